//! All pairs of some batch units `Pre / R+ / Post`: the paper's Algorithm 2, for 512 sources at a
//! time.
//!
//! **Idea.** The units are laid out as one DAG, the *network*, and a [`Sweep`] pushes the sources
//! through it as bits:
//!
//! ```text
//! source ──Pre──▶ component ──R──▶ component ──R──▶ … ──Post──▶ target
//! ```
//!
//! So `Pre` is followed once for each source, and `Post` once for each component and not for each
//! pair. The paper names four kinds of waste: *redundant-1* and *-2*, and *useless-1* and *-2*. Each
//! is named in the code where it is avoided.
//!
//! **Invariant.** Every link leads to a node with a smaller number, which is what a sweep needs.
//!
//! **Cost.** Building takes the rows of `Pre`, the part of the reduction that they reach, and the
//! rows of `Post` there. A pass of the sweep then takes at most the network's size.

mod builder;
mod targets;

use std::ops::ControlFlow;

pub(crate) use builder::BatchUnit;
use builder::Builder;
use pathlace_graph_core::relation::{BatchSink, Starts, SweepOrRows};
use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch, Sweep};

/// The number of pairs in any of `units`. `lazy` has the same pairs, in case memory is short.
pub(crate) fn count(units: &[BatchUnit<'_>], lazy: &dyn Relation, budget: &Budget) -> Result<u64> {
    with_all_pairs(units, lazy, budget, |pairs| pairs.count())
}

/// As [`count`], but streams them.
pub(crate) fn scan(
    units: &[BatchUnit<'_>],
    lazy: &dyn Relation,
    budget: &Budget,
    sink: &mut BatchSink<'_>,
) -> Result<ControlFlow<()>> {
    with_all_pairs(units, lazy, budget, |pairs| pairs.scan(sink))
}

fn with_all_pairs<T>(
    units: &[BatchUnit<'_>],
    lazy: &dyn Relation,
    budget: &Budget,
    read: impl FnOnce(&SweepOrRows<'_>) -> Result<T>,
) -> Result<T> {
    let mut scratch = Scratch::new(lazy.vertex_bound(), budget);
    let (direction, mut starts) = match narrow_side(units, &mut scratch) {
        // Rows need only one such list, and not two for each unit.
        Err(error) if error.is_too_large() => {
            let starts = Starts::of(lazy, Direction::Forward, budget)?;
            return read(&SweepOrRows::new(None, lazy, Direction::Forward, &starts, budget)?);
        }
        side => side?,
    };
    let sweep = build(units, &starts, direction, lazy.vertex_bound(), &mut scratch);
    let starts = match &mut starts[..] {
        [only] => std::mem::take(only),
        _ => {
            starts.clear();
            Starts::of(lazy, direction, budget)?
        }
    };
    drop(scratch);
    read(&SweepOrRows::new(Some(sweep), lazy, direction, &starts, budget)?)
}

/// The end that has fewer vertices, and so needs fewer passes; and each unit's vertices there.
fn narrow_side(
    units: &[BatchUnit<'_>],
    scratch: &mut Scratch<'_>,
) -> Result<(Direction, Vec<Starts>)> {
    let mut starts = |direction| -> Result<Vec<_>> {
        units
            .iter()
            .map(|unit| Starts::new(unit.starts(direction, scratch)?, scratch.budget()))
            .collect()
    };
    let (sources, targets) = (starts(Direction::Forward)?, starts(Direction::Backward)?);
    let total = |starts: &[Starts]| starts.iter().map(|starts| starts.len()).sum::<usize>();
    Ok(match total(&sources) <= total(&targets) {
        true => (Direction::Forward, sources),
        false => (Direction::Backward, targets),
    })
}

fn build(
    units: &[BatchUnit<'_>],
    starts: &[Starts],
    direction: Direction,
    vertex_bound: usize,
    scratch: &mut Scratch<'_>,
) -> Result<Sweep> {
    let mut builder = Builder::new(vertex_bound, direction, scratch.budget())?;
    for (unit, starts) in units.iter().zip(starts) {
        builder.add(unit, starts, scratch)?;
    }
    builder.into_sweep(scratch.budget())
}

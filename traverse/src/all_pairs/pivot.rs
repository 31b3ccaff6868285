//! A selective part in the middle of a sequence, which tells where rows are worth starting.
//!
//! Every pair of `a+/[rank genus]/b+` passes through a genus. If those are few, one search back from
//! them finds the sources that matter, and no other is ever listed.

use pathlace_graph_core::relation::{Shared, Starts};
use pathlace_graph_core::{Budget, Direction, Relation, Result, Scratch};
use pathlace_query_lang::Expr;

use crate::Traversal;

/// A part is a pivot if it has at most one start for so many of the sequence's. The search from it
/// follows each edge once at most, which one in so many rows would do anyway.
const SELECTIVE: usize = 8;

/// Where rows would start anyway, and begin with a closure, one that leads nowhere still takes a search.
const SELECTIVE_BEHIND_A_CLOSURE: usize = 2;

/// Longer sequences are not looked through, since each part is compiled to learn its size.
const MAX_FACTORS: usize = 32;

pub(super) struct Pivot<'g> {
    /// What lies between the sequence's start and the pivot.
    lead: Shared<'g>,
    part: Shared<'g>,
}

impl<'g> Pivot<'g> {
    /// The pivot for rows of `expr` in `direction`, where `whole` is its relation.
    pub(super) fn of(
        engine: &Traversal<'g>,
        expr: &Expr,
        whole: &dyn Relation,
        direction: Direction,
    ) -> crate::Result<Option<Self>> {
        let (factors, starts) = (expr.factors(), whole.start_count(direction));
        let first = direction.orient(factors.first(), factors.last()).0;
        let wastes_searches =
            first.is_some_and(Expr::is_closure) && starts <= whole.start_count(direction.reverse());
        let share = if wastes_searches { SELECTIVE_BEHIND_A_CLOSURE } else { SELECTIVE };
        let (mut most, mut best) = (starts / share, None);
        for distance in 1..if factors.len() <= MAX_FACTORS { factors.len() } else { 0 } {
            let place = direction.orient(distance, factors.len() - 1 - distance).0;
            let starts = match first_of(&factors[place], direction) {
                Expr::Step(step) => step.statistics(engine.graph).starts(direction),
                test if test.is_vertex_test() => engine.relation(test)?.start_count(direction),
                _ => continue,
            };
            if starts < most {
                (most, best) = (starts, Some(place));
            }
        }
        let Some(place) = best else { return Ok(None) };
        let lead = direction.orient(&factors[..place], &factors[place + 1..]).0;
        let lead = engine.relation(&Expr::sequence(lead.to_vec()))?;
        Ok(Some(Self { lead, part: engine.relation(first_of(&factors[place], direction))? }))
    }

    /// How many vertices it leads on from in `direction`, at most.
    pub(super) fn start_count(&self, direction: Direction) -> usize {
        self.part.start_count(direction)
    }

    /// The vertices whose rows in `direction` come to it.
    pub(super) fn starts(&self, direction: Direction, budget: &Budget) -> Result<Starts> {
        let own = Starts::of(&*self.part, direction, budget)?;
        let scratch = &mut Scratch::new(self.lead.vertex_bound(), budget);
        let mut starts = scratch.set();
        self.lead.image(direction.reverse(), &own, &mut starts, scratch)?;
        Starts::new(scratch.into_sorted(starts), budget)
    }
}

/// The part that every walk through `expr` in `direction` begins with.
fn first_of(mut expr: &Expr, direction: Direction) -> &Expr {
    loop {
        expr = match expr {
            Expr::Repeat(body, bounds) if bounds.min > 0 => body,
            Expr::Sequence(parts) if !parts.is_empty() => {
                &parts[direction.orient(0, parts.len() - 1).0]
            }
            _ => return expr,
        };
    }
}

//! How an edit costs what it changes: the parts of [`Graph::edit`], for those who keep a graph on disk.
//!
//! An edited graph is its [`base`], whose arrays never change, under at most two layers of patches.
//!
//! | tier | holds | is made anew | on disk |
//! |---|---|---|---|
//! | recent | up to 2,048 changes | by each edit | a log of [entries](Changes::log_entry), to [`replay`] |
//! | settled | all others | when the recent ones are too many | a file to [`save`] and [`load`], which is mapped |
//! | base | | by a `fold`, when the patches are [overgrown](is_overgrown) | the graph's own file |
//!
//! A reader mostly learns from a filter of bits that a row is unchanged. In a graph of size *n*, settling
//! and folding add about √(*n* / 2,048) copied entries to each change, and come in bursts.

mod delta;
mod fold;
mod layer;

use std::path::Path;
use std::sync::Arc;

pub(crate) use delta::{Delta, NameDelta, Toggles, growth};
pub(crate) use fold::{Folding, Samples};
use itertools::Itertools;
use layer::Layer;

use crate::properties::Key;
use crate::spill::Spill;
use crate::storage::{self, Damage, Format, Part, Verify};
use crate::{Changes, Edits, Flat, Graph, Label, Result, stored_as};

/// The most changes in the recent layer. Making it anew then takes less than a write to a disk does.
const MOST_RECENT: usize = 1 << 11;

/// The settled layer's texts leave room between their keys for the recent layer's, while so many fit
/// between two of the base.
const SETTLED_TEXT_STEP: Key = 2 * MOST_RECENT as Key;
const MOST_SETTLED: usize = (u32::MAX as Key / SETTLED_TEXT_STEP) as usize;

/// Patches may weigh one part in so many of their base. Past that, most long rows have changed.
const PARTS_PER_CHANGE: usize = 64;

const FORMAT: Format<'_> = Format::new("patch");

/// How a graph came from its base.
#[derive(Debug)]
pub(crate) struct History {
    base: Graph,
    settled: Option<Arc<Settled>>,
    /// The base with the settled layer.
    under_recent: Graph,
    recent: Delta,
    recent_labels: Flat<Label>,
}

#[derive(Debug)]
struct Settled {
    /// Of the base.
    fingerprint: u64,
    weight: usize,
    /// For the next layer to be made from. No query reads it.
    delta: Flat<u8>,
    layer: Layer,
}

stored_as!(Settled { fingerprint, weight, delta, layer });

impl History {
    /// What the patches add to the sum of the edges' hashes.
    pub(super) fn hash_sum(&self) -> u64 {
        let settled = self.settled.as_ref().map_or(0, |settled| settled.layer.hash_sum);
        settled.wrapping_add(self.recent.hash_sum())
    }
}

/// As [`Graph::edit`], but it leaves the patches unfolded. Only a property that is new, or must change
/// its type or its decimals, gives the result another base, which is made within `spill`.
pub fn apply(graph: &Graph, edits: &Edits<'_>, spill: &Spill) -> Result<Changes> {
    super::edit::apply(graph, edits, spill)
}

/// The graph under all patches.
pub fn base(graph: &Graph) -> &Graph {
    graph.history.as_ref().map_or(graph, |history| &history.base)
}

/// The labels whose edges may differ from those in the [`base`], ascending.
pub fn changed_labels(graph: &Graph) -> Vec<Label> {
    let Some(history) = &graph.history else { return Vec::new() };
    let settled = history.settled.iter().flat_map(|settled| settled.layer.labels.scan());
    settled.merge(history.recent_labels.scan()).dedup().collect()
}

/// The number of names, edges, records and values in the patches.
pub fn weight(graph: &Graph) -> usize {
    let Some(history) = &graph.history else { return 0 };
    history.recent.weight() + history.settled.as_ref().map_or(0, |settled| settled.weight)
}

/// Whether it is time to `fold`: the patches slow queries down, or have cost as much to settle again
/// and again as a fold does.
pub fn is_overgrown(graph: &Graph) -> bool {
    let base = base(graph);
    let size =
        base.edge_count() + base.vertex_bound() + base.records().map_or(0, |records| records.len());
    let most = (MOST_RECENT * size).isqrt().min(size / PARTS_PER_CHANGE);
    weight(graph) > most.clamp(MOST_RECENT, MOST_SETTLED)
}

/// The same graph with no patches, and with no trace of what was removed but the gaps in its ids and
/// the names of labels.
pub fn fold(graph: &Graph, spill: &Spill) -> Result<Graph> {
    Folding::ErasesNames.fold(graph, &Samples::default(), spill)
}

/// As `fold`, but those names go too, and the vertices get new ids, in the same order and with no gaps.
pub fn compact(graph: &Graph, spill: &Spill) -> Result<Graph> {
    Folding::Renumbers.fold(graph, &Samples::default(), spill)
}

/// Writes all patches of `graph` to one file.
pub fn save(graph: &Graph, path: impl AsRef<Path>) -> storage::Result<()> {
    storage::guard(|| {
        let saved = |settled: &Settled| FORMAT.save(path.as_ref(), 1, settled);
        match graph.history.as_deref() {
            Some(History { settled: Some(settled), recent, .. }) if recent.weight() == 0 => {
                saved(settled)
            }
            _ => saved(&settle(graph, Delta::default())),
        }
    })
}

/// Lays [saved](save) patches over their `base`. It maps them, and reads none.
pub fn load(base: &Graph, path: impl AsRef<Path>, verify: Verify) -> storage::Result<Graph> {
    let settled = Settled::read(&mut FORMAT.open_index(path.as_ref(), base, verify)?)?;
    storage::guard(|| Ok(with_settled(base, settled)))
}

/// Makes the changes of [entries](Changes::log_entry) that follow each other in `log`, the first of
/// which was for `graph`. They must have been verified; `file` is where they came from.
pub fn replay(graph: &Graph, log: &[u8], file: &Path) -> storage::Result<Graph> {
    let delta =
        Delta::from_bytes(log).ok_or_else(|| Damage::new(file, "an entry makes no sense"))?;
    storage::guard(|| Ok(with_delta(graph, delta)))
}

pub(super) fn stays_recent(graph: &Graph, delta: &Delta) -> bool {
    let recent = graph.history.as_ref().map_or(0, |history| history.recent.weight());
    weight(graph) - recent <= MOST_SETTLED && recent + delta.weight() <= MOST_RECENT
}

/// The graph after `delta`.
pub(super) fn with_delta(graph: &Graph, delta: Delta) -> Graph {
    let (history, base) = (graph.history.as_deref(), base(graph));
    let settled = history.and_then(|history| history.settled.clone());
    if !stays_recent(graph, &delta) {
        return with_settled(base, settle(graph, delta));
    }
    let recent =
        Delta::join(history.map(|history| history.recent.clone()).into_iter().chain([delta]));
    // The base is the one that learns its fingerprint.
    let under = history.filter(|_| settled.is_some()).map_or(base, |history| &history.under_recent);
    let layer = Layer::new(under, &recent, 1);
    let mut after = layer.over(under);
    after.history = Some(Arc::new(History {
        base: base.clone(),
        settled,
        under_recent: under.clone(),
        recent,
        recent_labels: layer.labels,
    }));
    after
}

/// All patches of `graph` and then `delta`, as one layer.
fn settle(graph: &Graph, delta: Delta) -> Settled {
    let (history, base) = (graph.history.as_deref(), base(graph));
    let earlier = history.and_then(|history| history.settled.as_ref()).map(|settled| {
        Delta::from_bytes(&settled.delta[..]).expect("it was written from a delta, and is verified")
    });
    let recent = history.map(|history| history.recent.clone());
    let all = Delta::join(earlier.into_iter().chain(recent).chain([delta]));
    let text_step = if all.weight() <= MOST_SETTLED { SETTLED_TEXT_STEP } else { 1 };
    let (layer, delta) =
        rayon::join(|| Layer::new(base, &all, text_step), || all.to_bytes().into());
    Settled { fingerprint: base.fingerprint(), weight: all.weight(), delta, layer }
}

fn with_settled(base: &Graph, settled: Settled) -> Graph {
    let mut after = settled.layer.over(base);
    let (recent, recent_labels) = Default::default();
    let (settled, under_recent) = (Some(Arc::new(settled)), after.clone());
    after.history = Some(Arc::new(History {
        base: base.clone(),
        settled,
        under_recent,
        recent,
        recent_labels,
    }));
    after
}

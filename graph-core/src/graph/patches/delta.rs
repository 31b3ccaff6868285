//! What some edits do, by id: an entry of the log.
//!
//! It has every consequence worked out, such as the rows that become empty. So deltas are joined, and
//! made into a layer, with no look at the rows and names of the graph, and a store opens without
//! reading any. Postcard writes the fields in the order here, which is thus the log's format.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::graph::undirected::Mark;
use crate::properties::ValueDelta;
use crate::{Direction, Edge, Label};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Delta {
    pub(crate) vertices: NameDelta,
    pub(crate) labels: NameDelta,
    /// (label, source, target).
    pub(crate) edges: Toggles<[u32; 3]>,
    /// By how many the sources and the targets of each label grow. None stands for all rare labels.
    pub(crate) starts: BTreeMap<Option<Label>, [isize; 2]>,
    /// (source, label, target, record).
    pub(crate) records: Toggles<[u32; 4]>,
    /// How many numbers were given to records.
    pub(crate) numbered: u32,
    pub(crate) edge_values: ValueDelta,
    pub(crate) vertex_values: ValueDelta,
    /// New RDF prefixes.
    pub(crate) prefixes: Vec<(String, String)>,
    /// A second one of a mark undoes the first, so all count as added.
    pub(crate) undirected: Toggles<Mark>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct NameDelta {
    /// They take the next ids.
    pub(crate) added: Vec<String>,
    pub(crate) gaps: Toggles<u32>,
}

/// Changes to a set, ascending: each item, and whether it is added.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Toggles<T>(pub(crate) Vec<(T, bool)>);

impl Delta {
    /// What `deltas` do, one after the other.
    pub(crate) fn join(deltas: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for delta in deltas {
            for (all, more) in
                [(&mut all.vertices, delta.vertices), (&mut all.labels, delta.labels)]
            {
                all.added.extend(more.added);
                all.gaps.0.extend(more.gaps.0);
            }
            all.edges.0.extend(delta.edges.0);
            for (label, [sources, targets]) in delta.starts {
                all.grow_starts(label, Direction::Forward, sources);
                all.grow_starts(label, Direction::Backward, targets);
            }
            all.records.0.extend(delta.records.0);
            all.numbered += delta.numbered;
            all.edge_values.append(delta.edge_values);
            all.vertex_values.append(delta.vertex_values);
            all.prefixes.extend(delta.prefixes);
            all.undirected.0.extend(delta.undirected.0);
        }
        all.vertices.gaps.cancel();
        all.labels.gaps.cancel();
        all.edges.cancel();
        all.records.cancel();
        all.undirected.cancel();
        all
    }

    pub(crate) fn grow_starts(&mut self, label: Option<Label>, direction: Direction, more: isize) {
        if more != 0 {
            self.starts.entry(label).or_default()[direction as usize] += more;
        }
    }

    pub(crate) fn more_starts(&self, label: Option<Label>, direction: Direction) -> isize {
        self.starts.get(&label).map_or(0, |more| more[direction as usize])
    }

    /// The number of names, edges, records, values, prefixes and marks that it changes.
    pub(crate) fn weight(&self) -> usize {
        let names =
            [&self.vertices, &self.labels].map(|names| names.added.len() + names.gaps.0.len());
        let values = self.edge_values.cell_count() + self.vertex_values.cell_count();
        names[0]
            + names[1]
            + self.edges.0.len()
            + self.records.0.len()
            + values
            + self.prefixes.len()
            + self.undirected.0.len()
    }

    /// What it adds to the sum of the edges' hashes.
    pub(crate) fn hash_sum(&self) -> u64 {
        self.edges.0.iter().fold(0, |sum, &([label, source, target], is_added)| {
            let hash = Edge { source, label, target }.hash_value();
            if is_added { sum.wrapping_add(hash) } else { sum.wrapping_sub(hash) }
        })
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("a delta is plain data")
    }

    /// What all the deltas in `bytes` do. None if those hold anything else.
    pub(crate) fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        let mut deltas = Vec::new();
        while !bytes.is_empty() {
            let delta;
            (delta, bytes) = postcard::take_from_bytes(bytes).ok()?;
            deltas.push(delta);
        }
        Some(Self::join(deltas))
    }
}

/// By how many a set grows that these toggles add to and take from.
pub(crate) fn growth<T>(toggles: &[(T, bool)]) -> isize {
    toggles.iter().map(|&(_, is_added)| if is_added { 1 } else { -1 }).sum()
}

impl<T: Copy + Ord> Toggles<T> {
    pub(crate) fn new(
        added: impl IntoIterator<Item = T>,
        removed: impl IntoIterator<Item = T>,
    ) -> Self {
        let added = added.into_iter().map(|item| (item, true));
        let mut toggles =
            Self(added.chain(removed.into_iter().map(|item| (item, false))).collect());
        toggles.cancel();
        toggles
    }

    pub(crate) fn added(&self) -> impl Iterator<Item = T> {
        self.0.iter().filter(|(_, is_added)| *is_added).map(|&(item, _)| item)
    }

    pub(crate) fn removed(&self) -> impl Iterator<Item = T> {
        self.0.iter().filter(|(_, is_added)| !is_added).map(|&(item, _)| item)
    }

    /// Sorts lists that were put one after the other. An item is added and removed by turns, so an
    /// even number of changes is none, and of an odd number the commoner kind is left.
    fn cancel(&mut self) {
        // This sort merges the runs that are there.
        self.0.sort();
        let of_one = self.0.chunk_by(|(a, _), (b, _)| a == b).filter(|same| same.len() % 2 == 1);
        self.0 = of_one.map(|same| same[same.len() / 2]).collect();
    }
}

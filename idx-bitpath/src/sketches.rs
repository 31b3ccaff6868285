//! For each node, 64 bits that say which labels may occur below it and above it.
//!
//! Most negative questions fail on a label that is simply not there. This settles those at once,
//! also where the vectors were widened.

use std::cmp::Reverse;

use pathlace_graph_core::{Flat, Label, stored_as};

use crate::edge_table::{EdgeTable, Node};

/// The commonest labels have a bit each. The others share the rest.
const OWN_BITS: usize = 24;

#[derive(Clone, Debug)]
pub(crate) struct Sketches {
    bit_of: Flat<u8>,
    below: Flat<u64>,
    above: Flat<u64>,
}

stored_as!(Sketches { bit_of, below, above });

impl Sketches {
    pub(crate) fn new(edges: &EdgeTable, label_bound: usize) -> Self {
        let (mut labels, mut bit_of) = (Vec::from_iter(0..label_bound), vec![0; label_bound]);
        labels.sort_by_key(|&label| Reverse(edges.with_label(label as Label).len()));
        for (rank, label) in labels.into_iter().enumerate() {
            bit_of[label] =
                rank.min(OWN_BITS + rank.saturating_sub(OWN_BITS) % (64 - OWN_BITS)) as u8;
        }
        let (mut below, mut above) =
            (vec![0u64; edges.node_count()], vec![0u64; edges.node_count()]);
        let ends = |edge| {
            (
                edges.tail(edge) as usize,
                1 << bit_of[edges.label(edge) as usize],
                edges.head(edge) as usize,
            )
        };
        let ids = 0..edges.edge_count() as u32;
        ids.clone().map(ends).for_each(|(tail, bit, head)| below[tail] |= bit | below[head]);
        ids.rev().map(ends).for_each(|(tail, bit, head)| above[head] |= bit | above[tail]);
        Self { bit_of: bit_of.into(), below: below.into(), above: above.into() }
    }

    /// False if one of `labels` is on no path from `from`, or on none to `to`.
    #[inline]
    pub(crate) fn allow(&self, from: Node, labels: &[Label], to: Node) -> bool {
        let both = self.below[from as usize] & self.above[to as usize];
        labels
            .iter()
            .all(|&label| self.bit_of.get(label as usize).is_some_and(|bit| both >> bit & 1 == 1))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bit_of.bytes() + self.below.bytes() + self.above.bytes()
    }
}

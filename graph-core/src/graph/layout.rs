//! Decides which labels get rows of their own.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::{CommonLabel, Edge, RareEdges};
use crate::{Label, Rows, Vertex};

/// The most labels that get rows of their own.
const MAX_COMMON_LABELS: usize = 16;

/// A common label has an edge for every so many vertices, or its index would outweigh its edges.
const VERTICES_PER_COMMON_EDGE: usize = 8;

/// Among few labels, smaller ones are common too, while all indexes, at half a byte a vertex each,
/// stay within two bytes an edge. Among many, the rare ones need those bytes.
const FEW_LABELS: usize = 64;
const INDEXES_PER_DEGREE: usize = 4;

/// Shares `edges` out, when `taken` other labels have rows of their own already.
pub(super) fn lay_out(
    mut edges: Vec<Edge>,
    vertex_count: usize,
    label_count: usize,
    taken: usize,
) -> (Vec<CommonLabel>, RareEdges) {
    let mut sizes = vec![0usize; label_count];
    edges.iter().for_each(|edge| sizes[edge.label as usize] += 1);
    let mut common = Vec::from_iter((0..label_count).filter(|&label| sizes[label] > 0));
    common.sort_by_key(|&label| Reverse(sizes[label]));
    let large =
        common.partition_point(|&label| sizes[label] * VERTICES_PER_COMMON_EDGE > vertex_count);
    let affordable = (INDEXES_PER_DEGREE * edges.len() / vertex_count.max(1)).saturating_sub(taken);
    let wanted = if common.len() <= FEW_LABELS { large.max(affordable) } else { large };
    common.truncate(wanted.min(MAX_COMMON_LABELS - taken));

    let mut slots = vec![u8::MAX; label_count];
    common.iter().enumerate().for_each(|(slot, &label)| slots[label] = slot as u8);
    let mut pairs: Vec<_> = common.iter().map(|&label| Vec::with_capacity(sizes[label])).collect();
    edges.retain(|edge| {
        let own = pairs.get_mut(usize::from(slots[edge.label as usize]));
        own.map(|own| own.push([edge.source, edge.target])).is_none()
    });
    edges.shrink_to_fit();

    let rows_of = |(label, pairs): (usize, Vec<_>)| CommonLabel::new(label as Label, &pairs);
    rayon::join(
        || common.into_par_iter().zip(pairs).map(rows_of).collect(),
        || RareEdges::new(edges, label_count),
    )
}

impl CommonLabel {
    pub(super) fn new(label: Label, pairs: &[[Vertex; 2]]) -> Self {
        let side = |key| Rows::group(pairs, key).finish_compact();
        Self { label, rows: rayon::join(|| side(0), || side(1)).into() }
    }
}

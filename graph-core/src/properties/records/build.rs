//! Sorts records into their rows, in memory or on disk.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Entries, NO_ROW, Records, Side};
use crate::arrays::{Form, IndexSpool};
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Edge, Flat, Result, Rows};

impl Side {
    /// Takes ascending `edges`.
    fn new(edges: &[(Edge, u32)], vertex_bound: usize) -> Self {
        let pairs = edges.iter().map(|(edge, _)| (edge.source, edge.target));
        let (index, far_ends) = Rows::bucketed(vertex_bound, pairs).into_parts();
        let labels = edges.iter().map(|(edge, _)| edge.label);
        let is_mixed = labels.clone().any(|label| label != edges[0].0.label);
        let labels = labels.take(if is_mixed { usize::MAX } else { 1 }).collect();
        Self { index, entries: Entries { far_ends, labels } }
    }

    /// The same for (near end, label, far end, number) that need not fit in memory. `visit` gets each.
    fn spooled(
        sorted: impl Iterator<Item = [u32; 4]>,
        spill: &Spill,
        mut visit: impl FnMut([u32; 4]) -> Result<()>,
    ) -> Result<Self> {
        let mut index = IndexSpool::new(spill);
        let [mut labels, mut far_ends] = [(); 2].map(|()| Spool::new(spill));
        for record @ [near, label, far, _] in sorted {
            index.push(near)?;
            labels.push(label)?;
            far_ends.push(far)?;
            visit(record)?;
        }
        let index =
            index.finish(|span, row_count, _| Form::of(span, row_count, usize::MAX), spill)?;
        let labels = labels.finish()?;
        let labels =
            if labels.scan().all_equal() { labels.scan().take(1).collect() } else { labels };
        Ok(Self { index, entries: Entries { far_ends: far_ends.finish()?, labels } })
    }
}

impl Records {
    /// Takes each record's edge, with the row that its values were collected in. Returns those rows
    /// too, by record.
    pub(crate) fn new(mut edges: Vec<(Edge, u32)>, vertex_bound: usize) -> (Self, Vec<u32>) {
        // As one number, two compare with no branch.
        let key = |&(edge, row): &(Edge, u32)| pack([edge.source, edge.label, edge.target, row]);
        edges.par_sort_unstable_by_key(key);
        edges.dedup_by(|later, earlier| later == earlier && later.1 == NO_ROW);
        let (forward, rows) =
            (Side::new(&edges, vertex_bound), edges.iter().map(|&(_, row)| row).collect());
        for (record, (edge, number)) in (0..).zip(&mut edges) {
            (edge.source, edge.target, *number) = (edge.target, edge.source, record);
        }
        edges.par_sort_unstable_by_key(key);
        let numbers = edges.iter().map(|&(_, record)| record).collect();
        (Self { sides: [forward, Side::new(&edges, vertex_bound)], numbers, edited: None }, rows)
    }

    /// The same for (source, label, target, row) that need not fit in memory. Returns each (row, record)
    /// too, ascending.
    pub(crate) fn spooled(
        edges: impl Iterator<Item = [u32; 4]>,
        spill: &Spill,
    ) -> Result<(Self, Flat<[u32; 2]>)> {
        let sorted =
            Sorter::sorted(edges.map(pack), spill)?.dedup_by(|a, b| a == b && *a as u32 == NO_ROW);
        let (mut reversed, mut places, mut record) = (Sorter::new(spill), Sorter::new(spill), 0);
        let forward = Side::spooled(sorted.map(unpack), spill, |[source, label, target, row]| {
            reversed.push(pack([target, label, source, record]))?;
            places.push(pack([row, record]) as u64)?;
            record += 1;
            Ok(())
        })?;
        let (places, mut numbers) =
            (Spool::collect(places.finish()?.map(unpack), spill)?, Spool::new(spill));
        let backward = Side::spooled(reversed.finish()?.map(unpack), spill, |[.., record]| {
            numbers.push(record)
        })?;
        Ok((Self { sides: [forward, backward], numbers: numbers.finish()?, edited: None }, places))
    }
}

//! What a [`BulkBuilder`](super::BulkBuilder) has put aside, and how a graph is made of that.

use itertools::{Either, Itertools};

use super::numbering;
use crate::graph::layout::LayoutSpool;
use crate::graph::names::Dictionary;
use crate::graph::undirected::Marks;
use crate::properties::{NO_ROW, Records, TableSpool};
use crate::spill::{Sorter, Spill, Spool, TextSpool, Texts};
use crate::{Edge, Error, Flat, Graph, GraphBuilder, Result, Vertex};

#[derive(Debug)]
pub(super) struct Spilled {
    batches: Vec<Batch>,
    /// The provisional id of the first name in the batch at hand.
    pub(super) first_vertex: Vertex,
    /// Those of the batch at hand, by its own ids.
    edges: Spool<[u32; 3]>,
    label_sizes: Vec<usize>,
    /// For each of the first edges, the row of `edge_values` that is its record.
    rows: Spool<u32>,
    pub(super) edge_values: TableSpool,
    pub(super) vertex_values: TableSpool,
}

#[derive(Debug)]
struct Batch {
    names: Texts,
    /// The provisional ids of those.
    vertices: std::ops::Range<usize>,
    edges: Flat<[u32; 3]>,
}

impl Spilled {
    /// Takes over the values of `builder`.
    pub(super) fn new(builder: &mut GraphBuilder, spill: &Spill) -> Result<Self> {
        let [edge_values, vertex_values] =
            [&mut builder.edge_values, &mut builder.vertex_values].map(std::mem::take);
        Ok(Self {
            batches: Vec::new(),
            first_vertex: 0,
            edges: Spool::new(spill),
            label_sizes: Vec::new(),
            rows: Spool::new(spill),
            edge_values: TableSpool::after(&edge_values, None, spill)?,
            // No value comes before these, so their origin is never asked for.
            vertex_values: TableSpool::after(&vertex_values, Some(0), spill)?,
        })
    }

    /// The names of the batches that have ended, by provisional id.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.batches.iter().flat_map(|batch| batch.names.iter())
    }

    pub(super) fn take_edges(&mut self, builder: &mut GraphBuilder) -> Result<()> {
        builder.catch_up();
        let (edges, rows) = (std::mem::take(&mut builder.edges), std::mem::take(&mut builder.rows));
        if !rows.is_empty() {
            (self.rows.len()..builder.spilled_edges).try_for_each(|_| self.rows.push(NO_ROW))?;
            self.rows.extend(&rows)?;
        }
        builder.spilled_edges += edges.len();
        if builder.spilled_edges > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        self.label_sizes.resize(builder.label_names.len(), 0);
        edges.into_iter().try_for_each(|Edge { source, label, target }| {
            self.label_sizes[label as usize] += 1;
            self.edges.push([source, label, target])
        })
    }

    pub(super) fn end_batch(&mut self, builder: &mut GraphBuilder, spill: &Spill) -> Result<()> {
        self.take_edges(builder)?;
        let (table, mut names) = (std::mem::take(&mut builder.vertex_names), TextSpool::new(spill));
        (0..table.len() as Vertex).try_for_each(|vertex| names.push(table.name(vertex)))?;
        let first = self.first_vertex as usize;
        // With more memory, fewer names would come in several batches.
        self.first_vertex = (first + table.len()).try_into().or(Err(Error::OutOfMemory))?;
        let edges = std::mem::replace(&mut self.edges, Spool::new(spill)).finish()?;
        self.batches.push(Batch {
            names: names.finish()?,
            vertices: first..first + table.len(),
            edges,
        });
        Ok(())
    }

    pub(super) fn build(
        mut self,
        mut builder: GraphBuilder,
        spill: &Spill,
        conflict: impl FnMut(&str, u64),
    ) -> Result<Graph> {
        self.end_batch(&mut builder, spill)?;
        let repeats = match self.batches.len() {
            1 => Either::Left(std::iter::empty()),
            _ => Either::Right(numbering::repeats(self.names(), spill)?),
        };
        let (ids, mut next) = (numbering::ids(self.first_vertex, repeats, spill)?, 0);
        let is_first = |(_, id): &(&str, Vertex)| {
            let is_next = *id == next;
            next += Vertex::from(is_next);
            is_next
        };
        let firsts = self.names().zip(ids.scan()).filter(is_first).map(|(name, _)| name);
        let vertex_names = Dictionary::compact(firsts, spill)?;

        let mut layout = LayoutSpool::new(&self.label_sizes, vertex_names.bound(), spill);
        let (mut with_rows, has_records) = (Spool::new(spill), !self.edge_values.is_empty());
        let mut rows = self.rows.finish()?.scan();
        let (halves, sizes, mut numbers) = (&builder.halves, &self.label_sizes, 0..u32::MAX);
        let mut marks = Sorter::new(spill);
        halves.whole_labels(sizes).try_for_each(|mark| marks.push(mark))?;
        for Batch { vertices, edges, .. } in self.batches {
            let own_ids = &ids[vertices.clone()];
            for ([source, label, target], number) in edges.scan().zip(&mut numbers) {
                let [source, target] = [source, target].map(|own| own_ids[own as usize]);
                let edge = Edge { source, label, target };
                layout.push(edge)?;
                if let Some(mark) = halves.mark(number, edge, sizes) {
                    marks.push(mark)?;
                }
                if has_records {
                    with_rows.push([source, label, target, rows.next().unwrap_or(NO_ROW)])?;
                }
            }
            ids.release(0..vertices.end);
        }
        let undirected = Marks::new(Spool::collect(marks.finish()?.dedup(), spill)?);
        let (common, rare, edge_sum) = layout.finish(spill)?;

        let (records, places) = Records::spooled(with_rows.finish()?.scan(), spill)?;
        let vertex_places = (0..).zip(ids.scan()).map(Into::into);
        Ok(Graph {
            edge_properties: self.edge_values.finish(places.scan(), records.len(), |_, _| {})?,
            vertex_properties: self.vertex_values.finish(
                vertex_places,
                vertex_names.bound(),
                conflict,
            )?,
            records: has_records.then_some(records),
            vertex_names,
            label_names: builder.label_names.into(),
            naming: builder.naming,
            common,
            rare,
            undirected,
            edge_sum: edge_sum.into(),
            history: None,
        })
    }
}

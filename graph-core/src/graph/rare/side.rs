use std::io;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use crate::arrays::{Form, IndexSpool, Patch, RowChanges, RowIndex};
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::storage::{self, Part, Reader, Writer};
use crate::{Edge, Flat, Label, Packed, Result, Vertex, stored_as};

/// The rows of one direction.
#[derive(Clone, Debug)]
pub(super) struct Side {
    pub(super) index: RowIndex,
    pub(super) entries: Entries,
    /// Its entries are (label, far end).
    patch: Option<Arc<Patch<[u32; 2], Box<Entries>>>>,
}

/// Rows, one after the other.
#[derive(Clone, Debug)]
pub(super) struct Entries {
    pub(super) labels: Packed,
    pub(super) far_ends: Flat<Vertex>,
}

stored_as!(Entries { labels, far_ends });

impl Part for Side {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.index.write(out)?;
        self.entries.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        Ok(Self { index: Part::read(from)?, entries: Part::read(from)?, patch: None })
    }
}

/// Offsets for all vertices may take an eighth more than those of the rows, or a byte an edge.
fn form(span: usize, row_count: usize, edge_count: usize) -> Form {
    Form::of(span, row_count, (row_count * 9 / 8).max(edge_count / 4))
}

impl Side {
    /// Sorts `edges`, and groups them by source.
    pub(super) fn new(edges: &mut Vec<Edge>) -> Self {
        edges.par_sort_unstable();
        edges.dedup();
        let (mut keys, mut offsets, mut end) = (Vec::new(), vec![0], 0);
        for row in edges.chunk_by(|a, b| a.source == b.source) {
            end += row.len() as u32;
            keys.push(row[0].source);
            offsets.push(end);
        }
        Self {
            index: RowIndex::new(&keys, offsets, |span| form(span, keys.len(), edges.len())),
            entries: Entries {
                labels: Packed::new(edges.iter().map(|edge| edge.label)),
                far_ends: edges.iter().map(|edge| edge.target).collect(),
            },
            patch: None,
        }
    }

    /// The same for `edges` that need not fit in memory. `visit` gets each distinct one in order,
    /// and whether it is the first of its vertex and label.
    pub(super) fn spooled(
        edges: impl Iterator<Item = [u32; 3]>,
        spill: &Spill,
        mut visit: impl FnMut([u32; 3], bool) -> Result<()>,
    ) -> Result<Self> {
        let (mut index, mut last) = (IndexSpool::new(spill), None);
        let [mut labels, mut far_ends] = [(); 2].map(|()| Spool::new(spill));
        for edge @ [near, label, far] in Sorter::sorted(edges.map(pack), spill)?.dedup().map(unpack)
        {
            index.push(near)?;
            labels.push(label)?;
            far_ends.push(far)?;
            visit(edge, last.replace((near, label)) != Some((near, label)))?;
        }
        Ok(Self {
            index: index.finish(form, spill)?,
            entries: Entries {
                labels: Packed::spooled(&labels.finish()?, spill)?,
                far_ends: far_ends.finish()?,
            },
            patch: None,
        })
    }

    pub(super) fn apply(&mut self, changes: &RowChanges<[u32; 2]>) {
        self.patch = Some(Arc::new(Patch::new(self.patch.as_deref(), changes)));
    }

    pub(super) fn may_be_edited(&self, vertex: Vertex) -> bool {
        self.patch.as_ref().is_some_and(|patch| patch.may_change(vertex))
    }

    /// Where the row of `vertex` lies.
    #[inline(always)]
    pub(super) fn row(&self, vertex: Vertex) -> (&Entries, Range<usize>) {
        if let Some(patch) = &self.patch
            && patch.may_change(vertex)
            && let Some(whole) = self.edited_row(vertex)
        {
            return (whole, 0..whole.far_ends.len());
        }
        (&self.entries, self.index.range(vertex))
    }

    #[inline(never)]
    fn edited_row(&self, vertex: Vertex) -> Option<&Entries> {
        let (patch, Entries { labels, far_ends }) = (self.patch.as_ref()?, &self.entries);
        let whole = patch.whole(vertex, || {
            let before = self.index.range(vertex).map(|at| [labels.get(at), far_ends[at]]);
            let row = patch.merged(vertex, &Vec::from_iter(before));
            let labels = Packed::new(row.iter().map(|&[label, _]| label));
            Box::new(Entries { labels, far_ends: row.iter().map(|&[_, far]| far).collect() })
        });
        whole.map(Box::as_ref)
    }

    pub(super) fn keys(&self) -> Vec<Vertex> {
        self.patch
            .as_ref()
            .map_or_else(|| self.index.keys(), |patch| patch.revised_keys(&self.index))
    }

    /// How many edges `vertex` has of one `label`, or of all. It puts no row together.
    pub(super) fn degree(&self, vertex: Vertex, label: Option<Label>) -> usize {
        let row = self.index.range(vertex);
        let before = label.map_or(row.len(), |label| self.entries.run_of(label, row).len());
        let within = [label.unwrap_or(0), 0]..=[label.unwrap_or(Label::MAX), Vertex::MAX];
        self.patch.as_ref().map_or(before, |patch| patch.size_within(vertex, within, before))
    }

    /// Nor does this.
    pub(super) fn has_edge(&self, Edge { source, label, target }: Edge) -> bool {
        let run = self.entries.run_of(label, self.index.range(source));
        let (had, entry) = (self.entries.far_ends.has_in(run, target), [label, target]);
        self.patch
            .as_ref()
            .map_or(had, |patch| patch.size_within(source, entry..=entry, had.into()) > 0)
    }

    pub(super) fn bytes(&self) -> usize {
        let entries = self.entries.labels.bytes() + self.entries.far_ends.bytes();
        self.index.bytes() + entries + self.patch.as_ref().map_or(0, |patch| patch.bytes())
    }
}

impl Entries {
    #[inline]
    pub(super) fn run_of(&self, label: Label, row: Range<usize>) -> Range<usize> {
        let start = self.labels.lower_bound(row.clone(), label);
        if start == row.end || self.labels.get(start) != label {
            return start..start;
        }
        start..self.labels.lower_bound(start + 1..row.end, label + 1)
    }
}

use pathlace_graph_core::properties::{Kind, Properties};
use pathlace_graph_core::spill::{Spill, Spool, TextSpool, Texts};
use pathlace_graph_core::{BulkBuilder, Flat, Graph, Result};

use super::Heading;

/// What a table's rows describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    Edges,
    Vertices,
}

impl Owner {
    pub(super) fn properties(self, graph: &Graph) -> &Properties {
        match self {
            Self::Edges => graph.edge_properties(),
            Self::Vertices => graph.vertex_properties(),
        }
    }

    pub(super) fn kind_so_far(self, builder: &BulkBuilder, name: &str) -> Option<Kind> {
        match self {
            Self::Edges => builder.edge_property_kind(name),
            Self::Vertices => builder.vertex_property_kind(name),
        }
    }
}

/// Collects the cells of a table's properties, as they are written.
pub(crate) struct SheetSpool {
    spill: Spill,
    /// With the place at which a row of the file has the column's cell.
    columns: Vec<(Heading, usize, TextSpool)>,
    /// How many of them have a cell for each row. The others have come since the last, and have none.
    filled: usize,
    rows: Spool<u32>,
    lines: Spool<u64>,
}

/// The cells of a table that has ended.
pub(crate) struct Sheet {
    pub(super) columns: Vec<Column>,
    /// For each row, the builder's row of edge values, or the vertex.
    pub(super) rows: Flat<u32>,
    pub(super) lines: Flat<u64>,
}

pub(super) struct Column {
    pub(super) heading: Heading,
    cells: Texts,
}

impl Column {
    /// It reads all the cells above, so it is for messages.
    pub(super) fn cell(&self, row: usize) -> &str {
        self.cells().nth(row).unwrap_or_default()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter()
    }
}

impl SheetSpool {
    pub(crate) fn new(spill: &Spill) -> Self {
        Self {
            spill: spill.clone(),
            columns: Vec::new(),
            filled: 0,
            rows: Spool::new(spill),
            lines: Spool::new(spill),
        }
    }

    pub(crate) fn add_column(&mut self, place: usize, heading: Heading) {
        self.columns.push((heading, place, TextSpool::new(&self.spill)));
    }

    /// One with no rows yet.
    pub(crate) fn with_same_columns(&self) -> Self {
        let mut next = Self::new(&self.spill);
        self.columns
            .iter()
            .for_each(|(heading, place, _)| next.add_column(*place, heading.clone()));
        next
    }

    /// The place and the heading of each column.
    #[cfg(feature = "arrow")]
    pub(crate) fn headings(&self) -> impl Iterator<Item = (usize, &Heading)> {
        self.columns.iter().map(|(heading, place, _)| (*place, heading))
    }

    /// Leaves the column at `place` to the reader. No row may have come yet.
    #[cfg(feature = "arrow")]
    pub(crate) fn remove_column(&mut self, place: usize) {
        self.columns.retain(|column| column.1 != place);
    }

    #[inline]
    pub(crate) fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// Keeps the cells that `cell_at` gives for each column's place.
    #[inline]
    pub(crate) fn push<'c>(
        &mut self,
        row: u32,
        line: u64,
        cell_at: impl Fn(usize) -> &'c str,
    ) -> Result<()> {
        self.fill_new_columns()?;
        self.rows.push(row)?;
        self.lines.push(line)?;
        self.columns.iter_mut().try_for_each(|(_, place, cells)| cells.push(cell_at(*place)))
    }

    #[inline]
    fn fill_new_columns(&mut self) -> Result<()> {
        let first = std::mem::replace(&mut self.filled, self.columns.len());
        let mut new = self.columns[first..].iter_mut();
        new.try_for_each(|(_, _, cells)| (0..self.rows.len()).try_for_each(|_| cells.push("")))
    }

    /// Ends the table, and starts the next.
    pub(crate) fn take(&mut self) -> Result<Sheet> {
        self.fill_new_columns()?;
        let next = Self::new(&self.spill);
        let Self { columns, rows, lines, .. } = std::mem::replace(self, next);
        let finish =
            |(heading, _, cells): (_, _, TextSpool)| Ok(Column { heading, cells: cells.finish()? });
        let columns = columns.into_iter().map(finish).collect::<Result<_>>()?;
        Ok(Sheet { columns, rows: rows.finish()?, lines: lines.finish()? })
    }
}

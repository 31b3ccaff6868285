use pathlace_graph_core::properties::{Kind, Properties, Value};
use pathlace_graph_core::{Graph, GraphBuilder, Result};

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

    pub(super) fn kind_so_far(self, builder: &GraphBuilder, name: &str) -> Option<Kind> {
        match self {
            Self::Edges => builder.edge_property_kind(name),
            Self::Vertices => builder.vertex_property_kind(name),
        }
    }

    #[inline]
    pub(super) fn set(
        self,
        builder: &mut GraphBuilder,
        row: u32,
        name: &str,
        value: &Value<'_>,
    ) -> Result<()> {
        match self {
            Self::Edges => builder.set_row_value(row, name, value),
            Self::Vertices => builder.set_vertex_value(row, name, value),
        }
    }
}

/// The cells of a table's properties, as they are written.
#[derive(Default)]
pub(crate) struct Sheet {
    pub(super) columns: Vec<Column>,
    /// For each row, the builder's row of edge values, or the vertex.
    pub(super) rows: Vec<u32>,
    pub(super) lines: Vec<u64>,
}

pub(super) struct Column {
    pub(super) heading: Heading,
    /// Where a row of the file has its cell.
    place: usize,
    text: String,
    ends: Vec<usize>,
}

impl Column {
    pub(super) fn cell(&self, row: usize) -> &str {
        &self.text[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.ends.len()).map(|row| self.cell(row))
    }
}

impl Sheet {
    pub(crate) fn add_column(&mut self, place: usize, heading: Heading) {
        let ends = vec![0; self.rows.len()];
        self.columns.push(Column { heading, place, text: String::new(), ends });
    }

    #[inline]
    pub(crate) fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// Keeps the cells that `cell_at` gives for each column's place. Returns their length.
    #[inline]
    pub(crate) fn push<'c>(
        &mut self,
        row: u32,
        line: u64,
        cell_at: impl Fn(usize) -> &'c str,
    ) -> usize {
        self.rows.push(row);
        self.lines.push(line);
        let keep = |column: &mut Column| {
            let cell = cell_at(column.place);
            column.text.push_str(cell);
            column.ends.push(column.text.len());
            cell.len() + size_of::<usize>()
        };
        self.columns.iter_mut().map(keep).sum()
    }

    pub(crate) fn bytes(&self) -> usize {
        let of_column =
            |column: &Column| column.text.capacity() + size_of::<usize>() * column.ends.capacity();
        let of_rows = (size_of::<u32>() + size_of::<u64>()) * self.rows.capacity();
        self.columns.iter().map(of_column).sum::<usize>() + of_rows
    }
}

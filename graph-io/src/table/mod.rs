//! Tables of any origin: which rows are data, which columns matter, and how a row becomes an edge
//! or a vertex.

#[cfg(any(feature = "parquet", feature = "xlsx"))]
pub(crate) mod cells;
mod edges;
mod header;
mod headless;
mod properties;
mod vertices;

use std::borrow::Cow;

use edges::EdgeTable;
use hashbrown::HashMap;
pub(crate) use header::is_header_word;
#[cfg(feature = "graphml")]
pub(crate) use header::label_rank;
use vertices::VertexTable;

use crate::collector::Collector;
use crate::error::Fault;
use crate::values::{Owner, ValueType, habit};

/// A header may have this many title rows above it.
const MAX_TITLE_ROWS: usize = 20;

/// How many of a table's first rows are looked at to understand it.
pub(crate) const SAMPLE_ROWS: usize = 2000;

/// One of a table's first rows.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) line: u64,
    /// Without the empty ones at the end.
    pub(crate) cells: Vec<String>,
}

impl Row {
    /// None if all cells are empty.
    pub(crate) fn new(line: u64, cells: &[Cow<'_, str>]) -> Option<Self> {
        let cells = Vec::from_iter(filled(cells).iter().map(|cell| cell.to_string()));
        (!cells.is_empty()).then_some(Self { line, cells })
    }

    /// The width that most rows have, the larger of equals, and how many have it.
    pub(crate) fn commonest_width(rows: &[Self]) -> (usize, usize) {
        let mut counts = HashMap::new();
        rows.iter().for_each(|row| *counts.entry(row.cells.len()).or_insert(0) += 1);
        counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((0, 0))
    }

    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

#[inline]
fn filled<'c, 't>(cells: &'c [Cow<'t, str>]) -> &'c [Cow<'t, str>] {
    &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
}

/// What a text file tells about its table besides the rows.
#[derive(Default)]
pub(crate) struct Hints {
    /// The comment lines above the rows, cut like rows.
    pub(crate) comments: Vec<Row>,
    /// `sym`, `asym` or `bip`, if the file is from KONECT.
    pub(crate) konect: Option<&'static str>,
    /// Whether spaces delimit, so that the words of a comment are cells.
    pub(crate) spaced: bool,
    /// Whether every row under the header is an edge, whatever it looks like.
    pub(crate) exact: bool,
    /// The type of each column, where the file tells it apart from the header.
    pub(crate) types: Vec<Option<ValueType>>,
    /// The columns whose values no property can hold, such as lists.
    pub(crate) unfit: Vec<usize>,
}

impl Hints {
    /// The last comment without its mark, since it may be the header.
    fn last_comment(&self) -> Option<Row> {
        let mut row = self.comments.last()?.clone();
        row.cells.retain(|cell| !matches!(cell.as_str(), "#" | "%"));
        Some(row)
    }
}

/// Warnings that tables of both kinds give.
const SHORT_ROW: &str = "fewer fields than the header; the missing ones are taken to be the last";
const HEADER_AGAIN: &str = "passed over, since it repeats the header";

/// How to read a table's rows.
pub(crate) enum Table {
    Edges(EdgeTable),
    Vertices(VertexTable),
}

impl Table {
    pub(crate) fn infer(
        sample: &[Row],
        hints: &Hints,
        out: &mut Collector<'_>,
    ) -> Result<Self, Fault> {
        let table = match out.owner {
            Owner::Edges => EdgeTable::infer(sample, hints, out).map(Self::Edges),
            Owner::Vertices => VertexTable::infer(sample, hints, out).map(Self::Vertices),
        }?;
        if out.reads_values() {
            // All columns count, so that a property is the same whichever others are read.
            let data = sample.iter().filter(|row| table.is_data(row.line));
            out.habits = (0..table.width())
                .filter_map(|at| habit(data.clone().map(|row| row.cell(at))))
                .collect();
        }
        Ok(table)
    }

    /// How many cells a full row has.
    pub(crate) fn width(&self) -> usize {
        match self {
            Self::Edges(table) => table.width(),
            Self::Vertices(table) => table.width(),
        }
    }

    /// Whether `line` lies below the header.
    pub(crate) fn is_data(&self, line: u64) -> bool {
        match self {
            Self::Edges(table) => table.is_data(line),
            Self::Vertices(table) => table.is_data(line),
        }
    }

    /// The role and the place of each column that holds names.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub(crate) fn roles(&self) -> Vec<(&'static str, usize)> {
        match self {
            Self::Edges(table) => table.roles().collect(),
            Self::Vertices(table) => vec![("id", table.id)],
        }
    }

    /// Reads one row of the table, be it title, header or data.
    #[inline]
    pub(crate) fn add(
        &self,
        line: u64,
        cells: &[Cow<'_, str>],
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        match self {
            Self::Edges(table) => table.add(line, cells, out),
            Self::Vertices(table) => table.add(line, cells, out),
        }
    }
}

/// Whether one of the first `rows` is the header of such a table as `out` is to read.
pub(crate) fn has_header(rows: &[Row], out: &Collector<'_>) -> bool {
    match out.owner {
        Owner::Edges => header::locate(rows, out.options.columns.as_ref()).is_some(),
        Owner::Vertices => vertices::locate_header(rows).is_some(),
    }
}

//! Tables of any origin: which rows are data, which columns matter, and how a row becomes an edge
//! or a vertex.

mod advice;
#[cfg(feature = "arrow")]
pub(crate) mod arrow;
pub(crate) mod cells;
mod doubts;
mod edges;
mod ends;
mod evidence;
mod header;
mod headless;
mod label;
mod names;
mod properties;
mod shapes;
mod vertices;

/// What the formats with attributes choose their ends and labels by.
pub(crate) mod choice {
    pub(crate) use super::evidence::Headed;
    pub(crate) use super::label::{Guess, is_label_word, is_undirected};
    pub(crate) use super::{
        advice::{flag, likely_places},
        ends::choose as ends,
        header::named,
    };
}

use std::borrow::Cow;

pub(crate) use doubts::Doubts;
pub(crate) use edges::EdgeTable;
use hashbrown::HashMap;
pub(crate) use header::is_header_word;
use names::{Marker, Name};
use vertices::VertexTable;

use crate::Delimiter;
use crate::collector::{Collector, NO_LABEL};
use crate::error::Fault;
use crate::parts::{Precedent, without_header};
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

    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

#[inline]
fn filled<'c, 't>(cells: &'c [Cow<'t, str>]) -> &'c [Cow<'t, str>] {
    &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)]
}

/// What a text file tells about its table besides the rows.
#[derive(Clone, Default)]
pub(crate) struct Hints {
    /// The comment lines above the rows, cut like rows.
    pub(crate) comments: Vec<Row>,
    /// `sym`, `asym` or `bip`, if the file is from KONECT.
    pub(crate) konect: Option<&'static str>,
    /// Whether spaces delimit, so that the words of a comment are cells.
    pub(crate) spaced: bool,
    pub(crate) delimiter: Option<Delimiter>,
    /// Whether spaces or tabs delimit.
    pub(crate) may_be_sif: bool,
    /// Whether the first row is a header, whatever it looks like.
    pub(crate) has_header: bool,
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
        let own_header = match hints.has_header {
            true => sample.first(),
            false => locate_header(sample, out),
        };
        let earlier = out.precedent.take().filter(|earlier| {
            let repeats =
                |row: &Row| earlier.header.as_ref().is_some_and(|header| header.cells == row.cells);
            let width = earlier.header.as_ref().map_or(usize::MAX, |header| header.cells.len());
            match own_header.or(sample.first().filter(|row| repeats(row))) {
                Some(own) => earlier.folder.is_some() && repeats(own),
                None => {
                    earlier.folder.is_some()
                        || earlier.delimiter == hints.delimiter
                            && Row::commonest_width(sample).0 <= width
                }
            }
        });
        let table = match &earlier {
            Some(earlier) => Self::after(earlier, sample, hints, out),
            None => Self::alone(sample, hints, out),
        }?;
        let data = sample.iter().filter(|row| table.is_data(row.line));
        if out.reads_values() {
            // All columns count, so that a property is the same whichever others are read.
            out.habits = (0..table.width())
                .filter_map(|at| habit(data.clone().map(|row| row.cell(at))))
                .chain(earlier.iter().flat_map(|earlier| earlier.habits.clone()))
                .collect();
            out.habits.dedup();
        }
        if let (Some(share), Self::Edges(edges)) = (&mut out.share, &table) {
            share.sample(
                data.clone().flat_map(|row| [edges.source, edges.target].map(|at| row.cell(at))),
            );
        }
        out.precedent = table.precedent(earlier, data.count() > 0, hints, out);
        Ok(table)
    }

    fn alone(sample: &[Row], hints: &Hints, out: &mut Collector<'_>) -> Result<Self, Fault> {
        match out.owner {
            Owner::Edges => EdgeTable::infer(sample, hints, out).map(Self::Edges),
            Owner::Vertices => VertexTable::infer(sample, hints, out).map(Self::Vertices),
        }
    }

    /// For a further part of an `earlier` table.
    fn after(
        earlier: &Precedent,
        sample: &[Row],
        hints: &Hints,
        out: &mut Collector<'_>,
    ) -> Result<Self, Fault> {
        out.default_label.clone_from(&earlier.label);
        let header = earlier.header.as_ref();
        let again =
            sample.first().filter(|row| header.is_some_and(|header| header.cells == row.cells));
        if header.is_some() && again.is_none() && earlier.folder.is_none() {
            out.note(format!("read under the header in {}", earlier.file));
        }
        match (&earlier.edges, header) {
            (Some(table), _) => table.clone().for_part(again, sample, hints, out).map(Self::Edges),
            (None, Some(header)) if again.is_none() => {
                let rows = [&[Row { line: 0, ..header.clone() }], sample].concat();
                Self::alone(&rows, &Hints { has_header: true, ..hints.clone() }, out)
            }
            (None, _) => Self::alone(sample, hints, out),
        }
    }

    /// What the parts that follow go by, if any can.
    fn precedent(
        &self,
        earlier: Option<Precedent>,
        has_rows: bool,
        hints: &Hints,
        out: &Collector<'_>,
    ) -> Option<Precedent> {
        let (header, edges) = match self {
            Self::Edges(table) => (table.header.clone(), has_rows.then(|| table.clone())),
            Self::Vertices(table) => (Some(table.header.clone()), None),
        };
        if let Some(earlier) = earlier {
            return Some(Precedent {
                edges: earlier.edges.or(edges),
                habits: out.habits.clone(),
                ..earlier
            });
        }
        let is_marked = header.as_ref().is_some_and(|header| {
            let is_start = |cell: &String| {
                cell.contains(':') && Name::new(cell).marker == Some(Marker::Source)
            };
            header.cells.iter().any(is_start)
                || out.owner == Owner::Vertices && vertices::is_marked(header)
        });
        let is_alone = !has_rows && out.folder.is_none();
        let label =
            if is_alone { without_header(&out.default_label) } else { Some(&*out.default_label) };
        (is_marked || out.folder.is_some() && (has_rows || header.is_some())).then(|| Precedent {
            owner: out.owner,
            header,
            edges,
            delimiter: hints.delimiter,
            habits: out.habits.clone(),
            label: label.unwrap_or(NO_LABEL).to_owned(),
            file: out.report.file.clone(),
            folder: out.folder.clone(),
        })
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
    pub(crate) fn roles(&self) -> Vec<(&'static str, usize)> {
        match self {
            Self::Edges(table) => table.roles().collect(),
            Self::Vertices(table) => vec![("id", table.id)],
        }
    }

    /// Whether each vertex is named by one cell, with nothing added.
    #[cfg(feature = "arrow")]
    fn names_are_cells(&self) -> bool {
        match self {
            Self::Edges(table) => table.names_are_cells() && table.vertex_id.is_none(),
            Self::Vertices(table) => table.prefix.is_empty() && table.composite.is_empty(),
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
            _ if !out.takes_row(line)? => Ok(()),
            Self::Edges(table) => table.add(line, cells, out),
            Self::Vertices(table) => table.add(line, cells, out),
        }
    }
}

/// Whether one of the first `rows` is the header of such a table as `out` is to read.
pub(crate) fn has_header(rows: &[Row], out: &Collector<'_>) -> bool {
    locate_header(rows, out).is_some()
}

fn locate_header<'r>(rows: &'r [Row], out: &Collector<'_>) -> Option<&'r Row> {
    match out.owner {
        Owner::Edges => header::locate(rows, out.options.columns.as_ref()),
        Owner::Vertices => vertices::locate_header(rows),
    }
}

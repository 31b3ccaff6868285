//! Tables in Arrow's form, as data frames have it.
//!
//! The first rows are spelled as text, and understood as a file's are. A plain table of [`edges`] is
//! then read with its types, and any other row by row as text.

mod column;
mod doubts;
mod edges;

use std::borrow::Cow;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{DataType, FieldRef};
use column::{Column, value_type};
use edges::PlainEdges;
use pathlace_graph_core::Naming;

use super::{Hints, Row, SAMPLE_ROWS, Table, cells};
use crate::Columns;
use crate::collector::Collector;
use crate::columns::Choice;
use crate::error::Fault;
use crate::values::{Owner, ValueType};

/// Longer batches are cut, so that a column's copy stays in the cache, and the budget is looked at.
const MOST_ROWS: usize = 1 << 14;

/// Some rows.
struct Batch {
    first_line: u64,
    len: usize,
    /// The rows that are known to come, with these.
    coming: usize,
    columns: Vec<Column>,
}

impl Batch {
    /// The first `len` rows of `whole`.
    fn new(whole: &RecordBatch, len: usize, fields: &[FieldRef], first_line: u64) -> Self {
        let columns = whole
            .columns()
            .iter()
            .zip(fields)
            .map(|(array, field)| Column::new(&array.slice(0, len), field));
        Self { first_line, len, coming: whole.num_rows(), columns: columns.collect() }
    }

    fn line(&self, row: usize) -> u64 {
        self.first_line + row as u64
    }

    fn cells(&self, row: usize) -> Vec<Cow<'_, str>> {
        self.columns.iter().map(|column| column.text(row)).collect()
    }

    fn rows(&self) -> impl Iterator<Item = (u64, Vec<Cow<'_, str>>)> {
        (0..self.len).map(|row| (self.line(row), self.cells(row)))
    }
}

pub(crate) fn read(
    reader: impl RecordBatchReader,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    out.describe("Arrow");
    let schema = reader.schema();
    let own =
        schema.fields().iter().take_while(|field| !field.name().starts_with(cells::PANDAS_INDEX));
    let fields = &Vec::from_iter(own.cloned());
    let (mut batches, mut first) = (batches(reader, fields), Vec::<Batch>::new());
    while first.last().is_none_or(|last| last.line(last.len) <= SAMPLE_ROWS as u64)
        && let Some(batch) = batches.next()
    {
        first.push(batch?);
    }
    let (table, sample) = infer(fields, &first, out)?;
    let ends = Vec::from_iter(
        table.roles().into_iter().filter(|role| role.0 != "label").map(|role| role.1),
    );
    doubts::report(&sample, &ends, out);
    let plain = PlainEdges::of(&table, fields, out)?;
    out.report.has_integer_ids = table.names_are_cells();
    for batch in first.into_iter().map(Ok).chain(batches) {
        let batch = batch?;
        let has_integers =
            |&at: &usize| batch.columns.get(at).is_some_and(Column::has_only_integers);
        out.report.has_integer_ids &= ends.iter().all(has_integers);
        match &plain {
            Some(plain) => plain.add(&batch, out)?,
            None => cells::add_all(&table, batch.rows().map(Ok), out)?,
        }
    }
    out.settle_values()?;
    Ok(Naming::Plain)
}

fn batches(
    reader: impl RecordBatchReader,
    fields: &[FieldRef],
) -> impl Iterator<Item = Result<Batch, Fault>> {
    let (mut reader, mut rest, mut line) = (reader.fuse(), None::<RecordBatch>, 1);
    std::iter::from_fn(move || {
        let whole = match rest.take().map(Ok).or_else(|| reader.next())? {
            Ok(whole) => whole,
            Err(error) => {
                return Some(Err(Fault::at(line, format!("the table broke off ({error})"))));
            }
        };
        let len = whole.num_rows().min(MOST_ROWS);
        rest = (len < whole.num_rows()).then(|| whole.slice(len, whole.num_rows() - len));
        line += len as u64;
        Some(Ok(Batch::new(&whole, len, fields, line - len as u64)))
    })
}

/// The table, and the rows that it was found from. Any header is their line 0.
fn infer(
    fields: &[FieldRef],
    first: &[Batch],
    out: &mut Collector<'_>,
) -> Result<(Table, Vec<Row>), Fault> {
    let names = Vec::from_iter(fields.iter().map(|field| field.name().clone()));
    // So pandas and Polars call the columns of a list of rows.
    let is_numbered =
        |(at, name): (usize, &String)| name.trim_start_matches("column_") == at.to_string();
    if let Some(Columns { roles: Choice::Names(names), .. }) = &out.options.columns {
        out.report.headings = Some(names.clone());
    }
    let has_header = out.report.headings.is_some() || !names.iter().enumerate().all(is_numbered);
    let mut types = Vec::from_iter(fields.iter().map(|field| value_type(field.data_type())));
    let unfit = Vec::from_iter((0..fields.len()).filter(|&at| types[at].is_none()));
    for (own, field) in types.iter_mut().zip(fields) {
        // These may be too long for an integer, and the cells must tell.
        own.take_if(|_| *field.data_type() == DataType::UInt64);
    }
    if has_header {
        cells::note_unfit(unfit.iter().map(|&at| &*names[at]), out);
    }
    let rows =
        first.iter().flat_map(Batch::rows).filter_map(|(line, cells)| Row::new(line, &cells));
    let header = has_header.then_some(Row { line: 0, cells: names });
    let sample = Vec::from_iter(header.into_iter().chain(rows.take(SAMPLE_ROWS)));
    if !has_header && out.options.columns.is_none() && out.owner == Owner::Edges {
        refuse_doubtful_triples(fields)?;
    }
    let hints = Hints { exact: true, has_header, types, unfit, ..Hints::default() };
    Ok((Table::infer(&sample, &hints, out)?, sample))
}

/// Three columns with no header are source, label and target, unless their types speak against that.
fn refuse_doubtful_triples(fields: &[FieldRef]) -> Result<(), Fault> {
    let [first, middle, last] = fields else { return Ok(()) };
    let is_text =
        |field: &FieldRef| matches!(value_type(field.data_type()), Some(ValueType::Text) | None);
    let cause = match [first, middle, last].map(is_text) {
        [_, true, true] => return Ok(()),
        [false, true, false] if !last.data_type().is_floating() => return Ok(()),
        [_, false, true] => {
            "the third column could be the label; say which with --columns source,target,label"
        }
        [.., false] => {
            "the third column could be a weight; say which with --columns source,target,+weight"
        }
    };
    Err(Fault::whole(format!("{cause} or --columns source,label,target")))
}

//! Tables that come as cells and not as text: workbooks, Parquet, Arrow, and lists in JSON.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::properties::NO_NAME;
use super::{Hints, Row, SAMPLE_ROWS, Table};
use crate::collector::Collector;
use crate::error::Fault;

/// A row's number and its cells.
pub(crate) type Cells = (u64, Vec<Cow<'static, str>>);

/// pandas saves its row numbers as last columns, whose names start so.
pub(crate) const PANDAS_INDEX: &str = "__index_level_";

/// Stands for a cell that is a fault if an edge needs it, and harmless otherwise.
pub(crate) fn no_name(what: &str) -> String {
    format!("{NO_NAME}{what}")
}

/// Runs another crate's reader, which may panic on a damaged file.
pub(crate) fn contained(read: impl FnOnce() -> Result<(), Fault>) -> Result<(), Fault> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Fault::whole("the file is damaged")))
}

/// The first rows that are not empty.
pub(crate) fn sample(
    rows: &mut impl Iterator<Item = Result<Cells, Fault>>,
) -> Result<Vec<Row>, Fault> {
    let filled = rows.filter_map(|row| row.map(|(line, cells)| Row::new(line, &cells)).transpose());
    filled.take(SAMPLE_ROWS).collect()
}

/// Reads the table that starts with `sample` and goes on with `rest`. Returns the places of the
/// columns that hold names.
pub(crate) fn read(
    sample: Vec<Row>,
    rest: impl Iterator<Item = Result<Cells, Fault>>,
    hints: &Hints,
    out: &mut Collector<'_>,
) -> Result<Vec<usize>, Fault> {
    let table = Table::infer(&sample, hints, out)?;
    let first = sample
        .into_iter()
        .map(|row| Ok((row.line, row.cells.into_iter().map(Cow::from).collect())));
    if !out.leaves_file() {
        add_all(&table, first.chain(rest), out)?;
    }
    out.settle_values()?;
    Ok(table.roles().into_iter().map(|role| role.1).collect())
}

/// Reads `rows` of `table`.
pub(super) fn add_all<'c>(
    table: &Table,
    mut rows: impl Iterator<Item = Result<(u64, Vec<Cow<'c, str>>), Fault>>,
    out: &mut Collector<'_>,
) -> Result<(), Fault> {
    let roles = table.roles();
    rows.try_for_each(|row| {
        let (line, mut cells) = row?;
        cells.resize(cells.len().max(table.width()), Cow::default());
        let flaw = roles
            .iter()
            .find_map(|&(role, at)| Some((role, cells.get(at)?.strip_prefix(NO_NAME)?)));
        match flaw.filter(|_| table.is_data(line)) {
            Some((role, what)) => out.bad_line(line, format!("the {role} is {what}")),
            None => table.add(line, &cells, out),
        }
    })
}

/// Bytes as a cell: their text if they are some, and otherwise their digits.
pub(crate) fn of_bytes(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => text.to_owned(),
        _ => hexadecimal(bytes),
    }
}

/// A UUID as it is usually written.
pub(crate) fn of_uuid(bytes: &[u8]) -> String {
    match bytes.len() {
        16 => [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hexadecimal(&bytes[group])).join("-"),
        _ => of_bytes(bytes),
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Tells the user of the columns with these `names`, whose values no property can hold.
pub(crate) fn note_unfit<'n>(names: impl Iterator<Item = &'n str>, out: &mut Collector<'_>) {
    let options = out.options;
    for name in names.filter(|name| options.wants(name)) {
        out.note(format!(
            "`{name}` is passed over, since a property holds no list, record or interval"
        ));
    }
}

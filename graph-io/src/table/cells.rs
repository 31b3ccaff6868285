//! Tables that come as cells and not as text: workbooks, Parquet, and lists in JSON.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::properties::NO_NAME;
use super::{Hints, Row, SAMPLE_ROWS, Table};
use crate::collector::Collector;
use crate::error::Fault;

/// A row's number and its cells.
pub(crate) type Cells = (u64, Vec<Cow<'static, str>>);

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
    let roles = table.roles();
    let first = sample
        .into_iter()
        .map(|row| Ok((row.line, row.cells.into_iter().map(Cow::from).collect())));
    first.chain(rest).try_for_each(|row| {
        let (line, mut cells) = row?;
        cells.resize(cells.len().max(table.width()), Cow::default());
        let flaw = roles
            .iter()
            .find_map(|&(role, at)| Some((role, cells.get(at)?.strip_prefix(NO_NAME)?)));
        match flaw.filter(|_| table.is_data(line)) {
            Some((role, what)) => out.bad_line(line, format!("the {role} is {what}")),
            None => table.add(line, &cells, out),
        }
    })?;
    out.settle_values()?;
    Ok(roles.into_iter().map(|role| role.1).collect())
}

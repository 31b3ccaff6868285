//! Tables that hold a graph in another way than an edge to a row, and would be misread.

use hashbrown::HashSet;

use super::Row;
use super::evidence::is_number;
use crate::error::Fault;
use crate::foreign::Foreign;

/// Refuses a table with no known header that starts with `rows`, if it is such a one.
pub(super) fn refuse_others(rows: &[Row]) -> Result<(), Fault> {
    match () {
        () if is_bare_matrix(rows) => Err(Foreign::Matrix.into()),
        () if is_adjacency_list(rows) => Err(Foreign::AdjacencyList.into()),
        () => Ok(()),
    }
}

/// Refuses a matrix with names, whose first row may pass for a header of edges.
pub(super) fn refuse_named_matrix(rows: &[Row]) -> Result<(), Fault> {
    if has_named_rows_and_columns(rows) { Err(Foreign::NamedMatrix.into()) } else { Ok(()) }
}

/// Whether the first row names the columns as the first column names the rows, around numbers.
fn has_named_rows_and_columns(rows: &[Row]) -> bool {
    let [header, rows @ ..] = rows else { return false };
    // The corner may be left out.
    let fits = |corner: usize| {
        let names = header.cells.get(corner..).unwrap_or_default();
        names.len() >= rows.len() && rows.iter().zip(names).all(|(row, name)| row.cell(0) == name)
    };
    let holds_numbers =
        |row: &Row| row.cells[1..].iter().all(|cell| cell.is_empty() || is_number(cell));
    let has_corner =
        header.cell(0).is_empty() || !is_number(header.cell(0)) && header.cells.len() > 3;
    let lacks_corner = rows.iter().all(|row| row.cells.len() == header.cells.len() + 1);
    rows.len() >= 2
        && (has_corner && fits(1) || lacks_corner && fits(0))
        && rows.iter().all(holds_numbers)
}

/// Whether it is a square of numbers, or the start of one, with no ids in its first column.
fn is_bare_matrix(rows: &[Row]) -> bool {
    /// Only the start of a table so wide is at hand.
    const WIDE: usize = 100;
    let width = rows.first().map_or(0, |row| row.cells.len());
    let is_square = width >= 3 && (rows.len() == width || width > WIDE && rows.len() < width);
    let number = |cell: &String| cell.parse::<f64>().ok();
    let are_numbers =
        |row: &Row| row.cells.len() == width && row.cells.iter().all(|cell| is_number(cell));
    let are_flags = || {
        rows.iter().flat_map(|row| &row.cells).all(|cell| matches!(number(cell), Some(0.0 | 1.0)))
    };
    let has_no_loops =
        || rows.iter().enumerate().all(|(at, row)| number(&row.cells[at]) == Some(0.0));
    is_square && rows.iter().all(are_numbers) && (width > 4 || are_flags() || has_no_loops())
}

/// Whether rows of many widths each start with another vertex, and go on with vertices and no label.
fn is_adjacency_list(rows: &[Row]) -> bool {
    let odd_rows = rows.len() - Row::commonest_width(rows).1;
    let has_colons = rows.len() > 1 && rows.iter().all(|row| row.cell(0).ends_with(':'));
    if !has_colons && (odd_rows < 2 || 3 * odd_rows < rows.len()) {
        return false;
    }
    let firsts =
        HashSet::<&str>::from_iter(rows.iter().map(|row| row.cell(0).trim_end_matches(':')));
    let later = HashSet::<&str>::from_iter(
        rows.iter().flat_map(|row| row.cells.iter().skip(2)).map(String::as_str),
    );
    let seconds =
        Vec::from_iter(rows.iter().map(|row| row.cell(1)).filter(|cell| !cell.is_empty()));
    let vertices = seconds.iter().filter(|cell| firsts.contains(*cell) || later.contains(*cell));
    let least = if has_colons { 1 } else { seconds.len().div_ceil(2) };
    firsts.len() == rows.len() && (has_colons || !later.is_empty()) && vertices.count() >= least
}

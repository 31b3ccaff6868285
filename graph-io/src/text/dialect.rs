//! Works out a text file's delimiter from its first rows.

use std::cmp::Reverse;

use super::split::Splitter;
use crate::collector::Collector;
use crate::error::Fault;
use crate::table::{Row, has_header};
use crate::{Delimiter, Quote};

/// Rows read to compare delimiters.
const TRIAL_ROWS: usize = 100;

/// Up to `most` rows from the start of `text`, whose first line is `line`. Empty rows and rows
/// with bad quotes are left out.
pub(super) fn sample(
    mut text: &str,
    mut line: u64,
    is_all: bool,
    (delimiter, quote): (Delimiter, Quote),
    most: usize,
) -> Vec<Row> {
    let (splitter, mut cells, mut rows) =
        (Splitter { delimiter, quote, width: None }, Vec::new(), Vec::new());
    while rows.len() < most
        && let Some(split) = splitter.row(text, is_all, &mut cells)
    {
        if split.flaw.is_none() {
            rows.extend(Row::new(line, &cells));
        }
        (text, line) = (&text[split.bytes..], line + split.lines);
    }
    rows
}

/// The first rows of `text`, as `delimiter` would cut them.
fn trial_rows(text: &str, is_all: bool, delimiter: Delimiter, out: &Collector<'_>) -> Vec<Row> {
    sample(text, 1, is_all, (delimiter, out.options.quote.unwrap_or(Quote::DOUBLE)), TRIAL_ROWS)
}

/// How well a delimiter cuts the rows.
struct Trial {
    delimiter: Delimiter,
    width: usize,
    /// How many rows have that width.
    agreeing: usize,
}

pub(super) fn detect(
    text: &str,
    is_all: bool,
    extension: &str,
    out: &mut Collector<'_>,
) -> Result<Delimiter, Fault> {
    let mut trials = Vec::new();
    for (delimiter, _) in Delimiter::NAMED {
        let rows = trial_rows(text, is_all, delimiter, out);
        // Cut at spaces, a title or a row of names can look like a header.
        let fits = delimiter != Delimiter::SPACES || trials.is_empty();
        if fits && has_header(&rows, out) {
            return Ok(delimiter);
        }
        let (width, agreeing) = Row::commonest_width(&rows);
        let cut = rows.iter().filter(|row| row.cells.len() > 1).count();
        if width > 1 && 2 * cut >= rows.len() {
            trials.push(Trial { delimiter, width, agreeing });
        }
    }
    // Names seldom hold tabs, and often hold spaces.
    let (signs, blanks): (Vec<_>, Vec<_>) = trials
        .iter()
        .partition(|trial| !matches!(trial.delimiter, Delimiter::TAB | Delimiter::SPACES));
    let most_agreeing = signs.iter().map(|trial| trial.agreeing).max().unwrap_or(0);
    let mut best =
        Vec::from_iter(signs.into_iter().filter(|trial| trial.agreeing == most_agreeing));
    if best.iter().any(|trial| trial.width == 3) {
        best.retain(|trial| trial.width == 3);
    }
    match (&blanks[..], &best[..]) {
        ([tab, ..], _) if tab.delimiter == Delimiter::TAB => Ok(spaced_tabs(tab, &blanks)),
        ([spaces], [sign, ..]) if spaces.agreeing > sign.agreeing && spaces.width <= 3 => {
            out.note(format!(
                "read as separated by spaces, not by {}; --delimiter changes that",
                sign.delimiter
            ));
            Ok(Delimiter::SPACES)
        }
        ([spaces], [sign])
            if spaces.width == 3 && sign.width == 2 && spaces.agreeing == sign.agreeing =>
        {
            out.note(format!(
                "read as separated by {}, not by spaces; --delimiter changes that",
                sign.delimiter
            ));
            Ok(sign.delimiter)
        }
        (_, [only]) | ([only], []) => Ok(only.delimiter),
        (_, [first, second, ..]) => Err(Fault::whole(format!(
            "the fields could be separated by {} or by {}; say which with --delimiter",
            first.delimiter, second.delimiter
        ))),
        _ if extension.eq_ignore_ascii_case("csv") => Ok(Delimiter::COMMA),
        _ => Ok(Delimiter::TAB),
    }
}

/// Columns lined up with several tabs have empty cells between them; only runs cut those evenly.
fn spaced_tabs(tab: &Trial, blanks: &[&Trial]) -> Delimiter {
    let lined_up =
        |runs: &&&Trial| runs.width < tab.width && runs.width <= 3 && runs.agreeing > tab.agreeing;
    blanks.iter().find(lined_up).map_or(Delimiter::TAB, |runs| runs.delimiter)
}

/// The delimiter of a table of vertices, which may have a single column. One that the user `stated`
/// is only tried first, since it may be meant for the edges alone.
pub(super) fn detect_for_vertices(
    text: &str,
    is_all: bool,
    stated: Option<Delimiter>,
    out: &Collector<'_>,
) -> Delimiter {
    let trial = |delimiter: Delimiter| {
        let rows = trial_rows(text, is_all, delimiter, out);
        let has_ids = has_header(&rows, out) && rows.iter().any(|row| row.cells.len() > 1);
        let width = rows.first().map_or(0, |row| row.cells.len());
        // Cut at spaces, a column called `full name` would be two.
        let starts_with_id =
            rows.first().is_some_and(|row| row.cells[0].eq_ignore_ascii_case("id"));
        let counts = delimiter != Delimiter::SPACES || stated == Some(delimiter) || starts_with_id;
        counts.then_some((has_ids && (width > 1 || !has_header(&rows[..1], out)), width))
    };
    let candidates = stated.into_iter().chain(Delimiter::NAMED.map(|named| named.0));
    candidates.min_by_key(|&delimiter| Reverse(trial(delimiter))).unwrap_or(Delimiter::TAB)
}

/// The delimiter of the table that `text` may be a further part of, if it cuts the rows to fit.
pub(super) fn inherited(text: &str, is_all: bool, out: &Collector<'_>) -> Option<Delimiter> {
    let earlier = out.precedent.as_ref()?;
    let delimiter = earlier.delimiter?;
    let rows = trial_rows(text, is_all, delimiter, out);
    let width = earlier.header.as_ref().map(|header| header.cells.len());
    (earlier.folder.is_some() || width == Some(Row::commonest_width(&rows).0)).then_some(delimiter)
}

/// In KGTK, quotes tell a string from a symbol, and so are part of its name.
pub(super) fn is_kgtk(text: &str) -> bool {
    let header = Vec::from_iter(super::first_line(text).0.split('\t'));
    ["node1", "label", "node2"].iter().all(|name| header.contains(name))
}

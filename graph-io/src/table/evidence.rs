//! What the first values of a column say about the role that it could have.

use hashbrown::HashSet;

use super::Row;
use super::names::Name;
use crate::columns::ROLES;
use crate::values::{Heading, are_measures, are_times};

/// Columns are compared pairwise among the first so many.
const COMPARED_COLUMNS: usize = 40;

/// The values of one column in some rows.
#[derive(Clone, Copy)]
pub(crate) struct Values<'r> {
    pub(super) rows: &'r [Row],
    pub(super) column: usize,
}

pub(super) fn is_number(cell: &str) -> bool {
    cell.starts_with(|c: char| !c.is_alphabetic()) && cell.parse::<f64>().is_ok()
}

/// pandas writes `2.0` where a column of ids has a gap.
fn is_whole(cell: &str) -> bool {
    let digits = cell.strip_suffix(".0").unwrap_or(cell).trim_start_matches('-');
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// `8:30`, `5%` or `12.50 EUR`.
fn is_clock_or_has_unit(cell: &str) -> bool {
    let is_clock = cell.split_once(':').is_some_and(|(hours, rest)| {
        hours.len() <= 2 && is_whole(hours) && rest.get(..2).is_some_and(is_whole)
    });
    let amount = cell.strip_suffix('%').or_else(|| {
        let (amount, unit) = cell.split_once(' ')?;
        (unit.len() <= 3 && unit.chars().all(char::is_alphabetic)).then_some(amount)
    });
    is_clock || amount.is_some_and(is_number)
}

impl<'r> Values<'r> {
    pub(super) fn of(rows: &'r [Row], column: usize) -> Self {
        Self { rows, column }
    }

    /// Those that are not empty.
    pub(super) fn iter(self) -> impl Iterator<Item = &'r str> + Clone {
        self.rows.iter().map(move |row| row.cell(self.column)).filter(|cell| !cell.is_empty())
    }

    pub(super) fn distinct(self) -> HashSet<&'r str> {
        self.iter().collect()
    }

    pub(super) fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// Whether there are some, and each passes `test`.
    pub(super) fn all(self, test: impl Fn(&str) -> bool) -> bool {
        !self.is_empty() && self.iter().all(test)
    }

    pub(super) fn are_numbers(self) -> bool {
        self.all(is_number)
    }

    pub(super) fn are_whole(self) -> bool {
        self.all(is_whole)
    }

    /// A few values rule most columns out.
    fn are_measures(self) -> bool {
        const FEW: usize = 32;
        are_measures(self.iter().take(FEW)) && are_measures(self.iter())
    }

    /// Whether they are times or amounts. Whole numbers are neither, since they may be ids or codes.
    pub(super) fn are_quantities(self) -> bool {
        let has_fraction = |cell: &str| !is_whole(cell) && cell.contains(|c: char| c.is_numeric());
        self.are_measures() && self.iter().any(has_fraction) || self.all(is_clock_or_has_unit)
    }

    /// Whether they look like seconds or milliseconds from 1970, to a day in 1998 to 2065.
    pub(super) fn are_timestamps(self) -> bool {
        const SECONDS: std::ops::Range<i64> = 900_000_000..3_000_000_000;
        let is_one = |count: i64| SECONDS.contains(&count) || SECONDS.contains(&(count / 1000));
        self.all(|cell| cell.parse().is_ok_and(is_one))
    }

    pub(super) fn are_times(self) -> bool {
        self.are_timestamps() || are_times(self.iter())
    }

    pub(super) fn are_truths(self) -> bool {
        self.all(|cell| {
            ["true", "false", "yes", "no"].iter().any(|word| word.eq_ignore_ascii_case(cell))
        })
    }

    /// Whether they are words of some kind.
    pub(super) fn are_text(self) -> bool {
        self.iter().any(|cell| cell.parse::<f64>().is_err())
            && !self.are_measures()
            && !self.are_quantities()
    }
}

/// Of `columns`, the two that draw most on the same names, as the ends of edges tend to.
pub(super) fn most_alike(rows: &[Row], columns: impl Iterator<Item = usize>) -> Option<[usize; 2]> {
    let columns = columns.take(COMPARED_COLUMNS).map(|at| Values::of(rows, at));
    let sets = Vec::from_iter(
        columns.filter(|own| !own.are_quantities()).map(|own| (own.column, own.distinct())),
    );
    let (mut best, mut best_score) = (None, 0.0);
    for (at, (first, these)) in sets.iter().enumerate() {
        for (second, those) in &sets[at + 1..] {
            // The share that they have in common counts, and so does its size: flags share all of two.
            let shared = these.intersection(those).count();
            let score =
                (shared * shared) as f64 / (these.len() + those.len() - shared).max(1) as f64;
            if score > best_score {
                (best, best_score) = (Some([*first, *second]), score);
            }
        }
    }
    best
}

/// A row that may be a header, over the first rows of its data.
pub(crate) struct Headed<'r> {
    pub(super) header: &'r Row,
    pub(super) names: Vec<Name>,
    pub(super) data: &'r [Row],
}

impl<'r> Headed<'r> {
    pub(crate) fn new(header: &'r Row, data: &'r [Row]) -> Self {
        // Behind the three roles, as in an export, a column with a type is only a property.
        let is_export = header.cells.first_chunk().is_some_and(|first: &[_; 3]| *first == ROLES);
        let has_type = |cell| Heading::parse(cell).is_some_and(|own| own.declared.is_some());
        let name = |cell: &'r String| {
            if is_export && has_type(cell) { Name::default() } else { Name::new(cell) }
        };
        Self { header, names: header.cells.iter().map(name).collect(), data }
    }

    pub(super) fn values(&self, column: usize) -> Values<'r> {
        Values::of(self.data, column)
    }

    pub(super) fn columns(&self) -> std::ops::Range<usize> {
        0..self.names.len()
    }
}

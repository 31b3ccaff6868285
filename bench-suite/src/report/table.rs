//! A table of results, printed as Markdown that also reads well on a terminal.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cell {
    Text(String),
    Count(u64),
    Number(f64),
    Seconds(f64),
    Bytes(u64),
    Ratio(f64),
    /// The lowest and the highest of some ratios.
    Spread(f64, f64),
    /// Not measured, or stopped at its limit.
    Missing,
}

impl Cell {
    pub(crate) fn spread(ratios: impl Iterator<Item = f64> + Clone) -> Self {
        let ends = ratios.clone().reduce(f64::min).zip(ratios.reduce(f64::max));
        ends.map_or(Self::Missing, |(lowest, highest)| Self::Spread(lowest, highest))
    }

    pub(crate) fn value(&self) -> Option<f64> {
        match *self {
            Self::Number(value) | Self::Seconds(value) | Self::Ratio(value) => Some(value),
            Self::Count(value) | Self::Bytes(value) => Some(value as f64),
            Self::Text(_) | Self::Spread(..) | Self::Missing => None,
        }
    }
}

macro_rules! cell_from {
    ($($from:ty => $make:expr),*) => {
        $(impl From<$from> for Cell {
            fn from(value: $from) -> Self {
                $make(value)
            }
        })*
    };
}

cell_from!(
    String => Cell::Text,
    &str => |text: &str| Cell::Text(text.to_owned()),
    u64 => Cell::Count,
    usize => |count| Cell::Count(count as u64),
    Option<Cell> => |cell: Option<Cell>| cell.unwrap_or(Cell::Missing)
);

/// Three significant digits, or a whole number with its thousands set apart.
fn rounded(value: f64) -> String {
    match value {
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => grouped(value.round() as u64),
    }
}

fn grouped(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}

/// `value` in the first of `units` that keeps it below a thousand.
fn scaled(mut value: f64, units: [&str; 4]) -> String {
    let mut unit = 0;
    while value >= 999.5 && unit < 3 {
        (value, unit) = (value / 1000.0, unit + 1);
    }
    format!("{} {}", rounded(value), units[unit])
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match *self {
            Self::Text(ref text) => text.replace('|', "\\|"),
            Self::Count(count) => grouped(count),
            Self::Number(value) => rounded(value),
            Self::Seconds(seconds) => scaled(seconds * 1e9, ["ns", "µs", "ms", "s"]),
            Self::Bytes(bytes) => scaled(bytes as f64, ["B", "kB", "MB", "GB"]),
            Self::Ratio(ratio) => format!("{}×", rounded(ratio)),
            Self::Spread(low, high) => format!("{}–{}×", rounded(low), rounded(high)),
            Self::Missing => "–".to_owned(),
        })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table {
    pub(crate) title: String,
    /// How to read it, in a sentence or two.
    pub(crate) caption: String,
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<Cell>>,
    /// The columns to draw as a chart, by name.
    pub(crate) charted: Vec<String>,
}

impl Table {
    pub(crate) fn new(title: &str, caption: &str, columns: &[&str]) -> Self {
        let (title, caption) = (title.to_owned(), caption.to_owned());
        Self { title, caption, columns: owned(columns), rows: Vec::new(), charted: Vec::new() }
    }

    pub(crate) fn charting(self, columns: &[&str]) -> Self {
        Self { charted: owned(columns), ..self }
    }
}

fn owned(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// Adds a row of anything that makes a [`Cell`].
macro_rules! row {
    ($table:expr; $($cell:expr),* $(,)?) => {
        $table.rows.push(vec![$($crate::report::Cell::from($cell)),*])
    };
}
pub(crate) use row;

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "## {}\n\n{}\n", self.title, self.caption)?;
        let header = Vec::from_iter(self.columns.iter().cloned().map(Cell::Text));
        let layout = Vec::from_iter((0..header.len()).map(|at| {
            let cells = self.rows.iter().chain([&header]).map(|row| &row[at]);
            let width = cells.clone().map(|cell| cell.to_string().chars().count()).max();
            (width.unwrap_or(0).max(3), cells.clone().any(|cell| cell.value().is_some()))
        }));
        let rule = layout.iter().map(|&(width, right)| {
            Cell::Text("-".repeat(width - 1) + if right { ":" } else { "-" })
        });
        for row in [&header, &rule.collect()].into_iter().chain(&self.rows) {
            for (cell, &(width, right)) in row.iter().zip(&layout) {
                if right { write!(f, "| {cell:>width$} ")? } else { write!(f, "| {cell:width$} ")? }
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Cell::*;

    #[test]
    fn figures_have_three_digits_and_a_fitting_unit() {
        let cells = [
            Seconds(0.000_012_34),
            Seconds(0.9999),
            Bytes(412_000),
            Ratio(1234.4),
            Count(7_003_701),
        ];
        assert_eq!(
            cells.map(|cell| cell.to_string()),
            ["12.3 µs", "1.00 s", "412 kB", "1,234×", "7,003,701"]
        );
    }
}

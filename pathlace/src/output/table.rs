//! Aligned columns, for people.

use std::ops::ControlFlow;

use pathlace_planner::{Found, Names, Outcome, Shape};
use unicode_width::UnicodeWidthStr;

use super::Error;
use super::paths::PathText;
use super::printer::{Buffer, Ending, Printer, Statistics, columns, single_value};
use super::text::{grouped, printable};

/// The first rows set the columns' widths. On a terminal they are all that is shown.
const FIRST_ROWS: usize = 200;

/// A longer name sticks out of its column rather than widening it for all.
const MAX_WIDTH: usize = 80;

pub(super) struct Table<'n> {
    names: &'n Names<'n>,
    /// The header and the rows that wait for the widths to be known.
    waiting: Vec<Vec<String>>,
    widths: Vec<usize>,
    on_terminal: bool,
    is_cut: bool,
    paths: PathText,
    /// What a line stands for.
    noun: &'static str,
}

impl<'n> Table<'n> {
    pub(super) fn new(shape: &Shape, names: &'n Names<'n>, on_terminal: bool) -> Self {
        let noun = if shape.is_paths() { "path" } else { "row" };
        Self {
            names,
            waiting: vec![columns(shape).iter().map(shown).collect()],
            widths: Vec::new(),
            on_terminal,
            is_cut: false,
            paths: PathText::default(),
            noun,
        }
    }

    fn row(&mut self, cells: Vec<String>, out: &mut Buffer<'_>) -> ControlFlow<()> {
        if self.waiting.len() > FIRST_ROWS {
            self.write_waiting(out);
            self.is_cut = self.on_terminal;
        }
        match self.waiting.is_empty() {
            _ if self.is_cut => return ControlFlow::Break(()),
            true => self.write(&cells, out),
            false => self.waiting.push(cells),
        }
        ControlFlow::Continue(())
    }

    fn write_waiting(&mut self, out: &mut Buffer<'_>) {
        let rows = std::mem::take(&mut self.waiting);
        let Some((header, body)) = rows.split_first() else { return };
        let widest =
            |at: usize| rows.iter().map(|row| row[at].width()).max().unwrap_or(0).min(MAX_WIDTH);
        self.widths = (0..header.len()).map(widest).collect();
        let rule = Vec::from_iter(self.widths.iter().map(|&width| "─".repeat(width)));
        [header, &rule].into_iter().chain(body).for_each(|row| self.write(row, out));
    }

    fn write(&self, cells: &[String], out: &mut Buffer<'_>) {
        let mut gap = 0;
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        for (cell, width) in cells[..filled].iter().zip(&self.widths) {
            out.text(&format!("{:gap$}{cell}", ""));
            gap = width.saturating_sub(cell.width()) + 2;
        }
        out.text("\n");
    }
}

fn shown(value: impl ToString) -> String {
    printable(&value.to_string()).into_owned()
}

impl Printer for Table<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        let names = self.names;
        let flow = match (found, found.walk()) {
            (Found::Rows(batch), _) => batch.rows().try_for_each(|row| {
                self.row(row.map(|vertex| shown(names.vertex(vertex))).collect(), out)
            }),
            (Found::Values(batch), _) => {
                batch.rows().try_for_each(|row| self.row(row.map(shown).collect(), out))
            }
            (_, Some(walk)) => {
                let path = shown(self.paths.of(walk, names));
                self.row([path].into_iter().chain(found.cost().map(shown)).collect(), out)
            }
            _ => ControlFlow::Continue(()),
        };
        out.drain()?;
        Ok(flow)
    }

    fn end(&mut self, ending: &Ending, _: Option<&Statistics>, out: &mut Buffer<'_>) {
        if let Some((_, value)) = ending.as_ref().ok().and_then(|&outcome| single_value(outcome)) {
            return out.text(&format!("{value}\n"));
        }
        if ending.is_ok() || self.waiting.len() > 1 {
            self.write_waiting(out);
        }
        let noun = self.noun;
        match ending {
            _ if self.is_cut => out.text(&format!(
                "(cut after {FIRST_ROWS} {noun}s; COUNT gives their number, and a pipe or --output tsv shows all)\n"
            )),
            Ok(Outcome::Listed(1)) => out.text(&format!("(1 {noun})\n")),
            Ok(Outcome::Listed(rows)) => out.text(&format!("({} {noun}s)\n", grouped(rows))),
            _ => {}
        }
    }
}

//! Aligned columns, for people.

use std::ops::ControlFlow;

use unicode_width::UnicodeWidthStr;

use super::text::grouped;

/// The first rows set the columns' widths. On a terminal they are all that is shown.
const FIRST_ROWS: usize = 200;

/// A longer name sticks out of its column rather than widening it for all.
const MAX_WIDTH: usize = 80;

type Out<'o> = &'o mut dyn FnMut(&str);

pub(super) struct Grid {
    /// The header and the rows that wait for the widths to be known.
    waiting: Vec<Vec<String>>,
    widths: Vec<usize>,
    on_terminal: bool,
    is_cut: bool,
    /// What a line stands for.
    noun: &'static str,
}

impl Grid {
    pub(super) fn new(header: Vec<String>, noun: &'static str, on_terminal: bool) -> Self {
        Self { waiting: vec![header], widths: Vec::new(), on_terminal, is_cut: false, noun }
    }

    pub(super) fn row(&mut self, cells: Vec<String>, out: Out<'_>) -> ControlFlow<()> {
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

    /// `rows` is their number, unless the query has failed.
    pub(super) fn end(&mut self, rows: Option<u64>, out: Out<'_>) {
        if rows.is_some() || self.waiting.len() > 1 {
            self.write_waiting(out);
        }
        let noun = self.noun;
        match rows {
            _ if self.is_cut => out(&format!(
                "(cut after {FIRST_ROWS} {noun}s; COUNT gives their number, and a pipe or --output tsv shows all)\n"
            )),
            Some(1) => out(&format!("(1 {noun})\n")),
            Some(rows) => out(&format!("({} {noun}s)\n", grouped(rows))),
            None => {}
        }
    }

    fn write_waiting(&mut self, out: Out<'_>) {
        let rows = std::mem::take(&mut self.waiting);
        let Some((header, body)) = rows.split_first() else { return };
        let widest =
            |at: usize| rows.iter().map(|row| row[at].width()).max().unwrap_or(0).min(MAX_WIDTH);
        self.widths = (0..header.len()).map(widest).collect();
        let rule = Vec::from_iter(self.widths.iter().map(|&width| "─".repeat(width)));
        [header, &rule].into_iter().chain(body).for_each(|row| self.write(row, out));
    }

    fn write(&self, cells: &[String], out: Out<'_>) {
        let mut gap = 0;
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        for (cell, width) in cells[..filled].iter().zip(&self.widths) {
            out(&format!("{:gap$}{cell}", ""));
            gap = width.saturating_sub(cell.width()) + 2;
        }
        out("\n");
    }
}

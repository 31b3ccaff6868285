//! TSV and CSV, under a header line.

use std::ops::ControlFlow;

use pathlace_planner::{Found, Names, Shape};

use super::Error;
use super::escape::{self, Escape};
use super::paths::PathText;
use super::printer::{Buffer, Ending, Printer, Statistics, columns, single_value};
use super::rows::{EscapedNames, Punctuation, RowWriter};

pub(super) struct Separated<'n> {
    /// Empty once it is written.
    header: Vec<u8>,
    between_cells: &'static str,
    rows: RowWriter<'n>,
    paths: PathText,
    names: &'n Names<'n>,
    escape: Escape,
}

impl<'n> Separated<'n> {
    pub(super) fn new(
        shape: &Shape,
        escaped: EscapedNames<'n>,
        between_cells: &'static str,
    ) -> Self {
        let (names, escape) = (escaped.names, escaped.escape);
        let punctuation = Punctuation { between_rows: "", open: "", between_cells, close: "\n" };
        let rows = RowWriter::new(escaped, punctuation);
        let mut header = Vec::new();
        for (at, heading) in columns(shape).iter().enumerate() {
            header.extend(between_cells.bytes().filter(|_| at > 0));
            escape(heading, &mut header);
        }
        header.push(b'\n');
        Self { header, between_cells, rows, paths: PathText::default(), names, escape }
    }
}

impl Printer for Separated<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        out.bytes.append(&mut self.header);
        match found {
            Found::Rows(batch) => self.rows.write(batch, out)?,
            Found::Values(batch) => {
                for row in batch.rows() {
                    for (at, value) in row.enumerate() {
                        out.text(if at == 0 { "" } else { self.between_cells });
                        escape::cell(&value, self.escape, out.bytes);
                    }
                    out.bytes.push(b'\n');
                    out.drain()?;
                }
            }
            _ => {}
        }
        if let Some(walk) = found.walk() {
            (self.escape)(self.paths.of(walk, self.names), out.bytes);
            if let Some(cost) = found.cost() {
                out.text(self.between_cells);
                escape::cell(&cost, self.escape, out.bytes);
            }
            out.bytes.push(b'\n');
            out.drain()?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn end(&mut self, ending: &Ending, _: Option<&Statistics>, out: &mut Buffer<'_>) {
        match ending.as_ref().map(|&outcome| single_value(outcome)) {
            Ok(Some((heading, value))) => out.text(&format!("{heading}\n{value}\n")),
            Ok(None) => out.bytes.append(&mut self.header),
            Err(_) => {}
        }
    }
}

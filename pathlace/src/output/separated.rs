//! TSV and CSV, under a header line.

use std::ops::ControlFlow;

use pathlace_planner::{Found, Names, Shape};

use super::Error;
use super::escape::Escape;
use super::paths::PathText;
use super::printer::{Buffer, Ending, Printer, Statistics, columns, single_value};
use super::rows::{EscapedNames, Punctuation, RowWriter};

pub(super) struct Separated<'n> {
    /// Empty once it is written.
    header: String,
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
        Self {
            header: columns(shape).join(between_cells) + "\n",
            rows,
            paths: PathText::default(),
            names,
            escape,
        }
    }
}

impl Printer for Separated<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        out.text(&std::mem::take(&mut self.header));
        match found {
            Found::Rows(batch) => self.rows.write(batch, out)?,
            Found::Path(walk) => {
                (self.escape)(self.paths.of(walk, self.names), out.bytes);
                out.bytes.push(b'\n');
                out.drain()?;
            }
            _ => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    fn end(&mut self, ending: &Ending, _: Option<&Statistics>, out: &mut Buffer<'_>) {
        match ending.as_ref().map(|&outcome| single_value(outcome)) {
            Ok(Some((heading, value))) => out.text(&format!("{heading}\n{value}\n")),
            Ok(None) => out.text(&self.header),
            Err(_) => {}
        }
    }
}

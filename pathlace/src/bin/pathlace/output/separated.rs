//! TSV and CSV, under a header line.

use std::io;
use std::ops::ControlFlow;

use pathlace::planner::{Found, Names, Outcome, Shape};

use super::escape::{self, Escape};
use super::paths::PathText;
use super::rows::{EscapedNames, Punctuation, RowWriter};
use super::{Buffer, Printer, Statistics, columns, single_value};
use crate::failure::Failure;

pub(super) struct Separated<'n> {
    /// Empty once it is written.
    header: String,
    rows: RowWriter<'n>,
    paths: PathText,
    names: &'n Names<'n>,
    escape: Escape,
}

impl<'n> Separated<'n> {
    pub(super) fn tsv(shape: &Shape, names: &'n Names<'n>, on_terminal: bool) -> Self {
        Self::new(
            shape,
            names,
            "\t",
            if on_terminal { escape::tsv_on_terminal } else { escape::tsv },
        )
    }

    pub(super) fn csv(shape: &Shape, names: &'n Names<'n>, on_terminal: bool) -> Self {
        Self::new(
            shape,
            names,
            ",",
            if on_terminal { escape::csv_on_terminal } else { escape::csv },
        )
    }

    fn new(
        shape: &Shape,
        names: &'n Names<'n>,
        between_cells: &'static str,
        escape: Escape,
    ) -> Self {
        let punctuation = Punctuation { between_rows: "", open: "", between_cells, close: "\n" };
        let rows = RowWriter::new(EscapedNames::new(names, escape), punctuation);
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
    fn found(&mut self, found: Found<'_>, out: &mut Buffer) -> io::Result<ControlFlow<()>> {
        out.text(&std::mem::take(&mut self.header));
        match found {
            Found::Rows(batch) => self.rows.write(batch, out)?,
            Found::Path(walk) => {
                (self.escape)(self.paths.of(walk, self.names), &mut out.bytes);
                out.bytes.push(b'\n');
                out.drain()?;
            }
            _ => {}
        }
        Ok(ControlFlow::Continue(()))
    }

    fn end(&mut self, ending: &Result<Outcome, Failure>, _: Option<&Statistics>, out: &mut Buffer) {
        match ending.as_ref().map(|&outcome| single_value(outcome)) {
            Ok(Some((heading, value))) => out.text(&format!("{heading}\n{value}\n")),
            Ok(None) => out.text(&self.header),
            Err(_) => {}
        }
    }
}

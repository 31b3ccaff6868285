//! Answers as text, into anything that can be written to.
//!
//! ```
//! use pathlace::output::{AnswerWriter, Format};
//! use pathlace::{Budget, Graph, Handle};
//!
//! let handle = Handle::new(Graph::from_triples([("ada", "knows", "tim")])?)?;
//! let mut writer = AnswerWriter::new(Vec::new(), Format::Json);
//! handle.write(&"ada knows ?x".parse()?, &Budget::unlimited(), &mut writer)?;
//! assert_eq!(writer.into_inner(), b"{\"columns\":[\"x\"],\"rows\":[[\"tim\"]]}\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dot;
mod error;
mod escape;
mod grid;
mod json;
mod paths;
mod picture;
mod printer;
mod rows;
mod separated;
#[cfg(feature = "sparql")]
mod sparql;
mod table;
pub(crate) mod terms;
mod text;

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

pub use error::Error;
use pathlace_graph_core::Budget;
use pathlace_planner::{Names, Outcome, Plan, Shape};
pub use picture::Picture;
use printer::{Buffer, Printer, Statistics};
#[cfg(feature = "sparql")]
pub use sparql::write_sparql_table;
#[doc(hidden)]
pub use text::counted;
pub use text::{grouped, printable};

/// How answers are spelled. In none of them can a name pass for structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for people.
    Table,
    /// Tab-separated, under a header line.
    Tsv,
    /// Comma-separated, under a header line, and safe to open in a spreadsheet.
    Csv,
    /// One line of JSON for each query, with exact names.
    Json,
    /// The edges of some paths, for Graphviz.
    Dot,
    /// A [`Picture`] of the first paths.
    Svg,
}

/// Runs plans, and writes their answers one after the other as they stream.
///
/// It writes in large pieces, so the destination needs no buffer. Each answer has been handed over
/// in full when its call returns. Flushing is left to the caller.
#[derive(Debug)]
pub struct AnswerWriter<W> {
    out: W,
    format: Format,
    on_terminal: bool,
    describe: fn(&pathlace_planner::Error) -> String,
    buffer: Vec<u8>,
    is_first: bool,
}

impl<W: Write> AnswerWriter<W> {
    /// A writer of `format` into `out`.
    pub fn new(out: W, format: Format) -> Self {
        let describe = ToString::to_string;
        Self { out, format, on_terminal: false, describe, buffer: Vec::new(), is_first: true }
    }

    /// On a terminal, a table is cut after 200 rows, and TSV and CSV escape control characters too.
    #[must_use]
    pub fn on_terminal(mut self, on_terminal: bool) -> Self {
        self.on_terminal = on_terminal;
        self
    }

    /// Sets the wording of the `"error"` that closes an answer in JSON which was cut off.
    #[must_use]
    pub fn describing_errors(mut self, describe: fn(&pathlace_planner::Error) -> String) -> Self {
        self.describe = describe;
        self
    }

    /// Runs `plan`, and writes its answer.
    pub fn answer(&mut self, plan: Plan<'_>, budget: &Budget) -> Result<Outcome, Error> {
        self.write(plan, budget, None)
    }

    /// As [`answer`](Self::answer), and JSON gets the members `"engines"` and `"seconds"`. Those
    /// include the time that was `spent` on parsing and planning.
    pub fn timed_answer(
        &mut self,
        plan: Plan<'_>,
        budget: &Budget,
        spent: Duration,
    ) -> Result<Outcome, Error> {
        let engines = plan.engines();
        self.write(plan, budget, Some(Statistics { spent, engines }))
    }

    /// Stands in for the answer of a query that could not start. Only JSON has such a line.
    pub fn error(&mut self, message: &str) -> io::Result<()> {
        match self.format {
            Format::Json => writeln!(self.out, "{}", serde_json::json!({"error": message})),
            _ => Ok(()),
        }
    }

    /// The destination.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.out
    }

    /// Gives the destination back.
    pub fn into_inner(self) -> W {
        self.out
    }

    fn write(
        &mut self,
        plan: Plan<'_>,
        budget: &Budget,
        mut statistics: Option<Statistics>,
    ) -> Result<Outcome, Error> {
        if matches!(self.format, Format::Dot | Format::Svg) && !plan.shape().is_paths() {
            return Err(Error::NotPaths);
        }
        let (began, names) = (Instant::now(), plan.names().clone());
        let mut printer = self.printer(plan.shape(), &names, budget);
        let out = &mut Buffer { bytes: &mut self.buffer, out: &mut self.out, whole: 0 };
        if !std::mem::take(&mut self.is_first) && self.format != Format::Json {
            out.text("\n");
        }
        out.drain()?;
        let mut failure = None;
        let outcome = plan.run(budget, |found| {
            printer.found(found, out).unwrap_or_else(|error| {
                failure = Some(error);
                ControlFlow::Break(())
            })
        });
        let outcome = match failure {
            None => outcome,
            Some(Error::Query(error)) => Err(error),
            Some(error) => return Err(error),
        };
        if matches!(outcome, Err(pathlace_planner::Error::Damaged(_))) {
            out.bytes.truncate(out.whole);
        }
        statistics.iter_mut().for_each(|statistics| statistics.spent += began.elapsed());
        printer.end(&outcome.as_ref().copied().map_err(self.describe), statistics.as_ref(), out);
        out.write_out()?;
        Ok(outcome?)
    }

    fn printer<'n>(
        &self,
        shape: &Shape,
        names: &'n Names<'n>,
        budget: &'n Budget,
    ) -> Box<dyn Printer + 'n> {
        let escaped = |escape| rows::EscapedNames::new(names, escape, budget);
        let separated =
            |between, escape| Box::new(separated::Separated::new(shape, escaped(escape), between));
        match (self.format, self.on_terminal) {
            (Format::Table, on_terminal) => Box::new(table::Table::new(shape, names, on_terminal)),
            (Format::Tsv, false) => separated("\t", escape::tsv),
            (Format::Tsv, true) => separated("\t", escape::tsv_on_terminal),
            (Format::Csv, false) => separated(",", escape::csv),
            (Format::Csv, true) => separated(",", escape::csv_on_terminal),
            (Format::Dot, _) => Box::new(dot::Dot::new(names, budget)),
            (Format::Svg, _) => Box::new(picture::Svg::new(names)),
            (Format::Json, _) => Box::new(json::Json::new(shape, escaped(escape::json))),
        }
    }
}

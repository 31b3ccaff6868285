//! Answers on standard output.

mod dot;
mod escape;
mod json;
mod paths;
mod rows;
mod separated;
mod table;

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use pathlace::planner::{Found, Names, Outcome, Plan, Shape};
use pathlace::{Budget, Engine};

use crate::arguments::AnswerFormat;
use crate::failure::Failure;
use crate::terminal;

/// Output is written in pieces of about this size.
const BUFFER_BYTES: usize = 1 << 16;

/// Output that has waited this long is written even if there is little of it.
const MAX_DELAY: Duration = Duration::from_millis(100);

/// What `--stats` reports.
pub(crate) struct Statistics {
    pub(crate) spent: Duration,
    pub(crate) engines: Vec<Engine>,
}

/// Standard output, behind a buffer that printers append to directly.
struct Buffer {
    bytes: Vec<u8>,
    last_written: Instant,
}

impl Buffer {
    fn text(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// Writes the buffer out if it is full.
    #[inline]
    fn drain(&mut self) -> io::Result<()> {
        if self.bytes.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&self.bytes).and_then(|()| stdout.flush());
        self.bytes.clear();
        self.last_written = Instant::now();
        written
    }
}

/// One answer in one format.
trait Printer {
    /// Prints a piece of the answer, and breaks if no more will be shown.
    fn found(&mut self, found: Found<'_>, out: &mut Buffer) -> io::Result<ControlFlow<()>>;

    /// Ends the answer, which may have been cut off by a failure.
    fn end(
        &mut self,
        ending: &Result<Outcome, Failure>,
        statistics: Option<&Statistics>,
        out: &mut Buffer,
    );
}

pub(crate) struct Output {
    format: AnswerFormat,
    buffer: Buffer,
    is_first: bool,
}

impl Output {
    pub(crate) fn new(format: AnswerFormat) -> Self {
        Self {
            format,
            buffer: Buffer { bytes: Vec::new(), last_written: Instant::now() },
            is_first: true,
        }
    }

    /// Runs `plan` and prints its answer. Returns what stopped it, if anything did.
    pub(crate) fn answer(
        &mut self,
        plan: Plan<'_>,
        budget: &Budget,
        mut statistics: Option<Statistics>,
    ) -> io::Result<Option<Failure>> {
        if self.format == AnswerFormat::Dot && *plan.shape() != Shape::Paths {
            return Ok(Some(Failure::usage(
                "--output dot draws paths, so the query must start with PATHS",
            )));
        }
        let began = Instant::now();
        if !std::mem::take(&mut self.is_first) && self.format != AnswerFormat::Json {
            self.buffer.text("\n");
        }
        let names = plan.names().clone();
        let mut printer = self.printer(plan.shape(), &names);
        let (out, mut broken) = (&mut self.buffer, None);
        let ending = plan.run(budget, |found| {
            printer.found(found, out).unwrap_or_else(|error| {
                broken = Some(error);
                ControlFlow::Break(())
            })
        });
        broken.map_or(Ok(()), Err)?;
        statistics.iter_mut().for_each(|statistics| statistics.spent += began.elapsed());
        let ending = ending.map_err(Failure::from);
        printer.end(&ending, statistics.as_ref(), out);
        match statistics.filter(|_| self.format != AnswerFormat::Json) {
            Some(Statistics { spent, engines }) => {
                out.flush()?;
                let engines = Vec::from_iter(engines.iter().map(|engine| engine.name()));
                terminal::write_line(&format!("{spent:.1?}, engines: {}", engines.join(", ")));
            }
            None if out.last_written.elapsed() > MAX_DELAY => out.flush()?,
            None => out.drain()?,
        }
        Ok(ending.err())
    }

    fn printer<'n>(&self, shape: &Shape, names: &'n Names<'n>) -> Box<dyn Printer + 'n> {
        let on_terminal = io::stdout().is_terminal();
        match self.format {
            AnswerFormat::Table => Box::new(table::Table::new(shape, names, on_terminal)),
            AnswerFormat::Tsv => Box::new(separated::Separated::tsv(shape, names, on_terminal)),
            AnswerFormat::Csv => Box::new(separated::Separated::csv(shape, names, on_terminal)),
            AnswerFormat::Dot => Box::new(dot::Dot::new(names)),
            AnswerFormat::Json => Box::new(json::Json::new(shape, names)),
        }
    }

    /// Stands in for the answer of a query that could not start. Only JSON has such a line.
    pub(crate) fn error(&mut self, failure: &Failure) -> io::Result<()> {
        if self.format == AnswerFormat::Json {
            self.buffer.text(&format!("{}\n", serde_json::json!({"error": failure.message})));
        }
        self.buffer.drain()
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.buffer.flush()
    }
}

/// The heading and the text of an answer that is a single value.
fn single_value(outcome: Outcome) -> Option<(&'static str, String)> {
    match outcome {
        Outcome::Truth(truth) => Some(("answer", truth.to_string())),
        Outcome::Count(count) => Some(("count", count.to_string())),
        _ => None,
    }
}

fn columns(shape: &Shape) -> Vec<String> {
    match shape {
        Shape::Rows(columns) => columns.clone(),
        Shape::Paths => vec!["path".to_owned()],
        _ => Vec::new(),
    }
}

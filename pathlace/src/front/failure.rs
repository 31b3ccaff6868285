//! Errors as the user sees them: a message, and what is at fault.

use std::io::{self, ErrorKind};
use std::ops::Range;

use crate::graph::storage::Damage;
use crate::{cpq, graph, lang, planner, rlc, sparql};

/// The result of anything that a user asks for.
pub type Outcome<T = ()> = Result<T, Failure>;

/// What a failure lies with. Of several in one run, the first in this order is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// The reader of our output has gone, which is its right.
    ClosedPipe,
    /// The query.
    Query,
    /// The data that was to be read.
    Input,
    /// A file that is not there.
    MissingFile,
    /// A store, or its disk.
    Store,
    /// The options.
    Usage,
    /// The deadline.
    TimeLimit,
    /// The limit of memory.
    MemoryLimit,
    /// Ctrl-C.
    Interrupted,
}

/// Why something was not done.
#[derive(Clone, Debug)]
pub struct Failure {
    /// What it lies with.
    pub fault: Fault,
    /// One line; empty if all has been said.
    pub message: String,
    /// Further lines that show the place.
    pub excerpt: String,
    /// The bytes of a query that are at fault.
    pub span: Option<Range<usize>>,
}

impl Failure {
    /// One with no excerpt.
    pub fn new(fault: Fault, message: impl ToString) -> Self {
        Self { fault, message: message.to_string(), excerpt: String::new(), span: None }
    }

    /// One that lies with the data.
    pub fn input(message: impl ToString) -> Self {
        Self::new(Fault::Input, message)
    }

    /// One that lies with the options.
    pub fn usage(message: impl ToString) -> Self {
        Self::new(Fault::Usage, message)
    }

    /// Puts `place` before the message.
    #[must_use]
    pub fn at(self, place: &str) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// With the line of `text` that a syntax error is in.
    pub(super) fn in_sparql(error: sparql::Error, text: &str) -> Self {
        /// So many characters are shown on either side of the place.
        const AROUND: usize = 60;
        let sparql::Error::Syntax { place: Some((line, column)), .. } = error else {
            return error.into();
        };
        let skipped = column.saturating_sub(AROUND);
        let letters = text.lines().nth(line - 1).unwrap_or_default().chars().skip(skipped);
        let shown = String::from_iter(letters.take(2 * AROUND)).replace('\t', " ");
        let margin = " ".repeat(line.to_string().len());
        let excerpt =
            format!("{margin} |\n{line} | {shown}\n{margin} | {:>at$}", "^", at = column - skipped);
        let line_start: usize = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
        let start = text[line_start..]
            .char_indices()
            .nth(column - 1)
            .map_or(text.len(), |(at, _)| line_start + at);
        Self { excerpt, span: Some(start..start), ..error.into() }
    }

    /// Adds `advice` to the message.
    #[must_use]
    pub fn advising(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }
}

impl From<graph::Error> for Failure {
    fn from(error: graph::Error) -> Self {
        use graph::Error::{Cancelled, CountOverflow, OutOfMemory, SumOverflow, TimedOut};
        match error {
            TimedOut => {
                Self::new(Fault::TimeLimit, error).advising("raise --timeout, or ask for less")
            }
            OutOfMemory => Self::new(Fault::MemoryLimit, error).advising("raise --max-memory"),
            Cancelled => Self::new(Fault::Interrupted, "interrupted"),
            CountOverflow | SumOverflow => Self::new(Fault::Query, error),
            _ => Self::input(error),
        }
    }
}

impl From<lang::Error> for Failure {
    fn from(error: lang::Error) -> Self {
        let mut failure = Self::new(Fault::Query, &error);
        if let lang::Error::Syntax(error) = error {
            failure.excerpt = error.annotated().split_once('\n').unwrap_or_default().1.to_owned();
            failure.span = Some(error.span());
        }
        failure
    }
}

impl From<planner::Error> for Failure {
    fn from(error: planner::Error) -> Self {
        match error {
            planner::Error::Query(error) => error.into(),
            planner::Error::Stopped(error) => error.into(),
            planner::Error::Cpq(cpq::Error::BadK) | planner::Error::Rlc(rlc::Error::BadK) => {
                Self::usage(error)
            }
            planner::Error::Cpq(cpq::Error::TooLarge { .. }) => {
                Self::new(Fault::MemoryLimit, format!("{error}, with --interest"))
            }
            planner::Error::Damaged(damage) => damage.into(),
            other => Self::new(Fault::Query, other),
        }
    }
}

impl From<crate::io::Error> for Failure {
    fn from(error: crate::io::Error) -> Self {
        match error {
            crate::io::Error::Stopped { file, cause } => Self::from(cause).at(&file),
            crate::io::Error::Io { ref cause, .. } if cause.kind() == ErrorKind::NotFound => {
                Self::new(Fault::MissingFile, error)
            }
            other => Self::input(other),
        }
    }
}

impl From<sparql::Error> for Failure {
    fn from(error: sparql::Error) -> Self {
        match error {
            sparql::Error::Planner(error) => error.into(),
            sparql::Error::Io(error) => error.into(),
            other => Self::new(Fault::Query, other),
        }
    }
}

impl From<Damage> for Failure {
    fn from(damage: Damage) -> Self {
        Self::new(Fault::Store, damage)
    }
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        match error {
            crate::Error::Planner(error) => error.into(),
            crate::Error::Read(error) => error.into(),
            crate::Error::Sparql(error) => error.into(),
            crate::Error::NotRebuilt { kind, cause, .. } => {
                let is_too_large =
                    matches!(cause, planner::Error::Cpq(cpq::Error::TooLarge { .. }));
                let failure =
                    if is_too_large { graph::Error::OutOfMemory.into() } else { Self::from(cause) };
                match failure.fault {
                    fault @ (Fault::TimeLimit | Fault::MemoryLimit) => Self::new(
                        fault,
                        format!(
                            "rebuilding the {kind} index: {}, or drop the index",
                            failure.message
                        ),
                    ),
                    _ => failure,
                }
            }
            crate::Error::NotAStore(_) => Self::new(Fault::Store, error)
                .advising("`pathlace import FILE --into STORE` makes one"),
            crate::Error::NotEmpty(_) => {
                Self::new(Fault::Store, error).advising("name another directory, or add --replace")
            }
            other => Self::new(Fault::Store, other),
        }
    }
}

/// Only writing to standard output gives a bare I/O error.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::new(Fault::ClosedPipe, ""),
            _ => Self::input(format!("cannot write the output: {error}")),
        }
    }
}

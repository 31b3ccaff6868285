//! Errors as the user sees them: a message and an exit status.

use std::io::{self, ErrorKind};

use crate::graph::storage::Damage;
use crate::{cpq, graph, lang, planner, rlc, sparql};

use crate::cli::terminal;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

/// Exit statuses. Of several failures in one run, the first in this order is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    /// The reader of our output has gone, which is its right.
    ClosedPipe = 0,
    BadInput = 1,
    Usage = 2,
    Limit = 3,
    /// Ctrl-C, numbered as shells do.
    Interrupted = 130,
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    /// One line; empty if all has been said.
    pub(crate) message: String,
    /// Further lines that show the place.
    excerpt: String,
}

impl Failure {
    pub(crate) fn new(status: Status, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), excerpt: String::new() }
    }

    pub(crate) fn input(message: impl ToString) -> Self {
        Self::new(Status::BadInput, message)
    }

    pub(crate) fn usage(message: impl ToString) -> Self {
        Self::new(Status::Usage, message)
    }

    /// Puts `place` before the message.
    pub(crate) fn at(self, place: &str) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    /// With the line of `text` that a syntax error is in.
    pub(crate) fn in_sparql(error: sparql::Error, text: &str) -> Self {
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
        Self { excerpt, ..error.into() }
    }

    /// Adds `advice` to the message.
    pub(crate) fn advising(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    /// Writes it to standard error.
    pub(crate) fn show(&self) {
        if !self.message.is_empty() {
            terminal::error(&self.message, &self.excerpt);
        }
    }

    pub(crate) fn report(self) -> u8 {
        self.show();
        self.status as u8
    }
}

impl From<graph::Error> for Failure {
    fn from(error: graph::Error) -> Self {
        let advice = match error {
            graph::Error::TimedOut => "; raise --timeout, or ask for less",
            graph::Error::OutOfMemory => "; raise --max-memory",
            graph::Error::Cancelled => return Self::new(Status::Interrupted, "interrupted"),
            _ => "",
        };
        Self::new(
            if error.is_limit() { Status::Limit } else { Status::BadInput },
            format!("{error}{advice}"),
        )
    }
}

impl From<lang::Error> for Failure {
    fn from(error: lang::Error) -> Self {
        let mut failure = Self::input(&error);
        if let lang::Error::Syntax(error) = error {
            failure.excerpt = error.annotated().split_once('\n').unwrap_or_default().1.to_owned();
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
                Self::new(Status::Limit, format!("{error}, with --interest"))
            }
            other => {
                Self::new(if other.is_limit() { Status::Limit } else { Status::BadInput }, other)
            }
        }
    }
}

impl From<crate::io::Error> for Failure {
    fn from(error: crate::io::Error) -> Self {
        match error {
            crate::io::Error::Stopped { file, cause } => Self::from(cause).at(&file),
            other => Self::input(other),
        }
    }
}

impl From<sparql::Error> for Failure {
    fn from(error: sparql::Error) -> Self {
        match error {
            sparql::Error::Planner(error) => error.into(),
            sparql::Error::Io(error) => error.into(),
            other => Self::input(other),
        }
    }
}

impl From<Damage> for Failure {
    fn from(damage: Damage) -> Self {
        Self::input(damage)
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
                match failure.status {
                    Status::Limit => Self::new(
                        Status::Limit,
                        format!(
                            "rebuilding the {kind} index: {}, or drop the index",
                            failure.message
                        ),
                    ),
                    _ => failure,
                }
            }
            crate::Error::NotAStore(_) => {
                Self::input(format!("{error}; `pathlace import FILE --into STORE` makes one"))
            }
            crate::Error::NotEmpty(_) => {
                Self::input(format!("{error}; name another directory, or add --replace"))
            }
            other => Self::input(other),
        }
    }
}

/// The readers of workbooks and Parquet may panic on a damaged file. That is caught, and reported
/// as the file's fault.
pub(crate) fn silence_contained_panics() {
    let show = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |place| place.file());
        if !["parquet-", "calamine-", "bytes-"].iter().any(|reader| file.contains(reader)) {
            show(panic);
        }
    }));
}

/// Only writing to standard output gives a bare I/O error.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::new(Status::ClosedPipe, ""),
            _ => Self::input(format!("cannot write the output: {error}")),
        }
    }
}

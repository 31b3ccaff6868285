//! How the command ends when it fails. The statuses are those of `pathlace`.

use std::io::{self, Write};
use std::process::ExitCode;

use pathlace::output::printable;
use pathlace_dataflow::{Error, lang};

pub(crate) struct Failure {
    /// Empty if there is nothing to say.
    lines: Vec<String>,
    status: u8,
}

impl Failure {
    pub(crate) fn new(cause: impl std::fmt::Display) -> Self {
        Self { lines: vec![format!("error: {cause}")], status: 1 }
    }

    pub(crate) fn usage(cause: impl std::fmt::Display) -> Self {
        Self { status: 2, ..Self::new(cause) }
    }

    pub(crate) fn end(self, speaks: bool) -> ExitCode {
        self.lines.iter().filter(|_| speaks).for_each(|line| say(line));
        self.status.into()
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let mut failure = Self::new(&error);
        if let Error::Query(lang::Error::Syntax(syntax)) = error {
            failure.lines.extend(syntax.annotated().lines().skip(1).map(String::from));
        }
        failure
    }
}

/// An error of standard output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { lines: Vec::new(), status: 0 },
            _ => Self::new(format!("standard output: {error}")),
        }
    }
}

/// Writes a line to standard error, which may be closed.
pub(crate) fn say(line: &str) {
    let _ = writeln!(io::stderr().lock(), "{}", printable(line));
}

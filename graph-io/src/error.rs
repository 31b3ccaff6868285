use std::io;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not open, read or write the file, or its compression is damaged.
    #[error("{file}: {cause}")]
    Io {
        /// The file's name.
        file: String,
        /// What the system or the decompressor said.
        cause: io::Error,
    },
    /// The contents are malformed, or could be read in more than one way.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    Content {
        /// The file's name.
        file: String,
        /// The line or row at fault, counting from 1, if one is.
        line: Option<u64>,
        /// What is wrong, and how to settle it.
        cause: String,
    },
    /// The budget ran out, or the graph is past a limit of size.
    #[error("{file}: {cause}")]
    Stopped {
        /// The file's name.
        file: String,
        /// Which limit.
        cause: pathlace_graph_core::Error,
    },
    /// An option's value cannot be understood.
    #[error("{0}")]
    Option(String),
}

/// The result of reading or writing.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An [`Error`] that does not know its file yet.
#[derive(Debug)]
pub(crate) enum Fault {
    Io(io::Error),
    Content(Option<u64>, String),
    Stopped(pathlace_graph_core::Error),
}

impl Fault {
    pub(crate) fn at(line: u64, cause: impl ToString) -> Self {
        Self::Content(Some(line), cause.to_string())
    }

    pub(crate) fn bad_line(line: u64, cause: impl std::fmt::Display) -> Self {
        Self::at(line, format!("{cause}; --skip-bad-lines goes on without such lines"))
    }

    pub(crate) fn whole(cause: impl ToString) -> Self {
        Self::Content(None, cause.to_string())
    }

    pub(crate) fn in_file(self, file: &str) -> Error {
        let file = file.to_owned();
        match self {
            Self::Io(cause) => Error::Io { file, cause },
            Self::Content(line, cause) => Error::Content { file, line, cause },
            Self::Stopped(cause) => Error::Stopped { file, cause },
        }
    }
}

impl From<io::Error> for Fault {
    /// A fault in the text comes through other crates' parsers as an I/O error.
    fn from(error: io::Error) -> Self {
        match error.downcast::<BadText>() {
            Ok(BadText { line, cause }) => Self::at(line, cause),
            Err(error) => Self::Io(error),
        }
    }
}

impl From<pathlace_graph_core::Error> for Fault {
    fn from(error: pathlace_graph_core::Error) -> Self {
        Self::Stopped(error)
    }
}

/// Bytes that are not text in the file's encoding.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub(crate) struct BadText {
    pub(crate) line: u64,
    pub(crate) cause: String,
}

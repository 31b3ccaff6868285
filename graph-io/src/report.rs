use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Something that the user should know about how a file was read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Remark {
    pub(crate) warning: bool,
    pub(crate) line: Option<u64>,
    pub(crate) message: String,
}

impl Remark {
    /// Whether data may have been lost or misread. Otherwise it notes a safe guess.
    pub fn is_warning(&self) -> bool {
        self.warning
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(f, "line {line}: "))?;
        f.write_str(&self.message)
    }
}

/// How one file was read.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    pub(crate) file: String,
    pub(crate) reading: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
    /// Whether every edge was asked for in both directions.
    pub(crate) undirected: bool,
    /// The columns of source, label and target, if the file is a table of three with no header.
    pub(crate) places: Option<[usize; 3]>,
    /// The type of each property whose numbers or dates could have been read in another way. This and
    /// the next are written only beside properties, so that an older release can read the rest.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) spellings: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) renaming: Option<Renaming>,
}

/// How the file's vertices got other names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Renaming {
    pub(crate) property: String,
    /// Whether their former names are a property.
    pub(crate) keeps_ids: bool,
}

impl Report {
    /// The file's name.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Compression, format, columns and encoding, in a line for people.
    pub fn reading(&self) -> String {
        self.reading.join(", ")
    }

    /// The property that its vertices were [named by](crate::Loader::name_vertices_by), if any.
    pub fn named_by(&self) -> Option<&str> {
        self.renaming.as_ref().map(|renaming| &renaming.property[..])
    }

    /// Whether all its edges were [asked for](crate::ReadOptions::undirected) in both directions.
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// Guesses and warnings. Show them to the user: they are all that tells of a doubtful reading.
    pub fn remarks(&self) -> &[Remark] {
        &self.remarks
    }
}

/// The start of `cell`, short enough for a message.
pub(crate) fn excerpt(cell: &str) -> String {
    const SHOWN_CHARACTERS: usize = 40;
    match cell.char_indices().nth(SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{}…", &cell[..end]),
        None => cell.to_owned(),
    }
}

/// `word` as a shell would read it back.
pub(crate) fn shell_word(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "=,._-+:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

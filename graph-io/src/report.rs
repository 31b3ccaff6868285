use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::parts::Precedent;

pub(crate) const NO_EDGE: &str = "it holds no edge";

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
    /// the next three are written only where they hold, so that an older release can read the rest.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) spellings: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) renaming: Option<Renaming>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) has_integer_ids: bool,
    /// The headings of source, label and target, if they were stated for a table in Arrow's form.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) headings: Option<[Option<String>; 3]>,
    #[serde(skip)]
    pub(crate) sequel: Sequel,
}

/// What a file leaves for the next. It is not stored, and so no part of what makes two reports equal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sequel(pub(crate) Option<Precedent>);

impl PartialEq for Sequel {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Sequel {}

/// How the file's vertices got other names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Renaming {
    pub(crate) property: String,
    /// Whether their former names are a property.
    pub(crate) keeps_ids: bool,
}

impl Report {
    /// One report for the `parts` in `folder`. A remark is made once, for the first part that has it.
    pub(crate) fn of_parts(folder: &str, parts: Vec<Self>) -> Self {
        let (mut said, mut remarks) = (std::collections::HashSet::new(), Vec::new());
        for part in &parts {
            let file = part.file.rsplit(std::path::is_separator).next().unwrap_or_default();
            let is_new = |remark: &&Remark| {
                remark.message != NO_EDGE
                    && (remark.message.contains("skipped") || said.insert(remark.message.clone()))
            };
            remarks.extend(part.remarks.iter().filter(is_new).map(|remark| {
                let between = if remark.line.is_some() { "," } else { ":" };
                Remark {
                    warning: remark.warning,
                    line: None,
                    message: format!("{file}{between} {remark}"),
                }
            }));
        }
        let spellings = parts.iter().flat_map(|part| part.spellings.clone()).collect();
        let count = format!("{} part{}", parts.len(), if parts.len() == 1 { "" } else { "s" });
        let has_edges = |part: &Self| part.remarks.iter().all(|remark| remark.message != NO_EDGE);
        let typical = parts
            .iter()
            .find(|part| has_edges(part))
            .or(parts.first())
            .cloned()
            .unwrap_or_default();
        remarks.extend(typical.remarks.iter().filter(|remark| remark.message == NO_EDGE).cloned());
        let reading = [vec![count], typical.reading.clone()].concat();
        Self { file: folder.to_owned(), reading, remarks, spellings, ..typical }
    }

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

    /// Whether its vertices came as integers, and not as text, and have kept those names.
    pub fn has_integer_ids(&self) -> bool {
        self.has_integer_ids && self.renaming.is_none()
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

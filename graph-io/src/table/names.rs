//! What the name of a column says, before any value is looked at.

use crate::values::Heading;

/// A role that a tool has written into a header in its own notation. It outranks any ordinary word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Marker {
    Source,
    Target,
    Label,
    /// Not to be read.
    Ignored,
    /// Neo4j's column that says whether a row creates or deletes.
    Action,
}

/// A column's name, without case, punctuation or type.
#[derive(Clone, Debug, Default)]
pub(super) struct Name {
    pub(super) marker: Option<Marker>,
    pub(super) words: Vec<String>,
    /// Those, joined.
    pub(super) plain: String,
}

/// What may stand beside a word like `source` without changing its meaning, the surest first.
const IDENTIFIERS: [&[&str]; 3] =
    [&[""], &["id", "node", "nodeid", "vertex", "vertexid", "index"], &["name", "nodename"]];

/// How surely `rest` only says that a column identifies something: the smaller, the surer.
pub(super) fn identifier_rank(rest: &str) -> Option<usize> {
    IDENTIFIERS.iter().position(|words| words.contains(&rest))
}

impl Name {
    pub(super) fn new(cell: &str) -> Self {
        let cell = cell.trim_start_matches(['#', '%', ' ']);
        let bare = cell.split(['(', '{']).next().unwrap_or(cell).trim_end();
        // Brackets hold a unit, a plural or Neo4j's id space.
        let after = cell.split_once(')').map_or("", |split| split.1);
        let words = match Heading::parse(&format!("{bare}{after}")) {
            // KGTK's `node1;label` describes the node, and is neither `node1` nor `label`.
            Some(heading) if !bare.contains(';') => words(&heading.name),
            _ => Vec::new(),
        };
        Self { marker: marker(bare), plain: words.concat(), words }
    }

    /// Whether it is `word`, perhaps as in `source_id` or `FromNodeId`.
    pub(super) fn means(&self, word: &str) -> bool {
        self.plain.strip_prefix(word).and_then(identifier_rank).is_some()
    }

    pub(super) fn ends_with(&self, words: &[&str]) -> bool {
        self.words.last().is_some_and(|last| words.contains(&&**last))
    }

    /// What is left when `word` is taken out: `address`, of `from_address` or `toAddress`.
    pub(super) fn without(&self, word: &str) -> Option<String> {
        match self.words.iter().rposition(|own| own == word) {
            Some(at) => Some(self.words[..at].concat() + &self.words[at + 1..].concat()),
            // As in `SOURCEID`. A letter or a digit would match too much.
            None => self.plain.strip_prefix(word).filter(|_| word.len() > 1).map(str::to_owned),
        }
    }
}

/// Neo4j writes `:TYPE`, Gremlin `~label` or `labelE`, and APOC, ArangoDB and Kùzu `_type` or `_from`.
fn marker(cell: &str) -> Option<Marker> {
    if let Some((_, role)) = cell.rsplit_once(':') {
        return match &*role.to_ascii_uppercase() {
            "START_ID" => Some(Marker::Source),
            "END_ID" => Some(Marker::Target),
            "TYPE" => Some(Marker::Label),
            "IGNORE" => Some(Marker::Ignored),
            "ACTION" => Some(Marker::Action),
            _ => None,
        };
    }
    match cell.strip_prefix(['~', '_']).map(str::to_ascii_lowercase).as_deref() {
        Some("from" | "start" | "src") => Some(Marker::Source),
        Some("to" | "end" | "dst") => Some(Marker::Target),
        Some("label" | "type") => Some(Marker::Label),
        _ => (cell == "labelE").then_some(Marker::Label),
    }
}

/// `FromNodeID2` is `from`, `node`, `id` and `2`.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut before) = (Vec::<String>::new(), ' ');
    for letter in name.chars() {
        let starts = !before.is_alphanumeric()
            || before.is_numeric() != letter.is_numeric()
            || before.is_lowercase() && letter.is_uppercase();
        match words.last_mut() {
            _ if !letter.is_alphanumeric() => {}
            Some(word) if !starts => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
        before = letter;
    }
    words
}

/// Neo4j's `:START_ID(Person)` makes names like `Person:1`.
pub(super) fn id_space(name: &str) -> String {
    let space = name.split_once('(').filter(|split| {
        ["_ID", ":ID"].iter().any(|end| split.0.to_uppercase().ends_with(end))
            && split.0.contains(':')
    });
    space
        .and_then(|split| split.1.split_once(')'))
        .map_or(String::new(), |split| format!("{}:", split.0))
}

/// The name of a vertex whose id has several `parts`. Colons join them, so theirs are escaped.
pub(super) fn composite<'p>(parts: impl Iterator<Item = &'p str>) -> String {
    Vec::from_iter(parts.map(|part| part.replace('\\', r"\\").replace(':', r"\:"))).join(":")
}

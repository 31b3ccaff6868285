use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use pathlace_graph_core::{Graph, Vertex};

use crate::columns::Choice;
use crate::parts::Precedent;
use crate::renaming::FormerNames;
use crate::{Columns, Error, Format, Report, ValueType};

/// What separates the fields of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(crate) u8);

impl Delimiter {
    /// A tab.
    pub const TAB: Self = Self(b'\t');
    /// A comma.
    pub const COMMA: Self = Self(b',');
    /// A semicolon.
    pub const SEMICOLON: Self = Self(b';');
    /// A vertical bar.
    pub const PIPE: Self = Self(b'|');
    /// Any run of spaces and tabs.
    pub const SPACES: Self = Self(b' ');

    /// Those that are detected, the likeliest first.
    pub(crate) const NAMED: [(Self, &str); 5] = [
        (Self::TAB, "tab"),
        (Self::COMMA, "comma"),
        (Self::SEMICOLON, "semicolon"),
        (Self::PIPE, "pipe"),
        (Self::SPACES, "space"),
    ];
}

impl FromStr for Delimiter {
    type Err = Error;

    /// `tab`, `comma`, `semicolon`, `pipe`, `space`, `\t`, or one ASCII sign.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim_end_matches('s');
        match (Self::NAMED.iter().find(|named| name.eq_ignore_ascii_case(named.1)), text.as_bytes())
        {
            (Some(named), _) => Ok(named.0),
            (_, b"\\t") => Ok(Self::TAB),
            (_, &[sign]) if !matches!(sign, b'"' | b'\n' | b'\r') => Ok(Self(sign)),
            _ => Err(Error::Option(
                "a delimiter is tab, comma, semicolon, pipe, space or one ASCII character".into(),
            )),
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMED.iter().find(|named| named.0 == *self) {
            Some(named) => f.write_str(named.1),
            None => write!(f, "{:?}", char::from(self.0)),
        }
    }
}

/// What may stand around a field of delimited text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quote(pub(crate) Option<u8>);

impl Quote {
    /// `"`, as in RFC 4180.
    pub const DOUBLE: Self = Self(Some(b'"'));
    /// `'`.
    pub const SINGLE: Self = Self(Some(b'\''));
    /// Nothing: every quote is text.
    pub const NONE: Self = Self(None);
}

impl FromStr for Quote {
    type Err = Error;

    /// `double`, `single`, `none`, or one ASCII sign.
    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_bytes() {
            b"double" => Ok(Self::DOUBLE),
            b"single" => Ok(Self::SINGLE),
            b"none" | b"" => Ok(Self::NONE),
            &[sign] if sign.is_ascii_punctuation() => Ok(Self(Some(sign))),
            _ => Err(Error::Option("a quote is double, single, none or one ASCII sign".into())),
        }
    }
}

/// A text encoding, by any name that web browsers know: `utf-8`, `utf-16le`, `windows-1252`…
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(crate) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let spellings = [name.to_owned(), name.replace(['-', '_'], ""), name.replace("16", "-16")];
        let known =
            |name: &String| encoding_rs::Encoding::for_label_no_replacement(name.as_bytes());
        spellings.iter().find_map(known).map(Self).ok_or_else(|| {
            Error::Option("unknown encoding; try utf-8, utf-16le, windows-1252 or shift_jis".into())
        })
    }
}

/// How to read a file. Whatever is not set is detected, and an ordinary file needs nothing.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) quote: Option<Quote>,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) columns: Option<Columns>,
    pub(crate) undirected: bool,
    pub(crate) skip_bad_lines: bool,
    pub(crate) label_by_file: bool,
    pub(crate) earlier: Option<Earlier>,
    /// None for all.
    properties: Option<Vec<String>>,
    types: Vec<(String, ValueType)>,
    pub(crate) names_in: Option<String>,
    pub(crate) precedent: Option<Precedent>,
}

/// A graph that a file adds to or takes from, and what its own files had in common.
#[derive(Clone, Debug)]
pub(crate) struct Earlier {
    pub(crate) graph: Graph,
    pub(crate) undirected: bool,
    pub(crate) places: Option<[usize; 3]>,
    /// The columns that were named for the first.
    pub(crate) columns: Option<Columns>,
    /// How those wrote a property, the latest first.
    pub(crate) spellings: Vec<(String, ValueType)>,
    /// If they were renamed, its vertices by the names that they had there.
    by_id: Option<Arc<FormerNames>>,
}

impl Earlier {
    /// The vertex that is called `name` in the graph, or was so in its files.
    pub(crate) fn vertex(&self, name: &str) -> Option<Vertex> {
        self.by_id
            .as_ref()
            .and_then(|by_id| by_id.vertex(name, &self.graph))
            .or_else(|| self.graph.vertex(name))
    }
}

impl ReadOptions {
    /// Detect everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format.
    #[must_use]
    pub fn format(mut self, format: impl Into<Option<Format>>) -> Self {
        self.format = format.into();
        self
    }

    /// Sets the delimiter of delimited text.
    #[must_use]
    pub fn delimiter(mut self, delimiter: impl Into<Option<Delimiter>>) -> Self {
        self.delimiter = delimiter.into();
        self
    }

    /// Sets what quotes the fields of delimited text.
    #[must_use]
    pub fn quote(mut self, quote: impl Into<Option<Quote>>) -> Self {
        self.quote = quote.into();
        self
    }

    /// Sets the encoding of text. A byte-order mark overrides it.
    #[must_use]
    pub fn encoding(mut self, encoding: impl Into<Option<Encoding>>) -> Self {
        self.encoding = encoding.into();
        self
    }

    /// Says which column of a table is which.
    #[must_use]
    pub fn columns(mut self, columns: impl Into<Option<Columns>>) -> Self {
        self.columns = columns.into();
        self
    }

    /// Adds every edge in both directions.
    #[must_use]
    pub fn undirected(mut self, undirected: bool) -> Self {
        self.undirected = undirected;
        self
    }

    /// Whether every edge is added in both directions.
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// Passes over bad rows and reports them, instead of stopping at the first.
    #[must_use]
    pub fn skip_bad_lines(mut self, skip: bool) -> Self {
        self.skip_bad_lines = skip;
        self
    }

    /// Reads changes to `graph` as its own files were read, of which `reports` tell. A few rows say
    /// little about their columns, so the graph's labels and those files decide. A file with no
    /// labels gets the stem of its name, if that is one of the graph's.
    #[must_use]
    pub fn for_changes_to(mut self, graph: &Graph, reports: &[Report]) -> Self {
        let first = reports.first();
        let undirected = first.is_some() && reports.iter().all(|report| report.undirected);
        let places = first.and_then(|first| {
            first.places.filter(|_| reports.iter().all(|report| report.places == first.places))
        });
        let spellings = reports.iter().rev().flat_map(|report| &report.spellings);
        let spellings = spellings
            .filter_map(|(name, spelling)| Some((name.clone(), spelling.parse().ok()?)))
            .collect();
        let keeps_ids = first
            .and_then(|first| first.renaming.as_ref())
            .is_some_and(|renaming| renaming.keeps_ids);
        let by_id = keeps_ids.then(Arc::default);
        let headings = first.and_then(|first| first.headings.clone());
        let columns =
            headings.map(|names| Columns { roles: Choice::Names(names), others: Vec::new() });
        self.earlier =
            Some(Earlier { graph: graph.clone(), undirected, places, columns, spellings, by_id });
        self
    }

    /// Reads the first file as if it came right after that of `report`, whose header may apply to it.
    #[must_use]
    pub fn after(mut self, report: &Report) -> Self {
        self.precedent.clone_from(&report.sequel.0);
        self
    }

    /// Labels the edges of a file that has no labels with the stem of its name, instead of `edge`.
    #[must_use]
    pub fn label_by_file(mut self, by_file: bool) -> Self {
        self.label_by_file = by_file;
        self
    }

    /// Reads only the properties called `names`, of edges and of vertices, instead of all.
    #[must_use]
    pub fn only_properties(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.properties = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Says how the property `name` is written. A cell that does not fit is missing, with a warning.
    #[must_use]
    pub fn property_type(mut self, name: impl Into<String>, value_type: ValueType) -> Self {
        self.types.push((name.into(), value_type));
        self
    }

    /// Reads the `property` of vertices in any case, and as text, so that they can be
    /// [named by it](crate::Loader::name_vertices_by) just as it is spelled.
    #[must_use]
    pub fn names_in(mut self, property: impl Into<String>) -> Self {
        self.names_in = Some(property.into());
        self
    }

    pub(crate) fn wants(&self, property: &str) -> bool {
        self.properties.as_ref().is_none_or(|names| names.iter().any(|name| name == property))
    }

    /// The type that [`property_type`](Self::property_type) has given to `property`.
    pub fn stated_type(&self, property: &str) -> Option<ValueType> {
        self.types.iter().rfind(|(name, _)| name == property).map(|stated| stated.1)
    }

    /// Whether the user has given `name` a type, or the graph that is changed has it on its edges.
    pub(crate) fn knows_as_property(&self, name: &str) -> bool {
        let has_it = |earlier: &Earlier| earlier.graph.edge_properties().find(name).is_some();
        self.stated_type(name).is_some() || self.earlier.as_ref().is_some_and(has_it)
    }

    /// Those of the options that also hold for a table of vertices.
    pub(crate) fn for_vertices(&self) -> Self {
        let earlier = self.earlier.clone().map(|earlier| Earlier { undirected: false, ..earlier });
        Self { format: None, columns: None, undirected: false, earlier, ..self.clone() }
    }
}

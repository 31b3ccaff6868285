use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A kind of graph file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Delimited text, with whichever delimiter it turns out to have.
    Csv,
    /// Delimited text, with tabs.
    Tsv,
    /// RDF, as N-Triples.
    NTriples,
    /// RDF, as Turtle.
    Turtle,
}

/// Each format's name, then its other names and file extensions.
const NAMES: &[(Format, &[&str])] = &[
    (Format::Csv, &["csv", "text", "txt", "delimited"]),
    (Format::Tsv, &["tsv"]),
    (Format::NTriples, &["n-triples", "ntriples", "nt"]),
    (Format::Turtle, &["turtle", "ttl"]),
];

impl Format {
    pub(crate) fn is_rdf(self) -> bool {
        matches!(self, Self::NTriples | Self::Turtle)
    }

    /// The format of the text file `name` that starts with `head`. Telling contents outrank the
    /// name, except that the name chooses among the RDF formats.
    pub(crate) fn of_text(name: &str, head: &str) -> Self {
        let named =
            stem_and_extension(name).1.parse::<Self>().ok().filter(|named| *named != Self::Tsv);
        match (named, Self::by_contents(head)) {
            (Some(named), Some(found)) if named.is_rdf() && found.is_rdf() => named,
            (named, found) => found.or(named).unwrap_or(Self::Csv),
        }
    }

    fn by_contents(head: &str) -> Option<Self> {
        let mut lines = head.split(['\n', '\r']).map(str::trim);
        let line = lines.find(|line| !line.is_empty() && !line.starts_with('#'))?;
        let words = Vec::from_iter(line.split_whitespace().take(3));
        let is_iri = |word: &str| word.starts_with('<') && word.contains('>');
        let declares = ["@prefix", "@base", "prefix", "base"].contains(&&*words[0].to_lowercase())
            && words[1..].last().is_some_and(|last| is_iri(last) || *last == ".");
        let states = (is_iri(words[0]) || words[0].starts_with("_:"))
            && words.get(1).is_some_and(|word| is_iri(word) || *word == "a")
            && line.ends_with(['.', ';', ',']);
        (declares || states).then_some(Self::Turtle)
    }
}

/// Of the last part of the path `name`, with compression's extensions left out.
pub(crate) fn stem_and_extension(name: &str) -> (&str, &str) {
    let mut name = name.rsplit(std::path::is_separator).next().unwrap_or(name);
    while let Some((stem, extension)) = name.rsplit_once('.').filter(|split| !split.0.is_empty()) {
        if !["gz", "gzip", "zst", "zstd"].contains(&&*extension.to_lowercase()) {
            return (stem, extension);
        }
        name = stem;
    }
    (name, "")
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = NAMES.iter().find(|known| known.1.contains(&&*name.to_lowercase()));
        found.map(|known| known.0).ok_or_else(|| {
            let names = Vec::from_iter(NAMES.iter().map(|known| known.1[0]));
            Error::Option(format!("the formats are {}", names.join(", ")))
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        NAMES.iter().filter(|known| known.0 == *self).try_for_each(|known| f.write_str(known.1[0]))
    }
}

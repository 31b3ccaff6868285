use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::error::Fault;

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
    /// RDF, as N-Quads. Its graphs are merged.
    NQuads,
    /// RDF, as TriG. Its graphs are merged.
    TriG,
    /// RDF, as XML.
    RdfXml,
    /// Cytoscape's simple interaction format.
    Sif,
    /// GraphML.
    GraphMl,
    /// An Excel workbook.
    Xlsx,
    /// Apache Parquet.
    Parquet,
}

/// Each format's name, then its other names and file extensions.
const NAMES: &[(Format, &[&str])] = &[
    (Format::Csv, &["csv", "text", "txt", "delimited"]),
    (Format::Tsv, &["tsv"]),
    (Format::NTriples, &["n-triples", "ntriples", "nt"]),
    (Format::Sif, &["sif"]),
    (Format::GraphMl, &["graphml"]),
    (Format::Xlsx, &["xlsx", "excel", "xlsm"]),
    (Format::Parquet, &["parquet"]),
    (Format::Turtle, &["turtle", "ttl"]),
    (Format::NQuads, &["n-quads", "nquads", "nq"]),
    (Format::TriG, &["trig"]),
    (Format::RdfXml, &["rdf-xml", "rdfxml", "rdf/xml", "rdf", "owl"]),
];

impl Format {
    fn is_plain_rdf(self) -> bool {
        matches!(self, Self::NTriples | Self::Turtle | Self::NQuads | Self::TriG)
    }

    /// The format of a file that starts with `head`, if that is not text.
    pub(crate) fn of_binary(head: &[u8]) -> Result<Option<Self>, Fault> {
        Ok(match head {
            [b'P', b'K', 3, 4, ..] => Some(Self::Xlsx),
            [b'P', b'A', b'R', b'1', ..] if head.contains(&0) => Some(Self::Parquet),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(Fault::whole(
                    "this is an old or encrypted Excel file; save it as xlsx or CSV",
                ));
            }
            _ if head.get(257..262) == Some(b"ustar") && head.contains(&0) => {
                return Err(Fault::whole("this is a tar archive; unpack it first"));
            }
            _ if head.starts_with(b"PATHLACE") && head.contains(&0) => {
                return Err(Fault::whole(
                    "this is one file of a store; name the store's directory",
                ));
            }
            _ => None,
        })
    }

    /// The format of the text file `name` that starts with `head`. Telling contents outrank the
    /// name, except that the name chooses among the plain RDF formats.
    pub(crate) fn of_text(name: &str, head: &str) -> Result<Self, Fault> {
        if let Some(format) = Self::of_markup(head.trim_start())? {
            return Ok(format);
        }
        let named = stem_and_extension(name)
            .1
            .parse::<Self>()
            .ok()
            .filter(|named| named.is_plain_rdf() || *named == Self::Sif);
        Ok(match (named, Self::of_plain_rdf(head)) {
            (Some(named), Some(_)) if named.is_plain_rdf() && named != Self::NTriples => named,
            (Some(Self::NTriples), Some(Self::Turtle)) if !head.contains("@prefix") => {
                Self::NTriples
            }
            (named, found) => found.or(named).unwrap_or(Self::Csv),
        })
    }

    fn of_markup(head: &str) -> Result<Option<Self>, Fault> {
        let refuse = |what| {
            Err(Fault::whole(format!(
                "this looks like {what}, which is not supported; if it is delimited text, say so with --format csv"
            )))
        };
        let mut tags = head
            .split('<')
            .skip(1)
            .filter_map(|tag| tag.split([' ', '\t', '\r', '\n', '>']).next());
        let first = tags.clone().next().filter(|_| head.starts_with('<')).unwrap_or_default();
        let kind = |tag: &str| match tag.rsplit(':').next() {
            Some("graphml") => Some(Self::GraphMl),
            Some("RDF") if !tag.contains('/') => Some(Self::RdfXml),
            _ => None,
        };
        if first.starts_with(['?', '!'])
            || kind(first).is_some()
            || ["html", "gexf"].contains(&first)
        {
            let is_rdf = head.contains("/1999/02/22-rdf-syntax-ns#") && !head.contains("XGMML");
            let found = tags
                .find(|tag| tag.starts_with(char::is_alphabetic) && kind(tag).is_some())
                .and_then(kind);
            return found
                .filter(|_| !head.contains("XGMML"))
                .or(is_rdf.then_some(Self::RdfXml))
                .map_or_else(
                    || refuse("XML other than GraphML and RDF/XML"),
                    |format| Ok(Some(format)),
                );
        }
        let bare = String::from_iter(head.chars().filter(|c| !c.is_whitespace()).take(4));
        let words = Vec::from_iter(head.split_whitespace().take(3));
        match words[..] {
            _ if ["{\"", "[{", "[[\""].iter().any(|start| bare.starts_with(start)) => {
                refuse("JSON")
            }
            ["digraph" | "graph" | "strict", ..]
                if words.iter().any(|word| word.ends_with(['{', '['])) =>
            {
                refuse("Graphviz or GML")
            }
            [first, ..]
                if ["*vertices", "*network", "%%matrixmarket"]
                    .contains(&&*first.to_lowercase()) =>
            {
                refuse("Pajek or Matrix Market")
            }
            _ => Ok(None),
        }
    }

    fn of_plain_rdf(head: &str) -> Option<Self> {
        let mut lines = head
            .split(['\n', '\r'])
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'));
        let line = lines.clone().next()?;
        let words = Vec::from_iter(line.split_whitespace().take(3));
        let is_iri = |word: &str| word.starts_with('<') && word.contains('>');
        let declares = ["@prefix", "@base", "prefix", "base"].contains(&&*words[0].to_lowercase())
            && words[1..].last().is_some_and(|last| is_iri(last) || *last == ".");
        let is_term = |word: &str| is_iri(word) || word.starts_with("_:");
        let states = is_term(words[0])
            && (words.get(1).is_some_and(|word| is_iri(word) || *word == "a")
                && line.ends_with(['.', ';', ','])
                || line.ends_with('{'));
        let has_four_terms = |line: &str| {
            let plain = line
                .split_once('"')
                .zip(line.rsplit_once('"'))
                .map(|(front, back)| format!("{} x{}", front.0, back.1));
            let terms = Vec::from_iter(
                plain
                    .as_deref()
                    .unwrap_or(line)
                    .trim_end_matches('.')
                    .split_whitespace()
                    .map(is_term),
            );
            line.ends_with('.') && matches!(terms[..], [true, true, _, true])
        };
        (declares || states).then(|| match () {
            () if !declares && lines.clone().any(has_four_terms) => Self::NQuads,
            () if lines.any(|line| !line.contains('"') && line.ends_with(['{', '}'])) => Self::TriG,
            () => Self::Turtle,
        })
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

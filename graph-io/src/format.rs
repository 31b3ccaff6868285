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
    /// RDF, as N-Quads.
    NQuads,
    /// RDF, as TriG.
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
    /// An ontology in the OBO format.
    Obo,
    /// Graphviz's DOT.
    Dot,
    /// The Graph Modelling Language.
    Gml,
    /// Gephi's GEXF.
    Gexf,
    /// One JSON value: nodes and links, OBO Graphs, or a list of edges.
    Json,
    /// A JSON value for an edge on each line.
    JsonLines,
    /// RDF, as JSON-LD. Its contexts must be in the file.
    JsonLd,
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
    (Format::JsonLd, &["json-ld", "jsonld"]),
    (Format::Json, &["json", "node-link", "cyjs", "obo-graphs", "obographs"]),
    (Format::JsonLines, &["json-lines", "jsonl", "ndjson"]),
    (Format::Obo, &["obo"]),
    (Format::Dot, &["dot", "gv", "graphviz"]),
    (Format::Gml, &["gml"]),
    (Format::Gexf, &["gexf"]),
];

impl Format {
    pub(crate) fn is_rdf(self) -> bool {
        self.is_plain_rdf() || matches!(self, Self::RdfXml | Self::JsonLd)
    }

    pub(crate) fn is_plain_rdf(self) -> bool {
        matches!(self, Self::NTriples | Self::Turtle | Self::NQuads | Self::TriG)
    }
}

/// Of the last part of the path `name`, with compression's extensions left out.
pub(crate) fn stem_and_extension(name: &str) -> (&str, &str) {
    let mut name = name.rsplit(std::path::is_separator).next().unwrap_or(name);
    while let Some((stem, extension)) = name.rsplit_once('.').filter(|split| !split.0.is_empty()) {
        if !["gz", "gzip", "zst", "zstd", "bz2", "xz"].contains(&&*extension.to_lowercase()) {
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

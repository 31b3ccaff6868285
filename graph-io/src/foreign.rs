//! Formats that are recognised and not read. Each is refused by its name, with a way to convert it.

use crate::error::Fault;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Foreign {
    /// One of OWL's syntaxes that are not RDF, by its name.
    Owl(&'static str),
    Pajek,
    MatrixMarket,
    AdjacencyList,
    Matrix,
    NamedMatrix,
    /// One of NetworkX's own, with the function that reads it.
    NetworkX(&'static str, &'static str),
    /// Any other, with what to do about it.
    Other(&'static str, &'static str),
}

const BY_CYTOSCAPE: &str = "open it in Cytoscape, and export the network as GraphML";
const UNPACK: &str = "unpack it first";
const AS_A_TABLE: &str = "write its table of edges as CSV or Parquet";

/// The first bytes of files that are not text.
const MAGIC: &[(&[u8], &str, &str)] = &[
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel file", "save it as xlsx or CSV"),
    (b"7z\xbc\xaf", "a 7z archive", UNPACK),
    (b"Rar!\x1a", "a RAR archive", UNPACK),
    (b"\x04\x22\x4d\x18", "LZ4 data", "pipe it through lz4cat, and read `-`"),
    (b"SQLite format 3\0", "an SQLite database", AS_A_TABLE),
    (b"ARROW1\0", "an Arrow or Feather file", AS_A_TABLE),
    (b"\x89HDF", "an HDF5 file", AS_A_TABLE),
    (b"\x93NUMPY", "a NumPy array", AS_A_TABLE),
    (b"Obj\x01", "an Avro file", AS_A_TABLE),
    (b"$HDT\x01", "HDT", "convert it with hdt2rdf"),
];

impl Foreign {
    pub(crate) const XGMML: Self = Self::Other("XGMML", BY_CYTOSCAPE);
    pub(crate) const CX: Self = Self::Other("Cytoscape's CX", BY_CYTOSCAPE);

    pub(crate) fn of_binary(head: &[u8]) -> Option<Self> {
        let is_tar = head.get(257..262) == Some(b"ustar") && head.contains(&0);
        let found = MAGIC.iter().find(|magic| head.starts_with(magic.0));
        found
            .map(|magic| Self::Other(magic.1, magic.2))
            .or(is_tar.then_some(Self::Other("a tar archive", UNPACK)))
    }

    /// By the first `line` of a text that is no comment, or by the very first, which `head` starts with.
    pub(crate) fn of_text(head: &str, line: &str) -> Option<Self> {
        let line = line.to_lowercase();
        let words = Vec::from_iter(line.split_whitespace().take(5));
        let starts = |starts: &[&str]| starts.iter().any(|start| line.starts_with(start));
        let are_numbers = |words: &[&str]| words.iter().all(|word| word.parse::<u64>().is_ok());
        let dimacs = || head.lines().find(|line| !line.starts_with("c ") && line.trim() != "c");
        Some(match words[..] {
            _ if head
                .get(..14)
                .is_some_and(|start| start.eq_ignore_ascii_case("%%matrixmarket")) =>
            {
                Self::MatrixMarket
            }
            ["*vertices" | "*network" | "*arcs" | "*edges", ..] => Self::Pajek,
            _ if starts(&["/*"]) && head.to_lowercase().contains("\n*vertices") => Self::Pajek,
            _ if starts(&["prefix(", "ontology(", "prefix (", "ontology ("])
                && !line.contains([',', '\t']) =>
            {
                Self::Owl("OWL's functional syntax")
            }
            ["prefix:", ..] | ["ontology:", ..] if head.contains("Ontology:") => {
                Self::Owl("OWL's Manchester syntax")
            }
            [_, _, data, ..] if data.starts_with("{'") => {
                Self::NetworkX("NetworkX's edge list with dictionaries", "read_edgelist")
            }
            [_, count] if count.parse::<u64>().is_ok() && has_neighbour_with_dictionary(head) => {
                Self::NetworkX("NetworkX's adjacency list", "read_multiline_adjlist")
            }
            _ if starts(&["nodedef>"]) => {
                Self::Other("GDF", "open it in Gephi, and export it as GEXF")
            }
            ["dl", ..] if head.to_lowercase().contains("data:") => {
                Self::Other("UCINET's DL", "open it in Gephi, and export it as GEXF")
            }
            _ => match Vec::from_iter(dimacs()?.split_whitespace().take(5))[..] {
                ["p", "sp" | "edge" | "col" | "max", ref sizes @ ..]
                    if sizes.len() == 2 && are_numbers(sizes) =>
                {
                    Self::Other(
                        "DIMACS",
                        "take its edges with: awk '$1 == \"a\" || $1 == \"e\" { print $2, $3 }' FILE",
                    )
                }
                _ => return None,
            },
        })
    }
}

/// Whether one of the first lines is like `tim {'weight': 4}`.
fn has_neighbour_with_dictionary(head: &str) -> bool {
    let mut lines = head.lines().filter(|line| !line.starts_with('#')).take(10);
    lines.any(|line| {
        line.split_once(' ').is_some_and(|(_, rest)| rest == "{}" || rest.starts_with("{'"))
    })
}

impl From<Foreign> for Fault {
    fn from(foreign: Foreign) -> Self {
        let in_python = |imports: &str, graph: &str| {
            format!(
                "convert it with: python -c 'import {imports}; nx.write_gexf({graph}, \"graph.gexf\")'"
            )
        };
        let (what, remedy) = match foreign {
            Foreign::Owl(syntax) => (syntax, "save it as Turtle or RDF/XML in Protégé, or run: robot convert --input FILE --output graph.ttl".into()),
            Foreign::Pajek => ("Pajek", in_python("networkx as nx", "nx.read_pajek(\"FILE\")")),
            Foreign::MatrixMarket => ("Matrix Market", in_python("networkx as nx, scipy.io", "nx.DiGraph(scipy.io.mmread(\"FILE\"))")),
            Foreign::AdjacencyList => ("an adjacency list", "write an edge to a line, as with: awk -F '[ \\t,:]+' '!/^#/ { for (i = 2; i <= NF; i++) if ($i != \"\") print $1, $i }' FILE".into()),
            Foreign::Matrix => ("an adjacency matrix", "write an edge to a line, as with: awk -F '[ \\t,;]+' '{ for (i = 1; i <= NF; i++) if ($i + 0) print NR, i }' FILE".into()),
            Foreign::NamedMatrix => ("an adjacency matrix", in_python("networkx as nx, pandas", "nx.from_pandas_adjacency(pandas.read_csv(\"FILE\", sep=None, engine=\"python\", index_col=0).rename(index=str).fillna(0), nx.DiGraph)")),
            Foreign::NetworkX(what, reader) => (what, in_python("networkx as nx", &format!("nx.{reader}(\"FILE\", create_using=nx.MultiDiGraph)"))),
            Foreign::Other(what, remedy) => (what, remedy.into()),
        };
        Self::whole(format!("this looks like {what}, which is not supported; {remedy}"))
    }
}

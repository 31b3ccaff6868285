//! RDF, through oxrdfio. Names become N-Triples terms, and named graphs are merged.

use std::fmt::Write;

use hashbrown::HashMap;
use oxrdf::{BlankNodeRef, TermRef};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use pathlace_graph_core::Naming;
use xxhash_rust::xxh3::xxh3_64;

use crate::Format;
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;

/// What relative IRIs are resolved against: fixed, so that names do not depend on a file's place.
const BASE: &str = "file:///";

/// The parser names a blank node that has no label with about 32 random hexadecimal digits.
const SHORTEST_RANDOM_ID: usize = 20;

/// Reads the `ordinal`th file of a graph.
pub(crate) fn read(
    format: Format,
    text: &mut Text<'_>,
    ordinal: usize,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    out.describe(format);
    let syntax = match format {
        Format::NTriples => RdfFormat::NTriples,
        Format::NQuads => RdfFormat::NQuads,
        Format::TriG => RdfFormat::TriG,
        Format::RdfXml => RdfFormat::RdfXml,
        _ => RdfFormat::Turtle,
    };
    let parser = RdfParser::from_format(syntax).with_base_iri(BASE).map_err(Fault::whole)?;
    let mut blanks = BlankNames {
        ordinal,
        salt: xxh3_64(text.head()?.as_bytes()) as u32,
        numbers: HashMap::new(),
    };
    if format == Format::RdfXml {
        text.skip_xml_declaration()?;
    }
    let mut quads = parser.for_reader(text);
    let (mut source, mut label, mut target) = (String::new(), String::new(), String::new());
    let (mut last_bad_line, undirected) = (0, out.report.undirected);
    for quad in quads.by_ref() {
        match quad {
            Ok(quad) => {
                blanks.spell(quad.subject.as_ref().into(), &mut source);
                blanks.spell(quad.predicate.as_ref().into(), &mut label);
                blanks.spell(quad.object.as_ref(), &mut target);
                // A literal cannot be a subject, so its edge stays one way.
                out.report.undirected = undirected && !quad.object.is_literal();
                out.edge(&source, Some(&label), &target, false, None)?;
                out.report.undirected = undirected;
            }
            Err(RdfParseError::Io(error)) => return Err(error.into()),
            Err(RdfParseError::Syntax(error)) => {
                let message = error.to_string();
                let Some(line) = error.location().map(|place| place.start.line + 1) else {
                    return Err(Fault::whole(format!("not valid {format}: {message}")));
                };
                // The parser's own account of the place comes before the first colon.
                let cause = message.split_once(": ").map_or(&*message, |split| split.1);
                if std::mem::replace(&mut last_bad_line, line) != line {
                    out.bad_line(line, format!("not valid {format}: {cause}"))?;
                }
            }
        }
    }
    let mut prefixes =
        Vec::from_iter(quads.prefixes().map(|(p, iri)| (p.to_owned(), iri.to_owned())));
    prefixes.sort();
    Ok(Naming::Rdf(prefixes))
}

/// Gives blank nodes names that are the same in every run, and apart in different files.
struct BlankNames {
    ordinal: usize,
    /// From the start of the file, so that its unlabelled nodes are not those of a store that it updates.
    salt: u32,
    numbers: HashMap<u128, usize>,
}

impl BlankNames {
    fn spell(&mut self, term: TermRef<'_>, name: &mut String) {
        name.clear();
        let TermRef::BlankNode(node) = term else {
            return write!(name, "{term}").expect("writing to a string cannot fail");
        };
        *name = match Self::random_id(node) {
            Some(id) => {
                let next = self.numbers.len() + 1;
                format!("_:n{}-{:08x}", self.numbers.entry(id).or_insert(next), self.salt)
            }
            None => node.to_string(),
        };
        if self.ordinal > 0 {
            *name += &format!("-of-file-{}", self.ordinal + 1);
        }
    }

    fn random_id(node: BlankNodeRef<'_>) -> Option<u128> {
        node.unique_id().filter(|_| node.as_str().len() >= SHORTEST_RANDOM_ID)
    }
}

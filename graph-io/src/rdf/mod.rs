//! RDF, through oxrdfio. Names become N-Triples terms, and the name of a quad's graph is a
//! property of its record.

mod blanks;
mod feed;
mod lines;
mod shallow;
mod statements;
mod stream;
mod xml;

use blanks::BlankNames;
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParser, RdfSyntaxError};
use pathlace_graph_core::Naming;
use statements::{Flaw, Statements};

use crate::Format;
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::values::{Heading, Owner, ValueType};

/// What relative IRIs are resolved against: fixed, so that names do not depend on a file's place.
const BASE: &str = "file:///";

/// Reads a file of a graph. `last_file` is the greatest number that blank nodes have been given for
/// their file, or 0 before the first.
pub(crate) fn read(
    format: Format,
    text: &mut Text<'_>,
    last_file: &mut usize,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    out.describe(format);
    let syntax = match format {
        Format::NTriples => RdfFormat::NTriples,
        Format::NQuads => RdfFormat::NQuads,
        Format::TriG => RdfFormat::TriG,
        Format::RdfXml => RdfFormat::RdfXml,
        Format::JsonLd => RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() },
        _ => RdfFormat::Turtle,
    };
    let parser = RdfParser::from_format(syntax).with_base_iri(BASE).map_err(Fault::whole)?;
    let blanks = BlankNames::new(text.head()?, last_file);
    let mut reader =
        Reader { format, blanks, statements: 0, last_bad_line: 0, has_graphs: false, out };
    if matches!(format, Format::NTriples | Format::NQuads) {
        let must_skim = reader.out.share.as_ref().is_some_and(|share| share.must_skim());
        if must_skim || !reader.out.leaves_file() {
            lines::parse(&parser, text, &mut reader)?;
        }
        return Ok(Naming::Rdf(Vec::new()));
    }
    let mut prefixes = stream::parse(parser, text, &mut reader)?;
    prefixes.sort();
    Ok(Naming::Rdf(prefixes))
}

/// Turns statements into edges, in the order of the file.
struct Reader<'r, 'o> {
    format: Format,
    blanks: BlankNames<'r>,
    statements: u64,
    last_bad_line: u64,
    has_graphs: bool,
    out: &'r mut Collector<'o>,
}

impl Reader<'_, '_> {
    /// Takes all `statements` of a text that starts at `first_line`.
    fn add(&mut self, statements: &mut Statements, first_line: u64) -> Result<(), Fault> {
        statements.drain(|statement| match statement {
            Ok(terms) => self.add_edge(terms),
            Err(flaw) => {
                let Flaw { error, lines_above } = *flaw;
                let line =
                    first_line + lines_above + error.location().map_or(0, |place| place.start.line);
                match std::mem::replace(&mut self.last_bad_line, line) == line {
                    true => Ok(()),
                    false => self.out.misfit(line, self.cause(&error)),
                }
            }
        })
    }

    fn add_edge(&mut self, [subject, predicate, object, graph]: [&str; 4]) -> Result<(), Fault> {
        if !graph.is_empty() && !std::mem::replace(&mut self.has_graphs, true) {
            let heading =
                Heading { name: Naming::GRAPH_PROPERTY.into(), declared: Some(ValueType::Text) };
            self.out.property(Owner::Edges, 0, heading);
        }
        let graph = self.blanks.name(graph);
        let [source, target] = [subject, object].map(|term| self.blanks.name(term));
        // Every reader has named the blank nodes, so that all name them alike.
        self.statements += 1;
        if !self.out.takes_row(self.statements)? {
            return Ok(());
        }
        let record = if graph.is_empty() { None } else { self.out.record(0, |_| &graph)? };
        let undirected = self.out.report.undirected;
        // A literal cannot be a subject, so its edge stays one way.
        self.out.report.undirected = undirected && !object.starts_with('"');
        let added = self.out.edge(&source, Some(predicate), &target, false, record);
        self.out.report.undirected = undirected;
        added
    }

    fn cause(&self, error: &RdfSyntaxError) -> String {
        let message = error.to_string();
        // The parser's own account of the place comes before the first colon.
        let split = message.split_once(": ").filter(|_| error.location().is_some());
        format!("not valid {}: {}", self.format, split.map_or(&*message, |split| split.1))
    }
}

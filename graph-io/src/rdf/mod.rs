//! RDF, through oxrdfio. Names become N-Triples terms, and named graphs are merged.

mod blanks;
mod lines;
mod statements;

use blanks::BlankNames;
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use pathlace_graph_core::Naming;
use statements::{Flaw, Statements};

use crate::Format;
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;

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
        _ => RdfFormat::Turtle,
    };
    let parser = RdfParser::from_format(syntax).with_base_iri(BASE).map_err(Fault::whole)?;
    let blanks = BlankNames::new(text.head()?, last_file);
    let mut reader = Reader { format, blanks, last_bad_line: 0, out };
    if matches!(format, Format::NTriples | Format::NQuads) {
        lines::parse(&parser, text, &mut reader)?;
        return Ok(Naming::Rdf(Vec::new()));
    }
    if format == Format::RdfXml {
        text.skip_xml_declaration()?;
    }
    let (mut quads, mut statements) = (parser.for_reader(text), Statements::default());
    for quad in quads.by_ref() {
        match quad {
            Ok(quad) => statements.push(Ok(quad), 0),
            Err(RdfParseError::Syntax(error)) => statements.push(Err(error), 0),
            Err(RdfParseError::Io(error)) => return Err(error.into()),
        }
        reader.add(&mut statements, 1)?;
    }
    let mut prefixes =
        Vec::from_iter(quads.prefixes().map(|(p, iri)| (p.to_owned(), iri.to_owned())));
    prefixes.sort();
    Ok(Naming::Rdf(prefixes))
}

/// Turns statements into edges, in the order of the file.
struct Reader<'r, 'o> {
    format: Format,
    blanks: BlankNames<'r>,
    last_bad_line: u64,
    out: &'r mut Collector<'o>,
}

impl Reader<'_, '_> {
    /// Takes all `statements` of a text that starts at `first_line`.
    fn add(&mut self, statements: &mut Statements, first_line: u64) -> Result<(), Fault> {
        let (format, undirected) = (self.format, self.out.report.undirected);
        statements.drain(|statement| match statement {
            Ok([subject, predicate, object]) => {
                let [source, target] = [subject, object].map(|term| self.blanks.name(term));
                // A literal cannot be a subject, so its edge stays one way.
                self.out.report.undirected = undirected && !object.starts_with('"');
                self.out.edge(&source, Some(predicate), &target, false, None)?;
                self.out.report.undirected = undirected;
                Ok(())
            }
            Err(flaw) => {
                let Flaw { error, lines_above } = *flaw;
                let message = error.to_string();
                let Some(line) =
                    error.location().map(|place| first_line + lines_above + place.start.line)
                else {
                    return Err(Fault::whole(format!("not valid {format}: {message}")));
                };
                // The parser's own account of the place comes before the first colon.
                let cause = message.split_once(": ").map_or(&*message, |split| split.1);
                match std::mem::replace(&mut self.last_bad_line, line) == line {
                    true => Ok(()),
                    false => self.out.bad_line(line, format!("not valid {format}: {cause}")),
                }
            }
        })
    }
}

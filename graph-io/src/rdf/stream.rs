//! The syntaxes of RDF in which a statement depends on what came before, and so one parser reads all.
//!
//! A parser gives up the rest of a statement at its first fault. So where bad lines are skipped, it is told
//! to check no IRI, and each triple is checked here: a bad IRI then costs only the triples that have it.

use std::io::Read;

use oxrdf::{Literal, NamedNode, Quad, TermRef};
use oxrdfio::{RdfParseError, RdfParser, RdfSyntaxError};

use super::feed::{Feed, Place};
use super::shallow::Shallow;
use super::statements::graph_term;
use super::xml::Normalised;
use super::{Reader, Statements};
use crate::Format;
use crate::decode::Text;
use crate::error::Fault;
use crate::report::excerpt;

/// Returns the file's prefixes.
pub(super) fn parse(
    parser: RdfParser,
    text: &mut Text<'_>,
    reader: &mut Reader<'_, '_>,
) -> Result<Vec<(String, String)>, Fault> {
    let (format, place) = (reader.format, Place::default());
    let checks_here = reader.out.options.skip_bad_lines && format != Format::JsonLd;
    let input: Box<dyn Read> = match format {
        Format::RdfXml => Box::new(Feed::new(Normalised::new(text), &place, false)),
        Format::JsonLd => Box::new(Feed::new(Shallow::new(text), &place, false)),
        _ if checks_here => Box::new(Feed::new(text, &place, true)),
        _ => Box::new(text),
    };
    let mut quads = if checks_here { parser.lenient() } else { parser }.for_reader(input);
    let (mut statements, mut broken) = (Statements::default(), None::<(u64, String)>);
    loop {
        let quad = quads.next();
        let end = place.next_stop.get().or(quad.is_none().then(|| place.line.get()));
        if let Some((end, (line, cause))) = end.and_then(|end| Some((end, broken.take()?))) {
            let end = end.max(line);
            let extent = if end > line { format!(", to line {end}") } else { String::new() };
            reader.out.misfits(
                line,
                end - line + 1,
                format!("{cause}; the rest of its statement is lost too{extent}"),
            )?;
            reader.last_bad_line = end;
        }
        match quad {
            None => {
                return Ok(quads
                    .prefixes()
                    .map(|(name, iri)| (name.to_owned(), iri.to_owned()))
                    .collect());
            }
            Some(Ok(quad)) => match checks_here.then(|| flaw(&quad)).flatten() {
                Some(flaw) => {
                    reader.out.bad_line(place.line.get(), format!("not valid {format}: {flaw}"))?;
                }
                None => statements.push(Ok(quad), 0),
            },
            Some(Err(RdfParseError::Io(error))) => return Err(error.into()),
            Some(Err(RdfParseError::Syntax(error))) => {
                let line = error.location().map_or(place.line.get(), |own| own.start.line + 1);
                if format == Format::RdfXml
                    && error.to_string().starts_with("error while parsing")
                    && !checks_here
                {
                    return Err(Fault::bad_line(line, reader.cause(&error)));
                } else if matches!(format, Format::RdfXml | Format::JsonLd) {
                    // Their parsers cannot find their way back.
                    return Err(Fault::at(
                        line,
                        remote_context(&error).unwrap_or_else(|| reader.cause(&error)),
                    ));
                } else if !checks_here {
                    statements.push(Err(error), 0);
                } else if broken.is_none() && line > reader.last_bad_line {
                    broken = Some((line, reader.cause(&error)));
                    place.watch_for_a_stop();
                }
            }
        }
        reader.add(&mut statements, 1)?;
    }
}

/// What a strict parser would have refused in `quad`.
fn flaw(quad: &Quad) -> Option<String> {
    let terms =
        [quad.subject.as_ref().into(), quad.predicate.as_ref().into(), quad.object.as_ref()];
    let of_iri =
        |iri: &str| NamedNode::new(iri).err().map(|error| format!("{error} in <{}>", excerpt(iri)));
    terms.into_iter().chain(graph_term(&quad.graph_name)).find_map(|term| match term {
        TermRef::NamedNode(name) => of_iri(name.as_str()),
        TermRef::Literal(literal) => match literal.language() {
            Some(tag) => Literal::new_language_tagged_literal("", tag)
                .err()
                .map(|error| format!("{error} in @{}", excerpt(tag))),
            None => of_iri(literal.datatype().as_str()),
        },
        _ => None,
    })
}

fn remote_context(error: &RdfSyntaxError) -> Option<String> {
    error.to_string().contains("LoadDocumentCallback").then(|| {
        "its @context is an address, and nothing is ever fetched; put the context itself in its place".to_owned()
    })
}

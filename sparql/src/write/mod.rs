//! The W3C's formats for answers, through sparesults, oxttl and oxrdfxml.

mod xml;

use std::io::Write;
use std::ops::ControlFlow;

use oxrdf::{LiteralRef, NamedOrBlankNodeRef, TermRef, TripleRef, Variable};
use oxrdfxml::RdfXmlSerializer;
use oxttl::{NTriplesSerializer, TurtleSerializer};
use pathlace_graph_core::Naming;
use pathlace_planner::Outcome;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use crate::terms::UNBOUND;
use crate::{Error, Form, PLAIN_NAMESPACE, Plan, Result};

/// A way to write an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SPARQL's results as tab-separated terms.
    Tsv,
    /// SPARQL's results as CSV, which drops types and languages.
    Csv,
    /// SPARQL's results in JSON.
    Json,
    /// SPARQL's results in XML.
    Xml,
    /// Triples, as N-Triples.
    NTriples,
    /// Triples, as Turtle with the graph's prefixes.
    Turtle,
    /// Triples, as RDF/XML.
    RdfXml,
}

impl Format {
    /// Whether it can hold an answer of this `form`. Triples can also be written as solutions of three variables.
    pub fn suits(self, form: Form) -> bool {
        form == Form::Triples || self.of_results().is_some()
    }

    /// Its media type, without parameters.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Tsv => "text/tab-separated-values",
            Self::Csv => "text/csv",
            Self::Json => "application/sparql-results+json",
            Self::Xml => "application/sparql-results+xml",
            Self::NTriples => "application/n-triples",
            Self::Turtle => "text/turtle",
            Self::RdfXml => "application/rdf+xml",
        }
    }

    fn of_results(self) -> Option<QueryResultsFormat> {
        match self {
            Self::Tsv => Some(QueryResultsFormat::Tsv),
            Self::Csv => Some(QueryResultsFormat::Csv),
            Self::Json => Some(QueryResultsFormat::Json),
            Self::Xml => Some(QueryResultsFormat::Xml),
            Self::NTriples | Self::Turtle | Self::RdfXml => None,
        }
    }
}

impl Plan<'_> {
    /// Runs the query, and streams its answer to `out`, which should be buffered. After an error, JSON and
    /// XML are left open.
    pub fn write(&self, format: Format, out: impl Write) -> Result<Outcome> {
        match (format.of_results(), self.query.form()) {
            (Some(format), Form::Truth) => {
                let outcome = self.run(|_| ControlFlow::Continue(()))?;
                QueryResultsSerializer::from_format(format)
                    .serialize_boolean_to_writer(out, outcome == Outcome::Truth(true))?;
                Ok(outcome)
            }
            (Some(format @ QueryResultsFormat::Xml), _) => {
                self.write_solutions(format, xml::EscapingReturns(out))
            }
            (Some(format), _) => self.write_solutions(format, out),
            (None, Form::Triples) if format == Format::NTriples => {
                let mut writer = NTriplesSerializer::new().for_writer(out);
                self.write_triples(&mut |triple| Ok(writer.serialize_triple(triple)?))
            }
            (None, Form::Triples) if format == Format::RdfXml => {
                let mut writer = RdfXmlSerializer::new().for_writer(xml::EscapingReturns(out));
                let outcome = self.write_triples(&mut |triple| {
                    xml::check_predicate(triple.predicate).and(xml::check_term(triple.object))?;
                    Ok(writer.serialize_triple(triple)?)
                })?;
                Ok(writer.finish().map(|_| outcome)?)
            }
            (None, Form::Triples) => {
                let plain = [(String::new(), PLAIN_NAMESPACE.to_owned())];
                let prefixes = if let Naming::Rdf(own) = self.runner.terms.graph.naming() {
                    own
                } else {
                    &plain[..]
                };
                let with_prefix = |all: TurtleSerializer, (prefix, iri): &(String, String)| {
                    all.clone().with_prefix(prefix, iri).unwrap_or(all)
                };
                let mut writer =
                    prefixes.iter().fold(TurtleSerializer::new(), with_prefix).for_writer(out);
                let outcome =
                    self.write_triples(&mut |triple| Ok(writer.serialize_triple(triple)?))?;
                Ok(writer.finish().map(|_| outcome)?)
            }
            (None, _) => Err(Error::refused(
                "N-Triples, Turtle and RDF/XML are for the answers of CONSTRUCT and DESCRIBE",
            )),
        }
    }

    fn write_solutions(&self, format: QueryResultsFormat, out: impl Write) -> Result<Outcome> {
        let variables =
            Vec::from_iter(self.query.columns().into_iter().map(Variable::new_unchecked));
        let mut writer = QueryResultsSerializer::from_format(format)
            .serialize_solutions_to_writer(out, variables.clone())?;
        let (terms, mut decoded) = (&self.runner.terms, Vec::new());
        let outcome = self.try_run(&mut |row| {
            let bound = variables.iter().zip(row.cells).filter(|(_, id)| **id != UNBOUND);
            decoded.clear();
            decoded.extend(bound.map(|(variable, &id)| (variable, terms.term(id))));
            if format == QueryResultsFormat::Xml {
                decoded.iter().try_for_each(|(_, term)| xml::check_term(term.as_ref()))?;
            }
            Ok(writer.serialize(decoded.iter().map(|(variable, term)| match term.as_ref() {
                // In CSV they look alike, but sparesults quotes only a literal.
                TermRef::NamedNode(iri) if format == QueryResultsFormat::Csv => {
                    (*variable, LiteralRef::new_simple_literal(iri.as_str()).into())
                }
                term => (*variable, term),
            }))?)
        })?;
        Ok(writer.finish().map(|_| outcome)?)
    }

    fn write_triples(&self, write: &mut dyn FnMut(TripleRef<'_>) -> Result<()>) -> Result<Outcome> {
        self.try_run(&mut |row| {
            let terms = [0, 1, 2].map(|place| row.terms.term(row.cells[place]));
            let (subject, predicate): (NamedOrBlankNodeRef<'_>, _) =
                match (terms[0].as_ref(), terms[1].as_ref()) {
                    (TermRef::NamedNode(subject), TermRef::NamedNode(predicate)) => {
                        (subject.into(), predicate)
                    }
                    (TermRef::BlankNode(subject), TermRef::NamedNode(predicate)) => {
                        (subject.into(), predicate)
                    }
                    // Only a graph that was not read from RDF can have such an edge.
                    _ => return Ok(()),
                };
            Ok(write(TripleRef::new(subject, predicate, terms[2].as_ref()))?)
        })
    }
}

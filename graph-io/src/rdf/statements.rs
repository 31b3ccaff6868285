use std::fmt::Write;

use oxrdf::{GraphName, Quad, TermRef};
use oxrdfio::RdfSyntaxError;

/// What a parser has found, with the terms spelled out one after the other.
#[derive(Default)]
pub(super) struct Statements {
    terms: String,
    /// Where a subject, a predicate, an object and a graph end. The default graph is empty.
    found: Vec<Result<[usize; 4], Box<Flaw>>>,
}

pub(super) struct Flaw {
    pub(super) error: RdfSyntaxError,
    /// How many lines lie above the text in which the error has its place.
    pub(super) lines_above: u64,
}

pub(super) fn graph_term(name: &GraphName) -> Option<TermRef<'_>> {
    match name {
        GraphName::NamedNode(iri) => Some(iri.as_ref().into()),
        GraphName::BlankNode(blank) => Some(blank.as_ref().into()),
        GraphName::DefaultGraph => None,
    }
}

impl Statements {
    pub(super) fn push(&mut self, parsed: Result<Quad, RdfSyntaxError>, lines_above: u64) {
        let mut spell = |term: Option<TermRef<'_>>| {
            term.iter()
                .try_for_each(|term| write!(self.terms, "{term}"))
                .expect("writing to a string cannot fail");
            self.terms.len()
        };
        self.found.push(parsed.map_err(|error| Box::new(Flaw { error, lines_above })).map(
            |Quad { subject, predicate, object, graph_name }| {
                [
                    spell(Some(subject.as_ref().into())),
                    spell(Some(predicate.as_ref().into())),
                    spell(Some(object.as_ref())),
                    spell(graph_term(&graph_name)),
                ]
            },
        ));
    }

    pub(super) fn drain<E>(
        &mut self,
        mut take: impl FnMut(Result<[&str; 4], Box<Flaw>>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut start = 0;
        for found in self.found.drain(..) {
            take(
                found.map(|ends| {
                    ends.map(|end| &self.terms[std::mem::replace(&mut start, end)..end])
                }),
            )?;
        }
        self.terms.clear();
        Ok(())
    }
}

use std::fmt::Write;

use oxrdf::{Quad, TermRef};
use oxrdfio::RdfSyntaxError;

/// What a parser has found, with the terms spelled out one after the other.
#[derive(Default)]
pub(super) struct Statements {
    terms: String,
    /// Where a subject, a predicate and an object end.
    found: Vec<Result<[usize; 3], Box<Flaw>>>,
}

pub(super) struct Flaw {
    pub(super) error: RdfSyntaxError,
    /// How many lines lie above the text in which the error has its place.
    pub(super) lines_above: u64,
}

impl Statements {
    pub(super) fn push(&mut self, parsed: Result<Quad, RdfSyntaxError>, lines_above: u64) {
        let mut spell = |term: TermRef<'_>| {
            write!(self.terms, "{term}").expect("writing to a string cannot fail");
            self.terms.len()
        };
        self.found.push(parsed.map_err(|error| Box::new(Flaw { error, lines_above })).map(
            |Quad { subject, predicate, object, .. }| {
                [
                    spell(subject.as_ref().into()),
                    spell(predicate.as_ref().into()),
                    spell(object.as_ref()),
                ]
            },
        ));
    }

    pub(super) fn drain<E>(
        &mut self,
        mut take: impl FnMut(Result<[&str; 3], Box<Flaw>>) -> Result<(), E>,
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

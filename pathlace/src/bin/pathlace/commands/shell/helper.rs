//! Completion, and the test of whether a query goes on in the next line.

use std::cell::Cell;

use pathlace::graph::Naming;
use pathlace::lang::{Error, Name};
use pathlace::{Graph, Query};
use rustyline::completion::Completer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Result};

use super::Input;
use crate::terminal::printable;

const MAX_COMPLETIONS: usize = 200;

pub(super) struct Helper<'g> {
    pub(super) graph: &'g Graph,
    /// The query so far, while it waits for more lines.
    pub(super) unfinished: Cell<Option<String>>,
}

impl Completer for Helper<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> Result<(usize, Vec<String>)> {
        let (graph, start) = (self.graph, start_of_name(&line[..cursor]));
        let is_rdf = matches!(graph.naming(), Naming::Rdf(_));
        let typed = &line[start..cursor];
        let prefix = if is_rdf { typed } else { typed.trim_start_matches(['"', '<']) };
        let labels = graph.labels().map(|label| graph.label_name(label));
        // With nothing typed, the labels are what a user wants to see.
        let vertices = graph
            .vertices()
            .take_while(|_| !prefix.is_empty())
            .map(|vertex| graph.vertex_name(vertex));
        let matching =
            labels.chain(vertices).filter(|name| name.starts_with(prefix)).take(MAX_COMPLETIONS);
        let spell = |name: &str| {
            printable(&if is_rdf { name.to_owned() } else { Name::new(name).to_string() })
                .into_owned()
        };
        let mut names = Vec::from_iter(matching.map(spell));
        // If the list is cut, what its names have in common must not be filled in.
        names.extend((names.len() == MAX_COMPLETIONS).then(|| typed.to_owned()));
        names.sort();
        names.dedup();
        Ok((start, names))
    }
}

/// Where the name starts that `text` ends in.
fn start_of_name(text: &str) -> usize {
    let (mut start, mut closing) = (0, None);
    for (at, c) in text.char_indices() {
        match (closing, c) {
            (Some(mark), _) if c == mark => (start, closing) = (at + 1, None),
            (None, '"' | '<') => (start, closing) = (at, Some(if c == '<' { '>' } else { c })),
            (None, _) if c.is_whitespace() || "/|&^!()[]{}*+".contains(c) => {
                start = at + c.len_utf8();
            }
            _ => {}
        }
    }
    start
}

impl Validator for Helper<'_> {
    /// A query goes on if all that is wrong with it is at its end, or if a dot promises another
    /// atom. An empty line ends it anyway.
    fn validate(&self, context: &mut ValidationContext<'_>) -> Result<ValidationResult> {
        let (Input::Query(text) | Input::Explain { query: text, .. }) =
            Input::read(context.input())
        else {
            return Ok(ValidationResult::Valid(None));
        };
        let is_unfinished = match text.parse::<Query>() {
            Err(Error::Syntax(error)) => error.span().start >= text.len(),
            _ => text.ends_with(" ."),
        };
        Ok(if is_unfinished && !context.input().ends_with(['\n', ';']) {
            self.unfinished.set(Some(context.input().to_owned()));
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl rustyline::hint::Hinter for Helper<'_> {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Helper<'_> {}

impl rustyline::Helper for Helper<'_> {}

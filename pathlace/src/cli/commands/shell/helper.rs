//! Completion, and the test of whether a query goes on in the next line.

use std::cell::Cell;

use crate::graph::Naming;
use crate::lang::{Error, Name};
use crate::sparql::looks_like_sparql;
use crate::{Graph, Query};
use rustyline::completion::Completer;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Result};

use super::Input;
use crate::cli::terminal::printable;
use crate::front::completion;

const MAX_COMPLETIONS: usize = 200;

pub(super) struct Helper<'g> {
    pub(super) graph: &'g Graph,
    /// The query so far, while it waits for more lines.
    pub(super) unfinished: Cell<Option<String>>,
}

impl Completer for Helper<'_> {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> Result<(usize, Vec<String>)> {
        Ok(completions(self.graph, &line[..cursor]))
    }
}

fn completions(graph: &Graph, text: &str) -> (usize, Vec<String>) {
    let (start, words) = completion::in_own_language(graph, text, |typed| names(graph, typed));
    let mut words = Vec::from_iter(words.iter().map(|word| printable(word).into_owned()));
    words.sort();
    words.dedup();
    (start, words)
}

/// The labels and vertices that start as `typed` does.
fn names(graph: &Graph, typed: &str) -> Vec<String> {
    let is_rdf = matches!(graph.naming(), Naming::Rdf(_));
    let prefix = if is_rdf { typed } else { typed.trim_start_matches(['"', '<']) };
    let labels = graph.labels().map(|label| graph.label_name(label));
    // With nothing typed, the labels are what a user wants to see.
    let vertices =
        graph.vertices().take_while(|_| !prefix.is_empty()).map(|vertex| graph.vertex_name(vertex));
    let matching =
        labels.chain(vertices).filter(|name| name.starts_with(prefix)).take(MAX_COMPLETIONS);
    let spell = |name: &str| if is_rdf { name.to_owned() } else { Name::new(name).to_string() };
    let mut names = Vec::from_iter(matching.map(spell));
    // If the list is cut, what its names have in common must not be filled in.
    names.extend((names.len() == MAX_COMPLETIONS).then(|| typed.to_owned()));
    names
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
        // In SPARQL a semicolon ends no query, and a line may end with one.
        let has_open_braces = text.matches('{').count() > text.matches('}').count();
        let is_open_sparql = has_open_braces
            && super::as_sparql(text).is_some()
            && !context.input().ends_with("\n\n");
        let is_unfinished = match text.parse::<Query>() {
            _ if is_prologue(text, self.graph) => true,
            Err(_) if is_head_of_sparql(text) => true,
            Err(Error::Syntax(error)) => error.span().start >= text.len(),
            _ => text.ends_with(" ."),
        };
        Ok(if is_open_sparql || is_unfinished && !context.input().ends_with(['\n', ';']) {
            self.unfinished.set(Some(context.input().to_owned()));
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

/// Whether `text` only declares SPARQL's prefixes. One such line also reads as an atom of ours.
fn is_prologue(text: &str, graph: &Graph) -> bool {
    let word = text.split_whitespace().next().unwrap_or_default();
    ["prefix", "base"].iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
        && graph.vertex(word).is_none()
        && !looks_like_sparql(text)
        && looks_like_sparql(&format!("{text}\nASK {{}}"))
}

/// Whether `text` could be SPARQL up to its `WHERE`.
fn is_head_of_sparql(text: &str) -> bool {
    let is_construct =
        text.to_ascii_uppercase().contains("CONSTRUCT") && text.matches('{').count() == 1;
    (!text.contains('{') || is_construct && !text.to_ascii_uppercase().contains("WHERE"))
        && super::as_sparql(&format!("{text} {{}}")).is_some()
        && !text.to_ascii_uppercase().contains("DESCRIBE")
}

impl rustyline::hint::Hinter for Helper<'_> {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Helper<'_> {}

impl rustyline::Helper for Helper<'_> {}

#[cfg(test)]
mod tests {
    use crate::graph::GraphBuilder;

    use super::completions;

    #[test]
    fn properties_are_offered_where_they_may_stand() {
        let mut builder = GraphBuilder::new();
        builder
            .add_record(["ada", "pays", "tim"], &[("amount", 5.into()), ("paid on", 1.into())])
            .unwrap();
        builder.set_vertex_value(0, "age", &36.into()).unwrap();
        let graph = builder.build();
        for (text, expected) in [
            ("a", "ada"),
            ("ada ~p", "pays"),
            ("(pays WHERE a", "amount"),
            ("(pays WHERE amount < 9 AND (p", "\"paid on\""),
            ("(pays WHERE amount > PRE", "PREFIX PREVIOUS"),
            ("(pays WHERE amount > 1) a", "ada"),
            ("pays/[WHERE a", "age"),
            ("SELECT ?x.", "age"),
            ("SELECT ?x WHERE { a", "ada"),
            ("PATHS ada pays+ tim by a", "amount"),
        ] {
            assert_eq!(completions(&graph, text).1.join(" "), expected, "{text}");
        }
    }
}

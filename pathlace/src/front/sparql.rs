//! SPARQL's texts, with errors that show the place.

use super::{Failure, Fault, Outcome};
use crate::Graph;
use crate::sparql::{Error, Query, Update, looks_like_sparql};

/// Parses a query. If it is an update, the error ends with `how_to_update`.
pub fn query(text: &str, graph: &Graph, how_to_update: &str) -> Outcome<Query> {
    Query::parse(text, graph).map_err(|error| match Update::parse(text, graph) {
        Err(refusal @ Error::Refused(_)) => refusal.into(),
        Ok(_) if has_operation(text) => {
            Failure::new(Fault::Query, "this is an update, and only queries are answered here")
                .advising(how_to_update)
        }
        _ => Failure::in_sparql(error, text),
    })
}

/// Parses a query in our own language. If it seems to be SPARQL, the error ends with `advice`.
pub fn own_query(text: &str, advice: &str) -> Outcome<crate::Query> {
    text.parse::<crate::Query>().map_err(|error| match looks_like_sparql(text) {
        true => Failure::from(error).advising(advice),
        false => error.into(),
    })
}

/// Parses an update.
pub fn update(text: &str, graph: &Graph) -> Outcome<Update> {
    Update::parse(text, graph).map_err(|error| Failure::in_sparql(error, text))
}

/// A text with only prefixes is a valid update too.
fn has_operation(text: &str) -> bool {
    let words = ["insert", "delete", "clear", "drop", "create", "add", "move", "copy"];
    text.split(|letter: char| letter.is_whitespace() || letter == '{')
        .any(|own| words.iter().any(|word| word.eq_ignore_ascii_case(own)))
}

//! What only the page asks for. Places in a text are counted as a browser counts them, in UTF-16.

mod examples;
mod names;

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use pathlace_planner::Outcome;
use pathlace_sparql::{Form, looks_like_sparql};
use serde_json::{Value, json};

use super::{Answered, Call};
use crate::front::{self, Failure, Fault, completion, unknown_name};
use crate::output::terms::shortened;
use names::Speller;

/// A suggestion reads every name and cannot be stopped. For so many it takes some tenths of a second.
const MAX_NAMES_FOR_ADVICE: usize = 200_000;
const MAX_WARNINGS: usize = 3;

/// One more than the page shows, so that it can tell that there are more.
const PREVIEWED_ROWS: usize = 1001;

impl Call<'_> {
    /// The error or the warnings of a query, without running it.
    pub(super) fn check(&self) -> Answered<Value> {
        let text = self.question.text();
        let remark = |kind: &str, message: String, span: Option<Range<usize>>| {
            let span = span.map(|span| [span.start, span.end].map(|at| units(text, at)));
            json!({"kind": kind, "message": message, "span": span})
        };
        let is_sparql = self.is_meant_as_sparql()?;
        let remarks = match if is_sparql { self.sparql_warnings() } else { self.own_warnings() } {
            Ok(warnings) => warnings
                .into_iter()
                .take(MAX_WARNINGS)
                .map(|(message, span)| remark("warning", message, span))
                .collect(),
            Err(Failure { fault: Fault::Query, message, span, .. }) => {
                vec![remark("error", message, span)]
            }
            Err(failure) => return Err(failure.into()),
        };
        Ok(json!({"is_sparql": is_sparql, "remarks": remarks}))
    }

    /// The chosen language holds, unless the text is plainly in the other.
    fn is_meant_as_sparql(&self) -> Answered<bool> {
        Ok(match self.is_sparql()? {
            true => {
                looks_like_sparql(self.question.text())
                    || !self.own_warnings().is_ok_and(|warnings| warnings.is_empty())
            }
            false => looks_like_sparql(self.question.text()) && self.own_query().is_err(),
        })
    }

    fn own_warnings(&self) -> front::Outcome<Vec<(String, Option<Range<usize>>)>> {
        self.handle().with_plan(&self.own_query()?, self.budget, |plan, _| {
            let graph = Some(plan.names().graph())
                .filter(|graph| graph.vertex_count() <= MAX_NAMES_FOR_ADVICE);
            let unknown = plan.unknown_names().iter().take(MAX_WARNINGS);
            Ok(unknown
                .map(|unknown| {
                    (unknown_name(unknown, graph), span_of(unknown.name(), self.question.text()))
                })
                .collect())
        })
    }

    fn sparql_warnings(&self) -> front::Outcome<Vec<(String, Option<Range<usize>>)>> {
        let warnings =
            self.handle()
                .with_sparql_plan(&self.sparql_query()?, self.budget, |plan| Ok(plan.warnings()))?;
        Ok(warnings.into_iter().map(|warning| (warning, None)).collect())
    }

    /// What may stand for the last word of the text.
    pub(super) fn complete(&self) -> Answered<Value> {
        let (text, is_sparql) = (self.question.text(), self.is_sparql()?);
        let (start, words) = self.handle().snapshot().with_graph(|graph| {
            let names = |typed: &str| Speller::new(graph, is_sparql).names_like(typed);
            if is_sparql {
                completion::in_sparql(text, names)
            } else {
                completion::in_own_language(graph, text, names)
            }
        })?;
        Ok(json!({"start": units(text, start), "words": words}))
    }

    pub(super) fn examples(&self) -> Answered<Value> {
        let is_sparql = self.is_sparql()?;
        let examples =
            self.handle().snapshot().with_graph(|graph| examples::of(graph, is_sparql))?;
        Ok(examples
            .into_iter()
            .map(|(title, query)| json!({"title": title, "query": query}))
            .collect())
    }

    /// The first rows of a SPARQL query, as the command line's table has them, in the JSON of `/query`.
    pub(super) fn preview(&self) -> Answered<Value> {
        let (began, query, mut rows) = (Instant::now(), self.sparql_query()?, Vec::new());
        let outcome = self.handle().with_sparql_plan(&query, self.budget, |plan| {
            plan.run(|row| {
                let terms = row
                    .texts()
                    .map(|term| Some(shortened(&term?, plan.graph().naming()).into_owned()));
                rows.push(Vec::from_iter(terms));
                if rows.len() < PREVIEWED_ROWS {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            })
        })?;
        let seconds = began.elapsed().as_secs_f64();
        Ok(match outcome {
            Outcome::Truth(truth) => json!({"answer": truth, "seconds": seconds}),
            _ => {
                json!({"columns": query.columns(), "rows": rows, "are_triples": query.form() == Form::Triples, "seconds": seconds})
            }
        })
    }
}

/// The length of the first so many `bytes` of `text`.
fn units(text: &str, bytes: usize) -> usize {
    text.char_indices()
        .take_while(|&(at, _)| at < bytes)
        .map(|(_, letter)| letter.len_utf16())
        .sum()
}

/// Where `name` first stands as a word.
fn span_of(name: &str, text: &str) -> Option<Range<usize>> {
    let goes_on = |letter: char| letter.is_alphanumeric() || "_?".contains(letter);
    let mut spans = text.match_indices(name).map(|(start, _)| start..start + name.len());
    spans.find(|span| {
        !text[..span.start].ends_with(goes_on)
            && !text[span.end..].starts_with(char::is_alphanumeric)
    })
}

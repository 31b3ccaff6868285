//! The answer to a SPARQL query in aligned columns.

use std::borrow::Cow;
use std::io::Write;
use std::ops::ControlFlow;

use pathlace_graph_core::Naming;
use pathlace_planner::Outcome;
use pathlace_sparql::{Form, Plan, Result};

use super::grid::Grid;
use super::text::printable;

const XSD: &str = "\"^^<http://www.w3.org/2001/XMLSchema#";

/// Runs `plan`, and writes a table for people: with the graph's prefixes, and numbers as they are typed.
/// `on_terminal`, it is cut after the first rows.
pub fn write_sparql_table(
    plan: &Plan<'_>,
    on_terminal: bool,
    mut out: impl Write,
) -> Result<Outcome> {
    let (query, mut text, mut written) = (plan.query(), String::new(), Ok(()));
    let prefixes =
        if let Naming::Rdf(prefixes) = plan.graph().naming() { &prefixes[..] } else { &[] };
    let noun = if query.form() == Form::Triples { "triple" } else { "row" };
    let mut grid =
        Grid::new(query.columns().into_iter().map(String::from).collect(), noun, on_terminal);
    let outcome = plan.run(|row| {
        let shown = |term: Cow<'_, str>| printable(&shortened(&term, prefixes)).into_owned();
        let flow = grid.row(
            row.texts().map(|term| term.map(shown).unwrap_or_default()).collect(),
            &mut |more| text.push_str(more),
        );
        written = out.write_all(std::mem::take(&mut text).as_bytes());
        if written.is_ok() { flow } else { ControlFlow::Break(()) }
    });
    written?;
    match outcome {
        Ok(Outcome::Truth(truth)) => text = format!("{truth}\n"),
        Ok(Outcome::Listed(rows)) => grid.end(Some(rows), &mut |more| text.push_str(more)),
        _ => grid.end(None, &mut |more| text.push_str(more)),
    }
    out.write_all(text.as_bytes())?;
    outcome
}

fn shortened<'t>(term: &'t str, prefixes: &[(String, String)]) -> Cow<'t, str> {
    if let Some((value, datatype)) = term.strip_prefix('"').and_then(|rest| rest.rsplit_once(XSD)) {
        return match datatype.trim_end_matches('>') {
            "integer" | "decimal" | "boolean" => value.into(),
            datatype => format!("\"{value}\"^^xsd:{datatype}").into(),
        };
    }
    let iri = term.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    let is_plain = |local: &&str| {
        local.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
    };
    let short = prefixes
        .iter()
        .find_map(|(prefix, start)| Some((prefix, iri?.strip_prefix(start).filter(is_plain)?)));
    short.map_or(term.into(), |(prefix, local)| format!("{prefix}:{local}").into())
}

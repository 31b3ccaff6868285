//! The answer to a SPARQL query in aligned columns.

use std::borrow::Cow;
use std::io::Write;
use std::ops::ControlFlow;

use pathlace_planner::Outcome;
use pathlace_sparql::{Form, Plan, Result};

use super::grid::Grid;
use super::terms::shortened;
use super::text::printable;

/// Runs `plan`, and writes a table for people: with the graph's prefixes, and numbers as they are typed.
/// `on_terminal`, it is cut after the first rows.
pub fn write_sparql_table(
    plan: &Plan<'_>,
    on_terminal: bool,
    mut out: impl Write,
) -> Result<Outcome> {
    let (query, mut text, mut written) = (plan.query(), String::new(), Ok(()));
    let noun = if query.form() == Form::Triples { "triple" } else { "row" };
    let mut grid =
        Grid::new(query.columns().into_iter().map(String::from).collect(), noun, on_terminal);
    let outcome = plan.run(|row| {
        let shown =
            |term: Cow<'_, str>| printable(&shortened(&term, plan.graph().naming())).into_owned();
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

//! One line of JSON for each query. Names are exact.

use std::ops::ControlFlow;

use pathlace_graph_core::{Direction, Walk};
use pathlace_planner::{Found, FoundRoute, Names, Shape};
use serde_json::json;

use super::printer::{Buffer, Ending, Printer, Statistics, columns, single_value};
use super::rows::{EscapedNames, Punctuation, RowWriter};
use super::{Error, escape};

pub(super) struct Json<'n> {
    /// The text up to the first row; empty once it is written.
    opening: String,
    rows: RowWriter<'n>,
    names: &'n Names<'n>,
}

impl<'n> Json<'n> {
    pub(super) fn new(shape: &Shape, escaped: EscapedNames<'n>) -> Self {
        let punctuation =
            Punctuation { between_rows: ",", open: "[", between_cells: ",", close: "]" };
        let opening = match shape {
            _ if shape.is_paths() => r#"{"paths":["#.to_owned(),
            _ => format!(r#"{{"columns":{},"rows":["#, json!(columns(shape))),
        };
        Self { opening, names: escaped.names, rows: RowWriter::new(escaped, punctuation) }
    }
}

impl Printer for Json<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        let is_first = !self.opening.is_empty();
        out.text(&std::mem::take(&mut self.opening));
        out.drain()?;
        match found {
            Found::Rows(batch) => self.rows.write(batch, out)?,
            Found::Values(batch) => {
                for (at, row) in batch.rows().enumerate() {
                    let opening = if is_first && at == 0 { "[" } else { ",[" };
                    list(opening, row, out, |value, out| escape::json(&value, out.bytes));
                    out.text("]");
                    out.drain()?;
                }
            }
            _ => {}
        }
        if let Some(walk) = found.walk() {
            out.text(if is_first { "" } else { "," });
            write_walk(walk, self.names, out);
            if let Found::Route(route) = found {
                write_cost_and_records(route, out);
            }
            out.text("}");
            out.drain()?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn end(&mut self, ending: &Ending, statistics: Option<&Statistics>, out: &mut Buffer<'_>) {
        out.text(&match ending.as_ref().map(|&outcome| single_value(outcome)) {
            Ok(Some((heading, value))) => format!(r#"{{"{heading}":{value}"#),
            Ok(None) => format!("{}]", self.opening),
            Err(message) => {
                let before = if self.opening.is_empty() { "]," } else { "{" };
                format!(r#"{before}"error":{}"#, json!(message))
            }
        });
        if let Some(Statistics { spent, engines }) = statistics {
            out.text(&format!(
                r#","seconds":{},"engines":{}"#,
                json!(spent.as_secs_f64()),
                json!(engines)
            ));
        }
        out.text("}\n");
    }
}

/// Writes `opening`, and `items` with commas between them.
fn list<T>(
    opening: &str,
    items: impl Iterator<Item = T>,
    out: &mut Buffer<'_>,
    write: impl Fn(T, &mut Buffer<'_>),
) {
    out.text(opening);
    for (at, item) in items.enumerate() {
        out.text(if at == 0 { "" } else { "," });
        write(item, out);
    }
}

/// Leaves the object open.
fn write_walk(walk: Walk<'_>, names: &Names<'_>, out: &mut Buffer<'_>) {
    let name = |name: &str, out: &mut Buffer<'_>| escape::json(name, out.bytes);
    list(r#"{"vertices":["#, walk.vertices().map(|vertex| names.vertex(vertex)), out, name);
    list(r#"],"labels":["#, walk.hops.iter().map(|hop| names.label(hop.label)), out, name);
    list(r#"],"forward":["#, walk.hops.iter(), out, |hop, out| {
        out.text(if hop.direction == Direction::Forward { "true" } else { "false" });
    });
    out.text("]");
}

fn write_cost_and_records(route: FoundRoute<'_>, out: &mut Buffer<'_>) {
    if let Some(cost) = route.cost() {
        out.text(r#","cost":"#);
        escape::json(&cost, out.bytes);
    }
    list(r#","records":["#, route.records(), out, |values, out| {
        list("{", values, out, |(property, value), out| {
            escape::json(property, out.bytes);
            out.text(":");
            escape::json(&value, out.bytes);
        });
        out.text("}");
    });
    out.text("]");
}

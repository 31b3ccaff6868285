//! One line of JSON for each query. Names are exact.

use std::ops::ControlFlow;

use pathlace_graph_core::{Direction, Walk};
use pathlace_planner::{Found, Names, Shape};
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
            Shape::Paths => r#"{"paths":["#.to_owned(),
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
            Found::Path(walk) => {
                out.text(if is_first { "" } else { "," });
                write_path(walk, self.names, out);
                out.drain()?;
            }
            _ => {}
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

fn write_path(walk: Walk<'_>, names: &Names<'_>, out: &mut Buffer<'_>) {
    fn list<T>(
        opening: &str,
        items: impl Iterator<Item = T>,
        out: &mut Buffer<'_>,
        write: impl Fn(T, &mut Vec<u8>),
    ) {
        out.text(opening);
        for (at, item) in items.enumerate() {
            out.text(if at == 0 { "" } else { "," });
            write(item, out.bytes);
        }
    }
    list(r#"{"vertices":["#, walk.vertices().map(|vertex| names.vertex(vertex)), out, escape::json);
    list(r#"],"labels":["#, walk.hops.iter().map(|hop| names.label(hop.label)), out, escape::json);
    let forward = walk
        .hops
        .iter()
        .map(|hop| if hop.direction == Direction::Forward { "true" } else { "false" });
    list(r#"],"forward":["#, forward, out, |word, out| out.extend(word.bytes()));
    out.text("]}");
}

//! The edges of some paths, each once, for Graphviz.

use std::collections::HashSet;
use std::io;
use std::ops::ControlFlow;

use pathlace::graph::{Edge, Vertex};
use pathlace::planner::{Found, Names, Outcome, dot_text};

use super::{Buffer, Printer, Statistics};
use crate::failure::Failure;

pub(super) struct Dot<'n> {
    names: &'n Names<'n>,
    vertices: HashSet<Vertex>,
    edges: HashSet<Edge>,
}

const OPENING: &str = "digraph paths {\n  rankdir=LR;\n";

impl<'n> Dot<'n> {
    pub(super) fn new(names: &'n Names<'n>) -> Self {
        Self { names, vertices: HashSet::new(), edges: HashSet::new() }
    }
}

impl Printer for Dot<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer) -> io::Result<ControlFlow<()>> {
        if let Found::Path(walk) = found {
            out.text(if self.vertices.is_empty() { OPENING } else { "" });
            for vertex in walk.vertices().filter(|&vertex| self.vertices.insert(vertex)) {
                out.text(&format!(
                    "  v{vertex} [label=\"{}\"];\n",
                    dot_text(self.names.vertex(vertex))
                ));
            }
            let edges = walk.hops.iter().zip(walk.vertices()).map(|(hop, from)| hop.edge(from));
            for Edge { source, label, target } in edges.filter(|&edge| self.edges.insert(edge)) {
                out.text(&format!(
                    "  v{source} -> v{target} [label=\"{}\"];\n",
                    dot_text(self.names.label(label))
                ));
            }
        }
        out.drain().map(ControlFlow::Continue)
    }

    fn end(&mut self, _: &Result<Outcome, Failure>, _: Option<&Statistics>, out: &mut Buffer) {
        out.text(if self.vertices.is_empty() { OPENING } else { "" });
        out.text("}\n");
    }
}

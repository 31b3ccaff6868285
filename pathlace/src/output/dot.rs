//! The edges of some paths, each once, for Graphviz.

use std::collections::HashSet;
use std::ops::ControlFlow;

use pathlace_graph_core::{Budget, Edge, Reservation, Vertex};
use pathlace_planner::{Found, Names, dot_text};

use super::Error;
use super::printer::{Buffer, Ending, Printer, Statistics};

pub(super) struct Dot<'n> {
    names: &'n Names<'n>,
    vertices: HashSet<Vertex>,
    edges: HashSet<Edge>,
    memory: Reservation,
}

/// A hash table that doubles holds both halves meanwhile, and each may be under half full.
const BYTES_PER_ITEM: usize = 4 * size_of::<Edge>();

const OPENING: &str = "digraph paths {\n  rankdir=LR;\n";

impl<'n> Dot<'n> {
    pub(super) fn new(names: &'n Names<'n>, budget: &Budget) -> Self {
        Self {
            names,
            vertices: HashSet::new(),
            edges: HashSet::new(),
            memory: budget.empty_reservation(),
        }
    }
}

impl Printer for Dot<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        if let Some(walk) = found.walk() {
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
        let bytes = BYTES_PER_ITEM * (self.vertices.len() + self.edges.len());
        if bytes > self.memory.bytes() {
            self.memory.resize(bytes).map_err(pathlace_planner::Error::from)?;
        }
        out.drain()?;
        Ok(ControlFlow::Continue(()))
    }

    fn end(&mut self, _: &Ending, _: Option<&Statistics>, out: &mut Buffer<'_>) {
        out.text(if self.vertices.is_empty() { OPENING } else { "" });
        out.text("}\n");
    }
}

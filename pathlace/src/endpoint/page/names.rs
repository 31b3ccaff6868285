//! A graph's names, as a query in either language must spell them.

use pathlace_graph_core::{Graph, Naming};
use pathlace_query_lang::Name;
use pathlace_sparql::{PLAIN_NAMESPACE, plain_term};

use crate::output::terms::with_prefix;

const MAX_NAMES: usize = 30;

/// Names are not sorted, so they are read one by one. So many take about a tenth of a second.
const MAX_NAMES_READ: usize = 5_000_000;

pub(super) struct Speller<'g> {
    graph: &'g Graph,
    is_sparql: bool,
}

impl<'g> Speller<'g> {
    pub(super) fn new(graph: &'g Graph, is_sparql: bool) -> Self {
        Self { graph, is_sparql }
    }

    /// None for a blank node, which no query can name.
    pub(super) fn spell(&self, name: &str) -> Option<String> {
        Some(match self.graph.naming() {
            Naming::Rdf(_) if name.starts_with('_') => return None,
            Naming::Rdf(prefixes) => with_prefix(name, prefixes).into_owned(),
            _ if self.is_sparql => with_prefix(
                &plain_term(name).to_string(),
                &[(String::new(), PLAIN_NAMESPACE.to_owned())],
            )
            .into_owned(),
            _ => Name::new(name).to_string(),
        })
    }

    /// The labels, and then the vertices, that start as `typed` does in any case. In RDF, an IRI's last part may.
    pub(super) fn names_like(&self, typed: &str) -> Vec<String> {
        if typed.starts_with(['?', '$']) {
            return Vec::new();
        }
        let (graph, wanted) = (self.graph, self.unspelled(typed));
        let starts = |text: &str| {
            text.get(..wanted.len()).is_some_and(|start| start.eq_ignore_ascii_case(&wanted))
        };
        let is_like = |name: &&str| match graph.naming() {
            Naming::Rdf(_) => {
                name.get(1..).is_some_and(starts)
                    || name.rsplit_once(['/', '#']).is_some_and(|(_, last)| starts(last))
            }
            _ => starts(name),
        };
        let labels = graph
            .labels()
            .filter(|&label| graph.label_statistics(label).edges > 0)
            .map(|label| graph.label_name(label));
        let vertices =
            graph.vertices().take(MAX_NAMES_READ).map(|vertex| graph.vertex_name(vertex));
        let mut names = Vec::from_iter(
            labels
                .chain(vertices)
                .filter(is_like)
                .filter_map(|name| self.spell(name))
                .take(MAX_NAMES),
        );
        let mut seen = std::collections::HashSet::new();
        names.retain(|name| seen.insert(name.clone()));
        names
    }

    /// Without the sign that opens a name, and with what a prefix stands for.
    fn unspelled(&self, typed: &str) -> String {
        match (self.graph.naming(), typed.split_once(':')) {
            (Naming::Rdf(prefixes), Some((prefix, rest))) => {
                let known = prefixes.iter().find(|(own, _)| own == prefix);
                known.map(|(_, start)| format!("{start}{rest}"))
            }
            (_, Some(("", rest))) if self.is_sparql => Some(rest.to_owned()),
            _ => None,
        }
        .unwrap_or_else(|| typed.trim_start_matches(['"', '<']).to_owned())
    }
}

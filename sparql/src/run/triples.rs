//! A triple pattern whose predicate is a variable, read from the graph's own rows.

use pathlace_graph_core::{Direction, Edge, Label, LabelSet};

use super::{Demand, Flow, Output, Runner, Sink};
use crate::node::{End, Slot};
use crate::table::Pick;
use crate::terms::Id;

impl Runner<'_> {
    pub(super) fn triples(
        &self,
        ends: [End; 3],
        columns: &[Slot],
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        let graph = self.terms.graph;
        let allowed = ends.each_ref().map(|end| match end {
            End::Constant(id) => Some(std::slice::from_ref(id)),
            End::Variable(slot) => demand.bound(*slot).map(|ids| &ids[..]),
        });
        let pick = Pick::new(columns, &ends.map(|end| end.slot().unwrap_or(Slot::MAX)));
        let repeats = Vec::from_iter(
            [(0, 1), (0, 2), (1, 2)].into_iter().filter(|&(a, b)| ends[a] == ends[b]),
        );
        let (mut out, mut last) =
            (Output::new(self, columns.len(), demand, sink), None::<(Label, Id)>);
        let mut visit = |edge: Edge| -> Flow {
            self.spend(1)?;
            last.take_if(|last| last.0 != edge.label);
            let triple = [
                edge.source,
                last.get_or_insert_with(|| (edge.label, self.terms.of_label(edge.label))).1,
                edge.target,
            ];
            let fits = allowed
                .iter()
                .zip(&triple)
                .all(|(ids, id)| ids.is_none_or(|ids| ids.binary_search(id).is_ok()))
                && repeats.iter().all(|&(a, b)| triple[a] == triple[b])
                && self.graphs.has(demand.scope, edge);
            if fits { out.push(pick.of(&triple)) } else { Ok(()) }
        };
        let (direction, starts) = match (allowed[0], allowed[2]) {
            (Some(sources), Some(targets)) if targets.len() < sources.len() => {
                (Direction::Backward, Some(targets))
            }
            (None, Some(targets)) => (Direction::Backward, Some(targets)),
            (sources, _) => (Direction::Forward, sources),
        };
        let labels =
            allowed[1].map(|ids| Vec::from_iter(ids.iter().filter_map(|&id| self.terms.label(id))));
        let edge = |near, label, far| {
            let (source, target) = direction.orient(near, far);
            Edge { source, label, target }
        };
        match (starts, labels) {
            (Some(starts), _) => {
                for near in starts.iter().filter_map(|&id| self.terms.vertex(id)) {
                    graph
                        .edges_at(near, direction)
                        .try_for_each(|(label, far)| visit(edge(near, label, far)))?;
                }
            }
            (None, Some(labels)) => {
                let (labels, mut flow) = (LabelSet::of(labels), Ok(()));
                for near in graph.vertices() {
                    self.spend(1)?;
                    graph.for_each_edge_at(near, &labels, direction, |label, far| {
                        if flow.is_ok() {
                            flow = visit(edge(near, label, far));
                        }
                    });
                    std::mem::replace(&mut flow, Ok(()))?;
                }
            }
            (None, None) => graph.edges().try_for_each(visit)?,
        }
        out.flush()
    }
}

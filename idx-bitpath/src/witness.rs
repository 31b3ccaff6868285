//! A path that shows an answer to be true.

use std::collections::VecDeque;

use hashbrown::HashMap;
use pathlace_graph_core::{Direction, Edge, Graph, Result, Scratch, Vertex};

use crate::{Index, LabelOrder};

const BYTES_PER_VISIT: usize = 80;

impl Index {
    /// The edges of a shortest path of `graph` that has the labels in order, if there is one.
    /// They come as the path follows them from `source`. The search enters only the components
    /// that lead to the far end.
    pub fn witness(
        &self,
        graph: &Graph,
        source: Vertex,
        order: &LabelOrder,
        target: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Vec<Edge>>> {
        let (from, to) = order.direction.orient(source, target);
        let (true, Some(last)) =
            (self.holds(source, order, target, scratch)?, self.edges.node_of(to))
        else {
            return Ok(None);
        };
        let leads_on = |vertex| {
            self.edges.node_of(vertex).is_some_and(|node| {
                let leaving = self.edges.leaving(node);
                node == last
                    || self
                        .vector(last, Direction::Backward)
                        .seek(leaving.start)
                        .is_some_and(|run| run[0] < leaving.end)
            })
        };
        // A place is a vertex and the number of labels matched on the way there.
        let (start, goal) = ((from, 0), (to, order.labels.len()));
        let (mut arrivals, mut open) =
            (HashMap::<_, _>::from([(start, None)]), VecDeque::from([start]));
        let mut memory = scratch.budget().empty_reservation();
        while !arrivals.contains_key(&goal) {
            let Some((vertex, matched)) = open.pop_front() else { return Ok(None) };
            for (label, next) in graph.edges_at(vertex, Direction::Forward) {
                let place =
                    (next, matched + usize::from(order.labels.get(matched) == Some(&label)));
                if !arrivals.contains_key(&place) && leads_on(next) {
                    arrivals.insert(
                        place,
                        Some((Edge { source: vertex, label, target: next }, matched)),
                    );
                    open.push_back(place);
                }
                scratch.spend(8)?;
            }
            memory.resize(BYTES_PER_VISIT * arrivals.len())?;
        }
        let steps = std::iter::successors(arrivals[&goal], |(edge, matched)| {
            arrivals[&(edge.source, *matched)]
        });
        let mut path = Vec::from_iter(steps.map(|step| step.0));
        if order.direction == Direction::Forward {
            path.reverse();
        }
        Ok(Some(path))
    }
}

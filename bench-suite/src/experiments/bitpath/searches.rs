//! The paper's three baselines. Each remembers the most labels with which it has reached a vertex.

use pathlace_graph_core::{Direction, Graph, Label, Result, Scratch, Vertex};
use pathlace_idx_bitpath::{Index, LabelOrder};

pub(super) struct Question {
    pub(super) ends: [Vertex; 2],
    pub(super) labels: Vec<Label>,
}

impl Question {
    /// The labels that are matched after an edge with `label`, counted from the start of `direction`.
    fn after(&self, matched: u8, label: Label, direction: Direction) -> u8 {
        let place = direction
            .orient(usize::from(matched), self.labels.len().wrapping_sub(usize::from(matched) + 1))
            .0;
        matched + u8::from(self.labels.get(place) == Some(&label))
    }
}

/// One more than the best match of each vertex that a search has reached.
struct Marks {
    best: Vec<u8>,
    touched: Vec<Vertex>,
}

impl Marks {
    fn improve(&mut self, vertex: Vertex, matched: u8) -> bool {
        let best = &mut self.best[vertex as usize];
        self.touched.extend((*best == 0).then_some(vertex));
        let is_better = matched >= *best;
        *best = (*best).max(matched + 1);
        is_better
    }

    fn clear(&mut self) {
        self.touched.drain(..).for_each(|vertex| self.best[vertex as usize] = 0);
    }
}

pub(super) struct Searches<'g> {
    graph: &'g Graph,
    degrees: [Vec<u32>; 2],
    marks: [Marks; 2],
}

impl<'g> Searches<'g> {
    pub(super) fn new(graph: &'g Graph) -> Self {
        let marks =
            [(); 2].map(|()| Marks { best: vec![0; graph.vertex_bound()], touched: Vec::new() });
        Self { graph, degrees: Direction::BOTH.map(|direction| graph.degrees(direction)), marks }
    }

    pub(super) fn is_leaf(&self, vertex: Vertex) -> bool {
        self.degrees[0][vertex as usize] == 0
    }

    /// From the end of lower degree. With a `focus`, it leaves a vertex that the index shows to be
    /// off every path.
    pub(super) fn depth_first(
        &mut self,
        question: &Question,
        focus: Option<&Index>,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        let side = usize::from(
            self.degrees[1][question.ends[1] as usize] < self.degrees[0][question.ends[0] as usize],
        );
        let (direction, goal, marks) =
            (Direction::BOTH[side], question.ends[1 - side], &mut self.marks[0]);
        let (mut open, any_path) = (vec![(question.ends[side], 0)], LabelOrder::new([]));
        marks.clear();
        while let Some((vertex, matched)) = open.pop() {
            if vertex == goal && usize::from(matched) == question.labels.len() {
                return Ok(true);
            }
            let (from, to) = direction.orient(vertex, goal);
            if focus.map(|index| index.settles(from, &any_path, to, scratch)).transpose()?
                == Some(Some(false))
            {
                marks.improve(vertex, u8::MAX - 1);
                continue;
            }
            self.graph.edges_at(vertex, direction).for_each(|(label, next)| {
                let matched = question.after(matched, label, direction);
                open.extend(marks.improve(next, matched).then_some((next, matched)));
            });
        }
        Ok(false)
    }

    /// A vertex from each end in turn, until they meet with all labels or one end runs out.
    pub(super) fn bidirectional(&mut self, question: &Question) -> bool {
        let (mut queues, mut done) = (question.ends.map(|end| vec![end]), [0, 0]);
        for (marks, end) in self.marks.iter_mut().zip(question.ends) {
            marks.clear();
            marks.improve(end, 0);
        }
        for side in (0..2).cycle() {
            let Some(&vertex) = queues[side].get(done[side]) else { break };
            let [matched, opposite] =
                [side, 1 - side].map(|side| self.marks[side].best[vertex as usize]);
            if opposite > 0 && usize::from(matched + opposite - 2) >= question.labels.len() {
                return true;
            }
            done[side] += 1;
            self.graph.edges_at(vertex, Direction::BOTH[side]).for_each(|(label, next)| {
                let matched = question.after(matched - 1, label, Direction::BOTH[side]);
                queues[side].extend(self.marks[side].improve(next, matched).then_some(next));
            });
        }
        false
    }
}

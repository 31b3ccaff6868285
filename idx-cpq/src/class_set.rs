//! A conjunction of look-ups, as a relation.

use std::ops::ControlFlow;

use pathlace_graph_core::relation::{Batch, BatchSink, Pairs, retain_by_image, retain_by_tests};
use pathlace_graph_core::{Budget, Direction, Graph, Relation, Result, Scratch, Vertex, VertexSet};

use crate::Index;
use crate::overlay::Lookup;
use crate::sequence::Sequence;
use crate::tables::Listed;

/// The pairs of the classes that have all of some sequences.
///
/// A row or a test asks only about its own pairs' classes, and reads no whole list.
pub(crate) struct ClassSet<'i> {
    index: &'i Index,
    /// The graph's, which may have grown since the index was built.
    vertex_bound: usize,
    /// The look-ups of the sequences, and those of their inverses.
    lookups: [Vec<Lookup<'i>>; 2],
}

impl<'i> ClassSet<'i> {
    pub(crate) fn new(index: &'i Index, graph: &Graph, sequences: &[Sequence]) -> Self {
        let lookups = |turn: fn(Sequence) -> Sequence| {
            sequences.iter().map(|&sequence| index.classes.lookup(turn(sequence))).collect()
        };
        Self {
            index,
            vertex_bound: graph.vertex_bound(),
            lookups: [lookups(std::convert::identity), lookups(Sequence::inverse)],
        }
    }

    #[inline]
    fn has(&self, direction: Direction, class: u32) -> bool {
        let part = usize::from(class as usize >= self.index.classes.tables.class_count());
        self.lookups[direction as usize].iter().all(|lookup| lookup[part].contains(class))
    }

    /// The paper's conjunction: it compares class ids, and no pair.
    #[inline]
    fn each_class(&self, mut visit: impl FnMut(u32)) {
        for part in 0..if self.index.classes.is_packed() { 1 } else { 2 } {
            Listed::conjunction(
                &Vec::from_iter(self.lookups[0].iter().map(|lookup| lookup[part])),
                &mut visit,
            );
        }
    }

    fn classes(&self) -> Vec<u32> {
        let mut classes = Vec::new();
        self.each_class(|class| classes.push(class));
        classes
    }

    /// The pairs, in rows.
    pub(crate) fn collect(&self, budget: &Budget) -> Result<Pairs> {
        let (classes, scratch) = (self.classes(), &mut Scratch::new(0, budget));
        let size = classes.iter().map(|&class| self.index.classes.size(class)).sum::<usize>();
        let (memory, mut pairs) = (budget.reserve(16 * size)?, Vec::with_capacity(size));
        for class in classes {
            self.index.classes.each_member(class, |pair| pairs.push(pair.into()));
            scratch.spend(self.index.classes.size(class))?;
        }
        let pairs = Pairs::new(self.vertex_bound(), &pairs);
        drop(memory);
        pairs.charged(budget)
    }
}

impl Relation for ClassSet<'_> {
    fn vertex_bound(&self) -> usize {
        self.vertex_bound
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        for &source in from {
            let mut work = 4;
            self.index.classes.each_in_row(source, |target, class| {
                work += 2;
                if self.has(direction, class) {
                    into.insert(target);
                }
            });
            scratch.spend(work)?;
            if into.has_enough() {
                break;
            }
        }
        Ok(())
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        let (mut starts, mut work) = (scratch.set(), 0);
        self.each_class(|class| {
            self.index.classes.each_member(class, |(source, target)| {
                starts.insert_all(&[direction.orient(source, target).0]);
            });
            work += self.index.classes.size(class);
        });
        scratch.spend(work)?;
        Ok(scratch.into_sorted(starts))
    }

    fn fan_out(&self, _direction: Direction) -> f64 {
        let row = self.index.classes.tables.pair_count() as f64 / self.vertex_bound().max(1) as f64;
        1.0 + row / 8f64.powi(self.lookups[0].len() as i32)
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(16)?;
        Ok(self
            .index
            .class_of(source, target)
            .is_some_and(|class| self.has(Direction::Forward, class)))
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        match *from.as_slice() {
            [vertex] => retain_by_tests(self, direction, vertex, candidates, scratch),
            _ => retain_by_image(self, direction, from, candidates, scratch),
        }
    }

    /// Adds up the sizes of the classes.
    fn count(&self, _budget: &Budget) -> Result<u64> {
        let mut count = 0;
        self.each_class(|class| count += self.index.classes.size(class) as u64);
        Ok(count)
    }

    fn scan(&self, budget: &Budget, sink: &mut BatchSink<'_>) -> Result<ControlFlow<()>> {
        let (scratch, mut flow) = (&mut Scratch::new(0, budget), ControlFlow::Continue(()));
        let (mut vertex, mut others) = (0, Vec::new());
        let mut flush = |vertex, others: &mut Vec<_>, flow: &mut ControlFlow<()>| {
            if flow.is_continue() && !others.is_empty() {
                *flow = sink(Batch { direction: Direction::Forward, vertex, others });
            }
            others.clear();
        };
        for class in self.classes() {
            self.index.classes.each_member(class, |(source, target)| {
                if source != vertex {
                    flush(std::mem::replace(&mut vertex, source), &mut others, &mut flow);
                }
                others.push(target);
            });
            if flow.is_break() {
                break;
            }
            scratch.spend(self.index.classes.size(class))?;
        }
        flush(vertex, &mut others, &mut flow);
        Ok(flow)
    }
}

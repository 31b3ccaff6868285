use super::{Edge, Interner};
use crate::{Label, Result};

/// Looking up so many edges' names takes about half a millisecond, which repays waking the threads.
pub(super) const CAPACITY: usize = 1 << 13;

/// Long names end a batch sooner.
const MOST_BYTES: usize = 1 << 20;

/// Edges whose vertices' names have yet to be looked up.
#[derive(Clone, Debug, Default)]
pub(super) struct Backlog {
    text: String,
    /// Where each name ends. A source that repeats the one before is left out.
    ends: Vec<usize>,
    /// Each edge's label, and the places of its source and its target among the names.
    edges: Vec<(Label, [usize; 2])>,
}

impl Backlog {
    #[inline]
    pub(super) fn push(&mut self, source: &str, label: Label, target: &str) {
        let source = match self.edges.last() {
            Some(&(_, [last, _])) if self.name(last) == source => last,
            _ => self.add_name(source),
        };
        let target = self.add_name(target);
        self.edges.push((label, [source, target]));
    }

    #[inline]
    fn add_name(&mut self, name: &str) -> usize {
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.ends.len() - 1
    }

    #[inline]
    fn name(&self, place: usize) -> &str {
        &self.text[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.edges.is_empty()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.edges.len()
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.edges.len() == CAPACITY || self.text.len() > MOST_BYTES
    }

    /// Moves its edges to the end of `edges`, with ids from `vertices`.
    pub(super) fn drain(&mut self, vertices: &mut Interner, edges: &mut Vec<Edge>) -> Result<()> {
        let ids =
            vertices.intern_all(&Vec::from_iter((0..self.ends.len()).map(|at| self.name(at))))?;
        let edge = |(label, [source, target]): (_, [usize; 2])| Edge {
            source: ids[source],
            label,
            target: ids[target],
        };
        edges.extend(self.edges.drain(..).map(edge));
        self.text.clear();
        self.ends.clear();
        Ok(())
    }
}

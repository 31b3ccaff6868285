use crate::Label;

/// Enough edges for their cache misses to overlap, and few enough to stay in the cache.
const CAPACITY: usize = 256;

/// Edges whose vertices' names have yet to be looked up.
#[derive(Clone, Debug, Default)]
pub(super) struct Backlog {
    text: String,
    /// Each edge's label, and where its source starts, its target starts, and that ends.
    edges: Vec<(Label, [usize; 3])>,
}

impl Backlog {
    #[inline]
    pub(super) fn push(&mut self, source: &str, label: Label, target: &str) {
        let start = self.text.len();
        self.text.extend([source, target]);
        self.edges.push((label, [start, start + source.len(), self.text.len()]));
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
        self.edges.len() == CAPACITY || self.text.len() > 256 * CAPACITY
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (&str, Label, &str)> {
        self.edges.iter().map(|&(label, [start, middle, end])| {
            (&self.text[start..middle], label, &self.text[middle..end])
        })
    }

    /// Their names, without a source that repeats the one before.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        let mut last = "";
        let sources = self
            .edges()
            .map(|edge| edge.0)
            .filter(move |&source| std::mem::replace(&mut last, source) != source);
        sources.chain(self.edges().map(|edge| edge.2))
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.edges.clear();
    }
}

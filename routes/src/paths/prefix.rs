use fixedbitset::FixedBitSet;
use hashbrown::HashSet;
use pathlace_graph_core::{Edge, Graph, Hop, Vertex, Walk};
use pathlace_query_lang::Mode;

/// A prefix of a path, and what its mode forbids after it.
pub(super) struct Prefix<'g> {
    graph: &'g Graph,
    mode: Mode,
    start: Vertex,
    /// Where the path must end, if that is given.
    goal: Option<Vertex>,
    hops: Vec<Hop>,
    /// Those that the hops lead to, if the mode forbids them.
    vertices: FixedBitSet,
    edges: HashSet<Edge>,
}

impl<'g> Prefix<'g> {
    pub(super) fn new(graph: &'g Graph, mode: Mode) -> Self {
        let marked =
            if matches!(mode, Mode::Walk | Mode::Trail) { 0 } else { graph.vertex_bound() };
        Self {
            graph,
            mode,
            start: 0,
            goal: None,
            hops: Vec::new(),
            vertices: FixedBitSet::with_capacity(marked),
            edges: HashSet::new(),
        }
    }

    /// Makes it the empty path at `start`.
    pub(super) fn reset(&mut self, start: Vertex, goal: Option<Vertex>) {
        self.truncate(0);
        (self.start, self.goal) = (start, goal);
    }

    #[inline]
    pub(super) fn walk(&self) -> Walk<'_> {
        Walk { start: self.start, hops: &self.hops }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.hops.len()
    }

    #[inline]
    pub(super) fn end(&self) -> Vertex {
        self.hops.last().map_or(self.start, |hop| hop.vertex)
    }

    /// Whether the path may end at `vertex`.
    #[inline]
    pub(super) fn may_end_at(&self, vertex: Vertex) -> bool {
        self.goal.is_none_or(|goal| goal == vertex)
    }

    /// Whether a path that has come to `vertex` by a hop could go on, and still end at its goal.
    #[inline]
    pub(super) fn may_pass(&self, vertex: Vertex) -> bool {
        matches!(self.mode, Mode::Walk | Mode::Trail)
            || vertex != self.start && Some(vertex) != self.goal
    }

    /// Whether the prefix itself could go on.
    #[inline]
    pub(super) fn may_go_on(&self) -> bool {
        match self.hops.last() {
            Some(last) => self.may_pass(last.vertex),
            None => self.mode != Mode::Acyclic || self.goal != Some(self.start),
        }
    }

    #[inline]
    fn edge(&self, from: Vertex, hop: Hop) -> Edge {
        self.graph.edge_identity(hop.edge(from))
    }

    /// Whether `hop` from the vertex `from` repeats nothing of the prefix that it must not.
    #[inline]
    pub(super) fn allows(&self, from: Vertex, hop: Hop) -> bool {
        match self.mode {
            Mode::Walk => true,
            Mode::Trail => !self.edges.contains(&self.edge(from, hop)),
            _ if hop.vertex == self.start => {
                self.mode == Mode::Simple && self.may_end_at(self.start)
            }
            _ => !self.vertices.contains(hop.vertex as usize),
        }
    }

    /// Appends `hop`, unless that is forbidden. Tells whether it did.
    #[inline]
    pub(super) fn try_push(&mut self, hop: Hop) -> bool {
        let is_allowed = self.may_go_on() && self.allows(self.end(), hop);
        if is_allowed {
            self.push(hop);
        }
        is_allowed
    }

    /// Whether all of `hops` could be appended.
    pub(super) fn could_take(&mut self, hops: &[Hop]) -> bool {
        let length = self.len();
        let could = hops.iter().all(|&hop| self.try_push(hop));
        self.truncate(length);
        could
    }

    #[inline]
    pub(super) fn push(&mut self, hop: Hop) {
        match self.mode {
            Mode::Walk => {}
            Mode::Trail => _ = self.edges.insert(self.edge(self.end(), hop)),
            _ => self.vertices.insert(hop.vertex as usize),
        }
        self.hops.push(hop);
    }

    #[inline]
    pub(super) fn truncate(&mut self, length: usize) {
        while self.len() > length
            && let Some(hop) = self.hops.pop()
        {
            match self.mode {
                Mode::Walk => {}
                Mode::Trail => _ = self.edges.remove(&self.edge(self.end(), hop)),
                _ => self.vertices.remove(hop.vertex as usize),
            }
        }
    }
}

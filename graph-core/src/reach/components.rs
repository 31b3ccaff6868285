//! Strongly connected components, by Tarjan's algorithm in Pearce's space-saving form.

use crate::{Result, Rows, Scratch, Vertex};

const UNSEEN: u32 = 0;

/// A directed graph with each strongly connected component collapsed to one node.
///
/// Components are numbered as depth-first search finishes them, so every edge between two
/// components leads to a *smaller* number, and a search tree's descendants have consecutive ones.
#[derive(Clone, Debug)]
pub struct Condensation {
    /// The complement of each vertex's component, or `UNSEEN`.
    states: Vec<u32>,
    members: Rows,
    successors: Rows,
    cyclic: Vec<bool>,
}

impl Condensation {
    /// Condenses what can be reached from `roots` along `edges`, whose vertices are below
    /// `vertex_bound`. Takes linear time and no recursion.
    pub fn new(
        edges: &Rows,
        vertex_bound: usize,
        roots: impl IntoIterator<Item = Vertex>,
        scratch: &mut Scratch<'_>,
    ) -> Result<Self> {
        let mut search = Search {
            edges,
            state: vec![UNSEEN; vertex_bound],
            visited: 0,
            path: Vec::new(),
            unassigned: Vec::new(),
            members: Lists::default(),
            successors: Lists::default(),
            cyclic: Vec::new(),
            last_listed_by: Vec::new(),
        };
        for root in roots {
            if search.state[root as usize] == UNSEEN {
                search.explore(root, scratch)?;
            }
        }

        Ok(Self {
            states: search.state,
            members: search.members.into(),
            successors: search.successors.into(),
            cyclic: search.cyclic,
        })
    }

    /// About how much memory condensing `edges` takes at its peak.
    pub fn estimated_bytes(edges: &Rows, vertex_bound: usize) -> usize {
        4 * vertex_bound + 4 * edges.entry_count() + 40 * edges.row_count()
    }

    /// The number of components.
    pub fn component_count(&self) -> usize {
        self.cyclic.len()
    }

    /// The component of `vertex`, unless no root reaches it.
    #[inline]
    pub fn component_of(&self, vertex: Vertex) -> Option<u32> {
        self.states.get(vertex as usize).filter(|&&state| state != UNSEEN).map(|state| !state)
    }

    /// The vertices of each component.
    #[inline]
    pub fn members(&self) -> &Rows {
        &self.members
    }

    /// For each component, the others that an edge leads to, each once and in no special order.
    #[inline]
    pub fn successors(&self) -> &Rows {
        &self.successors
    }

    /// Whether `component` holds a cycle: it has several vertices, or one with a self-loop.
    #[inline]
    pub fn is_cyclic(&self, component: u32) -> bool {
        self.cyclic[component as usize]
    }

    /// The memory that the condensation occupies.
    pub fn bytes(&self) -> usize {
        4 * self.states.len() + self.members.bytes() + self.successors.bytes() + self.cyclic.len()
    }
}

/// A vertex on the search path. The path is explicit because a long chain would exhaust the
/// call stack.
struct Visit<'e> {
    vertex: Vertex,
    number: u32,
    /// The lowest visit number known to be reachable.
    low: u32,
    unexplored: &'e [Vertex],
}

struct Search<'e> {
    edges: &'e Rows,
    /// `UNSEEN`, then a visit number, and at last the complement of the component. That exceeds
    /// all visit numbers, so taking minima ignores finished vertices without a test.
    state: Vec<u32>,
    visited: u32,
    path: Vec<Visit<'e>>,
    /// Visited vertices, off the path, whose component is still open.
    unassigned: Vec<Vertex>,
    members: Lists,
    successors: Lists,
    cyclic: Vec<bool>,
    last_listed_by: Vec<u32>,
}

impl<'e> Search<'e> {
    fn enter(&mut self, vertex: Vertex) -> Visit<'e> {
        self.visited += 1;
        self.state[vertex as usize] = self.visited;
        let number = self.visited;
        Visit { vertex, number, low: number, unexplored: self.edges.row(vertex) }
    }

    fn explore(&mut self, root: Vertex, scratch: &mut Scratch<'_>) -> Result<()> {
        let mut visit = self.enter(root);
        loop {
            while let Some((&next, rest)) = visit.unexplored.split_first() {
                visit.unexplored = rest;
                match self.state[next as usize] {
                    UNSEEN => {
                        let child = self.enter(next);
                        self.path.push(std::mem::replace(&mut visit, child));
                    }
                    number => visit.low = visit.low.min(number),
                }
            }
            scratch.spend(8)?;
            if visit.low == visit.number {
                self.close_component(&visit);
            } else {
                self.unassigned.push(visit.vertex);
            }
            let Some(parent) = self.path.pop() else { return Ok(()) };
            visit = Visit { low: parent.low.min(visit.low), ..parent };
        }
    }

    fn close_component(&mut self, root: &Visit<'_>) {
        let component = self.cyclic.len() as u32;
        let first = self.members.entries.len();
        self.members.entries.push(root.vertex);
        self.state[root.vertex as usize] = !component;
        while let Some(member) = self.unassigned.pop_if(|v| self.state[*v as usize] > root.number) {
            self.state[member as usize] = !component;
            self.members.entries.push(member);
        }
        self.last_listed_by.push(component);
        let mut cyclic = false;
        for &member in &self.members.entries[first..] {
            for &next in self.edges.row(member) {
                let successor = !self.state[next as usize];
                cyclic |= successor == component;
                let listed_by = &mut self.last_listed_by[successor as usize];
                if std::mem::replace(listed_by, component) != component {
                    self.successors.entries.push(successor);
                }
            }
        }
        self.cyclic.push(cyclic);
        self.members.close();
        self.successors.close();
    }
}

/// One list for each component, in the making.
struct Lists {
    offsets: Vec<u32>,
    entries: Vec<u32>,
}

impl Lists {
    fn close(&mut self) {
        self.offsets.push(self.entries.len() as u32);
    }
}

impl Default for Lists {
    fn default() -> Self {
        Self { offsets: vec![0], entries: Vec::new() }
    }
}

impl From<Lists> for Rows {
    fn from(lists: Lists) -> Self {
        Rows::from_offsets(lists.offsets, lists.entries)
    }
}

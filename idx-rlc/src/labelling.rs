//! The two-hop labels of one *kernel* L, the sequence of labels that a query repeats.
//!
//! It is the paper's Algorithm 2, with two misprints mended: line 15 adds y and not x, and line 36
//! prunes when `insert` refuses. Kernels are labelled one at a time, so its phase that searches for
//! them is not needed.
//!
//! **Idea.** Each vertex gets two lists of *hubs*: an *out* list of hubs that it reaches by `L+`,
//! and an *in* list of hubs that reach it. Then s reaches t just if the out list of s and the in list
//! of t share a hub, or one of the two is in the other's list. Vertices take turns as the hub, the
//! best connected first. The hub searches backward and then forward by whole kernels, and enters
//! itself in the lists of what it finds. The paper's three rules keep the lists short:
//!
//! | rule | here | no entry is made |
//! |---|---|---|
//! | PR1 | [`Pruning::AlreadyAnswered`] | for a pair that the lists answer as they are |
//! | PR2 | [`Pruning::EarlierTurn`] | at a vertex whose turn came earlier (the paper's smaller access id) |
//! | PR3 | [`Labeller::enter_hub`] | beyond a vertex that PR1 or PR2 has refused |
//!
//! **Invariant.** After a hub's turn, the lists answer every pair that has a path on which that hub
//! or an earlier one stands between two kernels, or at an end. Lists hold turns, and so ascend.
//!
//! **Cost.** At worst a whole search for each vertex. But the first hubs lie on most paths, and PR3
//! then ends the later searches within a step or two.

use std::cmp::Reverse;

use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{
    Direction, Graph, Relation, Reservation, Result, Scratch, Vertex, VertexSet,
};
use smallvec::SmallVec;

use crate::kernel;

/// An entry is held three times: while it is made, when it is finished, and in the index.
const BYTES_PER_ENTRY: usize = 24;
/// A vertex's lists, its place in the order, and its places in the sets of a search.
const BYTES_PER_VERTEX: usize = size_of::<Lists>() + 40;
/// Memory is reserved whenever so many entries have been made.
const RESERVE_EVERY: usize = 1 << 12;

/// 2³² / φ. Multiplying by it scatters consecutive numbers evenly.
const GOLDEN_RATIO: u32 = 0x9e37_79b9;

/// The entries, as (vertex, hub), of all out lists and then of all in lists.
pub(crate) type Labels = [Vec<(Vertex, Vertex)>; 2];

/// Each vertex's claim to an early turn: (out-degree + 1) × (in-degree + 1), the IN-OUT order.
pub(crate) fn priorities(graph: &Graph) -> Vec<u64> {
    let [leaving, entering] = Direction::BOTH.map(|direction| graph.degrees(direction));
    let priority = |(vertex, (leaving, entering)): (Vertex, (u32, u32))| {
        let product = (u64::from(leaving) + 1) * (u64::from(entering) + 1);
        // Ties are scattered: in the order of a chain, its lists would be quadratic.
        product.min(u32::MAX.into()) << 32 | u64::from(vertex.wrapping_mul(GOLDEN_RATIO))
    };
    (0..).zip(leaving.into_iter().zip(entering)).map(priority).collect()
}

/// A vertex, by its place in the order of hubs.
type Turn = u32;

/// What is known of one vertex: on its out side, which is forward, and on its in side.
#[derive(Clone, Default)]
struct Lists {
    sides: [Side; 2],
}

#[derive(Clone, Default)]
struct Side {
    hubs: SmallVec<[Turn; 4]>,
    /// Whether a kernel can be followed this way from the vertex.
    has_kernel: bool,
    /// Whether the vertex is a hub in anybody's list of this side.
    is_hub: bool,
}

impl Lists {
    #[inline]
    fn side(&self, direction: Direction) -> &Side {
        &self.sides[direction as usize]
    }

    #[inline]
    fn side_mut(&mut self, direction: Direction) -> &mut Side {
        &mut self.sides[direction as usize]
    }

    /// Whether the vertex lies on a cycle with a hub that has had its turn. That hub then answers
    /// for every pair that this one could, so its searches would add nothing.
    fn is_on_a_cycle_with_a_hub(&self) -> bool {
        let [out, into] = Direction::BOTH.map(|direction| &self.side(direction).hubs);
        !out.is_empty() && into.iter().any(|hub| out.binary_search(hub).is_ok())
    }
}

/// Why a hub is not entered in the list of a vertex that it has found.
enum Pruning {
    /// The paper's PR1.
    AlreadyAnswered,
    /// Its PR2.
    EarlierTurn,
}

/// One hub's search in one direction. Its sets are reused for the next.
struct Search {
    hub: Turn,
    direction: Direction,
    /// The hubs in the hub's own list of that direction. A vertex that has one of them in its
    /// opposite list is joined to the hub already.
    known_hubs: Box<VertexSet>,
    /// What each step of the kernel has reached.
    #[expect(clippy::vec_box, reason = "the scratch lends them so")]
    layers: Vec<Box<VertexSet>>,
    frontier: Vec<Vertex>,
}

/// One thread's working state.
pub(crate) struct Labeller<'a> {
    graph: &'a Graph,
    priorities: &'a [u64],
    memory: &'a Reservation,
    pub(crate) scratch: Scratch<'a>,
    /// The turn of each vertex of the present kernel; stale for the others.
    turns: Vec<Turn>,
    /// By turn.
    vertices: Vec<Vertex>,
    /// By turn.
    lists: Vec<Lists>,
    /// The entries that `memory` has no room for yet.
    unreserved: usize,
}

impl<'a> Labeller<'a> {
    pub(crate) fn new(
        graph: &'a Graph,
        priorities: &'a [u64],
        memory: &'a Reservation,
        scratch: Scratch<'a>,
    ) -> Self {
        Self {
            graph,
            priorities,
            memory,
            scratch,
            turns: vec![0; graph.vertex_bound()],
            vertices: Vec::new(),
            lists: Vec::new(),
            unreserved: 0,
        }
    }

    /// The labels of `kernel`, whose paths end at `targets`.
    pub(crate) fn label(&mut self, kernel: &[u32], targets: &[Vertex]) -> Result<Labels> {
        let [forward, backward] = [kernel, &kernel::inverse(kernel)]
            .map(|kernel| Vec::from_iter(kernel::steps(kernel).map(|step| step.edges(self.graph))));
        let sources = follow(&backward, targets, &mut self.scratch)?;
        let vertices = (sources.len() + targets.len()).min(self.turns.len());
        let _memory = self.scratch.budget().reserve(BYTES_PER_VERTEX * vertices)?;
        self.assign_turns(&sources, targets);

        let mut search = Search {
            hub: 0,
            direction: Direction::Forward,
            known_hubs: self.scratch.set(),
            layers: Vec::from_iter(kernel.iter().map(|_| self.scratch.set())),
            frontier: Vec::new(),
        };
        for hub in 0..self.vertices.len() {
            if self.lists[hub].is_on_a_cycle_with_a_hub() {
                continue;
            }
            for (direction, steps) in
                [(Direction::Backward, &backward), (Direction::Forward, &forward)]
            {
                if self.lists[hub].side(direction).has_kernel {
                    (search.hub, search.direction) = (hub as Turn, direction);
                    self.run(&mut search, steps)?;
                }
            }
        }
        search
            .layers
            .into_iter()
            .chain([search.known_hubs])
            .for_each(|set| self.scratch.recycle(set));

        let labels = Direction::BOTH.map(|direction| self.entries(direction));
        self.lists = Vec::new();
        Ok(labels)
    }

    /// Orders the vertices where a kernel starts or ends, and gives each its empty lists.
    fn assign_turns(&mut self, sources: &[Vertex], targets: &[Vertex]) {
        let mut all = self.scratch.set_of(sources);
        all.insert_all(targets);
        let ranked = |&vertex: &Vertex| (Reverse(self.priorities[vertex as usize]), vertex);
        let mut order = Vec::from_iter(all.as_slice().iter().map(ranked));
        self.scratch.recycle(all);
        order.sort_unstable_by_key(|&(priority, _)| priority);
        self.vertices = order.into_iter().map(|(_, vertex)| vertex).collect();
        (0..).zip(&self.vertices).for_each(|(turn, &vertex)| self.turns[vertex as usize] = turn);

        self.lists = vec![Lists::default(); self.vertices.len()];
        for (direction, ends) in Direction::BOTH.into_iter().zip([sources, targets]) {
            for &end in ends {
                self.lists[self.turns[end as usize] as usize].side_mut(direction).has_kernel = true;
            }
        }
    }

    /// The paper's kernel-based search. `steps` are the kernel, as seen in the search's direction.
    fn run(&mut self, search: &mut Search, steps: &[Edges<'_>]) -> Result<()> {
        let (hub, opposite) = (search.hub as usize, search.direction.reverse());
        for &known in &self.lists[hub].side(search.direction).hubs {
            // One that is in no opposite list can answer nothing. Often none is left to test.
            if self.lists[known as usize].side(opposite).is_hub {
                search.known_hubs.insert(known);
            }
        }
        search.frontier.push(self.vertices[hub]);
        while !search.frontier.is_empty() {
            for (step, layer) in steps.iter().zip(&mut search.layers) {
                let seen = layer.len();
                step.image(Direction::Forward, &search.frontier, layer, &mut self.scratch)?;
                search.frontier.clear();
                search.frontier.extend_from_slice(&layer.as_slice()[seen..]);
            }
            self.enter_hub(search)?;
        }
        search.layers.iter_mut().for_each(|layer| layer.clear());
        search.known_hubs.clear();
        Ok(())
    }

    /// Enters the hub in the lists of the frontier, which stands at the end of a kernel.
    ///
    /// PR3: the search goes on only from the vertices that took the entry. Whichever hub made one
    /// needless also covers all that lies beyond it.
    #[inline]
    fn enter_hub(&mut self, search: &mut Search) -> Result<()> {
        let (opposite, mut work) = (search.direction.reverse(), 0);
        let mut frontier = std::mem::take(&mut search.frontier);
        frontier.retain(|&vertex| {
            let turn = self.turns[vertex as usize];
            let is_refused = self.pruning(turn, search).is_some();
            let hubs = &mut self.lists[turn as usize].side_mut(opposite).hubs;
            if is_refused {
                work += hubs.len();
            } else {
                hubs.push(search.hub);
            }
            !is_refused
        });
        self.lists[search.hub as usize].side_mut(opposite).is_hub |= !frontier.is_empty();
        self.unreserved += frontier.len();
        search.frontier = frontier;
        if self.unreserved >= RESERVE_EVERY {
            self.memory.grow(BYTES_PER_ENTRY * std::mem::take(&mut self.unreserved))?;
        }
        self.scratch.spend(work)
    }

    /// The rule, if any, that spares the vertex of `turn` an entry for the search's hub.
    #[inline]
    fn pruning(&self, turn: Turn, search: &Search) -> Option<Pruning> {
        if turn < search.hub {
            return Some(Pruning::EarlierTurn);
        }
        let hubs = |direction| &self.lists[turn as usize].side(direction).hubs;
        let share_a_hub = !search.known_hubs.is_empty()
            && search.known_hubs.contains_any(hubs(search.direction.reverse()));
        // A hub on a cycle finds itself in both its searches, and one entry says it all.
        let found_itself_before =
            turn == search.hub && hubs(search.direction).last() == Some(&turn);
        (share_a_hub || found_itself_before).then_some(Pruning::AlreadyAnswered)
    }

    /// The entries of all lists of one side, with vertices in place of turns.
    fn entries(&self, direction: Direction) -> Vec<(Vertex, Vertex)> {
        let mut entries = Vec::new();
        for (&vertex, lists) in self.vertices.iter().zip(&self.lists) {
            let hubs = lists.side(direction).hubs.iter();
            entries.extend(hubs.map(|&hub| (vertex, self.vertices[hub as usize])));
        }
        entries
    }
}

/// Where `steps`, one after the other, lead from `from`.
pub(crate) fn follow(
    steps: &[Edges<'_>],
    from: &[Vertex],
    scratch: &mut Scratch<'_>,
) -> Result<Vec<Vertex>> {
    let (mut reached, mut next) = (from.to_vec(), scratch.set());
    for step in steps {
        step.image(Direction::Forward, &reached, &mut next, scratch)?;
        next.as_slice().clone_into(&mut reached);
        next.clear();
    }
    scratch.recycle(next);
    Ok(reached)
}

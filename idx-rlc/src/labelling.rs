//! The two-hop labels of one kernel: the paper's Algorithm 2, with its two misprints mended.
//!
//! Each vertex in turn, as the *hub*, searches backward and then forward by whole kernels, and
//! enters itself in the lists of what it finds. Three rules prune:
//!
//! 1. no entry for a pair that the lists answer already;
//! 2. no entry at a vertex whose own turn came earlier;
//! 3. no search beyond a vertex whose entry was refused.

use std::cmp::Reverse;

use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{
    Direction, Graph, Relation, Reservation, Result, Scratch, Vertex, VertexSet,
};
use smallvec::SmallVec;

use crate::kernel;

/// While it is made, when it is finished, and when it is in the index.
const BYTES_PER_ENTRY: usize = 24;
/// Its lists, its place in the order, and in the sets of a search.
const BYTES_PER_VERTEX: usize = size_of::<Lists>() + 40;
const RESERVE_EVERY: usize = 1 << 12;

/// (vertex, hub) for the lists of hubs that a vertex reaches, and then of those that reach it.
pub(crate) type Labels = [Vec<(Vertex, Vertex)>; 2];

/// Each vertex's claim to an early turn: (out-degree + 1) × (in-degree + 1), the IN-OUT order.
pub(crate) fn priorities(graph: &Graph) -> Vec<u64> {
    let [leaving, entering] = Direction::BOTH.map(|direction| graph.degrees(direction));
    let priority = |(vertex, (leaving, entering)): (Vertex, (u32, u32))| {
        let product = (u64::from(leaving) + 1) * (u64::from(entering) + 1);
        // Ties are scattered: in the order of a chain, its lists would be quadratic.
        product.min(u32::MAX.into()) << 32 | u64::from(vertex.wrapping_mul(0x9e37_79b9))
    };
    (0..).zip(leaving.into_iter().zip(entering)).map(priority).collect()
}

/// What is known of one vertex.
#[derive(Clone, Default)]
struct Lists {
    /// By direction, the turns of its hubs, ascending.
    hubs: [SmallVec<[u32; 4]>; 2],
    /// By direction: whether a kernel starts here.
    starts: [bool; 2],
    /// By direction: whether it is a hub in any such list.
    is_listed: [bool; 2],
}

/// One thread's working state.
pub(crate) struct Labeller<'a> {
    graph: &'a Graph,
    priorities: &'a [u64],
    memory: &'a Reservation,
    pub(crate) scratch: Scratch<'a>,
    /// The turn of each vertex of the present kernel; stale for the others.
    turns: Vec<u32>,
    /// By turn.
    vertices: Vec<Vertex>,
    lists: Vec<Lists>,
    entries: usize,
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
            entries: 0,
        }
    }

    /// The labels of `kernel`, whose paths end at `targets`.
    pub(crate) fn label(&mut self, kernel: &[u32], targets: &[Vertex]) -> Result<Labels> {
        let forward =
            Vec::from_iter(kernel::letters(kernel).map(|letter| letter.edges(self.graph)));
        let backward = Vec::from_iter(
            kernel::letters(kernel).rev().map(|letter| letter.inverse().edges(self.graph)),
        );
        let sources = follow(&backward, targets, &mut self.scratch)?;
        let vertices = (sources.len() + targets.len()).min(self.turns.len());
        let _memory = self.scratch.budget().reserve(BYTES_PER_VERTEX * vertices)?;
        self.take_turns(&sources, targets);

        let mut search = Search {
            marked: self.scratch.set(),
            layers: Vec::from_iter(kernel.iter().map(|_| self.scratch.set())),
            frontier: Vec::new(),
        };
        for hub in 0..self.vertices.len() {
            let [reached, reaching] = &self.lists[hub].hubs;
            // On a cycle with an earlier hub, which answers for everything that this one could.
            if !reached.is_empty() && reaching.iter().any(|hub| reached.binary_search(hub).is_ok())
            {
                continue;
            }
            for (direction, steps) in
                [(Direction::Backward, &backward), (Direction::Forward, &forward)]
            {
                if self.lists[hub].starts[direction as usize] {
                    self.search(hub, direction as usize, steps, &mut search)?;
                }
            }
        }
        search.layers.into_iter().chain([search.marked]).for_each(|set| self.scratch.recycle(set));

        let (vertices, all_lists) = (&self.vertices, std::mem::take(&mut self.lists));
        Ok([0, 1].map(|side| {
            let lists =
                vertices.iter().zip(&all_lists).map(|(&vertex, lists)| (vertex, &lists.hubs[side]));
            lists
                .flat_map(|(vertex, hubs)| {
                    hubs.iter().map(move |&hub| (vertex, vertices[hub as usize]))
                })
                .collect()
        }))
    }

    fn take_turns(&mut self, sources: &[Vertex], targets: &[Vertex]) {
        let mut all = self.scratch.set_of(sources);
        all.insert_all(targets);
        let mut order = Vec::from_iter(
            all.as_slice()
                .iter()
                .map(|&vertex| (Reverse(self.priorities[vertex as usize]), vertex)),
        );
        self.scratch.recycle(all);
        order.sort_unstable_by_key(|turn| turn.0);
        self.vertices = order.into_iter().map(|turn| turn.1).collect();
        (0..).zip(&self.vertices).for_each(|(turn, &vertex)| self.turns[vertex as usize] = turn);
        self.lists = vec![Lists::default(); self.vertices.len()];
        for (side, ends) in [sources, targets].into_iter().enumerate() {
            ends.iter()
                .for_each(|&end| self.lists[self.turns[end as usize] as usize].starts[side] = true);
        }
    }

    /// Searches from `hub` along `steps`, which lead the way that its lists of `side` do.
    fn search(
        &mut self,
        hub: usize,
        side: usize,
        steps: &[Edges<'_>],
        search: &mut Search,
    ) -> Result<()> {
        let (Search { marked, layers, frontier }, far_side) = (search, 1 - side);
        for &earlier in self.lists[hub].hubs[side]
            .iter()
            .filter(|&&earlier| self.lists[earlier as usize].is_listed[far_side])
        {
            marked.insert(earlier);
        }
        frontier.push(self.vertices[hub]);
        while !frontier.is_empty() {
            for (step, seen) in steps.iter().zip(layers.iter_mut()) {
                let known = seen.len();
                step.image(Direction::Forward, frontier, seen, &mut self.scratch)?;
                frontier.clear();
                frontier.extend_from_slice(&seen.as_slice()[known..]);
            }
            let mut work = 0;
            frontier.retain(|&vertex| {
                let turn = self.turns[vertex as usize] as usize;
                let hubs = &mut self.lists[turn].hubs;
                let is_answered = || !marked.is_empty() && marked.contains_any(&hubs[far_side]);
                if turn < hub
                    || is_answered()
                    || turn == hub && hubs[side].last() == Some(&(hub as u32))
                {
                    work += hubs[far_side].len();
                    return false;
                }
                hubs[far_side].push(hub as u32);
                true
            });
            self.lists[hub].is_listed[far_side] |= !frontier.is_empty();
            self.entries += frontier.len();
            if self.entries >= RESERVE_EVERY {
                self.memory.grow(BYTES_PER_ENTRY * std::mem::take(&mut self.entries))?;
            }
            self.scratch.spend(work)?;
        }
        layers.iter_mut().chain([marked]).for_each(|set| set.clear());
        Ok(())
    }
}

struct Search {
    /// The earlier hubs on the hub's own side.
    marked: Box<VertexSet>,
    /// What each step of the kernel has reached.
    #[expect(clippy::vec_box, reason = "the scratch lends them so")]
    layers: Vec<Box<VertexSet>>,
    frontier: Vec<Vertex>,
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

//! An expression as an automaton in which every move reads one record.
//!
//! **Idea.** It is Glushkov's: each step of the expression is a *position*, and a move goes from one
//! to another that may follow it. What stands between the two is put on the move: the vertex tests
//! as a [guard](guards), and the comparisons with `PREVIOUS` of the brackets that hold both as an
//! [order](order). So a search needs to remember at most the last record.
//!
//! Positions with the same moves are one *state*. Each direction has its own states over the same
//! positions, which is how a search from one end finds what a search from the other has left.
//!
//! **Cost.** Linear in the expression with its repeats written out; quadratic in a run of optional parts.

mod build;
mod guards;
mod order;
mod step;

pub(crate) use guards::{Guard, Guards};
pub(crate) use order::{Order, Window};
use pathlace_graph_core::properties::{Property, Record};
use pathlace_graph_core::{Direction, Graph, Result, Scratch, Vertex};
pub(crate) use step::{Arc, RecordStep};

use crate::weights::Weights;

pub(crate) struct Machine<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) weights: Weights<'g>,
    /// The copies of a repeat share theirs.
    pub(crate) steps: Vec<RecordStep<'g>>,
    pub(crate) guards: Guards<'g>,
    /// The most edges in a walk, if there is a limit.
    pub(crate) longest_walk: Option<u64>,
    sides: [Side<'g>; 2],
}

/// The automaton for moving in one direction.
pub(crate) struct Side<'g> {
    pub(crate) direction: Direction,
    pub(crate) start: u32,
    pub(crate) states: Vec<State>,
    pub(crate) orders: Vec<Order<'g>>,
    pub(crate) move_count: usize,
}

pub(crate) struct State {
    pub(crate) moves: Vec<Move>,
    /// Where a walk may end in it.
    pub(crate) accepts: Guard,
    pub(crate) memory: Memory,
}

#[derive(Clone, Copy)]
pub(crate) struct Move {
    /// It is apart from that of every other move of its side.
    pub(crate) number: u32,
    /// What the vertex that it leaves must pass.
    pub(crate) guard: Guard,
    /// What its record must pass against the one before.
    pub(crate) order: Option<u32>,
    pub(crate) step: u32,
    /// Whether it reads the edge that `BY LAST` weighs.
    pub(crate) is_last: bool,
    pub(crate) next: u32,
    /// The state of the other side, once that has come back over the same edge.
    pub(crate) opposite: u32,
}

/// What a state needs to know of the record that led to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Memory {
    Nothing,
    /// Only its [rank](Order::rank) in this order. A better one allows all that a worse one does.
    Rank(u32),
    Record,
}

impl<'g> Machine<'g> {
    #[inline]
    pub(crate) fn side(&self, direction: Direction) -> &Side<'g> {
        &self.sides[direction as usize]
    }

    /// Fetches what the `nodes`, each a state and a vertex, will need of their records and of `property`.
    /// Most are in one state, so that of the first stands for all.
    #[inline]
    pub(crate) fn warm(
        &self,
        nodes: impl ExactSizeIterator<Item = (u32, Vertex)> + Clone,
        direction: Direction,
        property: Option<Property<'_>>,
    ) {
        let state = nodes.clone().next().filter(|_| nodes.len() > 1).map(|node| node.0);
        if let Some(first) =
            state.and_then(|state| self.side(direction).states[state as usize].moves.first())
        {
            self.steps[first.step as usize].warm(nodes.map(|node| node.1), direction, property);
        }
    }

    /// Makes walks that differ only in the halves of undirected edges one walk. A
    /// [`Pricer`](crate::paths::Pricer) gives each the halves by which it matches.
    pub(crate) fn join_halves(&mut self) {
        let joins = self.graph.may_have_undirected_edges();
        self.steps.iter_mut().for_each(|step| step.joins_halves = joins);
    }

    pub(crate) fn joins_halves(&self) -> bool {
        self.steps.first().is_some_and(|step| step.joins_halves)
    }

    /// Whether any move depends on the record before.
    pub(crate) fn has_orders(&self) -> bool {
        !self.sides[0].orders.is_empty()
    }

    /// Ascending vertices, among them all where a walk in `direction` starts.
    pub(crate) fn starts(
        &self,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<Vertex>> {
        let mut starts = scratch.set();
        for (guard, step) in self.openings(direction) {
            let by_step = step.map_or(usize::MAX, |step| step.start_count(direction));
            starts.insert_all(&match (self.guards.narrowest(guard), step) {
                (Some(test), _) if test.start_count(direction) <= by_step => {
                    test.starts(direction, scratch)?
                }
                (_, Some(step)) => step.starts(direction, scratch)?,
                _ => self.graph.vertex_list(),
            });
        }
        Ok(scratch.into_sorted(starts))
    }

    /// At least their number.
    pub(crate) fn start_count(&self, direction: Direction) -> usize {
        let all = self.graph.vertex_bound();
        let count = |(guard, step): (Guard, Option<&RecordStep<'_>>)| {
            let by_guard =
                self.guards.narrowest(guard).map_or(all, |test| test.start_count(direction));
            by_guard.min(step.map_or(all, |step| step.start_count(direction)))
        };
        self.openings(direction).into_iter().map(count).sum::<usize>().min(all)
    }

    /// Each guard that a walk can start with, and its first step unless it is empty.
    fn openings(&self, direction: Direction) -> Vec<(Guard, Option<&RecordStep<'g>>)> {
        let side = self.side(direction);
        let State { moves, accepts, .. } = &side.states[side.start as usize];
        let mut openings =
            Vec::from_iter(moves.iter().map(|first| (first.guard, Some(first.step))));
        openings.extend((*accepts != Guard::NEVER).then_some((*accepts, None)));
        openings.sort_unstable();
        openings.dedup();
        openings
            .into_iter()
            .map(|(guard, step)| (guard, step.map(|step| &self.steps[step as usize])))
            .collect()
    }
}

impl Side<'_> {
    /// All that `state` needs to know of `record`. Under [`Memory::Rank`], less is better.
    #[inline(always)]
    pub(crate) fn remembered(&self, state: u32, record: Record) -> u64 {
        match self.states[state as usize].memory {
            Memory::Nothing => 0,
            Memory::Rank(order) => self.orders[order as usize].rank(record),
            Memory::Record => record.into(),
        }
    }

    /// Whether `next_move` may read `next` after `held`.
    #[inline]
    pub(crate) fn allows(&self, next_move: &Move, held: Record, next: Record) -> bool {
        next_move.order.is_none_or(|order| self.orders[order as usize].allows(held, next))
    }
}

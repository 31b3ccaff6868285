//! Searches of the product of a graph and a machine, cheapest node first.
//!
//! Both kinds can be stopped and taken up again. One that is *traced* remembers how it came to each
//! node, and so can guide a listing of paths from the other end.

mod dijkstra;
mod meeting;
mod nodes;
mod ordered;
mod pending;
mod queue;

use std::ops::ControlFlow;

pub(crate) use dijkstra::Dijkstra;
pub(crate) use meeting::Meeting;
use ordered::OrderedSearch;
use pathlace_graph_core::properties::Record;
use pathlace_graph_core::{Budget, Direction, Hop, Result, Scratch, Vertex};

use crate::machine::Machine;
use crate::weights::{Length, Weights};

/// A search reserves what it has grown to after so many nodes.
const RESERVE_EVERY: usize = 256;

/// What a search is to do, wherever it starts.
#[derive(Clone, Copy)]
pub(crate) struct Course<'m, 'g> {
    pub(crate) machine: &'m Machine<'g>,
    pub(crate) direction: Direction,
    pub(crate) weights: Weights<'g>,
    pub(crate) is_traced: bool,
}

impl<'m, 'g> Course<'m, 'g> {
    /// By the machine's own weights, and not traced.
    pub(crate) fn new(machine: &'m Machine<'g>, direction: Direction) -> Self {
        Self { machine, direction, weights: machine.weights, is_traced: false }
    }
}

pub(crate) enum Search<'m, 'g> {
    Plain(Dijkstra<'m, 'g>),
    Ordered(OrderedSearch<'m, 'g>),
}

/// One way by which a traced search has come to a vertex.
#[derive(Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) length: Length,
    vertex: Vertex,
    /// The state of a plain search, or the label of an ordered one.
    trace: u32,
}

impl<'m, 'g> Search<'m, 'g> {
    pub(crate) fn new(course: Course<'m, 'g>, starts: &[Vertex], budget: &Budget) -> Result<Self> {
        Ok(match course.machine.has_orders() {
            true => Self::Ordered(OrderedSearch::new(course, starts, budget)?),
            false => Self::Plain(Dijkstra::new(course, starts, budget)?),
        })
    }

    /// Settles the nodes that cost at most `limit`, and hands `accept` the vertex and the cost of
    /// each where a walk may end, until that breaks. A vertex may come more than once.
    #[inline]
    pub(crate) fn run(
        &mut self,
        limit: Length,
        scratch: &mut Scratch<'_>,
        accept: impl FnMut(Vertex, Length) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        match self {
            Self::Plain(search) => search.run(limit, scratch, accept),
            Self::Ordered(search) => search.run(limit, scratch, accept),
        }
    }

    /// No node that is not settled costs less.
    #[inline]
    pub(crate) fn radius(&self) -> Length {
        match self {
            Self::Plain(search) => search.radius(),
            Self::Ordered(search) => search.radius(),
        }
    }

    /// The cheapest known way to `vertex` in `state` whose last record `fits`.
    #[inline]
    pub(crate) fn arrival(
        &self,
        state: u32,
        vertex: Vertex,
        fits: impl FnMut(Record) -> bool,
    ) -> Option<Arrival> {
        match self {
            Self::Plain(search) => search.arrival(state, vertex),
            Self::Ordered(search) => search.arrival(state, vertex, fits),
        }
    }

    /// Appends the hops that lead back along `arrival`, to where the search started.
    pub(crate) fn retrace(&self, arrival: Arrival, hops: &mut Vec<Hop>) {
        match self {
            Self::Plain(search) => search.retrace(arrival, hops),
            Self::Ordered(search) => search.retrace(arrival, hops),
        }
    }
}

//! Which of one worker's names are vertices, for the queries that ask.
//!
//! As in a store, a vertex goes with its last edge unless it has values.

use serde::{Deserialize, Serialize};

use super::names;
use crate::Id;
use crate::render::Diff;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Event {
    /// The graph has it, perhaps with no edge.
    Listed { vertex: Id, has_values: bool },
    /// It has gained so many edges.
    Edges(Id, Diff),
}

impl Event {
    pub(super) fn vertex(self) -> Id {
        let (Self::Listed { vertex, .. } | Self::Edges(vertex, _)) = self;
        vertex
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    edges: Diff,
    has_values: bool,
    is_there: bool,
}

pub(super) struct Vertices {
    states: Vec<State>,
    workers: usize,
}

impl Vertices {
    pub(super) fn new(workers: usize) -> Self {
        Self { states: Vec::new(), workers }
    }

    /// Tells `changed` of each vertex that comes or goes.
    pub(super) fn apply(&mut self, events: &[Event], mut changed: impl FnMut(Id, Diff)) {
        for &event in events {
            let place = names::place(event.vertex(), self.workers);
            self.states.resize(self.states.len().max(place + 1), State::default());
            let state = &mut self.states[place];
            let is_there = match event {
                Event::Listed { has_values, .. } => {
                    state.has_values |= has_values;
                    true
                }
                Event::Edges(_, gained) => {
                    state.edges += gained;
                    state.edges > 0 || state.has_values
                }
            };
            if is_there != std::mem::replace(&mut state.is_there, is_there) {
                changed(event.vertex(), if is_there { 1 } else { -1 });
            }
        }
    }
}

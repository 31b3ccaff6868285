//! Where a worker puts edges and vertices into its dataflow.

use differential_dataflow::input::InputSession;
use pathlace_graph_core::Label;

use super::{Diff, Epoch};
use crate::plan::Plan;
use crate::value::Cell;
use crate::{Id, Row};

type Input = InputSession<Epoch, Row, Diff>;

/// Dropping them says that nothing more will come.
pub(crate) struct Inputs {
    pub(super) edges: Vec<Input>,
    pub(super) vertices: Input,
    pub(super) unusual: Vec<Input>,
}

impl Inputs {
    pub(super) fn new(plan: &Plan) -> Self {
        let inputs = |count| (0..count).map(|_| Input::new()).collect();
        Self {
            edges: inputs(plan.selections.len()),
            vertices: Input::new(),
            unusual: inputs(plan.vertex_tests.len()),
        }
    }

    /// Adds or removes one record of an edge, whose `label` is of the vocabulary.
    pub(crate) fn record(
        &mut self,
        plan: &Plan,
        (source, label, target): (Id, Label, Id),
        cells: &[Cell],
        diff: Diff,
    ) {
        for (selection, input) in plan.selections.iter().zip(&mut self.edges) {
            if selection.labels.contains(label)
                && selection.test.as_ref().is_none_or(|test| test.passes(cells))
            {
                input.update(Row::from_slice(&[source, target]), diff);
            }
        }
    }

    pub(crate) fn vertex(&mut self, vertex: Id, diff: Diff) {
        self.vertices.update(Row::from_slice(&[vertex]), diff);
    }

    /// Gives a vertex all its values, once.
    pub(crate) fn vertex_values(&mut self, plan: &Plan, vertex: Id, cells: &[Cell]) {
        for (test, input) in plan.vertex_tests.iter().zip(&mut self.unusual) {
            if test.passes(cells) != test.passes(&[]) {
                input.update(Row::from_slice(&[vertex]), 1);
            }
        }
    }

    /// Says that no more will come before `epoch`.
    pub(crate) fn advance_to(&mut self, epoch: Epoch) {
        for input in self.edges.iter_mut().chain([&mut self.vertices]).chain(&mut self.unusual) {
            input.advance_to(epoch);
            input.flush();
        }
    }
}

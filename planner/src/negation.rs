//! `NOT { … }` as a check of each row: a join with that row's values as its constants.
//!
//! It is planned once, with a placeholder for each value, and it stops at its first match.

use std::ops::ControlFlow;
use std::sync::Arc;

use hashbrown::HashMap;
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Budget, Graph, Reservation, Vertex};
use pathlace_wcoj::{Join, JoinPlan};

use crate::Result;
use crate::dag::Node;

/// An entry of a table that doubles.
const BYTES_PER_VERDICT: usize = 32;

/// The constant that stands for a variable, and the variable that a constant stands for. No vertex is so high.
pub(crate) fn placeholder(number: usize) -> Vertex {
    Vertex::MAX - number as Vertex
}

pub(crate) fn is_placeholder(constant: Vertex) -> bool {
    constant > Vertex::MAX - Vertex::from(u16::MAX)
}

pub(crate) struct PlannedNegation<'g> {
    pub(crate) plan: JoinPlan,
    /// One for each atom.
    pub(crate) inputs: Vec<Arc<Node<'g>>>,
    /// The variables around it that it depends on, and those of its own that are its columns.
    pub(crate) given: Vec<usize>,
    pub(crate) columns: Vec<usize>,
    pub(crate) inner: Vec<PlannedNegation<'g>>,
}

impl<'g> PlannedNegation<'g> {
    /// Its inputs, and those of the negations inside it.
    pub(crate) fn all_inputs(&self) -> Vec<Arc<Node<'g>>> {
        self.inputs.iter().cloned().chain(self.inner.iter().flat_map(Self::all_inputs)).collect()
    }
}

/// Some negations at work.
pub(crate) struct Checks<'a, 'g> {
    checks: Vec<Check<'a, 'g>>,
}

struct Check<'a, 'g> {
    negation: &'a PlannedNegation<'g>,
    relations: Vec<Shared<'g>>,
    inner: Checks<'a, 'g>,
    /// If it depends on at most one variable: whether it matched, for each value so far.
    verdicts: HashMap<Option<Vertex>, bool>,
    memory: Reservation,
}

impl<'a, 'g> Checks<'a, 'g> {
    pub(crate) fn new(
        negations: &'a [PlannedNegation<'g>],
        graph: &'g Graph,
        budget: &Budget,
    ) -> Result<Self> {
        let check = |negation: &'a PlannedNegation<'g>| {
            let relations = negation
                .inputs
                .iter()
                .map(|input| input.relation(graph, budget))
                .collect::<Result<_>>()?;
            let inner = Self::new(&negation.inner, graph, budget)?;
            Ok(Check {
                negation,
                relations,
                inner,
                verdicts: HashMap::new(),
                memory: budget.empty_reservation(),
            })
        };
        Ok(Self { checks: negations.iter().map(check).collect::<Result<_>>()? })
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.checks.is_empty()
    }

    /// Whether none of them matches. `values` has a place for every variable, and those of their own
    /// are overwritten.
    #[inline]
    pub(crate) fn pass(
        &mut self,
        values: &mut [Vertex],
        budget: &Budget,
    ) -> pathlace_graph_core::Result<bool> {
        for check in &mut self.checks {
            if check.matches(values, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Check<'_, '_> {
    fn matches(
        &mut self,
        values: &mut [Vertex],
        budget: &Budget,
    ) -> pathlace_graph_core::Result<bool> {
        let key = (self.negation.given.len() <= 1)
            .then(|| self.negation.given.first().map(|&number| values[number]));
        if let Some(&verdict) = key.and_then(|key| self.verdicts.get(&key)) {
            return Ok(verdict);
        }
        budget.check()?;
        let verdict = self.search(values, budget)?;
        // They only save time, so they stop growing when memory is short.
        self.verdicts.extend(
            key.filter(|_| self.memory.grow(BYTES_PER_VERDICT).is_ok()).map(|key| (key, verdict)),
        );
        Ok(verdict)
    }

    fn search(
        &mut self,
        values: &mut [Vertex],
        budget: &Budget,
    ) -> pathlace_graph_core::Result<bool> {
        let PlannedNegation { plan, columns, .. } = self.negation;
        let value = |constant| {
            if is_placeholder(constant) {
                values[(Vertex::MAX - constant) as usize]
            } else {
                constant
            }
        };
        let join = Join::with_plan(plan.with_constants(value), self.relations.clone());
        if columns.is_empty() {
            return Ok(join.count(budget)? > 0 && self.inner.pass(values, budget)?);
        }
        let mut passed = Ok(false);
        let _ = join.scan(None, budget, &mut |batch| {
            batch.rows().try_for_each(|row| {
                columns.iter().zip(row).for_each(|(&number, vertex)| values[number] = vertex);
                passed = self.inner.pass(values, budget);
                if passed == Ok(false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })
        })?;
        passed
    }
}

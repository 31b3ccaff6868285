//! Hands a basic graph pattern, with its paths and its bound variables, to the planner.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::{Budget, Vertex};
use pathlace_planner::{Engine, Found, Outcome, Planner, Result};
use pathlace_query_lang::{self as lang, Path, Query, Term};

use super::{Demand, Flow, Halt, Output, Runner, Sink};
use crate::dataset::Scope;
use crate::node::{Atom, End, Slot};

/// A query of our own language, and the vertices that some of its variables are limited to.
pub(crate) struct Call {
    query: Query,
    given: Vec<(String, Arc<[Vertex]>)>,
}

/// A [`Planner`], whatever the lifetime of its graph.
pub(crate) trait Plans {
    fn run(
        &self,
        call: &Call,
        budget: &Budget,
        sink: &mut dyn FnMut(Found<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome>;

    fn engines(&self, call: &Call, budget: &Budget) -> Result<Vec<Engine>>;
}

impl Plans for Planner<'_> {
    fn run(
        &self,
        call: &Call,
        budget: &Budget,
        sink: &mut dyn FnMut(Found<'_>) -> ControlFlow<()>,
    ) -> Result<Outcome> {
        self.plan_given(&call.query, &call.given, budget)?.run(budget, sink)
    }

    fn engines(&self, call: &Call, budget: &Budget) -> Result<Vec<Engine>> {
        Ok(self.plan_given(&call.query, &call.given, budget)?.engines())
    }
}

fn name_of(end: End) -> String {
    match end {
        End::Variable(slot) => format!("v{slot}"),
        End::Constant(id) => format!("c{id}"),
    }
}

impl Runner<'_> {
    /// `listed` is the columns of the rows, and then the hidden variables.
    pub(super) fn atoms(
        &self,
        atoms: &[Atom],
        listed: [&[Slot]; 2],
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        let Some(mut call) = self.call(atoms, listed, demand)? else { return Ok(()) };
        call.query = demand.limit.into_iter().fold(call.query, Query::limited);
        let (width, mut flow) = (listed[0].len(), Ok(()));
        let mut out = Output::new(self, width, demand, sink);
        let outcome = self.planner.run(&call, &self.budget, &mut |found| {
            if let Found::Rows(batch) = found {
                flow = batch.rows().try_for_each(|row| out.push(row.take(width)));
            }
            if flow.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        flow?;
        if outcome? == Outcome::Truth(true) {
            out.push([])?;
        }
        out.flush()
    }

    /// The number of their rows, which are not listed.
    pub(super) fn count_atoms(
        &self,
        atoms: &[Atom],
        listed: [&[Slot]; 2],
        demand: &Demand<'_>,
    ) -> Flow<u64> {
        let Some(mut call) = self.call(atoms, listed, demand)? else { return Ok(0) };
        call.query = call.query.counted();
        match self.planner.run(&call, &self.budget, &mut |_| ControlFlow::Continue(()))? {
            Outcome::Count(count) => Ok(count),
            _ => unreachable!("it is a count"),
        }
    }

    /// Those that would take them if no variable were bound.
    pub(crate) fn engines(&self, atoms: &[Atom], listed: [&[Slot]; 2]) -> Flow<Vec<Engine>> {
        let call = self.whole_call(atoms, listed, &Demand::all(&Scope::All))?;
        call.map_or(Ok(Vec::new()), |call| {
            self.planner.engines(&call, &self.budget).map_err(Halt::from)
        })
    }

    /// None if it is plain that there is no row.
    ///
    /// In `?x a ?class . ?class rdfs:subClassOf* :C`, with `?class` listed, the planner would not know how few
    /// the classes are, and would weigh starting from every `?x`. So if nothing else narrows the pattern,
    /// such a closure is found first, and given to it.
    fn call(
        &self,
        atoms: &[Atom],
        listed: [&[Slot]; 2],
        demand: &Demand<'_>,
    ) -> Flow<Option<Call>> {
        let slots = |atom: &Atom| atom.ends.into_iter().filter_map(End::slot);
        let is_narrow = |atom: &Atom| {
            atom.has_constant() && !atom.has_repeat()
                || slots(atom).any(|slot| demand.bound(slot).is_some())
        };
        let (closures, others): (Vec<_>, Vec<_>) = atoms.iter().partition(|atom| {
            let is_shared = |slot: Slot| {
                atoms
                    .iter()
                    .any(|other| !other.has_constant() && slots(other).any(|own| own == slot))
            };
            atom.has_constant()
                && slots(atom)
                    .any(|slot| listed.iter().any(|all| all.contains(&slot)) && is_shared(slot))
        });
        if closures.is_empty() || demand.is_eager || atoms.iter().any(is_narrow) {
            return self.whole_call(atoms, listed, demand);
        }
        let mut narrower = demand.clone();
        for (closure, slot) in
            closures.into_iter().flat_map(|atom| slots(atom).map(move |slot| (atom, slot)))
        {
            let mut row = self.table(1);
            self.atoms(
                std::slice::from_ref(closure),
                [&[slot], &[]],
                &demand.unbounded(),
                &mut |more| Ok(row.append(more)?),
            )?;
            narrower.narrow(slot, row.column(0).collect());
        }
        self.whole_call(&Vec::from_iter(others.into_iter().cloned()), listed, &narrower)
    }

    fn whole_call(
        &self,
        atoms: &[Atom],
        listed: [&[Slot]; 2],
        demand: &Demand<'_>,
    ) -> Flow<Option<Call>> {
        let (mut given, mut translated) = (Vec::<(String, Arc<[Vertex]>)>::new(), Vec::new());
        for atom in atoms {
            let names = atom.ends.map(name_of);
            for (end, name) in atom.ends.into_iter().zip(&names) {
                let vertices = match end {
                    _ if given.iter().any(|known| known.0 == *name) => continue,
                    End::Constant(vertex) => Some([vertex].into()),
                    End::Variable(slot) => demand.bound(slot).map(|ids| {
                        let vertices = ids.partition_point(|&id| self.terms.vertex(id).is_some());
                        if vertices == ids.len() { ids.clone() } else { ids[..vertices].into() }
                    }),
                };
                given.extend(vertices.map(|vertices| (name.clone(), vertices)));
            }
            let Some(path) = path_within(atom, demand.scope) else { return Ok(None) };
            translated.push(lang::Atom::new(
                Term::variable(&names[0]),
                path,
                Term::variable(&names[1]),
            ));
        }
        if given.iter().any(|(_, vertices)| vertices.is_empty()) {
            return Ok(None);
        }
        let columns =
            Vec::from_iter(listed.concat().into_iter().map(|slot| name_of(End::Variable(slot))));
        let query = Query::select(&Vec::from_iter(columns.iter().map(String::as_str)), translated)?;
        Ok(Some(Call { query, given }))
    }
}

/// The path of `atom` over the triples in `scope`. None if it matches nothing there.
fn path_within(atom: &Atom, scope: &Scope) -> Option<Path> {
    let has_constant = atom.has_constant();
    let Some(condition) = scope.condition() else {
        return match scope {
            Scope::Nothing => (atom.is_nullable && has_constant).then_some(Path::Identity),
            _ => Some(atom.path.clone()),
        };
    };
    let path = atom.path.clone().filtered(condition.clone());
    if !atom.is_nullable || has_constant {
        return Some(path);
    }
    // With no edge, it still ranges over the terms of those triples alone.
    let any_edge = Path::Alternative(vec![Path::Any, Path::Any.inverse()]).filtered(condition);
    Some(Path::Sequence(vec![any_edge.test(None), path]))
}

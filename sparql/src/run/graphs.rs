//! `GRAPH`.

use pathlace_graph_core::Edge;

use super::{Demand, Flow, Output, Runner, Sink};
use crate::dataset::Scope;
use crate::node::{End, Node, Operator, Slot};
use crate::terms::{Id, UNBOUND};

impl Runner<'_> {
    pub(super) fn each_graph(
        &self,
        inner: &Node,
        name: End,
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        // Triples tell by themselves whether their graph exists. Anything else needs the list of all.
        let needs_a_triple = match &inner.operator {
            Operator::Atoms { atoms, .. } => atoms.iter().any(|atom| !atom.is_nullable),
            other => matches!(other, Operator::Triples(_)),
        };
        let slot = match name {
            End::Variable(slot) => slot,
            End::Constant(id) => {
                let name = self.terms.text(id);
                let exists = self.graphs.is_visible(name)
                    && self.graphs.may_exist(name)
                    && (needs_a_triple || self.graph_names()?.contains(&id));
                return if exists {
                    self.run(
                        inner,
                        &Demand { scope: &Scope::Named(vec![name.to_owned()]), ..demand.clone() },
                        sink,
                    )
                } else {
                    Ok(())
                };
            }
        };
        let place = inner.place(slot);
        let mut out =
            Output::new(self, inner.columns.len() + usize::from(place.is_none()), demand, sink);
        for &id in self.graph_names()? {
            let name = self.terms.text(id);
            if demand.allows(slot, id) {
                let demand =
                    Demand { scope: &Scope::Named(vec![name.to_owned()]), ..demand.limited(None) };
                self.run(inner, &demand, &mut |rows| {
                    rows.rows().try_for_each(|row| push_with(row, place, id, &mut out))
                })?;
            }
        }
        out.flush()
    }

    pub(super) fn shared_graphs(
        &self,
        inner: &Node,
        triples: &[[End; 3]],
        slot: Slot,
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        if !self.graphs.are_stored() {
            return Ok(());
        }
        let (place, mut names) = (inner.place(slot), Vec::new());
        let mut out =
            Output::new(self, inner.columns.len() + usize::from(place.is_none()), demand, sink);
        self.run(inner, &Demand { scope: &Scope::All, ..demand.limited(None) }, &mut |rows| {
            for row in rows.rows() {
                let graphs = |triple: &[End; 3]| {
                    let [source, predicate, target] = triple.map(|end| match end {
                        End::Constant(id) => id,
                        End::Variable(slot) => {
                            row[inner.place(slot).expect("all its variables are wanted")]
                        }
                    });
                    let label = self.terms.label(predicate).expect("the triple was matched");
                    self.graphs.of(Edge { source, label, target }).flatten()
                };
                names.clear();
                names.extend(graphs(&triples[0]).filter(|name| self.graphs.is_visible(name)));
                names.sort_unstable();
                names.dedup();
                for &name in &names {
                    self.spend(triples.len())?;
                    if triples[1..].iter().all(|triple| graphs(triple).any(|own| own == name)) {
                        push_with(row, place, self.terms.id_of_text(name)?, &mut out)?;
                    }
                }
            }
            Ok(())
        })?;
        out.flush()
    }

    fn graph_names(&self) -> Flow<&[Id]> {
        if self.graph_names.get().is_none() {
            let ids = self
                .graphs
                .names(&self.budget)?
                .into_iter()
                .map(|name| self.terms.id_of_text(name));
            _ = self.graph_names.set(ids.collect::<Result<_, _>>()?);
        }
        Ok(self.graph_names.get().expect("it has just been set"))
    }
}

/// Pushes `row` with the graph's `id`: at its end, or at its `place` unless another term is there.
fn push_with(row: &[Id], place: Option<usize>, id: Id, out: &mut Output<'_>) -> Flow {
    match place {
        None => out.push(row.iter().copied().chain([id])),
        Some(place) if row[place] == id || row[place] == UNBOUND => {
            out.push(row.iter().enumerate().map(|(at, &own)| if at == place { id } else { own }))
        }
        Some(_) => Ok(()),
    }
}

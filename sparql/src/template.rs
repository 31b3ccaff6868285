//! From solutions to triples, for `CONSTRUCT` and for updates.

use oxrdf::BlankNode;
use pathlace_graph_core::Result;
use spargebra::term::TermPattern;

use crate::compile::Compiler;
use crate::node::Slot;
use crate::terms::{Id, Terms, UNBOUND};

#[derive(Clone, Copy)]
enum Cell {
    Constant(Id),
    /// The place among the template's `slots`.
    Variable(usize),
    /// A new one for each solution, by its number in the template.
    Blank(usize),
}

/// Rows of a subject, a predicate, an object, and perhaps a graph.
#[derive(Default)]
pub(crate) struct Template {
    rows: Vec<Vec<Cell>>,
    /// The columns that a solution must come with.
    pub(crate) slots: Vec<Slot>,
    blanks: hashbrown::HashMap<BlankNode, usize>,
}

impl Template {
    pub(crate) fn add(
        &mut self,
        row: impl IntoIterator<Item = TermPattern>,
        compiler: &mut Compiler<'_>,
        terms: &Terms<'_>,
    ) -> Result<()> {
        let cell = |term| {
            Ok(match term {
                TermPattern::NamedNode(iri) => Cell::Constant(terms.id(iri.as_ref().into())?),
                TermPattern::Literal(literal) => Cell::Constant(terms.id(literal.as_ref().into())?),
                TermPattern::BlankNode(blank) => {
                    let next = self.blanks.len();
                    Cell::Blank(*self.blanks.entry(blank).or_insert(next))
                }
                TermPattern::Variable(variable) => {
                    let slot = compiler.slot(&variable);
                    self.slots.extend((!self.slots.contains(&slot)).then_some(slot));
                    Cell::Variable(
                        self.slots.iter().position(|&own| own == slot).expect("it has been added"),
                    )
                }
            })
        };
        let row = row.into_iter().map(cell).collect::<Result<_>>()?;
        self.rows.push(row);
        Ok(())
    }

    /// Whether a solution that comes twice makes more than it does once.
    pub(crate) fn has_blanks(&self) -> bool {
        !self.blanks.is_empty()
    }

    /// Hands `found` the number and the terms of each row that `solution` makes a statement of.
    pub(crate) fn fill<E: From<pathlace_graph_core::Error>>(
        &self,
        solution: &[Id],
        terms: &Terms<'_>,
        mut found: impl FnMut(usize, &[Id]) -> Result<(), E>,
    ) -> Result<(), E> {
        let blanks = self
            .blanks
            .iter()
            .map(|_| terms.id(BlankNode::default().as_ref().into()))
            .collect::<Result<Vec<_>>>()?;
        let mut ids = Vec::new();
        for (number, row) in self.rows.iter().enumerate() {
            ids.clear();
            ids.extend(row.iter().map(|cell| match *cell {
                Cell::Constant(id) => id,
                Cell::Variable(place) => solution[place],
                Cell::Blank(number) => blanks[number],
            }));
            let is_statement = !ids.contains(&UNBOUND)
                && ids.iter().enumerate().all(|(place, &id)| place == 2 || !terms.is_literal(id))
                && !terms.is_blank(ids[1]);
            if is_statement {
                found(number, &ids)?;
            }
        }
        Ok(())
    }
}

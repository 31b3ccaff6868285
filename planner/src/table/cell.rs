use pathlace_graph_core::properties::{Coding, Key, MISSING, Property};
use pathlace_graph_core::{Error, Result, Vertex};
use pathlace_wcoj::Term;

use crate::found::CellType;
use crate::scope::variable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Function {
    /// A vertex, or one of its values. Rows that agree in all of these are one group.
    Key,
    Distance,
    Count,
    Sum,
    Min,
    Max,
}

/// How one column's key is found.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'g> {
    pub(crate) function: Function,
    /// None for a distance.
    pub(crate) term: Option<Term>,
    /// None also for a sum that its feed makes.
    pub(crate) property: Option<Property<'g>>,
    /// That of a distance, a count or a sum.
    pub(crate) coding: Coding,
}

impl<'g> Cell<'g> {
    pub(crate) fn new(
        function: Function,
        term: Option<Term>,
        property: Option<Property<'g>>,
    ) -> Self {
        Self {
            function,
            term,
            property,
            coding: property.map_or(Coding::INTEGER, Property::coding),
        }
    }

    #[inline]
    pub(crate) fn is_key(&self) -> bool {
        self.function == Function::Key
    }

    pub(super) fn is_aggregate(&self) -> bool {
        !matches!(self.function, Function::Key | Function::Distance)
    }

    pub(crate) fn variable(&self) -> Option<usize> {
        self.term.and_then(variable)
    }

    /// Whether it is the vertex of the variable `number` itself.
    pub(crate) fn names(&self, number: usize) -> bool {
        self.is_key() && self.property.is_none() && self.variable() == Some(number)
    }

    pub(super) fn cell_type(&self) -> CellType<'g> {
        match (self.function, self.property) {
            (Function::Key, None) => CellType::Vertex,
            (Function::Key | Function::Min | Function::Max, Some(property)) => {
                CellType::Of(property)
            }
            _ => CellType::Number(self.coding),
        }
    }

    /// Its vertex, where the variables have these `values`.
    #[inline]
    pub(super) fn vertex(&self, values: &[Vertex]) -> Vertex {
        match self.term {
            Some(Term::Variable(number)) => values[number],
            Some(Term::Constant(vertex)) => vertex,
            None => 0,
        }
    }

    /// What one row alone makes of it. `measured` is the row's distance, or the number of vertices
    /// that it stands for.
    #[inline]
    pub(super) fn key(&self, values: &[Vertex], measured: Key) -> Key {
        if self.property.is_some() || self.is_key() {
            self.key_of(self.vertex(values))
        } else {
            measured
        }
    }

    /// The key of a column that is `vertex`, or one of its values.
    #[inline]
    pub(super) fn key_of(&self, vertex: Vertex) -> Key {
        self.property.map_or(vertex.into(), |property| property.key(vertex))
    }

    /// What no row makes of it.
    pub(super) fn of_none(&self) -> Key {
        if self.function == Function::Count { 0 } else { MISSING }
    }

    /// Takes the `key` of one more row into the group's `total`.
    #[inline(always)]
    pub(super) fn add(&self, total: &mut Key, key: Key) -> Result<()> {
        *total = match self.function {
            _ if key == MISSING => *total,
            _ if *total == MISSING => key,
            Function::Sum if self.coding.is_float() => {
                let sum = Some(self.coding.real(*total) + self.coding.real(key))
                    .filter(|sum| sum.is_finite());
                self.coding.key_of_real(sum.ok_or(Error::SumOverflow)?)
            }
            Function::Count | Function::Sum => {
                total.checked_add(key).filter(|&sum| sum != MISSING).ok_or(Error::SumOverflow)?
            }
            Function::Max => key.max(*total),
            _ => key.min(*total),
        };
        Ok(())
    }
}

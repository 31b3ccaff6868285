//! Conditions, as tests of a record's cells.
//!
//! The single-machine engine turns a condition into ranges of one graph's keys. Here no graph is
//! whole and values keep coming, so they are compared as they are.

use pathlace_graph_core::properties::{Kind, Time, Value};
use pathlace_query_lang::{Comparison, Condition, Literal};

use crate::value::Cell;

/// A condition with `NOT` pushed down to its leaves, where neither side passes a missing value.
#[derive(Debug, PartialEq)]
pub(crate) enum Test {
    Compare { place: usize, comparison: Comparison, wanted: bool, with: Operand },
    IsMissing { place: usize, wanted: bool },
    All(Vec<Test>),
    Any(Vec<Test>),
}

/// A literal, and the time that it spells.
#[derive(Debug, PartialEq)]
pub(crate) struct Operand {
    value: Value<'static>,
    time: Option<Time>,
}

impl Test {
    /// Passes where `condition` is true of cells with the values of these `properties`.
    pub(super) fn new(condition: &Condition, properties: &[String]) -> Self {
        Self::for_truth(condition, true, properties)
    }

    fn for_truth(condition: &Condition, wanted: bool, properties: &[String]) -> Self {
        let place = |name: &String| {
            properties.iter().position(|other| other == name).expect("the query names it")
        };
        let compare = |name, comparison, literal: &Literal| {
            let value = literal.value().into_owned();
            let time = if let Value::Text(text) = &value { Time::parse(text) } else { None };
            Self::Compare { place: place(name), comparison, wanted, with: Operand { value, time } }
        };
        let each = |parts: &[Condition]| {
            parts.iter().map(|part| Self::for_truth(part, wanted, properties)).collect()
        };
        let [and, or] = if wanted { [Self::All, Self::Any] } else { [Self::Any, Self::All] };
        match condition {
            Condition::Compare(name, comparison, literal) => compare(name, *comparison, literal),
            Condition::In(name, literals) => {
                or(literals.iter().map(|one| compare(name, Comparison::Equal, one)).collect())
            }
            Condition::IsNull(name) => Self::IsMissing { place: place(name), wanted },
            Condition::Not(inner) => Self::for_truth(inner, !wanted, properties),
            Condition::And(parts) => and(each(parts)),
            Condition::Or(parts) => or(each(parts)),
            _ => unreachable!("a criterion has no PREVIOUS"),
        }
    }

    /// Cells past the end are missing.
    pub(crate) fn passes(&self, cells: &[Cell]) -> bool {
        let at = |place: usize| cells.get(place).map_or(Value::Missing, Cell::value);
        match self {
            Self::Compare { place, comparison, wanted, with } => {
                let order = match (at(*place), with.time) {
                    (Value::Time(own), Some(time)) => Some(own.cmp(&time)),
                    (own, _) => own.compare(&with.value),
                };
                order.is_some_and(|order| comparison.accepts(order) == *wanted)
            }
            Self::IsMissing { place, wanted } => (at(*place) == Value::Missing) == *wanted,
            Self::All(parts) => parts.iter().all(|part| part.passes(cells)),
            Self::Any(parts) => parts.iter().any(|part| part.passes(cells)),
        }
    }

    /// The type of what it first compares a property with.
    pub(crate) fn expected_kind(&self, property: usize) -> Option<Kind> {
        match self {
            Self::Compare { place, with, .. } if *place == property => {
                with.time.map(|_| Kind::Time).or(with.value.kind())
            }
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().find_map(|part| part.expected_kind(property))
            }
            _ => None,
        }
    }
}

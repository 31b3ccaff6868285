//! What a condition means: SQL's logic, in which a comparison with a missing value is unknown.

use pathlace_graph_core::Edge;
use pathlace_graph_core::properties::{Record, Time, Value};

use super::World;
use crate::{Comparison, Condition, Literal};

impl<'g> World<'g> {
    /// The records of an edge. If the graph has none, any one will do, since nothing reads it.
    pub(super) fn records(
        &self,
        [source, label, target]: &[String; 3],
    ) -> impl Iterator<Item = Record> + use<> {
        let graph = self.graph;
        let edge = || {
            Some(Edge {
                source: graph.vertex(source)?,
                label: graph.label(label)?,
                target: graph.vertex(target)?,
            })
        };
        graph
            .records()
            .map_or(vec![0], |records| {
                records.of(edge().expect("it is an edge of the graph")).collect()
            })
            .into_iter()
    }

    pub(super) fn edge_value(&self, record: Record, property: &str) -> Value<'g> {
        self.graph.edge_properties().find(property).expect("edges have the property").value(record)
    }

    pub(super) fn vertex_value(&self, name: &str, property: &str) -> Value<'g> {
        let property =
            self.graph.vertex_properties().find(property).expect("vertices have the property");
        self.graph.vertex(name).map_or(Value::Missing, |vertex| property.value(vertex))
    }

    pub(super) fn vertex_passes(&self, condition: &Condition, name: &str) -> bool {
        truth(condition, &|property| self.vertex_value(name, property)) == Some(true)
    }

    /// Whether `record` passes `condition`, if there is no record before it.
    pub(super) fn admits(&self, condition: &Condition, record: Record) -> bool {
        truth(condition, &|property| self.edge_value(record, property)) == Some(true)
    }

    /// Whether the comparisons with `PREVIOUS` in `condition` let `record` follow `previous`.
    pub(super) fn follows(
        &self,
        condition: &Condition,
        (previous, record): (Record, Record),
    ) -> bool {
        condition.conjuncts().into_iter().all(|part| {
            let Condition::Previous(own, comparison, earlier, offset) = part else { return true };
            let mut bound = self.edge_value(previous, earlier);
            if offset.value() != Value::Integer(0) {
                bound = bound.plus(&offset.value());
            }
            self.edge_value(record, own)
                .compare(&bound)
                .is_some_and(|order| comparison.accepts(order))
        })
    }
}

/// None is unknown.
fn truth<'v>(condition: &Condition, value_of: &impl Fn(&str) -> Value<'v>) -> Option<bool> {
    let compare = |property: &str, comparison: Comparison, literal: &Literal| {
        let order = match (value_of(property), literal.value()) {
            (own @ Value::Time(_), Value::Text(text)) => own.compare(&Time::parse(&text)?.into()),
            (own, other) => own.compare(&other),
        };
        order.map(|order| comparison.accepts(order))
    };
    // The one truth value that settles a list, unless there is none and some part is unknown.
    let settled_by = |settling: bool, parts: Vec<Option<bool>>| match () {
        () if parts.contains(&Some(settling)) => Some(settling),
        () if parts.contains(&None) => None,
        () => Some(!settling),
    };
    let each = |parts: &[Condition]| parts.iter().map(|part| truth(part, value_of)).collect();
    match condition {
        Condition::Compare(property, comparison, literal) => {
            compare(property, *comparison, literal)
        }
        Condition::In(property, literals) => settled_by(
            true,
            literals.iter().map(|literal| compare(property, Comparison::Equal, literal)).collect(),
        ),
        Condition::IsNull(property) => Some(value_of(property) == Value::Missing),
        Condition::Previous(..) => Some(true),
        Condition::Not(inner) => truth(inner, value_of).map(|truth| !truth),
        Condition::And(parts) => settled_by(false, each(parts)),
        Condition::Or(parts) => settled_by(true, each(parts)),
    }
}

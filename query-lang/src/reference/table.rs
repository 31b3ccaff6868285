//! What columns mean: values, distances and groups.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use pathlace_graph_core::Graph;
use pathlace_graph_core::properties::{Kind, Time, Value};

use super::segments::Track;
use super::{Binding, World, extensions};
use crate::{Column, Order, Query, Term};

/// The rows of a query that lists no paths, in its order, before `LIMIT` and `COUNT`. A vertex is its name.
pub fn table(graph: &Graph, query: &Query) -> Vec<Vec<Value<'static>>> {
    let (world, columns) = (World::new(graph, query.atoms()[0].ends()), query.selected());
    let is_key = |column: &&Column| matches!(column, Column::Variable(_) | Column::Property(..));
    let keys = Vec::from_iter(columns.iter().filter(is_key));
    let mut groups = BTreeMap::<String, Vec<Binding>>::new();
    if keys.is_empty() && columns.iter().any(Column::is_aggregate) {
        groups.insert("[]".to_owned(), Vec::new());
    }
    for binding in extensions(graph, &query.pattern, Binding::new()) {
        let values =
            Vec::from_iter(keys.iter().map(|key| world.cell(key, std::slice::from_ref(&binding))));
        groups.entry(format!("{values:?}")).or_default().push(binding);
    }
    let costs = columns
        .contains(&Column::Distance)
        .then(|| Track::everywhere(&world, query.cost()).costs(query.atoms()[0].path(), &[]));
    let row = |group: &Vec<Binding>| {
        let cell = |column: &Column| match column {
            Column::Distance => world.distance(query, costs.as_ref()?, group),
            _ => Some(world.cell(column, group).into_owned()),
        };
        columns.iter().map(cell).collect::<Option<Vec<_>>>()
    };
    let mut rows = Vec::from_iter(groups.values().filter_map(row));
    for (column, order) in query.order().iter().rev() {
        let at = columns.iter().position(|other| other == column).expect("it is a column");
        rows.sort_by(|a, b| match a[at].compare(&b[at]) {
            Some(ordering) if *order == Order::Descending => ordering.reverse(),
            Some(ordering) => ordering,
            None => (a[at] == Value::Missing).cmp(&(b[at] == Value::Missing)),
        });
    }
    rows
}

impl<'g> World<'g> {
    /// The value of `column` for a `group` of rows.
    fn cell(&self, column: &Column, group: &[Binding]) -> Value<'g> {
        let vertices =
            BTreeSet::from_iter(group.iter().filter_map(|binding| binding.get(column.subject()?)));
        let values = vertices
            .iter()
            .filter_map(|vertex| Some(self.vertex_value(vertex, column.property()?)));
        let mut values = values.filter(|value| *value != Value::Missing);
        let order = |a: &Value<'_>, b: &Value<'_>| a.compare(b).unwrap_or(Ordering::Equal);
        let value = match column {
            Column::Variable(_) => vertices.first().map(|&name| Value::Text(name.clone().into())),
            Column::Count(_) => Some(Value::Integer(vertices.len() as i64)),
            Column::Sum(..) => values.reduce(|sum, value| sum.plus(&value)),
            Column::Min(..) => values.min_by(order),
            Column::Max(..) => values.max_by(order),
            _ => values.next(),
        };
        value.unwrap_or_default()
    }

    /// None if no walk of the `group` has a cost.
    fn distance(
        &self,
        query: &Query,
        costs: &BTreeMap<(String, String), f64>,
        group: &[Binding],
    ) -> Option<Value<'static>> {
        let ends = |binding: &Binding| {
            let name = |end: &Term| {
                end.as_constant().map_or_else(
                    || binding[end.as_variable().unwrap_or_default()].clone(),
                    |name| self.text(name),
                )
            };
            query.atoms()[0].ends().map(name).into()
        };
        let least = group
            .iter()
            .filter_map(|binding| costs.get(&ends(binding)).copied())
            .reduce(f64::min)?;
        Some(
            match query
                .cost()
                .and_then(|cost| self.graph.edge_properties().find(cost.property()))
                .map(|property| property.kind())
            {
                Some(Kind::Real) => Value::Real(least),
                Some(Kind::Time) => Time::from_micros(least as i64).into(),
                _ => Value::Integer(least as i64),
            },
        )
    }
}

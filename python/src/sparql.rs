//! The answer to a SPARQL query, as a table.
//!
//! A variable may hold terms of any kinds, so the type of its column is known only in the end. That is
//! why such an answer is gathered whole.

use std::borrow::Cow;
use std::ops::ControlFlow;

use pathlace::front::{self, Outcome};
use pathlace::graph::integer_named;
use pathlace::graph::properties::{Kind, Time, Value};
use pathlace::sparql::oxrdf::Literal;
use pathlace::sparql::{DefaultGraph, Plan, Query, Row};
use pathlace::{Budget, planner};

use crate::answer::{Answer, COPIES, Column, Rows, Table, bytes_of};
use crate::question::Context;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// Parses `text`, and gives it the context's bindings.
pub(crate) fn parse(text: &str, default_graph: DefaultGraph, context: &Context) -> Outcome<Query> {
    context.database.with_graph(|graph| {
        let query = front::sparql::query(text, graph, "graph.sparql_update() makes it")?;
        let bind = |query: Query, (variable, names)| query.bind(variable, names, graph);
        Ok(context.bindings.iter().try_fold(query.default_graph(default_graph), bind)?)
    })?
}

/// With `as_terms`, each cell is text as in N-Triples.
pub(crate) fn answer(
    plan: &Plan<'_>,
    as_terms: bool,
    context: &Context,
    budget: &Budget,
) -> Outcome<Answer> {
    let headings = plan.query().columns();
    let (mut columns, memory, mut fits) =
        (vec![Vec::new(); headings.len()], budget.empty_reservation(), Ok(()));
    let outcome = plan.run(|row| {
        let mut bytes = 0;
        for (column, value) in
            columns.iter_mut().zip(values(row, as_terms, context.has_integer_ids))
        {
            bytes += COPIES * bytes_of(&value);
            column.push(value.into_owned());
        }
        fits = memory.grow(bytes);
        if fits.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    fits?;
    Ok(match outcome {
        planner::Outcome::Truth(truth) => Answer::Truth(truth),
        planner::Outcome::Listed(rows) => {
            let columns =
                headings.into_iter().map(String::from).zip(columns.into_iter().map(of_one_kind));
            Answer::Rows(Rows::whole(Table::of_values(columns.collect(), rows as usize)))
        }
        other => unreachable!("SPARQL gives no {other:?}"),
    })
}

fn values(row: Row<'_>, as_terms: bool, has_integer_ids: bool) -> impl Iterator<Item = Value<'_>> {
    let mut literals = row.literals();
    row.texts().map(move |text| match (text, (!as_terms).then(|| literals.next()?).flatten()) {
        (None, _) => Value::Missing,
        (_, Some(literal)) => value_of(literal),
        (Some(name), _) => match integer_named(&name).filter(|_| has_integer_ids && !as_terms) {
            Some(number) => number.into(),
            None => Value::Text(name),
        },
    })
}

/// One whose type is unknown, or whose value is out of range, is its text.
fn value_of(literal: Literal) -> Value<'static> {
    let text = literal.value();
    let value = match literal.datatype().as_str().strip_prefix(XSD).unwrap_or_default() {
        "decimal" | "double" | "float" => text.parse().ok().map(Value::Real),
        "boolean" => {
            text.parse().ok().or(text.parse().ok().map(|digit: u8| digit == 1)).map(Value::Truth)
        }
        "date" | "dateTime" | "dateTimeStamp" => Time::parse(text).map(Value::Time),
        name if is_integer(name) => text.parse().ok().map(Value::Integer),
        _ => None,
    };
    value.unwrap_or_else(|| Value::Text(Cow::Owned(literal.destruct().0)))
}

fn is_integer(datatype: &str) -> bool {
    let name = datatype.to_ascii_lowercase();
    ["integer", "int", "long", "short", "byte"].iter().any(|ending| name.ends_with(ending))
}

/// As for a property: integers beside real numbers become real, and any other mixture becomes text.
fn of_one_kind(mut cells: Vec<Value<'static>>) -> Column {
    let wider = |a: Kind, b: Kind| match a {
        _ if a == b => a,
        _ if a.is_like(b) => Kind::Real,
        _ => Kind::Text,
    };
    let kind = cells.iter().filter_map(Value::kind).reduce(wider).unwrap_or(Kind::Text);
    for cell in cells
        .iter_mut()
        .filter(|cell| kind == Kind::Text && cell.kind().is_some_and(|own| own != kind))
    {
        *cell = Value::Text(cell.to_string().into());
    }
    Column::Values(kind, cells)
}

//! Strategies for graphs with properties, and for the queries on them.
//!
//! Edges have the integers `w` and `t`, the real number `r` and the text `k`. Vertices have the
//! integer `n` and the text `c`. Any value may be missing.

use std::collections::{BTreeMap, BTreeSet};

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Edits, Graph, GraphBuilder};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

use super::{atoms, listings, steps, vertices};
use crate::reference::{self, NamedPath};
use crate::{
    Column, Comparison, Condition, Cost, Filter, Order, Path, Pattern, Query, QueryBuilder,
    Selector, Term,
};

const TEXTS: [&str; 3] = ["x", "y", "z"];

/// Those of `w`, `t`, `r` and `k`.
type Values = [Option<u8>; 4];

/// The records of a small graph, and the values of its vertices.
#[derive(Clone, Debug)]
pub struct Ledger {
    vertices: Vec<[Option<u8>; 2]>,
    records: Vec<((usize, char, usize), Values)>,
    /// So many of the last records come by an edit, so that engines meet patches too.
    edited: usize,
}

impl Ledger {
    /// The graph.
    pub fn graph(&self) -> Graph {
        let integer =
            |value: Option<u8>| value.map_or(Value::Missing, |value| Value::Integer(value.into()));
        let text = |value: Option<u8>| {
            value.map_or(Value::Missing, |value| TEXTS[usize::from(value) % TEXTS.len()].into())
        };
        // Halves are added exactly, in floating point too.
        let real = |value: Option<u8>| {
            value.map_or(Value::Missing, |value| Value::Real(f64::from(value) / 2.0))
        };
        let build = || -> pathlace_graph_core::Result<Graph> {
            let mut builder = GraphBuilder::new();
            for (number, &[n, c]) in self.vertices.iter().enumerate() {
                let vertex = builder.vertex(&format!("v{number}"))?;
                builder.set_vertex_value(vertex, "n", &integer(n))?;
                builder.set_vertex_value(vertex, "c", &text(c))?;
            }
            let records = Vec::from_iter(self.records.iter().map(
                |&((source, label, target), [w, t, r, k])| {
                    let values =
                        [("w", integer(w)), ("t", integer(t)), ("r", real(r)), ("k", text(k))];
                    ([format!("v{source}"), label.to_string(), format!("v{target}")], values)
                },
            ));
            let (built, edited) =
                records.split_at(records.len().saturating_sub(self.edited).max(1));
            for ([source, label, target], values) in built {
                builder.add_record([source, label, target], values)?;
            }
            let mut edits = Edits::new();
            for ([source, label, target], values) in edited {
                edits.insert_record([source, label, target], values.clone());
            }
            Ok(builder.build().edit(&edits)?.after().clone())
        };
        build().expect("the graph is small")
    }

    /// The graph, with every other edge undirected.
    pub fn mixed_graph(&self) -> Graph {
        super::with_undirected_edges(&self.graph())
    }
}

/// Graphs with up to so many vertices and records, and at least one of each.
pub fn ledgers(max_vertices: usize, max_records: usize) -> impl Strategy<Value = Ledger> {
    let value = || option::weighted(0.9, 0..6u8);
    vec([value(), value()], 1..=max_vertices).prop_flat_map(move |vertices| {
        let edge = (0..vertices.len(), select(&['a', 'a', 'a', 'b'][..]), 0..vertices.len());
        let records = vec(
            (edge, [value(), value(), value(), value()]),
            max_records.div_ceil(2)..=max_records,
        );
        (records, select(&[0, 0, 1, 3][..])).prop_map(move |(records, edited)| Ledger {
            vertices: vertices.clone(),
            records,
            edited,
        })
    })
}

fn comparisons() -> impl Strategy<Value = Comparison> + Clone {
    use Comparison::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
    select(vec![Equal, NotEqual, Less, AtMost, Greater, AtLeast])
}

/// Conditions with no `PREVIOUS`, on some properties that are `numbers` and one that is `text`.
pub fn conditions(
    numbers: &'static [&'static str],
    text: &'static str,
) -> BoxedStrategy<Condition> {
    let leaf = prop_oneof![
        4 => (select(numbers), comparisons(), -1..7i64).prop_map(|(name, sign, value)| Condition::compare(name, sign, value)),
        1 => (select(numbers), comparisons(), 0..20u8).prop_map(|(name, sign, value)| Condition::compare(name, sign, f64::from(value) / 4.0)),
        1 => (comparisons(), select(&["x", "xx", "y", "z"][..])).prop_map(move |(sign, value)| Condition::compare(text, sign, value)),
        1 => (select(numbers), vec(0..7i64, 1..4)).prop_map(|(name, values)| Condition::among(name, values)),
        1 => select(numbers).prop_map(Condition::is_null),
    ];
    let nested = leaf.prop_recursive(2, 4, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|condition| !condition),
            vec(inner.clone(), 2).prop_map(Condition::And),
            vec(inner, 2).prop_map(Condition::Or),
        ]
    });
    nested.boxed()
}

fn edge_conditions() -> BoxedStrategy<Condition> {
    conditions(&["w", "t", "r"], "k")
}

fn orders() -> impl Strategy<Value = Condition> {
    let number = || select(&["t", "t", "t", "w", "r"][..]);
    let one = prop_oneof![
        4 => (number(), comparisons(), number(), select(&[0, 0, 2, -1][..]))
            .prop_map(|(own, sign, previous, offset)| Condition::previous(own, sign, previous, offset)),
        1 => (number(), comparisons(), select(&[0.5, -0.25][..])).prop_map(|(own, sign, offset)| Condition::previous(own, sign, own, offset)),
        1 => comparisons().prop_map(|sign| Condition::previous("k", sign, "k", 0)),
    ];
    (vec(one, 1..3), option::weighted(0.2, edge_conditions()))
        .prop_map(|(tests, other)| Condition::all(tests.into_iter().chain(other).collect()))
}

/// Paths with conditions that have walks: those with no intersection outside vertex tests.
pub fn walkable_paths() -> BoxedStrategy<Path> {
    let leaf = prop_oneof![
        8 => steps(),
        4 => Just(Path::Any),
        1 => (conditions(&["n"], "c"), any::<bool>()).prop_map(|(condition, negated)| Path::Passing { condition: condition.into(), negated }),
    ];
    let nested = leaf.prop_recursive(4, 12, 2, |inner| {
        let repeated = (inner.clone(), 0..3u64, option::of(1..3u64)).prop_map(|(path, min, more)| path.repeat(min, more.map(|more| min + more)));
        let ordered = |(path, order): (Path, Condition)| if path.check_previous(&order).is_ok() { path.filtered(order) } else { path };
        prop_oneof![
            3 => vec(inner.clone(), 2).prop_map(Path::Sequence),
            2 => vec(inner.clone(), 2).prop_map(Path::Alternative),
            3 => repeated.clone(),
            1 => inner.clone().prop_map(Path::inverse),
            2 => (inner.clone(), edge_conditions()).prop_map(|(path, condition)| path.filtered(condition)),
            4 => (repeated, orders()).prop_map(ordered),
            1 => (inner.clone(), orders()).prop_map(ordered),
            1 => (inner, option::of(vertices())).prop_map(|(path, target)| path.test(target)),
        ]
    });
    nested.boxed()
}

/// Any path with conditions.
pub fn record_paths() -> BoxedStrategy<Path> {
    let nested = walkable_paths().prop_recursive(2, 4, 2, |inner| {
        prop_oneof![
            3 => (inner.clone(), prop_oneof![3 => inner.clone(), 1 => Just(Path::Identity)]).prop_map(|(path, other)| path.without(other)),
            1 => vec(inner.clone(), 2).prop_map(Path::Intersection),
            1 => vec(inner.clone(), 2).prop_map(Path::Sequence),
            1 => inner.clone().prop_map(Path::plus),
            1 => (inner, edge_conditions()).prop_map(|(path, condition)| path.filtered(condition)),
        ]
    });
    nested.boxed()
}

/// Any `BY`, or none.
pub fn costs() -> impl Strategy<Value = Option<Cost>> {
    select(vec![
        None,
        Some(Cost::Sum("w".into())),
        Some(Cost::Sum("r".into())),
        Some(Cost::Last("t".into())),
    ])
}

fn variables() -> impl Strategy<Value = String> + Clone {
    select(&["x", "x", "y", "y", "z"][..]).prop_map(String::from)
}

fn filters() -> BoxedStrategy<Filter> {
    let term = prop_oneof![2 => variables().prop_map(|name| Term::variable(&name)), 1 => vertices().prop_map(Term::constant)];
    let leaf = prop_oneof![
        (variables(), term).prop_map(|(variable, other)| Filter::Differs(variable, other)),
        (variables(), vec(vertices(), 1..4))
            .prop_map(|(variable, names)| Filter::In(variable, names)),
    ];
    let nested = leaf.prop_recursive(2, 4, 1, |inner| {
        let short =
            prop_oneof![3 => steps(), 1 => steps().prop_map(Path::star), 1 => walkable_paths()];
        (vec(atoms(short), 1..3), vec(inner, 0..2))
            .prop_map(|(atoms, filters)| Filter::Not(Pattern { atoms, filters }))
    });
    nested.boxed()
}

/// The pattern, without the filters that it has no variables for.
fn checked(atoms: Vec<crate::Atom>, filters: Vec<Filter>) -> Pattern {
    filters.into_iter().fold(Pattern::from(atoms), |pattern, filter| {
        Some(pattern.clone().filter(filter)).filter(|more| more.check().is_ok()).unwrap_or(pattern)
    })
}

fn with_cost(query: QueryBuilder, cost: Option<Cost>) -> QueryBuilder {
    cost.into_iter().fold(query, QueryBuilder::by)
}

/// Queries with filters, columns of every kind, and orders.
pub fn table_queries() -> impl Strategy<Value = Query> {
    let of = |column: fn(String, String) -> Column, names: &'static [&'static str]| {
        (variables(), select(names)).prop_map(move |(variable, name)| column(variable, name.into()))
    };
    let key = || prop_oneof![2 => variables().prop_map(Column::Variable), 1 => of(Column::Property, &["n", "c"])];
    let aggregate = prop_oneof![
        3 => variables().prop_map(Column::Count),
        1 => of(Column::Sum, &["n"]),
        1 => of(Column::Min, &["n", "c"]),
        1 => of(Column::Max, &["n", "c"]),
    ];
    let paths = prop_oneof![steps(), steps().prop_map(Path::plus), record_paths()];
    let grouped = (vec(atoms(paths), 1..4), vec(aggregate, 0..3), Just(None));
    let measured = (vec(atoms(walkable_paths()), 1), Just(vec![Column::Distance]), costs());
    let parts = (
        prop_oneof![2 => grouped, 1 => measured],
        vec(key(), 0..3),
        vec(filters(), 0..3),
        vec(any::<(u8, bool)>(), 0..3),
    );
    parts.prop_map(|((atoms, others, cost), mut columns, filters, orders)| {
        let pattern = checked(atoms, filters);
        columns.extend(others);
        columns.retain(|column| {
            column.subject().is_none_or(|name| pattern.variables().contains(&name))
        });
        let orders = orders.into_iter().filter_map(|(place, is_descending)| {
            let column = columns.get(usize::from(place) % columns.len().max(1))?.clone();
            Some((column, if is_descending { Order::Descending } else { Order::Ascending }))
        });
        let query = with_cost(QueryBuilder::select(columns.clone(), pattern), cost);
        orders
            .fold(query, |query, (column, order)| query.order_by(column, order))
            .build()
            .expect("it has a meaning")
    })
}

/// `PATHS` with any selector, mode and cost, and `CYCLES`.
pub fn path_queries() -> impl Strategy<Value = Query> {
    let paths = || prop_oneof![3 => walkable_paths(), 1 => vec(steps(), 1..3).prop_map(|steps| steps.into_iter().reduce(|a, b| a | b).expect("there is one").plus())];
    let patterns = || {
        (atoms(paths()), vec(filters(), 0..2))
            .prop_map(|(atom, filters)| checked(vec![atom], filters))
    };
    let bodies = prop_oneof![
        3 => (listings(), patterns()).prop_map(|((selector, mode), pattern)| QueryBuilder::paths(selector, mode, pattern)),
        2 => (2..5u64, listings(), patterns()).prop_map(|(k, (_, mode), pattern)| QueryBuilder::shortest(k, mode, pattern)),
        1 => (paths(), 1..4u64, option::of(0..3u64)).prop_map(|(path, min, more)| QueryBuilder::cycles(path.repeat(min, more.map(|more| min + more)))),
        1 => paths().prop_map(QueryBuilder::cycles),
    ];
    (bodies, costs())
        .prop_filter_map("it has no meaning", |(query, cost)| with_cost(query, cost).build().ok())
}

/// Panics unless `listed` is an answer to `query`, which lists paths or cycles. The reference tries
/// walks of up to `max_length` edges, which must cover every path of another mode.
pub fn assert_lists_by_cost(
    listed: &[(NamedPath, f64)],
    graph: &Graph,
    query: &Query,
    max_length: usize,
) {
    let all = reference::costed_paths(graph, query, max_length);
    assert_eq!(
        BTreeSet::from_iter(listed.iter().map(|(path, _)| path)).len(),
        listed.len(),
        "{query} repeats a path"
    );
    let short = Vec::from_iter(listed.iter().filter(|(path, _)| path.steps.len() <= max_length));
    short
        .iter()
        .for_each(|(path, cost)| assert_eq!(all.get(path), Some(cost), "{path:?} for {query}"));
    if query.lists_cycles() {
        let edges = |path: &NamedPath| BTreeSet::from_iter(path.edge_identities(graph));
        let mut found = Vec::from_iter(listed.iter().map(|(path, _)| edges(path)));
        found.sort();
        return assert_eq!(
            found,
            Vec::from_iter(BTreeSet::from_iter(all.keys().map(edges))),
            "{query}"
        );
    }
    let ends =
        |path: &NamedPath| (path.vertices[0].clone(), path.vertices[path.steps.len()].clone());
    let mut chosen = BTreeMap::<_, Vec<f64>>::new();
    listed.iter().for_each(|(path, cost)| chosen.entry(ends(path)).or_default().push(*cost));
    let (selector, k) =
        (query.path_listing().expect("it lists paths").0, query.paths_for_each_pair() as usize);
    for costs in chosen.values() {
        match selector {
            Selector::All => {}
            Selector::AllShortest => {
                assert!(costs.iter().all(|cost| *cost == costs[0]), "{query} gives {costs:?}");
            }
            _ => assert!(costs.len() <= k && costs.is_sorted(), "{query} gives {costs:?}"),
        }
    }
    for (path, &cost) in
        all.iter().filter(|(path, _)| !short.iter().any(|(other, _)| other == *path))
    {
        let costs = chosen.get(&ends(path)).map_or(&[][..], Vec::as_slice);
        let may_be_left_out = match (selector, costs) {
            (Selector::Any, [_]) => true,
            (Selector::AnyShortest, [.., dearest]) => costs.len() == k && *dearest <= cost,
            (Selector::AllShortest, [least, ..]) => *least < cost,
            _ => false,
        };
        assert!(may_be_left_out, "{query} lacks {path:?} at {cost}, and has {costs:?}");
    }
}

//! Conditions, filters, columns and costs against the reference evaluator, however the planner is set up.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Budget, Graph, GraphBuilder};
use pathlace_planner::{Answer, Engine, Error, Index, IndexOptions, Planner};
use pathlace_query_lang::testing::{
    assert_lists_by_cost, config, ledgers, path_queries, record_paths, table_queries,
};
use pathlace_query_lang::{Expr, Mode, Query, Selector, reference};
use proptest::prelude::*;
use proptest::sample::select;

type Rows = Vec<Vec<Value<'static>>>;

fn answer(planner: &Planner<'_>, query: &Query) -> Result<Answer, Error> {
    let budget = Budget::unlimited();
    planner.explain(query, &budget)?;
    planner.plan(query, &budget)?.collect(&budget)
}

fn rows(answer: Answer) -> Rows {
    match answer {
        Answer::Truth(truth) => Vec::from_iter(truth.then(Vec::new)),
        Answer::Rows { rows, .. } => rows
            .into_iter()
            .map(|row| row.into_iter().map(|name| Value::Text(name.into())).collect())
            .collect(),
        Answer::Values { rows, .. } => rows,
        other => panic!("{other:?} has no rows"),
    }
}

fn assert_agrees(planner: &Planner<'_>, query: &Query, expected: &Rows, limit: u64) {
    let spelled =
        |rows: &[Vec<Value<'_>>]| BTreeSet::from_iter(rows.iter().map(|row| format!("{row:?}")));
    let places = Vec::from_iter(
        query
            .order()
            .iter()
            .map(|(column, _)| query.selected().iter().position(|other| other == column).unwrap()),
    );
    let sorted_by = |rows: &[Vec<Value<'static>>]| {
        Vec::from_iter(
            rows.iter().map(|row| Vec::from_iter(places.iter().map(|&place| row[place].clone()))),
        )
    };
    for (query, size) in [
        (query.clone(), expected.len()),
        (query.clone().limited(limit), expected.len().min(limit as usize)),
    ] {
        let found = rows(answer(planner, &query).unwrap());
        assert!(
            spelled(&found).len() == size && spelled(&found).is_subset(&spelled(expected)),
            "{query} gives {found:?}, not {expected:?}"
        );
        assert_eq!(sorted_by(&found), sorted_by(&expected[..size]), "{query}");
        assert_eq!(
            answer(planner, &query.clone().counted()),
            Ok(Answer::Count(size as u64)),
            "{query}"
        );
    }
}

/// A planner with every index, which must never take a filtered step for a plain one.
fn with_planner(
    graph: &Graph,
    (engine, rewrites): (Option<Engine>, bool),
    check: impl FnOnce(&Planner<'_>),
) {
    let options = [
        IndexOptions::Cpq(Default::default()),
        IndexOptions::Rlc(Default::default()),
        IndexOptions::BitPath(Default::default()),
    ];
    let indexes =
        options.map(|options| Index::build(graph, &options, &Budget::unlimited()).unwrap());
    let planner = indexes
        .iter()
        .try_fold(Planner::new(graph).with_rewrites(rewrites), Planner::with_index)
        .unwrap();
    check(&engine.into_iter().fold(planner, Planner::with_engine));
}

fn settings() -> impl Strategy<Value = (Option<Engine>, bool)> {
    (prop::option::of(select(Engine::ALL)), prop::bool::weighted(0.8))
}

/// Some hundreds of vertices, with values that follow from their numbers.
fn larger_graph(seed: u64, is_acyclic: bool) -> Graph {
    let shape = Generator::rmat(11, 5000).labels(2, Labels::Zipf(1.0)).seed(seed).build().unwrap();
    let mut builder = GraphBuilder::new();
    for (edge, number) in
        shape.edges().zip(0i64..).filter(|(edge, _)| !is_acyclic || edge.source > edge.target)
    {
        let names = [
            shape.vertex_name(edge.source),
            shape.label_name(edge.label),
            shape.vertex_name(edge.target),
        ];
        builder.add_record(names, &[("w", (number * 7 % 10).into())]).unwrap();
        let vertex = builder.vertex(names[0]).unwrap();
        builder.set_vertex_value(vertex, "n", &i64::from(edge.source % 7).into()).unwrap();
    }
    builder.build()
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn tables_agree(ledger in ledgers(5, 10), query in table_queries(), setting in settings(), limit in 0..5u64) {
        let graph = ledger.graph();
        with_planner(&graph, setting, |planner| assert_agrees(planner, &query, &reference::table(&graph, &query), limit));
    }

    #[test]
    fn conditions_agree_from_any_end(
        ledger in ledgers(5, 10), path in record_paths(), setting in settings(), limit in 0..5u64,
        shape in select(&["?x P ?y", "v0 P ?y", "?x P v0", "v0 P v1", "?x P ?x", "v0 _*/P*/_* v1", "v0 P/a+ v1", "?x P+ & ~id ?y"][..]),
    ) {
        let (graph, query) = (ledger.graph(), shape.replace('P', &format!("({path})")).parse::<Query>().unwrap());
        with_planner(&graph, setting, |planner| assert_agrees(planner, &query, &reference::table(&graph, &query), limit));
    }

    #[test]
    fn paths_and_cycles_agree(ledger in ledgers(4, 6), query in path_queries(), setting in settings()) {
        let (graph, (selector, mode)) = (ledger.graph(), query.path_listing().unwrap());
        prop_assume!((selector, mode) != (Selector::All, Mode::Walk) || Expr::bind(query.atoms()[0].path(), &graph).unwrap().unrolled_size() <= 6);
        with_planner(&graph, setting, |planner| {
            let listed = match answer(planner, &query) {
                Err(Error::Routes(_)) => return assert_eq!((selector, mode), (Selector::AllShortest, Mode::Walk)),
                Ok(Answer::Paths(paths)) => Vec::from_iter(paths.into_iter().map(|path| (path, None))),
                Ok(Answer::Routes(routes)) => routes.into_iter().map(|route| (route.path, route.cost)).collect(),
                other => panic!("{query} gives {other:?}"),
            };
            assert_eq!(answer(planner, &query.clone().counted()), Ok(Answer::Count(listed.len() as u64)), "{query}");
            let priced = listed.iter().map(|(path, cost)| (path.clone(), cost.as_ref().and_then(Value::as_real).unwrap_or(path.steps.len() as f64)));
            assert_lists_by_cost(&Vec::from_iter(priced), &graph, &query, if mode == Mode::Walk { 3 } else { 6 });
        });
    }
}

#[test]
fn counts_and_sums_of_groups_are_those_of_their_listed_pairs() {
    for (seed, path) in (0..).zip([
        "l0+",
        "l1/l0*",
        "(_+ WHERE w > 3)",
        "l0/l1",
        "l1/^l0*/[WHERE n = 2]",
        "l0+ & ~id",
    ]) {
        for (is_acyclic, (group, counted)) in [(false, ("x", "y")), (true, ("y", "x"))] {
            let graph = larger_graph(seed, is_acyclic);
            let ask = |first: &str, more: &str| {
                let text = format!(
                    "SELECT ?{group} {first} {more} {{ ?x {path} ?y }} ORDER BY {first} DESC, ?{group}"
                );
                Vec::from_iter(
                    rows(Planner::new(&graph).answer(&text).unwrap())
                        .into_iter()
                        .map(|row| row[..2].to_vec()),
                )
            };
            // Beside a maximum, they need the pairs.
            for total in [format!("COUNT(?{counted})"), format!("SUM(?{counted}.n)")] {
                assert_eq!(ask(&total, ""), ask(&total, &format!("MAX(?{counted}.n)")), "{path}");
            }
        }
    }
}

#[test]
fn a_limit_keeps_the_first_rows_of_the_whole_order() {
    let graph = larger_graph(1, false);
    let ask = |text: String| rows(Planner::new(&graph).answer(&text).unwrap());
    for order in ["DISTANCE, ?y DESC, ?x", "DISTANCE DESC, ?x, ?y", "?y.n DESC, ?y, ?x", "?y, ?x"] {
        let text = format!(
            "SELECT ?x ?y ?y.n DISTANCE {{ ?x _+ ?y . ?x IN (v0, v1, v2) }} BY w ORDER BY {order}"
        );
        let all = ask(text.clone());
        assert!(all.len() > 1500);
        [1, 7, 1100]
            .into_iter()
            .for_each(|limit| assert_eq!(ask(format!("{text} LIMIT {limit}")), all[..limit]));
    }
}

#[test]
fn a_long_chain_costs_what_is_asked_of_it() {
    let (length, mut builder) = (40_000, GraphBuilder::new());
    for at in 0..length {
        builder
            .add_record([&format!("v{at}"), "p", &format!("v{}", at + 1)], &[("w", 1.into())])
            .unwrap();
    }
    let graph = builder.build();
    let work = |text: &str| {
        let (planner, budget) = (Planner::new(&graph), Budget::unlimited().counting_work());
        planner
            .plan(&text.parse().unwrap(), &budget)
            .unwrap()
            .run(&budget, |_| ControlFlow::Continue(()))
            .unwrap();
        budget.work().unwrap()
    };
    for local in [
        "SELECT ?y DISTANCE { v0 p+ ?y } BY w ORDER BY DISTANCE LIMIT 5",
        "v9 (p{1,4} WHERE w > 0) ?y",
        "SELECT DISTANCE { v100 p+ v110 } BY w",
    ] {
        assert!(work(local) < 2000, "{local}");
    }
    for linear in [
        "SELECT ?t COUNT(?g) { ?g p+ ?t }",
        "COUNT ?x p+ ?y . ?x != ?y",
        "SELECT ?y DISTANCE { ?x p+ ?y }",
        "p & ~(p/p+)",
    ] {
        assert!(work(linear) < 1000 * length, "{linear}: {}", work(linear));
    }
}

/// Every vertex of a ring reaches all, so listing the pairs would take the square of its size.
#[test]
fn groups_over_a_closure_list_few_of_its_pairs() {
    const SIZE: i64 = 20_000;
    let mut builder = GraphBuilder::new();
    for number in 0..SIZE {
        let [from, to] = [number, (number + 1) % SIZE].map(|number| format!("v{number}"));
        builder.add_named_edge(&from, "p", &to).unwrap();
        builder.set_vertex_value(number as u32, "n", &(number % 5).into()).unwrap();
    }
    let graph = builder.build();
    for (query, last) in [
        ("SELECT ?x.n COUNT(?y) { ?x p+ ?y }", SIZE),
        ("SELECT ?x.n ?y.n { ?x p+ ?y } ORDER BY ?y.n DESC", 4),
        ("SELECT ?x SUM(?y.n) { ?x p+ ?y } ORDER BY ?x LIMIT 3", 2 * SIZE),
        ("SELECT ?x ?y.n { ?x p+ ?y } ORDER BY ?x DESC, ?y.n DESC LIMIT 3", 4),
        ("SELECT ?x COUNT(?y) { ?x p+ ?y . ?x != ?y }", SIZE - 1),
        ("SELECT ?x DISTANCE { ?x p* ?y . ?x != ?y }", 1),
    ] {
        let (budget, planner) = (Budget::unlimited().counting_work(), Planner::new(&graph));
        let found =
            rows(planner.plan(&query.parse().unwrap(), &budget).unwrap().collect(&budget).unwrap());
        assert_eq!(found[0][1], last.into(), "{query}");
        assert!(budget.work().unwrap() < (SIZE * SIZE / 10) as u64, "{query}: {:?}", budget.work());
    }
}

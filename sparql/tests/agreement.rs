//! Random paths and patterns under bag semantics, against a naive evaluator.

mod common;
mod naive;

use naive::{Naive, Solution};
use pathlace_graph_core::Budget;
use pathlace_query_lang::testing::config;
use pathlace_sparql::{DefaultGraph, Query};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

fn one_of(texts: &'static [&'static str]) -> BoxedStrategy<String> {
    select(texts).prop_map(String::from).boxed()
}

fn quads(graphs: &'static [&'static str]) -> impl Strategy<Value = Vec<String>> {
    vec(("[a-d] [pq] [a-d]", select(graphs)).prop_map(|(triple, graph)| triple + graph), 0..10)
}

fn paths() -> BoxedStrategy<String> {
    let grown = |inner: BoxedStrategy<String>| {
        prop_oneof![
            (inner.clone(), select(&["/", "|"][..]), inner.clone())
                .prop_map(|(a, sign, b)| format!("({a}{sign}{b})")),
            (inner.clone(), select(&["*", "+", "?"][..]))
                .prop_map(|(path, sign)| format!("({path}{sign})")),
            inner.prop_map(|path| format!("(^{path})")),
        ]
    };
    one_of(&[":p", ":p", ":q", ":q", ":none", "(!:p)", "(!(:q|^:p))"])
        .prop_recursive(3, 6, 2, grown)
        .boxed()
}

fn variables() -> BoxedStrategy<String> {
    one_of(&["?x", "?y", "?z"])
}

fn ends() -> BoxedStrategy<String> {
    prop_oneof![4 => variables(), 1 => one_of(&[":a", ":b", ":outside"])].boxed()
}

fn patterns(paths: BoxedStrategy<String>) -> BoxedStrategy<String> {
    let predicates =
        prop_oneof![2 => one_of(&[":p", ":q"]), 2 => paths, 1 => one_of(&["?v", "?z"])];
    let leaves = prop_oneof![
        8 => (ends(), predicates, ends()).prop_map(|(s, p, o)| format!("{s} {p} {o} .")),
        1 => one_of(&["VALUES ?x { :a :c :outside :a }", "VALUES (?y ?z) { (:a UNDEF) (UNDEF :b) (:c :c) }", "{}"]),
    ];
    let grown = |inner: BoxedStrategy<String>| {
        let tests = prop_oneof![
            (variables(), select(&["=", "!="][..]), ends())
                .prop_map(|(a, sign, b)| format!("{a} {sign} {b}")),
            variables().prop_map(|variable| format!("!BOUND({variable})")),
            (select(&["", "NOT"][..]), inner.clone())
                .prop_map(|(not, pattern)| format!("{not} EXISTS {{ {pattern} }}")),
        ];
        let both = (tests.clone(), select(&["||", "&&"][..]), tests.clone())
            .prop_map(|(a, sign, b)| format!("{a} {sign} {b}"));
        let operators = select(&["", "OPTIONAL", "OPTIONAL", "MINUS", "GRAPH ?g", "GRAPH :g"][..]);
        prop_oneof![
            2 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{a} {b}")),
            4 => (inner.clone(), operators, inner.clone()).prop_map(|(a, operator, b)| format!("{a} {operator} {{ {b} }}")),
            1 => (inner.clone(), inner.clone()).prop_map(|(a, b)| format!("{{ {a} }} UNION {{ {b} }}")),
            3 => (inner.clone(), prop_oneof![3 => tests, 1 => both]).prop_map(|(pattern, test)| format!("{pattern} FILTER({test})")),
            1 => (select(&["?x", "DISTINCT ?x ?y", "?x ?z"][..]), inner).prop_map(|(head, pattern)| format!("{{ SELECT {head} {{ {pattern} }} }}")),
        ]
    };
    leaves.prop_recursive(4, 8, 2, grown).boxed()
}

fn queries(patterns: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    let forms = [
        "SELECT ?x ?y ?z ?g { @ }",
        "SELECT ?y { @ }",
        "SELECT DISTINCT ?x ?z { @ }",
        "SELECT (COUNT(*) AS ?n) { @ }",
        "SELECT (COUNT(DISTINCT ?y) AS ?n) { @ }",
        "SELECT ?x (COUNT(*) AS ?n) { @ } GROUP BY ?x",
        "SELECT ?x ?w { { @ } BIND(?y AS ?w) ?w :p ?x }",
    ];
    (select(forms.to_vec()), patterns).prop_map(|(form, pattern)| form.replace('@', &pattern))
}

fn assert_agree(quads: &[String], text: &str, default_graph: DefaultGraph) {
    let graph = common::rdf(quads);
    let query = Query::parse(text, &graph).unwrap().default_graph(default_graph);
    let mut found = common::rows(&query, &graph, &Budget::unlimited()).unwrap();

    let term = |word: Option<&str>| word.map(|word| format!("<e:{word}>")).unwrap_or_default();
    let quads = Vec::from_iter(
        quads.iter().map(|quad| [0, 1, 2, 3].map(|place| term(quad.split(' ').nth(place)))),
    );
    let parsed =
        spargebra::SparqlParser::new().with_prefix("", "e:").unwrap().parse_query(text).unwrap();
    let spargebra::Query::Select { pattern, .. } = parsed else { unreachable!() };
    let naive = Naive {
        quads: &quads,
        graph: (default_graph == DefaultGraph::Unnamed).then_some(""),
        outer: &Solution::new(),
    };
    let row = |solution: &Solution| {
        Vec::from_iter(
            query
                .columns()
                .iter()
                .map(|name| solution.get(&format!("?{name}")).map_or("-", String::as_str)),
        )
        .join(" ")
    };
    let mut expected = Vec::from_iter(naive.solutions(&pattern).iter().map(row));
    found.sort();
    expected.sort();
    assert_eq!(found, expected, "{text}");

    let first =
        Query::parse(&format!("{text} LIMIT 2"), &graph).unwrap().default_graph(default_graph);
    let first = common::rows(&first, &graph, &Budget::unlimited()).unwrap();
    assert!(
        first.len() == expected.len().min(2) && first.iter().all(|row| expected.contains(row)),
        "{text}: {first:?}"
    );
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn paths_keep_the_duplicates_that_the_specification_has(
        quads in quads(&[""]), text in queries((ends(), paths(), ends()).prop_map(|(s, p, o)| format!("{s} {p} {o}")).boxed()),
    ) {
        assert_agree(&quads, &text, DefaultGraph::Union);
    }

    #[test]
    fn patterns_with_paths(quads in quads(&[""]), text in queries(patterns(paths()))) {
        assert_agree(&quads, &text, DefaultGraph::Union);
    }

    #[test]
    fn patterns_in_named_graphs(
        quads in quads(&["", " g", " g", " a"]), text in queries(patterns(one_of(&[":p*", ":q+", "(:p|:q)", "(:p/:q?)", "^:p?"]))),
        default_graph in select(&[DefaultGraph::Union, DefaultGraph::Unnamed][..]),
    ) {
        assert_agree(&quads, &text, default_graph);
    }
}

//! Time, memory and the stack. One test, since it watches the allocator of the whole process.

mod common;

use std::time::Duration;

use pathlace_graph_core::Budget;
use pathlace_planner::Planner;
use pathlace_sparql::{Format, Query};

#[global_allocator]
static ALLOCATOR: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

#[test]
fn limits_hold() {
    runaway_queries_stop();
    std::thread::Builder::new()
        .stack_size(128 << 10)
        .spawn(no_query_overflows_a_small_stack)
        .unwrap()
        .join()
        .unwrap();
}

fn runaway_queries_stop() {
    const MEMORY: usize = 8 << 20;
    let graph = common::rdf((0..20_000).map(|n| format!("v{n} p v{}", n + 1)));
    let doubling =
        String::from_iter((0..40).map(|n| format!("BIND(CONCAT(?s{n}, ?s{n}) AS ?s{})", n + 1)));
    for text in [
        "SELECT * { ?x :p+ ?y } ORDER BY ?y ?x",
        "SELECT DISTINCT ?x ?z { { ?x :p+ ?z } UNION { ?z :p ?x } }",
        "SELECT ?x ?y (COUNT(*) AS ?n) { ?x :p+ ?y } GROUP BY ?x ?y",
        "SELECT (GROUP_CONCAT(?y) AS ?all) { ?x :p+ ?y }",
        "SELECT (SUM(?n) AS ?all) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i BIND(1 AS ?n) }",
        "CONSTRUCT { ?x :q [] } { ?x :p+ ?y }",
        &format!("SELECT * {{ BIND('x' AS ?s0) {doubling} }}"),
    ] {
        let (query, planner) = (Query::parse(text, &graph).unwrap(), Planner::new(&graph));
        let run =
            |budget: &Budget| query.plan(&planner, budget)?.write(Format::Tsv, std::io::sink());
        let before = ALLOCATOR.current_usage();
        ALLOCATOR.reset_peak_usage();
        assert!(
            run(&Budget::unlimited().with_memory_limit(MEMORY))
                .unwrap_err()
                .to_string()
                .contains("memory"),
            "{text}"
        );
        assert!(
            ALLOCATOR.peak_usage() - before < 4 * MEMORY,
            "{text} took {}",
            ALLOCATOR.peak_usage() - before
        );
        assert!(
            run(&Budget::unlimited()
                .with_memory_limit(1 << 30)
                .with_timeout(Duration::from_millis(30)))
            .unwrap_err()
            .is_limit(),
            "{text}"
        );
    }
    let endless = Query::parse(
        "ASK { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i FILTER(?a = ?f && ?d = ?i && ?g = ?c) }",
        &graph,
    )
    .unwrap();
    let budget = Budget::unlimited().with_timeout(Duration::from_millis(30));
    assert!(common::rows(&endless, &graph, &budget).unwrap_err().is_limit());
}

fn no_query_overflows_a_small_stack() {
    let graph = common::rdf(["a p a"]);
    let nested = |open: &str, inside: &str, close: &str, depth| {
        format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
    };
    let texts = |depth: usize, length: usize| {
        [
            nested("{", "?s ?p ?o", "}", depth),
            nested("?s ?p ?o OPTIONAL {", "", "}", depth),
            nested("?s :p ?o FILTER EXISTS {", "", "}", depth),
            nested("{ SELECT * {", "?s ?p ?o", "} }", depth / 2),
            format!("?s {} ?o", nested("(", ":p", ")*", depth)),
            format!("?s :p {}", nested("[ :p ", "?o", "]", depth)),
            format!("FILTER{}", nested("(", "1", ")", depth)),
            format!("FILTER({})", nested("ABS(", "1", ")", depth)),
            format!("FILTER({})", nested("!(", "1", ")", depth / 10 * 2)),
            format!("FILTER(1{})", "+1".repeat(length)),
            format!("FILTER(0{})", "||1".repeat(length / 2)),
            format!("?s :p{} ?o", "/:p".repeat(length)),
            format!("?s :p{} ?o", "|:p".repeat(length)),
            "?s ?p ?o .".repeat(length),
            "OPTIONAL { ?s :p ?o }".repeat(length),
            "{ ?s :p ?o } UNION".repeat(length) + "{}",
        ]
        .map(|pattern| format!("ASK {{ {pattern} }}"))
    };
    for text in texts(60, 1900) {
        assert_eq!(common::answer(&text, &graph), "true", "{text:.60}");
    }
    let doubling = format!("ASK {{ FILTER({}) }}", nested("SUBSTR(", "'a'", ", 1)", 40));
    assert!(common::answer(&doubling, &graph).contains("BIND some"));
    for text in texts(100_000, 100_000) {
        assert!(common::answer(&text, &graph).contains("more than"), "{text:.60}");
    }
}

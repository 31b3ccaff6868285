//! Any text is refused, or is a query that prints back and that all engines answer alike.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use pathlace::planner::Index;
use pathlace::{Budget, Engine, Graph, IndexOptions, Planner, Query};

static GRAPH: LazyLock<Graph> = LazyLock::new(|| {
    let edges = ["apb", "bpc", "cpa", "cqd", "dqd", "aqb", "erb", "dpf"];
    Graph::from_triples(edges.map(|edge| (&edge[..1], &edge[1..2], &edge[2..]))).unwrap()
});

static INDEXES: LazyLock<[Index; 3]> = LazyLock::new(|| {
    [
        IndexOptions::Cpq(Default::default()),
        IndexOptions::Rlc(Default::default()),
        IndexOptions::BitPath(Default::default()),
    ]
    .map(|options| Index::build(&GRAPH, &options, &Budget::unlimited()).unwrap())
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let query = match text.parse::<Query>() {
        Ok(query) => query,
        Err(pathlace::lang::Error::Syntax(error)) => return drop(error.annotated()),
        Err(_) => return,
    };
    assert_eq!(query.to_string().parse().as_ref(), Ok(&query));

    let (query, mut first) = (query.counted(), None);
    let indexed = || INDEXES.iter().try_fold(Planner::new(&GRAPH), Planner::with_index).unwrap();
    let forced = Engine::ALL.iter().map(|&engine| indexed().with_engine(engine));
    for planner in [Planner::new(&GRAPH).with_rewrites(false), indexed()].into_iter().chain(forced)
    {
        let budget = Budget::unlimited().with_timeout(Duration::from_millis(20));
        let Ok(answer) = planner.plan(&query, &budget).and_then(|plan| plan.collect(&budget))
        else {
            return;
        };
        assert_eq!(first.get_or_insert_with(|| answer.clone()), &answer);
    }
});

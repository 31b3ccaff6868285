//! What is really allocated stays within a fifth of the limit. The allocator's count is the whole
//! process's, so this file has one test.

use std::ops::ControlFlow;
use std::time::Duration;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Edge, Error as Stop, Graph};
use pathlace_planner::{Engine, Error, Index, IndexOptions, Planner};
use peak_alloc::PeakAlloc;
use rayon::ThreadPoolBuilder;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const VERTICES: usize = 100_000;

/// From less than any search of the whole graph needs, to enough for most.
const BYTES_PER_VERTEX: [usize; 4] = [20, 50, 120, 300];

/// Three random labels, a chain `c`, a tree `t`, and a hub `v0` with an `h` edge to everything.
fn graph() -> Graph {
    let random =
        Generator::erdos_renyi(VERTICES, 4 * VERTICES).labels(3, Labels::Uniform).build().unwrap();
    let edge = |source: usize, label: &str, target: usize| {
        (format!("v{source}"), label.to_owned(), format!("v{target}"))
    };
    let named = |Edge { source, label, target }| {
        edge(source as usize, random.label_name(label), target as usize)
    };
    let shapes =
        (1..VERTICES).flat_map(|v| [edge(v - 1, "c", v), edge(v, "t", v / 4), edge(0, "h", v)]);
    Graph::from_triples(shapes.chain(random.edges().map(named))).unwrap()
}

/// Runs `work` under `limit` on two new threads, and returns what it gave and its peak.
fn measured<T: Send>(limit: usize, work: impl FnOnce(&Budget) -> T + Send) -> (T, usize) {
    let pool = ThreadPoolBuilder::new().num_threads(2).build_scoped(
        |thread| thread.run(),
        |pool| {
            // Whatever is still running by then has reached its full size.
            let budget = Budget::unlimited()
                .with_memory_limit(limit)
                .with_timeout(Duration::from_millis(250));
            HEAP.reset_peak_usage();
            let before = HEAP.current_usage();
            (pool.install(|| work(&budget)), HEAP.peak_usage().saturating_sub(before))
        },
    );
    pool.unwrap()
}

#[test]
fn queries_and_builds_keep_to_the_limit() {
    let graph = graph();
    let atoms = |atom: &dyn Fn(usize) -> String| Vec::from_iter((0..120).map(atom)).join(" . ");
    let many_rows = format!("COUNT {}", atoms(&|n| format!("v{n} c* ?a")));
    let many_lists = atoms(&|n| format!("?a{n} ^h/h ?a{}", n + 1)) + " LIMIT 20000";
    let many_parts =
        format!("COUNT {}", Vec::from_iter((1..40).map(|n| format!("c{{1,{n}}}"))).join("&"));
    let many_tests = format!(
        "COUNT {}",
        Vec::from_iter((1..40).map(|n| format!("[c* v{}]", 2500 * n))).join("|")
    );
    let queries = [
        &many_rows,
        &many_lists,
        &many_parts,
        &many_tests,
        "v0 _* ?y",
        "v0 (l0*/c/l1*/^t)* ?y",
        "v1 (c/c|c/c/c)+ v0",
        "COUNT c+",
        "t+",
        "COUNT l0+",
        "COUNT (l0/l1)+",
        "COUNT l2/t+/l1",
        "COUNT l0/(l1|t)*/l2|c+",
        "l0/l1/l2",
        "COUNT _/_",
        "COUNT (l0/l1)&(l1/l0)",
        "COUNT ((l0/^l0)&(c/^c))/t",
        "COUNT l0&l1+",
        "SELECT ?x { ?x l0+/l1 ?y }",
        "![l0]/t/[c+ v500]",
        "l0+ LIMIT 5",
        "COUNT ^h/h",
        "COUNT ?x l0 ?y . ?y t+ ?z . ?x _ ?z",
        "SELECT ?x ?z { ?x t ?y . ?z t ?y . ?y _ ?w . ?w l0 ?x }",
        "?a l0 ?b . ?c l1/l2 ?d",
        "COUNT PATHS ACYCLIC ?x (l0|l1){4} ?y",
        "COUNT PATHS ACYCLIC ?x t{2,5} ?y",
        "PATHS ACYCLIC ?x l0{3} ?y",
        "PATHS ANY SHORTEST v0 _+ ?y",
        "COUNT PATHS ALL SHORTEST v1 _+ ?y",
        "COUNT PATHS TRAIL v0 c+ ?y",
    ];
    let (mut overruns, mut answered) = (Vec::new(), 0);
    for limit in BYTES_PER_VERTEX.map(|bytes| bytes * VERTICES) {
        let mut check = |what: String, (outcome, peak): (Result<(), Error>, usize)| {
            answered += usize::from(outcome.is_ok());
            assert!(outcome.as_ref().err().is_none_or(Error::is_limit), "{what}: {outcome:?}");
            if peak > limit + limit / 5 {
                overruns.push(format!("{what:.60} took {peak} of {limit} bytes: {outcome:?}"));
            }
            outcome
        };
        for text in queries {
            let query = text.parse().unwrap();
            for engine in [None, Some(Engine::Traverse), Some(Engine::Rtc)] {
                let planner =
                    || engine.into_iter().fold(Planner::new(&graph), Planner::with_engine);
                if engine.is_some() && (text.contains("PATHS") || !text.contains(['+', '*'])) {
                    continue;
                }
                let run = |budget: &Budget| {
                    planner()
                        .plan(&query, budget)?
                        .run(budget, |_| ControlFlow::Continue(()))
                        .map(drop)
                };
                let outcome = check(format!("{engine:?} {text}"), measured(limit, run));
                // It needs one row at a time, and must not fail for wanting to keep them all.
                if text == many_rows && engine.is_none() && limit >= 50 * VERTICES {
                    assert_ne!(outcome, Err(Stop::OutOfMemory.into()));
                }
            }
        }
        for options in [
            IndexOptions::Cpq(pathlace_idx_cpq::Options::new().k(1)),
            IndexOptions::Rlc(pathlace_idx_rlc::Options::new().k(1)),
            IndexOptions::BitPath(Default::default()),
        ] {
            let build = |budget: &Budget| Index::build(&graph, &options, budget).map(drop);
            let _ = check(format!("{options:?}"), measured(limit, build));
        }
    }
    assert!(overruns.is_empty(), "{}", overruns.join("\n"));
    assert!(answered > 20, "only {answered} were answered");
}

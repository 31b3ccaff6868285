//! Every engine stops for its budget, and no query of any size hangs or crashes.

use std::time::Duration;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Error as Stop, Graph};
use pathlace_planner::{Answer, Engine, Error, Index, IndexOptions, Planner};

fn run(planner: &Planner<'_>, text: &str, budget: &Budget) -> Result<Answer, Error> {
    planner.plan(&text.parse()?, budget)?.collect(budget)
}

#[test]
fn endless_work_stops_at_a_deadline_or_when_cancelled() {
    let graph = Generator::erdos_renyi(300, 20_000).build().unwrap();
    let clique =
        Vec::from_iter((0..9).flat_map(|a| (0..a).map(move |b| format!("?v{a} _{{1,2}} ?v{b}"))))
            .join(" . ");
    for text in [
        "COUNT PATHS TRAIL v0 _+ ?y",
        "COUNT PATHS ACYCLIC ?x _{30,} ?y",
        &format!("COUNT {clique}"),
    ] {
        let (planner, budget) = (Planner::new(&graph), Budget::unlimited());
        assert_eq!(
            run(&planner, text, &budget.clone().with_timeout(Duration::from_millis(30))),
            Err(Stop::TimedOut.into())
        );
        std::thread::scope(|scope| {
            let running = scope.spawn(|| run(&planner, text, &budget));
            std::thread::sleep(Duration::from_millis(30));
            budget.cancel();
            assert_eq!(running.join().unwrap(), Err(Stop::Cancelled.into()));
        });
    }
}

#[test]
fn index_builds_stop_and_engines_make_do_with_little_memory() {
    let graph = Generator::rmat(11, 12_000).labels(3, Labels::Uniform).build().unwrap();
    let tight = Budget::unlimited().with_memory_limit(50_000);
    for options in [
        IndexOptions::Cpq(Default::default()),
        IndexOptions::Rlc(Default::default()),
        IndexOptions::BitPath(Default::default()),
    ] {
        let late = Budget::unlimited().with_timeout(Duration::ZERO);
        assert_eq!(Index::build(&graph, &options, &late).err(), Some(Stop::TimedOut.into()));
        assert!(Index::build(&graph, &options, &tight).unwrap_err().is_limit());
    }
    for text in ["COUNT l2/((l0/l1)&l2)+", "COUNT ((l0/l1)&l1)/l2"] {
        let expected = Planner::new(&graph).answer(text);
        for engine in [Engine::Traverse, Engine::Rtc] {
            assert_eq!(
                run(&Planner::new(&graph).with_engine(engine), text, &tight),
                expected,
                "{text}"
            );
        }
    }
    assert_eq!(run(&Planner::new(&graph), "l0+", &tight), Err(Stop::OutOfMemory.into()));
}

#[test]
fn huge_queries_get_an_answer_or_a_refusal() {
    let ring = Graph::from_triples([("a", "p", "b"), ("b", "p", "c"), ("c", "p", "a")]).unwrap();
    let nested = format!("{}p{}", "(".repeat(50_000), ")".repeat(50_000));
    for &engine in Engine::ALL {
        let planner = Planner::new(&ring).with_engine(engine);
        for text in [
            "p{4000000000}",
            "((p{1000}){1000}){1000}",
            "a p{0,4000000000} ?y",
            "PATHS ANY a p{4000000000} ?y",
            &nested,
            &nested[..50_000],
        ] {
            let answer = planner.answer(&format!("COUNT {text}"));
            assert!(
                matches!(answer, Ok(Answer::Count(3)) | Err(Error::Query(_))),
                "{text:.30}: {answer:?}"
            );
        }
    }
}

/// Each of these is quadratic if it is planned wrongly.
#[test]
fn chains_rings_and_hubs_take_about_linear_work() {
    const SIZE: u64 = 60_000;
    let edge = |source: u64, label: &str, target: u64| {
        (source.to_string(), label.to_owned(), target.to_string())
    };
    let chain = (1..SIZE).map(|v| edge(v - 1, "chain", v));
    let ring = (0..SIZE).map(|v| edge(v, "ring", (v + 1) % SIZE));
    let star = (1..SIZE).flat_map(|v| [edge(0, "out", v), edge(v, "in", 0)]);
    let graph = Graph::from_triples(chain.chain(ring).chain(star).chain([edge(SIZE, "far", SIZE)]))
        .unwrap();
    for (text, count) in [
        ("ASK { ?x chain+ ?x }", 0),
        ("[chain+ & id]", 0),
        ("ring{1,4000000000}", SIZE * SIZE),
        ("(in/out) & id", SIZE - 1),
        ("PATHS ANY SHORTEST ?x chain+/far ?y LIMIT 1", 0),
    ] {
        // The deadline only keeps a failure from taking hours.
        let budget = Budget::unlimited().with_timeout(Duration::from_secs(60));
        assert_eq!(
            run(&Planner::new(&graph), &format!("COUNT {text}"), &budget),
            Ok(Answer::Count(count)),
            "{text}"
        );
    }
}

#[test]
fn every_engine_and_index_build_can_be_cancelled_midway() {
    let graph = Generator::rmat(11, 12_000).labels(3, Labels::Uniform).build().unwrap();
    for options in [
        IndexOptions::Cpq(Default::default()),
        IndexOptions::Rlc(Default::default()),
        IndexOptions::BitPath(Default::default()),
    ] {
        let budget = Budget::unlimited();
        let cancelling = budget.clone().with_progress(move |_| budget.cancel());
        assert_eq!(Index::build(&graph, &options, &cancelling).err(), Some(Stop::Cancelled.into()));
    }
    for &engine in Engine::ALL {
        let (planner, budget) = (Planner::new(&graph).with_engine(engine), Budget::unlimited());
        let plan = planner.plan(&"l0/_+".parse().unwrap(), &budget).unwrap();
        let cancel = |_: pathlace_planner::Found<'_>| {
            budget.cancel();
            std::ops::ControlFlow::Continue(())
        };
        assert_eq!(plan.run(&budget, cancel), Err(Stop::Cancelled.into()), "{engine}");
    }
}

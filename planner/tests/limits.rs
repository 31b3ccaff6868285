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
fn huge_queries_are_answered_up_to_the_limits_and_refused_past_them() {
    let ring = Graph::from_triples([("a", "p", "b"), ("b", "p", "c"), ("c", "p", "a")]).unwrap();
    let nested = |depth: usize| format!("{}p{}", "(".repeat(depth), ")".repeat(depth));
    let answered = [
        ("p{1000000}".to_owned(), 3),
        ("((p{100}){100}){100}".to_owned(), 3),
        ("a p{0,4000000000} ?y".to_owned(), 3),
        ("PATHS ANY a p{3000} ?y".to_owned(), 1),
        (nested(250), 3),
        (vec!["p"; 20_000].join("/"), 3),
        // Each of these is quadratic or worse, if a rule or an engine takes one part at a time.
        ("p/".repeat(200_000) + "p*", 9),
        (format!("a {}p{} ?y", "(p+|^p)/(".repeat(60), ")?".repeat(60)), 3),
        (Vec::from_iter((0..250).map(|n| format!("?v{n} p ?v{}", n + 1))).join(" . "), 3),
    ];
    let refused = [
        ("p{4000000000}".to_owned(), "limit of 1000000 steps"),
        ("((p{1000}){1000}){1000}".to_owned(), "limit of 1000000 steps"),
        ("PATHS ANY a p{4000000000} ?y".to_owned(), "limit of 1000000 steps"),
        (nested(251), "limit of 250 levels"),
        (nested(50_000), "limit of 250 levels"),
        ("(".repeat(50_000), "limit of 250 levels"),
        (vec!["?x p ?y"; 251].join(" . "), "250 atoms"),
    ];
    for &engine in Engine::ALL {
        let count =
            |text: &str| Planner::new(&ring).with_engine(engine).answer(&format!("COUNT {text}"));
        for (text, answers) in &answered {
            assert_eq!(count(text), Ok(Answer::Count(*answers)), "{text:.30} under {engine}");
        }
        for (text, cause) in &refused {
            let answer = count(text);
            let names_it = matches!(&answer, Err(error @ Error::Query(_)) if error.to_string().contains(cause));
            assert!(names_it, "{text:.30}: {:.200}", format!("{answer:?}"));
        }
    }
}

/// Each intersection is an input, so seeking one among all the others would be quadratic.
#[test]
fn a_long_sequence_of_intersections_is_planned_quickly_and_can_be_stopped() {
    let loops = (0..250).map(|label| ("v".to_owned(), format!("l{label}"), "v".to_owned()));
    let graph = Graph::from_triples(loops).unwrap();
    let pairs = (0..250).flat_map(|a| (0..a).map(move |b| format!("(l{a}&l{b})")));
    let text = format!("COUNT {}", Vec::from_iter(pairs.take(25_000)).join("/"));
    for engine in [None, Some(Engine::Rtc)] {
        let text = text.clone() + if engine.is_some() { "/l0+" } else { "" };
        let planner = engine.into_iter().fold(Planner::new(&graph), Planner::with_engine);
        let late = Budget::unlimited().with_timeout(Duration::ZERO);
        assert_eq!(planner.plan(&text.parse().unwrap(), &late).err(), Some(Stop::TimedOut.into()));
        assert_eq!(run(&planner, &text, &Budget::unlimited()), Ok(Answer::Count(1)));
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

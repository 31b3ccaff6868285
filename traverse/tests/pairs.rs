//! Relations against the reference evaluator, and on graphs too large for it.

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Direction, Graph, Scratch};
use pathlace_query_lang::testing::{assert_denotes, config, paths, sketches};
use pathlace_query_lang::{Binder, Expr, Path};
use pathlace_traverse::{Strategy, Tactic, Traversal};
use proptest::prelude::{any, proptest};

fn tactics() -> impl Iterator<Item = Option<Tactic>> {
    let each = |strategy| Direction::BOTH.map(|direction| Some(Tactic::new(strategy, direction)));
    [Strategy::Rows, Strategy::Sweep].into_iter().flat_map(each).chain([None])
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn any_path_with_any_tactic(
        sketch in sketches(9, 16), path in paths(), simplified in any::<bool>(), tactic in 0..5usize
    ) {
        let graph = sketch.graph();
        let bound = if simplified { Expr::bind(&path, &graph) } else { Binder::new(&graph).path(&path) };
        let (engine, expr) = (Traversal::new(&graph), bound.unwrap());
        assert_denotes(&*engine.relation(&expr).unwrap(), &graph, &path);
        let tactic = tactics().nth(tactic).unwrap();
        assert_denotes(&*engine.all_pairs(&expr, tactic).unwrap(), &graph, &path);
    }

    #[test]
    fn long_repeats_skip_whole_periods(sketch in sketches(7, 10), min in 15..90u64, more in 0..3u64) {
        let (graph, path) = (sketch.graph(), Path::Any.repeat(min, Some(min + more)));
        let relation = Traversal::new(&graph).relation(&Expr::bind(&path, &graph).unwrap());
        assert_denotes(&*relation.unwrap(), &graph, &path);
    }
}

#[test]
fn tactics_agree_over_several_passes() {
    let graph = Generator::erdos_renyi(1500, 3500).labels(3, Labels::Uniform).build().unwrap();
    for text in ["(l0|l1)+", "l0/l1*/l2", "_{1,3}/![l0]"] {
        let expr = Expr::parse(text, &graph).unwrap();
        let relations =
            tactics().map(|tactic| Traversal::new(&graph).all_pairs(&expr, tactic).unwrap());
        let counts = Vec::from_iter(relations.map(|r| r.count(&Budget::unlimited()).unwrap()));
        assert!(counts[0] > 1000 && counts.iter().all(|&count| count == counts[0]), "{counts:?}");
    }
}

fn line(length: u32, closed: bool) -> Graph {
    let edges = (0..length - u32::from(!closed)).map(|v| (v, (v + 1) % length));
    Graph::from_triples(edges.map(|(s, t)| (s.to_string(), "p".to_owned(), t.to_string()))).unwrap()
}

#[test]
fn a_chain_and_a_ring_of_a_million_vertices() {
    let budget = Budget::unlimited();
    for closed in [false, true] {
        let graph = line(1_000_000, closed);
        let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
        let relation =
            |text| Traversal::new(&graph).relation(&Expr::parse(text, &graph).unwrap()).unwrap();
        let reached = relation("p+").neighbours(0, Direction::Forward, scratch).unwrap();
        assert_eq!(reached.len(), 999_999 + usize::from(closed));
        assert_eq!(relation("(p/p)*").contains(0, 999_998, scratch), Ok(true));
        assert_eq!(relation("p+").contains(500, 499, scratch), Ok(closed));
    }
}

#[test]
fn searches_cost_what_they_touch() {
    let (graph, budget) = (line(20_000, false), Budget::unlimited());
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    for text in ["p*", "p/(p/p)*", "p{1,4000000000}"] {
        let relation =
            Traversal::new(&graph).relation(&Expr::parse(text, &graph).unwrap()).unwrap();
        relation.neighbours(19_990, Direction::Forward, scratch).unwrap();
        assert_eq!(relation.contains(10_000, 10_005, scratch), Ok(true));
        assert_eq!(relation.has_any(0, Direction::Forward, scratch), Ok(true));
    }
    assert!(scratch.work() < 2000, "{}", scratch.work());
}

#[test]
fn nested_intersections_and_tests_stay_polynomial() {
    let graph = Generator::erdos_renyi(12, 60).build().unwrap();
    for wrap in [
        |p: Path| (p.plus() / Path::Any) & Path::Any.plus(),
        |p: Path| (Path::Any / p.test(None)).plus(),
    ] {
        let path = (0..30).fold(Path::Any, |path, _| wrap(path));
        let relation = Traversal::new(&graph).relation(&Expr::bind(&path, &graph).unwrap());
        assert_eq!(relation.unwrap().count(&Budget::unlimited()), Ok(144));
    }
}

#[test]
fn heavy_rows_among_light_ones_are_left_to_a_sweep() {
    let pair = |s: u32, t: u32| (s.to_string(), "p".to_owned(), t.to_string());
    let light = (0..20_000).map(|v| pair(2 * v, 2 * v + 1));
    let ring = (0..2_000).map(|v| pair(40_000 + v, 40_000 + (v + 1) % 2_000));
    let graph = Graph::from_triples(light.chain(ring)).unwrap();
    let (expr, budget) = (Expr::parse("p+", &graph).unwrap(), Budget::unlimited());
    let tactic = Tactic::new(Strategy::Rows, Direction::Forward);
    let relation = Traversal::new(&graph).all_pairs(&expr, Some(tactic)).unwrap();
    let (mut pairs, mut swept) = (0, 0);
    let flow = relation.scan(&budget, &mut |batch| {
        pairs += batch.others.len() as u64;
        swept += usize::from(batch.direction == Direction::Backward);
        std::ops::ControlFlow::Continue(())
    });
    assert!(flow.unwrap().is_continue() && swept > 0);
    assert_eq!((pairs, relation.count(&budget)), (4_020_000, Ok(4_020_000)));
}

#[test]
fn any_memory_limit_gives_the_same_count() {
    let graph = Generator::erdos_renyi(300, 900).labels(3, Labels::Uniform).build().unwrap();
    // Deep enough to need more bundles than are set aside at the start.
    let nested = |inner: String, _| format!("l0/(({inner})|l2)&(_/_|id)");
    let deep = (0..8).fold("l1".to_owned(), |inner, _| format!("(({inner}){{1,2}}|l0)/l1?"));
    for text in [
        (0..2).fold("l1+".to_owned(), nested),
        format!("({deep})&(_/_)"),
        "l0/l1*/l2+/l0*/l1+/l2*".into(),
    ] {
        let expr = Expr::parse(&text, &graph).unwrap();
        let tactic = Tactic::new(Strategy::Rows, Direction::Forward);
        let relation = Traversal::new(&graph).all_pairs(&expr, Some(tactic)).unwrap();
        let expected = relation.count(&Budget::unlimited()).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        for limit in [30_000, 70_000, 90_000] {
            let budget = Budget::unlimited().with_memory_limit(limit);
            assert_eq!(pool.install(|| relation.count(&budget)), Ok(expected), "{text}");
        }
        assert!(expected > 0, "{text}");
    }
}

#[test]
fn a_test_that_excludes_a_rare_label_fails_where_there_is_no_other() {
    let common =
        (0..16 * 30).map(|at| (format!("s{at}"), format!("l{}", at % 16), format!("t{at}")));
    let rare = (0..3).map(|at| (format!("x{at}"), "rare".to_owned(), "y".to_owned()));
    let graph = pathlace_graph_core::Graph::from_triples(common.chain(rare)).unwrap();
    for (text, count) in [("[!rare]", 480), ("![!rare]", 484)] {
        let relation =
            Traversal::new(&graph).all_pairs(&Expr::parse(text, &graph).unwrap(), None).unwrap();
        assert_eq!(relation.count(&Budget::unlimited()), Ok(count), "{text}");
    }
}

//! The paper's example, and soundness, completeness and condensation on random graphs.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::storage::{self, Verify};
use pathlace_graph_core::{Budget, Direction, Edits, Graph};
use pathlace_idx_rlc::{Error, Index, Options, minimum_repeat};
use pathlace_query_lang::testing::{assert_tests, config, edits, labels, sketches, steps};
use pathlace_query_lang::{Bounds, Expr, Path};
use proptest::collection::vec;
use proptest::prelude::*;

fn build(graph: &Graph, options: &Options) -> Index {
    Index::build(graph, options, &Budget::unlimited()).unwrap()
}

#[test]
fn figure_2_gives_table_2() {
    let edges = "123 112 324 411 321 511 316 312 225 215 436";
    let graph =
        Graph::from_triples(edges.split(' ').map(|edge| (&edge[..1], &edge[1..2], &edge[2..])))
            .unwrap();
    let index = build(&graph, &Options::new());
    let list = |vertex, direction| {
        let entries = index.entries(graph.vertex(vertex).unwrap(), direction);
        let spelled = entries.map(|entry| {
            format!("{}:{}", graph.vertex_name(entry.hub), entry.kernel.to_path(&graph))
        });
        Vec::from_iter(BTreeSet::from_iter(spelled)).join(" ")
    };
    let table = [
        ["1", "", "1:1 1:2 1:2/1"],
        ["2", "1:1 1:2/1", "1:1 1:2/1"],
        ["3", "1:1/2 1:2", "1:1 1:2 1:2/1 3:1/2"],
        ["4", "1:2", "1:1 3:1/2"],
        ["5", "1:1 1:1/2 2:2 3:1/2", "1:1 3:1/2"],
        ["6", "1:2/1 3:1 3:2/3 4:3", ""],
    ];
    for [vertex, entering, leaving] in table {
        assert_eq!(
            [list(vertex, Direction::Backward), list(vertex, Direction::Forward)],
            [entering, leaving],
            "v{vertex}"
        );
    }
    assert_eq!(index.statistics().entries, 26);
}

/// No entry could be done without: its pair has no other hub in common.
fn assert_condensed(index: &Index, graph: &Graph) {
    for (vertex, direction) in
        graph.vertices().flat_map(|vertex| Direction::BOTH.map(|way| (vertex, way)))
    {
        for entry in index.entries(vertex, direction) {
            let hubs = |vertex, way| {
                BTreeSet::from_iter(
                    index
                        .entries(vertex, way)
                        .filter(|other| other.kernel == entry.kernel)
                        .map(|other| other.hub),
                )
            };
            let (near, far) = (hubs(vertex, direction), hubs(entry.hub, direction.reverse()));
            assert!(
                near.intersection(&far).all(|&hub| hub == entry.hub) && !far.contains(&vertex),
                "{entry:?} of {vertex}"
            );
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn sound_complete_and_condensed_also_after_edits(
        sketch in sketches(9, 26), k in 1..=3usize, kernels in vec(vec(labels(), 1..=3), 6), edits in vec(edits(10), 0..3),
    ) {
        let mut graph = sketch.graph();
        let mut index = build(&graph, &Options::new().k(k));
        for edit in edits {
            let changes = edit.apply(&graph);
            index.update(&changes, &Budget::unlimited()).unwrap();
            graph = changes.after().clone();
        }
        assert_condensed(&index, &graph);
        for (at, kernel) in kernels.iter().enumerate() {
            let path = Path::Sequence(kernel.iter().cloned().map(Path::Label).collect()).repeat(at as u64 % 2, None);
            let path = if at % 3 == 0 { path.inverse() } else { path };
            let expr @ Expr::Repeat(..) = Expr::bind(&path, &graph).unwrap() else { continue };
            let reach = index.resolve(&expr);
            assert_eq!(reach.is_some(), kernel.len() <= k && minimum_repeat(kernel) == kernel, "{path}");
            reach.inspect(|reach| assert_tests(|s, t| reach.holds(s, t), &graph, &path));
        }
    }

    #[test]
    fn a_named_kernel_may_turn_and_repeat(sketch in sketches(8, 20), kernel in vec(steps(), 1..=4), edit in edits(9)) {
        let (graph, path) = (sketch.graph(), Path::Sequence(kernel).plus());
        let expr @ Expr::Repeat(..) = Expr::bind(&path, &graph).unwrap() else { return Ok(()) };
        let (mut index, changes) = (build(&graph, &Options::new().kernel(expr.clone())), edit.apply(&graph));
        assert_tests(|s, t| index.resolve(&expr).unwrap().holds(s, t), &graph, &path);
        index.update(&changes, &Budget::unlimited()).unwrap();
        assert_tests(|s, t| index.resolve(&expr).unwrap().holds(s, t), changes.after(), &path);
        assert!(index.resolve(&Expr::Sequence(vec![expr.children()[0].clone(); 2]).repeat(Bounds::PLUS)).is_none());
    }

    #[test]
    fn a_named_kernel_may_have_sets(
        sketch in sketches(8, 20), sets in vec((vec(labels(), 1..=3), any::<bool>()), 1..=2), edit in edits(9),
    ) {
        let step = |(set, is_turned): (Vec<_>, bool)| {
            let set = Path::Alternative(set.into_iter().map(Path::Label).collect());
            if is_turned { set.inverse() } else { set }
        };
        let (graph, path) = (sketch.graph(), Path::Sequence(sets.into_iter().map(step).collect()).plus());
        let expr @ Expr::Repeat(..) = Expr::bind(&path, &graph).unwrap() else { return Ok(()) };
        // The square of a set is rewritten as a repeat, which no kernel spells.
        prop_assume!(pathlace_idx_rlc::is_kernel(&expr.children()[0]));
        let (mut index, changes) = (build(&graph, &Options::new().kernel(expr.clone())), edit.apply(&graph));
        assert_tests(|s, t| index.resolve(&expr).unwrap().holds(s, t), &graph, &path);
        index.update(&changes, &Budget::unlimited()).unwrap();
        // A label that only the edit brings is not in the kernel.
        let (path, turned) = (expr.to_path(&graph), expr.clone().inverse());
        assert_tests(|s, t| index.resolve(&turned).unwrap().holds(t, s), changes.after(), &path);
    }

    #[test]
    fn a_minimum_repeat_is_the_shortest(sequence in vec(0..2u8, 1..12)) {
        let shortest = (1..).find(|&period| sequence.chunks(period).all(|chunk| chunk == &sequence[..period]));
        assert_eq!(Some(minimum_repeat(&sequence).len()), shortest);
    }
}

#[test]
fn a_chain_gets_short_lists() {
    let graph = Graph::from_triples(
        (0..20_000).map(|v| (v.to_string(), "p".to_owned(), (v + 1).to_string())),
    )
    .unwrap();
    let index = build(&graph, &Options::new());
    assert!(index.statistics().entries < 30 * 20_000);
    let reach = index.resolve(&Expr::parse("p+", &graph).unwrap()).unwrap();
    assert_eq!(reach.holds_each(&[(0, 20_000), (7, 6)]), [true, false]);
}

#[test]
fn progress_limits_partial_updates_and_files() {
    let graph = Generator::rmat(10, 8000).labels(4, Labels::Uniform).build().unwrap();
    let reports = Arc::new(Mutex::new(Vec::new()));
    let heard = reports.clone();
    let budget = Budget::unlimited().with_progress(move |share| heard.lock().unwrap().push(share));
    let mut index = Index::build(&graph, &Options::new(), &budget).unwrap();
    let changes = graph.edit(Edits::new().insert_edge("v1", "l0", "new")).unwrap();
    index.update(&changes, &budget).unwrap();
    assert_eq!(
        reports.lock().unwrap().len(),
        16 + 7,
        "one report for each kernel that is labelled"
    );
    assert_eq!(index.update(&changes, &budget), Err(Error::WrongGraph));
    assert!(matches!(
        Index::build(&graph, &Options::new(), &budget.with_memory_limit(100_000)),
        Err(Error::Stopped(_))
    ));
    assert!(matches!(
        Index::build(&graph, &Options::new().k(0), &Budget::unlimited()),
        Err(Error::BadK)
    ));

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("index");
    index.save(&file).unwrap();
    let loaded = Index::load(&file, changes.after(), Verify::Now).unwrap();
    assert!(
        graph.vertices().all(|v| loaded
            .entries(v, Direction::Backward)
            .eq(index.entries(v, Direction::Backward)))
    );
    assert!(matches!(Index::load(&file, &graph, Verify::Now), Err(storage::Error::WrongGraph(_))));
}

//! Against the reference evaluator, on the paper's Figure 4, and on a long chain.

use pathlace_graph_core::storage::Verify;
use pathlace_graph_core::{Budget, Error, Graph, Scratch};
use pathlace_idx_bitpath::{Index, LabelOrder, Options};
use pathlace_query_lang::testing::{assert_tests, config, edits, labels, paths, sketches};
use pathlace_query_lang::{Binder, Expr, Path};
use proptest::collection::vec;
use proptest::prelude::*;

fn build(graph: &Graph) -> Index {
    Index::build(graph, &Options::new(), &Budget::unlimited()).unwrap()
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn answers_and_witnesses(
        sketch in sketches(14, 36), acyclic in any::<bool>(), names in vec(labels(), 0..5),
        bytes in prop::sample::select(&[0, 14, 1000][..]), edit in edits(15),
    ) {
        let (graph, budget) = (if acyclic { sketch.acyclic() } else { sketch }.graph(), Budget::unlimited());
        let mut index = Index::build(&graph, &Options::new().bytes_per_edge(bytes), &budget).unwrap();
        let changes = edit.apply(&graph);
        index.update(&changes, &budget).unwrap();
        let (graph, scratch) = (changes.after(), &mut Scratch::new(0, &budget));
        let path = names.iter().fold(Path::Any.star(), |path, name| path / Path::Label(name.clone()) / Path::Any.star());
        let Some(order) = LabelOrder::of(&Expr::bind(&path, graph).unwrap()) else { return Ok(()) };
        let holds = |source, target| {
            let witness = index.witness(graph, source, &order, target, scratch).unwrap();
            assert_eq!(index.holds(source, &order, target, scratch), Ok(witness.is_some()));
            witness.is_some_and(|edges| {
                let end = edges.iter().try_fold(source, |at, &edge| (edge.source == at && graph.has_edge(edge)).then_some(edge.target));
                let mut on_path = edges.iter().map(|edge| graph.label_name(edge.label));
                end == Some(target) && names.iter().all(|name| on_path.any(|label| label == name.to_string()))
            })
        };
        assert_tests(holds, graph, &path);
    }

    #[test]
    fn whatever_is_taken_for_an_order_is_one(
        sketch in sketches(8, 12), parts in vec(prop_oneof![2 => Just(Path::Any.star()), 1 => paths()], 1..6), inverse in any::<bool>(), simplified in any::<bool>(),
    ) {
        let (graph, budget) = (sketch.graph(), Budget::unlimited());
        let path = if inverse { Path::Sequence(parts).inverse() } else { Path::Sequence(parts) };
        let expr = if simplified { Expr::bind(&path, &graph) } else { Binder::new(&graph).path(&path) };
        let (Some(order), index) = (LabelOrder::of(&expr.unwrap()), build(&graph)) else { return Ok(()) };
        assert_tests(|s, t| index.holds(s, &order, t, &mut Scratch::new(0, &budget)).unwrap(), &graph, &path);
    }
}

#[test]
fn equivalent_spellings() {
    let graph = Graph::from_triples([("x", "a", "y"), ("y", "b", "x")]).unwrap();
    let order = |text| LabelOrder::of(&Expr::parse(text, &graph).unwrap());
    for text in ["_*", "_*/_*", "(_|a)*", "(a|!a)*", "a*/_*/b?", "(_*)+"] {
        assert_eq!(order(text), Some(LabelOrder::new([])), "{text}");
    }
    for text in ["_*/a/_*/a/_*", "(_*/a){2}/_*", "_*/a+/_*/_*/a/b*/_*", "_*/(a/_*){2,}"] {
        assert_eq!(order(text), Some(LabelOrder::new([0, 0])), "{text}");
    }
    for text in ["a/_*", "_*/a", "_*/a/b/_*", "_*/^a/_*", "_+", "_*/a{2}/_*", "_*/^b*"] {
        assert_eq!(order(text), None, "{text}");
    }
}

/// Stages of `width` edges between x and y, each joined to all of the next. The last two labels
/// lie side by side, never on one path.
fn figure_4(width: usize, stages: usize) -> Graph {
    let mut edges = Vec::new();
    let mut add = |from: String, label: &str, to: String| edges.push((from, label.to_owned(), to));
    for (stage, at) in (0..stages).flat_map(|stage| (0..width).map(move |at| (stage, at))) {
        let (before, after) =
            if stage < stages - 2 { (stage, stage + 1) } else { (stages - 2, stages) };
        add(format!("hub{before}"), "other", format!("in{stage}-{at}"));
        add(format!("in{stage}-{at}"), &format!("l{stage}"), format!("out{stage}-{at}"));
        add(format!("out{stage}-{at}"), "other", format!("hub{after}"));
    }
    Graph::from_triples(edges).unwrap()
}

#[test]
fn figure_4_takes_linear_work() {
    for (width, stages) in [(10, 4), (200, 4), (50, 12)] {
        let (graph, budget) = (figure_4(width, stages), Budget::unlimited());
        let (index, scratch) = (build(&graph), &mut Scratch::new(0, &budget));
        let order = |count| {
            LabelOrder::new((0..count).map(|stage| graph.label(&format!("l{stage}")).unwrap()))
        };
        let [x, y] = [0, stages].map(|hub| graph.vertex(&format!("hub{hub}")).unwrap());
        assert_eq!(index.holds(x, &order(stages), y, scratch), Ok(false));
        assert!(
            scratch.work() < 12 * graph.edge_count() as u64,
            "{} for {width} × {stages}",
            scratch.work()
        );
        assert_eq!(index.holds(x, &order(stages - 1), y, scratch), Ok(true));
    }
}

#[test]
fn a_long_chain_a_memory_limit_and_a_file() {
    let graph = Graph::from_triples(
        (0..200_000).map(|v| (v.to_string(), (v % 3).to_string(), (v + 1).to_string())),
    )
    .unwrap();
    let (folder, budget) = (tempfile::tempdir().unwrap(), Budget::unlimited());
    build(&graph).save(folder.path().join("index")).unwrap();
    let (index, scratch) = (
        Index::load(folder.path().join("index"), &graph, Verify::Now).unwrap(),
        &mut Scratch::new(0, &budget),
    );
    assert_eq!((index.statistics().runs, index.statistics().widened_vectors), (400_000, 0));
    assert_eq!(index.holds(0, &LabelOrder::new(vec![2; 66_666]), 200_000, scratch), Ok(true));
    assert_eq!(index.holds(0, &LabelOrder::new(vec![2; 66_667]), 200_000, scratch), Ok(false));
    assert_eq!(
        Index::build(&graph, &Options::new(), &Budget::unlimited().with_memory_limit(1 << 20))
            .err(),
        Some(Error::OutOfMemory)
    );
}

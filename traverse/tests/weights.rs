//! Counts through steps from many to one, which random graphs rarely have.

use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::testing::{assert_denotes, config};
use pathlace_query_lang::{Binder, Expr, Path};
use pathlace_traverse::Traversal;
use proptest::collection::vec;
use proptest::prelude::{any, proptest};
use proptest::sample::select;

/// Repeats of `a` and `b`, with every kind of bound and of neighbour.
const PATHS: &[&str] = &[
    "a{2,4}",
    "a{0,2}",
    "a{3}",
    "a?",
    "b/a{1,2}/^b",
    "[b]/a{0,1}/[^b]",
    "(a/a)+",
    "(a/b)*",
    "(a/b){1,2}",
    "(a/a)+/a",
    "(a/b)+/a",
    "(a/b){2,}/a/b/a",
    "(a/b/b){0,1}/a/b",
    "b/(a/b)*/a/^a",
    "a*/a",
    "a*",
    "[b]/(a/a)*/[^b]",
    "a*/^b",
];

/// Vertex `v` has at most one edge of each label. It leads below `v / narrowing`, so that many share a
/// target, except from the first `closers`, which may close cycles.
fn forests(targets: &[[Option<u8>; 2]], narrowing: usize, closers: usize) -> Graph {
    let edges = targets.iter().enumerate().flat_map(|(source, own)| {
        let bound = if source < closers { targets.len() } else { source.div_ceil(narrowing) };
        ["a", "b"].into_iter().zip(*own).filter_map(move |(label, target)| {
            let target = usize::from(target?).checked_rem(bound)?;
            Some((source.to_string(), label.to_owned(), target.to_string()))
        })
    });
    Graph::from_triples(edges).unwrap()
}

fn bushy_forests() -> Graph {
    forests(&Vec::from_iter((0..=255).map(|v| [Some(v / 5), Some(v / 6)])), 4, 0)
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn weights_count_what_the_reference_lists(
        targets in vec(proptest::array::uniform2(proptest::option::weighted(0.9, any::<u8>())), 8..48),
        narrowing in select(&[1, 2, 5][..]),
        closers in select(&[0, 0, 1, 4, 48][..]),
        text in select(PATHS),
        is_inverted in any::<bool>(),
    ) {
        let graph = forests(&targets, narrowing, closers);
        let path: Path = if is_inverted { format!("^({text})") } else { text.to_owned() }.parse().unwrap();
        let expr = Binder::new(&graph).path(&path).unwrap();
        assert_denotes(&*Traversal::new(&graph).all_pairs(&expr, None).unwrap(), &graph, &path);
    }
}

#[test]
fn every_such_repeat_is_weighed_from_either_end() {
    let graph = bushy_forests();
    let (engine, budget) = (Traversal::new(&graph), Budget::unlimited());
    for text in PATHS {
        let expr = Expr::parse(text, &graph).unwrap();
        for expr in [expr.clone().inverse(), expr] {
            assert!(engine.counts_by_weights(&expr), "{text}");
            let counts = [engine.all_pairs(&expr, None), engine.relation(&expr)];
            let [weighed, listed] = counts.map(|relation| relation.unwrap().count(&budget));
            assert_eq!(weighed, listed, "{text}");
        }
    }
}

#[test]
fn a_step_that_may_merge_two_ancestors_is_not_weighed() {
    let graph = bushy_forests();
    for text in ["a+/b", "(a/b)+/b", "a{1,40}"] {
        let expr = Expr::parse(text, &graph).unwrap();
        assert!(!Traversal::new(&graph).counts_by_weights(&expr), "{text}");
    }
}

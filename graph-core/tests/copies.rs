//! Rare labels in rows of their own.

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{Budget, Direction, Edits, Graph, Label, LabelSet, Relation, Scratch};

fn graph() -> Graph {
    Generator::rmat(10, 20_000).labels(40, Labels::Zipf(1.0)).build().unwrap()
}

fn edges<'g>(graph: &'g Graph, labels: &[Label]) -> Edges<'g> {
    Edges::new(graph, LabelSet::of(labels.iter().copied()), Direction::Forward)
}

fn has_own_rows(graph: &Graph, label: Label) -> bool {
    edges(graph, &[label]).stored(Direction::Backward).is_some()
}

fn rare_labels(graph: &Graph) -> Vec<Label> {
    graph.labels().filter(|&label| !has_own_rows(graph, label)).collect()
}

/// Its starts and all its rows, in both directions.
fn contents(edges: &Edges<'_>) -> Vec<Vec<u32>> {
    let (budget, mut all) = (Budget::unlimited(), Vec::new());
    let scratch = &mut Scratch::new(edges.vertex_bound(), &budget);
    for way in Direction::BOTH {
        let starts = edges.starts(way, scratch).unwrap();
        all.extend(starts.iter().map(|&start| edges.neighbours(start, way, scratch).unwrap()));
        all.push(starts);
    }
    all
}

#[test]
fn a_copy_has_the_same_pairs_alone_and_among_other_labels() {
    let (plain, copied) = (graph(), graph());
    let rare = rare_labels(&plain);
    edges(&copied, &rare[..2]).keep_rows(|| f64::INFINITY, &Budget::unlimited()).unwrap();
    assert_eq!(rare_labels(&copied), rare[2..]);
    for labels in [&rare[..1], &rare[..2], &rare[..3], &[0, rare[1]]] {
        assert_eq!(contents(&edges(&copied, labels)), contents(&edges(&plain, labels)));
    }
}

#[test]
fn nothing_is_copied_for_little_work_or_in_little_memory() {
    let graph = graph();
    let label = rare_labels(&graph)[0];
    edges(&graph, &[label]).keep_rows(|| 100.0, &Budget::unlimited()).unwrap();
    let tight = Budget::unlimited().with_memory_limit(50_000);
    edges(&graph, &[label]).keep_rows(|| f64::INFINITY, &tight).unwrap();
    assert!(!has_own_rows(&graph, label));
}

#[test]
fn an_edit_is_not_hidden_by_a_copy() {
    let graph = graph();
    let label = rare_labels(&graph)[0];
    edges(&graph, &[label]).keep_rows(|| f64::INFINITY, &Budget::unlimited()).unwrap();
    let mut edits = Edits::new();
    edits.insert_edge("new", graph.label_name(label), "newer");
    let after = graph.edit(&edits).unwrap().after().clone();
    let [new, newer] = ["new", "newer"].map(|name| after.vertex(name).unwrap());
    for _ in 0..2 {
        assert_eq!(after.neighbours(newer, label, Direction::Backward), [new]);
        edges(&after, &[label]).keep_rows(|| f64::INFINITY, &Budget::unlimited()).unwrap();
    }
    assert!(has_own_rows(&graph, label) && has_own_rows(&after, label));
}

#[test]
fn the_states_of_a_graph_share_the_memory_for_copies() {
    let (graph, budget) = (graph(), Budget::unlimited().with_memory_limit(32 * 20_000));
    let rare = rare_labels(&graph);
    let copy_all = |graph: &Graph| {
        rare.iter().for_each(|&label| edges(graph, &[label]).keep_rows(|| 1e9, &budget).unwrap());
        rare.len() - rare_labels(graph).len()
    };
    assert!((1..rare.len()).contains(&copy_all(&graph)));
    let mut edits = Edits::new();
    edits.insert_edge("new", graph.label_name(rare[0]), "newer");
    assert_eq!(copy_all(graph.edit(&edits).unwrap().after()), 0);
}

//! The graph against a plain set of edges, in every layout.

use std::collections::BTreeSet;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Condensation, Direction, Graph, Rows, Scratch};

/// Dense and sparse, with few labels and with many: common and rare rows, both kinds of index.
fn graphs() -> impl Iterator<Item = Graph> {
    let shapes = [(1, 3, 2), (40, 300, 3), (300, 60, 2), (200, 700, 40), (90, 900, 25), (0, 0, 1)];
    shapes.into_iter().map(|(vertices, edges, labels)| {
        Generator::erdos_renyi(vertices, edges).labels(labels, Labels::Zipf(1.0)).build().unwrap()
    })
}

#[test]
fn a_graph_holds_what_was_added_once() {
    let triples: Vec<_> = (0..3000u32)
        .map(|i| {
            (
                (i * 7 % 211).to_string(),
                (i * i % 41 % (1 + i % 30)).to_string(),
                (i % 97).to_string(),
            )
        })
        .collect();
    let graph = Graph::from_triples(triples.iter().chain(&triples).cloned()).unwrap();
    let name = |vertex| graph.vertex_name(vertex).to_owned();
    let mut held: Vec<_> = graph
        .edges()
        .map(|edge| (name(edge.source), graph.label_name(edge.label).to_owned(), name(edge.target)))
        .collect();
    held.sort();
    assert_eq!(held, Vec::from_iter(BTreeSet::from_iter(triples)));
    assert_eq!(graph.edge_count(), held.len());
    assert!(graph.vertices().all(|vertex| graph.vertex(&name(vertex)) == Some(vertex)));
    assert_eq!(graph.vertex("007"), None);
}

#[test]
fn neighbours_and_statistics_agree_with_the_edges() {
    for graph in graphs() {
        for (label, direction) in graph.labels().flat_map(|l| Direction::BOTH.map(|d| (l, d))) {
            let edges = graph.edges().filter(|edge| edge.label == label);
            let pairs: BTreeSet<_> = edges.map(|e| direction.orient(e.source, e.target)).collect();
            let listed = graph.vertices().flat_map(|near| {
                graph.neighbours(near, label, direction).iter().map(move |&far| (near, far))
            });
            assert!(listed.eq(pairs.iter().copied()));
            let statistics = graph.label_statistics(label);
            assert_eq!(statistics.edges, pairs.len());
            let starts = BTreeSet::from_iter(pairs.iter().map(|pair| pair.0));
            assert_eq!(statistics.starts(direction), starts.len());
        }
    }
}

#[test]
fn an_edge_takes_at_most_twenty_bytes_however_many_labels_there_are() {
    for (labels, distribution) in
        [(1, Labels::Uniform), (16, Labels::Exponential(0.5)), (100_000, Labels::Uniform)]
    {
        let graph = Generator::erdos_renyi(100_000, 400_000).labels(labels, distribution);
        let graph = graph.build().unwrap();
        let each = graph.edge_bytes() as f64 / graph.edge_count() as f64;
        assert!(each <= 20.0, "{each} bytes an edge with {labels} labels");
    }
}

#[test]
fn generators_follow_their_seed_and_their_label_weights() {
    for generator in [
        Generator::rmat(8, 2000),
        Generator::erdos_renyi(256, 2000),
        Generator::barabasi_albert(256, 8),
    ] {
        let generator = generator.labels(4, Labels::Exponential(1.0));
        let [first, again, other] = [1, 1, 2].map(|s| generator.clone().seed(s).build().unwrap());
        assert!(first.edges().eq(again.edges()));
        assert!(!first.edges().eq(other.edges()));
        assert!(first.label_statistics(0).edges > 4 * first.label_statistics(3).edges);
    }
}

#[test]
fn components_are_those_that_petgraph_finds() {
    for graph in graphs() {
        let pairs: Vec<_> = graph.edges().map(|edge| [edge.source, edge.target]).collect();
        let budget = Budget::unlimited();
        let mut scratch = Scratch::new(0, &budget);
        let rows = Rows::from_pairs(&pairs);
        let found =
            Condensation::new(&rows, graph.vertex_bound(), graph.vertices(), &mut scratch).unwrap();
        let ours: BTreeSet<BTreeSet<_>> =
            found.members().iter().map(|(_, members)| members.iter().copied().collect()).collect();
        let theirs = petgraph::algo::kosaraju_scc(&graph).into_iter().map(BTreeSet::from_iter);
        assert_eq!(ours, theirs.collect());
        for [from, to] in pairs.iter().map(|pair| pair.map(|v| found.component_of(v).unwrap())) {
            let listed = found.successors().row(from).iter().filter(|&&next| next == to).count();
            assert!(if from == to { found.is_cyclic(from) } else { from > to && listed == 1 });
        }
    }
}

#[test]
fn a_long_ring_is_one_component() {
    let length = 300_000;
    let ring: Vec<_> = (0..length).map(|vertex| [vertex, (vertex + 1) % length]).collect();
    let budget = Budget::unlimited();
    let mut scratch = Scratch::new(0, &budget);
    let found = Condensation::new(&Rows::from_pairs(&ring), ring.len(), [0], &mut scratch);
    assert_eq!(found.unwrap().component_count(), 1);
}

#[test]
fn an_undirected_petgraph_keeps_lone_nodes_and_goes_both_ways() {
    let mut theirs = petgraph::Graph::new_undirected();
    let [ada, tim, _] = ["ada", "tim", "sue"].map(|name| theirs.add_node(name));
    theirs.add_edge(ada, tim, "knows");
    let graph = Graph::from_petgraph(&theirs, |node| *node.1, |edge| *edge.weight()).unwrap();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (3, 2));
    assert_eq!(petgraph::algo::dijkstra(&graph, 1, None, |_| 1)[&0], 1);
}

#[test]
fn many_names_are_numbered_in_order_of_first_appearance() {
    let mut builder = pathlace_graph_core::GraphBuilder::new();
    for vertex in 0..140_000u32 {
        builder.add_named_edge(&(vertex / 3).to_string(), "p", &vertex.to_string()).unwrap();
        if vertex == 139_000 {
            assert_eq!(builder.vertex("139001"), Ok(139_001));
        }
    }
    let graph = builder.build();
    assert_eq!(graph.edge_count(), 140_000);
    assert!(graph.edges().all(|edge| edge.source == edge.target / 3));
    assert!(graph.vertices().all(|vertex| graph.vertex_name(vertex) == vertex.to_string()));
}

#[test]
fn rows_list_their_keys_and_sizes_in_either_form() {
    for (first, gap, count) in
        [(0, 1, 0), (5, 1, 17), (3, 3, 1000), (9, 41, 333), (u32::MAX - 20, 2, 10)]
    {
        let keys = Vec::from_iter((0..count).map(|at| first + at * gap));
        let pairs = keys.iter().flat_map(|&key| (0..=key % 3).map(move |entry| [key, entry]));
        let rows = pathlace_graph_core::Rows::from_pairs(&Vec::from_iter(pairs));
        assert!(
            rows.keys() == keys && rows.sizes().eq(keys.iter().map(|key| key % 3 + 1)),
            "gap {gap}"
        );
    }
}

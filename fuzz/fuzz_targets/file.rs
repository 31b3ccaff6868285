//! Any bytes are refused, or are a graph whose export reads back with the same edges.
#![no_main]

use std::collections::BTreeSet;

use pathlace::io::{Loader, ReadOptions};
use pathlace::{Budget, Graph};

fn read(name: &str, bytes: &[u8], skips: bool) -> Option<Graph> {
    let mut loader = Loader::new(ReadOptions::new().skip_bad_lines(skips), &Budget::unlimited());
    loader.read(name, bytes).ok().map(|_| loader.finish())
}

fn edges(graph: &Graph) -> BTreeSet<[&str; 3]> {
    let name = |vertex| graph.vertex_name(vertex);
    let named = graph.edges().map(|e| [name(e.source), graph.label_name(e.label), name(e.target)]);
    named.collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = ["a.csv", "a.tsv", "a.txt", "a.sif", "a.json"][bytes.len() % 5];
    let Some(graph) = read(name, bytes, bytes.len().is_multiple_of(3)) else { return };
    let mut exported = Vec::new();
    // Blank nodes get other names in each file.
    let is_plain = *graph.naming() == pathlace::graph::Naming::Plain;
    if is_plain && pathlace::io::write(&graph, &mut exported).is_ok() {
        assert_eq!(read("a.csv", &exported, false).as_ref().map(edges), Some(edges(&graph)));
    }
});

//! Importing large graphs in bounded memory, and the first queries on their stores.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};

use crate::Suite;
use crate::data::streamed::{PARENT, Streamed};
use crate::process::{Binary, bytes_in};
use crate::report::Cell::{self, Bytes, Seconds};
use crate::report::{Results, Table, row};

const MEMORY: &str = "--max-memory=7G";

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let mut sizes =
        if suite.large { vec![10_000_000, 100_000_000] } else { vec![400_000, 4_000_000usize] };
    sizes.extend(suite.billion.then_some(1_000_000_000));
    let mut imports = Table::new(
        "Import",
        &format!(
            "Whole processes under `{MEMORY}`. The text comes through a pipe from the generator, which shares the cores."
        ),
        &["edges", "text", "store", "time", "peak memory", "one edge inserted"],
    );
    let mut queries = Table::new(
        "First queries",
        "Counts, each in a new process, with the store in the system's cache as far as it fits. Memory includes the pages of the store that are read.",
        &["edges", "query", "answers", "time", "peak memory"],
    );
    let binary = Binary::find(suite)?;
    for edges in sizes {
        let (scratch, graph) = (tempfile::tempdir()?, Streamed::with_edges(edges));
        let store = scratch.path().join("store");
        let (import, text) = binary
            .run_fed(&[&"import", &"-", &"--into", &store, &MEMORY], |pipe| graph.write(pipe))?;
        let summary = format!(
            "{} vertices, {} edges",
            Cell::from(graph.vertices as usize),
            Cell::from(edges)
        );
        ensure!(import.tail.contains(&summary), "{} has not {summary}", import.tail);
        let size = bytes_in(&store)?;
        for (query, answers) in questions(graph) {
            let asked = binary.median(3, &[&"query", &store, &format!("COUNT {query}")])?;
            ensure!(asked.tail == format!("count\n{answers}\n"), "`{query}` gives {}", asked.tail);
            row!(queries; edges, format!("`{query}`"), answers, Seconds(asked.seconds), Bytes(asked.peak_bytes));
        }
        let inserting = super::updates::single_inserts(&binary, [(&store, ["l0", "v0"])])?;
        row!(imports; edges, Bytes(text), Bytes(size), Seconds(import.seconds), Bytes(import.peak_bytes), Seconds(inserting[0]));
    }
    Ok([imports, queries].into())
}

/// Each with its number of answers, which is worked out from the generator alone.
fn questions(graph: Streamed) -> [(String, u64); 5] {
    const ANCESTOR: u32 = 1000;
    let (mut depths, mut is_below) = (vec![0u8], vec![false]);
    for vertex in 1..graph.vertices {
        let parent = graph.targets(vertex, PARENT).next().expect("it has one");
        depths.push(depths[parent as usize] + 1);
        is_below.push(parent == ANCESTOR || is_below[parent as usize]);
    }
    let (last, onward) = (graph.vertices - 1, |vertex| graph.targets(vertex, 0));
    let start = (0..last).rev().find(|&vertex| onward(vertex).count() >= 3).unwrap_or(0);
    let (mut is_reached, mut open) = (vec![false; depths.len()], vec![start]);
    while let Some(vertex) = open.pop() {
        open.extend(
            onward(vertex).filter(|&next| !std::mem::replace(&mut is_reached[next as usize], true)),
        );
    }
    let count = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count() as u64;
    [
        (
            format!("v{start} l0/l0 ?x"),
            BTreeSet::from_iter(onward(start).flat_map(onward)).len() as u64,
        ),
        (format!("v{last} parent+ ?x"), depths[last as usize].into()),
        (format!("?x parent+ v{ANCESTOR}"), count(&is_below)),
        (format!("v{start} l0+ ?x"), count(&is_reached)),
        ("parent+".to_owned(), depths.iter().map(|&depth| u64::from(depth)).sum()),
    ]
}

//! RTCSharing against the paper's two baselines, and closures that no peer finishes.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::parallel::sum_each;
use pathlace_graph_core::relation::{Compose, Pairs, Shared};
use pathlace_graph_core::{Budget, Direction, Graph, Relation, Scratch};
use pathlace_planner::{Engine, Planner};
use pathlace_query_lang::Expr;
use pathlace_rtc::Sharing;
use pathlace_traverse::Traversal;

use super::{count_of, verified};
use crate::Suite;
use crate::data::{shapes, write_named};
use crate::process::Binary;
use crate::report::Cell::{Bytes, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::timed;

/// One batch for each: R has one to three labels.
const BODIES: [&str; 3] = ["l0", "l1/l2", "l3/l0/l1"];
const COLUMNS: [&str; 8] = [
    "graph",
    "queries",
    "RTCSharing",
    "the planner",
    "NoSharing",
    "FullSharing",
    "over NoSharing",
    "over FullSharing",
];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let rmat =
        |degree: u32| Generator::rmat(13, 1 << (13 + degree)).labels(4, Labels::Uniform).build();
    let name = |degree: u32| format!("{} edges a vertex", 1 << degree);
    let caption = "R-MAT with 8,192 vertices and 4 labels. Times are for three batches of `Pre/R+/Post`, with R of one, two and three labels, each from a cold cache.";
    let mut by_degree = Table::new("By degree", caption, &COLUMNS).charting(&COLUMNS[2..6]);
    for degree in 0..=if suite.large { 6 } else { 3 } {
        compare(&mut by_degree, &name(degree), &rmat(degree)?, 4)?;
    }
    let mut by_batch =
        Table::new("By batch size", "The same, for more and fewer queries.", &COLUMNS);
    for queries in [1, 2, 4, 6, 8, 10] {
        let degree = if suite.large { 3 } else { 2 };
        compare(&mut by_batch, &name(degree), &rmat(degree)?, queries)?;
    }
    let mut acyclic = Table::new(
        "With no cycles",
        "The same graphs, with every edge turned to point at its greater end.",
        &COLUMNS,
    );
    for degree in 0..=3 {
        compare(&mut acyclic, &name(degree), &shapes::acyclic(&rmat(degree)?)?, 4)?;
    }
    Ok([by_degree, by_batch, acyclic, large_closures(suite)?].into())
}

/// A batch: its R, and the (Pre, Post) of each query.
struct Batch<'g> {
    graph: &'g Graph,
    body: &'static str,
    sides: Vec<[String; 2]>,
}

impl<'g> Batch<'g> {
    fn texts(&self) -> impl Iterator<Item = String> {
        self.sides.iter().map(|[pre, post]| format!("{pre}/({})+/{post}", self.body))
    }

    fn searched(&self, text: &str) -> Result<Shared<'g>> {
        Ok(Traversal::new(self.graph).relation(&Expr::parse(text, self.graph)?)?)
    }

    fn rtc_sharing(&self, budget: &Budget) -> Result<Vec<u64>> {
        let sharing = Sharing::new(self.graph);
        let count = |text: String| {
            Ok(sharing
                .relation(&Expr::parse(&text, self.graph)?, budget)?
                .context("it is declined")?
                .count(budget)?)
        };
        self.texts().map(count).collect()
    }

    fn planned(&self, _: &Budget) -> Result<Vec<u64>> {
        let planner = Planner::new(self.graph);
        self.texts().map(|text| count_of(&planner, &text)).collect()
    }

    /// An automaton search from each source, in parallel.
    fn no_sharing(&self, budget: &Budget) -> Result<Vec<u64>> {
        self.texts().map(|text| count_each_row(&*self.searched(&text)?, budget)).collect()
    }

    /// The closure as pairs, computed once and joined with each `Pre` and `Post`, in parallel.
    fn full_sharing(&self, budget: &Budget) -> Result<Vec<u64>> {
        let closure: Shared<'_> = Arc::new(Pairs::collect(
            &*self.searched(&format!("({})+", self.body))?,
            Direction::Forward,
            budget,
        )?);
        let count = |[pre, post]: &[String; 2]| {
            count_each_row(
                &Compose::new(vec![self.searched(pre)?, closure.clone(), self.searched(post)?]),
                budget,
            )
        };
        self.sides.iter().map(count).collect()
    }
}

/// The baselines share nothing between sources.
fn count_each_row(relation: &dyn Relation, budget: &Budget) -> Result<u64> {
    let scratch = || Scratch::new(relation.vertex_bound(), budget);
    let starts = relation.starts(Direction::Forward, &mut scratch())?;
    Ok(sum_each(starts.len(), scratch, |scratch, at| {
        let mut row = scratch.set();
        relation.image(Direction::Forward, &starts[at..=at], &mut row, scratch)?;
        let length = row.len() as u64;
        scratch.recycle(row);
        Ok(length)
    })?)
}

fn compare<'g>(table: &mut Table, name: &str, graph: &'g Graph, queries: usize) -> Result<()> {
    let sides = Vec::from_iter(
        (0..queries).map(|at| [at % 4, (at + at / 4 + 1) % 4].map(|label| format!("l{label}"))),
    );
    let (batches, budget) =
        (BODIES.map(|body| Batch { graph, body, sides: sides.clone() }), Budget::unlimited());
    let all = |method: fn(&Batch<'g>, &Budget) -> Result<Vec<u64>>| {
        batches.iter().map(|batch| method(batch, &budget)).collect::<Result<Vec<_>>>()
    };
    let (none, expected) = timed(|| all(Batch::no_sharing))?;
    let [ours, planned, full] = [Batch::rtc_sharing, Batch::planned, Batch::full_sharing]
        .map(|method| verified(&expected, || all(method)));
    let (ours, full) = (ours?, full?);
    row!(table; name, queries, Seconds(ours), Seconds(planned?), Seconds(none), Seconds(full), Ratio(none / ours), Ratio(full / ours));
    Ok(())
}

fn large_closures(suite: &Suite) -> Result<Table> {
    let mut table = Table::new(
        "Large closures",
        "Counted by the whole process, which also loads the file.",
        &["graph", "query", "pairs", "time", "peak memory"],
    );
    let (binary, scratch, words) =
        (Binary::find(suite)?, tempfile::tempdir()?, suite.data_set("wn18rr")?);
    let query = if suite.data.is_some() {
        "(_hypernym|_derivationally_related_form)+"
    } else {
        "(l0|^l1)+"
    };
    let expected = count_of(&Planner::new(&words.graph).with_engine(Engine::Traverse), query)?;
    let mut cases =
        vec![(words.name.clone(), suite.file_of(&words, scratch.path())?, query, expected)];
    for vertices in [250_000, 500_000, 1_000_000] {
        let file = scratch.path().join(format!("chain-{vertices}.tsv"));
        write_named(&shapes::chain(vertices as usize)?, &file)?;
        cases.push((
            format!("a chain of {}", crate::report::Cell::Count(vertices)),
            file,
            "l0+",
            vertices * (vertices - 1) / 2,
        ));
    }
    for (name, file, query, pairs) in cases {
        let usage = binary.median(3, &[&"query", &file, &format!("COUNT {query}")])?;
        ensure!(usage.tail == format!("count\n{pairs}\n"), "`{query}` gives {}", usage.tail);
        row!(table; name, format!("`{query}`"), pairs, Seconds(usage.seconds), Bytes(usage.peak_bytes));
    }
    Ok(table)
}

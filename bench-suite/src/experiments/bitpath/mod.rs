//! BitPath against depth-first, focused and bidirectional search.

mod searches;

use std::ops::RangeInclusive;

use anyhow::Result;
use pathlace_graph_core::{Budget, Direction, Graph, Scratch, Vertex};
use pathlace_idx_bitpath::{Index, LabelOrder, Options};
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use searches::{Question, Searches};

use super::verified;
use crate::Suite;
use crate::data::shapes;
use crate::report::Cell::{Bytes, Number, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::timed;

const LENGTHS: [RangeInclusive<usize>; 3] = [1..=2, 3..=4, 5..=13];
const QUESTIONS: usize = 100;

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let columns = [
        "graph",
        "vertices",
        "edges",
        "labels",
        "most in",
        "most out",
        "depth",
        "size",
        "bytes an edge",
        "per cent of vectors widened",
        "build",
    ];
    let mut sizes = Table::new(
        "Sizes",
        "Most in and most out are degrees. Depth is the longest path, if there is no cycle.",
        &columns,
    );
    let columns = [
        "graph",
        "answers",
        "labels",
        "BitPath",
        "DFS",
        "focused DFS",
        "bidirectional BFS",
        "bidirectional over BitPath",
    ];
    let caption = "The mean time of one question through the library. As in the paper, questions come from random walks backward from a leaf: with half of the walk's labels, or with one more label and shuffled.";
    let mut queries = Table::new("Questions", caption, &columns).charting(&columns[3..7]);
    let mut graphs = vec![(
        "R-MAT".to_owned(),
        shapes::shallow_dag(if suite.large { 4_085_180 } else { 255_000 })?,
    )];
    for name in &["go", "human-genes"][..if suite.data.is_some() { 2 } else { 1 }] {
        graphs.push(suite.data_set(name).map(|set| (set.name, set.graph))?);
    }
    for (at, (name, graph)) in graphs.iter().enumerate() {
        let (seconds, index) =
            timed(|| Index::build(graph, &Options::new(), &Budget::unlimited()))?;
        let [most_out, most_in] = Direction::BOTH
            .map(|direction| u64::from(graph.degrees(direction).into_iter().max().unwrap_or(0)));
        let size = index.statistics();
        row!(sizes; &**name, graph.vertex_count(), graph.edge_count(), graph.label_count(), most_in, most_out, depth(graph).map(Into::into), Bytes(size.bytes as u64),
            Number(size.bytes as f64 / graph.edge_count() as f64), Number(50.0 * size.widened_vectors as f64 / size.components as f64), Seconds(seconds));
        if at < 2 {
            compare(&mut queries, name, graph, &index)?;
        }
    }
    Ok([sizes, queries].into())
}

fn depth(graph: &Graph) -> Option<usize> {
    let (mut entering, mut peeled) = (graph.degrees(Direction::Backward), 0);
    let first = Vec::from_iter(graph.vertices().filter(|&vertex| entering[vertex as usize] == 0));
    let levels = std::iter::successors(Some(first), |level| {
        peeled += level.len();
        let mut next = Vec::new();
        for (_, head) in level.iter().flat_map(|&vertex| graph.edges_at(vertex, Direction::Forward))
        {
            entering[head as usize] -= 1;
            next.extend((entering[head as usize] == 0).then_some(head));
        }
        (!next.is_empty()).then_some(next)
    });
    let depth = levels.count() - 1;
    (peeled == graph.vertex_count()).then_some(depth)
}

fn compare(table: &mut Table, name: &str, graph: &Graph, index: &Index) -> Result<()> {
    let (budget, mut searches) = (Budget::unlimited(), Searches::new(graph));
    let scratch = &mut Scratch::new(0, &budget);
    for (truth, lengths) in
        [true, false].into_iter().flat_map(|truth| LENGTHS.map(|lengths| (truth, lengths)))
    {
        let questions = questions(graph, truth, &lengths, &mut searches);
        if questions.is_empty() {
            continue;
        }
        let time = |ask: &mut dyn FnMut(&Question) -> pathlace_graph_core::Result<bool>| {
            let right = || {
                questions
                    .iter()
                    .map(|question| ask(question).map(|found| usize::from(found == truth)))
                    .sum::<Result<usize, _>>()
            };
            verified(&questions.len(), right).map(|seconds| seconds / questions.len() as f64)
        };
        let ours = time(&mut |q| {
            index.holds(q.ends[0], &LabelOrder::new(q.labels.iter().copied()), q.ends[1], scratch)
        })?;
        let [plain, focused] =
            [None, Some(index)].map(|focus| time(&mut |q| searches.depth_first(q, focus, scratch)));
        let both_ways = time(&mut |q| Ok(searches.bidirectional(q)))?;
        let spelled = if *lengths.end() > 8 {
            format!("{} and more", lengths.start())
        } else {
            format!("{} or {}", lengths.start(), lengths.end())
        };
        row!(table; name, truth.to_string(), spelled, Seconds(ours), Seconds(plain?), Seconds(focused?), Seconds(both_ways), Ratio(both_ways / ours));
    }
    Ok(())
}

/// A negative question that another path makes true is dropped.
fn questions(
    graph: &Graph,
    truth: bool,
    lengths: &RangeInclusive<usize>,
    searches: &mut Searches<'_>,
) -> Vec<Question> {
    let mut rng = Pcg64Mcg::seed_from_u64(8);
    let leaves = Vec::from_iter(graph.vertices().filter(|&vertex| searches.is_leaf(vertex)));
    let draw = |_| {
        let target: Vertex = *leaves.choose(&mut rng)?;
        let (mut source, mut walk) = (target, Vec::new());
        while let Some((label, parent)) =
            graph.edges_at(source, Direction::Backward).choose(&mut rng)
        {
            walk.insert(0, label);
            source = parent;
        }
        let mut labels = Vec::from_iter(walk.iter().copied().filter(|_| rng.random()));
        if !truth {
            labels.push(graph.labels().filter(|label| !walk.contains(label)).choose(&mut rng)?);
            labels.shuffle(&mut rng);
        }
        let question = Question { ends: [source, target], labels };
        (lengths.contains(&question.labels.len()) && (truth || !searches.bidirectional(&question)))
            .then_some(question)
    };
    (0..50 * QUESTIONS).filter_map(draw).take(QUESTIONS).collect()
}

//! The RLC index against breadth-first search, bidirectional search and the transitive closure.

use anyhow::Result;
use hashbrown::HashMap;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::relation::{Pairs, Shared};
use pathlace_graph_core::{Budget, Direction, Graph, Relation, Scratch, Vertex};
use pathlace_idx_rlc::{Index, Options, Reach};
use pathlace_query_lang::{Bounds, Expr, Letter};
use pathlace_traverse::Traversal;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::verified;
use crate::Suite;
use crate::report::Cell::{Bytes, Count, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{once, timed};

const QUERIES: usize = 500;
const COLUMNS: [&str; 11] = [
    "graph",
    "answers",
    "build",
    "size",
    "index",
    "BFS",
    "bidirectional",
    "closure",
    "closure's build and size",
    "bidirectional over index",
    "queries that pay for the build",
];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let caption = "The mean time of one query through the library, with its kernel resolved. Kernels have k labels. A true query's ends come from a random walk, and a false one's are uniform.";
    let mut real = Table::new("Queries", caption, &COLUMNS).charting(&COLUMNS[4..8]);
    let set = suite.data_set("advogato")?;
    for k in 2..=4 {
        compare(&mut real, &format!("{}, k = {k}", set.name), &set.graph, k, k == 2)?;
    }
    let mut generated = Table::new(
        "Generated graphs",
        "The same, with labels by Zipf's law with exponent 2.",
        &COLUMNS,
    );
    let most = if suite.large { 1_000_000 } else { 64_000 };
    let settings = [
        (most / 8, 5, 16, 2),
        (most, 2, 8, 2),
        (most, 5, 8, 2),
        (most, 5, 16, 2),
        (most, 5, 32, 2),
        (most / 8, 5, 16, 3),
        (most / 8, 5, 16, 4),
    ];
    for (model, (vertices, degree, labels, k)) in
        ["ER", "BA"].into_iter().flat_map(|model| settings.map(|setting| (model, setting)))
    {
        let generator = if model == "ER" {
            Generator::erdos_renyi(vertices, degree * vertices)
        } else {
            Generator::barabasi_albert(vertices, degree)
        };
        let name = format!(
            "{model} {}, degree {degree}, {labels} labels, k = {k}",
            Count(vertices as u64)
        );
        compare(
            &mut generated,
            &name,
            &generator.labels(labels, Labels::Zipf(2.0)).build()?,
            k,
            false,
        )?;
    }
    Ok([builds(suite)?, real, generated].into())
}

fn builds(suite: &Suite) -> Result<Table> {
    let mut table = Table::new(
        "Builds",
        "With k = 2.",
        &["graph", "labels", "kernels that occur", "entries", "size", "build", "loading the graph"],
    );
    let scratch = tempfile::tempdir()?;
    for name in &["advogato", "wn18rr", "fb15k-237", "human-genes"]
        [..if suite.data.is_some() { 4 } else { 2 }]
    {
        let set = suite.data_set(name)?;
        let file = suite.file_of(&set, scratch.path())?;
        let (seconds, size) = timed(|| {
            Index::build(&set.graph, &Options::new(), &Budget::unlimited())
                .map(|index| index.statistics())
        })?;
        row!(table; &*set.name, set.graph.label_count(), size.kernels, size.entries, Bytes(size.bytes as u64), Seconds(seconds), Seconds(timed(|| pathlace_graph_io::read(&file))?.0));
    }
    Ok(table)
}

/// One kernel, as each method has it ready.
struct Kernel<'a> {
    letters: Vec<Letter>,
    reach: Reach<'a>,
    search: Shared<'a>,
}

struct Question {
    source: Vertex,
    kernel: usize,
    target: Vertex,
}

fn compare(
    table: &mut Table,
    name: &str,
    graph: &Graph,
    k: usize,
    with_closure: bool,
) -> Result<()> {
    let budget = Budget::unlimited();
    let (build, index) = timed(|| Index::build(graph, &Options::new().k(k), &budget))?;
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    let (kernels, questions) = questions(graph, &index, k, scratch)?;
    let close = |kernel: &Kernel<'_>| Pairs::collect(&*kernel.search, Direction::Forward, &budget);
    let (closing, closures) =
        once(|| kernels.iter().filter(|_| with_closure).map(close).collect::<Result<Vec<_>, _>>());
    let closures = closures?;
    let cost = format!(
        "{}, {}",
        Seconds(closing),
        Bytes(closures.iter().map(|pairs| pairs.rows(Direction::Forward).bytes() as u64).sum())
    );
    for (truth, questions) in [false, true].into_iter().zip(questions).rev() {
        let mut time = |ask: &mut dyn FnMut(
            &Question,
            &mut Scratch<'_>,
        ) -> pathlace_graph_core::Result<bool>| {
            let right = || {
                questions
                    .iter()
                    .map(|question| ask(question, scratch).map(|found| usize::from(found == truth)))
                    .sum::<Result<usize, _>>()
            };
            verified(&questions.len(), right).map(|seconds| seconds / questions.len() as f64)
        };
        let ours = time(&mut |q, _| Ok(kernels[q.kernel].reach.holds(q.source, q.target)))?;
        let one_way =
            time(&mut |q, scratch| breadth_first(graph, &kernels[q.kernel].letters, q, scratch))?;
        let both_ways =
            time(&mut |q, scratch| kernels[q.kernel].search.contains(q.source, q.target, scratch))?;
        let closure = with_closure
            .then(|| {
                time(&mut |q, scratch| closures[q.kernel].contains(q.source, q.target, scratch))
            })
            .transpose()?;
        row!(table; name, truth.to_string(), Seconds(build), Bytes(index.statistics().bytes as u64), Seconds(ours), Seconds(one_way), Seconds(both_ways),
            closure.map(Seconds), with_closure.then(|| cost.clone().into()), Ratio(both_ways / ours), (both_ways > ours).then(|| Count((build / (both_ways - ours)) as u64)));
    }
    Ok(())
}

/// False questions and true ones. Bidirectional search says which a question is.
fn questions<'a>(
    graph: &'a Graph,
    index: &'a Index,
    k: usize,
    scratch: &mut Scratch<'_>,
) -> Result<(Vec<Kernel<'a>>, [Vec<Question>; 2])> {
    let (mut rng, mut numbers) = (Pcg64Mcg::seed_from_u64(7), HashMap::new());
    let (mut kernels, mut questions) = (Vec::<Kernel<'a>>::new(), [Vec::new(), Vec::new()]);
    let vertices = 0..graph.vertex_bound() as Vertex;
    while questions.iter().any(|some| some.len() < QUERIES) {
        let source = rng.random_range(vertices.clone());
        let (mut target, mut letters) = (source, Vec::new());
        for _ in 0..k {
            let Some(&(label, next)) =
                Vec::from_iter(graph.edges_at(target, Direction::Forward)).choose(&mut rng)
            else {
                break;
            };
            letters.push(Letter::new(label, Direction::Forward));
            target = next;
        }
        let expr = Expr::from_iter(letters.iter().copied()).repeat(Bounds::PLUS);
        let Some(reach) = index.resolve(&expr).filter(|_| letters.len() == k) else { continue };
        let kernel = *numbers.entry(letters.clone()).or_insert(kernels.len());
        if kernel == kernels.len() {
            kernels.push(Kernel {
                letters: letters.clone(),
                reach,
                search: Traversal::new(graph).relation(&expr)?,
            });
        }
        for _ in 0..rng.random_range(0..12) {
            let mut step = |at, letter: &Letter| {
                graph.neighbours(at, letter.label(), Direction::Forward).choose(&mut rng).copied()
            };
            target = letters.iter().try_fold(target, &mut step).unwrap_or(target);
        }
        for target in [target, rng.random_range(vertices.clone())] {
            let some = &mut questions
                [usize::from(kernels[kernel].search.contains(source, target, scratch)?)];
            some.extend((some.len() < QUERIES).then_some(Question { source, kernel, target }));
        }
    }
    Ok((kernels, questions))
}

/// From the source alone, until it comes to the target.
fn breadth_first(
    graph: &Graph,
    letters: &[Letter],
    question: &Question,
    scratch: &mut Scratch<'_>,
) -> pathlace_graph_core::Result<bool> {
    let (mut layers, mut frontier) =
        (Vec::from_iter(letters.iter().map(|_| scratch.set())), vec![question.source]);
    while !frontier.is_empty() && !layers[letters.len() - 1].contains(question.target) {
        for (letter, seen) in letters.iter().zip(&mut layers) {
            let known = seen.len();
            frontier.drain(..).for_each(|vertex| {
                seen.insert_all(graph.neighbours(vertex, letter.label(), Direction::Forward));
            });
            frontier.extend_from_slice(&seen.as_slice()[known..]);
        }
    }
    let found = layers[letters.len() - 1].contains(question.target);
    layers.into_iter().for_each(|set| scratch.recycle(set));
    Ok(found)
}

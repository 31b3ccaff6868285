//! Finds the kernels that occur, and labels them in parallel. Entries of different kernels never
//! interact.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathlace_graph_core::parallel::{map_chunks, map_each};
use pathlace_graph_core::{
    Budget, Direction, Graph, Relation, Reservation, Result, Scratch, Vertex,
};
use pathlace_query_lang::Letter;

use crate::kernel::{self, Kernel};
use crate::labelling::{Labeller, Labels, follow, priorities};

const BYTES_PER_KERNEL: usize = 128;

/// The labels of each of the `named` kernels, or if there is none of every kernel up to `k`, that
/// occurs and is `wanted`.
pub(crate) fn label_kernels(
    graph: &Graph,
    (k, named): (usize, &[Kernel]),
    wanted: impl Fn(&[u32]) -> bool + Sync,
    budget: &Budget,
    memory: &Reservation,
) -> Result<Vec<(Kernel, Labels)>> {
    let scratch = || Scratch::new(graph.vertex_bound(), budget);
    let starts = match k {
        0 => named.to_vec(),
        _ => graph
            .labels()
            .map(|label| Kernel::from_slice(&[Letter::new(label, Direction::Forward).code()]))
            .collect(),
    };
    let mut kernels = Vec::new();
    // Level by level, each sequence with the vertices where its paths end.
    let first = map_chunks(starts.len(), scratch, |scratch, chunk| {
        starts[chunk]
            .iter()
            .map(|kernel| {
                let ends = targets_of(kernel, graph, scratch)?;
                memory.grow(BYTES_PER_KERNEL + 4 * ends.len())?;
                Ok((kernel.clone(), ends))
            })
            .collect::<Result<Vec<_>>>()
    })?;
    let mut level = Vec::from_iter(first.into_iter().flatten());
    for length in 1.. {
        let longer =
            map_chunks(if length < k { level.len() } else { 0 }, scratch, |scratch, chunk| {
                let mut longer = Vec::new();
                level[chunk].iter().try_for_each(|(prefix, ends)| {
                    extend(prefix, ends, graph, scratch, &mut longer)
                })?;
                memory
                    .grow(longer.iter().map(|(_, ends)| BYTES_PER_KERNEL + 4 * ends.len()).sum())?;
                Ok(longer)
            })?;
        let is_needed = |(kernel, ends): &(Kernel, Vec<Vertex>)| {
            !ends.is_empty() && (k == 0 || kernel::is_standard(kernel, k)) && wanted(kernel)
        };
        kernels.extend(
            std::mem::replace(&mut level, longer.into_iter().flatten().collect())
                .into_iter()
                .filter(is_needed),
        );
        if level.is_empty() {
            break;
        }
    }

    // The largest go first, so that no thread is left alone with one at the end.
    kernels.sort_by_key(|(_, ends)| std::cmp::Reverse(ends.len()));
    memory.grow((16 + 4 * rayon::current_num_threads()) * graph.vertex_bound())?;
    let (priorities, done) = (priorities(graph), AtomicUsize::new(0));
    let total = kernels.iter().map(|(_, ends)| ends.len()).sum::<usize>() as f64;
    let labeller = || Labeller::new(graph, &priorities, memory, scratch());
    map_each(kernels.len(), labeller, |labeller, at| {
        let (kernel, ends) = &kernels[at];
        let labels = labeller.label(kernel, ends)?;
        budget.report_progress((done.fetch_add(ends.len(), Relaxed) + ends.len()) as f64 / total);
        Ok((kernel.clone(), labels))
    })
}

fn targets_of(kernel: &[u32], graph: &Graph, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
    let steps = Vec::from_iter(kernel::steps(kernel).map(|step| step.edges(graph)));
    // Each thread holds a list of them and its copy, before the result is charged.
    let _memory = scratch
        .budget()
        .reserve(2 * size_of::<Vertex>() * steps[0].start_count(Direction::Backward))?;
    follow(&steps[1..], &steps[0].starts(Direction::Backward, scratch)?, scratch)
}

/// The paper's kernel search, for all vertices at once: the sequences that one more edge makes of
/// `prefix`. It reads only the edges that leave `ends`.
fn extend(
    prefix: &Kernel,
    ends: &[Vertex],
    graph: &Graph,
    scratch: &mut Scratch<'_>,
    longer: &mut Vec<(Kernel, Vec<Vertex>)>,
) -> Result<()> {
    let (mut edges, mut memory) = (Vec::new(), scratch.budget().empty_reservation());
    for stride in ends.chunks(1024) {
        let before = edges.len();
        stride.iter().for_each(|&end| {
            graph.edges_at(end, Direction::Forward).for_each(|edge| edges.push(edge));
        });
        memory.resize(8 * edges.capacity())?;
        scratch.spend(4 * (stride.len() + edges.len() - before))?;
    }
    edges.sort_unstable_by_key(|edge| edge.0);
    for same in edges.chunk_by(|a, b| a.0 == b.0) {
        let (mut kernel, mut reached) = (prefix.clone(), scratch.set());
        kernel.push(Letter::new(same[0].0, Direction::Forward).code());
        same.iter().for_each(|edge| reached.insert_all(&[edge.1]));
        longer.push((kernel, reached.as_slice().to_vec()));
        scratch.recycle(reached);
    }
    Ok(())
}

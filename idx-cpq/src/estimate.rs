//! The size of an index, from counts of walks. One hub is enough to make it quadratic.

use pathlace_graph_core::{Direction, Graph, Watch};

use crate::sequence::{Scope, Sequence};

pub(crate) const BYTES_PER_PAIR: f64 = 10.0;
pub(crate) const PEAK_BYTES_PER_PAIR: f64 = 30.0;

/// An upper bound on the pairs: each source has at most as many as it has walks, or as there are
/// vertices.
pub(crate) fn pairs(graph: &Graph, scope: &Scope, watch: &Watch<'_>) -> f64 {
    let [leaving, entering] = Direction::BOTH.map(|direction| graph.degrees(direction));
    let mut walks = Vec::from_iter(
        leaving.iter().zip(entering).map(|(&leaving, entering)| leaving as f32 + entering as f32),
    );
    let mut totals = walks.clone();
    match &scope.interests.0 {
        Some(interests) => {
            interests.iter().for_each(|&interest| add_walks(graph, interest, &mut totals, watch));
        }
        None => (1..scope.k).for_each(|_| {
            let shorter = std::mem::replace(&mut walks, vec![0.0; totals.len()]);
            for source in watch.over(graph.vertices()) {
                graph.edges_at(source, Direction::Forward).for_each(|(_, target)| {
                    walks[source as usize] += shorter[target as usize];
                    walks[target as usize] += shorter[source as usize];
                });
            }
            totals.iter_mut().zip(&walks).for_each(|(total, more)| *total += more);
        }),
    }
    totals.iter().map(|&total| f64::from(total).min(graph.vertex_count() as f64)).sum()
}

fn add_walks(graph: &Graph, sequence: Sequence, totals: &mut [f32], watch: &Watch<'_>) {
    let mut walks = vec![1f32; totals.len()];
    for letter in sequence.letters().rev() {
        let onward = |vertex| {
            graph
                .neighbours(vertex, letter.label(), letter.direction())
                .iter()
                .map(|&next| walks[next as usize])
                .sum()
        };
        walks = watch.over(0..totals.len() as u32).map(onward).collect();
        walks.resize(totals.len(), 0.0);
    }
    let ends = sequence
        .letters()
        .next_back()
        .map_or(0, |last| graph.label_statistics(last.label()).starts(last.direction().reverse()));
    totals.iter_mut().zip(walks).for_each(|(total, more)| *total += more.min(ends as f32));
}

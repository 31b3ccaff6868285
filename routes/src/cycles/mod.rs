//! Cycles: closed paths that repeat no vertex and no edge, each set of edges once.
//!
//! A repeat of single edges matches a cycle from any of its vertices. So each cycle is sought only
//! from the first of them, in a [`network`] that is made for that. Any other expression has its closed
//! paths listed from every vertex, and one is kept unless a smaller turn of it matches too.

mod network;
mod search;

use std::ops::{ControlFlow, RangeInclusive};
use std::sync::OnceLock;

use network::Network;
use pathlace_graph_core::parallel::{WalkTape, list_each, sum_each};
use pathlace_graph_core::properties::Coding;
use pathlace_graph_core::{Budget, Edge, Hop, Vertex, Walk, WalkSink};
use pathlace_query_lang::{Bounds, Cost, Expr, Mode, Selector};
use search::CycleSearch;

use crate::paths::{Lister, Pricer};
use crate::weights::UNREACHED;
use crate::{Paths, Result, RouteSink, Routes};

/// The cycles that match an expression from some vertex. There may be exponentially many.
pub struct Cycles<'g> {
    closed_paths: Paths<'g>,
    /// The numbers of edges, if the expression asks nothing else of the order of its steps.
    lengths: Option<RangeInclusive<usize>>,
}

impl<'g> Routes<'g> {
    /// The cycles that match `expr`, with their `cost` or else their number of edges. Refuses what
    /// [`distances`](Self::distances) does.
    pub fn cycles(&self, expr: &Expr, cost: Option<&Cost>) -> Result<Cycles<'g>> {
        let (body, bounds) = match expr {
            Expr::Repeat(body, bounds) => (&**body, *bounds),
            _ => (expr, Bounds::ONCE),
        };
        let choices = if let Expr::Alternative(choices) = body {
            choices
        } else {
            std::slice::from_ref(body)
        };
        let is_plain =
            choices.iter().all(|choice| matches!(choice, Expr::Step(_) | Expr::Filtered(..)));
        // No cycle is longer, and the machine is spared the copies.
        let most = bounds.max.filter(|&max| !is_plain || max < self.graph.vertex_count() as u64);
        let expr =
            if is_plain { &body.clone().repeat(Bounds { max: most, ..bounds }) } else { expr };
        let mut closed_paths =
            self.paths(expr, cost)?.selector(Selector::All).mode(Mode::Simple).closed(true);
        closed_paths.machine.join_halves();
        Ok(Cycles {
            closed_paths,
            lengths: is_plain
                .then(|| bounds.min as usize..=most.map_or(usize::MAX, |most| most as usize)),
        })
    }
}

impl Cycles<'_> {
    /// What turns a [cost](crate::Route::cost) into a value.
    pub fn coding(&self) -> Coding {
        self.closed_paths.coding()
    }

    /// The number of cycles.
    pub fn count(&self, budget: &Budget) -> Result<u64> {
        let (network, unused) =
            (Network::new(&self.closed_paths.machine, budget)?, OnceLock::new());
        let count = |worker: &mut Worker<'_, '_>, root: usize| match worker {
            Worker::Plain(search) => search.count(root as u32),
            Worker::General(..) => {
                let mut count = 0;
                let tally = &mut |_: Walk<'_>| {
                    count += 1;
                    ControlFlow::Continue(())
                };
                worker.list(&network, root, tally).map(|_| count)
            }
        };
        Ok(sum_each(network.len(), || self.worker(&network, &unused, budget), count)?)
    }

    /// Streams each cycle once, in the same order at any thread count, until `sink` breaks.
    pub fn scan(&self, budget: &Budget, sink: &mut RouteSink<'_>) -> Result<ControlFlow<()>> {
        let (network, unused) =
            (Network::new(&self.closed_paths.machine, budget)?, OnceLock::new());
        Ok(Pricer::new(&self.closed_paths.machine, budget).pricing(sink, |sink| {
            let budget = budget.child();
            let list = |worker: &mut Worker<'_, '_>, root, sink: &mut WalkSink<'_>| {
                worker.list(&network, root, sink)
            };
            list_each::<_, WalkTape>(
                network.len(),
                &budget,
                || self.worker(&network, &unused, &budget),
                list,
                sink,
            )
        })?)
    }

    fn worker<'m>(
        &'m self,
        network: &'m Network,
        free_cycle: &'m OnceLock<Edge>,
        budget: &'m Budget,
    ) -> Worker<'m, 'm> {
        let paths = &self.closed_paths;
        match &self.lengths {
            Some(lengths) => {
                Worker::Plain(Box::new(CycleSearch::new(network, lengths.clone(), budget)))
            }
            None => Worker::General(Box::new((
                Lister::new(paths, free_cycle, budget),
                Pricer::new(&paths.machine, budget),
            ))),
        }
    }
}

/// One thread's working space.
enum Worker<'m, 'g> {
    Plain(Box<CycleSearch<'m>>),
    General(Box<(Lister<'m, 'g>, Pricer<'m, 'g>)>),
}

impl Worker<'_, '_> {
    /// Lists the cycles that are found from the node `root`.
    fn list(
        &mut self,
        network: &Network,
        root: usize,
        sink: &mut WalkSink<'_>,
    ) -> pathlace_graph_core::Result<ControlFlow<()>> {
        let (lister, pricer) = match self {
            Self::Plain(search) => return search.list(root as u32, sink),
            Self::General(parts) => &mut **parts,
        };
        let mut failure = None;
        let flow = lister.list(network.vertex(root as u32), 1..=UNREACHED, &mut |walk| {
            match stands_for_its_cycle(walk, pricer) {
                Ok(true) => sink(walk),
                Ok(false) => ControlFlow::Continue(()),
                Err(error) => {
                    failure = Some(error);
                    ControlFlow::Break(())
                }
            }
        });
        failure.map_or(flow, Err)
    }
}

/// Whether the closed `walk` repeats no edge, and is the least of the ways round its cycle that match.
/// They are ordered by their first vertex and their first hop.
fn stands_for_its_cycle(
    walk: Walk<'_>,
    pricer: &mut Pricer<'_, '_>,
) -> pathlace_graph_core::Result<bool> {
    if matches!(walk.hops, [there, back] if there.edge(walk.start) == back.edge(there.vertex)) {
        return Ok(false);
    }
    let (mut reversed, mut turned) = (Vec::new(), Vec::new());
    let own: (Vertex, Hop) = (walk.start, walk.hops[0]);
    for way in [walk, walk.reversed(&mut reversed)] {
        for (place, (start, &first)) in way.vertices().zip(way.hops).enumerate() {
            if (start, first) < own {
                turned.clear();
                turned.extend(way.hops[place..].iter().chain(&way.hops[..place]));
                if pricer.price(Walk { start, hops: &turned })?.is_some() {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

//! Work that is spread over threads gives what one thread would, in its order.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::generate::Generator;
use pathlace_graph_core::parallel::{RowTape, Sink, list_each};
use pathlace_graph_core::relation::{Edges, Repeat};
use pathlace_graph_core::{Budget, Direction, Error, Graph, LabelSet, Relation, RowBatch, Scratch};

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// What at most `levels` steps reach from the first vertex, as it is found, and the work.
fn search(graph: &Graph, levels: u64) -> (Vec<u32>, u64) {
    let (budget, edges) =
        (Budget::unlimited(), Edges::new(graph, LabelSet::any(), Direction::Forward));
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    let mut reached = scratch.set();
    let repeat = Repeat::new(graph, Arc::new(edges), 0, Some(levels));
    repeat.image(Direction::Forward, &[0], &mut reached, scratch).unwrap();
    (reached.as_slice().to_vec(), scratch.work())
}

#[test]
fn a_search_of_large_levels_turns_bottom_up() {
    let graph = Generator::erdos_renyi(30_000, 600_000).build().unwrap();
    let mut expected = BTreeSet::from([0]);
    for levels in 1..=6 {
        let further =
            expected.iter().flat_map(|&vertex| graph.neighbours(vertex, 0, Direction::Forward));
        expected.extend(Vec::from_iter(further.copied()));
        let [one, three] = [1, 3].map(|threads| on_threads(threads, || search(&graph, levels)));
        assert!(one == three && BTreeSet::from_iter(one.0) == expected, "{levels} levels");
        assert!(one.1 < graph.edge_count() as u64, "{levels} levels take {}", one.1);
    }
    assert_eq!(expected.len(), 30_000);
}

/// The rows that come until there are `most`, and how it ends if the item `failing` fails.
fn listed(
    threads: usize,
    most: usize,
    failing: usize,
) -> (Vec<[u32; 2]>, Result<ControlFlow<()>, Error>) {
    on_threads(threads, || {
        let mut rows = Vec::new();
        let outcome = list_each::<(), RowTape>(
            2000,
            &Budget::unlimited(),
            || (),
            |(), item, sink| {
                // Some items fill many tapes.
                let mut values = 0..if item % 500 == 499 { 200_000 } else { item as u32 % 300 };
                let flow = values
                    .try_for_each(|value| sink(RowBatch::new(&[item as u32, 0], 1, &[value])));
                if item == failing { Err(Error::OutOfMemory) } else { Ok(flow) }
            },
            &mut |batch| {
                rows.push([batch.before()[0], batch.values()[0]]);
                if rows.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        (rows, outcome)
    })
}

#[test]
fn a_listing_has_one_order_however_it_ends() {
    let never = usize::MAX;
    let endings = [
        (never, never, Ok(ControlFlow::Continue(()))),
        (600_000, never, Ok(ControlFlow::Break(()))),
        (never, 1_502, Err(Error::OutOfMemory)),
    ];
    for (most, failing, outcome) in endings {
        let alone = listed(1, most, failing);
        assert!(alone.0.is_sorted() && alone.0.len() >= 600_000 && alone.1 == outcome);
        assert!(listed(3, most, failing) == alone, "{outcome:?}");
    }
}

#[test]
fn a_paused_listing_holds_no_thread_of_the_pool() {
    let ((sender, receiver), mut rows) = (std::sync::mpsc::channel(), 0);
    on_threads(2, move || {
        let list = |(): &mut (), _, sink: &mut Sink<'_, RowTape>| {
            Ok((0..10_000).try_for_each(|value| sink(RowBatch::new(&[0], 0, &[value]))))
        };
        let outcome =
            list_each::<(), RowTape>(2000, &Budget::unlimited(), || (), list, &mut |_| {
                rows += 1;
                if rows < 1_000_000 {
                    return ControlFlow::Continue(());
                }
                let sender = sender.clone();
                rayon::spawn(move || sender.send(()).unwrap());
                receiver
                    .recv_timeout(std::time::Duration::from_secs(60))
                    .expect("the other thread is free");
                ControlFlow::Break(())
            });
        assert_eq!(outcome, Ok(ControlFlow::Break(())));
    });
}

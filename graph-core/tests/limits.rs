//! Budgets, scratch space under them, and parallel loops on a busy pool.

use std::sync::{Arc, Barrier};
use std::time::Duration;

use pathlace_graph_core::storage::{Damage, guard};
use pathlace_graph_core::{Budget, Error, Evictable, Reservation, Reserving, Scratch, parallel};
use rayon::ThreadPoolBuilder;

struct Table(Reservation);

impl Reserving for Table {
    fn reservation(&self) -> &Reservation {
        &self.0
    }
}

fn cached(bytes: usize, budget: &Budget) -> Evictable<Table> {
    Evictable::new(Arc::new(Table(budget.reserve(bytes).unwrap())))
}

#[test]
fn an_inner_budget_is_bound_by_each_outer_one_and_counted_once() {
    let server = Budget::unlimited().with_memory_limit(1000);
    let user = Budget::unlimited().with_memory_limit(600).within(&server);
    let query = user.within(&server);
    let held = query.reserve(500).unwrap();
    assert_eq!((server.available_memory(), user.available_memory()), (500, 100));
    assert_eq!(query.reserve(200).unwrap_err(), Error::OutOfMemory);
    let other = server.reserve(450).unwrap();
    assert_eq!(query.reserve(100).unwrap_err(), Error::OutOfMemory);
    drop((held, other));
    assert_eq!((server.available_memory(), query.available_memory()), (1000, 600));
    let late = Budget::unlimited().with_timeout(Duration::ZERO);
    assert_eq!(query.within(&late).with_timeout(Duration::MAX).check(), Err(Error::TimedOut));
    server.cancel();
    assert_eq!(query.check(), Err(Error::Cancelled));
}

#[test]
fn the_least_recently_used_value_gives_way_and_only_if_that_helps() {
    let server = Budget::unlimited().with_memory_limit(1000);
    let query = || Budget::unlimited().within(&server);
    let [old, new] = [400, 400].map(|bytes| cached(bytes, &query()));
    drop(old.get());
    assert_eq!(query().available_memory(), 1000);
    assert!(query().reserve(1001).is_err());
    assert!(query().with_memory_limit(100).reserve(300).is_err());
    assert_eq!((old.bytes(), new.bytes()), (Some(400), Some(400)));
    assert!(query().reserve(300).is_ok());
    assert_eq!((old.bytes(), new.bytes()), (Some(400), None));
}

#[test]
fn lent_sets_count_against_the_budget_and_spare_ones_give_way() {
    const VERTICES: u32 = 100_000;
    let (all, budget) =
        (Vec::from_iter(0..VERTICES), Budget::unlimited().with_memory_limit(2 << 20));
    let mut scratch = Scratch::new(VERTICES as usize, &budget);
    let mut lent = Vec::new();
    while scratch.spend(all.len()).is_ok() {
        lent.push(scratch.set_of(&all));
        assert!(lent.len() <= 6, "each takes over 400 kB");
    }
    assert!(lent.len() >= 3);
    lent.into_iter().for_each(|set| scratch.recycle(set));
    assert_eq!(scratch.spend(all.len()), Ok(()));
    drop(scratch);
    assert_eq!(budget.available_memory(), 2 << 20);
}

/// A loop that waited for its helper to begin would never end.
#[test]
fn a_loop_does_not_wait_for_threads_that_are_busy_elsewhere() {
    let threads = rayon::current_num_threads();
    let [began, may_end] = [(); 2].map(|()| Arc::new(Barrier::new(threads + 1)));
    let barriers = [began.clone(), may_end.clone()];
    rayon::spawn_broadcast(move |_| {
        for barrier in &barriers {
            barrier.wait();
        }
    });
    began.wait();
    let squares = parallel::map_each(4, || (), |(), at| Ok(at * at));
    may_end.wait();
    assert_eq!(squares, Ok(vec![0, 1, 4, 9]));
}

#[test]
fn damage_that_a_helper_meets_reaches_the_caller() {
    let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let both_inside = Barrier::new(2);
    let outcome = pool.install(|| {
        let caller = std::thread::current().id();
        let work = |(): &mut (), _| {
            both_inside.wait();
            if std::thread::current().id() != caller {
                std::panic::resume_unwind(Box::new(Damage::new("file", "a test")));
            }
            Ok(())
        };
        guard(|| Ok::<_, Damage>(parallel::map_each(2, || (), work)))
    });
    assert_eq!(outcome, Err(Damage::new("file", "a test")));
}

//! Answers that are pulled.
//!
//! The engines push. So a cursor's query runs on a thread of its own, into a small queue, and waits
//! whenever that is full. The thread is none of the pool's, so a slow reader holds up nobody else.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::JoinHandle;

use pathlace_graph_core::Budget;
use pathlace_graph_core::parallel::STACK_BYTES;
use pathlace_graph_core::properties::Value;
use pathlace_planner::{Found, NamedPath, NamedRoute, Outcome, Plan, Shape};
use pathlace_query_lang::UnknownName;

use super::request::Request;
use super::threads::CHECK_EVERY;
use crate::{Database, Error, Result};

/// The most names that wait in the queue: some hundreds of kilobytes, and enough that waking the
/// other thread costs little for each.
const MAX_WAITING_NAMES: usize = 4096;

/// A piece of an answer, with names of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// One row.
    Row(Vec<String>),
    /// One path.
    Path(NamedPath),
    /// The whole answer to a `COUNT`.
    Count(u64),
    /// The whole answer to a true-or-false query.
    Truth(bool),
    /// One row of a query that has a column which is more than a variable.
    Values(Vec<Value<'static>>),
    /// One path of a query that has `BY`, or that names a property of edges.
    Route(NamedRoute),
}

/// An answer as an iterator, made by [`Handle::cursor`](crate::Handle::cursor). It borrows nothing.
///
/// The query runs only a little ahead of the reader, whose time counts against its deadline too.
/// If it fails, the error is the last item. Dropping the cursor stops it, and frees its memory.
#[derive(Debug)]
pub struct Cursor {
    shape: Shape,
    unknown_names: Vec<UnknownName>,
    /// What has been taken from the queue, and not yet handed out.
    taken: VecDeque<Item>,
    queue: Arc<Queue>,
    budget: Budget,
    /// None once it has been joined.
    query: Option<JoinHandle<Result<()>>>,
}

impl Cursor {
    /// Returns once the query is planned. `budget` must be the cursor's own, since it cancels that.
    pub(super) fn start(database: Database, request: Request, budget: Budget) -> Result<Self> {
        let (queue, (planned, heading)) = (Arc::new(Queue::default()), mpsc::channel());
        let (filling, own_budget) = (Filling(queue.clone()), budget.clone());
        let run = move || {
            let plan = request.set_up(database.planner()).plan(request.query(), &own_budget)?;
            let _ = planned.send((plan.shape().clone(), plan.unknown_names().to_vec()));
            filling.with_answer_of(plan, &own_budget)
        };
        let thread =
            std::thread::Builder::new().name("pathlace-cursor".into()).stack_size(STACK_BYTES);
        let query = thread.spawn(run).map_err(Error::NoThread)?;
        let Ok((shape, unknown_names)) = heading.recv() else {
            return Err(join(query).expect_err("a query that is planned says so"));
        };
        Ok(Self { shape, unknown_names, taken: VecDeque::new(), queue, budget, query: Some(query) })
    }

    /// What kind of answer it gives, with the columns of rows.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The names of the query and of its bound values that the graph lacks.
    pub fn unknown_names(&self) -> &[UnknownName] {
        &self.unknown_names
    }
}

impl Iterator for Cursor {
    type Item = Result<Item>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.taken.is_empty() {
            self.queue.take_all(&mut self.taken);
        }
        match self.taken.pop_front() {
            Some(item) => Some(Ok(item)),
            None => join(self.query.take()?).err().map(Err),
        }
    }
}

impl std::iter::FusedIterator for Cursor {}

impl Drop for Cursor {
    fn drop(&mut self) {
        self.budget.cancel();
        // Under the lock, so that the query is either waiting or has yet to look at its budget.
        let waiting = self.queue.lock();
        self.queue.changed.notify_all();
        drop(waiting);
        self.query.take().into_iter().for_each(|query| drop(query.join()));
    }
}

fn join(query: JoinHandle<Result<()>>) -> Result<()> {
    query.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

#[derive(Debug, Default)]
struct Queue {
    waiting: Mutex<Waiting>,
    /// Only one side waits at a time: the reader while it is empty, or the query while it is full.
    changed: Condvar,
}

#[derive(Debug, Default)]
struct Waiting {
    items: VecDeque<Item>,
    names: usize,
    is_closed: bool,
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for any items, or for the end, and exchanges them for the empty list `into`.
    fn take_all(&self, into: &mut VecDeque<Item>) {
        let is_idle = |waiting: &mut Waiting| waiting.items.is_empty() && !waiting.is_closed;
        let mut waiting =
            self.changed.wait_while(self.lock(), is_idle).unwrap_or_else(PoisonError::into_inner);
        std::mem::swap(&mut waiting.items, into);
        if std::mem::take(&mut waiting.names) >= MAX_WAITING_NAMES {
            self.changed.notify_all();
        }
    }

    /// Waits for room for an `item` that has so many `names`.
    fn put(&self, item: Item, names: usize, budget: &Budget) -> Result<()> {
        let mut waiting = self.lock();
        while waiting.names >= MAX_WAITING_NAMES {
            budget.check()?;
            waiting = self
                .changed
                .wait_timeout(waiting, CHECK_EVERY)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
        if waiting.items.is_empty() {
            self.changed.notify_all();
        }
        waiting.items.push_back(item);
        waiting.names += names;
        Ok(())
    }
}

/// The query's end of a queue. It closes the queue when it is dropped, however the query ends.
struct Filling(Arc<Queue>);

impl Filling {
    fn with_answer_of(&self, plan: Plan<'_>, budget: &Budget) -> Result<()> {
        let (queue, names, mut delivered) = (&self.0, plan.names().clone(), Ok(()));
        let outcome = plan.run(budget, |found| {
            delivered = match found {
                Found::Rows(batch) => batch.rows().map(|row| names.row(row)).try_for_each(|row| {
                    let width = row.len();
                    queue.put(Item::Row(row), width, budget)
                }),
                Found::Path(walk) => {
                    queue.put(Item::Path(names.path(walk)), 2 * walk.hops.len() + 1, budget)
                }
                Found::Values(batch) => batch.rows().try_for_each(|row| {
                    let row = Vec::from_iter(row.map(Value::into_owned));
                    let width = row.len();
                    queue.put(Item::Values(row), width, budget)
                }),
                Found::Route(route) => queue.put(
                    Item::Route(names.route(route)),
                    4 * route.walk().hops.len() + 1,
                    budget,
                ),
                _ => Ok(()),
            };
            if delivered.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        match outcome {
            Outcome::Count(count) => queue.put(Item::Count(count), 0, budget),
            Outcome::Truth(truth) => queue.put(Item::Truth(truth), 0, budget),
            _ => delivered,
        }
    }
}

impl Drop for Filling {
    fn drop(&mut self) {
        self.0.lock().is_closed = true;
        self.0.changed.notify_all();
    }
}

//! Who runs, who waits, and who is turned away.
//!
//! **Idea.** No estimate tells a heavy query from a short one as well as running it does. So each starts
//! in the quick lane, and moves on to the medium and the heavy one as it outlasts them, as in a multilevel
//! feedback queue. If the next lane has a free place, the query just runs on. If not, it is cancelled, waits
//! there with no thread and no memory, and starts again.
//!
//! **Invariant.** Nothing is sent before a query has ended or has reached the heavy lane. So starting again
//! is never seen, and only that lane can be held up by a client that reads slowly.
//!
//! **Cost.** Of each heavy query ahead of it, a quick one waits for at most [`QUICK`]. A query that starts
//! again loses at most that and [`MEDIUM`].

use std::sync::Arc;
use std::time::Duration;

use axum::response::Response;
use pathlace_graph_core::Budget;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{Instant, timeout, timeout_at};

use crate::attempt::{Attempt, Job};
use crate::{Backend, Options, Problem, Question, Route};

/// A few of the system's time slices, so that a query is seldom moved on for having been set aside.
const QUICK: Duration = Duration::from_millis(10);

/// About where a person begins to notice waiting.
const MEDIUM: Duration = Duration::from_millis(250);

/// The places in those two lanes, for each thread. More than one keeps the cores busy between queries.
const QUICK_PLACES: usize = 2;
const MEDIUM_PLACES: usize = 4;

/// So many may wait for each heavy place. Later ones would mostly reach their deadlines there.
const WAITING_FOR_A_HEAVY_PLACE: usize = 8;

/// Most updates take milliseconds, so this is a few seconds of them.
const WAITING_UPDATES: usize = 128;

/// A longer answer streams, and so is heavy. It is about what a query writes in a few quick turns.
const MAX_HELD_BYTES: usize = 8 << 20;

/// All requests' bodies and held answers together take at most this, and this part of the memory.
const MAX_BUFFER_BYTES: usize = 256 << 20;
const BUFFERS_SHARE: usize = 4;

/// Stands for a timeout that is too long to add to the clock.
const A_CENTURY: Duration = Duration::from_secs(100 * 365 * 24 * 3600);

struct Lane {
    width: usize,
    places: Arc<Semaphore>,
    /// A permit for each that may wait.
    queue: Semaphore,
    /// What is in it, for messages.
    name: &'static str,
}

impl Lane {
    fn new(name: &'static str, width: usize, waiting: usize) -> Self {
        let width = width.min(u16::MAX.into());
        let queue = Semaphore::new(waiting.min(Semaphore::MAX_PERMITS));
        Self { width, places: Semaphore::new(width).into(), queue, name }
    }

    /// Semaphores are fair, so there is none while others wait.
    fn free_place(&self) -> Option<OwnedSemaphorePermit> {
        self.places.clone().try_acquire_owned().ok()
    }

    async fn enter(&self, deadline: Instant) -> Result<OwnedSemaphorePermit, Problem> {
        if let Some(place) = self.free_place() {
            return Ok(place);
        }
        let full = |_| Problem::busy(&format!("too many {} are waiting", self.name));
        let _waiting = self.queue.try_acquire().map_err(full)?;
        let place = timeout_at(deadline, self.places.clone().acquire_owned()).await;
        place.ok().and_then(Result::ok).ok_or_else(|| {
            Problem::busy(&format!(
                "the time limit passed while waiting behind other {}",
                self.name
            ))
        })
    }
}

pub(crate) struct Lanes {
    backend: Arc<dyn Backend>,
    /// Each with the time that a query may stay.
    trials: [(Lane, Duration); 2],
    heavy: Lane,
    updates: Lane,
    /// Every query's budget lies within it.
    all_work: Budget,
    buffers: Budget,
    memory_share: usize,
    timeout: Duration,
}

impl Lanes {
    pub(crate) fn new(backend: Arc<dyn Backend>, options: &Options) -> Self {
        let (budget, heavy) = (backend.budget(), options.heavy_places());
        let memory = budget.available_memory();
        // The number of connections bounds their queues.
        let trial = |places: usize| {
            Lane::new("queries", places.saturating_mul(options.threads), usize::MAX)
        };
        Self {
            backend,
            trials: [(trial(QUICK_PLACES), QUICK), (trial(MEDIUM_PLACES), MEDIUM)],
            heavy: Lane::new(
                "heavy queries",
                heavy,
                heavy.saturating_mul(WAITING_FOR_A_HEAVY_PLACE),
            ),
            updates: Lane::new("updates", 1, WAITING_UPDATES),
            all_work: budget.child(),
            buffers: budget.child().with_memory_limit(MAX_BUFFER_BYTES.min(memory / BUFFERS_SHARE)),
            // One share is left for the short ones, whatever the heavy ones take.
            memory_share: memory / heavy.saturating_add(1),
            timeout: options.timeout.min(A_CENTURY),
        }
    }

    pub(crate) fn buffers(&self) -> &Budget {
        &self.buffers
    }

    pub(crate) async fn answer(&self, question: Question) -> Result<Response, Problem> {
        let time = question.timeout()?.map_or(self.timeout, |own| own.min(self.timeout));
        let budget = self.all_work.child().with_timeout(time).with_memory_limit(self.memory_share);
        // It is set second, so that a budget has ended whenever this has passed.
        let deadline = Instant::now() + time;
        let job =
            Job { backend: self.backend.clone(), question: question.into(), budget, deadline };
        let mut attempt = match job.question.route() {
            Route::Update => self.run_in(&self.updates, &job, None).await?,
            _ => self.run_query(&job).await?,
        };
        attempt.hold(0).await;
        attempt.into_response()
    }

    /// Gives an attempt that has ended, or that is in the heavy lane.
    async fn run_query(&self, job: &Job) -> Result<Attempt, Problem> {
        let mut running = None;
        for (lane, time) in &self.trials {
            let mut attempt = self.run_in(lane, job, running.take()).await?;
            let is_in_time = timeout(*time, attempt.hold(MAX_HELD_BYTES)).await.is_ok();
            if attempt.has_ended() {
                return Ok(attempt);
            }
            running = Some(attempt);
            if is_in_time {
                // It has written too much to hold.
                break;
            }
        }
        self.run_in(&self.heavy, job, running).await
    }

    /// Moves a `running` attempt to `lane`, or else starts one there when it is its turn.
    async fn run_in(
        &self,
        lane: &Lane,
        job: &Job,
        running: Option<Attempt>,
    ) -> Result<Attempt, Problem> {
        if let Some(attempt) = running
            && let Some(place) = lane.free_place()
        {
            attempt.move_to(place);
            return Ok(attempt);
        }
        Ok(Attempt::start(job, lane.enter(job.deadline).await?, &self.buffers))
    }

    /// Cancels all work, and whatever comes later.
    pub(crate) fn cancel(&self) {
        self.all_work.cancel();
    }

    /// Waits until no thread is at work.
    pub(crate) async fn emptied(&self) {
        for lane in self.trials.iter().map(|(lane, _)| lane).chain([&self.heavy, &self.updates]) {
            drop(lane.places.acquire_many(lane.width as u32).await);
        }
    }
}

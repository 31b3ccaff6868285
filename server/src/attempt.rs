//! One run of a query, on a thread of its own, and its answer as the body of a response.
//!
//! The start of an answer is *held*. If the query ends meanwhile, the response has its length, or the
//! status of its failure. Otherwise it streams, and then a failure breaks the transfer off, so that
//! every client can tell that the answer is not whole. Dropping an attempt cancels its query.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::task::{Context, Poll, ready};

use axum::body::{Body, Bytes};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use hyper::body::{Frame, SizeHint};
use pathlace_graph_core::{Budget, Reservation};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio::task::JoinHandle;
use tokio::time::Instant;

use crate::reply::Chunk;
use crate::{Backend, Problem, Question, Reply};

/// So many chunks wait for the client before the query does. That keeps both busy.
const CHUNKS_AHEAD: usize = 4;

/// What all attempts at one request have in common.
#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) backend: Arc<dyn Backend>,
    pub(crate) question: Arc<Question>,
    pub(crate) budget: Budget,
    /// That of the budget.
    pub(crate) deadline: Instant,
}

pub(crate) struct Attempt {
    budget: Budget,
    /// The thread owns it, so that it is free only when the work has really stopped.
    place: Weak<Mutex<OwnedSemaphorePermit>>,
    chunks: mpsc::Receiver<Chunk>,
    state: State,
    media_type: &'static str,
    held: VecDeque<Bytes>,
    held_bytes: usize,
    held_memory: Reservation,
}

enum State {
    /// The reply comes back too. If the thread dropped it, a short answer would wake us twice.
    Running(JoinHandle<(Reply, Result<(), Problem>)>),
    Whole,
    Failed(Problem),
    /// The message of a failure has gone out after some rows.
    BreakingOff {
        is_flushed: bool,
    },
}

impl Attempt {
    /// What it holds counts against `buffers`.
    pub(crate) fn start(job: &Job, place: OwnedSemaphorePermit, buffers: &Budget) -> Self {
        let (budget, place) = (job.budget.child(), Arc::new(Mutex::new(place)));
        let (sender, chunks) = mpsc::channel(CHUNKS_AHEAD);
        let mut reply = Reply::new(sender, job.deadline);
        let (job, own_budget, seen_place) = (job.clone(), budget.clone(), Arc::downgrade(&place));
        let thread = tokio::task::spawn_blocking(move || {
            let _place = place;
            let outcome = job.backend.answer(&job.question, &own_budget, &mut reply);
            (reply, outcome)
        });
        Self {
            budget,
            place: seen_place,
            chunks,
            state: State::Running(thread),
            media_type: "",
            held: VecDeque::new(),
            held_bytes: 0,
            held_memory: buffers.empty_reservation(),
        }
    }

    /// Gives up its place for `other`.
    pub(crate) fn move_to(&self, other: OwnedSemaphorePermit) {
        if let Some(place) = self.place.upgrade() {
            *place.lock().unwrap_or_else(PoisonError::into_inner) = other;
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        !matches!(self.state, State::Running(_))
    }

    /// Waits until the query has ended, more than so many `bytes` are held, or there is no memory to hold more.
    pub(crate) async fn hold(&mut self, bytes: usize) {
        while !self.has_ended() && self.held_bytes <= bytes {
            poll_fn(|context| self.poll_more(context)).await;
            if self.held_memory.resize(self.held_bytes).is_err() {
                return;
            }
        }
    }

    pub(crate) fn into_response(self) -> Result<Response, Problem> {
        if let State::Failed(problem) = &self.state {
            return Err(problem.clone());
        }
        let charset = if self.media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
        Ok(([(CONTENT_TYPE, format!("{}{charset}", self.media_type))], Body::new(self))
            .into_response())
    }

    /// Is ready when more is held, or the query has ended.
    fn poll_more(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let State::Running(thread) = &mut self.state else { return Poll::Ready(()) };
        if let Poll::Ready(Some(chunk)) = self.chunks.poll_recv(context) {
            self.push(chunk);
            return Poll::Ready(());
        }
        let ended = ready!(Pin::new(thread).poll(context));
        while let Ok(chunk) = self.chunks.try_recv() {
            self.push(chunk);
        }
        self.state = match ended {
            Ok((mut reply, outcome)) => {
                self.push(reply.take_unsent());
                outcome.map_or_else(State::Failed, |()| State::Whole)
            }
            Err(panic) => State::Failed(Problem::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                format!("this is a bug in Pathlace: {panic}"),
            )),
        };
        Poll::Ready(())
    }

    fn push(&mut self, Chunk { media_type, bytes }: Chunk) {
        self.media_type = media_type;
        self.held_bytes += bytes.len();
        self.held.push_back(bytes);
    }
}

impl hyper::body::Body for Attempt {
    type Data = Bytes;
    type Error = &'static str;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Self::Error>>> {
        if self.held.is_empty() {
            ready!(self.poll_more(context));
        }
        if let Some(bytes) = self.held.pop_front() {
            self.held_bytes -= bytes.len();
            return Poll::Ready(Some(Ok(Frame::data(bytes))));
        }
        match &self.state {
            State::Failed(problem) => {
                let last_line = format!("\nerror: {problem}\n");
                self.state = State::BreakingOff { is_flushed: false };
                Poll::Ready(Some(Ok(Frame::data(last_line.into()))))
            }
            // At an error, hyper drops what it has not sent. A pause lets it send that.
            State::BreakingOff { is_flushed: false } => {
                self.state = State::BreakingOff { is_flushed: true };
                context.waker().wake_by_ref();
                Poll::Pending
            }
            State::BreakingOff { .. } => Poll::Ready(Some(Err("the answer is not whole"))),
            State::Whole | State::Running(_) => Poll::Ready(None),
        }
    }

    fn size_hint(&self) -> SizeHint {
        match self.state {
            State::Whole => SizeHint::with_exact(self.held_bytes as u64),
            _ => SizeHint::new(),
        }
    }
}

impl Drop for Attempt {
    fn drop(&mut self) {
        self.budget.cancel();
    }
}

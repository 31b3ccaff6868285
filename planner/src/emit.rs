use std::ops::ControlFlow;

use pathlace_graph_core::{Budget, Error, RowBatch, Walk};

use crate::{Found, FoundRoute, ValueBatch};

/// Answers handed over between two looks at the budget. A slow reader counts against it too.
const CHECK_EVERY: u64 = 1 << 12;

pub(crate) type Sink<'s> = dyn FnMut(Found<'_>) -> ControlFlow<()> + 's;

/// Stands between the engines and the caller: it applies `LIMIT`, and counts.
pub(crate) struct Emitter<'a, 's> {
    /// None if only the number of answers matters.
    sink: Option<&'a mut Sink<'s>>,
    limit: Option<u64>,
    count: u64,
    next_check: u64,
    budget: &'a Budget,
    stopped: Option<Error>,
    /// Whether a path that ends where it starts is no answer.
    pub(crate) drops_closed_paths: bool,
}

impl<'a, 's> Emitter<'a, 's> {
    pub(crate) fn new(
        sink: Option<&'a mut Sink<'s>>,
        limit: Option<u64>,
        budget: &'a Budget,
    ) -> Self {
        Self {
            sink,
            limit,
            count: 0,
            next_check: CHECK_EVERY,
            budget,
            stopped: None,
            drops_closed_paths: false,
        }
    }

    pub(crate) fn only_counts(&self) -> bool {
        self.sink.is_none()
    }

    /// Whether all that matters is the number of all answers.
    pub(crate) fn wants_total(&self) -> bool {
        self.only_counts() && self.limit.is_none()
    }

    pub(crate) fn limit(&self) -> Option<u64> {
        self.limit
    }

    /// Counts `more` answers that are not handed over.
    pub(crate) fn tally(&mut self, more: u64) -> ControlFlow<()> {
        self.count = self.count.saturating_add(more).min(self.limit.unwrap_or(u64::MAX));
        if self.count >= self.next_check {
            self.next_check = self.count.saturating_add(CHECK_EVERY);
            self.stopped = self.budget.check().err();
        }
        let done = Some(self.count) == self.limit || self.stopped.is_some();
        if done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn rows(&mut self, batch: RowBatch<'_>) -> ControlFlow<()> {
        let room = self.limit.and_then(|limit| (limit - self.count).try_into().ok());
        let batch = batch.truncated(room.unwrap_or(usize::MAX));
        self.hand_over(Found::Rows(batch), batch.values().len())
    }

    pub(crate) fn values(&mut self, batch: ValueBatch<'_>) -> ControlFlow<()> {
        let rows = self.limit.map_or(u64::MAX, |limit| limit - self.count).min(batch.len() as u64)
            as usize;
        self.hand_over(
            Found::Values(ValueBatch { keys: &batch.keys[..rows * batch.types.len()], ..batch }),
            rows,
        )
    }

    #[inline]
    pub(crate) fn path(&mut self, walk: Walk<'_>) -> ControlFlow<()> {
        let is_dropped = self.drops_closed_paths
            && walk.hops.last().is_none_or(|last| last.vertex == walk.start);
        self.hand_over(Found::Path(walk), usize::from(!is_dropped))
    }

    /// A query that names no property of edges has plain paths.
    pub(crate) fn route(&mut self, route: FoundRoute<'_>) -> ControlFlow<()> {
        self.hand_over(
            if route.properties.is_empty() { Found::Path(route.walk) } else { Found::Route(route) },
            1,
        )
    }

    #[inline]
    fn hand_over(&mut self, found: Found<'_>, answers: usize) -> ControlFlow<()> {
        let flow = match &mut self.sink {
            Some(sink) if answers > 0 => sink(found),
            _ => ControlFlow::Continue(()),
        };
        self.tally(answers as u64)?;
        flow
    }

    /// The number of answers, unless the budget ended the query.
    pub(crate) fn finish(self) -> Result<u64, Error> {
        self.stopped.map_or(Ok(self.count), Err)
    }
}

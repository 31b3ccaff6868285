use std::ops::{ControlFlow, RangeInclusive};
use std::sync::OnceLock;

use pathlace_graph_core::{
    Budget, Direction, Edge, Error, Result, Scratch, Vertex, Walk, WalkSink,
};
use pathlace_query_lang::{Mode, Selector};

use super::Paths;
use super::descent::{Descent, Ending};
use super::guide::Guide;
use super::prefix::Prefix;
use super::ranked::Ranking;
use super::readings::Reader;
use crate::search::{Course, Meeting};
use crate::weights::{Length, UNREACHED, Weights};

/// Paths of at most so many edges are guided only in their second half. The first branches no more
/// than a guide would that went all the way.
const SHORT_PATHS: Length = 8;

/// One thread's working space for listing paths.
pub(crate) struct Lister<'m, 'g> {
    paths: &'m Paths<'g>,
    /// The way to move from an anchor.
    direction: Direction,
    scratch: Scratch<'m>,
    prefix: Prefix<'g>,
    descent: Descent,
    ranking: Ranking,
    free_cycle: &'m OnceLock<Edge>,
}

impl<'m, 'g> Lister<'m, 'g> {
    pub(crate) fn new(
        paths: &'m Paths<'g>,
        free_cycle: &'m OnceLock<Edge>,
        budget: &'m Budget,
    ) -> Self {
        let (machine, bound) = (&paths.machine, paths.machine.graph.vertex_bound());
        let may_be_endless = (paths.selector, paths.mode, machine.longest_walk)
            == (Selector::AllShortest, Mode::Walk, None)
            && machine.weights.may_be_free();
        Self {
            paths,
            direction: paths.direction(),
            scratch: Scratch::new(bound, budget),
            prefix: Prefix::new(machine.graph, paths.mode),
            descent: Descent::new(may_be_endless, budget.empty_reservation()),
            ranking: Ranking::new(budget.empty_reservation()),
            free_cycle,
        }
    }

    /// Whether a path may have been left out for its number of edges, since this was last asked.
    pub(super) fn has_put_off_any(&mut self) -> bool {
        std::mem::take(&mut self.descent.has_put_off_any)
    }

    /// Lists the paths that have `anchor` as their given end. Under the selector `ALL`, it lists
    /// those with such numbers of `edges`.
    pub(crate) fn list(
        &mut self,
        anchor: Vertex,
        edges: RangeInclusive<Length>,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        let Paths { selector, source, target, closed, .. } = *self.paths;
        let far_end = if closed == Some(true) { Some(anchor) } else { source.and(target) };
        // All paths are read from the anchor, and the cheapest towards it.
        let reading =
            if selector == Selector::All { self.direction } else { self.direction.reverse() };
        let mut turned = Vec::new();
        let mut in_order = |walk: Walk<'_>| match reading {
            _ if closed == Some(false)
                && walk.hops.last().is_none_or(|last| last.vertex == walk.start) =>
            {
                ControlFlow::Continue(())
            }
            Direction::Forward => sink(walk),
            Direction::Backward => sink(walk.reversed(&mut turned)),
        };
        match selector {
            Selector::All => self.list_all(anchor, far_end, edges, &mut in_order),
            _ => self.list_cheapest(anchor, far_end, &mut in_order),
        }
    }

    fn list_all(
        &mut self,
        start: Vertex,
        goal: Option<Vertex>,
        edges: RangeInclusive<Length>,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        let reader = Reader::new(&self.paths.machine, self.direction, Weights::Hops);
        let most = self.paths.machine.longest_walk.unwrap_or(UNREACHED).min(*edges.end());
        let mut guide = goal.map(|goal| Guide::new(reader, goal, &mut self.scratch)).transpose()?;
        if let Some(guide) = &mut guide {
            guide.advance_to(
                if most <= SHORT_PATHS { most.saturating_sub(1) / 2 } else { most },
                &mut self.scratch,
            )?;
        }
        self.prefix.reset(start, goal);
        let flow = self.descend((reader, guide.as_ref()), *edges.start()..=most, sink);
        guide.into_iter().for_each(|guide| guide.finish(&mut self.scratch));
        flow
    }

    fn descend(
        &mut self,
        reading: (Reader<'_, '_>, Option<&Guide<'_, '_>>),
        lengths: RangeInclusive<Length>,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        match self.descent.run(reading, &mut self.prefix, &lengths, &mut self.scratch, sink)? {
            Ending::Listed(flow) => Ok(flow),
            Ending::FreeCycle(edge) => {
                self.free_cycle.get_or_init(|| edge);
                Err(Error::Cancelled)
            }
        }
    }

    fn list_cheapest(
        &mut self,
        goal: Vertex,
        start: Option<Vertex>,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        if let Some(flow) =
            start.map(|start| self.list_by_meeting(start, goal, sink)).transpose()?.flatten()
        {
            return Ok(flow);
        }
        let machine = &self.paths.machine;
        let mut guide = Guide::new(
            Reader::new(machine, self.direction.reverse(), machine.weights),
            goal,
            &mut self.scratch,
        )?;
        let (mut flow, mut nearer) = (ControlFlow::Continue(()), 0);
        while flow.is_continue()
            && let Some(next) = guide.start_after(nearer, &mut self.scratch)?
        {
            nearer += 1;
            if start.map_or(next != goal || self.paths.closed != Some(false), |start| start == next)
            {
                flow = self.list_cheapest_from(next, &mut guide, sink)?;
            }
            if start == Some(next) {
                break;
            }
        }
        guide.finish(&mut self.scratch);
        Ok(flow)
    }

    /// One cheapest path, sought from both ends. None if that way does not apply, or if the
    /// cheapest walk breaks the mode.
    fn list_by_meeting(
        &mut self,
        start: Vertex,
        goal: Vertex,
        sink: &mut WalkSink<'_>,
    ) -> Result<Option<ControlFlow<()>>> {
        let Paths { machine, selector, for_each_pair, .. } = self.paths;
        if machine.has_orders() || *selector == Selector::AllShortest || *for_each_pair > 1 {
            return Ok(None);
        }
        let (source, target) = self.direction.orient(goal, start);
        let course = Course { is_traced: true, ..Course::new(machine, Direction::Forward) };
        let Some(meeting) = Meeting::find(course, [&[source], &[target]], &mut self.scratch)?
        else {
            return Ok(Some(ControlFlow::Continue(())));
        };
        let ((source, hops), mut turned) = (meeting.walk(), Vec::new());
        let walk = Walk { start: source, hops: &hops };
        let walk =
            if self.direction == Direction::Forward { walk.reversed(&mut turned) } else { walk };
        self.prefix.reset(start, Some(goal));
        Ok(self.prefix.could_take(walk.hops).then(|| sink(walk)))
    }

    fn list_cheapest_from(
        &mut self,
        start: Vertex,
        guide: &mut Guide<'_, '_>,
        sink: &mut WalkSink<'_>,
    ) -> Result<ControlFlow<()>> {
        let Self { paths, ranking, prefix, scratch, .. } = self;
        prefix.reset(start, Some(guide.goal));
        if paths.selector != Selector::AllShortest {
            return ranking.run(guide, prefix, paths.for_each_pair, scratch, |walk, _| sink(walk));
        }
        let mut least = None;
        let _ = ranking.run(guide, prefix, 1, scratch, |_, length| {
            least = Some(paths.machine.weights.with_ties(length));
            ControlFlow::Break(())
        })?;
        let Some(least) = least else { return Ok(ControlFlow::Continue(())) };
        guide.advance_to(least, scratch)?;
        prefix.truncate(0);
        self.descend((guide.reader, Some(guide)), 0..=least, sink)
    }
}

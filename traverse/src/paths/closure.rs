//! Shortest paths of a plain closure, such as `[is user]/(member|^admin)+/[is top]`.
//!
//! With nothing but one repeated choice of steps, the automaton has nothing to remember. So it is
//! breadth-first search of the graph itself, and a shortest walk between two different vertices
//! repeats nothing: every mode allows it. Each vertex adds up the walks of its predecessors, and
//! keeps links to them only for a listing.

use std::ops::ControlFlow::{self, Break, Continue};

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{
    Direction, Error, Graph, Hop, LabelSet, Reservation, Result, Scratch, Vertex, VertexSet, Walk,
    add_counts,
};
use pathlace_query_lang::{Bounds, Expr};

use super::goal::Goal;
use crate::Traversal;

/// A link is at the end of its list.
const NO_LINK: u32 = u32::MAX;

pub(super) struct PlainClosure<'g> {
    graph: &'g Graph,
    /// The labels that may be followed forward, and those backward.
    steps: [Option<LabelSet>; 2],
    pub(super) bounds: Bounds,
    /// What a source must pass, and what a target must.
    tests: [Option<Shared<'g>>; 2],
}

impl<'g> PlainClosure<'g> {
    pub(super) fn of(engine: &Traversal<'g>, expr: &Expr) -> crate::Result<Option<Self>> {
        let factors = expr.factors();
        let Some(place) = factors.iter().position(|factor| !factor.is_vertex_test()) else {
            return Ok(None);
        };
        let (before, after) = (&factors[..place], &factors[place + 1..]);
        let Expr::Repeat(body, bounds @ Bounds { min: 0..=1, .. }) = &factors[place] else {
            return Ok(None);
        };
        let choices = if let Expr::Alternative(choices) = &**body {
            choices
        } else {
            std::slice::from_ref(&**body)
        };
        let steps = choices
            .iter()
            .map(|choice| if let Expr::Step(step) = choice { Some(step) } else { None });
        let Some(steps) =
            steps.collect::<Option<Vec<_>>>().filter(|_| after.iter().all(Expr::is_vertex_test))
        else {
            return Ok(None);
        };
        let steps = Direction::BOTH.map(|direction| {
            let labels =
                steps.iter().filter(|step| step.direction == direction).map(|step| &step.labels);
            labels.clone().next().map(|_| LabelSet::union(labels))
        });
        let tests = |tests: &[Expr]| {
            (!tests.is_empty())
                .then(|| engine.relation(&Expr::sequence(tests.to_vec())))
                .transpose()
        };
        Ok(Some(Self {
            graph: engine.graph,
            steps,
            bounds: *bounds,
            tests: [tests(before)?, tests(after)?],
        }))
    }

    /// Whether a search in `direction` may start at `vertex`. The other way round, whether it may end there.
    pub(super) fn may_start(
        &self,
        vertex: Vertex,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        self.tests[direction as usize]
            .as_ref()
            .map_or(Ok(true), |test| test.has_any(vertex, direction, scratch))
    }

    #[inline]
    fn each_hop(&self, vertex: Vertex, direction: Direction, mut visit: impl FnMut(Hop)) {
        for (labels, written) in self.steps.iter().zip(Direction::BOTH) {
            let Some(labels) = labels else { continue };
            let way = direction.along(written);
            self.graph.for_each_edge_at(vertex, labels, way, |label, far| {
                visit(Hop { vertex: far, label, direction: way });
            });
        }
    }
}

/// A vertex that has been reached. Visits are numbered in that order, and so by rising distance.
#[derive(Clone, Copy)]
struct Visit {
    vertex: Vertex,
    /// The first of the links that lead to it.
    link: u32,
    /// The shortest walks to it. It saturates.
    walks: u64,
}

/// The last edge of some shortest walks.
struct Link {
    from: u32,
    hop: Hop,
    /// Another link to the same visit.
    next: u32,
}

/// Some walks that come to a vertex by one edge, with its link if they are to be listed.
struct Arrival {
    vertex: Vertex,
    walks: u64,
    link: Option<Link>,
}

/// One thread's search, which is used again for each start.
pub(super) struct Levels {
    /// One more than each vertex's visit. It is empty if one walk to each vertex will do,
    /// since no visit is then looked up.
    numbers: Vec<u32>,
    visits: Vec<Visit>,
    links: Vec<Link>,
    wants_all: bool,
    memory: Reservation,
}

impl Levels {
    pub(super) fn new(wants_all: bool, memory: Reservation) -> Self {
        Self { numbers: Vec::new(), visits: Vec::new(), links: Vec::new(), wants_all, memory }
    }

    /// Delivers the shortest paths from `start` to every *other* vertex, the nearest first. Tells
    /// whether an edge led back to `start`.
    pub(super) fn run(
        &mut self,
        closure: &PlainClosure<'_>,
        start: Vertex,
        direction: Direction,
        goal: &mut Goal<'_>,
        scratch: &mut Scratch<'_>,
    ) -> Result<ControlFlow<(), bool>> {
        self.begin_at(start, closure.graph)?;
        let (mut reached, mut comes_back) = (scratch.set_of(&[start]), false);
        let (is_listed, mut room) = (matches!(goal, Goal::List(_)), Room::default());
        let mut level = 0..1;
        for _ in 0..closure.bounds.max.unwrap_or(u64::MAX) {
            // One walk to a vertex is known when it is found, but all only when the level is complete.
            let mut delivered = level.end;
            for from in level.clone() {
                let Visit { vertex, walks, .. } = self.visits[from];
                let mut work = Ok(4);
                closure.each_hop(vertex, direction, |hop| {
                    comes_back |= hop.vertex == start;
                    let Ok(done) = work else { return };
                    let link = is_listed.then_some(Link { from: from as u32, hop, next: NO_LINK });
                    let arrival = Arrival { vertex: hop.vertex, walks, link };
                    work = self.arrive(arrival, level.end, &mut reached).map(|()| done + 1);
                });
                scratch.spend(work?)?;
                while delivered < self.visits.len() && (!self.wants_all || from + 1 == level.end) {
                    if closure.may_start(
                        self.visits[delivered].vertex,
                        direction.reverse(),
                        scratch,
                    )? && self
                        .deliver(delivered, direction, goal, &mut room, scratch)?
                        .is_break()
                    {
                        return Ok(Break(()));
                    }
                    delivered += 1;
                }
            }
            level = level.end..self.visits.len();
            if level.is_empty() {
                break;
            }
        }
        scratch.recycle(reached);
        Ok(Continue(comes_back))
    }

    /// The visits of the level that is being found begin at `level`.
    #[inline]
    fn arrive(
        &mut self,
        Arrival { vertex, walks, link }: Arrival,
        level: usize,
        reached: &mut VertexSet,
    ) -> Result<()> {
        let to = match reached.insert(vertex) {
            true => self.add_visit(vertex)?,
            false if self.wants_all => self.numbers[vertex as usize] as usize - 1,
            false => return Ok(()),
        };
        if to >= level {
            let visit = &mut self.visits[to];
            visit.walks = visit.walks.saturating_add(walks);
            if let Some(link) = link {
                self.memory.make_room(&mut self.links, 1)?;
                let next = std::mem::replace(&mut visit.link, self.links.len() as u32);
                self.links.push(Link { next, ..link });
            }
        }
        Ok(())
    }

    fn begin_at(&mut self, start: Vertex, graph: &Graph) -> Result<()> {
        if self.wants_all && self.numbers.is_empty() {
            self.memory.grow(size_of::<u32>() * graph.vertex_bound())?;
            self.numbers = vec![0; graph.vertex_bound()];
        }
        // Stale numbers are harmless, since only those of vertices that are reached are read.
        self.visits.clear();
        self.links.clear();
        self.add_visit(start)?;
        self.visits[0].walks = 1;
        Ok(())
    }

    #[inline]
    fn add_visit(&mut self, vertex: Vertex) -> Result<usize> {
        self.memory.make_room(&mut self.visits, 1)?;
        self.visits.push(Visit { vertex, link: NO_LINK, walks: 0 });
        if self.wants_all {
            self.numbers[vertex as usize] = self.visits.len() as u32;
        }
        Ok(self.visits.len() - 1)
    }

    /// Counts the walks to the visit `end`, or lists them by following the links back like an odometer.
    #[inline]
    fn deliver(
        &self,
        end: usize,
        direction: Direction,
        goal: &mut Goal<'_>,
        Room { chosen, hops }: &mut Room,
        scratch: &mut Scratch<'_>,
    ) -> Result<ControlFlow<()>> {
        let sink = match (goal, self.visits[end].walks) {
            (Goal::Count(_), u64::MAX) => return Err(Error::CountOverflow),
            (Goal::Count(count), walks) => {
                **count = add_counts(**count, walks)?;
                return Ok(Continue(()));
            }
            (Goal::List(sink), _) => sink,
        };
        let (link, mut next) =
            (|number: u32| &self.links[number as usize], Some(self.visits[end].link));
        while let Some(mut number) = next {
            while number != NO_LINK {
                chosen.push(number);
                number = self.visits[link(number).from as usize].link;
            }
            hops.clear();
            hops.extend(chosen.iter().rev().map(|&number| link(number).hop));
            scratch.spend(hops.len())?;
            if sink(Walk { start: self.visits[0].vertex, hops }, direction).is_break() {
                return Ok(Break(()));
            }
            next = std::iter::from_fn(|| chosen.pop())
                .map(|number| link(number).next)
                .find(|&next| next != NO_LINK);
        }
        Ok(Continue(()))
    }
}

/// For the walk that is being listed: its links from its end, and its hops from its start.
#[derive(Default)]
struct Room {
    chosen: Vec<u32>,
    hops: Vec<Hop>,
}

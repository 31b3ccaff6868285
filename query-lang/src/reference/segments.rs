//! What a path means record by record, and what it costs.
//!
//! All that a longer walk needs to know of a part is where it starts and ends, and its first and its
//! last record. So a path denotes a finite set of such *segments*, each with its least cost.

use std::collections::BTreeMap;

use pathlace_graph_core::Direction;
use pathlace_graph_core::properties::{Record, Value};

use super::{NamedPath, World};
use crate::{Condition, Cost, Path};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Segment {
    from: usize,
    to: usize,
    /// Its first and its last, unless it has no edge.
    records: Option<(Record, Record)>,
}

type Segments = BTreeMap<Segment, f64>;

/// A condition around the part at hand, and the way that its own brackets are read.
type Scope<'c> = (&'c Condition, Direction);

/// Places, and the moves between them: a whole graph, or one walk laid out in a line.
pub(super) struct Track<'w> {
    world: &'w World<'w>,
    cost: Option<&'w Cost>,
    /// The vertex at each place.
    places: Vec<&'w String>,
    /// From a place to a place, along an edge in some direction.
    moves: Vec<(usize, usize, [String; 3], Direction)>,
}

impl<'w> Track<'w> {
    pub(super) fn everywhere(world: &'w World<'w>, cost: Option<&'w Cost>) -> Self {
        let places = Vec::from_iter(&world.vertices);
        let place = |name: &String| places.binary_search(&name).expect("it is a vertex");
        let moves = world.edges.iter().flat_map(|edge| {
            Direction::BOTH.map(|way| {
                let (from, to) = way.orient(place(&edge[0]), place(&edge[2]));
                (from, to, edge.clone(), way)
            })
        });
        Self { world, cost, moves: moves.collect(), places }
    }

    pub(super) fn along(world: &'w World<'w>, walk: &'w NamedPath, cost: Option<&'w Cost>) -> Self {
        let moves = walk.edges().into_iter().enumerate().flat_map(|(at, edge)| {
            // A self-loop is shown forward, whichever way it is followed.
            let ways = Direction::BOTH
                .into_iter()
                .filter(|way| *way == walk.steps[at].1 || edge[0] == edge[2]);
            Vec::from_iter(ways.map(|way| (at, at + 1, edge.clone(), way)))
        });
        Self { world, cost, places: walk.vertices.iter().collect(), moves: moves.collect() }
    }

    /// The least cost of `path` under `conditions`, for each pair of vertices that it joins.
    pub(super) fn costs(
        &self,
        path: &Path,
        conditions: &[&Condition],
    ) -> BTreeMap<(String, String), f64> {
        let scopes =
            Vec::from_iter(conditions.iter().map(|&condition| (condition, Direction::Forward)));
        let named = |(segment, cost): (Segment, f64)| {
            ((self.places[segment.from].clone(), self.places[segment.to].clone()), cost)
        };
        least(self.priced(path, &scopes).map(named))
    }

    /// The least cost of `path` from the first place to the last.
    pub(super) fn cost_of_all(&self, path: &Path) -> Option<f64> {
        let whole = self
            .priced(path, &[])
            .filter(|(segment, _)| (segment.from, segment.to) == (0, self.places.len() - 1));
        whole.map(|(_, cost)| cost).reduce(f64::min)
    }

    fn priced(
        &self,
        path: &Path,
        scopes: &[Scope<'_>],
    ) -> impl Iterator<Item = (Segment, f64)> + use<'_, 'w> {
        self.segments(path, Direction::Forward, scopes).into_iter().filter_map(|(segment, sum)| {
            match self.cost {
                Some(Cost::Last(_)) => Some((segment, self.weight(segment.records?.1)?)),
                _ => Some((segment, sum)),
            }
        })
    }

    /// None if the record cannot be used. A time counts as its microseconds.
    fn weight(&self, record: Record) -> Option<f64> {
        match self.cost.map(|cost| self.world.edge_value(record, cost.property())) {
            None => Some(1.0),
            Some(Value::Time(time)) => Some(time.micros() as f64),
            Some(value) => value.as_real(),
        }
    }

    /// The segments that match `path` when it is read in direction `reading`.
    fn segments(&self, path: &Path, reading: Direction, scopes: &[Scope<'_>]) -> Segments {
        let segments = |part: &Path| self.segments(part, reading, scopes);
        let staying =
            || (0..self.places.len()).map(|at| (Segment { from: at, to: at, records: None }, 0.0));
        match path {
            Path::Label(_) | Path::Any | Path::Except(_) => self.steps(path, reading, scopes),
            Path::Inverse(inner) => self.segments(inner, reading.reverse(), scopes),
            Path::Where(inner, condition) => {
                self.segments(inner, reading, &[scopes, &[(condition, reading)]].concat())
            }
            Path::Alternative(parts) => least(parts.iter().flat_map(segments)),
            Path::Sequence(parts) => parts.iter().fold(staying().collect(), |so_far, part| {
                let (first, then) = reading.orient(so_far, segments(part));
                self.compose(&first, &then, scopes)
            }),
            Path::Repeat(inner, bounds) => {
                let once = segments(inner);
                let mut all = (0..bounds.min)
                    .fold(staying().collect(), |power, _| self.compose(&power, &once, scopes));
                for _ in bounds.min..bounds.max.unwrap_or(u64::MAX) {
                    let longer =
                        least(self.compose(&all, &once, scopes).into_iter().chain(all.clone()));
                    if std::mem::replace(&mut all, longer) == all {
                        break;
                    }
                }
                all
            }
            // An intersection is refused here, so these are the paths that stay put.
            _ => {
                let pairs = self.world.pairs(path);
                staying()
                    .filter(|(segment, _)| {
                        pairs.iter().any(|(v, _)| v == self.places[segment.from])
                    })
                    .collect()
            }
        }
    }

    fn steps(&self, step: &Path, reading: Direction, scopes: &[Scope<'_>]) -> Segments {
        let allowed = self
            .moves
            .iter()
            .filter(|(.., edge, way)| self.world.allows(step, &edge[1], way.along(reading)));
        let of_records = allowed.flat_map(|&(from, to, ref edge, _)| {
            let admitted = self
                .world
                .records(edge)
                .filter(|&record| scopes.iter().all(|scope| self.world.admits(scope.0, record)));
            admitted.filter_map(move |record| {
                let weight = self.weight(record)?;
                let summand = if matches!(self.cost, Some(Cost::Last(_))) { 0.0 } else { weight };
                Some((Segment { from, to, records: Some((record, record)) }, summand))
            })
        });
        of_records.collect()
    }

    fn compose(&self, first: &Segments, then: &Segments, scopes: &[Scope<'_>]) -> Segments {
        let join = |a: &Segment, b: &Segment| {
            let records = match (a.records, b.records) {
                (Some((start, earlier)), Some((later, end))) => {
                    let follows = |&(condition, reading): &Scope<'_>| {
                        self.world.follows(condition, reading.orient(earlier, later))
                    };
                    Some(scopes.iter().all(follows).then_some((start, end))?)
                }
                (one, other) => one.or(other),
            };
            Some(Segment { from: a.from, to: b.to, records })
        };
        let meeting = first
            .iter()
            .flat_map(|a| then.iter().filter(|b| a.0.to == b.0.from).map(move |b| (a, b)));
        least(meeting.filter_map(|((a, one), (b, other))| Some((join(a, b)?, one + other))))
    }
}

/// The least cost that each key comes with.
fn least<K: Ord>(costs: impl Iterator<Item = (K, f64)>) -> BTreeMap<K, f64> {
    let mut least = BTreeMap::new();
    for (key, cost) in costs {
        least.entry(key).and_modify(|known: &mut f64| *known = known.min(cost)).or_insert(cost);
    }
    least
}

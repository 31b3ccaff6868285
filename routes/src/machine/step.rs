use pathlace_graph_core::properties::{Key, KeyRange, Predicate, Property, Record, Records};
use pathlace_graph_core::{Direction, Edge, Graph, Hop, Label, Relation, Result, Scratch, Vertex};
use pathlace_query_lang::Step;

use crate::Error;
use crate::error::spelled;
use crate::weights::Weights;

/// What finding the records of a vertex costs, in units of work.
const ROW_COST: usize = 8;

/// One record of an edge, as seen from one of its ends.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arc {
    pub(crate) far: Vertex,
    pub(crate) label: Label,
    pub(crate) record: Record,
}

/// A step, over the records that it may use.
pub(crate) struct RecordStep<'g> {
    graph: &'g Graph,
    /// None if the graph has none. Each edge then stands for the record 0.
    records: Option<&'g Records>,
    step: Step,
    predicate: Option<Predicate>,
    /// Of one record.
    cost: usize,
    /// Whether the hops over both halves of an undirected edge are given as over one.
    pub(super) joins_halves: bool,
}

impl<'g> RecordStep<'g> {
    /// It leaves out the records that `weights` have no value for, and refuses a negative one.
    pub(super) fn new(
        graph: &'g Graph,
        step: &Step,
        predicate: Option<&Predicate>,
        weights: Weights<'g>,
    ) -> crate::Result<Self> {
        let records = graph.records();
        let has_gaps = weights
            .property()
            .filter(|property| Some(property.count()) != records.map(Records::len));
        let has_weight =
            has_gaps.map(|property| Predicate::Within(property.place(), vec![KeyRange::PRESENT]));
        let predicate = predicate
            .cloned()
            .into_iter()
            .chain(has_weight)
            .reduce(|a, b| Predicate::All(vec![a, b]));
        let cost = 2 + predicate.as_ref().map_or(0, Predicate::cost);
        let step =
            Self { graph, records, step: step.clone(), predicate, cost, joins_halves: false };
        if let (Weights::Sum(property), Some(records)) = (weights, records)
            && property.span().low() < 0
            && let Some((record, edge)) = records.iter().find(|&(record, edge)| {
                property.key(record) < 0
                    && step.step.labels.contains(edge.label)
                    && step.admits(record)
            })
        {
            let (property, value) =
                (property.name().to_owned(), property.value(record).to_string());
            return Err(Error::NegativeCost { edge: spelled(edge, graph), property, value });
        }
        Ok(step)
    }

    #[inline(always)]
    fn admits(&self, record: Record) -> bool {
        self.predicate
            .as_ref()
            .is_none_or(|predicate| predicate.holds(self.graph.edge_properties(), record))
    }

    /// The way that edges are followed by one who takes the step in `direction`.
    #[inline]
    pub(crate) fn way(&self, direction: Direction) -> Direction {
        direction.along(self.step.direction)
    }

    #[inline]
    pub(crate) fn hop(&self, from: Vertex, direction: Direction, arc: Arc) -> Hop {
        let hop = Hop::new(from, arc.label, self.way(direction), arc.far);
        if self.joins_halves && self.graph.is_undirected(hop.edge(from)) {
            // The half from the lesser vertex, which stays the same when a walk is reversed.
            let direction = if from < arc.far { Direction::Forward } else { Direction::Backward };
            return Hop { direction, ..hop };
        }
        hop
    }

    /// The hop by which it would itself go where `hop` does, if that is over joined halves.
    #[inline]
    pub(crate) fn own_half(&self, from: Vertex, direction: Direction, hop: Hop) -> Hop {
        match self.joins_halves && self.graph.is_undirected(hop.edge(from)) {
            true => Hop { direction: self.way(direction), ..hop },
            false => hop,
        }
    }

    /// Visits the arcs that lead on from `vertex` in `direction`, and gives the work that it took.
    #[inline(always)]
    pub(crate) fn each_arc(
        &self,
        vertex: Vertex,
        direction: Direction,
        mut visit: impl FnMut(Arc),
    ) -> usize {
        let (labels, way, mut met) = (&self.step.labels, self.way(direction), 0);
        match self.records {
            Some(records) => records.each_run(vertex, labels, way, |run| {
                met += run.far_ends().len();
                let arcs = run.far_ends().iter().enumerate().map(|(place, &far)| Arc {
                    far,
                    label: run.label(),
                    record: run.record(place),
                });
                arcs.filter(|arc| self.admits(arc.record)).for_each(&mut visit);
            }),
            None => self.graph.for_each_edge_at(vertex, labels, way, |label, far| {
                met += 1;
                visit(Arc { far, label, record: 0 });
            }),
        }
        ROW_COST + self.cost * met
    }

    /// Visits the arcs whose far end and key of `property` pass `test`, each with that key. Both get
    /// `state`, which only `visit` may change. All keys are read in one piece, and the step's own condition
    /// is tried only on those that pass. Gives the work that it took.
    #[inline(always)]
    pub(crate) fn each_arc_where<S>(
        &self,
        (vertex, direction): (Vertex, Direction),
        property: Property<'_>,
        state: &mut S,
        test: impl Fn(&S, Vertex, Key) -> bool,
        mut visit: impl FnMut(&mut S, Arc, Key),
    ) -> usize {
        let (records, mut met) = (self.records.expect("there is a property"), 0);
        records.each_run(
            vertex,
            &self.step.labels,
            self.way(direction),
            #[inline(always)]
            |run| {
                met += run.far_ends().len();
                for piece in run.pieces() {
                    for place in piece.places_where(property, |far, key| test(state, far, key)) {
                        let arc = Arc {
                            far: piece.far_ends()[place],
                            label: run.label(),
                            record: piece.record(place),
                        };
                        if self.admits(arc.record) {
                            visit(state, arc, property.key(arc.record));
                        }
                    }
                }
            },
        );
        ROW_COST + self.cost * met
    }

    /// Fetches what the arcs from `vertices` will need.
    #[inline]
    pub(crate) fn warm(
        &self,
        vertices: impl Iterator<Item = Vertex>,
        direction: Direction,
        property: Option<Property<'_>>,
    ) {
        if let Some(records) = self.records {
            records.warm(vertices, self.way(direction), property);
        }
    }

    /// The records by which it can take `hop` from `vertex` in `direction`. The graph must have that edge.
    #[inline]
    pub(crate) fn records_of(
        &self,
        vertex: Vertex,
        direction: Direction,
        hop: Hop,
    ) -> impl Iterator<Item = Record> {
        let hop = self.own_half(vertex, direction, hop);
        let edge @ Edge { source, label, target } = hop.edge(vertex);
        let fits = self.step.labels.contains(label)
            && (source == target || hop.direction == self.way(direction));
        let own =
            self.records.filter(|_| fits).into_iter().flat_map(move |records| records.of(edge));
        own.chain((fits && self.records.is_none()).then_some(0))
            .filter(|&record| self.admits(record))
    }

    pub(crate) fn starts(
        &self,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<Vertex>> {
        self.step.edges(self.graph).starts(direction, scratch)
    }

    pub(super) fn start_count(&self, direction: Direction) -> usize {
        self.step.statistics(self.graph).starts(direction)
    }
}

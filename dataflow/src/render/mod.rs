//! From a plan to the operators of differential dataflow, on one worker.
//!
//! The time of an update is its *epoch*: 0 for the graph, and then the number of its batch. A relation
//! is arranged once, as 32-bit ids by source, and all joins and iterations read that arrangement.

mod bundles;
mod first_seen;
mod inputs;
mod walk;

use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::{AsCollection, VecCollection};
use hashbrown::HashMap;
use timely::dataflow::operators::ToStream;
use timely::dataflow::{ProbeHandle, Scope};
use timely::worker::Worker;

pub(crate) use inputs::Inputs;

use crate::plan::{Check, Node, NodeId, Plan};
use crate::{Id, Row};

pub(crate) type Epoch = u64;

/// How many times more, or fewer, a bag has a row.
pub(crate) type Diff = i64;

/// Boxed, so that the operators are compiled once.
type Sink = Box<dyn FnMut(&Row, Diff)>;
type Rows<'s> = VecCollection<'s, Epoch, Row, Diff>;
type Index<'s, K, V> = Arranged<'s, TraceAgent<ValSpine<K, V, Epoch, Diff>>>;

/// Whether the graph will change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    /// No row is ever taken back, so no history need be kept.
    Once,
    Standing,
}

/// Builds the dataflow. `sink` gets this worker's part of the answer's changes, which may cancel out.
/// `constants` has the id of each vertex of the vocabulary.
pub(crate) fn render(
    worker: &mut Worker,
    plan: &Plan,
    constants: &[Id],
    lifetime: Lifetime,
    mut sink: Sink,
) -> (Inputs, ProbeHandle<Epoch>) {
    worker.dataflow(|scope| {
        let mut renderer = Renderer {
            scope,
            constants,
            lifetime,
            inputs: Inputs::new(plan),
            rendered: Vec::new(),
            relations: HashMap::new(),
            by_column: HashMap::new(),
            by_key: HashMap::new(),
        };
        for node in &plan.nodes {
            let rows = renderer.node(node);
            renderer.rendered.push(rows);
        }
        let answer = renderer.rows(plan.answer).inspect(move |(row, _, diff)| sink(row, *diff));
        (renderer.inputs, answer.probe().0)
    })
}

struct Renderer<'s, 'c> {
    scope: Scope<'s, Epoch>,
    constants: &'c [Id],
    lifetime: Lifetime,
    inputs: Inputs,
    rendered: Vec<Rows<'s>>,
    relations: HashMap<NodeId, Index<'s, Id, Id>>,
    by_column: HashMap<(NodeId, usize), Index<'s, Id, Row>>,
    /// The values are the rows, from a given column on.
    by_key: HashMap<(NodeId, Vec<usize>, usize), Index<'s, Row, Row>>,
}

impl<'s> Renderer<'s, '_> {
    fn node(&mut self, node: &Node) -> Rows<'s> {
        match node {
            Node::Unit => self.fixed(vec![Row::new()]),
            Node::Constants(vertices) => {
                let row = |&vertex| Row::from_slice(&[self.constants[vertex as usize]]);
                self.fixed(vertices.iter().map(row).collect())
            }
            Node::Edges(place) => self.inputs.edges[*place].to_collection(self.scope),
            Node::Vertices => self.inputs.vertices.to_collection(self.scope),
            Node::Unusual(place) => self.inputs.unusual[*place].to_collection(self.scope),
            Node::Project(rows, columns) => {
                let columns = columns.clone();
                self.rows(*rows).map_in_place(move |row| {
                    *row = columns.iter().map(|column| column.map_or(0, |at| row[at])).collect();
                })
            }
            Node::Keep(rows, check) => self.keep(*rows, *check),
            Node::Union(parts) => {
                self.rows(parts[0]).concatenate(parts[1..].iter().map(|&part| self.rows(part)))
            }
            Node::Distinct(rows) if self.lifetime == Lifetime::Once => {
                first_seen::rows(self.rows(*rows))
            }
            Node::Distinct(rows) => distinct(self.rows(*rows)),
            Node::Minus(rows, part) => distinct(self.rows(*rows).concat(self.rows(*part).negate())),
            &Node::Extend { rows, column, kept, relation } => self
                .by_column(rows, column)
                .join_core(self.relation(relation), move |_, row, next| {
                    let mut longer = Row::from_slice(&row[..kept]);
                    longer.push(*next);
                    Some(longer)
                }),
            Node::Join { rows, key, others } => {
                let others = self.by_key(*others, (0..key.len()).collect(), key.len());
                self.by_key(*rows, key.clone(), 0).join_core(others, |_, row, rest| {
                    Some(row.iter().chain(rest).copied().collect())
                })
            }
            Node::Walk(walk) => self.walk(walk),
        }
    }

    fn rows(&self, node: NodeId) -> Rows<'s> {
        self.rendered[node].clone()
    }

    fn fixed(&self, rows: Vec<Row>) -> Rows<'s> {
        let own = if self.scope.index() == 0 { rows } else { Vec::new() };
        own.into_iter().map(|row| (row, 0, 1)).to_stream(self.scope).as_collection()
    }

    fn keep(&self, rows: NodeId, check: Check) -> Rows<'s> {
        let id = match check {
            Check::Is(_, vertex) | Check::IsNot(_, vertex) => self.constants[vertex as usize],
            _ => 0,
        };
        self.rows(rows).filter(move |row| match check {
            Check::Same(one, other) => row[one] == row[other],
            Check::Differ(one, other) => row[one] != row[other],
            Check::Is(column, _) => row[column] == id,
            Check::IsNot(column, _) => row[column] != id,
        })
    }

    fn relation(&mut self, node: NodeId) -> Index<'s, Id, Id> {
        let pairs = self.rows(node);
        let arrange = || pairs.map(|pair| (pair[0], pair[1])).arrange_by_key();
        self.relations.entry(node).or_insert_with(arrange).clone()
    }

    fn by_column(&mut self, node: NodeId, column: usize) -> Index<'s, Id, Row> {
        let rows = self.rows(node);
        let arrange = || rows.map(move |row| (row[column], row)).arrange_by_key();
        self.by_column.entry((node, column)).or_insert_with(arrange).clone()
    }

    fn by_key(&mut self, node: NodeId, key: Vec<usize>, first: usize) -> Index<'s, Row, Row> {
        let (rows, columns) = (self.rows(node), key.clone());
        let split = move |row: Row| {
            (columns.iter().map(|&at| row[at]).collect::<Row>(), Row::from_slice(&row[first..]))
        };
        let arrange = || rows.map(split).arrange_by_key();
        self.by_key.entry((node, key, first)).or_insert_with(arrange).clone()
    }
}

fn distinct(rows: Rows<'_>) -> Rows<'_> {
    rows.distinct_total_core()
}

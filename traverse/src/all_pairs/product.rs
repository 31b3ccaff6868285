//! The product of a graph and an automaton as an explicit graph, for a sweep to run on.

use pathlace_graph_core::{Budget, Condensation, Direction, Error, Result, Rows, Scratch};
use pathlace_graph_core::{Sweep, Vertex};

use crate::search::Machine;

/// Nodes expanded between two updates of the memory reservation.
const RESERVE_EVERY: usize = 256;

/// What a node and an edge take while the product is built, condensed and laid out for the sweep.
const BYTES_PER_NODE: usize = 72;
const BYTES_PER_EDGE: usize = 16;

/// The (state, vertex) nodes that have been reached, numbered in that order.
struct Nodes {
    /// For each state, one more than each vertex's number; empty until the state is reached.
    numbers: Vec<Vec<u32>>,
    list: Vec<(u32, Vertex)>,
    vertex_bound: usize,
    bytes: usize,
}

impl Nodes {
    /// Appends to `out` the number of each of `vertices` in `state`.
    #[inline]
    fn number(&mut self, state: u32, vertices: &[Vertex], out: &mut Vec<u32>) {
        let numbers = &mut self.numbers[state as usize];
        if numbers.is_empty() {
            *numbers = vec![0; self.vertex_bound];
            self.bytes += 4 * self.vertex_bound;
        }
        out.extend(vertices.iter().map(|&vertex| {
            let number = &mut numbers[vertex as usize];
            if *number == 0 {
                self.list.push((state, vertex));
                *number = self.list.len() as u32;
            }
            *number - 1
        }));
    }
}

/// Builds the part of the product that `starts` reach, and prepares its sweep.
pub(super) fn sweep(
    machine: &Machine<'_>,
    direction: Direction,
    starts: &[Vertex],
    budget: &Budget,
) -> Result<Sweep> {
    let vertex_bound = machine.graph.vertex_bound();
    let scratch = &mut Scratch::new(vertex_bound, budget);
    let mut memory = budget.reserve(4 * vertex_bound + BYTES_PER_NODE * starts.len())?;
    let numbers = vec![Vec::new(); machine.state_count];
    let mut nodes = Nodes { numbers, list: Vec::new(), vertex_bound, bytes: 0 };
    let mut roots = Vec::new();
    nodes.number(machine.first_state(direction), starts, &mut roots);

    let stored = Vec::from_iter(machine.symbols.iter().map(|symbol| symbol.stored(direction)));
    let states = 0..machine.state_count as u32;
    let moves = Vec::from_iter(states.map(|state| machine.moves_from(state, direction)));
    let (mut offsets, mut entries, mut row) = (vec![0], Vec::new(), scratch.set());
    while let Some(&(state, vertex)) = nodes.list.get(offsets.len() - 1) {
        let before = entries.len();
        for step in moves[state as usize] {
            match step.symbol.map(|at| (stored[at as usize], &machine.symbols[at as usize])) {
                None => nodes.number(step.to, &[vertex], &mut entries),
                Some((Some(rows), _)) => nodes.number(step.to, rows.row(vertex), &mut entries),
                Some((None, relation)) => {
                    relation.image(direction, &[vertex], &mut row, scratch)?;
                    nodes.number(step.to, row.as_slice(), &mut entries);
                    row.clear();
                }
            }
        }
        scratch.spend(4 + entries.len() - before)?;
        if entries.len() >= i32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        offsets.push(entries.len() as u32);
        if offsets.len() % RESERVE_EVERY == 0 {
            memory.resize(
                nodes.bytes + BYTES_PER_NODE * nodes.list.len() + BYTES_PER_EDGE * entries.len(),
            )?;
        }
    }
    scratch.recycle(row);

    let edges = Rows::from_offsets(offsets, entries);
    let dag = Condensation::new(&edges, nodes.list.len(), roots.iter().copied(), scratch)?;
    drop((edges, nodes.numbers));
    let component = |node| dag.component_of(node).expect("the roots reach every node");
    let last = machine.last_state(direction);
    let accepting = (0..).zip(&nodes.list).filter(|(_, node)| node.0 == last);
    let outputs = accepting.map(|(number, node)| (component(number), node.1));
    let inputs = starts.iter().zip(roots).map(|(&vertex, root)| (vertex, component(root)));
    let count = dag.component_count();
    Sweep::new(dag.successors(), count, inputs, Rows::bucketed(count, outputs), budget)
}

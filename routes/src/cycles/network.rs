//! The hops that can lie on a cycle, between *nodes*: the vertices, numbered for the search.
//!
//! Only hops inside a strongly connected component are kept. A cycle is sought from its least node,
//! among the greater ones, so the busiest vertices get the first numbers and are soon out of the way.
//! Each time one is taken, those follow that it leaves with no way in, no way out or one neighbour.
//! They are on no cycle of the rest that has more than two edges, so a ring or a tree costs one pass.

use std::cmp::Reverse;
use std::ops::Range;

use pathlace_graph_core::{
    Budget, Condensation, Direction, Hop, Reservation, Result, Rows, RowsBuilder, Scratch, Vertex,
};

use crate::machine::Machine;

/// A hop while the network is made: in a list that doubles, in three sets of rows, and in both sides.
const BYTES_PER_HOP: usize = 96;
const BYTES_PER_VERTEX: usize = 48;

/// One hop, from one node to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub(super) hop: Hop,
    /// Whether its edge may be followed the other way too.
    pub(super) is_two_way: bool,
}

pub(super) struct Network {
    vertices: Vec<Vertex>,
    /// For each node, whether the greater ones hold no long cycle through it.
    is_peeled: Vec<bool>,
    /// By direction: for each node the far ends of its links, descending.
    far_ends: [Rows; 2],
    /// By direction: the link at each place of those rows.
    links: [Vec<Link>; 2],
    pub(super) has_two_way_links: bool,
    _memory: Reservation,
}

impl Network {
    pub(super) fn new(machine: &Machine<'_>, budget: &Budget) -> Result<Self> {
        let bound = machine.graph.vertex_bound();
        let (scratch, memory) =
            (&mut Scratch::new(bound, budget), budget.reserve(BYTES_PER_VERTEX * bound)?);
        let mut hops = all_hops(machine, &memory, scratch)?;
        let rows = Rows::bucketed(bound, hops.iter().map(|(from, hop)| (*from, hop.vertex)));
        let components = Condensation::new(&rows, bound, rows.keys(), scratch)?;
        hops.retain(|&(from, hop)| {
            components.component_of(from) == components.component_of(hop.vertex)
        });

        let (vertices, is_peeled) = search_order(&hops, bound, scratch)?;
        let mut nodes = vec![0; bound];
        (0..).zip(&vertices).for_each(|(node, &vertex)| nodes[vertex as usize] = node);
        let may_be_two_way = hops.iter().any(|(_, hop)| hop.direction == Direction::Backward);
        let link = |&(from, hop): &(Vertex, Hop)| {
            let back = (hop.vertex, Hop::new(hop.vertex, hop.label, hop.direction.reverse(), from));
            (
                [nodes[from as usize], nodes[hop.vertex as usize]],
                Link { hop, is_two_way: may_be_two_way && hops.binary_search(&back).is_ok() },
            )
        };
        let mut links = Vec::from_iter(hops.iter().map(link));
        let [(successors, out), (predecessors, into)] = [0, 1].map(|near| {
            links.sort_unstable_by_key(|&(ends, link)| (ends[near], Reverse(ends[1 - near]), link));
            let rows = Rows::bucketed(
                vertices.len(),
                links.iter().map(|(ends, _)| (ends[near], ends[1 - near])),
            );
            (rows, Vec::from_iter(links.iter().map(|&(_, link)| link)))
        });
        let has_two_way_links = out.iter().any(|link| link.is_two_way);
        budget.check()?;
        Ok(Self {
            vertices,
            is_peeled,
            far_ends: [successors, predecessors],
            links: [out, into],
            has_two_way_links,
            _memory: memory,
        })
    }

    /// The number of nodes.
    pub(super) fn len(&self) -> usize {
        self.vertices.len()
    }

    pub(super) fn vertex(&self, node: u32) -> Vertex {
        self.vertices[node as usize]
    }

    pub(super) fn is_peeled(&self, node: u32) -> bool {
        self.is_peeled[node as usize]
    }

    /// The places of the links that leave `node` (forward) or enter it.
    #[inline]
    pub(super) fn places(&self, node: u32, direction: Direction) -> Range<usize> {
        self.far_ends[direction as usize].range(node)
    }

    /// The far end at each place.
    #[inline]
    pub(super) fn far_ends(&self, direction: Direction) -> &[u32] {
        self.far_ends[direction as usize].entries()
    }

    #[inline]
    pub(super) fn link(&self, place: usize, direction: Direction) -> Link {
        self.links[direction as usize][place]
    }
}

/// Each hop that a step of `machine` allows, with the vertex that it leaves, ascending.
fn all_hops(
    machine: &Machine<'_>,
    memory: &Reservation,
    scratch: &mut Scratch<'_>,
) -> Result<Vec<(Vertex, Hop)>> {
    let (mut hops, mut row, mut reserved) = (Vec::new(), Vec::new(), 0);
    for vertex in machine.graph.vertices() {
        for step in &machine.steps {
            scratch.spend(step.each_arc(vertex, Direction::Forward, |arc| {
                row.push(step.hop(vertex, Direction::Forward, arc));
            }))?;
        }
        row.sort_unstable();
        row.dedup();
        if hops.len() + row.len() > reserved {
            let more = row.len().max(reserved / 8);
            memory.grow(BYTES_PER_HOP * more)?;
            reserved += more;
        }
        hops.extend(row.drain(..).map(|hop| (vertex, hop)));
    }
    if hops.len() > i32::MAX as usize {
        Err(pathlace_graph_core::Error::TooManyEdges)
    } else {
        Ok(hops)
    }
}

/// The vertices of the ascending `hops` in the order of their nodes, and whether each was peeled.
fn search_order(
    hops: &[(Vertex, Hop)],
    bound: usize,
    scratch: &mut Scratch<'_>,
) -> Result<(Vec<Vertex>, Vec<bool>)> {
    let pairs = hops.iter().map(|&(from, hop)| [from, hop.vertex]).filter(|[from, to]| from != to);
    let successors = Rows::from_pairs(&Vec::from_iter(pairs));
    let predecessors = successors.transposed();
    let mut vertices = Vec::from_iter(hops.iter().map(|&(from, _)| from));
    vertices.dedup();
    let (mut neighbours, mut row) = (RowsBuilder::new(), Vec::new());
    for &vertex in &vertices {
        row.clear();
        row.extend(successors.row(vertex).iter().chain(predecessors.row(vertex)));
        row.sort_unstable();
        row.dedup();
        neighbours.push(vertex, &row);
    }
    // How many vertices of each kind are left around each vertex. Taking one lowers the opposite kind.
    let around = [&predecessors, &successors, &neighbours.finish()];
    let opposite = [1, 0, 2];
    let mut left = vec![[0; 3]; bound];
    vertices.iter().for_each(|&vertex| {
        left[vertex as usize] = around.map(|rows| rows.row(vertex).len() as u32);
    });
    let is_loose = |[into, out, all]: [u32; 3]| into == 0 || out == 0 || all < 2;

    vertices.sort_by_key(|&vertex| {
        Reverse(u64::from(left[vertex as usize][0]) * u64::from(left[vertex as usize][1]))
    });
    let mut loose =
        Vec::from_iter(vertices.iter().copied().filter(|&vertex| is_loose(left[vertex as usize])));
    let (mut busiest, mut is_taken) = (vertices.into_iter(), vec![false; bound]);
    let (mut order, mut is_peeled) = (Vec::new(), Vec::new());
    while let Some(vertex) = loose.pop().or_else(|| busiest.next()) {
        if std::mem::replace(&mut is_taken[vertex as usize], true) {
            continue;
        }
        order.push(vertex);
        is_peeled.push(is_loose(left[vertex as usize]));
        for (rows, kind) in around.iter().zip(opposite) {
            for &other in rows.row(vertex) {
                let was_loose = is_loose(left[other as usize]);
                left[other as usize][kind] -= 1;
                loose.extend((!was_loose && is_loose(left[other as usize])).then_some(other));
            }
            scratch.spend(4 * rows.row(vertex).len())?;
        }
    }
    Ok((order, is_peeled))
}

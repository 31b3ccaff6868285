//! Lays batch units out as a network, one after the other.
//!
//! The names here suppose a forward sweep. In a backward one, `Pre` and `Post` change places, and
//! so do sources and targets.

use std::ops::ControlFlow;

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{
    Budget, Direction, Error, Reservation, Result, Rows, Scratch, Sweep, Vertex, VertexSet,
};

use super::targets::{Destination, Link, Targets};
use crate::view::View;

/// What an input, a link, a node or a target takes: in a growing list here, and again when it is
/// handed to the sweep.
const BYTES_PER_ITEM: usize = 24;

/// Memory is reserved whenever so many items have been added.
const RESERVE_EVERY: usize = 1 << 12;

/// What fetching a row costs, in units of work.
const ROW_COST: usize = 4;

/// The paper's `Pre / R+ / Post`. A part that is absent is the empty path, and one at least is there.
pub(crate) struct BatchUnit<'g> {
    pub(crate) pre: Option<Shared<'g>>,
    pub(crate) closure: Option<View<'g>>,
    pub(crate) post: Option<Shared<'g>>,
}

impl BatchUnit<'_> {
    /// The vertices where its first part in `direction` starts, ascending.
    pub(super) fn starts(
        &self,
        direction: Direction,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<Vertex>> {
        let (near, far) = direction.orient(&self.pre, &self.post);
        match (near, &self.closure, far) {
            (Some(first), ..) | (None, None, Some(first)) => first.starts(direction, scratch),
            // `R*` may stay where it is, but then `Post` must lead on from there.
            (None, Some(closure), Some(next)) if closure.is_reflexive() => {
                let moving =
                    View { reflexive: None, ..closure.clone() }.starts(direction, scratch)?;
                let mut starts = scratch.set_of(&moving);
                starts.insert_all(&next.starts(direction, scratch)?);
                Ok(scratch.into_sorted(starts))
            }
            (None, Some(closure), _) => closure.starts(direction, scratch),
            (None, None, None) => unreachable!("a batch unit has a part"),
        }
    }
}

/// A source, and where it enters the network.
struct Input {
    source: Vertex,
    link: Link,
}

pub(super) struct Builder {
    direction: Direction,
    inputs: Vec<Input>,
    /// Node `n` has `links[offsets[n]..offsets[n + 1]]`.
    offsets: Vec<u32>,
    links: Vec<Link>,
    targets: Targets,
    memory: Reservation,
    /// The number of items that `memory` has room for.
    reserved: usize,
}

impl Builder {
    pub(super) fn new(vertex_bound: usize, direction: Direction, budget: &Budget) -> Result<Self> {
        Ok(Self {
            memory: budget.reserve(size_of::<u32>() * vertex_bound)?,
            reserved: 0,
            direction,
            inputs: Vec::new(),
            offsets: vec![0],
            links: Vec::new(),
            targets: Targets::new(vertex_bound),
        })
    }

    /// Adds `unit` for the `sources` that it may start at.
    pub(super) fn add(
        &mut self,
        unit: &BatchUnit<'_>,
        sources: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let first_input = self.inputs.len();
        let entered = self.add_inputs(unit, sources, scratch)?;
        if let Some(closure) = &unit.closure {
            let post = self.direction.orient(&unit.pre, &unit.post).1;
            let components = closure.reduction.dag.component_count();
            let _memory = scratch.budget().reserve(2 * size_of::<u32>() * components)?;
            let nodes = self.add_components(closure, entered.as_slice(), post, scratch)?;
            let entries = self.add_entry_nodes(closure, entered.as_slice(), &nodes, scratch)?;
            for input in &mut self.inputs[first_input..] {
                if let Destination::Node(component) = input.link.destination() {
                    input.link = Link::to_node(entries[component as usize]);
                }
            }
        }
        scratch.recycle(entered);
        Ok(())
    }

    /// Follows `Pre` from each source, and returns all components that this comes to. They have no
    /// nodes yet, so for now an input's link holds the number of the component.
    fn add_inputs(
        &mut self,
        unit: &BatchUnit<'_>,
        sources: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<Box<VertexSet>> {
        let direction = self.direction;
        let (pre, post) = direction.orient(&unit.pre, &unit.post);
        let components =
            unit.closure.as_ref().map_or(0, |view| view.reduction.dag.component_count());
        let (mut of_source, mut of_all) =
            (scratch.set_below(components), scratch.set_below(components));
        // The ends of `Pre` that go straight on by `Post`: those that `R*` leaves where they are
        // without knowing them, or all if there is no closure.
        let (mut row, mut bypassing) = (scratch.set(), Vec::new());
        for &source in sources {
            let from = [source];
            let ends = follow(pre, direction, &from, &mut row, scratch)?;
            match &unit.closure {
                // Redundant-1: a source enters a component once, by however many of its members.
                Some(closure) => closure.locate(ends, &mut of_source, &mut bypassing),
                None => bypassing.extend(ends),
            }
            self.spend(ends.len(), scratch)?;
            let input = |link| Input { source, link };
            self.inputs.extend(of_source.as_slice().iter().copied().map(Link::to_node).map(input));
            of_all.insert_all(of_source.as_slice());
            of_source.clear();
            let targets = follow(post, direction, &bypassing, &mut row, scratch)?;
            self.inputs.extend(targets.iter().map(|&to| input(self.targets.link_from_source(to))));
            bypassing.clear();
        }
        scratch.recycle(row);
        scratch.recycle(of_source);
        Ok(of_all)
    }

    /// Makes a node of each component that the `entered` ones reach, with links to its successors
    /// and to its targets. Returns the node of each such component.
    fn add_components(
        &mut self,
        closure: &View<'_>,
        entered: &[u32],
        post: &Option<Shared<'_>>,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<u32>> {
        let (direction, reduction) = (self.direction, &*closure.reduction);
        // Useless-1: only the components that some source reaches are looked at.
        let mut reached = closure.component_set(scratch);
        closure.enter(entered, direction, &mut reached);
        let _ = closure.spread(direction, &mut reached, scratch, |_| ControlFlow::Continue(()))?;
        reached.sort();
        // Successors must get their nodes first. Along the reduction's own edges, they are the
        // smaller components.
        let (ascending, last) = (reached.as_slice(), reached.len().saturating_sub(1));
        let runs_along = closure.way(direction) == reduction.direction;
        let in_order =
            (0..ascending.len()).map(|at| ascending[if runs_along { at } else { last - at }]);

        let (edges, mut row) = (closure.edges(direction), scratch.set());
        let mut nodes = vec![0; reduction.dag.component_count()];
        for component in in_order {
            // Redundant-2: a sweep merges all that arrives at a component before it goes on.
            self.link_to_each(edges.row(component), &nodes);
            let members = reduction.members.row(component);
            let targets = follow(post, direction, members, &mut row, scratch)?;
            self.links.extend(targets.iter().map(|&target| self.targets.link_from_node(target)));
            nodes[component as usize] = self.finish_node(scratch)?;
        }
        scratch.recycle(row);
        scratch.recycle(reached);
        Ok(nodes)
    }

    /// The node at which sources come in, for each of the `entered` components.
    ///
    /// It is the component's own if that reaches itself. Otherwise a source must not get the
    /// component's targets, but only those of its successors, so one more node leads to just them.
    fn add_entry_nodes(
        &mut self,
        closure: &View<'_>,
        entered: &[u32],
        nodes: &[u32],
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<u32>> {
        let (edges, mut entries) = (closure.edges(self.direction), nodes.to_vec());
        for &component in entered.iter().filter(|&&component| !closure.holds_itself(component)) {
            self.link_to_each(edges.row(component), nodes);
            entries[component as usize] = self.finish_node(scratch)?;
        }
        Ok(entries)
    }

    #[inline]
    fn link_to_each(&mut self, components: &[u32], nodes: &[u32]) {
        self.links.extend(components.iter().map(|&next| Link::to_node(nodes[next as usize])));
    }

    /// Makes a node of the links that have been added since the last, and returns its number.
    #[inline]
    fn finish_node(&mut self, scratch: &mut Scratch<'_>) -> Result<u32> {
        let node = self.offsets.len() - 1;
        self.spend(self.links.len() - self.offsets[node] as usize, scratch)?;
        self.offsets.push(self.links.len() as u32);
        Ok(node as u32)
    }

    /// Records the work of one row, and reserves what the network has grown by.
    #[inline]
    fn spend(&mut self, row_length: usize, scratch: &mut Scratch<'_>) -> Result<()> {
        let items =
            self.inputs.len() + self.links.len() + self.offsets.len() + self.targets.list.len();
        if items > self.reserved + RESERVE_EVERY {
            if items >= i32::MAX as usize - RESERVE_EVERY {
                return Err(Error::TooManyEdges);
            }
            self.memory.grow(BYTES_PER_ITEM * (items - self.reserved))?;
            self.reserved = items;
        }
        scratch.spend(ROW_COST + row_length)
    }

    pub(super) fn into_sweep(mut self, budget: &Budget) -> Result<Sweep> {
        // Useless-2: components are disjoint, so their members need no check for repeats. Here that
        // extends to any target that only one node leads to: it comes out at that node. The others
        // get the first nodes, below all that lead to them.
        const NO_NODE: u32 = u32::MAX;
        let (targets, mut outputs) = (&self.targets.list, Vec::new());
        let mut target_nodes = vec![NO_NODE; targets.len()];
        for (target, node) in targets.iter().zip(&mut target_nodes) {
            if target.needs_node {
                *node = outputs.len() as u32;
                outputs.push((*node, target.vertex));
            }
        }
        let first_of_ours = outputs.len() as u32;
        let node_of = |link: Link| match link.destination() {
            Destination::Node(node) => first_of_ours + node,
            Destination::Target(target) => target_nodes[target],
        };

        let mut offsets = vec![0; outputs.len() + 1];
        let mut successors = Vec::with_capacity(self.links.len());
        for (node, ends) in (first_of_ours..).zip(self.offsets.windows(2)) {
            for &link in &self.links[ends[0] as usize..ends[1] as usize] {
                match (node_of(link), link.destination()) {
                    (NO_NODE, Destination::Target(at)) => outputs.push((node, targets[at].vertex)),
                    (next, _) => successors.push(next),
                }
            }
            offsets.push(successors.len() as u32);
        }
        let node_count = offsets.len() - 1;
        let outputs = Rows::bucketed(node_count, outputs.iter().copied());
        self.inputs.sort_by_key(|input| input.source);
        let inputs = self.inputs.iter().map(|input| (input.source, node_of(input.link)));
        Sweep::new(&Rows::from_offsets(offsets, successors), node_count, inputs, outputs, budget)
    }
}

/// Where `relation`, or else the empty path, leads from `from`. `row` is room for the result.
#[inline]
fn follow<'a>(
    relation: &'a Option<Shared<'_>>,
    direction: Direction,
    from: &'a [Vertex],
    row: &'a mut VertexSet,
    scratch: &mut Scratch<'_>,
) -> Result<&'a [Vertex]> {
    let Some(relation) = relation.as_ref().filter(|_| !from.is_empty()) else { return Ok(from) };
    if let (&[vertex], Some(rows)) = (from, relation.stored(direction)) {
        return Ok(rows.row(vertex));
    }
    row.clear();
    relation.image(direction, from, row, scratch)?;
    Ok(row.as_slice())
}

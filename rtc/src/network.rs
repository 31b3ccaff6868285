//! Batch units as one DAG for a sweep: the paper's Algorithm 2, for 512 sources at a time.
//!
//! Sources lead by `Pre` into components, those into each other, and those by `Post` to targets.
//! Each of the paper's four kinds of waste is named below where it is avoided.

use std::ops::ControlFlow;

use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{
    Budget, Direction, Error, Reservation, Result, Rows, Scratch, Sweep, Vertex, VertexSet,
};

use crate::Closure;
use crate::clauses::Clause;

/// Marks a link as leading to a target, by its number, and not to a component.
const TARGET: u32 = 1 << 31;
const BYTES_PER_LINK: usize = 24;

pub(crate) struct Network {
    direction: Direction,
    /// (source, link).
    inputs: Vec<(Vertex, u32)>,
    /// The links of each component. They lead to smaller numbers.
    offsets: Vec<u32>,
    links: Vec<u32>,
    targets: Targets,
    memory: Reservation,
}

struct Targets {
    /// One more than each vertex's number.
    numbers: Vec<u32>,
    /// Each target, and how many links lead to it.
    list: Vec<(Vertex, u32)>,
}

impl Targets {
    #[inline]
    fn link_to(&mut self, vertex: Vertex, weight: u32) -> u32 {
        let number = &mut self.numbers[vertex as usize];
        if *number == 0 {
            self.list.push((vertex, 0));
            *number = self.list.len() as u32;
        }
        let links = &mut self.list[*number as usize - 1].1;
        *links = links.saturating_add(weight);
        TARGET | (*number - 1)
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

impl Network {
    pub(crate) fn new(vertex_bound: usize, direction: Direction, budget: &Budget) -> Self {
        let targets = Targets { numbers: vec![0; vertex_bound], list: Vec::new() };
        Self {
            direction,
            inputs: Vec::new(),
            offsets: vec![0],
            links: Vec::new(),
            targets,
            memory: budget.empty_reservation(),
        }
    }

    /// Adds `clause` for the sources `starts`.
    pub(crate) fn add(
        &mut self,
        clause: &Clause<'_>,
        starts: &[Vertex],
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let (direction, first_input) = (self.direction, self.inputs.len());
        let (entry, exit) = direction.orient(&clause.pre, &clause.post);
        let component_set = |scratch: &mut Scratch<'_>| match &clause.closure {
            Some(closure) => closure.component_set(scratch),
            None => scratch.set(),
        };
        let (mut own, mut entered) = (component_set(scratch), component_set(scratch));
        let (mut row, mut bypassing) = (scratch.set(), Vec::new());
        for source in starts {
            let ends = follow(entry, direction, std::slice::from_ref(source), &mut row, scratch)?;
            match &clause.closure {
                // Redundant-1: a source enters a component once, by however many of its members.
                Some(closure) => closure.locate(ends, &mut own, &mut bypassing),
                None => bypassing.extend(ends),
            }
            self.spend(ends.len(), scratch)?;
            self.inputs.extend(own.as_slice().iter().map(|&component| (*source, component)));
            entered.insert_all(own.as_slice());
            own.clear();
            let targets = follow(exit, direction, &bypassing, &mut row, scratch)?;
            self.inputs
                .extend(targets.iter().map(|&target| (*source, self.targets.link_to(target, 2))));
            bypassing.clear();
        }
        if let Some(closure) = &clause.closure {
            // Useless-1: only the components that some source reaches are looked at.
            let mut reached = component_set(scratch);
            closure.enter(entered.as_slice(), direction, &mut reached);
            let _ =
                closure.spread(direction, &mut reached, scratch, |_| ControlFlow::Continue(()))?;
            reached.sort();
            let numbers = self.add_components(closure, reached.as_slice(), exit, scratch)?;
            let doors = self.add_doors(closure, entered.as_slice(), &numbers, scratch)?;
            let entries =
                self.inputs[first_input..].iter_mut().filter(|input| input.1 & TARGET == 0);
            entries.for_each(|input| input.1 = doors[input.1 as usize]);
            scratch.recycle(reached);
        }
        [own, entered, row].into_iter().for_each(|set| scratch.recycle(set));
        Ok(())
    }

    /// The node by which sources come into each of `components`. One that does not reach itself
    /// gets a node that leads past it, so that its successors are not listed for every source.
    fn add_doors(
        &mut self,
        closure: &Closure<'_>,
        components: &[u32],
        numbers: &[u32],
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<u32>> {
        let (edges, mut doors) = (closure.edges(self.direction), numbers.to_vec());
        for &component in components.iter().filter(|&&at| !closure.holds_itself(at)) {
            let onward = edges.row(component);
            doors[component as usize] = self.offsets.len() as u32 - 1;
            self.links.extend(onward.iter().map(|&next| numbers[next as usize]));
            self.offsets.push(self.links.len() as u32);
            self.spend(onward.len(), scratch)?;
        }
        Ok(doors)
    }

    /// Numbers the ascending `components`, and links each to its successors and its targets.
    fn add_components(
        &mut self,
        closure: &Closure<'_>,
        components: &[u32],
        exit: &Option<Shared<'_>>,
        scratch: &mut Scratch<'_>,
    ) -> Result<Vec<u32>> {
        let (reduction, way) = (&*closure.reduction, closure.way(self.direction));
        let (edges, mut numbers, mut row) =
            (reduction.edges(way), vec![0; reduction.dag.component_count()], scratch.set());
        for at in 0..components.len() {
            let component =
                components[if way == reduction.direction { at } else { components.len() - 1 - at }];
            let before = self.links.len();
            numbers[component as usize] = self.offsets.len() as u32 - 1;
            // Redundant-2: a sweep merges all that arrives at a component before it goes on.
            self.links.extend(edges.row(component).iter().map(|&next| numbers[next as usize]));
            // Beyond the paper, `Post` is applied once for a component and not for each pair.
            let targets =
                follow(exit, self.direction, reduction.members.row(component), &mut row, scratch)?;
            self.links.extend(targets.iter().map(|&target| self.targets.link_to(target, 1)));
            self.offsets.push(self.links.len() as u32);
            self.spend(self.links.len() - before, scratch)?;
        }
        scratch.recycle(row);
        Ok(numbers)
    }

    #[inline]
    fn spend(&mut self, work: usize, scratch: &mut Scratch<'_>) -> Result<()> {
        let (size, before) =
            (self.inputs.len() + self.links.len() + self.offsets.len(), scratch.work());
        if size >= i32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        scratch.spend(4 + work)?;
        if before >> 12 != scratch.work() >> 12 {
            self.memory.resize(BYTES_PER_LINK * size)
        } else {
            Ok(())
        }
    }

    pub(crate) fn into_sweep(mut self, budget: &Budget) -> Result<Sweep> {
        // Useless-2: a target that only one component leads to needs no check for repeats. It
        // comes out at that component. The others get nodes, numbered below all components.
        let (mut outputs, mut nodes) = (Vec::new(), vec![u32::MAX; self.targets.list.len()]);
        for (&(vertex, _), node) in
            self.targets.list.iter().zip(&mut nodes).filter(|(target, _)| target.1 > 1)
        {
            *node = outputs.len() as u32;
            outputs.push((*node, vertex));
        }
        let shift = outputs.len() as u32;
        let node_of = |link: u32| {
            if link & TARGET == 0 { link + shift } else { nodes[(link ^ TARGET) as usize] }
        };
        let (mut offsets, mut edges) =
            (vec![0; outputs.len() + 1], Vec::with_capacity(self.links.len()));
        for (node, ends) in (shift..).zip(self.offsets.windows(2)) {
            for &link in &self.links[ends[0] as usize..ends[1] as usize] {
                match node_of(link) {
                    u32::MAX => outputs.push((node, self.targets.list[(link ^ TARGET) as usize].0)),
                    next => edges.push(next),
                }
            }
            offsets.push(edges.len() as u32);
        }
        self.inputs.sort_by_key(|input| input.0);
        let (node_count, inputs) =
            (offsets.len() - 1, self.inputs.iter().map(|&(source, link)| (source, node_of(link))));
        let outputs = Rows::bucketed(node_count, outputs.iter().copied());
        Sweep::new(&Rows::from_offsets(offsets, edges), node_count, inputs, outputs, budget)
    }
}

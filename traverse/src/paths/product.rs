use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::{
    Condensation, Direction, Hop, Reservation, Result, Rows, Scratch, Vertex, add_counts,
};
use smallvec::SmallVec;

use super::distances::Distances;
use super::reader::Reader;

/// A node and its entry in the table, each in a structure that holds both halves while it doubles.
const BYTES_PER_NODE: usize =
    3 * (size_of::<Node>() + size_of::<((Vertex, States), Option<u32>)>());

/// A link in the search for a repeated vertex: in a list, and its end in a few tables.
const BYTES_PER_LINK_SEEN: usize = 48;

type States = SmallVec<[u32; 4]>;

/// An edge of the product, with what a search needs to know of the node that it leads to.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) hop: Hop,
    pub(super) node: u32,
    /// At least this many more edges come before the end.
    pub(super) to_go: u32,
    pub(super) accepts: bool,
}

struct Node {
    vertex: Vertex,
    states: States,
    to_go: u32,
    accepts: bool,
    /// None until they are asked for.
    links: Option<Range<usize>>,
    walks: Option<u64>,
}

/// The product of the graph and the automaton's sets of states, built as it is explored. It is
/// deterministic, so a path has one route through it however many ways it matches.
pub(super) struct Product<'a, 'g> {
    reader: &'a Reader<'g>,
    direction: Direction,
    /// Distances from the one vertex where paths must end, if there is one.
    guide: Option<&'a Distances<'a, 'g>>,
    /// Whether it has only the links that lead nearer to that end.
    is_direct: bool,
    /// By vertex and states on arrival; none where the guide says that the end is out of reach.
    numbers: HashMap<(Vertex, States), Option<u32>>,
    nodes: Vec<Node>,
    links: Vec<Link>,
    memory: Reservation,
}

impl<'a, 'g> Product<'a, 'g> {
    pub(super) fn new(
        reader: &'a Reader<'g>,
        direction: Direction,
        guide: Option<&'a Distances<'a, 'g>>,
        scratch: &Scratch<'_>,
    ) -> Self {
        let memory = scratch.budget().empty_reservation();
        Self {
            reader,
            direction,
            guide,
            is_direct: false,
            numbers: HashMap::new(),
            nodes: Vec::new(),
            links: Vec::new(),
            memory,
        }
    }

    /// If `is_direct`, a guided product holds the shortest walks alone.
    pub(super) fn direct(self, is_direct: bool) -> Self {
        Self { is_direct, ..self }
    }

    pub(super) fn is_direct(&self) -> bool {
        self.is_direct
    }

    pub(super) fn direction(&self) -> Direction {
        self.direction
    }

    /// The way into the product for paths that start at `vertex`.
    pub(super) fn root(
        &mut self,
        vertex: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Link>> {
        let first = self.reader.machine.first_state(self.direction);
        self.link_to(
            Hop::new(vertex, 0, self.direction, vertex),
            States::from_slice(&[first]),
            scratch,
        )
    }

    #[inline]
    pub(super) fn link(&self, at: usize) -> Link {
        self.links[at]
    }

    /// Where the links that leave `node` are, the nearest to the end first.
    #[inline]
    pub(super) fn links(&mut self, node: u32, scratch: &mut Scratch<'_>) -> Result<Range<usize>> {
        match &self.nodes[node as usize].links {
            Some(links) => Ok(links.clone()),
            None => self.expand(node as usize, scratch),
        }
    }

    fn expand(&mut self, node: usize, scratch: &mut Scratch<'_>) -> Result<Range<usize>> {
        let (Node { vertex, states, to_go, .. }, mut moves) = (&self.nodes[node], Vec::new());
        for &state in states {
            self.reader.hops((state, *vertex), self.direction, |hop, to| moves.push((hop, to)));
        }
        scratch.spend(8 * moves.len())?;
        if let Some(guide) = self.guide {
            let too_far = if self.is_direct { *to_go } else { u32::MAX };
            moves.retain(|&(hop, to)| guide.get(to, hop.vertex).is_some_and(|far| far < too_far));
        }
        moves.sort_unstable();
        moves.dedup();
        self.memory.grow(3 * size_of::<Link>() * moves.len())?;
        let first = self.links.len();
        for same in moves.chunk_by(|a, b| a.0 == b.0) {
            let link =
                self.link_to(same[0].0, same.iter().map(|step| step.1).collect(), scratch)?;
            self.links.extend(link);
        }
        self.links[first..].sort_by_key(|link| link.to_go);
        Ok(self.nodes[node].links.insert(first..self.links.len()).clone())
    }

    fn link_to(
        &mut self,
        hop: Hop,
        arrived: States,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<Link>> {
        let key = (hop.vertex, arrived);
        let number = match self.numbers.get(&key) {
            Some(&number) => number,
            None => {
                let number = self.add_node(hop.vertex, key.1.clone(), scratch)?;
                *self.numbers.entry(key).or_insert(number)
            }
        };
        Ok(number.map(|node| {
            let Node { to_go, accepts, .. } = self.nodes[node as usize];
            Link { hop, node, to_go, accepts }
        }))
    }

    fn add_node(
        &mut self,
        vertex: Vertex,
        mut states: States,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<u32>> {
        let (mut done, mut added) = (0, HashSet::new());
        let arrived = states.len();
        while let Some(&state) = states.get(done) {
            done += 1;
            self.reader.stays((state, vertex), self.direction, scratch, |to| {
                if states[..arrived].binary_search(&to).is_err() && added.insert(to) {
                    states.push(to);
                }
            })?;
        }
        self.memory.grow(BYTES_PER_NODE + 8 * states.len())?;
        let (to_go, accepts) = match self.guide {
            None => (0, states.contains(&self.reader.machine.last_state(self.direction))),
            Some(guide) => {
                match states.iter().filter_map(|&state| guide.get(state, vertex)).min() {
                    Some(to_go) => (to_go, to_go == 0),
                    None => return Ok(None),
                }
            }
        };
        self.nodes.push(Node { vertex, states, to_go, accepts, links: None, walks: None });
        Ok(Some(self.nodes.len() as u32 - 1))
    }

    /// Whether no walk from `root` comes to a vertex twice, so that every mode allows them all.
    ///
    /// It is a depth-first search of the *vertices* along the product's links, which stops at the
    /// first cycle that it meets.
    pub(super) fn repeats_no_vertex(
        &mut self,
        root: u32,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        // First the product itself, where a vertex that is on the path already gives a cycle away early.
        let (mut on_path, mut seen) = (HashSet::new(), HashSet::<u32>::from([root]));
        let (mut edges, mut path) = (Vec::new(), vec![(root, self.links(root, scratch)?)]);
        let mut memory = scratch.budget().empty_reservation();
        on_path.insert(self.nodes[root as usize].vertex);
        while let Some((node, untried)) = path.last_mut() {
            let from = self.nodes[*node as usize].vertex;
            let Some(link) = untried.next().map(|at| self.links[at]) else {
                on_path.remove(&from);
                path.pop();
                continue;
            };
            if on_path.contains(&link.hop.vertex) {
                return Ok(false);
            }
            scratch.spend(8)?;
            if edges.len() == edges.capacity() {
                memory.resize(BYTES_PER_LINK_SEEN * 2 * edges.len())?;
            }
            edges.push([from, link.hop.vertex]);
            if seen.insert(link.node) {
                on_path.insert(link.hop.vertex);
                path.push((link.node, self.links(link.node, scratch)?));
            }
        }
        // A node that was seen before may still lead back to a vertex of another path.
        let mut numbers = HashMap::new();
        for vertex in edges.as_flattened_mut() {
            let next = numbers.len() as u32;
            *vertex = *numbers.entry(*vertex).or_insert(next);
        }
        let (rows, vertices) = (Rows::from_pairs(&edges), numbers.len());
        Ok(Condensation::new(&rows, vertices, 0..vertices as u32, scratch)?.component_count()
            == vertices)
    }

    /// The number of walks from `root` to an end. They must be finitely many.
    pub(super) fn count_walks(&mut self, root: u32, scratch: &mut Scratch<'_>) -> Result<u64> {
        let mut open = vec![root];
        while let Some(&node) = open.last() {
            let Node { accepts, walks: None, .. } = self.nodes[node as usize] else {
                open.pop();
                continue;
            };
            let (links, waiting) = (self.links(node, scratch)?, open.len());
            scratch.spend(4 + links.len())?;
            let mut walks = u64::from(accepts);
            for link in &self.links[links] {
                match self.nodes[link.node as usize].walks {
                    Some(more) => walks = add_counts(walks, more)?,
                    None => open.push(link.node),
                }
            }
            self.nodes[node as usize].walks = (open.len() == waiting).then_some(walks);
        }
        Ok(self.nodes[root as usize].walks.expect("it has left the stack"))
    }
}

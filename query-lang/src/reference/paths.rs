//! What `PATHS` means: try every walk, and keep those that the mode and the expression allow.

use std::collections::{BTreeMap, BTreeSet};

use pathlace_graph_core::{Direction, Graph};

use super::segments::Track;
use super::{Binding, World, passes};
use crate::{Atom, Cost, Mode, Pattern, Query};

/// A path, by its names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NamedPath {
    /// One more than there are steps.
    pub vertices: Vec<String>,
    /// Each edge's label, and the way that it is followed. A self-loop is forward.
    pub steps: Vec<(String, Direction)>,
}

/// All paths of at most `max_length` edges that match `atom` in `mode`: the selector `ALL`.
pub fn paths(graph: &Graph, atom: &Atom, mode: Mode, max_length: usize) -> BTreeSet<NamedPath> {
    matching(graph, &atom.clone().into(), mode, None, max_length).into_keys().collect()
}

/// The same for a `PATHS` query with its filters, whatever its selector, and each with its cost.
/// For `CYCLES` they are all the closed paths that could stand for a cycle. Panics on any other query.
pub fn costed_paths(graph: &Graph, query: &Query, max_length: usize) -> BTreeMap<NamedPath, f64> {
    let (_, mode) = query.path_listing().expect("the query lists paths");
    let mut paths = matching(graph, &query.pattern, mode, query.cost(), max_length);
    paths.retain(|path, _| {
        !query.lists_cycles() || !path.steps.is_empty() && path.obeys(Mode::Trail, graph)
    });
    paths
}

fn matching(
    graph: &Graph,
    pattern: &Pattern,
    mode: Mode,
    cost: Option<&Cost>,
    max_length: usize,
) -> BTreeMap<NamedPath, f64> {
    let atom = &pattern.atoms()[0];
    let world = World::new(graph, atom.ends());
    let trivial = |v: &String| NamedPath { vertices: vec![v.clone()], steps: Vec::new() };
    let mut walks: BTreeSet<_> = world.vertices.iter().map(trivial).collect();
    let mut found = BTreeMap::new();
    for length in 0..=max_length {
        if length > 0 {
            walks = walks.iter().flat_map(|walk| world.extensions(walk)).collect();
        }
        walks.retain(|walk| walk.obeys(mode, graph));
        let priced = |walk: &NamedPath| {
            let binding =
                world.extend(Binding::new(), atom, [&walk.vertices[0], &walk.vertices[length]])?;
            let is_kept = pattern.filters().iter().all(|filter| passes(graph, filter, &binding));
            let cost =
                is_kept.then(|| Track::along(&world, walk, cost).cost_of_all(atom.path()))??;
            Some((walk.clone(), cost))
        };
        found.extend(walks.iter().filter_map(priced));
    }
    found
}

impl NamedPath {
    /// The source, label and target of each step's edge.
    pub fn edges(&self) -> Vec<[String; 3]> {
        let edge = |((label, way), ends): (&(String, Direction), &[String])| {
            let (source, target) = way.orient(&ends[0], &ends[1]);
            [source, label, target].map(String::clone)
        };
        self.steps.iter().zip(self.vertices.windows(2)).map(edge).collect()
    }

    /// The same, but an undirected edge of `graph` has its ends in order, whichever half was taken.
    pub fn edge_identities(&self, graph: &Graph) -> Vec<[String; 3]> {
        let identity = |[source, label, target]: [String; 3]| {
            let edge = graph.find_edge([&source, &label, &target]);
            let turns = source > target && edge.is_some_and(|edge| graph.is_undirected(edge));
            if turns { [target, label, source] } else { [source, label, target] }
        };
        self.edges().into_iter().map(identity).collect()
    }

    fn obeys(&self, mode: Mode, graph: &Graph) -> bool {
        fn distinct<T: Ord>(items: impl ExactSizeIterator<Item = T>) -> bool {
            items.len() == BTreeSet::from_iter(items).len()
        }
        let vertices = &self.vertices;
        match mode {
            Mode::Walk => true,
            Mode::Trail => distinct(self.edge_identities(graph).into_iter()),
            Mode::Acyclic => distinct(vertices.iter()),
            Mode::Simple => {
                distinct(vertices.iter().skip(1)) && distinct(vertices.iter().rev().skip(1))
            }
        }
    }
}

impl World<'_> {
    fn extensions(&self, walk: &NamedPath) -> Vec<NamedPath> {
        let moves = self.edges.iter().flat_map(|edge| Direction::BOTH.map(|way| (edge, way)));
        let extend = |([source, label, target], way): (&[String; 3], Direction)| {
            let (near, far) = way.orient(source, target);
            let mut longer = Some(walk).filter(|walk| walk.vertices.last() == Some(near))?.clone();
            longer.vertices.push(far.clone());
            longer.steps.push((label.clone(), if near == far { Direction::Forward } else { way }));
            Some(longer)
        };
        moves.filter_map(extend).collect()
    }
}

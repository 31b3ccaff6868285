//! What `PATHS` means: try every walk, and keep those that the mode and the expression allow.

use std::collections::BTreeSet;

use pathlace_graph_core::{Direction, Graph};

use super::{Binding, World, compose, repeat};
use crate::{Atom, Mode, Path};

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
    let world = World::new(graph, atom.ends());
    let trivial = |v: &String| NamedPath { vertices: vec![v.clone()], steps: Vec::new() };
    let mut walks: BTreeSet<_> = world.vertices.iter().map(trivial).collect();
    let mut found = BTreeSet::new();
    for length in 0..=max_length {
        if length > 0 {
            walks = walks.iter().flat_map(|walk| world.extensions(walk)).collect();
        }
        walks.retain(|walk| walk.obeys(mode));
        let matching = walks.iter().filter(|walk| {
            world
                .extend(Binding::new(), atom, [&walk.vertices[0], &walk.vertices[length]])
                .is_some()
                && world.spans(atom.path(), walk, Direction::Forward).contains(&(0, length))
        });
        found.extend(matching.cloned());
    }
    found
}

impl NamedPath {
    fn obeys(&self, mode: Mode) -> bool {
        fn distinct<T: Ord>(items: impl ExactSizeIterator<Item = T>) -> bool {
            items.len() == BTreeSet::from_iter(items).len()
        }
        let vertices = &self.vertices;
        let edges = (self.steps.iter().zip(vertices.windows(2)))
            .map(|((label, way), ends)| (label, way.orient(&ends[0], &ends[1])));
        match mode {
            Mode::Walk => true,
            Mode::Trail => distinct(edges),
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

    /// The (i, j) such that `walk`, from its vertex i to its vertex j, matches `path` read in
    /// direction `reading`.
    fn spans(&self, path: &Path, walk: &NamedPath, reading: Direction) -> BTreeSet<(usize, usize)> {
        let places = (0..walk.vertices.len()).map(|at| (at, at));
        let spans = |part: &Path| self.spans(part, walk, reading);
        match path {
            Path::Label(_) | Path::Any | Path::Except(_) => {
                let allowed = |&at: &usize| {
                    let (label, way) = &walk.steps[at];
                    let is_loop = walk.vertices[at] == walk.vertices[at + 1];
                    self.allows(path, label, way.along(reading))
                        || is_loop && self.allows(path, label, reading.reverse())
                };
                (0..walk.steps.len()).filter(allowed).map(|at| (at, at + 1)).collect()
            }
            Path::Inverse(inner) => self.spans(inner, walk, reading.reverse()),
            Path::Sequence(parts) => parts.iter().fold(places.collect(), |so_far, part| {
                let (first, then) = reading.orient(so_far, spans(part));
                compose(&first, &then)
            }),
            Path::Alternative(parts) => parts.iter().flat_map(spans).collect(),
            Path::Repeat(inner, bounds) => repeat(places.collect(), &spans(inner), *bounds),
            // `PATHS` refuses an intersection, so these are the paths that stay put.
            Path::Identity | Path::IdKeyword | Path::Test { .. } | Path::Intersection(_) => {
                let pairs = self.pairs(path);
                places
                    .filter(|&(at, _)| pairs.iter().any(|(v, _)| *v == walk.vertices[at]))
                    .collect()
            }
        }
    }
}

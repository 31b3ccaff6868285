//! Proptest strategies for small graphs and queries, and a check of any relation against the
//! [`mod@reference`] evaluator.
//!
//! Vertices are called `v0`, `v1`, … and labels `a` to `d`. Queries also name some that the
//! graph lacks.

mod records;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use pathlace_graph_core::{
    Budget, Changes, Direction, Edits, Graph, GraphBuilder, Relation, Scratch, Vertex, WalkSink,
};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

pub use self::records::{
    Ledger, assert_lists_by_cost, conditions, costs, ledgers, path_queries, record_paths,
    table_queries, walkable_paths,
};
use crate::reference::NamedPath;
use crate::{Atom, Mode, Name, Path, Query, Selector, Term, reference};

/// `cases` runs with a fixed seed. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override both.
pub fn config(cases: u32) -> ProptestConfig {
    let seeded = ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), ..Default::default() };
    proptest::test_runner::contextualize_config(ProptestConfig {
        failure_persistence: None,
        ..seeded
    })
}

/// The edges of a small graph, as (source, label, target) numbers. Unlike a graph, they read
/// well in a failure report.
#[derive(Clone, Debug)]
pub struct Sketch {
    vertices: u32,
    edges: Vec<(u32, char, u32)>,
}

impl Sketch {
    /// The graph, in which some vertices may have no edge.
    pub fn graph(&self) -> Graph {
        let mut builder = GraphBuilder::new();
        for vertex in 0..self.vertices {
            builder.vertex(&format!("v{vertex}")).expect("the graph is small");
        }
        for (s, l, t) in &self.edges {
            let added = builder.add_named_edge(&format!("v{s}"), &l.to_string(), &format!("v{t}"));
            added.expect("the graph is small");
        }
        builder.build()
    }

    /// The graph, with every other edge undirected.
    pub fn mixed_graph(&self) -> Graph {
        with_undirected_edges(&self.graph())
    }

    /// The same edges, each pointing to the larger of its ends, without the self-loops.
    #[must_use]
    pub fn acyclic(mut self) -> Self {
        self.edges.retain(|(s, _, t)| s != t);
        self.edges.iter_mut().for_each(|(s, _, t)| (*s, *t) = (*s.min(t), *s.max(t)));
        self
    }
}

fn with_undirected_edges(graph: &Graph) -> Graph {
    let mut edits = Edits::new();
    for [a, label, b] in graph.edges().step_by(2).map(|edge| graph.edge_names(edge)) {
        edits.insert_undirected_edge(a, label, b);
    }
    graph.edit(&edits).expect("the graph is small").after().clone()
}

/// Graphs with up to so many vertices and edges.
pub fn sketches(max_vertices: u32, max_edges: usize) -> impl Strategy<Value = Sketch> {
    (1..=max_vertices).prop_flat_map(move |vertices| {
        let label = select(&['a', 'a', 'a', 'a', 'b', 'b', 'b', 'c', 'd'][..]);
        vec((0..vertices, label, 0..vertices), 0..=max_edges)
            .prop_map(move |edges| Sketch { vertices, edges })
    })
}

/// Label names.
pub fn labels() -> impl Strategy<Value = Name> + Clone {
    select(&["a", "a", "a", "b", "b", "c"][..]).prop_map(Name::new)
}

/// Vertex names.
pub fn vertices() -> impl Strategy<Value = Name> + Clone {
    select(&["v0", "v0", "v1", "v1", "v2", "v3", "z"][..]).prop_map(Name::new)
}

/// A label, followed either way.
pub fn steps() -> impl Strategy<Value = Path> + Clone {
    let forward = labels().prop_map(Path::Label);
    prop_oneof![2 => forward.clone(), 1 => forward.prop_map(Path::inverse)]
}

/// Any path.
pub fn paths() -> BoxedStrategy<Path> {
    paths_with(2)
}

/// Paths that `PATHS` can list: those with no intersection.
pub fn regular_paths() -> BoxedStrategy<Path> {
    paths_with(0)
}

fn paths_with(intersections: u32) -> BoxedStrategy<Path> {
    let leaf = prop_oneof![
        10 => steps(),
        2 => Just(Path::Any),
        1 => Just(Path::Identity),
        1 => vec((select(&Direction::BOTH[..]), labels()), 1..3).prop_map(Path::Except),
    ];
    let nested = leaf.prop_recursive(4, 24, 2, move |inner| {
        let bounds = (0..3u64, option::of(select(&[0, 1, 1, 2, 11][..])));
        prop_oneof![
            4 => vec(inner.clone(), 2..4).prop_map(Path::Sequence),
            2 => vec(inner.clone(), 2..4).prop_map(Path::Alternative),
            intersections => vec(inner.clone(), 2).prop_map(Path::Intersection),
            4 => (inner.clone(), bounds)
                .prop_map(|(path, (min, more))| path.repeat(min, more.map(|more| min + more))),
            1 => inner.clone().prop_map(Path::inverse),
            1 => (inner, option::of(vertices()), any::<bool>())
                .prop_map(|(path, target, negated)| Path::Test { path: path.into(), target, negated }),
        ]
    });
    nested.boxed()
}

/// Atoms over `paths`, with constant, variable and repeated ends.
pub fn atoms(paths: impl Strategy<Value = Path>) -> impl Strategy<Value = Atom> {
    let variable = select(&["w", "x", "x", "y", "y", "z"][..]).prop_map(Term::variable);
    let term = prop_oneof![3 => variable, 1 => vertices().prop_map(Term::constant)];
    (term.clone(), paths, term).prop_map(|(source, path, target)| Atom::new(source, path, target))
}

/// Patterns of up to `max_atoms` atoms over `paths`, with any of their variables selected.
pub fn queries(
    paths: impl Strategy<Value = Path>,
    max_atoms: usize,
) -> impl Strategy<Value = Query> {
    (vec(atoms(paths), 1..=max_atoms), option::of(any::<[bool; 4]>())).prop_map(|(atoms, kept)| {
        let all = Query::pattern(atoms.clone()).expect("there is an atom");
        let Some(kept) = kept else { return all };
        let selected = all.columns().into_iter().rev().zip(kept).filter(|column| column.1);
        Query::select(&Vec::from_iter(selected.map(|column| column.0)), atoms).expect("they occur")
    })
}

/// Any selector and mode.
pub fn listings() -> impl Strategy<Value = (Selector, Mode)> {
    let selectors =
        vec![Selector::All, Selector::Any, Selector::AnyShortest, Selector::AllShortest];
    (select(selectors), select(vec![Mode::Walk, Mode::Trail, Mode::Simple, Mode::Acyclic]))
}

/// Panics unless every method of `relation` agrees with what `path` means in `graph`.
pub fn assert_denotes(relation: &dyn Relation, graph: &Graph, path: &Path) {
    let id = |name: String| graph.vertex(&name).expect("pairs are of the graph's vertices");
    let expected: BTreeSet<(Vertex, Vertex)> =
        reference::pairs(graph, path).into_iter().map(|(s, t)| (id(s), id(t))).collect();
    let budget = Budget::unlimited();
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);

    let mut scanned = Vec::new();
    let flow = relation.scan(&budget, &mut |batch| {
        scanned.extend(batch.pairs());
        ControlFlow::Continue(())
    });
    scanned.sort_unstable();
    assert_eq!(flow, Ok(ControlFlow::Continue(())));
    assert_eq!(scanned, Vec::from_iter(expected.iter().copied()), "scan of {path}");
    assert_eq!(relation.count(&budget), Ok(expected.len() as u64), "count of {path}");
    for pair in graph.vertices().flat_map(|s| graph.vertices().map(move |t| (s, t))) {
        let found = relation.contains(pair.0, pair.1, scratch);
        assert_eq!(found, Ok(expected.contains(&pair)), "{pair:?} in {path}");
    }
    for direction in Direction::BOTH {
        let pairs = expected.iter().map(|&(s, t)| direction.orient(s, t)).collect();
        assert_moves(relation, graph, direction, &pairs, scratch);
    }
}

/// The methods that take sets, on single vertices and on some larger sets.
fn assert_moves(
    relation: &dyn Relation,
    graph: &Graph,
    direction: Direction,
    pairs: &BTreeSet<(Vertex, Vertex)>,
    scratch: &mut Scratch<'_>,
) {
    let starts = relation.starts(direction, scratch).expect("there is no limit");
    assert!(starts.is_sorted_by(|a, b| a < b), "starts ascend");
    assert!(pairs.iter().all(|pair| starts.contains(&pair.0)), "{direction:?} starts {starts:?}");

    let some = |step: usize| Vec::from_iter(graph.vertices().skip(step % 2).step_by(step));
    let (others, singles) = (some(2), graph.vertices().map(|vertex| vec![vertex]));
    for from in singles.chain([some(1), some(3), Vec::new()]) {
        let context = format!("{direction:?} from {from:?}");
        let image = BTreeSet::from_iter(pairs.iter().filter(|p| from.contains(&p.0)).map(|p| p.1));

        // What the set holds already must be kept, and must not be taken as visited.
        for held in [&[][..], &others] {
            let mut into = scratch.set_of(held);
            assert_eq!(relation.image(direction, &from, &mut into, scratch), Ok(()));
            let both = BTreeSet::from_iter(image.iter().chain(held).copied());
            assert_eq!(scratch.into_sorted(into), Vec::from_iter(both), "image {context}");
        }
        let mut few = scratch.set();
        few.set_quota(2);
        assert_eq!(relation.image(direction, &from, &mut few, scratch), Ok(()));
        assert!(few.len() >= image.len().min(2), "quota {context}");
        assert!(few.as_slice().iter().all(|vertex| image.contains(vertex)), "quota {context}");

        let (from, mut candidates) = (scratch.set_of(&from), scratch.set_of(&others));
        let kept = Vec::from_iter(others.iter().copied().filter(|vertex| image.contains(vertex)));
        let met = relation.meets(direction, &from, &candidates, scratch);
        assert_eq!(met, Ok(!kept.is_empty()), "meets {context}");
        assert_eq!(relation.retain(direction, &from, &mut candidates, scratch), Ok(()));
        assert_eq!(scratch.into_sorted(candidates), kept, "retain {context}");
    }
}

/// The walks that `scan` hands to its sink, by name and in order.
pub fn listed(
    graph: &Graph,
    scan: impl FnOnce(&mut WalkSink<'_>) -> pathlace_graph_core::Result<ControlFlow<()>>,
) -> Vec<NamedPath> {
    let mut paths = Vec::new();
    let flow = scan(&mut |walk| {
        let vertices = walk.vertices().map(|vertex| graph.vertex_name(vertex).to_owned()).collect();
        let steps =
            walk.hops.iter().map(|hop| (graph.label_name(hop.label).to_owned(), hop.direction));
        paths.push(NamedPath { vertices, steps: steps.collect() });
        ControlFlow::Continue(())
    });
    assert_eq!(flow, Ok(ControlFlow::Continue(())));
    paths
}

/// Panics unless `listed` is what `selector` may choose among the paths of `atom` in `mode`.
/// Walks are compared up to `max_length` edges, which must cover every path of another mode.
pub fn assert_lists(
    listed: &[NamedPath],
    graph: &Graph,
    atom: &Atom,
    (selector, mode): (Selector, Mode),
    max_length: usize,
) {
    let by_ends = |paths: &mut dyn Iterator<Item = &NamedPath>| {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for path in paths.filter(|path| path.steps.len() <= max_length) {
            let ends = (path.vertices[0].clone(), path.vertices[path.steps.len()].clone());
            groups.entry(ends).or_default().push(path.clone());
        }
        groups
    };
    let (got, all) = (
        by_ends(&mut listed.iter()),
        by_ends(&mut reference::paths(graph, atom, mode, max_length).iter()),
    );
    assert!(got.keys().eq(all.keys()), "{atom:?} joins {:?}, not {:?}", got.keys(), all.keys());
    for (mut got, mut allowed) in got.into_values().zip(all.into_values()) {
        let shortest = allowed.iter().map(|path| path.steps.len()).min();
        if matches!(selector, Selector::AnyShortest | Selector::AllShortest) {
            allowed.retain(|path| Some(path.steps.len()) == shortest);
        }
        got.sort();
        match selector {
            Selector::All | Selector::AllShortest => assert_eq!(got, allowed),
            _ => assert!(got.len() == 1 && allowed.contains(&got[0]), "{got:?} for {allowed:?}"),
        }
    }
}

/// Random edits to make of a [`Sketch`]'s graph.
#[derive(Clone, Debug)]
pub struct EditSketch {
    /// One bit for each edge: whether it is deleted.
    deleted: u32,
    inserted: Sketch,
}

impl EditSketch {
    /// Edits `graph`.
    pub fn apply(&self, graph: &Graph) -> Changes {
        let (inserted, mut edits) = (self.inserted.graph(), Edits::new());
        for (_, edge) in
            graph.edges().enumerate().filter(|(at, _)| self.deleted >> (at % 32) & 1 == 1)
        {
            edits.delete_edge(
                graph.vertex_name(edge.source),
                graph.label_name(edge.label),
                graph.vertex_name(edge.target),
            );
        }
        for edge in inserted.edges() {
            edits.insert_edge(
                inserted.vertex_name(edge.source),
                inserted.label_name(edge.label),
                inserted.vertex_name(edge.target),
            );
        }
        graph.edit(&edits).expect("the graph is small")
    }
}

/// A few deletions, and a few insertions among up to so many vertices.
pub fn edits(max_vertices: u32) -> impl Strategy<Value = EditSketch> {
    (any::<[u32; 3]>(), sketches(max_vertices, 2))
        .prop_map(|([a, b, c], inserted)| EditSketch { deleted: a & b & c, inserted })
}

/// Panics unless `holds` tells which pairs `path` has in `graph`.
pub fn assert_tests(mut holds: impl FnMut(Vertex, Vertex) -> bool, graph: &Graph, path: &Path) {
    let expected = reference::pairs(graph, path);
    for (source, target) in graph.vertices().flat_map(|s| graph.vertices().map(move |t| (s, t))) {
        let pair = (graph.vertex_name(source).to_owned(), graph.vertex_name(target).to_owned());
        assert_eq!(holds(source, target), expected.contains(&pair), "{pair:?} in {path}");
    }
}

//! What a query means, on bit matrices. The reference evaluator is too slow for graphs that reach
//! bundles, sweeps and threads. This shares no code with the engines either, and is itself tested
//! against the reference.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use pathlace_graph_core::{Direction, Graph, Naming};
use pathlace_query_lang::{Name, Path, Query, Term};

/// A pattern is given up past so many partial rows.
const MAX_ROWS: usize = 60_000;

/// For each source, its targets.
type Matrix = Vec<FixedBitSet>;

fn text(name: &Name) -> String {
    name.resolve(&Naming::Plain).unwrap().into_owned()
}

fn from_pairs(graph: &Graph, pairs: impl Iterator<Item = (usize, usize)>) -> Matrix {
    let mut matrix = vec![FixedBitSet::with_capacity(graph.vertex_bound()); graph.vertex_bound()];
    pairs.for_each(|(source, target)| matrix[source].insert(target));
    matrix
}

fn pairs(matrix: &Matrix) -> impl Iterator<Item = (usize, usize)> {
    matrix
        .iter()
        .enumerate()
        .flat_map(|(source, row)| row.ones().map(move |target| (source, target)))
}

fn product(first: &Matrix, then: &Matrix) -> Matrix {
    let mut rows = vec![FixedBitSet::with_capacity(first.len()); first.len()];
    pairs(first).for_each(|(source, middle)| rows[source].union_with(&then[middle]));
    rows
}

fn union(a: Matrix, b: Matrix) -> Matrix {
    a.iter().zip(&b).map(|(a, b)| a | b).collect()
}

fn matrix(graph: &Graph, path: &Path) -> Matrix {
    let of = |path: &Path| matrix(graph, path);
    let diagonal = |keep: &dyn Fn(usize) -> bool| {
        from_pairs(
            graph,
            graph.vertices().map(|v| (v as usize, v as usize)).filter(|&(v, _)| keep(v)),
        )
    };
    let steps = |direction: Direction, allows: &dyn Fn(&str) -> bool| {
        let edges = graph.edges().filter(|edge| allows(graph.label_name(edge.label)));
        from_pairs(
            graph,
            edges.map(|edge| direction.orient(edge.source as usize, edge.target as usize)),
        )
    };
    match path {
        Path::Label(name) => steps(Direction::Forward, &|label| label == text(name)),
        Path::Any => steps(Direction::Forward, &|_| true),
        Path::Except(members) => {
            let [forward, backward] = Direction::BOTH.map(|way| {
                let listed = Vec::from_iter(
                    members.iter().filter(|member| member.0 == way).map(|member| text(&member.1)),
                );
                steps(way, &|label| !listed.is_empty() && listed.iter().all(|name| name != label))
            });
            union(forward, backward)
        }
        Path::Inverse(inner) => from_pairs(graph, pairs(&of(inner)).map(|(s, t)| (t, s))),
        Path::Sequence(parts) => parts.iter().map(of).reduce(|a, b| product(&a, &b)).unwrap(),
        Path::Alternative(parts) => parts.iter().map(of).reduce(union).unwrap(),
        Path::Intersection(parts) => parts
            .iter()
            .map(of)
            .reduce(|a, b| a.iter().zip(&b).map(|(a, b)| a & b).collect())
            .unwrap(),
        Path::Repeat(inner, bounds) => {
            let once = of(inner);
            let mut all =
                (0..bounds.min).fold(diagonal(&|_| true), |power, _| product(&once, &power));
            for _ in bounds.min..bounds.max.unwrap_or(u64::MAX) {
                let longer = union(product(&once, &all), all.clone());
                if std::mem::replace(&mut all, longer) == all {
                    break;
                }
            }
            all
        }
        Path::Test { path, target, negated } => {
            let (rows, target) = (of(path), target.as_ref().map(|name| graph.vertex(&text(name))));
            let passes = |v: usize| match target {
                None => !rows[v].is_clear(),
                Some(target) => target.is_some_and(|target| rows[v].contains(target as usize)),
            };
            diagonal(&|v| passes(v) != *negated)
        }
        _ => diagonal(&|_| true),
    }
}

/// The rows of `query`. None if they are too many, or if it has a constant that the graph lacks.
pub(crate) fn rows(graph: &Graph, query: &Query) -> Option<BTreeSet<Vec<String>>> {
    let mut bindings = vec![BTreeMap::<&str, usize>::new()];
    for atom in query.atoms() {
        let ([source, target], forward) = (atom.ends(), matrix(graph, atom.path()));
        let backward = from_pairs(graph, pairs(&forward).map(|(s, t)| (t, s)));
        let (all, mut extended) = (Vec::from_iter(pairs(&forward)), Vec::new());
        let constant = |end: &Term| end.as_constant().map(|name| graph.vertex(&text(name)));
        if [source, target].map(constant).contains(&Some(None)) {
            return None;
        }
        for binding in &bindings {
            let value = |end: &Term| match end.as_variable() {
                Some(variable) => binding.get(variable).copied(),
                None => constant(end)?.map(|vertex| vertex as usize),
            };
            let matches = match (value(source), value(target)) {
                (Some(s), Some(t)) => Vec::from_iter(forward[s].contains(t).then_some((s, t))),
                (Some(s), None) => forward[s].ones().map(|t| (s, t)).collect(),
                (None, Some(t)) => backward[t].ones().map(|s| (s, t)).collect(),
                (None, None) => {
                    all.iter().copied().filter(|(s, t)| source != target || s == t).collect()
                }
            };
            if extended.len() + matches.len() > MAX_ROWS {
                return None;
            }
            extended.extend(matches.into_iter().map(|(s, t)| {
                let ends = [(source, s), (target, t)].into_iter();
                let new = ends.filter_map(|(end, value)| Some((end.as_variable()?, value)));
                binding.clone().into_iter().chain(new).collect()
            }));
        }
        bindings = extended;
    }
    let (columns, name) = (query.columns(), |v: usize| graph.vertex_name(v as u32).to_owned());
    Some(
        bindings
            .iter()
            .map(|row| columns.iter().map(|column| name(row[column])).collect())
            .collect(),
    )
}

/// The number of pairs of `path`, however many.
pub(crate) fn count(graph: &Graph, path: &Path) -> u64 {
    matrix(graph, path).iter().map(|row| row.count_ones(..) as u64).sum()
}

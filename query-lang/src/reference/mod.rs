//! What a query means, written to be read rather than to be quick. Every engine is tested
//! against it. It works on names and shares no code with them.
//!
//! The functions panic on a name that the graph's naming cannot resolve.

mod conditions;
mod paths;
mod segments;
mod table;

use std::collections::{BTreeMap, BTreeSet};

use pathlace_graph_core::{Direction, Graph};
pub use paths::{NamedPath, costed_paths, paths};
pub use table::table;

use self::segments::Track;
use crate::{Atom, Condition, Filter, Name, Path, Pattern, Query, Term};

/// A set of (source, target) names.
pub type NamePairs = BTreeSet<(String, String)>;

/// Values for variables.
type Binding = BTreeMap<String, String>;

/// The pairs that `path` denotes in `graph`.
pub fn pairs(graph: &Graph, path: &Path) -> NamePairs {
    World::new(graph, []).pairs(path)
}

/// The distinct rows of a query whose columns are variables, before `ORDER BY`, `LIMIT` and `COUNT`.
/// A query with no column is true if it has the empty row.
pub fn rows(graph: &Graph, query: &Query) -> BTreeSet<Vec<String>> {
    let (bindings, columns) = (extensions(graph, &query.pattern, Binding::new()), query.columns());
    bindings.iter().map(|row| columns.iter().map(|&column| row[column].clone()).collect()).collect()
}

/// All ways to extend `outer` so that `pattern` holds.
fn extensions(graph: &Graph, pattern: &Pattern, outer: Binding) -> Vec<Binding> {
    let mut bindings = vec![outer];
    for atom in pattern.atoms() {
        let world = World::new(graph, atom.ends());
        let pairs = world.pairs(atom.path());
        let choices = bindings.iter().flat_map(|b| pairs.iter().map(move |pair| (b, pair)));
        bindings =
            choices.filter_map(|(b, (s, t))| world.extend(b.clone(), atom, [s, t])).collect();
    }
    bindings
        .retain(|binding| pattern.filters().iter().all(|filter| passes(graph, filter, binding)));
    bindings
}

fn passes(graph: &Graph, filter: &Filter, binding: &Binding) -> bool {
    let is = |variable: &String, name: &Name| binding[variable] == text(graph, name);
    match filter {
        Filter::Differs(variable, other) => match other.as_variable() {
            Some(other) => binding[variable] != binding[other],
            None => other.as_constant().is_some_and(|name| !is(variable, name)),
        },
        Filter::In(variable, names) => {
            graph.vertex(&binding[variable]).is_some()
                && names.iter().any(|name| is(variable, name))
        }
        Filter::Not(pattern) => extensions(graph, pattern, binding.clone()).is_empty(),
    }
}

fn text(graph: &Graph, name: &Name) -> String {
    name.resolve(graph.naming()).expect("the name suits the graph").into_owned()
}

/// The graph as one atom sees it: its constant ends are vertices too.
struct World<'g> {
    graph: &'g Graph,
    vertices: BTreeSet<String>,
    edges: Vec<[String; 3]>,
}

impl<'g> World<'g> {
    fn new<'t>(graph: &'g Graph, ends: impl IntoIterator<Item = &'t Term>) -> Self {
        let vertex = |v| graph.vertex_name(v).to_owned();
        let edges = graph.edges().map(|edge| {
            [vertex(edge.source), graph.label_name(edge.label).to_owned(), vertex(edge.target)]
        });
        let mut world = Self {
            graph,
            vertices: graph.vertices().map(vertex).collect(),
            edges: edges.collect(),
        };
        for constant in ends.into_iter().filter_map(Term::as_constant) {
            world.vertices.insert(world.text(constant));
        }
        world
    }

    fn text(&self, name: &Name) -> String {
        text(self.graph, name)
    }

    /// `binding` with the ends of `atom` set to `values`, unless that contradicts it.
    fn extend(&self, mut binding: Binding, atom: &Atom, values: [&String; 2]) -> Option<Binding> {
        let fits =
            atom.ends().into_iter().zip(values).all(|(end, value)| match end.as_variable() {
                Some(variable) => {
                    binding.entry(variable.to_owned()).or_insert(value.clone()) == value
                }
                None => end.as_constant().is_some_and(|name| self.text(name) == *value),
            });
        fits.then_some(binding)
    }

    /// Whether the one-edge `path` matches an edge with `label`, followed in `direction`.
    fn allows(&self, path: &Path, label: &str, direction: Direction) -> bool {
        match path {
            Path::Label(name) => direction == Direction::Forward && self.text(name) == label,
            Path::Except(members) => {
                let mut listed = members.iter().filter(|member| member.0 == direction).peekable();
                listed.peek().is_some() && listed.all(|(_, name)| self.text(name) != label)
            }
            _ => direction == Direction::Forward,
        }
    }

    fn identity(&self) -> NamePairs {
        self.vertices.iter().map(|v| (v.clone(), v.clone())).collect()
    }

    fn pairs(&self, path: &Path) -> NamePairs {
        self.pairs_under(path, &[])
    }

    /// The pairs of `path` over the records that pass all `conditions`, which have no `PREVIOUS`.
    fn pairs_under(&self, path: &Path, conditions: &[&Condition]) -> NamePairs {
        let pairs = |path: &Path| self.pairs_under(path, conditions);
        let each = |parts: &[Path]| parts.iter().map(pairs).collect::<Vec<_>>();
        match path {
            Path::Label(_) | Path::Any | Path::Except(_) => {
                let passes = |edge: &&[String; 3]| {
                    self.records(edge).any(|record| {
                        conditions.iter().all(|condition| self.admits(condition, record))
                    })
                };
                let moves = self
                    .edges
                    .iter()
                    .filter(passes)
                    .flat_map(|e| Direction::BOTH.map(|way| (e, way)));
                let allowed = moves.filter(|([_, label, _], way)| self.allows(path, label, *way));
                allowed.map(|([s, _, t], way)| way.orient(s.clone(), t.clone())).collect()
            }
            Path::Identity | Path::IdKeyword => self.identity(),
            Path::Inverse(inner) => pairs(inner).into_iter().map(|(s, t)| (t, s)).collect(),
            Path::Sequence(parts) => {
                each(parts).iter().fold(self.identity(), |a, b| compose(&a, b))
            }
            Path::Alternative(parts) => each(parts).into_iter().flatten().collect(),
            Path::Intersection(parts) => {
                each(parts).into_iter().reduce(|a, b| &a & &b).unwrap_or_else(|| self.identity())
            }
            Path::Repeat(inner, bounds) => repeat(self.identity(), &pairs(inner), *bounds),
            Path::Complement(inner) => {
                let all = self
                    .vertices
                    .iter()
                    .flat_map(|s| self.vertices.iter().map(move |t| (s.clone(), t.clone())));
                &all.collect::<NamePairs>() - &pairs(inner)
            }
            Path::Where(inner, condition) if !condition.has_previous() => {
                self.pairs_under(inner, &[conditions, &[condition]].concat())
            }
            Path::Where(..) => {
                Track::everywhere(self, None).costs(path, conditions).into_keys().collect()
            }
            Path::Passing { condition, negated } => self
                .identity()
                .into_iter()
                .filter(|(v, _)| self.vertex_passes(condition, v) != *negated)
                .collect(),
            Path::Test { path, target, negated } => {
                let arrives = |t: &String| target.as_ref().is_none_or(|name| self.text(name) == *t);
                let pairs = self.pairs(path);
                let passes = |v: &String| pairs.iter().any(|(s, t)| s == v && arrives(t));
                self.identity().into_iter().filter(|(v, _)| passes(v) != *negated).collect()
            }
        }
    }
}

fn compose<T: Ord + Clone>(first: &BTreeSet<(T, T)>, then: &BTreeSet<(T, T)>) -> BTreeSet<(T, T)> {
    let both = first.iter().flat_map(|a| then.iter().map(move |b| (a, b)));
    both.filter(|(a, b)| a.1 == b.0).map(|(a, b)| (a.0.clone(), b.1.clone())).collect()
}

fn repeat<T: Ord + Clone>(
    identity: BTreeSet<(T, T)>,
    once: &BTreeSet<(T, T)>,
    bounds: crate::Bounds,
) -> BTreeSet<(T, T)> {
    let mut all = (0..bounds.min).fold(identity, |power, _| compose(&power, once));
    for _ in bounds.min..bounds.max.unwrap_or(u64::MAX) {
        let longer = compose(&all, once);
        if longer.is_subset(&all) {
            break;
        }
        all.extend(longer);
    }
    all
}

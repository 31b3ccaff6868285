use pathlace_graph_core::{Direction, Graph, Label, LabelSet, Vertex};

use crate::limits::{MAX_DEPTH, MAX_STEPS};
use crate::suggest::{Role, nearest_term};
use crate::{Error, Expr, Name, Path, Result, Step, UnknownName};

/// A bracket can hold an alternative of intersections of sequences of inverses.
const MAX_TREE_DEPTH: usize = 5 * (MAX_DEPTH + 1);

/// What a vertex's name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constant {
    /// A vertex of the graph.
    Known(Vertex),
    /// A name that the graph lacks. At the end of an atom it is a vertex with no edges.
    Unknown(String),
}

impl Constant {
    /// The vertex, if the graph has it.
    pub fn known(&self) -> Option<Vertex> {
        match self {
            Self::Known(vertex) => Some(*vertex),
            Self::Unknown(_) => None,
        }
    }
}

/// Resolves a query's names against a graph, and keeps a list of those that it lacks.
#[derive(Debug)]
pub struct Binder<'g> {
    graph: &'g Graph,
    unknown: Vec<UnknownName>,
}

impl<'g> Binder<'g> {
    /// A binder for `graph`.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, unknown: Vec::new() }
    }

    /// Binds `path` as it stands, without simplifying it.
    pub fn path(&mut self, path: &Path) -> Result<Expr> {
        let expr = self.bind(path, 0)?;
        if expr.unrolled_size() > MAX_STEPS {
            return Err(Error::TooManySteps);
        }
        Ok(expr)
    }

    /// Looks up a vertex.
    pub fn vertex(&mut self, name: &Name) -> Result<Constant> {
        Ok(match self.look_up(name, Role::Vertex)? {
            Some(vertex) => Constant::Known(vertex),
            None => Constant::Unknown(name.resolve(self.graph.naming())?.into_owned()),
        })
    }

    /// The vertices, ascending, among the `names` of some [`Bindings`](crate::Bindings).
    pub fn values(&mut self, names: &[String]) -> Vec<Vertex> {
        let graph = self.graph;
        let mut look_up = |name: &String| {
            let prefixed = || graph.vertex(&Name::new(name).resolve(graph.naming()).ok()?);
            let is_word = || name.contains(':') && crate::parse::is_word(name);
            let vertex = graph.vertex(name).or_else(|| is_word().then(prefixed)?);
            if vertex.is_none() {
                self.unknown.push(UnknownName { role: Role::Vertex, name: name.clone() });
            }
            vertex
        };
        let mut vertices = Vec::from_iter(names.iter().filter_map(&mut look_up));
        vertices.sort_unstable();
        vertices.dedup();
        vertices
    }

    /// Whether `path` leads from the [unknown](Constant::Unknown) vertex `name` to itself. It
    /// has no edges, so that is the only pair that it can be in.
    pub fn holds_at_unknown(&self, path: &Path, name: &str) -> bool {
        let holds = |path: &Path| self.holds_at_unknown(path, name);
        match path {
            Path::Label(_) | Path::Any | Path::Except(_) => false,
            Path::Identity | Path::IdKeyword => true,
            Path::Inverse(inner) => holds(inner),
            Path::Sequence(parts) | Path::Intersection(parts) => parts.iter().all(holds),
            Path::Alternative(parts) => parts.iter().any(holds),
            Path::Repeat(inner, bounds) => bounds.min == 0 || holds(inner),
            Path::Test { path, target, negated } => {
                let is_here = |t: &Name| t.resolve(self.graph.naming()).is_ok_and(|t| t == name);
                (target.as_ref().is_none_or(is_here) && holds(path)) != *negated
            }
        }
    }

    /// The names that the graph lacked, each once.
    pub fn into_unknown_names(mut self) -> Vec<UnknownName> {
        self.unknown.sort();
        self.unknown.dedup();
        self.unknown
    }

    fn look_up(&mut self, name: &Name, role: Role) -> Result<Option<u32>> {
        let graph = self.graph;
        let text = name.resolve(graph.naming()).map_err(|error| match error {
            Error::NotAnRdfTerm { word, advice } => {
                let advice = match nearest_term(graph, role, &word) {
                    Some(term) => format!("did you mean {term}? Otherwise {advice}"),
                    None => advice,
                };
                Error::NotAnRdfTerm { word, advice }
            }
            other => other,
        })?;
        let id = match role {
            Role::Vertex => graph.vertex(&text),
            Role::Label => graph.label(&text),
        };
        if id.is_none() {
            self.unknown.push(UnknownName { role, name: text.into_owned() });
        }
        Ok(id)
    }

    fn bind(&mut self, path: &Path, depth: usize) -> Result<Expr> {
        if depth > MAX_TREE_DEPTH {
            return Err(Error::TooDeep);
        }
        let mut each = |parts: &[Path]| -> Result<Vec<Expr>> {
            parts.iter().map(|part| self.bind(part, depth + 1)).collect()
        };
        Ok(match path {
            Path::Sequence(parts) => Expr::sequence(each(parts)?),
            Path::Alternative(parts) => Expr::alternative(each(parts)?),
            Path::Intersection(parts) => Expr::intersection(each(parts)?),
            Path::Inverse(inner) => self.bind(inner, depth + 1)?.inverse(),
            Path::Repeat(inner, bounds) => self.bind(inner, depth + 1)?.repeat(bounds.checked()?),
            Path::Label(name) => match self.look_up(name, Role::Label)? {
                Some(label) => Expr::label(label, Direction::Forward),
                None => Expr::Empty,
            },
            Path::Any => {
                Expr::Step(Step { direction: Direction::Forward, labels: LabelSet::any() })
            }
            Path::Except(members) => self.except(members)?,
            Path::IdKeyword if self.graph.label("id").is_some() => return Err(Error::AmbiguousId),
            Path::Identity | Path::IdKeyword => Expr::Identity,
            Path::Test { path, target, negated } => {
                let path = Box::new(self.bind(path, depth + 1)?);
                match target.as_ref().map(|name| self.look_up(name, Role::Vertex)).transpose()? {
                    Some(None) if *negated => Expr::Identity,
                    Some(None) => Expr::Empty,
                    target => Expr::Test { path, target: target.flatten(), negated: *negated },
                }
            }
        })
    }

    fn except(&mut self, members: &[(Direction, Name)]) -> Result<Expr> {
        let mut excluded: [Option<Vec<Label>>; 2] = [None, None];
        for (direction, name) in members {
            let label = self.look_up(name, Role::Label)?;
            excluded[*direction as usize].get_or_insert_default().extend(label);
        }
        let steps = Direction::BOTH.into_iter().zip(excluded).filter_map(|(direction, labels)| {
            Some(Expr::Step(Step { direction, labels: LabelSet::except(labels?) }))
        });
        Ok(Expr::alternative(steps.collect()))
    }
}

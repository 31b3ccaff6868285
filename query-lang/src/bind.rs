use std::sync::Arc;

use pathlace_graph_core::properties::{Kind, Property};
use pathlace_graph_core::{Direction, Graph, Label, LabelSet, Vertex};

use crate::criterion::Schema;
use crate::limits::{MAX_CONDITIONS, MAX_DEPTH, MAX_STEPS};
use crate::suggest::{NOT_ID, Role, nearest_term};
use crate::{
    Column, Condition, Cost, Criterion, Error, Expr, Name, Path, Result, Step, UnknownName,
};

/// A bracket can hold a condition on an alternative of intersections of complements of sequences of
/// inverses.
const MAX_TREE_DEPTH: usize = 7 * (MAX_DEPTH + 1);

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
    /// What the conditions around the part at hand ask of each of its edges.
    criterion: Option<Arc<Criterion>>,
    /// How many the path at hand has had.
    conditions: usize,
}

impl<'g> Binder<'g> {
    /// A binder for `graph`.
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, unknown: Vec::new(), criterion: None, conditions: 0 }
    }

    /// Binds `path` as it stands, without simplifying it.
    pub fn path(&mut self, path: &Path) -> Result<Expr> {
        (self.criterion, self.conditions) = (None, 0);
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

    /// The property of edges that `cost` is by.
    pub fn cost(&self, cost: &Cost) -> Result<Property<'g>> {
        let schema = Schema::of_edges(self.graph);
        match cost {
            Cost::Sum(name) => schema.property_for("BY adds up numbers", name, Kind::is_number),
            Cost::Last(name) => {
                schema.property_for("BY LAST needs numbers or times", name, |kind| {
                    kind.is_number() || kind == Kind::Time
                })
            }
        }
    }

    /// The property of vertices that `column` reads, if it reads any.
    pub fn column(&self, column: &Column) -> Result<Option<Property<'g>>> {
        let schema = Schema::of_vertices(self.graph);
        match column {
            Column::Sum(_, name) => {
                schema.property_for("SUM adds up numbers", name, Kind::is_number).map(Some)
            }
            other => other.property().map(|name| schema.property(name)).transpose(),
        }
    }

    /// Whether `path` leads from the [unknown](Constant::Unknown) vertex `name` to itself. It
    /// has no edges, so that is the only pair that it can be in.
    pub fn holds_at_unknown(&self, path: &Path, name: &str) -> bool {
        let holds = |path: &Path| self.holds_at_unknown(path, name);
        match path {
            Path::Label(_) | Path::Any | Path::Except(_) => false,
            Path::Identity | Path::IdKeyword => true,
            Path::Inverse(inner) | Path::Where(inner, _) => holds(inner),
            Path::Complement(inner) => !holds(inner),
            Path::Passing { condition, negated } => {
                let (table, past_all_rows) = (self.graph.vertex_properties(), Vertex::MAX);
                let criterion =
                    Schema::of_vertices(self.graph).criterion(vec![(**condition).clone()]);
                criterion.is_ok_and(|criterion| criterion.predicate().holds(table, past_all_rows))
                    != *negated
            }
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
                    _ if role == Role::Label && word == "id" => NOT_ID.to_owned(),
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
            Path::Intersection(parts) => self.intersection(parts, depth + 1)?,
            Path::Complement(_) => return Err(Error::LoneComplement),
            Path::Where(inner, condition) => self.filtered(inner, condition, depth + 1)?,
            Path::Passing { condition, negated } => {
                let schema = Schema::of_vertices(self.graph);
                Expr::Passing {
                    criterion: Arc::new(schema.criterion(schema.split(condition)?.1)?),
                    negated: *negated,
                }
            }
            Path::Inverse(inner) => self.bind(inner, depth + 1)?.inverse(),
            Path::Repeat(inner, bounds) => self.bind(inner, depth + 1)?.repeat(bounds.checked()?),
            Path::Label(name) => match self.look_up(name, Role::Label)? {
                Some(label) => self.step(Direction::Forward, LabelSet::one(label)),
                None => Expr::Empty,
            },
            Path::Any => self.step(Direction::Forward, LabelSet::any()),
            Path::Except(members) => self.except(members)?,
            Path::IdKeyword if self.graph.label("id").is_some() => return Err(Error::AmbiguousId),
            Path::Identity | Path::IdKeyword => Expr::Identity,
            Path::Test { path, target, negated } => {
                // No condition reaches into a vertex test.
                let outer = self.criterion.take();
                let path = Box::new(self.bind(path, depth + 1)?);
                self.criterion = outer;
                match target.as_ref().map(|name| self.look_up(name, Role::Vertex)).transpose()? {
                    Some(None) if *negated => Expr::Identity,
                    Some(None) => Expr::Empty,
                    target => Expr::Test { path, target: target.flatten(), negated: *negated },
                }
            }
        })
    }

    #[inline]
    fn step(&self, direction: Direction, labels: LabelSet) -> Expr {
        match &self.criterion {
            Some(criterion) => Expr::Filtered(Step { direction, labels }, criterion.clone()),
            None => Expr::Step(Step { direction, labels }),
        }
    }

    fn intersection(&mut self, parts: &[Path], depth: usize) -> Result<Expr> {
        let has_pairs = parts.iter().any(|part| !matches!(part, Path::Complement(_)));
        let bind = |part: &Path| match part {
            Path::Complement(inner) if has_pairs => {
                Ok(Expr::Complement(Box::new(self.bind(inner, depth + 1)?)))
            }
            _ => self.bind(part, depth),
        };
        parts.iter().map(bind).collect::<Result<_>>().map(Expr::intersection)
    }

    /// Comparisons with constants go down to the steps, and those with `PREVIOUS` stay around them.
    fn filtered(&mut self, path: &Path, condition: &Condition, depth: usize) -> Result<Expr> {
        self.conditions += 1;
        if self.conditions > MAX_CONDITIONS {
            return Err(Error::TooManyConditions);
        }
        let (schema, outer) = (Schema::of_edges(self.graph), self.criterion.clone());
        let (tests, mut own) = schema.split(condition)?;
        if !own.is_empty() {
            own.extend(outer.iter().flat_map(|outer| outer.condition().conjuncts()).cloned());
            self.criterion = Some(Arc::new(schema.criterion(own)?));
        }
        let expr = self.bind(path, depth)?;
        self.criterion = outer;
        path.check_previous(condition)?;
        Ok(match tests.is_empty() {
            true => expr,
            false => Expr::Ordered {
                path: Box::new(expr),
                tests: tests.into(),
                reading: Direction::Forward,
            },
        })
    }

    fn except(&mut self, members: &[(Direction, Name)]) -> Result<Expr> {
        let mut excluded: [Option<Vec<Label>>; 2] = [None, None];
        for (direction, name) in members {
            let label = self.look_up(name, Role::Label)?;
            excluded[*direction as usize].get_or_insert_default().extend(label);
        }
        let steps = Direction::BOTH.into_iter().zip(excluded).filter_map(|(direction, labels)| {
            Some(self.step(direction, LabelSet::except(labels?)))
        });
        Ok(Expr::alternative(steps.collect()))
    }
}

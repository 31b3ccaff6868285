use std::sync::Arc;

use pathlace_graph_core::relation::{Edges, Filtered};
use pathlace_graph_core::{Direction, Graph, Label, LabelSet, LabelStatistics, Naming, Vertex};
use serde::{Deserialize, Serialize};

use crate::limits::OPTIONAL_REPEATS;
use crate::name::Spelling;
use crate::{
    Binder, Condition, Criterion, Error, Letter, Name, Path, PreviousTest, Result, rewrite,
};

/// A sequence of labels that is repeated more often is not [spelled](Expr::spell) out.
const MAX_SPELLED_REPEATS: u64 = 64;

/// How often a path is repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Bounds {
    /// At least this often.
    pub min: u64,
    /// At most this often, if there is a limit.
    pub max: Option<u64>,
}

impl Bounds {
    /// `*`.
    pub const STAR: Self = Self { min: 0, max: None };
    /// `+`.
    pub const PLUS: Self = Self { min: 1, max: None };
    /// `?`.
    pub const OPTIONAL: Self = Self { min: 0, max: Some(1) };
    /// `{1}`.
    pub const ONCE: Self = Self { min: 1, max: Some(1) };

    pub(crate) fn checked(self) -> Result<Self> {
        match self.max {
            Some(max) if max < self.min => Err(Error::CrossedBounds(self.min, max)),
            _ => Ok(self),
        }
    }

    /// Whether `count` repeats are allowed.
    pub fn contains(self, count: u64) -> bool {
        self.min <= count && self.max.is_none_or(|max| count <= max)
    }
}

/// One edge of a path: which labels it may have, and which way it is followed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Step {
    /// Which way the edge is followed.
    pub direction: Direction,
    /// The labels that it may have.
    pub labels: LabelSet,
}

impl Step {
    /// The step's pairs in `graph`.
    pub fn edges<'g>(&self, graph: &'g Graph) -> Edges<'g> {
        Edges::new(graph, self.labels.clone(), self.direction)
    }

    /// Those of them that have a record which meets `criterion`.
    pub fn filtered<'g>(&self, graph: &'g Graph, criterion: &Criterion) -> Filtered<'g> {
        Filtered::new(graph, self.labels.clone(), self.direction, criterion.predicate().clone())
    }

    /// [`Edges::statistics`], which for one label are read straight from the graph.
    #[inline]
    pub fn statistics(&self, graph: &Graph) -> LabelStatistics {
        let Some(label) = self.labels.single() else { return self.edges(graph).statistics() };
        let mut size = graph.label_statistics(label);
        (size.sources, size.targets) = self.direction.orient(size.sources, size.targets);
        size
    }
}

/// A path bound to a graph, which is what engines evaluate: names are ids, and every inverse has
/// been pushed down to the steps.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Expr {
    /// No pair: what an unknown label binds to.
    Empty,
    /// The empty path.
    Identity,
    /// One edge.
    Step(Step),
    /// Composition of one or more parts.
    Sequence(Vec<Expr>),
    /// Union of one or more parts.
    Alternative(Vec<Expr>),
    /// Intersection of one or more parts.
    Intersection(Vec<Expr>),
    /// Repetition.
    Repeat(Box<Expr>, Bounds),
    /// The empty path, at vertices that pass a test.
    Test {
        /// The path that must start at the vertex.
        path: Box<Expr>,
        /// Where it must end, if that matters.
        target: Option<Vertex>,
        /// Whether the vertices that fail are the ones kept.
        negated: bool,
    },
    /// The empty path, at these ascending vertices.
    Among(Arc<[Vertex]>),
    /// One edge that has a record which meets a criterion. It is no [`Step`](Self::Step), so
    /// nothing that knows only edges can take it for one.
    Filtered(Step, Arc<Criterion>),
    /// The empty path, at vertices whose values meet a criterion.
    Passing {
        /// The criterion.
        criterion: Arc<Criterion>,
        /// Whether the vertices that do not meet it are the ones kept.
        negated: bool,
    },
    /// The walks of a path in which each record passes some tests against the one before.
    Ordered {
        /// The path. It has no intersection outside its vertex tests.
        path: Box<Expr>,
        /// The tests.
        tests: Arc<[PreviousTest]>,
        /// Backward if the whole has been inverted, so that "before" is later in the walk.
        reading: Direction,
    },
    /// All pairs of vertices that an expression lacks.
    Complement(Box<Expr>),
}

impl Expr {
    /// Parses a path, binds it to `graph` and simplifies it. Unknown names match nothing; a
    /// [`Binder`] also reports them.
    pub fn parse(text: &str, graph: &Graph) -> Result<Self> {
        Self::bind(&text.parse()?, graph)
    }

    /// As [`parse`](Self::parse), for a path that is already built.
    pub fn bind(path: &Path, graph: &Graph) -> Result<Self> {
        Ok(rewrite::simplify(Binder::new(graph).path(path)?))
    }

    /// One edge with `label`, followed in `direction`.
    pub fn label(label: Label, direction: Direction) -> Self {
        Self::Step(Step { direction, labels: LabelSet::one(label) })
    }

    /// The composition of any number of `parts`.
    pub fn sequence(parts: Vec<Self>) -> Self {
        Self::joined(parts, Self::Identity, Self::Sequence)
    }

    /// The union of any number of `parts`.
    pub fn alternative(parts: Vec<Self>) -> Self {
        Self::joined(parts, Self::Empty, Self::Alternative)
    }

    /// The intersection of `parts`; the identity if there is none.
    pub fn intersection(parts: Vec<Self>) -> Self {
        Self::joined(parts, Self::Identity, Self::Intersection)
    }

    fn joined(mut parts: Vec<Self>, none: Self, join: fn(Vec<Self>) -> Self) -> Self {
        if parts.len() > 1 { join(parts) } else { parts.pop().unwrap_or(none) }
    }

    /// `self`, repeated within `bounds`.
    #[must_use]
    pub fn repeat(self, bounds: Bounds) -> Self {
        Self::Repeat(Box::new(self), bounds)
    }

    /// The label and direction, if the expression is one edge with one label.
    pub fn as_label(&self) -> Option<(Label, Direction)> {
        match self {
            Self::Step(step) => Some((step.labels.single()?, step.direction)),
            _ => None,
        }
    }

    /// Whether the expression is the empty path, at some vertices only.
    pub fn is_vertex_test(&self) -> bool {
        matches!(self, Self::Test { .. } | Self::Among(_) | Self::Passing { .. })
    }

    /// Whether the expression is a repeat with no upper bound.
    pub fn is_closure(&self) -> bool {
        matches!(self, Self::Repeat(_, Bounds { max: None, .. }))
    }

    /// Hands `letter` the edges of the expression in turn, and tells whether they are all of it:
    /// whether it is one fixed sequence of labels.
    pub fn spell(&self, letter: &mut dyn FnMut(Letter)) -> bool {
        match self {
            Self::Sequence(parts) => parts.iter().all(|part| part.spell(letter)),
            Self::Repeat(body, Bounds { min, max })
                if *max == Some(*min) && *min <= MAX_SPELLED_REPEATS =>
            {
                (0..*min).all(|_| body.spell(letter))
            }
            _ => self
                .as_label()
                .map(|(label, direction)| letter(Letter::new(label, direction)))
                .is_some(),
        }
    }

    /// The number of its edges, if it is one fixed sequence of labels. It is what
    /// [`spell`](Self::spell) would find, without writing repeats out.
    pub fn sequence_length(&self) -> Option<u64> {
        match self {
            Self::Sequence(parts) => parts
                .iter()
                .try_fold(0u64, |sum, part| Some(sum.saturating_add(part.sequence_length()?))),
            Self::Repeat(_, Bounds { min: 0, max: Some(0) }) => Some(0),
            Self::Repeat(body, Bounds { min, max })
                if *max == Some(*min) && *min <= MAX_SPELLED_REPEATS =>
            {
                Some(body.sequence_length()?.saturating_mul(*min))
            }
            _ => self.as_label().map(|_| 1),
        }
    }

    /// The step and how often it is taken, if the expression is nothing else.
    pub fn as_repeated_step(&self) -> Option<(&Step, Bounds)> {
        match (self, self.children()) {
            (Self::Step(step), _) => Some((step, Bounds::ONCE)),
            (Self::Repeat(_, bounds), [Self::Step(step)]) => Some((step, *bounds)),
            (Self::Sequence(_), parts @ [Self::Step(step), ..])
                if parts.iter().all(|part| *part == parts[0]) =>
            {
                Some((step, Bounds { min: parts.len() as u64, max: Some(parts.len() as u64) }))
            }
            _ => None,
        }
    }

    /// The parts of a sequence; any other expression is its own only part.
    pub fn factors(&self) -> &[Self] {
        match self {
            Self::Sequence(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// The expressions directly inside this one.
    pub fn children(&self) -> &[Self] {
        match self {
            Self::Empty
            | Self::Identity
            | Self::Step(_)
            | Self::Among(_)
            | Self::Filtered(..)
            | Self::Passing { .. } => &[],
            Self::Sequence(parts) | Self::Alternative(parts) | Self::Intersection(parts) => parts,
            Self::Repeat(path, _)
            | Self::Test { path, .. }
            | Self::Ordered { path, .. }
            | Self::Complement(path) => std::slice::from_ref(path),
        }
    }

    /// As [`children`](Self::children), to change them.
    pub fn children_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Empty
            | Self::Identity
            | Self::Step(_)
            | Self::Among(_)
            | Self::Filtered(..)
            | Self::Passing { .. } => &mut [],
            Self::Sequence(parts) | Self::Alternative(parts) | Self::Intersection(parts) => parts,
            Self::Repeat(path, _)
            | Self::Test { path, .. }
            | Self::Ordered { path, .. }
            | Self::Complement(path) => std::slice::from_mut(path),
        }
    }

    /// Whether `found` holds for this expression or any inside it.
    pub fn any(&self, found: &impl Fn(&Self) -> bool) -> bool {
        found(self) || self.children().iter().any(|child| child.any(found))
    }

    /// The same pairs, each turned round.
    #[must_use]
    pub fn inverse(mut self) -> Self {
        self.invert();
        self
    }

    fn invert(&mut self) {
        match self {
            Self::Step(step) | Self::Filtered(step, _) => step.direction = step.direction.reverse(),
            Self::Ordered { reading, .. } => *reading = reading.reverse(),
            Self::Sequence(parts) => parts.reverse(),
            Self::Test { .. } => return,
            _ => {}
        }
        self.children_mut().iter_mut().for_each(Self::invert);
    }

    /// The number of steps with repeats written out, as [`limits`](crate::limits) counts them.
    pub fn unrolled_size(&self) -> u64 {
        let inside = self.children().iter().map(Self::unrolled_size).fold(0, u64::saturating_add);
        let copies = match self {
            Self::Repeat(_, Bounds { min, max }) => {
                max.unwrap_or(*min).min(min.saturating_add(OPTIONAL_REPEATS))
            }
            _ => 1,
        };
        inside.max(1).saturating_mul(copies.max(1))
    }

    /// The expression with the names of `graph` put back, for display.
    pub fn to_path(&self, graph: &Graph) -> Path {
        let name = |text: &str| match graph.naming() {
            // An N-Triples term is already spelled as a query spells it.
            Naming::Rdf(_) => Name { text: text.into(), spelling: Spelling::Word },
            _ => Name::new(text),
        };
        let parts = || self.children().iter().map(|part| part.to_path(graph)).collect();
        match self {
            Self::Empty => Path::Identity.negated_test(None),
            Self::Identity => Path::Identity,
            Self::Among(vertices) if vertices.is_empty() => Self::Empty.to_path(graph),
            Self::Among(vertices) => {
                let is_at = |&vertex| Path::Identity.test(Some(name(graph.vertex_name(vertex))));
                vertices.iter().map(is_at).reduce(|a, b| a | b).expect("there is one")
            }
            Self::Step(Step { direction, labels }) => {
                let names = labels.listed().iter().map(|&label| name(graph.label_name(label)));
                let forward = match labels.single() {
                    Some(label) => Path::Label(name(graph.label_name(label))),
                    None if labels.is_any() => Path::Any,
                    None if labels.is_complement() => {
                        Path::Except(names.map(|name| (Direction::Forward, name)).collect())
                    }
                    None => Path::Alternative(names.map(Path::Label).collect()),
                };
                if *direction == Direction::Forward { forward } else { forward.inverse() }
            }
            Self::Sequence(_) => Path::Sequence(parts()),
            Self::Alternative(_) => Path::Alternative(parts()),
            Self::Intersection(_) => Path::Intersection(parts()),
            Self::Repeat(path, bounds) => path.to_path(graph).repeat(bounds.min, bounds.max),
            Self::Test { path, target, negated } => Path::Test {
                path: Box::new(path.to_path(graph)),
                target: target.map(|vertex| name(graph.vertex_name(vertex))),
                negated: *negated,
            },
            Self::Filtered(step, criterion) => {
                Self::Step(step.clone()).to_path(graph).filtered(criterion.condition().clone())
            }
            Self::Passing { criterion, negated } => Path::Passing {
                condition: Box::new(criterion.condition().clone()),
                negated: *negated,
            },
            Self::Ordered { reading: Direction::Backward, .. } => {
                self.clone().inverse().to_path(graph).inverse()
            }
            Self::Ordered { path, tests, .. } => path.to_path(graph).filtered(Condition::all(
                tests.iter().map(|test| test.to_condition(graph)).collect(),
            )),
            Self::Complement(path) => Path::Complement(Box::new(path.to_path(graph))),
        }
    }
}

use std::ops::{BitAnd, BitOr, Div};

use pathlace_graph_core::Direction;
use serde::{Deserialize, Serialize};

use crate::{Bounds, Condition, Error, Name, Result};

/// A path expression as it is written, with names that no graph has resolved yet.
///
/// Parse one, or build it with the constructors and the operators `/`, `|` and `&`:
///
/// ```
/// use pathlace_query_lang::Path;
///
/// let built = Path::label("type") / (Path::label("is_a") | Path::label("part_of")).star();
/// assert_eq!(built, "type/(is_a|part_of)*".parse()?);
/// # Ok::<(), pathlace_query_lang::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Path {
    /// `a`: an edge with this label.
    Label(Name),
    /// `_`: any edge.
    Any,
    /// `!(a|^b)`: an edge, in a direction that is listed, with no label listed for it.
    Except(Vec<(Direction, Name)>),
    /// `()`: the empty path.
    Identity,
    /// `id`: the empty path, but an error on a graph that has a label called `id`.
    IdKeyword,
    /// `^p`.
    Inverse(Box<Path>),
    /// `p/q`.
    Sequence(Vec<Path>),
    /// `p|q`.
    Alternative(Vec<Path>),
    /// `p&q`.
    Intersection(Vec<Path>),
    /// `p*`, `p+`, `p?` and `p{m,n}`.
    Repeat(Box<Path>, Bounds),
    /// `[p]`, `[p c]` and their negations: the empty path, at vertices that pass a test.
    Test {
        /// The path that must start at the vertex.
        path: Box<Path>,
        /// Where it must end, if that matters.
        target: Option<Name>,
        /// Whether the vertices that fail are the ones kept.
        negated: bool,
    },
    /// `~p`: the pairs that `p` lacks. It stands only in an intersection, beside a part without it.
    Complement(Box<Path>),
    /// `(p WHERE c)`: `p`, over the records that pass `c`.
    Where(Box<Path>, Box<Condition>),
    /// `[WHERE c]` and its negation: the empty path, at vertices whose values pass a test.
    Passing {
        /// The test.
        condition: Box<Condition>,
        /// Whether the vertices that do not pass are the ones kept.
        negated: bool,
    },
}

impl Path {
    /// An edge labelled `name`.
    pub fn label(name: impl Into<Name>) -> Self {
        Self::Label(name.into())
    }

    /// `^self`.
    #[must_use]
    pub fn inverse(self) -> Self {
        Self::Inverse(Box::new(self))
    }

    /// `self{min,max}`, or `self{min,}` without `max`.
    #[must_use]
    pub fn repeat(self, min: u64, max: Option<u64>) -> Self {
        Self::Repeat(Box::new(self), Bounds { min, max })
    }

    /// `self*`.
    #[must_use]
    pub fn star(self) -> Self {
        self.repeat(0, None)
    }

    /// `self+`.
    #[must_use]
    pub fn plus(self) -> Self {
        self.repeat(1, None)
    }

    /// `self?`.
    #[must_use]
    pub fn optional(self) -> Self {
        self.repeat(0, Some(1))
    }

    /// `[self]`, or `[self target]`.
    #[must_use]
    pub fn test(self, target: Option<Name>) -> Self {
        Self::Test { path: Box::new(self), target, negated: false }
    }

    /// `![self]`, or `![self target]`.
    #[must_use]
    pub fn negated_test(self, target: Option<Name>) -> Self {
        Self::Test { path: Box::new(self), target, negated: true }
    }

    /// `self & ~other`.
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        self & Self::Complement(Box::new(other))
    }

    /// `(self WHERE condition)`.
    #[must_use]
    pub fn filtered(self, condition: Condition) -> Self {
        Self::Where(Box::new(self), Box::new(condition))
    }

    /// `[WHERE condition]`.
    pub fn passing(condition: Condition) -> Self {
        Self::Passing { condition: Box::new(condition), negated: false }
    }

    /// `![WHERE condition]`.
    pub fn not_passing(condition: Condition) -> Self {
        Self::Passing { condition: Box::new(condition), negated: true }
    }

    /// The paths directly inside this one.
    pub(crate) fn parts(&self) -> &[Self] {
        match self {
            Self::Inverse(path)
            | Self::Repeat(path, _)
            | Self::Test { path, .. }
            | Self::Complement(path)
            | Self::Where(path, _) => std::slice::from_ref(path),
            Self::Sequence(parts) | Self::Alternative(parts) | Self::Intersection(parts) => parts,
            _ => &[],
        }
    }

    /// Refuses a `PREVIOUS` in `condition` that has no meaning for this path.
    pub(crate) fn check_previous(&self, condition: &Condition) -> Result<()> {
        let is_misplaced =
            |part: &&Condition| !matches!(part, Condition::Previous(..)) && part.has_previous();
        match condition.conjuncts() {
            _ if !condition.has_previous() => Ok(()),
            parts if parts.iter().any(is_misplaced) => Err(Error::MisplacedPrevious),
            _ if self.any_outside_tests(|part| matches!(part, Self::Intersection(_))) => {
                Err(Error::IntersectionUnderPrevious)
            }
            _ if self.most_edges() < 2 => Err(Error::NoPreviousEdge),
            _ => Ok(()),
        }
    }

    /// The most edges in a walk that matches.
    fn most_edges(&self) -> u64 {
        let parts = self.parts().iter().map(Self::most_edges);
        match self {
            Self::Label(_) | Self::Any | Self::Except(_) => 1,
            Self::Test { .. } => 0,
            Self::Sequence(_) => parts.fold(0, u64::saturating_add),
            Self::Repeat(_, bounds) => {
                parts.fold(bounds.max.unwrap_or(u64::MAX), u64::saturating_mul)
            }
            _ => parts.max().unwrap_or(0),
        }
    }

    /// Whether `found` holds for the path or a part of it, vertex tests not looked into.
    pub(crate) fn any_outside_tests(&self, found: fn(&Self) -> bool) -> bool {
        found(self)
            || !matches!(self, Self::Test { .. })
                && self.parts().iter().any(|part| part.any_outside_tests(found))
    }
}

joins_with!(Path, Div, div, Sequence);
joins_with!(Path, BitOr, bitor, Alternative);
joins_with!(Path, BitAnd, bitand, Intersection);

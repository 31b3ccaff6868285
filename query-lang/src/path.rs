use std::ops::{BitAnd, BitOr, Div};

use pathlace_graph_core::Direction;
use serde::{Deserialize, Serialize};

use crate::{Bounds, Name};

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

    /// Whether `found` holds for the path or a part of it, vertex tests not looked into.
    pub(crate) fn any_outside_tests(&self, found: fn(&Self) -> bool) -> bool {
        found(self)
            || match self {
                Self::Inverse(path) | Self::Repeat(path, _) => path.any_outside_tests(found),
                Self::Sequence(parts) | Self::Alternative(parts) | Self::Intersection(parts) => {
                    parts.iter().any(|part| part.any_outside_tests(found))
                }
                _ => false,
            }
    }
}

macro_rules! joins_with {
    ($operator:ident, $method:ident, $variant:ident) => {
        impl $operator for Path {
            type Output = Self;

            fn $method(self, next: Self) -> Self {
                let mut parts = match self {
                    Self::$variant(parts) => parts,
                    other => vec![other],
                };
                parts.push(next);
                Self::$variant(parts)
            }
        }
    };
}

joins_with!(Div, div, Sequence);
joins_with!(BitOr, bitor, Alternative);
joins_with!(BitAnd, bitand, Intersection);

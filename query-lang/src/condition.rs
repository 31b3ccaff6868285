use std::cmp::Ordering;
use std::ops::{BitAnd, BitOr, Not};

use pathlace_graph_core::properties::{Time, Value};
use serde::{Deserialize, Serialize};

/// One of `=`, `!=`, `<`, `<=`, `>` and `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Comparison {
    /// `=`.
    Equal,
    /// `!=`.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    AtMost,
    /// `>`.
    Greater,
    /// `>=`.
    AtLeast,
}

impl Comparison {
    /// Whether it holds where its left side is in this `order` to its right side.
    #[inline]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// A number, a text or a truth value in a query. Make one with `into`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Literal(pub(crate) LiteralKind);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum LiteralKind {
    Integer(i64),
    /// Its bits, which unlike a float can be hashed and sorted.
    Real(u64),
    Text(String),
    Truth(bool),
}

impl Literal {
    /// What it stands for. Text is read as a time only where it is compared with one.
    pub fn value(&self) -> Value<'_> {
        match &self.0 {
            LiteralKind::Integer(number) => Value::Integer(*number),
            LiteralKind::Real(bits) => Value::Real(f64::from_bits(*bits)),
            LiteralKind::Text(text) => text.as_str().into(),
            LiteralKind::Truth(truth) => Value::Truth(*truth),
        }
    }
}

impl From<i64> for Literal {
    fn from(number: i64) -> Self {
        Self(LiteralKind::Integer(number))
    }
}

impl From<f64> for Literal {
    fn from(number: f64) -> Self {
        Self(LiteralKind::Real(number.to_bits()))
    }
}

impl From<&str> for Literal {
    fn from(text: &str) -> Self {
        Self(LiteralKind::Text(text.to_owned()))
    }
}

impl From<bool> for Literal {
    fn from(truth: bool) -> Self {
        Self(LiteralKind::Truth(truth))
    }
}

impl From<Time> for Literal {
    fn from(time: Time) -> Self {
        Self(LiteralKind::Text(time.to_string()))
    }
}

/// What follows `WHERE`: a test of a record's values. A comparison with a missing value is unknown,
/// as in SQL, and only true passes.
///
/// Build one with the constructors and the operators `&`, `|` and `!`:
///
/// ```
/// use pathlace_query_lang::{Comparison::Greater, Condition, Path};
///
/// let large = Condition::compare("amount", Greater, 1000);
/// let later = Condition::previous("time", Greater, "time", 0);
/// let built = Path::label("paid").plus().filtered(large & later);
/// assert_eq!(built, "(paid+ WHERE amount > 1000 AND time > PREVIOUS time)".parse()?);
/// # Ok::<(), pathlace_query_lang::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Condition {
    /// `property < value`, or another comparison.
    Compare(String, Comparison, Literal),
    /// `property < PREVIOUS property + number`, or another comparison.
    Previous(String, Comparison, String, Literal),
    /// `property IN (value, …)`.
    In(String, Vec<Literal>),
    /// `property IS NULL`.
    IsNull(String),
    /// `NOT`.
    Not(Box<Condition>),
    /// `AND`.
    And(Vec<Condition>),
    /// `OR`.
    Or(Vec<Condition>),
}

impl Condition {
    /// Compares `property` with `value`.
    pub fn compare(property: &str, comparison: Comparison, value: impl Into<Literal>) -> Self {
        Self::Compare(property.to_owned(), comparison, value.into())
    }

    /// Compares `property` with `PREVIOUS previous + offset`.
    pub fn previous(
        property: &str,
        comparison: Comparison,
        previous: &str,
        offset: impl Into<Literal>,
    ) -> Self {
        Self::Previous(property.to_owned(), comparison, previous.to_owned(), offset.into())
    }

    /// `property IN (values)`.
    pub fn among(property: &str, values: impl IntoIterator<Item = impl Into<Literal>>) -> Self {
        Self::In(property.to_owned(), values.into_iter().map(Into::into).collect())
    }

    /// `property IS NULL`.
    pub fn is_null(property: &str) -> Self {
        Self::IsNull(property.to_owned())
    }

    pub(crate) fn all(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::And(parts) }
    }

    /// The parts that its outermost `AND`s join.
    pub(crate) fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::And(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            other => vec![other],
        }
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Not(inner) => std::slice::from_ref(inner),
            Self::And(parts) | Self::Or(parts) => parts,
            _ => &[],
        }
    }

    pub(crate) fn has_previous(&self) -> bool {
        matches!(self, Self::Previous(..)) || self.parts().iter().any(Self::has_previous)
    }

    /// Whether it is nested deeper than `levels`. It looks no deeper than that.
    pub(crate) fn is_deeper_than(&self, levels: usize) -> bool {
        self.parts().iter().any(|part| levels == 0 || part.is_deeper_than(levels - 1))
    }

    pub(crate) fn each_property<'c>(&'c self, visit: &mut impl FnMut(&'c str)) {
        match self {
            Self::Compare(name, ..) | Self::In(name, _) | Self::IsNull(name) => visit(name),
            Self::Previous(name, _, previous, _) => {
                [name, previous].into_iter().for_each(|name| visit(name));
            }
            _ => self.parts().iter().for_each(|part| part.each_property(visit)),
        }
    }
}

joins_with!(Condition, BitAnd, bitand, And);
joins_with!(Condition, BitOr, bitor, Or);

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}

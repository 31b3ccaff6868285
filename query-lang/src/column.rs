//! What a query gives for each row or path.

use serde::{Deserialize, Serialize};

/// One column of an answer. It holds a variable, without its `?`, and then any property.
///
/// `Count`, `Sum`, `Min` and `Max` group by the other columns, and take each vertex of a group once.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Column {
    /// `?x`.
    Variable(String),
    /// `?x.property`.
    Property(String, String),
    /// `DISTANCE`: the least cost of a walk that gives the row.
    Distance,
    /// `COUNT(?x)`.
    Count(String),
    /// `SUM(?x.property)`.
    Sum(String, String),
    /// `MIN(?x.property)`.
    Min(String, String),
    /// `MAX(?x.property)`.
    Max(String, String),
}

impl Column {
    /// `?name`.
    pub fn variable(name: &str) -> Self {
        Self::Variable(name.to_owned())
    }

    /// The variable that it is about. `DISTANCE` has none.
    pub fn subject(&self) -> Option<&str> {
        match self {
            Self::Distance => None,
            Self::Variable(name)
            | Self::Count(name)
            | Self::Property(name, _)
            | Self::Sum(name, _)
            | Self::Min(name, _)
            | Self::Max(name, _) => Some(name),
        }
    }

    /// The property of that variable which it reads.
    pub fn property(&self) -> Option<&str> {
        match self {
            Self::Property(_, name)
            | Self::Sum(_, name)
            | Self::Min(_, name)
            | Self::Max(_, name) => Some(name),
            _ => None,
        }
    }

    /// Whether it sums up a group: whether it is `COUNT`, `SUM`, `MIN` or `MAX`.
    pub fn is_aggregate(&self) -> bool {
        self.function().is_some()
    }

    pub(crate) fn function(&self) -> Option<&'static str> {
        match self {
            Self::Count(_) => Some("COUNT"),
            Self::Sum(..) => Some("SUM"),
            Self::Min(..) => Some("MIN"),
            Self::Max(..) => Some("MAX"),
            _ => None,
        }
    }

    /// What heads it in an answer: `y`, `y.city`, `count(g)`, `sum(g.size)` or `distance`.
    pub fn heading(&self) -> String {
        let Some(variable) = self.subject() else { return "distance".to_owned() };
        let read = self
            .property()
            .map_or(variable.to_owned(), |property| format!("{variable}.{property}"));
        self.function()
            .map_or(read.clone(), |function| format!("{}({read})", function.to_lowercase()))
    }
}

/// Which way `ORDER BY` sorts a column. Missing values come last either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Order {
    /// `ASC`.
    #[default]
    Ascending,
    /// `DESC`.
    Descending,
}

/// The cost of a path, in place of its number of edges. Only records that have the property are used.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cost {
    /// `BY property`: its sum over the edges.
    Sum(String),
    /// `BY LAST property`: its value on the last edge. An empty path has none.
    Last(String),
}

impl Cost {
    /// The property.
    pub fn property(&self) -> &str {
        let (Self::Sum(name) | Self::Last(name)) = self;
        name
    }
}

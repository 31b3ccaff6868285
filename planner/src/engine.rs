use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// An engine that a plan can call.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// Search with no index. It answers all that needs no costs or order.
    Traverse,
    /// Reduced transitive closures.
    Rtc,
    /// The CPQx index.
    Cpq,
    /// The RLC index.
    Rlc,
    /// The BitPath index.
    BitPath,
    /// Joins: of the atoms of a pattern, and of the halves of acyclic paths.
    Wcoj,
    /// Costs and order: distances, ranked paths, `PREVIOUS` and cycles.
    Routes,
}

impl Engine {
    /// All engines.
    pub const ALL: &[Self] =
        &[Self::Traverse, Self::Rtc, Self::Cpq, Self::Rlc, Self::BitPath, Self::Wcoj, Self::Routes];

    /// The engine's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Traverse => "traverse",
            Self::Rtc => "rtc",
            Self::Cpq => "cpq",
            Self::Rlc => "rlc",
            Self::BitPath => "bitpath",
            Self::Wcoj => "wcoj",
            Self::Routes => "routes",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|engine| engine.name() == name);
        found.copied().ok_or_else(|| Error::UnknownEngine(name.to_owned()))
    }
}

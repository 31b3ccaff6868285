#![doc = include_str!("../README.md")]

mod bind;
mod compile;
mod dataset;
mod error;
mod explain;
mod node;
mod plan;
mod query;
mod run;
mod syntax;
mod table;
mod template;
mod terms;
mod update;
mod write;

pub use dataset::{Dataset, DefaultGraph};
pub use error::{Error, Result};
pub use oxrdf::{self, Term};
pub use plan::{Plan, Row};
pub use query::{Form, Query};
#[doc(hidden)]
pub use syntax::looks_like_sparql;
pub use terms::{PLAIN_NAMESPACE, plain_term};
pub use update::{Difference, Update};
pub use write::Format;

#![doc = include_str!("../README.md")]

#[macro_use]
mod operators;

mod automaton;
mod bind;
mod bindings;
mod builder;
mod column;
pub mod compile;
mod condition;
mod criterion;
mod error;
mod expr;
mod letter;
pub mod limits;
mod name;
mod parse;
mod path;
mod pattern;
mod print;
mod query;
pub mod reference;
pub mod rewrite;
mod stored;
mod suggest;
#[cfg(feature = "testing")]
pub mod testing;

pub use automaton::{Automaton, State, Transition};
pub use bind::{Binder, Constant};
pub use bindings::Bindings;
pub use builder::QueryBuilder;
pub use column::{Column, Cost, Order};
pub use condition::{Comparison, Condition, Literal};
pub use criterion::{Criterion, PreviousTest};
pub use error::{Error, Result, SyntaxError};
pub use expr::{Bounds, Expr, Step};
pub use letter::Letter;
pub use name::Name;
pub use path::Path;
pub use pattern::{Atom, Filter, Pattern, Term};
#[doc(hidden)]
pub use print::PropertyName;
pub use query::{Mode, Query, Selector};
pub use suggest::UnknownName;

#![doc = include_str!("../README.md")]

#[macro_use]
mod operators;

mod automaton;
mod bind;
mod bindings;
mod column;
pub mod compile;
mod condition;
mod error;
mod expr;
mod letter;
pub mod limits;
mod name;
mod parse;
mod path;
mod print;
mod query;
pub mod reference;
pub mod rewrite;
mod suggest;
#[cfg(feature = "testing")]
pub mod testing;

pub use automaton::{Automaton, State, Transition};
pub use bind::{Binder, Constant};
pub use bindings::Bindings;
pub use column::{Column, Cost, Order};
pub use condition::{Comparison, Condition, Literal};
pub use error::{Error, Result, SyntaxError};
pub use expr::{Bounds, Expr, Step};
pub use letter::Letter;
pub use name::Name;
pub use path::Path;
pub use query::{Atom, Mode, Query, Selector, Term};
pub use suggest::UnknownName;

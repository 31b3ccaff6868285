#![doc = include_str!("../README.md")]

mod automaton;
mod bind;
mod bindings;
pub mod compile;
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
pub use error::{Error, Result, SyntaxError};
pub use expr::{Bounds, Expr, Step};
pub use letter::Letter;
pub use name::Name;
pub use path::Path;
pub use query::{Atom, Mode, Query, Selector, Term};
pub use suggest::UnknownName;

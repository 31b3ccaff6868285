//! The engine for costs and order.

mod error;
mod machine;
mod search;
mod weights;

pub use error::{Error, Result};

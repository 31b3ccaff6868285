//! The engine for costs and order.

mod error;
mod machine;
mod weights;

pub use error::{Error, Result};

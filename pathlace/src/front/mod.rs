//! What the command line and the Python package do alike, in the same words. It prints nothing.
//!
//! It serves our own front ends, and is no part of the interface that releases keep.

mod failure;
pub mod indexes;
pub mod info;
mod reading;
mod remarks;
pub mod sparql;
mod update;

pub use failure::{Failure, Fault, Outcome};
pub use reading::{Read, check_property_names};
pub use remarks::{EDGES, Remark, Remarks, VERTICES, counted, unknown_name};
pub use update::{Change, Update};

pub use crate::handle::is_store;

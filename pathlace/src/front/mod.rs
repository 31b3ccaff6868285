//! What the command line, the server and the Python package do alike, in the same words. It prints nothing.
//!
//! It serves our own front ends, and is no part of the interface that releases keep.

pub mod completion;
mod failure;
pub mod indexes;
pub mod info;
mod reading;
mod remarks;
pub mod sparql;
mod update;

pub use failure::{Failure, Fault, Outcome};
pub use reading::{Read, check_property_names, is_store, options_beside_a_store};
pub use remarks::{EDGES, Remark, Remarks, VERTICES, unknown_name};
pub use update::{Change, Update};

pub use crate::output::counted;

/// The bytes in a size such as `512M`.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
    let size =
        parse_size::Config::new().with_binary().parse_size(text).ok().filter(|&size| size > 0);
    size.map(|size| size.try_into().unwrap_or(usize::MAX))
        .ok_or("expected a size, as in 512M or 4G")
}

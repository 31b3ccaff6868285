#![doc = include_str!("../README.md")]

mod build;
mod error;
mod index;
mod kernel;
mod labelling;
mod options;

pub use error::{Error, Result};
pub use index::{Entry, Index, Reach, Statistics};
pub use kernel::{is_kernel, minimum_repeat};
pub use options::Options;

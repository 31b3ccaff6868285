//! One module for each command.

pub(crate) mod info;
pub(crate) mod query;

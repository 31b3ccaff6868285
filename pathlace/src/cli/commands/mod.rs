//! The commands.

pub(crate) mod explain;
pub(crate) mod index;
pub(crate) mod info;
pub(crate) mod query;
pub(crate) mod serve;
pub(crate) mod shell;
pub(crate) mod sparql;
pub(crate) mod store;
pub(crate) mod update;

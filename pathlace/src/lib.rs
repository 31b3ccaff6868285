#![doc = include_str!("../README.md")]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod database;
#[cfg(feature = "server")]
mod endpoint;
#[cfg(feature = "server")]
#[doc(hidden)]
pub mod front;
mod handle;
mod memory;
pub mod output;
mod store;

pub use database::Database;
#[cfg(feature = "server")]
pub use endpoint::Endpoint;
pub use handle::{Cursor, Handle, HandleOptions, Item, Request};
pub use memory::default_memory_limit;
pub use pathlace_graph_core as graph;
pub use pathlace_graph_core::{Budget, Edits, Graph};
pub use pathlace_graph_io as io;
pub use pathlace_idx_bitpath as bitpath;
pub use pathlace_idx_cpq as cpq;
pub use pathlace_idx_rlc as rlc;
pub use pathlace_planner as planner;
pub use pathlace_planner::{Answer, Engine, IndexOptions, Planner};
pub use pathlace_query_lang as lang;
pub use pathlace_query_lang::Query;
pub use pathlace_routes as routes;
#[cfg(feature = "server")]
pub use pathlace_server as server;
#[cfg(feature = "sparql")]
pub use pathlace_sparql as sparql;
pub use store::{Error, IndexRecord, Result, StoreWriter};

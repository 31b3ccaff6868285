#![doc = include_str!("../README.md")]

mod change;
mod cluster;
mod effect;
mod error;
mod folder;
mod input;
mod job;
mod plan;
mod render;
mod shard;
mod tsv;
mod value;
mod watch;

pub use change::Change;
pub use cluster::Cluster;
pub use effect::Effect;
pub use error::{Error, Result};
pub use input::Input;
pub use job::{Job, Outcome};
pub use pathlace_graph_core as graph;
pub use pathlace_graph_io as io;
pub use pathlace_query_lang::{self as lang, Query};
pub use watch::Watch;

/// A name's number in the whole cluster.
type Id = u32;

/// The vertices in a row. Four take no more room than a pointer to more.
type Row = smallvec::SmallVec<[Id; 4]>;

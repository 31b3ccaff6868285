#![doc = include_str!("../README.md")]

pub use pathlace_graph_core as graph;
pub use pathlace_graph_core::{Budget, Graph};
pub use pathlace_graph_io as io;
pub use pathlace_planner as planner;
pub use pathlace_planner::{Answer, Engine, Planner};
pub use pathlace_query_lang as lang;
pub use pathlace_query_lang::Query;

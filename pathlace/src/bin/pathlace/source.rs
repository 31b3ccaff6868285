//! Opens what the user gave as GRAPH.

use std::path::Path;

use pathlace::Graph;
use pathlace::graph::Reservation;
use pathlace::io::{Loader, ReadOptions, Report};

use crate::failure::{Failure, Outcome};
use crate::limits::Limits;
use crate::terminal;

pub(crate) struct Source {
    pub(crate) graph: Graph,
    pub(crate) reports: Vec<Report>,
    _memory: Reservation,
}

impl Source {
    /// Reads `paths` into one graph, and shows what the reader remarks.
    pub(crate) fn read(
        paths: &[impl AsRef<Path>],
        options: ReadOptions,
        limits: &Limits,
    ) -> Outcome<Self> {
        let mut loader = Loader::new(options, &limits.budget);
        let mut reports = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let report = match path.to_str() {
                Some("-") => loader.read("standard input", std::io::stdin())?,
                _ => loader.read_path(path)?,
            };
            for remark in report.remarks() {
                let say = if remark.is_warning() { terminal::warning } else { terminal::note };
                say(&format!("{}: {remark}", report.file()));
            }
            reports.push(report);
        }
        let graph = loader.finish();
        let memory = limits.budget.reserve(graph.bytes());
        Ok(Self {
            _memory: memory.map_err(|error| Failure::from(error).at("the graph"))?,
            graph,
            reports,
        })
    }
}

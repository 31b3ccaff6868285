//! Pathlace itself, driven from Python as the peers are.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pathlace::{Budget, Graph, IndexOptions, StoreWriter};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Server, python_with_pathlace};
use crate::data::{Case, Workload};
use crate::timing::{median, rounds};

/// Far longer than any round takes.
const PATIENCE: Duration = Duration::from_secs(600);

/// A Python process that has opened a store.
pub(crate) struct Package {
    server: Server,
    store: TempDir,
}

impl Package {
    pub(crate) fn start(graph: &Graph, index: Option<&IndexOptions>) -> Result<Self> {
        let store = tempfile::tempdir()?;
        let mut writer = StoreWriter::create(store.path())?;
        writer.import(graph, &[])?;
        index.map(|options| writer.add_index(options, &Budget::unlimited())).transpose()?;
        let mut command = python_with_pathlace("package.py")?;
        command.arg(store.path());
        let server = Server::start(command)?;
        server.greeting()?;
        Ok(Self { server, store })
    }

    pub(crate) fn store(&self) -> &Path {
        self.store.path()
    }

    /// The median seconds of each unit, by the method that times them in Rust.
    pub(crate) fn time_units(&mut self, workload: &Workload) -> Result<Vec<f64>> {
        let counted = |case: &Case| format!("COUNT {}", case.text);
        let units =
            Vec::from_iter(workload.units().map(|cases| Vec::from_iter(cases.iter().map(counted))));
        let (mut times, request) = (vec![Vec::new(); units.len()], json!({"units": units}));
        rounds(|| {
            let timed: Vec<(f64, Vec<u64>)> = self.ask(&request)?;
            for ((cases, times), (seconds, counts)) in workload.units().zip(&mut times).zip(timed) {
                let is_right = counts.iter().eq(cases.iter().map(|case| &case.count));
                ensure!(is_right, "from Python, `{}` counts {counts:?}", cases[0].text);
                times.push(seconds);
            }
            Ok(())
        })?;
        Ok(times.into_iter().map(median).collect())
    }

    /// The seconds that a prepared `query` takes for all `pairs` as its `?a` and `?b`, and its truths.
    pub(crate) fn time_pairs(
        &mut self,
        query: &str,
        pairs: &[[&str; 2]],
    ) -> Result<(f64, Vec<bool>)> {
        self.ask(&json!({"prepared": query, "pairs": pairs}))
    }

    fn ask<T: serde::de::DeserializeOwned>(&mut self, request: &Value) -> Result<T> {
        self.server.ask(request, PATIENCE)?.context("Python does not answer")
    }
}

//! Pathlace itself, driven from Python as the peers are.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pathlace::{Budget, Graph, IndexOptions, StoreWriter};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Server, python_with_pathlace};
use crate::data::Case;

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

    /// The seconds that it takes to count a unit, by the method that times the peers.
    pub(crate) fn time(&mut self, unit: &[Case]) -> Result<f64> {
        let queries = Vec::from_iter(unit.iter().map(|case| format!("COUNT {}", case.text)));
        let (seconds, counts): (f64, Vec<u64>) = self.ask(&json!({"unit": queries}))?;
        let is_right = counts.iter().eq(unit.iter().map(|case| &case.count));
        ensure!(is_right, "from Python, `{}` counts {counts:?}", unit[0].text);
        Ok(seconds)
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

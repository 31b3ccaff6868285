//! Reads texts as files, and follows the advice of messages.
#![allow(dead_code)]

use std::collections::BTreeSet;

use pathlace_graph_core::properties::{Properties, Value};
use pathlace_graph_core::{Budget, Graph};
use pathlace_graph_io::{Loader, ReadOptions};

pub(crate) struct Read {
    pub(crate) graph: Graph,
    /// All remarks.
    pub(crate) said: String,
}

/// Each of `files` is a name and its text.
pub(crate) fn read_all(files: &[(&str, &str)], options: ReadOptions) -> Result<Read, String> {
    let (mut loader, mut said) = (Loader::new(options, &Budget::unlimited()), Vec::new());
    for (name, text) in files {
        let report = loader.read(name, text.as_bytes()).map_err(|error| error.to_string())?;
        said.extend(report.remarks().iter().map(ToString::to_string));
    }
    Ok(Read { graph: loader.finish(), said: said.join("\n") })
}

pub(crate) fn read(text: &str) -> Read {
    read_all(&[("file", text)], ReadOptions::new())
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub(crate) fn refusal(text: &str, options: ReadOptions) -> String {
    match read_all(&[("file", text)], options) {
        Ok(read) => panic!("{text}\nis read as {}", read.edges()),
        Err(error) => error,
    }
}

/// The options that each `--columns` in `message` stands for.
pub(crate) fn suggestions(message: &str) -> Vec<ReadOptions> {
    let value = |after: &str| match after.strip_prefix('\'') {
        Some(quoted) => quoted.split('\'').next().unwrap().to_owned(),
        None => after.split_whitespace().next().unwrap().to_owned(),
    };
    let columns = message.split("--columns ").skip(1).map(|after| value(after).parse().unwrap());
    columns.map(|columns| ReadOptions::new().columns(Some(columns))).collect()
}

fn values(properties: &Properties, row: u32) -> String {
    let given = properties.iter().filter(|property| property.value(row) != Value::Missing);
    given.map(|property| format!(" {}={}", property.name(), property.value(row))).collect()
}

fn joined(items: impl Iterator<Item = String>) -> String {
    Vec::from_iter(BTreeSet::from_iter(items)).join("; ")
}

impl Read {
    pub(crate) fn edges(&self) -> String {
        joined(self.graph.edges().map(|edge| self.graph.edge_names(edge).join(" ")))
    }

    /// The edges with their values.
    pub(crate) fn records(&self) -> String {
        let Some(records) = self.graph.records() else { return self.edges() };
        let properties = self.graph.edge_properties();
        joined(
            records.iter().map(|(row, edge)| {
                self.graph.edge_names(edge).join(" ") + &values(properties, row)
            }),
        )
    }

    pub(crate) fn vertices(&self) -> String {
        let graph = &self.graph;
        joined(graph.vertices().map(|vertex| {
            graph.vertex_name(vertex).to_owned() + &values(graph.vertex_properties(), vertex)
        }))
    }
}

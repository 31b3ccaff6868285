//! Loads, as the keywords say.

use std::str::FromStr;

use pathlace::front::{Failure, Outcome, Read, check_property_names};
use pathlace::graph::Vertex;
use pathlace::io::{self, Columns, Loader, ReadOptions};
use pathlace::{Budget, Graph};
use pyo3::prelude::*;

use crate::tables::Input;

/// The attributes of `_options.Reading`.
#[derive(Default, FromPyObject, PartialEq)]
pub(crate) struct Reading {
    format: Option<String>,
    delimiter: Option<String>,
    quote: Option<String>,
    encoding: Option<String>,
    columns: Option<String>,
    /// Those of source, label and target.
    headings: Option<(String, Option<String>, String)>,
    undirected: bool,
    skip_bad_lines: bool,
    pub(crate) name_by: Option<String>,
    types: Vec<(String, String)>,
    properties: Option<Vec<String>>,
}

fn parsed<T: FromStr<Err = io::Error>>(keyword: &str, text: Option<&String>) -> Outcome<Option<T>> {
    let parse = |text: &String| {
        text.parse().map_err(|error| Failure::usage(error).at(&format!("{keyword}={text:?}")))
    };
    text.map(parse).transpose()
}

impl Reading {
    pub(crate) fn options(&self) -> Outcome<ReadOptions> {
        let named = self
            .headings
            .as_ref()
            .map(|(source, label, target)| Columns::named(source, label.as_deref(), target));
        let mut options = ReadOptions::new()
            .format(parsed("format", self.format.as_ref())?)
            .delimiter(parsed("delimiter", self.delimiter.as_ref())?)
            .quote(parsed("quote", self.quote.as_ref())?)
            .encoding(parsed("encoding", self.encoding.as_ref())?)
            .columns(parsed("columns", self.columns.as_ref())?.or(named))
            .undirected(self.undirected)
            .skip_bad_lines(self.skip_bad_lines);
        for (name, value_type) in &self.types {
            options = options.property_type(name, value_type.parse().map_err(Failure::usage)?);
        }
        options = self.properties.iter().fold(options, ReadOptions::only_properties);
        Ok(self.name_by.iter().fold(options, ReadOptions::names_in))
    }

    /// Reads tables of edges and of vertices into one graph.
    pub(crate) fn load(
        &self,
        [edges, vertices]: [Vec<Input>; 2],
        options: ReadOptions,
        budget: &Budget,
    ) -> Outcome<Read> {
        let (mut loader, mut reports) = (Loader::new(options, budget), Vec::new());
        for input in edges {
            reports.push(input.add_edges(&mut loader)?);
        }
        for input in vertices {
            reports.push(input.add_vertices(&mut loader)?);
        }
        Read::finish(loader, reports, self.name_by.as_deref())
    }

    /// Fails if a keyword names a property that is not among those `found`.
    pub(crate) fn check_names(&self, found: &[String]) -> Outcome {
        let typed = self.types.iter().map(|(name, _)| name);
        check_property_names(typed, self.properties.as_deref().unwrap_or_default(), found)
    }
}

pub(crate) fn no_integer(name: &str) -> Failure {
    Failure::input(format!("the graph's ids are integers, and `{name}` is none"))
        .advising("a graph that is read with integer_ids=False takes any name")
}

/// Fails unless each of `vertices` is named by an integer.
pub(crate) fn check_integers(graph: &Graph, mut vertices: impl Iterator<Item = Vertex>) -> Outcome {
    let stray = vertices.find(|&vertex| graph.vertex_integer(vertex).is_none());
    stray.map_or(Ok(()), |vertex| Err(no_integer(graph.vertex_name(vertex))))
}

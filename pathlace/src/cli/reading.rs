//! Reads the files that the user names, as the flags say.

use std::path::{Path, PathBuf};

use crate::Query;
use crate::graph::Naming;
use crate::graph::spill::Spill;
use crate::io::{Loader, ReadFlags, ReadOptions};
use clap::Args;

use crate::cli::limits::Limits;
use crate::cli::{progress, terminal};
use crate::front::{Failure, Outcome, Read, check_property_names};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reading files (an ordinary file needs none of these)")]
pub(crate) struct ReadArguments {
    #[command(flatten)]
    flags: ReadFlags,
    /// A table of vertices: a column of ids, and their properties; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(crate) vertices: Vec<PathBuf>,
    /// Name the vertices by one of their properties
    #[arg(long, value_name = "PROPERTY")]
    pub(crate) name_by: Option<String>,
}

#[derive(Args)]
pub(crate) struct KeepArgument {
    /// Read only these properties, as in amount,time; or none [default: all]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    properties: Option<Vec<String>>,
}

/// Which properties are to be read.
#[derive(Clone, Copy)]
pub(crate) enum Wanted<'w> {
    All,
    Listed(&'w [String]),
    /// The names of RDF's graphs, if there are any.
    Graphs,
    /// Those that these queries name.
    For(&'w [Query]),
}

impl Wanted<'_> {
    pub(crate) const NONE: Self = Self::For(&[]);
}

impl KeepArgument {
    pub(crate) fn wanted(&self) -> Wanted<'_> {
        match self.properties.as_deref() {
            None => Wanted::All,
            Some([word]) if word == "all" => Wanted::All,
            Some([word]) if word == "none" => Wanted::Listed(&[]),
            Some(names) => Wanted::Listed(names),
        }
    }
}

/// One graph's files, and how to read them.
pub(crate) struct Reading<'r> {
    pub(crate) edges: &'r [PathBuf],
    pub(crate) vertices: &'r [PathBuf],
    pub(crate) options: ReadOptions,
    pub(crate) name_by: Option<&'r str>,
    /// Where temporary files may go, if the graph is to be saved.
    pub(crate) spill_into: Option<&'r Path>,
}

impl ReadArguments {
    pub(crate) fn of<'r>(&'r self, edges: &'r [PathBuf]) -> Reading<'r> {
        Reading {
            edges,
            vertices: &self.vertices,
            options: self.flags.options(edges),
            name_by: self.name_by.as_deref(),
            spill_into: None,
        }
    }

    /// Fails if a flag names a property that is not among those `found` in the files.
    pub(crate) fn check_names(&self, wanted: Wanted<'_>, found: &[String]) -> Outcome {
        let listed = if let Wanted::Listed(names) = wanted { names } else { &[] };
        check_property_names(self.flags.typed_properties(), listed, found)
    }
}

impl Reading<'_> {
    /// Reads the graph, and shows what the reader remarks.
    pub(crate) fn read(&self, wanted: Wanted<'_>, limits: &Limits) -> Outcome<Read> {
        let read = match wanted {
            Wanted::All => self.load(None, limits)?,
            Wanted::Listed(names) => {
                self.load(Some(names.iter().map(String::as_str).collect()), limits)?
            }
            Wanted::Graphs => self.load(Some(vec![Naming::GRAPH_PROPERTY]), limits)?,
            Wanted::For(queries) => self.load_for(queries, limits)?,
        };
        terminal::remark(read.remarks());
        Ok(read)
    }

    /// A mistake in a property is answered with a list of them all, and so with a second reading.
    fn load_for(&self, queries: &[Query], limits: &Limits) -> Outcome<Read> {
        let named = |query| [Query::edge_properties(query), query.vertex_properties()].concat();
        let names = Vec::from_iter(queries.iter().flat_map(named));
        let can_read_twice = self.edges.iter().chain(self.vertices).all(|path| path.is_file());
        if !names.is_empty() && !can_read_twice {
            return self.load(None, limits);
        }
        let read = self.load(Some(names), limits)?;
        let is_mistaken = |query| !named(query).is_empty() && query.check(&read.graph).is_err();
        if !queries.iter().any(is_mistaken) {
            return Ok(read);
        }
        drop(read);
        self.load(None, limits)
    }

    fn load(&self, only: Option<Vec<&str>>, limits: &Limits) -> Outcome<Read> {
        let options = only.into_iter().fold(self.options.clone(), ReadOptions::only_properties);
        let options = self.name_by.into_iter().fold(options, ReadOptions::names_in);
        progress::in_stages("reading", limits.budget.clone(), |budget, go_on_to| {
            let spill = self
                .spill_into
                .map_or_else(|| Spill::nowhere(budget), |folder| Spill::new(folder, budget));
            let (mut loader, mut reports) = (Loader::spilling(options, &spill), Vec::new());
            for path in self.edges {
                reports.push(match is_standard_input(path) {
                    true => loader.read("standard input", std::io::stdin())?,
                    false => loader.read_path(path)?,
                });
            }
            for path in self.vertices {
                reports.push(match is_standard_input(path) {
                    true => loader.read_vertices("standard input", std::io::stdin())?,
                    false => loader.read_vertices_path(path)?,
                });
            }
            go_on_to("sorting");
            Read::finish(loader, reports, self.name_by)
        })
    }
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The text of a file that is no graph.
pub(crate) fn text_of(path: &Path) -> Outcome<String> {
    if is_standard_input(path) {
        return Ok(crate::io::read_text("standard input", std::io::stdin())?);
    }
    let name = path.display().to_string();
    let opened = std::fs::File::open(path).map_err(|error| Failure::input(error).at(&name))?;
    Ok(crate::io::read_text(&name, opened)?)
}

//! The start and the end of a load.

use std::path::Path;

use super::{Failure, Outcome, Remark, Remarks, VERTICES, counted};
use crate::Graph;
use crate::io::{Loader, Report};

/// What was read.
#[derive(Debug)]
pub struct Read {
    /// The graph.
    pub graph: Graph,
    /// One for each file.
    pub reports: Vec<Report>,
    /// Those that the files have, read or not.
    pub properties: Vec<String>,
    /// How many vertices lack the property that they were to be named by.
    unnamed: usize,
}

impl Read {
    /// Builds the graph of a `loader` that has read the files of these `reports`.
    pub fn finish(
        mut loader: Loader,
        mut reports: Vec<Report>,
        name_by: Option<&str>,
    ) -> Outcome<Self> {
        let unnamed =
            name_by.map_or(Ok(0), |property| loader.name_vertices_by(property, &mut reports))?;
        let properties = loader.property_names().to_vec();
        Ok(Self { graph: loader.try_finish(&mut reports)?, reports, properties, unnamed })
    }

    /// What the reader guessed, or had to leave.
    pub fn remarks(&self) -> Remarks {
        let mut remarks = Remarks::new();
        for report in &self.reports {
            remarks.extend(report.remarks().iter().map(|remark| {
                let kind = if remark.is_warning() { Remark::Warning } else { Remark::Note };
                kind(format!("{}: {remark}", report.file()))
            }));
        }
        let named_by = self.reports.first().and_then(Report::named_by);
        remarks.extend(named_by.filter(|_| self.unnamed > 0).map(|property| {
            let vertices = counted(self.unnamed, VERTICES);
            Remark::Note(format!("still named by the id, for having no `{property}`: {vertices}"))
        }));
        remarks
    }
}

/// Fails unless the properties that are `typed` or `listed` in the options are among those `found`.
pub fn check_property_names<'n>(
    typed: impl Iterator<Item = &'n String>,
    listed: &'n [String],
    found: &[String],
) -> Outcome {
    let typed = typed.map(|name| ("--type", name));
    let mut named = typed.chain(listed.iter().map(|name| ("--properties", name)));
    let Some((flag, name)) = named.find(|(_, name)| !found.contains(name)) else { return Ok(()) };
    let known =
        if found.is_empty() { "none".to_owned() } else { format!("`{}`", found.join("`, `")) };
    Err(Failure::usage(format!("{flag} names `{name}`, which is no property; there are {known}")))
}

/// Whether `path` is to be opened as a store, as a handle would take it.
pub fn is_store(path: &Path) -> bool {
    crate::handle::is_store(path)
}

/// The refusal of options for reading files, where a store is opened.
pub fn options_beside_a_store() -> Failure {
    Failure::usage(
        "a store was read when it was imported, so the options for reading files do not apply",
    )
}

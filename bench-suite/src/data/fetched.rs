//! Real graphs, from pinned packages. `fetch/` has the scripts.

use std::path::PathBuf;

use anyhow::Result;

use super::{DataSet, drawn};
use crate::peers::python;
use crate::process::{output_of, workspace};

pub(super) const NAMES: [&str; 4] = ["go", "wordnet", "human-genes", "ncbi"];

pub(crate) fn folder() -> PathBuf {
    workspace().join("target/graphs")
}

/// The file of the graph `name`, which is made unless it is there.
pub(crate) fn file(name: &str) -> Result<PathBuf> {
    let file = folder().join(format!("{name}.tsv.gz"));
    if !file.exists() {
        eprintln!("making {}", file.display());
        std::fs::create_dir_all(folder())?;
        output_of(
            python("../fetch/graphs.py")?.arg(name).arg(folder().join("packages")).arg(&file),
        )?;
    }
    Ok(file)
}

/// With the workloads of the classes that are wanted.
pub(super) fn data_set(name: &str, is_wanted: impl Fn(&str) -> bool) -> Result<DataSet> {
    let (graph, _) = pathlace_graph_io::read(file(name)?)?;
    Ok(DataSet { name: name.to_owned(), workloads: drawn::workloads(&graph, is_wanted)?, graph })
}

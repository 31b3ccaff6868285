//! Results as JSON, and the report that is made from them.

mod chart;
mod table;

use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};
pub(crate) use table::{Cell, Table, row};

/// What one experiment found.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Results {
    /// The machine, the data and the peers.
    pub(crate) setting: Vec<String>,
    pub(crate) tables: Vec<Table>,
}

impl<const N: usize> From<[Table; N]> for Results {
    fn from(tables: [Table; N]) -> Self {
        Self { setting: Vec::new(), tables: tables.into() }
    }
}

pub(crate) fn machine() -> String {
    let wanted = RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing());
    let system = System::new_with_specifics(wanted.with_memory(MemoryRefreshKind::everything()));
    let processor = system.cpus().first().map_or("unknown processor", |cpu| cpu.brand().trim());
    let (threads, memory) = (rayon::current_num_threads(), Cell::Bytes(system.total_memory()));
    format!("{processor}, {threads} threads, {memory}")
}

pub(crate) fn save(folder: &Path, name: &str, results: &impl Serialize) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    Ok(fs::write(folder.join(format!("{name}.json")), serde_json::to_string(results)? + "\n")?)
}

/// Writes `FOLDER.md` from the results in `folder`, and their charts into it. `sections` gives
/// each experiment's name and introduction.
pub(crate) fn write(
    folder: &Path,
    sections: impl Iterator<Item = (String, &'static str)>,
) -> Result<()> {
    let (mut body, mut setting) = (String::new(), Vec::new());
    let relative = folder.file_name().context("the folder for results needs a name")?.display();
    for (name, introduction) in sections {
        let Ok(json) = fs::read(folder.join(format!("{name}.json"))) else { continue };
        let results: Results = serde_json::from_slice(&json)?;
        write!(body, "\n{introduction}")?;
        for (number, table) in (1..).zip(&results.tables) {
            write!(body, "\n{table}")?;
            let chart = format!("{name}-{number}.svg");
            if chart::draw(table, &folder.join(&chart))? {
                writeln!(body, "\n![{}]({relative}/{chart})", table.title)?;
            }
        }
        for line in results.setting.iter().map(|line| format!("- {line}\n")) {
            if !setting.iter().any(|known: &String| known.contains(line[2..].trim_end())) {
                setting.push(line);
            }
        }
    }
    let file = folder.with_extension("md");
    fs::write(
        &file,
        format!("{}\n{}{body}", include_str!("../../text/method.md"), setting.concat()),
    )?;
    eprintln!("the report is {}", file.display());
    Ok(())
}

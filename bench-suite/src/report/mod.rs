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

/// One experiment's part of the report.
pub(crate) struct Section {
    pub(crate) name: String,
    /// In a line.
    pub(crate) summary: String,
    /// It starts with a heading.
    pub(crate) introduction: &'static str,
}

/// Writes the report from the results in `folder`: the first section as `FOLDER.md`, and in `folder` a
/// page for each other one, and the charts.
pub(crate) fn write(folder: &Path, sections: impl Iterator<Item = Section>) -> Result<()> {
    let relative = folder.file_name().context("the folder for results needs a name")?.display();
    let (mut front, mut links) = ("# Benchmarks\n".to_owned(), String::new());
    for (place, section) in sections.enumerate() {
        let Ok(json) = fs::read(folder.join(format!("{}.json", section.name))) else { continue };
        let results: Results = serde_json::from_slice(&json)?;
        if place == 0 {
            front = page(&section, &results, folder, &format!("{relative}/"))?;
            continue;
        }
        let text = page(&section, &results, folder, "")?;
        let file = format!("{}.md", section.name);
        fs::write(
            folder.join(&file),
            format!("{text}\n[All benchmarks](../{relative}.md), with their method.\n"),
        )?;
        let title =
            section.introduction.lines().next().unwrap_or_default().trim_start_matches("# ");
        writeln!(links, "| [{title}]({relative}/{file}) | {} |", section.summary)?;
    }
    let file = folder.with_extension("md");
    fs::write(
        &file,
        front + "\n" + &include_str!("../../text/method.md").replace("{pages}\n", &links),
    )?;
    eprintln!("the report is {}", file.display());
    Ok(())
}

/// It draws the charts into `folder`, and links to them with a `prefix`.
fn page(section: &Section, results: &Results, folder: &Path, prefix: &str) -> Result<String> {
    let mut text = section.introduction.to_owned();
    for (number, table) in (1..).zip(&results.tables) {
        write!(text, "\n{table}")?;
        let chart = format!("{}-{number}.svg", section.name);
        if chart::draw(table, &folder.join(&chart))? {
            writeln!(text, "\n![{}]({prefix}{chart})", table.title)?;
        }
    }
    text += "\n## The setting\n\n";
    results.setting.iter().try_for_each(|line| writeln!(text, "- {line}"))?;
    Ok(text)
}

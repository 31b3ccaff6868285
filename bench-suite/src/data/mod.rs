//! Graphs and their workloads, from packages, from a folder or generated.

mod drawn;
pub(crate) mod everyday;
pub(crate) mod fetched;
mod generated;
pub(crate) mod shapes;
pub(crate) mod streamed;
pub(crate) mod valued;

use std::fs;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use pathlace_graph_core::{Budget, Edge, Graph};
use pathlace_planner::{Engine, IndexOptions};
use pathlace_query_lang::Name;

use crate::Suite;

/// A query, and the number of its answers.
#[derive(Clone, PartialEq)]
pub(crate) struct Case {
    pub(crate) text: String,
    pub(crate) count: u64,
}

/// The queries of one class on one graph.
pub(crate) struct Workload {
    pub(crate) class: String,
    pub(crate) cases: Vec<Case>,
    /// The cases in each unit.
    units: Vec<Range<usize>>,
}

impl Workload {
    /// Each case is a unit, except that those of the class `shared` are one.
    fn new(class: &str, cases: Vec<Case>) -> Self {
        let units = cases.chunks(if class == "shared" { usize::MAX } else { 1 });
        Self::of_units(class, units.map(<[Case]>::to_vec).collect())
    }

    fn of_units(class: &str, units: Vec<Vec<Case>>) -> Self {
        let mut workload = Self { class: class.to_owned(), cases: Vec::new(), units: Vec::new() };
        for unit in units {
            workload.units.push(workload.cases.len()..workload.cases.len() + unit.len());
            workload.cases.extend(unit);
        }
        workload
    }

    /// What is timed as one: a query, or a batch whose queries share work.
    pub(crate) fn units(&self) -> impl ExactSizeIterator<Item = &[Case]> {
        self.units.iter().map(|unit| &self.cases[unit.clone()])
    }
}

pub(crate) struct DataSet {
    pub(crate) name: String,
    pub(crate) graph: Graph,
    pub(crate) workloads: Vec<Workload>,
}

impl DataSet {
    /// `text`, with `@0`, `@1` and `@2` standing for the commonest labels in order.
    pub(crate) fn fill(&self, text: &str) -> String {
        let mut labels = Vec::from_iter(self.graph.labels());
        labels.sort_by_key(|&label| std::cmp::Reverse(self.graph.label_statistics(label).edges));
        let name = |label| Name::new(self.graph.label_name(label)).to_string();
        labels.into_iter().take(3).enumerate().fold(text.to_owned(), |text, (rank, label)| {
            text.replace(&format!("@{rank}"), &name(label))
        })
    }

    /// The label called `name`, or in a generated graph the commonest.
    pub(crate) fn label_or_commonest(&self, name: &str) -> String {
        self.graph.label(name).map_or_else(|| self.fill("@0"), |_| name.to_owned())
    }

    /// The index of `engine` for the workloads: the paper's default, but for CPQx interests if
    /// that would be large.
    pub(crate) fn index_options(&self, engine: Engine) -> Result<IndexOptions> {
        let queries = self
            .cases("conjunctive")
            .iter()
            .map(|case| case.text.parse())
            .collect::<Result<Vec<_>, _>>()?;
        let options =
            IndexOptions::for_queries(engine, &self.graph, &queries, &Budget::unlimited())?;
        Ok(options.unwrap_or(IndexOptions::Rlc(Default::default())))
    }

    pub(crate) fn cases(&self, class: &str) -> &[Case] {
        self.workloads.iter().find(|load| load.class == class).map_or(&[], |load| &load.cases)
    }
}

impl Suite {
    /// Calls `visit` with each data set that has a wanted workload, one in memory at a time.
    pub(crate) fn each_data_set(
        &self,
        mut visit: impl FnMut(&DataSet) -> Result<()>,
    ) -> Result<()> {
        let names = match &self.data {
            Some(folder) => entries(&folder.join("workload"))?.iter().map(|p| stem(p)).collect(),
            None if self.fetch => fetched::NAMES.map(String::from).to_vec(),
            None => generated::NAMES.map(String::from).to_vec(),
        };
        let mut found = false;
        for name in names {
            let is_wanted = |class: &str| {
                let path = format!("{name}/{class}");
                self.only.is_empty() || self.only.iter().any(|part| path.contains(part))
            };
            let mut set = match self.fetch {
                true if !drawn::classes().any(is_wanted) => continue,
                true => fetched::data_set(&name, is_wanted)?,
                false => self.data_set(&name)?,
            };
            set.workloads.retain(|workload| is_wanted(&workload.class));
            if !set.workloads.is_empty() {
                found = true;
                visit(&set)?;
            }
        }
        if !found {
            bail!("no workload matches {:?}", self.only);
        }
        Ok(())
    }

    /// The data set called `name`; without a data folder, the generated one that is most like it.
    pub(crate) fn data_set(&self, name: &str) -> Result<DataSet> {
        let Some(folder) = &self.data else { return generated::data_set(name, self.large) };
        let (graph, _) = pathlace_graph_io::read(graph_file(folder, name))?;
        let files = entries(&folder.join("workload").join(name))?;
        let workloads = files.iter().map(|file| read_workload(file)).collect::<Result<_>>()?;
        Ok(DataSet { name: name.to_owned(), graph, workloads })
    }

    /// NCBI's taxonomy, unless a generated one is to stand in.
    pub(crate) fn taxonomy_file(&self) -> Result<Option<PathBuf>> {
        match &self.taxonomy {
            None if self.fetch => fetched::file("ncbi-whole").map(Some),
            given => Ok(given.clone()),
        }
    }

    /// The file of `set`, which is written into `scratch` if the graph was generated.
    pub(crate) fn file_of(&self, set: &DataSet, scratch: &Path) -> Result<PathBuf> {
        if let Some(folder) = &self.data {
            return Ok(graph_file(folder, &set.name));
        }
        if self.fetch && fetched::NAMES.contains(&&*set.name) {
            return fetched::file(&set.name);
        }
        let file = scratch.join(format!("{}.tsv", set.name));
        write_named(&set.graph, &file).map(|()| file)
    }
}

pub(crate) fn write_named(graph: &Graph, file: &Path) -> Result<()> {
    let mut out = BufWriter::new(fs::File::create(file)?);
    for Edge { source, label, target } in graph.edges() {
        let [source, target] = [source, target].map(|vertex| graph.vertex_name(vertex));
        writeln!(out, "{source}\t{}\t{target}", graph.label_name(label))?;
    }
    Ok(out.flush()?)
}

fn graph_file(folder: &Path, name: &str) -> PathBuf {
    folder.join("graphs").join(format!("{name}.tsv.gz"))
}

fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = fs::read_dir(folder).with_context(|| folder.display().to_string())?;
    let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn read_workload(file: &Path) -> Result<Workload> {
    let text = fs::read_to_string(file).with_context(|| file.display().to_string())?;
    let lines =
        (1..).zip(text.lines()).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let cases = lines.map(|(number, line)| {
        let case = line.rsplit_once('\t').and_then(|(text, count)| {
            Some(Case { text: text.to_owned(), count: count.parse().ok()? })
        });
        case.with_context(|| {
            format!("{}, line {number}: expected a query, a tab and a count", file.display())
        })
    });
    Ok(Workload::new(&stem(file), cases.collect::<Result<_>>()?))
}

//! One module for each experiment. Each checks its answers before it reports a time.

mod files;
mod workloads;

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::Suite;
use crate::report::{self, Results};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Experiment {
    /// Every class of query, against the peers
    Workloads,
    /// Loading a file, and listing an answer
    Files,
}

impl Experiment {
    fn name(self) -> String {
        self.to_possible_value().expect("none is hidden").get_name().to_owned()
    }

    /// What it runs, and how the report introduces it.
    fn parts(self) -> (fn(&Suite) -> Result<Results>, &'static str) {
        match self {
            Self::Workloads => (workloads::run, include_str!("../../text/workloads.md")),
            Self::Files => (files::run, include_str!("../../text/files.md")),
        }
    }
}

pub(crate) fn run(suite: &Suite) -> Result<()> {
    let all = Experiment::value_variants();
    for experiment in
        all.iter().filter(|one| suite.experiments.is_empty() || suite.experiments.contains(one))
    {
        let name = experiment.name();
        eprintln!("running {name}");
        let mut results = experiment.parts().0(suite).with_context(|| format!("in {name}"))?;
        results.tables.retain(|table| !table.rows.is_empty());
        results.tables.iter().for_each(|table| println!("{table}"));
        results.setting.insert(0, report::machine());
        report::save(&suite.out, &name, &results)?;
    }
    report::write(
        &suite.out,
        all.iter().map(|experiment| (experiment.name(), experiment.parts().1)),
    )
}

//! The command `pathlace-dataflow`.

mod arguments;
mod failure;
mod place;
mod watch;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use arguments::{Command, Common, Output, Reading};
use clap::Parser;
use failure::{Failure, say};
use pathlace::{Database, Graph};
use pathlace_dataflow::io::{ReadOptions, Report, is_folder_of_parts};
use pathlace_dataflow::{Input, Job, Query};
use serde_json::json;

fn main() -> ExitCode {
    let command = Command::parse();
    let (Command::Watch { common, .. } | Command::Query { common, .. }) = &command;
    match run(&command, common) {
        Ok(()) => ExitCode::SUCCESS,
        // Under `--local`, process 0 tells of the same failure.
        Err(failure) => failure.end(common.place.local_process.is_none()),
    }
}

fn run(command: &Command, common: &Common) -> Result<(), Failure> {
    let began = Instant::now();
    let (files, text) = match command {
        Command::Watch { graph, query, .. } => (std::slice::from_ref(graph), &query[..]),
        Command::Query { files_and_query, .. } => match &files_and_query[..] {
            [files @ .., query] if !files.is_empty() => {
                (files, query.to_str().ok_or_else(|| Failure::usage("the query is not UTF-8"))?)
            }
            _ => return Err(Failure::usage("give the graph's files, and then the query")),
        },
    };
    let query: Query = text.parse().map_err(pathlace_dataflow::Error::from)?;
    let job = Job::new(input(command, files, common)?, &query)?;
    let (cluster, _started) = common.place.cluster()?;
    let is_first = cluster.process() == 0;
    let job = job.on(cluster);

    let Command::Query { into, stats, .. } = command else {
        return if is_first { watch::lead(&job, &query, common.output) } else { Ok(job.follow()?) };
    };
    let outcome = into.as_ref().map_or_else(|| job.count(), |folder| job.write(folder))?;
    if !is_first {
        return Ok(());
    }
    outcome.remarks().iter().for_each(|remark| say(remark));
    let (seconds, bytes_sent) = (began.elapsed().as_secs_f64(), outcome.bytes_sent());
    let (heading, value) = single_value(&query, outcome.count());
    let line = match (common.output, stats) {
        (Output::Tsv, _) => value,
        (Output::Json, false) => json!({ heading: value }),
        (Output::Json, true) => {
            json!({ heading: value, "seconds": seconds, "bytes_sent": bytes_sent })
        }
    };
    writeln!(std::io::stdout(), "{line}")?;
    if *stats && common.output == Output::Tsv {
        say(&format!("{seconds:.3} s; {bytes_sent} bytes sent between processes"));
    }
    Ok(())
}

/// The truth of a query that has no columns, and otherwise its `count`, headed as `pathlace` does it.
fn single_value(query: &Query, count: u64) -> (&'static str, serde_json::Value) {
    match query.columns().is_empty() && !query.is_count() {
        true => ("answer", json!(count > 0)),
        false => ("count", json!(count)),
    }
}

fn input(command: &Command, files: &[PathBuf], common: &Common) -> Result<Input, Failure> {
    let Common { reading, place, .. } = common;
    if let [store] = files
        && store.is_dir()
        && !is_folder_of_parts(store)
    {
        if *reading != Reading::default() {
            return Err(Failure::usage("the options for reading files do not apply to a store"));
        }
        return open_store(store).map_err(Failure::new);
    }
    let is_dash = |path: &PathBuf| path.as_os_str() == "-";
    if files.iter().chain(&reading.vertices).any(is_dash) {
        if matches!(command, Command::Watch { .. }) {
            return Err(Failure::usage(
                "standard input is for the changes, so the graph must be a file",
            ));
        }
        if place.hosts.is_some() || place.local > Some(1) {
            return Err(Failure::usage(
                "processes cannot share standard input, so the graph must be a file",
            ));
        }
    }
    let named = |path: &PathBuf| if is_dash(path) { "/dev/stdin".into() } else { path.clone() };
    let input = Input::files(files.iter().map(named)).options(reading.flags.options(files));
    Ok(reading.vertices.iter().map(named).fold(input, Input::vertices))
}

fn open_store(store: &Path) -> pathlace::Result<Input> {
    // The workers read it with no guard against damage, so it is verified first.
    let database = Database::check(store)?;
    let reports = database.reports();
    let is_undirected = !reports.is_empty() && reports.iter().all(Report::is_undirected);
    let input = Input::from(database.with_graph(Graph::clone)?);
    Ok(input.options(ReadOptions::new().undirected(is_undirected)))
}

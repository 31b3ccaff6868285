//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, Parser, ValueEnum};
use pathlace_dataflow::io::ReadFlags;

/// Timely keeps a channel between every two workers, so more than this in one place is a slip.
const MOST_AT_ONE_HOST: u64 = 256;

/// Keeps the answer of a path query current, or finds it on several machines.
///
/// Where the graph fits one machine and stands still, `pathlace query` is faster.
#[derive(Parser)]
#[command(name = "pathlace-dataflow", version)]
pub(crate) enum Command {
    /// Print a query's answer, and then what each batch of changes on standard input does to it
    #[command(after_help = CHANGES)]
    Watch {
        /// A graph file, a folder of its parts, or a store
        graph: PathBuf,
        /// Such as 'ada pays+ ?x'
        query: String,
        #[command(flatten)]
        common: Common,
    },
    /// Print the number of a query's rows, or write them into a folder
    #[command(override_usage = "pathlace-dataflow query [OPTIONS] <FILE>... <QUERY>")]
    Query {
        // As two arguments, clap would take no flag between them.
        /// Graph files, folders of their parts, or one store; and last the query, such as 'knows+'
        #[arg(value_name = "FILE", required = true)]
        files_and_query: Vec<PathBuf>,
        /// Write the rows into this new folder, as parts in TSV; it gets the file _SUCCESS when all are there
        #[arg(long, value_name = "FOLDER")]
        into: Option<PathBuf>,
        /// Report the time, and the bytes that the processes have sent to each other
        #[arg(long)]
        stats: bool,
        #[command(flatten)]
        common: Common,
    },
}

const CHANGES: &str = "\
A change is a line of + or -, source, label and target, with tabs between them. The properties that
the query names may follow, in its order or as name=value. An empty line ends a batch.";

#[derive(Args)]
pub(crate) struct Common {
    /// The form of the answer
    #[arg(long, value_enum, default_value_t = Output::Tsv)]
    pub(crate) output: Output,
    #[command(flatten)]
    pub(crate) place: Place,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Output {
    Tsv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Where it runs")]
pub(crate) struct Place {
    /// A file with host:port for each process, one a line. There is no authentication: use a private network
    #[arg(long, value_name = "FILE", requires = "process", conflicts_with = "local")]
    pub(crate) hosts: Option<PathBuf>,
    /// Which of those this process is, from 0. Process 0 reads the changes and prints the answer
    #[arg(long, value_name = "N", requires = "hosts")]
    pub(crate) process: Option<usize>,
    /// Run as N processes on this machine, which talk over loopback
    #[arg(long, value_name = "N", value_parser = few())]
    pub(crate) local: Option<usize>,
    /// Threads in each process
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = few())]
    pub(crate) workers: usize,
    /// Give up on a process that is absent or silent for so long [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) peer_timeout: Option<Duration>,
    /// What `--local` tells each process that it starts.
    #[arg(long, hide = true, requires = "local")]
    pub(crate) local_process: Option<usize>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Reading files (an ordinary file needs none of these)")]
pub(crate) struct Reading {
    #[command(flatten)]
    pub(crate) flags: ReadFlags,
    /// A table of vertices: a column of ids, and their properties; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(crate) vertices: Vec<PathBuf>,
}

fn few() -> RangedU64ValueParser<usize> {
    (1..=MOST_AT_ONE_HOST).into()
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number above 0")
}

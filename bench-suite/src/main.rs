#![doc = include_str!("../README.md")]

mod data;
mod experiments;
mod http;
mod peers;
mod process;
mod report;
mod timing;

use std::path::PathBuf;

use anyhow::Result;
use clap::Parser;
use experiments::Experiment;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Times Pathlace, checks every answer, and writes a report.
#[derive(Parser)]
struct Suite {
    /// What to run [default: everything]
    #[arg(value_enum)]
    experiments: Vec<Experiment>,
    /// Download real graphs into target/graphs, and draw workloads for them; it implies --peers
    #[arg(long, conflicts_with = "data")]
    fetch: bool,
    /// A folder with graphs/NAME.tsv.gz, workload/NAME/CLASS.tsv and properties/cases.toml [default: generated graphs]
    #[arg(long, value_name = "FOLDER")]
    data: Option<PathBuf>,
    /// NCBI's taxonomy, as edges labelled parent, rank and organism [default: a generated one]
    #[arg(long, value_name = "FILE")]
    taxonomy: Option<PathBuf>,
    /// Also time GraphBLAS, DuckDB, Oxigraph and the other peers, in a Python environment made for them
    #[arg(long)]
    peers: bool,
    /// Use the papers' sizes for generated graphs; it takes far longer, and about 8 GB
    #[arg(long)]
    large: bool,
    /// Import a billion edges too; it takes about a quarter of an hour, and 30 GB of disk
    #[arg(long)]
    billion: bool,
    /// Only the workloads whose GRAPH/CLASS contains this; may be repeated
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// Print each query's times too
    #[arg(long)]
    each: bool,
    /// Where results and the report go; earlier results of other experiments there are kept
    #[arg(long, value_name = "FOLDER", default_value = "target/benchmarks")]
    out: PathBuf,
    /// The pathlace binary, for whole-process measurements, with pathlace-dataflow beside it [default: build them]
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
}

fn main() -> Result<()> {
    process::serve_as_monitor_if_asked()?;
    let mut suite = Suite::parse();
    suite.peers |= suite.fetch;
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build; add --release for times that mean something");
    }
    // As in the command line, the caller is one of the pool's workers.
    rayon::ThreadPoolBuilder::new().build()?.install(|| experiments::run(&suite))
}

//! The command line's grammar.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use pathlace::Engine;
use pathlace::io::{Columns, Delimiter, Encoding, Format, ReadOptions};

use crate::limits::LimitArguments;

const EXAMPLES: &str = "\
Examples:
  pathlace info people.csv                              what is in a file
  pathlace query people.csv 'ada knows+ ?x'             everyone whom ada reaches
  pathlace query people.csv 'ada knows+ sue'            true or false
  pathlace query people.csv 'COUNT knows/works_at'      the number of pairs";

/// Path queries on edge-labelled graphs.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Answer a query, or a file of queries
    #[command(after_help = EXAMPLES)]
    Query(QueryArguments),
    /// Show a graph's size and labels, and how it was read
    Info(InfoArguments),
}

#[derive(Args)]
pub(crate) struct QueryArguments {
    /// A graph file, or - for standard input
    pub(crate) graph: PathBuf,
    /// The query, such as '?x isa* mammal'
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pub(crate) query: Option<String>,
    /// Answer the queries in FILE, one a line; they share work
    #[arg(long, short)]
    pub(crate) file: Option<PathBuf>,
    /// How to print answers [default: table on a terminal, tsv in a pipe]
    #[arg(long, short, value_enum)]
    pub(crate) output: Option<AnswerFormat>,
    #[command(flatten)]
    pub(crate) engine: EngineArgument,
    /// Also report each query's time and engines
    #[arg(long)]
    pub(crate) stats: bool,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
    #[command(flatten)]
    pub(crate) reading: ReadArguments,
}

#[derive(Args)]
pub(crate) struct InfoArguments {
    /// A graph file, or - for standard input
    pub(crate) graph: PathBuf,
    /// How to print it
    #[arg(long, short, value_enum, default_value_t)]
    pub(crate) output: ReportFormat,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
    #[command(flatten)]
    pub(crate) reading: ReadArguments,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum AnswerFormat {
    Table,
    Tsv,
    Csv,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum ReportFormat {
    #[default]
    Text,
    Json,
}

#[derive(Args)]
pub(crate) struct EngineArgument {
    /// Use this engine wherever it can answer; it changes speed, never answers
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = engine_names())]
    pub(crate) engine: std::option::Option<Engine>,
}

fn engine_names() -> impl TypedValueParser<Value = Option<Engine>> {
    let names = ["auto"].into_iter().chain(Engine::ALL.iter().map(|engine| engine.name()));
    PossibleValuesParser::new(names).map(|name| name.parse().ok())
}

#[derive(Args)]
#[command(next_help_heading = "Reading files (an ordinary file needs none of these)")]
pub(crate) struct ReadArguments {
    /// The kind of file: csv, tsv, n-triples or turtle
    #[arg(long)]
    format: Option<Format>,
    /// tab, comma, semicolon, pipe, space, or any one character
    #[arg(long)]
    delimiter: Option<Delimiter>,
    /// Such as utf-8, utf-16le or windows-1252
    #[arg(long)]
    encoding: Option<Encoding>,
    /// By place (source,target,_,label) or by header (source=From,target=To,label=Kind)
    #[arg(long)]
    columns: Option<Columns>,
    /// Add every edge in both directions
    #[arg(long)]
    undirected: bool,
    /// Report bad lines and go on without them
    #[arg(long)]
    skip_bad_lines: bool,
}

impl ReadArguments {
    pub(crate) fn options(&self) -> ReadOptions {
        ReadOptions::new()
            .format(self.format)
            .delimiter(self.delimiter)
            .encoding(self.encoding)
            .columns(self.columns.clone())
            .undirected(self.undirected)
            .skip_bad_lines(self.skip_bad_lines)
    }
}

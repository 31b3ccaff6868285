//! The command line's grammar.

use std::path::PathBuf;

use crate::Engine;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};

use crate::cli::bindings::BindArguments;
use crate::cli::commands::serve::ServeArguments;
use crate::cli::limits::LimitArguments;
use crate::cli::reading::{KeepArgument, ReadArguments};

const EXAMPLES: &str = "\
Examples:
  pathlace info people.csv                                   what is in a file
  pathlace query people.csv 'ada knows+ ?x'                  everyone whom ada reaches
  pathlace query people.csv 'ada knows+ sue'                 true or false
  pathlace query people.csv 'COUNT knows/works_at'           the number of pairs
  pathlace query people.csv '?x knows ?y . ?y knows ?x'      a pattern
  pathlace query people.csv 'PATHS ANY SHORTEST ada _+ sue'  a path
  pathlace query pay.csv 'ada (edge+ WHERE amount > 99) ?x'  a condition on another column
  pathlace serve people.csv                                  a page to try queries on, and a SPARQL endpoint
  pathlace import people.csv --into people.store             a store, which opens at once";

const SPARQL_EXAMPLES: &str = "\
Examples:
  pathlace sparql zoo.ttl 'SELECT ?x { ?x a/rdfs:subClassOf* :Animal }'   the file's prefixes are known
  pathlace sparql people.csv 'ASK { :ada :knows+ :sue }'                  a plain name is an IRI
  pathlace sparql zoo.store --file query.rq --output json";

const INDEX_EXAMPLES: &str = "\
Examples:
  pathlace index add people.store rlc                        for  ada (knows/likes)+ sue
  pathlace index add people.store bitpath                    for  ada _*/knows/_*/likes/_* sue
  pathlace index add people.store cpq --interest knows/likes for  (knows/likes) & ^knows
  pathlace index advise people.store --file queries.txt      which would pay";

/// Path queries on edge-labelled graphs.
#[derive(Parser)]
#[command(name = "pathlace", version, after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Answer a query, or a file of queries
    #[command(after_help = EXAMPLES)]
    Query(QueryArguments),
    /// Answer a SPARQL 1.1 query
    #[command(after_help = SPARQL_EXAMPLES)]
    Sparql(SparqlArguments),
    /// Show a graph's size, labels and properties, and how it was read
    Info(InfoArguments),
    /// Show how a query would be answered
    Explain(ExplainArguments),
    /// Ask queries one after the other, with history and completion
    Shell(ShellArguments),
    /// Serve a SPARQL endpoint, and a page that draws paths
    Serve(ServeArguments),
    /// Make a store of one or more files
    Import(ImportArguments),
    /// Write a graph's edges as fully quoted CSV, or as N-Triples for RDF
    Export(ExportArguments),
    /// Add, drop or list a store's indexes, or find those that would pay
    #[command(subcommand, after_help = INDEX_EXAMPLES)]
    Index(IndexCommand),
    /// Delete edges from a store, then insert others
    Update(UpdateArguments),
    /// Fold a store's updates in, erase what was deleted, and rebuild its indexes
    Compact(StoreArguments),
    /// Verify every byte of a store
    Check(StoreArguments),
    /// Print a completion script, as in: source <(pathlace completions bash)
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub(crate) enum IndexCommand {
    /// Build an index, in place of any other of its kind
    #[command(after_help = INDEX_EXAMPLES)]
    Add(AddArguments),
    /// Remove an index
    Drop {
        #[command(flatten)]
        store: StoreArguments,
        /// Which one
        kind: IndexKind,
    },
    /// List the indexes, with their sizes and build times
    List {
        #[command(flatten)]
        store: StoreArguments,
        /// How to print them
        #[arg(long, short, value_enum, default_value_t)]
        output: ReportFormat,
    },
    /// Propose the indexes that a file of queries would gain from, within --max-memory
    Advise(AdviseArguments),
}

#[derive(Args)]
pub(crate) struct GraphArguments {
    /// A graph file, a folder of parts, - for standard input, or a store
    pub(crate) graph: PathBuf,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
    #[command(flatten)]
    pub(crate) reading: ReadArguments,
}

#[derive(Args)]
pub(crate) struct StoreArguments {
    /// A store, as import makes it
    pub(crate) store: PathBuf,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
}

#[derive(Args)]
pub(crate) struct QueryArguments {
    #[command(flatten)]
    pub(crate) source: GraphArguments,
    /// The query, such as '?x isa* mammal'
    #[arg(required_unless_present = "file", conflicts_with = "file", help_heading = None)]
    pub(crate) query: Option<String>,
    /// Answer the queries in FILE, one a line; they share work
    #[arg(long, short, help_heading = None)]
    pub(crate) file: Option<PathBuf>,
    /// How to print answers; svg and dot draw PATHS and CYCLES [default: table on a terminal, tsv in a pipe]
    #[arg(long, short, value_enum, help_heading = None)]
    pub(crate) output: Option<AnswerFormat>,
    #[command(flatten)]
    pub(crate) bindings: BindArguments,
    #[command(flatten)]
    pub(crate) engine: EngineArgument,
    /// Also report each query's time and engines
    #[arg(long, help_heading = None)]
    pub(crate) stats: bool,
}

#[derive(Args)]
pub(crate) struct SparqlArguments {
    #[command(flatten)]
    pub(crate) source: GraphArguments,
    /// The query, such as 'SELECT * { ?x rdfs:subClassOf+ ?y }'
    #[arg(required_unless_present = "file", conflicts_with = "file", help_heading = None)]
    pub(crate) query: Option<String>,
    /// Read the query from FILE, or with - from standard input
    #[arg(long, short, help_heading = None)]
    pub(crate) file: Option<PathBuf>,
    /// How to print the answer [default: table on a terminal; in a pipe tsv, or n-triples for CONSTRUCT and DESCRIBE]
    #[arg(long, short, value_enum, help_heading = None)]
    pub(crate) output: Option<SparqlFormat>,
    /// What is seen outside GRAPH
    #[arg(long, value_enum, default_value_t, help_heading = None)]
    pub(crate) default_graph: DefaultGraph,
    /// Show which parts the engines take, and do not run it
    #[arg(long, help_heading = None)]
    pub(crate) explain: bool,
    /// As --explain, but run it too, and show each part's rows and time
    #[arg(long, help_heading = None)]
    pub(crate) analyze: bool,
    /// Also report the query's time
    #[arg(long, help_heading = None)]
    pub(crate) stats: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum SparqlFormat {
    Table,
    Tsv,
    Csv,
    Json,
    Xml,
    NTriples,
    Turtle,
    RdfXml,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub(crate) enum DefaultGraph {
    /// The triples of all graphs
    #[default]
    Union,
    /// Those that came with no graph's name
    Unnamed,
}

impl From<DefaultGraph> for crate::sparql::DefaultGraph {
    fn from(graph: DefaultGraph) -> Self {
        match graph {
            DefaultGraph::Union => Self::Union,
            DefaultGraph::Unnamed => Self::Unnamed,
        }
    }
}

#[derive(Args)]
pub(crate) struct ExplainArguments {
    #[command(flatten)]
    pub(crate) source: GraphArguments,
    /// The query
    #[arg(help_heading = None)]
    pub(crate) query: String,
    /// Run it too, and show each node's rows and time
    #[arg(long, help_heading = None)]
    pub(crate) analyze: bool,
    /// How to print the plan
    #[arg(long, short, value_enum, default_value_t, help_heading = None)]
    pub(crate) output: PlanFormat,
    #[command(flatten)]
    pub(crate) bindings: BindArguments,
    #[command(flatten)]
    pub(crate) engine: EngineArgument,
}

#[derive(Args)]
pub(crate) struct InfoArguments {
    #[command(flatten)]
    pub(crate) source: GraphArguments,
    /// How to print it
    #[arg(long, short, value_enum, default_value_t, help_heading = None)]
    pub(crate) output: ReportFormat,
    #[command(flatten)]
    pub(crate) keep: KeepArgument,
}

#[derive(Args)]
pub(crate) struct ShellArguments {
    #[command(flatten)]
    pub(crate) source: GraphArguments,
    #[command(flatten)]
    pub(crate) engine: EngineArgument,
    #[command(flatten)]
    pub(crate) keep: KeepArgument,
}

#[derive(Args)]
pub(crate) struct ImportArguments {
    /// Graph files, or - for standard input. Of several, one with no labels gets its own name's stem
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// The directory to make the store in
    #[arg(long, value_name = "STORE")]
    pub(crate) into: PathBuf,
    /// Go on although the directory is not empty, and replace any store in it
    #[arg(long, visible_alias = "force")]
    pub(crate) replace: bool,
    #[command(flatten)]
    pub(crate) limits: LimitArguments,
    #[command(flatten)]
    pub(crate) reading: ReadArguments,
    #[command(flatten)]
    pub(crate) keep: KeepArgument,
}

#[derive(Args)]
pub(crate) struct ExportArguments {
    /// Write a row for each record, with a column for each property of edges
    #[arg(long)]
    pub(crate) properties: bool,
    /// Write the vertices and their properties instead, as --vertices reads them
    #[arg(long, conflicts_with = "properties")]
    pub(crate) vertex_table: bool,
    #[command(flatten)]
    pub(crate) source: GraphArguments,
}

#[derive(Args)]
#[command(group(ArgGroup::new("changes").required(true).multiple(true).arg("vertices")))]
pub(crate) struct UpdateArguments {
    /// A file of edges to add, each row with its properties as a new record; may be repeated
    #[arg(long, value_name = "FILE", group = "changes")]
    pub(crate) insert: Vec<PathBuf>,
    /// A file of edges to remove, with all their records; may be repeated
    #[arg(long, value_name = "FILE", group = "changes")]
    pub(crate) delete: Vec<PathBuf>,
    /// A file of records to remove: for each row, one that has its values; may be repeated
    #[arg(long, value_name = "FILE", group = "changes")]
    pub(crate) delete_records: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) store: StoreArguments,
    #[command(flatten)]
    pub(crate) reading: ReadArguments,
    #[command(flatten)]
    pub(crate) keep: KeepArgument,
}

#[derive(Args)]
pub(crate) struct AddArguments {
    #[command(flatten)]
    pub(crate) store: StoreArguments,
    /// Which index
    #[arg(help_heading = None)]
    pub(crate) kind: IndexKind,
    /// For cpq and rlc: the most labels in a sequence [default: 2]
    #[arg(long, value_name = "N", help_heading = None)]
    pub(crate) k: Option<usize>,
    /// For cpq: cover only single labels and this sequence, such as a/^b; may be repeated
    #[arg(long, value_name = "PATH", help_heading = None)]
    pub(crate) interest: Vec<String>,
    /// For rlc: cover only repeats of this sequence or set, such as a/^b or 'a|b'; may be repeated
    #[arg(long, value_name = "PATH", help_heading = None)]
    pub(crate) kernel: Vec<String>,
}

#[derive(Args)]
pub(crate) struct AdviseArguments {
    /// The queries, one a line
    #[arg(long, short, value_name = "QUERIES")]
    pub(crate) file: PathBuf,
    /// Build the proposed indexes; GRAPH must be a store
    #[arg(long)]
    pub(crate) apply: bool,
    #[command(flatten)]
    pub(crate) source: GraphArguments,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum IndexKind {
    /// Conjunctions of label sequences
    Cpq,
    /// Reachability by repeats of a label sequence
    Rlc,
    /// Reachability with labels in a given order
    Bitpath,
}

impl From<IndexKind> for Engine {
    fn from(kind: IndexKind) -> Self {
        match kind {
            IndexKind::Cpq => Self::Cpq,
            IndexKind::Rlc => Self::Rlc,
            IndexKind::Bitpath => Self::BitPath,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum PlanFormat {
    #[default]
    Text,
    Json,
    Dot,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum AnswerFormat {
    Table,
    Tsv,
    Csv,
    Json,
    Dot,
    Svg,
}

impl From<AnswerFormat> for crate::output::Format {
    fn from(format: AnswerFormat) -> Self {
        match format {
            AnswerFormat::Table => Self::Table,
            AnswerFormat::Tsv => Self::Tsv,
            AnswerFormat::Csv => Self::Csv,
            AnswerFormat::Json => Self::Json,
            AnswerFormat::Dot => Self::Dot,
            AnswerFormat::Svg => Self::Svg,
        }
    }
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
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = engine_names(), help_heading = None)]
    pub(crate) engine: std::option::Option<Engine>,
}

fn engine_names() -> impl TypedValueParser<Value = Option<Engine>> {
    let names = ["auto"].into_iter().chain(Engine::ALL.iter().map(|engine| engine.name()));
    PossibleValuesParser::new(names).map(|name| name.parse().ok())
}

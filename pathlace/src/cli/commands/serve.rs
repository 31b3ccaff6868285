//! `pathlace serve`.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;

use crate::Endpoint;
use crate::cli::arguments::{DefaultGraph, GraphArguments};
use crate::cli::limits::Limits;
use crate::cli::reading::{KeepArgument, is_standard_input, text_of};
use crate::cli::source::Source;
use crate::cli::terminal;
use crate::front::{Failure, Outcome};
use crate::graph::parallel::STACK_BYTES;
use crate::server::{Error, Options, Server};

#[derive(Args)]
pub(crate) struct ServeArguments {
    /// The port; 0 picks a free one
    #[arg(long, default_value_t = 7878)]
    port: u16,
    /// The address to listen on; with 0.0.0.0, anyone who can reach this machine can read the graph
    #[arg(long, default_value = "127.0.0.1")]
    host: String,
    /// Also answer to this name in the Host header, as behind a proxy; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_host: Vec<String>,
    /// Take SPARQL Update at /update; GRAPH must be a store
    #[arg(long)]
    allow_updates: bool,
    /// A file with the secret that updates must bring; needed beyond loopback
    #[arg(long, value_name = "FILE", requires = "allow_updates")]
    token_file: Option<PathBuf>,
    /// Let the pages of this origin, or with * of all, read answers; may be repeated
    #[arg(long, value_name = "ORIGIN")]
    cors: Vec<String>,
    /// How many heavy queries run at once; each gets one part in N + 1 of the memory [default: the threads, from 2 to 8]
    #[arg(long, value_name = "N")]
    heavy_queries: Option<NonZeroUsize>,
    /// What SPARQL sees outside GRAPH
    #[arg(long, value_enum, default_value_t)]
    default_graph: DefaultGraph,
    #[command(flatten)]
    pub(crate) source: GraphArguments,
    #[command(flatten)]
    keep: KeepArgument,
}

pub(crate) fn run(arguments: &ServeArguments, limits: &Limits) -> Outcome {
    let graph = &arguments.source.graph;
    let is_file = graph.exists() && !arguments.source.is_store() || is_standard_input(graph);
    if arguments.allow_updates && is_file {
        return Err(Failure::usage(
            "--allow-updates needs a store, since changes to a file's graph would be lost",
        )
        .advising("`pathlace import FILE --into STORE` makes one"));
    }
    // A port that is taken need not wait for the graph.
    let server = Server::bind(options(arguments, limits)?)?;
    let handle = Source::open(&arguments.source, arguments.keep.wanted(), limits)?.handle;
    // The server's threads belong to no pool, and so take their helpers from the global one.
    let helpers = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
    let _ = helpers.stack_size(STACK_BYTES).build_global();
    server.stop_on_signals()?;
    announce(server.address(), arguments.allow_updates);
    server.run(Endpoint::new(handle).default_graph(arguments.default_graph.into()));
    Ok(())
}

fn options(arguments: &ServeArguments, limits: &Limits) -> Outcome<Options> {
    let mut options = Options::new()
        .host(&arguments.host)
        .port(arguments.port)
        .allow_updates(arguments.allow_updates);
    options = arguments.allow_host.iter().fold(options, Options::allow_host);
    options = arguments.cors.iter().fold(options, Options::cors);
    options = arguments.heavy_queries.into_iter().fold(options, Options::heavy_queries);
    options = limits.timeout.into_iter().fold(options, Options::timeout);
    options =
        NonZeroUsize::new(rayon::current_num_threads()).into_iter().fold(options, Options::threads);
    Ok(match &arguments.token_file {
        Some(file) => options.token(text_of(file)?.trim()),
        None => options,
    })
}

fn announce(address: SocketAddr, allows_updates: bool) {
    let mut shown = address;
    if address.ip().is_unspecified() {
        shown.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let updates = if allows_updates { "updates at /update" } else { "read-only" };
    terminal::write_line(&format!(
        "listening on http://{shown}/ (SPARQL at /sparql, {updates}; Ctrl-C stops it)"
    ));
    if !address.ip().is_loopback() {
        terminal::warning(&format!(
            "anyone who can reach {address} can read the graph, and nothing is encrypted"
        ));
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Listen { .. } => Self::input(error).advising("choose another --host or --port"),
            Error::System(_) => Self::input(error),
            Error::NoToken => Self::usage(error).advising("add --token-file"),
            Error::BadToken => Self::usage(error).at("--token-file"),
            _ => Self::usage(error),
        }
    }
}

//! The `pathlace` command. It lies in the library so that the Python package can bring it too.

mod allocator;
mod arguments;
mod bindings;
mod commands;
mod failure;
mod limits;
mod progress;
mod reading;
mod report;
mod session;
mod source;
mod terminal;

use std::ffi::OsString;
use std::io::Write;

use arguments::{Arguments, Command, IndexCommand};
use clap::{CommandFactory, Parser};
use commands::{explain, index, info, query, serve, shell, sparql, store, update};

use crate::front::{Failure, Outcome};

/// Runs the command with `arguments`, the first of which is its name, and gives its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    failure::silence_contained_panics();
    let outcome = run(Arguments::parse_from(arguments).command);
    // Only a program that starts in Rust does this by itself.
    let _ = std::io::stdout().flush();
    outcome.map_or_else(Failure::report, |()| 0)
}

fn run(command: Command) -> Outcome {
    match command {
        Command::Query(it) => it.source.limits.apply(&|limits| query::run(&it, limits)),
        Command::Sparql(it) => it.source.limits.apply(&|limits| sparql::run(&it, limits)),
        Command::Info(it) => it.source.limits.apply(&|limits| info::run(&it, limits)),
        Command::Explain(it) => it.source.limits.apply(&|limits| explain::run(&it, limits)),
        Command::Shell(it) => it.source.limits.apply(&|limits| shell::run(&it, limits)),
        Command::Serve(it) => it.source.limits.apply(&|limits| serve::run(&it, limits)),
        Command::Import(it) => it.limits.apply(&|limits| store::import(&it, limits)),
        Command::Export(it) => it.source.limits.apply(&|limits| store::export(&it, limits)),
        Command::Update(it) => it.store.limits.apply(&|limits| update::run(&it, limits)),
        Command::Compact(it) => it.limits.apply(&|limits| store::compact(&it.store, limits)),
        Command::Check(it) => it.limits.apply(&|_| store::check(&it.store)),
        Command::Index(IndexCommand::Add(it)) => {
            it.store.limits.apply(&|limits| index::add(&it, limits))
        }
        Command::Index(IndexCommand::Drop { store, kind }) => index::drop(&store.store, kind),
        Command::Index(IndexCommand::List { store, output }) => index::list(&store.store, output),
        Command::Index(IndexCommand::Advise(it)) => {
            it.source.limits.apply(&|limits| index::advise(&it, limits))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pathlace", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    }
}

//! The `pathlace` command.

mod arguments;
mod commands;
mod failure;
mod limits;
mod output;
mod source;
mod terminal;

use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::Parser;
use failure::Failure;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Query(query) => query.limits.apply(|limits| commands::query::run(&query, limits)),
        Command::Info(info) => info.limits.apply(|limits| commands::info::run(&info, limits)),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

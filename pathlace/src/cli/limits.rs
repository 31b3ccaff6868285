//! Threads, time and memory.

use std::num::NonZeroU16;
use std::time::Duration;

use crate::graph::parallel::STACK_BYTES;
use crate::graph::storage::guard;
use crate::{Budget, HandleOptions};
use clap::Args;

use crate::front::{Failure, Fault, Outcome, parse_size};

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct LimitArguments {
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
    /// Stop a query or an index build after this long [default: never, but 60 for serve]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Use no more, as in 512M or 4G: an import goes to disk, and a query stops [default: 80% of the machine's or the cgroup's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

pub(crate) struct Limits {
    pub(crate) timeout: Option<Duration>,
    /// The whole process's memory, with no deadline.
    pub(crate) budget: Budget,
}

impl LimitArguments {
    /// Runs `command` inside a pool of the chosen size, so that it is one of the workers.
    pub(crate) fn apply(&self, command: &(dyn Fn(&Limits) -> Outcome + Sync)) -> Outcome {
        self.max_memory.into_iter().for_each(crate::cli::allocator::keep_within);
        let memory = self.max_memory.unwrap_or_else(crate::default_memory_limit);
        let limits =
            Limits { timeout: self.timeout, budget: Budget::unlimited().with_memory_limit(memory) };
        let threads = self.threads.map_or(0, |threads| usize::from(threads.get()));
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build();
        let pool =
            pool.map_err(|error| Failure::usage(format!("cannot start the threads: {error}")))?;
        pool.install(|| guard(|| command(&limits)))
    }
}

impl Limits {
    /// Has Ctrl-C cancel the work, so that it can end cleanly. A second one ends the process.
    pub(crate) fn cancel_on_interrupt(&self) {
        let budget = self.budget.clone();
        // Without a handler Ctrl-C kills the process, which loses nothing either.
        let _ = ctrlc::set_handler(move || match budget.check() {
            Ok(()) => budget.cancel(),
            Err(_) => std::process::exit(Fault::Interrupted.exit_status().into()),
        });
    }

    pub(crate) fn handle_options(&self) -> HandleOptions {
        HandleOptions::new().budget(self.budget.clone())
    }

    /// The budget for a query that has taken `spent` already.
    pub(crate) fn for_query(&self, spent: Duration) -> Budget {
        let left = self.timeout.map(|timeout| timeout.saturating_sub(spent));
        left.into_iter().fold(self.budget.clone(), Budget::with_timeout)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let positive = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let timeout =
        positive.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    timeout.ok_or("expected a positive number of seconds, as in 30 or 0.5")
}

//! `pathlace query`.

use std::io::{self, IsTerminal};
use std::path::Path;

use crate::cli::arguments::{AnswerFormat, QueryArguments};
use crate::cli::limits::Limits;
use crate::cli::reading::Wanted;
use crate::cli::session::{Entry, Session};
use crate::cli::source::Source;
use crate::front::{Failure, Outcome};

pub(crate) fn run(arguments: &QueryArguments, limits: &Limits) -> Outcome {
    let default = if io::stdout().is_terminal() { AnswerFormat::Table } else { AnswerFormat::Tsv };
    let mut session = Session::new(arguments.output.unwrap_or(default), arguments.stats, limits);
    let entries = match (&arguments.query, &arguments.file) {
        (_, Some(file)) if file == Path::new("-") && arguments.source.graph == *file => {
            return Err(Failure::usage(
                "the graph and the queries cannot both come from standard input",
            ));
        }
        (_, Some(file)) => Entry::read_all(file)?,
        (text, None) => vec![Entry::parse(text.as_deref().unwrap_or_default(), None)],
    };
    // A mistake in the only query need not wait for the graph.
    if let [Entry { state: Err(failure), place, .. }] = &entries[..] {
        session.fail(failure.clone(), place.as_deref())?;
        return session.finish();
    }
    // They say what to read from a file, and what index a forced engine needs.
    let are_needed = !arguments.source.is_store() || arguments.engine.engine.is_some();
    let queries = Vec::from_iter(
        entries.iter().take_while(|_| are_needed).filter_map(|entry| entry.state.clone().ok()),
    );
    let bindings = arguments.bindings.read()?;
    let mut source = Source::open(&arguments.source, Wanted::For(&queries), limits)?;
    source.bindings = bindings;
    source.force(arguments.engine.engine, &queries, limits)?;
    source.with_planner(|planner| session.answer_all(planner, entries))?;
    session.finish()
}

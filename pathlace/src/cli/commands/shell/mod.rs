//! `pathlace shell`. One handle serves all its queries, so closures stay shared.

mod helper;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Duration;

use crate::Query;
use crate::sparql::{Query as SparqlQuery, looks_like_sparql};
use helper::Helper;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::sparql::{self, Task};
use super::{explain, info};
use crate::cli::arguments::{AnswerFormat, PlanFormat, ReportFormat, ShellArguments, SparqlFormat};
use crate::cli::limits::Limits;
use crate::cli::report::print;
use crate::cli::session::{Entry, Session};
use crate::cli::source::Source;
use crate::cli::terminal::{counted, write_line};
use crate::front::{Failure, Fault, Outcome};

const HELP: &str = "\
  ada knows+ ?x                   a query; one that is unfinished goes on in the next line
  ?x knows ?y . ?y likes ?x       a pattern
  PATHS ANY SHORTEST ada _+ sue   a path
  ada (pays+ WHERE sum > 9) ?x    a condition on a property
  CYCLES knows{2,4}               each ring, once
  SELECT * { ?s ?p ?o } LIMIT 9   SPARQL; `sparql QUERY` insists on that
  explain QUERY                   its plan
  analyze QUERY                   its plan, with actual rows and times
  info                            the graph's size, labels and properties
  quit                            or Ctrl-D
Tab completes labels, vertices, properties and keywords. Ctrl-C cancels a query.
";

/// What the user has typed.
enum Input<'t> {
    Nothing,
    Help,
    Info,
    Quit,
    Query(&'t str),
    Explain { query: &'t str, analyze: bool },
}

impl<'t> Input<'t> {
    fn read(text: &'t str) -> Self {
        let text = text.trim().trim_end_matches(';');
        let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        match (&*word.trim_start_matches([':', '.', '\\']).to_lowercase(), rest.trim()) {
            _ if text.lines().all(|line| line.trim_start().starts_with('#')) => Self::Nothing,
            ("help" | "?", "") => Self::Help,
            ("info", "") => Self::Info,
            ("quit" | "exit", "") => Self::Quit,
            ("analyze", query) => Self::Explain { query, analyze: true },
            ("explain", query) => match Self::read(query.trim_start_matches("--")) {
                analysis @ Self::Explain { .. } => analysis,
                _ => Self::Explain { query, analyze: false },
            },
            _ => Self::Query(text),
        }
    }
}

/// The SPARQL in `text`, if it says so or can be nothing else.
fn as_sparql(text: &str) -> Option<&str> {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or_default();
    let stated = word.eq_ignore_ascii_case("sparql").then_some(rest);
    stated.or(looks_like_sparql(text).then_some(text)).filter(|_| text.parse::<Query>().is_err())
}

pub(crate) fn run(arguments: &ShellArguments, limits: &Limits) -> Outcome {
    if arguments.source.graph.as_os_str() == "-" {
        return Err(Failure::usage(
            "the shell reads its queries from standard input, so the graph must be a file or a store",
        ));
    }
    let mut source = Source::open(&arguments.source, arguments.keep.wanted(), limits)?;
    source.force(arguments.engine.engine, &[], limits)?;
    let is_interactive = std::io::stdin().is_terminal();

    let config =
        Config::builder().completion_type(CompletionType::List).auto_add_history(true).build();
    let mut editor = Editor::<_, DefaultHistory>::with_config(config).map_err(Failure::input)?;
    editor.set_helper(Some(Helper { graph: &source.graph, unfinished: None.into() }));
    let history = history_file().filter(|_| is_interactive);
    // History is a convenience, and the shell works without it.
    history.iter().for_each(|file| drop(editor.load_history(file)));
    if is_interactive {
        limits.cancel_on_interrupt();
        write_line(&format!(
            "{}. Type a query, or `help`.",
            counted(source.graph.edge_count(), ["edge", "edges"])
        ));
    }
    loop {
        let line = editor.readline(if is_interactive { "pathlace> " } else { "" });
        let unfinished = editor.helper().and_then(|helper| helper.unfinished.take());
        let text = match line {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => match unfinished {
                Some(text) => text,
                None => return Ok(()),
            },
            Err(error) => return Err(Failure::input(error)),
        };
        history.iter().for_each(|file| drop(editor.append_history(file)));
        limits.budget.resume();
        let outcome = match Input::read(&text) {
            Input::Quit => return Ok(()),
            input => act(input, &source, limits),
        };
        match outcome {
            Err(failure) if failure.fault == Fault::ClosedPipe => return Err(failure),
            Err(failure) => failure.show(),
            Ok(()) => {}
        }
    }
}

/// `text` parsed as SPARQL, or None if it is ours. What both languages read is ours, unless the graph
/// lacks the names that it has then, as with `:ada`.
fn read_sparql(text: &str, source: &Source, limits: &Limits) -> Outcome<Option<SparqlQuery>> {
    if let Some(text) = as_sparql(text) {
        return sparql::parse(text, source).map(Some);
    }
    if !looks_like_sparql(text) {
        return Ok(None);
    }
    Ok(sparql::parse(text, source).ok().filter(|_| !knows_all_names(text, source, limits)))
}

/// Whether `text` is a query of ours with no name that the graph lacks.
fn knows_all_names(text: &str, source: &Source, limits: &Limits) -> bool {
    let Ok(query) = text.parse::<Query>() else { return false };
    let budget = limits.for_query(Duration::ZERO);
    source.with_planner(|planner| {
        planner.plan(&query, &budget).is_ok_and(|plan| plan.unknown_names().is_empty())
    })
}

fn act(input: Input<'_>, source: &Source, limits: &Limits) -> Outcome {
    if let Input::Query(text) | Input::Explain { query: text, .. } = input
        && let Some(query) = read_sparql(text, source, limits)?
    {
        let task = match input {
            Input::Explain { analyze: true, .. } => Task::Analyze,
            Input::Explain { .. } => Task::Explain,
            _ => Task::Answer { format: Some(SparqlFormat::Table), is_timed: true },
        };
        return sparql::perform(task, &query, source, limits);
    }
    match input {
        Input::Nothing | Input::Quit => Ok(()),
        Input::Help => print(HELP),
        Input::Info => info::show(source, ReportFormat::Text),
        Input::Explain { query, analyze } => {
            explain::show(source, query.parse()?, analyze, PlanFormat::Text, limits)
        }
        Input::Query(query) => {
            let mut session = Session::new(AnswerFormat::Table, true, limits);
            source.with_planner(|planner| {
                session.answer_all(planner, vec![Entry::parse(query, None)])
            })?;
            session.finish()
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state =
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder =
        state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("pathlace");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

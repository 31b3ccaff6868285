//! Queries from their text to their printed answers.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use crate::output::{self, AnswerWriter};
use crate::planner::Plan;
use crate::sparql::looks_like_sparql;
use crate::{Planner, Query};

use crate::cli::arguments::AnswerFormat;
use crate::cli::limits::Limits;
use crate::cli::reading::text_of;
use crate::cli::terminal;
use crate::front::sparql::own_query;
use crate::front::{Failure, Fault, Outcome, unknown_name};

/// So many queries are planned before the first of them runs, and so can share their parts.
const PLANNED_TOGETHER: usize = 1024;

/// A suggestion reads every name of the graph, so only the first unknown names get one.
const SUGGESTIONS: usize = 20;

/// Short answers are written together, but none waits longer than this for the next.
const MAX_DELAY: Duration = Duration::from_millis(100);

const SPARQL_ADVICE: &str = "this looks like SPARQL, which `pathlace sparql` answers";

/// A query on its way to an answer.
pub(crate) struct Entry<T> {
    /// Its file and line, if it has one.
    pub(crate) place: Option<String>,
    spent: Duration,
    pub(crate) state: Outcome<T>,
}

impl<T> Entry<T> {
    fn then<U>(self, step: impl FnOnce(T, Duration) -> Outcome<U>) -> Entry<U> {
        let began = Instant::now();
        let state = self.state.and_then(|value| step(value, self.spent));
        Entry { place: self.place, spent: self.spent + began.elapsed(), state }
    }
}

impl Entry<Query> {
    pub(crate) fn parse(text: &str, place: Option<String>) -> Self {
        let parse = |text: &str, _| own_query(text, SPARQL_ADVICE);
        Entry { place, spent: Duration::ZERO, state: Ok(text) }.then(parse)
    }

    /// The queries of a file: one a line, without blank lines and comments.
    pub(crate) fn read_all(file: &Path) -> Outcome<Vec<Self>> {
        let text = text_of(file)?.replace("\r\n", "\n");
        let is_one_sparql_query = looks_like_sparql(&text)
            && text
                .lines()
                .filter(|line| looks_like_sparql(line))
                .all(|line| line.parse::<Query>().is_err());
        if is_one_sparql_query && text.trim().lines().count() > 1 {
            return Err(Failure::input(format!(
                "{} does not have a query on each line",
                file.display()
            ))
            .advising(SPARQL_ADVICE));
        }
        let lines = (1..).zip(text.split(['\n', '\r']));
        let queries = lines
            .filter(|(_, line)| !line.trim().is_empty() && !line.trim_start().starts_with('#'));
        Ok(queries
            .map(|(number, line)| {
                Self::parse(line, Some(format!("{}, line {number}", file.display())))
            })
            .collect())
    }
}

/// Answers queries in turn. One that fails is reported, and the rest go on.
pub(crate) struct Session<'l> {
    output: AnswerWriter<BufWriter<Stdout>>,
    format: AnswerFormat,
    last_flushed: Instant,
    stats: bool,
    limits: &'l Limits,
    suggestions_left: usize,
    fault: Option<Fault>,
}

impl<'l> Session<'l> {
    pub(crate) fn new(format: AnswerFormat, stats: bool, limits: &'l Limits) -> Self {
        let output = AnswerWriter::new(BufWriter::new(io::stdout()), format.into())
            .on_terminal(io::stdout().is_terminal())
            .describing_errors(|error| Failure::from(error.clone()).message);
        Self {
            output,
            format,
            last_flushed: Instant::now(),
            stats,
            limits,
            suggestions_left: SUGGESTIONS,
            fault: None,
        }
    }

    pub(crate) fn answer_all(
        &mut self,
        planner: &Planner<'_>,
        entries: Vec<Entry<Query>>,
    ) -> Outcome {
        let limits = self.limits;
        let plan = |query: Query, spent| Ok(planner.plan(&query, &limits.for_query(spent))?);
        let mut entries = entries.into_iter().peekable();
        while entries.peek().is_some() {
            let plans = Vec::from_iter(
                entries.by_ref().take(PLANNED_TOGETHER).map(|entry| entry.then(plan)),
            );
            plans.into_iter().try_for_each(|entry| self.answer(entry))?;
        }
        Ok(())
    }

    /// Fails only if the output cannot be written.
    fn answer(&mut self, Entry { place, spent, state }: Entry<Plan<'_>>) -> Outcome {
        let plan = match state {
            Ok(plan) => plan,
            Err(failure) => return self.fail(failure, place.as_deref()),
        };
        self.warn_of_unknown_names(&plan, place.as_deref());
        let (budget, began) = (self.limits.for_query(spent), Instant::now());
        let engines = (self.stats && self.format != AnswerFormat::Json).then(|| plan.engines());
        let written = match self.stats {
            true => self.output.timed_answer(plan, &budget, spent),
            false => self.output.answer(plan, &budget),
        };
        let failure = match written {
            Ok(_) => None,
            Err(output::Error::Query(error)) => Some(error.into()),
            Err(output::Error::Io(error)) => return Err(error.into()),
            Err(_) => {
                let name = if self.format == AnswerFormat::Svg { "svg" } else { "dot" };
                let misuse = format!(
                    "--output {name} draws paths, so the query must start with PATHS or CYCLES"
                );
                return self.report(Failure::usage(misuse), place.as_deref());
            }
        };
        if let Some(engines) = engines {
            let (spent, engines) = (
                spent + began.elapsed(),
                Vec::from_iter(engines.iter().map(|engine| engine.name())),
            );
            self.flush()?;
            terminal::write_line(&format!("{spent:.1?}, engines: {}", engines.join(", ")));
        } else if self.last_flushed.elapsed() > MAX_DELAY {
            self.flush()?;
        }
        failure.map_or(Ok(()), |failure| self.report(failure, place.as_deref()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.last_flushed = Instant::now();
        self.output.get_mut().flush()
    }

    pub(crate) fn warn_of_unknown_names(&mut self, plan: &Plan<'_>, place: Option<&str>) {
        for unknown in plan.unknown_names() {
            let graph = (self.suggestions_left > 0).then(|| plan.names().graph());
            self.suggestions_left = self.suggestions_left.saturating_sub(1);
            let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
            terminal::warning(&format!("{place}{}", unknown_name(unknown, graph)));
        }
    }

    pub(crate) fn fail(&mut self, failure: Failure, place: Option<&str>) -> Outcome {
        self.output.error(&failure.message)?;
        self.report(failure, place)
    }

    fn report(&mut self, failure: Failure, place: Option<&str>) -> Outcome {
        self.flush()?;
        self.fault = Some(self.fault.map_or(failure.fault, |fault| fault.min(failure.fault)));
        place.into_iter().fold(failure, Failure::at).show();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Outcome {
        self.flush()?;
        self.fault.map_or(Ok(()), |fault| Err(Failure::new(fault, "")))
    }
}

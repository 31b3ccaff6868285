//! `pathlace sparql`.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::{Duration, Instant};

use crate::output::write_sparql_table;
use crate::sparql::{Form, Format, Query};

use crate::cli::arguments::{SparqlArguments, SparqlFormat};
use crate::cli::limits::Limits;
use crate::cli::reading::{Wanted, is_standard_input, text_of};
use crate::cli::report::print;
use crate::cli::source::Source;
use crate::cli::terminal;
use crate::front::{self, Failure, Outcome};

/// What to do with a query.
#[derive(Clone, Copy)]
pub(crate) enum Task {
    Explain,
    Analyze,
    Answer { format: Option<SparqlFormat>, is_timed: bool },
}

pub(crate) fn run(arguments: &SparqlArguments, limits: &Limits) -> Outcome {
    let text = match &arguments.file {
        Some(file) if is_standard_input(file) && arguments.source.graph == *file => {
            return Err(Failure::usage(
                "the graph and the query cannot both come from standard input",
            ));
        }
        Some(file) => text_of(file)?,
        None => arguments.query.clone().unwrap_or_default(),
    };
    let source = Source::open(&arguments.source, Wanted::Graphs, limits)?;
    let in_file = |failure: Failure| {
        arguments.file.iter().fold(failure, |failure, file| failure.at(&file.display().to_string()))
    };
    let query =
        parse(&text, &source).map_err(in_file)?.default_graph(arguments.default_graph.into());
    let task = match arguments {
        SparqlArguments { analyze: true, .. } => Task::Analyze,
        SparqlArguments { explain: true, .. } => Task::Explain,
        _ => Task::Answer { format: arguments.output, is_timed: arguments.stats },
    };
    perform(task, &query, &source, limits)
}

pub(crate) fn parse(text: &str, source: &Source) -> Outcome<Query> {
    front::sparql::query(text, &source.graph, "`pathlace update` changes a store")
}

pub(crate) fn perform(task: Task, query: &Query, source: &Source, limits: &Limits) -> Outcome {
    let (budget, began, on_terminal) =
        (limits.for_query(Duration::ZERO), Instant::now(), io::stdout().is_terminal());
    let Task::Answer { format, is_timed } = task else {
        return print(&source.handle.with_sparql_plan(query, &budget, |plan| match task {
            Task::Analyze => plan.analyze(),
            _ => plan.explain(),
        })?);
    };
    let format = match format {
        None if on_terminal => None,
        None if query.form() == Form::Triples => Some(Format::NTriples),
        None | Some(SparqlFormat::Tsv) => Some(Format::Tsv),
        Some(SparqlFormat::Table) => None,
        Some(SparqlFormat::Csv) => Some(Format::Csv),
        Some(SparqlFormat::Json) => Some(Format::Json),
        Some(SparqlFormat::Xml) => Some(Format::Xml),
        Some(SparqlFormat::NTriples) => Some(Format::NTriples),
        Some(SparqlFormat::Turtle) => Some(Format::Turtle),
        Some(SparqlFormat::RdfXml) => Some(Format::RdfXml),
    };
    if format.is_some_and(|format| !format.suits(query.form())) {
        return Err(Failure::usage(
            "--output n-triples, turtle and rdf-xml are for CONSTRUCT and DESCRIBE",
        ));
    }
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let answered = source.handle.with_sparql_plan(query, &budget, |plan| {
        plan.warnings().iter().for_each(|warning| terminal::warning(warning));
        let Some(format) = format else { return write_sparql_table(plan, on_terminal, &mut out) };
        let outcome = plan.write(format, &mut out)?;
        if matches!(format, Format::Json | Format::Xml | Format::RdfXml)
            || query.form() == Form::Truth
        {
            out.write_all(b"\n")?;
        }
        Ok(outcome)
    });
    out.flush()?;
    answered?;
    if is_timed {
        terminal::write_line(&format!("{:.1?}", began.elapsed()));
    }
    Ok(())
}

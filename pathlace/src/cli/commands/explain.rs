//! `pathlace explain`.

use std::time::Duration;

use crate::Query;

use crate::cli::arguments::{AnswerFormat, ExplainArguments, PlanFormat};
use crate::cli::limits::Limits;
use crate::cli::reading::Wanted;
use crate::cli::report::print;
use crate::cli::session::Session;
use crate::cli::source::Source;
use crate::cli::terminal::printable;
use crate::front::Outcome;

pub(crate) fn run(arguments: &ExplainArguments, limits: &Limits) -> Outcome {
    let query: Query = arguments.query.parse()?;
    let (queries, bindings) = (std::slice::from_ref(&query), arguments.bindings.read()?);
    let mut source = Source::open(&arguments.source, Wanted::For(queries), limits)?;
    source.bindings = bindings;
    source.force(arguments.engine.engine, queries, limits)?;
    show(&source, query, arguments.analyze, arguments.output, limits)
}

pub(super) fn show(
    source: &Source,
    query: Query,
    analyze: bool,
    format: PlanFormat,
    limits: &Limits,
) -> Outcome {
    let (handle, request, budget) =
        (&source.handle, source.request(query), limits.for_query(Duration::ZERO));
    handle.with_plan(&request, &budget, |plan, _| -> Outcome {
        Session::new(AnswerFormat::Table, false, limits).warn_of_unknown_names(&plan, None);
        Ok(())
    })?;
    let mut explanation = if analyze {
        handle.analyze(&request, &budget)
    } else {
        handle.explain(&request, &budget)
    }?;
    print(&match format {
        PlanFormat::Json => format!("{}\n", serde_json::json!(explanation)),
        PlanFormat::Dot => explanation.to_dot(),
        PlanFormat::Text => {
            for text in explanation
                .nodes
                .iter_mut()
                .flat_map(|node| [&mut node.operator, &mut node.expression])
            {
                *text = printable(text).into_owned();
            }
            explanation.to_string()
        }
    })
}

//! `pathlace index`.

use std::path::Path;
use std::time::Duration;

use crate::front::indexes::{self, Wish};
use crate::planner::Advice;
use crate::{Database, Engine, Graph, IndexOptions, IndexRecord, StoreWriter};

use crate::cli::arguments::{AddArguments, AdviseArguments, IndexKind, ReportFormat};
use crate::cli::limits::Limits;
use crate::cli::progress;
use crate::cli::reading::Wanted;
use crate::cli::report::print;
use crate::cli::session::Entry;
use crate::cli::source::Source;
use crate::cli::terminal::{counted, note, printable, size};
use crate::front::{Failure, Outcome};

pub(super) fn as_line(index: &IndexRecord) -> String {
    let built = Duration::try_from_secs_f64(index.build_seconds()).unwrap_or_default();
    format!(
        "{:7}  {}, built in {built:.1?}; {}{}",
        index.kind().name(),
        size(index.bytes()),
        printable(index.coverage()),
        declining(index)
            .map(|what| format!("; declines {what} until it is rebuilt"))
            .unwrap_or_default()
    )
}

/// What `index` does not serve, since edges have changed.
fn declining(index: &IndexRecord) -> Option<String> {
    const SHOWN_LABELS: usize = 5;
    let labels = index.changed_labels();
    let shown =
        Vec::from_iter(labels.iter().take(SHOWN_LABELS).map(|label| printable(label))).join(", ");
    (!index.is_current()).then(|| match (index.kind(), labels.len().saturating_sub(SHOWN_LABELS)) {
        (Engine::BitPath, _) => "all queries".to_owned(),
        (_, 0) => format!("for {shown}"),
        (_, more) => format!("for {shown} and {more} more"),
    })
}

pub(crate) fn list(store: &Path, format: ReportFormat) -> Outcome {
    let database = Database::open(store)?;
    if format == ReportFormat::Json {
        return print(&format!("{}\n", indexes::as_json(database.indexes())));
    }
    if database.indexes().is_empty() {
        note("the store has no index; `pathlace index add` builds one");
    }
    database.indexes().iter().try_for_each(|index| print(&(as_line(index) + "\n")))?;
    if !database.indexes().iter().all(IndexRecord::is_current) {
        note(&how_to_rebuild(store));
    }
    Ok(())
}

pub(super) fn how_to_rebuild(store: &Path) -> String {
    format!("`pathlace compact {}` rebuilds the indexes", quoted(&store.display().to_string()))
}

pub(crate) fn drop(store: &Path, kind: IndexKind) -> Outcome {
    let engine = kind.into();
    StoreWriter::open(store)?.drop_index(engine)?;
    print(&format!("dropped the {engine} index\n"))
}

pub(crate) fn add(arguments: &AddArguments, limits: &Limits) -> Outcome {
    let AddArguments { kind, k, interest, kernel, .. } = arguments;
    let wish = Wish::new((*kind).into(), *k, interest, kernel)?;
    let mut writer = StoreWriter::open(&arguments.store.store)?;
    let options = writer.with_graph(|graph| wish.options(graph))??;
    limits.cancel_on_interrupt();
    build(&mut writer, &options, limits)
}

fn build(writer: &mut StoreWriter, options: &IndexOptions, limits: &Limits) -> Outcome {
    let replaced = writer.indexes().iter().find(|index| index.kind() == options.engine()).cloned();
    let activity = format!("building {}", options.engine());
    let record = progress::showing(&activity, limits.for_query(Duration::ZERO), |budget| {
        writer.add_index(options, budget)
    })?;
    if let Some(old) = replaced {
        note(&format!("it replaces the {} index with {}", old.kind(), old.coverage()));
    }
    print(&(as_line(&record) + "\n"))
}

pub(crate) fn advise(arguments: &AdviseArguments, limits: &Limits) -> Outcome {
    let is_store = arguments.source.is_store();
    if arguments.apply && !is_store {
        return Err(Failure::usage(
            "--apply needs a store; `pathlace import FILE --into STORE` makes one",
        ));
    }
    let queries = Entry::read_all(&arguments.file)?.into_iter().map(|entry| {
        entry
            .state
            .map_err(|failure| entry.place.iter().fold(failure, |failure, place| failure.at(place)))
    });
    let queries = queries.collect::<Outcome<Vec<_>>>()?;
    let writer = arguments.apply.then(|| StoreWriter::open(&arguments.source.graph)).transpose()?;
    let source = Source::open(&arguments.source, Wanted::For(&queries), limits)?;
    let advice = indexes::advise(&source.graph, &queries, &limits.for_query(Duration::ZERO))?;
    if advice.is_empty() {
        return print("No index that fits in memory would speed these queries up.\n");
    }
    let store = if is_store {
        quoted(&arguments.source.graph.display().to_string())
    } else {
        "STORE".to_owned()
    };
    advice.iter().try_for_each(|one| print(&proposal(one, &store, &source.graph)))?;
    let Some(mut writer) = writer else { return Ok(()) };
    limits.cancel_on_interrupt();
    advice.iter().try_for_each(|one| build(&mut writer, &one.options, limits))
}

/// The command that follows `advice`, under a comment that says why.
fn proposal(advice: &Advice, store: &str, graph: &Graph) -> String {
    let engine = advice.options.engine();
    let flag = if engine == Engine::Cpq { "--interest" } else { "--kernel" };
    let flags = String::from_iter(
        advice
            .sequences
            .iter()
            .map(|expr| format!(" {flag}={}", quoted(&expr.to_path(graph).to_string()))),
    );
    let (size, queries, gain) = (
        size(advice.estimated_bytes),
        counted(advice.queries, ["query", "queries"]),
        advice.estimated_gain,
    );
    format!(
        "# up to about {size}; about {gain:.1} times less work for {queries}\npathlace index add {store} {engine}{flags}\n"
    )
}

/// `word` as a shell would read it back.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "/._-:".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", printable(word).replace('\'', r"'\''")) }
}

//! `pathlace import`, `export`, `compact` and `check`.

use std::path::Path;
use std::time::Duration;

use crate::graph::spill::Spill;
use crate::{Budget, Database, Graph, StoreWriter};

use crate::cli::arguments::{ExportArguments, ImportArguments};
use crate::cli::limits::Limits;
use crate::cli::progress;
use crate::cli::reading::{Reading, Wanted};
use crate::cli::report::print;
use crate::cli::source::Source;
use crate::cli::terminal::{counted, printable, size, warning};
use crate::front::{EDGES, Outcome, VERTICES};

pub(super) fn summary(graph: &Graph) -> String {
    let labels = counted(graph.label_count(), ["label", "labels"]);
    format!(
        "{}, {}, {labels}",
        counted(graph.vertex_count(), VERTICES),
        counted(graph.edge_count(), EDGES)
    )
}

pub(super) fn name(store: &Path) -> String {
    printable(&store.display().to_string()).into_owned()
}

pub(crate) fn import(arguments: &ImportArguments, limits: &Limits) -> Outcome {
    let (store, is_new) = (&arguments.into, !arguments.into.exists());
    let mut writer =
        if arguments.replace { StoreWriter::replace(store) } else { StoreWriter::create(store) }?;
    limits.cancel_on_interrupt();
    let wanted = arguments.keep.wanted();
    warn_if_short_of_room(arguments);
    let reading = Reading { spill_into: Some(store), ..arguments.reading.of(&arguments.files) };
    let imported = reading.read(wanted, limits).and_then(|read| {
        arguments.reading.check_names(wanted, &read.properties)?;
        limits.budget.check()?;
        progress::showing("writing", limits.budget.clone(), |budget| {
            writer.import_within(&read.graph, &read.reports, budget)
        })?;
        Ok(read)
    });
    if imported.is_err() && is_new {
        writer.abandon();
    }
    print(&format!("{}: {}\n", name(store), summary(&imported?.graph)))
}

/// Long names that come again and again take little room in a store, so this is no reason to stop.
fn warn_if_short_of_room(arguments: &ImportArguments) {
    let files = arguments.files.iter().chain(&arguments.reading.vertices);
    let bytes = files.filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum();
    if Spill::new(&arguments.into, &Budget::unlimited()).ensure_room(bytes).is_err() {
        let store = name(&arguments.into);
        warning(&format!(
            "{store}: less disk space is free than the {} that the input takes",
            size(bytes)
        ));
    }
}

pub(crate) fn export(arguments: &ExportArguments, limits: &Limits) -> Outcome {
    let wanted =
        if arguments.properties || arguments.vertex_table { Wanted::All } else { Wanted::NONE };
    let (source, out) =
        (Source::open(&arguments.source, wanted, limits)?, std::io::stdout().lock());
    if arguments.vertex_table {
        return Ok(crate::io::write_vertices(&source.graph, out)?);
    }
    let write = if arguments.properties { crate::io::write_records } else { crate::io::write };
    match write(&source.graph, out)? {
        0 => {}
        alone => warning(&format!("left out, for having no edge: {}", counted(alone, VERTICES))),
    }
    Ok(())
}

pub(crate) fn compact(store: &Path, limits: &Limits) -> Outcome {
    let mut writer = StoreWriter::open(store)?;
    limits.cancel_on_interrupt();
    let before = size(bytes_in(store));
    progress::showing("compacting", limits.for_query(Duration::ZERO), |budget| {
        writer.compact(budget)
    })?;
    let (graph, after) = (writer.with_graph(summary)?, size(bytes_in(store)));
    print(&format!("{}: {graph}; {after}, from {before}\n", name(store)))
}

fn bytes_in(store: &Path) -> u64 {
    let files = std::fs::read_dir(store).into_iter().flatten().flatten();
    files.filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
}

pub(crate) fn check(store: &Path) -> Outcome {
    let database = Database::check(store)?;
    let indexes = counted(database.indexes().len(), ["index", "indexes"]);
    print(&format!("{} is sound: {}, {indexes}\n", name(store), database.with_graph(summary)?))
}

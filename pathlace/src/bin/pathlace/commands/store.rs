//! `pathlace import`, `export` and `check`.

use std::path::Path;

use pathlace::{Database, Graph, StoreWriter};

use crate::arguments::{ExportArguments, ImportArguments};
use crate::failure::Outcome;
use crate::limits::Limits;
use crate::reading::Wanted;
use crate::report::print;
use crate::source::Source;
use crate::terminal::{counted, printable, warning};

const EDGES: [&str; 2] = ["edge", "edges"];
pub(super) const VERTICES: [&str; 2] = ["vertex", "vertices"];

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
    let imported = arguments.reading.of(&arguments.files).read(wanted, limits).and_then(|read| {
        arguments.reading.check_names(wanted, &read.properties)?;
        let source = Source::in_memory(read, limits)?;
        limits.budget.check()?;
        writer.import(&source.graph, source.opened.reports())?;
        Ok(source)
    });
    if imported.is_err() && is_new {
        writer.abandon();
    }
    print(&format!("{}: {}\n", name(store), summary(&imported?.graph)))
}

pub(crate) fn export(arguments: &ExportArguments, limits: &Limits) -> Outcome {
    let wanted =
        if arguments.properties || arguments.vertex_table { Wanted::All } else { Wanted::NONE };
    let (source, out) =
        (Source::open(&arguments.source, wanted, limits)?, std::io::stdout().lock());
    if arguments.vertex_table {
        return Ok(pathlace::io::write_vertices(&source.graph, out)?);
    }
    let write =
        if arguments.properties { pathlace::io::write_records } else { pathlace::io::write };
    match write(&source.graph, out)? {
        0 => {}
        alone => warning(&format!("left out, for having no edge: {}", counted(alone, VERTICES))),
    }
    Ok(())
}

pub(crate) fn check(store: &Path) -> Outcome {
    let database = Database::check(store)?;
    let indexes = counted(database.indexes().len(), ["index", "indexes"]);
    print(&format!("{} is sound: {}, {indexes}\n", name(store), database.with_graph(summary)?))
}

//! `pathlace import`, `export`, `update` and `check`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use pathlace::graph::{Direction, Edge, Naming};
use pathlace::{Database, Edits, Graph, StoreWriter};

use crate::arguments::{GraphArguments, ImportArguments, UpdateArguments};
use crate::failure::{Failure, Outcome};
use crate::limits::Limits;
use crate::progress;
use crate::report::print;
use crate::source::Source;
use crate::terminal::{counted, grouped, printable, warning};

const EDGES: [&str; 2] = ["edge", "edges"];
const VERTICES: [&str; 2] = ["vertex", "vertices"];

fn summary(graph: &Graph) -> String {
    let labels = counted(graph.label_count(), ["label", "labels"]);
    format!(
        "{}, {}, {labels}",
        counted(graph.vertex_count(), VERTICES),
        counted(graph.edge_count(), EDGES)
    )
}

fn name(store: &Path) -> String {
    printable(&store.display().to_string()).into_owned()
}

pub(crate) fn import(arguments: &ImportArguments, limits: &Limits) -> Outcome {
    let (store, is_new) = (&arguments.into, !arguments.into.exists());
    let mut writer =
        if arguments.replace { StoreWriter::replace(store) } else { StoreWriter::create(store) }?;
    limits.cancel_on_interrupt();
    let options = arguments.reading.options().label_by_file(arguments.files.len() > 1);
    let imported = Source::read(&arguments.files, options, limits).and_then(|source| {
        limits.budget.check()?;
        writer.import(&source.graph, source.opened.reports())?;
        Ok(source)
    });
    if imported.is_err() && is_new {
        writer.abandon();
    }
    print(&format!("{}: {}\n", name(store), summary(&imported?.graph)))
}

pub(crate) fn export(arguments: &GraphArguments, limits: &Limits) -> Outcome {
    match pathlace::io::write(&Source::open(arguments, limits)?.graph, std::io::stdout().lock())? {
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

pub(crate) fn update(arguments: &UpdateArguments, limits: &Limits) -> Outcome {
    let handle = limits.handle_options().open_store(&arguments.store.store)?;
    let store = handle.snapshot();
    if arguments
        .insert
        .iter()
        .chain(&arguments.delete)
        .filter(|file| file.as_os_str() == "-")
        .count()
        > 1
    {
        return Err(Failure::usage("only one file can come from standard input"));
    }
    limits.cancel_on_interrupt();
    let is_rdf = |graph: &Graph| matches!(graph.naming(), Naming::Rdf(_));
    let store_is_rdf = store.with_graph(is_rdf)?;
    let options = store
        .with_graph(|graph| arguments.reading.options().for_changes_to(graph, store.reports()))?;
    let read = |file: &PathBuf| {
        let source = Source::read(&[file], options.clone(), limits)?;
        if is_rdf(&source.graph) != store_is_rdf && source.graph.vertex_count() > 0 {
            let cause = if store_is_rdf {
                "the store holds RDF, and this file is not RDF"
            } else {
                "this file is RDF, and the store's names are not"
            };
            return Err(Failure::input(cause).at(&name(file)));
        }
        Ok(source)
    };
    let [deleted, inserted] = [&arguments.delete, &arguments.insert]
        .map(|files| files.iter().map(read).collect::<Outcome<Vec<_>>>());
    let (deleted, inserted) = (deleted?, inserted?);
    let edits = edits(&deleted, &inserted);
    let changes = progress::showing("updating", limits.for_query(Duration::ZERO), |budget| {
        handle.update(&edits, budget)
    })?;
    let [added, removed, not_found] =
        [changes.added().len(), changes.removed().len(), changes.not_found()].map(grouped);
    print(&format!(
        "{added} added, {removed} removed, {not_found} not found\n{}: {}\n",
        name(&arguments.store.store),
        summary(changes.after())
    ))
}

fn edits<'s>(deleted: &'s [Source], inserted: &'s [Source]) -> Edits<'s> {
    let mut edits = Edits::new();
    for (graph, inserts) in deleted
        .iter()
        .map(|file| (&file.graph, false))
        .chain(inserted.iter().map(|file| (&file.graph, true)))
    {
        let edit = if inserts { Edits::insert_edge } else { Edits::delete_edge };
        for Edge { source, label, target } in graph.edges() {
            edit(
                &mut edits,
                graph.vertex_name(source),
                graph.label_name(label),
                graph.vertex_name(target),
            );
        }
        let is_alone = |&vertex: &_| {
            Direction::BOTH
                .iter()
                .all(|&direction| graph.edges_at(vertex, direction).next().is_none())
        };
        let alone = Vec::from_iter(graph.vertices().filter(is_alone));
        if inserts {
            alone
                .into_iter()
                .fold(&mut edits, |edits, vertex| edits.insert_vertex(graph.vertex_name(vertex)));
        } else if !alone.is_empty() {
            warning(&format!(
                "only edges are deleted, so {} listed alone will stay",
                counted(alone.len(), VERTICES)
            ));
        }
    }
    edits
}

//! `pathlace update`.

mod remarks;

use std::path::PathBuf;
use std::time::Duration;

use crate::graph::{Changes, Naming};
use crate::io::Report;
use crate::{Database, Edits, Graph};

use super::store::{VERTICES, name, summary};
use crate::cli::arguments::UpdateArguments;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::limits::Limits;
use crate::cli::progress;
use crate::cli::reading::{Reading, Wanted, is_standard_input};
use crate::cli::report::print;
use crate::cli::source::Source;
use crate::cli::terminal::{counted, grouped, note, warning};

/// What is done with the rows of a file.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    DeleteEdges,
    DeleteRecords,
    Insert,
}

pub(crate) fn run(arguments: &UpdateArguments, limits: &Limits) -> Outcome {
    let handle = limits.handle_options().open_store(&arguments.store.store)?;
    limits.cancel_on_interrupt();
    let store = handle.snapshot();
    let named_by = store.reports().first().and_then(Report::named_by);
    let name_by = arguments.reading.name_by.as_deref().or(named_by);
    let files = read_files(arguments, name_by, &store, limits)?;
    let mut edits = Edits::new();
    for (change, Source { graph, .. }) in &files {
        if *change == Change::Insert {
            edits.insert_graph(graph);
            continue;
        }
        delete(*change, graph, &mut edits);
        if let alone @ 1.. = graph.vertices().filter(|&vertex| !graph.has_edges_at(vertex)).count()
            && name_by.is_none()
        {
            warning(&format!(
                "only edges are deleted, so {} listed alone will stay",
                counted(alone, VERTICES)
            ));
        }
    }
    let changes = progress::showing("updating", limits.for_query(Duration::ZERO), |budget| {
        handle.update(&edits, budget)
    })?;
    report(&changes, arguments)?;
    if changes.has_new_base() {
        note(
            "the graph was written anew, since a property is new, or has another type or more decimals",
        );
    }
    remarks::on_blank_nodes(&files, &changes);
    remarks::on_prefixes(&files, changes.after());
    remarks::on_upkeep([&store, &handle.snapshot()], arguments)
}

fn read_files(
    arguments: &UpdateArguments,
    name_by: Option<&str>,
    store: &Database,
    limits: &Limits,
) -> Outcome<Vec<(Change, Source)>> {
    let lists = [
        (Change::DeleteEdges, &arguments.delete),
        (Change::DeleteRecords, &arguments.delete_records),
        (Change::Insert, &arguments.insert),
    ];
    let files = lists
        .into_iter()
        .flat_map(|(change, files)| files.chunks(1).map(move |file| (change, file)));
    let vertex_tables = &arguments.reading.vertices;
    let paths = files.clone().flat_map(|(_, file)| file).chain(vertex_tables);
    if paths.filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage("only one file can come from standard input"));
    }
    // Where the edges need them for names, the tables are read with each file of edges.
    let comes_with_edges = name_by.is_some() && !arguments.insert.is_empty();
    let vertices =
        (!vertex_tables.is_empty() && !comes_with_edges).then_some((Change::Insert, &[][..]));
    let files = files.chain(vertices);
    let is_pipe = |path: &&PathBuf| is_standard_input(path) || path.exists() && !path.is_file();
    if let Some(pipe) = vertex_tables
        .iter()
        .find(is_pipe)
        .filter(|_| name_by.is_some() && files.clone().count() > 1)
    {
        return Err(Failure::usage(
            "it names the vertices of several files, so it must be a file too",
        )
        .at(&name(pipe)));
    }
    let (stored, mut properties) = (store.with_graph(Graph::clone)?, Vec::new());
    let options = arguments.reading.of(&[]).options.for_changes_to(&stored, store.reports());
    let mut last: Option<(Change, Report)> = None;
    let mut read = |(change, file): (Change, &[PathBuf])| {
        let mut reading = Reading {
            edges: file,
            vertices: vertex_tables,
            options: last
                .iter()
                .filter(|last| last.0 == change)
                .fold(options.clone(), |options, last| options.after(&last.1)),
            name_by,
            spill_into: None,
        };
        // The tables of vertices are a change of their own, unless the edges need them for names.
        if !file.is_empty() && name_by.is_none() {
            reading.vertices = &[];
        }
        let wanted =
            if change == Change::DeleteEdges { Wanted::NONE } else { arguments.keep.wanted() };
        let read = reading.read(wanted, limits)?;
        last = read.reports.first().map(|report| (change, report.clone()));
        if let [file] = file {
            check_naming(&read.graph, &stored).map_err(|failure| failure.at(&name(file)))?;
            let is_stored = |property: &String| stored.edge_properties().find(property).is_some();
            if change == Change::DeleteEdges && read.properties.iter().any(is_stored) {
                note(&format!(
                    "{}: these edges go with all their records; --delete-records removes one for each row",
                    name(file)
                ));
            }
            let mut columns =
                read.graph.edge_properties().iter().map(|property| property.name().to_owned());
            if change == Change::DeleteRecords
                && let Some(column) = columns.find(|column| !is_stored(column))
            {
                return Err(Failure::input(format!("the store's edges have no property `{column}`; --properties says which columns to match")).at(&name(file)));
            }
        }
        properties.extend_from_slice(&read.properties);
        Ok((change, Source::in_memory(read, limits)?))
    };
    let sources = files.map(&mut read).collect::<Outcome<_>>()?;
    arguments.reading.check_names(arguments.keep.wanted(), &properties)?;
    Ok(sources)
}

fn check_naming(file: &Graph, store: &Graph) -> Outcome {
    match [file, store].map(|graph| matches!(graph.naming(), Naming::Rdf(_))) {
        _ if file.vertex_count() == 0 => Ok(()),
        [false, true] => Err(Failure::input("the store holds RDF, and this file is not RDF")),
        [true, false] => Err(Failure::input("this file is RDF, and the store's names are not")),
        _ => Ok(()),
    }
}

fn delete<'f>(change: Change, file: &'f Graph, edits: &mut Edits<'f>) {
    let Some(records) = file.records() else {
        for edge @ [source, label, target] in file.edges().map(|edge| file.edge_names(edge)) {
            match change {
                Change::DeleteEdges => edits.delete_edge(source, label, target),
                _ => edits.delete_record(edge, []),
            };
        }
        return;
    };
    for (record, edge) in records.iter() {
        let values =
            file.edge_properties().iter().map(|property| (property.name(), property.value(record)));
        edits.delete_record(file.edge_names(edge), values);
    }
}

fn report(changes: &Changes, arguments: &UpdateArguments) -> Outcome {
    let [added, removed, not_found] =
        [changes.added().len(), changes.removed().len(), changes.not_found()].map(grouped);
    let store = name(&arguments.store.store);
    print(&format!(
        "{added} added, {removed} removed, {not_found} not found\n{store}: {}\n",
        summary(changes.after())
    ))?;
    // Scripts read those two lines, and expect no third.
    if let Some(records) = changes.after().records() {
        let [added, removed, all] =
            [changes.records_added(), changes.records_removed(), records.len()].map(grouped);
        note(&format!("records: {added} added, {removed} removed, {all} in all"));
    }
    Ok(())
}

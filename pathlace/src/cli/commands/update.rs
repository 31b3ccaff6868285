//! `pathlace update`.

use std::path::PathBuf;
use std::time::Duration;

use super::index::how_to_rebuild;
use super::store::{name, summary};
use crate::cli::arguments::UpdateArguments;
use crate::cli::limits::Limits;
use crate::cli::progress;
use crate::cli::reading::{Reading, Wanted, is_standard_input};
use crate::cli::report::print;
use crate::cli::terminal::{self, grouped, note};
use crate::front::{Change, Failure, Outcome, Update};
use crate::graph::Changes;
use crate::io::Report;

pub(crate) fn run(arguments: &UpdateArguments, limits: &Limits) -> Outcome {
    let handle = limits.handle_options().open_store(&arguments.store.store)?;
    limits.cancel_on_interrupt();
    let mut update = Update::new(&handle)?;
    read_files(arguments, &mut update, limits)?;
    let (changes, remarks) =
        progress::showing("updating", limits.for_query(Duration::ZERO), |budget| {
            update.apply(&how_to_rebuild(&arguments.store.store), budget)
        })?;
    report(&changes, arguments)?;
    terminal::remark(remarks);
    Ok(())
}

fn read_files(arguments: &UpdateArguments, update: &mut Update<'_>, limits: &Limits) -> Outcome {
    let name_by = arguments.reading.name_by.clone().or_else(|| update.named_by());
    let name_by = name_by.as_deref();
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
        (!vertex_tables.is_empty() && !comes_with_edges).then_some((Change::SetVertices, &[][..]));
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
    let (options, mut properties) = (update.options(arguments.reading.of(&[]).options), Vec::new());
    let mut last: Option<(Change, Report)> = None;
    for (change, file) in files {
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
        properties.extend_from_slice(&read.properties);
        terminal::remark(update.add(change, read)?);
    }
    arguments.reading.check_names(arguments.keep.wanted(), &properties)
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

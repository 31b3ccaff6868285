//! What an update did that its counts do not show.

use crate::graph::{Changes, Naming, patches};
use crate::io::Report;
use crate::{Database, Graph, IndexRecord};

use super::Change;
use crate::cli::arguments::UpdateArguments;
use crate::cli::commands::index::how_to_rebuild;
use crate::cli::commands::store::EDGES;
use crate::cli::failure::Outcome;
use crate::cli::source::Source;
use crate::cli::terminal::{counted, note, printable, warning};

pub(super) fn on_blank_nodes(files: &[(Change, Source)], changes: &Changes) {
    if let renamed @ [(own, new), ..] = changes.renamed_blank_nodes() {
        let count = counted(renamed.len(), ["blank node", "blank nodes"]);
        note(&format!("renamed, since each file's are its own: {count}, such as {own} to {new}"));
    }
    let store = changes.before();
    let of_rdf = files.iter().filter(|(_, file)| matches!(file.graph.naming(), Naming::Rdf(_)));
    for (_, Source { graph, opened, .. }) in of_rdf.filter(|(change, _)| *change != Change::Insert)
    {
        let edges = graph.edges().map(|edge| graph.edge_names(edge));
        let with_blanks = edges.filter(|edge| edge.iter().any(|name| name.starts_with("_:")));
        let (matched, unmatched): (Vec<_>, Vec<_>) =
            with_blanks.partition(|edge| store.find_edge(*edge).is_some());
        let file = opened.reports().first().map_or("", Report::file);
        if !matched.is_empty() {
            note(&format!(
                "{file}: matched by the store's names for blank nodes, which may not be those of a file that was inserted: {}",
                counted(matched.len(), EDGES),
            ));
        }
        if let Some(first) = unmatched.first() {
            warning(&format!(
                "{file}: not found: {} with blank nodes, such as {}; a blank node matches only by the name that `query` and `export` print",
                counted(unmatched.len(), EDGES),
                printable(&first.join(" ")),
            ));
        }
    }
}

pub(super) fn on_prefixes(files: &[(Change, Source)], store: &Graph) {
    let Naming::Rdf(kept) = store.naming() else { return };
    for (_, file) in files.iter().filter(|(change, _)| *change == Change::Insert) {
        let Naming::Rdf(own) = file.graph.naming() else { continue };
        for (prefix, iri) in own.iter().filter(|own| !kept.contains(own)) {
            note(&format!("in queries, `{prefix}:` keeps its earlier meaning, and is not <{iri}>"));
        }
    }
}

pub(super) fn on_upkeep([before, after]: [&Database; 2], arguments: &UpdateArguments) -> Outcome {
    let store = &arguments.store.store;
    let [was_current, is_current] =
        [before, after].map(|state| state.indexes().iter().all(IndexRecord::is_current));
    if after.with_graph(patches::is_overgrown)? {
        warning(
            "the store's updates could not be folded in, so it grows slower; `pathlace compact` tries again, and says what stops it",
        );
    } else if was_current && !is_current {
        note(&format!(
            "for the changed labels, queries go without the indexes; {}",
            how_to_rebuild(store)
        ));
    }
    Ok(())
}

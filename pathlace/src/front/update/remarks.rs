//! What an update did that its counts do not show.

use super::{Change, name_of};
use crate::front::Remark::{self, Note, Warning};
use crate::front::{EDGES, Outcome, Read, Remarks, counted};
use crate::graph::{Changes, Naming, patches};
use crate::{Database, Graph, IndexRecord};

pub(super) fn on_blank_nodes(files: &[(Change, Read)], changes: &Changes, said: &mut Remarks) {
    if let renamed @ [(own, new), ..] = changes.renamed_blank_nodes() {
        let count = counted(renamed.len(), ["blank node", "blank nodes"]);
        said.push(Note(format!(
            "renamed, since each file's are its own: {count}, such as {own} to {new}"
        )));
    }
    let store = changes.before();
    let of_rdf = files.iter().filter(|(_, file)| matches!(file.graph.naming(), Naming::Rdf(_)));
    for (_, table @ Read { graph, .. }) in of_rdf.filter(|(change, _)| change.deletes()) {
        let edges = graph.edges().map(|edge| graph.edge_names(edge));
        let with_blanks = edges.filter(|edge| edge.iter().any(|name| name.starts_with("_:")));
        let (matched, unmatched): (Vec<_>, Vec<_>) =
            with_blanks.partition(|edge| store.find_edge(*edge).is_some());
        let file = name_of(table);
        if !matched.is_empty() {
            said.push(Note(format!(
                "{file}: matched by the store's names for blank nodes, which may not be those of a file that was inserted: {}",
                counted(matched.len(), EDGES),
            )));
        }
        if let Some(first) = unmatched.first() {
            said.push(Warning(format!(
                "{file}: not found: {} with blank nodes, such as {}; a blank node matches only by the name that `query` and `export` print",
                counted(unmatched.len(), EDGES),
                first.join(" "),
            )));
        }
    }
}

pub(super) fn on_prefixes(files: &[(Change, Read)], store: &Graph, said: &mut Remarks) {
    let Naming::Rdf(kept) = store.naming() else { return };
    for (_, file) in files.iter().filter(|(change, _)| *change == Change::Insert) {
        let Naming::Rdf(own) = file.graph.naming() else { continue };
        for (prefix, iri) in own.iter().filter(|own| !kept.contains(own)) {
            said.push(Note(format!(
                "in queries, `{prefix}:` keeps its earlier meaning, and is not <{iri}>"
            )));
        }
    }
}

pub(super) fn on_upkeep(
    [before, after]: [&Database; 2],
    how_to_rebuild: &str,
) -> Outcome<Option<Remark>> {
    let [was_current, is_current] =
        [before, after].map(|state| state.indexes().iter().all(IndexRecord::is_current));
    if after.with_graph(patches::is_overgrown)? {
        let advice = "`pathlace compact` tries again, and says what stops it";
        return Ok(Some(Warning(format!(
            "the store's updates could not be folded in, so it grows slower; {advice}"
        ))));
    }
    let set_back =
        format!("for the changed labels, queries go without the indexes; {how_to_rebuild}");
    Ok((was_current && !is_current).then_some(Note(set_back)))
}

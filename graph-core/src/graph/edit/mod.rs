//! Edits, which make a new graph that shares all that they leave alone.
//!
//! This works out what they do, by id, from the rows that they touch. [`patches`] keeps that.

mod changes;
mod edits;
mod graphs;
mod values;

use std::borrow::Cow;
use std::collections::HashMap;

pub use changes::Changes;
pub use edits::Edits;
use itertools::Itertools;
use values::RecordEdits;

use super::names::NameEdits;
use super::patches::{self, Delta, Folding, Samples, Toggles, growth};
use super::{Edge, Graph, undirected};
use crate::properties::Cell;
use crate::spill::Spill;
use crate::{Budget, Direction, Error, Label, Result, Vertex};

/// About what a change takes while it is worked out, and again while it is put into a layer.
const BYTES_PER_CHANGE: usize = 100;

impl Graph {
    /// Applies `edits` to a copy, which shares this graph's arrays and has patches over them. That
    /// costs what the edits change, but now and then the patches are folded into new arrays.
    pub fn edit(&self, edits: &Edits<'_>) -> Result<Changes> {
        self.edit_within(edits, &Budget::unlimited())
    }

    /// As [`edit`](Self::edit), but a fold keeps within `budget`.
    pub fn edit_within(&self, edits: &Edits<'_>, budget: &Budget) -> Result<Changes> {
        let spill = &Spill::nowhere(budget);
        let mut changes = apply(self, edits, spill)?;
        if patches::is_overgrown(&changes.after) {
            changes.after = Folding::KeepsNames.fold(&changes.after, &Samples::default(), spill)?;
            (changes.log_entry, changes.has_new_base) = (None, true);
        }
        Ok(changes)
    }

    fn edges_touching(&self, vertex: Vertex) -> impl Iterator<Item = Edge> + '_ {
        Direction::BOTH.into_iter().flat_map(move |direction| {
            self.edges_at(vertex, direction).map(move |(label, far)| {
                let (source, target) = direction.orient(vertex, far);
                Edge { source, label, target }
            })
        })
    }
}

pub(super) fn apply(before: &Graph, edits: &Edits<'_>, spill: &Spill) -> Result<Changes> {
    let inserted = &edits.inserted_graphs;
    let (renamed, mut edits) = (graphs::rename_blank_nodes(before, inserted), Cow::Borrowed(edits));
    for (graph, renamed) in inserted.iter().zip(&renamed) {
        graphs::spell_out(graph, renamed, edits.to_mut());
    }
    let memory = spill.budget().reserve(BYTES_PER_CHANGE * edits.len())?;
    let widened = values::widened(before, &edits, spill)?;
    let (graph, has_new_base) = (widened.as_ref().unwrap_or(before), widened.is_some());
    let Effect { mut delta, added, removed, not_found } =
        Effect::of(graph, &edits, spill.budget())?;
    delta.prefixes = graphs::new_prefixes(graph, inserted);

    let stays_recent = patches::stays_recent(graph, &delta);
    if !stays_recent {
        memory.grow(BYTES_PER_CHANGE * (patches::weight(graph) + delta.weight()))?;
    }
    let (records_added, records_removed) =
        (delta.records.added().count(), delta.records.removed().count());
    let is_empty = delta.weight() == 0 && !has_new_base;
    let log_entry = (is_empty || stays_recent && !has_new_base).then(|| delta.to_bytes());
    let after = if is_empty { graph.clone() } else { patches::with_delta(graph, delta) };
    let renamed = inserted.iter().zip(&renamed).flat_map(|(graph, renamed)| {
        renamed.iter().map(|(&vertex, name)| (graph.vertex_name(vertex).to_owned(), name.clone()))
    });
    Ok(Changes {
        before: before.clone(),
        after,
        added,
        removed,
        not_found,
        records_added,
        records_removed,
        renamed: renamed.collect(),
        is_empty,
        log_entry,
        has_new_base,
    })
}

fn ascending<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().sorted_unstable().dedup().collect()
}

/// What some edits do to a graph whose columns have room for their values.
struct Effect {
    delta: Delta,
    added: Vec<Edge>,
    removed: Vec<Edge>,
    not_found: usize,
}

impl Effect {
    fn of(graph: &Graph, edits: &Edits<'_>, budget: &Budget) -> Result<Self> {
        let named =
            Vec::from_iter(edits.deleted_edges.iter().filter_map(|&names| graph.find_edge(names)));
        let doomed =
            Vec::from_iter(edits.deleted_vertices.iter().filter_map(|name| graph.vertex(name)));
        let not_found =
            edits.deleted_edges.len() + edits.deleted_vertices.len() - named.len() - doomed.len();
        let mut records = RecordEdits::new(graph);
        let (emptied, unmatched) = records.delete(&edits.deleted_records, budget)?;
        let of_doomed = doomed.iter().flat_map(|&vertex| graph.edges_touching(vertex));
        let mut removed = ascending(named.into_iter().chain(emptied).chain(of_doomed));
        records.delete_all_of(&removed);

        let (mut vertices, mut labels) =
            (NameEdits::new(&graph.vertex_names), NameEdits::new(&graph.label_names));
        let mut inserted = Vec::new();
        let mut insert = |[source, label, target]: [&str; 3]| {
            budget.check()?;
            let (source, target) = (vertices.add(source)?, vertices.add(target)?);
            inserted.push(Edge { source, label: labels.add(label)?, target });
            Ok(inserted[inserted.len() - 1])
        };
        for (names, values) in &edits.inserted_records {
            records.insert(insert(*names)?, values);
        }
        let mut halves =
            edits.halves.iter().map(|&names| insert(names)).collect::<Result<Vec<_>>>()?;
        for &(names @ [source, _, target], new) in &edits.relabelled {
            if let Some(old) = graph.find_edge(names) {
                let new = insert([source, new, target])?;
                records.copy(old, new);
                halves.extend(graph.is_undirected(old).then_some(new));
            }
        }
        for &names in &edits.inserted_edges {
            records.insert_bare(insert(names)?, &removed);
        }
        let kept = edits.inserted_vertices.iter().map(|name| vertices.add(name));
        let kept = ascending(kept.collect::<Result<Vec<_>>>()?);
        let described =
            edits.vertex_values.iter().map(|(name, values)| Ok((vertices.add(name)?, values)));
        let described = described.collect::<Result<Vec<_>>>()?;

        let mut added = ascending(inserted);
        let stays = |edge: Edge| graph.has_edge(edge) && removed.binary_search(&edge).is_err();
        let marks = undirected::toggled(
            graph,
            &halves,
            added.iter().copied().filter(|&edge| !stays(edge)),
            |edge| stays(edge) || added.binary_search(&edge).is_ok(),
        );
        removed.retain(|edge| added.binary_search(edge).is_err());
        added.retain(|&edge| !graph.has_edge(edge));
        if graph.edge_count() + added.len() > u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        let by_label = |&Edge { source, label, target }: &Edge| [label, source, target];
        let mut delta = Delta {
            edges: Toggles::new(added.iter().map(by_label), removed.iter().map(by_label)),
            vertex_values: values::of_vertices(&graph.vertex_properties, &doomed, described),
            undirected: Toggles::new(marks, []),
            ..records.finish()?
        };
        count_starts(graph, &mut delta);
        let is_bare = |vertex: &Vertex| {
            let has_values = match delta.vertex_values.rows.get(vertex) {
                Some(cells) => cells.iter().any(|cell| *cell != Cell::Missing),
                None => graph.vertex_properties.has_values(*vertex),
            };
            !has_values && kept.binary_search(vertex).is_err()
        };
        delta.vertices =
            vertices.finish(without_edges(graph, &added, &removed, &doomed).filter(is_bare));
        delta.labels = labels.finish(unused_labels(graph, &delta));
        Ok(Self { delta, added, removed, not_found: not_found + unmatched })
    }
}

/// Notes the rows that the edges of `delta` begin and end.
fn count_starts(graph: &Graph, delta: &mut Delta) {
    for direction in Direction::BOTH {
        let mut rows = Vec::new();
        for &([label, source, target], is_added) in &delta.edges.0 {
            let near = direction.orient(source, target).0;
            rows.push(((Some(label), near), is_added));
            rows.extend(graph.common_label(label).is_none().then_some(((None, near), is_added)));
        }
        rows.sort_unstable();
        for changes in rows.chunk_by(|(a, _), (b, _)| a == b) {
            let ((label, near), _) = changes[0];
            let before = match label.and_then(|label| graph.common_label(label)) {
                Some(common) => common.rows[direction as usize].size_once(near),
                None => graph.rare.degree(near, label, direction),
            };
            let after = before.strict_add_signed(growth(changes));
            delta.grow_starts(label, direction, isize::from(after > 0) - isize::from(before > 0));
        }
    }
}

/// Those of the `doomed` vertices, and of the ends of the `removed` edges, that are left with no edge.
fn without_edges(
    graph: &Graph,
    added: &[Edge],
    removed: &[Edge],
    doomed: &[Vertex],
) -> impl Iterator<Item = Vertex> {
    let ends = |edge: &Edge| [edge.source, edge.target];
    let mut lost = HashMap::<_, usize>::from_iter(doomed.iter().map(|&vertex| (vertex, 0)));
    removed.iter().flat_map(ends).for_each(|vertex| *lost.entry(vertex).or_default() += 1);
    added.iter().flat_map(ends).for_each(|vertex| _ = lost.remove(&vertex));
    let degree =
        |vertex| Direction::BOTH.map(|way| graph.degree(vertex, way)).iter().sum::<usize>();
    lost.into_iter().filter(move |&(vertex, lost)| lost == degree(vertex)).map(|(vertex, _)| vertex)
}

fn unused_labels(graph: &Graph, delta: &Delta) -> impl Iterator<Item = Label> {
    delta.edges.0.chunk_by(|(a, _), (b, _)| a[0] == b[0]).filter_map(|changes| {
        let ([label, ..], _) = changes[0];
        (graph.label_statistics(label).edges.strict_add_signed(growth(changes)) == 0)
            .then_some(label)
    })
}

//! Updates, advice and saving.

use std::path::Path;

use pathlace::front::{self, Change, Outcome, Remarks, Update, indexes};
use pathlace::planner::Advice;
use pathlace::{Budget, Engine, Handle, StoreWriter};
use serde_json::{Value, json};

use super::Graph;
use super::queries::in_query;
use crate::question::parse;
use crate::reading::{Reading, check_integers};
use crate::tables::Input;

/// Edges added, removed and not found, and records added and removed.
pub(super) type Counts = [usize; 5];

pub(super) fn update(
    graph: &Graph,
    tables: Vec<(Change, [Vec<Input>; 2])>,
    reading: Reading,
    budget: &Budget,
) -> Outcome<(Counts, Remarks)> {
    let (mut update, mut remarks, mut properties) =
        (Update::new(&graph.handle)?, Remarks::new(), Vec::new());
    let options = update.options(reading.options()?);
    for (change, inputs) in tables {
        let options = match change {
            Change::DeleteEdges => options.clone().only_properties([""; 0]),
            _ => options.clone(),
        };
        let read = reading.load(inputs, options, budget)?;
        if graph.has_integer_ids {
            check_integers(&read.graph, read.graph.vertices())?;
        }
        properties.extend_from_slice(&read.properties);
        remarks.extend(read.remarks());
        remarks.extend(update.add(change, read)?);
    }
    reading.check_names(&properties)?;
    let (changes, last_remarks) = update.apply("graph.compact() rebuilds them", budget)?;
    remarks.extend(last_remarks);
    let [added, removed] = [changes.added().len(), changes.removed().len()];
    Ok((
        [added, removed, changes.not_found(), changes.records_added(), changes.records_removed()],
        remarks,
    ))
}

/// Returns how many triples were inserted and deleted.
pub(super) fn sparql_update(graph: &Graph, text: &str, budget: &Budget) -> Outcome<(usize, usize)> {
    let before = graph.handle.snapshot().with_graph(pathlace::Graph::clone)?;
    let update = front::sparql::update(text, &before)?;
    if graph.has_integer_ids {
        // Only a trial shows which vertices it makes.
        let trial = before.edit_within(&update.evaluate(&before, budget)?.edits(), budget)?;
        check_integers(
            trial.after(),
            trial.added().iter().flat_map(|edge| [edge.source, edge.target]),
        )?;
    }
    let difference = graph.handle.sparql_update(&update, budget)?;
    Ok((difference.inserted(), difference.deleted()))
}

/// The advice as JSON.
pub(super) fn advise(
    handle: &Handle,
    texts: &[String],
    apply: bool,
    budget: &Budget,
) -> Outcome<String> {
    let parse = |(place, text): (usize, &String)| {
        parse(text).map(|query| (*query).clone()).map_err(in_query(place))
    };
    let queries = texts.iter().enumerate().map(parse).collect::<Outcome<Vec<_>>>()?;
    let graph = handle.snapshot().with_graph(pathlace::Graph::clone)?;
    let advice = indexes::advise(&graph, &queries, budget)?;
    for one in advice.iter().filter(|_| apply) {
        handle.add_index(&one.options, budget)?;
    }
    let as_json = |one: &Advice| {
        let kind = one.options.engine();
        let sequences =
            Vec::from_iter(one.sequences.iter().map(|expr| expr.to_path(&graph).to_string()));
        let [interests, kernels] =
            if kind == Engine::Cpq { [&sequences[..], &[]] } else { [&[], &sequences[..]] };
        json!({
            "kind": kind,
            "interests": interests,
            "kernels": kernels,
            "queries": one.queries,
            "estimated_bytes": one.estimated_bytes,
            "estimated_gain": one.estimated_gain,
        })
    };
    Ok(Value::from_iter(advice.iter().map(as_json)).to_string())
}

pub(super) fn save(handle: &Handle, path: &Path, replace: bool, budget: &Budget) -> Outcome {
    let is_new = !path.exists();
    let mut writer = if replace { StoreWriter::replace(path) } else { StoreWriter::create(path) }?;
    let saved = handle.snapshot().save(&mut writer, budget);
    if saved.is_err() && is_new {
        writer.abandon();
    }
    Ok(saved?)
}

//! Names vertices by a property, instead of by their ids.

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::HashMap;
use pathlace_graph_core::properties::{Key, Value};
use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::{Graph, GraphBuilder, Renamed, Vertex};

use crate::ReadOptions;
use crate::report::{Renaming, excerpt};

/// The property that keeps the names which vertices had in their files.
pub(crate) const FORMER_NAME: &str = "id";

/// A pass over a column takes about a thirtieth of the time that putting it into a table does.
const PASSES_BEFORE_A_TABLE: usize = 30;

/// Finds the vertices of a graph by their former names.
#[derive(Debug, Default)]
pub(crate) struct FormerNames {
    passes: AtomicUsize,
    by_key: OnceLock<HashMap<Key, Vertex>>,
}

impl FormerNames {
    pub(crate) fn vertex(&self, name: &str, graph: &Graph) -> Option<Vertex> {
        let (ids, name) = (graph.vertex_properties().find(FORMER_NAME)?, Value::from(name));
        let [_, equal, _] = ids.partition(|id| id.compare(&name).unwrap_or(Ordering::Less));
        let key = (!equal.is_empty()).then_some(equal.low())?;
        if self.passes.fetch_add(1, Relaxed) < PASSES_BEFORE_A_TABLE {
            return graph.vertices().find(|&vertex| ids.key(vertex) == key);
        }
        let table = || graph.vertices().map(|vertex| (ids.key(vertex), vertex)).collect();
        self.by_key.get_or_init(table).get(&key).copied()
    }
}

const NO_SUCH_PROPERTY: &str = "they have no such property; a table of vertices gives them some";

fn clash(ids: [&str; 2], name: &str) -> String {
    let [first, second] = ids.map(excerpt);
    format!("`{first}` and `{second}` would both be `{}`", excerpt(name))
}

/// Returns what it did and how many vertices have no value of `property`, or else why it cannot.
pub(crate) fn rename(
    builder: &mut GraphBuilder,
    property: &str,
    options: &ReadOptions,
) -> Result<(Renaming, usize), String> {
    let earlier = options.earlier.as_ref();
    if earlier.is_none() && builder.vertex_value(0, property).is_none() {
        return Err(NO_SUCH_PROPERTY.into());
    }
    let (ids, mut unnamed) = (Vec::from_iter(builder.vertex_names().map(str::to_owned)), 0);
    let name = |(vertex, id): (Vertex, &String)| {
        let stored = earlier
            .and_then(|earlier| Some(earlier.graph.vertex_name(earlier.vertex(id)?).to_owned()));
        let given =
            || builder.vertex_value(vertex, property).filter(|value| *value != Value::Missing);
        stored.or_else(|| Some(given()?.to_string())).unwrap_or_else(|| {
            unnamed += 1;
            id.clone()
        })
    };
    let names = Vec::from_iter((0..).zip(&ids).map(name));
    let is_new = |id: &str| earlier.is_none_or(|earlier| earlier.vertex(id).is_none());
    let is_taken = |(id, name): &(&String, &String)| {
        is_new(id) && earlier.is_some_and(|earlier| earlier.graph.vertex(name).is_some())
    };
    if let Some((id, name)) = ids.iter().zip(&names).find(is_taken) {
        return Err(format!("`{}` would be `{}`, which the graph has", excerpt(id), excerpt(name)));
    }
    builder.rename_vertices(&names).map_err(|pair| {
        clash(pair.map(|vertex| &*ids[vertex as usize]), &names[pair[0] as usize])
    })?;
    let keeps_ids = options.wants(FORMER_NAME) && builder.vertex_value(0, FORMER_NAME).is_none();
    for (vertex, id) in (0..).zip(&ids).filter(|(_, id)| keeps_ids && is_new(id)) {
        builder
            .set_vertex_value(vertex, FORMER_NAME, &id.as_str().into())
            .map_err(|error| error.to_string())?;
    }
    Ok((Renaming { property: property.to_owned(), keeps_ids }, unnamed))
}

/// As [`rename`], for a graph that had to be built on disk. That may fail too.
pub(crate) fn rename_built(
    graph: &mut Graph,
    name: &str,
    options: &ReadOptions,
    spill: &Spill,
) -> pathlace_graph_core::Result<Result<(Renaming, usize), String>> {
    let Some(property) = graph.vertex_properties().find(name) else {
        return Ok(Err(NO_SUCH_PROPERTY.into()));
    };
    let keeps_ids =
        options.wants(FORMER_NAME) && graph.vertex_properties().find(FORMER_NAME).is_none();
    let unnamed = graph.vertex_count() - property.count();
    match graph.named_by(property, keeps_ids.then_some(FORMER_NAME), spill)? {
        Renamed::Graph(renamed) => *graph = *renamed,
        Renamed::Clash(pair) => {
            let named = pair
                .iter()
                .map(|&vertex| property.value(vertex))
                .find(|value| *value != Value::Missing);
            let ids = pair.map(|vertex| graph.vertex_name(vertex));
            return Ok(Err(clash(ids, &named.unwrap_or_default().to_string())));
        }
    }
    Ok(Ok((Renaming { property: name.to_owned(), keeps_ids }, unnamed)))
}

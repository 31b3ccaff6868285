//! Names vertices by a property, instead of by their ids.

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{GraphBuilder, Vertex};

use crate::ReadOptions;
use crate::report::{Renaming, excerpt};

/// The property that keeps the names which vertices had in their files.
pub(crate) const FORMER_NAME: &str = "id";

/// Returns what it did and how many vertices have no value of `property`, or else why it cannot.
pub(crate) fn rename(
    builder: &mut GraphBuilder,
    property: &str,
    options: &ReadOptions,
) -> Result<(Renaming, usize), String> {
    let earlier = options.earlier.as_ref();
    if earlier.is_none() && builder.vertex_value(0, property).is_none() {
        return Err("they have no such property; a table of vertices gives them some".into());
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
        let [first, second] = pair.map(|vertex| excerpt(&ids[vertex as usize]));
        format!("`{first}` and `{second}` would both be `{}`", excerpt(&names[pair[0] as usize]))
    })?;
    let keeps_ids = options.wants(FORMER_NAME) && builder.vertex_value(0, FORMER_NAME).is_none();
    for (vertex, id) in (0..).zip(&ids).filter(|(_, id)| keeps_ids && is_new(id)) {
        builder
            .set_vertex_value(vertex, FORMER_NAME, &id.as_str().into())
            .map_err(|error| error.to_string())?;
    }
    Ok((Renaming { property: property.to_owned(), keeps_ids }, unnamed))
}

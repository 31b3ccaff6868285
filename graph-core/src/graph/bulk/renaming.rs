//! Names the vertices of a graph by a property, without holding them in memory.

use super::numbering;
use crate::graph::names::Dictionary;
use crate::properties::{Property, TableSpool, Value};
use crate::spill::{Spill, TextSpool};
use crate::{Graph, Result, Vertex};

/// What came of [`Graph::named_by`].
#[derive(Debug)]
pub enum Renamed {
    /// The graph with the new names.
    Graph(Box<Graph>),
    /// These two vertices would have had the same one.
    Clash([Vertex; 2]),
}

impl Graph {
    /// Gives each vertex that has a value of `property` that as its name. The former names become
    /// the new property `kept_as`, if one is given. Panics if the graph has been edited.
    #[doc(hidden)]
    pub fn named_by(
        &self,
        property: Property<'_>,
        kept_as: Option<&str>,
        spill: &Spill,
    ) -> Result<Renamed> {
        assert!(
            self.history.is_none() && self.vertex_count() == self.vertex_bound(),
            "it is edited"
        );
        let mut names = TextSpool::new(spill);
        self.vertices().try_for_each(|vertex| match property.value(vertex) {
            Value::Missing => names.push(self.vertex_name(vertex)),
            value => names.push(&value.to_string()),
        })?;
        let names = names.finish()?;
        if let Some([second, first]) = numbering::repeats(names.iter(), spill)?.next() {
            return Ok(Renamed::Clash([first, second]));
        }
        let mut renamed =
            Self { vertex_names: Dictionary::compact(names.iter(), spill)?, ..self.clone() };
        if let Some(kept_as) = kept_as {
            let mut table = TableSpool::copying(&self.vertex_properties, self.vertices(), spill)?;
            let column = table.column(kept_as)?;
            self.vertices().try_for_each(|vertex| {
                table.set(column, vertex, &self.vertex_name(vertex).into(), None)
            })?;
            let places = self.vertices().map(|vertex| [vertex; 2]);
            renamed.vertex_properties = table.finish(places, self.vertex_bound(), |_, _| {})?;
        }
        Ok(Renamed::Graph(renamed.into()))
    }
}

//! GEXF, Gephi's own format. Vertices are named by their ids.

use hashbrown::HashMap;

use super::xml::{self, Document, Tag};
use super::{Attributes, Edge, Elements, Guess, Values, is_undirected};
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::text::trim;
use crate::values::Heading;

enum Open {
    Node { id: String, line: u64, values: Values },
    Edge(Edge),
}

#[derive(Default)]
struct Gexf {
    is_undirected: bool,
    /// Whether the attributes that are being declared are those of edges.
    declares_edges: bool,
    /// The declaration that is open, after its id.
    declaration: Option<(String, Heading)>,
    default: Option<String>,
    is_in_default: bool,
    /// The place of each attribute by its id: for nodes, and for edges.
    places: [HashMap<String, usize>; 2],
    /// Nodes may hold nodes.
    open: Vec<Open>,
}

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    xml::walk(text, Gexf::default(), Elements::new(Guess::OnlyAdvises, out))
}

/// Those of `names` that the element has in its own tag.
fn own_values(tag: &Tag<'_>, names: &[&str], attributes: &mut Attributes) -> Result<Values, Fault> {
    let mut values = Values::new();
    for name in names {
        attributes.set(&mut values, name, tag.attribute(name)?.unwrap_or_default());
    }
    Ok(values)
}

impl Gexf {
    fn add_value(&mut self, tag: &Tag<'_>, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        let (places, attributes, values) = match self.open.last_mut() {
            Some(Open::Node { values, .. }) => (&self.places[0], &mut elements.of_vertices, values),
            Some(Open::Edge(edge)) => (&self.places[1], &mut elements.of_edges, &mut edge.values),
            None => return Ok(()),
        };
        // The first version of the format has `id` for `for`.
        let id = tag.attribute("for")?.or(tag.attribute("id")?).unwrap_or_default();
        let place = places.get(&id).copied().or_else(|| attributes.place(&id));
        if tag.attribute("start")?.or(tag.attribute("timestamp")?).is_some()
            && values.iter().any(|value| Some(value.0) == place)
        {
            elements.out.warn(
                Some(tag.line),
                "of the values that an attribute has over time, the last is kept",
            );
        }
        values.extend(place.zip(tag.attribute("value")?));
        Ok(())
    }
}

impl Document for Gexf {
    const NAME: &str = "GEXF";

    fn text(&mut self) -> Option<&mut String> {
        self.default.as_mut().filter(|_| self.is_in_default)
    }

    fn open(&mut self, tag: &Tag<'_>, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        let line = tag.line;
        let stated_direction = |name| match tag.attribute(name)? {
            Some(kind) => is_undirected(&kind).map(Some).ok_or_else(|| {
                Fault::at(
                    line,
                    format!("not valid GEXF: `{kind}` is not directed, undirected or mutual"),
                )
            }),
            None => Ok(None),
        };
        match tag.name {
            "graph" => self.is_undirected = stated_direction("defaultedgetype")?.unwrap_or(true),
            "attributes" => {
                self.declares_edges = tag.attribute("class")?.is_some_and(|class| class == "edge");
            }
            "attribute" => {
                let id = tag.attribute("id")?.unwrap_or_default();
                let title = tag.attribute("title")?.unwrap_or_else(|| id.clone());
                let heading = Heading::typed(&title, &tag.attribute("type")?.unwrap_or_default());
                self.declaration = Some((id, heading));
            }
            "default" => (self.default, self.is_in_default) = (Some(String::new()), true),
            "node" => {
                let values =
                    own_values(tag, &["label", "pid", "start", "end"], &mut elements.of_vertices)?;
                self.open.push(Open::Node {
                    id: tag.attribute("id")?.unwrap_or_default(),
                    line,
                    values,
                });
            }
            "edge" => self.open.push(Open::Edge(Edge {
                line,
                ends: tag.ends()?,
                undirected: stated_direction("type")?.unwrap_or(self.is_undirected),
                caption: None,
                values: own_values(
                    tag,
                    &["label", "kind", "weight", "start", "end"],
                    &mut elements.of_edges,
                )?,
            })),
            "attvalue" => self.add_value(tag, elements)?,
            "spell" | "slice" => elements
                .out
                .warn(Some(line), "spells are passed over, so everything exists at all times"),
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        match name {
            "default" => self.is_in_default = false,
            "attribute" => {
                let Some((id, heading)) = self.declaration.take() else { return Ok(()) };
                let attributes = if self.declares_edges {
                    &mut elements.of_edges
                } else {
                    &mut elements.of_vertices
                };
                let place = attributes.declare(heading, self.default.take().as_deref().map(trim));
                self.places[usize::from(self.declares_edges)]
                    .extend(place.map(|place| (id, place)));
            }
            "node" | "edge" => match self.open.pop() {
                Some(Open::Node { id, line, values }) => elements.vertex(&id, line, &values)?,
                Some(Open::Edge(edge)) => elements.edge(edge)?,
                None => {}
            },
            _ => {}
        }
        Ok(())
    }
}

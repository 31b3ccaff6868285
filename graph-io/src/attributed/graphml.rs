//! GraphML. Vertices are named by their ids.

use hashbrown::HashMap;

use super::xml::{self, Document, Tag};
use super::{Edge, Elements, Guess, Values};
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::text::trim;
use crate::values::Heading;

/// The declaration of an attribute.
#[derive(Clone)]
struct Key {
    heading: Heading,
    /// `node`, `edge`, `all` or the like.
    owner: String,
    /// Whether it holds yEd's drawing, and no value.
    is_graphics: bool,
    default: Option<String>,
}

/// An element that has not ended. Nodes and edges may hold graphs, and so each other.
enum Open {
    /// With whether its edges are undirected by default.
    Graph(bool),
    Node {
        id: String,
        line: u64,
        values: Values,
    },
    Edge(Edge),
}

#[derive(Default)]
struct GraphMl {
    /// Nodes and edges may each have a key with the same id.
    keys: HashMap<String, Vec<Key>>,
    /// The `key` that is open, after its id.
    key: Option<(String, Key)>,
    open: Vec<Open>,
    /// The attribute of the `data` that is open, if that matters.
    place: Option<usize>,
    text: Option<String>,
}

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    xml::walk(text, GraphMl::default(), Elements::new(Guess::IfOnlyText, out))
}

impl GraphMl {
    /// The attribute that the key `id` gives to the open element. Cytoscape declares keys for nodes,
    /// and uses them for edges too.
    fn place(&self, id: &str, elements: &mut Elements<'_, '_>) -> Option<usize> {
        let (owner, attributes) = match self.open.last()? {
            Open::Node { .. } => ("node", &mut elements.of_vertices),
            Open::Edge(_) => ("edge", &mut elements.of_edges),
            Open::Graph(_) => return None,
        };
        let Some(keys) = self.keys.get(id) else { return attributes.place(id) };
        let key =
            keys.iter().min_by_key(|key| key.owner != owner).filter(|key| !key.is_graphics)?;
        attributes.find(&key.heading.name).or_else(|| attributes.declare(key.heading.clone(), None))
    }

    fn take_text(&mut self) -> Option<String> {
        self.text.take().map(|text| trim(&text).to_owned()).filter(|text| !text.is_empty())
    }
}

impl Document for GraphMl {
    const NAME: &str = "GraphML";

    fn text(&mut self) -> Option<&mut String> {
        self.text.as_mut()
    }

    fn open(&mut self, tag: &Tag<'_>, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        let line = tag.line;
        match tag.name {
            "key" => {
                let id = tag.attribute("id")?.unwrap_or_default();
                let name = tag.attribute("attr.name")?.unwrap_or_else(|| id.clone());
                let key = Key {
                    heading: Heading::typed(
                        &name,
                        &tag.attribute("attr.type")?.unwrap_or_default(),
                    ),
                    owner: tag.attribute("for")?.unwrap_or_else(|| "all".to_owned()),
                    is_graphics: tag.attribute("yfiles.type")?.is_some(),
                    default: None,
                };
                if key.is_graphics {
                    // yEd gives every edge a `description` and a `url`.
                    elements.guess = Guess::OnlyAdvises;
                }
                self.key = Some((id, key));
            }
            "default" if self.key.is_some() => self.text = Some(String::new()),
            "graph" => {
                let is_undirected =
                    tag.attribute("edgedefault")?.is_some_and(|kind| kind == "undirected");
                self.open.push(Open::Graph(is_undirected));
            }
            "node" => {
                let id = tag.attribute("id")?.unwrap_or_default();
                // So that it comes before any nodes within it.
                if !id.is_empty() {
                    elements.out.builder.vertex(&id)?;
                }
                self.open.push(Open::Node { id, line, values: Values::new() });
            }
            "edge" => {
                let stated = tag
                    .attribute("directed")?
                    .map(|directed| directed == "false" || directed == "0");
                let undirected =
                    stated.unwrap_or(matches!(self.open.last(), Some(Open::Graph(true))));
                let mut edge = Edge { line, ends: tag.ends()?, undirected, ..Edge::default() };
                // Neo4j and TinkerPop also write the label on the element itself.
                elements.of_edges.set(
                    &mut edge.values,
                    "label",
                    tag.attribute("label")?.unwrap_or_default(),
                );
                self.open.push(Open::Edge(edge));
            }
            "data" => {
                self.place = tag.attribute("key")?.and_then(|id| self.place(&id, elements));
                self.text = self.place.map(|_| String::new());
            }
            // yEd keeps what it draws among the graphics.
            "EdgeLabel" | "NodeLabel" if self.place.is_none() => self.text = Some(String::new()),
            "hyperedge" => elements.out.bad_line(line, "a hyperedge has no source and target")?,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        match name {
            "key" => {
                let Some((id, key)) = self.key.take() else { return Ok(()) };
                for (owner, attributes) in
                    [("edge", &mut elements.of_edges), ("node", &mut elements.of_vertices)]
                {
                    if !key.is_graphics && (key.owner == owner || key.owner == "all") {
                        attributes.declare(key.heading.clone(), key.default.as_deref());
                    }
                }
                self.keys.entry(id).or_default().push(key);
            }
            "default" if self.key.is_some() => {
                let default = self.take_text();
                self.key.iter_mut().for_each(|(_, key)| key.default.clone_from(&default));
            }
            "EdgeLabel" | "NodeLabel" if self.place.is_none() => {
                match (self.take_text(), self.open.last_mut()) {
                    (Some(text), Some(Open::Edge(edge))) => _ = edge.caption.get_or_insert(text),
                    (Some(text), Some(Open::Node { values, .. })) => {
                        // In front, so that an attribute or an earlier label overrides it.
                        elements
                            .of_vertices
                            .place("label")
                            .into_iter()
                            .for_each(|place| values.insert(0, (place, text.clone())));
                    }
                    _ => {}
                }
            }
            "data" => {
                let value = self.place.take().zip(self.take_text());
                if let Some(Open::Node { values, .. } | Open::Edge(Edge { values, .. })) =
                    self.open.last_mut()
                {
                    values.extend(value);
                }
            }
            "graph" | "node" | "edge" => {
                // A value that was begun is for the element that ends.
                self.place = None;
                match self.open.pop() {
                    Some(Open::Node { id, line, values }) => elements.vertex(&id, line, &values)?,
                    Some(Open::Edge(edge)) => elements.edge(edge)?,
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    }
}

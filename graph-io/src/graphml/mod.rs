//! GraphML. Vertices are named by their ids, and an attribute of the edges is the label. The other
//! attributes are properties.

mod keys;
mod lines;

use keys::{Key, Keys};
use lines::Lines;
use pathlace_graph_core::Vertex;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::text::trim;
use crate::values::Owner;

struct OpenEdge {
    line: u64,
    ends: [Option<String>; 2],
    label: Option<String>,
    undirected: bool,
    data: Data,
}

struct OpenNode {
    line: u64,
    /// None if it has no id.
    vertex: Option<Vertex>,
    data: Data,
}

/// The values of an element, each with the place of its property.
type Data = Vec<(usize, String)>;

#[derive(Default)]
struct Document {
    edge_keys: Keys,
    node_keys: Keys,
    /// The `key` that is open, and what it is for.
    key: Option<(Key, String)>,
    /// The id of the key of the `data` that is open, if that matters.
    data_key: Option<String>,
    /// A node may hold a graph, and so other nodes.
    nodes: Vec<OpenNode>,
    /// For each open `graph`, whether its edges are undirected by default.
    graphs: Vec<bool>,
    edge: Option<OpenEdge>,
    /// The text of the element that is open, if that matters.
    text: Option<String>,
    depth: usize,
}

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("GraphML");
    text.skip_xml_declaration()?;
    let mut reader = Reader::from_reader(Lines::new(text));
    reader.config_mut().expand_empty_elements = true;
    let (mut document, mut buffer, mut has_graph) = (Document::default(), Vec::new(), false);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let line = reader.get_ref().line;
        out.progress(std::mem::take(&mut reader.get_mut().since_event))?;
        let malformed =
            |cause: &dyn std::fmt::Display| Fault::at(line, format!("not valid GraphML: {cause}"));
        match event.map_err(|error| malformed(&error))? {
            Event::Start(element) => document.open(&element, line, out)?,
            Event::End(element) => document.close(element.local_name().as_ref(), out)?,
            Event::Text(text) => document.append(&text.xml10_content()),
            Event::CData(text) => document.append(&text.xml10_content()),
            Event::GeneralRef(name) if document.text.is_some() => {
                let reference = format!("&{};", name.xml10_content());
                // The file's own entities stay as they are written, unless the label depends on one.
                match quick_xml::escape::unescape(&reference) {
                    Ok(text) => document.append(&text),
                    Err(error) if document.is_in_label() => return Err(malformed(&error)),
                    Err(_) => document.append(&reference),
                }
            }
            Event::Eof if document.depth > 0 => return Err(malformed(&"the file is cut short")),
            Event::Eof => {
                return if has_graph { Ok(()) } else { Err(malformed(&"there is no <graph>")) };
            }
            _ => {}
        }
        has_graph |= !document.graphs.is_empty();
    }
}

impl Document {
    fn is_in_label(&self) -> bool {
        let is_label = |id: &String| self.edge_keys.label().is_some_and(|key| key.id == *id);
        self.edge.is_some() && self.data_key.as_ref().is_none_or(is_label)
    }

    fn append(&mut self, more: &str) {
        self.text.iter_mut().for_each(|text| text.push_str(more));
    }

    fn open(
        &mut self,
        element: &BytesStart<'_>,
        line: u64,
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        let attribute = |name: &str| -> Result<Option<String>, Fault> {
            let malformed = |cause: &dyn std::fmt::Display| {
                Fault::at(line, format!("not valid GraphML: {cause}"))
            };
            let Some(found) = element.try_get_attribute(name).map_err(|error| malformed(&error))?
            else {
                return Ok(None);
            };
            let value = found
                .normalized_value(XmlVersion::Implicit1_0)
                .map_err(|error| malformed(&error))?;
            Ok((!value.is_empty()).then(|| value.into_owned()))
        };
        self.depth += 1;
        match element.local_name().as_ref() {
            "key" => {
                let (name, type_name) = (attribute("attr.name")?, attribute("attr.type")?);
                let owner = attribute("for")?.unwrap_or_else(|| "all".to_owned());
                let is_graphics = attribute("yfiles.type")?.is_some();
                self.key =
                    attribute("id")?.map(|id| (Key::new(id, name, type_name, is_graphics), owner));
            }
            "default" if self.key.is_some() => self.text = Some(String::new()),
            "graph" => {
                self.graphs
                    .push(attribute("edgedefault")?.is_some_and(|kind| kind == "undirected"));
            }
            "node" => {
                self.node_keys.declare(Owner::Vertices, out)?;
                let vertex = attribute("id")?.map(|id| out.builder.vertex(&id)).transpose()?;
                if vertex.is_none() {
                    out.bad_line(line, "a node has no id")?;
                }
                self.nodes.push(OpenNode { line, vertex, data: Data::new() });
            }
            "edge" => {
                self.edge_keys.declare(Owner::Edges, out)?;
                let stated =
                    attribute("directed")?.map(|directed| directed == "false" || directed == "0");
                let undirected = stated.unwrap_or(self.graphs.last() == Some(&true));
                // Neo4j and TinkerPop also write the label on the element itself.
                self.edge = Some(OpenEdge {
                    line,
                    ends: [attribute("source")?, attribute("target")?],
                    label: attribute("label")?,
                    undirected,
                    data: Data::new(),
                });
            }
            "data" => {
                // What a graph within a node says of itself is not the node's.
                let in_node = self.nodes.len() >= self.graphs.len().max(1);
                let keys = if self.edge.is_some() {
                    Some(&self.edge_keys)
                } else {
                    in_node.then_some(&self.node_keys)
                };
                self.data_key =
                    attribute("key")?.filter(|id| keys.is_some_and(|keys| keys.reads(id)));
                self.text = self.data_key.is_some().then(String::new);
            }
            // yEd keeps it among the graphics.
            "EdgeLabel" if self.edge.as_ref().is_some_and(|edge| edge.label.is_none()) => {
                self.text = Some(String::new());
            }
            "hyperedge" => out.bad_line(line, "a hyperedge has no source and target")?,
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str, out: &mut Collector<'_>) -> Result<(), Fault> {
        self.depth = self.depth.saturating_sub(1);
        let mut text =
            || self.text.take().map(|text| trim(&text).to_owned()).filter(|text| !text.is_empty());
        match (name, &mut self.edge) {
            ("key", _) => {
                if let Some((key, owner)) = self.key.take() {
                    for (keys, own) in
                        [(&mut self.edge_keys, "edge"), (&mut self.node_keys, "node")]
                    {
                        if owner == own || owner == "all" {
                            keys.add(key.clone());
                        }
                    }
                }
            }
            ("default", _) => self.key.iter_mut().for_each(|(key, _)| key.default = text()),
            ("EdgeLabel", Some(edge)) => edge.label = text().or(edge.label.take()),
            ("data", edge) => match (self.data_key.take(), edge, self.nodes.last_mut()) {
                (Some(id), Some(edge), _)
                    if self.edge_keys.label().is_some_and(|key| key.id == id) =>
                {
                    edge.label = text().or(edge.label.take());
                }
                (Some(id), Some(edge), _) => {
                    edge.data.extend(self.edge_keys.place(&id).zip(text()));
                }
                (Some(id), None, Some(node)) => {
                    node.data.extend(self.node_keys.place(&id).zip(text()));
                }
                _ => {}
            },
            ("node", _) => {
                if let Some(OpenNode { line, vertex: Some(vertex), data }) = self.nodes.pop() {
                    out.vertex_values(vertex, line, |place| self.node_keys.value(place, &data))?;
                }
            }
            ("graph", _) => drop(self.graphs.pop()),
            ("edge", edge) => match edge.take() {
                Some(OpenEdge {
                    line,
                    ends: [Some(source), Some(target)],
                    label,
                    undirected,
                    data,
                }) => {
                    let label = label.or_else(|| self.edge_keys.label()?.default.clone());
                    if label.is_none() && self.edge_keys.label().is_some() {
                        out.warn(
                            Some(line),
                            format!("an edge has no label, and gets `{}`", out.default_label),
                        );
                    }
                    let record = out.record(line, |place| self.edge_keys.value(place, &data))?;
                    out.edge(&source, label.as_deref(), &target, undirected, record)?;
                }
                Some(edge) => out.bad_line(edge.line, "an edge lacks its source or its target")?,
                None => {}
            },
            _ => {}
        }
        Ok(())
    }
}

//! GraphML. Vertices are named by their ids, and an attribute of the edges is the label.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::collector::Collector;
use crate::columns::Choice;
use crate::decode::Text;
use crate::error::Fault;
use crate::table::label_rank;
use crate::text::trim;
use crate::{Columns, MAX_LINE_BYTES};

/// An attribute that edges may have.
struct Key {
    id: String,
    name: String,
    is_text: bool,
    default: Option<String>,
}

struct OpenEdge {
    line: u64,
    ends: [Option<String>; 2],
    label: Option<String>,
    undirected: bool,
}

#[derive(Default)]
struct Document {
    keys: Vec<Key>,
    /// Whether the `key` that is open is for edges.
    in_edge_key: bool,
    /// The place of the label among `keys`, once the first edge has settled that.
    label_key: Option<Option<usize>>,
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
    let mut reader =
        Reader::from_reader(Lines { input: BufReader::new(text), line: 1, since_event: 0 });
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
                document.append(
                    &quick_xml::escape::unescape(&reference).map_err(|error| malformed(&error))?,
                );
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
                self.in_edge_key =
                    attribute("for")?.is_none_or(|kind| kind == "edge" || kind == "all");
                if let (true, Some(id)) = (self.in_edge_key, attribute("id")?) {
                    let is_text = attribute("attr.type")?.is_some_and(|kind| kind == "string");
                    self.keys.push(Key {
                        name: attribute("attr.name")?.unwrap_or_else(|| id.clone()),
                        id,
                        is_text,
                        default: None,
                    });
                }
            }
            "default" if self.in_edge_key => self.text = Some(String::new()),
            "graph" => {
                self.graphs
                    .push(attribute("edgedefault")?.is_some_and(|kind| kind == "undirected"));
            }
            "node" => match attribute("id")? {
                Some(id) => drop(out.builder.vertex(&id)?),
                None => out.bad_line(line, "a node has no id")?,
            },
            "edge" => {
                if self.label_key.is_none() {
                    self.label_key = Some(self.choose_label(out)?);
                }
                let stated =
                    attribute("directed")?.map(|directed| directed == "false" || directed == "0");
                let undirected = stated.unwrap_or(self.graphs.last() == Some(&true));
                // Neo4j and TinkerPop also write the label on the element itself.
                self.edge = Some(OpenEdge {
                    line,
                    ends: [attribute("source")?, attribute("target")?],
                    label: attribute("label")?,
                    undirected,
                });
            }
            "data"
                if self.edge.is_some()
                    && attribute("key")?.as_ref() == self.key().map(|key| &key.id) =>
            {
                self.text = Some(String::new());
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
            ("key", _) => self.in_edge_key = false,
            ("default", _) if self.in_edge_key => {
                self.keys.last_mut().into_iter().for_each(|key| key.default = text());
            }
            ("data" | "EdgeLabel", Some(edge)) => edge.label = text().or(edge.label.take()),
            ("graph", _) => drop(self.graphs.pop()),
            ("edge", edge) => match edge.take() {
                Some(OpenEdge { line, ends: [Some(source), Some(target)], label, undirected }) => {
                    let label = label.or_else(|| self.key()?.default.clone());
                    if label.is_none() && self.key().is_some() {
                        out.warn(
                            Some(line),
                            format!("an edge has no label, and gets `{}`", out.default_label),
                        );
                    }
                    out.edge(&source, label.as_deref(), &target, undirected)?;
                }
                Some(edge) => out.bad_line(edge.line, "an edge lacks its source or its target")?,
                None => {}
            },
            _ => {}
        }
        Ok(())
    }

    fn key(&self) -> Option<&Key> {
        self.keys.get(self.label_key??)
    }

    fn choose_label(&self, out: &mut Collector<'_>) -> Result<Option<usize>, Fault> {
        if let Some(Columns(Choice::Names([_, Some(name), _]))) = &out.options.columns {
            let found = self.keys.iter().position(|key| key.name == *name);
            return found
                .map(Some)
                .ok_or_else(|| Fault::whole(format!("the edges have no attribute `{name}`")));
        }
        let places = 0..self.keys.len();
        // TinkerPop calls it `labelE`.
        let rank = |at: usize| {
            label_rank(self.keys[at].name.strip_suffix('E').unwrap_or(&self.keys[at].name))
                .or(label_rank(&self.keys[at].name))
        };
        let known = places.clone().filter(|&at| rank(at).is_some()).min_by_key(|&at| rank(at));
        let advice = "--columns source=source,target=target,label=NAME names another";
        match (known, &Vec::from_iter(places.filter(|&at| self.keys[at].is_text))[..]) {
            (Some(at), _) => out.describe(format!("label `{}`", self.keys[at].name)),
            (None, &[only]) => {
                out.note(format!("the label is taken from `{}`; {advice}", self.keys[only].name));
                return Ok(Some(only));
            }
            (None, [_, ..]) => out.warn(
                None,
                format!("no attribute of the edges is known to be the label; {advice}"),
            ),
            (None, []) => {}
        }
        Ok(known)
    }
}

/// Counts lines as the parser takes them, and keeps any one event within the limit of a line.
struct Lines<R> {
    input: BufReader<R>,
    line: u64,
    since_event: usize,
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl<R: Read> BufRead for Lines<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.since_event > MAX_LINE_BYTES {
            return Err(io::Error::other(format!(
                "a tag or text is longer than the limit of {MAX_LINE_BYTES} bytes"
            )));
        }
        self.input.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.input.buffer()[..length]).count() as u64;
        self.since_event += length;
        self.input.consume(length);
    }
}

//! Walks an XML document, for GraphML and GEXF.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Elements;
use crate::MAX_LINE_BYTES;
use crate::decode::Text;
use crate::error::Fault;

/// What a format does with the parts of a document.
pub(super) trait Document {
    const NAME: &str;

    fn open(&mut self, tag: &Tag<'_>, elements: &mut Elements<'_, '_>) -> Result<(), Fault>;

    fn close(&mut self, name: &str, elements: &mut Elements<'_, '_>) -> Result<(), Fault>;

    /// Where the text of the open element goes, if it matters.
    fn text(&mut self) -> Option<&mut String>;
}

/// The start of an element.
pub(super) struct Tag<'t> {
    pub(super) name: &'t str,
    pub(super) line: u64,
    start: &'t BytesStart<'t>,
    format: &'static str,
}

fn malformed(format: &str, line: u64, cause: &dyn Display) -> Fault {
    Fault::at(line, format!("not valid {format}: {cause}"))
}

impl Tag<'_> {
    /// None if it is missing or empty.
    pub(super) fn attribute(&self, name: &str) -> Result<Option<String>, Fault> {
        let malformed = |cause: &dyn Display| malformed(self.format, self.line, cause);
        let Some(found) = self.start.try_get_attribute(name).map_err(|error| malformed(&error))?
        else {
            return Ok(None);
        };
        let value =
            found.normalized_value(XmlVersion::Implicit1_0).map_err(|error| malformed(&error))?;
        Ok((!value.is_empty()).then(|| value.into_owned()))
    }

    /// Those of an edge, empty where they are missing.
    pub(super) fn ends(&self) -> Result<[String; 2], Fault> {
        Ok([self.attribute("source")?, self.attribute("target")?].map(Option::unwrap_or_default))
    }
}

pub(super) fn walk<D: Document>(
    text: &mut Text<'_>,
    mut document: D,
    mut elements: Elements<'_, '_>,
) -> Result<(), Fault> {
    elements.out.describe(D::NAME);
    text.skip_xml_declaration()?;
    let mut reader = Reader::from_reader(Lines::new(text));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth, mut has_graph) = (Vec::new(), 0usize, false);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let line = reader.get_ref().line;
        elements.out.progress(std::mem::take(&mut reader.get_mut().since_event))?;
        let malformed = |cause: &dyn Display| malformed(D::NAME, line, cause);
        match (event.map_err(|error| malformed(&error))?, document.text()) {
            (Event::Start(start), _) => {
                let name = start.local_name();
                let tag = Tag { name: name.as_ref(), line, start: &start, format: D::NAME };
                (depth, has_graph) = (depth + 1, has_graph || tag.name == "graph");
                document.open(&tag, &mut elements)?;
            }
            (Event::End(end), _) => {
                depth = depth.saturating_sub(1);
                document.close(end.local_name().as_ref(), &mut elements)?;
            }
            (Event::Text(more), Some(text)) => text.push_str(&more.xml10_content()),
            (Event::CData(more), Some(text)) => text.push_str(&more.xml10_content()),
            (Event::GeneralRef(name), Some(text)) => {
                let reference = format!("&{};", name.xml10_content());
                match quick_xml::escape::unescape(&reference) {
                    Ok(more) => text.push_str(&more),
                    Err(_) => {
                        text.push_str(&reference);
                        elements
                            .out
                            .warn(Some(line), "the file's own entities stay as they are written");
                    }
                }
            }
            (Event::Eof, _) if depth > 0 => return Err(malformed(&"the file is cut short")),
            (Event::Eof, _) if !has_graph => return Err(malformed(&"there is no <graph>")),
            (Event::Eof, _) => return elements.finish(),
            _ => {}
        }
    }
}

/// Counts lines as the parser takes them, and keeps any one event within the limit of a line.
struct Lines<R> {
    input: BufReader<R>,
    line: u64,
    since_event: usize,
}

impl<R: Read> Lines<R> {
    fn new(input: R) -> Self {
        Self { input: BufReader::new(input), line: 1, since_event: 0 }
    }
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

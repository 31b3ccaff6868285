use std::borrow::Cow;
use std::io::{self, BufWriter, Write};

use pathlace_graph_core::properties::{Kind, Properties, Property, Value};
use pathlace_graph_core::{Graph, Naming};

use crate::table::is_header_word;
use crate::values::{Heading, stays_text};

/// A file that starts so is read exactly: no row of it is taken for a comment or a header.
pub(crate) const HEADER: &str = "\"source\",\"label\",\"target\"\n";

/// Writes the edges of `graph` so that reading them gives the same edges: as N-Triples if it came
/// from RDF, and otherwise as fully quoted CSV under a header.
///
/// Returns the number of vertices that are left out, since they have no edge. An empty name cannot
/// be read back, and is an error.
pub fn write(graph: &Graph, output: impl Write) -> io::Result<usize> {
    let (mut out, is_rdf) =
        (BufWriter::with_capacity(1 << 16, output), matches!(graph.naming(), Naming::Rdf(_)));
    if !is_rdf {
        out.write_all(HEADER.as_bytes())?;
    }
    for edge in graph.edges() {
        for (name, after) in graph.edge_names(edge).into_iter().zip(if is_rdf {
            [" ", " ", " .\n"]
        } else {
            [",", ",", "\n"]
        }) {
            match name {
                "" => return Err(io::Error::other("an edge has an empty name")),
                _ if is_rdf => out.write_all(name.as_bytes())?,
                _ => quote(name, &mut out)?,
            }
            out.write_all(after.as_bytes())?;
        }
    }
    out.flush()?;
    Ok(count_alone(graph))
}

/// As [`write`](fn@write), but with a row for each record, and a column for each property of edges.
/// Where the values would not tell their type, the header does, as in `zip:string`.
pub fn write_records(graph: &Graph, output: impl Write) -> io::Result<usize> {
    let Some(records) = graph.records() else { return write(graph, output) };
    let (mut out, properties) =
        (BufWriter::with_capacity(1 << 16, output), graph.edge_properties());
    write_header(
        HEADER.trim_end(),
        properties,
        records.iter().map(|(record, _)| record),
        &mut out,
    )?;
    for (record, edge) in records.iter() {
        write_row(&graph.edge_names(edge), properties, record, &mut out)?;
    }
    out.flush()?;
    Ok(count_alone(graph))
}

/// Writes all vertices of `graph` with their properties, as a table that
/// [`read_vertices`](crate::Loader::read_vertices) reads back.
pub fn write_vertices(graph: &Graph, output: impl Write) -> io::Result<()> {
    let (mut out, properties) =
        (BufWriter::with_capacity(1 << 16, output), graph.vertex_properties());
    let is_taken = properties.iter().any(|property| property.name().eq_ignore_ascii_case("id"));
    let id = if is_taken { "\":ID\"" } else { "\"id\"" };
    write_header(id, properties, graph.vertices(), &mut out)?;
    for vertex in graph.vertices() {
        write_row(&[graph.vertex_name(vertex)], properties, vertex, &mut out)?;
    }
    out.flush()
}

fn count_alone(graph: &Graph) -> usize {
    graph.vertices().filter(|&vertex| !graph.has_edges_at(vertex)).count()
}

fn write_header(
    start: &str,
    properties: &Properties,
    rows: impl Iterator<Item = u32> + Clone,
    out: &mut impl Write,
) -> io::Result<()> {
    out.write_all(start.as_bytes())?;
    for property in properties.iter() {
        out.write_all(b",")?;
        quote(&heading(property, rows.clone()), out)?;
    }
    out.write_all(b"\n")
}

/// The name of `property`, with its type if the name or the values could be misread.
fn heading(property: Property<'_>, rows: impl Iterator<Item = u32> + Clone) -> String {
    let name = property.name();
    let texts = rows.filter_map(|row| match property.value(row) {
        Value::Text(Cow::Borrowed(text)) => Some(text),
        _ => None,
    });
    let is_plain = Heading::parse(name) == Some(Heading::named(name)) && !is_header_word(name);
    let type_name = match property.kind() {
        _ if is_plain && stays_text(texts) => return name.to_owned(),
        Kind::Integer => "long",
        Kind::Real => "double",
        Kind::Time => "datetime",
        Kind::Truth => "boolean",
        _ => "string",
    };
    format!("{name}:{type_name}")
}

fn write_row(
    names: &[&str],
    properties: &Properties,
    row: u32,
    out: &mut impl Write,
) -> io::Result<()> {
    for (at, name) in names.iter().enumerate() {
        if name.is_empty() {
            return Err(io::Error::other("a name is empty"));
        }
        out.write_all(if at == 0 { b"" } else { b"," })?;
        quote(name, out)?;
    }
    for property in properties.iter() {
        out.write_all(b",")?;
        match property.value(row) {
            Value::Text(text) => quote(&text, out)?,
            // So a whole one keeps its `.0`.
            Value::Real(number) => write!(out, "{number:?}")?,
            other => write!(out, "{other}")?,
        }
    }
    out.write_all(b"\n")
}

fn quote(name: &str, out: &mut impl Write) -> io::Result<()> {
    // Quoting each piece doubles the quotes between them.
    name.split('"').try_for_each(|piece| {
        ["\"", piece, "\""].iter().try_for_each(|text| out.write_all(text.as_bytes()))
    })
}

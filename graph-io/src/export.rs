use std::io::{self, BufWriter, Write};

use pathlace_graph_core::{Direction, Edge, Graph, Naming};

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
    for Edge { source, label, target } in graph.edges() {
        let names = [graph.vertex_name(source), graph.label_name(label), graph.vertex_name(target)];
        for (name, after) in
            names.into_iter().zip(if is_rdf { [" ", " ", " .\n"] } else { [",", ",", "\n"] })
        {
            match name {
                "" => return Err(io::Error::other("an edge has an empty name")),
                _ if is_rdf => out.write_all(name.as_bytes())?,
                _ => quote(name, &mut out)?,
            }
            out.write_all(after.as_bytes())?;
        }
    }
    out.flush()?;
    let is_alone = |&vertex: &_| {
        Direction::BOTH.iter().all(|&direction| graph.edges_at(vertex, direction).next().is_none())
    };
    Ok(graph.vertices().filter(is_alone).count())
}

fn quote(name: &str, out: &mut impl Write) -> io::Result<()> {
    // Quoting each piece doubles the quotes between them.
    name.split('"').try_for_each(|piece| {
        ["\"", piece, "\""].iter().try_for_each(|text| out.write_all(text.as_bytes()))
    })
}

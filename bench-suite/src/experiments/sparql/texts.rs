//! The workloads' graphs and queries in RDF and SPARQL.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use pathlace_graph_core::{Direction, Edge, Graph};
use pathlace_query_lang::{Binder, Expr, Query, Term};

const PREFIXES: &str =
    "PREFIX v: <http://example.org/vertex/> PREFIX l: <http://example.org/label/>";

/// Vertices and labels are named by their ids.
pub(crate) fn write_triples(graph: &Graph, file: &Path) -> Result<()> {
    let mut out = BufWriter::new(std::fs::File::create(file)?);
    for Edge { source, label, target } in graph.edges() {
        let base = "<http://example.org";
        writeln!(out, "{base}/vertex/{source}> {base}/label/{label}> {base}/vertex/{target}> .")?;
    }
    Ok(out.flush()?)
}

/// A query whose rows are the answers of `text`, and one that counts those. None if SPARQL has no such path.
pub(crate) fn translate(text: &str, graph: &Graph) -> Result<Option<[String; 2]>> {
    let query: Query = text.parse()?;
    let term = |term: &Term| -> Result<String> {
        let Some(name) = term.as_constant() else {
            return Ok(format!("?{}", term.as_variable().unwrap_or_default()));
        };
        Ok(format!(
            "v:{}",
            Binder::new(graph).vertex(name)?.known().context("a constant is unknown")?
        ))
    };
    let mut triples = String::new();
    for atom in query.atoms() {
        let Some(path) = path(&Expr::bind(atom.path(), graph)?) else { return Ok(None) };
        let [source, target] = atom.ends();
        triples += &format!("{} {path} {} . ", term(source)?, term(target)?);
    }
    let rows = format!("SELECT DISTINCT ?{} {{ {triples}}}", query.columns().join(" ?"));
    Ok(Some([
        format!("{PREFIXES} {rows}"),
        format!("{PREFIXES} SELECT (COUNT(*) AS ?count) {{ {rows} }}"),
    ]))
}

fn path(expr: &Expr) -> Option<String> {
    let parts = expr.children().iter().map(path).collect::<Option<Vec<_>>>()?;
    let joined = |parts: &[String], sign| {
        if let [only] = parts { only.clone() } else { format!("({})", parts.join(sign)) }
    };
    Some(match expr {
        Expr::Step(step) => {
            let mut labels =
                Vec::from_iter(step.labels.listed().iter().map(|label| format!("l:{label}")));
            labels.extend(labels.is_empty().then(|| "l:none".to_owned()));
            let forward = if step.labels.is_complement() {
                format!("(!{})", joined(&labels, "|"))
            } else {
                joined(&labels, "|")
            };
            if step.direction == Direction::Backward { format!("(^{forward})") } else { forward }
        }
        Expr::Sequence(_) => joined(&parts, "/"),
        Expr::Alternative(_) => joined(&parts, "|"),
        Expr::Repeat(body, bounds) => {
            let once = if matches!(**body, Expr::Repeat(..)) {
                format!("({})", parts[0])
            } else {
                parts[0].clone()
            };
            let (least, last) = match bounds.max {
                None if bounds.min == 0 => (0, vec![format!("{once}*")]),
                None => (bounds.min - 1, vec![format!("{once}+")]),
                Some(most) => (bounds.min, vec![format!("{once}?"); (most - bounds.min) as usize]),
            };
            joined(&[vec![once; least as usize], last].concat(), "/")
        }
        _ => return None,
    })
}

//! The workloads' graphs and queries in RDF and SPARQL.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use pathlace_graph_core::{Direction, Edge, Graph};
use pathlace_query_lang::{Binder, Expr, Query, Term};

const PREFIXES: &str =
    "PREFIX v: <http://example.org/vertex/> PREFIX l: <http://example.org/label/>";

/// Vertices and labels are named by their ids.
pub(super) fn write_triples(graph: &Graph, file: &Path) -> Result<()> {
    let mut out = BufWriter::new(std::fs::File::create(file)?);
    for Edge { source, label, target } in graph.edges() {
        let base = "<http://example.org";
        writeln!(out, "{base}/vertex/{source}> {base}/label/{label}> {base}/vertex/{target}> .")?;
    }
    Ok(out.flush()?)
}

/// A query whose rows are the answers of `text`, and one that counts those.
pub(super) fn translate(text: &str, graph: &Graph) -> Result<[String; 2]> {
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
        let ([source, target], path) = (atom.ends(), path(&Expr::bind(atom.path(), graph)?)?);
        triples += &format!("{} {path} {} . ", term(source)?, term(target)?);
    }
    let rows = format!("SELECT DISTINCT ?{} {{ {triples}}}", query.columns().join(" ?"));
    Ok([
        format!("{PREFIXES} {rows}"),
        format!("{PREFIXES} SELECT (COUNT(*) AS ?count) {{ {rows} }}"),
    ])
}

fn path(expr: &Expr) -> Result<String> {
    let parts = expr.children().iter().map(path).collect::<Result<Vec<_>>>()?;
    let joined = |parts: &[String], sign| {
        if let [only] = parts { only.clone() } else { format!("({})", parts.join(sign)) }
    };
    Ok(match expr {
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
        _ => bail!("SPARQL has no such path"),
    })
}

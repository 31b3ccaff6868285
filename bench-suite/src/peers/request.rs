//! A query as the peers get it. They are spared parsing, simplifying and looking up names.

use anyhow::{Context, Result, bail};
use pathlace_graph_core::{Direction, Graph};
use pathlace_query_lang::{Binder, Expr, Mode, Query, Selector, Term};
use serde_json::{Value, json};

pub(super) fn query(text: &str, graph: &Graph) -> Result<Value> {
    let query: Query = text.parse()?;
    let term = |term: &Term| -> Result<Value> {
        let Some(name) = term.as_constant() else { return Ok(json!(term.as_variable())) };
        Ok(json!(Binder::new(graph).vertex(name)?.known().context("a constant is unknown")?))
    };
    let atoms = query.atoms().iter().map(|atom| {
        let [source, target] = atom.ends();
        Ok(json!([term(source)?, path(&Expr::bind(atom.path(), graph)?, graph)?, term(target)?]))
    });
    let acyclic_paths = match query.path_listing() {
        None => false,
        Some((Selector::All, Mode::Acyclic)) => true,
        Some(_) => bail!("of paths, the peers count only all acyclic ones"),
    };
    let atoms = atoms.collect::<Result<Vec<_>>>()?;
    Ok(json!({"atoms": atoms, "columns": query.columns(), "acyclic_paths": acyclic_paths}))
}

fn path(expr: &Expr, graph: &Graph) -> Result<Value> {
    let parts = expr.children().iter().map(|part| path(part, graph)).collect::<Result<Vec<_>>>()?;
    Ok(match expr {
        Expr::Step(step) => {
            let labels =
                Vec::from_iter(graph.labels().filter(|&label| step.labels.contains(label)));
            json!({"kind": "step", "labels": labels, "backward": step.direction == Direction::Backward})
        }
        Expr::Empty => json!({"kind": "step"}),
        Expr::Identity => json!({"kind": "identity"}),
        Expr::Sequence(_) => json!({"kind": "sequence", "parts": parts}),
        Expr::Alternative(_) => json!({"kind": "alternative", "parts": parts}),
        Expr::Intersection(_) => json!({"kind": "intersection", "parts": parts}),
        Expr::Repeat(_, bounds) => {
            json!({"kind": "repeat", "parts": parts, "low": bounds.min, "high": bounds.max})
        }
        _ => bail!("the peers have no vertex tests"),
    })
}

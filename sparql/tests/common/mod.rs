#![allow(dead_code)]

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Budget, Graph, GraphBuilder, Naming};
use pathlace_planner::{Outcome, Planner};
use pathlace_sparql::Query;

/// An RDF graph in which `:a` is `<e:a>`. Each of `quads` has three terms, or four, with `a` for `<e:a>`.
pub(crate) fn rdf<S: AsRef<str>>(quads: impl IntoIterator<Item = S>) -> Graph {
    let mut builder = GraphBuilder::new();
    builder.set_naming(Naming::Rdf(vec![(String::new(), "e:".into())]));
    for quad in quads {
        let term = |word: &str| match word.chars().next() {
            Some('"' | '_') => word.to_owned(),
            Some('0'..='9') => format!("\"{word}\"^^<http://www.w3.org/2001/XMLSchema#integer>"),
            _ => format!("<e:{word}>"),
        };
        match &Vec::from_iter(quad.as_ref().split(' ').map(term))[..] {
            [s, p, o] => builder.add_named_edge(s, p, o),
            [s, p, o, g] => {
                builder.add_record([s, p, o], &[(Naming::GRAPH_PROPERTY, Value::from(&**g))])
            }
            _ => panic!("not a quad"),
        }
        .unwrap();
    }
    builder.build()
}

/// The rows in their order, with `-` for what is unbound; or the truth.
pub(crate) fn rows(
    query: &Query,
    graph: &Graph,
    budget: &Budget,
) -> pathlace_sparql::Result<Vec<String>> {
    let (planner, mut rows) = (Planner::new(graph), Vec::new());
    let outcome = query.plan(&planner, budget)?.run(|row| {
        rows.push(Vec::from_iter(row.texts().map(|text| text.unwrap_or("-".into()))).join(" "));
        ControlFlow::Continue(())
    })?;
    Ok(if let Outcome::Truth(truth) = outcome { vec![truth.to_string()] } else { rows })
}

/// The same in one line, in short words, and sorted unless the query does that; or the error.
pub(crate) fn answer(text: &str, graph: &Graph) -> String {
    match Query::parse(text, graph).and_then(|query| rows(&query, graph, &Budget::unlimited())) {
        Ok(mut rows) => {
            if !text.contains("ORDER BY") {
                rows.sort();
            }
            let all = rows.join("; ").replace("^^<http://www.w3.org/2001/XMLSchema#integer>", "");
            all.replace("<e:", "").replace(['>', '"'], "")
        }
        Err(error) => error.to_string(),
    }
}

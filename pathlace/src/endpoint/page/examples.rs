//! First queries, made from a graph's commonest label.

use pathlace_graph_core::Graph;
use pathlace_graph_core::properties::Property;
use pathlace_query_lang::PropertyName;

use super::names::Speller;
use crate::front::info::{commonest_labels, first_edge};

/// Each with its title.
pub(super) fn of(graph: &Graph, is_sparql: bool) -> Vec<(&'static str, String)> {
    let speller = Speller::new(graph, is_sparql);
    let usable = commonest_labels(graph).into_iter().find_map(|(label, _)| {
        let [source, _] = first_edge(graph, label)?;
        Some((speller.spell(graph.label_name(label))?, speller.spell(graph.vertex_name(source))))
    });
    let Some((label, vertex)) = usable else { return Vec::new() };
    let start = vertex.unwrap_or("?x".to_owned());
    match is_sparql {
        true => vec![
            ("Some edges", format!("SELECT * WHERE {{\n  ?x {label} ?y\n}} LIMIT 100")),
            (
                "What one reaches",
                format!("SELECT ?y WHERE {{\n  {start} {label}+ ?y\n}} LIMIT 100"),
            ),
            (
                "Most linked to",
                format!(
                    "SELECT ?y (COUNT(*) AS ?links) WHERE {{\n  ?x {label} ?y\n}} GROUP BY ?y ORDER BY DESC(?links) LIMIT 20"
                ),
            ),
        ],
        false => {
            let shortest = format!("PATHS ANY SHORTEST {start} _+ ?y");
            let cheapest =
                graph.edge_properties().iter().find(|&property| is_a_cost(property)).map(|cost| {
                    (
                        "Cheapest paths",
                        format!("{shortest} BY {} LIMIT 10", PropertyName::new(cost.name())),
                    )
                });
            let usual = [
                ("Some edges", format!("?x {label} ?y LIMIT 100")),
                ("What one reaches", format!("{start} {label}+ ?y LIMIT 100")),
                ("Count chains", format!("COUNT {label}+")),
                ("Shortest paths", format!("{shortest} LIMIT 10")),
                ("Cycles", format!("CYCLES {label}{{2,4}} LIMIT 5")),
            ];
            usual.into_iter().chain(cheapest).collect()
        }
    }
}

fn is_a_cost(property: Property<'_>) -> bool {
    let least = || property.decode(property.span().low()).as_real();
    property.kind().is_number() && property.count() > 0 && least().is_some_and(|least| least >= 0.0)
}

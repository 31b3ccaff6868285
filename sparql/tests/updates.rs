//! SPARQL Update, on graphs in memory.

mod common;

use common::{answer, rdf};
use pathlace_graph_core::{Budget, Graph};
use pathlace_sparql::Update;

fn updated(text: &str, graph: &Graph) -> String {
    let difference =
        Update::parse(text, graph).and_then(|update| update.evaluate(graph, &Budget::unlimited()));
    match difference {
        Ok(difference) => {
            let after = graph.edit(&difference.edits()).unwrap().after().clone();
            let unnamed = pathlace_sparql::Query::parse(
                "SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }",
                &after,
            )
            .unwrap();
            let mut rows = common::rows(
                &unnamed.default_graph(pathlace_sparql::DefaultGraph::Unnamed),
                &after,
                &Budget::unlimited(),
            )
            .unwrap();
            rows.sort();
            rows.join("; ").replace("<e:", "").replace('>', "").replace(" -", "")
        }
        Err(error) => error.to_string(),
    }
}

#[test]
fn each_operation_sees_those_before_it() {
    let (triples, quads) =
        (rdf(["a p b", "b p c"]), rdf(["a p b", "a p b g", "a p b g", "b p c h"]));
    for (graph, update, expected) in [
        (
            &triples,
            "INSERT { ?x :q ?y } WHERE { ?x :p+ ?y }; DELETE WHERE { ?x :p ?y }",
            "a q b; a q c; b q c",
        ),
        (&triples, "DELETE { ?x :p ?y } INSERT { ?x :p :b } WHERE { ?x :p ?y }", "a p b; b p b"),
        (
            &triples,
            "INSERT DATA { :x :p :y }; DELETE DATA { :x :p :y . :a :p :b . :no :p 'such' }",
            "b p c",
        ),
        (
            &triples,
            "INSERT DATA { :x :p :y GRAPH :g { :x :p :y . :a :p :b } }",
            "a p b; a p b g; b p c; x p y; x p y g",
        ),
        (&triples, "MOVE DEFAULT TO :g", "a p b g; b p c g"),
        (&quads, "DELETE DATA { GRAPH :g { :a :p :b } }", "a p b; b p c h"),
        (&quads, "DELETE DATA { :a :p :b }", "b p c h"),
        (
            &quads,
            "WITH :h DELETE { ?x :p ?y } INSERT { ?y :p ?x } WHERE { ?x :p ?y }",
            "a p b; a p b g; c p b h",
        ),
        (&quads, "COPY :g TO :h", "a p b; a p b g; a p b h"),
        (&quads, "CLEAR DEFAULT; DROP GRAPH :h", "a p b g"),
        (&quads, "DROP NAMED", "a p b"),
        (&quads, "CLEAR ALL; INSERT DATA { :a :p 'x' }", "a p \"x\""),
        (&quads, "CREATE GRAPH :g", "the graph <e:g> exists already"),
    ] {
        assert_eq!(updated(update, graph), expected, "{update}");
    }
}

#[test]
fn blank_nodes_are_new_for_each_solution() {
    let graph = rdf(["a p _:b", "c p _:b"]);
    let update =
        Update::parse("INSERT { ?x :q _:b . _:b :q ?x } WHERE { ?x :p [] }", &graph).unwrap();
    let difference = update.evaluate(&graph, &Budget::unlimited()).unwrap();
    let changes = graph.edit(&difference.edits()).unwrap();
    assert_eq!((difference.inserted(), difference.deleted()), (4, 0));
    assert_eq!(
        answer(
            "SELECT ?x ?y { ?x :q ?b . ?b :q ?y FILTER(isBlank(?b) && NOT EXISTS { ?z :p ?b }) }",
            changes.after()
        ),
        "a a; c c"
    );
}

#[test]
fn what_cannot_be_done_is_refused() {
    let plain = Graph::from_triples([("a", "p", "b")]).unwrap();
    assert_eq!(updated("INSERT DATA { :b :p <New%20York> }", &plain), "a p b; b p New York");
    assert!(updated("INSERT DATA { :b :p 1 }", &plain).contains("not RDF"));
    assert!(updated("LOAD SILENT <http://example.org/>", &plain).contains("LOAD is not supported"));
}

//! Answers as they are written.

use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::Planner;
use pathlace_sparql::{Format, Query};

/// The answer, or else the error.
fn written(text: &str, format: Format) -> String {
    let graph = Graph::from_triples([("a,b", "p", "c"), ("c", "1", "d")]).unwrap();
    let (query, planner, mut out) =
        (Query::parse(text, &graph).unwrap(), Planner::new(&graph), Vec::new());
    let outcome = query.plan(&planner, &Budget::unlimited()).unwrap().write(format, &mut out);
    outcome.map_or_else(|error| error.to_string(), |_| String::from_utf8(out).unwrap())
}

#[test]
fn csv_quotes_an_iri_that_has_a_comma() {
    assert_eq!(
        written("SELECT ?s ?o { ?s :p ?o }", Format::Csv),
        "s,o\r\n\"pathlace:a,b\",pathlace:c\r\n"
    );
}

#[test]
fn a_star_selects_in_the_order_of_the_text() {
    for (text, heading) in [
        ("SELECT * { ?s ?p $o }", "?s\t?p\t?o"),
        (
            "# ?a\nselect distinct*{ ?z :p* ?a. FILTER(?a != '?b') ?m :p ?b } LIMIT 1",
            "?z\t?a\t?m\t?b",
        ),
        ("SELECT (COUNT(*) + STRLEN(STR(?s)) AS ?n) ?s { ?s ?p ?o } GROUP BY ?s", "?n\t?s"),
    ] {
        assert_eq!(written(text, Format::Tsv).lines().next(), Some(heading));
    }
}

#[test]
fn xml_is_read_back_as_it_was_meant_or_is_refused() {
    for format in [Format::Xml, Format::RdfXml] {
        assert!(written(r"CONSTRUCT { :a :p 'x\ry' } {}", format).contains("x&#13;y"));
        assert!(
            written(r"CONSTRUCT { :a :p 'x\by' } {}", format)
                .starts_with("XML cannot hold the character U+0008")
        );
    }
    assert!(
        written("DESCRIBE :c", Format::RdfXml)
            .starts_with("RDF/XML cannot hold the predicate <pathlace:1>")
    );
}

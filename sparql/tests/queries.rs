//! What the random queries do not reach: values, forms, formats, datasets and plans.

mod common;

use common::{answer, rdf};
use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::Planner;
use pathlace_sparql::{Dataset, Format, Query, looks_like_sparql};

fn people() -> Graph {
    rdf([
        "ada knows tim",
        "tim knows sue",
        "ada age 36",
        "tim age 7",
        "sue age 007",
        "ada name \"Ada\"@en",
        "tim name \"T\\\"m\"",
        "ada home _:h",
        "_:h in oslo",
    ])
}

#[test]
fn expressions_aggregates_and_order() {
    for (query, expected) in [
        ("SELECT ?x { ?x :age ?n FILTER(?n = 7) }", "sue; tim"),
        (
            "SELECT ?x ?y { ?x :age ?n . ?y :age ?m FILTER(?n = ?m && ?x != ?y) }",
            "sue tim; tim sue",
        ),
        ("SELECT (STR(?n) AS ?s) (?n + 1 AS ?m) { :sue :age ?n }", "007 8"),
        (
            "SELECT ?x (STRLEN(?s) AS ?n) { ?x :age [] OPTIONAL { ?x :name ?s } }",
            "ada 3; sue -; tim 3",
        ),
        ("SELECT ?x { ?x :age ?n } ORDER BY ?n DESC(?x)", "tim; sue; ada"),
        ("SELECT ?x { ?x :age ?n } ORDER BY DESC(-?n) ?x LIMIT 1 OFFSET 1", "tim"),
        (
            "SELECT ?v { VALUES ?v { 'b' 10 :a 9.5 UNDEF 'a' } } ORDER BY ?v",
            "-; a; 9.5^^<http://www.w3.org/2001/XMLSchema#decimal; 10; a; b",
        ),
        (
            "SELECT ?x (SUM(?n) AS ?s) (MAX(?n) AS ?m) (COUNT(?y) AS ?c) { ?x :knows+ ?y . ?y :age ?n } GROUP BY ?x HAVING(COUNT(*) > 1)",
            "ada 14 7 2",
        ),
        ("SELECT (SUM(?n) AS ?s) (COUNT(*) AS ?c) (MIN(?n) AS ?m) { ?x :none ?n }", "0 0 -"),
        ("SELECT (GROUP_CONCAT(?s) AS ?all) { :ada :name ?s }", "Ada"),
        (
            "SELECT (COUNT(DISTINCT ?b) AS ?n) { ?x :age [] BIND(BNODE('b') AS ?b) BIND(BNODE('b') AS ?c) FILTER(?b = ?c) }",
            "3",
        ),
        ("SELECT (COUNT(DISTINCT ?u) AS ?n) { ?x :age [] BIND(STRUUID() AS ?u) }", "3"),
        (
            "SELECT ?x (EXISTS { ?x :knows [] } && TRUE AS ?b) { ?x :age 007 }",
            "sue false^^<http://www.w3.org/2001/XMLSchema#boolean",
        ),
        ("ASK { :ada :knows+ :sue }", "true"),
        (
            "CONSTRUCT { ?y :known :yes . ?n :bad ?y } { ?x :knows+ ?y . ?y :age ?n }",
            "sue known yes; tim known yes",
        ),
        (
            "DESCRIBE ?x { ?x :home [] }",
            "ada age 36; ada home _:h; ada knows tim; ada name Ada@en; _:h in oslo",
        ),
    ] {
        assert_eq!(answer(query, &people()), expected, "{query}");
    }
}

#[test]
fn batches_do_not_show_in_the_answer() {
    let graph =
        rdf((0..100_000).flat_map(|n| [format!("v{n} n {n}"), format!("v{n} next v{}", n + 1)]));
    let order = "SELECT ?n { ?x :n ?n OPTIONAL { ?x :next/:n ?m FILTER(?m > 5) } FILTER(BOUND(?m)) } ORDER BY DESC(?n)";
    assert_eq!(answer(&format!("{order} LIMIT 2 OFFSET 1"), &graph), "99997; 99996");
    assert_eq!(answer(&format!("{order} OFFSET 99992"), &graph), "6; 5");
}

#[test]
fn a_plain_name_is_an_iri() {
    let graph =
        Graph::from_triples([("New York", "near", "GO:1"), ("GO:1", "is a", "Zoë")]).unwrap();
    assert_eq!(answer("SELECT ?x { <New%20York> :near/<is%20a> ?x }", &graph), "Zoë");
    assert_eq!(
        answer("SELECT ?x ?p { ?x ?p ?y FILTER(?y IN (:GO:1) && ?y = <GO:1>) }", &graph),
        "New York near"
    );
    let query = Query::parse("CONSTRUCT WHERE { ?x ?p ?y }", &graph).unwrap();
    let mut out = Vec::new();
    query
        .plan(&Planner::new(&graph), &Budget::unlimited())
        .unwrap()
        .write(Format::NTriples, &mut out)
        .unwrap();
    assert_eq!(
        String::from_utf8(out).unwrap(),
        "<pathlace:New%20York> <pathlace:near> <GO:1> .\n<GO:1> <pathlace:is%20a> <pathlace:Zoë> .\n"
    );
}

#[test]
fn from_chooses_among_the_stored_graphs() {
    let graph = rdf(["a p b g", "b p c h", "c p d", "a p b h"]);
    for (query, expected) in [
        ("SELECT ?y FROM :g FROM :h { :a :p+ ?y }", "b; c"),
        ("SELECT ?y FROM <http://example.org/elsewhere> { :a :p* ?y }", "a"),
        ("SELECT ?g FROM NAMED :h { GRAPH ?g { :a :p ?y } }", "h"),
        ("SELECT ?g { GRAPH ?g { :a :p/:p ?y } }", "h"),
    ] {
        assert_eq!(answer(query, &graph), expected, "{query}");
    }
    let replaced = Query::parse("SELECT ?y FROM :h { :a :p+ ?y }", &graph)
        .unwrap()
        .dataset(Dataset::new(["e:g"], []));
    assert_eq!(common::rows(&replaced, &graph, &Budget::unlimited()).unwrap(), ["<e:b>"]);
}

#[test]
fn bound_ends_and_limits_reach_the_planner() {
    let graph = rdf((0..20_000).map(|n| format!("v{n} p v{}", n + 1)));
    // The whole closure has 200 million pairs.
    for (query, rows) in [
        ("SELECT * { ?x :p+ ?y VALUES ?x { :v19990 } }", 10),
        ("SELECT * { :v19989 :p ?x OPTIONAL { ?x :p+ ?y } }", 10),
        ("SELECT * { ?x :p+ ?y FILTER(?y = :v10) }", 10),
        (
            "SELECT * { :v19989 :p ?x { SELECT DISTINCT ?x ?y { { ?x :p+ ?y } UNION { ?x :p ?y } } } }",
            10,
        ),
        ("SELECT * { :v5 :p ?x . :v1 :p ?y MINUS { ?y :p+ ?x } }", 0),
        ("SELECT * { ?x :p+ ?y } LIMIT 3", 3),
        ("SELECT * { ?x :p+ ?y FILTER(STRLEN(STR(?x)) > 0) } LIMIT 3", 3),
        ("SELECT (COUNT(*) AS ?n) { ?x :p+ ?y }", 1),
    ] {
        let budget = Budget::unlimited().counting_work();
        assert_eq!(
            common::rows(&Query::parse(query, &graph).unwrap(), &graph, &budget).unwrap().len(),
            rows,
            "{query}"
        );
        assert!(budget.work().unwrap() < 20_000_000, "{query} takes {:?}", budget.work());
    }
}

#[test]
fn a_plan_tells_what_runs_where() {
    let (graph, text) =
        (people(), "SELECT ?y { VALUES ?x { :ada } ?x :knows+ ?y . ?y :agee ?n FILTER(?n > 1) }");
    let (query, planner) = (Query::parse(text, &graph).unwrap(), Planner::new(&graph));
    let plan = query.plan(&planner, &Budget::unlimited()).unwrap();
    let explained = plan.explain().unwrap();
    assert!(
        explained.contains("given ?x\n      ?x <e:knows>+ ?y")
            && explained.contains("by spareval ?n"),
        "{explained}"
    );
    assert_eq!(plan.warnings(), ["the graph has no predicate `<e:agee>`"]);
}

#[test]
fn an_analysed_plan_has_the_rows_of_each_part() {
    let text = "SELECT ?x { VALUES ?x { 1 2 3 } FILTER(?x > 1) }";
    let graph = people();
    let (query, planner) = (Query::parse(text, &graph).unwrap(), Planner::new(&graph));
    let analysed = query.plan(&planner, &Budget::unlimited()).unwrap().analyze().unwrap();
    let without_times =
        Vec::from_iter(analysed.lines().filter_map(|line| Some(line.split_once(';')?.0)));
    assert_eq!(
        without_times,
        ["filter  (rows: 2", "  values (3) ?x  (rows: 3", "in all  (rows: 2"]
    );
}

#[test]
fn faults_and_refusals_name_their_cause() {
    for (query, expected) in [
        ("SELECT *\n{ ?x foaf:knows ?y }", "the prefix `foaf:` is not declared at line 2"),
        ("SELECT * { foaf:ada :p+ ?y }", "the prefix `foaf:` is not declared at line 1"),
        ("PREFIX my-own: <e:> SELECT * { my-own:a :p }", "not valid SPARQL"),
        ("SELECT ?x { ?x :p ?y } GROUP BY ?y", "unbound"),
        (
            "SELECT * { SERVICE SILENT <http://example.org/> { ?s ?p ?o } }",
            "SERVICE is not supported",
        ),
        ("SELECT * { ?x :none ?y FILTER(:f(?x)) }", "there is no function <e:f>"),
    ] {
        let error = answer(query, &people());
        assert!(error.contains(expected), "{query}: {error}");
    }
    assert!(
        looks_like_sparql("# a\nPREFIX a: <a:> select * where { ?s ?p ?o }")
            && !looks_like_sparql("ada knows+ ?x")
    );
}

#[test]
fn bound_values_join_before_the_modifiers_and_after_a_subquery() {
    let graph = people();
    let bound = |text: &str, name: &str| {
        let query = Query::parse(text, &graph)?.bind("x", &[name.to_owned()], &graph)?;
        common::rows(&query, &graph, &Budget::unlimited())
    };
    for (text, expected) in [
        ("SELECT ?y { ?x :knows+ ?y } ORDER BY DESC(?y) LIMIT 1", &["<e:sue>"][..]),
        ("SELECT (MAX(?y) AS ?last) { ?x :knows+ ?y FILTER(?x != :ada) }", &["<e:sue>"]),
        ("SELECT ?x { { SELECT ?x { ?x :age [] } ORDER BY ?x LIMIT 1 } }", &[]),
        ("ASK { ?x :home [] }", &["false"]),
    ] {
        assert_eq!(bound(text, ":tim").unwrap(), expected, "{text}");
    }
    assert!(
        bound("ASK { ?y :home [] }", ":tim").is_err() && bound("ASK { ?x :in [] }", "_:h").is_err()
    );
}

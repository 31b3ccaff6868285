//! SPARQL at the command line, in the shell, and on a store.

mod common;

use common::{Ran, Sandbox};
use pathlace::sparql::Update;
use pathlace::{Budget, Handle};

const QUADS: &str = "@prefix : <e:> . :a :p :b . :g { :b :p :c . :a :p :b } :h { :c :n 7 }";

#[test]
fn named_graphs_are_kept_on_import() {
    let sandbox = Sandbox::new();
    sandbox.write("data.trig", QUADS);
    sandbox.run("import data.trig --into store").ok();
    for graph in ["data.trig", "store"] {
        let ask = |rest: &str| sandbox.run(&format!("sparql {graph} {rest}")).ok();
        assert_eq!(ask("'SELECT ?g ?n { :a :p+ ?x GRAPH ?g { ?x :n ?n } }'"), "?g\t?n\n<e:h>\t7\n");
        assert_eq!(
            ask("'CONSTRUCT WHERE { ?s ?p ?o }' --default-graph unnamed"),
            "<e:a> <e:p> <e:b> .\n"
        );
        assert_eq!(ask("'ASK { :a :p/:p :c }' -o json"), "{\"head\":{},\"boolean\":true}\n");
        assert_eq!(ask("'SELECT * { ?x :n ?n }' -o table"), "x   n\n──  ─\n:c  7\n(1 row)\n");
    }
}

#[test]
fn failures_have_the_statuses_of_query() {
    let sandbox = Sandbox::new();
    sandbox.write("g.tsv", String::from_iter((0..9000).map(|n| format!("v{n}\tp\tv{}\n", n + 1))));
    for (command, status, message) in [
        ("sparql g.tsv 'SELECT * { ?x :p }'", 1, "at line 1, column"),
        ("sparql g.tsv 'DELETE WHERE { ?s ?p ?o }'", 1, "this is an update"),
        ("sparql g.tsv 'ASK {}' -o turtle", 2, "are for CONSTRUCT"),
        ("sparql g.tsv 'SELECT * { ?x :p+ ?y } ORDER BY ?y' --timeout 0.05", 3, "--timeout"),
        ("query g.tsv 'SELECT * { ?x :p ?y ; :p ?z }'", 1, "`pathlace sparql`"),
    ] {
        let ran = sandbox.run(command);
        assert!(ran.status == Some(status) && ran.err.contains(message), "{command}: {}", ran.err);
    }
}

#[test]
fn an_update_of_a_store_is_whole_or_not_at_all() {
    let sandbox = Sandbox::new();
    sandbox.write("data.trig", QUADS);
    sandbox.run("import data.trig --into store").ok();
    let handle = Handle::open(sandbox.path("store")).unwrap();
    let update = |text: &str| {
        let update =
            handle.snapshot().with_graph(|graph| Update::parse(text, graph)).unwrap().unwrap();
        handle
            .sparql_update(&update, &Budget::unlimited())
            .map(|difference| (difference.inserted(), difference.deleted()))
    };
    let count =
        || sandbox.run("sparql store 'SELECT (COUNT(*) AS ?n) { GRAPH :h { ?s ?p ?o } }'").ok();
    assert!(update("DROP GRAPH :h; CREATE GRAPH :g").is_err());
    assert_eq!(count(), "?n\n1\n");
    assert_eq!(update("ADD :g TO :h; DROP GRAPH :g").unwrap(), (2, 2));
    assert_eq!(count(), "?n\n3\n");
}

#[test]
fn the_shell_takes_a_query_in_several_lines() {
    let sandbox = Sandbox::new();
    sandbox.write("graph.tsv", "ada\tknows\ttim\ntim\tknows\tsue\n");
    let typed = "PREFIX p: <pathlace:>\nPREFIX q: <pathlace:>\nSELECT (COUNT(*) AS ?n)\nWHERE {\n\
                 p:ada q:knows+ ?x ;\n:knows ?y\n}\nada knows sue\n";
    sandbox.write("typed", typed);
    let typed = std::fs::File::open(sandbox.path("typed")).unwrap();
    let ran = Ran::of(sandbox.command("shell graph.tsv").stdin(typed));
    assert!(!ran.err.contains("warning") && !ran.err.contains("error"), "{}", ran.err);
    assert_eq!(ran.out, "n\n─\n2\n(1 row)\nfalse\n");
}

//! Properties on the command line and through the handle: in answers, in stores and in updates.

mod common;

use common::{Sandbox, sorted_lines};
use pathlace::graph::properties::Value;
use pathlace::{Budget, Handle, Item};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("pay.csv", "from,label,to,sum,memo\na,p,b,10,rent\na,p,b,500,\nb,p,c,2.5,=x\n");
    sandbox.write("who.csv", "id,\"home, town\",age\na,Oslo,30\nb,,41\n");
    sandbox
}

#[test]
fn values_and_costs_in_every_output() {
    let sandbox = sandbox();
    let output = |query: &str, format: &str| {
        sandbox.run(&format!("query pay.csv --vertices who.csv '{query}' -o {format}")).ok()
    };
    let rows = r#"SELECT ?x ?x.age ?x."home, town" { ?x p ?y } ORDER BY ?x"#;
    assert_eq!(output(rows, "tsv"), "x\tx.age\tx.home, town\na\t30\tOslo\nb\t41\t\n");
    assert_eq!(output(rows, "csv"), "x,x.age,\"x.home, town\"\na,30,Oslo\nb,41,\n");
    assert!(output(rows, "json").ends_with("\"rows\":[[\"a\",30,\"Oslo\"],[\"b\",41,null]]}\n"));
    assert!(output(rows, "table").ends_with("a  30     Oslo\nb  41\n(2 rows)\n"));
    let path = "PATHS ANY SHORTEST a p+ c BY sum";
    assert_eq!(output(path, "tsv"), "path\tcost\na -p-> b -p-> c\t12.5\n");
    assert!(
        output(path, "json")
            .ends_with("\"cost\":12.5,\"records\":[{\"sum\":10.0},{\"sum\":2.5}]}]}\n")
    );
    assert!(output(path, "table").ends_with("c  12.5\n(1 path)\n"));
    assert!(output(path, "dot").contains("v1 -> v2"));
}

#[test]
fn a_cursor_gives_values_and_routes() {
    let sandbox = sandbox();
    let handle = Handle::open(sandbox.path("pay.csv")).unwrap();
    let first = |query: &str| {
        handle
            .cursor(&query.parse().unwrap(), &Budget::unlimited())
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
    };
    assert_eq!(first("SELECT DISTANCE { a p+ c } BY sum"), Item::Values(vec![Value::Real(12.5)]));
    assert!(
        matches!(first("PATHS b p c BY sum"), Item::Route(route) if route.cost == Some(2.5.into()))
    );
}

#[test]
fn a_query_reads_what_it_names_and_a_mistake_lists_all() {
    let sandbox = sandbox();
    sandbox.write("odd.csv", "from,label,to,n,day\na,p,b,1,1/2/2024\n");
    assert_eq!(sandbox.run("query odd.csv '(p WHERE n = 1)'").err, "");
    assert!(sandbox.run("info odd.csv").err.contains("--type day=day-first"));
    sandbox.run("query pay.csv '(p WHERE summ > 1)'").fails(1, "`memo` (text)");
    sandbox.run("info pay.csv --type summ=text").fails(2, "`sum`, `memo`");
    sandbox.run("import pay.csv --into s --properties summ").fails(2, "`summ`");
}

#[test]
fn bound_variables() {
    let sandbox = sandbox();
    sandbox.write("names.txt", "\u{feff}b\r\n\r\nnobody\r\n");
    assert_eq!(sandbox.run("query pay.csv '?x p ?y' --bind x=a").ok(), "x\ty\na\tb\n");
    let ran = sandbox.run("query pay.csv '?x p ?y' --bind x=a --bind ?x=@names.txt");
    assert!(ran.err.contains("nobody"), "{}", ran.err);
    assert_eq!(sorted_lines(&ran.ok()), ["a\tb", "b\tc", "x\ty"]);
    sandbox.run("query pay.csv '?x p ?y' --bind z=a").fails(1, "?z");
    sandbox.run("explain pay.csv '?x p ?y' --bind x=@absent").fails(1, "absent");
}

#[test]
fn updates_add_and_remove_records() {
    let sandbox = sandbox();
    sandbox.run("import pay.csv --vertices who.csv --into s").ok();
    sandbox.run("index add s rlc").ok();
    let sums = || {
        let export = sandbox.run("export s --properties").ok().replace('"', "");
        Vec::from_iter(export.lines().skip(1)).join(" ")
    };
    sandbox.write("one.csv", "from,label,to,sum\na,p,b,10\n");
    sandbox.run("update s --insert one.csv").ok();
    assert_eq!(sums(), "a,p,b,10.0,rent a,p,b,500.0, a,p,b,10.0, b,p,c,2.5,=x");
    sandbox.run("update s --delete-records one.csv --delete-records one.csv").ok();
    assert_eq!(sums(), "a,p,b,500.0, b,p,c,2.5,=x");
    assert_eq!(
        sandbox.run("query s 'a (p+ WHERE sum < 100) c' --engine rlc").ok(),
        "answer\nfalse\n"
    );

    sandbox.write("bad.csv", "from,label,to,sum\na,p,b,much\n");
    sandbox.run("update s --insert bad.csv").fails(1, "line 2");
    sandbox.write("older.csv", "id,age\na,31\nz,\n");
    assert!(
        sandbox
            .run("update s --delete one.csv --vertices older.csv")
            .err
            .contains("--delete-records")
    );
    assert_eq!(sums(), "b,p,c,2.5,=x");
    let vertices = sandbox.run("export s --vertex-table").ok().replace('"', "");
    assert_eq!(vertices, "id,home, town,age\na,Oslo,31\nb,,41\nc,,\nz,,\n");
    sandbox.run("check s").ok();
}

#[test]
fn a_store_keeps_only_what_it_is_told_to() {
    let sandbox = sandbox();
    let info = |flags: &str| {
        sandbox.run(&format!("import pay.csv --into s --replace {flags}")).ok();
        serde_json::from_str::<serde_json::Value>(&sandbox.run("info s -o json").ok()).unwrap()
    };
    assert_eq!(info("")["edge_properties"], serde_json::json!({"sum": "real", "memo": "text"}));
    assert_eq!(sandbox.run("export s").ok().lines().count(), 3);
    assert_eq!(info("--properties memo")["edge_properties"], serde_json::json!({"memo": "text"}));
    assert!(info("--properties none").get("records").is_none());
}

#[test]
fn an_update_reads_as_the_import_did() {
    let sandbox = sandbox();
    sandbox.write("e.csv", "from,to,day,sum\n1,2,1/3/2024,\"1,5\"\n");
    sandbox.write("v.csv", "id,name\n1,ada\n2,tim\n");
    sandbox.run("import e.csv --undirected --vertices v.csv --name-by name --type day=day-first --into s").ok();
    sandbox.write("e.csv", "from,to,day,sum\n2,3,2/3/2024,\"1,234\"\n");
    sandbox.write("v.csv", "id,name\n3,sue\n");
    sandbox.run("update s --insert e.csv --vertices v.csv").ok();
    let export = sandbox.run("export s --properties").ok().replace('"', "");
    assert!(export.ends_with("\nsue,edge,tim,2024-03-02T00:00:00Z,1.234\n"), "{export}");
    sandbox.write("e.csv", "from,to\nada,2\n3,2\n");
    assert!(sandbox.run("update s --delete e.csv").ok().starts_with("0 added, 4 removed"));
    sandbox.write("v.csv", "id,name\n4,sue\n");
    sandbox.run("update s --vertices v.csv").fails(1, "`4` would be `sue`");
    sandbox.write("e.csv", "from,to,summ\n1,2,3\n");
    sandbox.run("update s --delete-records e.csv").fails(1, "no property `summ`");
}

#[test]
fn naming_by_a_property_leaves_that_of_edges_alone() {
    let sandbox = sandbox();
    sandbox.write("e.csv", "from,label,to,code\nx,p,y,7\nx,p,y,8\n");
    sandbox.write("v.csv", "id,code\nx,\"1,000\"\ny,2\n");
    sandbox.run("import e.csv --vertices v.csv --name-by code --into s").ok();
    assert_eq!(sandbox.run("query s '?x (p WHERE code > 7) 2'").ok(), "x\n1,000\n");
    sandbox.write("e.csv", "from,label,to,code\nx,p,y,7\n");
    assert!(sandbox.run("update s --delete e.csv").ok().starts_with("0 added, 1 removed"));
    sandbox.run("update s --insert e.csv --insert e.csv --vertices -").fails(2, "must be a file");
}

#[test]
fn a_bound_variable_with_no_row_makes_no_group() {
    let query = "query pay.csv 'SELECT ?x COUNT(?y) { ?x p+ ?y }' --bind x=c";
    assert_eq!(sandbox().run(query).ok(), "x\tcount(y)\n");
}

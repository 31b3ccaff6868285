//! The formats whose vertices and edges have attributes, and those that are refused.
#![cfg(feature = "all-formats")]

mod common;

use common::{read, read_all, refusal, suggestions};
use pathlace_graph_io::ReadOptions;

#[test]
fn graphml_takes_the_label_that_its_edges_use() {
    let key = |id: &str, owner: &str, name: &str| {
        format!(r#"<key id="{id}" for="{owner}" attr.name="{name}" attr.type="string"/>"#)
    };
    let data = |id: &str, value: &str| format!(r#"<data key="{id}">{value}</data>"#);
    for (keys, inside, expected) in [
        (key("i", "node", "interaction"), data("i", "pp"), "a pp b"),
        (
            key("l", "edge", "label") + &key("e", "edge", "labelE"),
            data("e", "p") + &data("l", "x"),
            "a p b label=x",
        ),
        (key("l", "edge", "Edge Label") + &key("r", "edge", "relation"), data("r", "p"), "a p b"),
        (key("0", "edge", "label") + &key("1", "edge", "label"), data("1", "p"), "a p b"),
        (key("t", "edge", "Type"), data("t", "Undirected"), "a edge b; b edge a"),
        (
            key("d", "edge", "description") + r#"<key id="g" yfiles.type="x"/>"#,
            data("d", "x") + &data("g", "<y:EdgeLabel>p</y:EdgeLabel>"),
            "a p b description=x",
        ),
        (key("d", "edge", "when"), data("d", "2024-01-02"), "a edge b when=2024-01-02"),
        (
            String::new(),
            r#"<graph><edge source="c" target="d"/></graph>"#.into(),
            "a edge b; c edge d",
        ),
    ] {
        let text = format!(
            r#"<graphml>{keys}<graph><edge source="a" target="b">{inside}</edge></graph></graphml>"#
        );
        assert_eq!(read(&text).records(), expected, "{text}");
    }
}

#[test]
fn gexf() {
    let read = read(
        r#"<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3"><graph>
        <attributes class="node"><attribute id="0" title="age" type="integer"><default>1</default></attribute></attributes>
        <attributes class="edge"><attribute id="0" title="km" type="double"/></attributes>
        <nodes><node id="n0" label="ada"><attvalues><attvalue for="0" value="36"/></attvalues></node><node id="n1" label="tim"/></nodes>
        <edges><edge source="n0" target="n1" label="p"><attvalues><attvalue for="0" value="2.5"/></attvalues></edge>
        <edge source="n1" target="n0" label="q" type="directed" weight="3"/></edges></graph></gexf>"#,
    );
    assert_eq!(read.records(), "n0 p n1 km=2.5; n1 p n0 km=2.5; n1 q n0 weight=3");
    assert_eq!(read.vertices(), "n0 age=36 label=ada; n1 age=1 label=tim");
    assert!(read.said.contains("--name-by label"), "{}", read.said);
}

#[test]
fn gml() {
    let read = read(
        r#"Creator "a [tool]" # comment
        graph [ node [ id 0 label "Zo&#235; &amp; co" graphics [ x 1.0 ] tag "a" tag "b" ] node [ id 1 at [ x -2 ] ]
        edge [ source 0 target 1 label "p" value 1.5E1 ] directed 1 ]"#,
    );
    assert_eq!(read.edges(), "0 p 1");
    assert_eq!(read.vertices(), "0 label=Zoë & co tag=a;b; 1 at.x=-2");
    assert_eq!(common::read("graph[edge[source 1 target 2]]").edges(), "1 edge 2; 2 edge 1");
}

#[test]
fn dot() {
    for (text, expected) in [
        ("/* x */ strict DiGraph \"a b\" { a -> b -> c; rankdir=LR }", "a edge b; b edge c"),
        ("graph{a--b}", "a edge b; b edge a"),
        (
            "digraph { a:p:n -> {b; c} [label=p, w=2][color=red] }",
            "a p b w=2 color=red; a p c w=2 color=red",
        ),
        (
            "digraph { subgraph s { edge [label=p] a -> b } b -> c; subgraph s {} -> d }",
            "a edge d; a p b; b edge c; b edge d",
        ),
        (
            "digraph { \"a \\\"x\\\"\" + \"y\" -> <<b>b</b>> [style=dotted] }",
            "a \"x\"y edge <b>b</b> style=dotted",
        ),
        ("# 1\ndigraph { -1.5->node_2 [label=\" 0.5\"] }", "-1.5 edge node_2 label=0.5"),
        ("digraph { a, b -> c }\ndigraph { c -> d }", "a edge c; b edge c; c edge d"),
    ] {
        assert_eq!(read(text).records(), expected, "{text}");
    }
    let built = read(
        "digraph { node [label=\"\\N\", shape=box]; node0 -> node1; node0 [label=app]; node1 [label=lib, shape=egg] }",
    );
    assert_eq!(built.vertices(), "node0 label=app shape=box; node1 label=lib shape=egg");
    assert!(built.said.contains("--name-by label"), "{}", built.said);
    let alike = read("digraph { 0 [label=a]; 1 [label=a]; 2 [label=b]; 3 [label=c] }").said;
    assert!(alike.contains("some share one") && !alike.contains("--name-by"), "{alike}");
}

#[test]
fn obo() {
    let read = read(
        "! comment\nformat-version: 1.2\n\n[Term]\nid: T:1\nname: 2-{a}b\\, c! ! no\ndef: \"A \\\"b\\\".\" [x:1]\n\
        is_a: T:0 ! gone\n\n[Term]\nid: T:2\nsubset: a\nsubset: b\nis_a: T:1 {source=\"s\", type=\"t\"} ! one\nrelationship: part_of T:1 ! one\n\
        intersection_of: T:9\n\n[Term]\nid: T:0\nis_a: T:2\nis_obsolete: true\n\n[Typedef]\nid: part_of\nis_a: overlaps\n",
    );
    assert_eq!(read.records(), "T:2 is_a T:1 source=s type=t; T:2 part_of T:1");
    assert_eq!(
        read.vertices(),
        "T:1 name=2-{a}b, c! def=A \"b\".; T:2 subset=a;b intersection_of=T:9"
    );
}

#[test]
fn json() {
    for (text, expected) in [
        (
            r#"{"directed": false, "graph": {}, "edges": [{"source": 1, "target": "b", "w": NaN}], "nodes": [{"id": 1}, {"id": "b"}]}"#,
            "1 edge b; b edge 1",
        ),
        (
            r#"{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0, "value": 8}]}"#,
            "b edge a value=8",
        ),
        (r#"{"nodes": [{"id": 1}, {"id": 0}], "links": [{"source": 1, "target": 0}]}"#, "1 edge 0"),
        (
            r#"{"links": [{"source": {"id": "a", "x": 1}, "target": {"id": "b", "x": 2}}]}"#,
            "a edge b",
        ),
        (
            r#"{"data": {}, "elements": {"nodes": [{"data": {"id": "a"}}], "edges": [{"data": {"source": "a", "target": "b", "interaction": "pp"}}]}}"#,
            "a pp b",
        ),
        (
            r#"[{"data": {"id": "a", "label": "A"}}, {"data": {"source": "a", "target": "b"}}]"#,
            "a edge b",
        ),
        (
            r#"{"graph": {"nodes": {"a": {}}, "edges": [{"source": "a", "target": "b", "relation": "p"}]}}"#,
            "a p b",
        ),
        (
            r#"{"graphs": [{"nodes": [{"id": "o", "meta": {"deprecated": true}}], "edges": [{"sub": "a", "pred": "is_a", "obj": "b"}, {"sub": "a", "pred": "is_a", "obj": "o"}]}]}"#,
            "a is_a b",
        ),
        (
            r#"[{"from": 12345678901234567890123, "to": "b", "tags": ["x", "y"], "n": 1}]"#,
            "12345678901234567890123 edge b tags=x;y n=1",
        ),
        (r#"{"columns": ["to", "from"], "data": [["a", "b"], ["b", "c"]]}"#, "b edge a; c edge b"),
        (r#"{"edges": [["a", "b"], ["b", "c"]]}"#, "a edge b; b edge c"),
        ("{\"subject\": \"a\", \"predicate\": \"p\", \"object\": \"b\"}", "a p b"),
        (
            "{\"src\": 1, \"dst\": 2}\n\n{\"src\": 2, \"dst\": 3, \"w\": 4}\n",
            "1 edge 2; 2 edge 3 w=4",
        ),
        ("[\"a\", \"p\", \"b\"]\n[\"b\", \"p\", \"c\"]\n", "a p b; b p c"),
        (
            concat!(
                r#"{"type":"node","id":"1","labels":["P"],"properties":{"name":"ada"}}"#,
                "\n",
                r#"{"type":"relationship","label":"K","properties":{"since":1},"start":{"id":"1","labels":["P"]},"end":{"id":"2","labels":["P"]}}"#
            ),
            "1 K 2 since=1",
        ),
        (
            r#"{"@context": {"@vocab": "http://e/"}, "@id": "http://e/a", "p": {"@id": "http://e/b"}}"#,
            "<http://e/a> <http://e/p> <http://e/b>",
        ),
    ] {
        assert_eq!(read(text).records(), expected, "{text}");
    }
    let unknown = "{\"who\": \"a\", \"whom\": \"b\"}\n{\"who\": \"b\", \"whom\": \"c\"}";
    let advice = suggestions(&refusal(unknown, ReadOptions::new())).remove(0);
    assert_eq!(read_all(&[("file", unknown)], advice).unwrap().edges(), "a edge b; b edge c");
}

#[test]
fn attributes_may_first_come_after_the_sample() {
    let first = "{\"source\": \"a\", \"target\": \"b\", \"n\": 1}\n".repeat(2500);
    let read = read(&(first + r#"{"source": "b", "target": "c", "label": "p", "w": 2}"#));
    assert_eq!(read.records(), "a edge b n=1; b p c w=2");
}

#[test]
fn faults_name_their_lines() {
    let deep = |open: &str| open.repeat(100_000);
    for (text, expected) in [
        (
            "digraph {\na -> b\nb -- c }".into(),
            "line 3: not valid DOT: the edges of this graph are written `->`",
        ),
        ("digraph {\na -> \"b }".into(), "line 2: not valid DOT: a quote is never closed"),
        ("digraph { a -> b".into(), "cut short"),
        (format!("digraph {}", deep("{")), "nested more than"),
        ("graph [\nedge [ source 1 ]\n]".into(), "line 2: an edge lacks"),
        (format!("graph [ {}", deep("a [ ")), "nested more than"),
        (
            "<gexf><graph>\n<edge source=\"a\" target=\"b\" type=\"up\"/>".into(),
            "line 2: not valid GEXF",
        ),
        ("[Term]\nid: a\n\n[Term]\nname: b\n".into(), "line 4: a node has no id"),
        (
            "{\"links\": [\n{\"source\": 1, \"target\": 2},\n{\"source\": 1}]}".into(),
            "line 3: an edge lacks",
        ),
        ("{\"links\": [\n{\"source\": 1,]}".into(), "line 2: not valid JSON"),
        (format!("{{\"links\": {}", deep("[")), "not valid JSON"),
        (format!("{{\"@id\": \"a:a\", {}", deep("\"a:p\": {")), "line 1: brackets are nested"),
        ("{\"from\": 1, \"to\": 2}\n{\"from\": 1, \"to\n".into(), "line 2: not valid JSON Lines"),
        (
            "{\n\"@context\": \"https://example.org/\", \"name\": \"a\"}".into(),
            "nothing is ever fetched",
        ),
    ] {
        let error = refusal(&text, ReadOptions::new());
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn other_formats_are_refused_by_name() {
    for (text, name) in [
        ("% x\n*Vertices 2\n1 \"a\"\n", "Pajek"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 1\n", "Matrix Market"),
        ("Prefix(:=<http://e/>)\nOntology(<http://e/o>\n)", "OWL's functional"),
        ("Prefix: : <http://e/>\nOntology: <http://e/o>\nClass: A\n", "OWL's Manchester"),
        ("<?xml version=\"1.0\"?><Ontology xmlns=\"http://www.w3.org/2002/07/owl#\"/>", "OWL/XML"),
        ("c x\np sp 2 1\na 1 2 3\n", "DIMACS"),
        ("a b c d\nb c\nc a d\nd\n", "adjacency list"),
        ("a b {'w': 1, 'x': 2}\n", "NetworkX's edge list"),
        ("a 1\nb {}\nb 0\n", "NetworkX's adjacency list"),
        ("{\"source\": {\"0\": 1}, \"target\": {\"0\": 2}}", "table by columns"),
        ("1: 2 3\n2: 3 1\n", "adjacency list"),
        ("{\"a\": [\"b\"], \"b\": []}", "adjacency list"),
        (",a,b\na,0,1\nb,1,0\n", "adjacency matrix"),
        ("0 1 0\n1 0 1\n0 1 0\n", "adjacency matrix"),
        ("[{\"numberVerification\": []}]", "CX"),
    ] {
        for skips in [false, true] {
            let error = refusal(text, ReadOptions::new().skip_bad_lines(skips));
            assert!(error.contains(name) && error.contains("not supported; "), "{name}: {error}");
        }
    }
}

//! `query`, `explain` and `info`, as a script sees them.

mod common;

use std::io::Read;
use std::process::Stdio;

use common::{Ran, Sandbox, ring};
use serde_json::{Value, json};

fn parsed(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn every_output() {
    let sandbox = Sandbox::new();
    let output = |query: &str, format: &str| {
        sandbox.run(&format!("query people.tsv '{query}' {format}")).ok()
    };
    assert_eq!(output("?a likes/knows ?b", ""), "a\tb\njoe\tsue\n");
    assert_eq!(output("?a likes/knows ?b", "-o csv"), "a,b\njoe,sue\n");
    assert_eq!(output("?a likes/knows ?b", "-o table"), "a    b\n───  ───\njoe  sue\n(1 row)\n");
    assert_eq!(output("COUNT knows+", ""), "count\n9\n");
    let path = "PATHS ada knows/^likes ?x";
    assert_eq!(output(path, ""), "path\nada -knows-> tim <-likes- joe\n");
    assert_eq!(
        parsed(&output(path, "-o json")),
        [
            json!({"paths": [{"vertices": ["ada", "tim", "joe"], "labels": ["knows", "likes"], "forward": [true, false]}]})
        ]
    );
    assert!(
        output(path, "-o dot")
            .ends_with("  v0 -> v1 [label=\"knows\"];\n  v3 -> v1 [label=\"likes\"];\n}\n")
    );
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.csv", "source,label,target\n\"a\tb\nc\\\",p,=1+1\u{1b}\n");
    let output = |format| sandbox.run(&format!("query odd.csv p -o {format}")).ok();
    assert!(output("tsv").ends_with("a\\tb\\nc\\\\\t=1+1\u{1b}\n"));
    assert!(output("csv").ends_with("\"a\tb\nc\\\",'=1+1\u{1b}\n"));
    assert!(output("table").contains("=1+1\\u{1b}"));
    assert_eq!(parsed(&output("json"))[0]["rows"], json!([["a\tb\nc\\", "=1+1\u{1b}"]]));
}

#[test]
fn a_file_of_queries_goes_on_after_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("queries", "# three\nada knows+ sue\n\n(knows\nCOUNT ada know ?x\n");
    let ran = sandbox.run("query people.tsv --file queries --output json --stats --engine rlc");
    let lines = parsed(&ran.out);
    assert_eq!(
        (&lines[0]["answer"], &lines[0]["engines"], &lines[2]["count"]),
        (&json!(true), &json!(["rlc"]), &json!(0))
    );
    assert!(
        lines[1]["error"].as_str().unwrap().contains("column 7")
            && ran.err.contains("the nearest is `knows`")
    );
    ran.fails(1, "queries, line 4");
}

#[test]
fn exit_statuses() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(2000));
    sandbox.run("query absent.tsv p").fails(1, "absent.tsv");
    sandbox.run("query people.tsv").fails(2, "QUERY");
    sandbox.run("query people.tsv knows -o dot").fails(2, "PATHS");
    sandbox.run("query ring.tsv p --max-memory 10K").fails(3, "--max-memory");
    let stopped = sandbox.run("query ring.tsv 'PATHS TRAIL 0 _+ ?y' --timeout 0.05 -o json");
    assert!(parsed(&stopped.out)[0]["error"].is_string());
    stopped.fails(3, "--timeout");
}

#[test]
fn standard_input_and_a_closed_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(2000));
    let input = std::fs::File::open(sandbox.path("people.tsv")).unwrap();
    let info = parsed(&Ran::of(sandbox.command("info - -o json").stdin(input)).ok());
    assert_eq!(
        (&info[0]["vertices"], &info[0]["labels"]),
        (&json!(4), &json!({"knows": 3, "likes": 2}))
    );

    let mut endless = sandbox
        .command("query ring.tsv 'PATHS TRAIL 0 _+ ?y'")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    endless.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ended = endless.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty());
}

#[test]
fn explain_names_engines_and_reasons() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("explain people.tsv 'ada knows+ sue'")
            .ok()
            .contains("not rlc: there is no such index")
    );
    let plan = &parsed(
        &sandbox.run("explain people.tsv 'knows/likes' --engine cpq --analyze -o json").ok(),
    )[0];
    let lookup = &plan["nodes"][0];
    assert_eq!(
        (&plan["root"], &lookup["engine"], &lookup["operator"], &lookup["rows"]),
        (&json!(1), &json!("cpq"), &json!("lookup"), &json!(1))
    );
    assert!(sandbox.run("completions bash").ok().contains("--max-memory"));
}

//! `pathlace serve`, as a process. The crate `server` tests the protocol and the queues.

mod common;

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use common::{Sandbox, ring, sorted_lines};
use serde_json::{Value, json};

const RUNAWAY: &str =
    "SELECT (SUM(STRLEN(STR(?a)) + STRLEN(STR(?c))) AS ?n) { ?a :p+ ?b . ?c :p+ ?d }";

struct Served {
    process: Child,
    address: String,
    agent: ureq::Agent,
}

impl Served {
    fn new(sandbox: &Sandbox, arguments: &str) -> Self {
        let mut process = sandbox
            .command(&format!("serve {arguments} --port 0"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(process.stderr.take().unwrap()).lines().map(Result::unwrap);
        let address = lines
            .filter_map(|line| {
                Some(line.strip_prefix("listening on ")?.split(' ').next()?.to_owned())
            })
            .next();
        let agent =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        Self { process, address: address.unwrap(), agent }
    }

    /// The status, and the body unless that was broken off.
    fn post(&self, route: &str, form: &[(&str, &str)]) -> (u16, Option<String>) {
        let mut response = self
            .agent
            .post(format!("{}{route}", self.address))
            .send_form(form.iter().copied())
            .unwrap();
        (
            response.status().as_u16(),
            response.body_mut().with_config().limit(u64::MAX).read_to_string().ok(),
        )
    }

    #[track_caller]
    fn ask(&self, route: &str, text: &str) -> String {
        let (status, body) = self
            .post(route, &[(if route.starts_with("update") { "update" } else { "query" }, text)]);
        assert_eq!(status, 200, "{text}: {body:?}");
        body.unwrap()
    }

    #[track_caller]
    fn json(&self, route: &str, text: &str) -> Value {
        serde_json::from_str(&self.ask(route, text)).unwrap()
    }

    fn get(&self, route: &str) -> String {
        self.agent
            .get(format!("{}{route}", self.address))
            .call()
            .unwrap()
            .body_mut()
            .read_to_string()
            .unwrap()
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn with_store(file: &str, contents: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(file, contents);
    sandbox.run(&format!("import {file} --into store")).ok();
    sandbox
}

#[test]
fn it_answers_and_fails_as_the_command_line_does() {
    let sandbox = Sandbox::new();
    let served = Served::new(&sandbox, "people.tsv");
    let printed = |command: &str| sandbox.run(&command.replacen(' ', " people.tsv ", 1));
    // It comes first, since a closure that the server has kept changes a plan.
    assert_eq!(served.ask("explain", "knows+"), printed("explain knows+ -o json").ok());
    for query in ["?x knows+ ?y", "COUNT knows+", "ada likes sue", "PATHS ANY SHORTEST ada _+ joe"]
    {
        assert_eq!(served.ask("query", query), printed(&format!("query '{query}' -o json")).ok());
    }
    assert_eq!(
        served.ask("query?output=svg", "CYCLES _{1,4}"),
        printed("query 'CYCLES _{1,4}' -o svg").ok()
    );
    assert_eq!(served.get("info"), printed("info -o json").ok());
    let bound = served
        .ask("query?output=tsv&bind=x=ada&bind=x=sue&bind=x=@people.tsv&limit=9", "?x knows ?y");
    assert_eq!(sorted_lines(&bound), ["ada\ttim", "sue\tada", "x\ty"]);
    for (query, formats) in [
        ("SELECT * { :ada :knows+ ?x }", &["json", "xml", "csv", "tsv"][..]),
        ("DESCRIBE :sue", &["turtle", "n-triples", "rdf-xml"]),
    ] {
        for format in formats {
            let expected = printed(&format!("sparql '{query}' -o {format}")).ok();
            assert_eq!(
                served.ask(&format!("sparql?output={format}"), query).trim_end(),
                expected.trim_end()
            );
        }
    }

    let (status, message) = served.post("sparql", &[("query", "SELECT * { ?x }")]);
    assert_eq!(
        (status, format!("error: {}", message.unwrap())),
        (400, printed("sparql 'SELECT * { ?x }'").err)
    );
    assert_eq!(
        served.post("query", &[("query", "a ( b")]),
        (400, Some(printed("query 'a ( b' -o json").out))
    );
    for (route, text, part) in [
        ("query", "ASK { ?x ?p ?y }", "/sparql answers"),
        ("sparql", "INSERT DATA { :a :b :c }", "updates go to /update"),
        ("query?output=svg", "knows", "only paths"),
        ("query?output=pdf", "knows", "one of: json"),
    ] {
        let (status, message) = served.post(route, &[("query", text)]);
        assert!(status == 400 && message.unwrap().contains(part), "{part}");
    }
}

#[test]
fn the_dataset_parameters_replace_those_of_the_text() {
    let sandbox =
        with_store("a.trig", "<x:s> <x:p> 0 . <x:g> { <x:s> <x:p> 1 } <x:h> { <x:s> <x:p> 2 }");
    let served = Served::new(&sandbox, "store --allow-updates --default-graph unnamed");
    let values = |parameters: &str, text: &str| {
        sorted_lines(&served.ask(&format!("sparql?output=csv&{parameters}"), text)).concat()
    };
    assert_eq!(values("default-graph-uri=", "SELECT ?o { ?s ?p ?o }"), "0o");
    assert_eq!(
        values("default-graph-uri=x:g&default-graph-uri=x:h", "SELECT ?o FROM <x:z> { ?s ?p ?o }"),
        "12o"
    );
    assert_eq!(values("named-graph-uri=x:h", "SELECT ?o { GRAPH ?g { ?s ?p ?o } }"), "2o");
    let copying = "INSERT { ?s ?p ?o } WHERE { ?s ?p ?o }";
    assert_eq!(
        served.json("update?using-graph-uri=x:h", copying),
        json!({"inserted": 1, "deleted": 0})
    );
    assert_eq!(values("", "SELECT ?o { ?s ?p ?o }"), "02o");
    for refused in [&format!("WITH <x:g> {copying}"), "LOAD <x:file>"] {
        assert_eq!(served.post("update?using-graph-uri=x:h", &[("update", refused)]).0, 400);
    }
}

#[test]
fn each_query_sees_one_state_whoever_writes() {
    let sandbox = with_store("a.tsv", "ball\tat\tplace0\n");
    let served = Served::new(&sandbox, "store --allow-updates");
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for place in 1..=30 {
                if place % 2 == 0 {
                    served.ask("update", &format!("DELETE WHERE {{ :ball :at ?x }}; INSERT DATA {{ :ball :at :place{place} }}"));
                } else {
                    sandbox.write("old.tsv", format!("ball\tat\tplace{}\n", place - 1));
                    sandbox.write("new.tsv", format!("ball\tat\tplace{place}\n"));
                    sandbox.run("update store --delete old.tsv --insert new.tsv").ok();
                }
                if place % 10 == 5 {
                    sandbox.run("compact store").ok();
                }
                assert_eq!(served.json("query", "ball at ?x")["rows"], json!([[format!("place{place}")]]));
            }
        });
        while !writer.is_finished() {
            let twice = served.ask(
                "sparql?output=tsv",
                "SELECT DISTINCT ?x { { :ball :at ?x } UNION { ?y :at ?x } }",
            );
            assert_eq!(twice.lines().count(), 2, "{twice}");
        }
    });
}

#[test]
fn limits_have_their_statuses_and_break_an_answer_off() {
    let sandbox = with_store("ring.tsv", &ring(20_000));
    let served = Served::new(&sandbox, "store --max-memory 600M");
    let (status, message) = served.post("sparql?timeout=0.3", &[("query", RUNAWAY)]);
    assert!(status == 504 && message.unwrap().contains("--timeout"));
    let (status, message) =
        served.post("sparql", &[("query", "SELECT * { ?a :p+ ?b } ORDER BY ?b ?a")]);
    assert!(status == 507 && message.unwrap().contains("--max-memory"));
    for (route, text) in [
        ("sparql?output=csv&timeout=1", "SELECT * { ?a :p+ ?b . ?c :p ?d }"),
        ("query?timeout=1", "?a p+ ?b . ?b p+ ?c"),
    ] {
        // On a busy machine, the time may be up before the first rows are sent.
        assert!(matches!(served.post(route, &[("query", text)]), (200, None) | (504, _)), "{text}");
    }
    assert_eq!(served.json("query", "COUNT p+"), json!({"count": 400_000_000}));
}

#[cfg(target_os = "linux")]
#[test]
fn sigterm_ends_it_cleanly_during_a_runaway_query() {
    use std::io::{Read, Write};

    use nix::sys::signal::{Signal, kill};
    let sandbox = with_store("ring.tsv", &ring(20_000));
    let mut served = Served::new(&sandbox, "store --allow-updates");
    let mut runaway =
        std::net::TcpStream::connect(served.address["http://".len()..].trim_end_matches('/'))
            .unwrap();
    let head = "POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/sparql-query";
    write!(runaway, "{head}\r\nContent-Length: {}\r\n\r\n{RUNAWAY}", RUNAWAY.len()).unwrap();
    served.ask("update", "INSERT DATA { :a :kept :b }");
    kill(nix::unistd::Pid::from_raw(served.process.id() as i32), Signal::SIGTERM).unwrap();
    let mut reply = String::new();
    runaway.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 503") && reply.contains("shutting down"), "{reply}");
    assert_eq!(served.process.wait().unwrap().code(), Some(0));
    assert_eq!(sandbox.run("query store 'a kept b'").ok(), "answer\ntrue\n");
}

#[test]
fn it_does_not_start_unsafely() {
    let sandbox = with_store("a.tsv", common::PEOPLE);
    sandbox.write("empty", "\n");
    sandbox.run("serve a.tsv --port 0 --allow-updates").fails(2, "needs a store");
    sandbox
        .run("serve store --port 0 --allow-updates --allow-host graph.test")
        .fails(2, "add --token-file");
    sandbox
        .run("serve store --port 0 --allow-updates --token-file empty")
        .fails(2, "--token-file: the token");
    sandbox.run("serve store --port 0 --token-file empty").fails(2, "--allow-updates");
    let served = Served::new(&sandbox, "store");
    let port = served.address.strip_prefix("http://127.0.0.1:").unwrap().trim_end_matches('/');
    sandbox.run(&format!("serve store --port {port}")).fails(1, "choose another");
}

#[test]
fn the_pages_first_queries_and_completions_run_on_any_graph() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.csv",
        "source,label,target,the km\n<b>\"x,to & fro,12,5\n12,to & fro,LIMIT,2\nLIMIT,id,é/ü:1,1\n",
    );
    sandbox.write("a.ttl", "@prefix : <x:/> . @prefix e: <x:/e#> . :a e:p <x:/-b>, e:1, \"two\\nlines\"@en, 5, [ a <x:/c.d> ] .");
    for file in ["a.csv", "a.ttl"] {
        let served = Served::new(&sandbox, file);
        for (language, route) in [("pathlace", "query"), ("sparql", "page/preview")] {
            let page = |route: &str, text: &str| {
                served.json(&format!("page/{route}?language={language}"), text)
            };
            let examples: Vec<Value> =
                serde_json::from_str(&served.get(&format!("page/examples?language={language}")))
                    .unwrap();
            let queries = Vec::from_iter(
                examples.iter().map(|one| one["query"].as_str().unwrap().to_owned()),
            );
            let words = page("complete", "")["words"].as_array().unwrap().clone();
            assert!(queries.len() >= 3 && words.len() >= 6, "{queries:?} {words:?}");
            let is_about = |word: &str| match language {
                "sparql" => format!(
                    "ASK {{ {{ ?x ?p {word} }} UNION {{ {word} ?p ?y }} UNION {{ ?x ?p ?y FILTER(?p = {word}) }} }}"
                ),
                _ => format!("COUNT {word} () ?y"),
            };
            for word in words.iter().map(|word| word.as_str().unwrap()) {
                assert_ne!(served.json(route, &is_about(word))["answer"], json!(false), "{word}");
            }
            for query in queries {
                assert_eq!(page("check", &query)["remarks"], json!([]), "{query}");
                served.ask(route, &query);
            }
        }
    }
}

//! What is let in, and how it is read.

mod common;

use std::io::{Read, Write};
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use common::{Received, Served};
use pathlace_server::{Error, Options, Server};

const FORM: &str = "Content-Type: application/x-www-form-urlencoded";

fn update(served: &Served, headers: &str) -> Received {
    served.ask(&format!("POST /update|{FORM}{headers}"), "update=done")
}

#[test]
fn a_query_comes_in_any_of_the_three_ways() {
    let served = Served::new(Options::new());
    served.get("a+%C3%A9%2B=").is(200, "a é+=");
    served.ask(&format!("POST /sparql|{FORM}; charset=UTF-8"), "x=1&query=a+%26").is(200, "a &");
    served.ask("POST /sparql?x=1|Content-Type: Application/SPARQL-Query", "a+%26").is(200, "a+%26");
    served.ask("POST /query|Content-Type: text/plain", "ours").is(200, "ours");
    served.ask("GET /health", "").is(200, "ok");
}

#[test]
fn a_request_that_breaks_the_protocol_says_how() {
    let served = Served::new(Options::new().allow_updates(true));
    for (head, body, status, part) in [
        ("GET /sparql", "", 400, "`query` is missing"),
        ("GET /sparql?update=x", "", 400, "updates go to /update"),
        ("GET /sparql?query=a&query=b", "", 400, "more than once"),
        ("POST /sparql?query=a|Content-Type: application/sparql-query", "b", 400, "more than once"),
        ("GET /sparql?query=caf%E9", "", 400, "not UTF-8, after \"caf\""),
        ("GET /query?query=a&timeout=-1", "", 400, r#"{"error":"`timeout` must"#),
        ("POST /sparql", "query=a", 415, "Content-Type"),
        ("POST /sparql|Content-Type: application/sparql-query; charset=UTF-16", "a", 415, "UTF-8"),
        ("POST /update|Content-Type: text/plain", "a", 415, "application/sparql-update"),
        ("PUT /sparql?query=a", "", 405, "does not take PUT"),
        ("GET /update?update=a", "", 405, "does not take GET"),
        ("GET /page/../Cargo.toml", "", 404, "the routes are"),
    ] {
        served.ask(head, body).is(status, part);
    }
    served.ask(&format!("POST /sparql|{FORM}"), "a&".repeat(20_000)).is(400, "parameters");
    assert_eq!(served.record.started.load(SeqCst), 0);
}

#[test]
fn accept_chooses_the_format() {
    let served = Served::new(Options::new());
    let with = |accept: &str| served.ask(&format!("GET /sparql?query=choose|Accept: {accept}"), "");
    for (accept, chosen) in [
        ("*/*", "1"),
        ("", "1"),
        ("application/*", "2"),
        ("text/csv;q=0.5, application/json", "2"),
        ("application/json, text/csv", "2"),
        ("*/*, application/json", "2"),
        ("*/*, text/csv;q=0", "2"),
        ("application/json; charset=utf-8", "2"),
        ("text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", "1"),
    ] {
        assert_eq!(with(accept).is(200, "").body, chosen, "{accept}");
    }
    with("image/png").is(406, "text/csv, application/json");
}

#[test]
fn a_large_request_is_refused_and_its_client_hears_why() {
    let served = Served::new(Options::new().allow_updates(true));
    let (large, direct) = ("a".repeat(5 << 20), "Content-Type: application/sparql");
    served.ask(&format!("POST /sparql|{direct}-query"), &large).is(413, "2 MiB");
    served.ask(&format!("POST /update|{direct}-update"), &large).is(200, "aaa");
    served.get(&large[..70_000]).is(414, "");

    let mut stream = served.connect();
    let head = format!(
        "POST /sparql HTTP/1.1\r\nHost: localhost\r\n{FORM}\r\nTransfer-Encoding: chunked\r\n\r\n"
    );
    let chunks = format!("1000\r\n{}\r\n", &large[..0x1000]).repeat(1000);
    stream.write_all((head + &chunks).as_bytes()).unwrap();
    Received::from(stream).is(413, "2 MiB");
}

#[test]
fn a_client_that_stops_sending_is_let_go() {
    let served = Served::new(Options::new().patience(Duration::from_millis(100)));
    let started = |text: &str| {
        let mut stream = served.connect();
        stream.write_all(text.as_bytes()).unwrap();
        stream
    };
    for text in ["", "GET /sparql HTTP/1.1\r\nHo"] {
        assert_eq!(started(text).read(&mut [0]).unwrap(), 0);
    }
    let head = format!(
        "POST /sparql HTTP/1.1\r\nHost: localhost\r\n{FORM}\r\nContent-Length: 99\r\n\r\nquery="
    );
    Received::from(started(&head)).is(408, "did not arrive");
}

#[test]
fn only_the_servers_own_names_are_answered() {
    let served = Served::new(Options::new().allow_host("graph.test"));
    for path in ["/", "/health", "/sparql?query=a"] {
        let with = |host: &str| served.ask(&format!("GET {path}|Host: {host}"), "").status;
        assert_eq!(["LOCALHOST", "127.0.0.1:9", "[::1]:80", "graph.test:443"].map(with), [200; 4]);
        assert_eq!(
            ["other.test", "localhost.other.test", "127.0.0.1.other.test", "0.0.0.0"].map(with),
            [403; 4]
        );
        assert_eq!(["", "localhost|Host: other.test"].map(with), [400; 2]);
    }
    served.ask("GET http://other.test/health", "").is(403, "--allow-host");
}

#[test]
fn other_origins_read_only_when_allowed_and_never_update() {
    const ORIGIN: &str = "|Origin: https://app.test";
    let allowance = |served: &Served, head: &str| {
        served.ask(head, "").head.contains("access-control-allow-origin: https://app.test")
    };
    let preflight = |path| format!("OPTIONS {path}{ORIGIN}|Access-Control-Request-Method: POST");
    let closed = Served::new(Options::new());
    assert!(
        !allowance(&closed, &format!("GET /sparql?query=a{ORIGIN}"))
            && !allowance(&closed, &preflight("/sparql"))
    );
    update(&closed, "").is(403, "--allow-updates");

    let open = Served::new(Options::new().cors("https://App.test/").allow_updates(true));
    assert!(
        allowance(&open, &format!("GET /sparql?query=fail{ORIGIN}"))
            && allowance(&open, &preflight("/sparql"))
    );
    assert!(
        !allowance(&open, "GET /sparql?query=a|Origin: https://other.test")
            && !allowance(&open, &preflight("/update"))
    );
    for foreign in
        [ORIGIN, "|Origin: null", "|Origin: http://localhost:2", "|Sec-Fetch-Site: same-site"]
    {
        update(&open, foreign).is(403, "other origins");
    }
    update(&open, "").is(200, "done");
    update(&open, "|Origin: http://localhost:1|Sec-Fetch-Site: same-origin").is(200, "done");
}

#[test]
fn updates_beyond_loopback_need_the_token() {
    let behind_a_proxy = Options::new().port(0).allow_host("graph.test").allow_updates(true);
    assert!(matches!(Server::bind(behind_a_proxy.clone()), Err(Error::NoToken)));
    assert!(matches!(Server::bind(behind_a_proxy.clone().token("")), Err(Error::BadToken)));
    assert!(!format!("{:?}", behind_a_proxy.clone().token("sesame")).contains("sesame"));

    let served = Served::new(behind_a_proxy.token("sesame"));
    for wrong in [
        "",
        "|Authorization: Bearer sesam",
        "|Authorization: Bearer sesame2",
        "|Authorization: sesame",
    ] {
        assert!(update(&served, wrong).is(401, "token").head.contains("www-authenticate: bearer"));
    }
    update(&served, "|Authorization: Bearer sesame").is(200, "done");
    update(&served, "|Authorization: Basic YW55OnNlc2FtZQ==").is(200, "done");
    served.get("anyone").is(200, "anyone");
}

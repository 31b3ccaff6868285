//! How answers leave, and who waits for whom.

mod common;

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::sleep;
use std::time::Duration;

use common::{MEMORY, Received, Served, until};
use pathlace_server::Options;

/// Ten megabytes, which is more than is held.
const LONG: &str = "lines:100000";
const ENDLESS: &str = "lines:99999999999";

fn lines(count: usize) -> String {
    (0..count).map(|line| format!("{line:099}\n")).collect()
}

/// Starts queries that wait, and returns when they have the heavy lane.
fn fill_the_heavy_lane(served: &Served) -> [TcpStream; 2] {
    // Only from there are rows sent before the end.
    [(); 2].map(|()| {
        let stream = served.start("lines:1000,wait");
        stream.peek(&mut [0]).unwrap();
        stream
    })
}

#[test]
fn a_short_answer_has_its_length_and_a_long_one_streams() {
    let served = Served::new(Options::new());
    let (short, long) = (served.get("lines:3"), served.get(LONG));
    assert!(
        short.head.contains("content-length: 300")
            && short.head.contains("text/plain; charset=utf-8")
    );
    assert!(long.head.contains("chunked") && long.is_whole);
    assert!(short.body == lines(3) && long.body == lines(100_000));
    served.get("memory").is(200, &(MEMORY / 3).to_string());
}

#[test]
fn a_failure_never_looks_like_a_whole_answer() {
    let served = Served::new(Options::new());
    assert_eq!(served.get("lines:5,fail").is(400, "").body, "as you asked\n");
    served.get("panic").is(500, "a bug");
    for ending in ["fail", "panic", "wait&timeout=2"] {
        assert!(!served.get(&format!("{LONG},{ending}")).is(200, "").is_whole);
    }
    served.get("lines:1000,wait&timeout=1").is(200, "\nerror: the time limit");

    let mut old = served.connect();
    write!(old, "GET /sparql?query={LONG},fail HTTP/1.0\r\nHost: localhost\r\n\r\n").unwrap();
    assert_eq!(old.read_to_end(&mut Vec::new()).unwrap_err().kind(), ErrorKind::ConnectionReset);
}

#[test]
fn a_client_can_shorten_the_deadline_but_not_lengthen_it() {
    Served::new(Options::new().timeout(Duration::MAX))
        .get("wait&timeout=0.05")
        .is(504, "time limit");
    Served::new(Options::new().timeout(Duration::from_millis(50)))
        .get("wait&timeout=1e9")
        .is(504, "time limit");
}

#[test]
fn a_query_waits_for_its_reader_until_either_limit() {
    let second = Duration::from_secs(1);
    for options in [Options::new().patience(second), Options::new().timeout(2 * second)] {
        let served = Served::new(options);
        let unread = served.start(ENDLESS);
        unread.peek(&mut [0]).unwrap();
        served.until_running(0);
        // What is held, and what the two sockets take.
        assert!(served.record.lines_written.load(SeqCst) < 300_000);
        assert!(!Received::from(unread).is_whole);
    }
}

#[test]
fn a_query_stops_when_its_client_leaves() {
    let served =
        Served::new(Options::new().timeout(Duration::MAX).patience(Duration::from_secs(3600)));
    for (script, has_rows) in [("wait", false), ("lines:1000,wait", true), (ENDLESS, true)] {
        let mut stream = served.start(script);
        served.until_running(1);
        stream.read_exact(&mut vec![0; usize::from(has_rows)]).unwrap();
        drop(stream);
        served.until_running(0);
    }
}

#[test]
fn heavy_queries_queue_up_to_a_bound_while_short_ones_pass() {
    let served = Served::new(Options::new());
    let first = fill_the_heavy_lane(&served);
    let more = Vec::from_iter((0..20).map(|_| served.start("lines:2,wait")));
    let has_reply = |stream: &&TcpStream| {
        stream.set_nonblocking(true).unwrap();
        let has_reply = stream.peek(&mut [0]).is_ok();
        stream.set_nonblocking(false).unwrap();
        has_reply
    };
    until(|| {
        served.get("short").is(200, "short");
        more.iter().filter(has_reply).count() == 4
    });
    // The sixteen that wait have no thread.
    served.until_running(2);
    served.get("short").is(200, "short");
    served.ask("GET /health", "").is(200, "ok");

    served.record.is_released.store(true, SeqCst);
    let (refused, answered): (Vec<_>, Vec<_>) =
        more.into_iter().map(Received::from).partition(|one| one.status == 503);
    assert!(refused.len() == 4 && refused.iter().all(|one| one.head.contains("retry-after: 2")));
    // Nothing is left of their first attempts.
    assert!(answered.iter().all(|one| one.body == lines(2)));
    assert!(first.map(Received::from).iter().all(|one| one.is_whole));
}

#[test]
fn a_query_starts_again_only_if_it_had_to_wait() {
    let served = Served::new(Options::new());
    let _first = fill_the_heavy_lane(&served);
    assert_eq!(served.record.started.load(SeqCst), 2);
    served.get("wait&timeout=2").is(503, "while waiting behind other heavy queries");
}

#[test]
fn updates_run_once_each_and_one_at_a_time() {
    let served = Served::new(Options::new().allow_updates(true));
    let _heavy = fill_the_heavy_lane(&served);
    let update =
        || served.send("POST /update|Content-Type: application/sparql-update", "wait,done");
    let updates = [update(), update(), update()];
    served.until_running(3);
    sleep(Duration::from_millis(400));
    assert_eq!(served.record.started.load(SeqCst), 3);
    served.record.is_released.store(true, SeqCst);
    assert!(updates.map(Received::from).iter().all(|one| one.body == "done"));
    assert_eq!(served.record.started.load(SeqCst), 5);
}

#[test]
fn stopping_ends_all_work_and_breaks_off_what_streams() {
    let served = Served::new(Options::new().timeout(Duration::MAX));
    let (idle, unread, waiting) = (served.connect(), served.start(ENDLESS), served.start("wait"));
    unread.peek(&mut [0]).unwrap();
    served.until_running(2);
    let record = served.record.clone();
    drop(served);
    assert_eq!(record.running.load(SeqCst), 0);
    Received::from(waiting).is(504, "cancelled");
    assert!(!Received::from(unread).is_whole);
    assert_eq!((&idle).read(&mut [0]).unwrap(), 0);
}

//! The command, on real processes that talk over loopback.

use std::collections::BTreeSet;
use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use pathlace_dataflow::lang::reference;
use tempfile::TempDir;

const PAYS: &str = "from,to,type,amount\nada,tim,pays,20\ntim,sue,pays,5\nsue,ada,owes,7\n";

/// A folder to work in, with `pays.csv`.
struct Desk(TempDir);

/// The status, and what was written to standard output and error.
type Ended = (i32, String, String);

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("pays.csv", PAYS);
        desk
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path().join(name), text).unwrap();
    }

    /// `words` are split at spaces, and `QUERY` among them stands for `query`.
    fn start(&self, words: &str, query: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pathlace-dataflow"));
        command.args(words.split(' ').map(|word| if word == "QUERY" { query } else { word }));
        command.current_dir(self.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, words: &str, query: &str, input: impl AsRef<[u8]>) -> Ended {
        let mut child = self.start(words, query);
        // A command that refuses its arguments reads nothing.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        end(child)
    }

    /// Writes the file `hosts`, with ports that were free just now.
    fn hosts(&self, count: usize) -> Vec<String> {
        let ports = Vec::from_iter((0..count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
        let hosts = Vec::from_iter(ports.iter().map(|port| port.local_addr().unwrap().to_string()));
        self.write("hosts", &hosts.join("\n"));
        hosts
    }

    fn process(&self, number: usize, words: &str, query: &str) -> Child {
        self.start(&format!("{words} --hosts hosts --process {number}"), query)
    }

    fn files_in(&self, folder: &str) -> Vec<String> {
        let entries = self.path().join(folder).read_dir().unwrap();
        let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        Vec::from_iter(BTreeSet::from_iter(names))
    }
}

fn end(child: Child) -> Ended {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap_or(-1), text(output.stdout), text(output.stderr))
}

fn assert_fails((status, out, error): Ended, cause: &str) {
    assert!(status > 0 && out.is_empty() && error.contains(cause), "{status}\n{out}\n{error}");
    assert!(!error.contains("panicked"), "{error}");
}

/// A ring of so many edges.
fn ring(length: usize) -> String {
    (0..length).fold(String::new(), |mut text, at| {
        writeln!(text, "v{at}\tnext\tv{}", (at + 1) % length).unwrap();
        text
    })
}

#[test]
fn watch_prints_the_answer_and_then_each_effect() {
    let changes =
        "+\tsue\tpays\tz\\toe\r\n+\tsue\tpays\tz\\toe\n\n-\tada\tpays\tnobody\n\n-\ttim\tpays\tsue";
    for place in ["--workers 1", "--workers 3", "--local 3 --workers 2"] {
        let (status, out, _) =
            Desk::new().run(&format!("watch pays.csv QUERY {place}"), "ada pays+ ?x", changes);
        assert_eq!((status, &*out), (0, "+\tsue\n+\ttim\n\n+\tz\\toe\n\n\n-\tsue\n-\tz\\toe\n\n"));
    }
}

#[test]
fn counts_and_truths_are_rows_of_one_cell_and_json_has_a_line_for_each_batch() {
    let printed = |flags: &str, query| {
        Desk::new().run(&format!("watch pays.csv QUERY{flags}"), query, "-\ttim\tpays\tsue\n\n\n").1
    };
    assert_eq!(printed("", "COUNT pays+"), "+\t3\n\n-\t3\n+\t1\n\n\n");
    assert_eq!(printed("", "ada pays+ sue"), "+\ttrue\n\n-\ttrue\n+\tfalse\n\n\n");
    assert!(
        printed(" --output json", "ada pays+ sue")
            .starts_with("{\"answer\":true}\n{\"answer\":false}\n")
    );
    let second = printed(" --output json", "tim pays ?x").lines().nth(1).unwrap().to_owned();
    assert_eq!(second, r#"{"columns":["x"],"removed":[["sue"]],"added":[]}"#);
}

#[test]
fn a_bad_line_names_its_place_and_changes_nothing() {
    let changes = b"+ tim pays joe\n+\ttim\tpays\tjoe\tlots\n*\ta\tb\tc\n+\t\tpays\tjoe\n+\t\xff\tb\tc\n\
        +\ttim\tpays\tjoe\tamont=30\n+\ttim\tpays\tzoe\t30\n+\tzoe\tpays\teve\tamount=11\n\n-\ttim\tpays\tzoe\t30\n";
    let (status, out, error) =
        Desk::new().run("watch pays.csv QUERY", "ada (pays+ WHERE amount > 10) ?x", changes);
    assert_eq!((status, &*out), (1, "+\ttim\n\n+\teve\n+\tzoe\n\n-\teve\n-\tzoe\n\n"));
    let causes = [
        "it has no tab",
        "`lots` does not fit `amount`",
        "it starts with `*`",
        "the source is empty",
        "it is not UTF-8",
        "the query names no property `amont`",
    ];
    for (line, cause) in (1..).zip(causes) {
        assert!(error.contains(&format!("standard input, line {line}: {cause}")), "{error}");
    }
}

#[test]
fn changes_are_read_as_the_graph_was() {
    let desk = Desk::new();
    assert_eq!(
        desk.run("watch pays.csv QUERY --undirected", "zoe pays ?x", "+\tada\tpays\tzoe\n").1,
        "\n+\tada\n\n"
    );
    desk.write("g.ttl", "@prefix : <x:> . :a :p :b .");
    let (_, out, error) =
        desk.run("watch g.ttl QUERY", ":a :p+ ?x", "+\t:b\t<x:p>\t\"c\"@EN\n+\tb\t:p\t:d\n");
    assert_eq!(out, "+\t<x:b>\n\n+\t\"c\"@en\n\n");
    assert!(error.contains("line 2: `b` is not an RDF term"), "{error}");
}

#[test]
fn a_store_a_pipe_and_a_table_of_vertices_are_read() {
    let desk = Desk::new();
    let graph = pathlace_dataflow::io::read(desk.path().join("pays.csv")).unwrap().0;
    pathlace::Database::import(desk.path().join("store"), &graph).unwrap();
    assert_eq!(desk.run("query store QUERY --local 2", "(_+ WHERE amount > 5)", "").1, "3\n");
    assert_eq!(desk.run("query - QUERY", "_+", PAYS).1, "9\n");
    assert_fails(desk.run("query - QUERY --local 2", "_+", PAYS), "cannot share standard input");
    desk.write("ages.csv", "id,age\nada,36\ntim,70\n");
    desk.write("towns.csv", "id,town\ntim,Ash\nsue,Ash\n");
    let words = "query pays.csv --vertices ages.csv --vertices towns.csv QUERY --local 3";
    assert_eq!(desk.run(words, r#"ada _+/[WHERE age > 30 AND town = "Ash"] ?x"#, "").1, "1\n");
}

#[test]
fn what_it_cannot_take_is_refused_by_name() {
    for (query, cause) in [
        ("PATHS ANY ada pays+ ?x", "take PATHS"),
        ("CYCLES pays+", "take CYCLES"),
        ("(pays+ WHERE amount > PREVIOUS amount)", "take PREVIOUS"),
        ("SELECT DISTANCE { ada pays+ sue }", "take DISTANCE"),
        ("SELECT ?x COUNT(?y) { ?x pays ?y }", "take COUNT as a column"),
        ("?x pays ?y ORDER BY ?x", "take ORDER BY"),
        ("pays LIMIT 1", "take LIMIT"),
        ("(pays WHERE amont > 1)", "no property `amont`; of properties, the graph has `amount`"),
        ("(pays WHERE amount > \"much\")", "cannot be compared"),
        ("ada (pays ?x", "expected `)`"),
    ] {
        assert_fails(Desk::new().run("query pays.csv QUERY --local 2", query, ""), cause);
    }
}

#[test]
fn parts_that_differ_on_a_type_are_an_error() {
    let desk = Desk::new();
    desk.write("more.csv", "from,to,type,amount\nada,zoe,pays,plenty\n");
    let words = "query pays.csv more.csv QUERY --local 2";
    assert_fails(desk.run(words, "(pays WHERE amount IS NULL)", ""), "say which with --type");
}

#[test]
fn four_processes_write_the_reference_answer() {
    let (desk, mut text) = (Desk::new(), ring(12));
    (0..12).step_by(3).for_each(|at| writeln!(text, "v{at}\tjump\tv{}", at * 5 % 12).unwrap());
    desk.write("g.tsv", &text);
    let query = "?x next{2,}/jump ?y . ?y next ?z . NOT { ?x jump+ ?z }";
    let graph = pathlace_dataflow::io::read(desk.path().join("g.tsv")).unwrap().0;
    let expected = reference::rows(&graph, &query.parse().unwrap());

    let (status, out, _) = desk.run("query g.tsv QUERY --local 4 --into out", query, "");
    assert_eq!((status, out), (0, format!("{}\n", expected.len())));
    let files = desk.files_in("out");
    assert_eq!(
        files,
        ["_SUCCESS", "part-00000.tsv", "part-00001.tsv", "part-00002.tsv", "part-00003.tsv"]
    );
    let mut rows = Vec::new();
    for part in &files[1..] {
        let text = std::fs::read_to_string(desk.path().join("out").join(part)).unwrap();
        let lines = text.strip_prefix("x\ty\tz\n").unwrap().lines();
        rows.extend(lines.map(|line| Vec::from_iter(line.split('\t').map(String::from))));
    }
    rows.sort();
    assert_eq!(rows, Vec::from_iter(expected));
    assert_fails(desk.run("query g.tsv QUERY --into out", query, ""), "not empty");
}

#[test]
fn a_large_file_is_shared_and_its_bad_line_stops_all() {
    let desk = Desk::new();
    desk.write("g.tsv", &ring(140_000));
    assert_eq!(desk.run("query g.tsv QUERY --local 3", "next/next", "").1, "140000\n");
    desk.write("g.tsv", &(ring(140_000) + "\tnext\tv0\n"));
    let hosts = desk.hosts(3);
    let processes = Vec::from_iter((0..3).map(|n| desk.process(n, "query g.tsv QUERY", "next")));
    let [first, _, third] =
        <[Ended; 3]>::try_from(Vec::from_iter(processes.into_iter().map(end))).unwrap();
    assert_fails(first, &format!("process 2 ({}) has failed: g.tsv, line 140001", hosts[2]));
    assert_fails(third, "g.tsv, line 140001");
}

#[test]
fn a_killed_process_ends_the_others_and_leaves_no_result() {
    let desk = Desk::new();
    // A round for each edge takes far longer than the test waits.
    desk.write("g.tsv", &ring(200_000));
    let hosts = desk.hosts(4);
    let words = "query g.tsv QUERY --into out --peer-timeout 10";
    let mut processes = Vec::from_iter((0..4).map(|n| desk.process(n, words, "v0 next+ ?x")));
    std::thread::sleep(Duration::from_secs(2));
    let mut killed = processes.remove(2);
    killed.kill().unwrap();
    killed.wait().unwrap();
    for process in processes {
        assert_fails(end(process), &format!("process 2 ({})", hosts[2]));
    }
    assert_eq!(desk.files_in("out"), [""; 0]);
}

#[cfg(unix)]
#[test]
fn a_silent_process_ends_a_watch_that_waits_for_changes() {
    let desk = Desk::new();
    let hosts = desk.hosts(2);
    let mut second = desk.process(1, "watch pays.csv QUERY", "pays");
    let mut first = desk.process(0, "watch pays.csv QUERY --peer-timeout 3", "pays");
    let (_changes, effects) = (first.stdin.take(), BufReader::new(first.stdout.take().unwrap()));
    assert_eq!(effects.lines().take(3).count(), 3);
    let stop = format!("kill -STOP {}", second.id());
    assert!(Command::new("sh").args(["-c", &stop]).status().unwrap().success());
    let ended = end(first);
    second.kill().unwrap();
    second.wait().unwrap();
    assert_fails(ended, &format!("process 1 ({}) was lost: it has been silent for 3s", hosts[1]));
}

#[test]
fn an_absent_process_is_named() {
    let desk = Desk::new();
    let hosts = desk.hosts(3);
    for process in [0, 2].map(|n| desk.process(n, "query pays.csv QUERY --peer-timeout 2", "pays"))
    {
        assert_fails(end(process), &format!("process 1 ({}) did not join within 2s", hosts[1]));
    }
}

#[test]
fn processes_with_different_jobs_refuse_to_start() {
    let desk = Desk::new();
    desk.write("other.csv", "from,to\nada,tim\n");
    for (words, query, what) in [
        ("query pays.csv QUERY", "pays*", "another query"),
        ("watch pays.csv QUERY", "pays+", "another command"),
        ("query pays.csv QUERY --workers 2", "pays+", "another number of workers"),
        ("query other.csv QUERY", "pays+", "files of other sizes"),
    ] {
        desk.hosts(3);
        let usual = |number| desk.process(number, "query pays.csv QUERY", "pays +");
        for process in [usual(0), desk.process(1, words, query), usual(2)] {
            assert_fails(end(process), what);
        }
    }
}

#[test]
fn a_stray_connection_does_not_disturb_the_start() {
    let desk = Desk::new();
    let hosts = desk.hosts(2);
    let first = desk.process(0, "query pays.csv QUERY", "pays+");
    let connect = |_| {
        TcpStream::connect(&hosts[0])
            .inspect_err(|_| std::thread::sleep(Duration::from_millis(20)))
            .ok()
    };
    let mut stray = (0..1000).find_map(connect).unwrap();
    stray.write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
    let _silent = connect(0).unwrap();
    assert_eq!(end(desk.process(1, "query pays.csv QUERY", "pays+")).0, 0);
    assert_eq!(end(first).1, "3\n");
}

#[cfg(unix)]
#[test]
fn the_manual_shows_what_is_printed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    // A package has no manual.
    let Ok(manual) = std::fs::read_to_string(root.join("docs/dataflow.md")) else { return };
    let example = manual.split("```console\n$ ").nth(1).unwrap().split("```").next().unwrap();
    let (command, shown) = example.split_once('\n').unwrap();
    let command = command.replace("pathlace-dataflow", r#""$0""#);
    let mut shell = Command::new("sh");
    shell.args(["-c", &command, env!("CARGO_BIN_EXE_pathlace-dataflow")]).current_dir(root);
    assert_eq!(String::from_utf8(shell.output().unwrap().stdout).unwrap(), shown);
}

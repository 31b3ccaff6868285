//! What each release printed, every later one must print. Scripts depend on it.
//!
//! `tests/released/COMMIT.txt` is a transcript that `.ci/release.py record` made with that release's
//! binary. Never change one that is there.

mod common;

use std::fs;
use std::path::Path;

use common::Sandbox;
use serde_json::Value;

/// Members whose values are times, sizes, estimates or wording, or follow from the choice of a plan.
const UNPROMISED: [&str; 8] = [
    "seconds",
    "build_seconds",
    "bytes",
    "edge_bytes",
    "estimated_rows",
    "operator",
    "reason",
    "passed_over",
];

/// Whether `now` says all that `then` did. It may have more members, and its rows another order.
fn keeps(now: &Value, then: &Value) -> bool {
    let member = |(name, then): (&String, &Value)| match (&now[name], then) {
        (now, then) if UNPROMISED.contains(&&name[..]) => {
            std::mem::discriminant(now) == std::mem::discriminant(then)
        }
        (Value::Array(now), Value::Array(then)) if name == "rows" || name == "paths" => {
            now.len() == then.len() && then.iter().all(|row| now.contains(row))
        }
        (now, then) => keeps(now, then),
    };
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => then.iter().all(member),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
        }
        _ => now == then,
    }
}

/// The header stays in its place, but the order of rows is not promised.
fn unordered(text: &str) -> (Option<&str>, Vec<&str>) {
    (text.lines().next(), common::sorted_lines(text))
}

fn agrees(command: &str, now: &str, then: &str) -> bool {
    let json =
        |text: &str| text.lines().map(serde_json::from_str::<Value>).collect::<Result<Value, _>>();
    if command.ends_with("--help") {
        let is_named = |word: &&str| word.starts_with('-') || !word.starts_with(['[', '<']);
        // A line of help that is indented starts with a command or with flags.
        let lines =
            then.lines().filter(|line| line.starts_with("  ") && !line.starts_with("         "));
        let mut names = lines.flat_map(|line| {
            line.trim().split("  ").next().unwrap().split([' ', ',']).filter(is_named)
        });
        return names.all(|name| now.contains(name));
    }
    match json(then) {
        Ok(then) if command.contains("json") => json(now).is_ok_and(|now| keeps(&now, &then)),
        _ if command.starts_with("query") || command.starts_with("export") => {
            unordered(now) == unordered(then)
        }
        _ => common::matches(then, now),
    }
}

#[test]
fn each_command_prints_what_the_releases_did() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let mut commands = 0;
    for transcript in fs::read_dir(&folder).unwrap().map(|file| file.unwrap().path()) {
        if transcript.extension().is_none_or(|extension| extension != "txt") {
            continue;
        }
        let sandbox = Sandbox::new();
        for input in fs::read_dir(folder.join("inputs")).unwrap().map(Result::unwrap) {
            fs::copy(input.path(), sandbox.path(input.file_name())).unwrap();
        }
        for entry in fs::read_to_string(&transcript).unwrap().split("$ pathlace ").skip(1) {
            let (command, rest) = entry.split_once('\n').unwrap();
            let (printed, status) = rest.trim_end().rsplit_once("? ").unwrap();
            let ran = sandbox.run(command);
            assert_eq!(ran.status, status.parse().ok(), "`{command}`: {}", ran.err);
            assert!(
                agrees(command, &ran.out, printed),
                "`{command}` printed\n{printed}and now prints\n{}",
                ran.out
            );
            commands += 1;
        }
    }
    assert!(commands >= 80, "only {commands} commands were found");
}

#[test]
fn the_comparison_can_fail() {
    assert!(!agrees("query", "x\na\n", "x\na\nb\n") && !agrees("query", "a\nx\n", "x\na\n"));
    assert!(!agrees("query json", r#"{"total":1}"#, r#"{"count":1}"#));
    assert!(!agrees("query json", r#"{"seconds":"1"}"#, r#"{"seconds":1}"#));
    assert!(!agrees("query --help", "  -f, --files <FILE>  Them", "      --stats  Also"));
    assert!(!agrees("info", "edges 2\n", "edges  2\n"));
}

//! Runs the binary in a folder of its own.
#![allow(dead_code, reason = "each test file uses a part")]

use std::path::{Path, PathBuf};
use std::process::Command;

pub(crate) const PEOPLE: &str =
    "ada\tknows\ttim\ntim\tknows\tsue\nsue\tknows\tada\nsue\tlikes\tjoe\njoe\tlikes\ttim\n";

pub(crate) struct Sandbox(tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "{err}");
        Self { status: output.status.code(), out, err }
    }

    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self.out
    }

    #[track_caller]
    pub(crate) fn fails(self, status: i32, message: &str) {
        assert!(
            self.status == Some(status) && self.err.contains(message),
            "{:?}: {}",
            self.status,
            self.err
        );
    }
}

impl Sandbox {
    /// It holds `people.tsv`.
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("people.tsv", PEOPLE);
        sandbox
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Makes the folder `name` a copy of `store`, whatever it held.
    pub(crate) fn copy_store(&self, store: &Path, name: &str) {
        std::fs::remove_dir_all(self.path(name)).ok();
        std::fs::create_dir(self.path(name)).unwrap();
        for file in files(store) {
            std::fs::copy(store.join(&file), self.path(name).join(file)).unwrap();
        }
    }

    /// The arguments are split at spaces, except within single quotes.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pathlace"));
        for (at, piece) in arguments.split('\'').enumerate() {
            if at % 2 == 0 {
                command.args(piece.split_whitespace())
            } else {
                command.arg(piece)
            };
        }
        command.current_dir(self.0.path()).env("XDG_STATE_HOME", self.0.path());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }
}

/// The names in a folder, ascending.
pub(crate) fn files(store: &Path) -> Vec<String> {
    let mut names = Vec::from_iter(
        std::fs::read_dir(store)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap()),
    );
    names.sort();
    names
}

pub(crate) fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(text.lines());
    lines.sort_unstable();
    lines
}

/// `vertices` vertices, each with a `p` edge to the next and a `q` edge to a far one.
pub(crate) fn ring(vertices: usize) -> String {
    (0..vertices)
        .map(|v| format!("{v}\tp\t{}\n{v}\tq\t{}\n", (v + 1) % vertices, v * 7 % vertices))
        .collect()
}

/// In `shown`, an ellipsis stands for any text, such as a time.
pub(crate) fn matches(shown: &str, printed: &str) -> bool {
    match shown.split_once('…') {
        None => shown == printed,
        Some((start, rest)) => printed.strip_prefix(start).is_some_and(|printed| {
            let places = printed.char_indices().map(|(at, _)| at).chain([printed.len()]);
            places.into_iter().any(|at| matches(rest, &printed[at..]))
        }),
    }
}

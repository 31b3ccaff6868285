//! Whole processes: their time and their peak memory.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use wait4::Wait4;

use crate::Suite;
use crate::timing::once;

const MONITOR: &str = "--monitor";

/// Enough for a count in JSON, with its query and statistics.
const TAIL_BYTES: usize = 1024;

/// What one run of a program took.
#[derive(Serialize, Deserialize)]
pub(crate) struct Usage {
    pub(crate) seconds: f64,
    pub(crate) peak_bytes: u64,
    /// The lines that it wrote to its standard output.
    pub(crate) lines: u64,
    /// The last few of them.
    pub(crate) tail: String,
}

/// A count, as the first query of a new process.
#[derive(Deserialize)]
pub(crate) struct FirstCount {
    pub(crate) count: u64,
    /// For the query, as `--stats` reports it.
    pub(crate) seconds: f64,
    /// For the whole process.
    #[serde(skip)]
    pub(crate) process_seconds: f64,
}

/// The workspace that this program was built from.
pub(crate) fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// Runs `command` to its end, and gives its standard output.
pub(crate) fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot start {:?}", command.get_program()))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8(output.stdout)?)
}

/// One of our commands.
pub(crate) struct Binary(PathBuf);

impl Binary {
    /// `pathlace`.
    pub(crate) fn find(suite: &Suite) -> Result<Self> {
        suite.binary.clone().map_or_else(|| Self::build("pathlace"), |binary| Ok(Self(binary)))
    }

    pub(crate) fn dataflow(suite: &Suite) -> Result<Self> {
        let beside = |binary: &PathBuf| Ok(Self(binary.with_file_name("pathlace-dataflow")));
        suite.binary.as_ref().map_or_else(|| Self::build("pathlace-dataflow"), beside)
    }

    fn build(package: &str) -> Result<Self> {
        let build = ["build", "--release", "--package", package, "--message-format=json"];
        let messages = output_of(Command::new(env!("CARGO")).args(build).current_dir(workspace()))?;
        let built = messages.lines().find_map(|line| {
            let message: serde_json::Value = serde_json::from_str(line).ok()?;
            message["executable"].as_str().map(PathBuf::from)
        });
        built.map(Self).context("cargo built no binary")
    }

    pub(crate) fn command(&self) -> Command {
        Command::new(&self.0)
    }

    /// Runs it with its output going to a pipe.
    pub(crate) fn run(&self, arguments: &[&dyn AsRef<OsStr>]) -> Result<Usage> {
        let mut monitor = Command::new(std::env::current_exe()?);
        let usage = output_of(monitor.arg(MONITOR).arg(&self.0).args(arguments))?;
        Ok(serde_json::from_str(&usage)?)
    }

    /// The same, while `feed` writes to its standard input.
    pub(crate) fn run_fed<T>(
        &self,
        arguments: &[&dyn AsRef<OsStr>],
        feed: impl FnOnce(ChildStdin) -> io::Result<T>,
    ) -> Result<(Usage, T)> {
        let mut monitor = Command::new(std::env::current_exe()?);
        monitor.arg(MONITOR).arg(&self.0).args(arguments);
        let mut monitor = monitor.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let fed = feed(monitor.stdin.take().expect("it was asked for"));
        let output = monitor.wait_with_output()?;
        ensure!(output.status.success(), "{} failed", self.0.display());
        Ok((serde_json::from_slice(&output.stdout)?, fed?))
    }

    /// Counts `query` on `store`, in the median of three processes.
    pub(crate) fn first_count(&self, store: &Path, query: &str) -> Result<FirstCount> {
        let query = format!("COUNT {query}");
        let usage = self.median(3, &[&"query", &store, &query, &"--output=json", &"--stats"])?;
        Ok(FirstCount { process_seconds: usage.seconds, ..serde_json::from_str(&usage.tail)? })
    }

    /// The run with the median time, of `runs`.
    pub(crate) fn median(&self, runs: usize, arguments: &[&dyn AsRef<OsStr>]) -> Result<Usage> {
        let mut usages = (0..runs).map(|_| self.run(arguments)).collect::<Result<Vec<_>>>()?;
        usages.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(usages.swap_remove(runs / 2))
    }
}

/// A child's peak memory starts from its parent's. So the suite, which is large, starts a small
/// copy of itself, and that starts the program and reports on it.
pub(crate) fn serve_as_monitor_if_asked() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [flag, program, rest @ ..] = &arguments[..] else { return Ok(()) };
    if flag != MONITOR {
        return Ok(());
    }
    let mut output = Lines::default();
    let (seconds, ended) = once(|| {
        let mut child = Command::new(program).args(rest).stdout(Stdio::piped()).spawn()?;
        let pipe = child.stdout.take().expect("it was asked for");
        io::copy(&mut io::BufReader::with_capacity(1 << 18, pipe), &mut output)?;
        child.wait4()
    });
    let ended = ended?;
    let tail = String::from_utf8_lossy(&output.tail).into_owned();
    let usage = Usage { seconds, peak_bytes: ended.rusage.maxrss, lines: output.count, tail };
    println!("{}", serde_json::to_string(&usage)?);
    std::process::exit(ended.status.code().unwrap_or(1))
}

#[derive(Default)]
struct Lines {
    count: u64,
    tail: Vec<u8>,
}

impl io::Write for Lines {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.count += memchr::memchr_iter(b'\n', bytes).count() as u64;
        self.tail.extend(&bytes[bytes.len().saturating_sub(TAIL_BYTES)..]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL_BYTES));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The size of the files in `folder`.
pub(crate) fn bytes_in(folder: &Path) -> Result<u64> {
    std::fs::read_dir(folder)?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}

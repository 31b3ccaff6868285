//! `watch`: batches from standard input, and their effects to standard output.

use std::io::{self, BufRead, BufWriter, IsTerminal, Read, Write};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use pathlace::output::counted;
use pathlace_dataflow::io::MAX_LINE_BYTES;
use pathlace_dataflow::{Effect, Job, Query};
use serde_json::json;

use crate::arguments::Output;
use crate::failure::{Failure, say};
use crate::single_value;

/// While no change comes, it looks this often whether a process has been lost.
const ALERTNESS: Duration = Duration::from_millis(200);

/// The lines of one batch, each with its number; or what is wrong with one.
type Lines = Vec<(u64, Result<String, &'static str>)>;

pub(crate) fn lead(job: &Job, query: &Query, output: Output) -> Result<(), Failure> {
    let (mut watch, first) = job.watch()?;
    watch.remarks().iter().for_each(|remark| say(remark));
    let mut printer = Printer { query, output, last_count: None };
    printer.print(&first)?;
    drop(first);
    if io::stdin().is_terminal() {
        say(
            "note: type + or -, source, label and target, with tabs between them; an empty line ends a batch",
        );
    }

    let (batches, mut bad_lines) = (read_batches(), 0);
    loop {
        let lines = match batches.recv_timeout(ALERTNESS) {
            Ok(lines) => lines.map_err(|cause| Failure::new(format!("standard input: {cause}")))?,
            Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {
                watch.check()?;
                continue;
            }
        };
        let mut changes = Vec::new();
        for (number, line) in lines {
            let parse = |line: String| watch.parse(&line).map_err(|cause| cause.to_string());
            match line.map_err(String::from).and_then(parse) {
                Ok(change) => changes.push(change),
                Err(cause) => {
                    say(&format!("error: standard input, line {number}: {cause}"));
                    bad_lines += 1;
                }
            }
        }
        printer.print(&watch.apply(&changes)?)?;
    }
    watch.close()?;
    match bad_lines {
        0 => Ok(()),
        _ => Err(Failure::new(format!(
            "{} changed nothing",
            counted(bad_lines, ["bad line", "bad lines"])
        ))),
    }
}

/// A thread reads them, so that the leader can look up while none comes. The end of the input ends a batch too.
fn read_batches() -> Receiver<io::Result<Lines>> {
    let (sender, batches) = sync_channel(1);
    std::thread::spawn(move || {
        let (mut input, mut lines) = (io::stdin().lock(), Lines::new());
        for number in 1.. {
            match read_line(&mut input) {
                Ok(Some(Ok(line))) if line.is_empty() => {
                    sender.send(Ok(std::mem::take(&mut lines)))?;
                }
                Ok(Some(line)) => lines.push((number, line)),
                Ok(None) => break,
                Err(error) => return sender.send(Err(error)),
            }
        }
        if lines.is_empty() { Ok(()) } else { sender.send(Ok(lines)) }
    });
    batches
}

fn read_line(input: &mut impl BufRead) -> io::Result<Option<Result<String, &'static str>>> {
    let mut bytes = Vec::new();
    if input.take(MAX_LINE_BYTES as u64).read_until(b'\n', &mut bytes)? == 0 {
        return Ok(None);
    }
    if bytes.len() == MAX_LINE_BYTES && !bytes.ends_with(b"\n") {
        input.skip_until(b'\n')?;
        return Ok(Some(Err("it is longer than 4 MiB")));
    }
    let line = str::from_utf8(&bytes).map_err(|_| "it is not UTF-8");
    Ok(Some(
        line.map(|line| {
            line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned()
        }),
    ))
}

struct Printer<'q> {
    query: &'q Query,
    output: Output,
    last_count: Option<u64>,
}

impl Printer<'_> {
    fn print(&mut self, effect: &Effect) -> io::Result<()> {
        let (mut out, columns) = (BufWriter::new(io::stdout().lock()), self.query.columns());
        let has_rows = !columns.is_empty() && !self.query.is_count();
        let last_count = self.last_count.replace(effect.count());
        let (heading, value) = single_value(self.query, effect.count());
        match self.output {
            Output::Tsv if has_rows => effect.write_rows(&mut out)?,
            Output::Tsv if last_count == Some(effect.count()) => {}
            Output::Tsv => {
                if let Some(count) = last_count {
                    writeln!(out, "-\t{}", single_value(self.query, count).1)?;
                }
                writeln!(out, "+\t{value}")?;
            }
            Output::Json if has_rows => {
                write!(out, r#"{{"columns":{},"removed":"#, json!(columns))?;
                write_list(&mut out, effect.removed())?;
                write!(out, r#","added":"#)?;
                write_list(&mut out, effect.added())?;
                write!(out, "}}")?;
            }
            Output::Json => write!(out, "{}", json!({ heading: value }))?,
        }
        writeln!(out)?;
        out.flush()
    }
}

fn write_list<'n>(
    out: &mut impl Write,
    rows: impl Iterator<Item = Vec<&'n str>>,
) -> io::Result<()> {
    Ok(serde::Serializer::collect_seq(&mut serde_json::Serializer::new(out), rows)?)
}

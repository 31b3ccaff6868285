//! JSON: one document that holds a graph, or JSON Lines with an edge on each.

mod document;
mod links;
mod record;

use std::borrow::Cow;

use document::Document;
use links::Links;
use record::Record;
use serde_json::value::RawValue;

use super::{Elements, Guess};
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::foreign::Foreign;
use crate::table::Hints;
use crate::table::cells::{self, Cells};
use crate::text::{trim, with_chunks};
use crate::whole::Whole;

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("JSON");
    let whole = Whole::read(text, out)?;
    let (mended, _memory);
    let (text, value) = match serde_json::from_str::<&RawValue>(whole.text()) {
        Ok(value) => (whole.text(), Ok(value)),
        Err(_) => {
            _memory = out.spill.budget().reserve(whole.text().len())?;
            mended = record::mend(whole.text());
            let text = mended.as_deref().unwrap_or(whole.text());
            (text, serde_json::from_str(text))
        }
    };
    let value = value.map_err(|error| {
        Fault::at(error.line() as u64, format!("not valid JSON: {}", cause(&error)))
    })?;
    let mut elements = Elements::new(Guess::IfAlone, out);
    Document::new(text).graph(value, false, 0, &mut elements)?;
    elements.finish()
}

pub(crate) fn read_lines(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("JSON Lines");
    let head = text.head()?.trim_start();
    if ["\"outE\"", "\"inE\""].iter().any(|name| crate::text::first_line(head).0.contains(name)) {
        return Err(Foreign::Other(
            "GraphSON",
            "write it as GraphML, with g.io(\"graph.xml\").write()",
        )
        .into());
    }
    let has_lists = head.starts_with('[');
    with_chunks(text, |chunks| {
        let lines = std::iter::from_fn(|| chunks.next_line().transpose());
        let lines =
            lines.filter(|line| !line.as_ref().is_ok_and(|(_, line)| trim(line).is_empty()));
        if has_lists {
            let list = |(number, line): (u64, String)| {
                Ok((number, parse(&line, cells).map_err(|cause| Fault::at(number, cause))?))
            };
            return rows(lines.map(|line| line.and_then(list)), false, out);
        }
        let (mut elements, mut links) = (Elements::new(Guess::IfAlone, out), Links::new(false));
        for line in lines {
            let (number, line) = line?;
            match parse(&line, |value| Record::new(value, number)) {
                Ok(record) => links.add(record, &mut elements)?,
                Err(cause) => {
                    // The good lines so far must count for the format.
                    links.flush(&mut elements)?;
                    elements.choose_label()?;
                    elements.out.misfit(number, cause)?;
                }
            }
        }
        links.flush(&mut elements)?;
        elements.finish()
    })
}

fn parse<T>(line: &str, read: impl Fn(&RawValue) -> serde_json::Result<T>) -> Result<T, String> {
    let parse = |line: &str| serde_json::from_str(trim(line)).and_then(&read);
    let parsed =
        parse(line).or_else(|error| record::mend(line).map_or(Err(error), |line| parse(&line)));
    parsed.map_err(|error| format!("not valid JSON Lines: {}", cause(&error)))
}

/// The message without its place, which is within a part of the file.
fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |split| split.0).to_owned()
}

fn cells(list: &RawValue) -> serde_json::Result<Vec<Cow<'static, str>>> {
    record::items(list)?.into_iter().map(|item| record::text(item).map(Cow::from)).collect()
}

/// Edges that are lists, as in `["ada", "tim"]`, are the rows of a table.
fn rows(
    mut lists: impl Iterator<Item = Result<Cells, Fault>>,
    undirected: bool,
    out: &mut Collector<'_>,
) -> Result<(), Fault> {
    let mut sample = cells::sample(&mut lists)?;
    // All may be on one line, and a header is told from its rows by that.
    if sample.len() > 1 && sample[0].line == sample[1].line {
        sample[0].line -= 1;
    }
    let asked = out.report.undirected;
    out.report.undirected |= undirected;
    let read = cells::read(sample, lists, &Hints::default(), out);
    out.report.undirected = asked;
    read.map(drop)
}

//! `pathlace info`: what a newcomer needs for a first query.

use std::io::{self, Write};

use crate::Graph;
use crate::graph::patches;
use crate::graph::properties::{KeyRange, MISSING, Property};
use crate::graph::{Direction, Label};
use crate::lang::{Expr, PropertyName};
use unicode_width::UnicodeWidthStr;

use super::index;
use crate::cli::arguments::{InfoArguments, ReportFormat};
use crate::cli::limits::Limits;
use crate::cli::source::Source;
use crate::cli::terminal::{counted, grouped, printable};
use crate::front::Outcome;
use crate::front::info::{as_json, commonest_labels, first_edge, owners};

const SHOWN_LABELS: usize = 12;
const SHOWN_EDGES: usize = 4;
/// Of a value; enough for a time.
const SHOWN_CHARACTERS: usize = 27;

pub(crate) fn run(arguments: &InfoArguments, limits: &Limits) -> Outcome {
    show(&Source::open(&arguments.source, arguments.keep.wanted(), limits)?, arguments.output)
}

pub(super) fn show(source: &Source, format: ReportFormat) -> Outcome {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match format {
        ReportFormat::Text => describe(source, &commonest_labels(&source.graph), &mut out)?,
        ReportFormat::Json => writeln!(out, "{}", as_json(&source.opened)?)?,
    }
    Ok(out.flush()?)
}

fn describe(source: &Source, labels: &[(Label, usize)], out: &mut impl Write) -> io::Result<()> {
    let graph = &source.graph;
    let [vertices, edges, kinds] =
        [graph.vertex_count(), graph.edge_count(), labels.len()].map(grouped);
    writeln!(out, "vertices  {vertices}\nedges     {edges}\nlabels    {kinds}")?;
    for report in source.opened.reports() {
        writeln!(out, "read as   {}", printable(&report.reading()))?;
    }
    for record in source.opened.indexes() {
        writeln!(out, "index     {}", index::as_line(record))?;
    }
    let shown = &labels[..labels.len().min(SHOWN_LABELS)];
    let Some(&(commonest, most)) = shown.first() else { return describe_properties(graph, out) };

    writeln!(out, "\nCommonest labels")?;
    for &(label, edges) in shown {
        let width = grouped(most).width();
        writeln!(out, "  {:>width$}  {}", grouped(edges), printable(graph.label_name(label)))?;
    }
    if labels.len() > shown.len() {
        writeln!(out, "  and {} more", grouped(labels.len() - shown.len()))?;
    }
    describe_properties(graph, out)?;
    writeln!(out, "\nSome edges")?;
    for (label, [source, target]) in
        shown.iter().take(SHOWN_EDGES).filter_map(|&(l, _)| Some((l, first_edge(graph, l)?)))
    {
        let [source, target] = [source, target].map(|vertex| printable(graph.vertex_name(vertex)));
        writeln!(out, "  {source} -{}-> {target}", printable(graph.label_name(label)))?;
    }
    let path = Expr::label(commonest, Direction::Forward).to_path(graph);
    writeln!(out, "\nA first query\n  ?x {}+ ?y LIMIT 10", printable(&path.to_string()))
}

fn describe_properties(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    for (owner, properties) in owners(graph) {
        let (rows, title) = match graph.records().filter(|_| owner == "edge") {
            Some(records) => (
                records.len(),
                format!("edges, in {}", counted(records.len(), ["record", "records"])),
            ),
            None => (graph.vertex_count(), "vertices".to_owned()),
        };
        writeln!(out, "\nProperties of {title}")?;
        let name = |property: Property<'_>| {
            printable(&PropertyName::new(property.name()).to_string()).into_owned()
        };
        let widest = properties.iter().map(|property| name(property).width()).max().unwrap_or(0);
        for property in properties.iter() {
            let (name, kind) = (name(property), property.kind());
            let gap = widest - name.width();
            writeln!(
                out,
                "  {name}{:gap$}  {kind:7}  {}",
                "",
                extent(property, span(property, owner, graph), rows)
            )?;
        }
    }
    Ok(())
}

/// Only a look at all values tells whether an update has removed the least or the greatest.
fn span(property: Property<'_>, owner: &str, graph: &Graph) -> KeyRange {
    let widen = |span: KeyRange, row| match property.key(row) {
        MISSING => span,
        key => KeyRange::new(span.low().min(key), span.high().max(key)),
    };
    match graph.records().filter(|_| owner == "edge") {
        _ if patches::weight(graph) == 0 => property.span(),
        Some(records) => records.iter().map(|(record, _)| record).fold(KeyRange::EMPTY, widen),
        None => graph.vertices().fold(KeyRange::EMPTY, widen),
    }
}

/// The least and the greatest value of `property`, and how many of the `rows` have none.
fn extent(property: Property<'_>, span: KeyRange, rows: usize) -> String {
    if property.count() == 0 {
        return "all missing".to_owned();
    }
    let [least, greatest] = [span.low(), span.high()].map(|key| {
        let text = printable(&property.decode(key).to_string()).into_owned();
        match text.char_indices().nth(SHOWN_CHARACTERS) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    });
    match rows.saturating_sub(property.count()) {
        0 => format!("{least} to {greatest}"),
        missing => format!("{least} to {greatest}; {} missing", grouped(missing)),
    }
}

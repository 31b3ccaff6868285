//! `pathlace info`: what a newcomer needs for a first query.

use std::cmp::Reverse;
use std::io::{self, Write};

use pathlace::Graph;
use pathlace::graph::{Direction, Label};
use pathlace::lang::Expr;
use serde_json::{Map, json};
use unicode_width::UnicodeWidthStr;

use super::index;
use crate::arguments::{InfoArguments, ReportFormat};
use crate::failure::Outcome;
use crate::limits::Limits;
use crate::source::Source;
use crate::terminal::{grouped, printable};

const SHOWN_LABELS: usize = 12;
const SHOWN_EDGES: usize = 4;

pub(crate) fn run(arguments: &InfoArguments, limits: &Limits) -> Outcome {
    show(&Source::open(&arguments.source, limits)?, arguments.output)
}

pub(super) fn show(source: &Source, format: ReportFormat) -> Outcome {
    let graph = &source.graph;
    let mut labels =
        Vec::from_iter(graph.labels().map(|label| (label, graph.label_statistics(label).edges)));
    labels.retain(|&(_, edges)| edges > 0);
    labels.sort_by_key(|&(label, edges)| (Reverse(edges), graph.label_name(label)));

    let mut out = io::BufWriter::new(io::stdout().lock());
    match format {
        ReportFormat::Text => describe(source, &labels, &mut out)?,
        ReportFormat::Json => {
            let labels = labels
                .iter()
                .map(|&(label, edges)| (graph.label_name(label).to_owned(), edges.into()));
            let files = source
                .opened
                .reports()
                .iter()
                .map(|file| json!({"file": file.file(), "read_as": file.reading()}));
            let info = json!({
                "vertices": graph.vertex_count(),
                "edges": graph.edge_count(),
                "labels": Map::from_iter(labels),
                "edge_bytes": graph.edge_bytes(),
                "bytes": graph.bytes(),
                "indexes": index::as_json(source.opened.indexes()),
                "files": Vec::from_iter(files),
            });
            writeln!(out, "{info}")?;
        }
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
    let Some(&(commonest, most)) = shown.first() else { return Ok(()) };

    writeln!(out, "\nCommonest labels")?;
    for &(label, edges) in shown {
        let width = grouped(most).width();
        writeln!(out, "  {:>width$}  {}", grouped(edges), printable(graph.label_name(label)))?;
    }
    if labels.len() > shown.len() {
        writeln!(out, "  and {} more", grouped(labels.len() - shown.len()))?;
    }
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

fn first_edge(graph: &Graph, label: Label) -> Option<[u32; 2]> {
    graph.vertices().find_map(|source| {
        Some([source, *graph.neighbours(source, label, Direction::Forward).first()?])
    })
}

//! Tables of edges.

use std::borrow::Cow;

use super::evidence::Values;
use super::label::is_undirected;
use super::names::composite;
use super::{HEADER_AGAIN, Hints, Row, SHORT_ROW, filled, header, headless, properties, shapes};
use crate::collector::{Collector, NO_LABEL};
use crate::columns::ROLES;
use crate::error::Fault;
use crate::options::Earlier;
use crate::values::{Heading, Owner};

pub(super) const EMPTY_LABEL: &str =
    "the label is empty, so the edge gets `edge`, as do any others with none";

/// How to read the rows of a table of edges.
#[derive(Clone, Debug, Default)]
pub(crate) struct EdgeTable {
    pub(super) source: usize,
    pub(super) label: Option<usize>,
    pub(super) target: usize,
    /// Gephi's column that says `Directed` or `Undirected`.
    pub(super) direction: Option<usize>,
    pub(super) undirected: bool,
    /// Neo4j's column that says whether a row creates or deletes.
    pub(super) action: Option<usize>,
    /// For the source and the target, all their columns if they have several.
    pub(super) composite: [Vec<usize>; 2],
    /// Where the rows that are vertices have their ids. Their properties lie before the source.
    pub(super) vertex_id: Option<usize>,
    /// Whether the column of labels is as good as none.
    pub(super) has_no_labels: bool,
    /// What goes before the names of sources and of targets, where they are numbered apart.
    pub(super) prefixes: [String; 2],
    /// The most cells that a row may have, if that is known.
    pub(super) width: Option<usize>,
    pub(super) header: Option<Row>,
    /// Whether a row is no more than its ends, its label and its values.
    pub(super) is_plain: bool,
    pub(super) exact: bool,
    pub(super) spaced: bool,
    /// Whether its delimiter is one that SIF has.
    pub(super) may_be_sif: bool,
}

impl EdgeTable {
    pub(super) fn infer(
        sample: &[Row],
        hints: &Hints,
        out: &mut Collector<'_>,
    ) -> Result<Self, Fault> {
        if out.options.columns.is_none() {
            shapes::refuse_named_matrix(sample)?;
        }
        let table = match header::read(sample, hints, out)? {
            Some(table) => table,
            None => headless::read(sample, hints, out)?,
        };
        let data = table.data_in(sample);
        let has_no_labels =
            table.label.is_some_and(|at| !data.is_empty() && Values::of(data, at).is_empty());
        Self { has_no_labels, ..table }.announce(sample, hints, out)
    }

    /// The same columns, for another part of the table. That may have the `header` again.
    pub(super) fn for_part(
        mut self,
        header: Option<&Row>,
        sample: &[Row],
        hints: &Hints,
        out: &mut Collector<'_>,
    ) -> Result<Self, Fault> {
        self.header.iter_mut().for_each(|own| own.line = header.map_or(0, |header| header.line));
        self.announce(sample, hints, out)
    }

    /// Tells `out` how the table is read.
    fn announce(
        self,
        sample: &[Row],
        hints: &Hints,
        out: &mut Collector<'_>,
    ) -> Result<Self, Fault> {
        let is_plain = self.direction.or(self.action).is_none() && self.names_are_cells();
        let table = Self {
            is_plain,
            spaced: hints.spaced,
            exact: hints.exact,
            may_be_sif: hints.may_be_sif,
            ..self
        };
        let header_line = table.header.as_ref().map(|header| header.line);
        let titles = sample.iter().take_while(|row| Some(row.line) < header_line);
        let passed =
            hints.comments.iter().chain(titles).filter(|row| Some(row.line) != header_line);
        let doubtful =
            Vec::from_iter(passed.filter(|row| table.has_edge_shape(row)).map(|row| row.line));
        if let Some((&first, others)) = doubtful.split_first() {
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(" (and {} more)", others.len())
            };
            out.warn(Some(first), format!("passed over as a comment or title{more}, though it has the shape of an edge; if it is one, put a header line above it"));
        }
        table.note_what_is_lost(hints, out);
        let data = table.data_in(sample);
        let is_quoted =
            |cell: &str| cell.len() > 2 && cell.starts_with('\'') && cell.ends_with('\'');
        if out.options.quote.is_none()
            && !hints.exact
            && Values::of(data, table.source).all(is_quoted)
        {
            out.note(
                "the names keep the single quotes around them; --quote single takes those off",
            );
        }
        table.declare_properties(sample, hints, out);
        let column = |at: usize| match &table.header {
            Some(header) => format!("`{}`", header.cell(at)),
            None => format!("column {}", at + 1),
        };
        let label = table.label.map_or_else(|| format!("always `{}`", out.default_label), column);
        out.describe(format!(
            "source {}, label {label}, target {}",
            column(table.source),
            column(table.target)
        ));
        Ok(table)
    }

    fn note_what_is_lost(&self, hints: &Hints, out: &mut Collector<'_>) {
        let says_undirected =
            |row: &Row| row.cells.join(" ").to_lowercase().contains("undirected graph");
        if !out.report.undirected && !self.undirected && hints.comments.iter().any(says_undirected)
        {
            out.note("a comment calls the graph undirected; --undirected adds each edge both ways");
        }
        let is_new = |earlier: &Earlier| {
            earlier.graph.label(&out.default_label).is_none() && earlier.graph.edge_count() > 0
        };
        if self.label.is_none() && out.options.earlier.as_ref().is_some_and(is_new) {
            out.warn(None, format!("it has no labels, so its edges get `{}`, which is new to the graph; add a column, or name the file after a label", out.default_label));
        }
    }

    /// Whether each end is named by one cell, with nothing added.
    pub(super) fn names_are_cells(&self) -> bool {
        self.prefixes.iter().all(String::is_empty) && self.composite.iter().all(Vec::is_empty)
    }

    /// The role and the place of each column that makes the edge.
    pub(super) fn roles(&self) -> impl Iterator<Item = (&'static str, usize)> + use<> {
        let places = [Some(self.source), self.label, Some(self.target)];
        ROLES.into_iter().zip(places).filter_map(|(role, at)| Some((role, at?)))
    }

    /// Every other column is a property, if the user, the header or the format has a name for it.
    fn declare_properties(&self, sample: &[Row], hints: &Hints, out: &mut Collector<'_>) {
        let mut headings = match (&self.header, hints.konect) {
            (Some(header), _) => properties::headings(header, hints),
            (None, Some(_)) => {
                let named = ["weight", "time"].map(|name| Some(Heading::named(name)));
                let widest = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
                [None, None].into_iter().chain(named).take(widest).collect()
            }
            (None, None) => Vec::new(),
        };
        for (place, name) in out.options.columns.iter().flat_map(|columns| &columns.others) {
            headings.resize(headings.len().max(place + 1), None);
            headings[*place] = name.as_deref().and_then(Heading::parse);
        }
        if let Some(id) = self.vertex_id {
            let own = |place: usize| place < self.source && place != id;
            properties::declare(Owner::Vertices, headings.clone(), |place| !own(place), out);
        }
        let is_taken =
            |place| self.is_taken(place) || self.vertex_id.is_some() && place < self.source;
        properties::declare(Owner::Edges, headings, is_taken, out);
    }

    /// The rows of `sample` below any header.
    fn data_in<'r>(&self, sample: &'r [Row]) -> &'r [Row] {
        &sample[sample.partition_point(|row| !self.is_data(row.line))..]
    }

    /// Whether the column at `place` has a role.
    pub(super) fn is_taken(&self, place: usize) -> bool {
        [self.direction, self.action].contains(&Some(place))
            || self.composite.iter().any(|parts| parts.contains(&place))
            || self.roles().any(|role| role.1 == place)
    }

    /// How many cells a full row has.
    pub(super) fn width(&self) -> usize {
        self.width.unwrap_or(self.needed())
    }

    pub(super) fn needed(&self) -> usize {
        self.source.max(self.target).max(self.label.unwrap_or(0)) + 1
    }

    fn has_edge_shape(&self, row: &Row) -> bool {
        let is_prose = self.spaced && row.cell(0).chars().all(|c| matches!(c, '#' | '%'));
        let roles = [self.source, self.target].into_iter().chain(self.label);
        !is_prose
            && row.cells.len() <= self.width()
            && roles.clone().all(|at| !row.cell(at).is_empty())
    }

    /// Whether `line` lies below the header.
    #[inline]
    pub(super) fn is_data(&self, line: u64) -> bool {
        self.header.as_ref().is_none_or(|header| line > header.line)
    }

    /// Reads one row of the table, be it title, header or data.
    #[inline]
    pub(super) fn add(
        &self,
        line: u64,
        cells: &[Cow<'_, str>],
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        let cell = |at: usize| cells.get(at).map(|cell| &**cell).filter(|cell| !cell.is_empty());
        let label = self.label.and_then(cell);
        let (Some(source), Some(target)) = (cell(self.source), cell(self.target)) else {
            return self.reject(line, cells, out);
        };
        let is_short = self.label.is_some_and(|at| at >= cells.len()) && self.direction.is_none();
        if is_short || self.width.is_some_and(|width| filled(cells).len() > width) {
            return self.reject(line, cells, out);
        }
        if !self.is_data(line) || self.is_aside(line, cells, out) {
            return out.progress(0);
        }
        if !self.exact {
            out.doubts.look_at(source, line);
            out.doubts.look_at(target, line);
        }
        if !self.is_plain || label.is_some() != self.label.is_some() {
            return self.add_unusual(line, cells, ([source, target], label), out);
        }
        let record = out.record(line, |place| properties::cell(cells, place))?;
        out.edge(source, label, target, self.undirected, record)
    }

    /// Adds an edge by the conventions of Gephi and Neo4j, or one whose label is empty.
    #[inline(never)]
    fn add_unusual(
        &self,
        line: u64,
        cells: &[Cow<'_, str>],
        ([source, target], mut label): ([&str; 2], Option<&str>),
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        let cell = |at: usize| cells.get(at).map(|cell| &**cell).filter(|cell| !cell.is_empty());
        let undirected = match self.direction.and_then(cell).map(is_undirected) {
            Some(None) => return out.bad_line(line, "the type is neither Directed nor Undirected (if it is the label, say so with --columns)"),
            stated => stated.flatten().unwrap_or(self.undirected),
        };
        if self.action.and_then(cell).is_some_and(|action| action.starts_with(['D', 'd'])) {
            out.warn(
                Some(line),
                "passed over, since its :ACTION deletes; so are any others that do",
            );
            return out.progress(0);
        }
        if label.is_none()
            && self.label.is_some()
            && self.direction.is_none()
            && !self.has_no_labels
        {
            label = Some(NO_LABEL);
            out.warn(Some(line), EMPTY_LABEL);
        }
        let record = out.record(line, |place| properties::cell(cells, place))?;
        let [source, target] =
            [(0, source), (1, target)].map(|(end, id)| match &self.composite[end][..] {
                [] => format!("{}{id}", self.prefixes[end]),
                parts => {
                    self.prefixes[end].clone()
                        + &composite(parts.iter().map(|&at| properties::cell(cells, at)))
                }
            });
        out.edge(&source, label, &target, undirected, record)
    }

    /// Whether a row that would do as an edge is really the header again, or a comment.
    #[inline]
    fn is_aside(&self, line: u64, cells: &[Cow<'_, str>], out: &mut Collector<'_>) -> bool {
        if self.spaced && matches!(&*cells[0], "#" | "%") {
            out.warn(Some(line), "passed over as a comment, though it has the shape of an edge");
            return true;
        }
        let Some(header) = self.header.as_ref().filter(|_| !self.exact) else { return false };
        if cells.len() < header.cells.len() && self.width.is_some() {
            out.warn(Some(line), SHORT_ROW);
        }
        let is_rule =
            |cell: &Cow<'_, str>| cell.contains("--") && cell.chars().all(|c| "-:".contains(c));
        if line == header.line + 1 && is_rule(&cells[self.source]) && is_rule(&cells[self.target]) {
            // The line under a Markdown table's header.
            return true;
        }
        let repeats = [self.source, self.target].iter().all(|&at| cells[at] == header.cells[at]);
        if repeats {
            out.warn(Some(line), HEADER_AGAIN);
        }
        repeats
    }

    /// Deals with a row that is no edge.
    #[cold]
    fn reject(
        &self,
        line: u64,
        cells: &[Cow<'_, str>],
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        let used = filled(cells);
        if used.is_empty() || !self.is_data(line) {
            return out.progress(0);
        }
        if used[0].starts_with(['#', '%']) && (used.len() == 1 || self.spaced && used[0].len() == 1)
        {
            out.warn(Some(line), "passed over as a comment");
            return out.progress(0);
        }
        if let Some(id) = self.vertex_id.map(|at| properties::cell(cells, at))
            && !id.is_empty()
            && used.len() <= self.source
        {
            let vertex = out.builder.vertex(id)?;
            let name = self.header.iter().flat_map(|header| &header.cells[..self.source]).zip(used);
            out.readable.offer(id, name.map(|(name, value)| (&**name, &**value)));
            return out.vertex_values(vertex, line, |place| properties::cell(cells, place));
        }
        let ends = [(self.source, ROLES[0]), (self.target, ROLES[2])].into_iter();
        let mut empty = ends.filter(|(at, _)| cells.get(*at).is_some_and(|cell| cell.is_empty()));
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        match empty.next() {
            Some((_, role)) if used.len() <= self.width() => {
                out.bad_line(line, format!("the {role} is empty"))
            }
            _ => {
                let may_be_sif = self.header.is_none()
                    && self.width == Some(3)
                    && used.len() != 2
                    && self.may_be_sif;
                let hint = if may_be_sif { " (for Cytoscape's SIF, use --format sif)" } else { "" };
                out.misfit(
                    line,
                    format!(
                        "{} field{} where {} are expected{hint}",
                        used.len(),
                        plural(used.len()),
                        self.width()
                    ),
                )
            }
        }
    }
}

//! Tables of vertices: a column of ids, and properties, under a header.

use std::borrow::Cow;

use super::names::{composite, id_space};
use super::{HEADER_AGAIN, Hints, MAX_TITLE_ROWS, Row, SHORT_ROW, filled, properties};
use crate::collector::Collector;
use crate::error::Fault;
use crate::options::Earlier;
use crate::report::excerpt;
use crate::values::Owner;

/// How to read the rows of a table of vertices.
pub(crate) struct VertexTable {
    pub(super) id: usize,
    /// What goes before each id, where vertices are numbered apart.
    pub(super) prefix: String,
    /// All the columns of an id, if Neo4j's header gives it several.
    pub(super) composite: Vec<usize>,
    pub(super) header: Row,
}

/// How surely the column called `cell` holds the ids: the smaller, the surer.
fn id_rank(cell: &str) -> Option<usize> {
    let name = cell.trim_start_matches(['#', '%', ' ']).to_lowercase();
    let name = name.split('(').next().unwrap_or_default();
    let is_marked = name.ends_with(":id") || name == "~id";
    let word = name.split(':').next().unwrap_or_default();
    [is_marked, word == "id", word == "name"].iter().position(|&is_so| is_so)
}

/// Whether `row` has a column of ids in a tool's own notation.
pub(super) fn is_marked(row: &Row) -> bool {
    row.cells.iter().any(|cell| id_rank(cell) == Some(0))
}

fn names_ids(row: &Row) -> bool {
    row.cells.iter().any(|cell| id_rank(cell).is_some())
}

/// The first row that names a column of ids, if only narrower ones, such as titles, are above it.
pub(super) fn locate_header(rows: &[Row]) -> Option<&Row> {
    let is_header = |&(at, row): &(usize, &Row)| {
        names_ids(row) && rows[..at].iter().all(|above| above.cells.len() < row.cells.len())
    };
    rows.iter().take(MAX_TITLE_ROWS + 1).enumerate().find(is_header).map(|found| found.1)
}

impl VertexTable {
    pub(super) fn infer(
        sample: &[Row],
        hints: &Hints,
        out: &mut Collector<'_>,
    ) -> Result<Self, Fault> {
        let commented = hints
            .last_comment()
            .filter(|row| row.cells.len() == Row::commonest_width(sample).0 && names_ids(row));
        let named = locate_header(sample).or(commented.as_ref());
        let header = named
            .or(sample.first())
            .ok_or_else(|| Fault::whole("the table of vertices is empty"))?;
        let data = &sample[sample.partition_point(|row| row.line <= header.line)..];

        let mut places = Vec::from_iter(
            (0..header.cells.len()).filter(|&at| id_rank(header.cell(at)).is_some()),
        );
        places.sort_by_key(|&at| id_rank(header.cell(at)));
        if places.len() > 1 {
            places.retain(|&at| out.options.names_in.as_deref() != Some(header.cell(at)));
        }
        // pandas puts its row numbers first, under no name.
        places.extend(
            header.cells.iter().position(|cell| !cell.is_empty()).filter(|_| named.is_none()),
        );
        places.push(0);
        let mut marked = Vec::from_iter(
            (0..header.cells.len()).filter(|&at| id_rank(header.cell(at)) == Some(0)),
        );
        if marked.len() == 1 {
            marked.clear();
        }
        let with_id = |id: usize| Self {
            id,
            prefix: id_space(header.cell(id)),
            composite: marked.clone(),
            header: header.clone(),
        };
        let mut tables = places.iter().map(|&id| with_id(id));
        let matching = tables.find(|table| {
            let ids = Vec::from_iter(data.iter().map(|row| table.id_in(|at| row.cell(at))));
            table.knows_any(ids.iter().map(|id| &**id), out)
        });
        if matching.is_none() && !data.is_empty() && out.builder.has_vertices() {
            out.warn(Some(data[0].line), format!(
                "no edge has `{}`, or any of the ids that follow it; head the column of ids `id`, and spell them as the edges do",
                excerpt(data[0].cell(places[0]))
            ));
        }
        if matching.is_none() && out.share.is_some() && places.iter().any(|&at| at != places[0]) {
            let heading = excerpt(header.cell(places[0]));
            out.note(format!("`{heading}` is taken for the ids that the edges have"));
        }
        let table = matching.unwrap_or_else(|| with_id(places[0]));
        let id_heading = header.cell(table.id);
        if named.is_none()
            && (table.knows_any([id_heading], out) || id_heading.parse::<f64>().is_ok())
        {
            let cause = format!(
                "`{}` is a vertex, and a table of vertices needs a header, such as id,name",
                excerpt(id_heading)
            );
            return Err(Fault::at(header.line, cause));
        }
        out.describe(format!("vertices `{id_heading}`"));
        let is_id = |place| place == table.id && table.composite.is_empty();
        properties::declare(Owner::Vertices, properties::headings(header, hints), is_id, out);
        Ok(table)
    }

    pub(super) fn width(&self) -> usize {
        self.header.cells.len()
    }

    pub(super) fn is_data(&self, line: u64) -> bool {
        line > self.header.line
    }

    fn id_in<'c>(&self, cell: impl Fn(usize) -> &'c str) -> Cow<'c, str> {
        match &self.composite[..] {
            [] => cell(self.id).into(),
            parts => composite(parts.iter().map(|&at| cell(at))).into(),
        }
    }

    fn name<'c>(&self, id: &'c str, out: &Collector<'_>) -> Cow<'c, str> {
        match out.has_terms && !id.starts_with(['<', '"']) && !id.starts_with("_:") {
            true => format!("<{id}>").into(),
            false if self.prefix.is_empty() => id.into(),
            false => format!("{}{id}", self.prefix).into(),
        }
    }

    /// Whether the graph has one of the vertices `ids` already.
    fn knows_any<'c>(
        &self,
        ids: impl IntoIterator<Item = &'c str>,
        out: &mut Collector<'_>,
    ) -> bool {
        let names = Vec::from_iter(ids.into_iter().map(|id| self.name(id, out)));
        let is_stored = |earlier: &Earlier| names.iter().any(|name| earlier.vertex(name).is_some());
        out.builder.has_any_vertex(&names.iter().map(|name| &**name).collect())
            || out.options.earlier.as_ref().is_some_and(is_stored)
            || out.share.iter().any(|share| names.iter().any(|name| share.has_sampled(name)))
    }

    pub(super) fn add(
        &self,
        line: u64,
        cells: &[Cow<'_, str>],
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        let (used, id) = (filled(cells), self.id_in(|at| properties::cell(cells, at)));
        if used.is_empty() || !self.is_data(line) {
            return out.progress(0);
        }
        if used == self.header.cells {
            out.warn(Some(line), HEADER_AGAIN);
            return out.progress(0);
        }
        if used.len() > self.width() {
            return out.misfit(
                line,
                format!("{} fields where {} are expected", used.len(), self.width()),
            );
        }
        if id.is_empty() {
            return out.bad_line(line, "the id is empty");
        }
        if cells.len() < self.width() {
            out.warn(Some(line), SHORT_ROW);
        }
        let vertex = out.builder.vertex(&self.name(&id, out))?;
        out.vertex_values(vertex, line, |place| properties::cell(cells, place))
    }
}

//! Turns records into edges and vertices. Their fields are chosen among as the columns of a table are.

use hashbrown::HashSet;

use super::record::Record;
use crate::attributed::{Attributes, Edge, Elements, Values};
use crate::columns::Choice;
use crate::error::Fault;
use crate::table::choice::{self, Headed};
use crate::table::{Row, SAMPLE_ROWS};
use crate::values::Owner;

/// The fields that may hold the id of a node, the likeliest first.
pub(super) const IDS: [&str; 6] = ["id", "key", "~id", "_id", "name", "label"];

/// The ends are sought among the first so many fields.
const MOST_FIELDS: usize = 500;

/// One list of records, most of them edges.
#[derive(Default)]
pub(super) struct Links {
    pub(super) undirected: bool,
    /// The names of the graph's nodes, in order, since D3 may give an end by its place.
    pub(super) nodes: Vec<String>,
    /// Nodes that are left out, with their edges.
    pub(super) obsolete: HashSet<String>,
    /// The first edges, until the fields of the ends are chosen.
    waiting: Vec<Record>,
    ends: Option<[String; 2]>,
    ends_are_places: bool,
}

fn values(record: Record, attributes: &mut Attributes) -> Values {
    let mut values = Values::new();
    record.fields.into_iter().for_each(|(name, value)| attributes.set(&mut values, &name, value));
    values
}

fn remark_on(record: &Record, elements: &mut Elements<'_, '_>) {
    if record.passed_over.as_ref().is_some_and(|name| elements.out.options.wants(name)) {
        elements.out.warn(Some(record.line), "lists of objects, and objects that lie deep, are passed over, since no property holds them");
    }
}

pub(super) fn add_node(
    id: &str,
    record: Record,
    elements: &mut Elements<'_, '_>,
) -> Result<(), Fault> {
    remark_on(&record, elements);
    let (line, values) = (record.line, values(record, &mut elements.of_vertices));
    match elements.out.owner == Owner::Vertices
        && elements.out.has_terms
        && !id.starts_with(['<', '"', '_'])
    {
        true => elements.vertex(&format!("<{id}>"), line, &values),
        false => elements.vertex(id, line, &values),
    }
}

impl Links {
    pub(super) fn new(undirected: bool) -> Self {
        Self { undirected, ..Self::default() }
    }

    pub(super) fn add(
        &mut self,
        mut record: Record,
        elements: &mut Elements<'_, '_>,
    ) -> Result<(), Fault> {
        // APOC and Cytoscape put nodes and edges into one list.
        let has_start = record.fields.iter().any(|field| field.0.starts_with("start."));
        let kind = match (record.get("type"), record.get("group")) {
            ("node", _) if !record.get("id").is_empty() => record.take("type"),
            ("relationship", _) if has_start => record.take("type"),
            (_, "nodes" | "edges") if record.is_wrapped => record.take("group"),
            _ => String::new(),
        };
        let is_bare_node = record.is_wrapped
            && !record.get("id").is_empty()
            && record.fields.iter().all(|field| {
                !crate::table::is_header_word(&field.0) || choice::is_label_word(&field.0)
            });
        if kind.starts_with("node") || is_bare_node || elements.out.owner == Owner::Vertices {
            let id = IDS
                .into_iter()
                .find(|name| !record.get(name).is_empty())
                .map(|name| record.take(name));
            return add_node(&id.unwrap_or_default(), record, elements);
        }
        if self.ends.is_some() {
            return self.add_edge(record, elements);
        }
        self.waiting.push(record);
        if self.waiting.len() == SAMPLE_ROWS { self.flush(elements) } else { Ok(()) }
    }

    /// Chooses the ends, and lets the edges through that have been waiting.
    pub(super) fn flush(&mut self, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        let records = std::mem::take(&mut self.waiting);
        if records.is_empty() {
            return Ok(());
        }
        let names = choose_ends(&records, elements)?;
        let known = HashSet::<&str>::from_iter(self.nodes.iter().map(String::as_str));
        let ends = || records.iter().flat_map(|record| names.iter().map(|name| record.get(name)));
        self.ends_are_places = ends()
            .all(|end| end.parse().is_ok_and(|place: usize| place < self.nodes.len()))
            && !ends().all(|end| known.contains(end))
            && !self.nodes.iter().all(|name| name.parse::<i64>().is_ok());
        if self.ends_are_places {
            elements
                .out
                .note("the ends of the edges are read as places in the list of nodes, from 0");
        }
        elements.end_names.clone_from(&names);
        self.ends = Some(names);
        records.into_iter().try_for_each(|record| self.add_edge(record, elements))
    }

    fn add_edge(&self, mut record: Record, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
        remark_on(&record, elements);
        let names = self.ends.as_ref().expect("they have been chosen");
        let mut ends = names.each_ref().map(|name| record.take(name));
        for end in ends.iter_mut().filter(|_| self.ends_are_places) {
            match end.parse().ok().and_then(|place: usize| self.nodes.get(place)) {
                Some(name) => end.clone_from(name),
                None => {
                    return elements.out.bad_line(
                        record.line,
                        format!("`{end}` is no place in the list of nodes"),
                    );
                }
            }
        }
        if ends.iter().any(|end| self.obsolete.contains(end)) {
            return Ok(());
        }
        // Beside `start.id`, `start.name` describes the node.
        let nodes = names.each_ref().map(|name| name.rfind('.').map(|dot| &name[..=dot]));
        record.fields.retain(|field| !nodes.iter().flatten().any(|node| field.0.starts_with(node)));
        let undirected = match (record.get("directed"), record.get("undirected")) {
            ("false", _) | (_, "true") => true,
            ("true", _) | (_, "false") => false,
            _ => self.undirected,
        };
        let (line, values) = (record.line, values(record, &mut elements.of_edges));
        elements.edge(Edge { line, ends, undirected, caption: None, values })
    }
}

/// The fields of the source and the target.
fn choose_ends(records: &[Record], elements: &mut Elements<'_, '_>) -> Result<[String; 2], Fault> {
    let mut seen = HashSet::new();
    let names = records.iter().flat_map(|record| &record.fields).map(|field| &field.0);
    let cells = Vec::from_iter(names.filter(|name| seen.insert(*name)).take(MOST_FIELDS).cloned());
    let row = |record: &Record| Row {
        line: record.line,
        cells: cells.iter().map(|name| record.get(name).to_owned()).collect(),
    };
    let (rows, line) = (Vec::from_iter(records.iter().map(row)), records[0].line);
    let header = Row { line, cells };
    let table = Headed::new(&header, &rows);
    let listed = format!("`{}`", header.cells.join("`, `"));
    let columns = match (
        elements.out.options.columns.as_ref().map(|columns| &columns.roles),
        choice::ends(&table, true),
    ) {
        (Some(Choice::Names([source, _, target])), _) => {
            match choice::named(&header, &[source.clone(), None, target.clone()]) {
                Some([Some(source), _, Some(target)]) => [source, target],
                _ => {
                    return Err(Fault::at(
                        line,
                        format!("--columns names a field that the edges lack; they have {listed}"),
                    ));
                }
            }
        }
        (Some(Choice::Places(_)), _) => {
            return Err(Fault::at(
                line,
                format!(
                    "the fields of JSON have no order, so --columns must name them; they are {listed}"
                ),
            ));
        }
        (None, Some(ends)) => table.settle(ends, elements.out)?,
        (None, None) if header.cells.len() < 2 => {
            return Err(Fault::at(line, "this JSON object has no source and target"));
        }
        (None, None) => {
            let flag = choice::flag(
                choice::likely_places(&rows, header.cells.len()),
                Some(&header),
                &rows,
            );
            return Err(Fault::at(
                line,
                format!(
                    "no two of the fields {listed} are known to be the ends; name them, as in {flag}"
                ),
            ));
        }
    };
    Ok(columns.map(|at| header.cells[at].clone()))
}

//! Changes to edges, and the lines that spell them.

use std::sync::Arc;

use pathlace_graph_core::Naming;
use pathlace_graph_core::properties::{Kind, Value};
use pathlace_graph_io::{ReadOptions, ValueType};
use pathlace_query_lang::Path;

use crate::plan::Plan;
use crate::shard::{Action, Census, Entry};
use crate::value::Cell;
use crate::{Error, Id, Result, tsv};

/// An edge that comes or goes. In RDF its names are N-Triples terms.
///
/// Without values, it inserts the edge if that is new, or deletes it with all its records. With values,
/// it adds a record, or removes one that has them; the edge goes with its last.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    is_insertion: bool,
    names: [String; 3],
    values: Vec<(String, Cell)>,
}

impl Change {
    /// Inserts an edge.
    pub fn insert(source: &str, label: &str, target: &str) -> Self {
        Self {
            is_insertion: true,
            names: [source, label, target].map(String::from),
            values: Vec::new(),
        }
    }

    /// Deletes an edge.
    pub fn delete(source: &str, label: &str, target: &str) -> Self {
        Self { is_insertion: false, ..Self::insert(source, label, target) }
    }

    /// Makes it a change of one record, which has this value. The query must name the property.
    #[must_use]
    pub fn with<'v>(mut self, property: &str, value: impl Into<Value<'v>>) -> Self {
        self.values.push((property.to_owned(), value.into().into()));
        self
    }
}

/// How changes to one graph are read and checked.
#[derive(Debug)]
pub(crate) struct Schema {
    plan: Arc<Plan>,
    is_undirected: bool,
    /// The properties of edges that the query names.
    columns: Vec<Column>,
}

#[derive(Debug)]
struct Column {
    name: String,
    kind: Kind,
    written: ValueType,
}

/// Entries whose ids are places in `names`.
#[derive(Default)]
pub(crate) struct Batch {
    pub(crate) names: Vec<String>,
    pub(crate) entries: Vec<Entry>,
}

impl Schema {
    pub(crate) fn new(plan: &Arc<Plan>, census: &Census, options: &ReadOptions) -> Self {
        let column = |(place, name): (usize, &String)| {
            // A property with no value yet is of the type that the query expects.
            let mut tests = plan.selections.iter().filter_map(|selection| selection.test.as_ref());
            let kind =
                census.kind(name).or_else(|| tests.find_map(|test| test.expected_kind(place)));
            let kind = kind.unwrap_or(Kind::Text);
            let written = options.stated_type(name).or(census.spelling(name));
            Column { name: name.clone(), kind, written: written.unwrap_or(ValueType::of(kind)) }
        };
        Self {
            plan: plan.clone(),
            is_undirected: options.is_undirected(),
            columns: plan.vocabulary.edge_properties.iter().enumerate().map(column).collect(),
        }
    }

    pub(crate) fn parse(&self, line: &str) -> Result<Change> {
        let fields = Vec::from_iter(line.split('\t').map(tsv::unescape));
        let [sign, source, label, target, values @ ..] = &fields[..] else {
            return Err(self.misshapen(fields.len()));
        };
        let make = match &sign[..] {
            "+" => Change::insert,
            "-" => Change::delete,
            _ => {
                return Err(Error::Change(format!(
                    "it starts with `{sign:.40}`, and not with + or -"
                )));
            }
        };
        let [source, label, target] = [(source, "source"), (label, "label"), (target, "target")]
            .map(|(field, role)| self.name(field, role));
        let mut change = make(&source?, &label?, &target?);

        let are_named = values.iter().any(|field| field.contains('='));
        if !are_named && !values.is_empty() && values.len() != self.columns.len() {
            return Err(self.misshapen(fields.len()));
        }
        for (place, field) in values.iter().enumerate() {
            let (column, text) = match field.split_once('=') {
                Some((name, text)) => (&self.columns[self.place(name)?], text),
                None if !are_named => (&self.columns[place], &field[..]),
                None => {
                    return Err(Error::Change(format!(
                        "`{field:.40}` lacks a name, as in name=value"
                    )));
                }
            };
            let value =
                if text.is_empty() { Some(Value::Missing) } else { column.written.read(text) };
            change = change.with(&column.name, value.ok_or_else(|| column.unlike(text))?);
        }
        self.cells(&change).map(|_| change)
    }

    fn naming(&self) -> &Naming {
        self.plan.vocabulary.graph().naming()
    }

    fn misshapen(&self, fields: usize) -> Error {
        let properties =
            String::from_iter(self.columns.iter().map(|one| format!(", {}", one.name)));
        let found = if fields == 1 { "no tab".to_owned() } else { format!("{fields} fields") };
        Error::Change(format!(
            "it has {found}; write + or -, source, label, target{properties}, with tabs between them"
        ))
    }

    /// In RDF, a name may be written in any way that a query may write it.
    fn name(&self, field: &str, role: &str) -> Result<String> {
        match self.naming() {
            _ if field.trim().is_empty() => Err(Error::Change(format!("the {role} is empty"))),
            Naming::Rdf(_) => {
                let Ok(Path::Label(name)) = field.parse() else {
                    return Err(Error::Change(format!(
                        "the {role} `{field:.40}` is not an RDF term"
                    )));
                };
                let term = name.resolve(self.naming());
                Ok(term.map_err(|cause| Error::Change(cause.to_string()))?.into_owned())
            }
            _ => Ok(field.to_owned()),
        }
    }

    fn place(&self, property: &str) -> Result<usize> {
        self.columns.iter().position(|column| column.name == property).ok_or_else(|| {
            Error::Change(format!("the query names no property `{property:.40}` of edges"))
        })
    }

    /// A cell for each column, or none; and the places of those that were given.
    fn cells(&self, change: &Change) -> Result<(Vec<Cell>, Vec<usize>)> {
        let width = if change.values.is_empty() { 0 } else { self.columns.len() };
        let (mut cells, mut given) = (vec![Cell::Missing; width], Vec::new());
        for (property, cell) in &change.values {
            let place = self.place(property)?;
            if cell.value().kind().is_some_and(|kind| !kind.is_like(self.columns[place].kind)) {
                return Err(self.columns[place].unlike(&cell.value().to_string()));
            }
            if given.contains(&place) {
                return Err(Error::Change(format!("`{property}` is given twice")));
            }
            cells[place] = cell.clone();
            given.push(place);
        }
        Ok((cells, given))
    }

    /// Those of `changes` that can bear on the answer. It fails if any is malformed.
    pub(crate) fn batch(&self, changes: &[Change]) -> Result<Batch> {
        let mut batch = Batch::default();
        for (number, change) in (1..).zip(changes) {
            let (cells, given) = self
                .cells(change)
                .map_err(|cause| Error::Change(format!("change {number}: {cause}")))?;
            let [source, label, target] = &change.names;
            let label = self.plan.vocabulary.label(label);
            if !self.plan.needs(label) {
                continue;
            }
            let first = batch.names.len() as Id;
            batch.names.extend_from_slice(&change.names);
            // A literal cannot be a subject.
            let is_literal = matches!(self.naming(), Naming::Rdf(_)) && target.starts_with('"');
            let ways = if self.is_undirected && source != target && !is_literal { 2 } else { 1 };
            for edge in [[first, first + 1, first + 2], [first + 2, first + 1, first]]
                .into_iter()
                .take(ways)
            {
                let action = if change.is_insertion {
                    Action::Insert
                } else {
                    Action::Delete(given.clone())
                };
                batch.entries.push(Entry { edge, label, cells: cells.clone(), action });
            }
        }
        Ok(batch)
    }
}

impl Column {
    fn unlike(&self, text: &str) -> Error {
        let kind = if self.kind.is_number() { "number".to_owned() } else { self.kind.to_string() };
        Error::Change(format!(
            "`{text:.40}` does not fit `{}`, which is of the type {kind}",
            self.name
        ))
    }
}

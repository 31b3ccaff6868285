//! An update from tables of rows to delete and to insert.

mod remarks;

use super::{Failure, Outcome, Read, Remark, Remarks, VERTICES, counted};
use crate::graph::{Changes, Naming, Reservation};
use crate::io::{ReadOptions, Report};
use crate::{Budget, Database, Edits, Graph, Handle};

/// What is done with the rows of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// Each row's edge goes, with all its records.
    DeleteEdges,
    /// For each row, one record goes that has its values.
    DeleteRecords,
    /// Each row comes.
    Insert,
    /// Each row is a vertex with its values.
    SetVertices,
}

impl Change {
    fn deletes(self) -> bool {
        matches!(self, Self::DeleteEdges | Self::DeleteRecords)
    }
}

/// Tables that are to change a graph together.
#[derive(Debug)]
pub struct Update<'h> {
    handle: &'h Handle,
    before: Database,
    graph: Graph,
    tables: Vec<(Change, Read)>,
    memory: Reservation,
}

impl<'h> Update<'h> {
    /// One with no table yet.
    pub fn new(handle: &'h Handle) -> Outcome<Self> {
        let (before, memory) = (handle.snapshot(), handle.budget().empty_reservation());
        Ok(Self {
            handle,
            graph: before.with_graph(Graph::clone)?,
            before,
            tables: Vec::new(),
            memory,
        })
    }

    /// The property that the graph's vertices were named by, as those of the tables should be.
    pub fn named_by(&self) -> Option<String> {
        self.before.reports().first().and_then(Report::named_by).map(String::from)
    }

    /// Has `options` read the tables as the graph's own were read.
    pub fn options(&self, options: ReadOptions) -> ReadOptions {
        options.for_changes_to(&self.graph, self.before.reports())
    }

    /// Takes one more table, if it fits the graph.
    pub fn add(&mut self, change: Change, table: Read) -> Outcome<Remarks> {
        let (name, mut remarks) = (name_of(&table), Remarks::new());
        if change != Change::SetVertices {
            check_naming(&table.graph, &self.graph).map_err(|failure| failure.at(name))?;
        }
        let is_stored = |property: &str| self.graph.edge_properties().find(property).is_some();
        if change == Change::DeleteEdges && table.properties.iter().any(|name| is_stored(name)) {
            remarks.push(Remark::Note(format!(
                "{name}: these edges go with all their records; --delete-records removes one for each row"
            )));
        }
        let mut columns = table.graph.edge_properties().iter().map(|property| property.name());
        if change == Change::DeleteRecords
            && let Some(column) = columns.find(|column| !is_stored(column))
        {
            let cause = format!("the store's edges have no property `{column}`");
            return Err(Failure::input(cause)
                .advising("--properties says which columns to match")
                .at(name));
        }
        drop(columns);
        let is_named = table.reports.first().and_then(Report::named_by).is_some();
        let lone = || table.graph.vertices().filter(|&vertex| !table.graph.has_edges_at(vertex));
        if change.deletes()
            && !is_named
            && let alone @ 1.. = lone().count()
        {
            let alone = counted(alone, VERTICES);
            remarks.push(Remark::Warning(format!(
                "only edges are deleted, so {alone} listed alone will stay"
            )));
        }
        self.memory
            .grow(table.graph.bytes())
            .map_err(|error| Failure::from(error).at("the graph"))?;
        self.tables.push((change, table));
        Ok(remarks)
    }

    /// Makes all the changes, or none. If that sets an index back, a remark ends with `how_to_rebuild`.
    pub fn apply(self, how_to_rebuild: &str, budget: &Budget) -> Outcome<(Changes, Remarks)> {
        let mut edits = Edits::new();
        for (change, Read { graph, .. }) in &self.tables {
            match change {
                Change::Insert | Change::SetVertices => _ = edits.insert_graph(graph),
                _ => delete(*change, graph, &mut edits),
            }
        }
        let (changes, mut said) = (self.handle.update(&edits, budget)?, Remarks::new());
        if changes.has_new_base() {
            let cause = "a property is new, or has another type or more decimals";
            said.push(Remark::Note(format!("the graph was written anew, since {cause}")));
        }
        remarks::on_blank_nodes(&self.tables, &changes, &mut said);
        remarks::on_prefixes(&self.tables, changes.after(), &mut said);
        said.extend(remarks::on_upkeep([&self.before, &self.handle.snapshot()], how_to_rebuild)?);
        Ok((changes, said))
    }
}

fn name_of(table: &Read) -> &str {
    table.reports.first().map_or("", Report::file)
}

fn check_naming(file: &Graph, store: &Graph) -> Outcome {
    match [file, store].map(|graph| matches!(graph.naming(), Naming::Rdf(_))) {
        _ if file.vertex_count() == 0 => Ok(()),
        [false, true] => Err(Failure::input("the store holds RDF, and this file is not RDF")),
        [true, false] => Err(Failure::input("this file is RDF, and the store's names are not")),
        _ => Ok(()),
    }
}

fn delete<'f>(change: Change, file: &'f Graph, edits: &mut Edits<'f>) {
    let Some(records) = file.records() else {
        for edge @ [source, label, target] in file.edges().map(|edge| file.edge_names(edge)) {
            match change {
                Change::DeleteEdges => edits.delete_edge(source, label, target),
                _ => edits.delete_record(edge, []),
            };
        }
        return;
    };
    for (record, edge) in records.iter() {
        let values =
            file.edge_properties().iter().map(|property| (property.name(), property.value(record)));
        edits.delete_record(file.edge_names(edge), values);
    }
}

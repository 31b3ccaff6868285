//! A table whose rows are no more than two ends, a label and values.
//!
//! Numbers, times and truths go to the builder as they are. Only texts, and columns whose type the user
//! has stated or a graph has set, are settled as a file's cells are.

use std::borrow::Cow;

use arrow_schema::FieldRef;
use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Edge, GraphBuilder, Vertex};

use super::Batch;
use super::column::{Column, value_type};
use crate::collector::{Collector, NO_LABEL};
use crate::error::Fault;
use crate::table::edges::EMPTY_LABEL;
use crate::table::{EdgeTable, Table, properties};
use crate::values::{Owner, ValueType};

pub(super) struct PlainEdges<'t> {
    table: &'t EdgeTable,
    /// The properties that are read with their types, by place.
    typed: Vec<(usize, String)>,
    /// The places of the others.
    spelled: Vec<usize>,
}

impl<'t> PlainEdges<'t> {
    /// None if `table` is not such a one.
    pub(super) fn of(
        table: &'t Table,
        fields: &[FieldRef],
        out: &mut Collector<'_>,
    ) -> Result<Option<Self>, Fault> {
        let type_at = |at: usize| value_type(fields.get(at)?.data_type());
        let Table::Edges(table) = table else { return Ok(None) };
        let has_names = table.roles().all(|role| type_at(role.1).is_some());
        if !(has_names && table.is_plain && table.vertex_id.is_none() && table.is_data(1)) {
            return Ok(None);
        }
        let headings = out.sheet(Owner::Edges).headings();
        let headings = Vec::from_iter(headings.map(|(at, heading)| (at, heading.clone())));
        let (mut typed, mut spelled) = (Vec::new(), Vec::new());
        for (at, heading) in headings {
            let is_typed = type_at(at).is_some_and(|own| {
                !matches!(own, ValueType::Text | ValueType::Number)
                    && heading.declared.is_none_or(|declared| declared == own)
            });
            let is_settled_elsewhere = out.options.stated_type(&heading.name).is_some()
                || out.options.earlier.is_some()
                || out.builder.edge_property_kind(&heading.name).is_some();
            // So that the properties have the order of the columns.
            let unused = out.builder.new_row();
            out.builder.set_row_value(unused, &heading.name, &Value::Missing)?;
            if is_typed && !is_settled_elsewhere {
                out.sheet(Owner::Edges).remove_column(at);
                typed.push((at, heading.name));
            } else {
                spelled.push(at);
            }
        }
        Ok(Some(Self { table, typed, spelled }))
    }

    pub(super) fn add(&self, batch: &Batch, out: &mut Collector<'_>) -> Result<(), Fault> {
        let [sources, targets] =
            [self.table.source, self.table.target].map(|at| &batch.columns[at]);
        if let Some(builder) = out.builder.in_memory()
            && let Some(ends) = ends_at_once([sources, targets], batch.len, builder)?
        {
            builder.reserve_edges(batch.coming);
            return self.add_between(ends.as_chunks().0, batch, out);
        }
        (0..batch.len).try_for_each(|row| match [sources.text(row), targets.text(row)] {
            [source, target] if !source.is_empty() && !target.is_empty() => {
                let (label, record) = (self.label(batch, row, out), self.record(batch, row, out)?);
                out.edge(&source, label.as_deref(), &target, false, record)
            }
            _ => self.table.add(batch.line(row), &batch.cells(row), out),
        })
    }

    /// Adds the rows of `batch`, whose `ends` have been found.
    fn add_between(
        &self,
        ends: &[[Vertex; 2]],
        batch: &Batch,
        out: &mut Collector<'_>,
    ) -> Result<(), Fault> {
        let (is_undirected, mut last) = (out.report.undirected, None);
        let has_only_ends =
            self.table.label.is_none() && self.typed.is_empty() && self.spelled.is_empty();
        if has_only_ends && !is_undirected {
            let builder = out.builder.in_memory().expect("only `make_room` spills");
            let label = builder.label(&out.default_label)?;
            builder.add_edges(label, ends)?;
            return out.added(ends.len(), size_of_val(ends));
        }
        for (row, &[source, target]) in ends.iter().enumerate() {
            let (name, record) = (self.label(batch, row, out), self.record(batch, row, out)?);
            let builder = out.builder.in_memory().expect("only `make_room` spills");
            let label = match &last {
                Some((known, label)) if *known == name => *label,
                _ => {
                    let label = builder.label(name.as_deref().unwrap_or(&out.default_label))?;
                    last.insert((name, label)).1
                }
            };
            let edge = Edge { source, label, target };
            if is_undirected {
                builder.add_edge_both_ways(edge, record)?;
            } else {
                builder.add_edge(edge)?;
                record.into_iter().for_each(|record| builder.attach_row(record));
            }
        }
        out.added(ends.len(), size_of_val(ends))
    }

    #[inline]
    fn label<'b>(
        &self,
        batch: &'b Batch,
        row: usize,
        out: &mut Collector<'_>,
    ) -> Option<Cow<'b, str>> {
        match batch.columns[self.table.label?].text(row) {
            label if !label.is_empty() => Some(label),
            _ if self.table.has_no_labels => None,
            _ => {
                out.warn(Some(batch.line(row)), EMPTY_LABEL);
                Some(NO_LABEL.into())
            }
        }
    }

    #[inline]
    fn record(
        &self,
        batch: &Batch,
        row: usize,
        out: &mut Collector<'_>,
    ) -> Result<Option<u32>, Fault> {
        let record = match (&self.spelled[..], &self.typed[..]) {
            ([], []) => return Ok(None),
            ([], _) => out.builder.new_row(),
            (spelled, _) => {
                let mut cells = vec![Cow::default(); batch.columns.len()];
                spelled
                    .iter()
                    .filter(|&&at| at < batch.columns.len())
                    .for_each(|&at| cells[at] = batch.columns[at].text(row));
                let record = out.record(batch.line(row), |at| properties::cell(&cells, at))?;
                record.expect("the sheet has those columns")
            }
        };
        for (at, name) in &self.typed {
            let value = batch.columns[*at].value(row);
            if matches!(value, Value::Real(number) if number.is_infinite()) {
                out.warn(
                    Some(batch.line(row)),
                    format!("infinity in `{name}` is taken as missing"),
                );
            }
            out.builder.set_row_value(record, name, &value)?;
        }
        Ok(Some(record))
    }
}

/// Each row's source and then its target, if there are rows, and all have integers or all have text.
fn ends_at_once(
    [sources, targets]: [&Column; 2],
    rows: usize,
    builder: &mut GraphBuilder,
) -> Result<Option<Vec<Vertex>>, Fault> {
    let ends = match (sources.integers(), targets.integers()) {
        _ if rows == 0 => None,
        (Some(sources), Some(targets)) => {
            let pairs = Vec::from_iter(
                sources.iter().zip(targets).map(|(&source, &target)| [source, target]),
            );
            Some(builder.numbered_vertices(pairs.as_flattened())?)
        }
        _ => {
            let pairs: Option<Vec<_>> =
                (0..rows).map(|row| Some([sources.name(row)?, targets.name(row)?])).collect();
            pairs.map(|pairs| builder.vertices(pairs.as_flattened())).transpose()?
        }
    };
    Ok(ends)
}

//! Rows, as columns of ids and values.

use std::iter::repeat_n;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use pathlace::front::Outcome;
use pathlace::graph::properties::{Kind, Properties, Property, Value};
use pathlace::graph::{Direction, Label, Vertex};
use pathlace::lang::{self, Binder};
use pathlace::output::Picture;
use pathlace::planner::{Found, Plan, Shape};
use pathlace::{Budget, Graph};

use super::names::Names;
use crate::question::Context;

/// Memory is reserved whenever a table has grown by so much.
const RESERVE_EVERY: usize = 1 << 16;

/// A list that doubles holds both halves while it grows, and later its array comes beside it.
pub(crate) const COPIES: usize = 3;

/// With what the allocator keeps beside it.
const BYTES_BESIDE_A_TEXT: usize = 16;

pub(crate) enum Column {
    Vertices(Vec<Vertex>),
    Labels(Vec<Label>),
    Truths(Vec<bool>),
    Values(Kind, Vec<Value<'static>>),
    /// List `n` is the items from `bounds[n]` to `bounds[n + 1]`.
    Lists {
        bounds: Vec<i64>,
        items: Box<Column>,
    },
    Records(Vec<(String, Column)>),
}

impl Column {
    fn lists_of(items: Self) -> Self {
        Self::Lists { bounds: vec![0], items: items.into() }
    }

    fn of(property: Option<Property<'_>>) -> Self {
        Self::Values(property.map_or(Kind::Integer, Property::kind), Vec::new())
    }

    fn slice(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Vertices(cells) => Self::Vertices(cells[rows].to_vec()),
            Self::Labels(cells) => Self::Labels(cells[rows].to_vec()),
            Self::Truths(cells) => Self::Truths(cells[rows].to_vec()),
            Self::Values(kind, cells) => Self::Values(*kind, cells[rows].to_vec()),
            Self::Records(fields) => Self::Records(slices(fields, rows)),
            Self::Lists { bounds, items } => {
                let (first, end) = (bounds[rows.start], bounds[rows.end]);
                let bounds =
                    bounds[rows.start..=rows.end].iter().map(|bound| bound - first).collect();
                Self::Lists { bounds, items: items.slice(first as usize..end as usize).into() }
            }
        }
    }

    /// Adds vertices or labels. Like the next two, it returns the bytes that they take.
    #[inline]
    fn push_ids(&mut self, ids: impl Iterator<Item = u32>) -> usize {
        let (Self::Vertices(cells) | Self::Labels(cells)) = self else {
            unreachable!("it holds ids")
        };
        let before = cells.len();
        cells.extend(ids);
        size_of_val(&cells[before..])
    }

    #[inline]
    fn push_values<'v>(&mut self, values: impl IntoIterator<Item = Value<'v>>) -> usize {
        let push = |value: Value<'_>| match (&mut *self, value) {
            (Self::Truths(cells), value) => {
                cells.push(value == true.into());
                size_of::<bool>()
            }
            (Self::Values(_, cells), value) => {
                let bytes = bytes_of(&value);
                cells.push(value.into_owned());
                bytes
            }
            _ => unreachable!("it holds values"),
        };
        values.into_iter().map(push).sum()
    }

    /// Adds a list of `len` items, which `fill` pushes.
    #[inline]
    fn push_list(&mut self, len: usize, fill: impl FnOnce(&mut Self) -> usize) -> usize {
        let Self::Lists { bounds, items } = self else { unreachable!("it holds lists") };
        bounds.push(bounds[bounds.len() - 1] + len as i64);
        size_of::<i64>() + fill(items)
    }
}

pub(crate) fn bytes_of(value: &Value<'_>) -> usize {
    size_of::<Value<'_>>()
        + if let Value::Text(text) = value { BYTES_BESIDE_A_TEXT + text.len() } else { 0 }
}

fn slices(columns: &[(String, Column)], rows: Range<usize>) -> Vec<(String, Column)> {
    columns.iter().map(|(heading, column)| (heading.clone(), column.slice(rows.clone()))).collect()
}

pub(crate) struct Table {
    pub(super) columns: Vec<(String, Column)>,
    /// None if it holds no ids.
    pub(super) names: Option<Arc<Names>>,
    pub(super) are_paths: bool,
    /// Of the first paths.
    pub(super) picture: Picture,
    len: usize,
    /// Of what has been pushed.
    bytes: usize,
}

impl Table {
    /// An empty one, with the columns of `query`.
    pub(crate) fn new(context: &Context, query: &lang::Query, plan: &Plan<'_>) -> Self {
        let graph = plan.names().graph();
        let columns = match plan.shape() {
            Shape::Rows(headings) => {
                headings.iter().cloned().zip(row_columns(query, headings.len(), graph)).collect()
            }
            _ => path_columns(query, graph),
        };
        let names = Some(Names::new(context, plan.names()).into());
        Self { names, are_paths: plan.shape().is_paths(), ..Self::of_values(columns, 0) }
    }

    pub(crate) fn of_values(columns: Vec<(String, Column)>, len: usize) -> Self {
        Self { columns, names: None, are_paths: false, picture: Picture::new(), len, bytes: 0 }
    }

    pub(super) fn headings(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(heading, _)| &heading[..])
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn slice(&self, rows: Range<usize>) -> Self {
        let columns = slices(&self.columns, rows.clone());
        let (names, picture) = (self.names.clone(), self.picture.clone());
        Self { columns, names, picture, len: rows.len(), bytes: 0, ..*self }
    }

    /// Makes room for the vertices of so many `rows`, if the budget's memory will hold them.
    pub(super) fn reserve(&mut self, rows: u64, budget: &Budget) -> Outcome {
        let rows = usize::try_from(rows).unwrap_or(usize::MAX);
        budget.reserve(rows.saturating_mul(COPIES * size_of::<Vertex>() * self.columns.len()))?;
        for (_, column) in &mut self.columns {
            if let Column::Vertices(cells) = column {
                cells.reserve_exact(rows);
            }
        }
        Ok(())
    }

    /// Runs `plan` into it, within the budget's memory. Before each piece it calls `make_room`, which may
    /// take rows away, or break. Returns whether the answer has ended.
    pub(crate) fn fill(
        &mut self,
        plan: Plan<'_>,
        budget: &Budget,
        mut make_room: impl FnMut(&mut Self) -> ControlFlow<()>,
    ) -> Outcome<bool> {
        let (mut memory, mut reserved, mut is_whole) =
            (budget.empty_reservation(), RESERVE_EVERY, Ok(true));
        let mut take = |found: Found<'_>| {
            if make_room(self).is_break() {
                return Ok(false);
            }
            self.push(found);
            if self.bytes > reserved {
                reserved = self.bytes + RESERVE_EVERY;
                memory.resize(COPIES * self.bytes)?;
            }
            Ok::<_, pathlace::graph::Error>(true)
        };
        plan.run(budget, |found| {
            is_whole = take(found);
            if is_whole == Ok(true) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(is_whole?)
    }

    #[inline]
    fn push(&mut self, found: Found<'_>) {
        let mut columns = self.columns.iter_mut().map(|(_, column)| column);
        let (rows, bytes): (usize, usize) = match found {
            Found::Rows(batch) => {
                let (rows, mut next) =
                    (batch.values().len(), || columns.next().expect("each cell has a column"));
                let before: usize =
                    batch.before().iter().map(|&id| next().push_ids(repeat_n(id, rows))).sum();
                let own = next().push_ids(batch.values().iter().copied());
                let after: usize =
                    batch.after().iter().map(|&id| next().push_ids(repeat_n(id, rows))).sum();
                (rows, before + own + after)
            }
            Found::Values(batch) => {
                let push = |(place, column): (usize, &mut Column)| match batch.vertices(place) {
                    Some(vertices) => column.push_ids(vertices),
                    None => column.push_values(batch.column(place)),
                };
                (batch.len(), columns.enumerate().map(push).sum())
            }
            path => {
                let _ = self.picture.add(path);
                (1, push_path(path, columns))
            }
        };
        self.len += rows;
        self.bytes += bytes;
    }
}

fn row_columns(query: &lang::Query, width: usize, graph: &Graph) -> Vec<Column> {
    if !query.has_values() {
        return Vec::from_iter((0..width).map(|_| Column::Vertices(Vec::new())));
    }
    let column = |column: &lang::Column| match column {
        lang::Column::Variable(_) => Column::Vertices(Vec::new()),
        lang::Column::Distance => Column::of(cost(query, graph)),
        other => Column::of(other.property().and_then(|name| graph.vertex_properties().find(name))),
    };
    query.selected().iter().map(column).collect()
}

fn cost<'g>(query: &lang::Query, graph: &'g Graph) -> Option<Property<'g>> {
    Binder::new(graph).cost(query.cost()?).ok()
}

/// As the command line's JSON has a path.
fn path_columns(query: &lang::Query, graph: &Graph) -> Vec<(String, Column)> {
    let mut columns = vec![
        ("vertices", Column::lists_of(Column::Vertices(Vec::new()))),
        ("labels", Column::lists_of(Column::Labels(Vec::new()))),
        ("forward", Column::lists_of(Column::Truths(Vec::new()))),
    ];
    columns.extend(cost(query, graph).map(|property| ("cost", Column::of(Some(property)))));
    let fields = record_fields(query, graph.edge_properties());
    columns.extend(
        (!fields.is_empty()).then(|| ("records", Column::lists_of(Column::Records(fields)))),
    );
    columns.into_iter().map(|(heading, column)| (heading.to_owned(), column)).collect()
}

fn record_fields(query: &lang::Query, properties: &Properties) -> Vec<(String, Column)> {
    let named = query.edge_properties().into_iter().filter_map(|name| properties.find(name));
    named.map(|property| (property.name().to_owned(), Column::of(Some(property)))).collect()
}

fn push_path<'c>(found: Found<'_>, mut columns: impl Iterator<Item = &'c mut Column>) -> usize {
    let walk = found.walk().expect("what is not rows is a path");
    let (hops, mut next) = (walk.hops.iter(), || columns.next().expect("a path has these columns"));
    let forward = hops.clone().map(|hop| (hop.direction == Direction::Forward).into());
    let mut bytes = next().push_list(hops.len() + 1, |items| items.push_ids(walk.vertices()))
        + next().push_list(hops.len(), |items| items.push_ids(hops.clone().map(|hop| hop.label)))
        + next().push_list(hops.len(), |items| items.push_values(forward));
    bytes += found.cost().map_or(0, |cost| next().push_values([cost]));
    if let (Found::Route(route), Some(records)) = (found, columns.next()) {
        bytes += records.push_list(hops.len(), |items| {
            let Column::Records(fields) = items else { unreachable!("it holds records") };
            let mut push = |record: &mut dyn Iterator<Item = (&str, Value<'_>)>| -> usize {
                fields
                    .iter_mut()
                    .zip(record)
                    .map(|((_, field), (_, value))| field.push_values([value]))
                    .sum()
            };
            route.records().map(|mut record| push(&mut record)).sum()
        });
    }
    bytes
}

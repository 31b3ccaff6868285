//! What a running query hands to its caller.

use std::panic::{RefUnwindSafe, UnwindSafe};

use pathlace_graph_core::properties::{Coding, Key, Property, Record, Value};
use pathlace_graph_core::{Graph, Label, RowBatch, Vertex, Walk};
use pathlace_query_lang::reference::NamedPath;

/// The names of the vertices in an answer.
///
/// A constant that the graph lacks can be in an answer too, as `z` is for `z p* ?y`. Its id is at
/// or past the graph's vertex bound.
#[derive(Clone, Debug)]
pub struct Names<'g> {
    graph: &'g Graph,
    /// The names of such constants.
    absent: Vec<String>,
}

impl<'g> Names<'g> {
    pub(crate) fn new(graph: &'g Graph) -> Self {
        Self { graph, absent: Vec::new() }
    }

    /// The id for `name`, which the graph lacks.
    pub(crate) fn absent(&mut self, name: &str) -> Vertex {
        let known = self.absent.iter().position(|known| known == name);
        let place = known.unwrap_or_else(|| {
            self.absent.push(name.to_owned());
            self.absent.len() - 1
        });
        (self.graph.vertex_bound() + place) as Vertex
    }

    /// The graph.
    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    /// The names of the constants that the graph lacks, in the order of their ids.
    pub fn absent_names(&self) -> &[String] {
        &self.absent
    }

    /// The name of `label`.
    pub fn label(&self, label: Label) -> &'g str {
        self.graph.label_name(label)
    }

    /// The name of `vertex`.
    pub fn vertex(&self, vertex: Vertex) -> &str {
        match (vertex as usize).checked_sub(self.graph.vertex_bound()) {
            Some(place) => &self.absent[place],
            None => self.graph.vertex_name(vertex),
        }
    }

    /// A copy of the names in `row`.
    pub fn row(&self, row: impl Iterator<Item = Vertex>) -> Vec<String> {
        row.map(|vertex| self.vertex(vertex).to_owned()).collect()
    }

    /// A copy of the names along `walk`.
    pub fn path(&self, walk: Walk<'_>) -> NamedPath {
        let steps = walk.hops.iter().map(|hop| (self.label(hop.label).to_owned(), hop.direction));
        NamedPath { vertices: self.row(walk.vertices()), steps: steps.collect() }
    }

    /// A copy of the names and values along `route`.
    pub fn route(&self, route: FoundRoute<'_>) -> NamedRoute {
        let records = route.records().map(|values| {
            values.map(|(name, value)| (name.to_owned(), value.into_owned())).collect()
        });
        NamedRoute { path: self.path(route.walk), cost: route.cost(), records: records.collect() }
    }
}

/// A piece of an answer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Found<'a> {
    /// Some rows.
    Rows(RowBatch<'a>),
    /// One path.
    Path(Walk<'a>),
    /// Some rows of a query that has a column which is more than a variable.
    Values(ValueBatch<'a>),
    /// One path of a query that has `BY`, or that names a property of edges.
    Route(FoundRoute<'a>),
}

// It only reads a graph, which a panic cannot leave half changed.
impl UnwindSafe for Found<'_> {}
impl RefUnwindSafe for Found<'_> {}

impl<'a> Found<'a> {
    /// The vertices and edges, if it is a path of either kind.
    pub fn walk(&self) -> Option<Walk<'a>> {
        match self {
            Self::Path(walk) => Some(*walk),
            Self::Route(route) => Some(route.walk),
            _ => None,
        }
    }

    /// The cost, if it is a path of a query that has `BY`.
    pub fn cost(&self) -> Option<Value<'static>> {
        if let Self::Route(route) = self { route.cost() } else { None }
    }
}

/// What the keys of one column stand for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CellType<'g> {
    Vertex,
    Of(Property<'g>),
    Number(Coding),
}

impl<'g> CellType<'g> {
    #[inline]
    fn value(self, key: Key, names: &'g Names<'g>) -> Value<'g> {
        match self {
            Self::Vertex => names.vertex(key as Vertex).into(),
            Self::Of(property) => property.decode(key),
            Self::Number(coding) => coding.value(key),
        }
    }
}

/// Some rows of values. A value is made only when it is asked for.
#[derive(Clone, Copy, Debug)]
pub struct ValueBatch<'a> {
    /// Row after row.
    pub(crate) keys: &'a [Key],
    pub(crate) types: &'a [CellType<'a>],
    pub(crate) names: &'a Names<'a>,
}

impl<'a> ValueBatch<'a> {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.keys.len() / self.types.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty()
    }

    /// The rows, one by one. A vertex is the text of its name.
    pub fn rows(
        &self,
    ) -> impl Iterator<Item = impl Iterator<Item = Value<'a>> + use<'a>> + use<'a> {
        let Self { keys, types, names } = *self;
        let value = move |(&key, cell): (&Key, &CellType<'a>)| cell.value(key, names);
        keys.chunks(types.len()).map(move |row| row.iter().zip(types).map(value))
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.types.len()
    }

    /// The values of one column. Panics unless `place` is below the [`width`](Self::width).
    #[inline]
    pub fn column(&self, place: usize) -> impl Iterator<Item = Value<'a>> + use<'a> {
        let (cell, names) = (self.types[place], self.names);
        self.keys.chunks(self.width()).map(move |row| cell.value(row[place], names))
    }

    /// The vertices of one column, if it is a variable. Panics as [`column`](Self::column) does.
    pub fn vertices(&self, place: usize) -> Option<impl Iterator<Item = Vertex> + use<'a>> {
        let vertices = self.keys.chunks(self.width()).map(move |row| row[place] as Vertex);
        matches!(self.types[place], CellType::Vertex).then_some(vertices)
    }
}

/// A path, with its cost and the record that is chosen for each step.
#[derive(Clone, Copy, Debug)]
pub struct FoundRoute<'a> {
    pub(crate) walk: Walk<'a>,
    pub(crate) cost: Option<(Coding, Key)>,
    pub(crate) records: &'a [Record],
    /// Those that the query names.
    pub(crate) properties: &'a [Property<'a>],
}

impl<'a> FoundRoute<'a> {
    /// Its vertices and edges.
    pub fn walk(&self) -> Walk<'a> {
        self.walk
    }

    /// Its cost, if the query has `BY`.
    pub fn cost(&self) -> Option<Value<'static>> {
        self.cost.map(|(coding, key)| coding.value(key))
    }

    /// For each step, the chosen record's values of the properties that the query names.
    pub fn records(
        &self,
    ) -> impl Iterator<Item = impl Iterator<Item = (&'a str, Value<'a>)> + use<'a>> + use<'a> {
        let properties = self.properties;
        self.records.iter().map(move |&record| {
            properties.iter().map(move |property| (property.name(), property.value(record)))
        })
    }
}

/// A [`FoundRoute`], with names and values of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NamedRoute {
    /// Its vertices and edges.
    pub path: NamedPath,
    /// Its cost, if the query has `BY`.
    pub cost: Option<Value<'static>>,
    /// For each step, the chosen record's values of the properties that the query names.
    pub records: Vec<Vec<(String, Value<'static>)>>,
}

//! What the ids in an answer stand for.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{ArrayRef, Int64Array};
use pathlace::front::Outcome;
use pathlace::graph::{Label, Vertex, integer_named};
use pathlace::output::Picture;
use pathlace::{Budget, Database, Graph, planner};
use std::sync::Arc;

use crate::question::Context;
use crate::reading::no_integer;

pub(super) struct Names {
    database: Database,
    /// Those of constants that the graph lacks, after its own.
    absent: Vec<String>,
    pub(super) are_integers: bool,
    /// The graph's, which an array must fit in.
    budget: Budget,
    looked_up: AtomicUsize,
    /// Every name by id, once more have been looked up than there are. Reading it is several times quicker.
    all: OnceLock<ArrayRef>,
}

impl Names {
    pub(super) fn new(context: &Context, names: &planner::Names<'_>) -> Self {
        let absent = names.absent_names().to_vec();
        Self {
            database: context.database.clone(),
            are_integers: context.has_integer_ids
                && absent.iter().all(|name| integer_named(name).is_some()),
            absent,
            budget: context.runner.budget.clone(),
            looked_up: AtomicUsize::new(0),
            all: OnceLock::new(),
        }
    }

    pub(super) fn draw(&self, picture: &Picture) -> Outcome<String> {
        Ok(self.database.with_graph(|graph| picture.to_svg(graph, &self.absent))?)
    }

    pub(super) fn labels(&self, labels: &[Label]) -> Outcome<ArrayRef> {
        self.database.with_graph(|graph| self.texts(labels, |label| graph.label_name(label)))?
    }

    pub(super) fn vertices(&self, vertices: &[Vertex]) -> Outcome<ArrayRef> {
        self.database.with_graph(|graph| {
            let bound = graph.vertex_bound() + self.absent.len();
            if self.looked_up.fetch_add(vertices.len(), Relaxed) + vertices.len() <= 2 * bound {
                return self.look_up(vertices, graph);
            }
            let all = match self.all.get() {
                Some(all) => all,
                None => {
                    let all = self.look_up(&Vec::from_iter(0..bound as Vertex), graph)?;
                    self.all.get_or_init(|| all)
                }
            };
            match (all.as_primitive_opt::<Int64Type>(), all.as_string_opt::<i64>()) {
                (Some(numbers), _) => {
                    let numbers = &numbers.values()[..];
                    self.check_room(size_of::<i64>() * vertices.len())?;
                    let numbers =
                        Vec::from_iter(vertices.iter().map(|&vertex| numbers[vertex as usize]));
                    Ok(Arc::new(Int64Array::from(numbers)) as ArrayRef)
                }
                (_, texts) => {
                    let texts = texts.expect("names are integers or text");
                    self.texts(vertices, |vertex| texts.value(vertex as usize))
                }
            }
        })?
    }

    fn look_up(&self, vertices: &[Vertex], graph: &Graph) -> Outcome<ArrayRef> {
        let name = |vertex: Vertex| match (vertex as usize).checked_sub(graph.vertex_bound()) {
            Some(place) => &self.absent[place],
            None => graph.vertex_name(vertex),
        };
        if !self.are_integers {
            return self.texts(vertices, name);
        }
        let mut numbers = Vec::with_capacity(vertices.len());
        for &vertex in vertices {
            let is_own = (vertex as usize) < graph.vertex_bound();
            numbers.push(
                match if is_own {
                    graph.vertex_integer(vertex)
                } else {
                    integer_named(name(vertex))
                } {
                    Some(number) => number,
                    // A vertex that was removed may have lost its name, and is in no answer.
                    None if graph.vertex(name(vertex)) != Some(vertex) => 0,
                    None => return Err(no_integer(name(vertex))),
                },
            );
        }
        Ok(Arc::new(Int64Array::from(numbers)))
    }

    fn texts<'n>(&self, ids: &[u32], name: impl Fn(u32) -> &'n str) -> Outcome<ArrayRef> {
        let bytes = ids.iter().map(|&id| name(id).len()).sum();
        self.check_room(bytes + size_of::<i64>() * ids.len())?;
        let mut texts = LargeStringBuilder::with_capacity(ids.len(), bytes);
        ids.iter().for_each(|&id| texts.append_value(name(id)));
        Ok(Arc::new(texts.finish()))
    }

    /// An array is the reader's once it is made, so it counts against the limit only at that moment.
    fn check_room(&self, bytes: usize) -> Outcome {
        Ok(self.budget.reserve(bytes).map(drop)?)
    }
}

//! Takes the graph in, a portion for each worker in each round.

use hashbrown::HashMap;
use pathlace_graph_core::properties::{Properties, Property};
use pathlace_graph_core::{Direction, Edge, Graph, Label, LabelSet, Vertex};

use super::{Action, Census, Entry, Shard, names};
use crate::cluster::Team;
use crate::input::{Portion, Portions};
use crate::plan::Plan;
use crate::value::Cell;
use crate::{Error, Id, Result};

impl Shard {
    /// Returns what all workers together have seen of the graph.
    pub(crate) fn load(&mut self, team: &mut Team, portions: &Portions) -> Result<Census> {
        let (mut census, mut values) = (Census::default(), HashMap::new());
        loop {
            let portion = portions.next(|| team.check())?;
            if !team.poll(portion.is_some())?.contains(&true) {
                break;
            }
            portion.iter().try_for_each(|portion| census.note(portion, &self.plan))?;
            let extract = match &portion {
                Some(Portion::Rows(graph, rows)) => Extract::new(graph, rows, &self.plan),
                Some(Portion::Piece(piece)) => {
                    Extract::new(piece.graph(), &piece.graph().vertex_list(), &self.plan)
                }
                _ => Extract::default(),
            };
            drop(portion);
            self.take(team, extract, &mut values)?;
            team.worker().step();
        }
        for (vertex, cells) in values {
            self.inputs.vertex_values(&self.plan, vertex, &cells);
        }
        Census::of_all(team.poll(census)?, &self.plan)
    }

    fn take(
        &mut self,
        team: &mut Team,
        extract: Extract,
        values: &mut HashMap<Id, Vec<Cell>>,
    ) -> Result<()> {
        let Extract { names, entries, listed, mut valued } = extract;
        let ids = self.apply(team, names, entries, &listed)?;

        let (properties, workers) = (&self.plan.vocabulary.vertex_properties, team.size());
        if properties.is_empty() {
            return Ok(());
        }
        // One vertex's values may be in several files.
        valued.iter_mut().for_each(|(vertex, _)| *vertex = ids[*vertex as usize]);
        for (vertex, cells) in team.deal(valued, |(vertex, _)| names::owner(*vertex, workers))? {
            let known = values.entry(vertex).or_insert_with(|| vec![Cell::Missing; cells.len()]);
            for ((known, cell), property) in known.iter_mut().zip(cells).zip(properties) {
                if *known == Cell::Missing {
                    *known = cell;
                } else if cell != Cell::Missing && !known.is_same(&cell) {
                    let (name, first, second) =
                        (self.names.own(vertex, workers)?, known.value(), cell.value());
                    return Err(Error::Input(format!(
                        "the vertex `{name}` has two values of `{property}`: {first} and {second}"
                    )));
                }
            }
        }
        Ok(())
    }
}

/// What the query needs of one portion. Its ids are places in `names`.
#[derive(Default)]
struct Extract {
    names: Vec<String>,
    entries: Vec<Entry>,
    /// Vertices, and whether they have any values.
    listed: Vec<(Id, bool)>,
    valued: Vec<(Id, Vec<Cell>)>,
}

impl Extract {
    fn new(graph: &Graph, vertices: &[Vertex], plan: &Plan) -> Self {
        let mut extract = Self::default();
        let mut places = HashMap::<Vertex, Id>::new();
        let mut labels = HashMap::<Label, Option<(Id, Label)>>::new();
        let mut place = |vertex, names: &mut Vec<String>| {
            *places.entry(vertex).or_insert_with(|| push(names, graph.vertex_name(vertex)))
        };
        let of_edges = columns(graph.edge_properties(), &plan.vocabulary.edge_properties);
        let of_vertices = columns(graph.vertex_properties(), &plan.vocabulary.vertex_properties);
        let records = graph.records().filter(|_| !of_edges.is_empty());

        for &source in vertices {
            let Self { names, entries, listed, valued } = &mut extract;
            let has_values = graph.vertex_properties().has_values(source);
            if plan.needs_vertices {
                listed.push((place(source, names), has_values));
            }
            if has_values && !of_vertices.is_empty() {
                valued.push((place(source, names), cells(&of_vertices, source)));
            }
            graph.for_each_edge_at(
                source,
                &LabelSet::any(),
                Direction::Forward,
                |label, target| {
                    let needed = labels.entry(label).or_insert_with(|| {
                        let (name, known) = (
                            graph.label_name(label),
                            plan.vocabulary.label(graph.label_name(label)),
                        );
                        plan.needs(known).then(|| (push(names, name), known))
                    });
                    let Some((name, known)) = *needed else { return };
                    let edge = [place(source, names), name, place(target, names)];
                    let entry = |cells| Entry { edge, label: known, cells, action: Action::Insert };
                    match records {
                        Some(records) => entries.extend(
                            records
                                .of(Edge { source, label, target })
                                .map(|row| entry(cells(&of_edges, row))),
                        ),
                        None => entries.push(entry(vec![Cell::Missing; of_edges.len()])),
                    }
                },
            );
        }
        extract
    }
}

fn push(names: &mut Vec<String>, name: &str) -> Id {
    names.push(name.to_owned());
    names.len() as Id - 1
}

fn columns<'g>(table: &'g Properties, names: &[String]) -> Vec<Option<Property<'g>>> {
    names.iter().map(|name| table.find(name)).collect()
}

fn cells(columns: &[Option<Property<'_>>], row: u32) -> Vec<Cell> {
    columns.iter().map(|column| column.map_or(Cell::Missing, |own| own.value(row).into())).collect()
}

use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use hashbrown::HashMap;
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Direction, Relation, Reservation, Result, Scratch, Vertex, VertexSet};

type KnownRows = HashMap<(Direction, Vertex), Arc<[Vertex]>>;

/// A relation that keeps each row once it has computed it, while memory allows.
pub(crate) struct Memo<'g> {
    relation: Shared<'g>,
    rows: Mutex<KnownRows>,
    memory: OnceLock<Reservation>,
}

impl<'g> Memo<'g> {
    pub(crate) fn new(relation: Shared<'g>) -> Self {
        Self { relation, rows: Mutex::default(), memory: OnceLock::new() }
    }

    fn known(&self) -> MutexGuard<'_, KnownRows> {
        self.rows.lock().expect("nothing panics under this lock")
    }

    fn row(
        &self,
        way: Direction,
        vertex: Vertex,
        scratch: &mut Scratch<'_>,
    ) -> Result<Arc<[Vertex]>> {
        if let Some(row) = self.known().get(&(way, vertex)) {
            return Ok(row.clone());
        }
        let row: Arc<[Vertex]> = self.relation.neighbours(vertex, way, scratch)?.into();
        let memory = self.memory.get_or_init(|| scratch.budget().empty_reservation());
        if memory.grow(64 + size_of_val(&*row)).is_ok() {
            self.known().insert((way, vertex), row.clone());
        }
        Ok(row)
    }
}

impl Relation for Memo<'_> {
    fn vertex_bound(&self) -> usize {
        self.relation.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        from.iter().try_for_each(|&vertex| {
            let row = self.row(direction, vertex, scratch)?;
            into.insert_all(&row);
            scratch.spend(16 + row.len())
        })
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        self.relation.starts(direction, scratch)
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.relation.start_count(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        self.relation.fan_out(direction)
    }
}

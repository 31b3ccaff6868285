//! A value for each (state, vertex), at the cost of those that are touched.

use hashbrown::HashMap;
use pathlace_graph_core::{Reservation, Result, Vertex};

/// A state gets an array once it has one vertex in so many. Filling a slot of an array takes about a
/// hundredth of the time that an entry of a hash table does.
const DENSE_SHARE: usize = 128;

pub(super) struct Nodes<T> {
    layers: Vec<Layer<T>>,
    vertex_bound: usize,
}

/// The vertices of one state.
pub(super) struct Layer<T> {
    /// Empty while `sparse` is in use.
    dense: Vec<T>,
    sparse: HashMap<Vertex, T>,
    blank: T,
    /// The entries of `sparse` that memory has been reserved for.
    reserved: usize,
}

impl<T: Copy> Nodes<T> {
    /// Every node starts as `blank`.
    pub(super) fn new(states: usize, vertex_bound: usize, blank: T) -> Self {
        let layer = || Layer { dense: Vec::new(), sparse: HashMap::new(), blank, reserved: 0 };
        Self { layers: std::iter::repeat_with(layer).take(states).collect(), vertex_bound }
    }

    #[inline(always)]
    pub(super) fn get(&self, state: u32, vertex: Vertex) -> T {
        let layer = &self.layers[state as usize];
        match layer.dense.get(vertex as usize) {
            Some(value) => *value,
            None => layer.sparse.get(&vertex).copied().unwrap_or(layer.blank),
        }
    }

    /// The nodes of `state`, to change them. What they have grown to is charged to `memory`.
    #[inline(always)]
    pub(super) fn layer(&mut self, state: u32, memory: &Reservation) -> Result<&mut Layer<T>> {
        let layer = &mut self.layers[state as usize];
        if layer.sparse.len() > layer.reserved {
            layer.grow(self.vertex_bound, memory)?;
        }
        Ok(layer)
    }
}

impl<T: Copy> Layer<T> {
    /// The value of `vertex`, if that takes no search.
    #[inline(always)]
    pub(super) fn at_hand(&self, vertex: Vertex) -> Option<&T> {
        self.dense.get(vertex as usize)
    }

    #[inline(always)]
    pub(super) fn slot(&mut self, vertex: Vertex) -> &mut T {
        if (vertex as usize) < self.dense.len() {
            &mut self.dense[vertex as usize]
        } else {
            self.sparse_slot(vertex)
        }
    }

    #[inline(never)]
    fn sparse_slot(&mut self, vertex: Vertex) -> &mut T {
        self.sparse.entry(vertex).or_insert(self.blank)
    }

    /// An array is taken only if there is room for it.
    #[cold]
    fn grow(&mut self, vertex_bound: usize, memory: &Reservation) -> Result<()> {
        if self.sparse.len() * DENSE_SHARE > vertex_bound
            && memory.grow(size_of::<T>() * vertex_bound).is_ok()
        {
            self.dense = vec![self.blank; vertex_bound];
            std::mem::take(&mut self.sparse)
                .into_iter()
                .for_each(|(vertex, value)| self.dense[vertex as usize] = value);
            return Ok(());
        }
        // A table that doubles is held beside its successor for a moment.
        let more =
            2 * self.sparse.len() - std::mem::replace(&mut self.reserved, 2 * self.sparse.len());
        memory.grow(2 * size_of::<(Vertex, T)>() * more)
    }
}

//! The rows that differ in their keys, in the order that they first came.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashTable};
use pathlace_graph_core::properties::Key;
use pathlace_graph_core::{Budget, Error, Reservation, Result, Vertex};

use super::Cell;

/// Groups of one variable are found in an array once one vertex in so many has one. Filling a slot of
/// that takes about a hundredth of the time of a look-up in the table.
const DENSE_SHARE: usize = 128;

/// A group's entry in a table that doubles, and is held beside its successor meanwhile.
const BYTES_PER_ENTRY: usize = 20;

const NO_GROUP: u32 = u32::MAX;

pub(super) struct Groups {
    /// One group after the other, each with a key for every cell.
    keys: Vec<Key>,
    width: usize,
    count: u32,
    /// The places of the cells that tell groups apart.
    key_places: Vec<usize>,
    table: HashTable<u32>,
    hashing: DefaultHashBuilder,
    /// If one variable settles a row's group: its number, and the place of its cell.
    sole_variable: Option<(usize, usize)>,
    /// The group of each of its vertices. It is empty until it is worth its memory.
    by_vertex: Vec<u32>,
    vertex_bound: usize,
    memory: Reservation,
}

impl Groups {
    pub(super) fn new(cells: &[Cell<'_>], vertex_bound: usize, budget: &Budget) -> Self {
        let key_places = Vec::from_iter((0..cells.len()).filter(|&place| cells[place].is_key()));
        let settles = |&place: &usize| {
            let number = cells[place].variable().filter(|&number| cells[place].names(number))?;
            key_places
                .iter()
                .all(|&other| cells[other].variable().is_none_or(|own| own == number))
                .then_some((number, place))
        };
        Self {
            keys: Vec::new(),
            width: cells.len(),
            count: 0,
            sole_variable: key_places.iter().find_map(settles),
            key_places,
            table: HashTable::new(),
            hashing: DefaultHashBuilder::default(),
            by_vertex: Vec::new(),
            vertex_bound,
            memory: budget.empty_reservation(),
        }
    }

    /// The group of the row in which the variables have these `values`, and whether it is new.
    #[inline(always)]
    pub(super) fn find(&mut self, cells: &[Cell<'_>], values: &[Vertex]) -> Result<(u32, bool)> {
        match self
            .sole_variable
            .and_then(|(number, _)| Some((number, *self.by_vertex.get(values[number] as usize)?)))
        {
            Some((number, NO_GROUP)) => {
                self.by_vertex[values[number] as usize] = self.count;
                self.add(cells, values).map(|group| (group, true))
            }
            Some((_, group)) => Ok((group, false)),
            None => self.find_by_hash(cells, values),
        }
    }

    fn find_by_hash(&mut self, cells: &[Cell<'_>], values: &[Vertex]) -> Result<(u32, bool)> {
        let wanted = || self.key_places.iter().map(|&place| cells[place].key(values, 0));
        let hash = hash_of(wanted(), &self.hashing);
        let is_wanted =
            |&group: &u32| keys_of(group, &self.keys, self.width, &self.key_places).eq(wanted());
        if let Some(&group) = self.table.find(hash, is_wanted) {
            return Ok((group, false));
        }
        let group = self.add(cells, values)?;
        if self.table.len() == self.table.capacity() {
            self.memory.grow(BYTES_PER_ENTRY * self.table.len())?;
        }
        self.table.insert_unique(hash, group, |&group| {
            hash_of(keys_of(group, &self.keys, self.width, &self.key_places), &self.hashing)
        });
        if let Some((_, place)) = self.sole_variable
            && self.count as usize == self.vertex_bound / DENSE_SHARE + 1
            && self.memory.grow(size_of::<u32>() * self.vertex_bound).is_ok()
        {
            self.by_vertex = vec![NO_GROUP; self.vertex_bound];
            (0..)
                .zip(self.keys.chunks(self.width))
                .for_each(|(group, row)| self.by_vertex[row[place] as usize] = group);
        }
        Ok((group, true))
    }

    #[inline]
    fn add(&mut self, cells: &[Cell<'_>], values: &[Vertex]) -> Result<u32> {
        self.memory.make_room(&mut self.keys, self.width)?;
        self.keys.extend(
            cells
                .iter()
                .map(|cell| if cell.is_key() { cell.key(values, 0) } else { cell.of_none() }),
        );
        self.count = self.count.checked_add(1).ok_or(Error::OutOfMemory)?;
        Ok(self.count - 1)
    }

    #[inline]
    pub(super) fn row_mut(&mut self, group: u32) -> &mut [Key] {
        &mut self.keys[group as usize * self.width..][..self.width]
    }

    pub(super) fn count(&self) -> u32 {
        self.count
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[Key]> {
        self.keys.chunks(self.width.max(1))
    }
}

fn keys_of<'k>(
    group: u32,
    keys: &'k [Key],
    width: usize,
    places: &'k [usize],
) -> impl Iterator<Item = Key> + 'k {
    places.iter().map(move |&place| keys[group as usize * width + place])
}

fn hash_of(keys: impl Iterator<Item = Key>, hashing: &DefaultHashBuilder) -> u64 {
    let mut hasher = hashing.build_hasher();
    keys.for_each(|key| hasher.write_i64(key));
    hasher.finish()
}

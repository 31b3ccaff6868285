//! What maintenance has changed since the tables were packed.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::{Budget, Result, Rows, Scratch, Vertex};

use crate::bisimulation::Partition;
use crate::classify::Classified;
use crate::sequence::Sequence;
use crate::tables::{Listed, Tables};

pub(crate) const BYTES_PER_MOVE: usize = 48;

type Pair = (Vertex, Vertex);

/// The tables, and the pairs that have left their classes there.
#[derive(Clone, Debug)]
pub(crate) struct Classes {
    pub(crate) tables: Tables,
    /// Each such pair's new class, if anything still joins it.
    moved: BTreeMap<Pair, Option<u32>>,
    /// How many pairs each class of the tables has lost.
    losses: HashMap<u32, usize>,
    /// The pairs of the new classes, whose numbers follow those of the tables.
    members: Vec<BTreeSet<Pair>>,
    numbers: HashMap<Vec<Sequence>, u32>,
    lists: HashMap<Sequence, Vec<u32>>,
    /// Deleted interests, whose lists in the tables are out of date.
    dropped: HashSet<Sequence>,
}

/// The classes of one sequence: those of the tables, and the new ones.
pub(crate) type Lookup<'c> = [Listed<'c>; 2];

impl From<Tables> for Classes {
    fn from(tables: Tables) -> Self {
        let (losses, numbers, lists, dropped) = Default::default();
        Self {
            tables,
            moved: BTreeMap::new(),
            losses,
            members: Vec::new(),
            numbers,
            lists,
            dropped,
        }
    }
}

impl Classes {
    pub(crate) fn is_packed(&self) -> bool {
        self.moved.is_empty() && self.dropped.is_empty()
    }

    pub(crate) fn class_count(&self) -> usize {
        self.tables.class_count() + self.members.len()
    }

    pub(crate) fn pair_count(&self) -> usize {
        self.tables.pair_count() + self.members.iter().map(BTreeSet::len).sum::<usize>()
            - self.losses.values().sum::<usize>()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tables.bytes() + BYTES_PER_MOVE * self.moved.len()
    }

    pub(crate) fn lookup(&self, sequence: Sequence) -> Lookup<'_> {
        let packed = if self.dropped.contains(&sequence) {
            Listed::Sparse(&[])
        } else {
            self.tables.lookup(sequence)
        };
        [packed, Listed::Sparse(self.lists.get(&sequence).map_or(&[], Vec::as_slice))]
    }

    #[inline]
    pub(crate) fn class_of(&self, source: Vertex, target: Vertex) -> Option<u32> {
        self.moved
            .get(&(source, target))
            .copied()
            .unwrap_or_else(|| self.tables.class_of(source, target))
    }

    fn new_members(&self, class: u32) -> Option<&BTreeSet<Pair>> {
        self.members.get((class as usize).checked_sub(self.tables.class_count())?)
    }

    #[inline]
    pub(crate) fn size(&self, class: u32) -> usize {
        let packed = self.tables.members(class).len();
        if self.moved.is_empty() {
            return packed;
        }
        self.new_members(class)
            .map_or_else(|| packed - self.losses.get(&class).unwrap_or(&0), BTreeSet::len)
    }

    /// Calls `visit` with the pairs of `class`, ascending.
    #[inline]
    pub(crate) fn each_member(&self, class: u32, visit: impl FnMut(Pair)) {
        match self.new_members(class) {
            Some(members) => members.iter().copied().for_each(visit),
            None if self.losses.contains_key(&class) => self
                .tables
                .members(class)
                .filter(|pair| !self.moved.contains_key(pair))
                .for_each(visit),
            None => self.tables.members(class).for_each(visit),
        }
    }

    /// Calls `visit` with the (target, class) of `source`, ascending.
    #[inline]
    pub(crate) fn each_in_row(&self, source: Vertex, mut visit: impl FnMut(Vertex, u32)) {
        let mut moved = self
            .moved
            .range((source, 0)..=(source, Vertex::MAX))
            .map(|(pair, &class)| (pair.1, class))
            .peekable();
        for (target, packed) in self.tables.row(source) {
            let mut has_moved = false;
            while let Some((other, class)) = moved.next_if(|next| next.0 <= target) {
                class.into_iter().for_each(|class| visit(other, class));
                has_moved = other == target;
            }
            if !has_moved {
                visit(target, packed);
            }
        }
        moved.for_each(|(target, class)| class.into_iter().for_each(|class| visit(target, class)));
    }

    /// Takes `pair` from its class, and gives it a new one that has the ascending `sequences`.
    pub(crate) fn refile(&mut self, pair: Pair, sequences: &[Sequence]) {
        let first = self.tables.class_count();
        let class = sequences.iter().any(|&sequence| sequence != Sequence::EMPTY).then(|| {
            *self.numbers.entry_ref(sequences).or_insert_with(|| {
                let class = (first + self.members.len()) as u32;
                self.members.push(BTreeSet::new());
                sequences
                    .iter()
                    .for_each(|&sequence| self.lists.entry(sequence).or_default().push(class));
                class
            })
        });
        match (self.moved.insert(pair, class), self.tables.class_of(pair.0, pair.1)) {
            (Some(Some(earlier)), _) => drop(self.members[earlier as usize - first].remove(&pair)),
            (None, Some(packed)) => *self.losses.entry(packed).or_default() += 1,
            _ => {}
        }
        if let Some(class) = class {
            self.members[class as usize - first].insert(pair);
        }
    }

    pub(crate) fn forget(&mut self, sequence: Sequence) {
        self.dropped.insert(sequence);
        self.lists.remove(&sequence);
        self.numbers.clear();
    }

    /// Tables that need no overlay. With `merge`, classes of equal sequences become one.
    pub(crate) fn pack(&self, vertex_bound: usize, merge: bool, budget: &Budget) -> Result<Tables> {
        let (mut lists, mut is_joined) = (BTreeMap::new(), vec![false; self.class_count()]);
        for sequence in
            BTreeSet::from_iter(self.tables.sequences().chain(self.lists.keys().copied()))
        {
            let classes: &mut Vec<u32> = lists.entry(sequence).or_default();
            self.lookup(sequence)
                .into_iter()
                .for_each(|listed| Listed::conjunction(&[listed], |class| classes.push(class)));
            classes
                .iter()
                .for_each(|&class| is_joined[class as usize] |= sequence != Sequence::EMPTY);
        }
        let (mut offsets, mut targets, mut classes) = (vec![0], Vec::new(), Vec::new());
        let scratch = &mut Scratch::new(0, budget);
        for source in 0..vertex_bound as Vertex {
            let before = targets.len();
            self.each_in_row(source, |target, class| {
                if is_joined[class as usize] {
                    targets.push(target);
                    classes.push(class);
                }
            });
            offsets.push(targets.len() as u32);
            scratch.spend(1 + targets.len() - before)?;
        }
        let pairs = Classified {
            targets: Rows::from_offsets(offsets, targets),
            classes,
            class_count: self.class_count(),
        };
        let mut partition = Partition { pairs, lists };
        partition.renumber(merge);
        budget.watch(|watch| Tables::new(&partition, vertex_bound, watch))
    }
}

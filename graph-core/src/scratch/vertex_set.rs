use fixedbitset::{Block, FixedBitSet};

use super::ledger::Entry;
use crate::Vertex;

const BITS: usize = Block::BITS as usize;

/// Shorter rows are inserted in one pass.
const WORTH_SIFTING: usize = 8;

/// A set of vertices held both as a bitmap and as a list in order of insertion.
///
/// Testing and inserting take constant time; listing and clearing cost the set's size, not the
/// graph's. That is what makes a search cost only what it touches.
#[derive(Clone, Debug)]
pub struct VertexSet {
    marks: FixedBitSet,
    /// The members are the first `len` entries. The rest is room for branch-free insertion.
    list: Vec<Vertex>,
    len: usize,
    quota: usize,
    entry: Entry,
}

impl VertexSet {
    /// An empty set for vertices below `vertex_bound`. Other vertices make its methods panic.
    pub fn new(vertex_bound: usize) -> Self {
        let marks = FixedBitSet::with_capacity(vertex_bound);
        Self { marks, list: Vec::new(), len: 0, quota: usize::MAX, entry: Entry::default() }
    }

    /// An empty set that keeps `entry` told of its size.
    pub(super) fn recorded_in(entry: Entry) -> Self {
        Self { entry, ..Self::new(0) }
    }

    #[inline]
    pub(super) fn vertex_bound(&self) -> usize {
        self.marks.len()
    }

    pub(super) fn grow_bound(&mut self, vertex_bound: usize) {
        self.marks.grow(vertex_bound);
        self.entry.set(size_of::<Self>() + self.bytes());
    }

    /// The number of members.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there is no member.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The members, in order of insertion.
    #[inline]
    pub fn as_slice(&self) -> &[Vertex] {
        &self.list[..self.len]
    }

    /// Whether `vertex` is a member.
    #[inline]
    pub fn contains(&self, vertex: Vertex) -> bool {
        let (word, bit) = place(vertex);
        self.marks.as_slice()[word] & bit != 0
    }

    /// Whether any of `vertices` is a member.
    #[inline]
    pub fn contains_any(&self, vertices: &[Vertex]) -> bool {
        vertices.iter().any(|&vertex| self.contains(vertex))
    }

    /// How many of `vertices` are members.
    #[inline]
    pub fn count_among(&self, vertices: &[Vertex]) -> usize {
        vertices.iter().map(|&vertex| usize::from(self.contains(vertex))).sum()
    }

    /// Drops from `vertices` those that are not members.
    #[inline]
    pub fn keep_members(&self, vertices: &mut Vec<Vertex>) {
        self.sift(vertices, true);
    }

    /// Drops from `vertices` those that are members.
    #[inline]
    pub fn drop_members(&self, vertices: &mut Vec<Vertex>) {
        self.sift(vertices, false);
    }

    #[inline]
    fn sift(&self, vertices: &mut Vec<Vertex>, keeps_members: bool) {
        let (list, mut kept) = (vertices.as_mut_slice(), 0);
        for at in 0..list.len() {
            list[kept] = list[at];
            kept += usize::from(self.contains(list[at]) == keeps_members);
        }
        vertices.truncate(kept);
    }

    /// Adds `vertex`, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, vertex: Vertex) -> bool {
        let before = self.len;
        self.insert_all(&[vertex]);
        self.len > before
    }

    /// Adds all of `vertices`.
    #[inline(always)]
    pub fn insert_all(&mut self, vertices: &[Vertex]) {
        if self.list.len() < self.len + vertices.len() {
            self.make_room(vertices.len());
        }
        let (words, list) = (self.marks.as_mut_slice(), self.list.as_mut_slice());
        let mut len = self.len;
        // Whether a vertex is new cannot be predicted, so write it anyway and count it if it was.
        let mut add = |list: &mut [Vertex], words: &mut [Block], vertex| {
            let (word, bit) = place(vertex);
            list[len] = vertex;
            len += usize::from(words[word] & bit == 0);
            words[word] |= bit;
        };
        if (WORTH_SIFTING..=self.len).contains(&vertices.len()) {
            // Writes to one word of the bitmap wait for each other, and reads do not. So a row
            // that may be mostly known is first cut down to the rest.
            let mut end = self.len;
            for &vertex in vertices {
                let (word, bit) = place(vertex);
                list[end] = vertex;
                end += usize::from(words[word] & bit == 0);
            }
            for at in self.len..end {
                let vertex = list[at];
                add(list, words, vertex);
            }
        } else {
            vertices.iter().for_each(|&vertex| add(list, words, vertex));
        }
        self.len = len;
    }

    #[cold]
    fn make_room(&mut self, more: usize) {
        let needed = self.len + more;
        let room = (needed * 3 / 2).min(self.vertex_bound() * 17 / 16 + more).max(64);
        self.list.reserve_exact(room - self.list.len());
        self.list.resize(room, 0);
        self.entry.set(size_of::<Self>() + self.bytes());
    }

    /// Moves the members of `other` here, leaving it with any of the two sets' contents.
    #[inline]
    pub fn absorb(&mut self, other: &mut Self) {
        if self.is_empty() {
            other.quota = self.quota;
            std::mem::swap(self, other);
        } else {
            self.insert_all(other.as_slice());
        }
    }

    /// Keeps the members that pass `keep`, in their order.
    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(Vertex) -> bool) {
        let words = self.marks.as_mut_slice();
        let mut kept = 0;
        for index in 0..self.len {
            let vertex = self.list[index];
            let (word, bit) = place(vertex);
            let stays = keep(vertex);
            self.list[kept] = vertex;
            kept += usize::from(stays);
            words[word] &= !(bit * Block::from(!stays));
        }
        self.len = kept;
    }

    /// Puts the list of members in ascending order.
    pub fn sort(&mut self) {
        if self.len * 8 < self.marks.len() / BITS || self.len < 16 {
            self.list[..self.len].sort_unstable();
        } else {
            self.list.iter_mut().zip(self.marks.ones()).for_each(|(at, one)| *at = one as Vertex);
        }
    }

    /// Removes every member, and the quota.
    #[inline]
    pub fn clear(&mut self) {
        let words = self.marks.as_mut_slice();
        if self.len * 4 > words.len() {
            words.fill(0);
        } else {
            self.list[..self.len].iter().for_each(|&vertex| words[place(vertex).0] = 0);
        }
        self.len = 0;
        self.quota = usize::MAX;
    }

    /// Tells whoever fills the set that `quota` members are enough. It may still get more.
    #[inline]
    pub fn set_quota(&mut self, quota: usize) {
        self.quota = quota;
    }

    /// How many members are enough; `usize::MAX` if all are wanted.
    #[inline]
    pub fn quota(&self) -> usize {
        self.quota
    }

    /// Whether the quota is met.
    #[inline]
    pub fn has_enough(&self) -> bool {
        self.len >= self.quota
    }

    /// The memory that the set occupies.
    pub fn bytes(&self) -> usize {
        self.marks.len() / 8 + self.list.len() * size_of::<Vertex>()
    }
}

#[inline]
fn place(vertex: Vertex) -> (usize, Block) {
    (vertex as usize / BITS, 1 << (vertex as usize % BITS))
}

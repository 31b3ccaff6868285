//! Up to 64 rows of a relation, computed together.
//!
//! Each row is one bit. A vertex that several rows reach is expanded once for all of them, and
//! dispatch is paid once for all. So bundles beat single rows where those are short and where they
//! overlap, and unlike a [`Sweep`](crate::Sweep) they need nothing built first.

use multiversion::multiversion;

use crate::{Reservation, Result, Vertex};

/// A vertex, and the rows of a bundle that hold it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tagged {
    /// The vertex.
    pub vertex: Vertex,
    /// One bit for each row.
    pub rows: u64,
}

impl Tagged {
    /// Starts one row at each of the first 64 `vertices`.
    pub fn seeds(vertices: impl IntoIterator<Item = Vertex>) -> impl Iterator<Item = Self> {
        (0..Bundle::WIDTH).zip(vertices).map(|(row, vertex)| Self { vertex, rows: 1 << row })
    }

    /// The number of (row, vertex) pairs in `list`.
    #[inline]
    pub fn count(list: &[Self]) -> u64 {
        count_pairs(list)
    }

    /// The rows that hold any vertex of `list`.
    #[inline]
    pub fn rows_in(list: &[Self]) -> u64 {
        list.iter().fold(0, |rows, tagged| rows | tagged.rows)
    }

    /// Cuts each entry's rows down to those that `allowed` gives for it, and drops what has none.
    #[inline]
    pub fn narrow(list: &mut Vec<Self>, mut allowed: impl FnMut(Self) -> u64) {
        let (entries, mut kept) = (list.as_mut_slice(), 0);
        for at in 0..entries.len() {
            let entry = entries[at];
            let rows = entry.rows & allowed(entry);
            entries[kept] = Self { rows, ..entry };
            kept += usize::from(rows != 0);
        }
        list.truncate(kept);
    }

    /// Calls `visit` with the number and the vertices of each row that has any, in the order of
    /// `list`. `room` is working space, and stays linear in the list.
    pub(crate) fn each_row<B>(
        list: &[Self],
        room: &mut Vec<Vertex>,
        mut visit: impl FnMut(usize, &[Vertex]) -> Result<(), B>,
    ) -> Result<(), B> {
        let (pairs, rows) = (Self::count(list) as usize, Self::rows_in(list));
        if 8 * pairs >= list.len() * rows.count_ones() as usize {
            room.resize(room.len().max(list.len()), 0);
            return ones(rows).try_for_each(|row| {
                let mut length = 0;
                for tagged in list {
                    room[length] = tagged.vertex;
                    length += (tagged.rows >> row & 1) as usize;
                }
                visit(row, &room[..length])
            });
        }
        let mut ends = [0; Bundle::WIDTH];
        list.iter().for_each(|tagged| ones(tagged.rows).for_each(|row| ends[row] += 1));
        let mut total = 0;
        ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
        let starts = ends;
        room.resize(room.len().max(pairs), 0);
        for tagged in list {
            for row in ones(tagged.rows) {
                room[ends[row]] = tagged.vertex;
                ends[row] += 1;
            }
        }
        ones(rows).try_for_each(|row| visit(row, &room[starts[row]..ends[row]]))
    }
}

/// The places of the bits that are set.
#[inline]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// For each vertex, the rows that hold it. It is to 64 rows what a
/// [`VertexSet`](crate::VertexSet) is to one, and a [`Scratch`](crate::Scratch) lends it too.
#[derive(Debug, Default)]
pub struct Bundle {
    rows: Vec<u64>,
    /// The first `len` are the vertices that have a row. The rest is room for branch-free insertion.
    list: Vec<Vertex>,
    len: usize,
    pub(crate) memory: Option<Reservation>,
}

impl Bundle {
    /// The number of rows.
    pub const WIDTH: usize = u64::BITS as usize;

    /// What one level of a bundle's search costs before it reads any edge, in units of work.
    pub const LEVEL_COST: usize = 16;

    /// What a full bundle takes for each vertex, with a list that it is drained into.
    pub(crate) const BYTES_PER_VERTEX: usize = 12 + size_of::<Tagged>();

    /// An empty bundle for vertices below `vertex_bound`.
    pub fn new(vertex_bound: usize) -> Self {
        Self { rows: vec![0; vertex_bound], ..Self::default() }
    }

    /// Makes room, in an empty bundle, for vertices below `vertex_bound`.
    #[inline]
    pub(crate) fn grow_bound(&mut self, vertex_bound: usize) {
        if self.rows.len() < vertex_bound {
            self.rows = vec![0; vertex_bound];
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.rows[..]) + size_of_val(&self.list[..])
    }

    /// The rows that hold `vertex`.
    #[inline]
    pub fn rows_of(&self, vertex: Vertex) -> u64 {
        self.rows[vertex as usize]
    }

    /// The rows that hold any of `vertices`.
    #[inline]
    pub(crate) fn rows_of_any(&self, vertices: &[Vertex]) -> u64 {
        vertices.iter().fold(0, |rows, &vertex| rows | self.rows_of(vertex))
    }

    /// The number of vertices that any row holds.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Adds `vertices` to `rows`, which must name at least one.
    #[inline(always)]
    pub fn insert_all(&mut self, vertices: &[Vertex], rows: u64) {
        self.insert(vertices.iter().map(|&vertex| Tagged { vertex, rows }));
    }

    /// Adds each vertex of `list` to its rows, of which it must name at least one.
    #[inline(always)]
    pub fn insert(&mut self, list: impl ExactSizeIterator<Item = Tagged>) {
        self.make_room(list.len());
        let (known, vertices, mut len) = (&mut self.rows[..], &mut self.list[..], self.len);
        for Tagged { vertex, rows } in list {
            let known = &mut known[vertex as usize];
            vertices[len] = vertex;
            len += usize::from(*known == 0);
            *known |= rows;
        }
        self.len = len;
    }

    /// Adds `list`, and leaves in it only what was new.
    #[inline]
    pub fn insert_new(&mut self, list: &mut Vec<Tagged>) {
        self.make_room(list.len());
        let (known, vertices, mut len) = (&mut self.rows[..], &mut self.list[..], self.len);
        Tagged::narrow(list, |Tagged { vertex, rows }| {
            let known = &mut known[vertex as usize];
            vertices[len] = vertex;
            len += usize::from(*known == 0);
            !std::mem::replace(known, *known | rows)
        });
        self.len = len;
    }

    #[inline]
    fn make_room(&mut self, more: usize) {
        if self.list.len() < self.len + more {
            self.list.resize((self.len + more) * 5 / 4 + 64, 0);
        }
    }

    /// Moves the contents of `other` here.
    #[inline]
    pub fn absorb(&mut self, other: &mut Self) {
        if self.len == 0 {
            std::mem::swap(self, other);
        } else {
            self.insert(other.drain());
        }
    }

    /// Moves the contents into `list`, in place of what that held.
    #[inline]
    pub fn drain_into(&mut self, list: &mut Vec<Tagged>) {
        list.clear();
        list.extend(self.drain());
    }

    /// Empties it, and gives the number of (row, vertex) pairs that it held.
    #[inline]
    pub(crate) fn drain_count(&mut self) -> u64 {
        drain_count(self)
    }

    /// It must be run to its end.
    #[inline]
    fn drain(&mut self) -> impl ExactSizeIterator<Item = Tagged> {
        let known = &mut self.rows[..];
        let vertices = self.list[..std::mem::take(&mut self.len)].iter();
        vertices.map(|&vertex| Tagged { vertex, rows: std::mem::take(&mut known[vertex as usize]) })
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.drain().for_each(drop);
    }
}

#[multiversion(targets("x86_64+popcnt"))]
fn drain_count(bundle: &mut Bundle) -> u64 {
    let mut pairs = 0;
    for tagged in bundle.drain() {
        pairs += u64::from(tagged.rows.count_ones());
    }
    pairs
}

#[multiversion(targets("x86_64+popcnt"))]
fn count_pairs(list: &[Tagged]) -> u64 {
    let mut pairs = 0;
    for tagged in list {
        pairs += u64::from(tagged.rows.count_ones());
    }
    pairs
}

//! Many rows, looked up together.
//!
//! All are located before any is read, so their cache misses overlap. And they are sorted with no
//! branch into the empty, the single and the longer ones, since nobody can predict which is which.
//! In a sparse graph, that leaves few loops whose ends are mispredicted.

use multiversion::multiversion;

use super::Rows;
use crate::Vertex;
use crate::scratch::ones;

/// Where the rows of some vertices lie. Each is known by its place among those.
pub(crate) struct Located<'r> {
    rows: &'r Rows,
    /// The single rows from the front, and the longer ones from the back.
    slots: [Slot; Located::MOST],
    singles: usize,
    longer: usize,
    /// One bit for each place whose row may have been edited, and is in no slot.
    edited: u64,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    start: u32,
    end: u32,
    place: u32,
}

impl<'r> Located<'r> {
    /// More than a core can have cache misses under way.
    pub(crate) const MOST: usize = u64::BITS as usize;

    #[inline(always)]
    pub(crate) fn new(rows: &'r Rows) -> Self {
        Self { rows, slots: [Slot::default(); Located::MOST], singles: 0, longer: 0, edited: 0 }
    }

    /// Looks up at most [`MOST`](Self::MOST) `vertices`, in place of the last ones.
    #[inline(always)]
    pub(crate) fn find(&mut self, vertices: impl Iterator<Item = Vertex>) {
        match self.rows.is_plain() {
            true => self.find_as::<true>(vertices),
            false => self.find_as::<false>(vertices),
        }
    }

    #[inline(always)]
    fn find_as<const IS_PLAIN: bool>(&mut self, vertices: impl Iterator<Item = Vertex>) {
        let (rows, mut singles, mut longer, mut edited) = (self.rows, 0, 0, 0);
        for (place, vertex) in (0..).zip(vertices) {
            let Some(range) = rows.locate_as::<IS_PLAIN>(vertex) else {
                edited |= 1 << place;
                continue;
            };
            let slot = Slot { start: range.start as u32, end: range.end as u32, place };
            self.slots[singles % Self::MOST] = slot;
            self.slots[Self::MOST - 1 - longer % Self::MOST] = slot;
            singles += usize::from(slot.end - slot.start == 1);
            longer += usize::from(slot.end - slot.start > 1);
        }
        (self.singles, self.longer, self.edited) = (singles, longer, edited);
    }

    /// The rows of one entry.
    #[inline(always)]
    pub(crate) fn singles(&self) -> impl ExactSizeIterator<Item = (usize, Vertex)> {
        let rows = self.rows;
        let entry = move |start: usize| rows.located(start..start + 1)[0];
        self.slots[..self.singles]
            .iter()
            .map(move |slot| (slot.place as usize, entry(slot.start as usize)))
    }

    /// The rows of several.
    #[inline(always)]
    pub(crate) fn longer(&self) -> impl ExactSizeIterator<Item = (usize, &'r [Vertex])> {
        let rows = self.rows;
        self.slots[Self::MOST - self.longer..].iter().map(move |slot| {
            (slot.place as usize, rows.located(slot.start as usize..slot.end as usize))
        })
    }

    /// The places of the rows that are neither, and have to be read one by one.
    #[inline(always)]
    pub(crate) fn edited(&self) -> impl Iterator<Item = usize> {
        ones(self.edited)
    }
}

impl Rows {
    /// Puts the length of each row of `vertices` at the same place in `sizes`, as far as both go.
    #[doc(hidden)]
    pub fn sizes_of(&self, vertices: &[Vertex], sizes: &mut [u32]) {
        sizes_of(self, vertices, sizes);
    }

    /// Drops from `vertices` those whose row is empty.
    pub(crate) fn keep_keys(&self, vertices: &mut Vec<Vertex>) {
        let (mut sizes, mut kept) = ([0; Located::MOST], 0);
        for start in (0..vertices.len()).step_by(Located::MOST) {
            self.sizes_of(&vertices[start..], &mut sizes);
            for (at, size) in (start..vertices.len()).zip(sizes) {
                vertices[kept] = vertices[at];
                kept += usize::from(size > 0);
            }
        }
        vertices.truncate(kept);
    }
}

#[multiversion(targets("x86_64+avx2+bmi1+bmi2+popcnt"))]
fn sizes_of(rows: &Rows, vertices: &[Vertex], sizes: &mut [u32]) {
    if !rows.is_plain() {
        return sizes.iter_mut().zip(vertices).for_each(|(size, &v)| *size = rows.size(v) as u32);
    }
    for (size, &vertex) in sizes.iter_mut().zip(vertices) {
        *size = rows.locate_as::<true>(vertex).map_or(0, |range| (range.end - range.start) as u32);
    }
}

use super::Record;
use crate::properties::{Key, Property};
use crate::{Label, Vertex};

/// The records of one vertex's edges with one label, by ascending far end.
#[derive(Clone, Copy, Debug)]
pub struct RecordRun<'g> {
    pub(super) label: Label,
    pub(super) far_ends: &'g [Vertex],
    /// The records, unless they are those from `first` on.
    pub(super) numbers: Option<&'g [Record]>,
    pub(super) first: Record,
}

impl<'g> RecordRun<'g> {
    /// The edges' label.
    #[inline]
    pub fn label(&self) -> Label {
        self.label
    }

    /// The far end of each record's edge.
    #[inline]
    pub fn far_ends(&self) -> &'g [Vertex] {
        self.far_ends
    }

    /// The record at `place` among those.
    #[inline]
    pub fn record(&self, place: usize) -> Record {
        self.numbers.map_or(self.first + place as Record, |numbers| numbers[place])
    }

    /// Calls `visit` with the far end of each record, and its key of `property`.
    #[inline(always)]
    pub(super) fn each_with(&self, property: Property<'_>, mut visit: impl FnMut(Vertex, Key)) {
        match self.numbers {
            None => {
                let keys =
                    property.keys(self.first as usize..self.first as usize + self.far_ends.len());
                self.far_ends.iter().zip(keys).for_each(|(&far, &key)| visit(far, key));
            }
            Some(numbers) => self
                .far_ends
                .iter()
                .zip(numbers)
                .for_each(|(&far, &record)| visit(far, property.key(record))),
        }
    }

    /// The same records, in runs of at most 64.
    #[inline(always)]
    pub fn pieces(self) -> impl Iterator<Item = Self> {
        (0..self.far_ends.len()).step_by(u64::BITS as usize).map(move |start| {
            let places = start..self.far_ends.len().min(start + u64::BITS as usize);
            Self {
                far_ends: &self.far_ends[places.clone()],
                numbers: self.numbers.map(|numbers| &numbers[places]),
                first: self.first + start as Record,
                label: self.label,
            }
        })
    }

    /// The places in one of the [`pieces`](Self::pieces) whose far end and key of `property` pass `test`.
    /// All are tested first, so no branch depends on an outcome that cannot be predicted.
    #[inline(always)]
    pub fn places_where(
        &self,
        property: Property<'_>,
        test: impl Fn(Vertex, Key) -> bool,
    ) -> Places {
        let (mut bits, mut place) = (0, 0);
        self.each_with(property, |far, key| {
            bits |= u64::from(test(far, key)) << place;
            place += 1;
        });
        Places(bits)
    }
}

/// Some places in a [`RecordRun`], ascending.
#[derive(Clone, Debug)]
pub struct Places(u64);

impl Iterator for Places {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = (self.0 != 0).then_some(self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(place)
    }
}

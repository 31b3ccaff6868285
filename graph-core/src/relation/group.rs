use crate::{Tagged, Vertex};

/// The rows of some consecutive starts.
#[derive(Clone)]
pub(super) enum Group {
    Row(Vec<Vertex>),
    Bundle(Vec<Tagged>),
}

impl Group {
    pub(super) fn pairs(&self) -> u64 {
        match self {
            Self::Row(row) => row.len() as u64,
            Self::Bundle(list) => Tagged::count(list),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Row(row) => size_of_val(&row[..]),
                Self::Bundle(list) => size_of_val(&list[..]),
            }
    }

    /// Makes each row ascend, so that nothing shows of how it was found.
    pub(super) fn sort(&mut self) {
        match self {
            Self::Row(row) => row.sort_unstable(),
            Self::Bundle(list) => list.sort_unstable_by_key(|tagged| tagged.vertex),
        }
    }

    /// Calls `visit` with the number and the vertices of each row that has any.
    pub(super) fn each_row<B>(
        &self,
        room: &mut Vec<Vertex>,
        mut visit: impl FnMut(usize, &[Vertex]) -> Result<(), B>,
    ) -> Result<(), B> {
        match self {
            Self::Row(row) if row.is_empty() => Ok(()),
            Self::Row(row) => visit(0, row),
            Self::Bundle(list) => Tagged::each_row(list, room, visit),
        }
    }
}

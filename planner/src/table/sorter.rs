//! `ORDER BY`. Rows that tie stay in the order that they came.
//!
//! Under a `LIMIT` it holds little more than that many rows, as a heap would. But a heap is reordered
//! by every row if they come worst first, as distances do under `DESC`. So the rows are thinned out in
//! bulk, by selection, and the last one that is kept bars all worse ones meanwhile.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use pathlace_graph_core::properties::{Key, MISSING};
use pathlace_graph_core::{Budget, Error, Reservation, Result, Vertex};
use pathlace_query_lang::Order;

use crate::Names;
use crate::found::CellType;

/// The most rows past the limit that wait for the next thinning, unless the limit is more. They fit
/// a core's first cache.
const MAX_SLACK: usize = 1024;

/// So many items are sorted between two looks at the budget, in some milliseconds.
const RUN: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct SortColumn {
    place: usize,
    is_name: bool,
    is_descending: bool,
}

impl SortColumn {
    pub(super) fn new(place: usize, cell_type: CellType<'_>, order: Order) -> Self {
        Self {
            place,
            is_name: matches!(cell_type, CellType::Vertex),
            is_descending: order == Order::Descending,
        }
    }

    #[inline]
    pub(super) fn compare(self, a: Key, b: Key, names: &Names<'_>) -> Ordering {
        if !self.is_name {
            return self.position(a).cmp(&self.position(b));
        }
        let order = names.vertex(a as Vertex).cmp(names.vertex(b as Vertex));
        if self.is_descending { order.reverse() } else { order }
    }

    /// A number that ascends in the column's order. For names, `key` must be the name's rank.
    #[inline]
    fn position(self, key: Key) -> u64 {
        match key {
            MISSING => u64::MAX,
            _ if self.is_descending => Key::MAX.abs_diff(key),
            _ => key.abs_diff(MISSING) - 1,
        }
    }
}

pub(super) struct Sorter<'a, 'g> {
    columns: Vec<SortColumn>,
    /// Row after row.
    keys: Vec<Key>,
    width: usize,
    limit: usize,
    /// The number of keys at which the rows are next thinned out.
    next_thinning: usize,
    slack: usize,
    /// A row that as many others as the limit are at least as good as.
    bar: Option<Vec<Key>>,
    names: &'a Names<'g>,
    budget: &'a Budget,
    memory: Reservation,
}

impl<'a, 'g> Sorter<'a, 'g> {
    pub(super) fn new(
        types: &[CellType<'_>],
        order: &[(usize, Order)],
        limit: Option<u64>,
        names: &'a Names<'g>,
        budget: &'a Budget,
    ) -> Self {
        let column = |&(place, order): &(usize, Order)| SortColumn::new(place, types[place], order);
        let (width, limit) =
            (types.len(), limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX));
        let (columns, memory) = (order.iter().map(column).collect(), budget.empty_reservation());
        Self {
            columns,
            keys: Vec::new(),
            width,
            limit,
            next_thinning: limit.saturating_mul(width),
            slack: 8,
            bar: None,
            names,
            budget,
            memory,
        }
    }

    /// The first column's key in the worst row that can still be among the first.
    #[inline]
    pub(super) fn last_admitted(&self) -> Option<Key> {
        self.bar.as_ref().map(|bar| bar[self.columns[0].place])
    }

    #[inline]
    pub(super) fn push(&mut self, row: impl Iterator<Item = Key>) -> Result<()> {
        let start = self.keys.len();
        self.memory.make_room(&mut self.keys, self.width)?;
        self.keys.extend(row);
        if self.bar.as_ref().is_some_and(|bar| self.compare(&self.keys[start..], bar).is_ge()) {
            self.keys.truncate(start);
        }
        if self.keys.len() >= self.next_thinning { self.thin_out() } else { Ok(()) }
    }

    /// Takes rows, one after the other in `keys`, and leaves it to the next thinning to drop any.
    pub(super) fn push_all(&mut self, keys: &[Key]) -> Result<()> {
        self.memory.make_room(&mut self.keys, keys.len())?;
        self.keys.extend_from_slice(keys);
        if self.keys.len() >= self.next_thinning { self.thin_out() } else { Ok(()) }
    }

    #[inline]
    fn compare(&self, a: &[Key], b: &[Key]) -> Ordering {
        let Some(column) = self.columns.iter().find(|column| a[column.place] != b[column.place])
        else {
            return Ordering::Equal;
        };
        column.compare(a[column.place], b[column.place], self.names)
    }

    /// Keeps the first rows, in order.
    fn thin_out(&mut self) -> Result<()> {
        let (first, width) = (self.columns[0], self.width);
        if !first.is_name {
            // Most rows are settled by their first column, with no look at the others.
            let mut positions = Vec::from_iter(
                self.keys.chunks_exact(width).map(|row| first.position(row[first.place])),
            );
            let (worst, mut kept) = (*positions.select_nth_unstable(self.limit - 1).1, 0);
            for start in (0..self.keys.len()).step_by(width) {
                if first.position(self.keys[start + first.place]) <= worst {
                    self.keys.copy_within(start..start + width, kept);
                    kept += width;
                }
            }
            self.keys.truncate(kept);
        }
        let (sorted, _memory) = self.sorted_rows()?;
        let kept = Vec::from_iter(
            sorted[..self.limit].iter().flat_map(|&(_, row)| self.row(row)).copied(),
        );
        self.bar = Some(kept[kept.len() - width..].to_vec());
        kept.clone_into(&mut self.keys);
        self.slack = (2 * self.slack).min(MAX_SLACK);
        self.next_thinning = width * (self.limit + self.slack.max(self.limit));
        Ok(())
    }

    fn row(&self, number: u32) -> &[Key] {
        &self.keys[number as usize * self.width..][..self.width]
    }

    /// The numbers of the rows in order, each after its position in the first column.
    fn sorted_rows(&self) -> Result<(Vec<(u64, u32)>, Reservation)> {
        let count = u32::try_from(self.keys.len() / self.width).map_err(|_| Error::OutOfMemory)?;
        let memory = self.budget.reserve(
            count as usize
                * (2 * size_of::<(&str, u32)>() + size_of::<u64>() * (self.columns.len() + 1)),
        )?;
        let positions = self
            .columns
            .iter()
            .map(|&column| self.positions(column))
            .collect::<Result<Vec<_>>>()?;
        let later = |row: u32| positions[1..].iter().map(move |column| column[row as usize]);
        let mut rows = Vec::from_iter(positions[0].iter().copied().zip(0..count));
        sort(&mut rows, self.budget, |a, b| {
            a.0.cmp(&b.0).then_with(|| later(a.1).cmp(later(b.1)))
        })?;
        Ok((rows, memory))
    }

    /// The position of each row in `column`. Each distinct name is looked up once.
    fn positions(&self, column: SortColumn) -> Result<Vec<u64>> {
        let keys = self.keys.chunks_exact(self.width).map(|row| row[column.place]);
        if !column.is_name {
            return Ok(keys.map(|key| column.position(key)).collect());
        }
        let mut vertices = Vec::from_iter(keys.clone().map(|key| key as Vertex));
        sort(&mut vertices, self.budget, Vertex::cmp)?;
        vertices.dedup();
        let mut names =
            Vec::from_iter(vertices.iter().map(|&vertex| self.names.vertex(vertex)).zip(0..));
        sort(&mut names, self.budget, |a, b| a.0.cmp(b.0))?;
        let mut ranks = vec![0u32; vertices.len()];
        names
            .into_iter()
            .zip(0..)
            .for_each(|((_, place), rank): ((_, usize), _)| ranks[place] = rank);
        Ok(keys
            .map(|key| {
                column.position(
                    ranks[vertices.partition_point(|&vertex| vertex < key as Vertex)].into(),
                )
            })
            .collect())
    }

    pub(super) fn each_in_order(
        self,
        mut visit: impl FnMut(&[Key]) -> ControlFlow<()>,
    ) -> Result<()> {
        let (sorted, _memory) = self.sorted_rows()?;
        let _ = sorted.iter().try_for_each(|&(_, row)| visit(self.row(row)));
        Ok(())
    }
}

/// A stable sort that looks at the budget now and then. It sorts ever longer pieces, in which the
/// library's sort finds the sorted halves and only merges them.
pub(super) fn sort<T>(
    items: &mut [T],
    budget: &Budget,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Result<()> {
    for length in std::iter::successors(Some(RUN), |length| Some(2 * length)) {
        for piece in items.chunks_mut(length) {
            budget.check()?;
            piece.sort_by(&compare);
        }
        if length >= items.len() {
            break;
        }
    }
    Ok(())
}

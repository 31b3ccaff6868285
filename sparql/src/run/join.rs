//! Joins, `OPTIONAL`, `MINUS` and `EXISTS`, which all match a batch of left rows against a right side.
//!
//! The batch is indexed, and its values bound the right side, whose rows then stream past the index. So a
//! join holds one batch, however large either side is.

use super::{BATCH_ROWS, Demand, Flow, Output, Runner, Sink};
use crate::node::{JoinKind, Matching, Node, Slot, merged};
use crate::table::{Pick, RowSet, Table};
use crate::terms::{Id, UNBOUND};

/// What the index takes for a row beside its key.
const BYTES_PER_ROW: usize = 2 * size_of::<u32>();

const NO_ROW: u32 = u32::MAX;

/// Takes a pair that matches: the left row's number, and the cells of both.
type Matched<'m> = &'m mut dyn FnMut(usize, &[Id]) -> Flow;

impl Runner<'_> {
    pub(super) fn join(
        &self,
        left: &Node,
        right: &Matching,
        kind: JoinKind,
        columns: &[Slot],
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        let of_left = Pick::new(columns, &left.columns);
        let of_both = Pick::new(columns, &merged(&left.columns, &right.node.columns));
        // Each left row of an OPTIONAL gives one at least. And a bound on its right would unbind, not drop.
        let left_demand = demand.limited(demand.limit.filter(|_| kind == JoinKind::Optional));
        let right_demand = match kind {
            JoinKind::Inner => demand.limited(None),
            _ => Demand {
                is_eager: demand.is_eager && kind == JoinKind::Optional,
                ..demand.unbounded()
            },
        };
        let mut out = Output::new(self, columns.len(), demand, sink);
        self.gathered(left, &left_demand, &mut |rows| {
            let mut is_matched = vec![false; rows.len()];
            self.matches(rows, &left.columns, right, right_demand.clone(), &mut |number, both| {
                is_matched[number] = true;
                if kind == JoinKind::Minus { Ok(()) } else { out.push(of_both.of(both)) }
            })?;
            let unmatched = rows
                .rows()
                .zip(is_matched)
                .filter(|(_, is_matched)| !is_matched && kind != JoinKind::Inner);
            unmatched.into_iter().try_for_each(|(row, _)| out.push(of_left.of(row)))?;
            if demand.is_eager { out.flush() } else { Ok(()) }
        })?;
        out.flush()
    }

    /// Finds each pair of one of `rows`, which have `columns`, and a row of `right`.
    pub(super) fn matches(
        &self,
        rows: &Table,
        columns: &[Slot],
        right: &Matching,
        mut demand: Demand<'_>,
        matched: Matched<'_>,
    ) -> Flow {
        let node = &right.node;
        // For each variable of both sides, its place on the left and on the right.
        let shared = columns
            .iter()
            .enumerate()
            .filter_map(|(left, &slot)| Some((slot, left, node.place(slot)?)));
        let (mut keys, mut loose) = (Vec::new(), Vec::new());
        for (slot, left, right) in shared.clone() {
            let is_bound = rows.column(left).all(|id| id != UNBOUND);
            if is_bound {
                demand.narrow(slot, rows.column(left).collect());
            }
            if is_bound && node.certain.contains(&slot) { &mut keys } else { &mut loose }
                .push((left, right));
        }
        let overlaps = right
            .one_of
            .as_ref()
            .map(|slots| Vec::from_iter(shared.filter(|own| slots.contains(&own.0))));
        if overlaps.as_ref().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        let _memory =
            self.budget.reserve((BYTES_PER_ROW + size_of::<Id>() * keys.len()) * rows.len())?;
        let (mut index, mut firsts, mut nexts) =
            (RowSet::new(keys.len(), &self.budget), Vec::new(), vec![NO_ROW; rows.len()]);
        for number in (0..rows.len()).rev() {
            let (key, is_new) =
                index.insert(keys.iter().map(|&(left, _)| rows.row(number)[left]))?;
            firsts.extend(is_new.then_some(NO_ROW));
            nexts[number] = std::mem::replace(&mut firsts[key], number as u32);
        }

        let all_columns = merged(columns, &node.columns);
        let own = Pick::new(&all_columns[columns.len()..], &node.columns);
        let mut pending = Pending {
            pairs: self.table(all_columns.len()),
            numbers: Vec::new(),
            columns: &all_columns,
            right,
            matched,
        };
        let (mut key, mut both) = (Vec::new(), Vec::new());
        self.run(node, &demand, &mut |others| {
            for other in others.rows() {
                key.clear();
                key.extend(keys.iter().map(|&(_, right)| other[right]));
                let mut next = index.find(&key).map_or(NO_ROW, |key| firsts[key]);
                while next != NO_ROW {
                    let (number, row) = (next as usize, rows.row(next as usize));
                    next = nexts[number];
                    self.spend(1)?;
                    let are_bound =
                        |left: usize, right: usize| row[left] != UNBOUND && other[right] != UNBOUND;
                    if loose
                        .iter()
                        .any(|&(left, right)| are_bound(left, right) && row[left] != other[right])
                        || overlaps.as_ref().is_some_and(|shared| {
                            !shared.iter().any(|&(_, left, right)| are_bound(left, right))
                        })
                    {
                        continue;
                    }
                    both.clear();
                    both.extend(row.iter().copied().chain(own.of(other)));
                    // An unbound cell is the greatest.
                    loose
                        .iter()
                        .for_each(|&(left, right)| both[left] = row[left].min(other[right]));
                    pending.add(number, &both, self, &demand)?;
                }
            }
            if demand.is_eager { pending.flush(self, &demand) } else { Ok(()) }
        })?;
        pending.flush(self, &demand)
    }
}

/// Pairs that wait for their conditions, which are tried on many at once.
struct Pending<'p, 'm> {
    pairs: Table,
    numbers: Vec<usize>,
    columns: &'p [Slot],
    right: &'p Matching,
    matched: Matched<'m>,
}

impl Pending<'_, '_> {
    #[inline]
    fn add(
        &mut self,
        number: usize,
        both: &[Id],
        runner: &Runner<'_>,
        demand: &Demand<'_>,
    ) -> Flow {
        if self.right.conditions.is_empty() {
            return (self.matched)(number, both);
        }
        self.pairs.push(both.iter().copied())?;
        self.numbers.push(number);
        if self.numbers.len() >= 16 * BATCH_ROWS { self.flush(runner, demand) } else { Ok(()) }
    }

    fn flush(&mut self, runner: &Runner<'_>, demand: &Demand<'_>) -> Flow {
        if !self.numbers.is_empty() {
            for pair in runner.passing(&self.pairs, self.columns, &self.right.conditions, demand)? {
                (self.matched)(self.numbers[pair], self.pairs.row(pair))?;
            }
            self.pairs.truncate(0);
            self.numbers.clear();
        }
        Ok(())
    }
}

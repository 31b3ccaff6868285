//! The values of one variable: the intersection of the rows that lead to it.
//!
//! One row proposes values and the others filter them. A row whose vertex stays bound for a while
//! is turned into a bitset, once filtering by it has cost about what that does. Until then a
//! stored row is galloped through, and a computed one, such as a closure's, is asked pair by pair.

use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::{
    Budget, Relation, Reservation, Result, Rows, Scratch, Vertex, VertexSet,
};
use smallvec::SmallVec;

use super::Join;
use super::branch::{Branch, Check};

/// What one value costs to find by galloping, against one step through a bitset.
const GALLOP_COST: usize = 12;
/// How large a computed row may be for each pair that would otherwise be tested.
const SEARCH_COST: usize = 32;

/// Searching a row that is so many times longer than those at its far ends misses the cache more often.
const HUB: usize = 256;

/// A list of so few values is not worth a reservation.
const SHORT_LIST: usize = 256;
/// A row is kept only while memory has room for so many more of its size.
const ROOM_FOR_ROWS: usize = 4;

/// What is known of an atom's row at the vertex that its near end is bound to.
#[derive(Default)]
struct Row {
    vertex: Option<Vertex>,
    members: Option<Box<VertexSet>>,
    /// Whether there was memory to keep `members`.
    is_affordable: bool,
    /// The work that not having `members` has caused, and how much warrants the next try for them.
    spent: usize,
    retry_at: usize,
}

/// One thread's state.
pub(super) struct Worker<'a, 'g> {
    pub(super) join: &'a Join<'g>,
    pub(super) slots: Vec<Vertex>,
    pub(super) scratch: Scratch<'a>,
    /// By a branch's slot: what it gave for each value of its key, as existence and as a count.
    pub(super) memos: Vec<[HashMap<Vertex, u64>; 2]>,
    /// By the slot of a branch that is not selected: the rows that it has given on this visit.
    pub(super) seen: Vec<HashSet<SmallVec<[Vertex; 4]>>>,
    pub(super) memory: Reservation,
    /// The number of rows by which a listing will be stopped.
    pub(super) enough: usize,
    /// By slot: the longest list of its values so far, which `memory` has room for.
    longest_lists: Vec<usize>,
    rows: Vec<Row>,
    stored: Vec<Option<&'a Rows>>,
    /// By atom: the rows that lead the other way, if those are far shorter.
    short_way_back: Vec<Option<&'a Rows>>,
}

impl<'a, 'g> Worker<'a, 'g> {
    pub(super) fn new(join: &'a Join<'g>, budget: &'a Budget) -> Self {
        let (mut stored, mut open) =
            (vec![None; join.relations.len()], Vec::from_iter(&join.plan.roots));
        let mut short_way_back = stored.clone();
        while let Some(branch) = open.pop() {
            branch.checks.iter().for_each(|check| {
                let (relation, back) = (&join.relations[check.atom], check.direction.reverse());
                stored[check.atom] = relation.stored(check.direction);
                if stored[check.atom].is_some()
                    && relation.fan_out(check.direction) > HUB as f64 * relation.fan_out(back)
                {
                    short_way_back[check.atom] = relation.stored(back);
                }
            });
            open.extend(&branch.children);
        }
        let slots = join.plan.constants();
        Self {
            join,
            scratch: Scratch::new(join.vertex_bound, budget),
            memos: vec![Default::default(); slots.len()],
            seen: vec![HashSet::new(); slots.len()],
            memory: budget.empty_reservation(),
            enough: usize::MAX,
            longest_lists: vec![0; slots.len()],
            rows: join.relations.iter().map(|_| Row::default()).collect(),
            slots,
            stored,
            short_way_back,
        }
    }

    pub(super) fn relation(&self, atom: usize) -> &'a dyn Relation {
        &*self.join.relations[atom]
    }

    #[inline(always)]
    pub(super) fn stored_row(&self, check: &Check) -> Option<&'a [Vertex]> {
        Some(self.stored[check.atom]?.row(self.slots[check.from]))
    }

    /// The values that `branch` may take under the present bindings, in a list from the scratch.
    pub(super) fn candidates(&mut self, branch: &Branch) -> Result<Vec<Vertex>> {
        let mut values = self.scratch.list();
        if branch.checks.is_empty() {
            let Check { atom, direction, .. } = branch.seed;
            values = self.relation(atom).starts(direction.reverse(), &mut self.scratch)?;
        } else {
            branch.checks.iter().for_each(|check| self.refresh(check));
            self.intersect(&branch.checks, &mut values)?;
        }
        self.reserve_list(branch, &values)?;
        for &atom in &branch.loops {
            let relation = self.relation(atom);
            try_retain(&mut values, |value| relation.contains(value, value, &mut self.scratch))?;
        }
        Ok(values)
    }

    /// Each variable holds its list while those below it are bound, so a deep join holds many.
    #[inline]
    pub(super) fn reserve_list(&mut self, branch: &Branch, values: &Vec<Vertex>) -> Result<()> {
        let longest = &mut self.longest_lists[branch.slot];
        if values.capacity() > SHORT_LIST.max(*longest) {
            self.memory.grow(size_of::<Vertex>() * (values.capacity() - *longest))?;
            *longest = values.capacity();
        }
        Ok(())
    }

    /// The number of values in both of two stored rows, without a list of them.
    #[inline]
    pub(super) fn count_common(
        &mut self,
        checks: &[Check; 2],
        rows: [&[Vertex]; 2],
    ) -> Result<u64> {
        let short = usize::from(rows[1].len() < rows[0].len());
        let (few, many) = (rows[short], rows[1 - short]);
        self.scratch.spend(4 + few.len())?;
        let long = &checks[1 - short];
        if let Some(back) = self.short_way_back[long.atom].filter(|_| many.len() > HUB * few.len())
        {
            let hub = self.slots[long.from];
            let leads_back = |value: &&Vertex| back.row(**value).binary_search(&hub).is_ok();
            return Ok(few.iter().filter(leads_back).count() as u64);
        }
        if few.len() <= 1 {
            return Ok(few.first().is_some_and(|value| many.binary_search(value).is_ok()).into());
        }
        checks.iter().for_each(|check| self.refresh(check));
        let marked = |side: usize| self.rows[checks[side].atom].members.as_deref();
        let count = match (marked(1 - short), marked(short)) {
            (Some(members), _) => members.count_among(few),
            (_, Some(members)) if many.len() <= GALLOP_COST * few.len() => {
                members.count_among(many)
            }
            _ => {
                (0..2).for_each(|side| {
                    self.charge(&checks[side], rows[side], GALLOP_COST * few.len());
                });
                let mut rest = many;
                few.iter().filter(|&&value| gallop_to(&mut rest, value)).count()
            }
        };
        Ok(count as u64)
    }

    /// Adds up what the row of each of `values` has in common with the one that `fixed` leads to,
    /// which closes a triangle or a longer cycle. None unless that row is worth marking.
    #[inline]
    pub(super) fn count_closing(
        &mut self,
        fixed: &Check,
        moving: &Check,
        values: &[Vertex],
    ) -> Result<Option<u64>> {
        let Some((closing, rows)) = self.stored_row(fixed).zip(self.stored[moving.atom]) else {
            return Ok(None);
        };
        if closing.is_empty() {
            return Ok(Some(0));
        }
        self.refresh(fixed);
        self.charge(fixed, closing, GALLOP_COST * values.len());
        let Some(members) = self.rows[fixed.atom].members.as_deref() else { return Ok(None) };
        let mut count = 0;
        for &value in values {
            let mut row = rows.row(value);
            self.scratch.spend(4 + row.len().min(GALLOP_COST * closing.len()))?;
            count += match row.len() <= GALLOP_COST * closing.len() {
                true => members.count_among(row),
                false => closing.iter().filter(|&&member| gallop_to(&mut row, member)).count(),
            } as u64;
        }
        Ok(Some(count))
    }

    /// The rows of `check`'s atom, if they lie ready.
    #[inline(always)]
    pub(super) fn stored_rows(&self, check: &Check) -> Option<&'a Rows> {
        self.stored[check.atom]
    }

    /// The row that `check` leads to, or as much of it as the listing wants rows.
    pub(super) fn first_of_row(&mut self, check: &Check) -> Result<Vec<Vertex>> {
        let (mut values, mut row) = (self.scratch.list(), self.scratch.set());
        row.set_quota(self.enough);
        self.scratch.spend(4)?;
        self.relation(check.atom).image(
            check.direction,
            &[self.slots[check.from]],
            &mut row,
            &mut self.scratch,
        )?;
        values.extend_from_slice(row.as_slice());
        self.scratch.recycle(row);
        Ok(values)
    }

    /// Forgets a row whose vertex has changed.
    #[inline]
    fn refresh(&mut self, check: &Check) {
        let (row, vertex) = (&mut self.rows[check.atom], Some(self.slots[check.from]));
        if row.vertex != vertex {
            row.members.take().into_iter().for_each(|set| self.scratch.recycle(set));
            *row = Row { vertex, ..Row::default() };
        }
    }

    /// The shortest stored row proposes, unless the plan's cheapest atom is a computed one.
    #[inline]
    fn intersect(&mut self, checks: &[Check], values: &mut Vec<Vertex>) -> Result<()> {
        let weigh = |(at, check): (usize, &Check)| {
            let (row, is_marked) =
                (self.stored_row(check)?, self.rows[check.atom].members.is_some());
            Some((row.len() * if is_marked { GALLOP_COST } else { 1 }, at, row))
        };
        let stored = self.stored[checks[0].atom]
            .and_then(|_| checks.iter().enumerate().filter_map(weigh).min_by_key(|row| row.0));
        let proposer = match stored {
            Some((_, at, row)) => {
                values.extend_from_slice(row);
                self.charge(&checks[at], row, row.len() * usize::from(checks.len() > 1));
                at
            }
            None => {
                self.try_row(&checks[0], usize::MAX)?;
                let row = self.rows[checks[0].atom].members.as_deref();
                values.extend_from_slice(row.map_or(&[], VertexSet::as_slice));
                self.forget_if_memory_is_short(&checks[0]);
                0
            }
        };
        self.scratch.spend(4 + values.len())?;
        for (_, check) in checks.iter().enumerate().filter(|&(at, _)| at != proposer) {
            if values.is_empty() {
                break;
            }
            self.filter(check, values, stored.is_some())?;
        }
        Ok(())
    }

    /// Notes `work` done for lack of a stored row's bitset, and makes that once it would have paid.
    #[inline]
    fn charge(&mut self, check: &Check, stored: &[Vertex], work: usize) {
        let row = &mut self.rows[check.atom];
        row.spent += work;
        if row.members.is_none() && row.spent > 2 * stored.len() {
            row.members = Some(self.scratch.set_of(stored));
        }
    }

    /// Computes the row, unless it has `most` members or more.
    fn try_row(&mut self, check: &Check, most: usize) -> Result<()> {
        if self.rows[check.atom].members.is_none() {
            let mut row = self.scratch.set();
            row.set_quota(most);
            self.relation(check.atom).image(
                check.direction,
                &[self.slots[check.from]],
                &mut row,
                &mut self.scratch,
            )?;
            if row.has_enough() {
                self.scratch.recycle(row);
            } else {
                self.rows[check.atom].members = Some(row);
            }
        }
        Ok(())
    }

    #[inline]
    fn filter(&mut self, check: &Check, values: &mut Vec<Vertex>, ascending: bool) -> Result<()> {
        let (stored, relation) = (self.stored_row(check), self.relation(check.atom));
        if let Some(stored) = stored {
            // Each step of a binary search is dearer than the last, as it leaves the caches.
            let searching =
                if ascending { 0 } else { (stored.len() | 1).ilog2().pow(2) as usize / 3 };
            self.charge(check, stored, GALLOP_COST.max(searching) * values.len());
        } else if !relation.has_quick_tests() {
            let row = &mut self.rows[check.atom];
            row.spent += SEARCH_COST * values.len();
            if row.spent > row.retry_at {
                row.retry_at = 2 * row.spent;
                self.try_row(check, self.rows[check.atom].spent)?;
            }
        }
        match (&self.rows[check.atom].members, stored) {
            (Some(members), _) => members.keep_members(values),
            (None, Some(mut rest)) if ascending => {
                retain(values, |value| gallop_to(&mut rest, value));
            }
            (None, Some(row)) => retain(values, |value| row.binary_search(&value).is_ok()),
            (None, None) => try_retain(values, |value| {
                let (source, target) = check.direction.orient(self.slots[check.from], value);
                relation.contains(source, target, &mut self.scratch)
            })?,
        }
        self.forget_if_memory_is_short(check);
        Ok(())
    }

    /// A kept row only saves time, and a pattern can have hundreds.
    #[inline]
    fn forget_if_memory_is_short(&mut self, check: &Check) {
        let budget = self.scratch.budget();
        let Row { members, is_affordable, .. } = &mut self.rows[check.atom];
        if let (Some(row), false) = (&members, *is_affordable) {
            *is_affordable = ROOM_FOR_ROWS * row.bytes() < budget.available_memory();
            members
                .take_if(|_| !*is_affordable)
                .into_iter()
                .for_each(|set| self.scratch.recycle(set));
        }
    }
}

impl Drop for Worker<'_, '_> {
    fn drop(&mut self) {
        self.rows.drain(..).filter_map(|row| row.members).for_each(|set| self.scratch.recycle(set));
    }
}

/// `Vec::retain` without a branch, since nobody can predict `keep`.
#[inline]
fn retain(values: &mut Vec<Vertex>, mut keep: impl FnMut(Vertex) -> bool) {
    let (list, mut kept) = (values.as_mut_slice(), 0);
    for at in 0..list.len() {
        let value = list[at];
        list[kept] = value;
        kept += usize::from(keep(value));
    }
    values.truncate(kept);
}

fn try_retain(
    values: &mut Vec<Vertex>,
    mut keep: impl FnMut(Vertex) -> Result<bool>,
) -> Result<()> {
    let mut outcome = Ok(());
    retain(values, |value| {
        outcome.is_ok()
            && keep(value).unwrap_or_else(|error| {
                outcome = Err(error);
                false
            })
    });
    outcome
}

/// Moves the ascending `row` on to `value`, and tells whether it is there. It takes time
/// logarithmic in what is skipped.
#[inline]
fn gallop_to(row: &mut &[Vertex], value: Vertex) -> bool {
    let mut stride = 4;
    while stride < row.len() && row[stride] < value {
        stride *= 4;
    }
    *row = &row[row[..stride.min(row.len())].partition_point(|&member| member < value)..];
    row.first() == Some(&value)
}

//! Counts and existence, branch by branch.

use pathlace_graph_core::parallel::sum_each;
use pathlace_graph_core::{Budget, Error, Result, Vertex, add_counts};

use super::branch::Branch;
use super::candidates::Worker;
use super::{Join, Term};

/// A memo's memory is reserved for so many entries at a time.
const MEMO_STEP: usize = 1024;
const BYTES_PER_MEMO: usize = 40;

/// What a memo answers.
#[derive(Clone, Copy)]
enum Question {
    Existence,
    Count,
}

pub(super) fn count(join: &Join<'_>, budget: &Budget) -> Result<u64> {
    let mut worker = Worker::new(join, budget);
    let roots = &join.plan.roots;
    if !worker.constants_hold()? || roots.len() > 1 && !worker.all_exist(roots.iter().rev())? {
        return Ok(0);
    }
    let mut counts = Vec::new();
    for root in roots {
        counts.push(if root.selected && !root.children.is_empty() {
            let values = worker.candidates(root)?;
            sum_each(
                values.len(),
                || Worker::new(join, budget),
                |worker, at| {
                    worker.slots[root.slot] = values[at];
                    worker.count_below(root)
                },
            )?
        } else {
            worker.count(root)?
        });
    }
    counts.into_iter().try_fold(1, multiply)
}

fn multiply(a: u64, b: u64) -> Result<u64> {
    a.checked_mul(b).ok_or(Error::CountOverflow)
}

impl Worker<'_, '_> {
    /// Whether the atoms that have no variable hold.
    pub(super) fn constants_hold(&mut self) -> Result<bool> {
        let plan = &self.join.plan;
        for (atom, ends) in plan.atoms.iter().enumerate() {
            if let [Term::Constant(source), Term::Constant(target)] =
                ends.map(|slot| plan.terms[slot])
                && !self.relation(atom).contains(source, target, &mut self.scratch)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn all_exist<'b>(
        &mut self,
        branches: impl Iterator<Item = &'b Branch>,
    ) -> Result<bool> {
        for branch in branches {
            if !self.exists(branch)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The row that is all there is to `branch`, if it lies ready.
    #[inline]
    fn plain_row(&self, branch: &Branch) -> Option<usize> {
        match (&branch.checks[..], branch.children.len() + branch.loops.len()) {
            ([only], 0) => self.stored_row(only).map(<[_]>::len),
            _ => None,
        }
    }

    fn exists(&mut self, branch: &Branch) -> Result<bool> {
        if let Some(length) = self.plain_row(branch) {
            return Ok(length > 0);
        }
        let found = self.remembered(branch, Question::Existence, |worker| {
            if let ([only], 0) = (&branch.checks[..], branch.children.len() + branch.loops.len()) {
                let found = worker.relation(only.atom).has_any(
                    worker.slots[only.from],
                    only.direction,
                    &mut worker.scratch,
                );
                return found.map(u64::from);
            }
            let (values, mut found) = (worker.candidates(branch)?, false);
            for &value in &values {
                worker.slots[branch.slot] = value;
                found = worker.all_exist(branch.children.iter())?;
                if found {
                    break;
                }
            }
            worker.scratch.recycle_list(values);
            Ok(found.into())
        });
        Ok(found? > 0)
    }

    /// The number of distinct rows of the branch's selected variables.
    #[inline]
    fn count(&mut self, branch: &Branch) -> Result<u64> {
        if !branch.yields {
            return self.exists(branch).map(u64::from);
        }
        match self.plain_row(branch) {
            Some(length) => Ok(length as u64),
            None if branch.selected => {
                self.remembered(branch, Question::Count, |worker| worker.count_values(branch))
            }
            None => {
                self.remembered(branch, Question::Count, |worker| worker.count_distinct(branch))
            }
        }
    }

    fn count_values(&mut self, branch: &Branch) -> Result<u64> {
        if let ([only], []) = (&branch.checks[..], &branch.loops[..])
            && let Some(row) = self.stored_row(only)
        {
            return self.count_each(branch, row);
        }
        if let (&[first, second], 0) =
            (&branch.checks[..], branch.children.len() + branch.loops.len())
            && let Some(rows) = self.stored_row(&first).zip(self.stored_row(&second))
        {
            return self.count_common(&[first, second], rows.into());
        }
        let values = self.candidates(branch)?;
        let count = if branch.children.is_empty() {
            values.len() as u64
        } else {
            self.count_each(branch, &values)?
        };
        self.scratch.recycle_list(values);
        Ok(count)
    }

    #[inline]
    fn count_each(&mut self, branch: &Branch, values: &[Vertex]) -> Result<u64> {
        self.scratch.spend(4 + values.len())?;
        if let Some(count) = self.count_last_level(branch, values)? {
            return Ok(count);
        }
        values.iter().try_fold(0, |count, &value| {
            self.slots[branch.slot] = value;
            add_counts(count, self.count_below(branch)?)
        })
    }

    /// Most of a count's time goes to its last variable. If that has one or two stored rows, it is
    /// counted for all `values` of `branch` in one loop.
    #[inline]
    fn count_last_level(&mut self, branch: &Branch, values: &[Vertex]) -> Result<Option<u64>> {
        let [last] = &branch.children[..] else { return Ok(None) };
        if !last.selected || !last.children.is_empty() || !last.loops.is_empty() {
            return Ok(None);
        }
        match &last.checks[..] {
            [only] if only.from == branch.slot => Ok(self
                .stored_rows(only)
                .map(|rows| values.iter().map(|&value| rows.size(value) as u64).sum())),
            [fixed, moving] | [moving, fixed]
                if moving.from == branch.slot && fixed.from != branch.slot =>
            {
                self.count_closing(fixed, moving, values)
            }
            _ => Ok(None),
        }
    }

    #[inline]
    fn count_below(&mut self, branch: &Branch) -> Result<u64> {
        let mut product = 1;
        for child in &branch.children {
            product = multiply(product, self.count(child)?)?;
            if product == 0 {
                break;
            }
        }
        Ok(product)
    }

    /// The result of `work`, kept for the value of the branch's key while memory allows.
    #[inline]
    fn remembered(
        &mut self,
        branch: &Branch,
        question: Question,
        work: impl FnOnce(&mut Self) -> Result<u64>,
    ) -> Result<u64> {
        let Some(key) = branch.memo_key.map(|key| self.slots[key]) else { return work(self) };
        if let Some(&known) = self.memos[branch.slot][question as usize].get(&key) {
            return Ok(known);
        }
        let result = work(self)?;
        let memo = &mut self.memos[branch.slot][question as usize];
        if !memo.len().is_multiple_of(MEMO_STEP)
            || self.memory.grow(MEMO_STEP * BYTES_PER_MEMO).is_ok()
        {
            memo.insert(key, result);
        }
        Ok(result)
    }
}

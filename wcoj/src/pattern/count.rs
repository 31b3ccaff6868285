//! Counts and existence, branch by branch.

use std::ops::Range;

use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::{Budget, Error, Result, Rows, Vertex, add_counts};

use super::branch::Branch;
use super::candidates::Worker;
use super::{Join, Term};

/// A memo's memory is reserved for so many entries at a time.
const MEMO_STEP: usize = 1024;
const BYTES_PER_MEMO: usize = 40;

/// So many values have the lengths of their rows looked up together.
const STRIDE: usize = 64;

/// Fewer are not worth that.
const FEW_VALUES: usize = 8;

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
            let stride = if worker.has_only_leaves(root) { STRIDE } else { 1 };
            let count_chunk = |worker: &mut Worker<'_, '_>, chunk: Range<usize>| {
                let end = values.len().min(stride * chunk.end);
                worker.count_each(root, &values[stride * chunk.start..end])
            };
            let chunks = values.len().div_ceil(stride);
            let sums = map_chunks(chunks, || Worker::new(join, budget), count_chunk)?;
            sums.into_iter().try_fold(0, add_counts)?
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
        if values.len() >= FEW_VALUES && self.has_only_leaves(branch) {
            return self.count_leaves(branch, values).map(Some);
        }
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

    /// The rows of `child`, if it is selected and one of them is all there is to it.
    #[inline]
    fn leaf_rows(&self, branch: &Branch, child: &Branch) -> Option<&Rows> {
        let is_leaf = child.selected && child.children.is_empty() && child.loops.is_empty();
        match &child.checks[..] {
            [only] if is_leaf && only.from == branch.slot => self.stored_rows(only),
            _ => None,
        }
    }

    #[inline]
    fn has_only_leaves(&self, branch: &Branch) -> bool {
        branch.children.iter().all(|child| self.leaf_rows(branch, child).is_some())
    }

    /// The centre of a star: each value counts for the product of its rows' lengths.
    fn count_leaves(&mut self, branch: &Branch, values: &[Vertex]) -> Result<u64> {
        let (mut sizes, mut count) = ([0; STRIDE], 0u64);
        for stride in values.chunks(STRIDE) {
            let mut products = [1u64; STRIDE];
            for rows in branch.children.iter().filter_map(|child| self.leaf_rows(branch, child)) {
                rows.sizes_of(stride, &mut sizes);
                for (product, &size) in products.iter_mut().zip(&sizes[..stride.len()]) {
                    *product = product.saturating_mul(size.into());
                }
            }
            count =
                products[..stride.len()].iter().fold(count, |sum, &one| sum.saturating_add(one));
            self.scratch.spend(stride.len() * branch.children.len())?;
        }
        if count == u64::MAX { Err(Error::CountOverflow) } else { Ok(count) }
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

//! Sets of numbers as runs, built by union along a DAG.

use std::ops::Range;

/// The numbers from the first up to, but not including, the second.
pub type Run = [u32; 2];

/// A list of sets, each as ascending runs that do not touch.
///
/// Under a depth-first numbering, what a node of a DAG reaches is mostly consecutive: a chain or a
/// tree takes one run a node.
#[derive(Clone, Debug)]
pub struct RunLists {
    offsets: Vec<usize>,
    /// The finished sets, and then the one that is being made.
    runs: Vec<Run>,
    spare: Vec<Run>,
}

impl Default for RunLists {
    fn default() -> Self {
        Self { offsets: vec![0], runs: Vec::new(), spare: Vec::new() }
    }
}

impl RunLists {
    /// Finished set number `index`.
    #[inline]
    pub fn get(&self, index: usize) -> &[Run] {
        &self.runs[self.range(index)]
    }

    /// Where that set lies among [`all`](Self::all) runs.
    #[inline]
    pub fn range(&self, index: usize) -> Range<usize> {
        self.offsets[index]..self.offsets[index + 1]
    }

    /// The runs of all sets, one set after the other.
    #[inline]
    pub fn all(&self) -> &[Run] {
        &self.runs
    }

    /// The memory that the sets occupy.
    pub fn bytes(&self) -> usize {
        8 * (self.offsets.capacity() + self.runs.capacity())
    }

    #[inline]
    fn open(&self) -> usize {
        self.offsets[self.offsets.len() - 1]
    }

    /// Adds finished set `index` to the one that is being made.
    #[inline]
    pub fn inherit(&mut self, index: usize) {
        self.runs.extend_from_within(self.range(index));
    }

    /// Adds `run` to the set that is being made.
    #[inline]
    pub fn add(&mut self, run: Run) {
        if run[0] < run[1] {
            self.runs.push(run);
        }
    }

    /// Finishes a set. If it has more than `most` runs, the narrowest gaps are filled, and it
    /// returns false.
    #[inline]
    pub fn finish(&mut self, most: usize) -> bool {
        let open = self.open();
        if self.runs.len() > open + 1 {
            // The pieces are sorted lists, which the stable sort merges.
            self.runs[open..].sort_by_key(|run| run[0]);
            self.coalesce(open, 0);
        }
        let is_exact = self.runs.len() - open <= most;
        if !is_exact {
            self.spare.clear();
            self.spare
                .extend(self.runs[open..].windows(2).map(|pair| [pair[1][0] - pair[0][1], 0]));
            let filled = self.spare.len() - most.max(1);
            let widest = self.spare.select_nth_unstable(filled).1[0];
            self.coalesce(open, widest);
        }
        self.offsets.push(self.runs.len());
        is_exact
    }

    /// Joins the runs from `open` on wherever at most `gap` numbers lie between two.
    #[inline]
    fn coalesce(&mut self, open: usize, gap: u32) {
        let (runs, mut last) = (&mut self.runs[open..], 0);
        for at in 1..runs.len() {
            let (kept, next) = (runs[last], runs[at]);
            let is_apart = next[0] > kept[1].saturating_add(gap);
            last += usize::from(is_apart);
            runs[last] =
                std::hint::select_unpredictable(is_apart, next, [kept[0], kept[1].max(next[1])]);
        }
        self.runs.truncate(open + last + 1);
    }
}

//! The paths between two vertices, by rising cost.
//!
//! **Idea.** It is Lawler's form of Yen's method. The paths that are left fall into *branches*: those
//! that start with one prefix, and go on by none of some hops. Listing a branch's cheapest path cuts
//! the rest of it into a branch at each vertex of that path. A branch waits at the cost that the guide
//! promises, and is solved only when its turn comes. Most need no search even then, since the guide's
//! own way keeps clear of their prefix.
//!
//! **Invariant.** Every path that is not listed is in one branch, and costs no less than that waits at.
//!
//! **Cost.** A branch is solved among *walks*. If the cheapest breaks the mode, it still cuts the
//! branch, but is not listed. That never happens to a plain closure, which so takes at most a search
//! for each edge that is listed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{ControlFlow, Range};

use pathlace_graph_core::{Hop, Reservation, Result, Scratch, Walk};

use super::detour::detour;
use super::guide::{Guide, Outlook};
use super::prefix::Prefix;
use super::readings::Reading;
use crate::weights::Length;

/// A prefix that branches start with.
struct Fork {
    /// The fork that is one hop shorter. The first has none.
    parent: Option<usize>,
    readings: Range<usize>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    length: Length,
    /// Of equals, one that is solved comes first.
    is_unsolved: bool,
    fork: usize,
    barred: Vec<Hop>,
    /// Whether the prefix itself is one of its paths, if it matches.
    has_prefix: bool,
    /// The hops after the prefix, once it is solved.
    way: Vec<Hop>,
}

pub(super) struct Ranking {
    forks: Vec<Fork>,
    readings: Vec<Reading>,
    branches: BinaryHeap<Reverse<Branch>>,
    /// The hops that those hold.
    held_hops: usize,
    /// The readings by which the branch at hand leaves its prefix.
    exits: Vec<Reading>,
    memory: Reservation,
}

impl Ranking {
    pub(super) fn new(memory: Reservation) -> Self {
        Self {
            forks: Vec::new(),
            readings: Vec::new(),
            branches: BinaryHeap::new(),
            held_hops: 0,
            exits: Vec::new(),
            memory,
        }
    }

    /// Hands `found` the `wanted` cheapest paths from the empty `prefix` to the guide's goal.
    pub(super) fn run(
        &mut self,
        guide: &mut Guide<'_, '_>,
        prefix: &mut Prefix<'_>,
        mut wanted: u64,
        scratch: &mut Scratch<'_>,
        mut found: impl FnMut(Walk<'_>, Length) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let (start, mut way) = (guide.reader.start(prefix.end()), Vec::new());
        let Some(outlook) = guide.outlook(&start, scratch)? else {
            return Ok(ControlFlow::Continue(()));
        };
        let is_solved = guide.append_rest(outlook, &mut way) && prefix.could_take(&way);
        (self.forks, self.readings, self.held_hops) =
            (vec![Fork { parent: None, readings: 0..1 }], vec![start], 0);
        self.branches.clear();
        self.wait(Branch {
            length: outlook.length,
            is_unsolved: !is_solved,
            fork: 0,
            barred: Vec::new(),
            has_prefix: true,
            way,
        })?;

        while wanted > 0
            && let Some(Reverse(mut branch)) = self.branches.pop()
        {
            self.held_hops -= branch.barred.len() + branch.way.len();
            self.go_to(branch.fork, prefix, scratch)?;
            if branch.is_unsolved {
                guide.advance_to(branch.length, scratch)?;
                if let Some((length, way)) = self.solve(&branch, guide, prefix, scratch)? {
                    (branch.length, branch.is_unsolved, branch.way) = (length, false, way);
                    self.wait(branch)?;
                }
                continue;
            }
            let (length, is_path) = (branch.length, prefix.could_take(&branch.way));
            match (is_path, wanted) {
                (true, 1) => branch.way.iter().for_each(|&hop| prefix.push(hop)),
                _ => self.cut(branch, guide, prefix, scratch)?,
            }
            wanted -= u64::from(is_path);
            if is_path && found(prefix.walk(), length).is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn wait(&mut self, branch: Branch) -> Result<()> {
        self.held_hops += branch.barred.len() + branch.way.len();
        self.branches.push(Reverse(branch));
        let bytes = size_of::<Reading>() * self.readings.capacity()
            + size_of::<Fork>() * self.forks.capacity()
            + size_of::<Branch>() * self.branches.capacity()
            + size_of::<Hop>() * self.held_hops;
        if 2 * bytes > self.memory.bytes() { self.memory.resize(3 * bytes) } else { Ok(()) }
    }

    /// Makes `prefix` that of `fork`.
    fn go_to(&self, fork: usize, prefix: &mut Prefix<'_>, scratch: &mut Scratch<'_>) -> Result<()> {
        let forks =
            std::iter::successors(Some(&self.forks[fork]), |fork| Some(&self.forks[fork.parent?]));
        let hops = Vec::from_iter(
            forks
                .filter(|fork| fork.parent.is_some())
                .map(|fork| self.readings[fork.readings.start].hop),
        );
        prefix.truncate(0);
        hops.iter().rev().for_each(|&hop| prefix.push(hop));
        scratch.spend(4 * hops.len())
    }

    /// Finds the [`exits`](Self::exits) of `branch`, whose prefix is at hand.
    fn survey(
        &mut self,
        branch: &Branch,
        guide: &Guide<'_, '_>,
        prefix: &Prefix<'_>,
        scratch: &mut Scratch<'_>,
    ) -> Result<Survey> {
        let (own, vertex) =
            (&self.readings[self.forks[branch.fork].readings.clone()], prefix.end());
        let may_end = branch.has_prefix && vertex == guide.goal;
        let ending = if may_end {
            guide.reader.best_ending(own, scratch)?.map(|best| best.length)
        } else {
            None
        };
        self.exits.clear();
        for &reading in own.iter().filter(|_| prefix.may_go_on()) {
            guide.reader.extend(
                reading,
                |hop| prefix.allows(vertex, hop) && !branch.barred.contains(&hop),
                &mut self.exits,
                scratch,
            )?;
        }
        let mut onward: Option<(Outlook, Hop)> = None;
        for exit in &self.exits {
            let better = guide
                .outlook(exit, scratch)?
                .filter(|outlook| onward.is_none_or(|(best, _)| outlook.length < best.length));
            onward = better.map(|outlook| (outlook, exit.hop)).or(onward);
        }
        Ok(Survey { ending, onward })
    }

    /// The cheapest walk of `branch` that keeps clear of its prefix: its length, and its hops after that.
    fn solve(
        &mut self,
        branch: &Branch,
        guide: &Guide<'_, '_>,
        prefix: &mut Prefix<'_>,
        scratch: &mut Scratch<'_>,
    ) -> Result<Option<(Length, Vec<Hop>)>> {
        let Survey { ending, onward } = self.survey(branch, guide, prefix, scratch)?;
        let ending = ending.map(|length| (length, Vec::new()));
        let Some((outlook, hop)) = onward.filter(|(outlook, _)| {
            ending.as_ref().is_none_or(|(length, _)| outlook.length < *length)
        }) else {
            return Ok(ending);
        };
        let mut way = vec![hop];
        if guide.append_rest(outlook, &mut way) && prefix.could_take(&way) {
            return Ok(Some((outlook.length, way)));
        }
        Ok(ending
            .into_iter()
            .chain(detour(&self.exits, guide, prefix, scratch)?)
            .min_by_key(|(length, _)| *length))
    }

    /// Follows the way of `branch` for as long as the mode allows, and leaves a branch at each vertex.
    fn cut(
        &mut self,
        Branch { mut fork, mut barred, mut has_prefix, way, .. }: Branch,
        guide: &Guide<'_, '_>,
        prefix: &mut Prefix<'_>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        for hop in way.into_iter().map(Some).chain([None]) {
            barred.extend(hop);
            let (barred, has_prefix) = (
                std::mem::take(&mut barred),
                std::mem::replace(&mut has_prefix, true) && hop.is_some(),
            );
            let rest =
                Branch { length: 0, is_unsolved: true, fork, barred, has_prefix, way: Vec::new() };
            let Survey { ending, onward } = self.survey(&rest, guide, prefix, scratch)?;
            if let Some(length) =
                ending.into_iter().chain(onward.map(|(outlook, _)| outlook.length)).min()
            {
                self.wait(Branch { length, ..rest })?;
            }
            let Some(hop) = hop.filter(|&hop| prefix.try_push(hop)) else { break };
            let start = self.readings.len();
            for at in self.forks[fork].readings.clone() {
                guide.reader.follow(self.readings[at], hop, &mut self.readings, scratch)?;
            }
            guide.reader.prune(&mut self.readings, start);
            self.forks.push(Fork { parent: Some(fork), readings: start..self.readings.len() });
            fork = self.forks.len() - 1;
        }
        Ok(())
    }
}

/// What can be told of a branch without a search.
struct Survey {
    /// The length of its prefix, if that is one of its paths.
    ending: Option<Length>,
    /// The hop after the prefix that has the best outlook.
    onward: Option<(Outlook, Hop)>,
}

//! The paths from one start that a selector chooses.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::RangeInclusive;

use pathlace_graph_core::{Budget, Direction, Result, Scratch, Vertex, add_counts};
use pathlace_query_lang::{Mode, Selector};

use super::Paths;
use super::closure::Levels;
use super::descent::{Descent, Ending};
use super::distances::Distances;
use super::goal::Goal;
use super::product::{Link, Product};
use super::tally::count_shortest_walks;

/// Distances are used once they have grown by this factor, so that `LIMIT` can stop them early.
const GROWTH: usize = 8;

/// A walk may have so many edges more than the shortest, and the two ends' searches still stay far
/// smaller than a whole one.
const NEAR_THE_SHORTEST: u32 = 4;

/// One thread's working state.
pub(super) struct Selection<'a, 'g> {
    paths: &'a Paths<'g>,
    /// For all paths with a free end, which every start can share.
    unguided: Product<'a, 'g>,
    levels: Levels,
    picker: Picker<'a>,
    /// Apart from the picker's, whose meter must not depend on what other threads have found.
    testing: Scratch<'a>,
}

struct Picker<'a> {
    selector: Selector,
    mode: Mode,
    /// Whether the edges have no cycle, so that every walk is a path.
    is_acyclic: bool,
    /// Whether this is the only start, so that a look at its whole product is paid once.
    is_only_start: bool,
    /// The lengths of the paths that are wanted, under the selector `ALL`.
    lengths: RangeInclusive<u32>,
    /// The least length that a path may have which was too long for that.
    put_off: Option<u32>,
    descent: Descent<'a>,
    scratch: Scratch<'a>,
}

impl<'a, 'g> Selection<'a, 'g> {
    pub(super) fn new(
        paths: &'a Paths<'g>,
        is_acyclic: bool,
        lengths: RangeInclusive<u32>,
        budget: &'a Budget,
    ) -> Self {
        let scratch = Scratch::new(paths.reader.machine.graph.vertex_bound(), budget);
        let unguided = Product::new(&paths.reader, paths.direction(), None, &scratch);
        let Paths { selector, mode, .. } = *paths;
        let (descent, is_only_start) = (
            Descent::new(paths.reader.machine.graph, mode, budget.empty_reservation()),
            !paths.is_free(),
        );
        Self {
            paths,
            unguided,
            levels: Levels::new(selector == Selector::AllShortest, budget.empty_reservation()),
            testing: Scratch::new(paths.reader.machine.graph.vertex_bound(), budget),
            picker: Picker {
                selector,
                mode,
                is_acyclic,
                is_only_start,
                lengths,
                put_off: None,
                descent,
                scratch,
            },
        }
    }

    /// The least length that a path may have which was too long to be wanted.
    pub(super) fn put_off(&self) -> Option<u32> {
        self.picker.put_off
    }

    pub(super) fn run(&mut self, start: Vertex, goal: &mut Goal<'_>) -> Result<ControlFlow<()>> {
        let (paths, picker, direction) = (self.paths, &mut self.picker, self.paths.direction());
        let is_start = &paths.is_start[direction as usize];
        if paths.is_free() && !is_start.has_any(start, Direction::Forward, &mut self.testing)? {
            return Ok(Continue(()));
        }
        match (paths.finish(start), &paths.plain_closure) {
            (Some(finish), _) if paths.selector == Selector::All => {
                self.all_between([start, finish], goal)
            }
            (Some(finish), _) => self.shortest_between([start, finish], goal),
            _ if paths.selector == Selector::All => {
                Ok(picker.pick(&mut self.unguided, start, goal)?.map_continue(drop))
            }
            (_, Some(closure)) if !closure.may_start(start, direction, &mut picker.scratch)? => {
                Ok(Continue(()))
            }
            (_, Some(closure)) => {
                // The way back to the start is the one that a mode may forbid.
                if closure.bounds.min == 0 && self.shortest_between([start; 2], goal)?.is_break() {
                    return Ok(Break(()));
                }
                match self.levels.run(closure, start, direction, goal, &mut self.picker.scratch)? {
                    Continue(true) if closure.bounds.min > 0 && paths.mode != Mode::Acyclic => {
                        self.shortest_between([start; 2], goal)
                    }
                    flow => Ok(flow.map_continue(drop)),
                }
            }
            (_, None) => self.shortest_to_each_end(start, goal),
        }
    }

    fn all_between(&mut self, ends: [Vertex; 2], goal: &mut Goal<'_>) -> Result<ControlFlow<()>> {
        let (reader, picker) = (&self.paths.reader, &mut self.picker);
        let (wanted, mut longest) = (*picker.lengths.end(), u32::MAX);
        if wanted < reader.longest_walk && !picker.is_only_start {
            // A search for the shortest walk of each of many starts could take far longer than this length.
            longest = wanted;
            picker.put_off_until(wanted + 1);
        } else if wanted < reader.longest_walk {
            let distances = Distances::between(reader, ends, true, u32::MAX, &mut picker.scratch)?;
            let Some(shortest) =
                distances.get(reader.machine.last_state(Direction::Forward), ends[1])
            else {
                return Ok(Continue(()));
            };
            if wanted < shortest + NEAR_THE_SHORTEST {
                longest = wanted;
                picker.put_off_until(shortest.max(wanted + 1));
            }
        }
        Ok(self.pick_between(ends, false, longest, goal)?.map_continue(drop))
    }

    /// Longer walks are looked at only if all the shortest break the mode.
    fn shortest_between(
        &mut self,
        ends: [Vertex; 2],
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<()>> {
        let flow = match self.pick_between(ends, true, u32::MAX, goal)? {
            Continue(false) => self.pick_between(ends, false, u32::MAX, goal)?,
            flow => flow,
        };
        Ok(flow.map_continue(drop))
    }

    /// Picks among the `shortest` walks, or among all of at most `longest` edges. Goes on with false
    /// if there were walks, and the mode refused them all.
    fn pick_between(
        &mut self,
        ends: [Vertex; 2],
        shortest: bool,
        longest: u32,
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<(), bool>> {
        let (reader, picker) = (&self.paths.reader, &mut self.picker);
        let distances = Distances::between(reader, ends, shortest, longest, &mut picker.scratch)?;
        if distances.get(reader.machine.last_state(Direction::Forward), ends[1]).is_none() {
            return Ok(Continue(true));
        }
        let mut product =
            Product::new(reader, Direction::Backward, Some(&distances), &picker.scratch)
                .direct(shortest);
        picker.pick(&mut product, ends[1], goal)
    }

    fn shortest_to_each_end(
        &mut self,
        start: Vertex,
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<()>> {
        let (reader, direction, picker) =
            (&self.paths.reader, self.paths.direction(), &mut self.picker);
        let back = direction.reverse();
        if let Goal::Count(count) = goal
            && !self.paths.is_free()
            && (picker.mode == Mode::Walk || picker.is_acyclic)
            && let wants_all = picker.selector == Selector::AllShortest
            && let Some(walks) =
                count_shortest_walks(reader, start, direction, wants_all, &mut picker.scratch)?
        {
            **count = add_counts(**count, walks)?;
            return Ok(Continue(()));
        }
        picker.is_only_start = false;
        let mut distances = Distances::new(reader, start, direction, &mut picker.scratch)?;
        // Ends whose shortest walks all break the mode wait for the distances to be complete.
        let (mut ends, mut waiting) = (Vec::from_iter(distances.accepted()), Vec::new());
        while !distances.is_complete() {
            let enough = GROWTH * distances.size() + 64;
            while !distances.is_complete() && distances.size() < enough {
                distances.advance(&mut picker.scratch)?;
                ends.extend(distances.accepted());
            }
            let mut product =
                Product::new(reader, back, Some(&distances), &picker.scratch).direct(true);
            for end in ends.drain(..) {
                match picker.pick(&mut product, end, goal)? {
                    Break(()) => return Ok(Break(())),
                    Continue(true) => {}
                    Continue(false) => waiting.push(end),
                }
            }
        }
        let mut product = Product::new(reader, back, Some(&distances), &picker.scratch);
        for end in waiting {
            if picker.pick(&mut product, end, goal)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }
}

impl Picker<'_> {
    /// Delivers the selected paths from `vertex` through `product`, and tells whether there were
    /// any. A direct product has none that is longer than the shortest walk.
    fn pick(
        &mut self,
        product: &mut Product<'_, '_>,
        vertex: Vertex,
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<(), bool>> {
        let Some(root) = product.root(vertex, &mut self.scratch)? else {
            return Ok(Continue(false));
        };
        let wants_one = matches!(self.selector, Selector::Any | Selector::AnyShortest);
        if let Goal::Count(count) = goal
            && self.allows_every_walk(product, root, wants_one)?
        {
            let walks =
                if wants_one { 1 } else { product.count_walks(root.node, &mut self.scratch)? };
            **count = add_counts(**count, walks)?;
            return Ok(Continue(true));
        }
        if self.selector == Selector::All {
            let flow = self.descend(product, root, self.lengths.clone(), wants_one, goal)?;
            return Ok(flow.map_continue(|(found, longer)| {
                longer.into_iter().for_each(|length| self.put_off_until(length));
                found
            }));
        }
        let mut length = root.to_go;
        loop {
            match self.descend(product, root, length..=length, wants_one, goal)? {
                Continue((false, Some(longer))) if !product.is_direct() => length = longer,
                flow => return Ok(flow.map_continue(|(found, _)| found)),
            }
        }
    }

    /// Whether all walks of `product` from `root` are selected and allowed, and so need only be counted.
    fn allows_every_walk(
        &mut self,
        product: &mut Product<'_, '_>,
        root: Link,
        wants_one: bool,
    ) -> Result<bool> {
        if self.selector != Selector::All && !product.is_direct() {
            return Ok(false);
        }
        let is_worth_a_look = self.is_only_start && !wants_one;
        Ok(self.mode == Mode::Walk
            || self.is_acyclic
            || (is_worth_a_look && product.repeats_no_vertex(root.node, &mut self.scratch)?))
    }

    fn put_off_until(&mut self, length: u32) {
        self.put_off = Some(self.put_off.map_or(length, |known| known.min(length)));
    }

    /// Tells whether any path has one of `lengths`, and the next length worth trying.
    fn descend(
        &mut self,
        product: &mut Product<'_, '_>,
        root: Link,
        lengths: RangeInclusive<u32>,
        wants_one: bool,
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<(), (bool, Option<u32>)>> {
        let (direction, mut found, mut flow) = (product.direction(), false, Continue(()));
        let ending = self.descent.run(product, root, lengths, &mut self.scratch, &mut |walk| {
            found = true;
            match goal {
                Goal::Count(count) => **count += 1,
                Goal::List(sink) => flow = sink(walk, direction),
            }
            if wants_one { Break(()) } else { flow }
        })?;
        let longer = if let Ending::Exhausted(longer) = ending { longer } else { None };
        Ok(flow.map_continue(|()| (found, longer)))
    }
}

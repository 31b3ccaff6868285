//! The paths from one start that a selector chooses.

use std::ops::ControlFlow::{self, Break, Continue};

use pathlace_graph_core::{Budget, Direction, Result, Scratch, Vertex, Walk, add_counts};
use pathlace_query_lang::{Mode, Selector};

use super::Paths;
use super::descent::{Descent, Ending};
use super::distances::Distances;
use super::product::{Link, Product};

/// Distances are used once they have grown by this factor, so that `LIMIT` can stop them early.
const GROWTH: usize = 8;

pub(super) enum Goal<'a> {
    Count(&'a mut u64),
    /// Takes a walk, and whether it runs from source to target or the other way.
    List(&'a mut dyn FnMut(Walk<'_>, Direction) -> ControlFlow<()>),
}

/// One thread's working state.
pub(super) struct Selection<'a, 'g> {
    paths: &'a Paths<'g>,
    /// For all paths with a free end, which every start can share.
    unguided: Product<'a, 'g>,
    picker: Picker<'a>,
    /// Apart from the picker's, whose meter must not depend on what other threads have found.
    testing: Scratch<'a>,
}

struct Picker<'a> {
    selector: Selector,
    mode: Mode,
    descent: Descent,
    scratch: Scratch<'a>,
}

impl<'a, 'g> Selection<'a, 'g> {
    pub(super) fn new(paths: &'a Paths<'g>, budget: &'a Budget) -> Self {
        let scratch = Scratch::new(paths.reader.machine.graph.vertex_bound(), budget);
        let unguided = Product::new(&paths.reader, paths.direction(), None, &scratch);
        let Paths { selector, mode, .. } = *paths;
        Self {
            paths,
            unguided,
            testing: Scratch::new(paths.reader.machine.graph.vertex_bound(), budget),
            picker: Picker {
                selector,
                mode,
                descent: Descent::new(mode, budget.empty_reservation()),
                scratch,
            },
        }
    }

    pub(super) fn run(&mut self, start: Vertex, goal: &mut Goal<'_>) -> Result<ControlFlow<()>> {
        let (paths, picker) = (self.paths, &mut self.picker);
        let is_free = paths.source.is_none() && paths.target.is_none();
        if is_free && !paths.is_start.has_any(start, Direction::Forward, &mut self.testing)? {
            return Ok(Continue(()));
        }
        match paths.finish(start) {
            Some(finish) => self.between([start, finish], goal),
            None if paths.selector == Selector::All => {
                Ok(picker.pick(&mut self.unguided, start, goal)?.map_continue(drop))
            }
            None => self.shortest_to_each_end(start, goal),
        }
    }

    fn between(&mut self, ends: [Vertex; 2], goal: &mut Goal<'_>) -> Result<ControlFlow<()>> {
        let (reader, picker) = (&self.paths.reader, &mut self.picker);
        let last = reader.machine.last_state(Direction::Forward);
        // Longer walks are looked at only if all are wanted, or all the shortest break the mode.
        for shortest in
            [true, false].into_iter().skip(usize::from(picker.selector == Selector::All))
        {
            let distances = Distances::between(reader, ends, shortest, &mut picker.scratch)?;
            if distances.get(last, ends[1]).is_none() {
                break;
            }
            let mut product =
                Product::new(reader, Direction::Backward, Some(&distances), &picker.scratch)
                    .direct(shortest);
            match picker.pick(&mut product, ends[1], goal)? {
                Continue(false) => {}
                flow => return Ok(flow.map_continue(drop)),
            }
        }
        Ok(Continue(()))
    }

    fn shortest_to_each_end(
        &mut self,
        start: Vertex,
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<()>> {
        let (reader, direction, picker) =
            (&self.paths.reader, self.paths.direction(), &mut self.picker);
        let back = direction.reverse();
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
        let mut length = (self.selector != Selector::All).then_some(root.to_go);
        if let (Goal::Count(count), Mode::Walk) = (&mut *goal, self.mode) {
            let walks =
                if wants_one { 1 } else { product.count_walks(root.node, &mut self.scratch)? };
            **count = add_counts(**count, walks)?;
            return Ok(Continue(true));
        }
        loop {
            match self.descend(product, root, length, wants_one, goal)? {
                Continue((false, longer @ Some(_))) if !product.is_direct() => length = longer,
                flow => return Ok(flow.map_continue(|(found, _)| found)),
            }
        }
    }

    /// Tells whether any path has that length, and the next length worth trying.
    fn descend(
        &mut self,
        product: &mut Product<'_, '_>,
        root: Link,
        length: Option<u32>,
        wants_one: bool,
        goal: &mut Goal<'_>,
    ) -> Result<ControlFlow<(), (bool, Option<u32>)>> {
        let (direction, mut found, mut flow) = (product.direction(), false, Continue(()));
        let ending = self.descent.run(product, root, length, &mut self.scratch, &mut |walk| {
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

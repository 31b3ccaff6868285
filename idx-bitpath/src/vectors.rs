//! The other two indexes: each node's successor edges and predecessor edges, as run-length
//! compressed bit-vectors over edge ids.

use std::ops::Range;

use pathlace_graph_core::{
    Budget, Direction, Flat, Packed, Result, Run, RunLists, Scratch, stored_as,
};

use crate::edge_table::{EdgeTable, Node};

/// If exact vectors do not fit, each is cut to so many runs, and then to a quarter as many until
/// they do. That makes at most seven tries, each given up as soon as it is too large.
const FIRST_CAP: usize = 1024;
const CAP_DIVISOR: usize = 4;

/// Memory is reserved whenever so many runs have been added.
const RESERVE_EVERY: usize = 1 << 14;

/// The vectors of one direction.
#[derive(Clone, Debug)]
pub(crate) struct Vectors {
    /// Where each vector's runs start. Predecessor vectors lie in falling order of their nodes.
    offsets: Flat<u32>,
    starts: Packed,
    ends: Packed,
    /// One for a vector that was widened to save space, and so has edges that it should not.
    widened: Packed,
    pub(crate) widened_count: usize,
}

stored_as!(Vectors { offsets, starts, ends, widened, widened_count });

/// One node's vector.
#[derive(Clone)]
pub(crate) struct Vector<'v> {
    of: &'v Vectors,
    runs: Range<usize>,
    pub(crate) is_exact: bool,
}

impl Vectors {
    /// With at most `allowance` runs in all, and a few more for each node if that is too tight.
    pub(crate) fn new(
        edges: &EdgeTable,
        direction: Direction,
        allowance: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let _memory = budget.reserve(24 * edges.node_count())?;
        let mut most = usize::MAX;
        loop {
            let allowance = if most > 1 { allowance.min(u32::MAX as usize) } else { usize::MAX };
            match Self::propagate(edges, direction, most, allowance, budget)? {
                Some(vectors) => return Ok(vectors),
                None => most = (most / CAP_DIVISOR).min(FIRST_CAP),
            }
        }
    }

    /// A node's vector is its own edges and its neighbours' vectors, cut down to `most` runs.
    fn propagate(
        edges: &EdgeTable,
        direction: Direction,
        most: usize,
        allowance: usize,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let (mut lists, mut widened, nodes) = (RunLists::default(), Vec::new(), edges.node_count());
        let (scratch, mut memory, mut neighbours) =
            (&mut Scratch::new(0, budget), budget.empty_reservation(), Vec::new());
        for place in 0..nodes {
            let before = lists.all().len();
            match direction {
                Direction::Forward => {
                    let own = edges.leaving(place as Node);
                    neighbours.extend(own.clone().map(|edge| edges.head(edge) as usize));
                    lists.add([own.start, own.end]);
                }
                Direction::Backward => {
                    let own = edges.entering((nodes - 1 - place) as Node);
                    neighbours
                        .extend(own.iter().map(|&edge| nodes - 1 - edges.tail(edge) as usize));
                    own.iter().for_each(|&edge| lists.add([edge, edge + 1]));
                }
            }
            neighbours.dedup();
            let mut is_widened = false;
            for neighbour in neighbours.drain(..).filter(|&neighbour| neighbour != place) {
                lists.inherit(neighbour);
                is_widened |= widened[neighbour];
            }
            scratch.spend(8 + 4 * (lists.all().len() - before))?;
            widened.push(!lists.finish(most) || is_widened);
            if lists.all().len() > allowance {
                return Ok(None);
            }
            if before / RESERVE_EVERY != lists.all().len() / RESERVE_EVERY {
                memory.resize(lists.bytes() + 8 * lists.all().len())?;
            }
            if place % 4096 == 0 && direction == Direction::Backward {
                budget.report_progress(0.25 + 0.75 * place as f64 / nodes as f64);
            }
        }
        let [starts, ends] =
            [0, 1].map(|side| Packed::new(lists.all().iter().map(move |run| run[side])));
        let offsets = std::iter::once(0)
            .chain((0..nodes).map(|place| lists.range(place).end as u32))
            .collect();
        let widened_count = widened.iter().filter(|&&widened| widened).count();
        Ok(Some(Self {
            offsets,
            starts,
            ends,
            widened_count,
            widened: Packed::new(widened.iter().map(|&widened| widened.into())),
        }))
    }

    #[inline]
    pub(crate) fn get(&self, node: Node, direction: Direction) -> Vector<'_> {
        let place = direction.orient(node as usize, self.offsets.len() - 2 - node as usize).0;
        Vector {
            of: self,
            runs: self.offsets[place] as usize..self.offsets[place + 1] as usize,
            is_exact: self.widened.get(place) == 0,
        }
    }

    pub(crate) fn run_count(&self) -> usize {
        self.starts.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.offsets.bytes() + self.starts.bytes() + self.ends.bytes() + self.widened.bytes()
    }
}

impl Vector<'_> {
    /// The first of the runs left that ends after `edge`. Those before it are dropped, in time
    /// logarithmic in their number.
    #[inline]
    pub(crate) fn seek(&mut self, edge: u32) -> Option<Run> {
        let (Range { mut start, end }, mut stride) = (self.runs.clone(), 1);
        while start + stride <= end && self.of.ends.get(start + stride - 1) <= edge {
            (start, stride) = (start + stride, stride * 4);
        }
        start = self.of.ends.lower_bound(start..end.min(start + stride - 1), edge + 1);
        self.runs.start = start;
        (start < end).then(|| [self.of.starts.get(start), self.of.ends.get(start)])
    }

    /// The runs that are in both vectors. Neither is expanded, and each leaps over the other's gaps.
    #[inline]
    pub(crate) fn intersect(mut self, mut other: Self) -> impl Iterator<Item = Run> {
        let mut from = 0;
        std::iter::from_fn(move || {
            loop {
                let ours = self.seek(from)?;
                let theirs = other.seek(from.max(ours[0]))?;
                let both = [from.max(ours[0]).max(theirs[0]), ours[1].min(theirs[1])];
                from = both[0].max(both[1]);
                if both[0] < both[1] {
                    return Some(both);
                }
            }
        })
    }
}

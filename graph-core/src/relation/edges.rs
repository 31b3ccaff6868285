use super::lookup::{Lookup, carry_along_rows, image_of_rows};
use super::{Pairs, ROW_COST, Relation};
use crate::{
    Budget, Bundle, Direction, Graph, Label, LabelSet, LabelStatistics, Result, Rows, RowsBuilder,
    Scratch, Tagged, Vertex, VertexSet,
};

/// A rare label's row takes a binary search to find.
const RARE_ROW_COST: usize = 4 * ROW_COST;

/// So many copies are read in the time that one row of the rare labels is.
const MOST_COPIES: usize = RARE_ROW_COST / ROW_COST;

/// The pairs joined by an edge with one of some labels, read straight from the graph.
#[derive(Clone, Debug)]
pub struct Edges<'g> {
    graph: &'g Graph,
    labels: LabelSet,
    orientation: Direction,
    /// One bit for each of the graph's common labels that is among `labels`.
    common: u32,
    /// The rows of the rare ones, if they are few and all have been copied.
    copies: Vec<&'g [Rows; 2]>,
    /// Whether any has to be read from the rows that the rare labels share.
    rare: bool,
}

impl<'g> Edges<'g> {
    /// The edges of `graph` that have one of `labels`; inverted if `orientation` is backward.
    pub fn new(graph: &'g Graph, labels: LabelSet, orientation: Direction) -> Self {
        let bits = graph.common.iter().enumerate();
        let common =
            bits.fold(0, |all, (at, own)| all | u32::from(labels.contains(own.label)) << at);
        let rare = graph.rare.edge_count() > 0
            && (labels.is_complement() || labels.listed().len() > common.count_ones() as usize);
        let mut edges = Self { graph, labels, orientation, common, copies: Vec::new(), rare };
        let copies = edges.copyable().map(|label| graph.rare.copy_of(label));
        if let Some(copies) = copies.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty()) {
            (edges.copies, edges.rare) = (copies, false);
        }
        edges
    }

    /// Its rare labels, if it would gain by copies of them.
    #[inline]
    fn copyable(&self) -> impl Iterator<Item = Label> {
        let (listed, common) = (self.labels.listed(), &self.graph.common);
        let are_few = listed.len() <= self.common.count_ones() as usize + MOST_COPIES;
        let listed =
            if self.rare && are_few && !self.labels.is_complement() { listed } else { &[] };
        listed.iter().copied().filter(|&label| common.iter().all(|own| own.label != label))
    }

    /// Has the graph keep the rare ones among its labels in rows of their own, if that takes at most
    /// `work` for each, and little memory. `Edges` that are made later read those.
    #[doc(hidden)]
    pub fn keep_rows(&self, work: impl Fn() -> f64, budget: &Budget) -> Result<()> {
        let bounds = (self.graph.vertex_bound(), self.graph.label_bound());
        self.copyable().try_for_each(|label| self.graph.rare.copy(label, bounds, work(), budget))
    }

    /// Upper bounds on the number of pairs, sources and targets; exact for a single label.
    pub fn statistics(&self) -> LabelStatistics {
        let graph = self.graph;
        let (mut edges, mut starts) = (0, [0, 0]);
        let mut add = |more: usize, starts_of: &dyn Fn(Direction) -> usize| {
            edges += more;
            for direction in Direction::BOTH {
                starts[direction as usize] += starts_of(direction.along(self.orientation));
            }
        };
        let mut add_label = |label| {
            let size = graph.label_statistics(label);
            add(size.edges, &|direction| size.starts(direction));
        };
        if self.labels.is_complement() {
            let common = graph.common.iter().map(|common| common.label);
            common.filter(|&label| self.labels.contains(label)).for_each(add_label);
            add(graph.rare.edge_count(), &|direction| graph.rare.start_count(direction));
        } else {
            self.labels.listed().iter().copied().for_each(&mut add_label);
        }
        let [sources, targets] = starts.map(|count| count.min(graph.vertex_count()));
        LabelStatistics { edges, sources, targets }
    }

    /// How many times a stored row's cost it takes to find one of its rows.
    pub fn lookup_cost(&self) -> usize {
        self.own_row_count() + usize::from(self.rare) * RARE_ROW_COST / ROW_COST
    }

    /// A copy of the pairs, whose rows lie ready.
    pub fn to_pairs(&self, budget: &Budget) -> Result<Pairs> {
        let memory = budget.reserve(16 * self.statistics().edges)?;
        let scratch = &mut Scratch::new(self.vertex_bound(), budget);
        // The graph lists the sources of a rare label, but not its targets.
        let (direction, mut rows, mut row) = (self.orientation, RowsBuilder::new(), scratch.set());
        for vertex in self.starts(direction, scratch)? {
            if let Some(label) = self.labels.single() {
                rows.push(vertex, self.graph.neighbours(vertex, label, Direction::Forward));
            } else {
                self.image(direction, &[vertex], &mut row, scratch)?;
                row.sort();
                rows.push(vertex, row.as_slice());
                row.clear();
            }
            scratch.spend(RARE_ROW_COST)?;
        }
        scratch.recycle(row);
        drop(memory);
        Pairs::from_rows(self.vertex_bound(), rows.finish(), direction).charged(budget)
    }

    /// The rows of each label that has its own, for moving along the graph's edges in direction `way`.
    #[inline]
    fn own_rows(&self, way: Direction) -> impl Iterator<Item = &'g Rows> {
        let (graph, mut left, mut copies) = (self.graph, self.common, self.copies.iter());
        std::iter::from_fn(move || {
            let common = graph.common.get(left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            let rows = common.map(|common| &common.rows).or_else(|| copies.next().copied())?;
            Some(&rows[way as usize])
        })
    }

    #[inline]
    fn own_row_count(&self) -> usize {
        self.common.count_ones() as usize + self.copies.len()
    }
}

impl Lookup for Edges<'_> {
    #[inline]
    fn any_slice(
        &self,
        direction: Direction,
        vertex: Vertex,
        mut found: impl FnMut(&[Vertex]) -> bool,
    ) -> bool {
        let way = direction.along(self.orientation);
        self.own_rows(way).any(|rows| found(rows.row(vertex)))
            || self.rare && self.graph.rare.any_slice(vertex, &self.labels, way, found)
    }
}

impl Relation for Edges<'_> {
    fn vertex_bound(&self) -> usize {
        self.graph.vertex_bound()
    }

    fn image(
        &self,
        direction: Direction,
        from: &[Vertex],
        into: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let way = direction.along(self.orientation);
        for rows in self.own_rows(way) {
            image_of_rows(rows, from, into, scratch)?;
        }
        if self.rare {
            for &vertex in from {
                let mut work = RARE_ROW_COST;
                let enough = self.graph.rare.any_slice(vertex, &self.labels, way, |slice| {
                    into.insert_all(slice);
                    work += slice.len();
                    into.has_enough()
                });
                scratch.spend(work)?;
                if enough {
                    break;
                }
            }
        }
        Ok(())
    }

    fn carry(
        &self,
        direction: Direction,
        from: &[Tagged],
        into: &mut Bundle,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        let way = direction.along(self.orientation);
        for rows in self.own_rows(way) {
            carry_along_rows(rows, from, into, scratch)?;
        }
        for tagged in from.iter().take_while(|_| self.rare) {
            let mut work = RARE_ROW_COST;
            self.graph.rare.any_slice(tagged.vertex, &self.labels, way, |slice| {
                into.insert_all(slice, tagged.rows);
                work += slice.len();
                false
            });
            scratch.spend(work)?;
        }
        Ok(())
    }

    fn count_carried(
        &self,
        direction: Direction,
        from: &[Tagged],
        scratch: &mut Scratch<'_>,
    ) -> Result<u64> {
        let far_ends = self.stored(direction.reverse());
        let are_disjoint = far_ends.is_some_and(|rows| rows.row_count() == rows.entry_count());
        self.count_reached(direction, from, are_disjoint, scratch)
    }

    fn restrict(
        &self,
        direction: Direction,
        from: &[Tagged],
        candidates: &mut Vec<Tagged>,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.keep_carried(direction, from, candidates, scratch)
    }

    fn starts(&self, direction: Direction, scratch: &mut Scratch<'_>) -> Result<Vec<Vertex>> {
        if let Some(rows) = self.stored(direction) {
            scratch.spend(rows.row_count())?;
            return Ok(rows.keys());
        }
        let (way, rare) = (direction.along(self.orientation), &self.graph.rare);
        if let (Some(label), Direction::Forward) = (self.labels.single(), way) {
            return Ok(rare.sources(label).collect());
        }
        let mut starts = scratch.set();
        self.own_rows(way).for_each(|rows| starts.insert_all(&rows.keys()));
        if self.labels.is_complement() {
            starts.insert_all(&rare.starts(way));
        } else if self.rare {
            for &label in self.labels.listed() {
                rare.sources(label).for_each(|source| match way {
                    Direction::Forward => starts.insert_all(&[source]),
                    Direction::Backward => {
                        starts.insert_all(rare.neighbours(source, label, Direction::Forward));
                    }
                });
            }
        }
        scratch.spend(starts.len())?;
        Ok(scratch.into_sorted(starts))
    }

    fn start_count(&self, direction: Direction) -> usize {
        self.statistics().starts(direction)
    }

    fn fan_out(&self, direction: Direction) -> f64 {
        let size = self.statistics();
        size.edges as f64 / size.starts(direction).max(1) as f64
    }

    fn size_hint(&self) -> Option<u64> {
        Some(self.statistics().edges as u64)
    }

    #[inline]
    fn stored(&self, direction: Direction) -> Option<&Rows> {
        let alone = self.own_row_count() == 1 && !self.rare;
        self.own_rows(direction.along(self.orientation)).next().filter(|_| alone)
    }

    fn has_quick_tests(&self) -> bool {
        true
    }

    fn contains(&self, source: Vertex, target: Vertex, scratch: &mut Scratch<'_>) -> Result<bool> {
        scratch.spend(2 * ROW_COST)?;
        // Only a slice of one label is sorted.
        let sorted = self.labels.single().is_some();
        let holds = |row: &[Vertex]| {
            if sorted { row.binary_search(&target).is_ok() } else { row.contains(&target) }
        };
        Ok(self.any_slice(Direction::Forward, source, holds))
    }

    fn meets(
        &self,
        direction: Direction,
        from: &VertexSet,
        to: &VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<bool> {
        self.sets_meet(direction, from, to, scratch)
    }

    fn retain(
        &self,
        direction: Direction,
        from: &VertexSet,
        candidates: &mut VertexSet,
        scratch: &mut Scratch<'_>,
    ) -> Result<()> {
        self.keep_reached(direction, from, candidates, scratch)
    }

    fn count(&self, budget: &Budget) -> Result<u64> {
        match self.labels.single() {
            Some(label) => Ok(self.graph.label_statistics(label).edges as u64),
            None => super::count_rows(self, Direction::Forward, budget),
        }
    }
}

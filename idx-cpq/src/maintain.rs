//! Lazy maintenance: a pair whose label sequences change leaves its class, and no class is merged.

use hashbrown::HashMap;
use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::{
    Budget, Changes, Direction, Graph, Relation, Scratch, Vertex, VertexSet,
};
use pathlace_query_lang::{Expr, Letter};

use crate::options::both_ways;
use crate::overlay::BYTES_PER_MOVE;
use crate::sequence::{Scope, Sequence};
use crate::{Error, Index, Result};

/// A graph, and the sequences that matter in it.
type View<'a> = (&'a Graph, &'a Scope);

impl Index {
    /// Follows `changes` to edges, labels and vertices. It looks only at the pairs near them.
    /// If it is stopped, the index is as it was.
    pub fn update(&mut self, changes: &Changes, budget: &Budget) -> Result<()> {
        let (before, after) = (changes.before(), changes.after());
        if !self.is_for(before) {
            return Err(Error::WrongGraph);
        }
        // A path through a changed edge has its nearer end within half of its other edges. The
        // mirror of each pair is filed with it, so that end is taken as the source.
        let scratch = &mut Scratch::new(after.vertex_bound(), budget);
        let mut near = scratch.set();
        changes.edges().for_each(|edge| near.insert_all(&[edge.source, edge.target]));
        let longest = self
            .scope
            .interests
            .0
            .as_ref()
            .map_or(self.scope.k, |all| all.iter().map(|one| one.len()).max().unwrap_or(1));
        let (mut sources, mut done) = (0, 0);
        for distance in 0..longest {
            let level = done..near.len();
            sources = if 2 * distance < longest { level.end } else { sources };
            done = level.end;
            for at in level.take_while(|_| distance + 1 < longest) {
                let vertex = near.as_slice()[at];
                for (graph, direction) in [before, after]
                    .into_iter()
                    .flat_map(|graph| Direction::BOTH.map(|way| (graph, way)))
                {
                    graph.edges_at(vertex, direction).for_each(|(_, far)| near.insert_all(&[far]));
                }
                scratch.spend(64)?;
            }
        }
        let scope = self.scope.clone();
        self.refile(
            &near.as_slice()[..sources],
            Some(&near),
            [(before, &scope), (after, &scope)],
            budget,
        )?;
        (self.fingerprint, self.vertex_bound) = (after.fingerprint(), after.vertex_bound());
        Ok(())
    }

    /// Covers one more sequence of `graph`, and its inverse.
    pub fn insert_interest(
        &mut self,
        graph: &Graph,
        sequence: &Expr,
        budget: &Budget,
    ) -> Result<()> {
        let (old, mut new, both) =
            (self.scope.clone(), self.scope.clone(), both_ways(sequence, self.scope.k)?);
        let interests = new.interests.0.as_mut().ok_or(Error::NotInterestAware)?;
        if !self.is_for(graph) {
            return Err(Error::WrongGraph);
        }
        if !old.covers(both[0]) {
            interests.extend(both);
            interests.sort_unstable();
            interests.dedup();
            let first = Letter::from_code(both[0].0[0]).edges(graph);
            let sources = first
                .starts(Direction::Forward, &mut Scratch::new(graph.vertex_bound(), budget))?;
            self.refile(&sources, None, [(graph, &old), (graph, &new)], budget)?;
            self.scope = new;
        }
        Ok(())
    }

    /// Stops covering a sequence and its inverse. No pair moves.
    pub fn delete_interest(&mut self, sequence: &Expr) -> Result<()> {
        let both = both_ways(sequence, self.scope.k)?;
        let interests = self.scope.interests.0.as_mut().ok_or(Error::NotInterestAware)?;
        interests
            .extract_if(.., |interest| both.contains(interest))
            .for_each(|interest| self.classes.forget(interest));
        Ok(())
    }

    /// Merges the classes that no look-up tells apart, and packs all into flat arrays again.
    pub fn compact(&mut self, budget: &Budget) -> Result<()> {
        let _memory = budget.reserve(32 * self.classes.pair_count())?;
        self.classes = self.classes.pack(self.vertex_bound, true, budget)?.into();
        Ok(())
    }

    /// Moves the pairs from `sources` to `targets` whose sequences differ in the two views.
    fn refile(
        &mut self,
        sources: &[Vertex],
        targets: Option<&VertexSet>,
        [old, new]: [View<'_>; 2],
        budget: &Budget,
    ) -> Result<()> {
        let memory = budget.empty_reservation();
        let moves = map_chunks(
            sources.len(),
            || Scratch::new(new.0.vertex_bound(), budget),
            |scratch, chunk| {
                let mut moves = Vec::new();
                for &source in &sources[chunk] {
                    let (mut old, new) = (
                        sequences_from(old, source, targets, scratch)?,
                        sequences_from(new, source, targets, scratch)?,
                    );
                    let before = moves.len();
                    moves.extend(
                        new.into_iter()
                            .filter(|(target, now)| old.remove(target).as_ref() != Some(now))
                            .map(|(target, now)| (source, target, now)),
                    );
                    moves.extend(old.into_keys().map(|target| (source, target, Vec::new())));
                    moves[before..].sort_unstable_by_key(|one| one.1);
                    memory.grow(4 * BYTES_PER_MOVE * (moves.len() - before))?;
                }
                Ok(moves)
            },
        )?;
        for (source, target, mut sequences) in moves.into_iter().flatten() {
            sequences.extend((source == target).then_some(Sequence::EMPTY));
            self.classes.refile((source, target), &sequences);
            if source != target {
                sequences.iter_mut().for_each(|sequence| *sequence = sequence.inverse());
                sequences.sort_unstable();
                self.classes.refile((target, source), &sequences);
            }
        }
        Ok(())
    }
}

/// The covered sequences, ascending, that lead from `source` to each of `targets`.
fn sequences_from(
    (graph, scope): View<'_>,
    source: Vertex,
    targets: Option<&VertexSet>,
    scratch: &mut Scratch<'_>,
) -> pathlace_graph_core::Result<HashMap<Vertex, Vec<Sequence>>> {
    let (mut found, mut open, mut edges) =
        (HashMap::<_, Vec<_>>::new(), vec![(Sequence::EMPTY, vec![source])], Vec::new());
    let is_target = |vertex| targets.is_none_or(|targets| targets.contains(vertex));
    while let Some((prefix, ends)) = open.pop() {
        let is_last = prefix.len() + 1 == scope.k;
        for (&end, direction) in ends.iter().flat_map(|end| Direction::BOTH.map(|way| (end, way))) {
            graph.edges_at(end, direction).for_each(|(label, far)| {
                if !is_last || is_target(far) {
                    edges.push((Letter::new(label, direction), far));
                }
            });
        }
        scratch.spend(8 * (ends.len() + edges.len()))?;
        edges.sort_unstable_by_key(|edge| edge.0);
        for same in edges.chunk_by(|a, b| a.0 == b.0) {
            let (sequence, mut reached) = (prefix.then(same[0].0), scratch.set());
            same.iter().for_each(|edge| reached.insert_all(&[edge.1]));
            if scope.covers(sequence) {
                reached
                    .as_slice()
                    .iter()
                    .filter(|&&end| is_target(end))
                    .for_each(|&end| found.entry(end).or_default().push(sequence));
            }
            open.extend(scope.continues(sequence).then(|| (sequence, reached.as_slice().to_vec())));
            scratch.recycle(reached);
        }
        edges.clear();
    }
    found.values_mut().for_each(|sequences| sequences.sort_unstable());
    Ok(found)
}

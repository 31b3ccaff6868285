//! The partition of pairs: by bottom-up k-path-bisimulation, or by the interests that join them.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::relation::{Compose, Shared};
use pathlace_graph_core::{
    Budget, Direction, Graph, Relation, Reservation, Result, Rows, Scratch, Vertex,
};
use pathlace_query_lang::Letter;

use crate::classify::{Classified, Item, LOOP, Signatures, classify};
use crate::sequence::{Scope, Sequence};

/// Marks an item as an interest's place in their list, and not a letter.
const INTEREST: Item = 1 << 32;
/// In place of a last edge's block: the pair was in this block at the level before.
const NO_EDGE: u32 = u32::MAX - 1;
/// The share of a build that goes into classifying.
const CLASSIFYING: f64 = 0.9;

/// The paper's two maps, before they are packed.
pub(crate) struct Partition {
    pub(crate) pairs: Classified,
    /// The classes that each sequence joins, ascending.
    pub(crate) lists: BTreeMap<Sequence, Vec<u32>>,
}

pub(crate) fn partition(
    graph: &Graph,
    scope: &Scope,
    budget: &Budget,
    memory: &Reservation,
) -> Result<Partition> {
    if let Some(interests) = &scope.interests.0 {
        return by_sequences(graph, interests, CLASSIFYING, budget, memory);
    }
    let progress = |level: usize| CLASSIFYING / 10f64.powi((scope.k - level) as i32);
    let first = by_sequences(graph, &[], progress(1), budget, memory)?;
    let mut last = None;
    for level in 2..=scope.k {
        last = Some(refine(
            last.as_ref().unwrap_or(&first),
            &first,
            graph,
            progress(level - 1)..progress(level),
            budget,
            memory,
        )?);
    }
    Ok(last.unwrap_or(first))
}

/// Pairs are alike if the same single letters and the same `interests` join them.
fn by_sequences(
    graph: &Graph,
    interests: &[Sequence],
    until: f64,
    budget: &Budget,
    memory: &Reservation,
) -> Result<Partition> {
    let compose = |sequence: &Sequence| {
        Compose::new(
            sequence.letters().map(|letter| Arc::new(letter.edges(graph)) as Shared<'_>).collect(),
        )
    };
    let relations = Vec::from_iter(interests.iter().map(compose));
    let describe = |source, found: &mut Vec<_>, scratch: &mut Scratch<'_>| {
        for direction in Direction::BOTH {
            graph.edges_at(source, direction).for_each(|(label, far)| {
                found.push((far, Letter::new(label, direction).code().into()));
            });
        }
        let mut row = scratch.set();
        for (at, (interest, relation)) in (0..).zip(interests.iter().zip(&relations)) {
            let first = Letter::from_code(interest.0[0]);
            if !graph.neighbours(source, first.label(), first.direction()).is_empty() {
                relation.image(Direction::Forward, &[source], &mut row, scratch)?;
                found.extend(row.as_slice().iter().map(|&target| (target, INTEREST | at)));
                row.clear();
            }
        }
        scratch.recycle(row);
        Ok(())
    };
    let (pairs, signatures) = classify(graph.vertex_bound(), describe, 0.0..until, budget, memory)?;
    let lists = list_classes(pairs.class_count, &signatures, budget, memory, |item, visit| {
        visit(if item < INTEREST {
            Sequence::new([Letter::from_code(item as u32)])
        } else {
            interests[(item ^ INTEREST) as usize]
        });
    })?;
    Ok(Partition { pairs, lists })
}

/// One round of the paper's Algorithm 1. Pairs stay alike if they were so in `previous`, and the
/// same (block of `previous`, block of one edge) lead from their sources to their targets.
fn refine(
    previous: &Partition,
    edges: &Partition,
    graph: &Graph,
    stage: std::ops::Range<f64>,
    budget: &Budget,
    memory: &Reservation,
) -> Result<Partition> {
    let item = |block: u32, edge_block: u32| Item::from(block) << 32 | Item::from(edge_block);
    let describe = |source: Vertex, found: &mut Vec<_>, scratch: &mut Scratch<'_>| {
        let mut room = budget.empty_reservation();
        for (middle, block) in previous.pairs.row(source) {
            found.push((middle, item(block, NO_EDGE)));
            found.extend(
                edges
                    .pairs
                    .row(middle)
                    .map(|(target, edge_block)| (target, item(block, edge_block))),
            );
            scratch.spend(4 + edges.pairs.targets.range(middle).len())?;
            if found.len() > 1 << 20 {
                room.resize(40 * found.len())?;
            }
        }
        Ok(())
    };
    let (pairs, signatures) = classify(graph.vertex_bound(), describe, stage, budget, memory)?;
    let (prefixes, letters) = (previous.by_class(), edges.by_class());
    let lists = list_classes(pairs.class_count, &signatures, budget, memory, |item, visit| {
        for prefix in prefixes.of((item >> 32) as u32).filter(|&prefix| prefix != Sequence::EMPTY) {
            match item as u32 {
                NO_EDGE => visit(prefix),
                block => letters
                    .of(block)
                    .flat_map(Sequence::letters)
                    .for_each(|letter| visit(prefix.then(letter))),
            }
        }
    })?;
    Ok(Partition { pairs, lists })
}

/// The paper's Algorithm 2, given the sequences that each item of a signature stands for.
fn list_classes(
    class_count: usize,
    signatures: &Signatures,
    budget: &Budget,
    memory: &Reservation,
    sequences_of: impl Fn(Item, &mut dyn FnMut(Sequence)) + Sync,
) -> Result<BTreeMap<Sequence, Vec<u32>>> {
    let pieces = map_chunks(
        class_count,
        || (),
        |(), classes| {
            let mut lists = HashMap::<Sequence, Vec<u32>>::new();
            for class in classes {
                let mut list = |sequence| {
                    let list = lists.entry(sequence).or_default();
                    if list.last() != Some(&(class as u32)) {
                        list.push(class as u32);
                    }
                };
                for &item in signatures.get(class) {
                    if item == LOOP { list(Sequence::EMPTY) } else { sequences_of(item, &mut list) }
                }
            }
            budget.check()?;
            memory.grow(lists.values().map(|list| 64 + 12 * list.len()).sum()).map(|()| lists)
        },
    )?;
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    pieces
        .into_iter()
        .flatten()
        .for_each(|(sequence, classes)| lists.entry(sequence).or_default().extend(classes));
    Ok(lists)
}

/// The sequences of each class.
pub(crate) struct ByClass {
    sequences: Vec<Sequence>,
    pub(crate) places: Rows,
}

impl ByClass {
    #[inline]
    fn of(&self, class: u32) -> impl Iterator<Item = Sequence> + '_ {
        self.places.row(class).iter().map(|&place| self.sequences[place as usize])
    }
}

impl Partition {
    pub(crate) fn by_class(&self) -> ByClass {
        let places = (0..)
            .zip(self.lists.values())
            .flat_map(|(place, classes)| classes.iter().map(move |&class| (class, place)));
        ByClass {
            sequences: self.lists.keys().copied().collect(),
            places: Rows::bucketed(self.pairs.class_count, places),
        }
    }

    /// Drops the classes that have no pair. With `merge`, those of equal sequences become one.
    pub(crate) fn renumber(&mut self, merge: bool) {
        let (by_class, mut merged) = (self.by_class(), HashMap::new());
        let (mut numbers, mut next) = (vec![None; self.pairs.class_count], 0..);
        for class in &mut self.pairs.classes {
            *class = *numbers[*class as usize].get_or_insert_with(|| {
                let mut fresh = || next.next().expect("it has no end");
                if merge {
                    *merged.entry(by_class.places.row(*class)).or_insert_with(fresh)
                } else {
                    fresh()
                }
            });
        }
        self.pairs.class_count = next.start as usize;
        self.lists.retain(|_, classes| {
            *classes = classes.iter().filter_map(|&class| numbers[class as usize]).collect();
            classes.sort_unstable();
            classes.dedup();
            !classes.is_empty()
        });
    }
}

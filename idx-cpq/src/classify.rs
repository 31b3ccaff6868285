//! Sorts pairs into classes by their signatures.
//!
//! The paper sorts all pairs. But a pair's signature depends only on its source's neighbourhood,
//! so each source is handled on its own, in parallel, with a small accumulator.

use std::hash::BuildHasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use hashbrown::{DefaultHashBuilder, HashTable};
use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::{Budget, Error, Reservation, Result, Rows, Scratch, Vertex};

/// A signature is an ascending list of these.
pub(crate) type Item = u64;
/// The last item of the signature of a pair (v, v).
pub(crate) const LOOP: Item = Item::MAX;

const BYTES_PER_PAIR: usize = 24;

/// Pairs with their classes, by source and then target.
pub(crate) struct Classified {
    pub(crate) targets: Rows,
    /// One for each entry of `targets`.
    pub(crate) classes: Vec<u32>,
    pub(crate) class_count: usize,
}

impl Classified {
    #[inline]
    pub(crate) fn row(&self, source: Vertex) -> impl Iterator<Item = (Vertex, u32)> + '_ {
        self.targets
            .row(source)
            .iter()
            .copied()
            .zip(self.classes[self.targets.range(source)].iter().copied())
    }
}

/// Numbers signatures. It compares them whole: equal hashes are not equal signatures.
#[derive(Default)]
pub(crate) struct Signatures {
    /// (hash, where the items start, how many they are, number).
    table: HashTable<(u64, usize, u32, u32)>,
    items: Vec<Item>,
    /// By number, once [`classify`] is done.
    spans: Vec<(usize, u32)>,
}

impl Signatures {
    pub(crate) fn get(&self, class: usize) -> &[Item] {
        let (start, length) = self.spans[class];
        &self.items[start..][..length as usize]
    }

    /// The number of `signature`. If it is new, `number` gives that.
    #[inline]
    fn number(&mut self, hash: u64, signature: &[Item], number: impl FnOnce() -> u32) -> u32 {
        let is_equal = |&(known, start, length, _): &(u64, usize, u32, u32)| {
            known == hash && self.items[start..][..length as usize].iter().eq(signature)
        };
        if let Some(found) = self.table.find(hash, is_equal) {
            return found.3;
        }
        let (start, length) = (self.items.len(), signature.len() as u32);
        self.items.extend_from_slice(signature);
        self.spans.push((start, length));
        self.table.insert_unique(hash, (hash, start, length, number()), |entry| entry.0).get().3
    }
}

/// One thread's working state.
struct Worker<'a> {
    scratch: Scratch<'a>,
    /// The items of the present source, each with its target.
    found: Vec<(Vertex, Item)>,
    /// Zero between sources.
    places: Vec<u32>,
    grouped: Vec<Item>,
    /// The signatures that this thread has seen, so that it seldom takes the lock.
    seen: Signatures,
}

/// The pairs of some consecutive sources.
#[derive(Default)]
struct Piece {
    lengths: Vec<u32>,
    targets: Vec<Vertex>,
    classes: Vec<u32>,
}

/// Classifies the pairs for which `describe` gives items, in any order and with repeats. Classes
/// are numbered as they first occur, so the result is the same at any thread count. `stage` is
/// the stretch of the whole build's progress that this is.
pub(crate) fn classify(
    vertex_bound: usize,
    describe: impl Fn(Vertex, &mut Vec<(Vertex, Item)>, &mut Scratch<'_>) -> Result<()> + Sync,
    stage: std::ops::Range<f64>,
    budget: &Budget,
    memory: &Reservation,
) -> Result<(Classified, Signatures)> {
    let (shared, hasher, done) =
        (Mutex::new(Signatures::default()), DefaultHashBuilder::default(), AtomicUsize::new(0));
    let worker = || Worker {
        scratch: Scratch::new(vertex_bound, budget),
        found: Vec::new(),
        places: vec![0; vertex_bound],
        grouped: Vec::new(),
        seen: Signatures::default(),
    };
    let pieces = map_chunks(vertex_bound, worker, |worker, sources| {
        let mut piece = Piece::default();
        for source in sources.clone() {
            describe(source as Vertex, &mut worker.found, &mut worker.scratch)?;
            let (pairs, items) = (piece.targets.len(), worker.seen.items.len());
            worker.file(source as Vertex, &mut piece, |seen, signature| {
                let hash = hasher.hash_one(signature);
                seen.number(hash, signature, || {
                    let mut shared = shared.lock().expect("nothing panics under this lock");
                    let next = shared.spans.len() as u32;
                    shared.number(hash, signature, || next)
                })
            })?;
            if piece.targets.len() > pairs {
                memory.grow(
                    BYTES_PER_PAIR * (piece.targets.len() - pairs)
                        + 24 * (worker.seen.items.len() - items),
                )?;
            }
        }
        let share =
            (done.fetch_add(sources.len(), Relaxed) + sources.len()) as f64 / vertex_bound as f64;
        budget.report_progress(stage.start + share * (stage.end - stage.start));
        Ok(piece)
    })?;
    join_pieces(&pieces, shared.into_inner().expect("nothing panics under this lock"))
}

fn join_pieces(pieces: &[Piece], mut signatures: Signatures) -> Result<(Classified, Signatures)> {
    let total = pieces.iter().map(|piece| piece.targets.len()).sum::<usize>();
    u32::try_from(total).or(Err(Error::TooManyEdges))?;
    let targets = || {
        let ends = pieces.iter().flat_map(|piece| &piece.lengths).scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        Rows::from_offsets(
            std::iter::once(0).chain(ends).collect(),
            Vec::from_iter(pieces.iter().map(|piece| &piece.targets[..])).concat(),
        )
    };
    let arrived = std::mem::take(&mut signatures.spans);
    let classes = || {
        let (mut numbers, mut classes) = (vec![u32::MAX; arrived.len()], Vec::with_capacity(total));
        for piece in pieces {
            classes.extend(piece.classes.iter().map(|&class| {
                if numbers[class as usize] == u32::MAX {
                    numbers[class as usize] = signatures.spans.len() as u32;
                    signatures.spans.push(arrived[class as usize]);
                }
                numbers[class as usize]
            }));
        }
        classes
    };
    let (classes, targets) = rayon::join(classes, targets);
    Ok((Classified { targets, classes, class_count: arrived.len() }, signatures))
}

impl Worker<'_> {
    /// Groups what was found by target, with a counting sort, and adds each pair to `piece`.
    fn file(
        &mut self,
        source: Vertex,
        piece: &mut Piece,
        mut class_of: impl FnMut(&mut Signatures, &[Item]) -> u32,
    ) -> Result<()> {
        if self.found.iter().any(|found| found.0 == source) {
            self.found.push((source, LOOP));
        }
        let mut targets = self.scratch.set();
        for &(target, _) in &self.found {
            targets.insert_all(&[target]);
            self.places[target as usize] += 1;
        }
        targets.sort();
        targets.as_slice().iter().fold(0, |start, &target| {
            start + std::mem::replace(&mut self.places[target as usize], start)
        });
        self.grouped.resize(self.grouped.len().max(self.found.len()), 0);
        for &(target, item) in &self.found {
            self.grouped[self.places[target as usize] as usize] = item;
            self.places[target as usize] += 1;
        }
        let mut start = 0;
        for &target in targets.as_slice() {
            let end = std::mem::take(&mut self.places[target as usize]) as usize;
            let signature = distinct(&mut self.grouped[std::mem::replace(&mut start, end)..end]);
            piece.classes.push(class_of(&mut self.seen, signature));
        }
        piece.targets.extend_from_slice(targets.as_slice());
        piece.lengths.push(targets.len() as u32);
        self.scratch.recycle(targets);
        self.scratch.spend(4 + 4 * self.found.drain(..).len())
    }
}

#[inline]
fn distinct(items: &mut [Item]) -> &[Item] {
    if items.len() == 1 {
        return items;
    }
    items.sort_unstable();
    let mut last = 0;
    for at in 1..items.len() {
        last += usize::from(items[at] != items[last]);
        items[last] = items[at];
    }
    &items[..=last]
}

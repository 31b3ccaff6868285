//! Reductions that are kept from one query to the next.
//!
//! They are bounded twice: by a size of the cache's own, and by the budget that they were built
//! under, which evicts them as soon as any work needs the memory.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use pathlace_graph_core::{Evictable, Graph};
use pathlace_query_lang::Expr;

use crate::reduction::Reduction;

/// The entries are searched in full for the oldest, so they must be few.
const MAX_ENTRIES: usize = 256;

/// A reduction of one label reserves about four times what that label takes in the graph. So by
/// default a cache has room for a reduction of half the graph, and at least for this much.
const LEAST_DEFAULT_BYTES: usize = 64 << 20;
const DEFAULT_BYTES_PER_GRAPH_BYTE: usize = 2;

/// Under a memory limit it keeps one part in so many, so that most work needs no eviction.
const SHARE_OF_A_LIMIT: usize = 4;

/// What a [`Sharing`](crate::Sharing) has done, and holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The closures that were computed.
    pub built: u64,
    /// How often one was taken from the cache instead.
    pub reused: u64,
    /// The memory of those that are cached now.
    pub bytes: usize,
}

/// Reductions by the expression that they reduce. The least recently used goes first.
pub(crate) struct Cache {
    most_bytes: usize,
    /// Whether it serves queries with limits of their own. A tight one must not then cost the
    /// others what they have cached.
    is_shared: bool,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    entries: HashMap<Expr, Evictable<Reduction>>,
    built: u64,
    reused: u64,
}

impl Cache {
    /// A cache of at most so many bytes, or else of a size that suits `graph`.
    pub(crate) fn new(graph: &Graph, most_bytes: Option<usize>, is_shared: bool) -> Self {
        let default = || (DEFAULT_BYTES_PER_GRAPH_BYTE * graph.bytes()).max(LEAST_DEFAULT_BYTES);
        Self {
            most_bytes: most_bytes.unwrap_or_else(default),
            is_shared,
            contents: Mutex::default(),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.contents().entries.is_empty()
    }

    pub(crate) fn contains(&self, body: &Expr) -> bool {
        self.contents().entries.get(body).is_some_and(|entry| entry.bytes().is_some())
    }

    pub(crate) fn get(&self, body: &Expr) -> Option<Arc<Reduction>> {
        let mut contents = self.contents();
        let reduction = contents.entries.get(body)?.get()?;
        contents.reused += 1;
        // A reduction grows when its runs are first asked for.
        contents.trim(self.most_bytes);
        Some(reduction)
    }

    pub(crate) fn insert(&self, body: Expr, reduction: Arc<Reduction>, memory_limit: usize) {
        let most_bytes = self.most_bytes.min(memory_limit / SHARE_OF_A_LIMIT);
        let entry = Evictable::new(reduction);
        let mut contents = self.contents();
        contents.built += 1;
        // One that is too large would only push the others out before it goes itself.
        if entry.bytes().is_some_and(|bytes| bytes <= most_bytes) {
            contents.entries.insert(body, entry);
        }
        contents.trim(if self.is_shared { self.most_bytes } else { most_bytes });
    }

    /// Returns whether there was anything to drop.
    pub(crate) fn clear(&self) -> bool {
        self.contents().entries.drain().filter_map(|(_, entry)| entry.bytes()).count() > 0
    }

    pub(crate) fn statistics(&self) -> Statistics {
        let contents = self.contents();
        Statistics { built: contents.built, reused: contents.reused, bytes: contents.bytes() }
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Contents {
    fn bytes(&self) -> usize {
        self.entries.values().filter_map(Evictable::bytes).sum()
    }

    fn trim(&mut self, most_bytes: usize) {
        self.entries.retain(|_, entry| entry.bytes().is_some());
        while self.bytes() > most_bytes || self.entries.len() > MAX_ENTRIES {
            let oldest = self.entries.values().map(Evictable::last_used).min();
            self.entries.retain(|_, entry| Some(entry.last_used()) != oldest);
        }
    }
}

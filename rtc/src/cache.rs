use std::sync::Arc;

use hashbrown::HashMap;
use pathlace_query_lang::Expr;

use crate::reduction::Reduction;

const MAX_ENTRIES: usize = 256;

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
#[derive(Default)]
pub(crate) struct Cache {
    entries: HashMap<Expr, (Arc<Reduction>, u64)>,
    built: u64,
    reused: u64,
}

impl Cache {
    pub(crate) fn contains(&self, body: &Expr) -> bool {
        self.entries.contains_key(body)
    }

    pub(crate) fn get(&mut self, body: &Expr) -> Option<Arc<Reduction>> {
        let (reduction, last_used) = self.entries.get_mut(body)?;
        self.reused += 1;
        *last_used = self.built + self.reused;
        Some(reduction.clone())
    }

    /// Adds an entry, and then keeps at most a quarter of what would be `available` without any.
    pub(crate) fn insert(&mut self, body: Expr, reduction: Arc<Reduction>, available: usize) {
        self.built += 1;
        self.entries.insert(body, (reduction, self.built + self.reused));
        let most = available.saturating_add(self.statistics().bytes) / 4;
        while self.statistics().bytes > most || self.entries.len() > MAX_ENTRIES {
            let oldest = self.entries.values().map(|entry| entry.1).min();
            self.entries.retain(|_, entry| Some(entry.1) != oldest);
        }
    }

    /// Returns whether there was anything to drop.
    pub(crate) fn clear(&mut self) -> bool {
        self.entries.drain().count() > 0
    }

    pub(crate) fn statistics(&self) -> Statistics {
        Statistics {
            built: self.built,
            reused: self.reused,
            bytes: self.entries.values().map(|entry| entry.0.bytes()).sum(),
        }
    }
}

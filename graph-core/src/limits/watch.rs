use std::sync::OnceLock;

use super::Budget;
use crate::{Error, Result};

/// Items between two looks at the budget.
const CHECK_EVERY: u16 = 1 << 12;

impl Budget {
    /// Runs `work`, whose loops cannot return an error. Instead it passes their iterators through
    /// the [`Watch`], which ends them early if the budget runs out. The result is then dropped.
    pub fn watch<T>(&self, work: impl FnOnce(&Watch<'_>) -> T) -> Result<T> {
        let watch = Watch { budget: self, stopped: OnceLock::new() };
        let result = work(&watch);
        watch.stopped.into_inner().map_or(Ok(result), Err)
    }
}

/// See [`Budget::watch`].
#[derive(Debug)]
pub struct Watch<'b> {
    budget: &'b Budget,
    stopped: OnceLock<Error>,
}

impl Watch<'_> {
    /// `items`, until the budget runs out. From then on, every such iterator starts empty.
    #[inline]
    pub fn over<I: Iterator + Clone>(&self, items: I) -> impl Iterator<Item = I::Item> + Clone {
        let mut count = 0u16;
        items.take_while(move |_| {
            count = count.wrapping_add(1);
            count % CHECK_EVERY != 1 || self.goes_on()
        })
    }

    #[cold]
    fn goes_on(&self) -> bool {
        if let Err(error) = self.budget.check() {
            self.stopped.get_or_init(|| error);
        }
        self.stopped.get().is_none()
    }
}

//! Up to 64 walkers as one, for an iteration that runs once.
//!
//! Walkers at the same vertex and state, whose origins differ only in the last six bits, become one
//! update. Its difference is the set of those origins, and differences add up by union. So differential
//! itself merges them, and on a dense closure the work, the memory and the traffic shrink alike. A set
//! has no negative, which is why a standing query cannot do this.

use differential_dataflow::difference::{IsZero, Multiply, Semigroup};
use differential_dataflow::{AsCollection, Hashable};
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::vec::Map;

use super::first_seen::first_seen;
use super::walk::{Round, Walker, Walkers};
use super::{Diff, Epoch, Rows};
use crate::Row;

/// So many bundles become rows at one time. All at once, the rows could outgrow everything else.
const UNPACKED_AT_ONCE: usize = 4096;

/// A bit for each of the 64 origins that a bundle stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Origins(u64);

impl IsZero for Origins {
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl Semigroup for Origins {
    fn plus_equals(&mut self, other: &Self) {
        self.0 |= other.0;
    }
}

/// An edge carries them along, however many records it has.
impl Multiply<Diff> for Origins {
    type Output = Self;

    fn multiply(self, _: &Diff) -> Self {
        self
    }
}

pub(super) fn pack(walkers: Walkers<'_, Epoch, Diff>) -> Walkers<'_, Epoch, Origins> {
    let bundles = walkers.inner.map(|((vertex, (origin, state)), time, _)| {
        ((vertex, (origin / u64::BITS, state)), time, Origins(1 << (origin % u64::BITS)))
    });
    bundles.as_collection()
}

/// Each origin of each bundle, once.
pub(super) fn distinct(bundles: Walkers<'_, Round, Origins>) -> Walkers<'_, Round, Origins> {
    let mut seen = HashMap::<Walker, u64>::new();
    // They go where the next join wants them, and so cross the network once a round.
    first_seen(
        bundles,
        |(vertex, _)| vertex.hashed(),
        move |bundle, Origins(origins)| {
            let seen = seen.entry(*bundle).or_default();
            let new = origins & !std::mem::replace(seen, *seen | origins);
            (new != 0).then_some(Origins(new))
        },
    )
}

/// The pair of origin and vertex for each walker. All are of epoch 0.
pub(super) fn unpack(bundles: Walkers<'_, Epoch, Origins>) -> Rows<'_> {
    let scope = bundles.scope();
    let rows = bundles.inner.unary_frontier(Pipeline, "Unpack", |capability, operator| {
        let (again, mut capability) = (scope.activator_for(operator.address), Some(capability));
        let mut waiting = Vec::new();
        move |(input, frontier), output| {
            input.for_each(|_, bundles| {
                waiting.extend(bundles.drain(..).map(|(one, _, origins)| (one, origins)));
            });
            if let Some(capability) = &capability {
                let mut rows = output.session(capability);
                let some = waiting.drain(waiting.len().saturating_sub(UNPACKED_AT_ONCE)..);
                for ((vertex, (high, _)), Origins(mut origins)) in some {
                    while origins != 0 {
                        let origin = high * u64::BITS + origins.trailing_zeros();
                        rows.give((Row::from_slice(&[origin, vertex]), 0, 1));
                        origins &= origins - 1;
                    }
                }
            }
            if !waiting.is_empty() {
                again.activate();
            } else if frontier.is_empty() {
                capability = None;
            }
        }
    });
    rows.as_collection()
}

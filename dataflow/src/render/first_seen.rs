//! `distinct` for bags that only grow.
//!
//! Differential's own keeps each row's history, sorted, so that it can take the row back. Where that
//! cannot happen, a hash set does the same in a fraction of the time and memory, and waits for no round.

use differential_dataflow::{AsCollection, ExchangeData, Hashable, VecCollection};
use hashbrown::HashSet;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::progress::Timestamp;

use super::{Diff, Rows};
use crate::Row;

/// The updates for which `is_new` holds, as one each. Equal data must have the same `route`.
pub(super) fn first_seen<'s, T: Timestamp, D: ExchangeData>(
    bag: VecCollection<'s, T, D, Diff>,
    route: impl Fn(&D) -> u64 + 'static,
    mut is_new: impl FnMut(&D) -> bool + 'static,
) -> VecCollection<'s, T, D, Diff> {
    let exchange = Exchange::new(move |(data, _, _): &(D, T, Diff)| route(data));
    let set = bag.inner.unary(exchange, "FirstSeen", |_, _| {
        move |input, output| {
            input.for_each(|time, updates: &mut Vec<(D, T, Diff)>| {
                let new = updates.drain(..).filter(|(data, _, _)| is_new(data));
                output.session(&time).give_iterator(new.map(|(data, time, _)| (data, time, 1)));
            });
        }
    });
    set.as_collection()
}

pub(super) fn rows(bag: Rows<'_>) -> Rows<'_> {
    // A pair takes a third of a row's room.
    let (mut pairs, mut others) = (HashSet::new(), HashSet::<Row>::new());
    first_seen(bag, Row::hashed, move |row| match row[..] {
        [vertex] => pairs.insert((vertex, vertex)),
        [source, target] => pairs.insert((source, target)),
        _ => others.insert(row.clone()),
    })
}

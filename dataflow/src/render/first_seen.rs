//! `distinct` for bags that only grow.
//!
//! Differential's own keeps each row's history, sorted, so that it can take the row back. Where that
//! cannot happen, a hash set does the same in a fraction of the time and memory, and waits for no round.

use differential_dataflow::{AsCollection, ExchangeData, Hashable, VecCollection};
use hashbrown::HashSet;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::progress::Timestamp;

use super::Rows;
use crate::Row;

/// What `news` finds new in each update. Equal data must have the same `route`.
pub(super) fn first_seen<'s, T: Timestamp, D: ExchangeData, R: ExchangeData>(
    bag: VecCollection<'s, T, D, R>,
    route: impl Fn(&D) -> u64 + 'static,
    mut news: impl FnMut(&D, R) -> Option<R> + 'static,
) -> VecCollection<'s, T, D, R> {
    let exchange = Exchange::new(move |(data, _, _): &(D, T, R)| route(data));
    let set = bag.inner.unary(exchange, "FirstSeen", |_, _| {
        move |input, output| {
            input.for_each(|time, updates: &mut Vec<(D, T, R)>| {
                let new = |(data, time, diff)| news(&data, diff).map(|diff| (data, time, diff));
                output.session(&time).give_iterator(updates.drain(..).filter_map(new));
            });
        }
    });
    set.as_collection()
}

pub(super) fn rows(bag: Rows<'_>) -> Rows<'_> {
    // A pair takes a third of a row's room.
    let (mut pairs, mut others) = (HashSet::new(), HashSet::<Row>::new());
    first_seen(bag, Row::hashed, move |row, _| {
        let is_new = match row[..] {
            [vertex] => pairs.insert((vertex, vertex)),
            [source, target] => pairs.insert((source, target)),
            _ => others.insert(row.clone()),
        };
        is_new.then_some(1)
    })
}

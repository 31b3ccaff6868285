//! The cheapest way to the goal around a prefix: A*, with the guide as its estimate.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use pathlace_graph_core::{Hop, Result, Scratch};

use super::guide::Guide;
use super::prefix::Prefix;
use super::readings::Reading;
use crate::weights::{Length, UNREACHED};

/// A reading's place in the list, in the heap and in the table, each of which doubles.
const BYTES_PER_READING: usize = 3 * (size_of::<Reading>() + 48);

const NO_PARENT: u32 = u32::MAX;

/// The length and the hops of the cheapest walk that starts with one of `exits` and repeats nothing
/// of `prefix`. It may repeat itself.
pub(super) fn detour(
    exits: &[Reading],
    guide: &Guide<'_, '_>,
    prefix: &Prefix<'_>,
    scratch: &mut Scratch<'_>,
) -> Result<Option<(Length, Vec<Hop>)>> {
    let (reader, mut memory) = (guide.reader, scratch.budget().empty_reservation());
    let node = |reading: &Reading| (reading.vertex(), reading.state, reading.memory);
    let (mut readings, mut lengths, mut open) =
        (Vec::<Reading>::new(), HashMap::new(), BinaryHeap::new());
    let mut fresh = Vec::from_iter(exits.iter().map(|&exit| Reading { parent: NO_PARENT, ..exit }));
    loop {
        for reading in fresh.drain(..) {
            let known = lengths.entry(node(&reading)).or_insert(UNREACHED);
            if reading.length < *known {
                *known = reading.length;
                // Of equals the latest comes first, so a tie is followed to its end.
                open.extend(
                    guide
                        .outlook(&reading, scratch)?
                        .map(|outlook| (Reverse(outlook.length), readings.len() as u32)),
                );
                readings.push(reading);
            }
        }
        if BYTES_PER_READING * readings.len() > memory.bytes() {
            memory.resize(BYTES_PER_READING * readings.len() * 5 / 4)?;
        }
        let Some((_, place)) = open.pop() else { return Ok(None) };
        let (reading, vertex) = (readings[place as usize], readings[place as usize].vertex());
        if vertex == guide.goal && reader.accepts(&reading, scratch)? {
            let way = std::iter::successors(Some(&reading), |reading| {
                readings.get(reading.parent as usize)
            });
            let mut hops = Vec::from_iter(way.map(|reading| reading.hop));
            hops.reverse();
            return Ok(Some((reading.length, hops)));
        }
        if lengths[&node(&reading)] == reading.length && prefix.may_pass(vertex) {
            reader.extend(
                Reading { parent: place, ..reading },
                |hop| prefix.allows(vertex, hop),
                &mut fresh,
                scratch,
            )?;
        }
    }
}

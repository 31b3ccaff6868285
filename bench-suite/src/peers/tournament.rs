//! Finds the fastest formulation of any peer for a query, and has a second peer confirm its count.
//!
//! Most formulations lose by far, and some never end. So all get a short deadline, and only if none
//! finishes a longer one; and once one has, the others are stopped soon after its time.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{NAMES, Peers, Reply};
use crate::data::Case;

/// In seconds.
const DEADLINES: [f64; 6] = [0.02, 0.15, 1.0, 4.0, 15.0, LONGEST];
const LONGEST: f64 = 60.0;

/// A second peer, which only has to confirm the count, gets at least so many times the winner's time.
/// Shorter deadlines would mostly be missed, by every formulation in turn.
const CONFIRMING: f64 = 8.0;

/// A formulation that has not warmed up may take so many times its usual time, but at most `WARMING`
/// seconds more. Beyond that it has `NOISE` and `GRACE`.
const COLD: f64 = 2.5;
const WARMING: f64 = 0.1;
const NOISE: f64 = 1.25;
const GRACE: f64 = 0.003;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Entry {
    pub(super) peer: String,
    pub(super) formulation: usize,
    pub(super) seconds: f64,
}

/// The fastest way to count a unit.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Winner {
    /// One for the whole, or one for each of its queries.
    pub(super) entries: Vec<Entry>,
}

impl Winner {
    pub(crate) fn peer(&self) -> &str {
        &self.entries[0].peer
    }
}

/// With what earlier ones have found, since one can take minutes.
pub(crate) struct Tournament {
    /// None for a unit that two peers do not finish.
    decided: BTreeMap<String, Option<Winner>>,
    file: Option<PathBuf>,
    /// The last winner comes first. It is likely to win again, and then cuts the others short.
    order: Vec<&'static str>,
}

impl Tournament {
    /// One that is kept in `file`, if there is any.
    pub(crate) fn new(file: Option<PathBuf>) -> Self {
        let read = |file| serde_json::from_slice(&std::fs::read(file).ok()?).ok();
        Self {
            decided: file.as_ref().and_then(read).unwrap_or_default(),
            file,
            order: NAMES.to_vec(),
        }
    }

    pub(crate) fn winner(
        &mut self,
        peers: &mut Peers<'_>,
        unit: &[Case],
    ) -> Result<Option<Winner>> {
        let cases = Vec::from_iter(unit.iter().map(|case| (&case.text, case.count)));
        let key = format!("{cases:?} by {:?}", peers.versions);
        if let Some(decided) = self.decided.get(&key) {
            return Ok(decided.clone());
        }
        eprintln!("    finding the best peer for {}", unit[0].text);
        let singly = unit.chunks(1).map(|case| self.decide(peers, case));
        let mut winner =
            singly.collect::<Result<Option<Vec<_>>>>()?.map(|entries| Winner { entries });
        if let Some(Winner { entries }) = winner.as_mut().filter(|_| unit.len() > 1) {
            let in_turn = entries.iter().map(|entry| entry.seconds).sum();
            let together = self.round(peers, unit, patience(in_turn), &mut Vec::new())?;
            if let Some(together) = together.filter(|entry| entry.seconds < in_turn) {
                *entries = vec![together];
            }
        }
        self.decided.insert(key, winner.clone());
        if let Some(file) = &self.file {
            std::fs::write(file, serde_json::to_vec(&self.decided)?)?;
        }
        Ok(winner)
    }

    /// For one query.
    fn decide(&mut self, peers: &mut Peers<'_>, case: &[Case]) -> Result<Option<Entry>> {
        let (mut best, mut finishers) = (None::<Entry>, Vec::new());
        for deadline in DEADLINES {
            match &best {
                None => best = self.round(peers, case, deadline, &mut finishers)?,
                Some(best) if deadline >= (CONFIRMING * best.seconds).min(LONGEST) => {
                    finishers.extend(second_opinion(peers, case, &best.peer, deadline)?);
                }
                Some(_) => {}
            }
            if finishers.len() >= 2 {
                self.order.sort_by_key(|peer| best.as_ref().is_none_or(|best| best.peer != *peer));
                return Ok(best);
            }
        }
        Ok(None)
    }

    /// Tries every formulation, and adds each peer that gives an answer to `finishers`.
    fn round(
        &self,
        peers: &mut Peers<'_>,
        unit: &[Case],
        deadline: f64,
        finishers: &mut Vec<&'static str>,
    ) -> Result<Option<Entry>> {
        let mut best = None::<Entry>;
        for &peer in &self.order {
            for formulation in 0.. {
                let deadline = best.as_ref().map_or(deadline, |best| patience(best.seconds));
                match peers.run((peer, formulation), unit, deadline)? {
                    Reply::Exhausted => break,
                    Reply::Late | Reply::Declined => {}
                    Reply::Timed { seconds, .. } => {
                        finishers.extend(Some(peer).filter(|peer| !finishers.contains(peer)));
                        if best.as_ref().is_none_or(|best| seconds < best.seconds) {
                            best = Some(Entry { peer: peer.to_owned(), formulation, seconds });
                        }
                    }
                }
            }
        }
        Ok(best)
    }
}

/// How long a formulation may run and still beat one that takes `seconds`.
fn patience(seconds: f64) -> f64 {
    (COLD * seconds).min(NOISE * seconds + WARMING) + GRACE
}

/// The first peer but `known` that answers within `deadline`.
fn second_opinion(
    peers: &mut Peers<'_>,
    case: &[Case],
    known: &str,
    deadline: f64,
) -> Result<Option<&'static str>> {
    for peer in NAMES.into_iter().filter(|peer| *peer != known) {
        for formulation in 0.. {
            match peers.run((peer, formulation), case, deadline)? {
                Reply::Timed { .. } => return Ok(Some(peer)),
                Reply::Exhausted => break,
                Reply::Late | Reply::Declined => {}
            }
        }
    }
    Ok(None)
}

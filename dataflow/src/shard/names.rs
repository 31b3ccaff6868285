//! The dictionary, spread over the workers.
//!
//! A name's hash says which worker owns it. That one gives it an id whose remainder is its own number.
//! So ids are exact and 32 bits wide, and no worker holds another's names for longer than a round.

use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};
use xxhash_rust::xxh3::xxh3_64;

use crate::cluster::Team;
use crate::{Error, Id, Result};

pub(super) fn owner(id: Id, workers: usize) -> usize {
    id as usize % workers
}

/// The place of `id` among its owner's.
pub(super) fn place(id: Id, workers: usize) -> usize {
    id as usize / workers
}

#[derive(Default)]
pub(crate) struct Names(StringInterner<StringBackend<SymbolU32>>);

impl Names {
    /// The id of each of `names`, which is new if they are.
    pub(crate) fn ids(&mut self, team: &mut Team, names: Vec<String>) -> Result<Vec<Id>> {
        let (own, workers) = (team.index(), team.size());
        let owner = |name: &String| (xxh3_64(name.as_bytes()) % workers as u64) as usize;
        team.ask(names, owner, |name| {
            let id = Id::try_from(self.0.get_or_intern(name).to_usize() * workers + own).ok();
            // The interner itself has no room after the last but one.
            id.filter(|&id| id < Id::MAX - 1).ok_or_else(|| {
                Error::Input("a dataflow holds at most about 4.29 billion names".into())
            })
        })
    }

    /// The name of each of `ids`.
    pub(crate) fn of(&self, team: &mut Team, ids: Vec<Id>) -> Result<Vec<String>> {
        let workers = team.size();
        team.ask(ids, |&id| owner(id, workers), |id| self.own(id, workers).map(String::from))
    }

    pub(super) fn own(&self, id: Id, workers: usize) -> Result<&str> {
        let symbol = SymbolU32::try_from_usize(place(id, workers));
        symbol.and_then(|symbol| self.0.resolve(symbol)).ok_or(Error::Internal)
    }
}

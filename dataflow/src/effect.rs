//! Rows with their names.

use std::io::{self, Write};

use hashbrown::HashMap;

use crate::cluster::Team;
use crate::render::Diff;
use crate::shard::Names;
use crate::{Id, Result, Row, tsv};

/// What a batch has done to a standing answer. The first has all the answer's rows as added.
///
/// Rows ascend by their names. A query that is true has one row with no cells. A `COUNT` gives no rows.
#[derive(Clone, Debug)]
pub struct Effect {
    names: Vec<String>,
    removed: Vec<Row>,
    added: Vec<Row>,
    count: u64,
}

impl Effect {
    /// All workers must call it. Only the first has `changes`, which have no row twice.
    pub(crate) fn new(
        team: &mut Team,
        dictionary: &Names,
        mut changes: Vec<(Row, Diff)>,
        count: u64,
    ) -> Result<Self> {
        let names = spell(team, dictionary, changes.iter_mut().flat_map(|(row, _)| row))?;
        let mut sorted = Vec::from_iter(names.into_iter().zip(0..));
        sorted.sort_unstable();
        let mut ranks = vec![0; sorted.len()];
        (0..).zip(&sorted).for_each(|(rank, (_, place)): (Id, &(_, usize))| ranks[*place] = rank);
        changes.iter_mut().flat_map(|(row, _)| row).for_each(|cell| *cell = ranks[*cell as usize]);
        changes.sort_unstable();

        let (mut removed, mut added) = (Vec::new(), Vec::new());
        for (row, diff) in changes {
            if diff < 0 { &mut removed } else { &mut added }.push(row);
        }
        Ok(Self {
            names: sorted.into_iter().map(|(name, _)| name).collect(),
            removed,
            added,
            count,
        })
    }

    /// The rows that the answer has lost.
    pub fn removed(&self) -> impl ExactSizeIterator<Item = Vec<&str>> {
        self.removed.iter().map(|row| self.named(row).collect())
    }

    /// The rows that it has gained.
    pub fn added(&self) -> impl ExactSizeIterator<Item = Vec<&str>> {
        self.added.iter().map(|row| self.named(row).collect())
    }

    /// How many rows it has now.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Writes a line for each row: `-` or `+`, and its names, with tabs between them.
    pub fn write_rows(&self, out: &mut impl Write) -> io::Result<()> {
        for (sign, rows) in [("-", &self.removed), ("+", &self.added)] {
            for row in rows {
                tsv::write_row(out, [sign].into_iter().chain(self.named(row)))?;
            }
        }
        Ok(())
    }

    fn named(&self, row: &[Id]) -> impl Iterator<Item = &str> {
        row.iter().map(|&place| &self.names[place as usize][..])
    }
}

/// Turns the ids in `cells` into places in the list of names that it returns. All workers must call it.
pub(crate) fn spell<'c>(
    team: &mut Team,
    dictionary: &Names,
    cells: impl Iterator<Item = &'c mut Id>,
) -> Result<Vec<String>> {
    let (mut ids, mut places) = (Vec::new(), HashMap::new());
    for cell in cells {
        *cell = *places.entry(*cell).or_insert_with(|| {
            ids.push(*cell);
            ids.len() as Id - 1
        });
    }
    dictionary.of(team, ids)
}

//! What [`TableBuilder`] does, for values that need not fit in memory.
//!
//! Each column is a list of cells in the order that they came. In the end it is sorted by row, joined
//! with the list that gives each row its places in the table, and sorted by place.

use itertools::Itertools;

use super::builder::{cell_of, kind_of, value_in, wider};
use super::coding::RANK_SHIFT;
use super::ranks::{RankedTexts, TextRanker};
use super::table::Column;
use super::{Coding, Key, KeyRange, Kind, MISSING, Properties, TableBuilder, Value};
use crate::graph::Interner;
use crate::spill::{Sorter, Spill, Spool, pack, unpack};
use crate::{Error, Flat, Result};

/// The ranks that have been looked up are let go of after so many cells.
const RELEASE_EVERY: u32 = 1 << 20;

#[derive(Debug)]
pub(crate) struct TableSpool {
    spill: Spill,
    names: Interner,
    columns: Vec<Draft>,
    texts: TextRanker,
}

#[derive(Debug)]
struct Draft {
    /// None until it has a value.
    kind: Option<Kind>,
    is_mixed: bool,
    /// A row, the number of its value's own kind, and the two halves of its cell.
    cells: Spool<[u32; 4]>,
    /// Where each cell came from, if that was told.
    origins: Spool<u64>,
}

fn spell(row: u32, kind: Kind, cell: Key) -> [u32; 4] {
    let [high, low] = unpack(cell as u64);
    [row, kind as u32, high, low]
}

fn read([row, kind, high, low]: [u32; 4]) -> (u32, Kind, Key) {
    (row, Kind::ALL[kind as usize], pack([high, low]) as Key)
}

impl TableSpool {
    pub(crate) fn new(spill: &Spill) -> Self {
        let texts = TextRanker::new(spill);
        Self { spill: spill.clone(), names: Interner::default(), columns: Vec::new(), texts }
    }

    /// Goes on from what `table` has collected.
    pub(crate) fn after(table: &TableBuilder, origin: Option<u64>, spill: &Spill) -> Result<Self> {
        let mut spool = Self::new(spill);
        for (name, rows) in table.columns() {
            let column = spool.column(name)?;
            (0..rows)
                .try_for_each(|row| spool.set(column, row, &table.get(column, row), origin))?;
        }
        Ok(spool)
    }

    /// Starts with the values of these `rows` of `table`.
    pub(crate) fn copying(
        table: &Properties,
        rows: impl Iterator<Item = u32> + Clone,
        spill: &Spill,
    ) -> Result<Self> {
        let mut spool = Self::new(spill);
        for property in table.iter() {
            let column = spool.column(property.name())?;
            rows.clone().try_for_each(|row| spool.set(column, row, &property.value(row), None))?;
        }
        Ok(spool)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The place of the column called `name`, added if it is new.
    pub(crate) fn column(&mut self, name: &str) -> Result<usize> {
        let (place, spill) = (self.names.intern(name)? as usize, &self.spill);
        let empty = || Draft {
            kind: None,
            is_mixed: false,
            cells: Spool::new(spill),
            origins: Spool::new(spill),
        };
        self.columns.resize_with(self.names.len(), empty);
        Ok(place)
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.names.find(name).map(|place| place as usize)
    }

    pub(crate) fn kind(&self, column: usize) -> Option<Kind> {
        self.columns[column].kind
    }

    /// A missing value changes nothing. Either all values of a table have an `origin`, or none has.
    #[inline]
    pub(crate) fn set(
        &mut self,
        column: usize,
        row: u32,
        value: &Value<'_>,
        origin: Option<u64>,
    ) -> Result<()> {
        let (Some(kind), draft) = (kind_of(value), &mut self.columns[column]) else {
            return Ok(());
        };
        let cell = match value {
            Value::Text(text) => self.texts.number(text)?.into(),
            _ => cell_of(kind, value),
        };
        if draft.cells.len() == u32::MAX as usize {
            return Err(Error::TooManyEdges);
        }
        let earlier = draft.kind.unwrap_or(kind);
        (draft.kind, draft.is_mixed) =
            (Some(wider(earlier, kind)), draft.is_mixed || earlier != kind);
        origin.into_iter().try_for_each(|origin| draft.origins.push(origin))?;
        draft.cells.push(spell(row, kind, cell))
    }

    /// The table of `length` rows, where `places` has (row, place in the table), ascending. A place
    /// keeps its first value; `conflict` gets the property and the origin of each other one that differs.
    pub(crate) fn finish(
        self,
        places: impl Iterator<Item = [u32; 2]> + Clone,
        length: usize,
        mut conflict: impl FnMut(&str, u64),
    ) -> Result<Properties> {
        let Self { spill, names, columns, mut texts } = self;
        let unify = |draft: Draft| draft.unify(&mut texts, &spill);
        let drafts = columns.into_iter().map(unify).collect::<Result<Vec<_>>>()?;
        let (RankedTexts { text, bounds, ranks }, mut columns) = (texts.finish()?, Vec::new());
        for (place, Unified { kind, cells, origins }) in (0..).zip(drafts) {
            let name = names.name(place);
            let real = |cell| Coding::FLOAT.real(cell);
            let coding = match kind {
                Kind::Real => Coding::for_reals(cells.scan().map(|cell| real(read(cell).2))),
                _ => Coding::of(kind),
            };
            let by_row = (0..).zip(cells.scan().map(read)).map(|(number, (row, _, cell))| {
                if number % RELEASE_EVERY == 0 {
                    ranks.release(0..ranks.len());
                }
                let key = match kind {
                    Kind::Real => coding.key_of_real(real(cell)),
                    Kind::Text => Key::from(ranks[cell as usize]) << RANK_SHIFT,
                    _ => cell,
                };
                let [high, low] = unpack(key as u64);
                pack([row, number, high, low])
            });
            let by_place = to_places(Sorter::sorted(by_row, &spill)?, places.clone(), &spill)?;
            let tell = |number: u32| {
                origins.get(number as usize).into_iter().for_each(|&origin| conflict(name, origin));
            };
            columns.push(write_column(name, coding, by_place, length, tell, &spill)?);
        }
        Ok(Properties::new(columns, text, bounds))
    }
}

/// A column whose cells are all of its kind.
struct Unified {
    kind: Kind,
    cells: Flat<[u32; 4]>,
    origins: Flat<u64>,
}

impl Draft {
    fn unify(self, texts: &mut TextRanker, spill: &Spill) -> Result<Unified> {
        let (kind, mut cells) = (self.kind.unwrap_or(Kind::Text), self.cells.finish()?);
        if self.is_mixed {
            let mut unified = Spool::new(spill);
            for (row, own, cell) in cells.scan().map(read) {
                let cell = match kind {
                    _ if own == kind => cell,
                    Kind::Text => texts.number(&value_in(own, cell).to_string())?.into(),
                    _ => cell_of(kind, &value_in(own, cell)),
                };
                unified.push(spell(row, kind, cell))?;
            }
            cells = unified.finish()?;
        }
        Ok(Unified { kind, cells, origins: self.origins.finish()? })
    }
}

/// Gives each of the `cells` the places of its row instead of that, and sorts them again.
fn to_places(
    cells: impl Iterator<Item = u128>,
    places: impl Iterator<Item = [u32; 2]>,
    spill: &Spill,
) -> Result<impl Iterator<Item = u128>> {
    let (mut by_place, mut places) = (Sorter::new(spill), places.peekable());
    let (mut last_row, mut its_places) = (None, Vec::new());
    for [row, number, high, low] in cells.map(unpack) {
        if last_row.replace(row) != Some(row) {
            let so_far = places.peeking_take_while(|&[own, _]| own <= row);
            its_places.clear();
            its_places.extend(so_far.filter(|&[own, _]| own == row).map(|[_, place]| place));
        }
        its_places.iter().try_for_each(|&place| by_place.push(pack([place, number, high, low])))?;
    }
    by_place.finish()
}

fn write_column(
    name: &str,
    coding: Coding,
    by_place: impl Iterator<Item = u128>,
    length: usize,
    mut conflict: impl FnMut(u32),
    spill: &Spill,
) -> Result<Column> {
    let (mut keys, mut last) = (Spool::new(spill), MISSING);
    let (mut count, mut least, mut greatest) = (0, Key::MAX, MISSING);
    for [place, number, high, low] in by_place.map(unpack) {
        let key = pack([high, low]) as Key;
        if (place as usize) >= keys.len() {
            (keys.len()..place as usize).try_for_each(|_| keys.push(MISSING))?;
            keys.push(key)?;
            (last, count, least, greatest) = (key, count + 1, least.min(key), greatest.max(key));
        } else if key != last {
            conflict(number);
        }
    }
    (keys.len()..length).try_for_each(|_| keys.push(MISSING))?;
    let span = KeyRange::new(least, greatest);
    Ok(Column { name: name.to_owned(), coding, keys: keys.finish()?, span, count })
}

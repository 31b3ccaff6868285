//! Collects values in any order, and settles each column's type and coding in the end.

use rayon::prelude::*;

use super::coding::RANK_SHIFT;
use super::table::Column;
use super::{Coding, Key, KeyRange, Kind, MISSING, Properties, Value};
use crate::Result;
use crate::graph::Interner;

#[derive(Clone, Debug, Default)]
pub(crate) struct TableBuilder {
    names: Interner,
    columns: Vec<Draft>,
    texts: Interner,
}

/// A column whose real numbers are still floating point, and whose texts are numbered as they came.
#[derive(Clone, Debug, Default)]
struct Draft {
    /// None until it has a value.
    kind: Option<Kind>,
    cells: Vec<Key>,
}

/// The type that a column needs for `value`. None if it is taken as missing.
#[inline]
pub(crate) fn kind_of(value: &Value<'_>) -> Option<Kind> {
    match *value {
        Value::Real(number) if !number.is_finite() => None,
        Value::Integer(MISSING) => Some(Kind::Real),
        _ => value.kind(),
    }
}

/// Integers beside real numbers become real. Any other mixture becomes text.
#[inline]
pub(super) fn wider(a: Kind, b: Kind) -> Kind {
    match a {
        _ if a == b => a,
        _ if a.is_like(b) => Kind::Real,
        _ => Kind::Text,
    }
}

/// `value` in a draft of a `kind` other than text.
#[inline]
pub(super) fn cell_of(kind: Kind, value: &Value<'_>) -> Key {
    match (kind, value) {
        (Kind::Real, _) => value.as_real().map_or(MISSING, |real| Coding::FLOAT.key_of_real(real)),
        (_, Value::Integer(number)) => *number,
        (_, Value::Time(time)) => time.micros(),
        (_, Value::Truth(truth)) => Key::from(*truth),
        _ => MISSING,
    }
}

/// The inverse of [`cell_of`].
#[inline]
pub(super) fn value_in(kind: Kind, cell: Key) -> Value<'static> {
    if kind == Kind::Real { Coding::FLOAT } else { Coding::of(kind) }.value(cell)
}

impl TableBuilder {
    pub(crate) fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The place of the column called `name`, added if it is new.
    #[inline]
    pub(crate) fn column(&mut self, name: &str) -> Result<usize> {
        let place = self.names.intern(name)? as usize;
        self.columns.resize_with(self.names.len(), Draft::default);
        Ok(place)
    }

    /// The name of each column, and its number of rows.
    pub(super) fn columns(&self) -> impl Iterator<Item = (&str, u32)> {
        (0..)
            .zip(&self.columns)
            .map(|(place, draft)| (self.names.name(place), draft.cells.len() as u32))
    }

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.names.find(name).map(|place| place as usize)
    }

    pub(crate) fn kind(&self, column: usize) -> Option<Kind> {
        self.columns[column].kind
    }

    pub(crate) fn get(&self, column: usize, row: u32) -> Value<'_> {
        let Draft { kind, cells } = &self.columns[column];
        match (*kind, cells.get(row as usize).copied()) {
            (None, _) | (_, None | Some(MISSING)) => Value::Missing,
            (Some(Kind::Text), Some(number)) => self.texts.name(number as u32).into(),
            (Some(kind), Some(cell)) => value_in(kind, cell),
        }
    }

    #[inline]
    pub(crate) fn set(&mut self, column: usize, row: u32, value: &Value<'_>) -> Result<()> {
        let cell = match kind_of(value) {
            Some(kind) => {
                let kind = self.widen(column, kind)?;
                self.cell(kind, value)?
            }
            None => MISSING,
        };
        let cells = &mut self.columns[column].cells;
        if cells.len() <= row as usize {
            cells.resize(row as usize + 1, MISSING);
        }
        cells[row as usize] = cell;
        Ok(())
    }

    /// Makes `column` fit for a value of `kind` too, and gives its type.
    #[inline]
    fn widen(&mut self, column: usize, kind: Kind) -> Result<Kind> {
        let old = *self.columns[column].kind.get_or_insert(kind);
        let new = wider(old, kind);
        if new == old {
            return Ok(old);
        }
        for row in 0..self.columns[column].cells.len() {
            let value = self.get(column, row as u32).into_owned();
            if value != Value::Missing {
                self.columns[column].cells[row] = self.cell(new, &value)?;
            }
        }
        self.columns[column].kind = Some(new);
        Ok(new)
    }

    #[inline]
    fn cell(&mut self, kind: Kind, value: &Value<'_>) -> Result<Key> {
        Ok(match (kind, value) {
            (Kind::Text, Value::Text(text)) => self.texts.intern(text)?.into(),
            (Kind::Text, other) => self.texts.intern(&other.to_string())?.into(),
            _ => cell_of(kind, value),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        let cells = self.columns.iter().map(|draft| size_of::<Key>() * draft.cells.capacity());
        cells.sum::<usize>() + self.texts.bytes()
    }

    /// The table whose rows are these `rows`, in their order. One that was never set has no values.
    pub(crate) fn finish(self, rows: impl Iterator<Item = u32> + Clone + Sync) -> Properties {
        let Self { names, columns, texts } = self;
        let pick = |Draft { kind, cells }: Draft| {
            let cell = |row: u32| cells.get(row as usize).copied().unwrap_or(MISSING);
            Draft { kind, cells: rows.clone().map(cell).collect() }
        };
        let drafts: Vec<_> = columns.into_par_iter().map(pick).collect();

        // Texts that no row has any more are left out.
        let mut is_used = vec![false; texts.len()];
        let text_columns = drafts.iter().filter(|draft| draft.kind == Some(Kind::Text));
        text_columns.flat_map(Draft::present).for_each(|number| is_used[number as usize] = true);
        let mut sorted =
            Vec::from_iter((0..texts.len() as u32).filter(|&number| is_used[number as usize]));
        sorted.par_sort_unstable_by_key(|&number| texts.name_bytes(number));
        let (mut ranks, mut text, mut text_bounds) = (vec![0; texts.len()], Vec::new(), Vec::new());
        text_bounds.extend((!sorted.is_empty()).then_some(0));
        for (rank, number) in (0..).zip(sorted) {
            ranks[number as usize] = rank;
            text.extend_from_slice(texts.name_bytes(number));
            text_bounds.push(text.len() as u64);
        }

        let finish =
            |(place, draft): (usize, Draft)| draft.finish(names.name(place as u32), &ranks);
        let columns = drafts.into_par_iter().enumerate().map(finish).collect();
        Properties::new(columns, text.into(), text_bounds.into())
    }
}

impl Draft {
    fn present(&self) -> impl Iterator<Item = Key> {
        self.cells.iter().copied().filter(|&cell| cell != MISSING)
    }

    fn finish(mut self, name: &str, ranks_of_texts: &[u32]) -> Column {
        let coding = match self.kind.unwrap_or(Kind::Text) {
            Kind::Real => Coding::for_reals(self.present().map(|cell| Coding::FLOAT.real(cell))),
            kind => Coding::of(kind),
        };
        let (mut count, mut low, mut high) = (0, Key::MAX, MISSING);
        for cell in self.cells.iter_mut().filter(|cell| **cell != MISSING) {
            match coding.kind() {
                Kind::Real => *cell = coding.key_of_real(Coding::FLOAT.real(*cell)),
                Kind::Text => *cell = Key::from(ranks_of_texts[*cell as usize]) << RANK_SHIFT,
                _ => {}
            }
            (count, low, high) = (count + 1, low.min(*cell), high.max(*cell));
        }
        let (keys, span) = (self.cells.into(), KeyRange::new(low, high));
        Column { name: name.to_owned(), coding, keys, span, count }
    }
}

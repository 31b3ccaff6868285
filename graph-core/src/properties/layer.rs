//! The values that edits have set, as whole rows beside the columns.
//!
//! Keys must order as their values do, and a new text must change no key that is there. So the ranks of
//! a table's texts lie 2³² apart, and the texts of each layer take keys in between: a step apart, which
//! leaves room for the next layer. A key that no text has stands for the nearest text below it.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::coding::RANK_SHIFT;
use super::table::SortedTexts;
use super::{Key, KeyRange, Kind, MISSING, Properties, Property, Value, kind_of};
use crate::arrays::KeyIndex;
use crate::{Flat, stored_as};

/// A value that fits its column. The order of the variants is part of the log's format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Cell {
    Missing,
    Key(Key),
    Text(String),
}

impl Cell {
    /// None if `property` would need another coding for `value`.
    pub(crate) fn new(property: Property<'_>, value: &Value<'_>) -> Option<Self> {
        match value {
            _ if kind_of(value).is_none() => Some(Self::Missing),
            Value::Text(text) => {
                (property.kind() == Kind::Text).then(|| Self::Text(text.to_string()))
            }
            _ => property.coding().key_of(value).map(Self::Key),
        }
    }

    /// Those of one row of `table`.
    pub(crate) fn row(table: &Properties, row: u32) -> Vec<Self> {
        let cell = |property: Property<'_>| match property.value(row) {
            Value::Missing => Self::Missing,
            Value::Text(text) => Self::Text(text.into_owned()),
            _ => Self::Key(property.key(row)),
        };
        table.iter().map(cell).collect()
    }
}

/// What some edits do to a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ValueDelta {
    pub(crate) rows: BTreeMap<u32, Vec<Cell>>,
    /// By how many the values of each column grow.
    growth: Vec<isize>,
}

impl ValueDelta {
    /// Gives `row`, which had the cells `before`, others.
    pub(crate) fn set(&mut self, row: u32, before: &[Cell], cells: Vec<Cell>) {
        self.forget(before);
        self.count(cells.iter().map(|cell| isize::from(*cell != Cell::Missing)));
        self.rows.insert(row, cells);
    }

    /// Notes that nothing leads to a row with these `cells` any more.
    pub(crate) fn forget(&mut self, cells: &[Cell]) {
        self.count(cells.iter().map(|cell| -isize::from(*cell != Cell::Missing)));
    }

    fn count(&mut self, more: impl ExactSizeIterator<Item = isize>) {
        self.growth.resize(self.growth.len().max(more.len()), 0);
        self.growth.iter_mut().zip(more).for_each(|(growth, more)| *growth += more);
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.rows.extend(later.rows);
        self.count(later.growth.into_iter());
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.rows.len() * self.growth.len()
    }
}

/// A layer of changes to [`Properties`].
#[derive(Debug)]
pub(crate) struct ValueLayer {
    rows: KeyIndex,
    columns: Vec<ColumnLayer>,
    /// Those that the table lacked, and their keys.
    texts: SortedTexts,
    text_keys: Flat<Key>,
}

#[derive(Debug)]
struct ColumnLayer {
    keys: Flat<Key>,
    /// These hold with the layer.
    span: KeyRange,
    count: usize,
}

stored_as!(ValueLayer { rows, columns, texts, text_keys });
stored_as!(ColumnLayer { keys, span, count });

impl ValueLayer {
    /// New texts get keys that lie `step` apart, for all of which `under` must have left room.
    pub(crate) fn new(under: &Properties, delta: &ValueDelta, step: Key) -> Self {
        let all_texts = delta.rows.values().flatten().filter_map(|cell| match cell {
            Cell::Text(text) => Some(text.as_str()),
            _ => None,
        });
        let (mut keys, mut text, mut bounds) = (BTreeMap::new(), Vec::new(), vec![0]);
        let mut text_keys = Vec::<Key>::new();
        for new in all_texts.sorted_unstable().dedup() {
            let (mut key, is_known) = under.floor_of(new);
            if !is_known {
                key = text_keys.last().map_or(key, |&last| last.max(key)) + step;
                text_keys.push(key);
                text.extend_from_slice(new.as_bytes());
                bounds.push(text.len() as u64);
            }
            keys.insert(new, key);
        }
        let column = |property: Property<'_>| {
            let keys =
                Flat::from_iter(delta.rows.values().map(|row| match &row[property.place()] {
                    Cell::Missing => MISSING,
                    Cell::Key(key) => *key,
                    Cell::Text(text) => keys[text.as_str()],
                }));
            let count = property
                .count()
                .strict_add_signed(delta.growth.get(property.place()).map_or(0, |more| *more));
            let widen =
                |span: KeyRange, key| KeyRange::new(span.low().min(key), span.high().max(key));
            let span = keys.scan().filter(|&key| key != MISSING).fold(property.span(), widen);
            ColumnLayer { keys, span: if count == 0 { KeyRange::EMPTY } else { span }, count }
        };
        Self {
            rows: KeyIndex::new(delta.rows.keys().copied().collect()),
            columns: under.iter().map(column).collect(),
            texts: SortedTexts { text: text.into(), bounds: bounds.into() },
            text_keys: text_keys.into(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let keys = self.columns.iter().map(|column| column.keys.bytes()).sum::<usize>();
        self.rows.bytes() + keys + self.texts.bytes() + self.text_keys.bytes()
    }
}

impl Property<'_> {
    /// The key that a row would have for `value`, unless none can have that.
    pub(crate) fn key_of(self, value: &Value<'_>) -> Option<Key> {
        match (self.kind(), value) {
            (_, Value::Missing) => Some(MISSING),
            (Kind::Text, Value::Text(text)) => Some(self.table.floor_of(text))
                .filter(|&(_, is_equal)| is_equal)
                .map(|(key, _)| key),
            (Kind::Integer, &Value::Real(number)) => Some(number as Key)
                .filter(|&whole| value.compare(&whole.into()) == Some(Ordering::Equal)),
            _ => self.coding().key_of(value),
        }
    }
}

impl Properties {
    /// Lays some changes over them.
    pub(crate) fn apply(&mut self, layer: &Arc<ValueLayer>) {
        for (column, changed) in self.columns.iter_mut().zip(&layer.columns) {
            (column.span, column.count) = (changed.span, changed.count);
        }
        if let Some(&first) = layer.rows.keys().get(0) {
            self.first_edited = self.first_edited.min(first);
            self.layers.push(layer.clone());
        }
    }

    #[inline(never)]
    pub(super) fn edited_key(&self, place: usize, row: u32) -> Option<Key> {
        self.layers
            .iter()
            .rev()
            .find_map(|layer| Some(layer.columns[place].keys[layer.rows.find(row)?]))
    }

    /// The text of the greatest key that is not above `key`.
    #[inline]
    pub(super) fn text_of(&self, key: Key) -> &str {
        let rank = key >> RANK_SHIFT;
        let added = self.layers.iter().filter(|_| key != rank << RANK_SHIFT).filter_map(|layer| {
            let place = layer.text_keys.partition_point(|own| own <= key).checked_sub(1)?;
            Some((layer.text_keys[place], layer.texts.get(place)))
        });
        match added.max().filter(|&(own, _)| own > rank << RANK_SHIFT) {
            Some((_, text)) => text,
            None => self.texts.get(rank as usize),
        }
    }

    /// The key of the greatest text that is not above `text`, or one below all; and whether it is equal.
    fn floor_of(&self, text: &str) -> (Key, bool) {
        let own =
            self.texts.floor(text).map(|rank| ((rank as Key) << RANK_SHIFT, self.texts.get(rank)));
        let added = self.layers.iter().filter_map(|layer| {
            layer.texts.floor(text).map(|place| (layer.text_keys[place], layer.texts.get(place)))
        });
        added
            .chain(own)
            .max()
            .map_or((-1 << RANK_SHIFT, false), |(key, found)| (key, found == text))
    }
}

//! Columns of keys, and the texts that they share.

use std::cmp::Ordering;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::coding::RANK_SHIFT;
use super::{Coding, Key, KeyRange, Kind, MISSING, Value, ValueLayer};
use crate::storage::{self, Part, Reader, Writer};
use crate::{Flat, stored_as};

/// The properties of a graph's edges, with a row for each record; or those of its vertices, with a
/// row for each vertex.
#[derive(Clone, Debug)]
pub struct Properties {
    pub(super) columns: Vec<Column>,
    /// The distinct texts of all columns. So keys of two columns can be compared.
    pub(super) texts: SortedTexts,
    /// What edits have changed, the oldest first. They have no row below `first_edited`.
    pub(super) layers: Vec<Arc<ValueLayer>>,
    pub(super) first_edited: u32,
}

/// Ascending texts.
#[derive(Clone, Debug, Default)]
pub(super) struct SortedTexts {
    pub(super) text: Flat<u8>,
    /// The text of `rank` is `text[bounds[rank]..bounds[rank + 1]]`.
    pub(super) bounds: Flat<u64>,
}

impl SortedTexts {
    #[inline]
    pub(super) fn get(&self, rank: usize) -> &str {
        let ends = &self.bounds[rank..rank + 2];
        str::from_utf8(&self.text[ends[0] as usize..ends[1] as usize])
            .expect("only `str`s are stored")
    }

    /// The rank of the greatest that is not above `text`.
    pub(super) fn floor(&self, text: &str) -> Option<usize> {
        let (mut low, mut high) = (0, self.bounds.len().saturating_sub(1));
        while low < high {
            let middle = low.midpoint(high);
            if self.get(middle) <= text { low = middle + 1 } else { high = middle }
        }
        low.checked_sub(1)
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.bytes() + self.bounds.bytes()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) coding: Coding,
    /// Rows past its end have no value.
    pub(super) keys: Flat<Key>,
    pub(super) span: KeyRange,
    pub(super) count: usize,
}

stored_as!(SortedTexts { text, bounds });
stored_as!(Column { name, coding, keys, span, count });

impl Part for Properties {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        self.columns.write(out)?;
        self.texts.write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        Ok(Self { columns: Part::read(from)?, texts: Part::read(from)?, ..Self::default() })
    }
}

impl Default for Properties {
    fn default() -> Self {
        Self::new(Vec::new(), Flat::default(), Flat::default())
    }
}

impl Properties {
    pub(super) fn new(columns: Vec<Column>, text: Flat<u8>, bounds: Flat<u64>) -> Self {
        Self {
            columns,
            texts: SortedTexts { text, bounds },
            layers: Vec::new(),
            first_edited: u32::MAX,
        }
    }

    /// Whether there is no property.
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// All properties, in the order that they first came in.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Property<'_>> + Clone {
        (0..self.columns.len()).map(|place| self.at(place))
    }

    /// The property called `name`.
    pub fn find(&self, name: &str) -> Option<Property<'_>> {
        self.iter().find(|property| property.name() == name)
    }

    /// The property at [`place`](Property::place). Panics if there is none.
    #[inline]
    pub fn at(&self, place: usize) -> Property<'_> {
        Property { table: self, column: &self.columns[place], place }
    }

    /// Whether `row` has any value.
    pub fn has_values(&self, row: u32) -> bool {
        self.iter().any(|property| property.key(row) != MISSING)
    }

    /// Version 2 of a graph's file has bare ranks as the keys of texts.
    pub(crate) fn shift_ranks(&mut self) {
        let shifted = |key: Key| if key == MISSING { key } else { key << RANK_SHIFT };
        let has_texts =
            |column: &&mut Column| column.coding.kind() == Kind::Text && column.count > 0;
        for column in self.columns.iter_mut().filter(has_texts) {
            column.keys = column.keys.scan().map(shifted).collect();
            column.span = KeyRange::new(shifted(column.span.low()), shifted(column.span.high()));
        }
    }

    /// The memory that they occupy.
    pub fn bytes(&self) -> usize {
        let keys = self.columns.iter().map(|column| column.keys.bytes());
        keys.chain(self.layers.iter().map(|layer| layer.bytes())).sum::<usize>()
            + self.texts.bytes()
    }
}

/// One column of [`Properties`].
#[derive(Clone, Copy, Debug)]
pub struct Property<'g> {
    pub(super) table: &'g Properties,
    column: &'g Column,
    place: usize,
}

impl<'g> Property<'g> {
    /// Its name.
    pub fn name(self) -> &'g str {
        &self.column.name
    }

    /// Its number among the properties.
    pub fn place(self) -> usize {
        self.place
    }

    /// Its type. One that has no value at all is text.
    pub fn kind(self) -> Kind {
        self.column.coding.kind()
    }

    /// How its keys stand for values.
    #[inline]
    pub fn coding(self) -> Coding {
        self.column.coding
    }

    /// How many rows have a value.
    pub fn count(self) -> usize {
        self.column.count
    }

    /// From the least key of a value to the greatest. After an edit, those may be of removed values.
    pub fn span(self) -> KeyRange {
        self.column.span
    }

    /// The key in `row`.
    #[inline]
    pub fn key(self, row: u32) -> Key {
        if row >= self.table.first_edited
            && let Some(key) = self.table.edited_key(self.place, row)
        {
            return key;
        }
        self.column.keys.get(row as usize).copied().unwrap_or(MISSING)
    }

    /// The keys of consecutive records.
    #[inline]
    pub(super) fn keys(self, rows: Range<usize>) -> &'g [Key] {
        &self.column.keys[rows]
    }

    /// The value in `row`.
    #[inline]
    pub fn value(self, row: u32) -> Value<'g> {
        self.decode(self.key(row))
    }

    /// The value of a key within its [`span`](Self::span), or of [`MISSING`].
    #[inline]
    pub fn decode(self, key: Key) -> Value<'g> {
        if self.kind() != Kind::Text || key == MISSING {
            return self.coding().value(key);
        }
        self.table.text_of(key).into()
    }

    /// Cuts its span into the keys for whose values `order` gives less, equal and greater. That
    /// must rise with the value. It takes two binary searches.
    pub fn partition(self, order: impl Fn(&Value<'g>) -> Ordering) -> [KeyRange; 3] {
        let span = self.span();
        if span.is_empty() {
            return [KeyRange::EMPTY; 3];
        }
        let (start, end) = (i128::from(span.low()), i128::from(span.high()) + 1);
        let first_at = |least: Ordering| {
            let (mut low, mut high) = (start, end);
            while low < high {
                let middle = (low + high) >> 1;
                match order(&self.decode(middle as Key)) >= least {
                    true => high = middle,
                    false => low = middle + 1,
                }
            }
            low
        };
        let (equal, greater) = (first_at(Ordering::Equal), first_at(Ordering::Greater));
        [start..equal, equal..greater, greater..end].map(|keys| match keys.is_empty() {
            true => KeyRange::EMPTY,
            false => KeyRange::new(keys.start as Key, (keys.end - 1) as Key),
        })
    }
}

/// Stands for floating point in a file.
const NO_DECIMALS: u8 = u8::MAX;

impl Part for Coding {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        [self.kind as u32, self.decimals.unwrap_or(NO_DECIMALS).into()].write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        let [kind, decimals] = <[u32; 2]>::read(from)?;
        let kind = Kind::ALL
            .get(kind as usize)
            .ok_or_else(|| from.damage("a property has no known type"))?;
        Ok(Self {
            kind: *kind,
            decimals: Some(decimals as u8).filter(|&decimals| decimals != NO_DECIMALS),
        })
    }
}

impl Part for KeyRange {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        [self.low() as u64, self.high() as u64].write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        <[u64; 2]>::read(from).map(|[low, high]| Self::new(low as Key, high as Key))
    }
}

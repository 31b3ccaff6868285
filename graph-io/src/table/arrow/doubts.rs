//! Texts among a frame's first rows that a file would have read in another way. A frame is taken as
//! it is, so they only get a remark.

use crate::collector::Collector;
use crate::table::Row;
use crate::table::evidence::Values;
use crate::values::{ValueType, are_measures};

/// So many names with spaces around them are looked for without those.
const MOST_PADDED: usize = 16;

/// `ends` are the places of those columns.
pub(super) fn report(sample: &[Row], ends: &[usize], out: &mut Collector<'_>) {
    let (header, rows) =
        sample.split_at(usize::from(sample.first().is_some_and(|row| row.line == 0)));
    let names = || ends.iter().flat_map(|&at| rows.iter().map(move |row| (row.line, row.cell(at))));
    let mut padded = names().filter(|(_, name)| name.trim() != *name).take(MOST_PADDED);
    if let Some((line, name)) =
        padded.find(|(_, name)| names().any(|(_, other)| other == name.trim()))
    {
        let message = format!(
            "`{name}` and `{}` are two vertices; if they are one, strip the spaces",
            name.trim()
        );
        out.warn(Some(line), message);
    }

    let (owner, options) = (out.owner, out.options);
    let is_text_by_default = |at: usize, name: &str, declared| {
        declared == Some(ValueType::Text)
            && header.first().is_some_and(|header| header.cell(at) == name)
            && options.stated_type(name).is_none()
            && options.earlier.is_none()
    };
    let notes = Vec::from_iter(out.sheet(owner).headings().filter_map(|(at, heading)| {
        let name = &heading.name;
        is_text_by_default(at, name, heading.declared).then_some(())?;
        let kind = misordered_kind(Values::of(rows, at))?;
        Some(format!("`{name}` looks like {kind}, but it is text and is compared as that; convert it, or give it a type with --type"))
    }));
    notes.into_iter().for_each(|note| out.note(note));
}

/// What texts seem to be, if that orders them otherwise. Times that start with their year keep
/// their order, and whole numbers may be codes.
fn misordered_kind(values: Values<'_>) -> Option<&'static str> {
    if values.is_empty() || values.are_whole() || !are_measures(values.iter()) {
        return None;
    }
    let starts_with_a_year = |cell: &str| cell.find(|c: char| !c.is_ascii_digit()) == Some(4);
    match values.are_times() {
        true => (!values.all(starts_with_a_year)).then_some("times"),
        false => Some("numbers"),
    }
}

//! The columns of a table that are properties.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::{Hints, Row};
use crate::collector::Collector;
use crate::values::{Heading, Owner};

/// Starts a cell that cannot be a name, and says what it is. No text holds this non-character.
pub(super) const NO_NAME: char = '\u{ffff}';

/// For each column, its name and any type. None for one that is not to be read.
pub(super) fn headings(header: &Row, hints: &Hints) -> Vec<Option<Heading>> {
    let heading = |(place, cell): (usize, &String)| {
        let heading = Heading::parse(cell).filter(|_| !hints.unfit.contains(&place))?;
        let declared = heading.declared.or(hints.types.get(place).copied().flatten());
        Some(Heading { declared, ..heading })
    };
    header.cells.iter().enumerate().map(heading).collect()
}

/// Tells `out` of the columns that are not taken for something else, each under a name of its own.
pub(super) fn declare(
    owner: Owner,
    headings: Vec<Option<Heading>>,
    is_taken: impl Fn(usize) -> bool,
    out: &mut Collector<'_>,
) {
    let free = headings.into_iter().enumerate().filter(|(place, _)| !is_taken(*place));
    let mut names = HashSet::new();
    for (place, mut heading) in free.filter_map(|(place, heading)| Some((place, heading?))) {
        let written = heading.name.clone();
        while !names.insert(heading.name.clone()) {
            heading.name = format!("{}_{}", heading.name, place + 1);
        }
        if heading.name != written && out.options.wants(&heading.name) {
            out.note(format!(
                "column {} is another `{written}`, and is called `{}`",
                place + 1,
                heading.name
            ));
        }
        out.property(owner, place, heading);
    }
}

/// The cell of a property. One that holds a list, or a formula's error, is empty.
#[inline]
pub(super) fn cell<'c>(cells: &'c [Cow<'_, str>], place: usize) -> &'c str {
    cells.get(place).map(|cell| &**cell).filter(|cell| !cell.starts_with(NO_NAME)).unwrap_or("")
}

//! The `--columns` that a message suggests. Each must give the graph that it promises.

use super::Row;
use super::evidence::{Values, most_alike};
use super::header::named;
use crate::columns::ROLES;
use crate::report::shell_word;

/// The columns of source, label and target.
pub(crate) type Places = [Option<usize>; 3];

/// The flag that reads `places` of a table with these `rows`: by their names in any `header`, if those
/// can be written, and otherwise by place.
pub(crate) fn flag(places: Places, header: Option<&Row>, rows: &[Row]) -> String {
    let by_names = header.and_then(|header| by_names(places, header));
    format!("--columns {}", shell_word(&by_names.unwrap_or_else(|| by_places(places, rows))))
}

fn by_names(places: Places, header: &Row) -> Option<String> {
    let names = places.map(|place| Some(header.cell(place?).to_owned()));
    let can_be_written = names.iter().flatten().all(|name| !name.is_empty() && !name.contains(','));
    let role = |role: usize| Some(format!("{}={}", ROLES[role], names[role].as_ref()?));
    (can_be_written && named(header, &names) == Some(places))
        .then(|| Vec::from_iter([0, 2, 1].into_iter().filter_map(role)).join(","))
}

fn by_places(places: Places, rows: &[Row]) -> String {
    /// More are left out, which is allowed.
    const LISTED_COLUMNS: usize = 8;
    let needed = places.iter().flatten().max().map_or(0, |last| last + 1);
    let mut items = Vec::new();
    for column in 0..Row::commonest_width(rows).0.min(LISTED_COLUMNS).max(needed) {
        let values = Values::of(rows, column);
        let item = match places.iter().position(|&place| place == Some(column)) {
            Some(role) => ROLES[role],
            None if values.are_times() => "+time",
            None if values.are_numbers() || values.are_quantities() => "+weight",
            None => "_",
        };
        items.push(if item != "_" && items.contains(&item) { "_" } else { item });
    }
    items.join(",")
}

/// What the values of `rows` suggest, where no name does: the ends share names, and labels are few.
pub(crate) fn likely_places(rows: &[Row], width: usize) -> Places {
    let values = |at| Values::of(rows, at);
    let is_name = |&at: &usize| !values(at).are_quantities() && !values(at).are_timestamps();
    let [source, target] = most_alike(rows, 0..width).unwrap_or_else(|| {
        let mut columns = Vec::from_iter(0..width);
        columns.sort_by_cached_key(|at| {
            (!is_name(at), !values(*at).are_text(), std::cmp::Reverse(values(*at).distinct().len()))
        });
        [columns[0].min(columns[1]), columns[0].max(columns[1])]
    });
    let texts = (0..width).filter(|&at| at != source && at != target && values(at).are_text());
    let repeats =
        |&at: &usize| values(at).distinct().len() < rows.len() || source < at && at < target;
    let label = texts
        .filter(|&at| !values(at).are_truths())
        .filter(repeats)
        .min_by_key(|&at| values(at).distinct().len());
    [Some(source), label, Some(target)]
}

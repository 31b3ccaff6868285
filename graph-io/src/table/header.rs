//! Finds a table's header, and what its names mean.

use super::{EdgeTable, Hints, MAX_TITLE_ROWS, Row};
use crate::Columns;
use crate::collector::Collector;
use crate::columns::{Choice, ROLES};
use crate::error::Fault;
use crate::values::{Heading, are_measures};

/// Names for (source, target), the most telling first: `source` is often provenance in a table
/// that also has `subject`.
const ENDS: &[(&str, &str)] = &[
    ("startid", "endid"),
    ("subject", "object"),
    ("node1", "node2"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("head", "tail"),
    ("start", "end"),
    ("origin", "destination"),
    ("src", "dest"),
    ("src", "tgt"),
    ("subj", "obj"),
];

/// Names for the label, the most telling first. In KGX, `relation` is a detail of `predicate`.
const LABELS: &[&str] = &[
    "predicate",
    "label",
    "edgelabel",
    "relation",
    "relationship",
    "rel",
    "type",
    "edgetype",
    "relationtype",
    "relationshiptype",
    "interaction",
    "pred",
    "kind",
];

/// Columns that are surely not labels.
const ATTRIBUTES: &[&str] =
    &["", "id", "key", "index", "weight", "value", "score", "time", "timestamp", "date"];

/// A header name without case, punctuation, Neo4j's `name:` and `(space)`, or a type.
fn plain(name: &str) -> String {
    let name = name.split('(').next().unwrap_or(name);
    let name = match name.rsplit_once(':') {
        Some((_, role)) if ["START_ID", "END_ID", "TYPE"].contains(&&*role.to_uppercase()) => role,
        Some((name, _)) => name,
        None => name,
    };
    // KGTK's `node1;label` describes the node, and is neither `node1` nor `label`.
    name.chars().filter(|c| c.is_alphanumeric() || *c == ';').flat_map(char::to_lowercase).collect()
}

/// The [`plain`] names of a header. Behind the three roles, as in an export, one with a type is only
/// a property, and is left empty.
fn plain_names(header: &Row) -> Vec<String> {
    let is_export = header.cells.first_chunk().is_some_and(|first: &[_; 3]| *first == ROLES);
    let has_type =
        |cell: &str| Heading::parse(cell).is_some_and(|heading| heading.declared.is_some());
    let name =
        |cell: &String| if is_export && has_type(cell) { String::new() } else { plain(cell) };
    header.cells.iter().map(name).collect()
}

/// Whether `name` is `word`, perhaps as in `source_id` or `FromNodeId`.
fn means(name: &str, word: &str) -> bool {
    name.strip_prefix(word)
        .is_some_and(|rest| matches!(rest, "" | "id" | "node" | "nodeid" | "name" | "vertex"))
}

fn find(names: &[String], word: &str) -> Option<usize> {
    names
        .iter()
        .position(|name| name == word)
        .or_else(|| names.iter().position(|name| means(name, word)))
}

/// How surely an attribute called `name` is the label: the smaller, the surer.
#[cfg(feature = "graphml")]
pub(crate) fn label_rank(name: &str) -> Option<usize> {
    LABELS.iter().position(|word| means(&plain(name), word))
}

/// Whether `cell` is a name that headers use.
pub(crate) fn is_header_word(cell: &str) -> bool {
    let name = plain(cell);
    ENDS.iter().any(|(source, target)| means(&name, source) || means(&name, target))
        || LABELS.contains(&&*name)
}

/// Gephi's direction column: whether the edge goes both ways, if `cell` is such a value.
pub(super) fn is_undirected(cell: &str) -> Option<bool> {
    let kinds = [("directed", false), ("undirected", true), ("mutual", true)];
    kinds.into_iter().find(|kind| cell.eq_ignore_ascii_case(kind.0)).map(|kind| kind.1)
}

/// The columns of source and target, if `row` is a header.
fn ends(row: &Row) -> Option<(usize, usize)> {
    let names = plain_names(row);
    let pair = |&(source, target): &(&str, &str)| find(&names, source).zip(find(&names, target));
    let mixed = || {
        let source = ENDS.iter().find_map(|ends| find(&names, ends.0))?;
        Some((source, ENDS.iter().find_map(|ends| find(&names, ends.1))?))
    };
    ENDS.iter().find_map(pair).or_else(mixed)
}

/// The columns that the user named, if `row` has them all.
fn named(row: &Row, names: &[Option<String>; 3]) -> Option<[Option<usize>; 3]> {
    let place = |name: &String| {
        let bare = || row.cells.iter().map(|cell| cell.trim_start_matches(['#', '%', ' ']));
        let loosely = || bare().position(|cell| cell.to_lowercase() == name.to_lowercase());
        row.cells.iter().position(|cell| cell == name).or_else(loosely)
    };
    let places = names.each_ref().map(|name| name.as_ref().and_then(place));
    (places.iter().flatten().count() == names.iter().flatten().count()).then_some(places)
}

fn is_header(row: &Row, columns: Option<&Columns>) -> bool {
    match columns {
        Some(Columns { roles: Choice::Names(names), .. }) => named(row, names).is_some(),
        _ => ends(row).is_some(),
    }
}

/// The header among the first `rows`. Below rows that look like data it must be beyond doubt,
/// since words like `head` and `tail` can be vertices.
pub(super) fn locate<'r>(rows: &'r [Row], columns: Option<&Columns>) -> Option<&'r Row> {
    let usual_width = Row::commonest_width(rows).0;
    let mut candidates = rows.iter().take(MAX_TITLE_ROWS + 1).enumerate();
    let (_, header) = candidates.find(|&(at, row)| {
        let data_above =
            rows[..at].iter().filter(|above| above.cells.len() == row.cells.len()).count();
        let names_a_label = row.cells.iter().any(|cell| LABELS.contains(&&*plain(cell)));
        let is_certain = names_a_label && data_above <= 2;
        // A title such as "Flights, from, to" is wider or narrower than the rows under it.
        let has_better = row.cells.len() != usual_width
            && rows[at + 1..]
                .iter()
                .take(3)
                .any(|next| next.cells.len() == usual_width && is_header(next, columns));
        is_header(row, columns)
            && (data_above == 0 || is_certain || columns.is_some_and(Columns::are_named))
            && !has_better
    })?;
    Some(header)
}

/// The table, if it has a header, or the user has named one.
pub(super) fn read(
    sample: &[Row],
    hints: &Hints,
    out: &mut Collector<'_>,
) -> Result<Option<EdgeTable>, Fault> {
    let columns = out.options.columns.as_ref();
    let commented = hints.last_comment().filter(|row| {
        let fits = sample.is_empty() || row.cells.len() == Row::commonest_width(sample).0;
        fits && is_header(row, columns) && hints.konect.is_none()
    });
    let header = locate(sample, columns).or(commented.as_ref());
    let (header, places) = match (header, columns.map(|columns| &columns.roles)) {
        (None, Some(Choice::Names(names))) => {
            let wanted = Vec::from_iter(names.iter().flatten().map(String::as_str)).join("`, `");
            let first = sample.first().map(|row| row.cells.join("`, `")).unwrap_or_default();
            return Err(Fault::whole(format!(
                "no header has the columns `{wanted}`; the first row has `{first}`"
            )));
        }
        (None, _) => return Ok(None),
        (Some(header), Some(Choice::Names(names))) => (header, named(header, names)),
        (Some(header), Some(Choice::Places(places))) => (header, Some(*places)),
        (Some(header), None) => (header, None),
    };
    let data = &sample[sample.partition_point(|row| row.line <= header.line)..];
    let mut header = header.clone();
    let is_numbered = |(number, row): (usize, &Row)| {
        row.cells.len() == header.cells.len() + 1 && row.cell(0) == number.to_string()
    };
    if places.is_none() && !data.is_empty() && (1..).zip(data).all(is_numbered) {
        out.note("the first column has no header, and is taken for R's row numbers");
        header.cells.insert(0, String::new());
    }
    let header = &header;
    let mut table = match places {
        Some(places) => EdgeTable::at(places),
        None => by_names(header, data, out),
    };
    if table.source.max(table.target) >= header.cells.len() {
        return Err(Fault::at(header.line, "--columns lists more columns than the header has"));
    }
    table.prefixes = [table.source, table.target].map(|at| id_space(header.cell(at)));
    table.width = Some(header.cells.len().max(table.needed()));
    table.header = Some(header.clone());
    Ok(Some(table))
}

/// Neo4j's `:START_ID(Person)` makes names like `Person:1`.
pub(super) fn id_space(name: &str) -> String {
    let space = name.split_once('(').filter(|split| {
        ["_ID", ":ID"].iter().any(|end| split.0.to_uppercase().ends_with(end))
            && split.0.contains(':')
    });
    space
        .and_then(|split| split.1.split_once(')'))
        .map_or(String::new(), |split| format!("{}:", split.0))
}

fn by_names(header: &Row, data: &[Row], out: &mut Collector<'_>) -> EdgeTable {
    let (source, target) = ends(header).expect("a header names both ends");
    let names = plain_names(header);
    let values =
        |at: usize| data.iter().map(move |row| row.cell(at)).filter(|cell| !cell.is_empty());
    let is_gephi = names[source] == "source" && names[target] == "target";
    let is_direction = |&at: &usize| {
        let directions = values(at).filter(|cell| is_undirected(cell).is_some()).count();
        let others = values(at).count() - directions;
        // In a table of films, `directed` is a label.
        let is_capital = values(at).any(|cell| matches!(cell, "Directed" | "Undirected"));
        directions > 0 && others == 0 && (is_gephi || is_capital)
            || is_gephi && is_capital && directions > others
    };
    let direction = find(&names, "type").filter(is_direction);
    let free = Vec::from_iter(
        (0..names.len()).filter(|&at| at != source && at != target && Some(at) != direction),
    );

    // Neo4j's `:TYPE` and Gremlin's `~label` outrank a property of a like name.
    let marked = free.iter().filter(|&&at| {
        header.cell(at).contains([':', '~']) && ["type", "label"].contains(&&*names[at])
    });
    let worded = LABELS.iter().flat_map(|word| free.iter().filter(|&&at| means(&names[at], word)));
    let mut candidates = Vec::from_iter(marked.chain(worded).copied());
    candidates.sort_by_key(|&at| values(at).next().is_none());
    let mut label = candidates.first().copied();
    if let Some(at) = find(&names, "negated")
        && values(at).any(|cell| cell.eq_ignore_ascii_case("true"))
    {
        out.warn(
            Some(header.line),
            "rows that are marked `negated` are read as edges like any other",
        );
    }
    if let Some(first) = label
        && let Some(&other) = candidates.iter().find(|&&at| at != first)
    {
        let (first, other) = (header.cell(first), header.cell(other));
        out.note(format!(
            "the label is taken from `{first}`, not from `{other}`; --columns changes that"
        ));
    }
    if label.is_none() {
        let options = out.options;
        let is_text = |&at: &usize| {
            let heading = Heading::parse(header.cell(at));
            heading.is_none_or(|heading| options.stated_type(&heading.name).is_none())
                && values(at).any(|v| v.parse::<f64>().is_err())
                && !are_measures(values(at))
        };
        let unknown =
            Vec::from_iter(free.iter().copied().filter(|&at| !ATTRIBUTES.contains(&&*names[at])));
        label = unknown.first().copied().filter(|at| unknown.len() == 1 && is_text(at));
        match (label, unknown.into_iter().find(is_text)) {
            (Some(at), _) => out.note(format!("the label is taken from `{}`; --columns changes that", header.cell(at))),
            (None, None) => {}
            (None, Some(text)) => out.warn(Some(header.line), format!(
                "no column of the header is known to be the label, so every edge gets `{}`; name one with --columns source={},target={},label={}",
                out.default_label, header.cell(source), header.cell(target), header.cell(text)
            )),
        }
    }
    EdgeTable { source, label, target, direction, ..EdgeTable::default() }
}

//! Finds the header of a table of edges, and gives its columns their roles.

use super::advice::{Places, flag, likely_places};
use super::ends::{self, Ends};
use super::evidence::Headed;
use super::label::{self, Guess};
use super::names::{Marker, Name, id_space};
use super::{EdgeTable, Hints, MAX_TITLE_ROWS, Row};
use crate::Columns;
use crate::collector::Collector;
use crate::columns::Choice;
use crate::error::Fault;

/// Whether `cell` is a name that headers use.
pub(crate) fn is_header_word(cell: &str) -> bool {
    let name = Name::new(cell);
    ends::is_end_word(&name) || label::rank(&name).is_some()
}

/// The columns that the user named, if `row` has them all. A name that is given twice means two columns,
/// if two have it.
pub(crate) fn named(row: &Row, names: &[Option<String>; 3]) -> Option<Places> {
    let mut places = [None; 3];
    for role in [0, 2, 1] {
        let Some(name) = &names[role] else { continue };
        let bare = |at: usize| row.cell(at).trim_start_matches(['#', '%', ' ']).to_lowercase();
        let columns = 0..row.cells.len();
        let mut found = Vec::from_iter(columns.clone().filter(|&at| row.cell(at) == name));
        if found.is_empty() {
            found.extend(columns.filter(|&at| bare(at) == name.to_lowercase()));
        }
        places[role] =
            Some(*found.iter().find(|&&at| !places.contains(&Some(at))).or(found.first())?);
    }
    Some(places)
}

fn is_header(row: &Row, data: &[Row], columns: Option<&Columns>) -> bool {
    match columns {
        Some(Columns { roles: Choice::Names(names), .. }) => named(row, names).is_some(),
        _ => ends::choose(&Headed::new(row, data), false).is_some(),
    }
}

/// The header among the first `rows`. Below rows that look like data it must be beyond doubt,
/// since words like `head` and `tail` can be vertices.
pub(super) fn locate<'r>(rows: &'r [Row], columns: Option<&Columns>) -> Option<&'r Row> {
    let usual_width = Row::commonest_width(rows).0;
    let heads = |at: usize| is_header(&rows[at], &rows[at + 1..], columns);
    let mut candidates = rows.iter().take(MAX_TITLE_ROWS + 1).enumerate();
    let (_, header) = candidates.find(|&(at, row)| {
        let data_above =
            rows[..at].iter().filter(|above| above.cells.len() == row.cells.len()).count();
        let is_certain = || {
            let words = Vec::from_iter(row.cells.iter().map(|cell| Name::new(cell)));
            words.iter().any(|name| label::rank(name).is_some())
                && words.iter().filter(|name| ends::is_end_word(name)).count() >= 2
        };
        // A title such as "Flights, from, to" is wider or narrower than the rows under it.
        let has_better = || {
            let mut next = (at + 1..rows.len()).take(3);
            row.cells.len() != usual_width
                && next.any(|next| rows[next].cells.len() == usual_width && heads(next))
        };
        (data_above == 0
            || columns.is_some_and(Columns::are_named)
            || data_above <= 2 && is_certain())
            && heads(at)
            && !has_better()
    })?;
    Some(header)
}

/// The table, if it has a header, or the user has named one.
pub(super) fn read(
    sample: &[Row],
    hints: &Hints,
    out: &mut Collector<'_>,
) -> Result<Option<EdgeTable>, Fault> {
    let fits = |columns: &&Columns| {
        sample.first().is_some_and(|first| is_header(first, &[], Some(columns)))
    };
    let as_earlier = || out.options.earlier.as_ref()?.columns.as_ref().filter(fits);
    let columns = out.options.columns.as_ref().or_else(as_earlier);
    let commented = hints.last_comment().filter(|row| {
        let fits = sample.is_empty() || row.cells.len() == Row::commonest_width(sample).0;
        fits && hints.konect.is_none() && is_header(row, sample, columns)
    });
    let stated =
        sample.first().filter(|_| hints.has_header && !columns.is_some_and(Columns::are_named));
    let header = stated.or_else(|| locate(sample, columns)).or(commented.as_ref());
    let (header, places) = match (header, columns.map(|columns| &columns.roles)) {
        (None, Some(Choice::Names(names))) => {
            let is_absent = |name: &&String| {
                let alone = [Some((*name).clone()), None, None];
                sample.first().is_none_or(|row| named(row, &alone).is_none())
            };
            let absent =
                Vec::from_iter(names.iter().flatten().filter(is_absent).map(String::as_str));
            let (wanted, plural) = (absent.join("`, `"), if absent.len() > 1 { "s" } else { "" });
            let first = sample.first().map(|row| row.cells.join("`, `")).unwrap_or_default();
            return Err(Fault::whole(format!(
                "no header has the column{plural} `{wanted}`; the first row has `{first}`"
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
    if !matches!(columns, Some(Columns { roles: Choice::Places(_), .. }))
        && !data.is_empty()
        && (1..).zip(data).all(is_numbered)
    {
        out.note("the first column has no header, and is taken for R's row numbers");
        header.cells.insert(0, String::new());
        let places = places.map(|places| places.map(|place| Some(place? + 1)));
        return under(&header, data, places, out);
    }
    under(&header, data, places, out)
}

/// The table under `header`, unless that has no pair of ends and no `places` are given.
pub(super) fn under(
    header: &Row,
    data: &[Row],
    places: Option<Places>,
    out: &mut Collector<'_>,
) -> Result<Option<EdgeTable>, Fault> {
    let headed = &Headed::new(header, data);
    let (mut table, is_stated) = match places {
        Some(places) => (EdgeTable::at(places), true),
        None => match ends::choose(headed, true) {
            Some(ends) => (by_names(headed, headed.settle(ends, out)?, out), false),
            None => return Ok(None),
        },
    };
    if table.source.max(table.target) >= header.cells.len() {
        return Err(Fault::at(header.line, "--columns lists more columns than the header has"));
    }
    let marked =
        |marker| headed.columns().filter(move |&at| headed.names[at].marker == Some(marker));
    let ends = [(table.source, Marker::Source), (table.target, Marker::Target)];
    table.composite = ends.map(|(first, marker)| {
        let parts = Vec::from_iter(marked(marker));
        if parts.len() > 1 && parts[0] == first { parts } else { Vec::new() }
    });
    table.action = marked(Marker::Action).next();
    // APOC exports vertices and edges as one table, each in columns of their own.
    table.vertex_id = (header.cell(table.source) == "_start")
        .then(|| header.cells[..table.source].iter().position(|cell| cell == "_id"))
        .flatten();
    if is_stated {
        table.direction = headed.direction(false).filter(|at| !table.is_taken(*at));
    }
    table.prefixes = [table.source, table.target].map(|at| id_space(header.cell(at)));
    table.width = Some(header.cells.len().max(table.needed()));
    table.header = Some(header.clone());
    Ok(Some(table))
}

impl Headed<'_> {
    /// The columns of source and target, or a refusal that shows each way to go on.
    pub(crate) fn settle(&self, ends: Ends, out: &mut Collector<'_>) -> Result<[usize; 2], Fault> {
        let both = |[source, target]: [usize; 2]| {
            format!("`{}` and `{}`", self.header.cell(source), self.header.cell(target))
        };
        let with_ends = |ends: [usize; 2]| {
            let others =
                self.columns().filter(|at| !ends.contains(at) && !self.values(*at).is_empty());
            let label = others.filter_map(|at| Some((label::rank(&self.names[at])?, at))).min();
            let places = [Some(ends[0]), label.map(|found| found.1), Some(ends[1])];
            flag(places, Some(self.header), self.data)
        };
        let cause = match ends {
            Ends::Found { columns, is_guess } => {
                if is_guess {
                    out.note(format!("the ends are taken from {}", both(columns)));
                }
                return Ok(columns);
            }
            Ends::Either([first, second]) => format!(
                "the ends could be {}, or {}; say which with {} or {}",
                both(first),
                both(second),
                with_ends(first),
                with_ends(second)
            ),
            Ends::Quantities(columns) => {
                let texts = Vec::from_iter(self.columns().filter(|&at| {
                    self.values(at).are_text() && label::rank(&self.names[at]).is_none()
                }));
                let likely = match texts[..] {
                    [source, target] => with_ends([source, target]),
                    _ => flag(
                        likely_places(self.data, self.names.len()),
                        Some(self.header),
                        self.data,
                    ),
                };
                format!(
                    "{} look like times or amounts, and no other columns are known to be the ends; name them, as in {likely}",
                    both(columns)
                )
            }
        };
        Err(Fault::Content(Some(self.header.line).filter(|&line| line > 0), cause))
    }
}

fn by_names(
    table: &Headed<'_>,
    [source, target]: [usize; 2],
    out: &mut Collector<'_>,
) -> EdgeTable {
    let (header, names) = (table.header, &table.names);
    let direction =
        table.direction(names[source].plain == "source" && names[target].plain == "target");
    if let Some(at) = names.iter().position(|name| name.means("negated"))
        && table.values(at).iter().any(|cell| cell.eq_ignore_ascii_case("true"))
    {
        out.warn(
            Some(header.line),
            "rows that are marked `negated` are read as edges like any other",
        );
    }
    let kinds = [source, target].map(|at| header.cell(at).strip_suffix(".id"));
    if let [Some(first), Some(second)] = kinds
        && first != second
        && !table.values(source).distinct().is_disjoint(&table.values(target).distinct())
    {
        out.warn(Some(header.line), format!("a {first} and a {second} with the same id are one vertex; the header `:START_ID({first})` and `:END_ID({second})` keeps them apart"));
    }
    let taken = Vec::from_iter(
        [source, target].into_iter().chain(direction).chain(ends::paired_columns(table)),
    );
    // Where a row is a vertex with its parent, the other columns describe the vertex.
    let guess = if names[source].plain == "id" { Guess::Never } else { Guess::IfAlone };
    let with_label =
        |label| flag([Some(source), Some(label), Some(target)], Some(header), table.data);
    let label = table.label(&taken, guess, with_label, out);
    EdgeTable { source, label, target, direction, ..EdgeTable::default() }
}

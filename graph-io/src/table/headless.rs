//! Tables with no known header, where only the values can tell the columns apart.

use hashbrown::HashSet;

use super::advice::{Places, flag, likely_places};
use super::evidence::{Values, is_number, most_alike};
use super::header::{self, is_header_word};
use super::names::Name;
use super::{EdgeTable, Hints, Row, label, shapes};
use crate::Columns;
use crate::collector::Collector;
use crate::columns::{Choice, ROLES};
use crate::error::Fault;

const USUAL: [usize; 3] = [0, 1, 2];
const PAIR: Places = [Some(0), None, Some(1)];

impl EdgeTable {
    /// With source, label and target in these columns.
    pub(super) fn at([source, label, target]: Places) -> Self {
        Self { source: source.unwrap_or(0), label, target: target.unwrap_or(1), ..Self::default() }
    }
}

pub(super) fn read(
    sample: &[Row],
    hints: &Hints,
    out: &mut Collector<'_>,
) -> Result<EdgeTable, Fault> {
    let stated = match &out.options.columns {
        Some(Columns { roles: Choice::Places(places), .. }) => Some(*places),
        _ => None,
    };
    if stated.is_none() && hints.konect.is_none() {
        shapes::refuse_others(sample)?;
    }
    let has_header = hints.has_header || hints.konect.is_none() && has_words_over_numbers(sample);
    let (header, data) = match sample.split_first() {
        Some((header, data)) if has_header => (Some(header), data),
        _ => (None, sample),
    };
    // The first row sets the width where it can, so that an odd row further down gets the blame.
    let first_width =
        sample.first().map(|row| row.cells.len()).filter(|&width| width == 3 || has_header);
    let width = first_width.unwrap_or_else(|| Row::commonest_width(sample).0);
    let places = match (stated, hints.konect, width) {
        (Some(places), ..) => places,
        (_, Some(kind), _) => return Ok(konect(kind, out)),
        (.., 0) => USUAL.map(Some),
        (.., 1) => {
            let cause = "no delimiter is found, so this does not look like a table of edges; try --delimiter or --format";
            return Err(Fault::at(sample[0].line, cause));
        }
        (.., 2) => PAIR,
        (.., 3) => as_earlier(data, out).map_or_else(|| three_columns(header, data, out), Ok)?,
        _ => {
            let sif = if hints.may_be_sif { " (Cytoscape's SIF needs --format sif)" } else { "" };
            let could_be_sif = data.iter().all(|row| row.cells.iter().all(|cell| !is_number(cell)));
            let sif = if could_be_sif && header.is_none() { sif } else { "" };
            return Err(refuse(&format!("{width} columns and no known header{sif}"), header, data));
        }
    };
    if let Some(header) = header {
        if stated.is_none() {
            out.note(format!(
                "the column names `{}` are not known ones, so the values decide",
                header.cells.join("`, `")
            ));
        }
        return Ok(header::under(header, data, Some(places), out)?.expect("the places are given"));
    }
    let table = EdgeTable {
        width: (stated.is_none() && width > 0).then_some(width),
        ..EdgeTable::at(places)
    };
    out.report.places =
        table.label.filter(|_| width == 3).map(|label| [table.source, label, table.target]);
    if !hints.exact && looks_like_a_header(sample, &table) {
        // The layout was found with that row among the data.
        let is_open =
            stated.is_none() && width == 3 && most_alike(&sample[1..], 0..width).is_some();
        let places = if is_open { likely_places(&sample[1..], width) } else { places };
        let flag = flag(places, Some(&sample[0]), &sample[1..]);
        out.warn(
            Some(sample[0].line),
            format!("read as an edge, but it looks like a header; if it is one, use {flag}"),
        );
    }
    Ok(table)
}

/// A refusal that suggests the likeliest reading. The first row of `data` may be a header all the same.
fn refuse(cause: &str, header: Option<&Row>, data: &[Row]) -> Fault {
    let width = header.map_or(Row::commonest_width(data).0, |header| header.cells.len());
    let below = &data[usize::from(header.is_none() && data.len() > 1)..];
    let places = likely_places(below, width);
    let is_unlike = |first: &Row| {
        let is_over_measures = |at| {
            !Values::of(below, at).are_text()
                && !Values::of(below, at).is_empty()
                && Values::of(&data[..1], at).are_text()
        };
        first.cells.iter().all(|cell| !is_number(cell)) && (0..width).any(is_over_measures)
            || looks_like_a_header(data, &EdgeTable::at(places))
    };
    let advice = match header.or(data.first().filter(|first| is_unlike(first))) {
        Some(header) => flag(places, Some(header), below),
        None => flag(likely_places(data, width), None, data),
    };
    let line = header.or(data.first()).map(|row| row.line).filter(|&line| line > 0);
    Fault::Content(line, format!("{cause}; say which column is which, as in {advice}"))
}

/// Whether the first row can only be a header, though its names are unknown.
fn has_words_over_numbers(sample: &[Row]) -> bool {
    let Some((first, rest)) = sample.split_first() else { return false };
    let columns = (0..first.cells.len()).map(|at| (first.cell(at), Values::of(rest, at)));
    first.cells.len() == Row::commonest_width(rest).0
        && columns.clone().all(|(name, values)| {
            !name.starts_with(char::is_numeric)
                && !is_number(name)
                && values.iter().all(|cell| cell != name)
        })
        && columns.filter(|(name, values)| !name.is_empty() && values.are_whole()).count() >= 2
}

/// Further columns are weights and times.
fn konect(kind: &str, out: &mut Collector<'_>) -> EdgeTable {
    out.describe(format!("KONECT `{kind}`"));
    let mut table = EdgeTable { undirected: kind == "sym", ..EdgeTable::at(PAIR) };
    if kind == "bip" {
        out.note("the two sides of a bipartite graph are numbered apart, so names start with left: and right:");
        table.prefixes = ["left:".to_owned(), "right:".to_owned()];
    }
    table
}

fn values(rows: &[Row], column: usize) -> HashSet<&str> {
    rows.iter().map(|row| row.cell(column)).collect()
}

fn is_date(cell: &str) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || "-/.: TZ+".contains(c);
    cell.len() >= 6 && cell.starts_with(|c: char| c.is_ascii_digit()) && cell.chars().all(is_part)
}

/// For changes to a graph: the layout that puts known labels in the label's column, or else that
/// of the graph's own files.
fn as_earlier(sample: &[Row], out: &mut Collector<'_>) -> Option<Places> {
    let earlier = out.options.earlier.as_ref()?;
    let known = |places: &[usize; 3]| {
        sample.iter().filter(|row| earlier.graph.label(row.cell(places[1])).is_some()).count()
    };
    let is_plain = |places: &[usize; 3]| {
        known(places) == sample.len()
            && sample.iter().all(|row| earlier.graph.vertex(row.cell(places[1])).is_none())
    };
    let places = match earlier.places {
        Some(places) if known(&places) > 0 => places,
        _ if known(&USUAL) > 0 => USUAL,
        _ => [[0, 2, 1], [1, 0, 2]].into_iter().find(is_plain).or(earlier.places)?,
    };
    if places != USUAL {
        let spelled =
            USUAL.map(|column| ROLES[places.iter().position(|&at| at == column).unwrap_or(0)]);
        out.note(format!(
            "read as {}, to fit the graph; --columns changes that",
            spelled.join(",")
        ));
    }
    Some(places.map(Some))
}

/// The label is in the middle unless the values plainly say otherwise: labels are few, and the
/// two ends draw on the same names.
fn three_columns(
    header: Option<&Row>,
    sample: &[Row],
    out: &mut Collector<'_>,
) -> Result<Places, Fault> {
    let columns = [0, 1, 2].map(|column| values(sample, column));
    let shared = |a: usize, b: usize| columns[a].intersection(&columns[b]).count();
    let [first, middle, last] = columns.each_ref().map(HashSet::len);

    // The first row may be an unknown header.
    let below = &sample[usize::from(header.is_none() && sample.len() > 1)..];
    let own = [0, 1, 2].map(|column| Values::of(below, column));
    let whole = |at: usize| own[at].are_whole();
    let ends_beside = |measure: usize| {
        let first = sample.first().filter(|first| {
            below.len() < sample.len()
                && first.cells.iter().all(|cell| !cell.starts_with(char::is_numeric))
                && !first.cell(measure).starts_with(['{', '-'])
        });
        let [source, target] = [[1, 2], [0, 2], [0, 1]][measure];
        let advice = flag([Some(source), None, Some(target)], header.or(first), below);
        let ordinal = ["first", "second", "third"][measure];
        Fault::whole(format!(
            "the {ordinal} column looks like a weight or a time; if it is, use {advice}"
        ))
    };
    if let Some(header) = header {
        let is_label = |&at: &usize| label::rank(&Name::new(header.cell(at))).is_some();
        match (0..3).find(is_label) {
            Some(label) => return Ok([[1, 0, 2], USUAL, [0, 2, 1]][label].map(Some)),
            None if 4 * middle <= first.min(last) => return Ok(USUAL.map(Some)),
            None if !below.is_empty() && !own[1].are_text() => {
                return Err(refuse("3 columns and no known header", Some(header), sample));
            }
            None => {}
        }
    }
    let is_measure = |at: usize| {
        own[at].are_quantities()
            || own[at].are_timestamps()
                && own.iter().filter(|own| own.are_timestamps()).count() == 1
    };
    let is_weight = is_measure(2) || own[2].all(|cell| cell.starts_with('{'));
    if is_weight && (whole(0) && whole(1) || shared(0, 1) > 0) {
        return Err(ends_beside(2));
    }
    if is_measure(1) && !is_measure(0) && !is_measure(2) {
        return Err(ends_beside(1));
    }
    if is_measure(0) && !is_measure(2) && (whole(1) && whole(2) || shared(1, 2) > 0) {
        return Err(ends_beside(0));
    }
    for (label, end, spelled) in [(2, 0, "source,target,label"), (0, 2, "label,source,target")] {
        let (labels, ends_share) = (columns[label].len(), shared(end, 1));
        let stands_apart = shared(label, end) + shared(label, 1) == 0 && labels <= middle;
        let is_few = 4 * labels <= middle.min(columns[end].len());
        let is_vertex_like = 2 * ends_share >= middle.min(columns[end].len());
        if ends_share > 0
            && (stands_apart && (is_vertex_like || is_few) || is_few && is_vertex_like)
        {
            out.note(format!(
                "the values say that the columns are {spelled}; --columns changes that"
            ));
            return Ok(if label == 2 { [0, 2, 1] } else { [1, 0, 2] }.map(Some));
        }
    }
    let first_two_meet =
        shared(0, 1) > 0 && 2 * shared(0, 1) + 1 >= first.min(middle) && 2 * middle > first;
    // A count or a time may equal an id by chance.
    let stands_apart = 2 * shared(0, 2) <= last
        && 2 * shared(0, 2) < shared(0, 1)
        && 3 * shared(0, 1) >= 2 * first.max(middle);
    if first_two_meet
        && (shared(0, 2) == 0 || stands_apart)
        && own[2].all(|cell| is_number(cell) || is_date(cell))
    {
        return Err(ends_beside(2));
    }
    let numbers_meet =
        whole(0) && whole(1) && 2 * shared(0, 1) > middle && middle >= first && middle > 3;
    if middle > 3 * last.min(first) && 2 * middle > sample.len()
        || numbers_meet
        || first_two_meet && 20 * shared(0, 2) < shared(0, 1) && middle > 8
    {
        out.warn(None, "read as source,label,target, but the middle column does not look like labels; --columns says which is which");
    }
    Ok(USUAL.map(Some))
}

/// Whether the first row is unlike those under it.
fn looks_like_a_header(sample: &[Row], table: &EdgeTable) -> bool {
    let Some((first, rest)) = sample.split_first().filter(|split| !split.1.is_empty()) else {
        return false;
    };
    let roles = Vec::from_iter([table.source, table.target].into_iter().chain(table.label));
    let recurs = |at: &usize| {
        roles.iter().any(|&column| rest.iter().any(|row| row.cell(column) == first.cell(*at)))
    };
    if roles.iter().any(recurs) {
        return false;
    }
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    let words_over_ids = |&at: &usize| {
        !is_number(first.cell(at)) && rest.iter().all(|row| is_number(row.cell(at)))
            || !has_digit(first.cell(at)) && rest.iter().all(|row| has_digit(row.cell(at)))
    };
    let labels_recur = table.label.is_some_and(|at| values(rest, at).len() < rest.len());
    let ends = values(rest, table.source).union(&values(rest, table.target)).count();
    let ends_recur = 2 * ends <= 3 * rest.len() && !has_digit(first.cell(table.source));
    labels_recur
        || ends_recur
        || roles.iter().any(words_over_ids)
        || first
            .cells
            .iter()
            .any(|cell| is_header_word(cell) || ["name", "id"].contains(&&*cell.to_lowercase()))
}

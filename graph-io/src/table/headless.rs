//! Tables with no known header, where only the values can tell the columns apart.

use hashbrown::HashSet;

use super::header::is_header_word;
use super::{EdgeTable, Hints, Row};
use crate::Columns;
use crate::collector::Collector;
use crate::columns::{Choice, ROLES};
use crate::error::Fault;

impl EdgeTable {
    /// With source, label and target in these columns.
    pub(super) fn at([source, label, target]: [Option<usize>; 3]) -> Self {
        Self { source: source.unwrap_or(0), label, target: target.unwrap_or(1), ..Self::default() }
    }
}

pub(super) fn read(
    sample: &[Row],
    hints: &Hints,
    out: &mut Collector<'_>,
) -> Result<EdgeTable, Fault> {
    // The first row sets the width where it can, so that an odd row further down gets the blame.
    let first_width = sample.first().map(|row| row.cells.len()).filter(|&width| width == 3);
    let width = first_width.unwrap_or_else(|| Row::commonest_width(sample).0);
    let table = match (&out.options.columns, hints.konect, width) {
        (Some(Columns { roles: Choice::Places(places), .. }), ..) => EdgeTable::at(*places),
        (_, Some(kind), _) => konect(kind, out),
        (.., 0) => EdgeTable::at([Some(0), Some(1), Some(2)]),
        (.., 1) => {
            let cause = "no delimiter is found, so this does not look like a table of edges; try --delimiter or --format";
            return Err(Fault::at(sample[0].line, cause));
        }
        (.., 2) => EdgeTable { width: Some(2), ..EdgeTable::default_pair() },
        (.., 3) => {
            let table = as_earlier(sample, out).map_or_else(|| three_columns(sample, out), Ok)?;
            EdgeTable { width: Some(3), ..table }
        }
        _ => {
            return Err(Fault::at(
                sample[0].line,
                format!(
                    "{width} columns and no known header; say which is which with --columns, as in source,label,target,+weight,_ or source=From,target=To,label=Kind; for Cytoscape's SIF, use --format sif"
                ),
            ));
        }
    };
    out.report.places =
        table.label.filter(|_| width == 3).map(|label| [table.source, label, table.target]);
    if hints.konect.is_none() && looks_like_a_header(sample, &table) {
        out.warn(Some(sample[0].line), format!(
            "read as an edge, but it looks like a header; if it is one, use --columns source={},target={}{}",
            sample[0].cell(table.source),
            sample[0].cell(table.target),
            table.label.map(|at| format!(",label={}", sample[0].cell(at))).unwrap_or_default()
        ));
    }
    Ok(table)
}

impl EdgeTable {
    fn default_pair() -> Self {
        Self::at([Some(0), None, Some(1)])
    }
}

/// Further columns are weights and times.
fn konect(kind: &str, out: &mut Collector<'_>) -> EdgeTable {
    out.describe(format!("KONECT `{kind}`"));
    let mut table = EdgeTable { undirected: kind == "sym", ..EdgeTable::default_pair() };
    if kind == "bip" {
        out.note("the two sides of a bipartite graph are numbered apart, so names start with left: and right:");
        table.prefixes = ["left:".to_owned(), "right:".to_owned()];
    }
    table
}

fn values(rows: &[Row], column: usize) -> HashSet<&str> {
    rows.iter().map(|row| row.cell(column)).collect()
}

fn is_number(cell: &str) -> bool {
    cell.starts_with(|c: char| !c.is_alphabetic()) && cell.parse::<f64>().is_ok()
}

fn is_date(cell: &str) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || "-/.: TZ+".contains(c);
    cell.len() >= 6 && cell.starts_with(|c: char| c.is_ascii_digit()) && cell.chars().all(is_part)
}

/// For changes to a graph: the layout that puts known labels in the label's column, or else that
/// of the graph's own files.
fn as_earlier(sample: &[Row], out: &mut Collector<'_>) -> Option<EdgeTable> {
    const USUAL: [usize; 3] = [0, 1, 2];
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
    Some(EdgeTable::at(places.map(Some)))
}

/// The label is in the middle unless the values plainly say otherwise: labels are few, and the
/// two ends draw on the same names.
fn three_columns(sample: &[Row], out: &mut Collector<'_>) -> Result<EdgeTable, Fault> {
    let columns = [0, 1, 2].map(|column| values(sample, column));
    let shared = |a: usize, b: usize| columns[a].intersection(&columns[b]).count();
    let [first, middle, last] = columns.each_ref().map(HashSet::len);

    let rows = || sample.iter().skip(usize::from(sample.len() > 1));
    let whole = |at: usize| rows().all(|row| row.cell(at).parse::<i64>().is_ok());
    let is_weight = |row: &Row| is_number(row.cell(2)) || row.cell(2).starts_with('{');
    if rows().all(is_weight) && !whole(2) && (whole(0) && whole(1) || shared(0, 1) > 0) {
        return Err(Fault::whole(
            "the third column looks like a weight; say which column is which with --columns, as in source,target,+weight or source,target,_",
        ));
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
            return Ok(EdgeTable::at(if label == 2 {
                [Some(0), Some(2), Some(1)]
            } else {
                [Some(1), Some(0), Some(2)]
            }));
        }
    }
    let first_two_meet =
        shared(0, 1) > 0 && 2 * shared(0, 1) + 1 >= first.min(middle) && 2 * middle > first;
    let is_measure = |row: &Row| is_number(row.cell(2)) || is_date(row.cell(2));
    if first_two_meet && shared(0, 2) == 0 && rows().all(is_measure) {
        return Err(Fault::whole(
            "the third column looks like a weight or a time; say which column is which with --columns, as in source,target,+weight or source,target,_",
        ));
    }
    let numbers_meet =
        whole(0) && whole(1) && 2 * shared(0, 1) > middle && middle >= first && middle > 3;
    if middle > 3 * last.min(first) && 2 * middle > sample.len()
        || numbers_meet
        || first_two_meet && 20 * shared(0, 2) < shared(0, 1) && middle > 8
    {
        out.warn(None, "read as source,label,target, but the middle column does not look like labels; --columns says which is which");
    }
    Ok(EdgeTable::at([Some(0), Some(1), Some(2)]))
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
    let others_recur = match table.label {
        Some(at) => values(rest, at).len() < rest.len(),
        None => {
            2 * values(rest, table.source).union(&values(rest, table.target)).count()
                <= 3 * rest.len()
                && !has_digit(first.cell(table.source))
        }
    };
    others_recur
        || roles.iter().any(words_over_ids)
        || first
            .cells
            .iter()
            .any(|cell| is_header_word(cell) || ["name", "id"].contains(&&*cell.to_lowercase()))
}

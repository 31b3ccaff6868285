//! Excel workbooks. Every visible sheet with a header for edges is read; if none has one, that
//! which is named after edges, or else the first.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, Sheet, SheetVisible, Xlsx, XlsxError};

use crate::collector::Collector;
use crate::error::Fault;
use crate::table::cells::{self, Cells};
use crate::table::{Hints, Row, has_header};
use crate::text::trim;
use crate::values::Owner;
use crate::whole::Whole;

/// Excel's own limit.
const MAX_COLUMNS: u32 = 1 << 14;
/// Excel keeps 15 digits of a number.
const FIRST_ROUNDED: f64 = 1e15;

type Workbook = Xlsx<Cursor<Whole>>;

pub(crate) fn read(input: impl Read, out: &mut Collector<'_>) -> Result<(), Fault> {
    let bytes = Whole::read(input, out)?;
    cells::contained(|| {
        let unreadable = |error| {
            Fault::whole(format!(
                "not a readable xlsx workbook ({error}); if it is another zip archive, unpack it first"
            ))
        };
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        let (doubts, mut sheets) = (Doubts::default(), Vec::new());
        for Sheet { name, visible, .. } in workbook.sheets_metadata().to_vec() {
            if visible != SheetVisible::Visible {
                out.warn(None, format!("sheet `{name}` is passed over, since it is hidden"));
                continue;
            }
            let sample = cells::sample(&mut rows(&mut workbook, &name, &doubts)?)?;
            sheets.extend((!sample.is_empty()).then(|| (name, has_header(&sample, out))));
        }
        if sheets.is_empty() {
            return Err(Fault::whole("the workbook has no sheet with anything in it"));
        }
        let rows = if out.owner == Owner::Edges { "edges" } else { "vertices" };
        let any_has_header = sheets.iter().any(|sheet| sheet.1);
        let are_several = sheets.iter().filter(|sheet| sheet.1).count() > 1;
        let is_for_edges = |name: &str| {
            ["edge", "link", "relation"].iter().any(|word| name.to_lowercase().starts_with(word))
        };
        let likeliest =
            sheets.iter().position(|sheet| out.owner == Owner::Edges && is_for_edges(&sheet.0));
        for (at, (name, has_header)) in sheets.into_iter().enumerate() {
            if are_several {
                out.default_label.clone_from(&name);
            }
            match has_header || !any_has_header && at == likeliest.unwrap_or(0) {
                true => read_sheet(&mut workbook, &name, out)?,
                false => out.warn(
                    None,
                    format!("sheet `{name}` is passed over, since it has no header for {rows}"),
                ),
            }
        }
        Ok(())
    })
}

fn read_sheet(workbook: &mut Workbook, name: &str, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.precedent = None;
    out.describe(format!("xlsx sheet `{name}`"));
    let doubts = Doubts::default();
    let mut rows = rows(workbook, name, &doubts)?;
    let mut sample = cells::sample(&mut rows)?;
    let is_comment = |row: &&Row| row.cells[0].starts_with(['#', '%']);
    let comments = sample.drain(..sample.iter().take_while(is_comment).count()).collect();
    let names = cells::read(sample, rows, &Hints { comments, ..Hints::default() }, out).map_err(
        |fault| match fault {
            Fault::Content(line, cause) => {
                Fault::Content(line, format!("in sheet `{name}`, {cause}"))
            }
            other => other,
        },
    )?;
    let about_names = doubts.take().into_iter().filter(|(column, _)| names.contains(column));
    let first = about_names.map(|(_, doubt)| doubt).min();
    first.into_iter().for_each(|(line, message)| out.warn(Some(line), message));
    Ok(())
}

/// For each column, the first cell that Excel may have altered if it is a name: its row, and a warning.
type Doubts = RefCell<BTreeMap<usize, (u64, &'static str)>>;

/// The rows of a sheet, without the empty columns to the left of them all.
fn rows<'a>(
    workbook: &'a mut Workbook,
    sheet: &str,
    doubts: &'a Doubts,
) -> Result<impl Iterator<Item = Result<Cells, Fault>> + use<'a>, Fault> {
    let mut reader = match workbook.worksheet_cells_reader(sheet) {
        Err(XlsxError::NotAWorksheet(_)) => None,
        reader => Some(reader.map_err(Fault::whole)?),
    };
    let margin = reader.as_ref().map_or(0, |reader| reader.dimensions().start.1);
    let mut row: Option<Cells> = None;
    Ok(std::iter::from_fn(move || {
        loop {
            let cell = match reader.as_mut()?.next_cell() {
                Ok(Some(cell)) => cell,
                Ok(None) => {
                    reader = None;
                    return row.take().map(Ok);
                }
                Err(error) => return Some(Err(Fault::whole(error))),
            };
            let (line, column) = (u64::from(cell.get_position().0) + 1, cell.get_position().1);
            let Some(column) = column.checked_sub(margin).filter(|&column| column < MAX_COLUMNS)
            else {
                return Some(Err(Fault::at(line, "a cell lies outside the sheet's stated size")));
            };
            let finished = row.take_if(|row| row.0 != line);
            let cells = &mut row.get_or_insert_with(|| (line, Vec::new())).1;
            cells.resize(column as usize, Cow::default());
            cells.push(
                text(cell.get_value(), |warning| {
                    doubts.borrow_mut().entry(column as usize).or_insert((line, warning));
                })
                .into(),
            );
            if finished.is_some() {
                return finished.map(Ok);
            }
        }
    }))
}

fn text(value: &DataRef<'_>, warn: impl Fn(&'static str)) -> String {
    match value {
        DataRef::SharedString(text) => trim(text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            trim(text).to_owned()
        }
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            if number.abs() >= FIRST_ROUNDED {
                warn(
                    "a number has more digits than Excel keeps; if it is a name, store it as text",
                );
            }
            number.to_string()
        }
        DataRef::Bool(truth) => truth.to_string().to_uppercase(),
        DataRef::DateTime(date) => {
            warn(
                "a date is read as year-month-day; if Excel made it of a name such as SEPT2, store that as text",
            );
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let time = if (hour, minute, second) == (0, 0, 0) {
                String::new()
            } else {
                format!(" {hour:02}:{minute:02}:{second:02}")
            };
            format!("{year:04}-{month:02}-{day:02}{time}")
        }
        DataRef::Error(error) => cells::no_name(&format!("the error {error}")),
        DataRef::Empty => String::new(),
    }
}

//! What a column's cells say about its type.
//!
//! Each type is tried on the whole column, and given up as soon as too many cells are against it.
//! Numbers and dates each have two rival spellings. Where both fit and mean different things, the
//! column cannot tell, and the caller must look further.

use pathlace_graph_core::properties::{Kind, Value};

use super::ValueType;
use super::date::{self, Order};
use super::number::{Mark, Number};
use super::types::is_gap;

/// A column is nearly of a type if no more than one of so many values is not.
const VALUES_FOR_EACH_STRAY: usize = 4;

/// A cell is given as its row among all cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    Text,
    /// Every value is of this type. `rules_out_rival` if some cell fits no other spelling.
    Is {
        value_type: ValueType,
        rules_out_rival: bool,
    },
    /// Every value fits both, and they first differ in `row`.
    Either {
        rivals: [ValueType; 2],
        row: usize,
    },
    /// All but so many `strays` fit, of which the first is in `row`.
    Nearly {
        value_type: ValueType,
        row: usize,
        strays: usize,
    },
    /// Whole numbers, of which the one in `row` would lose digits.
    TooLong {
        row: usize,
    },
    /// Amounts, of which the one in `row` is in another currency than an earlier one.
    TwoCurrencies {
        row: usize,
    },
}

/// The cells that hold something, with their rows.
trait Cells<'c>: Iterator<Item = (usize, &'c str)> + Clone {}
impl<'c, T: Iterator<Item = (usize, &'c str)> + Clone> Cells<'c> for T {}

pub(super) fn examine<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> Finding {
    let cells = cells.map(str::trim).enumerate().filter(|(_, cell)| !is_gap(cell));
    let count = cells.clone().count();
    if count == 0 {
        return Finding::Text;
    }
    let most_strays = count / VALUES_FOR_EACH_STRAY;
    let is_truth =
        |cell: &str| ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(cell));
    let truths = || {
        let is_all = cells.clone().all(|(_, cell)| is_truth(cell));
        is_all.then_some(Finding::Is { value_type: ValueType::Truth, rules_out_rival: false })
    };
    let dates = || {
        let rivals = [ValueType::DayFirst, ValueType::MonthFirst];
        compare(cells.clone(), rivals, most_strays, |cell| {
            if let Some(plain) = date::parse(cell, None) {
                return [Some(plain.into()), Some(plain.into())];
            }
            // `24-03-01` may start with its year too, or be a bank's code.
            if cell.split(' ').next().is_some_and(|date| {
                date.len() <= 8
                    && date.contains('-')
                    && !date.split('-').any(|part| part.len() == 4)
            }) {
                return [None, None];
            }
            [Order::DayFirst, Order::MonthFirst]
                .map(|order| date::parse(cell, Some(order)).map(Value::Time))
        })
    };
    numbers(cells.clone(), most_strays).or_else(dates).or_else(truths).unwrap_or(Finding::Text)
}

fn numbers<'c>(cells: impl Cells<'c>, most_strays: usize) -> Option<Finding> {
    let (mut has_code, mut currencies, mut is_rounded) = (false, Vec::new(), false);
    let rivals = [ValueType::Number, ValueType::DecimalComma];
    let finding = compare(cells.clone(), rivals, most_strays, |cell| {
        [Mark::Point, Mark::Comma].map(|mark| {
            let number = Number::parse(cell, mark)?;
            has_code |= number.is_code;
            is_rounded |= number.is_rounded;
            currencies.extend(number.currency.filter(|sign| !currencies.contains(sign)));
            Some(number.value)
        })
    })?;
    let first = |test: &dyn Fn(Number) -> bool| {
        let passes = |cell| {
            [Mark::Point, Mark::Comma].map(|mark| Number::parse(cell, mark).is_some_and(test))
        };
        cells.clone().find(|&(_, cell)| passes(cell).contains(&true)).map_or(0, |found| found.0)
    };
    Some(match (finding, &currencies[..]) {
        _ if has_code => Finding::Text,
        (Finding::Nearly { .. }, _) => finding,
        (_, &[_, other, ..]) => {
            Finding::TwoCurrencies { row: first(&|number| number.currency == Some(other)) }
        }
        _ if is_rounded => Finding::TooLong { row: first(&|number| number.is_rounded) },
        _ => finding,
    })
}

/// Tries two `rivals`, by both of which `read` reads a cell. None if neither nearly fits.
fn compare<'c>(
    cells: impl Cells<'c>,
    rivals: [ValueType; 2],
    most_strays: usize,
    mut read: impl FnMut(&str) -> [Option<Value<'static>>; 2],
) -> Option<Finding> {
    let (mut strays, mut first_strays, mut first_difference) = ([0; 2], [None; 2], None);
    for (row, cell) in cells {
        let values = read(cell);
        if values[0] != values[1] {
            first_difference.get_or_insert(row);
        }
        for rival in (0..2).filter(|&rival| values[rival].is_none()) {
            strays[rival] += 1;
            first_strays[rival].get_or_insert(row);
        }
        if strays[0].min(strays[1]) > most_strays {
            return None;
        }
    }
    let better = usize::from(strays[1] < strays[0]);
    let value_type = rivals[better];
    Some(match (first_strays[better], first_difference) {
        (Some(row), _) => Finding::Nearly { value_type, row, strays: strays[better] },
        (None, Some(row)) if strays == [0, 0] => Finding::Either { rivals, row },
        (None, difference) => Finding::Is { value_type, rules_out_rival: difference.is_some() },
    })
}

/// The way that `cells` spell numbers or dates, if they rule the other way out.
pub(crate) fn habit<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> Option<ValueType> {
    match examine(cells) {
        Finding::Is { value_type, rules_out_rival: true } => Some(value_type),
        _ => None,
    }
}

/// Whether `cells` are amounts or times, or nearly all are.
pub(crate) fn are_measures<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    !matches!(examine(cells), Finding::Text | Finding::Is { value_type: ValueType::Truth, .. })
}

/// Whether all `cells` are times.
pub(crate) fn are_times<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    match examine(cells) {
        Finding::Is { value_type, .. } | Finding::Either { rivals: [value_type, _], .. } => {
            value_type.kind() == Kind::Time
        }
        _ => false,
    }
}

/// Whether `cells` would be read as text, with nothing to remark.
pub(crate) fn stays_text<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    examine(cells) == Finding::Text
}

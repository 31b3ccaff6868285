//! Dates as ISO 8601 and spreadsheets write them, with any time of day behind.

use pathlace_graph_core::properties::Time;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// As in POSIX, the years 69 to 99 are of the last century.
const FIRST_OLD_YEAR: u32 = 69;

/// Which comes first in `1/3/2024`.
#[derive(Clone, Copy)]
pub(super) enum Order {
    DayFirst,
    MonthFirst,
}

/// Reads `2024-03-01`, `2024/3/1`, `1-Mar-24` or `March 1, 2024`; and given an `order`, also
/// `1/3/24` or `01.03.2024`.
pub(super) fn parse(cell: &str, order: Option<Order>) -> Option<Time> {
    // Java names the zone behind its offset.
    let cell = cell.strip_suffix(']').and_then(|cell| cell.split('[').next()).unwrap_or(cell);
    Time::parse(cell).or_else(|| parse_local(cell, order))
}

fn parse_local(cell: &str, order: Option<Order>) -> Option<Time> {
    let (first, between, rest) = split_part(cell);
    let (second, between_again, rest) = split_part(rest);
    let (third, before_clock, clock) = split_part(rest);
    let in_digits = between == between_again && matches!(between, "/" | "-" | ".");
    let (year, month, day) = match (month_named(first), month_named(second)) {
        (Some(month), _) => (third, month, second),
        (_, Some(month)) if first.len() == 4 => (first, month, third),
        (_, Some(month)) => (third, month, first),
        // `2024.1.15` and `1.2.10` are versions.
        _ if !in_digits || between == "." && third.len() != 4 => return None,
        _ if first.len() == 4 => (first, short_number(second)?, third),
        _ => match order? {
            Order::DayFirst => (third, short_number(second)?, first),
            Order::MonthFirst => (third, short_number(first)?, second),
        },
    };
    let year = match (year.len(), year.parse::<u32>().ok()?) {
        (2, year) => year + if year >= FIRST_OLD_YEAR { 1900 } else { 2000 },
        (4, year) => year,
        _ => return None,
    };
    before_clock.chars().all(|c| matches!(c, ' ' | ',')).then_some(())?;
    Time::on(year, month, short_number(day)?, clock)
}

/// The letters and digits that `text` starts with, the signs after them, and the rest.
fn split_part(text: &str) -> (&str, &str, &str) {
    let (part, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len()));
    let (signs, rest) = rest.split_at(rest.find(char::is_alphanumeric).unwrap_or(rest.len()));
    (part, signs, rest)
}

fn short_number(part: &str) -> Option<u32> {
    part.parse().ok().filter(|_| part.len() <= 2)
}

fn month_named(part: &str) -> Option<u32> {
    let starts_so = |month: &&str| {
        month.get(..part.len()).is_some_and(|start| start.eq_ignore_ascii_case(part))
    };
    Some(MONTHS.iter().position(starts_so).filter(|_| part.len() >= 3)? as u32 + 1)
}

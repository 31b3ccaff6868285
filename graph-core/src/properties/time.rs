use std::fmt;

use chrono::{DateTime, NaiveDate};

const MICROS_PER_SECOND: i64 = 1_000_000;
const FRACTION_DIGITS: usize = 6;

/// A moment, to the microsecond. It displays as in `2024-03-01T08:00:00Z`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    micros: i64,
}

impl Time {
    /// So many microseconds after the start of 1970, in UTC.
    pub fn from_micros(micros: i64) -> Self {
        Self { micros }
    }

    /// The microseconds since the start of 1970, in UTC.
    pub fn micros(self) -> i64 {
        self.micros
    }

    /// Reads a date as ISO 8601 has it, `2024-03-01`, with any [time of day](Self::on) after a `T`
    /// or a space.
    pub fn parse(text: &str) -> Option<Self> {
        let (year, rest) = digits(text, 4)?;
        let (month, rest) = digits(rest.strip_prefix('-')?, 2)?;
        let (day, rest) = digits(rest.strip_prefix('-')?, 2)?;
        let clock = if rest.is_empty() { rest } else { rest.strip_prefix(['T', 't', ' '])? };
        Self::on(year, month, day, clock)
    }

    /// The moment `clock` of a day, if there is one. `clock` is empty for midnight, or as in `8:00`,
    /// `08:00:30.25`, `8:00 PM` and `08:00+01:00`. With no offset it is taken as UTC.
    pub fn on(year: u32, month: u32, day: u32, clock: &str) -> Option<Self> {
        let midnight =
            NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?.and_hms_opt(0, 0, 0)?;
        let since = if clock.is_empty() { 0 } else { micros_since_midnight(clock)? };
        Some(Self { micros: midnight.and_utc().timestamp_micros() + since })
    }

    /// So many seconds later, to the nearest microsecond.
    #[must_use]
    pub fn plus_seconds(self, seconds: f64) -> Self {
        let more = (seconds * MICROS_PER_SECOND as f64).round() as i64;
        Self { micros: self.micros.saturating_add(more) }
    }
}

/// The number in the first `count` bytes of `text`, and the rest.
fn digits(text: &str, count: usize) -> Option<(u32, &str)> {
    let (front, rest) = text.split_at_checked(count)?;
    let add = |number: u32, digit: u8| {
        digit.is_ascii_digit().then(|| 10 * number + u32::from(digit - b'0'))
    };
    Some((front.bytes().try_fold(0, add)?, rest))
}

fn micros_since_midnight(clock: &str) -> Option<i64> {
    let (mut hour, rest) = digits(clock, 2).or_else(|| digits(clock, 1))?;
    let (minute, rest) = digits(rest.strip_prefix(':')?, 2)?;
    let (second, rest) = rest.strip_prefix(':').map_or(Some((0, rest)), |rest| digits(rest, 2))?;
    let (micros, rest) = rest.strip_prefix(['.', ',']).map_or(Some((0, rest)), fraction)?;
    let mut zone = rest.trim_start();
    if let Some(half) = ["am", "pm"].iter().position(|half| zone.eq_ignore_ascii_case(half)) {
        hour = Some(hour).filter(|hour| (1..=12).contains(hour))? % 12 + 12 * half as u32;
        zone = "";
    }
    // A leap second is the first of the next minute.
    let seconds =
        (hour < 24 && minute < 60 && second <= 60).then_some(3600 * hour + 60 * minute + second)?;
    Some((i64::from(seconds) - offset_seconds(zone)?) * MICROS_PER_SECOND + i64::from(micros))
}

/// The microseconds that the digits at the start of `text` stand for, and the rest.
fn fraction(text: &str) -> Option<(u32, &str)> {
    let length = text.bytes().take_while(u8::is_ascii_digit).count();
    let kept = length.clamp(1, FRACTION_DIGITS);
    Some((digits(text, kept)?.0 * 10u32.pow((FRACTION_DIGITS - kept) as u32), &text[length..]))
}

fn offset_seconds(zone: &str) -> Option<i64> {
    if matches!(zone, "" | "Z" | "z" | "UTC" | "GMT") {
        return Some(0);
    }
    let (hours, rest) = digits(zone.strip_prefix(['+', '-'])?, 2)?;
    let (minutes, rest) = match rest {
        "" => (0, rest),
        _ => digits(rest.strip_prefix(':').unwrap_or(rest), 2)?,
    };
    let seconds = (rest.is_empty() && hours < 24 && minutes < 60)
        .then_some(i64::from(3600 * hours + 60 * minutes))?;
    Some(if zone.starts_with('-') { -seconds } else { seconds })
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match DateTime::from_timestamp_micros(self.micros) {
            Some(time) => write!(f, "{}T{}Z", time.date_naive(), time.time()),
            None => write!(f, "{} microseconds after 1970", self.micros),
        }
    }
}

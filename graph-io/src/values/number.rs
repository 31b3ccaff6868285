//! Numbers as people write them: `-12`, `1,234.50`, `1 234,5 €`, `($35.10)`, `6.02e23`.

use pathlace_graph_core::properties::Value;

const CURRENCIES: [char; 9] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺', '₪'];

/// These part groups of digits whatever the decimal mark is.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// ASCII's signs and digits, as East Asian keyboards type them.
const FULL_WIDTH: std::ops::RangeInclusive<char> = '！'..='９';

/// With a plus sign and so many digits, it is a telephone number.
const TELEPHONE_DIGITS: usize = 9;

/// What stands before a fraction.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

pub(super) struct Number {
    pub(super) value: Value<'static>,
    pub(super) currency: Option<char>,
    /// Whether its spelling matters, so that it is likelier a code: `007`, `+442079460000`.
    pub(super) is_code: bool,
    /// Whether it is whole, and has more digits than an integer holds.
    pub(super) is_rounded: bool,
}

impl Number {
    #[inline]
    pub(super) fn parse(cell: &str, mark: Mark) -> Option<Self> {
        match (cell.as_bytes().first(), cell.parse::<i64>()) {
            (Some(b'1'..=b'9'), Ok(whole)) => Some(Self {
                value: whole.into(),
                currency: None,
                is_code: false,
                is_rounded: false,
            }),
            _ => Self::parse_any(cell, mark),
        }
    }

    fn parse_any(cell: &str, mark: Mark) -> Option<Self> {
        if cell.contains(|c| FULL_WIDTH.contains(&c)) {
            let narrow = |c: char| {
                if FULL_WIDTH.contains(&c) {
                    char::from((c as u32 - '！' as u32) as u8 + b'!')
                } else {
                    c
                }
            };
            return Self::parse_any(&String::from_iter(cell.chars().map(narrow)), mark);
        }
        // Accountants put a loss in brackets.
        let bracketed = cell.strip_prefix('(').and_then(|cell| cell.strip_suffix(')'));
        let (sign, rest) = split_sign(bracketed.unwrap_or(cell));
        let (currency, rest) = split_currency(rest);
        let (sign, rest) = if sign.is_none() { split_sign(rest) } else { (sign, rest) };
        let is_negative = match (bracketed, sign) {
            (Some(_), Some(_)) => return None,
            _ => bracketed.is_some() || sign.is_some_and(|sign| sign != '+'),
        };
        let (point, grouper) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
        let (mantissa, exponent) = rest.split_at(rest.find(['e', 'E']).unwrap_or(rest.len()));
        let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
        if whole.len() + fraction.len() == 0 || !are_digits(fraction) {
            return None;
        }
        let mut plain = String::with_capacity(rest.len() + 2);
        plain.push(if is_negative { '-' } else { '+' });
        push_ungrouped(whole, grouper, &mut plain)?;
        let is_whole = fraction.is_empty() && exponent.is_empty();
        let value = match plain.parse::<i64>() {
            Ok(whole) if is_whole => Value::Integer(whole),
            _ => {
                plain.extend([".", fraction, exponent]);
                Value::Real(plain.parse().ok().filter(|real: &f64| real.is_finite())?)
            }
        };
        let is_telephone = is_whole && sign == Some('+') && whole.len() >= TELEPHONE_DIGITS;
        Some(Self {
            is_code: whole.len() > 1 && whole.starts_with('0') || is_telephone,
            is_rounded: is_whole && matches!(value, Value::Real(_)),
            value,
            currency,
        })
    }
}

fn are_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn split_sign(text: &str) -> (Option<char>, &str) {
    match text.strip_prefix(['+', '-', '−']) {
        Some(rest) => (text.chars().next(), rest),
        None => (None, text),
    }
}

fn split_currency(text: &str) -> (Option<char>, &str) {
    match (text.strip_prefix(CURRENCIES), text.strip_suffix(CURRENCIES)) {
        (Some(rest), _) => (text.chars().next(), rest.trim_start()),
        (_, Some(rest)) => (text.chars().next_back(), rest.trim_end()),
        _ => (None, text),
    }
}

/// Appends the digits of `whole`, if any groups are of three, or of two and then three as in India.
fn push_ungrouped(whole: &str, grouper: char, out: &mut String) -> Option<()> {
    let Some(between) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        out.push_str(whole);
        return Some(());
    };
    let groups = Vec::from_iter(whole.split(between));
    let [first, middle @ .., last] = &groups[..] else { return None };
    let all_have = |digits: usize| middle.iter().all(|group| group.len() == digits);
    let is_grouped = (between == grouper || SPACERS.contains(&between))
        && groups.iter().all(|group| are_digits(group))
        && (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && (all_have(3) || between == ',' && first.len() < 3 && all_have(2))
        && last.len() == 3;
    is_grouped.then(|| out.extend(groups))
}

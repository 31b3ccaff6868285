//! Cuts a query into tokens. A piece that is no token becomes one that says why, so that the
//! parser reports whichever mistake comes first.
//!
//! In a condition `<` compares, where elsewhere it opens a name. So the tokeniser knows where one
//! starts, and reads on to its closing bracket by other rules.

use compact_str::CompactString;
use smallvec::SmallVec;

use crate::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Variable,
    Iri,
    Quoted,
    Sign(u8),
    /// The `WHERE` that starts a condition.
    Where,
    Compare(Comparison),
    Invalid(Flaw),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    UnclosedIri,
    UnclosedQuote,
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Token {
    pub(super) fn span(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub(super) type Tokens = SmallVec<[Token; 24]>;

/// The tokens of `text`; the last is `End`.
pub(super) fn tokenize(text: &str) -> Tokens {
    let mut tokens = Tokens::new();
    let (mut start, mut last_end) = (0, 0);
    // How many brackets are open, and how many were at the start of the condition at hand.
    let (mut depth, mut condition) = (0usize, None);
    while let Some((first, at)) = next_start(text, start) {
        let rest = &text[at..];
        let (mut kind, length) =
            if condition.is_some() { condition_token(first, rest) } else { token(first, rest) };
        match kind {
            Kind::Sign(b'(' | b'[') => depth += 1,
            Kind::Sign(b')' | b']') => {
                condition = condition.filter(|&around| around < depth);
                depth = depth.saturating_sub(1);
            }
            Kind::Word
                if depth > 0
                    && condition.is_none()
                    && starts_a_condition(&tokens, rest.split_at(length)) =>
            {
                (kind, condition) = (Kind::Where, Some(depth));
            }
            _ => {}
        }
        start = at + length;
        last_end = start as u32;
        tokens.push(Token { kind, start: at as u32, end: last_end });
    }
    tokens.push(Token { kind: Kind::End, start: last_end, end: last_end });
    tokens
}

/// The first character from `start` on that is no space or comment, and its place.
#[inline]
fn next_start(text: &str, mut start: usize) -> Option<(char, usize)> {
    loop {
        match text[start..].chars().next()? {
            '#' => start += text[start..].find(['\n', '\r'])?,
            first if first.is_whitespace() || first == '\u{feff}' => start += first.len_utf8(),
            first => return Some((first, start)),
        }
    }
}

/// Whether a `word` inside brackets is a `WHERE` that no label or vertex of that name could be.
fn starts_a_condition(before: &[Token], (word, after): (&str, &str)) -> bool {
    if !word.eq_ignore_ascii_case("where") {
        return false;
    }
    let mut start = 0;
    let mut next = || {
        let Some((first, at)) = next_start(after, start) else { return Kind::End };
        let (kind, length) = token(first, &after[at..]);
        start = at + length;
        kind
    };
    match before[before.len() - 1].kind {
        // `[where c]` tests for a path to c.
        Kind::Sign(b'[') => match next() {
            Kind::Word | Kind::Quoted => !matches!(next(), Kind::Sign(b']' | b'^' | b'@')),
            other => other == Kind::Sign(b'('),
        },
        // `[p where]` does too.
        Kind::Word
        | Kind::Iri
        | Kind::Quoted
        | Kind::Sign(b')' | b']' | b'}' | b'*' | b'+' | b'?') => next() != Kind::Sign(b']'),
        _ => false,
    }
}

fn condition_token(first: char, text: &str) -> (Kind, usize) {
    const COMPARISONS: [(&str, Comparison); 6] = [
        ("!=", Comparison::NotEqual),
        ("<=", Comparison::AtMost),
        (">=", Comparison::AtLeast),
        ("=", Comparison::Equal),
        ("<", Comparison::Less),
        (">", Comparison::Greater),
    ];
    if let Some(&(sign, comparison)) = COMPARISONS.iter().find(|(sign, _)| text.starts_with(sign)) {
        return (Kind::Compare(comparison), sign.len());
    }
    match token(first, text) {
        _ if first == '-' => (Kind::Sign(b'-'), 1),
        // The sign in `1e+6` is part of the number.
        (Kind::Word, length)
            if first.is_ascii_digit()
                && text[..length].ends_with(['e', 'E'])
                && text[length..].starts_with('+') =>
        {
            (Kind::Word, length + 1 + run(&text[length + 1..], |c| c.is_ascii_digit()).len())
        }
        other => other,
    }
}

#[inline]
fn token(first: char, text: &str) -> (Kind, usize) {
    match first {
        '<' => match text.bytes().position(|byte| byte == b'>') {
            Some(close) => (Kind::Iri, close + 1),
            None => (Kind::Invalid(Flaw::UnclosedIri), text.len()),
        },
        '"' => {
            let mut escaped = false;
            let close = text.bytes().skip(1).position(|byte| {
                let closes = byte == b'"' && !escaped;
                escaped = byte == b'\\' && !escaped;
                closes
            });
            let unclosed = (Kind::Invalid(Flaw::UnclosedQuote), text.len());
            close.map_or(unclosed, |close| (Kind::Quoted, close + 2))
        }
        '?' | '$' if text[1..].starts_with(in_variable) => {
            (Kind::Variable, 1 + run(&text[1..], in_variable).len())
        }
        '(' | ')' | '[' | ']' | '{' | '}' | '|' | '&' | '/' | '^' | '!' | '*' | '+' | '?' | '.'
        | ',' | ';' | '@' | '~' | '=' => (Kind::Sign(first as u8), 1),
        _ if in_word(first) => (Kind::Word, run(text, in_word).trim_end_matches('.').len()),
        _ => (Kind::Invalid(Flaw::Stray), first.len_utf8()),
    }
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    // Most names are ASCII throughout, which needs no decoding.
    let plain = text.bytes().take_while(|&byte| byte.is_ascii() && belongs(byte.into())).count();
    &text[..text[plain..].find(|c| !belongs(c)).map_or(text.len(), |more| plain + more)]
}

/// A bit for each ASCII letter and digit, and for `_`. Names mix them, so a branch on each would miss.
const ASCII_IN_VARIABLE: u128 = 0x3ff << b'0' | 0x3ff_ffff << b'A' | 1 << b'_' | 0x3ff_ffff << b'a';

/// Combining marks count as letters: many scripts cannot be written without them.
#[inline]
fn in_variable(c: char) -> bool {
    if c.is_ascii() {
        return ASCII_IN_VARIABLE >> c as u32 & 1 == 1;
    }
    c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
}

#[inline]
fn in_word(c: char) -> bool {
    in_variable(c) | matches!(c, '-' | ':' | '.')
}

pub(crate) fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(in_word) && !text.starts_with('.') && !text.ends_with('.')
}

/// What the inside of a quoted name stands for, unless it has a bad escape.
pub(super) fn unescape(inside: &str) -> Option<CompactString> {
    let mut text = CompactString::default();
    let mut chars = inside.chars();
    while let Some(c) = chars.next() {
        text.push(match c {
            '\\' => match chars.next()? {
                't' => '\t',
                'n' => '\n',
                'r' => '\r',
                'b' => '\u{8}',
                'f' => '\u{c}',
                same @ ('"' | '\'' | '\\') => same,
                size @ ('u' | 'U') => {
                    let mut digits = 0..if size == 'u' { 4 } else { 8 };
                    let digit = |code: u32, _| Some(code << 4 | chars.next()?.to_digit(16)?);
                    char::from_u32(digits.try_fold(0, digit)?)?
                }
                _ => return None,
            },
            plain => plain,
        });
    }
    Some(text)
}

//! Cuts a query into tokens. A piece that is no token becomes one that says why, so that the
//! parser reports whichever mistake comes first.

use compact_str::CompactString;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Variable,
    Iri,
    Quoted,
    Sign(u8),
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
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        if first.is_whitespace() || first == '\u{feff}' {
            start += first.len_utf8();
        } else if first == '#' {
            start += rest.find(['\n', '\r']).unwrap_or(rest.len());
        } else {
            let (kind, length) = token(first, rest);
            last_end = (start + length) as u32;
            tokens.push(Token { kind, start: start as u32, end: last_end });
            start += length;
        }
    }
    tokens.push(Token { kind: Kind::End, start: last_end, end: last_end });
    tokens
}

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
        | ',' | ';' | '@' => (Kind::Sign(first as u8), 1),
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

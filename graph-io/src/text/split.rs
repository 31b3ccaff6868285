//! Cuts delimited text into rows of cells.
//!
//! The csv crate cannot serve here: it never reports a quote that is left open, and it has no
//! way to take a stray quote as text. Either would silently swallow rows.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use crate::{Delimiter, Quote};

/// One row, or why some text is none.
pub(super) struct Split {
    /// How much text it took, line end included.
    pub(super) bytes: usize,
    pub(super) lines: u64,
    pub(super) flaw: Option<&'static str>,
    /// Whether quotes join lines that would each be a full row without them.
    pub(super) doubtful: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Splitter {
    pub(super) delimiter: Delimiter,
    pub(super) quote: Quote,
    /// How many cells a row should have, once that is known.
    pub(super) width: Option<usize>,
}

/// The text ended before it was clear where the row does.
struct Unfinished;

impl Splitter {
    /// Puts the first row of `text` into `cells`. Returns `None` if there is no text, or if the
    /// row may go on in text that is still to come.
    #[inline]
    pub(super) fn row<'t>(
        &self,
        text: &'t str,
        is_all: bool,
        cells: &mut Vec<Cow<'t, str>>,
    ) -> Option<Split> {
        let stop = memchr3(b'\n', b'\r', self.quote.0.unwrap_or(b'\n'), text.as_bytes());
        if stop.is_some_and(|at| Some(text.as_bytes()[at]) == self.quote.0) {
            return self.row_with_quotes(text, is_all, cells).ok();
        }
        let end = stop.unwrap_or(text.len());
        let bytes = past_line_end(text, end, is_all).ok().filter(|&bytes| bytes > 0)?;
        self.split_plainly(&text[..end], cells);
        Some(Split { bytes, lines: 1, flaw: None, doubtful: false })
    }

    #[inline]
    fn split_plainly<'t>(&self, mut line: &'t str, cells: &mut Vec<Cow<'t, str>>) {
        cells.clear();
        if self.delimiter == Delimiter::SPACES {
            return cells.extend(trim(line).split_ascii_whitespace().map(Cow::from));
        }
        while let Some(at) = find_nearby(self.delimiter.0, line.as_bytes()) {
            cells.push(trim(&line[..at]).into());
            line = &line[at + 1..];
        }
        cells.push(trim(line).into());
    }

    /// Commas and semicolons come from CSV writers, which quote properly. Files with other
    /// delimiters often have no quoting at all, so there a stray quote is text.
    fn is_strict(&self) -> bool {
        matches!(self.delimiter, Delimiter::COMMA | Delimiter::SEMICOLON)
    }

    fn row_with_quotes<'t>(
        &self,
        text: &'t str,
        is_all: bool,
        cells: &mut Vec<Cow<'t, str>>,
    ) -> Result<Split, Unfinished> {
        let first_end = line_end(text);
        let first_line = Split {
            bytes: past_line_end(text, first_end, is_all)?,
            lines: 1,
            flaw: None,
            doubtful: false,
        };
        let end = match self.split_quoted(text, is_all, cells)? {
            Ok(end) => end,
            Err(flaw) => return Ok(Split { flaw: Some(flaw), ..first_line }),
        };
        let row = &text[..end];
        let lines = if end > first_end { lines_of(row).count() as u64 } else { 1 };
        let joins =
            lines > 1 || !self.is_strict() && self.width.is_some_and(|width| cells.len() < width);
        let doubtful = joins && self.are_full_rows(row);
        if doubtful && !self.is_strict() {
            self.split_plainly(&text[..first_end], cells);
            return Ok(first_line);
        }
        Ok(Split { bytes: past_line_end(text, end, is_all)?, lines, flaw: None, doubtful })
    }

    fn are_full_rows(&self, text: &str) -> bool {
        let mut cells = Vec::new();
        let mut widths = lines_of(text).filter(|line| !line.is_empty()).map(|line| {
            self.split_plainly(line, &mut cells);
            cells.len()
        });
        let first = widths.next().unwrap_or(0);
        first == self.width.unwrap_or(first.max(2)) && widths.all(|width| width == first)
    }

    /// Where the row ends, or what is wrong with its quotes.
    fn split_quoted<'t>(
        &self,
        text: &'t str,
        is_all: bool,
        cells: &mut Vec<Cow<'t, str>>,
    ) -> Result<Result<usize, &'static str>, Unfinished> {
        let spaces = self.delimiter == Delimiter::SPACES;
        let quote = char::from(self.quote.0.expect("only a quote leads here"));
        let delimits = |c: char| c == char::from(self.delimiter.0) || spaces && c == '\t';
        let pads = |c: char| matches!(c, ' ' | '\t' | '\u{feff}') && (spaces || !delimits(c));
        let ends_cell = |c: char| delimits(c) || c == '\n' || c == '\r';
        cells.clear();
        let mut rest = text;
        loop {
            rest = rest.trim_start_matches(pads);
            let quoted = match rest
                .strip_prefix(quote)
                .map(|inside| unquote(inside, quote, is_all))
                .transpose()?
            {
                Some(Some((cell, after))) => {
                    let after = if spaces { after } else { after.trim_start_matches(pads) };
                    let closes = after.is_empty() || after.starts_with(ends_cell);
                    if !closes && self.is_strict() {
                        return Ok(Err("a quote that opens a field does not close at its end"));
                    }
                    closes.then_some((cell, after))
                }
                Some(None) if self.is_strict() => return Ok(Err("a quote is never closed")),
                _ => None,
            };
            let (cell, after) = quoted.unwrap_or_else(|| {
                let (cell, after) = rest.split_at(rest.find(ends_cell).unwrap_or(rest.len()));
                (trim(cell).into(), after)
            });
            if !(spaces && after.len() == rest.len()) {
                cells.push(cell);
            }
            match after.strip_prefix(delimits) {
                Some(next) => rest = next,
                None => return Ok(Ok(text.len() - after.len())),
            }
        }
    }
}

/// The cell that `inside` starts, and the text after its closing quote; none if that never comes.
fn unquote(
    inside: &str,
    quote: char,
    is_all: bool,
) -> Result<Option<(Cow<'_, str>, &str)>, Unfinished> {
    let mut from = 0;
    while let Some(at) = memchr(quote as u8, &inside.as_bytes()[from..]).map(|at| from + at) {
        if !inside[at + 1..].starts_with(quote) {
            let cell = &inside[..at];
            let cell = if from == 0 {
                cell.into()
            } else {
                cell.replace(&format!("{quote}{quote}"), &quote.to_string()).into()
            };
            return Ok(Some((cell, &inside[at + 1..])));
        }
        from = at + 2;
    }
    // No row may be this long, so a quote that has not closed by now never does.
    if is_all || inside.len() > crate::MAX_LINE_BYTES / 2 && line_end(inside) < inside.len() {
        return Ok(None);
    }
    Err(Unfinished)
}

/// As `memchr`, whose call costs more than the search does in a cell of a few bytes.
#[inline]
fn find_nearby(byte: u8, text: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 0xff;
    let (words, tail) = text.as_chunks::<8>();
    for (at, word) in words.iter().enumerate() {
        // The lowest byte that is zero is the lowest that keeps its top bit here.
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
        let zeros = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zeros != 0 {
            return Some(8 * at + zeros.trailing_zeros() as usize / 8);
        }
    }
    tail.iter().position(|&own| own == byte).map(|at| 8 * words.len() + at)
}

fn line_end(text: &str) -> usize {
    memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len())
}

/// The start of the line after the one that ends at `end`.
#[inline]
fn past_line_end(text: &str, end: usize, is_all: bool) -> Result<usize, Unfinished> {
    match text.as_bytes()[end..] {
        [] | [b'\r'] if !is_all => Err(Unfinished),
        [] => Ok(end),
        [b'\r', b'\n', ..] => Ok(end + 2),
        _ => Ok(end + 1),
    }
}

/// The first line of `text`, and the rest.
pub(crate) fn first_line(text: &str) -> (&str, &str) {
    let end = line_end(text);
    (&text[..end], &text[past_line_end(text, end, true).unwrap_or(end)..])
}

pub(crate) fn lines_of(mut text: &str) -> impl Iterator<Item = &str> + Clone {
    std::iter::from_fn(move || {
        let (line, rest) = (!text.is_empty()).then(|| first_line(text))?;
        text = rest;
        Some(line)
    })
}

/// Takes off white space, and the marks that joined or very old files leave behind.
#[inline]
pub(crate) fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')),
    }
}

//! Hands a parser one line at a time, so that it is known where each statement and error is.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};

/// How far a parser has read.
#[derive(Default)]
pub(super) struct Place {
    /// The line that it was last given a part of.
    pub(super) line: Cell<u64>,
    /// The last line so far that ends with a full stop, as a statement of Turtle does.
    last_stop: Cell<u64>,
    /// The first such line since [`watch_for_a_stop`](Self::watch_for_a_stop).
    pub(super) next_stop: Cell<Option<u64>>,
}

impl Place {
    /// Has the end of the statement at hand noted, be it on this line.
    pub(super) fn watch_for_a_stop(&self) {
        self.next_stop.set(Some(self.last_stop.get()).filter(|&stop| stop == self.line.get()));
    }
}

/// A parser goes over an unfinished token again with each piece, so a long one must not come line by line.
const LINES_BEFORE_LARGER_PIECES: u64 = 200;

pub(super) struct Feed<'p, R> {
    input: BufReader<R>,
    place: &'p Place,
    /// How many lines have ended.
    ended: u64,
    /// Whether a token that does not end is scanned again with each piece.
    rescans: bool,
}

impl<'p, R: Read> Feed<'p, R> {
    pub(super) fn new(input: R, place: &'p Place, rescans: bool) -> Self {
        Self { input: BufReader::with_capacity(1 << 16, input), place, ended: 0, rescans }
    }
}

impl<R: Read> Read for Feed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (place, ahead) = (self.place, self.input.fill_buf()?);
        let ahead = &ahead[..ahead.len().min(buffer.len())];
        let is_long =
            self.rescans && self.ended > place.last_stop.get() + LINES_BEFORE_LARGER_PIECES;
        let end =
            if is_long { memchr::memrchr(b'\n', ahead) } else { memchr::memchr(b'\n', ahead) };
        let piece = &ahead[..end.map_or(ahead.len(), |end| end + 1)];
        buffer[..piece.len()].copy_from_slice(piece);
        for line in piece.split_inclusive(|&byte| byte == b'\n') {
            place.line.set(self.ended + 1);
            self.ended += u64::from(line.ends_with(b"\n"));
            let before_comment = memchr::memmem::rfind(line, b" #").map_or(line, |at| &line[..at]);
            if [line, before_comment].iter().any(|text| text.trim_ascii_end().ends_with(b".")) {
                place.last_stop.set(place.line.get());
                place.next_stop.set(place.next_stop.get().or(Some(place.line.get())));
            }
        }
        let length = piece.len();
        self.input.consume(length);
        Ok(length)
    }
}

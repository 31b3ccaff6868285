use std::io::{self, BufRead, BufReader, Read};

use crate::MAX_LINE_BYTES;

/// Counts lines as the parser takes them, and keeps any one event within the limit of a line.
pub(super) struct Lines<R> {
    input: BufReader<R>,
    pub(super) line: u64,
    pub(super) since_event: usize,
}

impl<R: Read> Lines<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input: BufReader::new(input), line: 1, since_event: 0 }
    }
}

impl<R: Read> Read for Lines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl<R: Read> BufRead for Lines<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.since_event > MAX_LINE_BYTES {
            return Err(io::Error::other(format!(
                "a tag or text is longer than the limit of {MAX_LINE_BYTES} bytes"
            )));
        }
        self.input.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.input.buffer()[..length]).count() as u64;
        self.since_event += length;
        self.input.consume(length);
    }
}

use std::io::{self, Read};

use crate::error::BadText;

/// The parser of JSON-LD copies an object's contents once for each object around it.
const MAX_DEPTH: usize = 64;

/// JSON that fails where its brackets lie too deep.
pub(super) struct Shallow<R> {
    input: R,
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
    line: u64,
}

impl<R> Shallow<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, depth: 0, is_in_string: false, is_escaped: false, line: 1 }
    }
}

impl<R: Read> Read for Shallow<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        for &byte in &buffer[..length] {
            match byte {
                b'\n' => self.line += 1,
                b'"' if !self.is_escaped => self.is_in_string = !self.is_in_string,
                b'{' | b'[' if !self.is_in_string => self.depth += 1,
                b'}' | b']' if !self.is_in_string => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
            self.is_escaped = byte == b'\\' && !self.is_escaped;
            if self.depth > MAX_DEPTH {
                let cause = format!("brackets are nested more than {MAX_DEPTH} deep");
                return Err(io::Error::other(BadText { line: self.line, cause }));
            }
        }
        Ok(length)
    }
}

use super::spool::PIECE_BYTES;
use super::{Spill, Spool};
use crate::{Flat, Result};

/// Ends each text. UTF-8 has no such byte.
const END: u8 = 0xff;

/// A [`Spool`] of texts.
#[derive(Debug)]
pub struct TextSpool(Spool<u8>);

impl TextSpool {
    /// An empty list.
    pub fn new(spill: &Spill) -> Self {
        Self(Spool::new(spill))
    }

    /// Appends a text.
    #[inline]
    pub fn push(&mut self, text: &str) -> Result<()> {
        self.0.extend(text.as_bytes())?;
        self.0.push(END)
    }

    /// The list of all texts.
    pub fn finish(self) -> Result<Texts> {
        self.0.finish().map(Texts)
    }
}

/// Texts that are read from the first to the last.
#[derive(Clone, Debug)]
pub struct Texts(Flat<u8>);

impl Texts {
    /// The texts. If they lie in a temporary file, those that have been passed take no memory.
    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        let (bytes, mut start, mut released) = (&self.0[..], 0, 0usize);
        std::iter::from_fn(move || {
            if start - released >= PIECE_BYTES || start == bytes.len() {
                self.0.release(released.saturating_sub(PIECE_BYTES)..start);
                released = start;
            }
            let text = &bytes[start..][..memchr::memchr(END, &bytes[start..])?];
            start += text.len() + 1;
            Some(str::from_utf8(text).expect("only `str`s are spooled"))
        })
    }
}

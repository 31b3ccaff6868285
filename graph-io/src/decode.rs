//! Bytes to text, in the one place that knows about encodings.
//!
//! Without a mark or a setting, the choice is put off until the first byte that is not ASCII,
//! however far into the file that comes.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::collector::Collector;
use crate::compression::Input;
use crate::error::BadText;

const CHUNK_BYTES: usize = 1 << 18;

/// A file's text, in chunks.
pub(crate) struct Text<'r> {
    input: Input<'r>,
    /// None while everything so far has been ASCII.
    decoder: Option<Decoder>,
    /// Whether it starts as an exported file does, in which every row is an edge.
    pub(crate) is_exact: bool,
    guessed: bool,
    finished: bool,
    refuses_nul: bool,
    lines: u64,
    /// Text that was read ahead, of which `served` bytes are used up.
    ahead: String,
    served: usize,
}

impl<'r> Text<'r> {
    /// `head` is the first bytes of `input`, and `stated` an encoding that the user or the file
    /// has named.
    pub(crate) fn new(input: Input<'r>, head: &[u8], stated: Option<&'static Encoding>) -> Self {
        let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
        let is_exact = head.starts_with(crate::export::HEADER.as_bytes());
        let detected =
            || if is_exact { None } else { unmarked_utf16(head).or_else(|| declared_in_xml(head)) };
        let decoder = marked.or(stated).or_else(detected).map(Encoding::new_decoder);
        Self {
            input,
            decoder,
            is_exact,
            guessed: false,
            finished: false,
            refuses_nul: false,
            lines: 0,
            ahead: String::new(),
            served: 0,
        }
    }

    /// The first chunk, which will be served again.
    pub(crate) fn head(&mut self) -> io::Result<&str> {
        self.ahead = self.next_chunk()?.unwrap_or_default();
        Ok(&self.ahead)
    }

    /// Passes over `<?xml … ?>`, which may name an encoding that the text is not in any more.
    pub(crate) fn skip_xml_declaration(&mut self) -> io::Result<()> {
        let head = self.head()?;
        self.served = head
            .find("?>")
            .filter(|_| head.trim_start().starts_with("<?xml "))
            .map_or(0, |end| end + 2);
        Ok(())
    }

    pub(crate) fn next_chunk(&mut self) -> io::Result<Option<String>> {
        if self.served < self.ahead.len() {
            return Ok(Some(std::mem::take(&mut self.ahead)));
        }
        if self.finished {
            return Ok(None);
        }
        let mut bytes = Vec::with_capacity(CHUNK_BYTES + 4);
        self.input.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut bytes)?;
        self.finished = bytes.len() < CHUNK_BYTES;
        if self.decoder.is_none() && !bytes.is_ascii() {
            // The evidence may have only just begun, at the chunk's very end.
            self.input.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut bytes)?;
            self.finished = bytes.len() < 2 * CHUNK_BYTES;
            let encoding = guess(&bytes, self.finished);
            self.guessed = encoding != UTF_8;
            self.decoder = Some(encoding.new_decoder_without_bom_handling());
        }
        let text = self.decode(bytes)?;
        self.check_for_nul(&text, self.lines)?;
        self.lines += memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64;
        Ok(Some(text))
    }

    /// Makes a NUL character an error, also in any [`head`](Self::head). An export may have one in a name.
    pub(crate) fn refuse_nul(&mut self) -> io::Result<()> {
        self.refuses_nul = !self.is_exact;
        self.check_for_nul(&self.ahead, 0)
    }

    fn check_for_nul(&self, text: &str, lines_above: u64) -> io::Result<()> {
        let Some(at) = memchr::memchr(0, text.as_bytes()).filter(|_| self.refuses_nul) else {
            return Ok(());
        };
        let cause = "a NUL character, so this is binary or in an unknown encoding";
        Err(bad_text(lines_above, &text[..at], cause))
    }

    fn decode(&mut self, bytes: Vec<u8>) -> io::Result<String> {
        let Some(decoder) = &mut self.decoder else {
            return String::from_utf8(bytes).map_err(io::Error::other);
        };
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut text = String::with_capacity(room.unwrap_or(0));
        match decoder.decode_to_string_without_replacement(&bytes, &mut text, self.finished).0 {
            DecoderResult::InputEmpty => Ok(text),
            _ => {
                let cause = format!("bytes that are not {} text", decoder.encoding().name());
                Err(bad_text(self.lines, &text, &cause))
            }
        }
    }

    /// Tells which encoding it turned out to be.
    pub(crate) fn report(&self, out: &mut Collector<'_>) {
        let name = self.decoder.as_ref().map_or(UTF_8, Decoder::encoding).name();
        out.describe(name);
        if self.guessed {
            out.note(format!("not UTF-8, so read as {name}; if names look wrong, use --encoding"));
        }
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.served == self.ahead.len() {
            let Some(chunk) = self.next_chunk()? else { return Ok(0) };
            (self.ahead, self.served) = (chunk, 0);
        }
        let length = (&self.ahead.as_bytes()[self.served..]).read(buffer)?;
        self.served += length;
        Ok(length)
    }
}

fn bad_text(lines_above: u64, before: &str, cause: &str) -> io::Error {
    let line = lines_above + before.matches('\n').count() as u64 + 1;
    io::Error::other(BadText { line, cause: format!("{cause}; name the encoding with --encoding") })
}

/// A declaration of UTF-8 or UTF-16 is left to detection: editors change the bytes and keep it.
fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head);
    let name = head
        .strip_prefix("<?xml ")?
        .split("?>")
        .next()?
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    Encoding::for_label_no_replacement(name.as_bytes())
        .filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// Delimiters and line ends are ASCII, so UTF-16 has zeros, and mostly on one side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| head.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let one_sided = |side: usize| zeros(side) > (head.len() / 32).max(1).max(4 * zeros(1 - side));
    [UTF_16BE, UTF_16LE]
        .into_iter()
        .enumerate()
        .find(|&(side, _)| one_sided(side))
        .map(|found| found.1)
}

/// Text that is mostly UTF-8 is taken as that, so that a stray byte is an error and does not
/// garble all the rest.
fn guess(bytes: &[u8], is_all: bool) -> &'static Encoding {
    let (mut good, mut bad) = (0, 0);
    for piece in bytes.utf8_chunks() {
        good += piece.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += usize::from(!piece.invalid().is_empty());
    }
    if good >= bad {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, is_all);
    detector.guess(None, Utf8Detection::Deny)
}

//! What the serializers leave to us, for XML to read back as it was written.

use std::io::{self, Write};

use oxrdf::{NamedNodeRef, TermRef};

use crate::{Error, Result};

/// Fails for a literal with a character that XML 1.0 cannot even escape.
#[inline]
pub(super) fn check_term(term: TermRef<'_>) -> Result<()> {
    let TermRef::Literal(literal) = term else { return Ok(()) };
    let is_barred = |&letter: &char| {
        letter < ' ' && !"\t\n\r".contains(letter) || matches!(letter, '\u{fffe}' | '\u{ffff}')
    };
    literal.value().chars().find(is_barred).map_or(Ok(()), |letter| {
        let (code, start) = (u32::from(letter), literal.to_string());
        Err(Error::refused(format!(
            "XML cannot hold the character U+{code:04X}, in {start:.60}; ask for another format"
        )))
    })
}

/// In RDF/XML, the end of a predicate is the name of an element.
pub(super) fn check_predicate(predicate: NamedNodeRef<'_>) -> Result<()> {
    let end = predicate.as_str().chars().rev();
    let mut name = end.take_while(|&letter| letter.is_alphanumeric() || "_-.".contains(letter));
    match name.any(|letter| letter.is_alphabetic() || letter == '_') {
        true => Ok(()),
        false => Err(Error::refused(format!(
            "RDF/XML cannot hold the predicate {predicate}, which does not end in a name; ask for Turtle or N-Triples"
        ))),
    }
}

/// A reader of XML takes a bare carriage return for a line feed.
pub(super) struct EscapingReturns<W>(pub(super) W);

impl<W: Write> Write for EscapingReturns<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (at, piece) in bytes.split(|&byte| byte == b'\r').enumerate() {
            if at > 0 {
                self.0.write_all(b"&#13;")?;
            }
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

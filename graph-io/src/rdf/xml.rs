//! Does for RDF/XML what XML asks of a parser, and oxrdfxml leaves undone.

use std::io::{self, Read};

use crate::decode::Text;

/// A document with `\n` for each end of a line, and a document type that the parser takes rightly.
pub(super) struct Normalised<'t, 'r> {
    text: &'t mut Text<'r>,
    chunk: io::Cursor<String>,
    is_first: bool,
    /// Whether the last chunk ended with a return, which may be half of a line's end.
    after_return: bool,
}

impl<'t, 'r> Normalised<'t, 'r> {
    pub(super) fn new(text: &'t mut Text<'r>) -> Self {
        Self { text, chunk: io::Cursor::default(), is_first: true, after_return: false }
    }
}

impl Read for Normalised<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let Some(mut chunk) = self.text.next_chunk()? else { return Ok(0) };
            if std::mem::replace(&mut self.after_return, chunk.ends_with('\r'))
                && chunk.starts_with('\n')
            {
                chunk.remove(0);
            }
            if chunk.contains('\r') {
                chunk = chunk.replace("\r\n", "\n").replace('\r', "\n");
            }
            if std::mem::take(&mut self.is_first) {
                chunk = with_plain_prolog(&chunk);
            }
            self.chunk = io::Cursor::new(chunk);
        }
        self.chunk.read(buffer)
    }
}

/// `head` with no declaration and no comment above its root, and with double quotes around its entities.
/// Every line keeps its number.
fn with_plain_prolog(head: &str) -> String {
    let (mut plain, mut rest, mut is_in_declaration) = (String::new(), head, false);
    while let Some(letter) = rest.chars().next() {
        let span = |open: &str, close: &str| {
            rest.strip_prefix(open).and_then(|inside| inside.split_once(close))
        };
        if let Some((inside, after)) = span("<!--", "-->").or_else(|| span("<?", "?>")) {
            plain.extend(inside.matches('\n'));
            rest = after;
        } else if is_in_declaration
            && let Some((inside, after)) = span("\"", "\"").or_else(|| span("'", "'"))
        {
            plain.extend(["\"", &inside.replace('"', "&quot;"), "\""]);
            rest = after;
        } else if letter == '<' && !rest.starts_with("<!") || rest.starts_with("<!--") {
            break;
        } else {
            is_in_declaration = letter == '<' || is_in_declaration && letter != '>';
            plain.push(letter);
            rest = &rest[letter.len_utf8()..];
        }
    }
    plain + rest
}

/// Words, IRIs, strings and single signs, without comments. It need not be exact on a text that is no SPARQL.
#[derive(Clone)]
pub(super) struct Tokens<'t>(pub(super) &'t str);

impl<'t> Iterator for Tokens<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let mut text = self.0.trim_start();
        while text.starts_with('#') {
            text = text.trim_start_matches(|letter| letter != '\n' && letter != '\r').trim_start();
        }
        let bytes = text.as_bytes();
        let length = match *bytes.first()? {
            b'"' | b'\'' => string_length(bytes),
            b'<' => iri_length(bytes).unwrap_or(1),
            byte if is_in_word(byte) => word_length(bytes),
            _ => 1,
        };
        let token;
        (token, self.0) = text.split_at(text.ceil_char_boundary(length));
        Some(token)
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_:?$%@".contains(&byte) || !byte.is_ascii()
}

fn word_length(text: &[u8]) -> usize {
    let mut at = 0;
    loop {
        at += match text[at..] {
            [b'\\', _, ..] => 2,
            [byte, ..] if is_in_word(byte) => 1,
            _ => return at,
        };
    }
}

fn string_length(text: &[u8]) -> usize {
    let quote = if text.starts_with(&[text[0]; 3]) { &text[..3] } else { &text[..1] };
    let mut at = quote.len();
    while at < text.len() && !text[at..].starts_with(quote) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    (at + quote.len()).min(text.len())
}

/// None for the sign of a comparison. `?a<(((1)))>?b` could be either, so an IRI has few brackets and
/// operators.
fn iri_length(text: &[u8]) -> Option<usize> {
    const MOST_SIGNS: usize = 100;
    let (mut open, mut closed, mut signs) = (0, 0, 0);
    let end = 1 + text[1..].iter().position(|&byte| {
        match byte {
            b'(' => open += 1,
            b')' => closed += 1,
            b'+' | b'-' | b'*' | b'/' | b'&' | b'!' => signs += 1,
            _ => {
                return matches!(
                    byte,
                    0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`'
                );
            }
        }
        false
    })?;
    let is_plain = open <= closed && open < 4 && signs < MOST_SIGNS;
    (text[end] == b'>' && is_plain).then_some(end + 1)
}

//! Names between tabs, escaped as `pathlace` does it.

use std::io::{self, Write};

const ESCAPES: [(char, char); 4] = [('\\', '\\'), ('\t', 't'), ('\n', 'n'), ('\r', 'r')];

pub(crate) fn write_row<'n>(
    out: &mut impl Write,
    names: impl IntoIterator<Item = &'n str>,
) -> io::Result<()> {
    for (column, name) in names.into_iter().enumerate() {
        if column > 0 {
            out.write_all(b"\t")?;
        }
        if name.bytes().all(|byte| byte > b'\r' && byte != b'\\') {
            out.write_all(name.as_bytes())?;
            continue;
        }
        for sign in name.chars() {
            match ESCAPES.iter().find(|(plain, _)| *plain == sign) {
                Some((_, letter)) => write!(out, "\\{letter}")?,
                None => write!(out, "{sign}")?,
            }
        }
    }
    out.write_all(b"\n")
}

/// A backslash that starts no escape stands for itself.
pub(crate) fn unescape(field: &str) -> String {
    let (mut name, mut signs) = (String::new(), field.chars().peekable());
    while let Some(sign) = signs.next() {
        let is_next =
            |(_, letter): &&(char, char)| sign == '\\' && signs.next_if_eq(letter).is_some();
        name.push(ESCAPES.iter().find(is_next).map_or(sign, |(plain, _)| *plain));
    }
    name
}

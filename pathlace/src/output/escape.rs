//! Names as text in each format, so that no name can pass for structure.

use std::io::Write;

use pathlace_graph_core::properties::Value;

use super::text::printable;

/// Appends a name to a buffer.
pub(super) type Escape = fn(&str, &mut Vec<u8>);

/// Appends a value to a cell of TSV or CSV. A missing one is nothing.
#[inline]
pub(super) fn cell(value: &Value<'_>, escape: Escape, out: &mut Vec<u8>) {
    match value {
        Value::Text(text) => escape(text, out),
        Value::Integer(number) => json(number, out),
        other => write!(out, "{other}").expect("writing to memory cannot fail"),
    }
}

pub(super) fn tsv(name: &str, out: &mut Vec<u8>) {
    // Folding, unlike `all`, is compiled to vector instructions.
    if name.bytes().fold(true, |plain, byte| plain & (byte > b'\r') & (byte != b'\\')) {
        return out.extend_from_slice(name.as_bytes());
    }
    for byte in name.bytes() {
        match byte {
            b'\\' => out.extend(b"\\\\"),
            b'\t' => out.extend(b"\\t"),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            _ => out.push(byte),
        }
    }
}

pub(super) fn tsv_on_terminal(name: &str, out: &mut Vec<u8>) {
    out.extend(printable(&name.replace('\\', "\\\\")).bytes());
}

/// A cell that a spreadsheet would run as a formula gets an apostrophe in front. Numbers are safe.
pub(super) fn csv(name: &str, out: &mut Vec<u8>) {
    let is_number = || !name.ends_with(char::is_alphabetic) && name.parse::<f64>().is_ok();
    let is_formula =
        name.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number();
    let quoted =
        name.is_empty() || name.contains([',', ';', '"', '\t', '\n', '\r']) || name.trim() != name;
    out.extend(quoted.then_some(b'"'));
    out.extend(is_formula.then_some(b'\''));
    for byte in name.bytes() {
        out.extend((byte == b'"').then_some(b'"'));
        out.push(byte);
    }
    out.extend(quoted.then_some(b'"'));
}

pub(super) fn csv_on_terminal(name: &str, out: &mut Vec<u8>) {
    csv(&printable(name), out);
}

pub(super) fn json(value: &(impl serde::Serialize + ?Sized), out: &mut Vec<u8>) {
    serde_json::to_writer(out, value).expect("writing to memory cannot fail");
}

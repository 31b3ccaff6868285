//! Messages on standard error, and text that is safe to show on a terminal.

use std::borrow::Cow;
use std::io::{IsTerminal, Write};

use crate::failure::Outcome;

pub(crate) fn error(message: &str, excerpt: &str) {
    say("error", "31", message);
    excerpt.lines().for_each(|line| write_line(&printable(line)));
}

pub(crate) fn warning(message: &str) {
    say("warning", "33", message);
}

pub(crate) fn note(message: &str) {
    say("note", "36", message);
}

fn say(kind: &str, colour: &str, message: &str) {
    let wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let message = printable(message);
    write_line(&if wanted && std::io::stderr().is_terminal() {
        format!("\x1b[1;{colour}m{kind}:\x1b[0m {message}")
    } else {
        format!("{kind}: {message}")
    });
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
pub(crate) fn write_line(line: &str) {
    let _ = writeln!(std::io::stderr().lock(), "{line}");
}

/// `text` with the characters that a terminal would act on written as escapes.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let acts =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(acts) {
        return text.into();
    }
    let spell = |c: char| if acts(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(spell).collect::<String>().into()
}

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    Vec::from_iter(groups).join(",")
}

/// Writes to standard output.
pub(crate) fn print(text: &str) -> Outcome {
    let mut stdout = std::io::stdout().lock();
    Ok(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())?)
}

/// `1 edge`, `1,200 edges`.
pub(crate) fn counted(count: usize, [one, several]: [&str; 2]) -> String {
    format!("{} {}", grouped(count), if count == 1 { one } else { several })
}

/// A size in the unit that suits it.
pub(crate) fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}

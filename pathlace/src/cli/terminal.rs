//! Messages on standard error.

use std::io::{IsTerminal, Write};

pub(crate) use crate::front::counted;
use crate::front::{Remark, Remarks};
pub(crate) use crate::output::{grouped, printable};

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

pub(crate) fn remark(remarks: Remarks) {
    for remark in remarks {
        match remark {
            Remark::Note(message) => note(&message),
            Remark::Warning(message) => warning(&message),
        }
    }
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

/// A size in the unit that suits it.
pub(crate) fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}

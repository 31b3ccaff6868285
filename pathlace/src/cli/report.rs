//! What a command other than `query` prints on standard output.

use std::io::Write;

use crate::front::Outcome;

pub(crate) fn print(text: &str) -> Outcome {
    let mut stdout = std::io::stdout().lock();
    Ok(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())?)
}

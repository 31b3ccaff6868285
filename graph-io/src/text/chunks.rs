use std::io;
use std::sync::mpsc::sync_channel;

use crate::MAX_LINE_BYTES;
use crate::decode::Text;
use crate::error::Fault;

/// Chunks that may wait, decoded, for the parser.
const READ_AHEAD: usize = 8;

/// A window on a text that moves forward as its lines are used up.
pub(crate) struct Chunks<'s> {
    source: &'s mut dyn Iterator<Item = io::Result<String>>,
    window: String,
    used: usize,
    line: u64,
    is_all: bool,
}

/// Runs `parse` over `text`, which another thread, if one is allowed, decompresses and decodes.
pub(crate) fn with_chunks<T>(text: &mut Text<'_>, parse: impl FnOnce(&mut Chunks<'_>) -> T) -> T {
    let run = |source: &mut dyn Iterator<Item = io::Result<String>>| {
        parse(&mut Chunks { source, window: String::new(), used: 0, line: 1, is_all: false })
    };
    let mut source = std::iter::from_fn(|| text.next_chunk().transpose());
    if rayon::current_num_threads() == 1 {
        return run(&mut source);
    }
    // Not a rayon task: it blocks, on the input and on the parser.
    std::thread::scope(|scope| {
        let (sender, receiver) = sync_channel(READ_AHEAD);
        scope.spawn(move || {
            source.all(|chunk| {
                let is_good = chunk.is_ok();
                sender.send(chunk).is_ok() && is_good
            })
        });
        run(&mut receiver.into_iter())
    })
}

impl Chunks<'_> {
    /// The text at hand that is not used up.
    pub(crate) fn rest(&self) -> &str {
        &self.window[self.used..]
    }

    /// Whether no more text will come.
    pub(crate) fn is_all(&self) -> bool {
        self.is_all
    }

    /// The number of the line that [`rest`](Self::rest) starts with.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    pub(crate) fn consume(&mut self, bytes: usize, lines: u64) {
        (self.used, self.line) = (self.used + bytes, self.line + lines);
    }

    /// Uses up a line, and gives it with its number.
    pub(crate) fn next_line(&mut self) -> Result<Option<(u64, String)>, Fault> {
        while super::first_line(self.rest()).1.is_empty() && self.extend()? {}
        let (line, rest) = super::first_line(self.rest());
        let (length, next) = (self.rest().len() - rest.len(), (self.line, line.to_owned()));
        self.consume(length, 1);
        Ok((length > 0).then_some(next))
    }

    /// Adds text, or learns that there is no more. Returns false if that was known already.
    pub(crate) fn extend(&mut self) -> Result<bool, Fault> {
        if self.is_all {
            return Ok(false);
        }
        if self.rest().len() > MAX_LINE_BYTES {
            return Err(too_long(self.line));
        }
        self.window.drain(..std::mem::take(&mut self.used));
        match self.source.next().transpose()? {
            Some(chunk) => self.window.push_str(&chunk),
            None => self.is_all = true,
        }
        Ok(true)
    }
}

pub(super) fn too_long(line: u64) -> Fault {
    Fault::at(line, format!("the line is longer than the limit of {MAX_LINE_BYTES} bytes"))
}

use crate::error::Fault;
use crate::report::excerpt;

/// Lists may lie so deep within each other. It bounds the parsers' recursion.
const MAX_DEPTH: usize = 100;

/// A place in a text, for the parsers of DOT and GML.
#[derive(Clone)]
pub(super) struct Scanner<'t> {
    format: &'static str,
    rest: &'t str,
    line: u64,
}

impl<'t> Scanner<'t> {
    pub(super) fn new(format: &'static str, text: &'t str) -> Self {
        Self { format, rest: text, line: 1 }
    }

    pub(super) fn rest(&self) -> &'t str {
        self.rest
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    pub(super) fn take(&mut self, bytes: usize) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count() as u64;
        taken
    }

    pub(super) fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'t str {
        self.take(self.rest.find(|letter| !test(letter)).unwrap_or(self.rest.len()))
    }

    /// Passes over white space, and comments as either format has them.
    pub(super) fn skip_blanks(&mut self) -> Result<(), Fault> {
        loop {
            self.take_while(char::is_whitespace);
            match self.rest.as_bytes() {
                [b'#', ..] | [b'/', b'/', ..] => {
                    self.take_while(|letter| letter != '\n' && letter != '\r')
                }
                [b'/', b'*', ..] => {
                    let end = self.rest[2..]
                        .find("*/")
                        .ok_or_else(|| self.fault("a comment is never closed"))?;
                    self.take(end + 4)
                }
                _ => return Ok(()),
            };
        }
    }

    /// Takes `sign`, if it comes next.
    pub(super) fn eat(&mut self, sign: &str) -> Result<bool, Fault> {
        self.skip_blanks()?;
        Ok(self.rest.starts_with(sign).then(|| self.take(sign.len())).is_some())
    }

    pub(super) fn is_done(&mut self) -> Result<bool, Fault> {
        self.skip_blanks().map(|()| self.rest.is_empty())
    }

    pub(super) fn check_depth(&self, depth: usize) -> Result<(), Fault> {
        match depth > MAX_DEPTH {
            true => {
                Err(Fault::at(self.line, format!("brackets are nested more than {MAX_DEPTH} deep")))
            }
            false => Ok(()),
        }
    }

    pub(super) fn fault(&self, cause: &str) -> Fault {
        Fault::at(self.line, format!("not valid {}: {cause}", self.format))
    }

    pub(super) fn expected(&self, what: &str) -> Fault {
        match self.rest.split_whitespace().next() {
            Some(found) => self.fault(&format!("{what} is expected at `{}`", excerpt(found))),
            None => self.fault(&format!("the file is cut short where {what} is expected")),
        }
    }
}

//! Limits on a text, which keep the parser quick and every later recursion on its stack.

use std::fmt;
use std::ops::{Deref, DerefMut};

use super::Tokens;
use crate::{Error, Result};

/// Brackets of any kind may lie so deep within each other.
const MAX_DEPTH: usize = 64;

/// Each operator and each pattern may add a level to the algebra, whatever the brackets are.
const MAX_PIECES: usize = 2000;

/// With a margin, what the parser or an evaluator takes for a level of brackets and for a piece, in a
/// build that is not optimised.
const STACK_PER_DEPTH: usize = 64 << 10;
const STACK_PER_PIECE: usize = 16 << 10;

/// The parser reads what follows one of these twice, and so four times if it is within another.
const READ_TWICE: [&str; 5] = ["!", "regex", "replace", "substr", "group_concat"];

/// So many further readings of a token take it about a second.
const MAX_READINGS: usize = 1 << 21;

/// How much stack the algebra of one text may need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stack(usize);

impl Stack {
    pub(crate) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        stacker::maybe_grow(self.0, self.0 + STACK_PER_DEPTH, work)
    }
}

/// A tree with the stack that it needs, on which it is also cloned, printed and dropped.
pub(crate) struct Deep<T> {
    /// None only while it is dropped.
    tree: Option<T>,
    pub(crate) stack: Stack,
}

impl<T> Deep<T> {
    pub(crate) fn new(tree: T, stack: Stack) -> Self {
        Self { tree: Some(tree), stack }
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.tree.as_ref().expect("it has not been dropped")
    }
}

impl<T> DerefMut for Deep<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.tree.as_mut().expect("it has not been dropped")
    }
}

impl<T: Clone> Clone for Deep<T> {
    fn clone(&self) -> Self {
        Self::new(self.stack.run(|| T::clone(self)), self.stack)
    }
}

impl<T: fmt::Debug> fmt::Debug for Deep<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.stack.run(|| T::fmt(self, f))
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        self.stack.run(|| drop(self.tree.take()));
    }
}

pub(super) fn measure(text: &str) -> Result<Stack> {
    let (mut open, mut deepest, mut pieces) = (Vec::new(), 0, 0);
    // The rows of VALUES and the triples of INSERT DATA are flat lists, however long.
    let (mut data_follows, mut data_depth) = (false, None);
    let (mut readings, mut factor) = (0usize, 1usize);
    for token in Tokens(text) {
        // How often what lies in the innermost bracket is read.
        let times = open.last().map_or(1, |&(_, times)| times);
        readings = readings.saturating_add(times - 1);
        if READ_TWICE.iter().any(|word| word.eq_ignore_ascii_case(token)) {
            factor = factor.saturating_mul(2);
        } else if token == "=" || token.starts_with(['?', '$', '<']) {
            factor = 1;
        }
        let is_one_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(token));
        match token {
            "(" | "[" | "{" => {
                if token == "{" && std::mem::take(&mut data_follows) {
                    data_depth = data_depth.or(Some(open.len()));
                }
                open.push((token, std::mem::replace(&mut factor, 1).saturating_mul(times)));
                deepest = deepest.max(open.len());
                pieces += usize::from(data_depth.is_none());
            }
            ")" | "]" | "}" => {
                open.pop();
                data_depth.take_if(|depth| *depth == open.len());
            }
            _ if data_depth.is_some() => {}
            "," => pieces += usize::from(!matches!(open.last(), Some(("(", _)))),
            "." | ";" | "|" | "&" | "/" | "+" | "-" | "*" | "!" | "^" => {
                pieces += usize::from(!open.is_empty());
            }
            _ => data_follows |= is_one_of(&["values", "data"]),
        }
    }
    if deepest > MAX_DEPTH {
        return Err(Error::refused(format!("brackets are nested more than {MAX_DEPTH} deep")));
    }
    if pieces > MAX_PIECES {
        return Err(Error::refused(format!(
            "the query has more than {MAX_PIECES} patterns and operators; VALUES takes a list of any length"
        )));
    }
    if readings > MAX_READINGS {
        return Err(Error::refused(
            "`!`, REGEX, REPLACE and SUBSTR lie within each other more than the parser can take; BIND some of them to variables",
        ));
    }
    Ok(Stack(STACK_PER_DEPTH * (deepest + 1) + STACK_PER_PIECE * pieces))
}

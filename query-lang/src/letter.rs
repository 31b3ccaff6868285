use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::{Direction, Graph, Label, LabelSet};

use crate::Expr;

/// One label, followed one way: what the label sequences of the indexes are spelled with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter(u32);

impl Letter {
    /// `label`, followed in `direction`.
    #[inline]
    pub fn new(label: Label, direction: Direction) -> Self {
        Self(label << 1 | direction as u32)
    }

    /// The letter that has this [`code`](Self::code).
    #[inline]
    pub fn from_code(code: u32) -> Self {
        Self(code)
    }

    /// Twice the label, and one more if it is followed backward. Files hold letters so.
    #[inline]
    pub fn code(self) -> u32 {
        self.0
    }

    /// The label.
    #[inline]
    pub fn label(self) -> Label {
        self.0 >> 1
    }

    /// The way that it is followed.
    #[inline]
    pub fn direction(self) -> Direction {
        Direction::BOTH[self.0 as usize & 1]
    }

    /// The same label, followed the other way.
    #[inline]
    #[must_use]
    pub fn inverse(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The letter's pairs in `graph`.
    pub fn edges(self, graph: &Graph) -> Edges<'_> {
        Edges::new(graph, LabelSet::one(self.label()), self.direction())
    }
}

impl FromIterator<Letter> for Expr {
    /// The letters' edges, one after the other.
    fn from_iter<I: IntoIterator<Item = Letter>>(letters: I) -> Self {
        Self::sequence(
            letters
                .into_iter()
                .map(|letter| Self::label(letter.label(), letter.direction()))
                .collect(),
        )
    }
}

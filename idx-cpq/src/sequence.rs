//! Label sequences, and which of them an index covers.

use pathlace_graph_core::storage::{self, Part, Reader, Writer};
use pathlace_graph_core::{Flat, stored_as};
use pathlace_query_lang::{Expr, Letter};

pub(crate) const MAX_K: usize = 4;

const UNUSED: u32 = u32::MAX;

/// Up to four letters, as their codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sequence(pub(crate) [u32; MAX_K]);

impl Sequence {
    /// What leads from a vertex to itself. Looking it up gives the classes of loops.
    pub(crate) const EMPTY: Self = Self([UNUSED; MAX_K]);

    pub(crate) fn new(letters: impl IntoIterator<Item = Letter>) -> Self {
        letters.into_iter().fold(Self::EMPTY, Self::then)
    }

    pub(crate) fn len(self) -> usize {
        self.0.iter().filter(|&&code| code != UNUSED).count()
    }

    pub(crate) fn letters(self) -> impl DoubleEndedIterator<Item = Letter> + Clone {
        self.0.into_iter().take(self.len()).map(Letter::from_code)
    }

    #[inline]
    pub(crate) fn then(mut self, letter: Letter) -> Self {
        self.0[self.len()] = letter.code();
        self
    }

    pub(crate) fn inverse(self) -> Self {
        Self::new(self.letters().rev().map(Letter::inverse))
    }
}

/// The sequences that an index covers. With each goes its inverse, so that a vertex's row serves
/// in both directions.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub(crate) k: usize,
    pub(crate) interests: Interests,
}

/// Ascending sequences of two letters or more; none if the index is a full one.
#[derive(Clone, Debug)]
pub(crate) struct Interests(pub(crate) Option<Vec<Sequence>>);

stored_as!(Scope { k, interests });

impl Scope {
    pub(crate) fn covers(&self, sequence: Sequence) -> bool {
        sequence.len() <= 1
            || self
                .interests
                .0
                .as_ref()
                .map_or(sequence.len() <= self.k, |all| all.binary_search(&sequence).is_ok())
    }

    /// Whether a longer sequence that it covers starts with `prefix`.
    pub(crate) fn continues(&self, prefix: Sequence) -> bool {
        let length = prefix.len();
        let is_longer = |interest: &Sequence| {
            interest.len() > length && interest.0[..length] == prefix.0[..length]
        };
        self.interests
            .0
            .as_ref()
            .map_or(length < self.k, |all| length == 0 || all.iter().any(is_longer))
    }

    /// Cuts `letters` into covered sequences, each as long as it can be.
    pub(crate) fn split(&self, mut letters: &[Letter]) -> impl Iterator<Item = Sequence> {
        std::iter::from_fn(move || {
            let mut prefixes = (1..=letters.len().min(self.k))
                .rev()
                .map(|length| Sequence::new(letters[..length].iter().copied()));
            prefixes
                .find(|&prefix| self.covers(prefix))
                .inspect(|prefix| letters = &letters[prefix.len()..])
        })
    }
}

impl Part for Interests {
    fn write(&self, out: &mut Writer) -> std::io::Result<()> {
        Vec::from_iter(
            self.0.iter().map(|all| Flat::from_iter(all.iter().map(|sequence| sequence.0))),
        )
        .write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        let stored = Vec::<Flat<[u32; MAX_K]>>::read(from)?.pop();
        storage::guard(|| {
            Ok(Self(stored.map(|all| all[..].iter().copied().map(Sequence).collect())))
        })
    }
}

/// The letters of `expr`, if it is nothing but letters.
pub(crate) fn spell(expr: &Expr) -> Option<Vec<Letter>> {
    let mut letters = Vec::new();
    (expr.spell(&mut |letter| letters.push(letter)) && !letters.is_empty()).then_some(letters)
}

/// Hands `visit` the factors of `expr`, with neighbours that are letters put together.
pub(crate) fn each_factor<'e>(expr: &'e Expr, mut visit: impl FnMut(Result<&[Letter], &'e Expr>)) {
    let mut letters = Vec::new();
    for factor in expr.factors() {
        match spell(factor) {
            Some(more) => letters.extend(more),
            None => {
                visit(Ok(&std::mem::take(&mut letters)));
                visit(Err(factor));
            }
        }
    }
    visit(Ok(&letters));
}

/// The interests that would serve `expr`: its label sequences, cut into pieces of up to `k`.
pub fn sequences_in(expr: &Expr, k: usize) -> Vec<Expr> {
    let mut found = Vec::new();
    each_factor(expr, |factor| match factor {
        Ok(letters) => found.extend(
            letters
                .chunks(k.max(1))
                .filter(|piece| piece.len() > 1)
                .map(|piece| piece.iter().copied().collect()),
        ),
        Err(other) => found.extend(other.children().iter().flat_map(|part| sequences_in(part, k))),
    });
    found
}

use pathlace_graph_core::{Budget, Graph};
use pathlace_query_lang::Expr;

use crate::sequence::{Interests, Scope, Sequence, spell};
use crate::{Error, Result, estimate};

/// Which label sequences an index covers. By default: all of up to two labels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    k: Option<usize>,
    interests: Vec<Expr>,
}

impl Options {
    /// The greatest `k`.
    pub const MAX_K: usize = crate::sequence::MAX_K;

    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the length of the longest sequence. The default is 2, or with interests 4.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = Some(k);
        self
    }

    /// Makes the index interest-aware: it covers single labels, its interests and their inverses.
    #[must_use]
    pub fn interest(mut self, sequence: Expr) -> Self {
        self.interests.push(sequence);
        self
    }

    /// About how large the index of `graph` would be, from its degrees. It errs on the high side.
    pub fn estimated_bytes(&self, graph: &Graph) -> Result<u64> {
        let scope = self.scope()?;
        let pairs = Budget::unlimited().watch(|watch| estimate::pairs(graph, &scope, watch))?;
        Ok((pairs * estimate::BYTES_PER_PAIR) as u64)
    }

    pub(crate) fn scope(&self) -> Result<Scope> {
        let k = self.k.unwrap_or(if self.interests.is_empty() { 2 } else { Self::MAX_K });
        if !(1..=Self::MAX_K).contains(&k) {
            return Err(Error::BadK);
        }
        let mut all = self
            .interests
            .iter()
            .map(|expr| both_ways(expr, k))
            .collect::<Result<Vec<_>>>()?
            .concat();
        all.retain(|sequence| sequence.len() > 1);
        all.sort_unstable();
        all.dedup();
        Ok(Scope { k, interests: Interests((!self.interests.is_empty()).then_some(all)) })
    }
}

/// The interest `expr`, and its inverse.
pub(crate) fn both_ways(expr: &Expr, k: usize) -> Result<[Sequence; 2]> {
    let sequence = Sequence::new(
        spell(expr).filter(|letters| letters.len() <= k).ok_or(Error::BadInterest(k))?,
    );
    Ok([sequence, sequence.inverse()])
}

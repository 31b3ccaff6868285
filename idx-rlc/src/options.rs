use pathlace_query_lang::Expr;

use crate::kernel::{self, Kernel};
use crate::{Error, Result};

/// Which kernels an index covers. By default: every forward one of up to two labels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    k: usize,
    kernels: Vec<Expr>,
}

impl Default for Options {
    fn default() -> Self {
        Self { k: 2, kernels: Vec::new() }
    }
}

impl Options {
    /// The greatest `k`. Named kernels may be longer.
    pub const MAX_K: usize = 64;

    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Covers every forward kernel of up to `k` labels that is not a repeat of a shorter one.
    #[must_use]
    pub fn k(mut self, k: usize) -> Self {
        self.k = k;
        self
    }

    /// Covers the named kernels alone, whatever `k` is. A kernel may have `^` steps and sets
    /// such as `a|b`, or be a repeat such as `a/a`. A `+` or `*` around it is passed over.
    #[must_use]
    pub fn kernel(mut self, kernel: Expr) -> Self {
        self.kernels.push(kernel);
        self
    }

    /// `k`, or zero and the named kernels in ascending order.
    pub(crate) fn checked(&self) -> Result<(usize, Vec<Kernel>)> {
        let spell = |expr: &Expr| {
            kernel::spell(if expr.is_closure() { &expr.children()[0] } else { expr })
                .ok_or(Error::BadKernel)
        };
        let mut named = self.kernels.iter().map(spell).collect::<Result<Vec<_>>>()?;
        named.sort();
        named.dedup();
        match self.k {
            1..=Self::MAX_K => Ok((if named.is_empty() { self.k } else { 0 }, named)),
            _ => Err(Error::BadK),
        }
    }
}

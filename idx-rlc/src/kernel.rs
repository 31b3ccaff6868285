//! Kernels: the label sequences that are repeated.

use pathlace_graph_core::Direction;
use pathlace_query_lang::{Expr, Letter};
use smallvec::SmallVec;

pub(crate) type Kernel = SmallVec<[u32; 4]>;

/// The shortest sequence of which `sequence` is a whole number of repeats. It takes linear time,
/// by Knuth, Morris and Pratt's table of borders.
///
/// ```
/// assert_eq!(pathlace_idx_rlc::minimum_repeat(b"abab"), b"ab");
/// assert_eq!(pathlace_idx_rlc::minimum_repeat(b"ababa"), b"ababa");
/// ```
pub fn minimum_repeat<T: PartialEq>(sequence: &[T]) -> &[T] {
    let mut borders: SmallVec<[usize; 8]> = SmallVec::from_elem(0, sequence.len());
    for (at, item) in sequence.iter().enumerate().skip(1) {
        let mut border = borders[at - 1];
        while border > 0 && *item != sequence[border] {
            border = borders[border - 1];
        }
        borders[at] = border + usize::from(*item == sequence[border]);
    }
    let period = sequence.len() - borders.last().unwrap_or(&0);
    if sequence.len().is_multiple_of(period) { &sequence[..period] } else { sequence }
}

pub(crate) fn spell(expr: &Expr) -> Option<Kernel> {
    let mut kernel = Kernel::new();
    (expr.spell(&mut |letter| kernel.push(letter.code())) && !kernel.is_empty()).then_some(kernel)
}

pub(crate) fn letters(kernel: &[u32]) -> impl DoubleEndedIterator<Item = Letter> + Clone {
    kernel.iter().map(|&code| Letter::from_code(code))
}

pub(crate) fn inverse(kernel: &[u32]) -> Kernel {
    letters(kernel).rev().map(|letter| letter.inverse().code()).collect()
}

/// Whether an index for all kernels up to `k` covers `kernel`.
pub(crate) fn is_standard(kernel: &[u32], k: usize) -> bool {
    kernel.len() <= k
        && letters(kernel).all(|letter| letter.direction() == Direction::Forward)
        && minimum_repeat(kernel).len() == kernel.len()
}

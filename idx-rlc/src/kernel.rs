//! Kernels: the sequences of labels, or of sets of labels, that are repeated.

use pathlace_graph_core::{Direction, LabelSet};
use pathlace_query_lang::{Expr, Letter, Step};
use smallvec::SmallVec;

/// The codes of its letters. Those of one set ascend, with [`OR`] before each but the first.
pub(crate) type Kernel = SmallVec<[u32; 4]>;

const OR: u32 = u32::MAX;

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

/// Whether `expr` can be a kernel: a sequence of labels, or of sets such as `a|b`, each followed
/// either way.
pub fn is_kernel(expr: &Expr) -> bool {
    let is_set = |factor: &Expr| matches!(factor, Expr::Step(step) if !step.labels.is_complement());
    expr.factors().iter().all(|factor| is_set(factor) || factor.sequence_length().is_some())
}

pub(crate) fn spell(expr: &Expr) -> Option<Kernel> {
    let mut kernel = Kernel::new();
    let is_spelled = expr.factors().iter().all(|factor| match factor {
        Expr::Step(step) if !step.labels.is_complement() && !step.labels.listed().is_empty() => {
            push_step(&mut kernel, step);
            true
        }
        _ => factor.spell(&mut |letter| kernel.push(letter.code())),
    });
    (is_spelled && !kernel.is_empty()).then_some(kernel)
}

fn push_step(kernel: &mut Kernel, step: &Step) {
    for (place, &label) in step.labels.listed().iter().enumerate() {
        kernel.extend((place > 0).then_some(OR));
        kernel.push(Letter::new(label, step.direction).code());
    }
}

/// All its letters, whichever sets they are in.
pub(crate) fn letters(kernel: &[u32]) -> impl Iterator<Item = Letter> + Clone {
    kernel.iter().filter(|&&code| code != OR).map(|&code| Letter::from_code(code))
}

pub(crate) fn has_a_set(kernel: &[u32]) -> bool {
    kernel.contains(&OR)
}

pub(crate) fn steps(kernel: &[u32]) -> impl DoubleEndedIterator<Item = Step> {
    kernel.chunk_by(|&a, &b| a == OR || b == OR).map(|set| Step {
        direction: Letter::from_code(set[0]).direction(),
        labels: LabelSet::of(letters(set).map(Letter::label)),
    })
}

pub(crate) fn to_expr(kernel: &[u32]) -> Expr {
    Expr::sequence(steps(kernel).map(Expr::Step).collect())
}

pub(crate) fn inverse(kernel: &[u32]) -> Kernel {
    let mut inverse = Kernel::new();
    for Step { direction, labels } in steps(kernel).rev() {
        push_step(&mut inverse, &Step { direction: direction.reverse(), labels });
    }
    inverse
}

/// Whether an index for all kernels up to `k` covers `kernel`.
pub(crate) fn is_standard(kernel: &[u32], k: usize) -> bool {
    kernel.len() <= k
        && !has_a_set(kernel)
        && letters(kernel).all(|letter| letter.direction() == Direction::Forward)
        && minimum_repeat(kernel).len() == kernel.len()
}

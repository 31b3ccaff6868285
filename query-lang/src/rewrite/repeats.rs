//! Rules for repetition.

use super::take;
use crate::{Bounds, Expr};

/// `p{1}` → `p`, `p{0}` → `()`, `[p]+` → `[p]`, `[p]*` → `()`.
pub(super) fn drop_idle_repeats(expr: &mut Expr) -> bool {
    let Expr::Repeat(inner, bounds) = expr else { return false };
    let stays_put = matches!(**inner, Expr::Identity | Expr::Test { .. } | Expr::Passing { .. });
    if bounds.max == Some(0) || stays_put && bounds.min == 0 {
        *expr = Expr::Identity;
    } else if stays_put || *bounds == Bounds::ONCE {
        *expr = take(inner);
    } else {
        return false;
    }
    true
}

/// `(p+)*` → `p*` and `(p{2,3}){2}` → `p{4,6}`, where no count in between is skipped.
pub(super) fn flatten_nested_repeats(expr: &mut Expr) -> bool {
    let Expr::Repeat(repeated, outer) = expr else { return false };
    let Expr::Repeat(core, inner) = &mut **repeated else { return false };
    let Some(bounds) = product(*inner, *outer) else { return false };
    *expr = take(core).repeat(bounds);
    true
}

fn product(inner: Bounds, outer: Bounds) -> Option<Bounds> {
    let most = |times: Option<u64>| match (inner.max, times) {
        (Some(0), _) | (_, Some(0)) => Some(Some(0)),
        (Some(each), Some(times)) => each.checked_mul(times).map(Some),
        _ => Some(None),
    };
    // The gap between k and k + 1 outer repeats narrows as k grows, so the first one decides.
    let next_least = inner.min.checked_mul(outer.min.checked_add(1)?)?;
    let gapless = outer.max == Some(outer.min)
        || most(Some(outer.min))?.is_none_or(|most| next_least <= most.saturating_add(1));
    gapless.then_some(Bounds { min: inner.min * outer.min, max: most(outer.max)? })
}

/// `p/p*` → `p+` and `p*/p*` → `p*`. A plain `p/p` stays as it is.
pub(super) fn merge_adjacent_repeats(expr: &mut Expr) -> bool {
    fn core_and_bounds(expr: &Expr) -> (&Expr, Bounds) {
        match expr {
            Expr::Repeat(core, bounds) => (core, *bounds),
            other => (other, Bounds::ONCE),
        }
    }
    let Expr::Sequence(parts) = expr else { return false };
    let runs = || parts.chunk_by(|a, b| core_and_bounds(a).0 == core_and_bounds(b).0);
    let merges = |run: &[Expr]| {
        run.len() > 1 && run.iter().any(|part| core_and_bounds(part).1 != Bounds::ONCE)
    };
    if !runs().any(merges) {
        return false;
    }
    let sum = |a: Bounds, b: Bounds| Bounds {
        min: a.min.saturating_add(b.min),
        max: a.max.zip(b.max).map(|(a, b)| a.saturating_add(b)),
    };
    let mut merged = Vec::new();
    for run in runs() {
        match run.iter().map(|part| core_and_bounds(part).1).reduce(sum).filter(|_| merges(run)) {
            Some(bounds) => merged.push(core_and_bounds(&run[0]).0.clone().repeat(bounds)),
            None => merged.extend_from_slice(run),
        }
    }
    *expr = Expr::sequence(merged);
    true
}

/// `()|p` → `p?`.
pub(super) fn make_optional(expr: &mut Expr) -> bool {
    let Expr::Alternative(parts) = expr else { return false };
    let Some(at) = parts.iter().position(|part| *part == Expr::Identity) else { return false };
    parts.remove(at);
    *expr = Expr::alternative(std::mem::take(parts)).repeat(Bounds::OPTIONAL);
    true
}

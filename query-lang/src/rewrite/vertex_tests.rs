//! Rules for vertex tests.

use super::take;
use crate::Expr;

/// `[p/q*]` → `[p]`, `[p/q+]` → `[p/q]` and `[p/q{2,5}]` → `[p/q{2}]`: where the path may end
/// anywhere, it need go no further than it must.
pub(super) fn shorten_tests(expr: &mut Expr) -> bool {
    let Expr::Test { path, target: None, .. } = expr else { return false };
    let last = match &mut **path {
        Expr::Sequence(parts) => parts.last_mut(),
        whole => Some(whole),
    };
    match last {
        Some(Expr::Repeat(_, bounds)) if bounds.max != Some(bounds.min) => {
            bounds.max = Some(bounds.min);
        }
        _ => return false,
    }
    true
}

/// `[[p]/q]` → `[p]/[q]`, so that the more selective of the two can come first.
pub(super) fn unnest_tests(expr: &mut Expr) -> bool {
    let Expr::Test { path, target, negated: false } = expr else { return false };
    let leading = path.factors().iter().take_while(|factor| factor.is_vertex_test()).count();
    if leading == 0 {
        return false;
    }
    let mut tests = match take(path) {
        Expr::Sequence(parts) => parts,
        only => vec![only],
    };
    let rest = tests.split_off(leading);
    if !rest.is_empty() || target.is_some() {
        tests.push(Expr::Test {
            path: Box::new(Expr::sequence(rest)),
            target: *target,
            negated: false,
        });
    }
    *expr = Expr::sequence(tests);
    true
}

/// `[p]/[q] & ()` → `[p]/[q]`: tests stay where they are anyway.
pub(super) fn drop_idle_identity(expr: &mut Expr) -> bool {
    let Expr::Intersection(parts) = expr else { return false };
    let stays_put = |part: &Expr| part.factors().iter().all(Expr::is_vertex_test);
    let identity = parts.iter().position(|part| *part == Expr::Identity);
    let Some(place) = identity.filter(|_| parts.iter().any(stays_put)) else { return false };
    parts.remove(place);
    *expr = Expr::intersection(std::mem::take(parts));
    true
}

//! Rules that evaluate once what the branches of a union have in common.

use std::mem::take;

use pathlace_graph_core::Direction;

use crate::Expr;

/// `a/b|a/c` → `a/(b|c)`.
pub(super) fn factor_prefixes(expr: &mut Expr) -> bool {
    factor(expr, Direction::Forward)
}

/// `a/c|b/c` → `(a|b)/c`.
pub(super) fn factor_suffixes(expr: &mut Expr) -> bool {
    factor(expr, Direction::Backward)
}

/// The factor at `place`, counting from the front or from the back.
fn factor_at(branch: &Expr, from: Direction, place: usize) -> Option<&Expr> {
    let factors = branch.factors();
    factors.get(from.orient(place, factors.len().checked_sub(place + 1)?).0)
}

fn factor(expr: &mut Expr, from: Direction) -> bool {
    let Expr::Alternative(branches) = expr else { return false };
    let mut sorted: Vec<&Expr> = branches.iter().collect();
    sorted.sort_by_key(|branch| factor_at(branch, from, 0));
    let groups = sorted.chunk_by(|a, b| factor_at(a, from, 0) == factor_at(b, from, 0));
    if groups.clone().count() == branches.len() {
        return false;
    }
    *branches = groups.map(|group| factor_group(group, from)).collect();
    *expr = Expr::alternative(take(branches));
    true
}

fn factor_group(group: &[&Expr], from: Direction) -> Expr {
    let agree = |&place: &usize| {
        group.iter().all(|other| factor_at(other, from, place) == factor_at(group[0], from, place))
    };
    let shared = (0..group[0].factors().len()).take_while(agree).count();
    let split = |branch: &Expr| {
        let factors = branch.factors();
        let (front, back) = factors.split_at(from.orient(shared, factors.len() - shared).0);
        from.orient(Expr::sequence(front.to_vec()), Expr::sequence(back.to_vec()))
    };
    let rests = Expr::alternative(group.iter().map(|branch| split(branch).1).collect());
    Expr::Sequence(<[Expr; 2]>::from(from.orient(split(group[0]).0, rests)).into())
}

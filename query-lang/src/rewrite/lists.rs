//! Rules for sequences, unions and intersections.

use std::mem::{discriminant, take};

use pathlace_graph_core::{Direction, LabelSet};

use crate::{Expr, Step};

/// `a/∅` → `∅`, `a|∅` → `a`, `∅*` → `()`: an unknown label takes its surroundings with it.
pub(super) fn propagate_empty(expr: &mut Expr) -> bool {
    if !expr.children().contains(&Expr::Empty) || matches!(expr, Expr::Complement(_)) {
        return false;
    }
    *expr = match expr {
        Expr::Alternative(parts) => {
            parts.retain(|part| *part != Expr::Empty);
            Expr::alternative(take(parts))
        }
        Expr::Repeat(_, bounds) if bounds.min == 0 => Expr::Identity,
        Expr::Test { negated: true, .. } => Expr::Identity,
        _ => Expr::Empty,
    };
    true
}

/// `(a/b)/c` → `a/b/c`, likewise for `|` and `&`; and `a/()` → `a`.
pub(super) fn flatten_lists(expr: &mut Expr) -> bool {
    let kind = discriminant(expr);
    let (parts, join, neutral): (_, fn(_) -> _, _) = match expr {
        Expr::Sequence(parts) => (parts, Expr::sequence, Some(&Expr::Identity)),
        Expr::Alternative(parts) => (parts, Expr::alternative, None),
        Expr::Intersection(parts) => (parts, Expr::intersection, None),
        _ => return false,
    };
    if !parts.iter().any(|part| discriminant(part) == kind || Some(part) == neutral) {
        return false;
    }
    let mut flat = Vec::with_capacity(parts.len());
    for mut part in take(parts) {
        if discriminant(&part) == kind {
            flat.extend(part.children_mut().iter_mut().map(super::take));
        } else if Some(&part) != neutral {
            flat.push(part);
        }
    }
    *expr = join(flat);
    true
}

/// `a|b|!c` → one step with a set of labels, for each direction.
pub(super) fn merge_labels(expr: &mut Expr) -> bool {
    fn labels(part: &Expr, direction: Direction) -> Option<&LabelSet> {
        match part {
            Expr::Step(step) if step.direction == direction => Some(&step.labels),
            _ => None,
        }
    }
    let Expr::Alternative(parts) = expr else { return false };
    for direction in Direction::BOTH {
        let sets = parts.iter().filter_map(|part| labels(part, direction));
        if sets.clone().count() > 1 {
            let merged = Expr::Step(Step { direction, labels: LabelSet::union(sets) });
            parts.retain(|part| labels(part, direction).is_none());
            parts.push(merged);
            *expr = Expr::alternative(take(parts));
            return true;
        }
    }
    false
}

/// `(a WHERE c)|(b WHERE c)` → one filtered step, likewise.
pub(super) fn merge_filtered_labels(expr: &mut Expr) -> bool {
    let Expr::Alternative(parts) = expr else { return false };
    let are_alike = |a: &Expr, b: &Expr| match (a, b) {
        (Expr::Filtered(a, one), Expr::Filtered(b, other)) => {
            a.direction == b.direction && one == other
        }
        _ => false,
    };
    if !parts.windows(2).any(|pair| are_alike(&pair[0], &pair[1])) {
        return false;
    }
    let merged = parts.chunk_by(are_alike).map(|run| {
        let mut first = run[0].clone();
        if let Expr::Filtered(step, _) = &mut first {
            let steps = run.iter().filter_map(|part| {
                if let Expr::Filtered(step, _) = part { Some(step) } else { None }
            });
            step.labels = LabelSet::union(steps.map(|step| &step.labels));
        }
        first
    });
    *expr = Expr::alternative(merged.collect());
    true
}

/// `q|p|q` → `p|q`, likewise for `&`.
pub(super) fn sort_parts(expr: &mut Expr) -> bool {
    let (parts, join): (_, fn(_) -> _) = match expr {
        Expr::Alternative(parts) => (parts, Expr::alternative),
        Expr::Intersection(parts) => (parts, Expr::intersection),
        _ => return false,
    };
    if parts.is_sorted_by(|a, b| a < b) {
        return false;
    }
    parts.sort_unstable();
    parts.dedup();
    *expr = join(take(parts));
    true
}

//! Named rules that simplify an expression.
//!
//! Every rule keeps both the pairs that an expression denotes and, outside intersections, the
//! paths that it matches, so one simplified form serves `PATHS` too. Parts of unions and
//! intersections end up sorted, so that equal expressions tend to become identical.

mod factor;
mod lists;
mod repeats;
mod vertex_tests;

use crate::Expr;

/// One rewrite of the top of an expression.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    name: &'static str,
    apply: fn(&mut Expr) -> bool,
}

impl Rule {
    /// The name that `explain` shows.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Rewrites the top of `expr`, and tells whether anything changed.
    pub fn apply(&self, expr: &mut Expr) -> bool {
        (self.apply)(expr)
    }
}

/// All rules, in the order that they are tried.
pub const RULES: &[Rule] = &[
    Rule { name: "propagate_empty", apply: lists::propagate_empty },
    Rule { name: "flatten_lists", apply: lists::flatten_lists },
    Rule { name: "merge_labels", apply: lists::merge_labels },
    Rule { name: "merge_filtered_labels", apply: lists::merge_filtered_labels },
    Rule { name: "sort_parts", apply: lists::sort_parts },
    Rule { name: "drop_idle_repeats", apply: repeats::drop_idle_repeats },
    Rule { name: "flatten_nested_repeats", apply: repeats::flatten_nested_repeats },
    Rule { name: "merge_adjacent_repeats", apply: repeats::merge_adjacent_repeats },
    Rule { name: "make_optional", apply: repeats::make_optional },
    Rule { name: "factor_prefixes", apply: factor::factor_prefixes },
    Rule { name: "factor_suffixes", apply: factor::factor_suffixes },
    Rule { name: "shorten_tests", apply: vertex_tests::shorten_tests },
    Rule { name: "unnest_tests", apply: vertex_tests::unnest_tests },
    Rule { name: "drop_idle_identity", apply: vertex_tests::drop_idle_identity },
];

/// Applies the [`RULES`] from the inside out, until none changes anything.
pub fn simplify(expr: Expr) -> Expr {
    simplify_noting(expr, &mut |_| {})
}

/// As [`simplify`], calling `note` with a rule's name whenever it changes something.
pub fn simplify_noting(mut expr: Expr, note: &mut dyn FnMut(&'static str)) -> Expr {
    settle(&mut expr, 0, note);
    expr
}

/// Factoring nests what was flat. Below this depth it stops, so that no later pass over the
/// tree can exhaust the stack.
const MAX_REWRITE_DEPTH: usize = 100;

fn settle(expr: &mut Expr, depth: usize, note: &mut dyn FnMut(&'static str)) {
    while !expr.children().is_empty() && depth < MAX_REWRITE_DEPTH {
        expr.children_mut().iter_mut().for_each(|child| settle(child, depth + 1, note));
        match RULES.iter().find(|rule| rule.apply(expr)) {
            Some(rule) => note(rule.name),
            None => break,
        }
    }
}

/// Moves an expression out, to build its replacement from.
fn take(expr: &mut Expr) -> Expr {
    std::mem::replace(expr, Expr::Empty)
}

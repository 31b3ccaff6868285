//! Which variables a part of the algebra names, and which it is sure to bind.

use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern};

/// The arguments of `expression`, by whichever kind of reference it is.
macro_rules! arguments {
    ($expression:expr, $($reference:tt)+) => {{
        use spargebra::algebra::Expression::*;
        match $expression {
            NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => vec![],
            UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![$($reference)+ **a],
            Or(a, b) | And(a, b) | Equal(a, b) | SameTerm(a, b) | Greater(a, b)
            | GreaterOrEqual(a, b) | Less(a, b) | LessOrEqual(a, b) | Add(a, b)
            | Subtract(a, b) | Multiply(a, b) | Divide(a, b) => vec![$($reference)+ **a, $($reference)+ **b],
            If(a, b, c) => vec![$($reference)+ **a, $($reference)+ **b, $($reference)+ **c],
            In(a, list) => [$($reference)+ **a].into_iter().chain(list).collect(),
            Coalesce(list) | FunctionCall(_, list) => list.into_iter().collect(),
        }
    }};
}

pub(super) fn arguments_mut(expression: &mut Expression) -> Vec<&mut Expression> {
    arguments!(expression, &mut)
}

type Visit<'v, 'q> = &'v mut dyn FnMut(&'q Variable);

pub(super) fn in_expression<'q>(expression: &'q Expression, visit: Visit<'_, 'q>) {
    match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => visit(variable),
        Expression::Exists(pattern) => in_pattern(pattern, visit),
        _ => arguments!(expression, &).into_iter().for_each(|part| in_expression(part, visit)),
    }
}

/// All that `pattern` names, but for a subquery's own.
pub(super) fn in_pattern<'q>(pattern: &'q GraphPattern, visit: Visit<'_, 'q>) {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } | Project { .. } => {
            pattern.on_in_scope_variable(visit);
        }
        Join { left, right }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => {
            [left, right].into_iter().for_each(|side| in_pattern(side, visit));
        }
        LeftJoin { left, right, expression } => {
            [left, right].into_iter().for_each(|side| in_pattern(side, visit));
            expression.iter().for_each(|expression| in_expression(expression, visit));
        }
        Filter { expr, inner } => {
            in_pattern(inner, visit);
            in_expression(expr, visit);
        }
        Graph { name, inner } | Service { name, inner, .. } => {
            if let NamedNodePattern::Variable(variable) = name {
                visit(variable);
            }
            in_pattern(inner, visit);
        }
        Extend { inner, variable, expression } => {
            in_pattern(inner, visit);
            in_expression(expression, visit);
            visit(variable);
        }
        OrderBy { inner, expression } => {
            in_pattern(inner, visit);
            expression.iter().for_each(
                |(OrderExpression::Asc(key) | OrderExpression::Desc(key))| {
                    in_expression(key, visit);
                },
            );
        }
        Distinct { inner } | Reduced { inner } | Slice { inner, .. } => in_pattern(inner, visit),
        Group { inner, variables, aggregates } => {
            in_pattern(inner, visit);
            variables.iter().for_each(&mut *visit);
            for (variable, aggregate) in aggregates {
                visit(variable);
                if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                    in_expression(expr, visit);
                }
            }
        }
    }
}

/// Whether `variable` is bound in every row of `pattern`. It may say no when in doubt.
pub(super) fn is_certain(variable: &Variable, pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    let is_it = |term: &TermPattern| matches!(term, TermPattern::Variable(own) if own == variable);
    let is_name = |name: &NamedNodePattern| matches!(name, NamedNodePattern::Variable(own) if own == variable);
    match pattern {
        Bgp { patterns } => patterns
            .iter()
            .any(|own| is_it(&own.subject) || is_name(&own.predicate) || is_it(&own.object)),
        Path { subject, object, .. } => is_it(subject) || is_it(object),
        Join { left, right } => is_certain(variable, left) || is_certain(variable, right),
        Union { left, right } => is_certain(variable, left) && is_certain(variable, right),
        Graph { name, inner } => is_name(name) || is_certain(variable, inner),
        LeftJoin { left: inner, .. }
        | Minus { left: inner, .. }
        | Filter { inner, .. }
        | Extend { inner, .. } => is_certain(variable, inner),
        _ => false,
    }
}

/// Whether giving values to the `outer` variables of `pattern` is the same as joining it with those.
pub(super) fn can_be_joined(pattern: &GraphPattern, is_outer: &dyn Fn(&Variable) -> bool) -> bool {
    use GraphPattern::*;
    // What depends on an outer variable must see the value that `first` has bound.
    let follows = |first: &GraphPattern,
                   later: Option<&GraphPattern>,
                   expression: Option<&Expression>| {
        let mut is_seen = true;
        let visit = &mut |variable| is_seen &= !is_outer(variable) || is_certain(variable, first);
        later.into_iter().for_each(|pattern| in_pattern(pattern, visit));
        expression.into_iter().for_each(|expression| in_expression(expression, visit));
        is_seen
            && can_be_joined(first, is_outer)
            && later.is_none_or(|later| can_be_joined(later, is_outer))
    };
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => true,
        Join { left, right } | Union { left, right } => {
            can_be_joined(left, is_outer) && can_be_joined(right, is_outer)
        }
        Graph { inner, .. } => can_be_joined(inner, is_outer),
        Filter { expr, inner } => follows(inner, None, Some(expr)),
        Extend { inner, variable, expression } => {
            follows(inner, None, Some(expression)) && !is_outer(variable)
        }
        LeftJoin { left, right, expression } => follows(left, Some(right), expression.as_ref()),
        Minus { left, right } => follows(left, Some(right), None),
        _ => {
            let mut is_apart = true;
            in_pattern(pattern, &mut |variable| is_apart &= !is_outer(variable));
            is_apart
        }
    }
}

//! `GROUP BY`, and aggregates.

use oxrdf::Variable;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern,
};

use super::formulas::is_pure;
use super::{Compiler, Want};
use crate::node::{Aggregate, Node, Operator, common, merged};
use crate::{Error, Result};

impl Compiler<'_> {
    pub(super) fn aggregate(
        &mut self,
        inner: &GraphPattern,
        keys: &[Variable],
        aggregates: &[(Variable, AggregateExpression)],
    ) -> Result<Node> {
        use AggregateFunction::{Count, Custom, GroupConcat, Max, Min, Sample};
        let keys = self.slots(keys);
        let mut want = Want { slots: keys.clone(), is_bag: false };
        for (_, aggregate) in aggregates {
            let (slots, counts_duplicates) = match aggregate {
                AggregateExpression::CountSolutions { distinct: true } => {
                    (self.in_scope(inner), false)
                }
                AggregateExpression::CountSolutions { .. } => (Vec::new(), true),
                AggregateExpression::FunctionCall { name, expr, distinct } => (
                    self.named_by(expr),
                    !(*distinct || matches!(name, Min | Max | Sample)) || !is_pure(expr),
                ),
            };
            want = want.and(&slots).as_bag(want.is_bag || counts_duplicates);
        }
        let (mut node, mut compiled) = (self.pattern(inner, &want)?, Vec::new());
        for (variable, aggregate) in aggregates {
            let aggregate = match aggregate {
                AggregateExpression::CountSolutions { distinct } => Aggregate::Count {
                    bound: None,
                    distinct: distinct.then(|| self.in_scope(inner)),
                },
                AggregateExpression::FunctionCall { name: Custom(iri), .. } => {
                    return Err(Error::refused(format!("there is no aggregate {iri}")));
                }
                AggregateExpression::FunctionCall { name, expr, distinct } => {
                    let input;
                    // spareval would join nothing but strings, and keep their language.
                    let text = matches!(name, GroupConcat { .. })
                        .then(|| Expression::FunctionCall(Function::Str, vec![expr.clone()]));
                    (node, input) = self.with_column_for(node, text.as_ref().unwrap_or(expr))?;
                    match name {
                        Count => Aggregate::Count {
                            bound: Some(input),
                            distinct: distinct.then(|| vec![input]),
                        },
                        _ => Aggregate::Other {
                            function: name.clone(),
                            input,
                            is_distinct: *distinct,
                        },
                    }
                }
            };
            compiled.push((self.slot(variable), aggregate));
        }
        let results = Vec::from_iter(compiled.iter().map(|aggregate| aggregate.0));
        Ok(Node {
            columns: merged(&keys, &results),
            certain: common(&keys, &node.certain),
            is_distinct: true,
            operator: Operator::Group { inner: Box::new(node), keys, aggregates: compiled },
        })
    }
}

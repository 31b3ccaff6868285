//! Expressions. spareval computes them; what is decided here is only what needs no value.

use oxrdf::Variable;
use spargebra::algebra::{Expression, Function, GraphPattern};

use super::variables::{arguments_mut, can_be_joined, in_expression};
use super::{Compiler, Want, flatten};
use crate::Result;
use crate::node::{
    Condition, End, Exists, Formula, Input, Matching, Node, Operator, Slot, common, merged,
};
use crate::run::calculator::{check_functions, variable_of};
use crate::terms::Id;

pub(super) fn is_pure(expression: &Expression) -> bool {
    fn is_random(expression: &mut Expression) -> bool {
        use Function::{BNode, Rand, StrUuid, Uuid};
        matches!(expression, Expression::FunctionCall(Rand | Uuid | StrUuid | BNode, _))
            || arguments_mut(expression).into_iter().any(is_random)
    }
    !is_random(&mut expression.clone())
}

/// A variable that no query can name, with another value in each solution.
const SOLUTION: &str = " solution";

/// Makes `BNODE("x")` one node in each solution, where spareval has one for all. Tells whether there is such a call.
fn salt_blank_nodes(expression: &mut Expression, salt: &Variable) -> bool {
    let has_one = arguments_mut(expression)
        .into_iter()
        .fold(false, |has, part| salt_blank_nodes(part, salt) | has);
    let Expression::FunctionCall(Function::BNode, arguments) = expression else { return has_one };
    let Some(label) = arguments.pop() else { return has_one };
    let salted =
        Expression::FunctionCall(Function::Concat, vec![Expression::Variable(salt.clone()), label]);
    arguments.push(Expression::FunctionCall(Function::Md5, vec![salted]));
    true
}

fn conjuncts(expression: &Expression) -> Vec<&Expression> {
    let mut all = Vec::new();
    flatten(expression, &mut all, |own| {
        if let Expression::And(a, b) = own { Some([a, b]) } else { None }
    });
    all
}

impl Compiler<'_> {
    pub(super) fn named_by(&mut self, expression: &Expression) -> Vec<Slot> {
        let mut all = Vec::new();
        in_expression(expression, &mut |variable| all.push(variable));
        self.slots(all)
    }

    /// Those that make up `expression`, for rows with these `columns`. The cheapest come first.
    pub(super) fn conditions(
        &mut self,
        expression: Option<&Expression>,
        columns: &[Slot],
    ) -> Result<Vec<Condition>> {
        let parts = expression.into_iter().flat_map(conjuncts);
        let mut all =
            parts.map(|part| self.condition(part, columns)).collect::<Result<Vec<_>>>()?;
        all.sort_by_key(|condition| match condition {
            Condition::Equality { .. } => 0,
            Condition::Exists { exists: Exists::Joined(_), .. } => 1,
            Condition::Formula(_) => 2,
            Condition::Exists { .. } => 3,
        });
        Ok(all)
    }

    fn condition(&mut self, expression: &Expression, columns: &[Slot]) -> Result<Condition> {
        let (inner, is_negated) = if let Expression::Not(inner) = expression {
            (&**inner, true)
        } else {
            (expression, false)
        };
        if let Expression::Exists(pattern) = inner {
            return Ok(Condition::Exists { exists: self.exists(pattern, columns)?, is_negated });
        }
        let [yes, no] = [true, false].map(|truth| Box::new(Expression::Literal(truth.into())));
        let formula =
            self.formula(&Expression::If(Box::new(expression.clone()), yes, no), columns)?;
        Ok(match inner {
            Expression::Equal(a, b) => match (self.operand(a)?, self.operand(b)?) {
                (Some(a), Some(b)) => Condition::Equality { ends: [a, b], is_negated, formula },
                _ => Condition::Formula(formula),
            },
            _ => Condition::Formula(formula),
        })
    }

    fn operand(&mut self, expression: &Expression) -> Result<Option<End>> {
        Ok(match expression {
            Expression::Variable(variable) => Some(End::Variable(self.slot(variable))),
            Expression::NamedNode(iri) => Some(End::Constant(self.terms.id(iri.into())?)),
            _ => None,
        })
    }

    /// The values that `expression` leaves to some variables, as `?x IN (:a, :b)` does.
    pub(super) fn bounds(&mut self, expression: &Expression) -> Result<Vec<(Slot, Vec<Id>)>> {
        conjuncts(expression).into_iter().filter_map(|part| self.bound(part).transpose()).collect()
    }

    fn bound(&mut self, expression: &Expression) -> Result<Option<(Slot, Vec<Id>)>> {
        let (variable, values) = match expression {
            Expression::Equal(a, b) | Expression::SameTerm(a, b)
                if matches!(**a, Expression::Variable(_)) =>
            {
                (a, std::slice::from_ref(&**b))
            }
            Expression::Equal(a, b) | Expression::SameTerm(a, b) => (b, std::slice::from_ref(&**a)),
            Expression::In(variable, values) => (variable, &values[..]),
            Expression::Or(a, b) => {
                let both = self.bound(a)?.zip(self.bound(b)?).filter(|(a, b)| a.0 == b.0);
                return Ok(both.map(|((slot, these), (_, those))| (slot, [these, those].concat())));
            }
            _ => return Ok(None),
        };
        // Other literals equal terms that are spelled differently.
        let id = |value: &Expression| match value {
            Expression::NamedNode(iri) => Some(self.terms.id(iri.into())),
            Expression::Literal(text)
                if text.language().is_some() || text.datatype() == oxrdf::vocab::xsd::STRING =>
            {
                Some(self.terms.id(text.into()))
            }
            _ => None,
        };
        let ids = values.iter().map(id).collect::<Option<Result<Vec<_>, _>>>().transpose()?;
        Ok(self.operand(variable)?.and_then(End::slot).zip(ids))
    }

    fn exists(&mut self, pattern: &GraphPattern, columns: &[Slot]) -> Result<Exists> {
        let outer = common(&self.named_in(pattern), columns);
        let (inner, filter) = match pattern {
            GraphPattern::Filter { expr, inner } => (&**inner, Some(expr)),
            _ => (pattern, None),
        };
        let is_outer = |variable: &Variable| {
            self.scope.get(variable.as_str()).is_some_and(|slot| outer.contains(slot))
        };
        let is_joined = can_be_joined(inner, &is_outer);
        let before =
            std::mem::replace(&mut self.outer, if is_joined { Vec::new() } else { outer.clone() });
        let exists = if is_joined {
            let tested =
                Vec::from_iter(filter.into_iter().flat_map(|filter| self.named_by(filter)));
            let node =
                self.pattern(inner, &Want { slots: merged(&outer, &tested), is_bag: false })?;
            let conditions = self.conditions(filter, &merged(columns, &node.columns))?;
            Exists::Joined(Box::new(Matching { node, conditions, one_of: None }))
        } else {
            Exists::ForEachRow {
                node: Box::new(self.pattern(pattern, &Want { slots: Vec::new(), is_bag: false })?),
                outer,
            }
        };
        self.outer = before;
        Ok(exists)
    }

    fn formula(&mut self, expression: &Expression, columns: &[Slot]) -> Result<Formula> {
        let mut formula = Formula {
            expression: expression.clone(),
            inputs: Vec::new(),
            tests: Vec::new(),
            is_pure: is_pure(expression),
        };
        let mut open = vec![&mut formula.expression];
        let mut has_custom_function = false;
        while let Some(part) = open.pop() {
            let mut input = |input| {
                formula.inputs.extend((!formula.inputs.contains(&input)).then_some(input));
                variable_of(
                    formula.inputs.iter().position(|own| *own == input).expect("it has been added"),
                )
            };
            if let Expression::FunctionCall(Function::Str | Function::Datatype, arguments) = part
                && let [Expression::Variable(variable)] = &mut arguments[..]
            {
                *variable = input((self.slot(variable), Input::Spelling));
                continue;
            }
            match part {
                Expression::Variable(variable) | Expression::Bound(variable) => {
                    *variable = input((self.slot(variable), Input::Value));
                }
                Expression::Exists(pattern) => {
                    let slot = self.fresh_slot();
                    formula.tests.push((slot, self.exists(pattern, columns)?));
                    *part = Expression::Variable(input((slot, Input::Value)));
                }
                // In a graph that is not RDF, a name has several spellings.
                Expression::NamedNode(iri) if !self.terms.is_rdf => {
                    if let oxrdf::Term::NamedNode(usual) =
                        self.terms.term(self.terms.id((&*iri).into())?).into_owned()
                    {
                        *iri = usual;
                    }
                }
                // It must be the same for the whole query, which spareval sees in pieces.
                Expression::FunctionCall(Function::Now, _) => {
                    *part = Expression::Literal(
                        self.now
                            .get_or_insert_with(|| oxsdatatypes::DateTime::now().into())
                            .clone(),
                    );
                }
                _ => {
                    has_custom_function |=
                        matches!(part, Expression::FunctionCall(Function::Custom(_), _));
                    open.extend(arguments_mut(part));
                }
            }
        }
        if has_custom_function {
            check_functions(&formula.expression, self.terms)?;
        }
        Ok(formula)
    }

    pub(super) fn extend(
        &mut self,
        mut inner: Node,
        slot: Slot,
        expression: &Expression,
    ) -> Result<Node> {
        let (mut salted, salt) = (expression.clone(), Variable::new_unchecked(SOLUTION));
        if salt_blank_nodes(&mut salted, &salt) && !inner.columns.contains(&self.slot(&salt)) {
            let salt = self.slot(&salt);
            inner =
                self.extend(inner, salt, &Expression::FunctionCall(Function::StrUuid, Vec::new()))?;
        }
        let formula = self.formula(&salted, &inner.columns)?;
        let is_certain = match expression {
            Expression::Variable(variable) => inner.certain.contains(&self.slot(variable)),
            other => matches!(other, Expression::NamedNode(_) | Expression::Literal(_)),
        };
        // Only a value from outside an EXISTS can be there already.
        let others = Vec::from_iter(inner.columns.iter().copied().filter(|&own| own != slot));
        let mut node =
            inner.projected(others).under(|inner| Operator::Extend { inner, slot, formula });
        node.columns.push(slot);
        node.certain.extend(is_certain.then_some(slot));
        Ok(node)
    }

    /// `node` with a column that holds the value of `expression`, and its slot.
    pub(super) fn with_column_for(
        &mut self,
        node: Node,
        expression: &Expression,
    ) -> Result<(Node, Slot)> {
        if let Expression::Variable(variable) = expression {
            return Ok((node, self.slot(variable)));
        }
        let slot = self.fresh_slot();
        Ok((self.extend(node, slot, expression)?, slot))
    }
}

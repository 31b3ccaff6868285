//! From the algebra to [`Node`]s.
//!
//! It goes from the top down, and tells each part what is [wanted](Want) of it. Where duplicates do not
//! matter, as under `DISTINCT`, `ASK` or `EXISTS`, the planner takes whole paths and drops what it likes.

mod basic;
mod formulas;
mod groups;
mod variables;

use hashbrown::HashMap;
use oxrdf::{Literal, Variable};
use spargebra::algebra::{GraphPattern, OrderExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

use crate::node::{End, JoinKind, Matching, Node, Operator, Slot, common, merged};
use crate::terms::{Id, Terms, UNBOUND};
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Want {
    pub(crate) slots: Vec<Slot>,
    /// Whether it matters how often a row comes.
    pub(crate) is_bag: bool,
}

impl Want {
    fn and(&self, more: &[Slot]) -> Self {
        Self { slots: merged(&self.slots, more), is_bag: self.is_bag }
    }

    fn as_bag(&self, is_bag: bool) -> Self {
        Self { slots: self.slots.clone(), is_bag }
    }
}

pub(crate) struct Compiler<'c> {
    terms: &'c Terms<'c>,
    /// For each slot, what to call it in a plan.
    pub(crate) names: Vec<String>,
    /// The variables and blank nodes of the query or subquery at hand.
    scope: HashMap<String, Slot>,
    /// The variables whose values come from outside, within an `EXISTS` that is tried for each row.
    outer: Vec<Slot>,
    /// The constants of patterns that the graph lacks, each with whether it is a predicate.
    pub(crate) unknown: Vec<(Id, bool)>,
    now: Option<Literal>,
}

impl<'c> Compiler<'c> {
    pub(crate) fn new(terms: &'c Terms<'c>) -> Self {
        Self {
            terms,
            names: Vec::new(),
            scope: HashMap::new(),
            outer: Vec::new(),
            unknown: Vec::new(),
            now: None,
        }
    }

    pub(crate) fn slot(&mut self, variable: &Variable) -> Slot {
        self.slot_called(variable.as_str())
    }

    fn slot_called(&mut self, name: &str) -> Slot {
        self.scope.get(name).copied().unwrap_or_else(|| {
            let slot = self.fresh_slot();
            // The parser calls what it makes up by a random number.
            if name.len() < 24 {
                self.names[slot] = name.to_owned();
            }
            self.scope.insert(name.to_owned(), slot);
            slot
        })
    }

    fn fresh_slot(&mut self) -> Slot {
        self.names.push(format!("_{}", self.names.len()));
        self.names.len() - 1
    }

    fn slots<'v>(&mut self, variables: impl IntoIterator<Item = &'v Variable>) -> Vec<Slot> {
        merged(&[], &Vec::from_iter(variables.into_iter().map(|variable| self.slot(variable))))
    }

    fn named_in(&mut self, pattern: &GraphPattern) -> Vec<Slot> {
        let mut all = Vec::new();
        variables::in_pattern(pattern, &mut |variable| all.push(variable));
        self.slots(all)
    }

    fn in_scope(&mut self, pattern: &GraphPattern) -> Vec<Slot> {
        let mut all = Vec::new();
        pattern.on_in_scope_variable(|variable| all.push(variable));
        self.slots(all)
    }

    fn end(&mut self, term: &TermPattern) -> Result<End> {
        Ok(match term {
            TermPattern::Variable(variable) => End::Variable(self.slot(variable)),
            TermPattern::BlankNode(blank) => {
                End::Variable(self.slot_called(&format!("_:{}", blank.as_str())))
            }
            TermPattern::NamedNode(iri) => End::Constant(self.terms.id(iri.into())?),
            TermPattern::Literal(literal) => End::Constant(self.terms.id(literal.into())?),
        })
    }

    fn name(&mut self, name: &NamedNodePattern) -> Result<End> {
        Ok(match name {
            NamedNodePattern::Variable(variable) => End::Variable(self.slot(variable)),
            NamedNodePattern::NamedNode(iri) => End::Constant(self.terms.id(iri.into())?),
        })
    }

    /// A node with at least those columns that are wanted and that `pattern` can bind.
    pub(crate) fn pattern(&mut self, pattern: &GraphPattern, want: &Want) -> Result<Node> {
        use GraphPattern::*;
        Ok(match pattern {
            Bgp { .. } | Path { .. } | Join { .. } => self.group(pattern, want)?,
            LeftJoin { left, right, expression } => {
                let tested =
                    expression.iter().flat_map(|own| self.named_by(own)).collect::<Vec<_>>();
                let both =
                    want.and(&common(&self.named_in(left), &self.named_in(right))).and(&tested);
                let (left, node) = (self.pattern(left, &both)?, self.pattern(right, &both)?);
                let conditions =
                    self.conditions(expression.as_ref(), &merged(&left.columns, &node.columns))?;
                left.join(
                    Matching { node, conditions, one_of: None },
                    JoinKind::Optional,
                    &want.and(&self.outer).slots,
                )
            }
            Minus { left, right } => {
                let shared = common(&self.in_scope(left), &self.in_scope(right));
                let left = self.pattern(left, &want.and(&shared))?;
                let node = self.pattern(right, &Want { slots: shared.clone(), is_bag: false })?;
                left.join(
                    Matching { one_of: Some(shared), ..node.into() },
                    JoinKind::Minus,
                    &want.and(&self.outer).slots,
                )
            }
            Filter { expr, inner } => {
                let tested = self.named_by(expr);
                let inner = self.pattern(inner, &want.and(&tested))?;
                let (conditions, bounds) =
                    (self.conditions(Some(expr), &inner.columns)?, self.bounds(expr)?);
                inner.under(|inner| Operator::Filter { inner, conditions, bounds })
            }
            Union { .. } => {
                let mut sides = Vec::new();
                flatten(pattern, &mut sides, |own| {
                    if let Union { left, right } = own { Some([left, right]) } else { None }
                });
                union(
                    sides
                        .into_iter()
                        .map(|side| self.pattern(side, want))
                        .collect::<Result<_>>()?,
                    &want.and(&self.outer).slots,
                )
            }
            Graph { name, inner } => self.graph(name, inner, want)?,
            Extend { inner, variable, expression } => {
                let (slot, inputs) = (self.slot(variable), self.named_by(expression));
                // Each of several equal rows gets a random value of its own.
                let is_bag = want.is_bag || !formulas::is_pure(expression);
                let inner = self.pattern(inner, &want.and(&inputs).as_bag(is_bag))?;
                self.extend(inner, slot, expression)?
            }
            Values { variables, bindings } => {
                let cell = |term: &Option<GroundTerm>| match term {
                    None => Ok(UNBOUND),
                    Some(GroundTerm::NamedNode(iri)) => self.terms.id(iri.into()),
                    Some(GroundTerm::Literal(literal)) => self.terms.id(literal.into()),
                };
                let rows = bindings
                    .iter()
                    .map(|row| row.iter().map(cell).collect())
                    .collect::<Result<_, _>>()?;
                let columns = variables.iter().map(|variable| self.slot(variable)).collect();
                self.with_outer(Node::values(columns, rows))
            }
            OrderBy { inner, expression } => self.order(inner, expression, want)?,
            Project { .. } | Distinct { .. } | Reduced { .. } | Slice { .. } => {
                let node = self.select(pattern, want)?;
                self.with_outer(node)
            }
            Group { inner, variables, aggregates } => {
                self.aggregate(inner, variables, aggregates)?
            }
            Service { .. } => {
                return Err(Error::refused(
                    "SERVICE is not supported, since nothing is ever fetched from the network",
                ));
            }
            Lateral { .. } => {
                return Err(Error::refused("LATERAL is not SPARQL 1.1, and is not supported"));
            }
        })
    }

    /// The modifiers of a query or a subquery.
    fn select(&mut self, pattern: &GraphPattern, want: &Want) -> Result<Node> {
        Ok(match pattern {
            GraphPattern::Slice { inner, start, length } => {
                let (offset, limit) = (*start as u64, length.map(|length| length as u64));
                self.select(inner, &want.as_bag(true))?.under(|inner| Operator::Slice {
                    inner,
                    offset,
                    limit,
                })
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } if want.is_bag => {
                let slots = self.in_scope(inner);
                let inner = self.select(inner, &Want { slots, is_bag: false })?;
                if inner.is_distinct {
                    inner
                } else {
                    Node { is_distinct: true, ..inner.under(Operator::Distinct) }
                }
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                self.select(inner, want)?
            }
            GraphPattern::Project { inner, variables } => {
                let projected = self.slots(variables);
                let names = variables.iter().map(|variable| variable.as_str().to_owned());
                let own = names.map(|name| (name.clone(), self.scope[&name])).collect();
                let (scope, outer) = (std::mem::replace(&mut self.scope, own), self.outer.clone());
                self.outer.retain(|slot| projected.contains(slot));
                let slots = common(&projected, &want.and(&self.outer).slots);
                let inner =
                    self.pattern(inner, &Want { slots: slots.clone(), is_bag: want.is_bag });
                (self.scope, self.outer) = (scope, outer);
                inner?.projected(slots)
            }
            _ => self.pattern(pattern, want)?,
        })
    }

    fn order(
        &mut self,
        inner: &GraphPattern,
        order: &[OrderExpression],
        want: &Want,
    ) -> Result<Node> {
        let keys = order.iter().map(|key| match key {
            OrderExpression::Asc(key) => (key, false),
            OrderExpression::Desc(key) => (key, true),
        });
        let inputs = Vec::from_iter(keys.clone().flat_map(|(key, _)| self.named_by(key)));
        let (mut node, mut slots) = (self.pattern(inner, &want.and(&inputs))?, Vec::new());
        for (key, descends) in keys {
            let slot;
            (node, slot) = self.with_column_for(node, key)?;
            slots.push((slot, descends));
        }
        Ok(node.under(|inner| Operator::Order { inner, keys: slots }))
    }

    fn graph(
        &mut self,
        name: &NamedNodePattern,
        inner: &GraphPattern,
        want: &Want,
    ) -> Result<Node> {
        let name = self.name(name)?;
        let End::Variable(slot) = name else {
            return Ok(self
                .pattern(inner, want)?
                .under(|inner| Operator::EachGraph { inner, name }));
        };
        let node = match inner {
            GraphPattern::Bgp { patterns } if !patterns.is_empty() => {
                let ends = patterns.iter().map(|own| {
                    Ok([
                        self.end(&own.subject)?,
                        self.name(&own.predicate)?,
                        self.end(&own.object)?,
                    ])
                });
                let triples = ends.collect::<Result<Vec<_>>>()?;
                let slots = Vec::from_iter(triples.iter().flatten().filter_map(|end| end.slot()));
                self.pattern(inner, &want.and(&slots))?.under(|inner| Operator::SharedGraphs {
                    inner,
                    triples,
                    slot,
                })
            }
            _ => self
                .pattern(inner, &want.and(&[slot]))?
                .under(|inner| Operator::EachGraph { inner, name }),
        };
        let is_distinct =
            node.is_distinct && (node.certain.contains(&slot) || !node.columns.contains(&slot));
        Ok(Node {
            columns: merged(&node.columns, &[slot]),
            certain: merged(&node.certain, &[slot]),
            is_distinct,
            ..node
        })
    }

    /// Joins `node` with the values from outside, if there are any.
    fn with_outer(&self, node: Node) -> Node {
        if self.outer.is_empty() {
            return node;
        }
        let outer = Node {
            operator: Operator::Outer,
            columns: self.outer.clone(),
            certain: Vec::new(),
            is_distinct: true,
        };
        let all = merged(&node.columns, &self.outer);
        outer.join(node.into(), JoinKind::Inner, &all)
    }
}

/// Lists the `leaves` of a tree of one operator, whose two `sides` a function tells.
fn flatten<'p, T>(
    tree: &'p T,
    leaves: &mut Vec<&'p T>,
    sides: impl Fn(&'p T) -> Option<[&'p Box<T>; 2]>,
) {
    let mut open = vec![tree];
    while let Some(tree) = open.pop() {
        match sides(tree) {
            Some([left, right]) => open.extend([&**right, &**left]),
            None => leaves.push(tree),
        }
    }
}

fn union(sides: Vec<Node>, needed: &[Slot]) -> Node {
    let columns =
        common(&sides.iter().fold(Vec::new(), |all, side| merged(&all, &side.columns)), needed);
    let certain = sides.iter().fold(columns.clone(), |all, side| common(&all, &side.certain));
    let sides = sides.into_iter().map(|side| side.projected(columns.clone())).collect();
    Node { operator: Operator::Union(sides), columns, certain, is_distinct: false }
}

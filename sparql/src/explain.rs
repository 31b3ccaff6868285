//! A plan as an indented text that tells what runs where.

use std::ops::ControlFlow;
use std::time::Instant;

use itertools::Itertools;
use pathlace_graph_core::storage::guard;
use pathlace_planner::Outcome;

use crate::node::{
    Aggregate, Condition, End, Exists, Formula, JoinKind, Matching, Node, Operator, Slot, common,
    merged,
};
use crate::run::{Flow, Halt};
use crate::{Plan, Result};

impl Plan<'_> {
    /// One line for each operator, below the one that takes its rows. A line of the planner names the
    /// engines that it would choose with no variable bound, and the variables that it will be given.
    pub fn explain(&self) -> Result<String> {
        let mut writer = Writer { plan: self, text: String::new(), figures: String::new() };
        match guard(|| {
            Ok::<_, crate::Error>(self.root.stack.run(|| writer.node(&self.root, 0, &[])))
        })? {
            Err(Halt::Failed(error)) => Err(error),
            _ => Ok(writer.text),
        }
    }

    /// As [`explain`](Self::explain), but runs the plan first, and adds each operator's rows and time.
    /// One whose work is done by the operator above it has none.
    pub fn analyze(&self) -> Result<String> {
        self.runner.meter.get_or_init(Default::default);
        let began = Instant::now();
        let rows = match self.run(|_| ControlFlow::Continue(()))? {
            Outcome::Truth(truth) => truth.into(),
            Outcome::Listed(rows) => rows,
            other => unreachable!("SPARQL gives {other:?}"),
        };
        let time = began.elapsed();
        Ok(format!("{}in all  (rows: {rows}; {time:.1?})\n", self.explain()?))
    }
}

struct Writer<'w> {
    plan: &'w Plan<'w>,
    text: String,
    /// For the next line, which is the first of a node.
    figures: String,
}

impl Writer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        let figures = std::mem::take(&mut self.figures);
        self.text += &format!("{:indent$}{}{figures}\n", "", line.trim_end(), indent = 2 * depth);
    }

    fn end(&self, end: End) -> String {
        let terms = &self.plan.runner.terms;
        match end {
            End::Variable(slot) => format!("?{}", self.plan.names[slot]),
            End::Constant(id) => terms.shown(id).into_owned(),
        }
    }

    fn variables(&self, slots: &[Slot]) -> String {
        slots.iter().map(|&slot| self.end(End::Variable(slot))).join(" ")
    }

    /// `given` is the variables whose values reach it from above.
    fn node(&mut self, node: &Node, depth: usize, given: &[Slot]) -> Flow {
        if let Some(reading) = self.plan.runner.meter.get().and_then(|meter| meter.reading(node)) {
            self.figures = format!("  (rows: {}; {:.1?})", reading.rows, reading.time);
        }
        let (below, columns) = (depth + 1, self.variables(&node.columns));
        let given_of = |ends: &mut dyn Iterator<Item = End>| {
            let own = common(given, &Vec::from_iter(ends.filter_map(End::slot)));
            if own.is_empty() { String::new() } else { format!(", given {}", self.variables(&own)) }
        };
        let (line, inner) = match &node.operator {
            Operator::Atoms { atoms, hidden } => {
                let engines = self
                    .plan
                    .runner
                    .engines(atoms, [&node.columns, hidden])?
                    .iter()
                    .map(|engine| engine.name())
                    .join(", ");
                let given = given_of(&mut atoms.iter().flat_map(|atom| atom.ends));
                self.line(depth, &format!("planner ({engines}){given}"));
                for atom in atoms {
                    self.line(
                        below,
                        &format!(
                            "{} {} {}",
                            self.end(atom.ends[0]),
                            atom.path,
                            self.end(atom.ends[1])
                        ),
                    );
                }
                return Ok(());
            }
            Operator::Triples(ends) => (
                format!(
                    "rows of the graph{}: {}",
                    given_of(&mut ends.iter().copied()),
                    ends.map(|end| self.end(end)).join(" ")
                ),
                None,
            ),
            Operator::Values(rows) => (format!("values ({}) {columns}", rows.len()), None),
            Operator::Outer => (format!("the row at hand {columns}"), None),
            Operator::Join { left, right, kind } => {
                let (name, from_above) = match kind {
                    JoinKind::Inner => ("join", given),
                    JoinKind::Optional => ("optional", &[][..]),
                    JoinKind::Minus => ("minus", &[][..]),
                };
                self.line(depth, name);
                self.node(left, below, given)?;
                return self.matching(right, below, &merged(from_above, &left.columns));
            }
            Operator::Union(sides) => {
                self.line(depth, "union");
                return sides.iter().try_for_each(|side| self.node(side, below, given));
            }
            Operator::Filter { inner, conditions, bounds } => {
                self.line(depth, "filter");
                self.node(
                    inner,
                    below,
                    &merged(given, &Vec::from_iter(bounds.iter().map(|bound| bound.0))),
                )?;
                return conditions
                    .iter()
                    .try_for_each(|condition| self.condition(condition, below, &inner.columns));
            }
            Operator::Extend { inner, slot, formula } => {
                self.line(depth, &format!("bind {}", self.variables(&[*slot])));
                self.node(inner, below, given)?;
                return self.formula(formula, below, &inner.columns);
            }
            Operator::Project(inner) => return self.node(inner, depth, given),
            Operator::Distinct(inner) => {
                (format!("distinct {columns}"), Some((inner, given.to_vec())))
            }
            Operator::Slice { inner, offset, limit } => (
                format!(
                    "offset {offset}{}",
                    limit.map(|limit| format!(", limit {limit}")).unwrap_or_default()
                ),
                Some((inner, Vec::new())),
            ),
            Operator::Order { inner, keys } => (
                format!(
                    "order by {}",
                    self.variables(&Vec::from_iter(keys.iter().map(|key| key.0)))
                ),
                Some((inner, given.to_vec())),
            ),
            Operator::Group { inner, keys, aggregates } => {
                let name = |(_, aggregate): &(Slot, Aggregate)| match aggregate {
                    Aggregate::Count { .. } => "COUNT".to_owned(),
                    Aggregate::Other { function, .. } => format!("{function} by spareval"),
                };
                (
                    format!(
                        "group ({}) {}",
                        aggregates.iter().map(name).join(", "),
                        self.variables(keys)
                    ),
                    Some((inner, common(given, keys))),
                )
            }
            Operator::EachGraph { inner, name } => {
                (format!("in the graph {}", self.end(*name)), Some((inner, given.to_vec())))
            }
            Operator::SharedGraphs { inner, slot, .. } => (
                format!("with their graphs {}", self.variables(&[*slot])),
                Some((inner, given.to_vec())),
            ),
        };
        self.line(depth, &line);
        inner.map_or(Ok(()), |(inner, given)| self.node(inner, below, &given))
    }

    fn matching(&mut self, right: &Matching, depth: usize, given: &[Slot]) -> Flow {
        self.node(&right.node, depth, given)?;
        let columns = merged(given, &right.node.columns);
        right.conditions.iter().try_for_each(|condition| self.condition(condition, depth, &columns))
    }

    fn condition(&mut self, condition: &Condition, depth: usize, columns: &[Slot]) -> Flow {
        match condition {
            Condition::Exists { exists, is_negated } => self.exists(
                exists,
                if *is_negated { "not exists" } else { "exists" },
                depth,
                columns,
            ),
            Condition::Equality { ends, is_negated, .. } => {
                self.line(
                    depth,
                    &ends.map(|end| self.end(end)).join(if *is_negated { " != " } else { " = " }),
                );
                Ok(())
            }
            Condition::Formula(formula) => self.formula(formula, depth, columns),
        }
    }

    fn formula(&mut self, formula: &Formula, depth: usize, columns: &[Slot]) -> Flow {
        let inputs = self.variables(&common(columns, &formula.slots()));
        self.line(depth, &format!("an expression, by spareval {inputs}"));
        formula
            .tests
            .iter()
            .try_for_each(|(_, exists)| self.exists(exists, "exists", depth + 1, columns))
    }

    fn exists(&mut self, exists: &Exists, name: &str, depth: usize, columns: &[Slot]) -> Flow {
        match exists {
            Exists::Joined(right) => {
                self.line(depth, name);
                self.matching(right, depth + 1, columns)
            }
            Exists::ForEachRow { node, .. } => {
                self.line(depth, &format!("{name}, for each row in turn"));
                self.node(node, depth + 1, &[])
            }
        }
    }
}

//! Groups. Counts need no values, and are kept as the rows go by, or left to the planner altogether.
//! The inputs of other aggregates are kept as ids, for spareval.

use oxrdf::Literal;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression};

use super::calculator::variable_of;
use super::{Demand, Flow, Output, Runner, Sink};
use crate::node::{Aggregate, Input, Node, Operator, Slot, merged};
use crate::table::{Pick, RowSet, Table};
use crate::terms::{Id, UNBOUND};

/// Stands for the number of a row's group.
const GROUP: Slot = Slot::MAX;

/// About what spareval keeps for an aggregate of a group, and for a value that it must remember.
const BYTES_PER_AGGREGATE: usize = 300;
const BYTES_PER_VALUE: usize = 200;

/// One `COUNT`, for all groups.
struct Counter {
    bound: Pick,
    /// With the rows that have been counted, each after its group.
    distinct: Option<(Pick, RowSet)>,
    counts: Vec<u64>,
}

impl Runner<'_> {
    pub(super) fn group(
        &self,
        inner: &Node,
        keys: &[Slot],
        aggregates: &[(Slot, Aggregate)],
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        let mut of_inner = demand.unbounded();
        of_inner
            .bounds
            .extend(demand.bounds.iter().filter(|bound| keys.contains(&bound.0)).cloned());
        let mut out = Output::new(self, keys.len() + aggregates.len(), demand, sink);
        if keys.is_empty() && aggregates.iter().all(|(_, aggregate)| counts_rows(aggregate, inner))
        {
            let count = self.number(self.count(inner, &of_inner)?)?;
            out.push(aggregates.iter().map(|_| count))?;
            return out.flush();
        }
        let counter = |(_, aggregate): &(Slot, Aggregate)| {
            let Aggregate::Count { bound, distinct } = aggregate else { return None };
            let distinct = distinct.as_ref().map(|slots| {
                (Pick::new(slots, &inner.columns), RowSet::new(1 + slots.len(), &self.budget))
            });
            Some(Counter {
                bound: Pick::new(bound.as_slice(), &inner.columns),
                distinct,
                counts: Vec::new(),
            })
        };
        let mut counters = Vec::from_iter(aggregates.iter().filter_map(counter));
        let inputs = aggregates.iter().fold(vec![GROUP], |all, (_, aggregate)| match aggregate {
            Aggregate::Other { input, .. } => merged(&all, &[*input]),
            Aggregate::Count { .. } => all,
        });
        let (of_keys, of_inputs) =
            (Pick::new(keys, &inner.columns), Pick::new(&inputs[1..], &inner.columns));
        let (mut groups, mut kept, memory) = (
            RowSet::new(keys.len(), &self.budget),
            self.table(inputs.len()),
            self.budget.empty_reservation(),
        );
        self.run(inner, &of_inner, &mut |rows| {
            for row in rows.rows() {
                self.spend(1)?;
                let (group, is_new) = groups.insert(of_keys.of(row))?;
                for Counter { bound, distinct, counts } in &mut counters {
                    if is_new {
                        memory.make_room(counts, 1)?;
                        counts.push(0);
                    }
                    let is_counted = bound.of(row).all(|id| id != UNBOUND)
                        && distinct.as_mut().map_or(Ok(true), |(pick, seen)| {
                            seen.insert([group as Id].into_iter().chain(pick.of(row)))
                                .map(|seen| seen.1)
                        })?;
                    counts[group] += u64::from(is_counted);
                }
                if inputs.len() > 1 {
                    kept.push([group as Id].into_iter().chain(of_inputs.of(row)))?;
                }
            }
            Ok(())
        })?;
        if keys.is_empty() {
            groups.insert([])?;
        }
        let others = self.other_aggregates(aggregates, &kept, &inputs, groups.rows.len())?;
        for (group, key) in groups.rows.rows().enumerate() {
            let (mut counters, mut others) = (counters.iter(), others.iter());
            let value = |(_, aggregate): &(Slot, Aggregate)| match aggregate {
                Aggregate::Count { .. } => self.number(
                    counters.next().and_then(|own| own.counts.get(group).copied()).unwrap_or(0),
                ),
                Aggregate::Other { .. } => {
                    Ok(others.next().map_or(UNBOUND, |values| values[group]))
                }
            };
            let values = aggregates.iter().map(value).collect::<Flow<Vec<_>>>()?;
            out.push(key.iter().copied().chain(values))?;
        }
        out.flush()
    }

    /// For each aggregate that is no count, its value in each of so many `groups`.
    fn other_aggregates(
        &self,
        aggregates: &[(Slot, Aggregate)],
        rows: &Table,
        columns: &[Slot],
        groups: usize,
    ) -> Flow<Vec<Vec<Id>>> {
        let (mut all, mut bytes) = (Vec::new(), 0);
        for (_, aggregate) in aggregates.iter().take_while(|_| groups > 0) {
            let Aggregate::Other { function, input, is_distinct } = aggregate else { continue };
            bytes += BYTES_PER_AGGREGATE * groups;
            let place = columns.iter().position(|slot| slot == input).expect("it is an input");
            let ids = rows.column(place);
            let texts = ids.filter(|&id| id != UNBOUND).map(|id| self.terms.text(id).len());
            bytes += match function {
                _ if *is_distinct => texts.map(|text| BYTES_PER_VALUE + 4 * text).sum(),
                // The text doubles as it grows, and is then copied into a term.
                AggregateFunction::GroupConcat { separator } => {
                    texts.map(|text| 4 * (text + separator.as_ref().map_or(1, String::len))).sum()
                }
                _ => 0,
            };
            all.push(AggregateExpression::FunctionCall {
                name: function.clone(),
                expr: Expression::Variable(variable_of(place)),
                distinct: *is_distinct,
            });
        }
        let _memory = self.budget.reserve(bytes)?;
        let mut values = vec![vec![UNBOUND; groups]; all.len()];
        if !all.is_empty() {
            let kinds = Vec::from_iter(
                columns
                    .iter()
                    .map(|&slot| if slot == GROUP { Input::Number } else { Input::Value }),
            );
            self.aggregate(all, rows, &kinds, &mut |group, aggregate, id| {
                values[aggregate][group] = id;
            })?;
        }
        Ok(values)
    }

    fn number(&self, count: u64) -> Flow<Id> {
        Ok(self.terms.id(Literal::from(count).as_ref().into())?)
    }

    /// The number of the rows of `node`, if possible without listing them.
    fn count(&self, node: &Node, demand: &Demand<'_>) -> Flow<u64> {
        match &node.operator {
            Operator::Atoms { atoms, hidden } => {
                self.count_atoms(atoms, [&node.columns, hidden], demand)
            }
            Operator::Project(inner) => self.count(inner, demand),
            Operator::Union(sides) => sides
                .iter()
                .try_fold(0, |sum: u64, side| Ok(sum.saturating_add(self.count(side, demand)?))),
            _ => {
                let mut count = 0;
                let add = &mut |rows: &Table| {
                    count += rows.len() as u64;
                    Ok(())
                };
                self.run(node, demand, add).map(|()| count)
            }
        }
    }
}

/// Whether `aggregate` is just the number of the rows of `inner`.
fn counts_rows(aggregate: &Aggregate, inner: &Node) -> bool {
    let Aggregate::Count { bound, distinct } = aggregate else { return false };
    bound.is_none_or(|slot| inner.certain.contains(&slot))
        && distinct.as_ref().is_none_or(|slots| {
            inner.is_distinct && inner.columns.iter().all(|slot| slots.contains(slot))
        })
}

//! Conditions and formulas, on a whole batch at once.

use oxrdf::Literal;
use spargebra::algebra::Expression;

use super::{Demand, Flow, Runner};
use crate::node::{Condition, End, Exists, Formula, Slot, merged};
use crate::table::{Pick, RowSet, Table};
use crate::terms::{Id, UNBOUND};

impl Runner<'_> {
    /// The numbers of the `rows` that pass all `conditions`, ascending.
    pub(super) fn passing(
        &self,
        rows: &Table,
        columns: &[Slot],
        conditions: &[Condition],
        demand: &Demand<'_>,
    ) -> Flow<Vec<usize>> {
        let mut numbers = Vec::from_iter(0..rows.len());
        for condition in conditions {
            let left = (numbers.len() < rows.len())
                .then(|| rows.select(numbers.iter().copied(), &self.budget))
                .transpose()?;
            if left.as_ref().is_some_and(Table::is_empty) {
                break;
            }
            let mut truths =
                self.truths(left.as_ref().unwrap_or(rows), columns, condition, demand)?.into_iter();
            numbers.retain(|_| truths.next() == Some(true));
        }
        Ok(numbers)
    }

    fn truths(
        &self,
        rows: &Table,
        columns: &[Slot],
        condition: &Condition,
        demand: &Demand<'_>,
    ) -> Flow<Vec<bool>> {
        let by_value = |rows: &Table, formula| -> Flow<Vec<bool>> {
            let yes = self.truth(true)?;
            Ok(self
                .values(rows, columns, formula, demand)?
                .into_iter()
                .map(|value| value == yes)
                .collect())
        };
        match condition {
            Condition::Formula(formula) => by_value(rows, formula),
            Condition::Exists { exists, is_negated } => Ok(self
                .exists(rows, columns, exists, demand)?
                .into_iter()
                .map(|exists| exists != *is_negated)
                .collect()),
            Condition::Equality { ends, is_negated, formula } => {
                let pick = Pick::new(&ends.map(|end| end.slot().unwrap_or(Slot::MAX)), columns);
                let (mut truths, mut open) = (Vec::new(), Vec::new());
                for (number, row) in rows.rows().enumerate() {
                    let mut cells = pick
                        .of(row)
                        .zip(ends)
                        .map(|(cell, end)| if let End::Constant(id) = end { *id } else { cell });
                    let [a, b] = [(); 2].map(|()| cells.next().unwrap_or(UNBOUND));
                    let are_bound = a != UNBOUND && b != UNBOUND;
                    open.extend(
                        (are_bound && self.terms.is_literal(a) && self.terms.is_literal(b))
                            .then_some(number),
                    );
                    truths.push(are_bound && (a == b) != *is_negated);
                }
                if !open.is_empty() {
                    let settled =
                        by_value(&rows.select(open.iter().copied(), &self.budget)?, formula)?;
                    open.into_iter()
                        .zip(settled)
                        .for_each(|(number, truth)| truths[number] = truth);
                }
                Ok(truths)
            }
        }
    }

    fn truth(&self, truth: bool) -> Flow<Id> {
        Ok(self.terms.id(Literal::from(truth).as_ref().into())?)
    }

    fn exists(
        &self,
        rows: &Table,
        columns: &[Slot],
        exists: &Exists,
        demand: &Demand<'_>,
    ) -> Flow<Vec<bool>> {
        match exists {
            Exists::Joined(right) => {
                let mut found = vec![false; rows.len()];
                if right.conditions.is_empty()
                    && right.node.columns.iter().all(|slot| !columns.contains(slot))
                {
                    return Ok(vec![self.has_row(&right.node, &demand.unbounded())?; rows.len()]);
                }
                let mark = &mut |number: usize, _: &[Id]| {
                    found[number] = true;
                    Ok(())
                };
                self.matches(rows, columns, right, demand.unbounded(), mark).map(|()| found)
            }
            Exists::ForEachRow { node, outer } => {
                let (pick, mut seen, mut known) =
                    (Pick::new(outer, columns), RowSet::new(outer.len(), &self.budget), Vec::new());
                let exists = |row| {
                    let (number, is_new) = seen.insert(pick.of(row))?;
                    if is_new {
                        let outer = Vec::from_iter(outer.iter().copied().zip(pick.of(row)));
                        known.push(self.has_row(
                            node,
                            &Demand { outer: &outer, ..Demand::all(demand.scope) },
                        )?);
                    }
                    Ok(known[number])
                };
                rows.rows().map(exists).collect()
            }
        }
    }

    /// The value of `formula` in each row, which is unbound where it fails. It is computed once for equal inputs.
    pub(super) fn values(
        &self,
        rows: &Table,
        columns: &[Slot],
        formula: &Formula,
        demand: &Demand<'_>,
    ) -> Flow<Vec<Id>> {
        let (mut tests, mut all_columns) = (Vec::new(), columns.to_vec());
        for (slot, exists) in &formula.tests {
            let truths = [self.truth(false)?, self.truth(true)?];
            tests.push(Vec::from_iter(
                self.exists(rows, columns, exists, demand)?
                    .into_iter()
                    .map(|own| truths[usize::from(own)]),
            ));
            all_columns = merged(&all_columns, &[*slot]);
        }
        let pick = Pick::new(&formula.slots(), &all_columns);
        let (mut distinct, mut all) =
            (RowSet::new(formula.inputs.len(), &self.budget), self.table(formula.inputs.len()));
        let (mut numbers, mut cells) = (Vec::with_capacity(rows.len()), Vec::new());
        for (number, row) in rows.rows().enumerate() {
            cells.clear();
            cells.extend(row.iter().copied().chain(tests.iter().map(|test| test[number])));
            numbers.push(match formula.is_pure {
                true => distinct.insert(pick.of(&cells))?.0,
                false => all.push(pick.of(&cells)).map(|()| number)?,
            });
        }
        let inputs = if formula.is_pure { &distinct.rows } else { &all };
        let values = match &formula.expression {
            Expression::Variable(_) => inputs.column(0).collect(),
            Expression::NamedNode(iri) => vec![self.terms.id(iri.into())?],
            Expression::Literal(literal) => vec![self.terms.id(literal.into())?],
            expression => self.calculate(
                expression,
                inputs,
                &Vec::from_iter(formula.inputs.iter().map(|input| input.1)),
            )?,
        };
        Ok(numbers.into_iter().map(|number| values[number]).collect())
    }
}

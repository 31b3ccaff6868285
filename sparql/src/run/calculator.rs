//! Has spareval compute expressions and aggregates.
//!
//! It takes no rows, only a dataset. So a table is shown to it as one, with a triple for each row and
//! each cell, and it is asked a small query that puts the rows together again. It sees ids, and asks for a
//! term only when it needs the value.

use std::cell::Cell;

use oxrdf::{Literal, NamedNode, Term, Variable};
use pathlace_graph_core::{Budget, Error as Stop};
use spareval::{
    ExpressionTerm, InternalQuad, QueryEvaluationError, QueryEvaluator, QueryResults,
    QuerySolution, QueryableDataset,
};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern};
use spargebra::term::TriplePattern;

use super::{Flow, Runner};
use crate::node::Input;
use crate::table::Table;
use crate::terms::{Id, Terms, UNBOUND};
use crate::{Error, Result};

/// The predicate of a column is this and its place. That of the rows has the place after the last.
const COLUMN: &str = "urn:x-pathlace:column:";

pub(crate) fn variable_of(place: usize) -> Variable {
    Variable::new_unchecked(format!("v{place}"))
}

fn select(
    pattern: GraphPattern,
    variables: Vec<Variable>,
    base_iri: Option<oxiri::Iri<String>>,
) -> Query {
    Query::Select {
        dataset: None,
        pattern: GraphPattern::Project { inner: Box::new(pattern), variables },
        base_iri,
    }
}

fn with_value(rows: GraphPattern, expression: &Expression) -> (GraphPattern, Vec<Variable>) {
    let variable = Variable::new_unchecked("value");
    (
        GraphPattern::Extend {
            inner: Box::new(rows),
            variable: variable.clone(),
            expression: expression.clone(),
        },
        vec![variable],
    )
}

/// Refuses `expression` if it calls a function that there is not, even where no row will reach it.
pub(crate) fn check_functions(expression: &Expression, terms: &Terms<'_>) -> Result<()> {
    let (pattern, variables) = with_value(GraphPattern::default(), expression);
    let query = select(pattern, variables, None);
    // Any other type of dataset would have all of spareval compiled a second time.
    let (rows, failure) = (&Table::new(0, &Budget::unlimited()), &Cell::new(None));
    let nothing = Cells { terms, spend: &|_| Ok(()), rows, columns: &[], failure };
    match QueryEvaluator::new().without_optimizations().prepare(&query).execute(nothing) {
        Err(QueryEvaluationError::UnsupportedCustomFunction(name)) => {
            Err(Error::refused(format!("there is no function {name}")))
        }
        Err(error) => Err(failure.take().map_or_else(|| Error::refused(error), Error::from)),
        Ok(_) => Ok(()),
    }
}

impl Runner<'_> {
    /// The value of `expression` in each of `rows`.
    pub(super) fn calculate(
        &self,
        expression: &Expression,
        rows: &Table,
        columns: &[Input],
    ) -> Flow<Vec<Id>> {
        let (pattern, variables) = with_value(listing(rows, columns), expression);
        let mut values = Vec::with_capacity(rows.len());
        self.ask(pattern, variables, (rows, columns), &mut |solution| {
            values.push(self.id_in(solution, 0)?);
            Ok(())
        })?;
        Ok(values)
    }

    /// Hands `found` each group's number and its `aggregates`. The first column of `rows` holds the numbers.
    /// If there is no row, there is one group.
    pub(super) fn aggregate(
        &self,
        aggregates: Vec<AggregateExpression>,
        rows: &Table,
        columns: &[Input],
        found: &mut dyn FnMut(usize, usize, Id),
    ) -> Flow {
        let (group, count) = (variable_of(0), aggregates.len());
        let results =
            Vec::from_iter((0..count).map(|at| Variable::new_unchecked(format!("a{at}"))));
        let pattern = GraphPattern::Group {
            inner: Box::new(listing(rows, columns)),
            variables: Vec::from_iter((!rows.is_empty()).then(|| group.clone())),
            aggregates: results.iter().cloned().zip(aggregates).collect(),
        };
        self.ask(
            pattern,
            results.into_iter().chain([group]).collect(),
            (rows, columns),
            &mut |solution| {
                let number = if let Some(Term::Literal(number)) = solution.get(count) {
                    number.value().parse().ok()
                } else {
                    None
                };
                (0..count).try_for_each(|at| {
                    self.id_in(solution, at).map(|id| found(number.unwrap_or(0), at, id))
                })
            },
        )
    }

    fn id_in(&self, solution: &QuerySolution, place: usize) -> Flow<Id> {
        Ok(solution.get(place).map_or(Ok(UNBOUND), |term| self.terms.id(term.as_ref()))?)
    }

    fn ask(
        &self,
        pattern: GraphPattern,
        variables: Vec<Variable>,
        (rows, columns): (&Table, &[Input]),
        found: &mut dyn FnMut(&QuerySolution) -> Flow,
    ) -> Flow {
        let (query, failure) = (select(pattern, variables, self.base.clone()), Cell::new(None));
        let spend = &|rows| self.spend(rows);
        let dataset = Cells { terms: &self.terms, spend, rows, columns, failure: &failure };
        let evaluator = QueryEvaluator::new().without_optimizations();
        let mut ask = || {
            let QueryResults::Solutions(mut solutions) =
                evaluator.prepare(&query).execute(dataset).map_err(Error::refused)?
            else {
                unreachable!("it is a SELECT")
            };
            solutions.try_for_each(|solution| found(&solution.map_err(Error::refused)?))
        };
        let flow = ask();
        // Within an expression, spareval takes any error for one of type.
        failure.take().map_or(flow, |stop| Err(stop.into()))
    }
}

/// The pattern whose solutions are `rows`, in order.
fn listing(rows: &Table, columns: &[Input]) -> GraphPattern {
    let row = Variable::new_unchecked("row");
    let cell = |place: usize, variable: Variable| {
        let predicate = NamedNode::new_unchecked(format!("{COLUMN}{place}"));
        GraphPattern::Bgp {
            patterns: vec![TriplePattern {
                subject: row.clone().into(),
                predicate: predicate.into(),
                object: variable.into(),
            }],
        }
    };
    let is_full = |place: usize| rows.column(place).all(|id| id != UNBOUND);
    // A full column lists the rows by itself.
    let first = (0..columns.len()).find(|&place| is_full(place));
    let start = first
        .map_or_else(|| cell(columns.len(), row.clone()), |place| cell(place, variable_of(place)));
    (0..columns.len()).filter(|&place| Some(place) != first).fold(start, |left, place| {
        let mut right = cell(place, variable_of(place));
        if !is_full(place) {
            right = GraphPattern::LeftJoin {
                left: Box::default(),
                right: Box::new(right),
                expression: None,
            };
        }
        GraphPattern::Lateral { left: Box::new(left), right: Box::new(right) }
    })
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Term(Id),
    Spelling(Id),
    /// Of a row, or of a group.
    Number(u32),
    Column(usize),
}

#[derive(Clone, Copy)]
struct Cells<'c> {
    terms: &'c Terms<'c>,
    spend: &'c dyn Fn(usize) -> Result<(), Stop>,
    rows: &'c Table,
    columns: &'c [Input],
    failure: &'c Cell<Option<Stop>>,
}

impl Cells<'_> {
    fn note<T>(&self, result: Result<T, Stop>) -> Result<T, Stop> {
        result.inspect_err(|stop| self.failure.set(Some(*stop)))
    }
}

impl<'c> QueryableDataset<'c> for Cells<'c> {
    type InternalTerm = Item;
    type Error = Stop;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Item>,
        predicate: Option<&Item>,
        _: Option<&Item>,
        _: Option<Option<&Item>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Item>, Stop>> + use<'c> {
        let (cells, Some(&predicate @ Item::Column(place))) = (*self, predicate) else {
            unreachable!("only columns are asked for")
        };
        let numbers = if let Some(&Item::Number(row)) = subject {
            row..row + 1
        } else {
            0..self.rows.len() as u32
        };
        let quads = numbers.filter_map(move |number| {
            let object = match cells.rows.row(number as usize).get(place) {
                None => Item::Number(number),
                Some(&UNBOUND) => return None,
                Some(&id) => match cells.columns[place] {
                    Input::Value => Item::Term(id),
                    Input::Spelling => Item::Spelling(id),
                    Input::Number => Item::Number(id),
                },
            };
            Some(InternalQuad {
                subject: Item::Number(number),
                predicate,
                object,
                graph_name: None,
            })
        });
        // An expression takes as long as many steps of a join. After one error, nothing more may come.
        quads.scan(false, move |has_failed, quad| {
            let spent = (!*has_failed).then(|| cells.note((cells.spend)(16)))?;
            *has_failed = spent.is_err();
            Some(spent.map(|()| quad))
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Item, Stop> {
        let place =
            if let Term::NamedNode(iri) = &term { iri.as_str().strip_prefix(COLUMN) } else { None };
        match place.and_then(|place| place.parse().ok()) {
            Some(place) => Ok(Item::Column(place)),
            None => self.note(self.terms.id(term.as_ref())).map(Item::Term),
        }
    }

    fn externalize_expression_term(&self, item: Item) -> Result<ExpressionTerm, Stop> {
        Ok(match (item, self.externalize_term(item)?) {
            (Item::Spelling(_), Term::Literal(literal)) if literal.language().is_none() => {
                let datatype = literal.datatype().into_owned();
                ExpressionTerm::OtherTypedLiteral { value: literal.destruct().0, datatype }
            }
            (_, term) => term.into(),
        })
    }

    fn externalize_term(&self, item: Item) -> Result<Term, Stop> {
        Ok(match item {
            Item::Term(id) | Item::Spelling(id) => self.terms.term(id).into_owned(),
            Item::Number(number) => Literal::from(number).into(),
            Item::Column(place) => NamedNode::new_unchecked(format!("{COLUMN}{place}")).into(),
        })
    }
}

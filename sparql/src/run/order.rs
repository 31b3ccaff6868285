//! `ORDER BY`.
//!
//! The distinct terms of a key are sorted once, and the rows are then sorted by their ranks. spareval's own
//! sort could not be stopped, and would decode two terms for each comparison.

use std::cmp::Ordering;

use itertools::Itertools;
use oxrdf::{Term, TermRef};
use oxsdatatypes::{DateTime, Decimal, Double};
use spareval::ExpressionTerm;

use super::{Demand, Flow, GATHERED_ROWS, Output, Runner, Sink};
use crate::node::{Node, Slot};
use crate::table::{RowSet, Table};
use crate::terms::{Decoded, Id, UNBOUND};

/// So many items are sorted between two looks at the budget. The runs are then merged.
const RUN_LENGTH: usize = 1 << 16;

/// A total order that agrees with `<` wherever that is defined.
enum Key<'t> {
    Unbound,
    Blank(Decoded<'t>),
    Iri(Decoded<'t>),
    /// Of one kind: numbers, truths, times or durations. Roughly, and then exactly where that is known.
    Value(u8, f64, Option<Decimal>),
    Text(Decoded<'t>),
}

impl<'t> Key<'t> {
    fn new(term: Decoded<'t>) -> Self {
        use ExpressionTerm::*;
        let exact =
            |kind, value: Decimal| Self::Value(kind, Double::from(value).into(), Some(value));
        let real =
            |value: f64| Self::Value(0, value + 0.0, Decimal::try_from(Double::from(value)).ok());
        let time = |time: Option<DateTime>| {
            let epoch = "1970-01-01T00:00:00Z".parse::<DateTime>().ok();
            Some(exact(2, time?.checked_sub(epoch?)?.as_seconds()))
        };
        let value = match term.as_ref() {
            TermRef::BlankNode(_) => return Self::Blank(term),
            TermRef::NamedNode(_) => return Self::Iri(term),
            TermRef::Literal(text)
                if text.language().is_some() || text.datatype() == oxrdf::vocab::xsd::STRING =>
            {
                None
            }
            TermRef::Literal(literal) => match Term::from(literal).into() {
                IntegerLiteral(value) => Some(exact(0, value.into())),
                DecimalLiteral(value) => Some(exact(0, value)),
                FloatLiteral(value) => Some(real(value.into())),
                DoubleLiteral(value) => Some(real(value.into())),
                BooleanLiteral(value) => Some(exact(1, value.into())),
                DateTimeLiteral(value) => time(Some(value)),
                DateLiteral(value) => time(value.try_into().ok()),
                DayTimeDurationLiteral(value) => Some(exact(3, value.as_seconds())),
                YearMonthDurationLiteral(value) => {
                    Some(exact(4, (12 * value.years() + value.months()).into()))
                }
                _ => None,
            },
        };
        value.unwrap_or(Self::Text(term))
    }

    fn compare(&self, other: &Self) -> Ordering {
        fn texts<'d>(term: &'d Decoded<'_>) -> [&'d str; 3] {
            match term.as_ref() {
                TermRef::NamedNode(iri) => [iri.as_str(), "", ""],
                TermRef::BlankNode(blank) => [blank.as_str(), "", ""],
                TermRef::Literal(text) => {
                    [text.value(), text.language().unwrap_or_default(), text.datatype().as_str()]
                }
            }
        }
        let class = |key: &Self| match key {
            Self::Unbound => 0,
            Self::Blank(_) => 1,
            Self::Iri(_) => 2,
            Self::Value(kind, ..) => 3 + kind,
            Self::Text(_) => u8::MAX,
        };
        class(self).cmp(&class(other)).then_with(|| match (self, other) {
            (Self::Value(_, a, exact_a), Self::Value(_, b, exact_b)) => {
                a.total_cmp(b).then(exact_a.cmp(exact_b))
            }
            (
                Self::Blank(a) | Self::Iri(a) | Self::Text(a),
                Self::Blank(b) | Self::Iri(b) | Self::Text(b),
            ) => texts(a).cmp(&texts(b)),
            _ => Ordering::Equal,
        })
    }
}

impl Runner<'_> {
    pub(super) fn order(
        &self,
        inner: &Node,
        keys: &[(Slot, bool)],
        demand: &Demand<'_>,
        sink: Sink<'_>,
    ) -> Flow {
        let keys = Vec::from_iter(
            keys.iter().filter_map(|&(slot, descends)| Some((inner.place(slot)?, descends))),
        );
        let limit = demand.limit.map_or(usize::MAX, |limit| limit.try_into().unwrap_or(usize::MAX));
        let (mut rows, enough) =
            (self.table(inner.columns.len()), limit.saturating_mul(2).max(GATHERED_ROWS / 8));
        self.run(inner, &Demand { limit: None, is_eager: false, ..demand.clone() }, &mut |more| {
            rows.append(more)?;
            // Under a limit, only the best so far are kept.
            if rows.len() >= enough {
                rows = rows.select(
                    self.sorted(&rows, &keys)?
                        .into_iter()
                        .take(limit)
                        .map(|number| number as usize),
                    &self.budget,
                )?;
            }
            Ok(())
        })?;
        let mut out = Output::new(self, inner.columns.len(), demand, sink);
        self.sorted(&rows, &keys)?
            .into_iter()
            .try_for_each(|number| out.push(rows.row(number as usize).iter().copied()))?;
        out.flush()
    }

    /// The numbers of `rows`, in order.
    fn sorted(&self, rows: &Table, keys: &[(usize, bool)]) -> Flow<Vec<u32>> {
        let _memory = self.budget.reserve(size_of::<u32>() * (keys.len() + 2) * rows.len())?;
        let ranks = keys
            .iter()
            .map(|&(place, descends)| self.ranks(rows.column(place), descends))
            .collect::<Flow<Vec<_>>>()?;
        let of_row = |number: u32| ranks.iter().map(move |ranks| ranks[number as usize]);
        self.sort(rows.len(), |a, b| of_row(a).cmp(of_row(b)))
    }

    /// For each of `ids`, its rank. Equal values share one.
    fn ranks(&self, ids: impl Iterator<Item = Id>, descends: bool) -> Flow<Vec<u32>> {
        let (mut distinct, mut numbers) = (RowSet::new(1, &self.budget), Vec::new());
        for id in ids {
            self.spend(1)?;
            numbers.push(distinct.insert([id])?.0 as u32);
        }
        let (mut keys, memory) =
            (Vec::new(), self.budget.reserve((size_of::<Key<'_>>() + 16) * distinct.rows.len())?);
        keys.reserve_exact(distinct.rows.len());
        for id in distinct.rows.column(0) {
            self.spend(4)?;
            let term = (id != UNBOUND).then(|| self.terms.term(id));
            if let Some(Decoded::Owned(_)) = term {
                memory.grow(32 + self.terms.text(id).len())?;
            }
            keys.push(term.map_or(Key::Unbound, Key::new));
        }
        let compare = |a: u32, b: u32| keys[a as usize].compare(&keys[b as usize]);
        let mut ranks = vec![0; keys.len()];
        for (rank, equal) in
            (0..).zip(self.sort(keys.len(), compare)?.chunk_by(|&a, &b| compare(a, b).is_eq()))
        {
            self.spend(equal.len())?;
            equal.iter().for_each(|&number| {
                ranks[number as usize] = if descends { u32::MAX - rank } else { rank }
            });
        }
        numbers.iter_mut().for_each(|number| *number = ranks[*number as usize]);
        Ok(numbers)
    }

    /// The numbers below `count` in the order of `compare`. It stops when the budget ends.
    fn sort(&self, count: usize, compare: impl Fn(u32, u32) -> Ordering) -> Flow<Vec<u32>> {
        let mut numbers = Vec::from_iter(
            0..u32::try_from(count).or(Err(pathlace_graph_core::Error::OutOfMemory))?,
        );
        for run in numbers.chunks_mut(RUN_LENGTH) {
            self.spend(run.len())?;
            run.sort_by(|&a, &b| compare(a, b));
        }
        if count <= RUN_LENGTH {
            return Ok(numbers);
        }
        let (mut merged, runs) =
            (Vec::with_capacity(count), numbers.chunks(RUN_LENGTH).map(|run| run.iter().copied()));
        for number in runs.kmerge_by(|&a, &b| compare(a, b).then(a.cmp(&b)).is_lt()) {
            self.spend(4)?;
            merged.push(number);
        }
        Ok(merged)
    }
}

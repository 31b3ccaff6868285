//! Conjunctive path queries: the paper's Algorithms 3 and 4.

use std::sync::Arc;

use pathlace_graph_core::relation::{Compose, Identity, Intersect, Pairs, Shared};
use pathlace_graph_core::{Budget, Direction, Graph, Relation, Result, Rows, Scratch};
use pathlace_query_lang::Expr;

use crate::Index;
use crate::class_set::ClassSet;
use crate::sequence::{Sequence, each_factor, spell};

/// What needs no join.
enum ByClasses {
    /// The classes that have all these sequences.
    Conjunction(Vec<Sequence>),
    /// (v, v) for each source of such classes. A join with identity is this: v has a p/q-path to
    /// itself exactly if some pair (v, u) is in both p and ^q.
    LoopsOf([Sequence; 2]),
}

impl Index {
    /// Whether `expr` is a conjunctive path query: labels, `id`, `/` and `&`.
    pub fn covers(expr: &Expr) -> bool {
        match expr {
            Expr::Identity => true,
            Expr::Sequence(parts) | Expr::Intersection(parts) => parts.iter().all(Self::covers),
            _ => expr.sequence_length().is_some_and(|letters| letters > 0),
        }
    }

    /// Whether classes alone answer `expr`, with no join. That is where the index is fastest.
    pub fn needs_no_join(&self, expr: &Expr) -> bool {
        self.by_classes(expr).is_some()
    }

    /// `expr`, which it must [cover](Self::covers), regrouped as it would be joined: each look-up is
    /// one part that [needs no join](Self::needs_no_join).
    pub fn join_plan(&self, expr: &Expr) -> Expr {
        if self.needs_no_join(expr) || *expr == Expr::Identity {
            return expr.clone();
        }
        let mut planned = Vec::new();
        if let Expr::Intersection(parts) = expr {
            let (looked_up, joined): (Vec<_>, Vec<_>) = (parts.iter().cloned())
                .partition(|part| matches!(self.by_classes(part), Some(ByClasses::Conjunction(_))));
            planned.extend(joined.iter().map(|part| self.join_plan(part)));
            planned.extend((!looked_up.is_empty()).then(|| Expr::intersection(looked_up)));
            return Expr::intersection(planned);
        }
        each_factor(expr, |factor| match factor {
            Ok(letters) => planned
                .extend(self.scope.split(letters).map(|piece| piece.letters().collect::<Expr>())),
            Err(other) => planned.push(self.join_plan(other)),
        });
        Expr::sequence(planned)
    }

    /// The pairs of `expr` in the index's `graph`, if it [`covers`](Self::covers) it. Edits that
    /// left the labels of `expr` alone may have been made to the graph. The pairs are
    /// found as they are asked for, so a row or a test reads only the rows that it comes to.
    pub fn relation<'a>(&'a self, graph: &'a Graph, expr: &Expr) -> Option<Shared<'a>> {
        Self::covers(expr)
            .then(|| Evaluation { index: self, graph, budget: None }.relation(expr, true).ok())?
    }

    /// As [`relation`](Self::relation), made ready to be counted or scanned: the inputs of its
    /// joins are read from their classes now.
    pub fn all_pairs<'a>(
        &'a self,
        graph: &'a Graph,
        expr: &Expr,
        budget: &Budget,
    ) -> Result<Option<Shared<'a>>> {
        Self::covers(expr)
            .then(|| Evaluation { index: self, graph, budget: Some(budget) }.relation(expr, true))
            .transpose()
    }

    /// As [`all_pairs`](Self::all_pairs), made ready to be read row by row, many times over.
    pub fn rows<'a>(
        &'a self,
        graph: &'a Graph,
        expr: &Expr,
        budget: &Budget,
    ) -> Result<Option<Shared<'a>>> {
        Self::covers(expr)
            .then(|| Evaluation { index: self, graph, budget: Some(budget) }.relation(expr, false))
            .transpose()
    }

    fn by_classes(&self, expr: &Expr) -> Option<ByClasses> {
        let mut sequences = Vec::new();
        if self.conjuncts(expr, &mut sequences)
            && sequences.iter().any(|&sequence| sequence != Sequence::EMPTY)
        {
            return Some(ByClasses::Conjunction(sequences));
        }
        let Expr::Intersection(parts) = expr else { return None };
        let ([Expr::Identity, cycle] | [cycle, Expr::Identity]) = &parts[..] else { return None };
        let letters = spell(cycle)?;
        (1..letters.len())
            .rev()
            .filter(|&cut| cut.max(letters.len() - cut) <= self.scope.k)
            .find_map(|cut| {
                let halves = [
                    Sequence::new(letters[..cut].iter().copied()),
                    Sequence::new(letters[cut..].iter().copied()).inverse(),
                ];
                halves
                    .iter()
                    .all(|&half| self.scope.covers(half))
                    .then_some(ByClasses::LoopsOf(halves))
            })
    }

    /// Adds the sequences of `expr`, and tells whether it is a conjunction of covered ones.
    fn conjuncts(&self, expr: &Expr, sequences: &mut Vec<Sequence>) -> bool {
        let (mut sequence, mut fits) = (Sequence::EMPTY, true);
        let mut add = |letter| {
            fits &= sequence.len() < self.scope.k;
            sequence = if fits { sequence.then(letter) } else { sequence };
        };
        if let Expr::Intersection(parts) = expr {
            return parts.iter().all(|part| self.conjuncts(part, sequences));
        }
        let is_covered = (*expr == Expr::Identity || expr.spell(&mut add))
            && fits
            && self.scope.covers(sequence);
        sequences.push(sequence);
        is_covered
    }
}

struct Evaluation<'a, 'b> {
    index: &'a Index,
    graph: &'a Graph,
    /// None if nothing is to be computed ahead.
    budget: Option<&'b Budget>,
}

impl<'a> Evaluation<'a, '_> {
    /// Classes stay classes if they are only counted, scanned or tested: if they `may_stay`.
    fn classes(&self, sequences: &[Sequence], may_stay: bool) -> Result<Shared<'a>> {
        let classes = || ClassSet::new(self.index, self.graph, sequences);
        Ok(match (sequences, self.budget.filter(|_| !may_stay)) {
            // The graph has the pairs of one letter ready in rows.
            ([only], _) if only.len() == 1 && !may_stay => {
                Arc::new(only.letters().next().expect("it has one").edges(self.graph))
            }
            (_, Some(budget)) => Arc::new(classes().collect(budget)?),
            (_, None) => Arc::new(classes()),
        })
    }

    fn relation(&self, expr: &Expr, may_stay: bool) -> Result<Shared<'a>> {
        match (self.index.by_classes(expr), self.budget, expr) {
            (Some(ByClasses::Conjunction(sequences)), ..) => self.classes(&sequences, may_stay),
            (Some(ByClasses::LoopsOf(halves)), Some(budget), _) => {
                let scratch = &mut Scratch::new(self.graph.vertex_bound(), budget);
                let vertices = ClassSet::new(self.index, self.graph, &halves)
                    .starts(Direction::Forward, scratch)?;
                Ok(Arc::new(Pairs::from_rows(
                    self.graph.vertex_bound(),
                    Rows::diagonal(&vertices),
                    Direction::Forward,
                )))
            }
            (.., Expr::Identity) => Ok(Arc::new(Identity::new(self.graph))),
            (.., Expr::Intersection(parts)) => self.conjunction(parts),
            _ => self.join(expr),
        }
    }

    /// The parts that classes answer are intersected as classes, and the others as pairs.
    fn conjunction(&self, parts: &[Expr]) -> Result<Shared<'a>> {
        let (mut sequences, mut relations) = (Vec::new(), Vec::new());
        for part in parts {
            match self.index.by_classes(part) {
                Some(ByClasses::Conjunction(more)) => sequences.extend(more),
                _ => relations.push(self.relation(part, false)?),
            }
        }
        if !sequences.is_empty() {
            relations.push(self.classes(&sequences, false)?);
        }
        Ok(Arc::new(Intersect::new(relations)))
    }

    fn join(&self, expr: &Expr) -> Result<Shared<'a>> {
        let mut parts = Vec::new();
        each_factor(expr, |factor| match factor {
            Ok(letters) => parts.extend(
                self.index.scope.split(letters).map(|sequence| self.classes(&[sequence], false)),
            ),
            Err(other) => parts.push(self.relation(other, false)),
        });
        Ok(Arc::new(Compose::new(parts.into_iter().collect::<Result<_>>()?)))
    }
}

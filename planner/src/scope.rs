//! A pattern with its filters, bound to the graph.
//!
//! Filters become expressions wherever they can, so that the engines apply them as they go. One on
//! a single variable is a vertex test, and one on two is the complement of a path between them.
//! Only a `NOT` that is more than one path stays a check of each row.

use pathlace_graph_core::Vertex;
use pathlace_query_lang::Expr;
use pathlace_wcoj::Term;
use smallvec::SmallVec;

use crate::pattern::{Link, Pattern};

#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// Its atoms, but for those with a constant that the graph lacks.
    pub(crate) links: SmallVec<[Link; 1]>,
    /// The vertex tests that variables must pass.
    pub(crate) tests: Vec<(Term, Expr)>,
    /// The paths that must not lead from one variable to another.
    pub(crate) exclusions: Vec<Link>,
    pub(crate) negations: Vec<Negation>,
    /// The variables that must be a vertex outside the graph, each with that vertex.
    pub(crate) outside: Vec<(Term, Vertex)>,
    /// Such a vertex, if any atom holds only there.
    pub(crate) stray: Option<Vertex>,
}

/// A pattern that must have no match, given the values of some variables around it.
#[derive(Clone, Debug)]
pub(crate) struct Negation {
    /// The numbers of those variables.
    pub(crate) given: Vec<usize>,
    /// Its columns are those of its own variables that `inner` is given.
    pub(crate) pattern: Pattern,
    pub(crate) inner: Vec<Negation>,
}

impl Scope {
    /// `term`, or the vertex outside the graph that it must be.
    pub(crate) fn settled(&self, term: Term) -> Term {
        self.outside
            .iter()
            .find(|(variable, _)| *variable == term)
            .map_or(term, |&(_, vertex)| Term::Constant(vertex))
    }

    /// The variables that its negations are given, each once.
    pub(crate) fn checked_variables(&self) -> Vec<usize> {
        ascending(self.negations.iter().flat_map(|negation| negation.given.iter().copied()))
    }

    /// Takes the tests of a single atom's ends into its path.
    pub(crate) fn absorb_tests(&mut self) {
        let [Link { ends, expr }] = &mut self.links[..] else { return };
        for (variable, test) in self.tests.extract_if(.., |(variable, _)| ends.contains(variable)) {
            let path = std::mem::replace(expr, Expr::Empty);
            *expr = Expr::Sequence(if variable == ends[0] {
                vec![test, path]
            } else {
                vec![path, test]
            });
        }
    }

    /// All but its negations, as atoms. In a join each test is one of its own, from which the join can start.
    #[inline]
    pub(crate) fn into_pattern(mut self, columns: SmallVec<[Term; 2]>) -> Pattern {
        if !self.tests.is_empty() || !self.exclusions.is_empty() {
            self.absorb_tests();
            self.links.extend(
                self.tests.into_iter().map(|(variable, expr)| Link { ends: [variable; 2], expr }),
            );
            let complement =
                |Link { ends, expr }| Link { ends, expr: Expr::Complement(Box::new(expr)) };
            self.links.extend(self.exclusions.into_iter().map(complement));
        }
        Pattern { links: self.links, columns }
    }

    /// Adds `NOT { inner }`, where `known` are the variables around it. `fold` may fold its atoms.
    /// Tells whether any row can be left.
    pub(crate) fn negate(
        &mut self,
        mut inner: Self,
        known: &[usize],
        fold: impl FnOnce(&mut Pattern),
    ) -> bool {
        let (checked, nested) = (inner.checked_variables(), std::mem::take(&mut inner.negations));
        let mut pattern = inner.into_pattern(SmallVec::new());
        let linked = pattern.links.iter().flat_map(|link| link.ends).filter_map(variable);
        let given = ascending(
            linked.chain(checked.iter().copied()).filter(|number| known.contains(number)),
        );
        pattern.columns.extend(
            ascending(given.iter().chain(&checked).copied()).into_iter().map(Term::Variable),
        );
        fold(&mut pattern);
        match (&pattern.links[..], &given[..]) {
            ([], _) if nested.is_empty() => return false,
            ([only], [_, _]) if nested.is_empty() => self.exclusions.push(only.clone()),
            ([only], &[number]) if nested.is_empty() => {
                let Link { ends: [near, far], expr } =
                    only.clone().starting_at(Term::Variable(number));
                let path =
                    if far == near { Expr::Intersection(vec![expr, Expr::Identity]) } else { expr };
                self.tests.push((
                    near,
                    Expr::Test { path: Box::new(path), target: constant(far), negated: true },
                ));
            }
            _ => {
                pattern.columns.retain(|column| {
                    variable(*column).is_some_and(|number| !given.contains(&number))
                });
                self.negations.push(Negation { given, pattern, inner: nested });
            }
        }
        true
    }
}

pub(crate) fn variable(term: Term) -> Option<usize> {
    if let Term::Variable(number) = term { Some(number) } else { None }
}

pub(crate) fn constant(term: Term) -> Option<Vertex> {
    if let Term::Constant(vertex) = term { Some(vertex) } else { None }
}

pub(crate) fn ascending(numbers: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut numbers = Vec::from_iter(numbers);
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

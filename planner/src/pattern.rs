//! Patterns, and the named rules that fold their atoms into fewer.
//!
//! One expression serves better than a join: it needs no row for a variable that nobody asked for,
//! and an index may cover it. Atoms with an unknown constant are settled before any rule runs.

use pathlace_query_lang::{Bounds, Expr};
use pathlace_wcoj::Term;
use smallvec::SmallVec;

/// An atom that is bound to the graph.
#[derive(Clone, Debug)]
pub(crate) struct Link {
    pub(crate) ends: [Term; 2],
    pub(crate) expr: Expr,
}

impl Link {
    /// The same atom, starting at `term`, which is one of its ends.
    pub(crate) fn starting_at(self, term: Term) -> Self {
        if self.ends[0] == term {
            self
        } else {
            Self { ends: [term, self.ends[0]], expr: self.expr.inverse() }
        }
    }
}

/// Whether `expr` has nearly all pairs, so that it can test them but must not be followed.
fn is_mask(expr: &Expr) -> bool {
    match expr {
        Expr::Intersection(parts) => parts.iter().all(is_mask),
        _ => matches!(expr, Expr::Complement(_)),
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern {
    pub(crate) links: SmallVec<[Link; 1]>,
    pub(crate) columns: SmallVec<[Term; 2]>,
}

/// Folds two atoms into one, and tells whether it found any to fold.
type Rule = fn(&mut Pattern) -> bool;

pub(crate) const RULES: [(&str, Rule); 3] = [
    ("fold_parallel_atoms", fold_parallel_atoms),
    ("fold_chains", fold_chains),
    ("fold_tests", fold_tests),
];

impl Pattern {
    /// Applies the rules until none changes anything, and calls `note` with the name of each that does.
    pub(crate) fn fold(&mut self, mut note: impl FnMut(&'static str)) {
        while self.links.len() > 1
            && let Some((name, _)) = RULES.iter().find(|(_, rule)| rule(self))
        {
            note(name);
        }
    }

    /// Replaces the atoms at `first` and at the later `second` with what `fold` makes of them.
    fn replace(&mut self, (first, second): (usize, usize), fold: impl FnOnce(Link, Link) -> Link) {
        let later = self.links.remove(second);
        let earlier = self.links.remove(first);
        self.links.insert(first, fold(earlier, later));
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.links.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
    }
}

/// `?x p ?y . ?x q ?y` is `?x p&q ?y`.
fn fold_parallel_atoms(pattern: &mut Pattern) -> bool {
    let are_parallel = |&(first, second): &(usize, usize)| {
        let ([a, b], other) = (pattern.links[first].ends, pattern.links[second].ends);
        matches!([a, b], [Term::Variable(_), Term::Variable(_)])
            && (other == [a, b] || other == [b, a])
    };
    let Some(places) = pattern.pairs().find(are_parallel) else { return false };
    pattern.replace(places, |first, second| Link {
        ends: first.ends,
        expr: Expr::Intersection(vec![first.expr, second.starting_at(first.ends[0]).expr]),
    });
    true
}

/// `x p ?y . ?y q z` is `x p/q z`, if nothing else needs `?y`.
fn fold_chains(pattern: &mut Pattern) -> bool {
    let ends =
        || pattern.links.iter().enumerate().flat_map(|(at, link)| link.ends.map(|end| (at, end)));
    let inner = ends().find_map(|(_, term)| {
        let mut places = ends().filter(|end| end.1 == term).map(|end| end.0);
        let (first, second) = (places.next()?, places.next()?);
        let is_needed = matches!(term, Term::Constant(_))
            || pattern.columns.contains(&term)
            || places.next().is_some()
            || [first, second].iter().any(|&at| is_mask(&pattern.links[at].expr));
        (first != second && !is_needed).then_some((term, (first, second)))
    });
    let Some((inner, places)) = inner else { return false };
    pattern.replace(places, |first, second| {
        let (first, second) = (first.starting_at(inner), second.starting_at(inner));
        Link {
            ends: [first.ends[1], second.ends[1]],
            expr: Expr::Sequence(vec![first.expr.inverse(), second.expr]),
        }
    });
    true
}

/// `x p ?y . ?y q c` is `x p/[q c] ?y`, if that leaves one atom. So is `?y q ?z` a test, if nothing
/// else needs `?z`. In a larger pattern such atoms stay, since a join can start from them.
fn fold_tests(pattern: &mut Pattern) -> bool {
    let occurrences =
        |term| pattern.links.iter().flat_map(|link| link.ends).filter(|&end| end == term).count();
    let is_idle = |term| {
        matches!(term, Term::Constant(_))
            || (occurrences(term) == 1 && !pattern.columns.contains(&term))
    };
    // The variable that an atom only tests.
    let tested = |link: &Link| match link.ends.map(is_idle) {
        [false, true] => Some(link.ends[0]),
        [true, false] => Some(link.ends[1]),
        _ => None,
    };
    let is_host = |host: usize| {
        let ends = pattern.links[host].ends;
        let others = pattern.links.iter().enumerate().filter(|&(at, _)| at != host);
        ends.iter().all(|end| matches!(end, Term::Variable(_)))
            && !is_mask(&pattern.links[host].expr)
            && others
                .into_iter()
                .all(|(_, link)| tested(link).is_some_and(|variable| ends.contains(&variable)))
    };
    let Some(host) = (0..pattern.links.len()).find(|&host| is_host(host)) else { return false };
    let guest = usize::from(host == 0);
    let variable = tested(&pattern.links[guest]).expect("a host's guests are tests");
    let Link { ends: [_, far], expr } = pattern.links[guest].clone().starting_at(variable);
    let target = if let Term::Constant(vertex) = far { Some(vertex) } else { None };
    let test = Expr::Test { path: Box::new(expr), target, negated: false };
    let Link { ends, expr } = &mut pattern.links[host];
    let path = std::mem::replace(expr, Expr::Empty);
    *expr = Expr::Sequence(if ends[0] == variable { vec![test, path] } else { vec![path, test] });
    pattern.links.remove(guest);
    true
}

/// `p{m,n}` is `p{m,}` if the repeats between them are enough to pass all `vertices`. It holds for
/// pairs, not for paths. Tells whether it changed anything.
pub(crate) fn lift_idle_bounds(expr: &mut Expr, vertices: u64) -> bool {
    let lifted = match expr {
        // Such a walk may have to pass a vertex again, with another record.
        Expr::Ordered { .. } => return false,
        Expr::Repeat(_, Bounds { min, max }) => {
            max.take_if(|max| *max - *min >= vertices.max(1)).is_some()
        }
        _ => false,
    };
    expr.children_mut().iter_mut().fold(lifted, |any, part| lift_idle_bounds(part, vertices) | any)
}

#[cfg(test)]
mod tests {
    use pathlace_graph_core::Graph;
    use pathlace_query_lang::testing::{config, paths, sketches};
    use pathlace_query_lang::{self as lang, Atom, Query, reference};
    use proptest::prelude::*;

    use super::*;

    fn query(pattern: &Pattern, graph: &Graph) -> Query {
        let term = |term: Term| match term {
            Term::Variable(number) => lang::Term::variable(&number.to_string()),
            Term::Constant(vertex) => lang::Term::constant(graph.vertex_name(vertex)),
        };
        let atom = |link: &Link| {
            Atom::new(term(link.ends[0]), link.expr.to_path(graph), term(link.ends[1]))
        };
        let columns = Vec::from_iter(pattern.columns.iter().map(|&column| term(column)));
        let columns = Vec::from_iter(columns.iter().filter_map(lang::Term::as_variable));
        Query::select(&columns, pattern.links.iter().map(atom).collect()).unwrap()
    }

    proptest! {
        #![proptest_config(config(300))]

        #[test]
        fn lifting_a_bound_keeps_the_pairs(sketch in sketches(4, 6), path in paths(), min in 0..3u64, more in 0..7u64) {
            let (graph, path) = (sketch.graph(), path.repeat(min, Some(min + more)));
            let mut expr = lang::Binder::new(&graph).path(&path).unwrap();
            lift_idle_bounds(&mut expr, graph.vertex_count() as u64);
            assert_eq!(reference::rows(&graph, &expr.to_path(&graph).into()), reference::rows(&graph, &path.into()));
        }

        #[test]
        fn each_rule_keeps_the_rows(
            sketch in sketches(5, 16), atoms in prop::collection::vec((any::<[u8; 2]>(), paths()), 2..4), rule in 0..RULES.len(),
        ) {
            let graph = sketch.graph();
            let term = |number: u8| if number < 30 { Term::Constant(0) } else { Term::Variable(usize::from(number % 3)) };
            let links = atoms.iter().map(|(ends, path)| Link { ends: ends.map(term), expr: Expr::bind(path, &graph).unwrap() });
            let mut pattern = Pattern { links: links.collect(), columns: SmallVec::new() };
            pattern.columns.extend(Some(pattern.links[0].ends[0]).filter(|end| matches!(end, Term::Variable(_))));
            let before = reference::rows(&graph, &query(&pattern, &graph));
            assert_eq!(RULES[rule].1(&mut pattern), pattern.links.len() < atoms.len());
            assert_eq!(reference::rows(&graph, &query(&pattern, &graph)), before);
        }
    }
}

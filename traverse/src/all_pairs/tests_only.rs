//! The vertices that pass some tests: all pairs of an expression that never moves.
//!
//! The test with the fewest candidates lists them, and the others only filter that list. So the work
//! follows the most selective test, wherever it stands. A count need not even list those: if few
//! vertices fail a negated test, it is cheaper to count them and subtract.

use pathlace_graph_core::parallel::map_chunks;
use pathlace_graph_core::relation::{Shared, Starts};
use pathlace_graph_core::{Budget, Direction, Graph, Result, Scratch, Vertex};
use pathlace_query_lang::Expr;

use crate::Traversal;

/// Each subtraction runs all other tests, so it is quadratic in their number.
const FEW_TESTS: usize = 8;

/// The least that it takes to search a closure from one candidate, in units of work.
const SEARCH_WORK: u64 = 32;

pub(super) struct Tests<'g> {
    tests: Vec<Test<'g>>,
}

#[derive(Clone)]
struct Test<'g> {
    relation: Shared<'g>,
    /// Whether all its starts pass it.
    has_exact_starts: bool,
    /// How many pass it, if the graph knows that.
    size: Option<usize>,
    /// Whether it is a search, which may as well find all that pass at once.
    is_searched: bool,
    /// For a negated test, the test without its negation.
    failing: Option<Shared<'g>>,
}

/// The tests that are all there is to `expr`. `p/^p & id` is one too: it is `[p]`.
pub(super) fn tests_of(expr: &Expr) -> Option<Vec<Expr>> {
    let there_and_back = |part: &Expr| {
        let (there, back) = part.factors().split_at(part.factors().len() / 2);
        let path = Box::new(Expr::sequence(there.to_vec()));
        (!there.is_empty() && Expr::sequence(back.to_vec()).inverse() == *path)
            .then_some(Expr::Test { path, target: None, negated: false })
    };
    match expr {
        Expr::Intersection(parts) if parts.len() > 1 && parts.contains(&Expr::Identity) => {
            let tests = parts.iter().filter(|part| **part != Expr::Identity).map(there_and_back);
            tests.collect::<Option<Vec<_>>>().filter(|tests| !tests.is_empty())
        }
        _ => expr.factors().iter().all(Expr::is_vertex_test).then(|| expr.factors().to_vec()),
    }
}

/// How many vertices pass `[label]` or `[label c]`.
fn size_of_test(test: &Expr, graph: &Graph) -> Option<usize> {
    let Expr::Test { path, target, negated: false } = test else { return None };
    let (label, direction) = path.as_label()?;
    Some(match target {
        Some(target) => graph.neighbours(*target, label, direction.reverse()).len(),
        None => graph.label_statistics(label).starts(direction),
    })
}

impl<'g> Tests<'g> {
    /// Each of `tests` must be a vertex test, and there must be one.
    pub(super) fn new(engine: &Traversal<'g>, tests: &[Expr]) -> crate::Result<Self> {
        let test = |expr: &Expr| {
            let is_given = engine.given.get(expr).is_some();
            let size = size_of_test(expr, engine.graph).filter(|_| !is_given);
            let failing = match expr {
                Expr::Test { path, target, negated: true }
                    if !is_given && path.as_label().is_some() =>
                {
                    Some(engine.relation(&Expr::Test {
                        path: path.clone(),
                        target: *target,
                        negated: false,
                    })?)
                }
                _ => None,
            };
            let is_searched = matches!(expr, Expr::Test { path, negated: false, .. } if path.any(&Expr::is_closure));
            let has_exact_starts = match expr {
                _ if is_given => false,
                _ if size.is_some() => true,
                Expr::Test { negated, target, .. } => !negated && target.is_some(),
                _ => true,
            };
            Ok(Test {
                relation: engine.relation(expr)?,
                has_exact_starts,
                size,
                is_searched,
                failing,
            })
        };
        Ok(Self { tests: tests.iter().map(test).collect::<crate::Result<_>>()? })
    }

    fn narrowest(&self) -> (usize, &Test<'g>) {
        let candidates = |(_, test): &(usize, &Test<'_>)| {
            (test.relation.start_count(Direction::Forward), !test.has_exact_starts)
        };
        self.tests.iter().enumerate().min_by_key(candidates).expect("there is a test")
    }

    /// How many vertices pass.
    pub(super) fn count(&self, budget: &Budget) -> Result<usize> {
        if let [Test { size: Some(size), .. }] = self.tests[..] {
            return Ok(size);
        }
        let candidates = self.narrowest().1.relation.start_count(Direction::Forward);
        let rarely_failed = self.tests.iter().enumerate().find_map(|(place, test)| {
            let failing = test.failing.as_ref()?;
            (2 * failing.start_count(Direction::Forward) < candidates).then_some((place, failing))
        });
        let Some((place, failing)) =
            rarely_failed.filter(|_| (2..=FEW_TESTS).contains(&self.tests.len()))
        else {
            return Ok(self.members(budget)?.len());
        };
        let mut others = self.tests.clone();
        others.remove(place);
        let failing = Test {
            relation: failing.clone(),
            has_exact_starts: true,
            size: None,
            is_searched: false,
            failing: None,
        };
        let failing_it = Self { tests: [&others[..], &[failing]].concat() }.members(budget)?.len();
        Ok(Self { tests: others }.count(budget)? - failing_it)
    }

    /// The vertices that pass, ascending.
    pub(super) fn members(&self, budget: &Budget) -> Result<Starts> {
        let (place, lister) = self.narrowest();
        let candidates = Starts::of(&*lister.relation, Direction::Forward, budget)?;
        self.filter(candidates, lister.has_exact_starts.then_some(place), budget)
    }

    /// Those of `candidates` that pass. The test at `passed` is known to hold of all.
    pub(super) fn filter(
        &self,
        candidates: Starts,
        passed: Option<usize>,
        budget: &Budget,
    ) -> Result<Starts> {
        let open = self.tests.iter().enumerate().filter(|&(place, _)| Some(place) != passed);
        let open = Vec::from_iter(open.map(|(_, test)| test));
        let Some(first) = open.first() else { return Ok(candidates) };
        let scratch = || Scratch::new(first.relation.vertex_bound(), budget);
        // A test would learn only by doubling how many are coming. It keeps what it finds here.
        for test in open.iter().filter(|test| test.is_searched) {
            let work = SEARCH_WORK * candidates.len() as u64;
            scratch().within(work, |scratch| test.relation.starts(Direction::Forward, scratch))?;
        }
        let _pieces = budget.reserve(size_of_val(&candidates[..]))?;
        let passing = |scratch: &mut Scratch<'_>, chunk: std::ops::Range<usize>| {
            let (mut left, mut kept) = (candidates[chunk].to_vec(), scratch.set());
            for test in &open {
                test.relation.image(Direction::Forward, &left, &mut kept, scratch)?;
                kept.keep_members(&mut left);
                kept.clear();
            }
            scratch.recycle(kept);
            Ok(left)
        };
        let pieces: Vec<Vec<Vertex>> = map_chunks(candidates.len(), scratch, passing)?;
        drop(candidates);
        Starts::new(pieces.concat(), budget)
    }
}

//! Chooses the order in which a join binds its variables.
//!
//! **Idea.** Binding a variable cuts the unbound ones into *parts* that no atom connects, and each
//! part is ordered on its own. So an order is a tree. It is grown greedily: next comes the variable
//! that seems cheapest, given those that are bound. That is done from each of a few promising
//! roots, and the tree with the least estimated cost wins.
//!
//! **Invariant.** Each atom lies on one path from a root to a leaf. So it is checked exactly once,
//! when the later of its ends is bound. Any such tree gives the right rows; estimates decide only
//! the speed.
//!
//! **Cost.** One tree takes time quadratic in the size of the pattern. A small but costly part is
//! searched again with two choices at each step, which makes at most 2⁶ trees for each root.

use pathlace_graph_core::Direction;

use super::branch::{Branch, Check, Expected};
use super::{Size, Term};

/// More than most patterns have variables, and few enough to keep one of 500 quick.
const ROOTS_TRIED: usize = 8;

/// A second search takes up to about 100 µs, so it pays only for a join of milliseconds.
const WORTH_A_SECOND_SEARCH: f64 = 1e6;

/// The sizes of the parts that get it. Fewer variables leave no choice, and more make too many trees.
const SECOND_SEARCH_SIZES: std::ops::RangeInclusive<usize> = 3..=6;

/// What entering a branch costs before it reads any row, in edges: borrowing a list, and a few calls.
const VISIT_COST: f64 = 8.0;

/// What a last variable costs that has one stored row, of which a count takes only the length.
const LENGTH_COST: f64 = 2.0;

/// What a row costs that must be hashed, to be checked against those already given.
const DISTINCT_COST: f64 = 16.0;

/// A variable that is not selected, but comes before one that is, makes rows repeat. They then cost
/// a [`DISTINCT_COST`] on top of about a [`VISIT_COST`], and there are more of them.
const UNSELECTED_FIRST_PENALTY: f64 = 4.0;

/// A variable with no atom to the one just bound has its values found anew for each of that one's.
/// The penalty is only enough to settle near ties.
const DETOUR_PENALTY: f64 = 2.0;

/// Estimates are cut off here, so that their products stay finite.
const HUGE: f64 = 1e100;

/// A tree for each part of the pattern, the part with the most rows first. `atoms` and `columns`
/// name `terms` by their *slots*, which are their places there. Panics if a variable is in no atom.
pub(super) fn choose(
    terms: &[Term],
    atoms: &[[usize; 2]],
    sizes: &[Size],
    columns: &[usize],
    only_counts: bool,
) -> Vec<Branch> {
    let mut checks = vec![Vec::new(); terms.len()];
    for (atom, &[source, target]) in atoms.iter().enumerate() {
        checks[target].push(Check { atom, from: source, direction: Direction::Forward });
        checks[source].push(Check { atom, from: target, direction: Direction::Backward });
    }
    let state = |term: &Term| match term {
        Term::Constant(_) => State::Constant,
        Term::Variable(_) => State::Unbound,
    };
    let states = Vec::from_iter(terms.iter().map(state));
    let variables = Vec::from_iter((0..terms.len()).filter(|&slot| states[slot] == State::Unbound));
    assert!(variables.iter().all(|&slot| !checks[slot].is_empty()), "a column is in no atom");

    let is_column = Vec::from_iter((0..terms.len()).map(|slot| columns.contains(&slot)));
    let mut search = Search { sizes, checks, is_column, states, only_counts, choices: 1 };
    let mut roots =
        Vec::from_iter(search.parts(&variables).iter().map(|part| search.best_tree(part)));
    roots.sort_by(|a, b| b.expected.rows.total_cmp(&a.expected.rows));
    roots
}

/// What a slot holds, at the point in the tree that is being grown.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Constant,
    Bound,
    Unbound,
}

struct Search<'a> {
    sizes: &'a [Size],
    /// For each slot, all atoms that it is an end of.
    checks: Vec<Vec<Check>>,
    is_column: Vec<bool>,
    states: Vec<State>,
    only_counts: bool,
    /// How many variables are tried at each step below a root.
    choices: usize,
}

/// What binding one variable next would take.
struct Binding {
    /// The atoms that lead to it from what has a value, the cheapest first.
    checks: Vec<Check>,
    /// The values that they leave, and the edges that finding those follows.
    values: f64,
    work: f64,
}

impl Search<'_> {
    fn best_tree(&mut self, part: &[usize]) -> Branch {
        let roots = cheapest_first(part.iter().map(|&slot| (slot, self.binding(slot).values)));
        let mut search_with = |choices| {
            self.choices = choices;
            let trees =
                roots.iter().take(ROOTS_TRIED).map(|&root| self.grow(root, part, None, 1.0));
            cheapest(trees).expect("a part has a variable")
        };
        let greedy = search_with(1);
        let is_costly = greedy.expected.cost > WORTH_A_SECOND_SEARCH;
        if is_costly && SECOND_SEARCH_SIZES.contains(&part.len()) { search_with(2) } else { greedy }
    }

    /// The branch that binds `slot` first of `part`, when `parent` has been bound `visits` times.
    fn grow(&mut self, slot: usize, part: &[usize], parent: Option<usize>, visits: f64) -> Branch {
        let memo_key = parent.filter(|&parent| self.is_worth_a_memo(part, parent));
        let visits = memo_key.map_or(visits, |memo_key| visits.min(self.domain(memo_key)));
        let Binding { checks, values, work } = self.binding(slot);
        let children = self.grow_children(slot, part, (visits * values).min(HUGE));

        let selected = self.is_column[slot];
        let yields = selected || children.iter().any(|child| child.yields);
        let rows_below = children.iter().map(|child| child.expected.rows).product::<f64>();
        let rows = (values * rows_below).min(HUGE);
        let dropping_repeats = if yields && !selected { DISTINCT_COST * rows } else { 0.0 };
        let cost_below = children.iter().map(|child| child.expected.cost).sum::<f64>();
        let is_a_length = self.only_counts
            && self.checks[slot].len() == 1
            && matches!(checks[..], [only] if self.sizes[only.atom].lies_ready());
        let visit = if is_a_length { LENGTH_COST } else { VISIT_COST + work + dropping_repeats };
        let expected = Expected {
            visits,
            values,
            rows: if yields { rows } else { rows.min(1.0) },
            cost: visits * visit + cost_below,
        };
        // A loop is among the slot's checks twice, once for each of its ends.
        let is_loop = |check: &&Check| check.from == slot && check.direction == Direction::Forward;
        let loops = self.checks[slot].iter().filter(is_loop).map(|check| check.atom).collect();
        Branch {
            slot,
            checks,
            seed: self.seed(slot),
            loops,
            children,
            selected,
            yields,
            memo_key,
            expected,
        }
    }

    /// A branch for each of the parts that `part` falls into once `slot` is bound.
    fn grow_children(&mut self, slot: usize, part: &[usize], visits: f64) -> Vec<Branch> {
        self.states[slot] = State::Bound;
        let mut children = Vec::new();
        for below in self.parts(part) {
            let firsts = self.next_variables(&below, slot).into_iter().take(self.choices);
            children
                .extend(cheapest(firsts.map(|first| self.grow(first, &below, Some(slot), visits))));
        }
        self.states[slot] = State::Unbound;
        // What may fail comes first: mere existence, then the branch with the fewest rows.
        children.sort_by(|a, b| {
            a.yields.cmp(&b.yields).then(a.expected.rows.total_cmp(&b.expected.rows))
        });
        children
    }

    /// Whether `part` depends on no variable but `parent`, and that can take one value twice. A
    /// root cannot.
    fn is_worth_a_memo(&self, part: &[usize], parent: usize) -> bool {
        let is_root = self.states.iter().filter(|&&state| state == State::Bound).count() == 1;
        let neighbours = part.iter().flat_map(|&slot| &self.checks[slot]).map(|check| check.from);
        !is_root
            && neighbours
                .filter(|&slot| self.states[slot] == State::Bound)
                .all(|slot| slot == parent)
    }

    /// The variables of `part` that an atom leads to from what has a value, the most promising first.
    fn next_variables(&self, part: &[usize], parent: usize) -> Vec<usize> {
        let has_a_column = part.iter().any(|&slot| self.is_column[slot]);
        let scored = part.iter().filter_map(|&slot| {
            let Binding { checks, values, work } = self.binding(slot);
            // Each value is a visit to what comes next, so work is counted in visits too.
            let mut score = values + work / VISIT_COST;
            if has_a_column && !self.is_column[slot] {
                score *= UNSELECTED_FIRST_PENALTY;
            }
            if checks.iter().all(|check| check.from != parent) {
                score *= DETOUR_PENALTY;
            }
            (!checks.is_empty()).then_some((slot, score))
        });
        cheapest_first(scored)
    }

    /// The cheapest row proposes values, and each further atom keeps a share of them.
    fn binding(&self, slot: usize) -> Binding {
        let has_value = |check: &Check| self.states[check.from] != State::Unbound;
        let mut checks = Vec::from_iter(self.checks[slot].iter().copied().filter(has_value));
        let row_length = |check: &Check| self.sizes[check.atom].fan_out(check.direction);
        let row_work = |check: &Check| self.sizes[check.atom].row_work(check.direction);
        checks.sort_by(|a, b| row_work(a).total_cmp(&row_work(b)));
        let Some((proposer, filters)) = checks.split_first() else {
            return Binding { checks, values: self.domain(slot), work: self.domain(slot) };
        };
        let proposed = row_length(proposer);
        let (mut values, mut work) = (proposed, row_work(proposer));
        for filter in filters {
            // A constant's atom was measured as that one row, and knows of no other values.
            let among = if self.states[filter.from] == State::Constant { proposer } else { filter };
            let share = row_length(filter) / self.far_ends(among).max(1.0);
            // Real atoms are far from independent, so the square root softens their selectivity.
            values *= share.min(1.0).sqrt();
            let one_test = row_work(filter) / row_length(filter).max(1.0);
            work += proposed * one_test.max(1.0);
        }
        Binding { checks, values, work }
    }

    /// The unbound among `slots`, in the groups that atoms connect.
    fn parts(&self, slots: &[usize]) -> Vec<Vec<usize>> {
        let mut is_free = Vec::from_iter(self.states.iter().map(|&state| state == State::Unbound));
        let mut parts = Vec::new();
        for &first in slots {
            let (mut part, mut open) = (Vec::new(), vec![first]);
            while let Some(slot) = open.pop() {
                if std::mem::take(&mut is_free[slot]) {
                    part.push(slot);
                    open.extend(self.checks[slot].iter().map(|check| check.from));
                }
            }
            if !part.is_empty() {
                parts.push(part);
            }
        }
        parts
    }

    /// The number of vertices at the end that `check` leads to, in all its rows together.
    fn far_ends(&self, check: &Check) -> f64 {
        self.sizes[check.atom].starts(check.direction.reverse())
    }

    /// The atom that leaves `slot` the fewest values.
    fn seed(&self, slot: usize) -> Check {
        let by_values = |a: &&Check, b: &&Check| self.far_ends(a).total_cmp(&self.far_ends(b));
        *self.checks[slot].iter().min_by(by_values).expect("a variable is in an atom")
    }

    /// The most values that `slot` can take.
    fn domain(&self, slot: usize) -> f64 {
        self.far_ends(&self.seed(slot))
    }
}

fn cheapest(branches: impl Iterator<Item = Branch>) -> Option<Branch> {
    branches.min_by(|a, b| a.expected.cost.total_cmp(&b.expected.cost))
}

/// Slots by rising score.
fn cheapest_first(scored: impl Iterator<Item = (usize, f64)>) -> Vec<usize> {
    let mut scored = Vec::from_iter(scored);
    scored.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    scored.into_iter().map(|(slot, _)| slot).collect()
}

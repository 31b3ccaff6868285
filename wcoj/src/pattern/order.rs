//! Chooses the forest of variables: greedily, from each of a few promising roots.

use pathlace_graph_core::{Direction, Vertex};

use super::{Size, Term};

const ROOTS_TRIED: usize = 8;

/// A part that would take more work than this, and has at most so many variables, is planned again
/// with two choices at every step.
const WORTH_THOROUGHNESS: f64 = 1e6;
const MAX_THOROUGH: usize = 6;
/// What binding a variable costs before it reads any row, in edges.
const VISIT_COST: f64 = 8.0;
/// What a row costs that has to be checked against those already given.
const DISTINCT_COST: f64 = 16.0;

/// How a join will use one atom's relation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Usage {
    /// It reads about so many rows, in this direction.
    Rows(f64, Direction),
    /// It tests about so many pairs.
    Tests(f64),
}

/// An atom, as seen from one of its ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub(super) atom: usize,
    /// The slot of the other end, and the way from there.
    pub(super) from: usize,
    pub(super) direction: Direction,
}

/// One variable, and the variables below it.
#[derive(Clone, Debug)]
pub(super) struct Branch {
    pub(super) slot: usize,
    /// The atoms whose other end is bound, the cheapest first.
    pub(super) checks: Vec<Check>,
    /// Where there is none of those: the atom with the fewest values at this end.
    pub(super) seed: Check,
    /// The atoms with the variable at both ends.
    pub(super) loops: Vec<usize>,
    pub(super) children: Vec<Branch>,
    pub(super) selected: bool,
    /// Whether it or any below it is selected.
    pub(super) yields: bool,
    /// The one variable that the branch depends on, if its values can recur.
    pub(super) key: Option<usize>,
    /// The estimated visits, values for each, rows for each, and work in all.
    visits: f64,
    values: f64,
    rows: f64,
    cost: f64,
}

/// The order of a join, chosen from sizes alone.
#[derive(Clone, Debug)]
pub struct JoinPlan {
    /// A slot holds the value of one term: a constant from the start, a variable once it is bound.
    pub(super) terms: Vec<Term>,
    pub(super) atoms: Vec<[usize; 2]>,
    pub(super) columns: Vec<usize>,
    /// The disconnected parts, the largest first.
    pub(super) roots: Vec<Branch>,
    usage: Vec<Usage>,
}

impl JoinPlan {
    /// Plans the join of (source, size, target) `atoms`, projected on `columns`.
    /// Panics if a column's variable is in no atom.
    pub fn new(atoms: &[(Term, Size, Term)], columns: &[Term]) -> Self {
        let mut terms = Vec::new();
        let mut slot = |term: Term| {
            terms.iter().position(|&known| known == term).unwrap_or_else(|| {
                terms.push(term);
                terms.len() - 1
            })
        };
        let ends = Vec::from_iter(atoms.iter().map(|atom| [slot(atom.0), slot(atom.2)]));
        let columns = Vec::from_iter(columns.iter().map(|&term| slot(term)));
        let mut touching = vec![Vec::new(); terms.len()];
        for (atom, &[source, target]) in ends.iter().enumerate() {
            touching[target].push(Check { atom, from: source, direction: Direction::Forward });
            touching[source].push(Check { atom, from: target, direction: Direction::Backward });
        }
        let bound = Vec::from_iter(terms.iter().map(|term| matches!(term, Term::Constant(_))));
        let variables = Vec::from_iter((0..terms.len()).filter(|&slot| !bound[slot]));
        assert!(variables.iter().all(|&slot| !touching[slot].is_empty()), "a column is in no atom");
        let sizes = Vec::from_iter(atoms.iter().map(|atom| atom.1));
        let mut search = Search {
            sizes,
            touching,
            columns: &columns,
            constants: bound.clone(),
            bound,
            is_thorough: false,
        };
        let mut roots =
            Vec::from_iter(search.parts(&variables).iter().map(|part| search.best_root(part)));
        roots.sort_by(|a, b| b.rows.total_cmp(&a.rows));
        let mut usage = vec![Usage::Tests(1.0); atoms.len()];
        roots.iter().for_each(|root| search.note_usage(root, &mut usage));
        Self { terms, atoms: ends, columns, roots, usage }
    }

    /// How each atom will be used.
    pub fn usage(&self) -> &[Usage] {
        &self.usage
    }

    /// The variables, in the order that they are bound.
    pub fn order(&self) -> Vec<Term> {
        let (mut order, mut open) = (Vec::new(), Vec::from_iter(self.roots.iter().rev()));
        while let Some(branch) = open.pop() {
            order.push(self.terms[branch.slot]);
            open.extend(branch.children.iter().rev());
        }
        order
    }

    /// Whether it has any column. If not, it only tells true from false.
    pub fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// About how many rows the join has.
    pub fn estimated_rows(&self) -> f64 {
        self.roots.iter().map(|root| root.rows).product::<f64>().min(1e300)
    }

    /// The slots before any variable is bound.
    pub(super) fn constants(&self) -> Vec<Vertex> {
        self.terms
            .iter()
            .map(|term| if let Term::Constant(vertex) = term { *vertex } else { 0 })
            .collect()
    }
}

struct Search<'a> {
    sizes: Vec<Size>,
    /// For each slot, its atoms.
    touching: Vec<Vec<Check>>,
    columns: &'a [usize],
    constants: Vec<bool>,
    bound: Vec<bool>,
    is_thorough: bool,
}

impl Search<'_> {
    /// The groups of unbound `slots` that atoms connect.
    fn parts(&self, slots: &[usize]) -> Vec<Vec<usize>> {
        let (mut seen, mut parts) = (self.bound.clone(), Vec::new());
        for &first in slots {
            let (mut part, mut open) = (Vec::new(), vec![first]);
            while let Some(slot) = open.pop() {
                if !std::mem::replace(&mut seen[slot], true) {
                    part.push(slot);
                    open.extend(self.touching[slot].iter().map(|check| check.from));
                }
            }
            parts.extend((!part.is_empty()).then_some(part));
        }
        parts
    }

    /// The number of values that `check` allows at the end that it leads to.
    fn spread(&self, check: &Check) -> f64 {
        self.sizes[check.atom].starts(check.direction.reverse())
    }

    fn seed(&self, slot: usize) -> Check {
        *self.touching[slot]
            .iter()
            .min_by(|a, b| self.spread(a).total_cmp(&self.spread(b)))
            .expect("a variable is in an atom")
    }

    /// The atoms that lead to `slot` from what is bound, the number of values that they leave, and
    /// the work of finding those.
    fn entrance(&self, slot: usize) -> (Vec<Check>, f64, f64) {
        let mut checks = Vec::from_iter(
            self.touching[slot].iter().copied().filter(|check| self.bound[check.from]),
        );
        let size = |check: &Check| self.sizes[check.atom];
        let work = |check: &Check| size(check).row_work(check.direction);
        checks.sort_by(|a, b| work(a).total_cmp(&work(b)));
        let domain = self.spread(&self.seed(slot));
        let Some((first, others)) = checks.split_first() else { return (checks, domain, domain) };
        let proposed = size(first).fan_out(first.direction);
        // Real atoms are far from independent, so the square root softens their selectivity.
        let share = |check: &Check| {
            let space =
                if self.constants[check.from] { self.spread(first) } else { self.spread(check) };
            (size(check).fan_out(check.direction) / space.max(1.0)).min(1.0).sqrt()
        };
        let values = proposed * others.iter().map(share).product::<f64>();
        let work = work(first)
            + others
                .iter()
                .map(|check| {
                    proposed
                        * (size(check).row_work(check.direction)
                            / size(check).fan_out(check.direction).max(1.0))
                        .max(1.0)
                })
                .sum::<f64>();
        (checks, values, work)
    }

    fn best_root(&mut self, part: &[usize]) -> Branch {
        let mut slots = Vec::from_iter(part.iter().map(|&slot| (self.entrance(slot).1, slot)));
        slots.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut best = |is_thorough| {
            self.is_thorough = is_thorough;
            let branches =
                slots.iter().take(ROOTS_TRIED).map(|&(_, slot)| self.grow(slot, part, None, 1.0));
            branches.min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("a part has a variable")
        };
        let greedy = best(false);
        if greedy.cost > WORTH_THOROUGHNESS && (3..=MAX_THOROUGH).contains(&part.len()) {
            best(true)
        } else {
            greedy
        }
    }

    /// The branch that binds `slot` first of `part`, when `parent` has been bound `visits` times.
    fn grow(
        &mut self,
        slot: usize,
        part: &[usize],
        parent: Option<usize>,
        mut visits: f64,
    ) -> Branch {
        let is_variable = |check: &&Check| self.bound[check.from] && !self.constants[check.from];
        let mut outer = part.iter().flat_map(|&inner| &self.touching[inner]).filter(is_variable);
        let is_below_root = self
            .bound
            .iter()
            .zip(&self.constants)
            .filter(|(bound, constant)| bound > constant)
            .count()
            < 2;
        let key =
            parent.filter(|&parent| !is_below_root && outer.all(|check| check.from == parent));
        if let Some(key) = key {
            visits = visits.min(self.spread(&self.seed(key)));
        }
        let (checks, values, work) = self.entrance(slot);
        self.bound[slot] = true;
        let mut children = Vec::new();
        for below in self.parts(part) {
            let (next, tried) =
                (self.next_variables(&below, slot), if self.is_thorough { 2 } else { 1 });
            let tried = next
                .into_iter()
                .take(tried)
                .map(|next| self.grow(next, &below, Some(slot), (visits * values).min(1e100)));
            children.extend(tried.min_by(|a, b| a.cost.total_cmp(&b.cost)));
        }
        self.bound[slot] = false;
        // What may fail comes first: mere existence, then the branch with the fewest rows.
        children.sort_by(|a, b| a.yields.cmp(&b.yields).then(a.rows.total_cmp(&b.rows)));
        let selected = self.columns.contains(&slot);
        let yields = selected || children.iter().any(|child| child.yields);
        let rows = (values * children.iter().map(|child| child.rows).product::<f64>()).min(1e100);
        let repeats = if yields && !selected { DISTINCT_COST * rows } else { 0.0 };
        let cost = visits * (VISIT_COST + work + repeats)
            + children.iter().map(|child| child.cost).sum::<f64>();
        let is_loop = |check: &&Check| check.from == slot && check.direction == Direction::Forward;
        let loops = self.touching[slot].iter().filter(is_loop).map(|check| check.atom).collect();
        let rows = if yields { rows } else { rows.min(1.0) };
        Branch {
            slot,
            checks,
            seed: self.seed(slot),
            loops,
            children,
            selected,
            yields,
            key,
            visits,
            values,
            rows,
            cost,
        }
    }

    /// The variables of `part` that something bound leads to, those with the fewest values first.
    fn next_variables(&self, part: &[usize], parent: usize) -> Vec<usize> {
        let score = |slot: usize| {
            let (checks, values, work) = self.entrance(slot);
            let is_linked = checks.iter().any(|check| !self.constants[check.from]);
            let hides_a_column = !self.columns.contains(&slot)
                && part.iter().any(|inner| self.columns.contains(inner));
            let penalty = if hides_a_column { 4.0 } else { 1.0 };
            let follows_parent = checks.iter().any(|check| check.from == parent);
            let detour = if is_linked && follows_parent { 1.0 } else { 2.0 };
            (!checks.is_empty()).then_some(penalty * (values + work / 8.0) * detour)
        };
        let mut scores = Vec::from_iter(part.iter().filter_map(|&slot| Some((score(slot)?, slot))));
        scores.sort_by(|a, b| a.0.total_cmp(&b.0));
        scores.into_iter().map(|score| score.1).collect()
    }

    fn note_usage(&self, branch: &Branch, usage: &mut [Usage]) {
        let mut proposed = branch.values;
        if let Some(first) = branch.checks.first() {
            let visits = if self.constants[first.from] { 1.0 } else { branch.visits };
            usage[first.atom] = Usage::Rows(visits, first.direction);
            proposed = self.sizes[first.atom].fan_out(first.direction);
        }
        for atom in
            branch.checks.iter().skip(1).map(|check| check.atom).chain(branch.loops.iter().copied())
        {
            usage[atom] = Usage::Tests(branch.visits * proposed);
        }
        branch.children.iter().for_each(|child| self.note_usage(child, usage));
    }
}

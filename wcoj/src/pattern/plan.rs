use pathlace_graph_core::{Direction, Vertex};

use super::branch::Branch;
use super::{Size, Term, order};

/// How a join will use one atom's relation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Usage {
    /// It reads about so many rows, in this direction.
    Rows(f64, Direction),
    /// It tests about so many pairs.
    Tests(f64),
}

/// The order of a join, chosen from sizes alone.
#[derive(Clone, Debug)]
pub struct JoinPlan {
    /// The term of each slot.
    pub(super) terms: Vec<Term>,
    /// The slots of each atom's source and target.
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
        Self::planned(atoms, columns, false)
    }

    /// As [`new`](Self::new), for a join that will only be counted.
    pub fn for_counting(atoms: &[(Term, Size, Term)], columns: &[Term]) -> Self {
        Self::planned(atoms, columns, true)
    }

    fn planned(atoms: &[(Term, Size, Term)], columns: &[Term], only_counts: bool) -> Self {
        let mut terms = Vec::new();
        let mut slot = |term: Term| {
            terms.iter().position(|&known| known == term).unwrap_or_else(|| {
                terms.push(term);
                terms.len() - 1
            })
        };
        let ends =
            Vec::from_iter(atoms.iter().map(|&(source, _, target)| [slot(source), slot(target)]));
        let columns = Vec::from_iter(columns.iter().map(|&term| slot(term)));
        let sizes = Vec::from_iter(atoms.iter().map(|&(_, size, _)| size));
        let roots = order::choose(&terms, &ends, &sizes, &columns, only_counts);
        let mut usage = vec![Usage::Tests(1.0); atoms.len()];
        roots.iter().for_each(|root| note_usage(root, &terms, &sizes, &mut usage));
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

    /// The same plan, with each constant replaced by what `replace` gives for it.
    #[must_use]
    pub fn with_constants(&self, replace: impl Fn(Vertex) -> Vertex) -> Self {
        let term = |term: &Term| {
            if let Term::Constant(vertex) = term { Term::Constant(replace(*vertex)) } else { *term }
        };
        Self { terms: self.terms.iter().map(term).collect(), ..self.clone() }
    }

    /// Whether it has any column. If not, it only tells true from false.
    pub fn has_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// About how many rows the join has.
    pub fn estimated_rows(&self) -> f64 {
        self.roots.iter().map(|root| root.expected.rows).product::<f64>().min(f64::MAX)
    }

    /// The slots before any variable is bound.
    pub(super) fn constants(&self) -> Vec<Vertex> {
        self.terms
            .iter()
            .map(|term| if let Term::Constant(vertex) = term { *vertex } else { 0 })
            .collect()
    }
}

/// The first check of a branch has its rows read, and the other atoms test what those propose.
fn note_usage(branch: &Branch, terms: &[Term], sizes: &[Size], usage: &mut [Usage]) {
    let (visits, mut proposed) = (branch.expected.visits, branch.expected.values);
    if let Some(first) = branch.checks.first() {
        let is_one_row = matches!(terms[first.from], Term::Constant(_));
        usage[first.atom] = Usage::Rows(if is_one_row { 1.0 } else { visits }, first.direction);
        proposed = sizes[first.atom].fan_out(first.direction);
    }
    let filters = branch.checks.iter().skip(1).map(|check| check.atom);
    for atom in filters.chain(branch.loops.iter().copied()) {
        usage[atom] = Usage::Tests(visits * proposed);
    }
    branch.children.iter().for_each(|child| note_usage(child, terms, sizes, usage));
}

//! The parts of an expression that traversal asks for as nodes of their own: those whose rows it
//! would compute again and again, and those that another engine does better.

use std::sync::Arc;

use hashbrown::HashSet;
use pathlace_query_lang::Expr;
use pathlace_traverse::Strategy;

use super::offer::Call;
use super::routes::{is_ordered, ordered_parts};
use super::traverse;
use crate::cost::FOLLOWING_AN_EDGE;
use crate::estimate::Estimate;
use crate::task::{Access, Task};
use crate::{Engine, Result};

/// A step is copied into rows of its own if the whole follows this many times its edges, since a
/// copy costs about what five readings do.
const WORTH_A_COPY: f64 = 8.0;

/// The graph finds a row of such a step in at most so many look-ups, which a copy hardly beats.
const FEW_LOOKUPS: usize = 3;

/// An intersection is stored if what stands beside it has a pair for one in so many of its rows.
/// Then most of them are read, and the popular ones often.
const ROWS_PER_NEIGHBOURING_PAIR: f64 = 4.0;

/// Traversal's inputs for a task. `rival_cost` gives the cost of any other engine that takes a part. It
/// is passed in, since the choice between engines is made above this file.
pub(super) fn of_traversal(
    call: &Call<'_, '_>,
    rival_cost: fn(&Call<'_, '_>) -> Option<f64>,
) -> Result<Vec<Task>> {
    let is_read_whole =
        (call.task.is_whole() && !traverse::counts_by_weights(call)) || traverse::stores(call);
    let has_forced_helper = call.setting.forced.is_some_and(|engine| engine != Engine::Traverse);
    let could_use_inputs = is_read_whole
        || has_forced_helper
        || (call.task.is_whole() && call.task.expr.any(&masks_a_closure));
    let ordered = ordered_parts(&call.task.expr, call.setting.graph)
        .into_iter()
        .map(|part| Task::new(part.clone(), Access::Rows));
    if !could_use_inputs || call.task.expr.children().is_empty() {
        return Ok(ordered.collect());
    }
    let sampled = call.task.sampled.filter(|sampled| sampled.tactic.strategy() == Strategy::Rows);
    let edges = || sampled.map_or(call.size().edges, |rows| rows.cost as f64 / FOLLOWING_AN_EDGE);
    let mut search = Search {
        call,
        rival_cost,
        edges_of_the_whole: is_read_whole.then(edges),
        found: ordered.collect(),
        known: HashSet::new(),
    };
    search.look_inside(&call.task.expr)?;
    Ok(search.found)
}

fn masks_a_closure(expr: &Expr) -> bool {
    matches!(expr, Expr::Intersection(parts) if parts.iter().any(|part| unnegated(part).is_closure()))
}

/// What a part of an intersection is asked about.
fn unnegated(part: &Expr) -> &Expr {
    if let Expr::Complement(excluded) = part { excluded } else { part }
}

struct Search<'a, 'g> {
    call: &'a Call<'a, 'g>,
    rival_cost: fn(&Call<'_, '_>) -> Option<f64>,
    /// The edges that it follows, if all its pairs are wanted.
    edges_of_the_whole: Option<f64>,
    found: Vec<Task>,
    known: HashSet<Arc<Expr>>,
}

impl Search<'_, '_> {
    fn look_inside(&mut self, parent: &Expr) -> Result<()> {
        let (graph, parts) = (self.call.setting.graph, parent.children());
        let sizes = Vec::from_iter(parts.iter().map(|part| Estimate::of(part, graph)));
        let fewest_pairs = sizes.iter().map(|size| size.pairs).fold(f64::INFINITY, f64::min);
        for (part, size) in
            parts.iter().map(unnegated).zip(&sizes).filter(|(part, _)| !is_ordered(part))
        {
            let task = match self.is_worth_storing(parent, part, size, fewest_pairs) {
                true => Some(Task::new(part.clone(), Access::Stored)),
                false => self.for_another_engine(parent, part, fewest_pairs),
            };
            match task {
                Some(task) if self.known.insert(task.expr.clone()) => self.found.push(task),
                None if self.may_hold_inputs(parent, part) => {
                    self.call.budget.check()?;
                    self.look_inside(part)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A vertex test is answered for all vertices by one search, which needs no help. But a closure
    /// under a mask is tested for each vertex apart.
    fn may_hold_inputs(&self, parent: &Expr, part: &Expr) -> bool {
        !part.children().is_empty()
            && (!parent.is_vertex_test()
                || self.call.setting.forced.is_some()
                || part.any(&masks_a_closure))
    }

    /// Whether the rows of `part` would be computed again and again: it is an intersection that
    /// many sources lead into, a step that the graph keeps in pieces, or one whose records must be tested.
    fn is_worth_storing(
        &self,
        parent: &Expr,
        part: &Expr,
        size: &Estimate,
        fewest_pairs: f64,
    ) -> bool {
        let Some(edges_of_the_whole) = self.edges_of_the_whole else { return false };
        match (parent, part) {
            (Expr::Test { .. }, _) => false,
            (_, Expr::Filtered(step, _)) => {
                WORTH_A_COPY * edges_of_the_whole
                    > step.statistics(self.call.setting.graph).edges as f64
            }
            (_, Expr::Step(step)) => {
                edges_of_the_whole > WORTH_A_COPY * size.pairs
                    && step.edges(self.call.setting.graph).lookup_cost() > FEW_LOOKUPS
            }
            (_, Expr::Intersection(_)) if self.starts_the_rows(part) => false,
            (Expr::Repeat(..) | Expr::Sequence(_), Expr::Intersection(_)) => {
                ROWS_PER_NEIGHBOURING_PAIR * fewest_pairs >= size.fewer_starts()
            }
            _ => false,
        }
    }

    /// Whether `part` is the factor at the narrow end of the whole, whose rows are each read once.
    fn starts_the_rows(&self, part: &Expr) -> bool {
        let factors = self.call.task.expr.factors();
        let first = self.call.size().narrow_side().orient(factors.first(), factors.last()).0;
        first.is_some_and(|first| std::ptr::eq(first, part))
    }

    /// The task for `part`, if another engine takes it. In an intersection, all parts but the
    /// smallest only test its pairs.
    fn for_another_engine(&self, parent: &Expr, part: &Expr, fewest_pairs: f64) -> Option<Task> {
        let Call { setting, budget, .. } = *self.call;
        let task = match parent {
            _ if part.children().is_empty() => return None,
            Expr::Intersection(_) if setting.forced.is_some() || part.any(&Expr::is_closure) => {
                Task::new(part.clone(), Access::Tests).used(fewest_pairs)
            }
            _ => Task::new(part.clone(), Access::Rows),
        };
        (self.rival_cost)(&Call::new(setting, &task, budget)).map(|_| task)
    }
}

//! Patterns of several atoms, and those under `NOT`.

use std::sync::Arc;

use pathlace_graph_core::Direction;
use pathlace_query_lang::Expr;
use pathlace_wcoj::{JoinPlan, Size, Term, Usage};

use super::Translator;
use crate::Result;
use crate::dag::Node;
use crate::engines::traversal_for;
use crate::estimate::Estimate;
use crate::goal::Goal;
use crate::negation::{PlannedNegation, is_placeholder, placeholder};
use crate::pattern::{Link, Pattern};
use crate::scope::{Negation, constant, variable};
use crate::task::{Access, Task};

impl<'g> Translator<'_, 'g> {
    pub(super) fn join(&mut self, pattern: Pattern) -> Result<Goal<'g>> {
        let (plan, links) = self.join_plan(pattern, self.only_counts)?;
        // With a small limit, the join is expected to stop after this share of its work.
        let share = self
            .limit
            .filter(|_| self.wants_few())
            .map_or(1.0, |limit| limit as f64 / plan.estimated_rows().max(limit as f64 + 1.0));
        let inputs = self.join_inputs(&plan, &links, share)?;
        let names = plan
            .order()
            .into_iter()
            .filter_map(variable)
            .map(|number| format!("?{}", self.resolver.variables[number]));
        let order = Vec::from_iter(names).join(", ");
        Ok(Goal::Join { plan: Box::new(plan), inputs, order })
    }

    /// Plans `negation` as a check of about so many `rows`.
    pub(super) fn negation(
        &mut self,
        Negation { given, mut pattern, inner }: Negation,
        rows: f64,
    ) -> Result<PlannedNegation<'g>> {
        for end in pattern.links.iter_mut().flat_map(|link| &mut link.ends) {
            if let Some(number) = variable(*end).filter(|number| given.contains(number)) {
                *end = Term::Constant(placeholder(number));
            }
        }
        let columns = pattern.columns.iter().copied().filter_map(variable).collect();
        let (plan, links) = self.join_plan(pattern, false)?;
        let runs = if given.is_empty() { 1.0 } else { rows };
        let inner = inner
            .into_iter()
            .map(|inner| self.negation(inner, runs * plan.estimated_rows().max(1.0)))
            .collect::<Result<_>>()?;
        Ok(PlannedNegation {
            inputs: self.join_inputs(&plan, &links, runs)?,
            plan,
            given,
            columns,
            inner,
        })
    }

    fn join_plan(
        &mut self,
        Pattern { links, columns }: Pattern,
        only_counts: bool,
    ) -> Result<(JoinPlan, Vec<Link>)> {
        let links = Vec::from_iter(
            links.into_iter().map(|link| Link { expr: self.simplify(link.expr), ..link }),
        );
        let sized = |link: &Link| Ok((link.ends[0], self.size(link)?, link.ends[1]));
        let plan = if only_counts { JoinPlan::for_counting } else { JoinPlan::new };
        Ok((plan(&links.iter().map(sized).collect::<Result<Vec<_>>>()?, &columns), links))
    }

    /// The row of a constant is probed. All else is estimated.
    fn size(&self, Link { ends, expr }: &Link) -> Result<Size> {
        self.budget.check()?;
        let (graph, constants) = (self.setting.graph, ends.map(constant));
        if constants != [None; 2] && !constants.into_iter().flatten().any(is_placeholder) {
            return Ok(Size::of(
                &*traversal_for(expr, graph)?.relation(expr)?,
                *ends,
                self.budget,
            )?);
        }
        let size = Estimate::of(expr, graph);
        let row = |direction: Direction| {
            let rows = size.starts(direction).max(1.0);
            let (sources, targets) = direction.orient(1.0, size.pairs / rows);
            Size::new(size.pairs / rows, sources, targets).with_work(size.edges / rows)
        };
        Ok(match constants {
            [None, None] => Size::new(size.pairs, size.sources, size.targets).with_work(size.edges),
            [Some(_), None] => row(Direction::Forward),
            [None, Some(_)] => row(Direction::Backward),
            _ => Size::new(1.0, 1.0, 1.0),
        })
    }

    /// A node for each of `links`, if the work of `plan` is done so many `times`.
    fn join_inputs(
        &self,
        plan: &JoinPlan,
        links: &[Link],
        times: f64,
    ) -> Result<Vec<Arc<Node<'g>>>> {
        let demand = |usage: &Usage| match *usage {
            Usage::Rows(rows, _) => (Access::Rows, rows * times),
            Usage::Tests(tests) => (Access::Tests, tests * times),
            _ => (Access::Rows, 1.0),
        };
        let demands = || links.iter().map(|link| &link.expr).zip(plan.usage().iter().map(demand));
        let input = |(expr, (access, uses)): (&Expr, (Access, f64))| {
            if !expr.children().is_empty() {
                return self.node(Task::new(expr.clone(), access).used(uses));
            }
            // One copy of a step serves all its atoms, however they use it.
            let of_all_atoms =
                demands().filter(|&(other, _)| other == expr).map(|(_, (_, uses))| uses);
            self.node(Task::new(expr.clone(), Access::Rows).used(of_all_atoms.sum()))
        };
        demands().map(input).collect()
    }
}

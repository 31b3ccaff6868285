//! From a query to the goal of its plan.

mod joins;
mod paths;
mod tables;

use std::sync::Arc;

use pathlace_graph_core::{Budget, Direction, Relation, Rows};
use pathlace_query_lang::{Expr, Query, rewrite};
use pathlace_wcoj::Term;
use smallvec::SmallVec;

use crate::Result;
use crate::cycles::cycle_from_its_narrowest_point;
use crate::dag::{Node, Nodes};
use crate::engines::{self, Call};
use crate::goal::{Columns, Goal};
use crate::pattern::{Link, Pattern, lift_idle_bounds};
use crate::resolve::{Given, Resolver};
use crate::scope::constant;
use crate::setting::Setting;
use crate::task::{Access, Task};

/// Up to this `LIMIT`, a plan aims at the first answers rather than at all. So many are found in
/// about the time that sampling for the best way to all of them would take.
const SMALL_LIMIT: u64 = 10_000;

/// What planning one query has at hand.
pub(crate) struct Translator<'a, 'g> {
    setting: &'a Setting<'g>,
    nodes: &'a Nodes<'g>,
    budget: &'a Budget,
    pub(crate) resolver: Resolver<'a, 'g>,
    /// The rules that have changed something.
    pub(crate) rewrites: Vec<&'static str>,
    /// How many answers will do.
    limit: Option<u64>,
    /// Whether all that matters is the number of all answers.
    only_counts: bool,
}

impl<'a, 'g> Translator<'a, 'g> {
    pub(crate) fn new(
        setting: &'a Setting<'g>,
        nodes: &'a Nodes<'g>,
        (query, given): (&'a Query, &'a Given),
        limit: Option<u64>,
        budget: &'a Budget,
    ) -> Result<Self> {
        let resolver = Resolver::new(setting, query, given)?;
        Ok(Self {
            setting,
            nodes,
            budget,
            resolver,
            rewrites: Vec::new(),
            limit,
            only_counts: query.is_count() && limit.is_none(),
        })
    }

    pub(crate) fn goal(&mut self, query: &'a Query, columns: &[&'a str]) -> Result<Goal<'g>> {
        let scope = self.resolver.scope(query)?;
        if let Some(listing) = query.path_listing() {
            return self.paths(query, listing, scope);
        }
        let is_sorted = !query.order().is_empty() && !query.is_count();
        let scope = match scope {
            Some(scope) if scope.negations.is_empty() && !is_sorted && !query.has_values() => scope,
            None if !query.has_values() => return Ok(Goal::Settled(None)),
            scope => return self.table(query, scope),
        };
        let columns =
            columns.iter().map(|name| scope.settled(self.resolver.variable(name))).collect();
        let mut pattern = scope.into_pattern(columns);
        self.fold(&mut pattern);
        self.rows(pattern)
    }

    /// Applies the rules that keep the rows of `pattern`.
    #[inline]
    fn fold(&mut self, pattern: &mut Pattern) {
        if self.setting.rewrites {
            for link in &mut pattern.links {
                if lift_idle_bounds(&mut link.expr, self.setting.graph.vertex_count() as u64) {
                    note(&mut self.rewrites, "lift_idle_bounds");
                }
            }
            pattern.fold(|rule| note(&mut self.rewrites, rule));
        }
    }

    #[inline]
    fn rows(&mut self, mut pattern: Pattern) -> Result<Goal<'g>> {
        if pattern.links.is_empty() {
            let row = pattern.columns.iter().filter_map(|&column| constant(column));
            return Ok(Goal::Settled(Some(row.collect())));
        }
        // Only a join and a single row can put constants among their columns.
        let fixed_columns = pattern.columns.iter().filter_map(|&column| constant(column)).count();
        let is_one_row = |link: &Link| {
            link.ends.into_iter().any(|end| constant(end).is_some())
                && fixed_columns < pattern.columns.len()
        };
        match &pattern.links[..] {
            [only] if fixed_columns == 0 || is_one_row(only) => {
                self.single_atom(pattern.links.remove(0), &pattern.columns)
            }
            _ => self.join(pattern),
        }
    }

    fn simplify(&mut self, expr: Expr) -> Expr {
        if self.setting.rewrites {
            rewrite::simplify_noting(expr, &mut |rule| note(&mut self.rewrites, rule))
        } else {
            expr
        }
    }

    fn node(&self, task: Task) -> Result<Arc<Node<'g>>> {
        self.prepare_rows(&task)?;
        self.nodes.get(task, self.setting, self.budget)
    }

    #[inline]
    fn prepare_rows(&self, task: &Task) -> Result<()> {
        engines::prepare_rows(&Call::new(self.setting, task, self.budget))
    }

    fn wants_few(&self) -> bool {
        self.limit.is_some_and(|limit| limit <= SMALL_LIMIT)
    }

    fn single_atom(&mut self, Link { ends, expr }: Link, columns: &[Term]) -> Result<Goal<'g>> {
        let mut row = |expr, vertex, direction| {
            let expr = self.simplify(expr);
            if self.only_counts
                && let Some((front, rows)) = before_disjoint_rows(&expr, direction, self.setting)
            {
                return Ok(Goal::RowSizes {
                    node: self.node(Task::new(front, Access::Rows))?,
                    vertex,
                    direction,
                    rows,
                });
            }
            let task = Task::new(expr, Access::Rows);
            let column = columns.iter().position(|&column| constant(column).is_none()).unwrap_or(0);
            let mut template: SmallVec<_> =
                columns.iter().map(|&column| constant(column).unwrap_or(0)).collect();
            // A query with no column still counts a row.
            template.resize(columns.len().max(1), 0);
            Ok(Goal::Row { node: self.node(task)?, vertex, direction, template, column })
        };
        let has_path = |path| Expr::Test { path: Box::new(path), target: None, negated: false };
        // A repeated or a dropped variable makes the expression a diagonal one.
        let (expr, columns) = match (ends, columns) {
            ([Term::Constant(source), Term::Constant(target)], _) => {
                let task = Task::new(self.simplify(expr), Access::Tests);
                return Ok(Goal::Test(self.node(task)?, source, target));
            }
            ([Term::Constant(source), _], _) => return row(expr, source, Direction::Forward),
            ([_, Term::Constant(target)], _) => return row(expr, target, Direction::Backward),
            ([source, target], _) if source == target => {
                (Expr::Intersection(vec![expr, Expr::Identity]), Columns::Diagonal)
            }
            ([source, _], &[only]) if only == source => (has_path(expr), Columns::Diagonal),
            (_, [_]) => (has_path(expr.inverse()), Columns::Diagonal),
            ([_, target], &[first, _]) if first == target => {
                (expr, Columns::Both(Direction::Backward))
            }
            _ => (expr, Columns::Both(Direction::Forward)),
        };
        let access = if self.wants_few() { Access::First } else { Access::All };
        let mut task = Task::new(self.simplify(expr), access);
        task.is_counted = self.only_counts;
        self.prepare_rows(&task)?;
        if let Some([all, excluded]) =
            difference_of_closure(&task.expr).filter(|_| self.only_counts && self.setting.rewrites)
        {
            note(&mut self.rewrites, "count_by_subtraction");
            let ends = [Term::Variable(0), Term::Variable(1)];
            let [all, excluded] =
                [all, excluded].map(|expr| self.single_atom(Link { ends, expr }, &ends));
            return Ok(Goal::remainder(all?, excluded?));
        }
        if let (Expr::Intersection(parts), true) = (&*task.expr, self.setting.rewrites)
            && let [Expr::Identity, cycle] = &parts[..]
            && let Some(turned) =
                cycle_from_its_narrowest_point(cycle, self.setting.graph, self.budget)?
        {
            note(&mut self.rewrites, "cycle_from_its_narrowest_point");
            task.expr = Arc::new(self.simplify(turned));
        }
        task.sampled = engines::sample(&Call::new(self.setting, &task, self.budget))?;
        let may_reduce = access == Access::First && task.expr.any(&Expr::is_closure);
        let whole = may_reduce
            .then(|| self.node(Task { access: Access::All, ..task.clone() }))
            .transpose()?;
        Ok(Goal::Pairs(self.node(task)?, columns, whole))
    }
}

/// For `p & ~q` where only `p` has a closure: `p`, and `p & q`. The first is counted without its
/// pairs, and the second has no more than `q`.
fn difference_of_closure(expr: &Expr) -> Option<[Expr; 2]> {
    let Expr::Intersection(parts) = expr else { return None };
    let [all, masks @ ..] = &parts[..] else { return None };
    let excluded = |mask: &Expr| match mask {
        Expr::Complement(excluded) if !excluded.any(&Expr::is_closure) => {
            Some((**excluded).clone())
        }
        _ => None,
    };
    let excluded = masks
        .iter()
        .map(excluded)
        .collect::<Option<_>>()
        .filter(|_| all.any(&Expr::is_closure) && !matches!(all, Expr::Complement(_)))?;
    Some([all.clone(), Expr::Intersection(vec![all.clone(), Expr::alternative(excluded)])])
}

/// If the last step of a row in `direction` comes to each vertex by one edge at most: what stands
/// before that step, and its rows. They have no vertex in common, so their lengths add up.
fn before_disjoint_rows(
    expr: &Expr,
    direction: Direction,
    setting: &Setting<'_>,
) -> Option<(Expr, Rows)> {
    let Expr::Sequence(parts) = expr else { return None };
    let (Expr::Step(step), front) = direction.orient(parts.split_last(), parts.split_first()).0?
    else {
        return None;
    };
    let size = step.statistics(setting.graph);
    if size.edges != size.starts(direction.reverse()) || setting.forced.is_some() {
        return None;
    }
    Some((Expr::sequence(front.to_vec()), step.edges(setting.graph).stored(direction)?.clone()))
}

fn note(rules: &mut Vec<&'static str>, rule: &'static str) {
    if !rules.contains(&rule) {
        rules.push(rule);
    }
}

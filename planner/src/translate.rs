//! From a query to the goal of its plan.

use std::sync::Arc;

use pathlace_graph_core::{Budget, Direction, Relation, Rows, Vertex};
use pathlace_query_lang::{Atom, Expr, Mode, Query, Selector, rewrite};
use pathlace_traverse::Traversal;
use pathlace_wcoj::{AcyclicPaths, JoinPlan, Method, Size, Term, Usage};
use smallvec::SmallVec;

use crate::cycles::cycle_from_its_narrowest_point;
use crate::dag::{Node, Nodes};
use crate::engines::{self, Call};
use crate::estimate::Estimate;
use crate::goal::{Columns, Goal};
use crate::pattern::{Link, Pattern, lift_idle_bounds};
use crate::resolve::{Resolved, Resolver};
use crate::setting::Setting;
use crate::task::{Access, Task};
use crate::{Engine, Result};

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
        query: &Query,
        limit: Option<u64>,
        budget: &'a Budget,
    ) -> Result<Self> {
        let resolver = Resolver::new(setting.graph, query.atoms(), setting.bindings)?;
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
        if let Some(listing) = query.path_listing() {
            return self.paths(&query.atoms()[0], listing, query.is_count());
        }
        let Some(mut pattern) = self.resolver.pattern(query.atoms(), columns)? else {
            return Ok(Goal::Settled(None));
        };
        if self.setting.rewrites {
            for link in &mut pattern.links {
                if lift_idle_bounds(&mut link.expr, self.setting.graph.vertex_count() as u64) {
                    note(&mut self.rewrites, "lift_idle_bounds");
                }
            }
            pattern.fold(|rule| note(&mut self.rewrites, rule));
        }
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
        self.nodes.get(task, self.setting, self.budget)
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

    fn join(&mut self, Pattern { links, columns }: Pattern) -> Result<Goal<'g>> {
        let graph = self.setting.graph;
        let links = Vec::from_iter(
            links.into_iter().map(|link| Link { expr: self.simplify(link.expr), ..link }),
        );
        let size = |Link { ends, expr }: &Link| -> Result<_> {
            self.budget.check()?;
            let size = if matches!(ends, [Term::Variable(_), Term::Variable(_)]) {
                let estimate = Estimate::of(expr, graph);
                Size::new(estimate.pairs, estimate.sources, estimate.targets)
                    .with_work(estimate.edges)
            } else {
                Size::of(&*Traversal::new(graph).relation(expr)?, *ends, self.budget)?
            };
            Ok((ends[0], size, ends[1]))
        };
        let plan = JoinPlan::new(&links.iter().map(size).collect::<Result<Vec<_>>>()?, &columns);
        // With a small limit, the join is expected to stop after this share of its work.
        let share = self
            .limit
            .filter(|_| self.wants_few())
            .map_or(1.0, |limit| limit as f64 / plan.estimated_rows().max(limit as f64 + 1.0));
        let demand = |usage: &Usage| match *usage {
            Usage::Rows(rows, _) => (Access::Rows, rows * share),
            Usage::Tests(tests) => (Access::Tests, tests * share),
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
        let inputs = demands().map(input).collect::<Result<_>>()?;
        let name = |term| {
            if let Term::Variable(number) = term {
                Some(format!("?{}", self.resolver.variables[number]))
            } else {
                None
            }
        };
        let order = Vec::from_iter(plan.order().into_iter().filter_map(name)).join(", ");
        Ok(Goal::Join { plan: Box::new(plan), inputs, order })
    }

    fn paths(
        &mut self,
        atom: &'a Atom,
        (selector, mode): (Selector, Mode),
        counted: bool,
    ) -> Result<Goal<'g>> {
        let Link { ends, expr } = match self.resolver.atom(atom)? {
            Resolved::Link(link) => self.resolver.restricted(link),
            Resolved::OutsideTheGraph(vertex) => return Ok(Goal::EmptyPath(vertex)),
        };
        if counted
            && mode == Mode::Walk
            && matches!(selector, Selector::Any | Selector::AnyShortest)
        {
            // There is one such path for each pair.
            let variables = Vec::from_iter((0..self.resolver.variables.len()).map(Term::Variable));
            return self.single_atom(Link { ends, expr }, &variables);
        }
        let (graph, expr) = (self.setting.graph, self.simplify(expr));
        let joins_well = self
            .setting
            .forced
            .map_or(!self.wants_few() && (counted || self.limit.is_none()), |engine| {
                engine == Engine::Wcoj
            });
        if (selector, mode, self.resolver.variables.len()) == (Selector::All, Mode::Acyclic, 2)
            && joins_well
            && let Some((step, bounds)) = expr.as_repeated_step()
        {
            let lengths = bounds.min..=bounds.max.unwrap_or(u64::MAX);
            let method = match self.setting.forced {
                // A join stores its halves before it gives a path.
                _ if self.limit.is_some() => Method::DepthFirst,
                Some(_) if !counted && bounds.max.is_some() => Method::Jumping,
                _ => Method::Auto,
            };
            let paths = AcyclicPaths::new(graph, step.labels.clone(), lengths)
                .direction(step.direction)
                .method(method);
            return Ok(Goal::AcyclicPaths(paths, expr));
        }
        let [source, target] = ends.map(constant);
        let paths = Traversal::new(graph).paths(&expr, selector, mode)?;
        Ok(Goal::Paths(
            Box::new(
                paths
                    .from(source)
                    .to(target)
                    .closed(ends[0] == ends[1])
                    .short_first(self.limit.is_some()),
            ),
            expr,
        ))
    }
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

fn constant(term: Term) -> Option<Vertex> {
    if let Term::Constant(vertex) = term { Some(vertex) } else { None }
}

fn note(rules: &mut Vec<&'static str>, rule: &'static str) {
    if !rules.contains(&rule) {
        rules.push(rule);
    }
}

//! From a query to the goal of its plan.

use std::sync::Arc;

use pathlace_graph_core::{Budget, Direction, Vertex};
use pathlace_query_lang::{Atom, Binder, Constant, Expr, Mode, Query, Selector, rewrite};
use pathlace_traverse::Traversal;
use pathlace_wcoj::{AcyclicPaths, JoinPlan, Method, Size, Term, Usage};
use smallvec::SmallVec;

use crate::dag::{Node, Nodes};
use crate::engines::tactic_before_reducing;
use crate::estimate::Estimate;
use crate::goal::{Columns, Goal};
use crate::pattern::{Link, Pattern, lift_idle_bounds};
use crate::task::{Access, Task};
use crate::{Engine, Names, Planner, Result};

/// Up to this `LIMIT`, a plan aims at the first answers rather than at all.
const SMALL_LIMIT: u64 = 10_000;

/// What planning one query has at hand.
pub(crate) struct Drafting<'a, 'g> {
    planner: &'a Planner<'g>,
    nodes: &'a Nodes<'g>,
    budget: &'a Budget,
    pub(crate) binder: Binder<'g>,
    pub(crate) names: Names<'g>,
    /// The rules that have changed something.
    pub(crate) rewrites: Vec<&'static str>,
    /// A variable's number is its place here.
    variables: SmallVec<[&'a str; 2]>,
    /// How many answers will do.
    limit: Option<u64>,
}

/// What the constants of an atom leave of it.
enum Bound {
    Link(Link),
    /// An end is a constant that the graph lacks. That is the only vertex that the atom can
    /// match, at both ends; here it is if the atom does match it.
    Stranger(Option<Vertex>),
}

impl<'a, 'g> Drafting<'a, 'g> {
    pub(crate) fn new(
        planner: &'a Planner<'g>,
        nodes: &'a Nodes<'g>,
        limit: Option<u64>,
        budget: &'a Budget,
    ) -> Self {
        let (binder, names) = (Binder::new(planner.graph()), Names::new(planner.graph()));
        Self {
            planner,
            nodes,
            budget,
            binder,
            names,
            rewrites: Vec::new(),
            variables: SmallVec::new(),
            limit,
        }
    }

    pub(crate) fn goal(&mut self, query: &'a Query, columns: &[&'a str]) -> Result<Goal<'g>> {
        if let Some(listing) = query.path_listing() {
            return self.paths(&query.atoms()[0], listing, query.is_count());
        }
        let Some(mut pattern) = self.pattern(query.atoms(), columns)? else {
            return Ok(Goal::Settled(None));
        };
        if self.planner.rewrites {
            pattern.fold(|rule| note(&mut self.rewrites, rule));
        }
        let has_fixed_column =
            pattern.columns.iter().any(|column| matches!(column, Term::Constant(_)));
        match pattern.links.pop() {
            None => {
                let value =
                    |column: &Term| if let Term::Constant(vertex) = column { *vertex } else { 0 };
                Ok(Goal::Settled(Some(pattern.columns.iter().map(value).collect())))
            }
            Some(link) if pattern.links.is_empty() && !has_fixed_column => {
                self.single_atom(link, &pattern.columns)
            }
            Some(link) => {
                pattern.links.push(link);
                self.join(pattern)
            }
        }
    }

    fn variable(&mut self, name: &'a str) -> Term {
        Term::Variable(self.variables.iter().position(|&known| known == name).unwrap_or_else(
            || {
                self.variables.push(name);
                self.variables.len() - 1
            },
        ))
    }

    fn bind(&mut self, atom: &'a Atom) -> Result<Bound> {
        let expr = self.binder.path(atom.path())?;
        let (mut ends, mut constants) = ([Term::Constant(0); 2], [None, None]);
        for (at, end) in atom.ends().into_iter().enumerate() {
            constants[at] = end.as_constant().map(|name| self.binder.vertex(name)).transpose()?;
            match (&constants[at], end.as_variable()) {
                (Some(Constant::Known(vertex)), _) => ends[at] = Term::Constant(*vertex),
                (_, Some(name)) => ends[at] = self.variable(name),
                _ => {}
            }
        }
        let ([Some(Constant::Unknown(name)), other] | [other, Some(Constant::Unknown(name))]) =
            &constants
        else {
            return Ok(Bound::Link(Link { ends, expr }));
        };
        let holds = (other.is_none() || constants[0] == constants[1])
            && self.binder.holds_at_unknown(atom.path(), name);
        Ok(Bound::Stranger(holds.then(|| self.names.stranger(name))))
    }

    /// None if unknown constants leave the pattern no row.
    fn pattern(&mut self, atoms: &'a [Atom], columns: &[&'a str]) -> Result<Option<Pattern>> {
        let mut pattern = Pattern {
            columns: columns.iter().map(|name| self.variable(name)).collect(),
            ..Pattern::default()
        };
        let (mut fixed, mut possible) = (Vec::new(), true);
        for atom in atoms {
            match self.bind(atom)? {
                Bound::Link(mut link) => {
                    if self.planner.rewrites
                        && lift_idle_bounds(
                            &mut link.expr,
                            self.planner.graph().vertex_count() as u64,
                        )
                    {
                        note(&mut self.rewrites, "lift_idle_bounds");
                    }
                    pattern.links.push(link);
                }
                Bound::Stranger(None) => possible = false,
                Bound::Stranger(Some(vertex)) => {
                    let variables = atom.ends().into_iter().filter_map(|end| end.as_variable());
                    fixed.extend(variables.map(|name| (self.variable(name), vertex)));
                }
            }
        }
        // Every other atom ranges over the graph alone, so it cannot hold such a vertex.
        for &(variable, vertex) in &fixed {
            possible &= pattern.links.iter().all(|link| !link.ends.contains(&variable));
            possible &= fixed.iter().all(|other| other.0 != variable || other.1 == vertex);
            pattern
                .columns
                .iter_mut()
                .filter(|column| **column == variable)
                .for_each(|column| *column = Term::Constant(vertex));
        }
        Ok(possible.then_some(pattern))
    }

    fn simplify(&mut self, expr: Expr) -> Expr {
        if self.planner.rewrites {
            rewrite::simplify_noting(expr, &mut |rule| note(&mut self.rewrites, rule))
        } else {
            expr
        }
    }

    fn node(&mut self, expr: Expr, access: Access) -> Arc<Node<'g>> {
        let task = Task::new(self.simplify(expr), access);
        self.nodes.get(task, self.planner)
    }

    fn wants_few(&self) -> bool {
        self.limit.is_some_and(|limit| limit <= SMALL_LIMIT)
    }

    fn single_atom(&mut self, Link { ends, expr }: Link, columns: &[Term]) -> Result<Goal<'g>> {
        let mut row = |expr, vertex, direction| {
            Ok(Goal::Row(self.node(expr, Access::Rows), vertex, direction))
        };
        let has_path = |path| Expr::Test { path: Box::new(path), target: None, negated: false };
        // A repeated or a dropped variable makes the expression a diagonal one.
        let (expr, columns) = match (ends, columns) {
            ([Term::Constant(source), Term::Constant(target)], _) => {
                return Ok(Goal::Test(self.node(expr, Access::Tests), source, target));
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
        task.sampled = tactic_before_reducing(self.planner, &task, self.budget)?;
        let may_reduce = access == Access::First && task.expr.any(&Expr::is_closure);
        let whole = may_reduce
            .then(|| self.nodes.get(Task { access: Access::All, ..task.clone() }, self.planner));
        Ok(Goal::Pairs(self.nodes.get(task, self.planner), columns, whole))
    }

    fn join(&mut self, Pattern { links, columns }: Pattern) -> Result<Goal<'g>> {
        let graph = self.planner.graph();
        let links = Vec::from_iter(
            links.into_iter().map(|link| Link { expr: self.simplify(link.expr), ..link }),
        );
        let size = |Link { ends, expr }: &Link| -> Result<_> {
            let size = if matches!(ends, [Term::Variable(_), Term::Variable(_)]) {
                let estimate = Estimate::of(expr, graph);
                Size::new(estimate.pairs, estimate.sources, estimate.targets)
                    .with_work(estimate.work)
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
        let demands = Vec::from_iter(
            links.iter().map(|link| &link.expr).zip(plan.usage().iter().map(demand)),
        );
        let input = |&(expr, (access, uses)): &(&Expr, (Access, f64))| {
            // One copy of a step serves all its atoms, however they use it.
            let alike = demands.iter().filter(|other| other.0 == expr).map(|other| other.1.1);
            let (access, uses) = if expr.children().is_empty() {
                (Access::Rows, alike.sum())
            } else {
                (access, uses)
            };
            self.nodes.get(Task::new(expr.clone(), access).used(uses), self.planner)
        };
        let inputs = demands.iter().map(input).collect();
        let name = |term| {
            if let Term::Variable(number) = term {
                Some(format!("?{}", self.variables[number]))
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
        let Link { ends, expr } = match self.bind(atom)? {
            Bound::Link(link) => link,
            Bound::Stranger(vertex) => return Ok(Goal::EmptyPath(vertex)),
        };
        if counted
            && mode == Mode::Walk
            && matches!(selector, Selector::Any | Selector::AnyShortest)
        {
            // There is one such path for each pair.
            let variables = Vec::from_iter((0..self.variables.len()).map(Term::Variable));
            return self.single_atom(Link { ends, expr }, &variables);
        }
        let (graph, expr) = (self.planner.graph(), self.simplify(expr));
        let joins_well =
            self.planner.forced.map_or(!self.wants_few(), |engine| engine == Engine::Wcoj);
        if (selector, mode, self.variables.len()) == (Selector::All, Mode::Acyclic, 2)
            && joins_well
            && let Some((step, bounds)) = expr.as_repeated_step()
        {
            let lengths = bounds.min..=bounds.max.unwrap_or(u64::MAX);
            let method = if self.limit.is_some() { Method::DepthFirst } else { Method::Auto };
            let paths = AcyclicPaths::new(graph, step.labels.clone(), lengths)
                .direction(step.direction)
                .method(method);
            return Ok(Goal::AcyclicPaths(paths, expr));
        }
        let [source, target] =
            ends.map(|end| if let Term::Constant(vertex) = end { Some(vertex) } else { None });
        let paths = Traversal::new(graph).paths(&expr, selector, mode)?;
        Ok(Goal::Paths(Box::new(paths.from(source).to(target).closed(ends[0] == ends[1])), expr))
    }
}

fn note(rules: &mut Vec<&'static str>, rule: &'static str) {
    if !rules.contains(&rule) {
        rules.push(rule);
    }
}

//! `PATHS` and `CYCLES`.

use pathlace_graph_core::Vertex;
use pathlace_query_lang::{Cost, Expr, Mode, Query, Selector};
use pathlace_wcoj::{AcyclicPaths, Method, Term};

use super::Translator;
use crate::engines::{routes_for, traversal_for};
use crate::goal::Goal;
use crate::pattern::Link;
use crate::route_listing::{RouteListing, RouteSource};
use crate::scope::{Scope, constant};
use crate::task::{Access, Task};
use crate::{Engine, Result};

impl<'g> Translator<'_, 'g> {
    pub(super) fn paths(
        &mut self,
        query: &Query,
        listing @ (selector, mode): (Selector, Mode),
        scope: Option<Scope>,
    ) -> Result<Goal<'g>> {
        query.cost().into_iter().try_for_each(|cost| self.resolver.binder.cost(cost).map(drop))?;
        let Some(mut scope) = scope else { return Ok(Goal::EmptyPath(None)) };
        scope.absorb_tests();
        // The only filter of a path that is no test is `!=` between its ends.
        let is_open = !scope.exclusions.is_empty();
        let needs_routes =
            query.cost().is_some() || query.paths_for_each_pair() != 1 || query.lists_cycles();
        let takes_one_walk =
            mode == Mode::Walk && matches!(selector, Selector::Any | Selector::AnyShortest);
        if query.is_count() && takes_one_walk && !needs_routes && !scope.links.is_empty() {
            // There is one such path for each pair.
            let mut pattern = scope
                .into_pattern((0..self.resolver.variables.len()).map(Term::Variable).collect());
            self.fold(&mut pattern);
            return self.rows(pattern);
        }
        let needs_routes = needs_routes
            || !query.edge_properties().is_empty()
            || self.setting.forced == Some(Engine::Routes);
        let link = scope.links.pop().map(|link| Link { expr: self.simplify(link.expr), ..link });
        match link {
            link if needs_routes => self.routes(query, listing, link, scope.stray, is_open),
            None => Ok(Goal::EmptyPath(scope.stray)),
            Some(link)
                if !is_open
                    || mode == Mode::Acyclic
                        && link
                            .expr
                            .as_repeated_step()
                            .is_some_and(|(_, bounds)| bounds.min > 0) =>
            {
                self.plain_paths(link, listing, query.is_count())
            }
            Some(link) if self.only_counts => {
                let closed = Link { ends: [link.ends[0]; 2], expr: link.expr.clone() };
                Ok(Goal::remainder(
                    self.plain_paths(link, listing, true)?,
                    self.plain_paths(closed, listing, true)?,
                ))
            }
            Some(link) => {
                Ok(Goal::OpenPaths(Box::new(self.plain_paths(link, listing, query.is_count())?)))
            }
        }
    }

    /// `link` is none if the atom holds only at the `stray` vertex outside the graph.
    fn routes(
        &self,
        query: &Query,
        (selector, mode): (Selector, Mode),
        link: Option<Link>,
        stray: Option<Vertex>,
        is_open: bool,
    ) -> Result<Goal<'g>> {
        let (graph, cost) = (self.setting.graph, query.cost());
        let Link { ends, expr } =
            link.unwrap_or(Link { ends: [Term::Constant(0); 2], expr: Expr::Identity });
        let engine = routes_for(&expr, graph)?;
        let (coding, source) = if query.lists_cycles() {
            let cycles = engine.cycles(&expr, cost)?;
            (cycles.coding(), RouteSource::Cycles(cycles))
        } else {
            let paths = engine.paths(&expr, cost)?;
            let paths = if selector == Selector::AnyShortest {
                paths.shortest(query.paths_for_each_pair())
            } else {
                paths.selector(selector)
            };
            let closed = (is_open || ends[0] == ends[1]).then_some(!is_open);
            let paths = paths
                .mode(mode)
                .from(constant(ends[0]))
                .to(constant(ends[1]))
                .closed(closed)
                .short_first(self.limit.is_some());
            match stray {
                Some(_)
                    if matches!(cost, Some(Cost::Last(_))) || query.paths_for_each_pair() == 0 =>
                {
                    return Ok(Goal::EmptyPath(None));
                }
                Some(vertex) => (paths.coding(), RouteSource::Staying(vertex)),
                None => (paths.coding(), RouteSource::Paths(paths)),
            }
        };
        let properties = query
            .edge_properties()
            .into_iter()
            .filter_map(|name| graph.edge_properties().find(name))
            .collect();
        Ok(Goal::Routes(
            Box::new(RouteListing { source, coding: cost.map(|_| coding), properties }),
            expr,
        ))
    }

    fn plain_paths(
        &self,
        Link { ends, expr }: Link,
        (selector, mode): (Selector, Mode),
        counted: bool,
    ) -> Result<Goal<'g>> {
        let (graph, [source, target]) = (self.setting.graph, ends.map(constant));
        let joins_well = self
            .setting
            .forced
            .map_or(!self.wants_few() && (counted || self.limit.is_none()), |engine| {
                engine == Engine::Wcoj
            });
        if (selector, mode, source.or(target)) == (Selector::All, Mode::Acyclic, None)
            && ends[0] != ends[1]
            && joins_well
            && let Some((step, bounds)) = expr.as_repeated_step()
        {
            self.prepare_rows(&Task::new(Expr::Step(step.clone()), Access::All))?;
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
        let paths = traversal_for(&expr, graph)?.paths(&expr, selector, mode)?;
        let paths = paths
            .from(source)
            .to(target)
            .closed(ends[0] == ends[1])
            .short_first(self.limit.is_some());
        Ok(Goal::Paths(Box::new(paths), expr))
    }
}

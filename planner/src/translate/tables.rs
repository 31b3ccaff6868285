//! Queries whose rows are checked, given values, grouped or sorted.

use pathlace_graph_core::Direction;
use pathlace_graph_core::relation::RowSums;
use pathlace_query_lang::{Column, Cost, Expr, Query};
use pathlace_wcoj::Term;

use super::Translator;
use crate::Result;
use crate::engines::routes_for;
use crate::estimate::Estimate;
use crate::goal::Goal;
use crate::pattern::{Link, Pattern, lift_idle_bounds};
use crate::scope::{Scope, ascending, variable};
use crate::table::{Cell, Feed, Function, Images, Measure, Origin, Table};
use crate::task::{Access, Task};

impl<'a, 'g> Translator<'a, 'g> {
    /// `scope` is none if the pattern has no row.
    pub(super) fn table(&mut self, query: &'a Query, scope: Option<Scope>) -> Result<Goal<'g>> {
        let columns = query.selected();
        let mut cells = columns
            .iter()
            .map(|column| self.cell(column, query, scope.as_ref()))
            .collect::<Result<Vec<_>>>()?;
        query.cost().into_iter().try_for_each(|cost| self.resolver.binder.cost(cost).map(drop))?;
        let place = |column: &Column| {
            columns.iter().position(|other| other == column).expect("it is a column")
        };
        let order = Vec::from_iter(
            query
                .order()
                .iter()
                .filter(|_| !query.is_count())
                .map(|(column, order)| (place(column), *order)),
        );

        // A feed cannot tell how many of its rows make enough of the answer's.
        let first = order.first().map(|&(place, _)| cells[place]).zip(self.limit);
        (self.limit, self.only_counts) = (None, false);
        let (mut feeds, mut negations) = (Vec::new(), Vec::new());
        if let Some(mut scope) = scope {
            let (keys, checked) = (
                cells.iter().filter(|cell| cell.is_key()).filter_map(Cell::variable),
                scope.checked_variables(),
            );
            let needed = ascending(keys.chain(checked));
            let rows = scope.links.iter().map(|link| self.rows_of(link)).fold(1.0, f64::max);
            negations = std::mem::take(&mut scope.negations)
                .into_iter()
                .map(|negation| self.negation(negation, rows))
                .collect::<Result<_>>()?;
            let needs_all = negations.is_empty() && first.is_none_or(|(cell, _)| !cell.is_key());
            feeds = match cells.iter_mut().find(|cell| cell.function == Function::Distance) {
                Some(cell) => Vec::from_iter(self.measure(scope, needed, query.cost(), cell)?),
                None => match needs_all.then(|| self.sums(&scope, &needed, &mut cells)).flatten() {
                    Some(feed) => vec![feed?],
                    None => self.feeds(scope, &needed, &cells, negations.is_empty(), first)?,
                },
            };
        }
        let table = Table::new(cells, feeds, negations, order, self.resolver.variables.len());
        Ok(Goal::Table(Box::new(table)))
    }

    fn cell(
        &mut self,
        column: &Column,
        query: &'a Query,
        scope: Option<&Scope>,
    ) -> Result<Cell<'g>> {
        let mut names =
            query.atoms().iter().flat_map(|atom| atom.ends()).filter_map(|end| end.as_variable());
        let term = names
            .find(|name| Some(*name) == column.subject())
            .map(|name| self.resolver.variable(name));
        let function = match column {
            Column::Distance => Function::Distance,
            Column::Count(_) => Function::Count,
            Column::Sum(..) => Function::Sum,
            Column::Min(..) => Function::Min,
            Column::Max(..) => Function::Max,
            _ => Function::Key,
        };
        Ok(Cell::new(
            function,
            term.map(|term| scope.map_or(term, |scope| scope.settled(term))),
            self.resolver.binder.column(column)?,
        ))
    }

    fn rows_of(&self, link: &Link) -> f64 {
        let size = Estimate::of(&link.expr, self.setting.graph);
        if link.ends.iter().all(|&end| variable(end).is_some()) {
            size.pairs
        } else {
            size.row_pairs()
        }
    }

    /// The one feed of a single `SUM` over a repeated path, for each vertex at its other end.
    fn sums(
        &mut self,
        scope: &Scope,
        needed: &[usize],
        cells: &mut [Cell<'g>],
    ) -> Option<Result<Feed<'g>>> {
        let (&[group], [place]) =
            (needed, &Vec::from_iter((0..cells.len()).filter(|&at| !cells[at].is_key()))[..])
        else {
            return None;
        };
        let (total, near) = (cells[*place], Term::Variable(group));
        let property = total
            .property
            .filter(|&property| total.function == Function::Sum && RowSums::suits(property))?;
        let far = total
            .variable()
            .filter(|&far| far != group && cells.iter().any(|cell| cell.names(group)))?;
        let variables = ascending([group, far].into_iter());
        let mut pattern =
            scope.clone().into_pattern(variables.iter().copied().map(Term::Variable).collect());
        self.fold(&mut pattern);
        let [Link { ends, expr }] = &pattern.links[..] else { return None };
        if !ends.contains(&near)
            || !ends.contains(&Term::Variable(far))
            || !expr.any(&Expr::is_closure)
        {
            return None;
        }
        cells[*place].property = None;
        let direction = if ends[0] == near { Direction::Forward } else { Direction::Backward };
        let task = Task { is_sized: true, ..Task::new(self.simplify(expr.clone()), Access::All) };
        let feed = |node| Feed {
            origin: Origin::Sums { node, direction, group, property },
            variables,
            subject: total.term,
        };
        Some(self.node(task).map(feed))
    }

    /// One feed for each term that is aggregated, since each takes its vertices once; or just one.
    /// `first` is the column that the order begins with, and the limit, if there are both.
    fn feeds(
        &mut self,
        scope: Scope,
        needed: &[usize],
        cells: &[Cell<'g>],
        is_unchecked: bool,
        first: Option<(Cell<'g>, u64)>,
    ) -> Result<Vec<Feed<'g>>> {
        let mut subjects = Vec::new();
        for cell in cells.iter().filter(|cell| !cell.is_key()) {
            subjects.extend(Some(cell.term).filter(|term| !subjects.contains(term)));
        }
        subjects.resize(subjects.len().max(1), None);
        let first = first.filter(|(cell, _)| cell.is_key() && subjects.len() == 1);
        let feed = |subject: Option<Term>| {
            let variables = ascending(needed.iter().copied().chain(subject.and_then(variable)));
            let mut pattern =
                scope.clone().into_pattern(variables.iter().copied().map(Term::Variable).collect());
            self.fold(&mut pattern);
            let only_counts = cells.iter().all(|cell| {
                cell.is_key() || cell.term != subject || cell.function == Function::Count
            });
            let is_named = |&number: &usize| cells.iter().any(|cell| cell.names(number));
            let counted = subject
                .and_then(variable)
                .filter(|number| only_counts && is_unchecked && !needed.contains(number));
            let counted = counted.filter(|_| needed.iter().all(is_named));
            let merges = |number| {
                is_unchecked && !is_named(&number) && subject != Some(Term::Variable(number))
            };
            let origin =
                match counted.is_none().then(|| self.images(&pattern, merges, first)).flatten() {
                    Some(images) => Origin::Images(images?),
                    None => self.origin(pattern, counted)?,
                };
            Ok(Feed { origin, variables, subject })
        };
        subjects.into_iter().map(feed).collect()
    }

    /// The feed of one repeated path, if the vertices at an end can be merged or are wanted in order.
    fn images(
        &mut self,
        pattern: &Pattern,
        merges: impl Fn(usize) -> bool,
        first: Option<(Cell<'g>, u64)>,
    ) -> Option<Result<Images<'g>>> {
        let ([Link { ends, expr }], [_, _]) = (&pattern.links[..], &pattern.columns[..]) else {
            return None;
        };
        let [source, target] = [variable(ends[0])?, variable(ends[1])?];
        if !pattern.columns.iter().all(|column| ends.contains(column))
            || !expr.any(&Expr::is_closure)
        {
            return None;
        }
        let ways = Direction::BOTH.map(|direction| {
            let (near, far) = direction.orient(source as u32, target as u32);
            let enough = first
                .filter(|(cell, _)| cell.variable() == Some(near as usize))
                .map(|(_, limit)| limit);
            (enough, merges(near as usize), direction, [near as usize, far as usize])
        });
        let useful = ways.into_iter().filter(|&(enough, merges, ..)| merges || enough.is_some());
        let (enough, merges, direction, ends) =
            useful.max_by_key(|&(enough, ..)| enough.is_some())?;
        let task = Task::new(self.simplify(expr.clone()), Access::Rows);
        Some(self.node(task).map(|node| Images { node, direction, ends, merges, enough }))
    }

    /// `counted` is a variable whose vertices need only be counted, for each row of the others.
    fn origin(&mut self, mut pattern: Pattern, counted: Option<usize>) -> Result<Origin<'g>> {
        let counted = counted.map(Term::Variable);
        match (&pattern.links[..], &pattern.columns[..]) {
            (_, [_]) if counted.is_some() => {
                self.only_counts = true;
                let goal = self.rows(pattern);
                self.only_counts = false;
                goal.map(Origin::Count)
            }
            ([only], columns @ [_, _])
                if counted.is_some() && columns.iter().all(|column| only.ends.contains(column)) =>
            {
                let Link { ends, expr } = pattern.links.remove(0);
                let direction =
                    if Some(ends[1]) == counted { Direction::Forward } else { Direction::Backward };
                let expr = self.simplify(expr);
                let sized =
                    |expr| self.node(Task { is_sized: true, ..Task::new(expr, Access::All) });
                let nodes = with_loops_apart(expr).into_iter().map(sized).collect::<Result<_>>()?;
                let group = variable(direction.orient(ends[0], ends[1]).0).expect("it is a column");
                Ok(Origin::Sizes { nodes, direction, group })
            }
            (_, []) => {
                self.limit = Some(1);
                let goal = self.rows(pattern);
                self.limit = None;
                goal.map(Origin::Rows)
            }
            _ => self.rows(pattern).map(Origin::Rows),
        }
    }

    /// The feed of a `DISTANCE`, whose `cell` is told its coding. None if there can be no row.
    fn measure(
        &mut self,
        mut scope: Scope,
        needed: Vec<usize>,
        cost: Option<&Cost>,
        cell: &mut Cell<'g>,
    ) -> Result<Option<Feed<'g>>> {
        let graph = self.setting.graph;
        scope.absorb_tests();
        let Some(Link { ends, mut expr }) = scope.links.pop() else {
            // The one walk stays at a vertex that the graph lacks.
            cell.coding =
                routes_for(&Expr::Identity, graph)?.distances(&Expr::Identity, cost)?.coding();
            let staying = Feed {
                origin: Origin::Rows(Goal::Settled(Some(Vec::new()))),
                variables: Vec::new(),
                subject: None,
            };
            return Ok(Some(staying).filter(|_| !matches!(cost, Some(Cost::Last(_)))));
        };
        // No cheapest walk needs more repeats than there are vertices.
        lift_idle_bounds(&mut expr, graph.vertex_count() as u64);
        let (expr, rows) = (self.simplify(expr), graph.edge_count() as f64);
        let distances = routes_for(&expr, graph)?.distances(&expr, cost)?;
        cell.coding = distances.coding();
        let exclusion = |link: Link| {
            let excluded = self.simplify(link.starting_at(ends[0]).expr);
            self.node(Task::new(excluded, Access::Tests).used(rows))
        };
        let exclusions = scope.exclusions.into_iter().map(exclusion).collect::<Result<Vec<_>>>()?;
        let are_both_needed = ends[0] == ends[1] || !exclusions.is_empty();
        let variables = ascending(
            ends.into_iter()
                .filter_map(variable)
                .filter(|number| are_both_needed || needed.contains(number)),
        );
        let measure = Measure::new(
            distances,
            ends,
            &variables,
            &needed,
            exclusions,
            Estimate::of(&expr, graph),
        );
        Ok(Some(Feed { origin: Origin::Distances(Box::new(measure)), variables, subject: None }))
    }
}

/// For `p & ~id`, which `?x != ?y` makes, `p` and then `p & id`: each is counted with no pair listed.
/// For any other, just `expr`.
fn with_loops_apart(expr: Expr) -> Vec<Expr> {
    let is_apart =
        |part: &Expr| matches!(part, Expr::Complement(inner) if **inner == Expr::Identity);
    match expr {
        Expr::Intersection(mut parts) if parts.iter().any(is_apart) => {
            parts.retain(|part| !is_apart(part));
            let loops = Expr::intersection([&parts[..], &[Expr::Identity]].concat());
            vec![Expr::intersection(parts), loops]
        }
        other => vec![other],
    }
}

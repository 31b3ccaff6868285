//! Plans for patterns.
//!
//! Members join the rows one at a time, and the variables that no later one needs are dropped. With no
//! statistics to go by, the order is by kind: see [`Turn`]. An atom's pairs are found only from the
//! values that one of its ends already has.

use pathlace_graph_core::Direction::{Backward, Forward};
use pathlace_query_lang::Expr;

use super::bound::{End, Member};
use super::paths::{effort, may_be_empty};
use super::{Check, Compiler, Node, NodeId};
use crate::Result;

/// A node, with the variable of each column.
#[derive(Clone)]
struct Table<'q> {
    rows: NodeId,
    variables: Vec<&'q str>,
}

impl Table<'_> {
    fn place(&self, variable: &str) -> Option<usize> {
        self.variables.iter().position(|other| *other == variable)
    }

    /// Those of them that it has.
    fn places(&self, variables: &[&str]) -> Vec<usize> {
        variables.iter().filter_map(|variable| self.place(variable)).collect()
    }
}

/// What a member would do to the rows. The first of these is the most welcome.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Filters,
    Checks,
    Negates,
    /// Along the edges, which mostly lead from many to few.
    Follows((bool, u64)),
    GoesBack((bool, u64)),
    StartsAtAConstant,
    StartsAtAList,
    StartsAnywhere((bool, u64)),
    MustWait,
}

fn turn(member: &Member<'_>, table: &Table<'_>) -> Turn {
    let variables = member.variables();
    let bound = table.places(&variables).len();
    match (member, bound == variables.len()) {
        (Member::Differs(..) | Member::In(..), true) => Turn::Filters,
        (Member::Atom(..), true) => Turn::Checks,
        (Member::Not(..), true) => Turn::Negates,
        (Member::Atom(_, expr), _) if bound > 0 => {
            let against = if table.place(variables[0]).is_some() { Backward } else { Forward };
            let goes_back = expr.any(&|part| {
                matches!(part, Expr::Step(step) | Expr::Filtered(step, _) if step.direction == against)
            });
            if goes_back { Turn::GoesBack(effort(expr)) } else { Turn::Follows(effort(expr)) }
        }
        (Member::Atom(..), _) if variables.len() == 1 => Turn::StartsAtAConstant,
        (Member::Atom(_, expr), _) => Turn::StartsAnywhere(effort(expr)),
        (Member::In(..), _) => Turn::StartsAtAList,
        _ => Turn::MustWait,
    }
}

impl Compiler<'_> {
    pub(super) fn answer<'q>(
        &mut self,
        pattern: &[Member<'q>],
        columns: &[&'q str],
    ) -> Result<NodeId> {
        let start = Table { rows: self.nodes.add(Node::Unit), variables: Vec::new() };
        self.pattern(pattern, start, columns, &[])
    }

    /// The distinct values of the variables `wanted`, over all ways to extend `table`. The variables
    /// `in_graph` are known not to be constants that the graph lacks.
    fn pattern<'q>(
        &mut self,
        members: &[Member<'q>],
        mut table: Table<'q>,
        wanted: &[&'q str],
        in_graph: &[&'q str],
    ) -> Result<NodeId> {
        let has_edge =
            |member: &&Member| matches!(member, Member::Atom(_, expr) if !may_be_empty(expr));
        let with_edges = members.iter().filter(has_edge).flat_map(Member::variables);
        let in_graph = Vec::from_iter(with_edges.chain(in_graph.iter().copied()));

        let mut open = Vec::from_iter(members);
        while let Some(next) = (0..open.len()).min_by_key(|&at| turn(open[at], &table)) {
            let member = open.remove(next);
            let mut needed = wanted.to_vec();
            needed.extend(open.iter().flat_map(|later| later.variables()));
            table = self.member(member, table, &needed, &in_graph)?;

            let variables = table.variables.iter().copied().filter(|name| needed.contains(name));
            let variables = Vec::from_iter(variables);
            table = Table {
                rows: self.nodes.project(table.rows, &table.places(&variables)),
                variables,
            };
        }
        let rows = self.nodes.project(table.rows, &table.places(wanted));
        Ok(self.nodes.distinct(rows))
    }

    fn member<'q>(
        &mut self,
        member: &Member<'q>,
        table: Table<'q>,
        needed: &[&'q str],
        in_graph: &[&'q str],
    ) -> Result<Table<'q>> {
        let variables = member.variables();
        let (places, is_in_graph) =
            (table.places(&variables), variables.iter().any(|name| in_graph.contains(name)));
        let rows = match member {
            Member::Atom(ends, expr) => {
                let mut matches = self.atom(*ends, expr, &table, needed)?;
                // Only an atom's own constants count as vertices for it.
                let has_constants = self.vocabulary.constants().next().is_some();
                if variables.len() == 2 && !is_in_graph && has_constants {
                    matches.rows = self.in_graph(matches.rows);
                }
                return Ok(self.combine(table, matches));
            }
            Member::In(_, vertices) => {
                let listed = self.nodes.add(Node::Constants(vertices.clone()));
                let rows = if is_in_graph { listed } else { self.in_graph(listed) };
                return Ok(self.combine(table, Table { rows, variables }));
            }
            Member::Differs(_, other) => {
                let check = match other {
                    End::Constant(vertex) => Check::IsNot(places[0], *vertex),
                    End::Variable(_) => Check::Differ(places[0], places[1]),
                };
                self.nodes.add(Node::Keep(table.rows, check))
            }
            Member::Not(inner, shared) => {
                let start = match shared.is_empty() {
                    true => self.nodes.add(Node::Unit),
                    false => self.nodes.project(table.rows, &places),
                };
                let extended =
                    self.pattern(inner, Table { rows: start, variables }, shared, in_graph)?;
                self.nodes.without(table.rows, &places, extended)
            }
        };
        Ok(Table { rows, ..table })
    }

    /// The values of an atom's variables, at least those that fit `table`. A bound one comes first.
    fn atom<'q>(
        &mut self,
        [mut source, mut target]: [End<'q>; 2],
        expr: &Expr,
        table: &Table<'q>,
        needed: &[&str],
    ) -> Result<Table<'q>> {
        let is_idle = |name| table.place(name).is_none() && !needed.contains(&name);
        let how_well_known = |end: End<'q>| match end {
            End::Constant(_) => 3,
            End::Variable(name) if table.place(name).is_some() => 2,
            End::Variable(name) => u8::from(!is_idle(name)),
        };
        let mut expr = expr.clone();
        if how_well_known(target) > how_well_known(source) {
            (source, target, expr) = (target, source, expr.inverse());
        }
        // A cycle's last part only checks the pairs of the rest. Followed, it could fan out at a hub.
        let is_cycle = source == target && source.variable().is_some();
        let closes = is_cycle && expr.factors().len() > 1;
        if closes && let [front @ .., last] = expr.factors() {
            expr = Expr::Intersection(vec![Expr::sequence(front.to_vec()), last.clone().inverse()]);
        }
        let pairs = match (source, target) {
            (End::Constant(vertex), _) => {
                let start = self.nodes.add(Node::Constants(vec![vertex]));
                self.pairs_from(start, &expr)?
            }
            (End::Variable(name), End::Variable(other)) if other != name && is_idle(other) => {
                return Ok(Table { rows: self.sources(&expr)?, variables: vec![name] });
            }
            (End::Variable(name), _) => match table.place(name) {
                Some(place) => self.pairs_for(table.rows, place, &expr)?,
                None => self.relation(&expr)?,
            },
        };
        let (pairs, columns): (_, &[usize]) = match (source, target) {
            (_, End::Constant(end)) => (self.nodes.add(Node::Keep(pairs, Check::Is(1, end))), &[]),
            (End::Constant(_), _) => (pairs, &[1]),
            _ if closes => (pairs, &[0]),
            _ if is_cycle => (self.nodes.add(Node::Keep(pairs, Check::Same(0, 1))), &[0]),
            _ => (pairs, &[0, 1]),
        };
        let variables = columns.iter().filter_map(|&at| [source, target][at].variable()).collect();
        Ok(Table { rows: self.nodes.project(pairs, columns), variables })
    }

    /// The join of two tables. The variables that they share are the first of `other`.
    fn combine<'q>(&mut self, mut table: Table<'q>, other: Table<'q>) -> Table<'q> {
        let key = table.places(&other.variables);
        table.rows = match (&key[..], other.variables.len()) {
            (&[column], 2) => {
                self.nodes.extend(table.rows, column, table.variables.len(), other.rows)
            }
            _ => self.nodes.join(table.rows, &key, other.rows),
        };
        table.variables.extend(&other.variables[key.len()..]);
        table
    }

    /// The `rows` whose first vertex the graph has.
    fn in_graph(&mut self, rows: NodeId) -> NodeId {
        let vertices = self.nodes.add(Node::Vertices);
        self.nodes.join(rows, &[0], vertices)
    }
}

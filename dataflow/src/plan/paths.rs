//! Plans for path expressions.
//!
//! The currency is a bag of *walks*: pairs of an origin and the vertex that has been reached. An
//! expression leads them on, so only what can be reached from the first walks is ever computed. A
//! constant end is one such walk, and all pairs start from the first step's edges.
//!
//! Every repeat without a small bound is one iteration over its automaton, however its stars nest.
//! What an automaton cannot look into, such as an intersection, is a relation of all pairs to it.
//!
//! The empty path holds on the *universe*: the graph's vertices and the query's constants. It is for
//! the pattern to drop a constant that is neither in the graph nor an end of its atom.

use std::collections::BTreeMap;

use pathlace_graph_core::Direction;
use pathlace_query_lang::limits::OPTIONAL_REPEATS;
use pathlace_query_lang::{Automaton, Bounds, Criterion, Expr, Step};

use super::{Compiler, Node, NodeId, Selection, Test, Walk, place_in};
use crate::{Error, Result};

/// An expression of more steps runs as an automaton, which has operators for each label and not each step.
const MOST_UNROLLED_STEPS: u64 = 64;

/// An automaton keeps a vertex once for each state that it is met in. Beyond so many states it is
/// cheaper to find all pairs of a repeat's body, and to count the rounds over them.
const MOST_COUNTING_STATES: u64 = 4096;

impl Compiler<'_> {
    /// All pairs of `expr`.
    pub(super) fn relation(&mut self, expr: &Expr) -> Result<NodeId> {
        if let Some(&known) = self.relations.get(expr) {
            return Ok(known);
        }
        let pairs = match expr {
            Expr::Empty => {
                let none = self.nodes.add(Node::Constants(Vec::new()));
                self.nodes.diagonal(none)
            }
            Expr::Step(step) => self.edges(step, None),
            Expr::Filtered(step, criterion) => self.edges(step, Some(criterion)),
            Expr::Alternative(parts) if !is_long(expr) => {
                let parts = parts.iter().map(|part| self.relation(part)).collect::<Result<_>>()?;
                self.nodes.add(Node::Union(parts))
            }
            Expr::Intersection(parts) => self.intersection(None, parts)?,
            _ if expr.is_vertex_test() => {
                let mut vertices = self.tested(expr)?;
                if vertices.are_excluded {
                    let universe = self.universe();
                    vertices.node = self.nodes.without(universe, &[0], vertices.node);
                }
                self.nodes.diagonal(vertices.node)
            }
            _ => match split_first(expr) {
                Some((first, rest)) => {
                    let walks = self.relation(first)?;
                    self.then(walks, &rest)?
                }
                None => {
                    let universe = self.universe();
                    self.pairs_from(universe, expr)?
                }
            },
        };
        self.relations.insert(expr.clone(), pairs);
        Ok(pairs)
    }

    /// The pairs of `expr` that start at a set of `vertices`.
    pub(super) fn pairs_from(&mut self, vertices: NodeId, expr: &Expr) -> Result<NodeId> {
        if let Expr::Intersection(parts) = expr {
            return self.intersection(Some(vertices), parts);
        }
        let walks = self.nodes.diagonal(vertices);
        self.then(walks, expr)
    }

    /// The vertices at which `expr` can start. It costs as much as one search, and not as all pairs.
    pub(super) fn sources(&mut self, expr: &Expr) -> Result<NodeId> {
        self.targets(&expr.clone().inverse())
    }

    fn targets(&mut self, expr: &Expr) -> Result<NodeId> {
        let pairs = match (expr, split_first(expr)) {
            (Expr::Repeat(..), None) => return Ok(self.universe()),
            (_, None) => self.relation(expr)?,
            (_, Some((first, rest))) => {
                let reached = self.targets(first)?;
                let walks = self.nodes.add(Node::Project(reached, vec![None, Some(0)]));
                self.then(walks, &rest)?
            }
        };
        Ok(self.nodes.column(pairs, 1))
    }

    /// `walks`, led on by `expr`.
    fn then(&mut self, walks: NodeId, expr: &Expr) -> Result<NodeId> {
        Ok(match expr {
            Expr::Identity => walks,
            Expr::Empty => self.relation(expr)?,
            Expr::Step(_) | Expr::Filtered(..) => {
                let edges = self.relation(expr)?;
                self.nodes.extend(walks, 1, 1, edges)
            }
            _ if expr.is_vertex_test() => match self.tested(expr)? {
                Tested { node, are_excluded: true } => self.nodes.without(walks, &[1], node),
                Tested { node, are_excluded: false } => self.nodes.join(walks, &[1], node),
            },
            Expr::Intersection(_) => {
                let reached = self.nodes.column(walks, 1);
                let pairs = self.pairs_from(reached, expr)?;
                self.nodes.extend(walks, 1, 1, pairs)
            }
            Expr::Repeat(body, bounds) => self.repeat(walks, expr, body, *bounds)?,
            Expr::Sequence(_) | Expr::Alternative(_) if is_long(expr) => self.walk(walks, expr)?,
            Expr::Sequence(parts) => {
                parts.iter().try_fold(walks, |walks, part| self.then(walks, part))?
            }
            Expr::Alternative(parts) => {
                let walks = self.nodes.tidy(walks);
                let parts = parts.iter().map(|part| self.then(walks, part));
                let parts = parts.collect::<Result<_>>()?;
                self.nodes.add(Node::Union(parts))
            }
            _ => return Err(Error::Unsupported("this kind of path")),
        })
    }

    fn repeat(
        &mut self,
        walks: NodeId,
        expr: &Expr,
        body: &Expr,
        bounds: Bounds,
    ) -> Result<NodeId> {
        let Some(optional) = bounds.max.map(|max| max - bounds.min) else {
            return self.walk(walks, expr);
        };
        if optional > OPTIONAL_REPEATS && (is_step(body) || counts_too_far(expr)) {
            let required = body.clone().repeat(Bounds { max: Some(bounds.min), ..bounds });
            let (seeds, relation) = (self.then(walks, &required)?, self.relation(body)?);
            return Ok(self.nodes.add(Node::Walk(Walk {
                seeds,
                moves: vec![(Some(relation), vec![(0, 0)])],
                accept: 0,
                // No shortest walk has more moves than there are ids.
                most_moves: optional.try_into().ok(),
            })));
        }
        if optional > OPTIONAL_REPEATS || is_long(expr) {
            return self.walk(walks, expr);
        }
        let mut walks = (0..bounds.min).try_fold(walks, |walks, _| self.then(walks, body))?;
        for _ in 0..optional {
            walks = self.nodes.tidy(walks);
            let longer = self.then(walks, body)?;
            walks = self.nodes.add(Node::Union(vec![walks, longer]));
        }
        Ok(walks)
    }

    fn walk(&mut self, seeds: NodeId, expr: &Expr) -> Result<NodeId> {
        let automaton = Automaton::with_symbols(expr, &counts_too_far)?;
        let relations = automaton.symbols().iter().map(|symbol| self.relation(symbol));
        let relations = relations.collect::<Result<Vec<_>>>()?;
        let mut moves = BTreeMap::<_, Vec<_>>::new();
        for transition in automaton.transitions() {
            let states = (transition.from as u32, transition.to as u32);
            moves.entry(transition.symbol.map(|at| relations[at])).or_default().push(states);
        }
        moves.values_mut().for_each(|states| states.sort_unstable());
        let (moves, accept) = (Vec::from_iter(moves), automaton.accept() as u32);
        Ok(self.nodes.add(Node::Walk(Walk { seeds, moves, accept, most_moves: None })))
    }

    /// The cheapest part comes first, and the others start only where it does.
    fn intersection(&mut self, starts: Option<NodeId>, parts: &[Expr]) -> Result<NodeId> {
        let mut parts = Vec::from_iter(parts);
        parts.sort_by_key(|part| {
            (matches!(part, Expr::Complement(_)), **part == Expr::Identity, effort(part))
        });
        let mut pairs = match starts {
            Some(starts) => self.pairs_from(starts, parts[0])?,
            None => self.relation(parts[0])?,
        };
        for part in &parts[1..] {
            let inner = if let Expr::Complement(inner) = part { inner } else { *part };
            let others = self.pairs_for(pairs, 0, inner)?;
            pairs = match part {
                Expr::Complement(_) => self.nodes.without(pairs, &[0, 1], others),
                _ => self.nodes.join(pairs, &[0, 1], others),
            };
        }
        Ok(pairs)
    }

    /// At least those pairs of `expr` that start in a `column` of `rows`.
    pub(super) fn pairs_for(&mut self, rows: NodeId, column: usize, expr: &Expr) -> Result<NodeId> {
        if is_step(expr) {
            return self.relation(expr);
        }
        let starts = self.nodes.column(rows, column);
        self.pairs_from(starts, expr)
    }

    fn tested(&mut self, test: &Expr) -> Result<Tested> {
        Ok(match test {
            Expr::Test { path, target: None, negated } => {
                Tested { node: self.sources(path)?, are_excluded: *negated }
            }
            Expr::Test { path, target: Some(target), negated } => {
                let end = self.nodes.add(Node::Constants(vec![*target]));
                let pairs = self.pairs_from(end, &path.clone().inverse())?;
                Tested { node: self.nodes.column(pairs, 1), are_excluded: *negated }
            }
            Expr::Passing { criterion, negated } => {
                let test = Test::new(criterion.condition(), &self.vocabulary.vertex_properties);
                let are_excluded = test.passes(&[]) != *negated;
                let node = Node::Unusual(place_in(&mut self.vertex_tests, test));
                Tested { node: self.nodes.add(node), are_excluded }
            }
            _ => return Err(Error::Unsupported("this kind of vertex test")),
        })
    }

    fn edges(&mut self, step: &Step, criterion: Option<&Criterion>) -> NodeId {
        let properties = &self.vocabulary.edge_properties;
        let test = criterion.map(|criterion| Test::new(criterion.condition(), properties));
        let place = place_in(&mut self.selections, Selection { labels: step.labels.clone(), test });
        let edges = self.nodes.add(Node::Edges(place));
        match step.direction {
            Direction::Forward => edges,
            Direction::Backward => self.nodes.project(edges, &[1, 0]),
        }
    }

    fn universe(&mut self) -> NodeId {
        let vertices = self.nodes.add(Node::Vertices);
        let constants = Vec::from_iter(0..self.vocabulary.constants().count() as u32);
        if constants.is_empty() {
            return vertices;
        }
        let constants = self.nodes.add(Node::Constants(constants));
        let both = self.nodes.add(Node::Union(vec![vertices, constants]));
        self.nodes.distinct(both)
    }
}

/// The vertices that pass a test, or those that fail it.
struct Tested {
    node: NodeId,
    are_excluded: bool,
}

/// What every walk of a sequence or a repeat starts with, and the rest.
fn split_first(expr: &Expr) -> Option<(&Expr, Expr)> {
    match expr {
        Expr::Sequence(parts) => Some((&parts[0], Expr::sequence(parts[1..].to_vec()))),
        Expr::Repeat(body, Bounds { min: min @ 1.., max }) => {
            let rest = Bounds { min: min - 1, max: max.map(|max| max - 1) };
            Some((body, body.clone().repeat(rest)))
        }
        _ => None,
    }
}

fn is_step(expr: &Expr) -> bool {
    matches!(expr, Expr::Step(_) | Expr::Filtered(..))
}

fn is_long(expr: &Expr) -> bool {
    expr.unrolled_size() > MOST_UNROLLED_STEPS
}

fn counts_too_far(expr: &Expr) -> bool {
    let Expr::Repeat(body, Bounds { min, max: Some(max) }) = expr else { return false };
    max - min > OPTIONAL_REPEATS && max.saturating_mul(body.unrolled_size()) > MOST_COUNTING_STATES
}

/// Orders expressions by a guess at their number of pairs, with no statistics to go by.
pub(super) fn effort(expr: &Expr) -> (bool, u64) {
    (expr.any(&Expr::is_closure), expr.unrolled_size())
}

/// Whether `expr` may hold at a vertex that has no edges. In doubt it may.
pub(super) fn may_be_empty(expr: &Expr) -> bool {
    match expr {
        Expr::Empty | Expr::Step(_) | Expr::Filtered(..) => false,
        Expr::Sequence(parts) | Expr::Intersection(parts) => parts.iter().all(may_be_empty),
        Expr::Alternative(parts) => parts.iter().any(may_be_empty),
        Expr::Repeat(body, bounds) => bounds.min == 0 || may_be_empty(body),
        Expr::Test { path, negated: false, .. } => may_be_empty(path),
        _ => true,
    }
}

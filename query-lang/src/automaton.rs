//! Expressions as nondeterministic automata with empty moves.
//!
//! The construction is Thompson's, except that it adds a state or an empty move only where
//! leaving it out would change the language. A search pays for every state at every vertex, so
//! it matters that `a*` has one state and `a/b*` two. The size stays linear in the expression
//! with its counted repeats written out.

use crate::limits::MAX_TRANSITIONS;
use crate::{Bounds, Error, Expr, Result};

/// A state of an [`Automaton`].
pub type State = usize;

/// A move between two states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The state that it leaves.
    pub from: State,
    /// An index into [`Automaton::symbols`], or `None` for an empty move.
    pub symbol: Option<usize>,
    /// The state that it enters.
    pub to: State,
}

/// An automaton with one start state and one accepting state.
///
/// Its symbols are the parts of the expression that it does not look into: steps, vertex tests,
/// intersections, what is under `PREVIOUS`, and whatever else the caller wants kept whole.
#[derive(Clone, Debug)]
pub struct Automaton<'e> {
    symbols: Vec<&'e Expr>,
    transitions: Vec<Transition>,
    state_count: usize,
    accept: State,
}

impl<'e> Automaton<'e> {
    /// The start state.
    pub const START: State = 0;

    /// The automaton of `expr`.
    pub fn new(expr: &'e Expr) -> Result<Self> {
        Self::with_symbols(expr, &|_| false)
    }

    /// As [`new`](Self::new), keeping as symbols also the parts for which `keep_whole` holds.
    pub fn with_symbols(expr: &'e Expr, keep_whole: &dyn Fn(&Expr) -> bool) -> Result<Self> {
        let empty =
            Self { symbols: Vec::new(), transitions: Vec::new(), state_count: 1, accept: 0 };
        let mut builder = Builder { built: empty, keep_whole, next_symbol: 0 };
        let end = builder.append(expr, Place { state: Self::START, private: true })?;
        Ok(Self { accept: end.state, ..builder.built })
    }

    /// The expressions that transitions read.
    pub fn symbols(&self) -> &[&'e Expr] {
        &self.symbols
    }

    /// All moves.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.state_count
    }

    /// The accepting state.
    pub fn accept(&self) -> State {
        self.accept
    }
}

/// Where the next part of the expression starts.
#[derive(Clone, Copy)]
struct Place {
    state: State,
    /// Whether nothing else leaves the state, so that a loop may come back to it.
    private: bool,
}

impl Place {
    fn shared(state: State) -> Self {
        Self { state, private: false }
    }
}

struct Builder<'e, 'k> {
    built: Automaton<'e>,
    keep_whole: &'k dyn Fn(&Expr) -> bool,
    /// Rewound for each copy of a repeated part, so that the copies share their symbols.
    next_symbol: usize,
}

impl<'e> Builder<'e, '_> {
    fn state(&mut self) -> State {
        self.built.state_count += 1;
        self.built.state_count - 1
    }

    fn link(&mut self, from: State, symbol: Option<usize>, to: State) -> Result<()> {
        if self.built.transitions.len().max(self.built.state_count) >= MAX_TRANSITIONS {
            return Err(Error::AutomatonTooLarge);
        }
        if symbol.is_some() || from != to {
            self.built.transitions.push(Transition { from, symbol, to });
        }
        Ok(())
    }

    fn is_symbol(&self, expr: &Expr) -> bool {
        expr.is_vertex_test()
            || matches!(
                expr,
                Expr::Step(_)
                    | Expr::Filtered(..)
                    | Expr::Intersection(_)
                    | Expr::Complement(_)
                    | Expr::Ordered { .. }
            )
            || (self.keep_whole)(expr)
    }

    /// Adds `expr` at `place`, and returns where it ends.
    fn append(&mut self, expr: &'e Expr, place: Place) -> Result<Place> {
        match expr {
            Expr::Sequence(parts) if !self.is_symbol(expr) => {
                parts.iter().try_fold(place, |place, part| self.append(part, place))
            }
            Expr::Repeat(inner, bounds) if !self.is_symbol(expr) => {
                self.append_repeat(inner, *bounds, place)
            }
            _ => {
                let end = self.state();
                self.connect(expr, place.state, end)?;
                Ok(Place { state: end, private: true })
            }
        }
    }

    /// Adds `expr` between two states, with no move back into `from` or onward from `to`.
    fn connect(&mut self, expr: &'e Expr, from: State, to: State) -> Result<()> {
        if self.is_symbol(expr) {
            if self.next_symbol == self.built.symbols.len() {
                self.built.symbols.push(expr);
            }
            self.next_symbol += 1;
            return self.link(from, Some(self.next_symbol - 1), to);
        }
        match expr {
            Expr::Identity => self.link(from, None, to),
            Expr::Alternative(parts) => parts.iter().try_for_each(|p| self.connect(p, from, to)),
            Expr::Sequence(parts) => {
                let Some((last, front)) = parts.split_last() else {
                    return self.link(from, None, to);
                };
                let place =
                    front.iter().try_fold(Place::shared(from), |at, p| self.append(p, at))?;
                self.connect(last, place.state, to)
            }
            Expr::Repeat(inner, bounds) => {
                let end = self.append_repeat(inner, *bounds, Place::shared(from))?;
                self.link(end.state, None, to)
            }
            _ => Ok(()),
        }
    }

    fn append_repeat(&mut self, inner: &'e Expr, bounds: Bounds, mut at: Place) -> Result<Place> {
        let first_symbol = self.next_symbol;
        // A loop around one symbol can sit on its last copy. A longer body is its own last copy,
        // so that nested `+` does not double in size at each level.
        let loops_back = bounds.max.is_none() && bounds.min > 0 && !self.is_symbol(inner);
        for _ in u64::from(loops_back)..bounds.min {
            self.next_symbol = first_symbol;
            at = self.append(inner, at)?;
        }
        let Some(max) = bounds.max else {
            self.next_symbol = first_symbol;
            let head = if at.private { at.state } else { self.state() };
            self.link(at.state, None, head)?;
            let tail = if loops_back { self.state() } else { head };
            self.connect(inner, head, tail)?;
            self.link(tail, None, head)?;
            return Ok(Place::shared(tail));
        };
        let mut exits = Vec::new();
        for _ in bounds.min..max {
            self.next_symbol = first_symbol;
            exits.push(at.state);
            let next = self.state();
            self.connect(inner, at.state, next)?;
            at = Place { state: next, private: true };
        }
        exits.into_iter().try_for_each(|exit| self.link(exit, None, at.state))?;
        Ok(at)
    }
}

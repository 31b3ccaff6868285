use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::limits::{MAX_ATOMS, MAX_CONDITIONS, MAX_DEPTH, MAX_LENGTH, MAX_STEPS, MAX_TRANSITIONS};

/// Why a query cannot be read, built, or bound to a graph.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a query.
    #[error(transparent)]
    Syntax(Box<SyntaxError>),
    /// `SELECT` names a variable that no atom has.
    #[error("?{0} is selected but does not occur in the pattern")]
    UnboundVariable(String),
    /// A pattern with no atom, or with too many.
    #[error("a pattern needs from 1 to {MAX_ATOMS} atoms")]
    AtomCount,
    /// `p{m,n}` with m > n.
    #[error("the repeat {{{0},{1}}} has its lower bound above its upper bound")]
    CrossedBounds(u64, u64),
    /// `PATHS ALL WALK` with an unbounded repeat.
    #[error(
        "an unbounded repeat can match infinitely many walks; bound it, as in {{1,5}}, choose a \
         mode (TRAIL, ACYCLIC or SIMPLE), or a selector (ANY, ANY SHORTEST or ALL SHORTEST)"
    )]
    EndlessWalks,
    /// `PATHS` with `&` outside a vertex test.
    #[error(
        "PATHS cannot list an intersection, which has no single path; ask for its pairs \
         without PATHS, or put it in a vertex test such as [a&b]"
    )]
    IntersectionInPaths,
    /// A bare `id`, on a graph that has a label of that name.
    #[error("`id` is ambiguous here: write \"id\" for the graph's label, or () for the empty path")]
    AmbiguousId,
    /// A bare word that means nothing in an RDF graph.
    #[error("`{word}` is not an RDF term; {advice}")]
    NotAnRdfTerm {
        /// The word.
        word: String,
        /// What to write instead.
        advice: String,
    },
    /// See [`MAX_LENGTH`].
    #[error("the query is longer than the limit of {MAX_LENGTH} bytes")]
    TooLong,
    /// See [`MAX_DEPTH`].
    #[error("the path is nested deeper than the limit of {MAX_DEPTH} levels")]
    TooDeep,
    /// See [`MAX_STEPS`].
    #[error("with its repeats written out, the path is longer than the limit of {MAX_STEPS} steps")]
    TooManySteps,
    /// See [`MAX_TRANSITIONS`].
    #[error("the path's automaton is larger than the limit of {MAX_TRANSITIONS} transitions")]
    AutomatonTooLarge,
    /// [`Bindings`](crate::Bindings) name a variable that no atom has.
    #[error("?{0} is given values but does not occur in the query")]
    UnusedBinding(String),
    /// The graph lacks a property. The message lists those that it has.
    #[error("{0}")]
    UnknownProperty(String),
    /// A property is used in a way that its type does not allow. The message lists all types.
    #[error("{0}")]
    UnlikeTypes(String),
    /// `~` with no other part of an intersection beside it.
    #[error(
        "`~` needs pairs to take its own from; write `p & ~q` for the pairs of p that are not in q"
    )]
    LoneComplement,
    /// `PREVIOUS` under `OR` or `NOT`, or in the test of a vertex.
    #[error("PREVIOUS stands only among the outermost ANDs of a condition on edges")]
    MisplacedPrevious,
    /// `PREVIOUS` in brackets that never hold two edges.
    #[error(
        "PREVIOUS means the edge before inside the same brackets, and these hold only one; put the \
         repeat inside, as in (p+ WHERE t > PREVIOUS t)"
    )]
    NoPreviousEdge,
    /// `&` under `PREVIOUS`.
    #[error("an intersection has no single edge before, so `&` cannot stand under PREVIOUS")]
    IntersectionUnderPrevious,
    /// A filter names a variable that no atom gives values.
    #[error("?{0} is in a filter, but in no atom outside NOT")]
    UnboundInFilter(String),
    /// `DISTANCE` beside several atoms, or beside an aggregate.
    #[error("DISTANCE needs a pattern of one atom, and no COUNT, SUM, MIN or MAX beside it")]
    MisplacedDistance,
    /// `DISTANCE` with `&` outside a vertex test.
    #[error(
        "an intersection has no single path, and so no DISTANCE; put it in a vertex test such as [a&b]"
    )]
    IntersectionInDistance,
    /// `BY` where nothing has a cost.
    #[error(
        "BY gives a cost to PATHS, CYCLES or the column DISTANCE, and the query has none of them"
    )]
    MisplacedCost,
    /// `ORDER BY` names what the answer lacks.
    #[error("ORDER BY names `{0}`, which is not a column of the answer")]
    NotAColumn(String),
    /// `PATHS` with `NOT`.
    #[error("PATHS takes the filters `!=` and IN, but no NOT; a vertex test such as ![p] may do")]
    NotInPaths,
    /// See [`MAX_ATOMS`].
    #[error("a pattern has at most {MAX_ATOMS} filters; one IN may list any number of names")]
    TooManyFilters,
    /// See [`MAX_CONDITIONS`].
    #[error("a path has at most {MAX_CONDITIONS} conditions")]
    TooManyConditions,
    /// `PREVIOUS`, or a condition on paths that are listed, was given to an engine that sees no records.
    #[error("PREVIOUS, and paths under a condition, need the routes engine")]
    NeedsRoutes,
}

/// The result of reading, building or binding a query.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A mistake at one place in a query's text. It displays as one line;
/// [`annotated`](Self::annotated) also shows the place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct SyntaxError {
    query: String,
    span: Range<usize>,
    message: String,
}

impl SyntaxError {
    pub(crate) fn at(query: &str, span: Range<usize>, message: impl fmt::Display) -> Error {
        let message = message.to_string();
        Error::Syntax(Box::new(Self { query: query.to_owned(), span, message }))
    }

    /// The bytes of the query that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The message, and under it the query with a caret at the fault.
    pub fn annotated(&self) -> String {
        let caret = AnnotationKind::Primary.span(self.span());
        let report = Level::ERROR
            .no_name()
            .primary_title(self.to_string())
            .element(Snippet::source(&self.query).annotation(caret));
        Renderer::plain().term_width(100).render(&[report])
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let before = &self.query[..self.span.start];
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        // The place belongs to the cause, before any advice.
        let (cause, advice) =
            self.message.split_at(self.message.find("; ").unwrap_or(self.message.len()));
        match before.matches('\n').count() {
            0 => write!(f, "{cause} at column {column}{advice}"),
            breaks => write!(f, "{cause} at line {}, column {column}{advice}", breaks + 1),
        }
    }
}

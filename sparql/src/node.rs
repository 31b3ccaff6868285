//! A query as it is run: a tree of operators on rows of ids.

use pathlace_query_lang::Path;
use spargebra::algebra::{AggregateFunction, Expression};

use crate::terms::Id;

/// The number of a variable. A subquery's own variables have slots of their own.
pub(crate) type Slot = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    Variable(Slot),
    Constant(Id),
}

impl End {
    pub(crate) fn slot(self) -> Option<Slot> {
        if let Self::Variable(slot) = self { Some(slot) } else { None }
    }
}

pub(crate) struct Node {
    pub(crate) operator: Operator,
    pub(crate) columns: Vec<Slot>,
    /// Those of them that are bound in every row.
    pub(crate) certain: Vec<Slot>,
    /// Whether no row comes twice.
    pub(crate) is_distinct: bool,
}

pub(crate) enum Operator {
    /// A basic graph pattern with its paths, for the planner. That gives distinct rows, so the `hidden`
    /// variables are listed too where their number matters.
    Atoms {
        atoms: Vec<Atom>,
        hidden: Vec<Slot>,
    },
    /// A triple pattern whose predicate is a variable.
    Triples([End; 3]),
    Values(Vec<Vec<Id>>),
    /// The one row for which an [`Exists::ForEachRow`] is being tried.
    Outer,
    Join {
        left: Box<Node>,
        right: Box<Matching>,
        kind: JoinKind,
    },
    Union(Vec<Node>),
    /// Its `bounds` follow from the conditions: the values that some variables can have.
    Filter {
        inner: Box<Node>,
        conditions: Vec<Condition>,
        bounds: Vec<(Slot, Vec<Id>)>,
    },
    Extend {
        inner: Box<Node>,
        slot: Slot,
        formula: Formula,
    },
    Project(Box<Node>),
    Distinct(Box<Node>),
    Slice {
        inner: Box<Node>,
        offset: u64,
        limit: Option<u64>,
    },
    /// Each key has whether it descends.
    Order {
        inner: Box<Node>,
        keys: Vec<(Slot, bool)>,
    },
    Group {
        inner: Box<Node>,
        keys: Vec<Slot>,
        aggregates: Vec<(Slot, Aggregate)>,
    },
    /// `inner`, once in each named graph that `name` can be.
    EachGraph {
        inner: Box<Node>,
        name: End,
    },
    /// The rows of `inner` in all graphs together, each with the graphs that hold all of its `triples`.
    SharedGraphs {
        inner: Box<Node>,
        triples: Vec<[End; 3]>,
        slot: Slot,
    },
}

#[derive(Clone)]
pub(crate) struct Atom {
    pub(crate) ends: [End; 2],
    pub(crate) path: Path,
    /// Whether the path may have no edge.
    pub(crate) is_nullable: bool,
}

impl Atom {
    pub(crate) fn has_repeat(&self) -> bool {
        fn has_one(path: &Path) -> bool {
            match path {
                Path::Inverse(path) => has_one(path),
                Path::Sequence(parts) | Path::Alternative(parts) => parts.iter().any(has_one),
                other => matches!(other, Path::Repeat(..)),
            }
        }
        has_one(&self.path)
    }

    pub(crate) fn has_constant(&self) -> bool {
        self.ends.iter().any(|end| end.slot().is_none())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum JoinKind {
    Inner,
    Optional,
    Minus,
}

/// The right side of a join, with what else a pair of rows must pass.
pub(crate) struct Matching {
    pub(crate) node: Node,
    pub(crate) conditions: Vec<Condition>,
    /// For `MINUS`: one of these must be bound on both sides.
    pub(crate) one_of: Option<Vec<Slot>>,
}

pub(crate) enum Condition {
    Exists {
        exists: Exists,
        is_negated: bool,
    },
    /// `=` or `!=`, which ids decide unless both are literals.
    Equality {
        ends: [End; 2],
        is_negated: bool,
        formula: Formula,
    },
    Formula(Formula),
}

pub(crate) enum Exists {
    /// Putting a row's values into the pattern is the same as joining them.
    Joined(Box<Matching>),
    /// It is not, so the pattern is run for each distinct row of the `outer` variables.
    ForEachRow { node: Box<Node>, outer: Vec<Slot> },
}

/// An expression for spareval, whose variables are named after their places among the inputs.
pub(crate) struct Formula {
    pub(crate) expression: Expression,
    pub(crate) inputs: Vec<(Slot, Input)>,
    /// Those of the inputs that stand for an `EXISTS`.
    pub(crate) tests: Vec<(Slot, Exists)>,
    /// Whether equal inputs give equal results.
    pub(crate) is_pure: bool,
}

/// What spareval is to take a column's cells for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Input {
    Value,
    /// A literal just as it is written. As a value, `"01"^^xsd:int` would lose its zero and its type.
    Spelling,
    /// No term, but the number of a group.
    Number,
}

impl Formula {
    pub(crate) fn slots(&self) -> Vec<Slot> {
        self.inputs.iter().map(|input| input.0).collect()
    }
}

pub(crate) enum Aggregate {
    /// Of the rows in which any `bound` variable is, and if they are to be `distinct`, in which variables.
    Count { bound: Option<Slot>, distinct: Option<Vec<Slot>> },
    /// One that needs values.
    Other { function: AggregateFunction, input: Slot, is_distinct: bool },
}

impl Node {
    pub(crate) fn values(columns: Vec<Slot>, rows: Vec<Vec<Id>>) -> Self {
        let is_certain =
            |place: &usize| rows.iter().all(|row| row[*place] != crate::terms::UNBOUND);
        let certain = (0..columns.len()).filter(is_certain).map(|place| columns[place]).collect();
        Self { is_distinct: rows.len() <= 1, operator: Operator::Values(rows), columns, certain }
    }

    /// A node with the rows of `self`, or some of them.
    pub(crate) fn under(self, operator: impl FnOnce(Box<Self>) -> Operator) -> Self {
        let (columns, certain, is_distinct) =
            (self.columns.clone(), self.certain.clone(), self.is_distinct);
        Self { operator: operator(Box::new(self)), columns, certain, is_distinct }
    }

    /// With exactly these `columns`. One that it lacks is unbound.
    pub(crate) fn projected(self, columns: Vec<Slot>) -> Self {
        if self.columns == columns {
            return self;
        }
        let is_distinct =
            self.is_distinct && self.columns.iter().all(|slot| columns.contains(slot));
        let certain = common(&self.certain, &columns);
        Self { operator: Operator::Project(Box::new(self)), columns, certain, is_distinct }
    }

    /// `self` and `right` joined, with those of their columns that are `needed`.
    pub(crate) fn join(self, right: Matching, kind: JoinKind, needed: &[Slot]) -> Self {
        let (left, other) = (&self, &right.node);
        let all = if kind == JoinKind::Minus {
            left.columns.clone()
        } else {
            merged(&left.columns, &other.columns)
        };
        let certain = if kind == JoinKind::Inner {
            merged(&left.certain, &other.certain)
        } else {
            left.certain.clone()
        };
        let columns = common(&all, needed);
        let is_whole = |node: &Self| node.is_distinct && node.certain.len() == node.columns.len();
        Self {
            is_distinct: columns.len() == all.len()
                && is_whole(left)
                && (kind == JoinKind::Minus || is_whole(other)),
            certain: common(&certain, &columns),
            columns,
            operator: Operator::Join { left: Box::new(self), right: Box::new(right), kind },
        }
    }

    pub(crate) fn place(&self, slot: Slot) -> Option<usize> {
        self.columns.iter().position(|&own| own == slot)
    }
}

impl From<Node> for Matching {
    fn from(node: Node) -> Self {
        Self { node, conditions: Vec::new(), one_of: None }
    }
}

/// Those of `slots` that are among `others`.
pub(crate) fn common(slots: &[Slot], others: &[Slot]) -> Vec<Slot> {
    slots.iter().copied().filter(|slot| others.contains(slot)).collect()
}

/// `slots`, and then those of `others` that are new.
pub(crate) fn merged(slots: &[Slot], others: &[Slot]) -> Vec<Slot> {
    let mut all = slots.to_vec();
    for slot in others {
        all.extend((!all.contains(slot)).then_some(slot));
    }
    all
}

//! From a query to a plan: a DAG of operators on bags of rows, which knows nothing of timely.
//!
//! A plan depends on the query alone, and not on the graph. It has to: the graph will change, or no
//! process sees all of it. So every process makes the same plan. Equal nodes are one node, and so
//! equal parts of a query share their operators and arrangements.

mod bound;
mod condition;
mod nodes;
mod paths;
mod patterns;
pub(crate) mod vocabulary;

use pathlace_graph_core::{Label, LabelSet, Naming};
use pathlace_query_lang::{Binder, Column, Query};

pub(crate) use condition::Test;
use nodes::Nodes;
pub(crate) use nodes::{Check, Node, NodeId, Walk};
use vocabulary::Vocabulary;

use crate::{Error, Result};

/// Each worker builds every operator, and timely tracks progress between them all. Beyond this many
/// that takes longer than anyone would wait.
const MAX_NODES: usize = 20_000;

/// The records of edges that one input of the dataflow gets.
#[derive(Debug, PartialEq)]
pub(crate) struct Selection {
    pub(crate) labels: LabelSet,
    pub(crate) test: Option<Test>,
}

#[derive(Debug)]
pub(crate) struct Plan {
    /// Each comes after those that it reads.
    pub(crate) nodes: Vec<Node>,
    /// It has each row of the answer once.
    pub(crate) answer: NodeId,
    pub(crate) selections: Vec<Selection>,
    pub(crate) vertex_tests: Vec<Test>,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) query: Query,
    /// Whether it matters which vertices there are, and so every edge does.
    pub(crate) needs_vertices: bool,
}

impl Plan {
    pub(crate) fn new(query: &Query, naming: Naming) -> Result<Self> {
        let vocabulary = Vocabulary::new(query, naming)?;
        let pattern = bound::bind(query, &mut Binder::new(vocabulary.graph()))?;
        let mut compiler = Compiler {
            vocabulary: &vocabulary,
            nodes: Nodes::default(),
            selections: Vec::new(),
            vertex_tests: Vec::new(),
            relations: Default::default(),
        };
        let answer = compiler.answer(&pattern, &query.columns())?;
        let Compiler { nodes, selections, vertex_tests, .. } = compiler;
        let nodes = nodes.into_list();
        if nodes.len() > MAX_NODES {
            return Err(Error::Unsupported("a query of more than 20,000 operators"));
        }
        let (needs_vertices, query) = (nodes.contains(&Node::Vertices), query.clone());
        Ok(Self { nodes, answer, selections, vertex_tests, vocabulary, query, needs_vertices })
    }

    /// Whether an edge with this label of the vocabulary can bear on the answer.
    pub(crate) fn needs(&self, label: Label) -> bool {
        self.needs_vertices || self.selections.iter().any(|one| one.labels.contains(label))
    }
}

/// Fails for a query whose form no dataflow takes. `PREVIOUS` is found when paths are bound.
pub(crate) fn check_form(query: &Query) -> Result<()> {
    let of_column = |column: &Column| match column {
        Column::Variable(_) => None,
        Column::Distance => Some("DISTANCE"),
        Column::Count(_) => Some("COUNT as a column"),
        Column::Sum(..) => Some("SUM"),
        Column::Min(..) => Some("MIN"),
        Column::Max(..) => Some("MAX"),
        _ => Some("a property as a column"),
    };
    let refused = [
        query.lists_cycles().then_some("CYCLES"),
        query.path_listing().map(|_| "PATHS"),
        query.selected().iter().find_map(of_column),
        query.cost().map(|_| "BY"),
        query.order().first().map(|_| "ORDER BY"),
        query.limit().map(|_| "LIMIT"),
    ];
    refused.into_iter().flatten().next().map_or(Ok(()), |name| Err(Error::Unsupported(name)))
}

/// Its methods are in `paths` and `patterns`.
struct Compiler<'v> {
    vocabulary: &'v Vocabulary,
    nodes: Nodes,
    selections: Vec<Selection>,
    vertex_tests: Vec<Test>,
    /// Without it, nested repeats would be compiled exponentially often.
    relations: hashbrown::HashMap<pathlace_query_lang::Expr, NodeId>,
}

/// The place of `item` in `list`, which gains it if it is new.
fn place_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(query: &str, is_wanted: fn(&Node) -> bool) -> usize {
        let plan = Plan::new(&query.parse().unwrap(), Naming::Plain).unwrap();
        plan.nodes.iter().filter(|node| is_wanted(node)).count()
    }

    fn is_walk(node: &Node) -> bool {
        matches!(node, Node::Walk(_))
    }

    #[test]
    fn equal_parts_are_one_node() {
        assert_eq!(count("?x (a/b)+ ?y . ?z (a/b)+ ?w", is_walk), 1);
        assert_eq!(count("a/a/^a/a", |node| matches!(node, Node::Edges(_))), 1);
    }

    #[test]
    fn the_last_step_of_a_cycle_is_not_followed() {
        let checks_a_pair = |node: &Node| matches!(node, Node::Join { key, .. } if key.len() == 2);
        assert_eq!(count("?x a/b/^c ?x", checks_a_pair), 1);
        assert_eq!(count("?x a/b/^c ?x", |node| matches!(node, Node::Keep(..))), 0);
    }

    #[test]
    fn a_join_goes_along_the_edges_where_it_can() {
        let query = "?c by ?a . ?c replies+ ?m . ?m by ?b . ?a knows ?b";
        assert_eq!(
            count(query, |node| matches!(node, Node::Project(_, to) if *to == [Some(1), Some(0)])),
            0
        );
    }

    #[test]
    fn the_rewrites_apply() {
        assert_eq!(count("(a|b|c)+", |node| matches!(node, Node::Edges(_))), 1);
        assert_eq!(count("?x [a/b*] ?x", is_walk), 0);
    }

    #[test]
    fn a_constant_at_either_end_seeds_the_iteration() {
        for query in ["ada (a/b*)+ ?x", "?x (a/b*)+ ada", "?x IN (ada, tim) . ?x a+ ?y"] {
            let plan = Plan::new(&query.parse().unwrap(), Naming::Plain).unwrap();
            let Some(Node::Walk(walk)) = plan.nodes.iter().find(|node| is_walk(node)) else {
                panic!("`{query}` has no iteration")
            };
            let Node::Project(seeds, _) = plan.nodes[walk.seeds] else { panic!("{plan:?}") };
            assert!(matches!(plan.nodes[seeds], Node::Constants(_)), "{plan:?}");
            assert!(!plan.needs_vertices);
        }
    }
}

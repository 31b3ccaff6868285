//! Which graphs a query sees. An edge is in a named graph if one of its records has that name.

use pathlace_graph_core::properties::{Kind, Property, Records, Value};
use pathlace_graph_core::{Budget, Edge, Graph, Naming, Result};
use pathlace_query_lang::Condition;
use spargebra::algebra::QueryDataset;

const GRAPH: &str = Naming::GRAPH_PROPERTY;

/// What a pattern outside `GRAPH` sees, where no `FROM` says otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DefaultGraph {
    /// Every triple, in whichever graph.
    #[default]
    Union,
    /// The triples that came with no graph's name.
    Unnamed,
}

/// Graphs by their IRIs, in place of a query's `FROM` and `FROM NAMED`, or an update's `USING`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Dataset {
    default: Vec<String>,
    /// None for all.
    named: Option<Vec<String>>,
}

impl Dataset {
    /// The merge of the `default` graphs is the default graph, and `GRAPH` sees only the `named` ones.
    pub fn new<S: AsRef<str>>(
        default: impl IntoIterator<Item = S>,
        named: impl IntoIterator<Item = S>,
    ) -> Self {
        let term = |iri: S| format!("<{}>", iri.as_ref());
        Self {
            default: default.into_iter().map(term).collect(),
            named: Some(named.into_iter().map(term).collect()),
        }
    }

    pub(crate) fn of(written: &QueryDataset) -> Self {
        let terms = |iris: &Vec<oxrdf::NamedNode>| iris.iter().map(ToString::to_string).collect();
        Self { default: terms(&written.default), named: written.named.as_ref().map(terms) }
    }
}

/// The triples that a pattern is matched against.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scope {
    All,
    Nothing,
    Unnamed,
    /// The merge of these graphs.
    Named(Vec<String>),
}

impl Scope {
    /// What the planner is to ask of a record, if anything.
    pub(crate) fn condition(&self) -> Option<Condition> {
        match self {
            Self::All | Self::Nothing => None,
            Self::Unnamed => Some(Condition::is_null(GRAPH)),
            Self::Named(names) => Some(Condition::among(GRAPH, names.iter().map(String::as_str))),
        }
    }
}

/// The named graphs of one query.
pub(crate) struct Graphs<'g> {
    /// None if no triple has ever been in one.
    stored: Option<(&'g Records, Property<'g>)>,
    /// None for all.
    visible: Option<Vec<String>>,
    pub(crate) default: Scope,
}

impl<'g> Graphs<'g> {
    pub(crate) fn new(graph: &'g Graph, default: DefaultGraph, dataset: Option<&Dataset>) -> Self {
        let property = graph.edge_properties().find(GRAPH).filter(|property| {
            matches!(graph.naming(), Naming::Rdf(_))
                && (property.kind() == Kind::Text || property.count() == 0)
        });
        let stored = graph.records().zip(property);
        let has_names = property.is_some_and(|property| property.count() > 0);
        let default = match (dataset, default) {
            (Some(dataset), _) if dataset.default.is_empty() || !has_names => Scope::Nothing,
            (Some(dataset), _) => Scope::Named(dataset.default.clone()),
            (None, DefaultGraph::Unnamed) if has_names => Scope::Unnamed,
            (None, _) => Scope::All,
        };
        Self { stored, visible: dataset.and_then(|dataset| dataset.named.clone()), default }
    }

    pub(crate) fn are_stored(&self) -> bool {
        self.stored.is_some()
    }

    /// The graph of each record of `edge`, which the graph must have. None is the one with no name.
    pub(crate) fn of(&self, edge: Edge) -> impl Iterator<Item = Option<&'g str>> + use<'g> {
        let names = self.stored.into_iter().flat_map(move |(records, property)| {
            records.of(edge).map(move |record| text(property.value(record)))
        });
        names.chain(self.stored.is_none().then_some(None))
    }

    #[inline]
    pub(crate) fn has(&self, scope: &Scope, edge: Edge) -> bool {
        match scope {
            Scope::All => true,
            Scope::Nothing => false,
            Scope::Unnamed => self.of(edge).any(|name| name.is_none()),
            Scope::Named(names) => {
                self.of(edge).flatten().any(|name| names.iter().any(|own| own == name))
            }
        }
    }

    pub(crate) fn is_visible(&self, name: &str) -> bool {
        self.visible.as_ref().is_none_or(|names| names.iter().any(|own| own == name))
    }

    /// Whether the graph `name` may hold a triple. It may still say so when the last one is deleted.
    pub(crate) fn may_exist(&self, name: &str) -> bool {
        let name = Value::from(name);
        self.stored.is_some_and(|(_, property)| {
            let [_, equal, _] =
                property.partition(|own| own.compare(&name).unwrap_or(std::cmp::Ordering::Less));
            property.count() > 0 && !equal.is_empty()
        })
    }

    /// Those that are visible and hold a triple, ascending. It reads every record.
    pub(crate) fn names(&self, budget: &Budget) -> Result<Vec<&'g str>> {
        let Some((records, property)) = self.stored else { return Ok(Vec::new()) };
        let mut keys = std::collections::BTreeSet::new();
        budget.watch(|watch| {
            keys.extend(watch.over(records.iter()).map(|(record, _)| property.key(record)));
        })?;
        let names = keys.into_iter().filter_map(|key| text(property.decode(key)));
        Ok(names.filter(|name| self.is_visible(name)).collect())
    }
}

fn text(value: Value<'_>) -> Option<&str> {
    if let Value::Text(std::borrow::Cow::Borrowed(text)) = value { Some(text) } else { None }
}

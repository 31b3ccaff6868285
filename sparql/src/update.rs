//! SPARQL Update. Its operations run one after the other on states in memory, and what is left is their
//! difference, so that a store can take all of them in one write.

use std::collections::BTreeMap;

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::storage::guard;
use pathlace_graph_core::{Budget, Edits, Graph, Naming, Reservation};
use pathlace_planner::Planner;
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::{GraphNamePattern, GroundQuadPattern, QuadPattern, TermPattern};
use spargebra::{GraphUpdateOperation as Operation, SparqlParser};

use crate::compile::{Compiler, Want};
use crate::dataset::Graphs;
use crate::run::{Demand, Halt, Runner};
use crate::syntax::{self, Deep};
use crate::table::RowSet;
use crate::template::Template;
use crate::terms::UNBOUND;
use crate::{Dataset, DefaultGraph, Error, Result};

/// What a quad takes beside its texts, here and among the edits.
const BYTES_PER_QUAD: usize = 400;

/// A sequence of SPARQL 1.1 update operations.
#[derive(Clone, Debug)]
pub struct Update {
    algebra: Deep<spargebra::Update>,
    default_graph: DefaultGraph,
    dataset: Option<Dataset>,
}

/// The names of an edge, and that of its graph if it has one.
type Quad = ([String; 3], Option<String>);

/// What an [`Update`] does to one graph.
#[derive(Debug)]
pub struct Difference {
    before: Graph,
    /// The quads that change, each with whether it is there afterwards.
    quads: BTreeMap<Quad, bool>,
    memory: Reservation,
}

impl Update {
    /// Parses `text` with the prefixes of `graph`.
    pub fn parse(text: &str, graph: &Graph) -> Result<Self> {
        let algebra = syntax::parse(text, graph.naming(), SparqlParser::parse_update)?;
        if algebra.operations.iter().any(|operation| matches!(operation, Operation::Load { .. })) {
            return Err(Error::refused(
                "LOAD is not supported, since nothing is ever fetched from the network; `pathlace update --insert` reads a file",
            ));
        }
        Ok(Self { algebra, default_graph: DefaultGraph::default(), dataset: None })
    }

    /// Sets what is seen outside `GRAPH`. Under the union, a triple that is deleted there goes from every graph.
    #[must_use]
    pub fn default_graph(mut self, default_graph: DefaultGraph) -> Self {
        self.default_graph = default_graph;
        self
    }

    /// Replaces each `USING` and `USING NAMED`.
    #[must_use]
    pub fn dataset(mut self, dataset: Dataset) -> Self {
        self.dataset = Some(dataset);
        self
    }

    /// Whether an operation has `USING` or `WITH`.
    #[doc(hidden)]
    pub fn names_its_dataset(&self) -> bool {
        let names_one =
            |operation: &_| matches!(operation, Operation::DeleteInsert { using: Some(_), .. });
        self.algebra.operations.iter().any(names_one)
    }

    /// Works out what it does to `graph`, which stays as it is.
    pub fn evaluate(&self, graph: &Graph, budget: &Budget) -> Result<Difference> {
        let evaluate = || {
            let (mut all, mut current) = (Difference::new(graph, budget), graph.clone());
            for (at, operation) in self.algebra.operations.iter().enumerate() {
                let mut step = Difference::new(&current, budget);
                self.operate(operation, &mut step, budget)?;
                if at + 1 < self.algebra.operations.len() {
                    current = current.edit_within(&step.edits(), budget)?.after().clone();
                }
                step.quads.into_iter().try_for_each(|(quad, is_there)| all.set(quad, is_there))?;
            }
            Ok(all)
        };
        guard(|| self.algebra.stack.run(evaluate))
    }

    fn operate(&self, operation: &Operation, step: &mut Difference, budget: &Budget) -> Result<()> {
        let (graph, nothing) = (&step.before.clone(), &GraphPattern::default());
        let graphs = Graphs::new(graph, DefaultGraph::Union, None);
        let exists = |iri: &oxrdf::NamedNode| {
            Ok::<_, Error>(
                graphs.may_exist(&iri.to_string())
                    && graphs.names(budget)?.contains(&&*iri.to_string()),
            )
        };
        match operation {
            Operation::InsertData { data } => {
                let rows = data.iter().cloned().map(|quad| {
                    row(
                        [quad.subject.into(), quad.predicate.into(), quad.object.into()],
                        quad.graph_name.into(),
                    )
                });
                self.modify([Vec::new(), rows.collect()], None, nothing, step, budget)
            }
            Operation::DeleteData { data } => {
                let rows = data.iter().cloned().map(|quad| {
                    row(
                        [
                            quad.subject.into(),
                            quad.predicate.into(),
                            oxrdf::Term::from(quad.object).into(),
                        ],
                        quad.graph_name.into(),
                    )
                });
                self.modify([rows.collect(), Vec::new()], None, nothing, step, budget)
            }
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                let deleted = delete.iter().cloned().map(
                    |GroundQuadPattern { subject, predicate, object, graph_name }| {
                        row([subject.into(), predicate.into(), object.into()], graph_name)
                    },
                );
                let inserted = insert.iter().cloned().map(
                    |QuadPattern { subject, predicate, object, graph_name }| {
                        row([subject, predicate.into(), object], graph_name)
                    },
                );
                self.modify(
                    [deleted.collect(), inserted.collect()],
                    using.as_ref().map(Dataset::of),
                    pattern,
                    step,
                    budget,
                )
            }
            Operation::Create { silent: false, graph: iri } if exists(iri)? => {
                Err(Error::refused(format!("the graph {iri} exists already")))
            }
            Operation::Clear { graph: target, .. } | Operation::Drop { graph: target, .. } => {
                let only = if let GraphTarget::NamedNode(iri) = target {
                    Some(iri.to_string())
                } else {
                    None
                };
                let is_cleared = |name: &Option<&str>| match target {
                    GraphTarget::NamedNode(_) => *name == only.as_deref(),
                    GraphTarget::DefaultGraph => name.is_none(),
                    GraphTarget::NamedGraphs => name.is_some(),
                    GraphTarget::AllGraphs => true,
                };
                for edge in graph
                    .edges()
                    .take_while(|_| only.as_ref().is_none_or(|name| graphs.may_exist(name)))
                {
                    budget.check()?;
                    for name in graphs.of(edge).filter(is_cleared) {
                        step.set(
                            (graph.edge_names(edge).map(String::from), name.map(String::from)),
                            false,
                        )?;
                    }
                }
                Ok(())
            }
            // A graph exists by its triples alone.
            Operation::Create { .. } | Operation::Load { .. } => Ok(()),
        }
    }

    /// Fills the `templates`, of deletions and of insertions, with each solution of `pattern`.
    fn modify(
        &self,
        templates: [Vec<Vec<TermPattern>>; 2],
        using: Option<Dataset>,
        pattern: &GraphPattern,
        step: &mut Difference,
        budget: &Budget,
    ) -> Result<()> {
        let graph = &step.before.clone();
        let (planner, graphs) = (
            Planner::new(graph),
            Graphs::new(graph, self.default_graph, self.dataset.as_ref().or(using.as_ref())),
        );
        let runner = Runner::new(&planner, graphs, self.algebra.base_iri.clone(), budget);
        let (terms, deletions) = (&runner.terms, templates[0].len());
        let (mut compiler, mut template) = (Compiler::new(terms), Template::default());
        templates
            .into_iter()
            .flatten()
            .try_for_each(|row| template.add(row, &mut compiler, terms))?;
        let want = Want { slots: template.slots.clone(), is_bag: template.has_blanks() };
        let root = compiler.pattern(pattern, &want)?.projected(want.slots);

        let mut found = [(); 2].map(|()| RowSet::new(4, budget));
        let mut keep = |number: usize, ids: &[u32]| {
            runner.spend(1)?;
            found[usize::from(number >= deletions)]
                .insert(ids.iter().copied().chain([UNBOUND]).take(4))
                .map(drop)
        };
        let fill = &mut |rows: &crate::table::Table| {
            Ok(rows.rows().try_for_each(|row| template.fill(row, terms, &mut keep))?)
        };
        if let Err(Halt::Failed(error)) =
            runner.run(&root, &Demand::all(&runner.graphs.default), fill)
        {
            return Err(error);
        }
        for (rows, is_there) in found.iter().zip([false, true]) {
            for ids in rows.rows.rows() {
                runner.spend(16)?;
                let name = (ids[3] != UNBOUND).then(|| terms.text(ids[3]).to_owned());
                let names = match [0, 1, 2].map(|place| terms.name(ids[place])) {
                    [Some(source), Some(label), Some(target)] if terms.is_rdf || name.is_none() => {
                        [source, label, target].map(String::from)
                    }
                    _ if is_there => {
                        return Err(Error::refused(
                            "this graph is not RDF, so it holds no literal, blank node or named graph",
                        ));
                    }
                    _ => continue,
                };
                let is_everywhere =
                    !is_there && name.is_none() && self.default_graph == DefaultGraph::Union;
                match graph
                    .find_edge(names.each_ref().map(String::as_str))
                    .filter(|_| is_everywhere)
                {
                    Some(edge) => runner.graphs.of(edge).try_for_each(|name| {
                        step.set((names.clone(), name.map(String::from)), false)
                    })?,
                    None => step.set((names, name), is_there)?,
                }
            }
        }
        Ok(())
    }
}

fn row(triple: [TermPattern; 3], graph: GraphNamePattern) -> Vec<TermPattern> {
    let graph = match graph {
        GraphNamePattern::NamedNode(iri) => Some(iri.into()),
        GraphNamePattern::Variable(variable) => Some(variable.into()),
        GraphNamePattern::DefaultGraph => None,
    };
    triple.into_iter().chain(graph).collect()
}

impl Difference {
    fn new(before: &Graph, budget: &Budget) -> Self {
        Self { before: before.clone(), quads: BTreeMap::new(), memory: budget.empty_reservation() }
    }

    /// How many records of the graph are `quad`.
    fn copies(&self, (names, name): &Quad) -> usize {
        let graphs = Graphs::new(&self.before, DefaultGraph::Union, None);
        let edge = self.before.find_edge(names.each_ref().map(String::as_str));
        edge.map_or(0, |edge| graphs.of(edge).filter(|own| *own == name.as_deref()).count())
    }

    fn set(&mut self, quad: Quad, is_there: bool) -> Result<()> {
        if (self.copies(&quad) > 0) == is_there {
            self.quads.remove(&quad);
        } else {
            self.memory.grow(
                BYTES_PER_QUAD + quad.0.iter().chain(&quad.1).map(String::len).sum::<usize>(),
            )?;
            self.quads.insert(quad, is_there);
        }
        Ok(())
    }

    /// How many triples it adds. One that is added to two graphs counts twice.
    pub fn inserted(&self) -> usize {
        self.quads.values().filter(|is_there| **is_there).count()
    }

    /// How many it removes.
    pub fn deleted(&self) -> usize {
        self.quads.len() - self.inserted()
    }

    /// The edits that make it, for the graph that it was evaluated on.
    pub fn edits(&self) -> Edits<'_> {
        let had_names = Graphs::new(&self.before, DefaultGraph::Union, None).are_stored();
        let has_names = had_names || self.quads.keys().any(|quad| quad.1.is_some());
        let mut edits = Edits::new();
        for (quad @ ([source, label, target], name), is_there) in &self.quads {
            let values =
                || [(Naming::GRAPH_PROPERTY, name.as_deref().map_or(Value::Missing, Value::from))];
            match is_there {
                true if has_names => _ = edits.insert_record([source, label, target], values()),
                true => _ = edits.insert_edge(source, label, target),
                false if had_names => (0..self.copies(quad))
                    .for_each(|_| _ = edits.delete_record([source, label, target], values())),
                false => _ = edits.delete_edge(source, label, target),
            }
        }
        edits
    }
}

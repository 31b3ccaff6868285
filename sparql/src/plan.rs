use std::borrow::Cow;
use std::ops::ControlFlow;

use oxrdf::{Literal, Term};
use pathlace_graph_core::storage::guard;
use pathlace_graph_core::{Budget, Direction, Edge, Graph};
use pathlace_planner::{Outcome, Planner};
use spargebra::algebra::GraphPattern;

use crate::compile::{Compiler, Want};
use crate::dataset::Graphs;
use crate::node::Node;
use crate::run::{Demand, Flow, Halt, Runner};
use crate::syntax::Deep;
use crate::table::RowSet;
use crate::template::Template;
use crate::terms::{Id, Terms, UNBOUND};
use crate::{Form, Query, Result};

/// A query that is ready to run on one graph.
pub struct Plan<'p> {
    pub(crate) query: &'p Query,
    pub(crate) runner: Runner<'p>,
    pub(crate) root: Deep<Node>,
    /// For `CONSTRUCT`.
    template: Option<Template>,
    /// What each variable is called.
    pub(crate) names: Vec<String>,
    unknown: Vec<(Id, bool)>,
}

/// A solution or a triple. Its terms are decoded only when they are asked for.
#[derive(Clone, Copy)]
pub struct Row<'r> {
    pub(crate) cells: &'r [Id],
    pub(crate) terms: &'r Terms<'r>,
}

impl<'r> Row<'r> {
    /// The term in each [column](Query::columns), if it is bound.
    pub fn terms(self) -> impl Iterator<Item = Option<Term>> + 'r {
        self.cells.iter().map(move |&id| (id != UNBOUND).then(|| self.terms.term(id).into_owned()))
    }

    /// The same, with only those that are literals.
    pub fn literals(self) -> impl Iterator<Item = Option<Literal>> + 'r {
        let is_literal = move |&id: &Id| id != UNBOUND && self.terms.is_literal(id);
        let literal = move |id| self.terms.term(id).into_owned().try_into().ok();
        self.cells.iter().map(move |&id| Some(id).filter(is_literal).and_then(literal))
    }

    /// The same as texts: as in N-Triples, but a name of a graph that is not RDF is that name.
    pub fn texts(self) -> impl Iterator<Item = Option<Cow<'r, str>>> {
        self.cells.iter().map(move |&id| (id != UNBOUND).then(|| self.terms.shown(id)))
    }
}

/// The parser projects all variables of the forms that have no `SELECT`, which would hide none.
pub(crate) fn without_projection(pattern: &GraphPattern) -> &GraphPattern {
    if let GraphPattern::Project { inner, .. } = pattern { inner } else { pattern }
}

impl<'p> Plan<'p> {
    pub(crate) fn new(query: &'p Query, planner: &'p Planner<'_>, budget: &Budget) -> Result<Self> {
        use spargebra::Query::{Ask, Construct, Describe, Select};
        let graphs = Graphs::new(planner.graph(), query.default_graph, query.dataset.as_ref());
        let runner = Runner::new(planner, graphs, query.algebra.base_iri().cloned(), budget);
        let compile = || -> Result<_> {
            let (mut compiler, mut template) = (Compiler::new(&runner.terms), None);
            let mut slots = Vec::from_iter(
                query.projected().into_iter().map(|variable| compiler.slot(variable)),
            );
            let (pattern, is_bag) = match &*query.algebra {
                Select { pattern, .. } => (pattern, true),
                Describe { pattern, .. } => (pattern, false),
                Ask { pattern, .. } => (without_projection(pattern), false),
                Construct { pattern, template: triples, .. } => {
                    let template = template.insert(Template::default());
                    for triple in triples.iter().cloned() {
                        template.add(
                            [triple.subject, triple.predicate.into(), triple.object],
                            &mut compiler,
                            &runner.terms,
                        )?;
                    }
                    slots.clone_from(&template.slots);
                    (without_projection(pattern), template.has_blanks())
                }
            };
            let root =
                compiler.pattern(pattern, &Want { slots: slots.clone(), is_bag })?.projected(slots);
            Ok((Deep::new(root, query.algebra.stack), template, compiler.names, compiler.unknown))
        };
        let (root, template, names, unknown) = guard(|| query.algebra.stack.run(compile))?;
        Ok(Self { query, runner, root, template, names, unknown })
    }

    /// The query that it answers.
    pub fn query(&self) -> &'p Query {
        self.query
    }

    /// The graph that it runs on.
    pub fn graph(&self) -> &'p Graph {
        self.runner.terms.graph
    }

    /// A warning for each constant of a pattern that the graph lacks.
    pub fn warnings(&self) -> Vec<String> {
        let terms = &self.runner.terms;
        let warning = |&(id, is_predicate): &(Id, bool)| {
            let kind = if is_predicate { "predicate" } else { "subject or object" };
            format!("the graph has no {kind} `{}`", terms.shown(id))
        };
        itertools::Itertools::unique(self.unknown.iter()).map(warning).collect()
    }

    /// Runs the query. Its rows stream to `sink`, and the work stops when that breaks.
    pub fn run(&self, mut sink: impl FnMut(Row<'_>) -> ControlFlow<()>) -> Result<Outcome> {
        self.try_run(&mut |row| if sink(row).is_break() { Err(Halt::Enough) } else { Ok(()) })
    }

    pub(crate) fn try_run(&self, sink: &mut dyn FnMut(Row<'_>) -> Flow) -> Result<Outcome> {
        let (runner, mut count) = (&self.runner, 0);
        let demand = Demand::all(&runner.graphs.default);
        let mut emit = |cells: &[Id]| {
            count += 1;
            runner.spend(1)?;
            sink(Row { cells, terms: &runner.terms })
        };
        let run = || match (self.query.form(), &self.template) {
            (Form::Truth, _) => runner.has_row(&self.root, &demand).map(Some),
            (Form::Solutions, _) => runner
                .run(&self.root, &demand, &mut |rows| rows.rows().try_for_each(&mut emit))
                .map(|()| None),
            (_, Some(template)) => self.construct(template, &demand, &mut emit).map(|()| None),
            (_, None) => self.describe(&demand, &mut emit).map(|()| None),
        };
        runner.budget.check()?;
        match guard(|| Ok::<_, crate::Error>(self.query.algebra.stack.run(run)))? {
            Ok(Some(truth)) => Ok(Outcome::Truth(truth)),
            Ok(None) | Err(Halt::Enough) => Ok(Outcome::Listed(count)),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    fn construct(
        &self,
        template: &Template,
        demand: &Demand<'_>,
        emit: &mut dyn FnMut(&[Id]) -> Flow,
    ) -> Flow {
        let mut seen = RowSet::new(3, &self.runner.budget);
        let mut found = |_, triple: &[Id]| {
            if seen.insert(triple.iter().copied())?.1 { emit(triple) } else { Ok(()) }
        };
        self.runner.run(&self.root, demand, &mut |rows| {
            rows.rows().try_for_each(|row| template.fill(row, &self.runner.terms, &mut found))
        })
    }

    /// The triples that start at each term of the solutions, and at the blank nodes that those lead to.
    fn describe(&self, demand: &Demand<'_>, emit: &mut dyn FnMut(&[Id]) -> Flow) -> Flow {
        let (Runner { terms, graphs, budget, .. }, mut done) = (&self.runner, 0);
        let mut subjects = RowSet::new(1, budget);
        self.runner.run(&self.root, demand, &mut |rows| {
            for vertex in rows.rows().flatten().filter_map(|&id| terms.vertex(id)) {
                subjects.insert([vertex])?;
            }
            while done < subjects.rows.len() {
                let source = subjects.rows.row(done)[0];
                done += 1;
                for (label, target) in terms.graph.edges_at(source, Direction::Forward) {
                    if graphs.has(&graphs.default, Edge { source, label, target }) {
                        emit(&[source, terms.of_label(label), target])?;
                        if terms.is_blank(target) {
                            subjects.insert([target])?;
                        }
                    }
                }
            }
            Ok(())
        })
    }
}

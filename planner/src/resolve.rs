//! From a query's atoms to a pattern on the graph: names become ids, and variables numbers.

use std::sync::Arc;

use pathlace_graph_core::{Graph, Vertex};
use pathlace_query_lang::{Atom, Binder, Bindings, Constant, Error, Expr};
use pathlace_wcoj::Term;
use smallvec::SmallVec;

use crate::pattern::{Link, Pattern};
use crate::{Names, Result};

/// An atom, once its names are looked up.
pub(crate) enum Resolved {
    Link(Link),
    /// An end is a constant that the graph lacks. That is the only vertex that the atom can
    /// match, at both ends; here it is if the atom does match it.
    OutsideTheGraph(Option<Vertex>),
}

pub(crate) struct Resolver<'q, 'g> {
    pub(crate) binder: Binder<'g>,
    pub(crate) names: Names<'g>,
    /// A variable's number is its place here.
    pub(crate) variables: SmallVec<[&'q str; 2]>,
    /// The ascending values of each bound variable. One with a single value becomes a constant.
    bound: Vec<(&'g str, Arc<[Vertex]>)>,
}

impl<'q, 'g> Resolver<'q, 'g> {
    pub(crate) fn new(graph: &'g Graph, atoms: &[Atom], bindings: &'g Bindings) -> Result<Self> {
        let mut binder = Binder::new(graph);
        let look_up = |(variable, names): (&'g str, &[String])| match atoms
            .iter()
            .flat_map(Atom::ends)
            .any(|end| end.as_variable() == Some(variable))
        {
            true => Ok((variable, binder.values(names).into())),
            false => Err(Error::UnusedBinding(variable.to_owned())),
        };
        let bound = bindings.iter().map(look_up).collect::<Result<_, _>>()?;
        Ok(Self { binder, names: Names::new(graph), variables: SmallVec::new(), bound })
    }

    fn values_of(&self, variable: &str) -> Option<&Arc<[Vertex]>> {
        self.bound.iter().find(|(name, _)| *name == variable).map(|(_, values)| values)
    }

    fn variable(&mut self, name: &'q str) -> Term {
        if let Some(&[only]) = self.values_of(name).map(|values| &values[..]) {
            return Term::Constant(only);
        }
        let known = self.variables.iter().position(|&known| known == name);
        Term::Variable(known.unwrap_or_else(|| {
            self.variables.push(name);
            self.variables.len() - 1
        }))
    }

    /// The test that `term` has one of its values, if it is a bound variable.
    fn restriction(&self, term: Term) -> Option<Expr> {
        let Term::Variable(number) = term else { return None };
        self.values_of(self.variables[number]).cloned().map(Expr::Among)
    }

    /// `link`, with the tests of its bound variables at its ends.
    pub(crate) fn restricted(&self, Link { ends, expr }: Link) -> Link {
        let [before, after] = ends.map(|end| self.restriction(end));
        if before.is_none() && after.is_none() {
            return Link { ends, expr };
        }
        Link {
            ends,
            expr: Expr::sequence([before, Some(expr), after].into_iter().flatten().collect()),
        }
    }

    pub(crate) fn atom(&mut self, atom: &'q Atom) -> Result<Resolved> {
        let expr = self.binder.path(atom.path())?;
        let (mut ends, mut constants) = ([Term::Constant(0); 2], [None, None]);
        for (at, end) in atom.ends().into_iter().enumerate() {
            constants[at] = end.as_constant().map(|name| self.binder.vertex(name)).transpose()?;
            match (&constants[at], end.as_variable()) {
                (Some(Constant::Known(vertex)), _) => ends[at] = Term::Constant(*vertex),
                (_, Some(name)) => ends[at] = self.variable(name),
                _ => {}
            }
        }
        let ([Some(Constant::Unknown(name)), other] | [other, Some(Constant::Unknown(name))]) =
            &constants
        else {
            return Ok(Resolved::Link(Link { ends, expr }));
        };
        // A bound variable takes only vertices of the graph.
        let mut variables = atom.ends().into_iter().filter_map(|end| end.as_variable());
        let holds = (other.is_none() || constants[0] == constants[1])
            && variables.all(|variable| self.values_of(variable).is_none())
            && self.binder.holds_at_unknown(atom.path(), name);
        Ok(Resolved::OutsideTheGraph(holds.then(|| self.names.absent(name))))
    }

    /// None if unknown constants leave the pattern no row.
    pub(crate) fn pattern(
        &mut self,
        atoms: &'q [Atom],
        columns: &[&'q str],
    ) -> Result<Option<Pattern>> {
        let columns = columns.iter().map(|name| self.variable(name)).collect();
        let mut pattern = Pattern { columns, ..Pattern::default() };
        // The variables that must be a vertex outside the graph, each with that vertex.
        let (mut outside, mut possible) = (Vec::new(), true);
        for atom in atoms {
            match self.atom(atom)? {
                Resolved::Link(link) => pattern.links.push(link),
                Resolved::OutsideTheGraph(None) => possible = false,
                Resolved::OutsideTheGraph(Some(vertex)) => {
                    let variables = atom.ends().into_iter().filter_map(|end| end.as_variable());
                    outside.extend(variables.map(|name| (self.variable(name), vertex)));
                }
            }
        }
        for &(variable, vertex) in &outside {
            // Every other atom ranges over the graph alone, so it cannot hold such a vertex.
            possible &= pattern.links.iter().all(|link| !link.ends.contains(&variable));
            possible &= outside.iter().all(|&(other, value)| other != variable || value == vertex);
            for column in pattern.columns.iter_mut().filter(|column| **column == variable) {
                *column = Term::Constant(vertex);
            }
        }
        if !self.bound.is_empty() {
            self.restrict(&mut pattern);
        }
        Ok(possible.then_some(pattern))
    }

    /// A single atom takes the tests into its path. In a join each is an atom of its own, from
    /// which the join can start.
    fn restrict(&self, pattern: &mut Pattern) {
        if pattern.links.len() == 1 {
            pattern.links = pattern.links.drain(..).map(|link| self.restricted(link)).collect();
            return;
        }
        let as_atom =
            |variable| Some(Link { ends: [variable; 2], expr: self.restriction(variable)? });
        pattern.links.extend((0..self.variables.len()).map(Term::Variable).filter_map(as_atom));
    }
}

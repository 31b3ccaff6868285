//! From a query's atoms and filters to a scope on the graph: names become ids, and variables numbers.

use std::sync::Arc;

use pathlace_graph_core::Vertex;
use pathlace_query_lang::{Atom, Binder, Constant, Error, Expr, Filter, Name, Query};
use pathlace_wcoj::Term;
use smallvec::SmallVec;

use crate::pattern::Link;
use crate::scope::{self, Scope};
use crate::setting::Setting;
use crate::{Names, Result};

/// Variables, each with the ascending vertices that it is limited to.
pub(crate) type Given = [(String, Arc<[Vertex]>)];

/// An atom, once its names are looked up.
enum Resolved {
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
    bound: Vec<(&'q str, Arc<[Vertex]>)>,
    folds: bool,
}

impl<'q, 'g: 'q> Resolver<'q, 'g> {
    pub(crate) fn new(setting: &Setting<'g>, query: &'q Query, given: &'q Given) -> Result<Self> {
        let (binder, names) = (Binder::new(setting.graph), Names::new(setting.graph));
        let mut resolver = Self {
            binder,
            names,
            variables: SmallVec::new(),
            bound: Vec::new(),
            folds: setting.rewrites,
        };
        for (variable, names) in setting.bindings.iter() {
            let mut ends = query.atoms().iter().flat_map(Atom::ends);
            if query.lists_cycles() || !ends.any(|end| end.as_variable() == Some(variable)) {
                return Err(Error::UnusedBinding(variable.to_owned()).into());
            }
            resolver.bound.push((variable, resolver.binder.values(names).into()));
        }
        for filter in query.filters() {
            if let Filter::In(variable, names) = filter {
                let values = resolver.vertices(names)?;
                resolver.limit(variable, values.into());
            }
        }
        given.iter().for_each(|(variable, values)| resolver.limit(variable, values.clone()));
        Ok(resolver)
    }

    fn limit(&mut self, variable: &'q str, values: Arc<[Vertex]>) {
        match self.bound.iter_mut().find(|(name, _)| *name == variable) {
            Some((_, earlier)) => {
                *earlier = values
                    .iter()
                    .copied()
                    .filter(|value| earlier.binary_search(value).is_ok())
                    .collect();
            }
            None => self.bound.push((variable, values)),
        }
    }

    /// Those of `names` that the graph has, ascending.
    fn vertices(&mut self, names: &[Name]) -> Result<Vec<Vertex>> {
        let known = names
            .iter()
            .filter_map(|name| self.binder.vertex(name).map(|vertex| vertex.known()).transpose());
        let mut vertices = known.collect::<Result<Vec<_>, _>>()?;
        vertices.sort_unstable();
        vertices.dedup();
        Ok(vertices)
    }

    fn values_of(&self, variable: &str) -> Option<&Arc<[Vertex]>> {
        self.bound.iter().find(|(name, _)| *name == variable).map(|(_, values)| values)
    }

    pub(crate) fn variable(&mut self, name: &'q str) -> Term {
        if let Some(&[only]) = self.values_of(name).map(|values| &values[..]) {
            return Term::Constant(only);
        }
        let known = self.variables.iter().position(|&known| known == name);
        Term::Variable(known.unwrap_or_else(|| {
            self.variables.push(name);
            self.variables.len() - 1
        }))
    }

    fn atom(&mut self, atom: &'q Atom) -> Result<Resolved> {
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

    /// The pattern of `query`. None if it is plain without a search that it has no row.
    #[inline]
    pub(crate) fn scope(&mut self, query: &'q Query) -> Result<Option<Scope>> {
        let (mut scope, mut is_possible) = self.atoms(query.atoms(), Vec::new())?;
        if !self.bound.is_empty() {
            let among = |(number, name): (usize, &&str)| {
                Some((Term::Variable(number), Expr::Among(self.values_of(name)?.clone())))
            };
            scope.tests.extend(self.variables.iter().enumerate().filter_map(among));
        }
        if !query.filters().is_empty() {
            let known = Vec::from_iter(0..self.variables.len());
            for filter in query.filters().iter().filter(|filter| !matches!(filter, Filter::In(..)))
            {
                is_possible &= self.filter(filter, &mut scope, &known)?;
            }
        }
        Ok(is_possible.then_some(scope))
    }

    /// The scope of `atoms`, where some variables are `outside` the graph already; and whether they
    /// can have a row.
    #[inline]
    fn atoms(&mut self, atoms: &'q [Atom], outside: Vec<(Term, Vertex)>) -> Result<(Scope, bool)> {
        let (mut scope, mut is_possible) = (Scope { outside, ..Scope::default() }, true);
        for atom in atoms {
            match self.atom(atom)? {
                Resolved::Link(link) => scope.links.push(link),
                Resolved::OutsideTheGraph(None) => is_possible = false,
                Resolved::OutsideTheGraph(Some(vertex)) => {
                    let variables = atom.ends().into_iter().filter_map(|end| end.as_variable());
                    scope.outside.extend(variables.map(|name| (self.variable(name), vertex)));
                    scope.stray = Some(vertex);
                }
            }
        }
        for &(variable, vertex) in &scope.outside {
            // Every other atom ranges over the graph alone, so it cannot hold such a vertex.
            is_possible &= scope.links.iter().all(|link| !link.ends.contains(&variable));
            is_possible &= scope.settled(variable) == Term::Constant(vertex);
        }
        Ok((scope, is_possible))
    }

    /// Adds `filter` to `scope`, whose variables are those `known`. Tells whether any row can be left.
    fn filter(&mut self, filter: &'q Filter, scope: &mut Scope, known: &[usize]) -> Result<bool> {
        match filter {
            Filter::Differs(variable, other) => {
                let other =
                    match other.as_constant().map(|name| self.binder.vertex(name)).transpose()? {
                        Some(Constant::Known(vertex)) => Term::Constant(vertex),
                        Some(Constant::Unknown(name)) => Term::Constant(self.names.absent(&name)),
                        None => scope.settled(
                            self.variable(other.as_variable().expect("it is no constant")),
                        ),
                    };
                let ends = [scope.settled(self.variable(variable)), other];
                match ends {
                    [Term::Variable(_), Term::Variable(_)] => {
                        scope.exclusions.push(Link { ends, expr: Expr::Identity });
                    }
                    [near @ Term::Variable(_), Term::Constant(far)]
                    | [Term::Constant(far), near @ Term::Variable(_)]
                        if (far as usize) < self.names.graph().vertex_bound() =>
                    {
                        scope.tests.push((
                            near,
                            Expr::Test {
                                path: Box::new(Expr::Identity),
                                target: Some(far),
                                negated: true,
                            },
                        ));
                    }
                    _ => {}
                }
                Ok(ends[0] != ends[1])
            }
            Filter::In(variable, names) => {
                match (scope.settled(self.variable(variable)), self.vertices(names)?) {
                    (Term::Constant(vertex), values) => Ok(values.contains(&vertex)),
                    (variable, values) => {
                        scope.tests.push((variable, Expr::Among(values.into())));
                        Ok(true)
                    }
                }
            }
            Filter::Not(pattern) => {
                let (mut inner, mut can_match) =
                    self.atoms(pattern.atoms(), scope.outside.clone())?;
                let is_known = |term: Term| {
                    scope::variable(term).is_some_and(|number| known.contains(&number))
                };
                can_match &= inner.outside.iter().all(|&(variable, _)| {
                    !is_known(variable) || scope.settled(variable) != variable
                });
                let own = inner
                    .links
                    .iter()
                    .flat_map(|link| link.ends)
                    .chain(inner.outside.iter().map(|&(variable, _)| variable));
                let all =
                    scope::ascending(own.filter_map(scope::variable).chain(known.iter().copied()));
                for filter in pattern.filters() {
                    can_match &= self.filter(filter, &mut inner, &all)?;
                }
                Ok(!can_match
                    || scope.negate(inner, known, |pattern| {
                        if self.folds {
                            pattern.fold(drop);
                        }
                    }))
            }
            _ => unreachable!("every kind of filter is listed"),
        }
    }
}

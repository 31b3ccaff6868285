//! A pattern whose names are numbers of the vocabulary, and whose paths are simplified.

use pathlace_graph_core::Vertex;
use pathlace_query_lang::{Atom, Binder, Expr, Filter, Name, Query, Term, rewrite};

use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum End<'q> {
    Variable(&'q str),
    Constant(Vertex),
}

pub(super) enum Member<'q> {
    Atom([End<'q>; 2], Expr),
    Differs(&'q str, End<'q>),
    In(&'q str, Vec<Vertex>),
    /// With the variables that it shares with the patterns around it.
    Not(Vec<Member<'q>>, Vec<&'q str>),
}

impl<'q> End<'q> {
    pub(super) fn variable(self) -> Option<&'q str> {
        if let Self::Variable(name) = self { Some(name) } else { None }
    }
}

impl<'q> Member<'q> {
    pub(super) fn variables(&self) -> Vec<&'q str> {
        match self {
            Self::Atom(ends, _) => ends.iter().filter_map(|end| end.variable()).collect(),
            Self::Differs(name, other) => [*name].into_iter().chain(other.variable()).collect(),
            Self::In(name, _) => vec![name],
            Self::Not(_, shared) => shared.clone(),
        }
    }
}

pub(super) fn bind<'q>(query: &'q Query, binder: &mut Binder<'_>) -> Result<Vec<Member<'q>>> {
    members(query.atoms(), query.filters(), &[], binder)
}

fn members<'q>(
    atoms: &'q [Atom],
    filters: &'q [Filter],
    outer: &[&'q str],
    binder: &mut Binder<'_>,
) -> Result<Vec<Member<'q>>> {
    let mut bound = Vec::new();
    for atom in atoms {
        let expr = binder.path(atom.path())?;
        if expr.any(&|part| matches!(part, Expr::Ordered { .. })) {
            return Err(Error::Unsupported("PREVIOUS"));
        }
        let [source, target] = atom.ends().map(|term| end(term, binder));
        bound.push(Member::Atom([source?, target?], rewrite::simplify(expr)));
    }
    let mut scope = Vec::from_iter(bound.iter().flat_map(Member::variables).chain(outer.to_vec()));
    scope.sort_unstable();
    scope.dedup();
    for filter in filters {
        bound.push(match filter {
            Filter::Differs(name, other) => Member::Differs(name, end(other, binder)?),
            Filter::In(name, names) => {
                let vertices = names.iter().map(|name| vertex(name, binder));
                let mut vertices = vertices.collect::<Result<Vec<_>>>()?;
                vertices.sort_unstable();
                vertices.dedup();
                Member::In(name, vertices)
            }
            Filter::Not(inner) => {
                let inner = members(inner.atoms(), inner.filters(), &scope, binder)?;
                let used = Vec::from_iter(inner.iter().flat_map(Member::variables));
                Member::Not(inner, scope.iter().copied().filter(|x| used.contains(x)).collect())
            }
            _ => return Err(Error::Unsupported("this filter")),
        });
    }
    Ok(bound)
}

fn end<'q>(term: &'q Term, binder: &mut Binder<'_>) -> Result<End<'q>> {
    Ok(match term.as_constant() {
        Some(name) => End::Constant(vertex(name, binder)?),
        None => End::Variable(term.as_variable().unwrap_or_default()),
    })
}

/// A name is unknown only in the pass that collects them, whose result is not used.
fn vertex(name: &Name, binder: &mut Binder<'_>) -> Result<Vertex> {
    Ok(binder.vertex(name)?.known().unwrap_or_default())
}

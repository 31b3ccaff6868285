//! Values for a query's variables, given apart from its text.

use oxrdf::{Term, Variable};
use pathlace_graph_core::{Graph, Naming};
use pathlace_query_lang::Binder;
use spargebra::algebra::GraphPattern;
use spargebra::term::GroundTerm;

use crate::terms::plain_iri;
use crate::{Error, Query, Result};

impl Query {
    /// Lets `variable`, without its `?`, take only the terms that `graph` would call `names`. They are
    /// joined with the patterns of `WHERE` as `VALUES` is, before any filter, group or limit. In RDF a name
    /// is written as in N-Triples, or with a prefix.
    pub fn bind(mut self, variable: &str, names: &[String], graph: &Graph) -> Result<Self> {
        use spargebra::Query::{Ask, Construct, Describe, Select};
        let rows = names.iter().map(|name| Ok(vec![Some(term(name, graph)?)]));
        let bindings = rows.collect::<Result<_>>()?;
        let (stack, variable) = (self.algebra.stack, Variable::new_unchecked(variable));
        let (Select { pattern, .. }
        | Construct { pattern, .. }
        | Describe { pattern, .. }
        | Ask { pattern, .. }) = &mut *self.algebra;
        let (pattern, mut is_used) = (stack.run(|| below_modifiers(pattern, false)), false);
        stack.run(|| pattern.on_in_scope_variable(|own| is_used |= *own == variable));
        if !is_used {
            return Err(pathlace_query_lang::Error::UnusedBinding(variable.into_string()).into());
        }
        let left = GraphPattern::Values { variables: vec![variable], bindings }.into();
        *pattern = GraphPattern::Join { left, right: std::mem::take(pattern).into() };
        Ok(self)
    }
}

/// The patterns of `WHERE`, without what is done to their solutions. A subquery is one of them.
fn below_modifiers(pattern: &mut GraphPattern, is_inside: bool) -> &mut GraphPattern {
    use GraphPattern::{Distinct, Extend, Filter, Group, OrderBy, Project, Reduced, Slice};
    if is_inside
        && matches!(pattern, Slice { .. } | Distinct { .. } | Reduced { .. } | Project { .. })
    {
        return pattern;
    }
    match pattern {
        Slice { inner, .. } | Distinct { inner } | Reduced { inner } => {
            below_modifiers(inner, false)
        }
        Project { inner, .. }
        | OrderBy { inner, .. }
        | Extend { inner, .. }
        | Filter { inner, .. }
        | Group { inner, .. } => below_modifiers(inner, true),
        other => other,
    }
}

fn term(name: &str, graph: &Graph) -> Result<GroundTerm> {
    let term = match graph.naming() {
        Naming::Rdf(_) => {
            let known = Binder::new(graph).values(&[name.to_owned()]).pop();
            known.map_or(name, |vertex| graph.vertex_name(vertex)).parse::<Term>().ok()
        }
        _ => Some(plain_iri(name).into_owned()),
    };
    term.and_then(|term| term.try_into().ok()).ok_or_else(|| {
        Error::refused(format!(
            "`{name}` cannot be bound: it is no vertex with a prefix, no <IRI> and no \"literal\""
        ))
    })
}

//! RDF's terms, made shorter for people.

use std::borrow::Cow;

use pathlace_graph_core::Naming;

const XSD: &str = "\"^^<http://www.w3.org/2001/XMLSchema#";

/// With the graph's prefixes, and numbers as they are typed.
pub(crate) fn shortened<'t>(term: &'t str, naming: &Naming) -> Cow<'t, str> {
    if let Some((value, datatype)) = term.strip_prefix('"').and_then(|rest| rest.rsplit_once(XSD)) {
        return match datatype.trim_end_matches('>') {
            "integer" | "decimal" | "boolean" => value.into(),
            datatype => format!("\"{value}\"^^xsd:{datatype}").into(),
        };
    }
    if let Naming::Rdf(prefixes) = naming { with_prefix(term, prefixes) } else { term.into() }
}

/// An IRI after one of the `prefixes`, if a query can spell it so.
pub(crate) fn with_prefix<'t>(term: &'t str, prefixes: &[(String, String)]) -> Cow<'t, str> {
    let iri = term.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    let is_plain = |local: &&str| {
        !local.starts_with('-')
            && local.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
    };
    let short = prefixes
        .iter()
        .find_map(|(prefix, start)| Some((prefix, iri?.strip_prefix(start).filter(is_plain)?)));
    short.map_or(term.into(), |(prefix, local)| format!("{prefix}:{local}").into())
}

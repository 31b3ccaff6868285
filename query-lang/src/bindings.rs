use std::collections::BTreeMap;

/// Values for some of a query's variables, given apart from its text.
///
/// A bound variable takes only those values, and stays a column. A value is a vertex's name just as
/// an answer spells it, so nothing needs quoting and no value can change the query. In an RDF graph
/// it may also be a prefixed name. A name that the graph lacks matches nothing, and is reported
/// with the query's other unknown names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bindings {
    values: BTreeMap<String, Vec<String>>,
}

impl Bindings {
    /// No variable is bound.
    pub const fn new() -> Self {
        Self { values: BTreeMap::new() }
    }

    /// Lets `variable`, with or without its `?`, take `names` and no others, in place of any that
    /// it was given before.
    #[must_use]
    pub fn bind(
        mut self,
        variable: &str,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let variable = variable.strip_prefix(['?', '$']).unwrap_or(variable);
        self.values.insert(variable.to_owned(), names.into_iter().map(Into::into).collect());
        self
    }

    /// Each bound variable, without its `?`, and its names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.values.iter().map(|(variable, names)| (&variable[..], &names[..]))
    }
}

use compact_str::CompactString;
use pathlace_graph_core::Graph;
use serde::{Deserialize, Serialize};

use crate::stored::Stored;
use crate::{Atom, Binder, Column, Cost, Filter, Order, Path, Pattern, QueryBuilder, Result};

/// Which of the paths between one pair of endpoints `PATHS` lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Selector {
    /// All of them.
    #[default]
    All,
    /// One.
    Any,
    /// One of the shortest; or as many as [`Query::paths_for_each_pair`] says.
    AnyShortest,
    /// All of the shortest.
    AllShortest,
}

/// What may repeat in a path that `PATHS` lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mode {
    /// Anything.
    #[default]
    Walk,
    /// No edge, in either direction.
    Trail,
    /// No vertex, except that the last may be the first.
    Simple,
    /// No vertex.
    Acyclic,
}

/// What a query gives for its pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Form {
    Everything,
    Select(Vec<CompactString>),
    Ask,
    Paths(Selector, Mode),
    /// Some columns are more than a variable.
    Table(Vec<Column>),
    /// `PATHS SHORTEST k`, where k is not 1.
    Ranked(u64, Mode),
    Cycles,
}

/// A whole query. Parse one from text, or build it, here or with a [`QueryBuilder`]:
///
/// ```
/// use pathlace_query_lang::{Atom, Path, Query, Term};
///
/// let atom = Atom::new(Term::constant("ada"), Path::label("knows").plus(), Term::variable("x"));
/// assert_eq!(Query::from(atom).limited(5), "ada knows+ ?x LIMIT 5".parse()?);
/// # Ok::<(), pathlace_query_lang::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Query {
    pub(crate) form: Form,
    pub(crate) pattern: Pattern,
    pub(crate) count: bool,
    pub(crate) limit: Option<u64>,
    pub(crate) cost: Option<Cost>,
    pub(crate) order: Vec<(Column, Order)>,
    /// Those of a [`Form::Table`].
    pub(crate) headings: Vec<String>,
}

impl Query {
    /// The join of `atoms`, with a column for every variable.
    pub fn pattern(atoms: Vec<Atom>) -> Result<Self> {
        QueryBuilder::pattern(atoms).build()
    }

    /// The join of `atoms`, with a column for each of `variables`.
    pub fn select(variables: &[&str], atoms: Vec<Atom>) -> Result<Self> {
        QueryBuilder::select(variables.iter().map(|name| Column::variable(name)), atoms).build()
    }

    /// Whether the join of `atoms` has any row.
    pub fn ask(atoms: Vec<Atom>) -> Result<Self> {
        QueryBuilder::ask(atoms).build()
    }

    /// The paths that match `atom`.
    pub fn paths(selector: Selector, mode: Mode, atom: Atom) -> Result<Self> {
        QueryBuilder::paths(selector, mode, atom).build()
    }

    #[inline]
    pub(crate) fn unchecked(form: Form, pattern: Pattern) -> Self {
        Self {
            form,
            pattern,
            count: false,
            limit: None,
            cost: None,
            order: Vec::new(),
            headings: Vec::new(),
        }
    }

    /// Asks for the number of answers instead of the answers.
    #[must_use]
    pub fn counted(mut self) -> Self {
        self.count = true;
        self
    }

    /// Asks for at most `limit` answers.
    #[must_use]
    pub fn limited(mut self, limit: u64) -> Self {
        self.limit = Some(limit);
        self
    }

    /// The atoms outside `NOT`; at least one. That of `CYCLES` leads from a variable to itself.
    pub fn atoms(&self) -> &[Atom] {
        self.pattern.atoms()
    }

    /// The filters beside them.
    pub fn filters(&self) -> &[Filter] {
        self.pattern.filters()
    }

    /// The selector and mode, if the query is `PATHS` or `CYCLES`.
    pub fn path_listing(&self) -> Option<(Selector, Mode)> {
        match self.form {
            Form::Paths(selector, mode) => Some((selector, mode)),
            Form::Ranked(_, mode) => Some((Selector::AnyShortest, mode)),
            Form::Cycles => Some((Selector::All, Mode::Simple)),
            _ => None,
        }
    }

    /// The k of `SHORTEST k`, which is `ANY SHORTEST` with more paths than one. 1 for any other query.
    pub fn paths_for_each_pair(&self) -> u64 {
        if let Form::Ranked(paths, _) = self.form { paths } else { 1 }
    }

    /// Whether the query is `CYCLES`.
    pub fn lists_cycles(&self) -> bool {
        self.form == Form::Cycles
    }

    /// What heads the answer's columns: a variable without its `?`, or as in `y.city` and
    /// `count(g)`. None for true or false, and for paths.
    pub fn columns(&self) -> Vec<&str> {
        match &self.form {
            Form::Everything => self.pattern.variables(),
            Form::Select(selected) => selected.iter().map(CompactString::as_str).collect(),
            _ => self.headings.iter().map(String::as_str).collect(),
        }
    }

    /// What is in those columns.
    pub fn selected(&self) -> Vec<Column> {
        match &self.form {
            Form::Table(columns) => columns.clone(),
            _ => self.columns().into_iter().map(Column::variable).collect(),
        }
    }

    /// Whether any column is more than a variable.
    pub fn has_values(&self) -> bool {
        matches!(self.form, Form::Table(_))
    }

    /// The `BY`.
    pub fn cost(&self) -> Option<&Cost> {
        self.cost.as_ref()
    }

    /// The `ORDER BY`.
    pub fn order(&self) -> &[(Column, Order)] {
        &self.order
    }

    /// The properties of edges that it names, each once.
    pub fn edge_properties(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.pattern.each_path(&mut |path| {
            if let Path::Where(_, condition) = path {
                condition.each_property(&mut |name| names.push(name));
            }
        });
        distinct(names.into_iter().chain(self.cost().map(Cost::property)))
    }

    /// The properties of vertices that it names, each once.
    pub fn vertex_properties(&self) -> Vec<&str> {
        let mut names = Vec::new();
        self.pattern.each_path(&mut |path| {
            if let Path::Passing { condition, .. } = path {
                condition.each_property(&mut |name| names.push(name));
            }
        });
        let columns = if let Form::Table(columns) = &self.form { &columns[..] } else { &[] };
        distinct(names.into_iter().chain(columns.iter().filter_map(Column::property)))
    }

    /// Fails as planning it on `graph` would, for a name or a property in a path, a cost or a column.
    pub fn check(&self, graph: &Graph) -> Result<()> {
        let mut binder = Binder::new(graph);
        self.pattern
            .all_atoms()
            .into_iter()
            .try_for_each(|atom| binder.path(atom.path()).map(drop))?;
        self.cost.iter().try_for_each(|cost| binder.cost(cost).map(drop))?;
        self.selected().iter().try_for_each(|column| binder.column(column).map(drop))
    }

    /// Whether the query is `COUNT`.
    pub fn is_count(&self) -> bool {
        self.count
    }

    /// The `LIMIT`.
    pub fn limit(&self) -> Option<u64> {
        self.limit
    }
}

impl<A: Into<Atom>> From<A> for Query {
    fn from(atom: A) -> Self {
        Self::unchecked(Form::Everything, Pattern::from(atom.into()))
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::BTreeSet::new();
    names.filter(|&name| seen.insert(name)).collect()
}

use compact_str::CompactString;
use serde::{Deserialize, Serialize};

use crate::limits::MAX_ATOMS;
use crate::{Error, Name, Path, Result};

/// One end of an atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Term(pub(crate) TermKind);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TermKind {
    Variable(CompactString),
    Constant(Name),
}

impl Term {
    /// The variable `?name`.
    pub fn variable(name: &str) -> Self {
        Self(TermKind::Variable(name.into()))
    }

    /// The vertex called `name`.
    pub fn constant(name: impl Into<Name>) -> Self {
        Self(TermKind::Constant(name.into()))
    }

    /// The variable's name without its `?`, if the term is one.
    pub fn as_variable(&self) -> Option<&str> {
        match &self.0 {
            TermKind::Variable(name) => Some(name),
            TermKind::Constant(_) => None,
        }
    }

    /// The vertex's name, if the term is a constant.
    pub fn as_constant(&self) -> Option<&Name> {
        match &self.0 {
            TermKind::Variable(_) => None,
            TermKind::Constant(name) => Some(name),
        }
    }
}

/// `source path target`: a path between two terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Atom {
    source: Term,
    path: Path,
    target: Term,
}

impl Atom {
    /// The atom `source path target`.
    pub fn new(source: Term, path: Path, target: Term) -> Self {
        Self { source, path, target }
    }

    /// The source and the target.
    pub fn ends(&self) -> [&Term; 2] {
        [&self.source, &self.target]
    }

    /// The path between them.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl From<Path> for Atom {
    /// `?source path ?target`.
    fn from(path: Path) -> Self {
        Self::new(Term::variable("source"), path, Term::variable("target"))
    }
}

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
    /// One of the shortest.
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
}

/// A whole query. Parse one from text, or build it:
///
/// ```
/// use pathlace_query_lang::{Atom, Path, Query, Term};
///
/// let atom = Atom::new(Term::constant("ada"), Path::label("knows").plus(), Term::variable("x"));
/// assert_eq!(Query::from(atom).limited(5), "ada knows+ ?x LIMIT 5".parse()?);
/// # Ok::<(), pathlace_query_lang::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Query {
    pub(crate) form: Form,
    atoms: Vec<Atom>,
    count: bool,
    limit: Option<u64>,
}

/// A deserialised query, before the checks that the constructors make.
#[derive(Deserialize)]
struct Unchecked {
    form: Form,
    atoms: Vec<Atom>,
    count: bool,
    limit: Option<u64>,
}

impl TryFrom<Unchecked> for Query {
    type Error = Error;

    fn try_from(Unchecked { form, atoms, count, limit }: Unchecked) -> Result<Self> {
        Ok(Self { count, limit, ..Self::checked(form, atoms)? })
    }
}

impl Query {
    /// The join of `atoms`, with a column for every variable.
    pub fn pattern(atoms: Vec<Atom>) -> Result<Self> {
        Self::checked(Form::Everything, atoms)
    }

    /// The join of `atoms`, with a column for each of `variables`.
    pub fn select(variables: &[&str], atoms: Vec<Atom>) -> Result<Self> {
        let variables = distinct(variables.iter().copied()).into_iter().map(Into::into).collect();
        Self::checked(Form::Select(variables), atoms)
    }

    /// Whether the join of `atoms` has any row.
    pub fn ask(atoms: Vec<Atom>) -> Result<Self> {
        Self::checked(Form::Ask, atoms)
    }

    /// The paths that match `atom`.
    pub fn paths(selector: Selector, mode: Mode, atom: Atom) -> Result<Self> {
        Self::checked(Form::Paths(selector, mode), vec![atom])
    }

    pub(crate) fn checked(form: Form, atoms: Vec<Atom>) -> Result<Self> {
        let most = if matches!(form, Form::Paths(..)) { 1 } else { MAX_ATOMS };
        if !(1..=most).contains(&atoms.len()) {
            return Err(Error::AtomCount);
        }
        let has = |found| atoms[0].path.any_outside_tests(found);
        let form = match form {
            Form::Select(selected) if selected.is_empty() => Form::Ask,
            form => form,
        };
        match &form {
            Form::Select(selected) => {
                let unbound = |name: &&CompactString| !variables(&atoms).any(|v| v == **name);
                if let Some(name) = selected.iter().find(unbound) {
                    return Err(Error::UnboundVariable(name.to_string()));
                }
            }
            Form::Paths(..) if has(|part| matches!(part, Path::Intersection(_))) => {
                return Err(Error::IntersectionInPaths);
            }
            Form::Paths(Selector::All, Mode::Walk)
                if has(|part| matches!(part, Path::Repeat(_, bounds) if bounds.max.is_none())) =>
            {
                return Err(Error::EndlessWalks);
            }
            _ => {}
        }
        Ok(Self { form, atoms, count: false, limit: None })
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

    /// The atoms; at least one.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// The selector and mode, if the query is `PATHS`.
    pub fn path_listing(&self) -> Option<(Selector, Mode)> {
        match self.form {
            Form::Paths(selector, mode) => Some((selector, mode)),
            _ => None,
        }
    }

    /// The variables that head the answer's columns. None for true or false, and for `PATHS`.
    pub fn columns(&self) -> Vec<&str> {
        match &self.form {
            Form::Everything => distinct(variables(&self.atoms)),
            Form::Select(selected) => selected.iter().map(CompactString::as_str).collect(),
            Form::Ask | Form::Paths(..) => Vec::new(),
        }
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
        Self { form: Form::Everything, atoms: vec![atom.into()], count: false, limit: None }
    }
}

fn variables(atoms: &[Atom]) -> impl Iterator<Item = &str> {
    atoms.iter().flat_map(Atom::ends).filter_map(Term::as_variable)
}

/// Drops repeats. It stops where no pattern could have more variables, to stay quick.
fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for name in names {
        if seen.len() <= 2 * MAX_ATOMS && !seen.contains(&name) {
            seen.push(name);
        }
    }
    seen
}

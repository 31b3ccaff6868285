//! Atoms, the filters beside them, and their terms.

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

/// What drops some rows of a pattern. Variables are named without their `?`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Filter {
    /// `?x != term`.
    Differs(String, Term),
    /// `?x IN (name, …)`.
    In(String, Vec<Name>),
    /// `NOT { … }`: drops the rows that a pattern can extend. Its other variables are its own.
    Not(Pattern),
}

/// Atoms that must all hold, and filters on their variables. Make one of an [`Atom`] or a list of them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pattern {
    pub(crate) atoms: Vec<Atom>,
    pub(crate) filters: Vec<Filter>,
}

impl Pattern {
    /// Adds `filter`.
    #[must_use]
    pub fn filter(mut self, filter: Filter) -> Self {
        self.filters.push(filter);
        self
    }

    /// The atoms outside `NOT`.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// The filters.
    pub fn filters(&self) -> &[Filter] {
        &self.filters
    }

    /// The variables of its [atoms](Self::atoms), each once.
    pub(crate) fn variables(&self) -> Vec<&str> {
        let mut seen = Vec::new();
        for name in self.atoms.iter().flat_map(Atom::ends).filter_map(Term::as_variable) {
            if !seen.contains(&name) {
                seen.push(name);
            }
        }
        seen
    }

    /// Its atoms, with those under `NOT`.
    pub(crate) fn all_atoms(&self) -> Vec<&Atom> {
        let negated = self.filters.iter().flat_map(|filter| match filter {
            Filter::Not(inner) => inner.all_atoms(),
            _ => Vec::new(),
        });
        self.atoms.iter().chain(negated).collect()
    }

    /// Visits every part of every path, in the order of their ends in the text.
    pub(crate) fn each_path<'p>(&'p self, visit: &mut impl FnMut(&'p Path)) {
        let mut open = Vec::from_iter(self.all_atoms().into_iter().map(Atom::path));
        let mut found = Vec::new();
        while let Some(path) = open.pop() {
            found.push(path);
            open.extend(path.parts());
        }
        found.into_iter().rev().for_each(visit);
    }

    /// Refuses too many members, and a filter on a variable that has no values.
    pub(crate) fn check(&self) -> Result<()> {
        match self.atoms.len() {
            1..=MAX_ATOMS if self.filters.is_empty() => Ok(()),
            1..=MAX_ATOMS => self.check_within(&[], &mut [MAX_ATOMS; 2]),
            _ => Err(Error::AtomCount),
        }
    }

    /// `room` is for atoms, and for filters.
    fn check_within(&self, outer: &[&str], room: &mut [usize; 2]) -> Result<()> {
        let [atoms, filters] = room;
        *atoms = atoms.checked_sub(self.atoms.len()).ok_or(Error::AtomCount)?;
        *filters = filters.checked_sub(self.filters.len()).ok_or(Error::TooManyFilters)?;
        let known = [outer, &self.variables()].concat();
        let check = |name: &str| {
            if known.contains(&name) {
                Ok(())
            } else {
                Err(Error::UnboundInFilter(name.to_owned()))
            }
        };
        self.filters.iter().try_for_each(|filter| match filter {
            Filter::Differs(variable, other) => {
                check(variable).and(other.as_variable().map_or(Ok(()), check))
            }
            Filter::In(variable, _) => check(variable),
            Filter::Not(inner) => inner.check_within(&known, room),
        })
    }
}

impl From<Vec<Atom>> for Pattern {
    fn from(atoms: Vec<Atom>) -> Self {
        Self { atoms, filters: Vec::new() }
    }
}

impl From<Atom> for Pattern {
    fn from(atom: Atom) -> Self {
        vec![atom].into()
    }
}

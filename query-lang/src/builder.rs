use std::collections::HashSet;

use crate::query::Form;
use crate::{
    Atom, Column, Cost, Error, Filter, Mode, Order, Path, Pattern, Query, Result, Selector, Term,
};

/// Builds any [`Query`], and checks that it has a meaning.
///
/// ```
/// use pathlace_query_lang::{Atom, Column, Cost, Order, Path, QueryBuilder, Term};
///
/// let atom = Atom::new(Term::constant("AUS"), Path::label("route").plus(), Term::variable("y"));
/// let nearest = QueryBuilder::select([Column::variable("y"), Column::Distance], atom)
///     .by(Cost::Sum("miles".into()))
///     .order_by(Column::Distance, Order::Ascending)
///     .build()?
///     .limited(5);
/// let text = "SELECT ?y DISTANCE { AUS route+ ?y } BY miles ORDER BY DISTANCE LIMIT 5";
/// assert_eq!(nearest, text.parse()?);
/// # Ok::<(), pathlace_query_lang::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct QueryBuilder(pub(crate) Query);

impl QueryBuilder {
    #[inline]
    fn of(form: Form, pattern: impl Into<Pattern>) -> Self {
        Self(Query::unchecked(form, pattern.into()))
    }

    /// The rows of `pattern`, with a column for every variable.
    pub fn pattern(pattern: impl Into<Pattern>) -> Self {
        Self::of(Form::Everything, pattern)
    }

    /// Its rows, with these `columns`.
    pub fn select(columns: impl IntoIterator<Item = Column>, pattern: impl Into<Pattern>) -> Self {
        Self::of(Form::Table(columns.into_iter().collect()), pattern)
    }

    /// Whether it has any row.
    pub fn ask(pattern: impl Into<Pattern>) -> Self {
        Self::of(Form::Ask, pattern)
    }

    /// The paths that match a pattern of one atom.
    pub fn paths(selector: Selector, mode: Mode, pattern: impl Into<Pattern>) -> Self {
        Self::of(Form::Paths(selector, mode), pattern)
    }

    /// The `k` cheapest of them, for each pair of ends.
    pub fn shortest(k: u64, mode: Mode, pattern: impl Into<Pattern>) -> Self {
        Self::of(Form::Ranked(k, mode), pattern)
    }

    /// The cycles that match `path`.
    pub fn cycles(path: Path) -> Self {
        Self::of(Form::Cycles, Atom::new(Term::variable(""), path, Term::variable("")))
    }

    /// Sets the cost of a path.
    pub fn by(mut self, cost: Cost) -> Self {
        self.0.cost = Some(cost);
        self
    }

    /// Sorts by `column`, where the columns that were named before it are equal.
    pub fn order_by(mut self, column: Column, order: Order) -> Self {
        self.0.order.push((column, order));
        self
    }

    /// The query, unless it has no meaning.
    #[inline]
    pub fn build(self) -> Result<Query> {
        let Self(mut query) = self;
        query.pattern.check()?;
        query.form = simplest(query.form);
        if let Form::Table(columns) = &query.form {
            query.headings = columns.iter().map(Column::heading).collect();
        }
        let has_costs = match query.path_listing() {
            Some(listing) => check_paths(&query, listing).map(|()| true)?,
            None => {
                matches!(query.form, Form::Select(_) | Form::Table(_)) && check_columns(&query)?
            }
        };
        if query.cost.is_some() && !has_costs {
            return Err(Error::MisplacedCost);
        }
        if !query.order.is_empty() {
            let columns = HashSet::<Column>::from_iter(query.selected());
            if let Some((column, _)) =
                query.order.iter().find(|(column, _)| !columns.contains(column))
            {
                return Err(Error::NotAColumn(column.to_string()));
            }
        }
        Ok(query)
    }
}

/// One form for each meaning.
#[inline]
fn simplest(form: Form) -> Form {
    match form {
        Form::Ranked(1, mode) => Form::Paths(Selector::AnyShortest, mode),
        Form::Select(variables) if variables.is_empty() => Form::Ask,
        Form::Table(mut columns) => {
            let mut seen = HashSet::new();
            columns.retain(|column| seen.insert(column.clone()));
            let variable = |column: &Column| {
                if let Column::Variable(name) = column { Some(name.into()) } else { None }
            };
            columns
                .iter()
                .map(variable)
                .collect::<Option<_>>()
                .map_or(Form::Table(columns), |all| simplest(Form::Select(all)))
        }
        form => form,
    }
}

fn has_intersection(atom: &Atom) -> bool {
    atom.path().any_outside_tests(|part| matches!(part, Path::Intersection(_)))
}

fn check_paths(query: &Query, listing: (Selector, Mode)) -> Result<()> {
    let is_endless = |part: &Path| matches!(part, Path::Repeat(_, bounds) if bounds.max.is_none());
    match query.atoms() {
        [atom] if has_intersection(atom) => Err(Error::IntersectionInPaths),
        [atom]
            if listing == (Selector::All, Mode::Walk)
                && atom.path().any_outside_tests(is_endless) =>
        {
            Err(Error::EndlessWalks)
        }
        [_] if query.filters().iter().any(|filter| matches!(filter, Filter::Not(_))) => {
            Err(Error::NotInPaths)
        }
        [_] => Ok(()),
        _ => Err(Error::AtomCount),
    }
}

/// Tells whether `DISTANCE` is among them.
fn check_columns(query: &Query) -> Result<bool> {
    let (columns, variables) = (query.selected(), query.pattern.variables());
    if let Some(name) =
        columns.iter().filter_map(Column::subject).find(|name| !variables.contains(name))
    {
        return Err(Error::UnboundVariable(name.to_owned()));
    }
    match query.atoms() {
        _ if !columns.contains(&Column::Distance) => Ok(false),
        [atom] if has_intersection(atom) => Err(Error::IntersectionInDistance),
        [_] if !columns.iter().any(Column::is_aggregate) => Ok(true),
        _ => Err(Error::MisplacedDistance),
    }
}

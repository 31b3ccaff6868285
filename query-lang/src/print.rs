//! Queries as text, with no more brackets than parsing them back takes.

use std::fmt::{self, Display, Formatter};

use pathlace_graph_core::Direction;

use crate::condition::LiteralKind;
use crate::name::Quoted;
use crate::parse::is_bare_property;
use crate::pattern::TermKind;
use crate::query::Form;
use crate::{
    Atom, Bounds, Column, Comparison, Condition, Cost, Filter, Literal, Mode, Order, Path, Pattern,
    Query, Selector, Term,
};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Alternative,
    Intersection,
    Complement,
    Sequence,
    Inverse,
    Repeat,
}

fn write_path(f: &mut Formatter<'_>, path: &Path, at_least: Level) -> fmt::Result {
    let level = match path {
        Path::Alternative(_) => Level::Alternative,
        Path::Intersection(_) => Level::Intersection,
        Path::Complement(_) => Level::Complement,
        Path::Sequence(_) => Level::Sequence,
        Path::Inverse(_) => Level::Inverse,
        _ => Level::Repeat,
    };
    if level < at_least {
        return write!(f, "({path})");
    }
    let mut list = |parts, sign, level| separated(f, parts, sign, |f, p| write_path(f, p, level));
    match path {
        Path::Alternative(parts) if parts.is_empty() => f.write_str("![()]"),
        Path::Sequence(parts) | Path::Intersection(parts) if parts.is_empty() => f.write_str("()"),
        Path::Alternative(parts) => list(parts, "|", Level::Intersection),
        Path::Intersection(parts) => list(parts, "&", Level::Complement),
        Path::Sequence(parts) => list(parts, "/", Level::Inverse),
        Path::Complement(inner) => {
            f.write_str("~")?;
            write_path(f, inner, Level::Sequence)
        }
        Path::Where(inner, condition) => write!(f, "({inner} WHERE {condition})"),
        Path::Passing { condition, negated } => {
            write!(f, "{}[WHERE {condition}]", if *negated { "!" } else { "" })
        }
        Path::Inverse(inner) => {
            f.write_str("^")?;
            write_path(f, inner, Level::Repeat)
        }
        Path::Repeat(inner, bounds) => {
            write_path(f, inner, Level::Repeat)?;
            bounds.fmt(f)
        }
        // Bare, `a limit 5` would read as a path with a `LIMIT`.
        Path::Label(name) if name.is_word_for("limit") => write!(f, "({name})"),
        Path::Label(name) => name.fmt(f),
        Path::Any => f.write_str("_"),
        Path::Identity => f.write_str("()"),
        Path::IdKeyword => f.write_str("id"),
        Path::Except(members) => {
            let (open, close) = if members.len() == 1 { ("!", "") } else { ("!(", ")") };
            f.write_str(open)?;
            separated(f, members, "|", |f, (direction, name)| {
                write!(f, "{}{name}", if *direction == Direction::Backward { "^" } else { "" })
            })?;
            f.write_str(close)
        }
        Path::Test { path, target, negated } => {
            write!(f, "{}[{path}", if *negated { "!" } else { "" })?;
            target.iter().try_for_each(|target| write!(f, " {target}"))?;
            f.write_str("]")
        }
    }
}

fn separated<T>(
    f: &mut Formatter<'_>,
    items: &[T],
    separator: &str,
    mut write: impl FnMut(&mut Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    items.iter().enumerate().try_for_each(|(index, item)| {
        f.write_str(if index == 0 { "" } else { separator })?;
        write(f, item)
    })
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_path(f, self, Level::Alternative)
    }
}

impl Display for Bounds {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (0, None) => f.write_str("*"),
            (1, None) => f.write_str("+"),
            (0, Some(1)) => f.write_str("?"),
            (min, None) => write!(f, "{{{min},}}"),
            (min, Some(max)) if min == max => write!(f, "{{{min}}}"),
            (min, Some(max)) => write!(f, "{{{min},{max}}}"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.0 {
            TermKind::Variable(name) => write!(f, "?{name}"),
            TermKind::Constant(name) => name.fmt(f),
        }
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [source, target] = self.ends();
        write!(f, "{source} {} {target}", self.path())
    }
}

impl Display for Selector {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::All => "ALL",
            Self::Any => "ANY",
            Self::AnyShortest => "ANY SHORTEST",
            Self::AllShortest => "ALL SHORTEST",
        })
    }
}

impl Display for Mode {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Walk => "WALK",
            Self::Trail => "TRAIL",
            Self::Simple => "SIMPLE",
            Self::Acyclic => "ACYCLIC",
        })
    }
}

impl Display for Filter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Differs(variable, other) => write!(f, "?{variable} != {other}"),
            Self::In(variable, names) => write!(f, "?{variable} IN ({})", Listed(names, ", ")),
            Self::Not(pattern) => write!(f, "NOT {{ {pattern} }}"),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let between = if self.atoms().is_empty() || self.filters().is_empty() { "" } else { " . " };
        write!(f, "{}{between}{}", Listed(self.atoms(), " . "), Listed(self.filters(), " . "))
    }
}

/// As a query spells it. An answer has its [heading](Column::heading).
impl Display for Column {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(variable) = self.subject() else { return f.write_str("DISTANCE") };
        let property =
            self.property().map(|name| format!(".{}", PropertyName(name))).unwrap_or_default();
        match self.function() {
            Some(function) => write!(f, "{function}(?{variable}{property})"),
            None => write!(f, "?{variable}{property}"),
        }
    }
}

impl Display for Cost {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let last = if matches!(self, Self::Last(_)) { "LAST " } else { "" };
        write!(f, "BY {last}{}", PropertyName(self.property()))
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let pattern = &self.pattern;
        f.write_str(if self.is_count() { "COUNT " } else { "" })?;
        match &self.form {
            Form::Everything => pattern.fmt(f),
            Form::Select(_) | Form::Table(_) => {
                write!(f, "SELECT {} {{ {pattern} }}", Listed(&self.selected(), " "))
            }
            Form::Ask => write!(f, "ASK {{ {pattern} }}"),
            Form::Paths(selector, mode) => write!(f, "PATHS {selector} {mode} {pattern}"),
            Form::Ranked(paths, mode) => write!(f, "PATHS SHORTEST {paths} {mode} {pattern}"),
            // Without brackets, `COUNT CYCLES p` would be an atom.
            Form::Cycles => match self.atoms()[0].path() {
                path @ (Path::Repeat(..) | Path::Where(..)) => write!(f, "CYCLES {path}"),
                path => write!(f, "CYCLES ({path})"),
            },
        }?;
        self.cost().iter().try_for_each(|cost| write!(f, " {cost}"))?;
        for (place, (column, order)) in self.order().iter().enumerate() {
            let lead = if place == 0 { " ORDER BY" } else { "," };
            write!(f, "{lead} {column}{}", if *order == Order::Descending { " DESC" } else { "" })?;
        }
        self.limit().iter().try_for_each(|limit| write!(f, " LIMIT {limit}"))
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        })
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.0 {
            // This way a whole one keeps its point.
            LiteralKind::Real(bits) => write!(f, "{:?}", f64::from_bits(*bits)),
            LiteralKind::Text(text) => Quoted(text).fmt(f),
            _ => self.value().fmt(f),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let bracketed = |f: &mut Formatter<'_>, part: &Self| match (self, part) {
            (Self::Or(_), Self::And(_)) => part.fmt(f),
            (_, Self::And(_) | Self::Or(_)) => write!(f, "({part})"),
            _ => part.fmt(f),
        };
        match self {
            Self::Compare(name, comparison, value) => {
                write!(f, "{} {comparison} {value}", PropertyName(name))
            }
            Self::Previous(name, comparison, previous, offset) => {
                write!(
                    f,
                    "{} {comparison} PREVIOUS {}",
                    PropertyName(name),
                    PropertyName(previous)
                )?;
                match offset.to_string() {
                    zero if zero == "0" => Ok(()),
                    negative if negative.starts_with('-') => write!(f, " - {}", &negative[1..]),
                    positive => write!(f, " + {positive}"),
                }
            }
            Self::In(name, values) => {
                write!(f, "{} IN ({})", PropertyName(name), Listed(values, ", "))
            }
            Self::IsNull(name) => write!(f, "{} IS NULL", PropertyName(name)),
            Self::Not(inner) => match &**inner {
                Self::IsNull(name) => write!(f, "{} IS NOT NULL", PropertyName(name)),
                inner => f.write_str("NOT ").and_then(|()| bracketed(f, inner)),
            },
            Self::And(parts) => separated(f, parts, " AND ", bracketed),
            Self::Or(parts) => separated(f, parts, " OR ", bracketed),
        }
    }
}

/// Displays the name of a property as a query spells it: bare, or in quotes.
#[derive(Clone, Copy, Debug)]
pub struct PropertyName<'n>(&'n str);

impl<'n> PropertyName<'n> {
    /// For the property called `name`.
    pub fn new(name: &'n str) -> Self {
        Self(name)
    }
}

impl Display for PropertyName<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if is_bare_property(self.0) { f.write_str(self.0) } else { Quoted(self.0).fmt(f) }
    }
}

/// Items, and what stands between them.
struct Listed<'l, T>(&'l [T], &'static str);

impl<T: Display> Display for Listed<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        separated(f, self.0, self.1, |f, item| item.fmt(f))
    }
}

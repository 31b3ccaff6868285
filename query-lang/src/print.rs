//! Queries as text, with no more brackets than parsing them back takes.

use std::fmt::{self, Display, Formatter};

use pathlace_graph_core::Direction;

use crate::query::{Form, TermKind};
use crate::{Atom, Bounds, Mode, Path, Query, Selector, Term};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Alternative,
    Intersection,
    Sequence,
    Inverse,
    Repeat,
}

fn write_path(f: &mut Formatter<'_>, path: &Path, at_least: Level) -> fmt::Result {
    let level = match path {
        Path::Alternative(_) => Level::Alternative,
        Path::Intersection(_) => Level::Intersection,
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
        Path::Intersection(parts) => list(parts, "&", Level::Sequence),
        Path::Sequence(parts) => list(parts, "/", Level::Inverse),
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

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.is_count() { "COUNT " } else { "" })?;
        match &self.form {
            Form::Everything => Ok(()),
            Form::Select(variables) => write!(f, "SELECT ?{} {{ ", variables.join(" ?")),
            Form::Ask => f.write_str("ASK { "),
            Form::Paths(selector, mode) => write!(f, "PATHS {selector} {mode} "),
        }?;
        separated(f, self.atoms(), " . ", |f, atom| atom.fmt(f))?;
        f.write_str(if matches!(self.form, Form::Select(_) | Form::Ask) { " }" } else { "" })?;
        self.limit().iter().try_for_each(|limit| write!(f, " LIMIT {limit}"))
    }
}

//! The grammar of paths and names.

use compact_str::{CompactString, format_compact};
use pathlace_graph_core::Direction;

use super::tokens::unescape;
use super::{Kind, Parsed, Parser, Problem};
use crate::limits::MAX_DEPTH;
use crate::name::Spelling;
use crate::{Bounds, Error, Name, Path};

pub(super) const A_PATH: &str = "a path";

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Parsed<Path> {
        self.joined(b'|', Path::Alternative, Self::intersection)
    }

    fn intersection(&mut self) -> Parsed<Path> {
        let start = self.at;
        let path = self.joined(b'&', Path::Intersection, |parser| {
            let is_complement = parser.sign(b'~');
            let chain = parser.joined(b'/', Path::Sequence, Self::step)?;
            Ok(if is_complement { Path::Complement(Box::new(chain)) } else { chain })
        })?;
        let is_complement = |part: &Path| matches!(part, Path::Complement(_));
        if self.tokens[start].kind == Kind::Sign(b'~')
            && (is_complement(&path) || path.parts().iter().all(is_complement))
        {
            return Err(self.refuse(start, Error::LoneComplement));
        }
        Ok(path)
    }

    fn joined(
        &mut self,
        sign: u8,
        join: fn(Vec<Path>) -> Path,
        part: impl Fn(&mut Self) -> Parsed<Path>,
    ) -> Parsed<Path> {
        let first = part(self)?;
        if !self.sign(sign) {
            return Ok(first);
        }
        let mut parts = vec![first, part(self)?];
        while self.sign(sign) {
            parts.push(part(self)?);
        }
        Ok(join(parts))
    }

    fn step(&mut self) -> Parsed<Path> {
        let tallest_sibling = std::mem::take(&mut self.height);
        let inverse = self.sign(b'^');
        let mut path = self.primary()?;
        while let Some(bounds) = self.repeat()? {
            self.height += 1;
            self.check_depth()?;
            path = Path::Repeat(Box::new(path), bounds);
        }
        self.height = self.height.max(tallest_sibling);
        Ok(if inverse { path.inverse() } else { path })
    }

    pub(super) fn check_depth(&mut self) -> Parsed<()> {
        if self.depth + self.height > MAX_DEPTH {
            return Err(self.refuse(self.at - 1, Error::TooDeep));
        }
        Ok(())
    }

    /// The path after an opening bracket.
    fn nested(&mut self) -> Parsed<Path> {
        self.depth += 1;
        self.check_depth()?;
        let path = self.path()?;
        self.depth -= 1;
        self.height += 1;
        Ok(path)
    }

    fn repeat(&mut self) -> Parsed<Option<Bounds>> {
        let Kind::Sign(sign @ (b'*' | b'+' | b'?' | b'{')) = self.peek().kind else {
            return Ok(None);
        };
        self.at += 1;
        Ok(Some(match sign {
            b'*' => Bounds::STAR,
            b'+' => Bounds::PLUS,
            b'?' => Bounds::OPTIONAL,
            _ => self.bounds()?,
        }))
    }

    fn bounds(&mut self) -> Parsed<Bounds> {
        let start = self.at;
        let low = self.integer()?;
        let (min, max) = match (low, self.sign(b',')) {
            (low, true) => (low.unwrap_or(0), self.integer()?),
            (Some(exact), false) => (exact, Some(exact)),
            (None, false) => return Err(self.expected("a whole number or `,`")),
        };
        self.expect(Kind::Sign(b'}'), "`}`")?;
        Bounds { min, max }.checked().map_err(|error| self.refuse(start, error))
    }

    fn primary(&mut self) -> Parsed<Path> {
        if self.sign(b'(') {
            if self.sign(b')') {
                return Ok(Path::Identity);
            }
            let mut path = self.nested()?;
            if self.take(Kind::Where).is_some() {
                path = self.filtered(path)?;
            }
            return self.expect(Kind::Sign(b')'), "`)`").map(|_| path);
        }
        let negated = self.sign(b'!');
        if self.sign(b'[') {
            if self.take(Kind::Where).is_some() {
                let condition = Box::new(self.vertex_condition()?);
                return self
                    .expect(Kind::Sign(b']'), "AND, OR or `]`")
                    .map(|_| Path::Passing { condition, negated });
            }
            let path = Box::new(self.nested()?);
            let has_target = matches!(self.peek().kind, Kind::Word | Kind::Iri | Kind::Quoted);
            let target = has_target.then(|| self.name("a name")).transpose()?;
            self.expect(Kind::Sign(b']'), "`]`")?;
            return Ok(Path::Test { path, target, negated });
        }
        if negated {
            return self.excluded();
        }
        let name = self.name(A_PATH)?;
        Ok(match (&name.spelling, name.text.as_str()) {
            (Spelling::Word, "_") => Path::Any,
            (Spelling::Word, "id") => Path::IdKeyword,
            _ => Path::Label(name),
        })
    }

    fn excluded(&mut self) -> Parsed<Path> {
        let listed = self.sign(b'(');
        let mut members = Vec::new();
        while members.is_empty() || listed && self.sign(b'|') {
            let direction = if self.sign(b'^') { Direction::Backward } else { Direction::Forward };
            members.push((direction, self.name("a label to exclude")?));
        }
        if listed {
            self.expect(Kind::Sign(b')'), "`|` or `)`")?;
        }
        Ok(Path::Except(members))
    }

    pub(super) fn name(&mut self, what: &'static str) -> Parsed<Name> {
        let Some(quoted) = self.take(Kind::Quoted) else { return self.unquoted_name(what) };
        let text = self.unescaped(quoted)?;
        let is_caret = |at: usize| self.tokens[at].kind == Kind::Sign(b'^');
        let spelling = if is_caret(self.at) && is_caret(self.at + 1) {
            self.at += 2;
            Spelling::Typed(Box::new(self.unquoted_name("a datatype")?))
        } else if self.sign(b'@') {
            Spelling::Language(self.expect(Kind::Word, "a language tag")?.into())
        } else {
            Spelling::Quoted
        };
        Ok(Name { text, spelling })
    }

    /// What the `quoted` token that was just taken stands for.
    pub(super) fn unescaped(&mut self, quoted: &str) -> Parsed<CompactString> {
        let bad_escape =
            r#"unknown escape; the escapes are \" \\ \t \n \r \b \f \uXXXX and \UXXXXXXXX"#;
        unescape(&quoted[1..quoted.len() - 1])
            .ok_or_else(|| self.blame(self.at - 1, Problem::Other(bad_escape)))
    }

    fn unquoted_name(&mut self, what: &'static str) -> Parsed<Name> {
        if let Some(iri) = self.take(Kind::Iri) {
            return Ok(Name { text: iri[1..iri.len() - 1].into(), spelling: Spelling::Iri });
        }
        let word = self.expect(Kind::Word, what)?;
        let expanded = self.prefixes.iter().rev().find_map(|(prefix, iri)| {
            word.strip_prefix(prefix).map(|local| format_compact!("{iri}{local}"))
        });
        Ok(match expanded {
            Some(text) => Name { text, spelling: Spelling::Iri },
            None => Name { text: word.into(), spelling: Spelling::Word },
        })
    }
}

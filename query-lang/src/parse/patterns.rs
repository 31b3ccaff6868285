//! The grammar of atoms and filters.

use super::{Kind, Parsed, Parser};
use crate::{Atom, Filter, Pattern, Term};

impl Parser<'_> {
    pub(super) fn braced_pattern(&mut self) -> Parsed<Pattern> {
        self.keyword("where");
        self.expect(Kind::Sign(b'{'), "`{`")?;
        let pattern = self.pattern()?;
        self.expect(Kind::Sign(b'}'), "`.` or `}`").map(|_| pattern)
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let mut pattern = Pattern::default();
        loop {
            match self.filter()? {
                Some(filter) => pattern.filters.push(filter),
                None => pattern.atoms.push(self.atom()?),
            }
            if !self.sign(b'.') || self.is_at_the_end_of_a_pattern() {
                return Ok(pattern);
            }
        }
    }

    fn is_at_the_end_of_a_pattern(&mut self) -> bool {
        let start = self.at;
        let is_at_the_end = matches!(self.peek().kind, Kind::Sign(b'}') | Kind::End)
            || self.kind_ahead(2) == Kind::End && self.keyword("limit")
            || self.late_keyword("order") && self.keyword("by");
        self.at = start;
        is_at_the_end
    }

    /// None if no filter comes next. No atom starts as one does.
    #[inline]
    pub(super) fn filter(&mut self) -> Parsed<Option<Filter>> {
        let (first, start) = (self.spelled(self.peek()), self.at);
        Ok(match [self.peek().kind, self.kind_ahead(1), self.kind_ahead(2)] {
            [Kind::Variable, Kind::Sign(b'!'), Kind::Sign(b'=')] => {
                self.at += 3;
                Some(Filter::Differs(first[1..].to_owned(), self.term()?))
            }
            [Kind::Variable, Kind::Word, Kind::Sign(b'(')]
                if self.spelled(self.tokens[start + 1]).eq_ignore_ascii_case("in") =>
            {
                self.at += 2;
                Some(Filter::In(
                    first[1..].to_owned(),
                    self.bracketed_list(|parser| parser.name("a name"))?,
                ))
            }
            [Kind::Word, Kind::Sign(b'{'), _] if self.keyword("not") => {
                self.depth += 1;
                self.check_depth()?;
                let pattern = self.braced_pattern()?;
                self.depth -= 1;
                Some(Filter::Not(pattern))
            }
            _ => None,
        })
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        Ok(Atom::new(self.term()?, self.path()?, self.term()?))
    }

    fn term(&mut self) -> Parsed<Term> {
        match self.take(Kind::Variable) {
            Some(variable) => Ok(Term::variable(&variable[1..])),
            None => self.name("a variable or a name").map(Term::constant),
        }
    }
}

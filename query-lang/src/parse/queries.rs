//! The grammar of whole queries.

use super::{Kind, Misfit, Parsed, Parser};
use crate::{Atom, Error, Mode, Pattern, Query, QueryBuilder, Selector};

const SELECTORS: [(&[&str], Selector); 5] = [
    (&["all", "shortest"], Selector::AllShortest),
    (&["any", "shortest"], Selector::AnyShortest),
    (&["all"], Selector::All),
    (&["any"], Selector::Any),
    (&[], Selector::All),
];

const MODES: [(&[&str], Mode); 5] = [
    (&["walk"], Mode::Walk),
    (&["trail"], Mode::Trail),
    (&["simple"], Mode::Simple),
    (&["acyclic"], Mode::Acyclic),
    (&[], Mode::Walk),
];

impl Parser<'_> {
    pub(super) fn query(&mut self) -> Parsed<Query> {
        while self.after("prefix", Self::declaration).is_ok() {}
        self.attempt(Self::counted_body).or_else(|misfit| {
            // `prefix a: <b>` is also an atom.
            self.prefixes.pop().ok_or(misfit)?;
            self.at -= 3;
            self.body()
        })
    }

    fn declaration(&mut self) -> Parsed<()> {
        if !self.spelled(self.peek()).ends_with(':') {
            return Err(self.expected("a prefix that ends in `:`"));
        }
        let prefix = self.expect(Kind::Word, "a prefix")?;
        let iri = self.expect(Kind::Iri, "an IRI in `<…>`")?;
        self.prefixes.push((prefix, &iri[1..iri.len() - 1]));
        Ok(())
    }

    fn counted_body(&mut self) -> Parsed<Query> {
        self.after("count", Self::body).map(Query::counted).or_else(|_| self.body())
    }

    /// The body and all that follows it.
    fn body(&mut self) -> Parsed<Query> {
        self.after("select", Self::select)
            .or_else(|_| self.after("ask", Self::ask))
            .or_else(|_| self.after("paths", Self::paths))
            .or_else(|_| {
                if self.has_late_keywords {
                    self.after("cycles", Self::cycles)
                } else {
                    Err(Misfit)
                }
            })
            .or_else(|_| self.attempt(Self::lone_path))
            .or_else(|_| self.attempt(Self::bare_pattern))
    }

    fn select(&mut self) -> Parsed<Query> {
        self.keyword("distinct");
        if self.sign(b'*') {
            let pattern = self.braced_pattern()?;
            return self.finish(QueryBuilder::pattern(pattern));
        }
        let mut columns = vec![self.column()?.ok_or_else(|| self.expected("`*` or a variable"))?];
        while let Some(column) = self.column()? {
            columns.push(column);
        }
        let pattern = self.braced_pattern()?;
        self.finish(QueryBuilder::select(columns, pattern))
    }

    fn ask(&mut self) -> Parsed<Query> {
        let pattern = self.braced_pattern()?;
        self.finish(QueryBuilder::ask(pattern))
    }

    fn paths(&mut self) -> Parsed<Query> {
        self.attempt(Self::ranked_paths).or_else(|Misfit| {
            let reading = SELECTORS.iter().find_map(|&(words, selector)| {
                let query = |mode, pattern| QueryBuilder::paths(selector, mode, pattern);
                self.after_all(words, |parser| parser.mode_and_atom(query)).ok()
            });
            reading.ok_or(Misfit)
        })
    }

    fn ranked_paths(&mut self) -> Parsed<Query> {
        let Some(paths) =
            self.late_keyword("shortest").then(|| self.integer()).transpose()?.flatten()
        else {
            return Err(Misfit);
        };
        self.mode_and_atom(|mode, pattern| QueryBuilder::shortest(paths, mode, pattern))
    }

    fn mode_and_atom(&mut self, query: impl Fn(Mode, Pattern) -> QueryBuilder) -> Parsed<Query> {
        let reading = MODES.iter().find_map(|&(words, mode)| {
            self.after_all(words, |parser| {
                let mut pattern = Pattern::from(parser.atom()?);
                while parser.sign(b'.') {
                    let filter = parser
                        .filter()?
                        .ok_or_else(|| parser.expected("a filter, since PATHS has one atom"))?;
                    pattern = pattern.filter(filter);
                }
                parser.finish(query(mode, pattern))
            })
            .ok()
        });
        reading.ok_or(Misfit)
    }

    /// Tries all of `keywords` and then `rule`.
    fn after_all(
        &mut self,
        keywords: &[&str],
        rule: impl FnOnce(&mut Self) -> Parsed<Query>,
    ) -> Parsed<Query> {
        self.attempt(|parser| {
            if keywords.iter().all(|word| parser.keyword(word)) {
                rule(parser)
            } else {
                Err(Misfit)
            }
        })
    }

    fn cycles(&mut self) -> Parsed<Query> {
        let path = self.path()?;
        self.finish(QueryBuilder::cycles(path))
    }

    fn lone_path(&mut self) -> Parsed<Query> {
        if self.peek().kind == Kind::Variable {
            return Err(Misfit);
        }
        let path = self.path()?;
        // Most often this is the first name of an atom, and then nothing need be built.
        if !self.has_late_keywords {
            let limit = self.ending()?;
            return Ok(limit.into_iter().fold(Query::from(path), Query::limited));
        }
        self.finish(QueryBuilder::pattern(Atom::from(path)))
    }

    fn bare_pattern(&mut self) -> Parsed<Query> {
        let pattern = self.pattern()?;
        self.finish(QueryBuilder::pattern(pattern))
    }

    fn ending(&mut self) -> Parsed<Option<u64>> {
        let mut limit = None;
        if self.keyword("limit") {
            limit = Some(self.integer()?.ok_or_else(|| self.expected("a whole number"))?);
        }
        self.expect(Kind::End, "the end of the query")?;
        Ok(limit)
    }

    /// Reads to the end, and only then reports a query that is well formed but has no meaning.
    #[inline]
    fn finish(&mut self, query: QueryBuilder) -> Parsed<Query> {
        let body_end = self.at;
        let (query, limit) = (self.cost_and_order(query)?, self.ending()?);
        let query = query.build().map_err(|error| match error {
            Error::MisplacedCost | Error::NotAColumn(_) => self.refuse(body_end, error),
            _ => self.refuse_query(error),
        })?;
        Ok(limit.into_iter().fold(query, Query::limited))
    }

    fn refuse_query(&mut self, error: Error) -> Misfit {
        let mut open_tests = 0;
        let culprit =
            self.tokens.windows(2).position(|pair| {
                let (token, next) = (pair[0], pair[1]);
                open_tests += i32::from(token.kind == Kind::Sign(b'['));
                open_tests -= i32::from(token.kind == Kind::Sign(b']'));
                match (&error, token.kind) {
                    _ if open_tests > 0 => false,
                    (
                        Error::UnboundVariable(name) | Error::UnboundInFilter(name),
                        Kind::Variable,
                    ) => self.spelled(token)[1..] == *name,
                    (Error::MisplacedDistance, Kind::Word) => {
                        self.spelled(token).eq_ignore_ascii_case("distance")
                    }
                    (Error::NotInPaths, Kind::Word) => {
                        self.spelled(token).eq_ignore_ascii_case("not")
                    }
                    (Error::EndlessWalks, Kind::Sign(b',')) => next.kind == Kind::Sign(b'}'),
                    (Error::EndlessWalks, Kind::Sign(b'*' | b'+'))
                    | (
                        Error::IntersectionInPaths | Error::IntersectionInDistance,
                        Kind::Sign(b'&'),
                    ) => true,
                    _ => false,
                }
            });
        self.refuse(culprit.unwrap_or(self.at), error)
    }
}

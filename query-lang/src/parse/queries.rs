//! The grammar of whole queries.

use super::{Kind, Misfit, Parsed, Parser};
use crate::{Atom, Error, Mode, Query, Selector, Term};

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
            .or_else(|_| self.attempt(Self::lone_path))
            .or_else(|_| self.attempt(Self::bare_pattern))
    }

    fn select(&mut self) -> Parsed<Query> {
        self.keyword("distinct");
        let mut variables = Vec::new();
        if !self.sign(b'*') {
            variables.push(&self.expect(Kind::Variable, "`*` or a variable")?[1..]);
            variables.extend(std::iter::from_fn(|| Some(&self.take(Kind::Variable)?[1..])));
        }
        let atoms = self.braced_pattern()?;
        let all = variables.is_empty();
        self.finish(if all { Query::pattern(atoms) } else { Query::select(&variables, atoms) })
    }

    fn ask(&mut self) -> Parsed<Query> {
        let atoms = self.braced_pattern()?;
        self.finish(Query::ask(atoms))
    }

    fn paths(&mut self) -> Parsed<Query> {
        let mut readings = SELECTORS.iter().flat_map(|s| MODES.iter().map(move |m| (s, m)));
        let reading = readings.find_map(|(&(first, selector), &(second, mode))| {
            self.attempt(|parser| {
                if !first.iter().chain(second).all(|word| parser.keyword(word)) {
                    return Err(Misfit);
                }
                let atom = parser.atom()?;
                parser.finish(Query::paths(selector, mode, atom))
            })
            .ok()
        });
        reading.ok_or(Misfit)
    }

    fn lone_path(&mut self) -> Parsed<Query> {
        if self.peek().kind == Kind::Variable {
            return Err(Misfit);
        }
        let path = self.path()?;
        let limit = self.ending()?;
        Ok(limit.into_iter().fold(Query::from(path), Query::limited))
    }

    fn bare_pattern(&mut self) -> Parsed<Query> {
        let atoms = self.pattern()?;
        self.finish(Query::pattern(atoms))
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
    fn finish(&mut self, query: crate::Result<Query>) -> Parsed<Query> {
        let limit = self.ending()?;
        let query = query.map_err(|error| self.refuse_query(error))?;
        Ok(limit.into_iter().fold(query, Query::limited))
    }

    fn refuse_query(&mut self, error: Error) -> Misfit {
        let mut open_tests = 0;
        let culprit = self.tokens.windows(2).position(|pair| {
            let (token, next) = (pair[0], pair[1]);
            open_tests += i32::from(token.kind == Kind::Sign(b'['));
            open_tests -= i32::from(token.kind == Kind::Sign(b']'));
            match (&error, token.kind) {
                _ if open_tests > 0 => false,
                (Error::UnboundVariable(name), Kind::Variable) => self.spelled(token)[1..] == *name,
                (Error::EndlessWalks, Kind::Sign(b',')) => next.kind == Kind::Sign(b'}'),
                (Error::EndlessWalks, Kind::Sign(b'*' | b'+'))
                | (Error::IntersectionInPaths, Kind::Sign(b'&')) => true,
                _ => false,
            }
        });
        self.refuse(culprit.unwrap_or(self.at), error)
    }

    fn braced_pattern(&mut self) -> Parsed<Vec<Atom>> {
        self.keyword("where");
        self.expect(Kind::Sign(b'{'), "`{`")?;
        let atoms = self.pattern()?;
        self.expect(Kind::Sign(b'}'), "`.` or `}`")?;
        Ok(atoms)
    }

    fn pattern(&mut self) -> Parsed<Vec<Atom>> {
        let mut atoms = vec![self.atom()?];
        while self.sign(b'.') {
            let start = self.at;
            let is_last = matches!(self.peek().kind, Kind::Sign(b'}') | Kind::End)
                || self.keyword("limit")
                    && matches!(self.tokens.get(start + 2), Some(t) if t.kind == Kind::End);
            self.at = start;
            if is_last {
                break;
            }
            atoms.push(self.atom()?);
        }
        Ok(atoms)
    }

    fn atom(&mut self) -> Parsed<Atom> {
        Ok(Atom::new(self.term()?, self.path()?, self.term()?))
    }

    fn term(&mut self) -> Parsed<Term> {
        match self.take(Kind::Variable) {
            Some(variable) => Ok(Term::variable(&variable[1..])),
            None => self.name("a variable or a name").map(Term::constant),
        }
    }
}

//! The parser: recursive descent over tokens.
//!
//! Keywords are not reserved. Where a word could be one, that reading is tried first, and the
//! parser backs up if the rest of the query does not fit it. Only a query's first few words can
//! be read two ways, so the time stays linear. If no reading fits, the one that got furthest
//! supplies the error.
//!
//! `BY`, `ORDER BY`, `CYCLES` and `SHORTEST k` are *late* keywords. They count only if the query has
//! no reading without them, since `a BY b` is an atom.

mod columns;
mod conditions;
mod diagnose;
mod paths;
mod patterns;
mod queries;
mod tokens;

use std::str::FromStr;

pub(crate) use conditions::is_bare_property;
pub(crate) use tokens::is_word;
use tokens::{Kind, Token, Tokens, tokenize};

use crate::limits::MAX_LENGTH;
use crate::{Error, Path, Query, Result};

pub(crate) fn is_keyword(word: &str) -> bool {
    const KEYWORDS: [&str; 15] = [
        "prefix", "count", "limit", "select", "distinct", "where", "ask", "paths", "all", "any",
        "shortest", "walk", "trail", "simple", "acyclic",
    ];
    KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}

impl FromStr for Query {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Parser::run(text, |parser| {
            parser.query().or_else(|Misfit| {
                (parser.at, parser.furthest, parser.has_late_keywords) = (0, None, true);
                parser.prefixes.clear();
                parser.query()
            })
        })
    }
}

impl FromStr for Path {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Parser::run(text, |parser| {
            let path = parser.path()?;
            parser.expect(Kind::End, "the end of the path").map(|_| path)
        })
    }
}

/// What is wrong at a token.
#[derive(Clone, Debug)]
enum Problem {
    Expected(&'static str),
    /// The grammar is met, but the meaning is not.
    Refused(Box<Error>),
    Other(&'static str),
}

/// A reading did not fit. The parser has noted why.
struct Misfit;

type Parsed<T> = std::result::Result<T, Misfit>;

struct Parser<'t> {
    text: &'t str,
    tokens: Tokens,
    at: usize,
    /// Declared (prefix, IRI), each prefix with its colon.
    prefixes: Vec<(&'t str, &'t str)>,
    /// Brackets open around the current token.
    depth: usize,
    /// The tallest nest of brackets and repeats inside the current step.
    height: usize,
    has_late_keywords: bool,
    /// How far the best reading got, the token that it blames, and why.
    furthest: Option<(usize, usize, Problem)>,
}

impl<'t> Parser<'t> {
    fn run<T>(text: &'t str, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Result<T> {
        if text.len() > MAX_LENGTH {
            return Err(Error::TooLong);
        }
        let (tokens, prefixes) = (tokenize(text), Vec::new());
        let mut parser = Self {
            text,
            tokens,
            at: 0,
            prefixes,
            depth: 0,
            height: 0,
            has_late_keywords: false,
            furthest: None,
        };
        rule(&mut parser).map_err(|Misfit| parser.diagnose())
    }

    fn peek(&self) -> Token {
        self.tokens[self.at]
    }

    fn spelled(&self, token: Token) -> &'t str {
        &self.text[token.span()]
    }

    /// Takes the next token if it is of `kind`, and gives its text.
    #[inline]
    fn take(&mut self, kind: Kind) -> Option<&'t str> {
        let token = Some(self.peek()).filter(|token| token.kind == kind)?;
        self.at += usize::from(kind != Kind::End);
        Some(self.spelled(token))
    }

    #[inline]
    fn sign(&mut self, sign: u8) -> bool {
        let found = matches!(self.peek().kind, Kind::Sign(next) if next == sign);
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn keyword(&mut self, keyword: &str) -> bool {
        let token = self.peek();
        let found = token.kind == Kind::Word && self.spelled(token).eq_ignore_ascii_case(keyword);
        self.at += usize::from(found);
        found
    }

    #[inline]
    fn late_keyword(&mut self, keyword: &str) -> bool {
        self.has_late_keywords && self.keyword(keyword)
    }

    /// The kind of the token that is so many after the next.
    #[inline]
    fn kind_ahead(&self, tokens: usize) -> Kind {
        self.tokens.get(self.at + tokens).map_or(Kind::End, |token| token.kind)
    }

    /// One or more `item`s in brackets, with commas between.
    fn bracketed_list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(Kind::Sign(b'('), "`(`")?;
        let mut items = vec![item(self)?];
        while self.sign(b',') {
            items.push(item(self)?);
        }
        self.expect(Kind::Sign(b')'), "`,` or `)`").map(|_| items)
    }

    fn expect(&mut self, kind: Kind, what: &'static str) -> Parsed<&'t str> {
        self.take(kind).ok_or_else(|| self.expected(what))
    }

    fn expected(&mut self, what: &'static str) -> Misfit {
        self.blame(self.at, Problem::Expected(what))
    }

    fn refuse(&mut self, token: usize, error: Error) -> Misfit {
        self.blame(token, Problem::Refused(Box::new(error)))
    }

    fn blame(&mut self, token: usize, problem: Problem) -> Misfit {
        if self.furthest.as_ref().is_none_or(|&(reached, ..)| self.at > reached) {
            self.furthest = Some((self.at, token, problem));
        }
        Misfit
    }

    /// Tries a reading, and backs up if it does not fit.
    fn attempt<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let start = self.at;
        rule(self).inspect_err(|_| (self.at, self.depth, self.height) = (start, 0, 0))
    }

    /// Tries `keyword` and then `rule`.
    fn after<T>(&mut self, keyword: &str, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.attempt(|parser| if parser.keyword(keyword) { rule(parser) } else { Err(Misfit) })
    }

    fn integer(&mut self) -> Parsed<Option<u64>> {
        let token = self.peek();
        let digits = self.spelled(token);
        if token.kind != Kind::Word || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(None);
        }
        self.at += 1;
        let too_large = Problem::Other("the number does not fit in 64 bits");
        digits.parse().map(Some).map_err(|_| self.blame(self.at - 1, too_large))
    }
}

//! Turns the parser's furthest failure into a message.

use super::conditions::{A_COMPARISON, A_VALUE};
use super::paths::A_PATH;
use super::tokens::{Flaw, Token};
use super::{Kind, Parser, Problem, is_keyword};
use crate::{Error, SyntaxError};

/// SPARQL that the language lacks, by its first word.
const SPARQL: [&str; 21] = [
    "FILTER",
    "OPTIONAL",
    "UNION",
    "MINUS",
    "BIND",
    "VALUES",
    "GRAPH",
    "SERVICE",
    "GROUP BY",
    "HAVING",
    "OFFSET",
    "FROM",
    "BASE",
    "CONSTRUCT",
    "DESCRIBE",
    "REDUCED",
    "EXISTS",
    "INSERT",
    "DELETE",
    "LOAD",
    "AS",
];

/// How far past such a word the parser may get, reading it as a name.
const LOOK_BACK: usize = 4;

impl Parser<'_> {
    pub(super) fn diagnose(&self) -> Error {
        let (_, at, problem) = self.furthest.as_ref().expect("a misfit notes its cause");
        let (at, message) = match problem {
            Problem::Refused(error) => (*at, error.to_string()),
            Problem::Other(message) => (*at, (*message).to_owned()),
            Problem::Expected(what) => self
                .misplaced_keyword()
                .or_else(|| self.sparql_near(*at))
                .unwrap_or_else(|| (*at, self.surprise(*at, what))),
        };
        SyntaxError::at(self.text, self.tokens[at].span(), message)
    }

    /// Keywords that other languages have, in another place.
    fn misplaced_keyword(&self) -> Option<(usize, String)> {
        let is = |at: usize, word: &str| {
            self.tokens.get(at).is_some_and(|&token| self.spelled(token).eq_ignore_ascii_case(word))
        };
        let is_number = |at: usize| {
            self.tokens.get(at).is_some_and(|&token| self.spelled(token).parse::<u64>().is_ok())
        };
        let advice = |at: usize| {
            if is(at, "paths") && is(at + 1, "shortest") && !is_number(at + 2) {
                return Some("expected `ANY SHORTEST`, `ALL SHORTEST` or `SHORTEST 3`");
            }
            let counts_rows =
                is(at + 1, "count") && is(at + 3, "*") || is(at + 1, "(") && is(at + 2, "count");
            (is(at, "select") && counts_rows).then_some(
                "unsupported SPARQL `COUNT(…) AS`; write `SELECT ?t COUNT(?x) { … }` for groups, or `COUNT SELECT ?x { … }` for all rows",
            )
        };
        (0..self.tokens.len()).find_map(|at| Some((at + 1, advice(at)?.to_owned())))
    }

    fn sparql_feature(&self, at: usize) -> Option<(usize, String)> {
        let word = self.spelled(self.tokens[at]);
        let starts = |name: &&&str| name.split(' ').take(1).any(|w| w.eq_ignore_ascii_case(word));
        SPARQL.iter().find(starts).map(|name| (at, format!("unsupported SPARQL `{name}`")))
    }

    fn sparql_near(&self, at: usize) -> Option<(usize, String)> {
        let near = (at.saturating_sub(LOOK_BACK)..=at).find_map(|at| self.sparql_feature(at));
        // `{ { … } UNION { … } }` and `(COUNT(*) AS ?n)` fail well before their telling word.
        let opens = matches!(self.tokens[at].kind, Kind::Sign(b'{' | b'('));
        let later = || (at..self.tokens.len()).find_map(|at| self.sparql_feature(at));
        near.or_else(|| later().filter(|_| opens))
    }

    fn surprise(&self, at: usize, expected: &str) -> String {
        let token = self.tokens[at];
        let found: String = self.spelled(token).chars().take(40).collect();
        let lists = |sign| {
            format!("unsupported SPARQL `{sign}` list; write each atom in full, with ` . ` between")
        };
        match token.kind {
            Kind::End => format!("expected {expected}"),
            Kind::Invalid(Flaw::UnclosedIri) => "expected `>` to close the `<`".to_owned(),
            Kind::Invalid(Flaw::UnclosedQuote) => "expected `\"` to close the quote".to_owned(),
            Kind::Word
                if expected == "the end of the query" && found.eq_ignore_ascii_case("where") =>
            {
                "a condition goes in brackets with its path, as in `(pays+ WHERE amount > 5)`"
                    .to_owned()
            }
            Kind::Word if expected == A_VALUE && found.eq_ignore_ascii_case("null") => {
                "nothing equals NULL; write `IS NULL` or `IS NOT NULL`".to_owned()
            }
            Kind::Word | Kind::Invalid(Flaw::Stray) if expected == A_VALUE => {
                format!("expected {expected}, found `{found}`; text and times go in double quotes")
            }
            Kind::Invalid(Flaw::Stray) | Kind::Sign(b'=') => format!(
                "unexpected `{}`; write a name with such characters in double quotes",
                found.escape_debug().to_string().replace("\\'", "'")
            ),
            Kind::Sign(b';') => lists(';'),
            Kind::Sign(b',') if expected == "`.` or `}`" || expected == "the end of the query" => {
                let is_in_a_name = self.is_word(at.wrapping_sub(1)) && self.is_word(at + 1);
                lists(',')
                    + if is_in_a_name {
                        ", or put a name with a comma in double quotes"
                    } else {
                        ""
                    }
            }
            Kind::Variable if expected == A_PATH => {
                "unsupported variable as a label; write a path, or `_` for any label".to_owned()
            }
            _ if self.may_have_split_a_name(at, expected) => {
                format!(
                    "expected {expected}, found `{found}`; a name with spaces goes in double quotes"
                )
            }
            _ => format!("expected {expected}, found `{found}`"),
        }
    }

    /// Whether words stand in a row where fewer were expected: two for a property, or three for an atom.
    fn may_have_split_a_name(&self, at: usize, expected: &str) -> bool {
        let follows = |words: usize| (1..=words).all(|back| self.is_word(at.wrapping_sub(back)));
        match expected {
            A_COMPARISON => self.is_word(at) && follows(1),
            "the end of the query" | "`.` or `}`" => follows(3) || self.is_word(at) && follows(1),
            _ => false,
        }
    }

    fn is_word(&self, at: usize) -> bool {
        let is_plain =
            |&token: &Token| token.kind == Kind::Word && !is_keyword(self.spelled(token));
        self.tokens.get(at).is_some_and(is_plain)
    }
}

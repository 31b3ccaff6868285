//! The grammar of what follows `WHERE`.

use super::{Kind, Parsed, Parser, Problem, is_word};
use crate::{Condition, Error, Literal, Path};

pub(super) const A_VALUE: &str = "a number, \"text\", true, false or PREVIOUS";
pub(super) const A_COMPARISON: &str = "one of = != < <= > >=, IN or IS";

const UNITS_OF_TIME: [&str; 7] = ["second", "minute", "hour", "day", "week", "month", "year"];
const NO_UNITS: &str =
    "a number that is added has no unit; for times it is seconds, and a day is 86400";

/// Whether the name of a property needs no quotes, wherever it stands.
pub(crate) fn is_bare_property(name: &str) -> bool {
    let is_keyword = ["not", "last"].iter().any(|keyword| name.eq_ignore_ascii_case(keyword));
    is_word(name) && !name.starts_with('-') && !is_keyword
}

impl Parser<'_> {
    /// `path`, under the condition that comes next.
    pub(super) fn filtered(&mut self, path: Path) -> Parsed<Path> {
        let (start, condition) = (self.at, self.condition()?);
        path.check_previous(&condition)
            .map_err(|error| self.refuse(self.previous_after(start), error))?;
        Ok(path.filtered(condition))
    }

    pub(super) fn vertex_condition(&mut self) -> Parsed<Condition> {
        let (start, condition) = (self.at, self.condition()?);
        match condition.has_previous() {
            true => Err(self.refuse(self.previous_after(start), Error::MisplacedPrevious)),
            false => Ok(condition),
        }
    }

    fn previous_after(&self, start: usize) -> usize {
        (start..self.at)
            .rfind(|&at| self.spelled(self.tokens[at]).eq_ignore_ascii_case("previous"))
            .unwrap_or(start)
    }

    fn condition(&mut self) -> Parsed<Condition> {
        self.joined_by("or", Condition::Or, |parser| {
            parser.joined_by("and", Condition::And, Self::negation)
        })
    }

    fn joined_by(
        &mut self,
        keyword: &str,
        join: fn(Vec<Condition>) -> Condition,
        part: impl Fn(&mut Self) -> Parsed<Condition>,
    ) -> Parsed<Condition> {
        let mut parts = vec![part(self)?];
        while self.keyword(keyword) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn negation(&mut self) -> Parsed<Condition> {
        let is_negated = !matches!(self.kind_ahead(1), Kind::Compare(_)) && self.keyword("not");
        if !is_negated && !self.sign(b'(') {
            return self.comparison();
        }
        self.depth += 1;
        self.check_depth()?;
        let condition = match is_negated {
            true => !self.negation()?,
            false => self
                .condition()
                .and_then(|inner| self.expect(Kind::Sign(b')'), "AND, OR or `)`").map(|_| inner))?,
        };
        self.depth -= 1;
        Ok(condition)
    }

    fn comparison(&mut self) -> Parsed<Condition> {
        let property = self.property()?;
        if self.keyword("in") {
            return Ok(Condition::In(property, self.bracketed_list(Self::value)?));
        }
        if self.keyword("is") {
            let (is_negated, test) = (self.keyword("not"), Condition::IsNull(property));
            return match self.keyword("null") {
                true => Ok(if is_negated { !test } else { test }),
                false => Err(self.expected("NULL")),
            };
        }
        let Kind::Compare(comparison) = self.peek().kind else {
            return Err(self.expected(A_COMPARISON));
        };
        self.at += 1;
        if !self.keyword("previous") {
            return Ok(Condition::Compare(property, comparison, self.value()?));
        }
        let previous = self.property()?;
        let has_offset = matches!(self.peek().kind, Kind::Sign(b'+' | b'-'));
        let offset = if has_offset { self.number("a number")? } else { 0.into() };
        let next = self.spelled(self.peek()).trim_end_matches(['s', 'S']);
        if has_offset && UNITS_OF_TIME.iter().any(|unit| unit.eq_ignore_ascii_case(next)) {
            return Err(self.blame(self.at, Problem::Other(NO_UNITS)));
        }
        Ok(Condition::Previous(property, comparison, previous, offset))
    }

    pub(super) fn property(&mut self) -> Parsed<String> {
        match self.take(Kind::Quoted) {
            Some(quoted) => self.unescaped(quoted).map(String::from),
            None => self.expect(Kind::Word, "a property").map(String::from),
        }
    }

    fn value(&mut self) -> Parsed<Literal> {
        if let Some(quoted) = self.take(Kind::Quoted) {
            return self.unescaped(quoted).map(|text| text.as_str().into());
        }
        match () {
            () if self.keyword("true") => Ok(true.into()),
            () if self.keyword("false") => Ok(false.into()),
            () => self.number(A_VALUE),
        }
    }

    /// With any signs before it: one of its own, and that of an addition.
    fn number(&mut self, what: &'static str) -> Parsed<Literal> {
        let mut is_negative = false;
        while let Kind::Sign(sign @ (b'+' | b'-')) = self.peek().kind {
            (is_negative, self.at) = (is_negative != (sign == b'-'), self.at + 1);
        }
        let digits = self.spelled(self.peek());
        let text = format!("{}{digits}", if is_negative { "-" } else { "" });
        let number = match (text.parse::<i64>(), text.parse::<f64>()) {
            _ if !digits.starts_with(|c: char| c.is_ascii_digit()) => {
                return Err(self.expected(what));
            }
            (Ok(whole), _) => whole.into(),
            (_, Ok(real)) if real.is_finite() => real.into(),
            (_, Ok(_)) => {
                return Err(self.blame(self.at, Problem::Other("the number is too large")));
            }
            _ => return Err(self.expected(what)),
        };
        self.at += 1;
        Ok(number)
    }
}

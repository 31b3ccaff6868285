//! From text to spargebra's algebra.

mod size;
mod tokens;

use std::borrow::Cow;

use hashbrown::HashMap;
use pathlace_graph_core::Naming;
pub(crate) use size::Deep;
use size::measure;
use spargebra::algebra::GraphPattern;
use spargebra::{SparqlParser, SparqlSyntaxError};
use tokens::Tokens;

use crate::{Error, PLAIN_NAMESPACE, Result};

/// They need no declaring, unless the graph gives them another meaning.
const USUAL_PREFIXES: [(&str, &str); 4] = [
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// What relative IRIs in RDF files are resolved against.
const FILE_BASE: &str = "file:///";

pub(crate) fn parse<T>(
    text: &str,
    naming: &Naming,
    parse: impl Fn(SparqlParser, &str) -> Result<T, SparqlSyntaxError>,
) -> Result<Deep<T>> {
    let (stack, text) = (measure(text)?, &*with_small_truths(text));
    let attempt = |parser| stack.run(|| parse(parser, text)).map_err(|error| error.to_string());
    let message = match attempt(parser_for(text, naming).0) {
        Ok(parsed) => return Ok(Deep::new(parsed, stack)),
        Err(message) => message,
    };
    // The parser may not say that it missed a prefix. It did if declaring one changes the outcome.
    let (parser, known) = parser_for(text, naming);
    let missed = undeclared_prefix(text, &known).filter(|&prefix| {
        let declared = parser.with_prefix(prefix, PLAIN_NAMESPACE).expect("it is an IRI");
        attempt(declared).map(|parsed| Deep::new(parsed, stack)).err().as_ref() != Some(&message)
    });
    Err(syntax_error(&message, missed))
}

/// Puts the columns of `SELECT *` in the order of the text. The parser sorts them, so that `?s ?p ?o` reads backwards.
pub(crate) fn order_columns(query: &mut spargebra::Query, text: &str) {
    use GraphPattern::{Distinct, Project, Reduced, Slice};
    let spargebra::Query::Select { pattern, .. } = query else { return };
    let mut pattern = pattern;
    while let Slice { inner, .. } | Distinct { inner } | Reduced { inner } = pattern {
        pattern = inner;
    }
    let Project { variables, .. } = pattern else { return };
    let is_star =
        || Tokens(text).find(|token| token.starts_with(['*', '(', '?', '$'])) == Some("*");
    if variables.len() > 1 && is_star() {
        let mut places = HashMap::new();
        for (place, name) in
            Tokens(text).filter_map(|token| token.strip_prefix(['?', '$'])).enumerate()
        {
            places.entry(name).or_insert(place);
        }
        variables.sort_by_key(|variable| places.get(variable.as_str()).copied());
    }
}

/// A parser, and the prefixes that it knows.
fn parser_for<'n>(text: &str, naming: &'n Naming) -> (SparqlParser, Vec<&'n str>) {
    let (base, own) = match naming {
        Naming::Rdf(prefixes) => (FILE_BASE, &prefixes[..]),
        _ => (PLAIN_NAMESPACE, &[][..]),
    };
    let plain = (base == PLAIN_NAMESPACE).then_some(("", PLAIN_NAMESPACE));
    let own = own.iter().map(|(prefix, iri)| (&**prefix, &**iri));
    let mut parser = SparqlParser::new().with_base_iri(base).expect("it is an IRI");
    let (mut known, before_colons) = (Vec::new(), Vec::from_iter(text.split(':')));
    for (prefix, iri) in USUAL_PREFIXES.into_iter().chain(plain).chain(own) {
        // Checking the IRIs of all of a file's prefixes would take longer than a short query.
        if before_colons.iter().any(|before| before.ends_with(prefix)) {
            parser = parser.clone().with_prefix(prefix, iri).unwrap_or(parser);
            known.push(prefix);
        }
    }
    (parser, known)
}

/// Keywords have any case, but the parser knows only `true` and `false`.
fn with_small_truths(text: &str) -> Cow<'_, str> {
    let mut mended = Cow::from(text);
    // Few texts have these, and they are quicker to seek than tokens.
    let may_have_one = ["TRUE", "True", "FALSE", "False"].iter().any(|word| text.contains(word));
    for token in Tokens(if may_have_one { text } else { "" }) {
        let start = token.as_ptr().addr() - text.as_ptr().addr();
        let is_whole =
            !text[..start].ends_with(['-', '.']) && !text[start + token.len()..].starts_with('-');
        if is_whole && ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(token)) {
            mended.to_mut()[start..start + token.len()].make_ascii_lowercase();
        }
    }
    mended
}

/// The parser lists every token that could follow, and puts the place into its message.
fn syntax_error(message: &str, missed_prefix: Option<&str>) -> Error {
    let place = message.strip_prefix("error at ").and_then(|rest| {
        let (place, expected) = rest.split_once(": expected ")?;
        let (line, column) = place.split_once(':')?;
        Some((line.parse::<usize>().ok()?, column.parse::<usize>().ok()?, expected))
    });
    let Some((line, column, expected)) = place else {
        return Error::Syntax { place: None, cause: message.to_owned() };
    };
    let expected = expected.trim_start_matches("one of ");
    // Its own sentences stand among the tokens.
    let is_sentence = |item: &&str| {
        item.starts_with(char::is_uppercase)
            && item.contains(' ')
            && item.contains(char::is_lowercase)
    };
    let cause = match (missed_prefix, expected.split(", ").find(is_sentence)) {
        (Some(prefix), _) => {
            format!("the prefix `{prefix}:` is not declared")
        }
        (_, Some(sentence)) => sentence[..1].to_lowercase() + &sentence[1..],
        _ => "not valid SPARQL".to_owned(),
    };
    Error::Syntax { place: Some((line, column)), cause }
}

fn undeclared_prefix<'t>(text: &'t str, known: &[&str]) -> Option<&'t str> {
    let (mut declared, mut before) = (Vec::new(), "");
    Tokens(text).find_map(|token| {
        let declares = std::mem::replace(&mut before, token).eq_ignore_ascii_case("prefix");
        let prefix = token.split_once(':').filter(|_| !token.starts_with(['<', '"', '\'', '_']))?.0;
        declared.extend(declares.then_some(prefix));
        (!declared.contains(&prefix) && !known.contains(&prefix)).then_some(prefix)
    })
}

/// Whether `text`, which is no query of Pathlace's own language, is meant to be SPARQL.
pub fn looks_like_sparql(text: &str) -> bool {
    let mut tokens = Tokens(text).skip_while(|token| {
        ["prefix", "base"].iter().any(|word| word.eq_ignore_ascii_case(token))
            || token.ends_with(':')
            || token.starts_with('<')
    });
    match tokens.next().unwrap_or_default().to_ascii_lowercase().as_str() {
        "select" | "ask" => tokens.any(|token| token == "{"),
        "construct" => {
            tokens.next().is_some_and(|next| next == "{" || next.eq_ignore_ascii_case("where"))
        }
        "describe" => tokens.next().is_some(),
        _ => false,
    }
}

use std::borrow::Cow;
use std::fmt::{self, Write};

use compact_str::CompactString;
use pathlace_graph_core::Naming;
use serde::{Deserialize, Serialize};

use crate::parse::{is_keyword, is_word};
use crate::{Error, Result};

const RDF_TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const XSD_INTEGER: &str = "<http://www.w3.org/2001/XMLSchema#integer>";
const XSD_STRING: &str = "<http://www.w3.org/2001/XMLSchema#string>";

/// The name of a vertex or a label, as a query spells it.
///
/// The spelling matters only in an RDF graph; elsewhere `x`, `<x>` and `"x"` are one name.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Name {
    pub(crate) text: CompactString,
    pub(crate) spelling: Spelling,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Spelling {
    Word,
    Iri,
    Quoted,
    Language(Box<str>),
    Typed(Box<Name>),
}

impl Name {
    /// The name `text`: a bare word if it can be one, and quoted otherwise.
    pub fn new(text: &str) -> Self {
        let bare = is_word(text) && !is_keyword(text) && !matches!(text, "id" | "_");
        Self { text: text.into(), spelling: if bare { Spelling::Word } else { Spelling::Quoted } }
    }

    /// The name `<text>`, which in an RDF graph is an IRI.
    pub fn iri(text: &str) -> Self {
        let spelling = if text.contains('>') { Spelling::Quoted } else { Spelling::Iri };
        Self { text: text.into(), spelling }
    }

    pub(crate) fn is_word_for(&self, keyword: &str) -> bool {
        self.spelling == Spelling::Word && self.text.eq_ignore_ascii_case(keyword)
    }

    /// The text that a graph with this `naming` would hold for the name.
    pub fn resolve(&self, naming: &Naming) -> Result<Cow<'_, str>> {
        let text = self.text.as_str();
        let prefixes = match (naming, &self.spelling) {
            (Naming::Rdf(prefixes), _) => prefixes,
            (_, Spelling::Language(_) | Spelling::Typed(_)) => return Ok(self.to_string().into()),
            _ => return Ok(text.into()),
        };
        let literal = Quoted(text);
        Ok(Cow::Owned(match &self.spelling {
            Spelling::Word => return rdf_word(text, prefixes),
            Spelling::Iri => format!("<{text}>"),
            Spelling::Quoted => literal.to_string(),
            Spelling::Language(tag) => format!("{literal}@{}", tag.to_ascii_lowercase()),
            Spelling::Typed(datatype) => match &*datatype.resolve(naming)? {
                XSD_STRING => literal.to_string(),
                datatype => format!("{literal}^^{datatype}"),
            },
        }))
    }
}

fn rdf_word<'w>(word: &'w str, prefixes: &[(String, String)]) -> Result<Cow<'w, str>> {
    let digits = word.strip_prefix('-').unwrap_or(word);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(format!("\"{word}\"^^{XSD_INTEGER}").into());
    }
    let advice = match word.split_once(':') {
        None if word == "a" => return Ok(RDF_TYPE.into()),
        None => format!("write <{word}> for an IRI or \"{word}\" for a literal"),
        Some(("_", _)) => return Ok(word.into()),
        Some((prefix, local)) => match prefixes.iter().find(|known| known.0 == prefix) {
            Some((_, iri)) => return Ok(format!("<{iri}{local}>").into()),
            None => format!("declare its prefix first, as in PREFIX {prefix}: <http://…>"),
        },
    };
    Err(Error::NotAnRdfTerm { word: word.to_owned(), advice })
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.text.as_str();
        match &self.spelling {
            Spelling::Word => f.write_str(text),
            Spelling::Iri => write!(f, "<{text}>"),
            Spelling::Quoted => write!(f, "{}", Quoted(text)),
            Spelling::Language(tag) => write!(f, "{}@{tag}", Quoted(text)),
            Spelling::Typed(datatype) => write!(f, "{}^^{datatype}", Quoted(text)),
        }
    }
}

/// Text in quotes, escaped as canonical N-Triples does it.
pub(crate) struct Quoted<'t>(pub(crate) &'t str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in self.0.chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}"),
                '\u{8}' => f.write_str("\\b"),
                '\t' => f.write_str("\\t"),
                '\n' => f.write_str("\\n"),
                '\u{c}' => f.write_str("\\f"),
                '\r' => f.write_str("\\r"),
                '\0'..='\u{1f}' | '\u{7f}' | '\u{fffe}' | '\u{ffff}' => {
                    write!(f, "\\u{:04X}", u32::from(c))
                }
                _ => f.write_char(c),
            }?;
        }
        f.write_char('"')
    }
}

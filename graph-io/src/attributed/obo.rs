//! OBO. Terms and instances are vertices, named by their ids. `is_a`, `instance_of` and `relationship`
//! are edges, and the other tags are properties. Obsolete terms are left out, with their edges.

use hashbrown::HashSet;

use super::{Edge, Elements, Guess, Values};
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::text::{lines_of, trim};
use crate::values::{Heading, ValueType};
use crate::whole::Whole;

/// A line, as `tag: value`. None if it has no colon.
type Clause<'t> = (u64, Option<(&'t str, &'t str)>);

struct Stanza<'t> {
    line: u64,
    /// `[Term]`, say. Empty for the file's header.
    kind: &'t str,
    clauses: Vec<Clause<'t>>,
}

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("OBO");
    let whole = Whole::read(text, out)?;
    let is_obsolete =
        |stanza: &Stanza<'_>| stanza.is_vertex() && stanza.first("is_obsolete") == "true";
    let obsolete = HashSet::<String>::from_iter(
        stanzas(whole.text()).filter(is_obsolete).map(|stanza| stanza.first("id")),
    );
    if !obsolete.is_empty() {
        out.note(format!("obsolete terms are left out: {}", obsolete.len()));
    }
    let mut elements = Elements::new(Guess::Never, out);
    // A qualifier must not be taken for the label.
    elements.waiting = None;
    elements.has_only_captions = true;
    for stanza in stanzas(whole.text()) {
        for (line, _) in stanza.clauses.iter().filter(|clause| clause.1.is_none()) {
            elements
                .out
                .misfit(*line, "not valid OBO: a line is neither `tag: value` nor `[Stanza]`")?;
        }
        if stanza.is_vertex() {
            add(&stanza, &obsolete, &mut elements)?;
        }
    }
    elements.finish()
}

fn add(
    stanza: &Stanza<'_>,
    obsolete: &HashSet<String>,
    elements: &mut Elements<'_, '_>,
) -> Result<(), Fault> {
    let (id, mut values) = (stanza.first("id"), Values::new());
    if obsolete.contains(&id) {
        return Ok(());
    }
    for (line, tag, written) in stanza
        .clauses
        .iter()
        .filter_map(|&(line, clause)| clause.map(|(tag, value)| (line, tag, value)))
    {
        let (value, qualifiers) = split_value(written, tag);
        let (label, target) = match tag {
            "id" => continue,
            "is_a" | "instance_of" => (tag, &*value),
            "relationship" => value.split_once(char::is_whitespace).unwrap_or((&value, "")),
            _ => {
                // Names such as `1`, and cross-references, are no numbers.
                let heading = Heading { name: tag.to_owned(), declared: Some(ValueType::Text) };
                let place = elements.of_vertices.declare(heading, None);
                match values.iter_mut().find(|own| Some(own.0) == place) {
                    Some((_, list)) => list.extend([";", &value]),
                    None => values.extend(place.map(|place| (place, value))),
                }
                continue;
            }
        };
        let target = target.split_whitespace().next().unwrap_or_default();
        let mut edge = Edge {
            line,
            ends: [id.clone(), target.to_owned()],
            caption: Some(label.to_owned()),
            ..Edge::default()
        };
        for (name, value) in pairs(qualifiers) {
            elements.of_edges.set(&mut edge.values, name, value);
        }
        if !obsolete.contains(target) && !id.is_empty() {
            elements.edge(edge)?;
        }
    }
    elements.vertex(&id, stanza.line, &values)
}

impl Stanza<'_> {
    fn is_vertex(&self) -> bool {
        matches!(self.kind, "[Term]" | "[Instance]")
    }

    /// Empty if it has no such `tag`.
    fn first(&self, tag: &str) -> String {
        let found =
            self.clauses.iter().filter_map(|clause| clause.1).find(|clause| clause.0 == tag);
        found.map(|(_, value)| split_value(value, tag).0).unwrap_or_default()
    }
}

fn stanzas(text: &str) -> impl Iterator<Item = Stanza<'_>> {
    let lines = (1..).zip(lines_of(text).map(trim));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('!')).peekable();
    std::iter::from_fn(move || {
        let line = lines.peek()?.0;
        let kind = lines.next_if(|(_, line)| line.starts_with('[')).map_or("", |(_, kind)| kind);
        let clauses = std::iter::from_fn(|| lines.next_if(|(_, line)| !line.starts_with('[')));
        let clauses = clauses.map(|(line, clause)| {
            (line, clause.split_once(':').filter(|(tag, _)| !tag.contains(char::is_whitespace)))
        });
        Some(Stanza {
            line,
            kind: kind.split_inclusive(']').next().unwrap_or_default(),
            clauses: clauses.collect(),
        })
    })
}

/// A value without its escapes and its `! comment`, and the `{qualifiers}` behind it. Of a definition or a
/// synonym, only the text in quotes.
fn split_value<'t>(written: &'t str, tag: &str) -> (String, &'t str) {
    let written = written.trim_start();
    if let Some(inside) =
        written.strip_prefix('"').filter(|_| tag == "def" || tag.ends_with("synonym"))
    {
        return (until(inside, |rest, _| rest.starts_with('"')).0, "");
    }
    // Names of chemicals have braces too, and sentences have exclamation marks.
    let (value, rest) = until(written, |rest, before| {
        before.is_whitespace()
            && (rest.starts_with('!')
                || rest.starts_with('{') && pairs(&rest[1..]).next().is_some())
    });
    (value.trim_end().to_owned(), rest.strip_prefix('{').unwrap_or_default())
}

/// The unescaped start of `text` up to where it `ends`, by the rest and the letter before; and that rest.
fn until(text: &str, ends: impl Fn(&str, char) -> bool) -> (String, &str) {
    let (mut value, mut letters, mut before) = (String::new(), text.char_indices(), ' ');
    while let Some((at, letter)) = letters.next() {
        if ends(&text[at..], before) {
            return (value, &text[at..]);
        }
        before = letter;
        value.push(match (letter == '\\').then(|| letters.next()).flatten() {
            Some((_, 'n')) => '\n',
            Some((_, 't')) => '\t',
            Some((_, 'W')) => ' ',
            Some((_, escaped)) => escaped,
            None => letter,
        });
    }
    (value, "")
}

/// Those of `name="value", other="value"}`.
fn pairs(mut qualifiers: &str) -> impl Iterator<Item = (&str, String)> {
    std::iter::from_fn(move || {
        let named = qualifiers.trim_start_matches([',', ' ']);
        let (name, rest) = named.split_at(named.find(['=', ' ', '}', '{'])?);
        let (value, rest) = until(rest.strip_prefix("=\"")?, |rest, _| rest.starts_with('"'));
        qualifiers = rest.strip_prefix('"')?;
        Some((name, value))
    })
}

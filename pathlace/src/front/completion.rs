//! How the start of a query may go on.

use crate::Graph;
use crate::graph::properties::Properties;
use crate::lang::PropertyName;

/// They are completed from a capital letter, so that they do not get in the way of names.
const KEYWORDS: &str = "ACYCLIC ALL AND ANY ASC BY COUNT CYCLES DESC DISTANCE DISTINCT IN IS LAST LIMIT \
                        MAX MIN NOT NULL OR ORDER PATHS PREFIX PREVIOUS SELECT SHORTEST SIMPLE SUM TRAIL WALK WHERE";

const SPARQL_KEYWORDS: &str = "AS ASC ASK AVG BIND BY CONSTRUCT COUNT DESC DESCRIBE DISTINCT EXISTS FILTER FROM GRAPH \
                               GROUP HAVING LIMIT MAX MIN MINUS NOT OFFSET OPTIONAL ORDER PREFIX SELECT SUM UNION VALUES WHERE";

/// Where the word starts that `text` ends in, and what it may become. `names` gives the labels and
/// vertices for the start of one.
pub fn in_own_language(
    graph: &Graph,
    text: &str,
    names: impl Fn(&str) -> Vec<String>,
) -> (usize, Vec<String>) {
    let start = start_of_name(text);
    let (before, typed) = text.split_at(start);
    if let Some((variable, typed)) = typed.split_once('.').filter(|_| typed.starts_with('?')) {
        return (start + variable.len() + 1, properties(graph.vertex_properties(), typed));
    }
    let mut words = match owner_of_property(graph, before) {
        Some(owner) => properties(owner, typed),
        None => names(typed),
    };
    words.extend(keywords(KEYWORDS, typed));
    (start, words)
}

/// The same for SPARQL.
pub fn in_sparql(text: &str, names: impl Fn(&str) -> Vec<String>) -> (usize, Vec<String>) {
    let start = start_of_name(text);
    let mut words = names(&text[start..]);
    words.extend(keywords(SPARQL_KEYWORDS, &text[start..]));
    (start, words)
}

fn keywords(all: &str, typed: &str) -> impl Iterator<Item = String> {
    all.split(' ')
        .filter(move |word| !typed.is_empty() && word.starts_with(typed))
        .map(str::to_owned)
}

/// If a property may follow `before`, then those that it is one of.
fn owner_of_property<'g>(graph: &'g Graph, before: &str) -> Option<&'g Properties> {
    let before = before.to_ascii_uppercase();
    let mut words = before.split([' ', '\n', '(']).filter(|word| !word.is_empty());
    if matches!(words.next_back(), Some("BY" | "LAST")) && words.next_back() != Some("ORDER") {
        return Some(graph.edge_properties());
    }
    let (outside, condition) = before.rsplit_once("WHERE")?;
    let [opened, closed] =
        [&['('][..], &[')', ']', '{']].map(|marks| condition.matches(marks).count());
    let is_of_vertices = outside.trim_end().ends_with('[');
    (closed <= opened)
        .then(|| if is_of_vertices { graph.vertex_properties() } else { graph.edge_properties() })
}

fn properties(all: &Properties, typed: &str) -> Vec<String> {
    let names = all.iter().map(|property| property.name());
    let matching = names.filter(|name| name.starts_with(typed.trim_start_matches('"')));
    matching.map(|name| PropertyName::new(name).to_string()).collect()
}

/// Where the name starts that `text` ends in.
fn start_of_name(text: &str) -> usize {
    let (mut start, mut closing) = (0, None);
    for (at, c) in text.char_indices() {
        match (closing, c) {
            (Some(mark), _) if c == mark => (start, closing) = (at + 1, None),
            // Before a space or `=`, it compares.
            (None, '<') if text[at + 1..].starts_with([' ', '=']) => start = at + 1,
            (None, '"' | '<') => (start, closing) = (at, Some(if c == '<' { '>' } else { c })),
            (None, _) if c.is_whitespace() || "/|&^!()[]{}*+~,".contains(c) => {
                start = at + c.len_utf8();
            }
            _ => {}
        }
    }
    start
}

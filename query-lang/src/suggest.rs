//! Finds the name that a user probably meant.

use std::fmt;

use pathlace_graph_core::Graph;

/// Names are compared by this many characters at their end, which is where IRIs differ.
const COMPARED: usize = 100;

/// A name that holds all of a word of so many characters is nearer to it than one that is two edits
/// away, as `Acme, Inc.` is to `Acme`. Distances count in halves of an edit.
const TELLING_PART: usize = 3;
const AS_A_PART: usize = 3;

/// For one who has written `!id`.
pub(crate) const NOT_ID: &str = "`!id` is an edge with another label; for the pairs of `p` with different ends, write `p & ~id`";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Role {
    Label,
    Vertex,
}

impl Role {
    fn names(self, graph: &Graph) -> Box<dyn Iterator<Item = &str> + '_> {
        match self {
            Self::Label => Box::new(graph.labels().map(|label| graph.label_name(label))),
            Self::Vertex => Box::new(graph.vertices().map(|vertex| graph.vertex_name(vertex))),
        }
    }
}

/// A label or vertex that a query names and the graph lacks: worth a warning, but no error.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnknownName {
    pub(crate) role: Role,
    pub(crate) name: String,
}

impl UnknownName {
    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it stands for a label, and not for a vertex.
    pub fn is_label(&self) -> bool {
        self.role == Role::Label
    }

    /// What the user may have meant, in a few words. It may read all names, as [`nearest`](Self::nearest) does.
    pub fn advice(&self, graph: &Graph) -> Option<String> {
        match self.role {
            Role::Label if self.name == "id" => Some(NOT_ID.to_owned()),
            Role::Label if graph.vertex(&self.name).is_some() => self
                .nearest(graph)
                .map(|name| format!("that is a vertex, and the nearest label is `{name}`")),
            Role::Vertex if self.name == "_" => {
                Some("for any vertex, write a variable such as `?x`".to_owned())
            }
            _ => self.nearest(graph).map(|name| format!("the nearest is `{name}`")),
        }
    }

    /// The graph's name of the same kind that is fewest edits away, or that holds it, letter case
    /// aside. This reads all of them.
    pub fn nearest<'g>(&self, graph: &'g Graph) -> Option<&'g str> {
        nearest(&self.name, self.role.names(graph), |name| name)
    }
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let role = if self.role == Role::Label { "label" } else { "vertex" };
        write!(f, "the graph has no {role} `{}`", self.name)
    }
}

/// The RDF term whose local name is most like that of `word`.
pub(crate) fn nearest_term<'g>(graph: &'g Graph, role: Role, word: &str) -> Option<&'g str> {
    fn local_name(term: &str) -> &str {
        match term.strip_prefix('"') {
            Some(literal) => literal.rsplit_once('"').map_or(literal, |(text, _)| text),
            None => term.trim_end_matches('>').rsplit(['/', '#', ':']).next().unwrap_or(term),
        }
    }
    nearest(local_name(word), role.names(graph), local_name)
}

pub(crate) fn nearest<'g>(
    wanted: &str,
    names: impl Iterator<Item = &'g str>,
    key: fn(&str) -> &str,
) -> Option<&'g str> {
    let wanted = Vec::from_iter(folded(wanted));
    let wanted_letters = letters(&wanted);
    let (mut best, mut best_distance) = (None, usize::MAX);
    let mut known = Vec::new();
    for name in names {
        known.clear();
        known.extend(folded(key(name)));
        // Two cheap lower bounds spare nearly all names the quadratic comparison.
        let missing = (wanted_letters & !letters(&known)).count_ones() as usize;
        let may_hold_it = missing == 0 && wanted.len() >= TELLING_PART && best_distance > AS_A_PART;
        if may_hold_it && known.windows(wanted.len()).any(|part| part == wanted) {
            (best, best_distance) = (Some(name), AS_A_PART);
        }
        if 2 * missing.max(known.len().abs_diff(wanted.len())) >= best_distance {
            continue;
        }
        let distance = 2 * edit_distance(&wanted, &known);
        if distance < best_distance {
            (best, best_distance) = (Some(name), distance);
        }
    }
    best
}

fn folded(name: &str) -> impl Iterator<Item = char> {
    name.chars().rev().take(COMPARED).map(|c| c.to_ascii_lowercase())
}

fn letters(name: &[char]) -> u128 {
    name.iter().fold(0, |mask, &c| mask | 1 << (u32::from(c) % 128))
}

fn edit_distance(a: &[char], b: &[char]) -> usize {
    let shared = a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count();
    let [a, b] = [a, b].map(|name| String::from_iter(&name[..name.len() - shared]));
    strsim::osa_distance(&a, &b)
}

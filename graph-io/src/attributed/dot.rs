//! Graphviz's DOT, by the grammar in its manual. Vertices are named by their ids, without ports.

use std::borrow::Cow;

use hashbrown::HashMap;
use pathlace_graph_core::Reservation;

use super::scanner::Scanner;
use super::{Attributes, Edge, Elements, Guess, Values};
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::whole::Whole;

/// What a node takes beside its texts, in the list and in the table.
const BYTES_PER_NODE: usize = 200;

/// The defaults that a graph or a subgraph has set so far.
#[derive(Clone, Default)]
struct Scope {
    nodes: Values,
    edges: Values,
    depth: usize,
}

struct Node<'t> {
    id: Cow<'t, str>,
    line: u64,
    values: Values,
}

struct Parser<'t, 'c, 'o> {
    scanner: Scanner<'t>,
    elements: Elements<'c, 'o>,
    is_directed: bool,
    /// Any later statement may change a node, so all are kept until the end.
    nodes: Vec<Node<'t>>,
    places: HashMap<Cow<'t, str>, usize>,
    /// The nodes of each subgraph that has a name, which may be opened again.
    subgraphs: HashMap<Cow<'t, str>, Vec<usize>>,
    memory: Reservation,
}

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("Graphviz DOT");
    let whole = Whole::read(text, out)?;
    let mut parser = Parser {
        scanner: Scanner::new("DOT", whole.text()),
        memory: out.spill.budget().empty_reservation(),
        elements: Elements::new(Guess::Never, out),
        is_directed: true,
        nodes: Vec::new(),
        places: HashMap::new(),
        subgraphs: HashMap::new(),
    };
    parser.graph()?;
    while !parser.scanner.is_done()? {
        parser.graph()?;
    }
    for Node { id, line, values } in &parser.nodes {
        parser.elements.vertex(id, *line, values)?;
    }
    parser.elements.finish()
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric()
        || matches!(letter, '_' | '.')
        || !letter.is_ascii() && !letter.is_whitespace()
}

/// Adds `more` to `values`, in place of what they have of the same attributes. An empty one unsets.
fn overlay(values: &mut Values, more: &Values) {
    for (place, value) in more {
        values.retain(|own| own.0 != *place);
        values.push((*place, value.clone()));
    }
}

impl<'t> Parser<'t, '_, '_> {
    fn graph(&mut self) -> Result<(), Fault> {
        self.keyword("strict")?;
        self.is_directed = self.keyword("digraph")?;
        if !self.is_directed && !self.keyword("graph")? {
            return Err(self.scanner.expected("`digraph` or `graph`"));
        }
        self.name()?;
        self.subgraphs.clear();
        self.body(Scope::default()).map(drop)
    }

    /// The name of a graph, if it has one, and the brace after that.
    fn name(&mut self) -> Result<Option<Cow<'t, str>>, Fault> {
        if self.scanner.eat("{")? {
            return Ok(None);
        }
        let name = self.id()?;
        if self.scanner.eat("{")? { Ok(Some(name)) } else { Err(self.scanner.expected("`{`")) }
    }

    /// The statements up to a closing brace. Returns the nodes that a subgraph's mention.
    fn body(&mut self, mut scope: Scope) -> Result<Vec<usize>, Fault> {
        self.scanner.check_depth(scope.depth)?;
        let mut members = Vec::new();
        while !self.scanner.eat("}")? {
            self.elements.out.progress(0)?;
            if self.scanner.eat(";")? {
            } else if self.keyword("node")? {
                overlay(
                    &mut scope.nodes,
                    &self.attributes(|elements| Some(&mut elements.of_vertices))?,
                );
            } else if self.keyword("edge")? {
                overlay(
                    &mut scope.edges,
                    &self.attributes(|elements| Some(&mut elements.of_edges))?,
                );
            } else if self.keyword("graph")? {
                self.attributes(|_| None)?;
            } else {
                let mentioned = self.statement(&scope)?;
                members.extend(mentioned.into_iter().filter(|_| scope.depth > 0));
            }
        }
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    /// A node, a subgraph, a chain of edges between such, or a setting. Returns the nodes that it mentions.
    fn statement(&mut self, scope: &Scope) -> Result<Vec<usize>, Fault> {
        let (line, before) = (self.scanner.line(), self.scanner.clone());
        if self.id().is_ok() && self.scanner.eat("=")? {
            return self.id().map(|_| Vec::new());
        }
        self.scanner = before;
        let (arrow, other) = if self.is_directed { ("->", "--") } else { ("--", "->") };
        let mut chain = vec![self.end(scope)?];
        while self.scanner.eat(arrow)? {
            chain.push(self.end(scope)?);
        }
        if self.scanner.rest().starts_with(other) {
            return Err(self
                .scanner
                .fault(&format!("the edges of this graph are written `{arrow}`")));
        }
        if let [nodes] = &chain[..] {
            let values = self.attributes(|elements| Some(&mut elements.of_vertices))?;
            for &node in nodes {
                self.reserve(&values)?;
                overlay(&mut self.nodes[node].values, &values);
            }
            return Ok(chain.concat());
        }
        let values =
            [scope.edges.clone(), self.attributes(|elements| Some(&mut elements.of_edges))?]
                .concat();
        for (sources, targets) in chain.iter().zip(&chain[1..]) {
            for ends in sources
                .iter()
                .flat_map(|&source| targets.iter().map(move |&target| [source, target]))
            {
                let ends = ends.map(|node| self.nodes[node].id.to_string());
                self.elements.edge(Edge {
                    line,
                    ends,
                    undirected: !self.is_directed,
                    caption: None,
                    values: values.clone(),
                })?;
            }
        }
        Ok(chain.concat())
    }

    /// The nodes at one end of an arrow.
    fn end(&mut self, scope: &Scope) -> Result<Vec<usize>, Fault> {
        if self.keyword("subgraph")? || self.scanner.rest().starts_with('{') {
            let name = self.name()?;
            let members = self.body(Scope { depth: scope.depth + 1, ..scope.clone() })?;
            let Some(name) = name else { return Ok(members) };
            let all = self.subgraphs.entry(name).or_default();
            all.extend(members);
            all.sort_unstable();
            all.dedup();
            return Ok(all.clone());
        }
        let mut nodes = vec![self.node(scope)?];
        while self.scanner.eat(",")? {
            nodes.push(self.node(scope)?);
        }
        Ok(nodes)
    }

    fn node(&mut self, scope: &Scope) -> Result<usize, Fault> {
        let (id, line) = (self.id()?, self.scanner.line());
        while self.scanner.eat(":")? {
            self.id()?;
        }
        if let Some(&place) = self.places.get(&id) {
            return Ok(place);
        }
        self.reserve(&scope.nodes)?;
        self.places.insert(id.clone(), self.nodes.len());
        self.nodes.push(Node { id, line, values: scope.nodes.clone() });
        Ok(self.nodes.len() - 1)
    }

    fn reserve(&self, values: &Values) -> Result<(), Fault> {
        let texts = values.iter().map(|value| size_of_val(value) + value.1.len());
        Ok(self.memory.grow(BYTES_PER_NODE + texts.sum::<usize>())?)
    }

    /// Any lists in square brackets, as values of the attributes that `of` picks.
    fn attributes(
        &mut self,
        of: impl for<'e> Fn(&'e mut Elements<'_, '_>) -> Option<&'e mut Attributes>,
    ) -> Result<Values, Fault> {
        let mut values = Values::new();
        while self.scanner.eat("[")? {
            while !self.scanner.eat("]")? {
                let name = self.id()?;
                let value = if self.scanner.eat("=")? { self.id()? } else { "true".into() };
                // Graphviz itself writes this label, which means the node's id.
                let value = if value == r"\N" { "" } else { value.trim() };
                let place = of(&mut self.elements).and_then(|attributes| attributes.place(&name));
                values.extend(place.map(|place| (place, value.to_owned())));
                let _ = self.scanner.eat(",")? || self.scanner.eat(";")?;
            }
        }
        Ok(values)
    }

    fn keyword(&mut self, word: &str) -> Result<bool, Fault> {
        self.scanner.skip_blanks()?;
        let is_next =
            self.scanner.rest().split_at_checked(word.len()).is_some_and(|(start, after)| {
                start.eq_ignore_ascii_case(word) && !after.starts_with(is_in_word)
            });
        Ok(is_next.then(|| self.scanner.take(word.len())).is_some())
    }

    /// A word, a number, quoted texts that `+` joins, or markup in angle brackets.
    fn id(&mut self) -> Result<Cow<'t, str>, Fault> {
        self.scanner.skip_blanks()?;
        let rest = self.scanner.rest();
        if rest.starts_with('"') {
            let mut text = self.quoted()?;
            while self.scanner.eat("+")? {
                self.scanner.skip_blanks()?;
                text.to_mut().push_str(&self.quoted()?);
            }
            return Ok(text);
        }
        if rest.starts_with('<') {
            let mut depth = 0;
            let end = rest.bytes().position(|byte| {
                depth += i64::from(byte == b'<') - i64::from(byte == b'>');
                depth == 0
            });
            let end = end.ok_or_else(|| self.scanner.fault("a `<` is never closed"))?;
            return Ok(self.scanner.take(end + 1)[1..end].into());
        }
        let word = rest
            .strip_prefix('-')
            .filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
            .unwrap_or(rest);
        match rest.len() - word.trim_start_matches(is_in_word).len() {
            0 => Err(self.scanner.expected("a name")),
            length => Ok(self.scanner.take(length).into()),
        }
    }

    /// Only a quote and the end of a line are escaped. Other backslashes are for the one who draws.
    fn quoted(&mut self) -> Result<Cow<'t, str>, Fault> {
        let inside = self
            .scanner
            .rest()
            .strip_prefix('"')
            .ok_or_else(|| self.scanner.expected("a quote"))?;
        let mut is_escaped = false;
        let length = inside.bytes().position(|byte| {
            let closes = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            closes
        });
        let length = length.ok_or_else(|| self.scanner.fault("a quote is never closed"))?;
        let text = &self.scanner.take(length + 2)[1..=length];
        Ok(match text.contains('\\') {
            true => text.replace("\\\"", "\"").replace("\\\r\n", "").replace("\\\n", "").into(),
            false => text.into(),
        })
    }
}

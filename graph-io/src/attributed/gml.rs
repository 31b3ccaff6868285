//! GML: lists of keys and values, as igraph, NetworkX, Gephi and yEd write them. Vertices are named by
//! their ids, and a graph is undirected unless it says `directed 1`.

use std::borrow::Cow;

use super::scanner::Scanner;
use super::{Attributes, Edge, Elements, Guess, Values};
use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::whole::Whole;

/// Lists that tell how to draw.
const DRAWING: [&str; 4] = ["graphics", "LabelGraphics", "edgeAnchor", "Line"];

/// The values in a list, each under the keys that lead to it.
type Flattened<'t> = Vec<(Cow<'t, str>, Cow<'t, str>)>;

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("GML");
    let whole = Whole::read(text, out)?;
    let (mut scanner, mut has_graph) = (Scanner::new("GML", whole.text()), false);
    let mut elements = Elements::new(Guess::OnlyAdvises, out);
    while !scanner.is_done()? {
        if key(&mut scanner)? == "graph" && scanner.eat("[")? {
            has_graph = true;
            graph(&mut scanner, &mut elements)?;
        } else {
            value(&mut scanner, None, 0, &mut Vec::new())?;
        }
    }
    if has_graph { elements.finish() } else { Err(scanner.fault("there is no `graph [`")) }
}

fn graph(scanner: &mut Scanner<'_>, elements: &mut Elements<'_, '_>) -> Result<(), Fault> {
    let (undirected, mut found) = (!says_directed(scanner.clone())?, Vec::new());
    while !scanner.eat("]")? {
        let (kind, line) = (key(scanner)?, scanner.line());
        let is_element = matches!(kind, "node" | "edge");
        value(scanner, is_element.then_some(Cow::from("")), 0, &mut found)?;
        let mut take = |key: &str| {
            let at = found.iter().position(|(own, _)| own == key);
            at.map(|at| found.remove(at).1.into_owned()).unwrap_or_default()
        };
        if kind == "node" {
            let (id, values) = (take("id"), values(&mut found, &mut elements.of_vertices));
            elements.vertex(&id, line, &values)?;
        } else if kind == "edge" {
            let (ends, values) =
                (["source", "target"].map(take), values(&mut found, &mut elements.of_edges));
            elements.edge(Edge { line, ends, undirected, caption: None, values })?;
        }
    }
    Ok(())
}

/// It may say so after its edges.
fn says_directed(mut scanner: Scanner<'_>) -> Result<bool, Fault> {
    let mut found = Vec::new();
    while found.is_empty() && !scanner.eat("]")? {
        let key = key(&mut scanner)?;
        value(&mut scanner, (key == "directed").then_some(key.into()), 0, &mut found)?;
    }
    Ok(found.first().is_some_and(|(_, directed)| directed != "0"))
}

/// A key that repeats makes a list, whose items semicolons join.
fn values(found: &mut Flattened<'_>, attributes: &mut Attributes) -> Values {
    let mut values = Values::new();
    for (name, value) in found.drain(..).filter(|(_, value)| value != "_networkx_list_start") {
        match values.last_mut().filter(|last| attributes.find(&name) == Some(last.0)) {
            Some((_, list)) => list.extend([";", &value]),
            None => attributes.set(&mut values, &name, value),
        }
    }
    values
}

fn key<'t>(scanner: &mut Scanner<'t>) -> Result<&'t str, Fault> {
    scanner.skip_blanks()?;
    match scanner.rest().starts_with(|letter: char| letter.is_alphabetic() || letter == '_') {
        true => {
            Ok(scanner.take_while(|letter| !letter.is_whitespace() && !"[]\"".contains(letter)))
        }
        false => Err(scanner.expected("a key")),
    }
}

/// Reads a value into `found` under `name`, or with none passes over it.
fn value<'t>(
    scanner: &mut Scanner<'t>,
    name: Option<Cow<'t, str>>,
    depth: usize,
    found: &mut Flattened<'t>,
) -> Result<(), Fault> {
    if scanner.eat("[")? {
        scanner.check_depth(depth)?;
        while !scanner.eat("]")? {
            let key = key(scanner)?;
            let inner = name.as_ref().filter(|_| !DRAWING.contains(&key)).map(|name| {
                match name.is_empty() {
                    true => Cow::from(key),
                    false => format!("{name}.{key}").into(),
                }
            });
            value(scanner, inner, depth + 1, found)?;
        }
        return Ok(());
    }
    let text = match scanner.rest().strip_prefix('"') {
        Some(inside) => {
            let length =
                inside.find('"').ok_or_else(|| scanner.fault("a quote is never closed"))?;
            // Quotes, and what is not ASCII, are written as in HTML.
            html_escape::decode_html_entities(&scanner.take(length + 2)[1..=length])
        }
        None => {
            match scanner.take_while(|letter| !letter.is_whitespace() && !"[]\"".contains(letter)) {
                "" => return Err(scanner.expected("a value")),
                word => word.into(),
            }
        }
    };
    found.extend(name.map(|name| (name, text)));
    Ok(())
}

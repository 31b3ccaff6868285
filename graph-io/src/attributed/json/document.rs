//! A graph as one JSON value: a list of edges, or an object with lists of nodes and of edges, as in
//! NetworkX, D3, Cytoscape, graphology, the JSON Graph Format and OBO Graphs.

use std::cell::Cell;

use hashbrown::HashSet;
use serde_json::value::RawValue;

use super::links::{IDS, Links, add_node};
use super::record::{Members, Record, items, text};
use super::{cause, rows};
use crate::attributed::{Elements, Guess};
use crate::error::Fault;
use crate::foreign::Foreign;

const NODES: [&str; 2] = ["nodes", "vertices"];
const EDGES: [&str; 3] = ["links", "edges", "relationships"];

/// The members that may hold the graph, or a list of graphs.
const HOLDERS: [&str; 4] = ["elements", "graphs", "graph", "data"];

/// The graph lies at most so deep in those.
const MAX_DEPTH: usize = 4;

/// What an item of a list takes beside its text: its slice, and a node's name in a list and in a set.
const BYTES_PER_ITEM: usize = 96;

pub(super) struct Document<'t> {
    text: &'t str,
    /// The last offset whose line was asked for, and that line.
    counted: Cell<(usize, u64)>,
}

impl<'t> Document<'t> {
    pub(super) fn new(text: &'t str) -> Self {
        Self { text, counted: Cell::new((0, 1)) }
    }

    /// Where `value`, a part of the text, starts.
    fn line(&self, value: &RawValue) -> u64 {
        let offset = value.get().as_ptr().addr() - self.text.as_ptr().addr();
        let (from, line) = self.counted.get();
        let between =
            memchr::memchr_iter(b'\n', &self.text.as_bytes()[from.min(offset)..from.max(offset)])
                .count() as u64;
        let line = if offset >= from { line + between } else { line - between };
        self.counted.set((offset, line));
        line
    }

    fn parse<T>(
        &self,
        value: &'t RawValue,
        parse: impl FnOnce(&'t RawValue) -> serde_json::Result<T>,
    ) -> Result<T, Fault> {
        parse(value).map_err(|error| {
            Fault::at(self.line(value), format!("not a graph in JSON: {}", cause(&error)))
        })
    }

    fn record(&self, value: &'t RawValue) -> Result<Record, Fault> {
        self.parse(value, |value| Record::new(value, self.line(value)))
    }

    /// Reads the graph, or the graphs, in `value`.
    pub(super) fn graph(
        &self,
        value: &'t RawValue,
        undirected: bool,
        depth: usize,
        elements: &mut Elements<'_, '_>,
    ) -> Result<(), Fault> {
        if value.get().starts_with('[') {
            return self.edges(value, Links::new(undirected), elements);
        }
        let members = self.parse(value, Members::of)?;
        let options = members.get(&["options"]).and_then(|options| Record::new(options, 0).ok());
        let undirected =
            members.get(&["directed"]).map_or(undirected, |directed| directed.get() == "false")
                || options.is_some_and(|options| options.get("type") == "undirected");
        if members.get(&["adjacency"]).is_some() {
            return Err(Foreign::Other(
                "an adjacency list in JSON",
                "write it with NetworkX's node_link_data",
            )
            .into());
        }
        let (nodes, edges) = (members.get(&NODES), members.get(&EDGES));
        if nodes.or(edges).is_some() {
            elements.guess = Guess::OnlyAdvises;
            let mut links = Links::new(undirected);
            nodes.into_iter().try_for_each(|nodes| self.nodes(nodes, &mut links, elements))?;
            return edges.map_or(Ok(()), |edges| self.edges(edges, links, elements));
        }
        // pandas writes this with `orient="split"`.
        if let (Some(header), Some(data)) = (members.get(&["columns"]), members.get(&["data"])) {
            return self.table(
                [header].into_iter().chain(self.parse(data, items)?),
                undirected,
                elements,
            );
        }
        let Some(inner) = members.get(&HOLDERS).filter(|_| depth < MAX_DEPTH) else {
            let are_lists = !members.0.is_empty()
                && members.0.iter().all(|member| member.1.get().starts_with(['[', '{']));
            return Err(match are_lists {
                true => Foreign::Other("an adjacency list in JSON, or a table by columns", "write a list of objects with a source and a target, as pandas does with orient=\"records\"").into(),
                false => Fault::at(self.line(value), "this JSON object has no list of `edges` or `links`"),
            });
        };
        match members.get(&["graphs"]) {
            Some(graphs) => self
                .parse(graphs, items)?
                .into_iter()
                .try_for_each(|graph| self.graph(graph, undirected, depth + 1, elements)),
            None => self.graph(inner, undirected, depth + 1, elements),
        }
    }

    fn nodes(
        &self,
        nodes: &'t RawValue,
        links: &mut Links,
        elements: &mut Elements<'_, '_>,
    ) -> Result<(), Fault> {
        // The JSON Graph Format has an object, with the ids as its keys.
        let listed = match nodes.get().starts_with('{') {
            true => Vec::from_iter(
                self.parse(nodes, Members::of)?.0.into_iter().map(|(id, node)| (Some(id), node)),
            ),
            false => Vec::from_iter(self.parse(nodes, items)?.into_iter().map(|node| (None, node))),
        };
        let _memory = elements.out.spill.budget().reserve(BYTES_PER_ITEM * listed.len())?;
        let field =
            self.id_field(listed.iter().filter(|node| node.0.is_none()).map(|node| node.1))?;
        for (place, (key, node)) in listed.into_iter().enumerate() {
            let (id, record) = match (node.get().starts_with('{'), key, field) {
                (false, key, _) => (
                    key.map_or_else(|| self.parse(node, text), Ok)?,
                    Record { line: self.line(node), ..Record::default() },
                ),
                (true, Some(key), _) => (key, self.record(node)?),
                (true, None, Some(field)) => {
                    self.record(node).map(|mut record| (record.take(field), record))?
                }
                (true, None, None) => (place.to_string(), self.record(node)?),
            };
            // As OBO Graphs mark an obsolete term.
            let is_obsolete = record.get("deprecated") == "true" && node.get().contains("\"meta\"");
            if is_obsolete {
                links.obsolete.insert(id.clone());
            } else {
                add_node(&id, record, elements)?;
            }
            links.nodes.push(id);
        }
        if !links.obsolete.is_empty() {
            elements.out.note(format!("obsolete terms are left out: {}", links.obsolete.len()));
        }
        Ok(())
    }

    /// The field that names the `nodes`. A `name` will do only if no two share one.
    fn id_field(
        &self,
        nodes: impl Iterator<Item = &'t RawValue> + Clone,
    ) -> Result<Option<&'static str>, Fault> {
        let objects = nodes.filter(|node| node.get().starts_with('{'));
        let Some(first) = objects.clone().next().map(|first| self.record(first)).transpose()?
        else {
            return Ok(None);
        };
        let is_unique = |field: &str| {
            let mut seen = HashSet::new();
            let name = |node| {
                Record::new(node, 0).map(|mut record| record.take(field)).unwrap_or_default()
            };
            objects.clone().map(name).all(|name| !name.is_empty() && seen.insert(name))
        };
        Ok(IDS.into_iter().find(|field| {
            !first.get(field).is_empty() && (field.ends_with("id") || is_unique(field))
        }))
    }

    fn table(
        &self,
        lists: impl Iterator<Item = &'t RawValue>,
        undirected: bool,
        elements: &mut Elements<'_, '_>,
    ) -> Result<(), Fault> {
        let lists = lists.map(|list| Ok((self.line(list), self.parse(list, super::cells)?)));
        rows(lists, undirected, elements.out)
    }

    fn edges(
        &self,
        edges: &'t RawValue,
        mut links: Links,
        elements: &mut Elements<'_, '_>,
    ) -> Result<(), Fault> {
        let listed = match edges.get().starts_with('{') {
            true => {
                Vec::from_iter(self.parse(edges, Members::of)?.0.into_iter().map(|member| member.1))
            }
            false => self.parse(edges, items)?,
        };
        let _memory = elements.out.spill.budget().reserve(size_of_val(&listed[..]))?;
        if listed.first().is_some_and(|first| first.get().starts_with('[')) {
            return self.table(listed.into_iter(), links.undirected, elements);
        }
        for edge in listed {
            let members = ["\"numberVerification\"", "\"CXVersion\""];
            if edge.get().strip_prefix('{').is_some_and(|inside| {
                members.iter().any(|name| inside.trim_start().starts_with(name))
            }) {
                return Err(Foreign::CX.into());
            }
            links.add(self.record(edge)?, elements)?;
            elements.out.progress(edge.get().len())?;
        }
        links.flush(elements)
    }
}

//! Formats whose vertices and edges are elements with named attributes.
//!
//! Each parser hands its elements to [`Elements`]. That holds the first edges back, to choose the label
//! from their attributes as from the columns of a table. All other attributes become properties.

mod attributes;
#[cfg(feature = "dot")]
pub(crate) mod dot;
#[cfg(feature = "gexf")]
pub(crate) mod gexf;
#[cfg(feature = "gml")]
pub(crate) mod gml;
#[cfg(feature = "graphml")]
pub(crate) mod graphml;
#[cfg(feature = "json")]
pub(crate) mod json;
#[cfg(feature = "obo")]
pub(crate) mod obo;
#[cfg(any(feature = "dot", feature = "gml"))]
mod scanner;
#[cfg(any(feature = "graphml", feature = "gexf"))]
mod xml;

use attributes::{Attributes, Values};

use crate::collector::Collector;
use crate::columns::Choice;
use crate::error::Fault;
use crate::report::shell_word;
use crate::table::choice::{Guess, Headed, is_label_word, is_undirected};
use crate::table::{Row, SAMPLE_ROWS};
use crate::values::{Heading, Owner, ValueType};

#[derive(Default)]
struct Edge {
    line: u64,
    ends: [String; 2],
    undirected: bool,
    /// Its label unless an attribute gives one, such as the text that yEd draws on it.
    caption: Option<String>,
    values: Values,
}

/// Takes the vertices and edges of one file.
struct Elements<'c, 'o> {
    out: &'c mut Collector<'o>,
    of_edges: Attributes,
    of_vertices: Attributes,
    guess: Guess,
    /// What `--columns` calls the source and the target.
    end_names: [String; 2],
    /// The first edges, until the label is chosen.
    waiting: Option<Vec<Edge>>,
    label: Option<usize>,
    /// Gephi's attribute that says `Directed` or `Undirected`.
    direction: Option<usize>,
    has_met_a_label: bool,
    /// Whether the format itself tells each label, so that no attribute does.
    has_only_captions: bool,
}

impl<'c, 'o> Elements<'c, 'o> {
    fn new(guess: Guess, out: &'c mut Collector<'o>) -> Self {
        Self {
            out,
            of_edges: Attributes::default(),
            of_vertices: Attributes::default(),
            guess,
            end_names: ["source", "target"].map(String::from),
            waiting: Some(Vec::new()),
            label: None,
            direction: None,
            has_met_a_label: false,
            has_only_captions: false,
        }
    }

    fn vertex(&mut self, id: &str, line: u64, values: &Values) -> Result<(), Fault> {
        if id.is_empty() {
            return self.out.bad_line(line, "a node has no id");
        }
        self.of_vertices.announce(Owner::Vertices, &[], self.out);
        let (vertex, row) = (self.out.builder.vertex(id)?, self.of_vertices.row(values));
        let names = self.of_vertices.headings.iter().map(|heading| &*heading.name);
        self.out.readable.offer(id, names.zip(row.iter().copied()));
        self.out.vertex_values(vertex, line, |place| row[place])
    }

    fn edge(&mut self, edge: Edge) -> Result<(), Fault> {
        if edge.ends.iter().any(String::is_empty) {
            return self.out.bad_line(edge.line, "an edge lacks its source or its target");
        }
        let Some(waiting) = &mut self.waiting else { return self.add(&edge) };
        waiting.push(edge);
        if waiting.len() == SAMPLE_ROWS { self.choose_label() } else { Ok(()) }
    }

    fn finish(mut self) -> Result<(), Fault> {
        self.choose_label()?;
        match (self.stated_label(), self.label) {
            (Some(name), None) => {
                Err(Fault::whole(format!("the edges have no attribute `{name}`")))
            }
            (_, Some(place)) if self.has_met_a_label => {
                self.out.describe(format!("label `{}`", self.of_edges.headings[place].name));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn stated_label(&self) -> Option<&'o str> {
        match &self.out.options.columns.as_ref()?.roles {
            Choice::Names([_, name, _]) => name.as_deref(),
            Choice::Places(_) => None,
        }
    }

    /// Lets the edges through that have been waiting, if any are.
    fn choose_label(&mut self) -> Result<(), Fault> {
        let Some(edges) = self.waiting.take_if(|edges| !edges.is_empty()) else {
            return Ok(());
        };
        let headings = &self.of_edges.headings;
        let header = Row { line: 0, cells: headings.iter().map(as_in_a_header).collect() };
        let row = |edge: &Edge| Row {
            line: edge.line,
            cells: self.of_edges.row(&edge.values).into_iter().map(String::from).collect(),
        };
        let rows = Vec::from_iter(edges.iter().map(row));
        let table = Headed::new(&header, &rows);
        let has_captions = edges.iter().any(|edge| edge.caption.is_some());
        let flag = |place: usize| {
            let ([source, target], label) = (&self.end_names, &headings[place].name);
            format!(
                "--columns {}",
                shell_word(&format!("source={source},target={target},label={label}"))
            )
        };
        self.direction = table.direction(false);
        self.label = match self.stated_label() {
            Some(name) => self.of_edges.find(name),
            None => {
                let guess = if has_captions { Guess::Never } else { self.guess };
                table.label(self.direction.as_slice(), guess, flag, self.out)
            }
        };
        self.has_met_a_label =
            self.label.is_some_and(|at| rows.iter().any(|row| !row.cell(at).is_empty()));
        self.of_edges.announce(Owner::Edges, &[self.label, self.direction], self.out);
        edges.iter().try_for_each(|edge| self.add(edge))
    }

    fn add(&mut self, edge: &Edge) -> Result<(), Fault> {
        if self.label.is_none() && !self.has_only_captions {
            let is_label = |&place: &usize| {
                let name = &*self.of_edges.headings[place].name;
                self.stated_label().map_or_else(
                    || is_label_word(name) && self.out.options.stated_type(name).is_none(),
                    |stated| stated == name,
                )
            };
            self.label = self.of_edges.new_ones().find(is_label);
        }
        self.of_edges.announce(Owner::Edges, &[self.label], self.out);
        let row = self.of_edges.row(&edge.values);
        let own = self.label.map(|place| row[place]).filter(|label| !label.is_empty());
        let label = own.or(edge.caption.as_deref());
        self.has_met_a_label |= own.is_some();
        if label.is_none() && self.has_met_a_label && self.guess != Guess::Never {
            let message = format!("an edge has no label, and gets `{}`", self.out.default_label);
            self.out.warn(Some(edge.line), message);
        }
        let stated = self.direction.and_then(|place| is_undirected(row[place]));
        let record = self.out.record(edge.line, |place| row[place])?;
        self.out.edge(
            &edge.ends[0],
            label,
            &edge.ends[1],
            stated.unwrap_or(edge.undirected),
            record,
        )
    }
}

/// The name of an attribute, with as much of its type as choosing a label needs.
fn as_in_a_header(Heading { name, declared }: &Heading) -> String {
    match declared.filter(|_| !is_label_word(name)) {
        Some(ValueType::Text) => format!("{name}:string"),
        Some(_) => format!("{name}:double"),
        None => name.clone(),
    }
}

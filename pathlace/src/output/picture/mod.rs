//! Paths as one graph, in SVG. The crate dagre finds the places, and never sees a name.

mod layout;
mod svg;

use std::ops::ControlFlow;

use pathlace_graph_core::properties::Value;
use pathlace_graph_core::{Edge, Graph, Vertex};
use pathlace_planner::{Found, Names};

use super::Error;
use super::printer::{Buffer, Ending, Printer, Statistics};

/// More cannot be taken in. And a layout cannot be stopped, so it must be short.
const MAX_EDGES: usize = 100;
const MAX_PATHS: usize = 100;

/// The caption names so many vertices of a path before its last.
const CAPTIONED_STEPS: usize = 5;

/// The first paths of an answer, to be drawn: as many whole ones as have a hundred edges between them.
///
/// Each vertex is drawn once, and so is each edge with its label and the values that the query names.
/// A caption has the paths' costs, and says if any are left out. Lines and text have the colour of the text
/// around them, so it suits a dark page too.
///
/// ```
/// use pathlace::output::Picture;
/// use pathlace::{Budget, Graph, Handle};
///
/// let graph = Graph::from_triples([("ada", "knows", "tim")])?;
/// let (mut picture, request) = (Picture::new(), "PATHS ada knows ?x".parse()?);
/// Handle::new(graph.clone())?.stream(&request, &Budget::unlimited(), |found, _| picture.add(found))?;
/// assert!(picture.to_svg(&graph, &[]).contains(">knows</text>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Picture {
    vertices: Vec<Vertex>,
    arrows: Vec<Arrow>,
    paths: Vec<Path>,
    cut: Option<Cut>,
}

#[derive(Clone, Debug, PartialEq)]
struct Arrow {
    edge: Edge,
    /// Of the chosen record, by property.
    values: Vec<(String, Value<'static>)>,
}

#[derive(Clone, Debug)]
struct Path {
    /// Its first vertices, and its last.
    stops: Vec<Vertex>,
    steps: usize,
    /// Places in the picture's list.
    arrows: Vec<usize>,
    cost: Option<Value<'static>>,
}

#[derive(Clone, Copy, Debug)]
enum Cut {
    MorePaths,
    /// The first path is too long by itself.
    MoreSteps,
    /// The query failed.
    Stopped,
}

impl Picture {
    /// One with no path.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a path, or breaks if there is no room for it. Rows are disregarded.
    pub fn add(&mut self, found: Found<'_>) -> ControlFlow<()> {
        let Some(walk) = found.walk() else { return ControlFlow::Continue(()) };
        if self.cut.is_some() || self.paths.len() == MAX_PATHS {
            return self.cut_off(self.cut.unwrap_or(Cut::MorePaths));
        }
        let (vertices_before, arrows_before) = (self.vertices.len(), self.arrows.len());
        let last = walk.hops.last().map_or(walk.start, |hop| hop.vertex);
        let stops =
            walk.vertices().take(walk.hops.len().min(CAPTIONED_STEPS)).chain([last]).collect();
        let mut path =
            Path { stops, steps: walk.hops.len(), arrows: Vec::new(), cost: found.cost() };
        let mut records =
            if let Found::Route(route) = found { Some(route.records()) } else { None };
        place(&mut self.vertices, walk.start);
        for (hop, from) in walk.hops.iter().zip(walk.vertices()) {
            let values = records.as_mut().and_then(Iterator::next).into_iter().flatten();
            let values =
                values.map(|(name, value)| (name.to_owned(), value.into_owned())).collect();
            let arrow = place(&mut self.arrows, Arrow { edge: hop.edge(from), values });
            if arrow == MAX_EDGES && self.paths.is_empty() {
                self.arrows.pop();
                self.paths.push(path);
                return self.cut_off(Cut::MoreSteps);
            } else if arrow == MAX_EDGES {
                self.vertices.truncate(vertices_before);
                self.arrows.truncate(arrows_before);
                return self.cut_off(Cut::MorePaths);
            }
            place(&mut self.vertices, hop.vertex);
            place(&mut path.arrows, arrow);
        }
        self.paths.push(path);
        ControlFlow::Continue(())
    }

    /// Draws it with the names of `graph`, and those of the constants that are
    /// [`absent`](Names::absent_names) from it. A name is always text, whatever it holds.
    pub fn to_svg(&self, graph: &Graph, absent: &[String]) -> String {
        svg::draw(self, graph, absent)
    }

    fn cut_off(&mut self, cut: Cut) -> ControlFlow<()> {
        self.cut = Some(cut);
        ControlFlow::Break(())
    }
}

/// Where `item` is in a short `list`, to which it is added if need be.
fn place<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|own| *own == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

pub(super) struct Svg<'n> {
    names: &'n Names<'n>,
    picture: Picture,
}

impl<'n> Svg<'n> {
    pub(super) fn new(names: &'n Names<'n>) -> Self {
        Self { names, picture: Picture::new() }
    }
}

impl Printer for Svg<'_> {
    fn found(&mut self, found: Found<'_>, _: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        Ok(self.picture.add(found))
    }

    fn end(&mut self, ending: &Ending, _: Option<&Statistics>, out: &mut Buffer<'_>) {
        if ending.is_err() {
            self.picture.cut = Some(Cut::Stopped);
        }
        out.text(&self.picture.to_svg(self.names.graph(), self.names.absent_names()));
    }
}

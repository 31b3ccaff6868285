//! Places for boxes and arrows, in layers from left to right.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel, RankDir};

/// From left to right, and from top to bottom.
pub(super) type Point = [f64; 2];

pub(super) const MARGIN: f64 = 16.0;

/// An arrow between two boxes, and the size of its label.
pub(super) struct Link {
    pub(super) ends: [usize; 2],
    pub(super) label: Point,
}

/// Where an arrow runs, from border to border, and the middle of its label.
pub(super) struct Line {
    pub(super) points: Vec<Point>,
    pub(super) label: Point,
}

/// The middle of each of the `boxes`, which are given by their sizes, and a line for each link.
pub(super) fn arrange(boxes: &[Point], links: &[Link]) -> (Vec<Point>, Vec<Line>) {
    if boxes.is_empty() {
        return Default::default();
    }
    let mut graph =
        Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (place, &[width, height]) in boxes.iter().enumerate() {
        graph.set_node(key(place), Some(NodeLabel { width, height, ..Default::default() }));
    }
    for (place, &Link { ends: [from, to], label: [width, height] }) in links.iter().enumerate() {
        let label = EdgeLabel {
            width,
            height,
            labelpos: LabelPos::Left,
            label_offset: 3.0,
            ..Default::default()
        };
        graph.set_edge(key(from), key(to), Some(label), Some(&key(place)));
    }
    let gaps = LayoutOptions { nodesep: 22.0, edgesep: 10.0, ranksep: 44.0, ..Default::default() };
    dagre::layout(
        &mut graph,
        Some(LayoutOptions { rankdir: RankDir::LR, marginx: MARGIN, marginy: MARGIN, ..gaps }),
    );
    let at = |x: Option<f64>, y: Option<f64>| [x, y].map(Option::unwrap_or_default);
    let nodes = (0..boxes.len()).map(|place| graph.node(&key(place)).expect("it was added"));
    let edges = links.iter().enumerate().map(|(place, &Link { ends: [from, to], .. })| {
        graph.edge(&key(from), &key(to), Some(&key(place))).expect("it was added")
    });
    let standing = nodes
        .clone()
        .map(|node| (node.x, node.width))
        .chain(edges.clone().map(|edge| (edge.x, edge.width)));
    let width_of_layer = |x: f64| {
        let there =
            standing.clone().filter(|(own, _)| own.is_some_and(|own| (own - x).abs() < 0.5));
        there.map(|(_, width)| width).fold(0.0, f64::max)
    };
    let lines = edges.clone().zip(links).map(|(edge, &Link { ends: [from, to], .. })| {
        let points = Vec::from_iter(edge.points.iter().map(|point| [point.x, point.y]));
        Line {
            points: if from == to { points } else { levelled(&points, width_of_layer) },
            label: at(edge.x, edge.y),
        }
    });
    (nodes.clone().map(|node| at(node.x, node.y)).collect(), lines.collect())
}

/// A line has one point in each layer. It is made to cross the layer level, and so misses what stands there.
fn levelled(points: &[Point], width_of_layer: impl Fn(f64) -> f64) -> Vec<Point> {
    let &[first, ref between @ .., last] = points else { return points.to_vec() };
    let heading = (last[0] - first[0]).signum();
    let crossings = between.iter().flat_map(|&[x, y]| {
        let half = heading * width_of_layer(x) / 2.0;
        [[x - half, y], [x + half, y]]
    });
    [first].into_iter().chain(crossings).chain([last]).collect()
}

/// Keys order as their places do, so the first path's start comes first, also in a cycle.
fn key(place: usize) -> String {
    format!("{place:04}")
}

//! A picture's text. It has no script, style sheet or id, so that any page can hold several.

use pathlace_graph_core::{Graph, Naming, Vertex};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::layout::{Line, Link, MARGIN, Point, arrange};
use super::{Arrow, Cut, MAX_EDGES, Picture};
use crate::output::terms::shortened;
use crate::output::text::{counted, printable};

/// The font is monospaced, so that a text's width is known without it: about 0.6 of its size for a column.
const FONT_SIZE: f64 = 13.0;
const COLUMN: f64 = 0.61 * FONT_SIZE;
const LINE: f64 = 1.3 * FONT_SIZE;
const PADDING: Point = [10.0, 6.0];
const ARROW_HEAD: f64 = 9.0;
/// A line starts to turn at most so far from a corner.
const BEND: f64 = 14.0;

/// A longer text loses its middle, and is whole in a tooltip.
const MAX_COLUMNS: usize = 36;
const CAPTIONED_PATHS: usize = 10;

/// It stands out from both white and black.
const ACCENT: &str = "#3b82f6";

/// Some lines of text.
struct Text {
    whole: Vec<String>,
    shown: Vec<String>,
}

impl Text {
    fn new(whole: Vec<String>) -> Self {
        Self { shown: whole.iter().map(|line| abridged(line)).collect(), whole }
    }

    fn size(&self) -> Point {
        let columns = self.shown.iter().map(|line| line.width()).max().unwrap_or(0);
        [COLUMN * columns as f64, LINE * self.shown.len() as f64]
    }

    fn around(&self, [x, y]: Point) -> String {
        let top = y - self.size()[1] / 2.0;
        let lines = self
            .shown
            .iter()
            .enumerate()
            .map(|(row, line)| text_at([x, top + LINE * row as f64], line));
        format!("<title>{}</title>{}", escaped(&self.whole.join("\n")), String::from_iter(lines))
    }
}

pub(super) fn draw(picture: &Picture, graph: &Graph, absent: &[String]) -> String {
    let name = |vertex: Vertex| match (vertex as usize).checked_sub(graph.vertex_bound()) {
        Some(place) => shown(&absent[place], graph),
        None => shown(graph.vertex_name(vertex), graph),
    };
    let names =
        Vec::from_iter(picture.vertices.iter().map(|&vertex| Text::new(vec![name(vertex)])));
    let labels = Vec::from_iter(picture.arrows.iter().map(|arrow| label(arrow, graph)));
    let boxes = Vec::from_iter(names.iter().map(|name| along(name.size(), PADDING, 2.0)));
    let place =
        |vertex| picture.vertices.iter().position(|&own| own == vertex).expect("it was added");
    let links = picture.arrows.iter().zip(&labels).map(|(Arrow { edge, .. }, label)| Link {
        ends: [edge.source, edge.target].map(place),
        label: label.size(),
    });
    let (middles, lines) = arrange(&boxes, &Vec::from_iter(links));

    let mut canvas = Canvas::default();
    for (arrow, (line, label)) in lines.iter().zip(&labels).enumerate() {
        let paths =
            picture.paths.iter().enumerate().filter(|(_, path)| path.arrows.contains(&arrow));
        canvas.arrow(
            line,
            label,
            &Vec::from_iter(paths.map(|(number, _)| number.to_string())).join(" "),
        );
    }
    for (place, vertex) in picture.vertices.iter().enumerate() {
        let is_start = picture.paths.iter().any(|path| path.stops[0] == *vertex);
        canvas.vertex(middles[place], boxes[place], &names[place], is_start);
    }
    canvas.finish(&caption(picture, name))
}

fn shown(name: &str, graph: &Graph) -> String {
    let is_rdf = matches!(graph.naming(), Naming::Rdf(_));
    printable(&if is_rdf { shortened(name, graph.naming()) } else { name.into() }).into_owned()
}

fn label(arrow: &Arrow, graph: &Graph) -> Text {
    let known = arrow.values.iter().filter(|(_, value)| value.kind().is_some());
    let values = known.map(|(name, value)| printable(&format!("{name} {value}")).into_owned());
    Text::new(
        [shown(graph.label_name(arrow.edge.label), graph)].into_iter().chain(values).collect(),
    )
}

fn caption(picture: &Picture, name: impl Fn(Vertex) -> String) -> Vec<String> {
    let (paths, mut lines) = (counted(picture.paths.len(), ["path", "paths"]), Vec::new());
    lines.push(match picture.cut {
        None => paths,
        Some(Cut::MorePaths) => format!("{paths} drawn; the answer has more"),
        Some(Cut::MoreSteps) => format!(
            "the first {MAX_EDGES} edges of a path of {}",
            counted(picture.paths[0].steps, ["step", "steps"])
        ),
        Some(Cut::Stopped) => format!("{paths} drawn; the query stopped before its end"),
    });
    let costs = picture.paths.iter().filter_map(|path| {
        let mut stops = Vec::from_iter(path.stops.iter().map(|&stop| abridged(&name(stop))));
        if stops.len() <= path.steps {
            stops.insert(stops.len() - 1, "…".to_owned());
        }
        Some(format!("cost {}: {}", path.cost.as_ref()?, stops.join(", ")))
    });
    lines.extend(
        costs
            .enumerate()
            .take(CAPTIONED_PATHS + 1)
            .map(|(at, line)| if at < CAPTIONED_PATHS { line } else { "…".to_owned() }),
    );
    lines
}

#[derive(Default)]
struct Canvas {
    shapes: String,
    /// The corner that all shapes lie before.
    far: Point,
}

impl Canvas {
    fn cover(&mut self, middle: Point, size: Point) {
        let corner = along(middle, size, 0.5);
        self.far = [0, 1].map(|axis| self.far[axis].max(corner[axis]));
    }

    fn vertex(&mut self, middle: Point, size: Point, name: &Text, is_start: bool) {
        self.cover(middle, size);
        let ([x, y], [width, height]) = (along(middle, size, -0.5), size);
        let strength = if is_start { 0.35 } else { 0.1 };
        self.shapes += &format!(
            "<g class=\"vertex\"><rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"8\" \
             fill=\"{ACCENT}\" fill-opacity=\"{strength}\" stroke=\"{ACCENT}\"/>{}</g>\n",
            name.around(middle)
        );
    }

    /// `paths` has the numbers of those that take it, for a page to light up.
    fn arrow(&mut self, line: &Line, label: &Text, paths: &str) {
        line.points.iter().for_each(|&point| self.cover(point, [0.0; 2]));
        self.cover(line.label, label.size());
        self.shapes += &format!(
            "<g class=\"edge\" data-paths=\"{paths}\"><g opacity=\"0.7\">\
             <path d=\"{}\" fill=\"none\" stroke=\"currentColor\" stroke-width=\"1.3\"/><path d=\"{}\"/></g>{}</g>\n",
            curve(&line.points),
            head(&line.points),
            label.around(line.label)
        );
    }

    fn finish(self, caption: &[String]) -> String {
        let top = self.far[1] + MARGIN;
        let widest = caption.iter().map(|line| COLUMN * line.width() as f64).fold(0.0, f64::max);
        let width = (self.far[0].max(MARGIN + widest) + MARGIN).ceil();
        let height = (top + LINE * caption.len() as f64 + MARGIN).ceil();
        let lines = caption
            .iter()
            .enumerate()
            .map(|(row, line)| text_at([MARGIN, top + LINE * row as f64], line));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             role=\"img\" aria-label=\"{}\" font-family=\"ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace\" \
             font-size=\"{FONT_SIZE}\" fill=\"currentColor\" text-anchor=\"middle\" xml:space=\"preserve\">\n\
             {}<g class=\"caption\" text-anchor=\"start\" opacity=\"0.8\">{}</g>\n</svg>\n",
            caption[0],
            self.shapes,
            String::from_iter(lines)
        )
    }
}

/// One line, below `top`.
fn text_at([x, top]: Point, line: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{:.1}\">{}</text>", top + FONT_SIZE, escaped(line))
}

/// Through the first and the last of `points`, and around the others.
fn curve(points: &[Point]) -> String {
    let [first, .., last] = points else { return String::new() };
    let bends = points.windows(3).map(|three| {
        let [before, after] = [three[0], three[2]].map(|other| {
            let way = along(other, three[1], -1.0);
            along(three[1], way, (BEND / way[0].hypot(way[1])).min(0.5))
        });
        format!("L{}Q{} {}", spelled(before), spelled(three[1]), spelled(after))
    });
    format!("M{}{}L{}", spelled(*first), String::from_iter(bends), spelled(*last))
}

fn head(points: &[Point]) -> String {
    let &[.., before, tip] = points else { return String::new() };
    let back = along(before, tip, -1.0);
    let scale = ARROW_HEAD / back[0].hypot(back[1]).max(f64::MIN_POSITIVE.sqrt());
    let [left, right] =
        [0.4, -0.4].map(|side| along(along(tip, back, scale), [-back[1], back[0]], side * scale));
    format!("M{}L{}L{}Z", spelled(tip), spelled(left), spelled(right))
}

/// `start`, and so many `times` the `step`.
fn along(start: Point, step: Point, times: f64) -> Point {
    [0, 1].map(|axis| start[axis] + times * step[axis])
}

fn spelled([x, y]: Point) -> String {
    format!("{x:.1},{y:.1}")
}

fn abridged(text: &str) -> String {
    fn half(letters: impl Iterator<Item = char>) -> Vec<char> {
        let mut columns = 0;
        let fits = |letter: &char| {
            columns += letter.width().unwrap_or(0).max(1);
            columns < MAX_COLUMNS / 2
        };
        letters.take_while(fits).collect()
    }
    if text.width() <= MAX_COLUMNS {
        return text.to_owned();
    }
    half(text.chars())
        .into_iter()
        .chain(['…'])
        .chain(half(text.chars().rev()).into_iter().rev())
        .collect()
}

/// Of what XML cannot hold, [`printable`] leaves these two.
fn escaped(text: &str) -> String {
    html_escape::encode_text(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

//! `Format::Svg`, read back as XML.

use pathlace::graph::GraphBuilder;
use pathlace::output::{AnswerWriter, Format};
use pathlace::{Budget, Graph, Handle};
use quick_xml::events::Event;
use rand::{Rng, SeedableRng};

#[derive(Debug, Default)]
struct Drawn {
    size: [f64; 2],
    /// Left, top, width and height.
    boxes: Vec<[f64; 4]>,
    /// Where each arrow starts and ends.
    arrows: Vec<[[f64; 2]; 2]>,
    /// The whole texts of the arrows, and then of the boxes.
    titles: Vec<String>,
    caption: Vec<String>,
}

fn svg(graph: &Graph, query: &str) -> String {
    let mut writer = AnswerWriter::new(Vec::new(), Format::Svg);
    Handle::new(graph.clone())
        .unwrap()
        .write(&query.parse().unwrap(), &Budget::unlimited(), &mut writer)
        .unwrap();
    String::from_utf8(writer.into_inner()).unwrap()
}

fn draw(graph: &Graph, query: &str) -> Drawn {
    let svg = svg(graph, query);
    let (mut reader, mut drawn, mut is_caption) =
        (quick_xml::Reader::from_str(&svg), Drawn::default(), false);
    loop {
        let tag = match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return drawn,
            _ => continue,
        };
        let attribute =
            |name: &str| tag.try_get_attribute(name).unwrap().map(|own| own.value.to_string());
        let number = |name| attribute(name).unwrap().parse::<f64>().unwrap();
        let mut text = || {
            quick_xml::escape::unescape(&reader.read_text(tag.name()).unwrap())
                .unwrap()
                .into_owned()
        };
        match tag.name().as_ref() {
            "svg" => drawn.size = ["width", "height"].map(number),
            "rect" => drawn.boxes.push(["x", "y", "width", "height"].map(number)),
            "path" if attribute("stroke").is_some() => {
                let numbers = attribute("d").unwrap();
                let numbers = Vec::from_iter(
                    numbers[1..].split(['L', 'Q', ',', ' ']).map(|own| own.parse::<f64>().unwrap()),
                );
                assert!(
                    numbers
                        .chunks(2)
                        .all(|point| (0..2)
                            .all(|axis| (0.0..=drawn.size[axis]).contains(&point[axis]))),
                    "{svg}"
                );
                drawn
                    .arrows
                    .push([*numbers.first_chunk().unwrap(), *numbers.last_chunk().unwrap()]);
            }
            "title" => drawn.titles.push(text()),
            "text" if is_caption => drawn.caption.push(text()),
            "g" => is_caption = attribute("class").is_some_and(|class| class == "caption"),
            other => assert!(["text", "path"].contains(&other), "a name has become <{other}>"),
        }
    }
}

fn graph_of(edges: &[[String; 3]]) -> Graph {
    Graph::from_triples(
        edges.iter().map(|[source, label, target]| (&**source, &**label, &**target)),
    )
    .unwrap()
}

#[test]
fn arrows_join_their_boxes_and_boxes_keep_apart() {
    let mut random = rand_pcg::Pcg64::seed_from_u64(7);
    for _ in 0..60 {
        let vertices = random.random_range(1..12);
        let edge = |at| {
            let [source, target] =
                [(); 2].map(|()| format!("v{}", random.random_range(0..vertices)));
            [source, format!("e{at}"), target]
        };
        let edges = Vec::from_iter((0..2 * vertices).map(edge));
        let (graph, query) = (graph_of(&edges), "PATHS ?x _ ?y");
        let drawn = draw(&graph, query);
        assert_eq!(svg(&graph, query), svg(&graph, query));
        let (labels, names) = drawn.titles.split_at(edges.len());
        let is_within = |[x, y]: [f64; 2], [left, top, width, height]: [f64; 4], slack: f64| {
            (left - slack..=left + width + slack).contains(&x)
                && (top - slack..=top + height + slack).contains(&y)
        };
        for [source, label, target] in &edges {
            let ends = drawn.arrows[labels.iter().position(|own| own == label).unwrap()];
            let boxes = [source, target]
                .map(|name| drawn.boxes[names.iter().position(|own| own == name).unwrap()]);
            assert!(
                (0..2).all(|end| is_within(ends[end], boxes[end], 0.5)),
                "{label} of {edges:?}: {ends:?} {boxes:?}"
            );
        }
        for &[left, top, width, height] in &drawn.boxes {
            for corner in [[left, top], [left + width, top + height]] {
                assert!(is_within(corner, [0.0, 0.0, drawn.size[0], drawn.size[1]], 0.0));
                assert_eq!(
                    drawn.boxes.iter().filter(|&&other| is_within(corner, other, 0.5)).count(),
                    1
                );
            }
        }
    }
}

#[test]
fn names_stay_text() {
    let names =
        ["</text><script>alert(1)</script>", "\"><a href='x'>&amp;", "]]><!--", &"宽".repeat(99)];
    let edges =
        Vec::from_iter(names.windows(2).map(|two| [two[0], two[1], two[1]].map(String::from)));
    let drawn = draw(&graph_of(&edges), "PATHS ?x _{3} ?y");
    assert_eq!(drawn.titles, [&names[1..], &names].concat());
    assert!(drawn.boxes.iter().all(|[_, _, width, _]| *width < 320.0));
    let unprintable = ["a\0\u{1b}", "p", "\u{ffff}\u{202e}"].map(String::from);
    assert_eq!(
        draw(&graph_of(&[unprintable]), "PATHS ?x p ?y").titles,
        ["p", "a\\u{0}\\u{1b}", "\u{fffd}\\u{202e}"]
    );
}

#[test]
fn costs_stand_on_the_arrows_and_in_the_caption() {
    let mut builder = GraphBuilder::new();
    for (edge, km) in [(["a", "bus", "b"], 2), (["b", "bus", "c"], 3), (["a", "car", "c"], 9)] {
        builder.add_record(edge, &[("km", km.into())]).unwrap();
    }
    let drawn = draw(&builder.build(), "PATHS SHORTEST 2 a _+ c BY km");
    assert_eq!(drawn.titles, ["bus\nkm 2", "bus\nkm 3", "car\nkm 9", "a", "b", "c"]);
    assert_eq!(drawn.caption, ["2 paths", "cost 5: a, b, c", "cost 9: a, c"]);
}

#[test]
fn what_is_left_out_is_said() {
    let chain = graph_of(&Vec::from_iter(
        (0..5000).map(|at| [format!("v{at}"), "p".to_owned(), format!("v{}", at + 1)]),
    ));
    for (query, caption, boxes) in [
        ("PATHS ANY SHORTEST v0 p+ v5000", "the first 100 edges of a path of 5,000 steps", 101),
        ("PATHS ?x p{60} ?y . ?x IN (v0, v1000)", "1 path drawn; the answer has more", 61),
        ("PATHS ANY SHORTEST ?x p+ ?y", "100 paths drawn; the answer has more", 101),
        ("PATHS v1 p v0", "0 paths", 0),
        ("PATHS nobody p? ?y", "1 path", 1),
    ] {
        let drawn = draw(&chain, query);
        assert_eq!((&drawn.caption[0][..], drawn.boxes.len()), (caption, boxes), "{query}");
    }
}

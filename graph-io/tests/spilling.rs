//! A loader with little memory gives the graph that one with much does.

use std::fmt::Write;

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::{Budget, Graph};
use pathlace_graph_io::{Loader, ReadOptions, Report, Result, write_records, write_vertices};

/// A few batches of names, and many runs of each sort.
const LITTLE: usize = 3 << 20;
const ROWS: u64 = 60_000;

/// Scatters numbers below `bound`.
fn scattered(number: u64, bound: u64) -> u64 {
    (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 20) % bound
}

fn lines(header: &str, line: impl Fn(u64) -> String) -> String {
    (0..ROWS).fold(format!("{header}\n"), |text, row| text + &line(row) + "\n")
}

/// One label has an edge for each source, one is large, and a hundred are rare. Some edges repeat.
fn edges(values: impl Fn(u64) -> String, columns: &str) -> String {
    lines(&format!("source,label,target{columns}"), |row| {
        let edge = match row % 4 {
            0 => format!("vertex-{row},parent,vertex-{}", scattered(row, ROWS)),
            1 => format!("vertex-{},rare{},hub", scattered(row, 500), row % 400),
            _ => {
                format!("vertex-{},knows,person-{}", scattered(row, ROWS), scattered(row / 2, ROWS))
            }
        };
        edge + &values(row)
    })
}

fn load(
    memory: usize,
    options: ReadOptions,
    files: &[&str],
    tables: &[&str],
    name_by: Option<&str>,
) -> Result<(Graph, Vec<Report>)> {
    let (folder, budget) =
        (tempfile::tempdir().unwrap(), Budget::unlimited().with_memory_limit(memory));
    let spill = Spill::new(folder.path(), &budget);
    let mut loader =
        Loader::spilling(name_by.into_iter().fold(options, ReadOptions::names_in), &spill);
    let mut reports = Vec::new();
    for file in files {
        reports.push(loader.read("edges.csv", file.as_bytes())?);
    }
    for table in tables {
        reports.push(loader.read_vertices("vertices.csv", table.as_bytes())?);
    }
    name_by
        .into_iter()
        .try_for_each(|property| loader.name_vertices_by(property, &mut reports).map(drop))?;
    let graph = loader.try_finish(&mut reports)?;
    assert_eq!(
        (spill.written_bytes() > 0, folder.path().read_dir().unwrap().count()),
        (memory == LITTLE, 0)
    );
    Ok((graph, reports))
}

fn contents(graph: &Graph) -> String {
    let mut text = Vec::new();
    write_records(graph, &mut text).and_then(|_| write_vertices(graph, &mut text)).unwrap();
    let mut text = String::from_utf8(text).unwrap();
    for property in graph.edge_properties().iter().chain(graph.vertex_properties().iter()) {
        writeln!(text, "{:?} {:?} {}", property.coding(), property.span(), property.count())
            .unwrap();
    }
    text
}

#[test]
fn edges_alone_give_the_same_file() {
    let (text, folder) = (edges(|_| String::new(), ""), tempfile::tempdir().unwrap());
    let [much, little] = [usize::MAX, LITTLE].map(|memory| {
        let file = folder.path().join(memory.to_string());
        load(memory, ReadOptions::new(), &[&text, &text], &[], None)
            .unwrap()
            .0
            .save(&file)
            .unwrap();
        std::fs::read(file).unwrap()
    });
    assert!(much == little);
}

#[test]
fn properties_and_new_names_are_the_same() {
    let note =
        |row| if row % 5 == 0 { String::new() } else { format!("note {}", scattered(row, ROWS)) };
    let first =
        edges(|row| format!(",{},{},{}", row % 90, note(row), row % 7), ",amount,note,code");
    let second = edges(|row| format!(",{}.25,x{row}", row % 9), ",amount,code");
    let bare = edges(|_| String::new(), "");
    let table = lines("id,title,age", |row| {
        format!("person-{},title {},{}", row / 2 * 3, row / 2, row / 2 % 80)
    });
    for (undirected, name_by) in [(false, None), (true, Some("title"))] {
        let [much, little] = [usize::MAX, LITTLE].map(|memory| {
            let options = ReadOptions::new().undirected(undirected);
            let (graph, reports) =
                load(memory, options, &[&bare, &first, &second], &[&table], name_by).unwrap();
            (contents(&graph), reports)
        });
        assert!(much == little);
    }
}

#[test]
fn second_values_and_shared_names_are_refused_alike() {
    let text = edges(|_| String::new(), "");
    let table = lines("id,title", |row| format!("person-{row},title {}", row.min(ROWS - 2)));
    let contradicting = table.clone() + "person-7,other\n";
    for (table, name_by, cause) in
        [(&table, Some("title"), "would both be"), (&contradicting, None, "line 60002")]
    {
        let [much, little] = [usize::MAX, LITTLE].map(|memory| {
            load(memory, ReadOptions::new(), &[&text], &[table], name_by).unwrap_err().to_string()
        });
        assert!(much == little && much.contains(cause), "{much}, but {little}");
    }
    let skipping = ReadOptions::new().skip_bad_lines(true);
    let (graph, reports) = load(LITTLE, skipping, &[&text], &[&contradicting], None).unwrap();
    let title =
        graph.vertex_properties().find("title").unwrap().value(graph.vertex("person-7").unwrap());
    assert!(
        title == "title 7".into() && reports[1].remarks()[0].to_string().starts_with("line 60002")
    );
}

#[test]
fn no_file_is_lost_for_coming_after_the_vertices_were_named() {
    let (folder, budget) =
        (tempfile::tempdir().unwrap(), Budget::unlimited().with_memory_limit(LITTLE));
    let mut loader = Loader::spilling(ReadOptions::new(), &Spill::new(folder.path(), &budget));
    loader.read("edges", edges(|_| String::new(), "").as_bytes()).unwrap();
    loader.read_vertices("vertices", &b"id,title\nperson-1,ada\n"[..]).unwrap();
    loader.name_vertices_by("title", &mut []).unwrap();
    assert!(loader.read("late", &b"a,p,b"[..]).unwrap_err().to_string().contains("too late"));
}

#[cfg(feature = "rdf")]
#[test]
fn lines_of_rdf_keep_their_order_and_numbers_across_pieces() {
    for end in ["\n", "\r\n", "\r"] {
        let line = |row| {
            if row == 54_321 {
                "<e:a> <e:p> \"left open .".into()
            } else {
                format!("_:b{row} <e:p> \"{row}\" .")
            }
        };
        let text = Vec::from_iter((1..=ROWS).map(line)).join(end);
        let mut loader = Loader::new(ReadOptions::new().skip_bad_lines(true), &Budget::unlimited());
        let report = loader.read("lines.nt", text.as_bytes()).unwrap();
        assert!(report.remarks()[0].to_string().starts_with("line 54321: skipped"), "{report:?}");
        let graph = loader.finish();
        let sources = graph.edges().map(|edge| graph.vertex_name(edge.source).to_owned());
        assert!(sources.eq((1..=ROWS).filter(|&row| row != 54_321).map(|row| format!("_:b{row}"))));
    }
}

#[cfg(feature = "rdf")]
#[test]
fn a_later_file_never_takes_the_blank_nodes_of_an_export() {
    let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
    loader.read("export.nt", &b"_:b-of-file-2 <e:p> <e:x> ."[..]).unwrap();
    loader.read("more.nt", &b"_:b <e:p> <e:x> ."[..]).unwrap();
    assert_eq!(loader.finish().edge_count(), 2);
}

//! Delimited text, as people and programs save it.

use std::collections::BTreeSet;
use std::io::{Read, Write};

use pathlace_graph_core::{Budget, Graph};
use pathlace_graph_io::{Error, Loader, ReadOptions, Report, write};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

type Edges = BTreeSet<[String; 3]>;

fn edges(graph: &Graph) -> Edges {
    graph
        .edges()
        .map(|e| {
            [graph.vertex_name(e.source), graph.label_name(e.label), graph.vertex_name(e.target)]
                .map(String::from)
        })
        .collect()
}

fn load(bytes: impl Read + Send, options: ReadOptions) -> Result<(Edges, Report), Error> {
    let mut loader = Loader::new(options, &Budget::unlimited());
    let report = loader.read("file", bytes)?;
    Ok((edges(&loader.finish()), report))
}

/// The edges, then the remarks; or the error.
fn outcome(text: &str, options: ReadOptions) -> String {
    match load(text.as_bytes(), options) {
        Ok((edges, report)) => Vec::from_iter(
            edges
                .iter()
                .map(|edge| edge.join(" "))
                .chain(report.remarks().iter().map(ToString::to_string)),
        )
        .join("; "),
        Err(error) => error.to_string(),
    }
}

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16()
        .flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes })
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 500, failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_graph_in_any_dialect_with_a_header(
        rows in vec(prop::array::uniform3("[a-c0é猫#%\\\\]([a-c,;|\t \"]{0,3}[a-c7])?"), 1..12),
        delimiter in select(&["\t", ",", ";", "|"][..]), line_end in select(&["\n", "\r\n", "\r"][..]),
        header in select(&[["source", "label", "target"], ["From", "TYPE", "To"], ["subject", "predicate", "object"], [":START_ID", ":TYPE", ":END_ID"]][..]),
        order in Just([0, 1, 2, 3]).prop_shuffle(), above in select(&["", "# a comment\n", "My graph\n\n"][..]),
        always_quoted in any::<bool>(), padded in any::<bool>(), encoding in 0..5, gzipped in any::<bool>(),
    ) {
        let quote = |cell: &str| match always_quoted || cell.contains([delimiter.chars().next().unwrap(), '"']) {
            true => format!("\"{}\"", cell.replace('"', "\"\"")),
            false => format!("{}{cell}", if padded { " " } else { "" }),
        };
        let line = |cells: [&str; 4]| order.map(|at| quote(cells[at])).join(delimiter) + line_end;
        let mut text = above.replace('\n', line_end) + &line([header[0], header[1], header[2], "weight"]);
        text.extend(rows.iter().map(|row| line([&row[0], &row[1], &row[2], "1.5"])));
        let mut bytes = match encoding {
            0 => text.into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            2 => utf16(&text, false),
            _ => utf16(&format!("\u{feff}{text}"), encoding == 3),
        };
        if gzipped {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(&bytes).unwrap();
            bytes = encoder.finish().unwrap();
        }
        assert_eq!(load(&bytes[..], ReadOptions::new()).unwrap().0, Edges::from_iter(rows));
    }

    #[test]
    fn what_is_written_reads_back_exactly(rows in vec(prop::array::uniform3(prop_oneof!["[\\x00\n\r\t \",;#=a\u{feff}]{1,5}", "source|target", "\\PC{1,3}"]), 0..8)) {
        let (graph, mut bytes) = (Graph::from_triples(rows.iter().map(|[s, l, t]| (s, l, t))).unwrap(), Vec::new());
        write(&graph, &mut bytes).unwrap();
        let (read, report) = load(&bytes[..], ReadOptions::new()).unwrap();
        assert_eq!(report.remarks().len(), usize::from(rows.is_empty()));
        assert_eq!(read, Edges::from_iter(rows));
    }
}

#[test]
fn conventions() {
    for (text, expected) in [
        ("007\tNA\t1e3", "007 NA 1e3"),
        ("from,to,type\na,b,directed\nb,c,acted_in\n", "a directed b; b acted_in c"),
        ("from,to,type\na,b,directed\n", "a directed b"),
        ("a\tp\tb\nstart\tto\tend\n", "a p b; start to end"),
        ("| source | label | target |\n|---|:--|---|\n| a | p | b |\n", "a p b"),
        ("# FromNodeId\tToNodeId\n1\t2\n", "1 edge 2"),
        ("% sym weighted\n1 2 0.5 1999\n", "1 edge 2; 2 edge 1"),
        (":START_ID(Person),:END_ID(City),:TYPE\n1,1,in\n", "Person:1 in City:1"),
        ("Source,Target,Type,Label\na,b,Undirected,p\nb,c,Directed,p\n", "a p b; b p a; b p c"),
        ("sep=;\nsource;label;target;;\na;p;b,c;;\n\n", "a p b,c"),
        ("source,label,target\n#rust,related,#graphs\n", "#rust related #graphs"),
        ("a\tp\t5\" disk\n\"b\tp\tc\n", "\"b p c; a p 5\" disk"),
    ] {
        assert_eq!(outcome(text, ReadOptions::new()), expected);
    }
}

#[test]
fn doubts_and_faults_name_the_place_and_the_cause() {
    for (text, expected) in [
        ("#rust,related,#graphs\na,p,b\n", "line 1: passed over as a comment"),
        (
            "Supplier,Item,Customer\na,p,b\nb,q,c\n",
            "line 1: read as an edge, but it looks like a header",
        ),
        ("who,how,whom\na,p,b\nb,p,c\n", "line 1: read as an edge, but it looks like a header"),
        (
            "a,b,p\nb,c,p\nc,a,p\n",
            "a p b; b p c; c p a; the values say that the columns are source,target,label",
        ),
        ("1,2,0.5\n2,3,0.25\n", "--columns"),
        ("1 2 1082040961\n2 3 1082155839\n1 3 1082414391\n", "a weight or a time"),
        ("a,b,2024-03-05\nb,c,2024-03-06\na,c,2024-03-07\n", "a weight or a time"),
        (
            "Source,Target,Type,Kind,Label\na,b,Directed,p,\n",
            "a p b; the label is taken from `Kind`",
        ),
        ("source,label,target\n1,a,p,b\n2,b,p,c\n", "a p b; b p c; the first column has no header"),
        ("#a,p,#b\n#b,p,#c\nc,p,d\n", "(and 1 more)"),
        ("# Undirected graph: x\n1\t2\n", "--undirected"),
        ("subject,predicate,object,negated\na,p,b,True\n", "marked `negated`"),
        ("", "it holds no edge"),
        ("a,p,b\nb,p\nc,p,d\n", "file, line 2: 2 fields where 3 are expected"),
        ("source,label,target\na,p,\n", "line 2: the target is empty"),
        ("source,label,target\na,p,\"b\nc,p,d\n", "line 2: a quote is never closed"),
        ("{\"nodes\": [], \"links\": [1, 2]}", "JSON"),
    ] {
        let found = outcome(text, ReadOptions::new());
        assert!(found.contains(expected), "{text:?} gives {found}");
    }
    let skipped = outcome(
        &format!("a,p,b\n{}", "x,p,\n".repeat(9)),
        ReadOptions::new().skip_bad_lines(true).columns("source,label,target".parse().ok()),
    );
    assert!(
        skipped.starts_with("a p b; line 2: skipped")
            && skipped.ends_with("9 bad lines skipped in all"),
        "{skipped}"
    );
}

#[test]
fn advice_on_columns_names_only_what_helps() {
    let text = "Nr,Maker,Shop,Paid\n1,a,b,yes\n2,b,c,no\n3,c,a,no\n4,a,c,yes\n";
    assert!(outcome(text, ReadOptions::new()).ends_with("--columns source=Maker,target=Shop"));
    let mistyped = ReadOptions::new().columns("source=maker,target=Shpo".parse().ok());
    assert!(outcome(text, mistyped).contains("no header has the column `Shpo`;"));
}

#[test]
fn a_legacy_encoding_is_noted_and_an_endless_line_refused() {
    let (edges, report) =
        load(&b"source;label;target\nRen\xe9e;conna\xeet;Andr\xe9\n"[..], ReadOptions::new())
            .unwrap();
    assert!(
        edges.contains(&["Renée", "connaît", "André"].map(String::from))
            && report.remarks()[0].to_string().contains("windows-1252")
    );
    assert!(
        load(std::io::repeat(b'a'), ReadOptions::new())
            .unwrap_err()
            .to_string()
            .contains("longer than the limit")
    );
}

//! The formats other than delimited text, each known by its contents.
#![cfg(feature = "all-formats")]

use std::io::Read;
use std::sync::Arc;

use parquet::data_type::{ByteArrayType, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use pathlace_graph_core::Budget;
use pathlace_graph_io::{Loader, ReadOptions, write};

/// The edges in the order of their sources, the lone vertices and the remarks; or the error.
fn outcome(name: &str, bytes: impl AsRef<[u8]>) -> String {
    let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
    match loader.read(name, bytes.as_ref()) {
        Ok(report) => {
            let graph = loader.finish();
            let edges = graph.edges().map(|e| {
                [
                    graph.vertex_name(e.source),
                    graph.label_name(e.label),
                    graph.vertex_name(e.target),
                ]
                .join(" ")
            });
            let alone = Some(write(&graph, std::io::sink()).unwrap())
                .filter(|&count| count > 0)
                .map(|count| format!("{count} alone"));
            Vec::from_iter(
                edges.chain(alone).chain(report.remarks().iter().map(ToString::to_string)),
            )
            .join("; ")
        }
        Err(error) => error.to_string(),
    }
}

#[test]
fn sif() {
    assert_eq!(outcome("x.sif", "a p b c\r\nloner"), "a p b; a p c; 1 alone");
    assert_eq!(outcome("x.sif", "a b\tp\tc d\n"), "a b p c d");
    assert!(outcome("x.sif", "a p b\na p\n").contains("line 2"));
    assert!(outcome("x", "a p b\nb p c d\n").contains("--format sif"));
    assert_eq!(outcome("x.sif", "source\tmetaedge\ttarget\na\tp\tb\n"), "a p b");
}

#[test]
fn graphml() {
    let text = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
        <graphml><key id="w" for="edge" attr.name="weight"/>
        <key id="k" for="edge" attr.name="Relation" attr.type="string"><default>d</default></key>
        <graph edgedefault="undirected"><node id="z"/>
        <edge source="a&amp;" target="b" directed="true"><data key="w">2</data><data key="k"> p&#38;q </data></edge>
        <edge source="b" target="c"/></graph></graphml>"#;
    assert_eq!(outcome("x", text), "a& p&q b; b d c; c d b; 1 alone");
    assert!(
        outcome("x", &text[..text.len() - 18])
            .contains("line 6: not valid GraphML: the file is cut short")
    );
    assert!(outcome("x", "<?xml version=\"1.0\"?><svg/>").contains("not supported"));
}

#[test]
fn rdf() {
    for text in [
        "<e:a> <e:p> \"b c\"@en .",
        "@prefix : <e:> . :a :p 'b c'@en .",
        "<e:a> <e:p> \"b c\"@en <e:g> .\n<e:a> <e:p> \"b c\"@en <e:h> .",
        "PREFIX : <e:>\n:g {\n:a :p 'b c'@en\n}",
        r#"<?xml version="1.0" encoding="ISO-8859-1"?><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="e:">
            <rdf:Description rdf:about="e:a"><p xml:lang="en">b c</p></rdf:Description></rdf:RDF>"#,
    ] {
        assert_eq!(outcome("x", text), "<e:a> <e:p> \"b c\"@en");
    }
    assert!(outcome("x.nt", "<e:a> <e:p> <e:b> .\n<e:a> <e:p> .\n").contains("line 2"));
    let unlabelled = "@prefix : <e:> . :a :p [] .";
    assert!(
        outcome("x", unlabelled) == outcome("y", unlabelled)
            && outcome("x", unlabelled) != outcome("x", format!("{unlabelled} "))
    );
}

#[test]
fn xlsx() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "about this file").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(1, 1, "Friends").unwrap().write_row(3, 1, ["To", "From", "Type", "Note"]).unwrap();
    sheet.write(4, 1, "007").unwrap().write(4, 2, 7).unwrap().write(4, 3, " p ").unwrap();
    let bytes = workbook.save_to_buffer().unwrap();
    assert_eq!(
        outcome("x", &bytes),
        "7 p 007; sheet `Notes` is passed over, since it has no header for edges"
    );
    assert!(outcome("x", &bytes[..bytes.len() / 2]).contains("not a readable xlsx"));
}

#[test]
fn sheets_with_no_labels_take_their_names_and_hidden_ones_are_left() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for name in ["knows", "likes", "old"] {
        let sheet = workbook.add_worksheet().set_name(name).unwrap().set_hidden(name == "old");
        sheet.write_row(0, 0, ["source", "target"]).unwrap().write_row(1, 0, ["a", "b"]).unwrap();
    }
    assert_eq!(
        outcome("x", workbook.save_to_buffer().unwrap()),
        "a knows b; a likes b; sheet `old` is passed over, since it is hidden"
    );
}

#[test]
fn parquet() {
    let schema =
        "message m { required int64 dst; required binary relation (UTF8); required int64 src; }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for number in [Some(1 << 60), None, Some(2)] {
        let mut column = group.next_column().unwrap().unwrap();
        match number {
            Some(number) => column.typed::<Int64Type>().write_batch(&[number], None, None).unwrap(),
            None => column.typed::<ByteArrayType>().write_batch(&["p".into()], None, None).unwrap(),
        };
        column.close().unwrap();
    }
    group.close().unwrap();
    let bytes = writer.into_inner().unwrap();
    assert_eq!(outcome("x", &bytes), "2 p 1152921504606846976");
    assert!(outcome("x", &bytes[..bytes.len() - 3]).contains("not a readable Parquet"));
}

#[test]
fn decimal_ids_in_parquet_have_no_point() {
    let schema = "message m { required int64 src (DECIMAL(18,0)); required int64 dst; }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    while let Some(mut column) = group.next_column().unwrap() {
        column.typed::<Int64Type>().write_batch(&[20], None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    assert_eq!(outcome("x", writer.into_inner().unwrap()), "20 edge 20");
}

#[test]
fn each_compression_is_read_to_its_last_member() {
    type Compress = fn(&'static [u8]) -> Box<dyn Read>;
    let compressors: [Compress; 4] = [
        |text| Box::new(flate2::read::GzEncoder::new(text, Default::default()).chain(&[0; 9][..])),
        |text| Box::new(bzip2::read::BzEncoder::new(text, Default::default())),
        |text| Box::new(liblzma::read::XzEncoder::new(text, 1)),
        |text| {
            let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
            encoder.window_log(30).unwrap();
            Box::new(encoder)
        },
    ];
    for compress in compressors {
        let mut bytes = Vec::new();
        compress(b"a\tp\tb\n").chain(compress(b"b\tp\tc\n")).read_to_end(&mut bytes).unwrap();
        assert_eq!(outcome("x", &bytes), "a p b; b p c");
        assert!(outcome("x", &bytes[..bytes.len() - 11]).contains("cut short"));
    }
}

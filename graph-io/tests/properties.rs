//! Further columns, as people write them, and tables of vertices.

use pathlace_graph_core::properties::{Properties, Time, Value};
use pathlace_graph_core::{Budget, Graph, GraphBuilder};
use pathlace_graph_io::{Loader, ReadOptions, ValueType, write_records, write_vertices};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The graph and the remarks, or the error.
fn load(
    edges: &[&str],
    vertices: &[&str],
    options: ReadOptions,
) -> Result<(Graph, String), String> {
    let mut loader = Loader::new(options, &Budget::unlimited());
    let mut reports = Vec::from_iter(edges.iter().map(|text| loader.read("e", text.as_bytes())));
    reports.extend(vertices.iter().map(|text| loader.read_vertices("v", text.as_bytes())));
    let reports: Vec<_> =
        reports.into_iter().collect::<Result<_, _>>().map_err(|error| error.to_string())?;
    let remarks = reports.iter().flat_map(|report| report.remarks()).map(ToString::to_string);
    Ok((loader.finish(), Vec::from_iter(remarks).join("; ")))
}

/// Each property with its type and its values.
fn shown(properties: &Properties, rows: usize) -> String {
    let columns = properties.iter().map(|property| {
        let values = Vec::from_iter((0..rows as u32).map(|row| property.value(row).to_string()));
        format!("{} {}: {}", property.name(), property.kind(), values.join("|"))
    });
    Vec::from_iter(columns).join("; ")
}

fn of_edges(graph: &Graph) -> String {
    shown(graph.edge_properties(), graph.records().map_or(0, |records| records.len()))
}

fn of_vertices(graph: &Graph) -> String {
    shown(graph.vertex_properties(), graph.vertex_bound())
}

/// A table whose column `w` has `cells`, which are parted by `|`.
fn table(cells: &str, delimiter: &str) -> String {
    let rows = cells.split('|').map(|cell| ["a", "p", "b", &format!("\"{cell}\"")].join(delimiter));
    Vec::from_iter([["from", "label", "to", "w"].join(delimiter)].into_iter().chain(rows))
        .join("\n")
}

fn column(cells: &str, delimiter: &str, options: ReadOptions) -> (String, String) {
    let (graph, remarks) = load(&[&table(cells, delimiter)], &[], options).unwrap();
    (of_edges(&graph)[2..].to_owned(), remarks)
}

#[test]
fn values_as_people_write_them() {
    for (cells, delimiter, expected) in [
        ("1|-2||+3|0", ",", "integer: 1|-2||3|0"),
        ("1,234.50|7|.5|1e3", ",", "real: 1234.5|7|0.5|1000"),
        ("1,234|12,34,567", ",", "integer: 1234|1234567"),
        ("12,5|1.234,50|3", ";", "real: 12.5|1234.5|3"),
        ("1 234,5 €|−2 €", ";", "real: 1234.5|-2"),
        ("1'234.5|2", ";", "real: 1234.5|2"),
        ("$35.10|-$2|$-3|($1,000.00)", ",", "real: 35.1|-2|-3|-1000"),
        ("NA|4|n/a|#N/A|\\N|NaN", ",", "integer: |4||||"),
        ("NA|FR", ",", "text: NA|FR"),
        ("007|12|13|14|15", ",", "text: 007|12|13|14|15"),
        ("+442079460000|+14155550100", ",", "text: +442079460000|+14155550100"),
        ("5%|7%", ",", "text: 5%|7%"),
        ("1.2.10|2024.1.15", ",", "text: 1.2.10|2024.1.15"),
        ("TRUE|false|NA", ",", "truth: true|false|"),
        ("24-03-01|25-03-02", ",", "text: 24-03-01|25-03-02"),
        ("yes|no", ",", "text: yes|no"),
        (
            "2024-03-01|2024-03-01 08:00+01:00",
            ",",
            "time: 2024-03-01T00:00:00Z|2024-03-01T07:00:00Z",
        ),
        ("3/1/2024 1:05 PM|3/13/24", ",", "time: 2024-03-01T13:05:00Z|2024-03-13T00:00:00Z"),
        ("01.03.2024|13.03.2024", ";", "time: 2024-03-01T00:00:00Z|2024-03-13T00:00:00Z"),
        (
            "1-Mar-99|Sept 2, 2024|2024/3/1",
            ",",
            "time: 1999-03-01T00:00:00Z|2024-09-02T00:00:00Z|2024-03-01T00:00:00Z",
        ),
    ] {
        assert_eq!(
            column(cells, delimiter, ReadOptions::new()),
            (expected.into(), String::new()),
            "{cells}"
        );
    }
}

#[test]
fn a_doubt_names_its_line_and_a_flag_that_settles_it() {
    for (cells, delimiter, line, unsettled, settled) in [
        ("1|2|3O|4", ",", 4, "text: 1|2|3O|4", "integer: 1|2||4"),
        ("1,5|2,5|3|tbd", ";", 5, "text: 1,5|2,5|3|tbd", "real: 1.5|2.5|3|"),
        (
            "1/1/2024|1/3/2024",
            ",",
            3,
            "text: 1/1/2024|1/3/2024",
            "time: 2024-01-01T00:00:00Z|2024-03-01T00:00:00Z",
        ),
        ("1,234|5", ";", 2, "real: 1.234|5", "integer: 1234|5"),
        ("$1|€2", ",", 3, "text: $1|€2", "integer: 1|2"),
        (
            "1|10000000000000000000",
            ",",
            3,
            "text: 1|10000000000000000000",
            "real: 1|10000000000000000000",
        ),
    ] {
        let (read, remark) = column(cells, delimiter, ReadOptions::new());
        assert_eq!(read, unsettled);
        assert!(remark.starts_with(&format!("line {line}: ")), "{remark}");
        let suggested = remark.split("--type w=").nth(1).unwrap().split(' ').next().unwrap();
        let options = ReadOptions::new().property_type("w", suggested.parse().unwrap());
        assert_eq!(column(cells, delimiter, options).0, settled);
    }
}

#[test]
fn a_stated_time_may_be_in_seconds_but_no_smaller_unit() {
    let (read, remark) =
        column("60|1700000000000", ",", ReadOptions::new().property_type("w", ValueType::Time));
    assert_eq!(read, "time: 1970-01-01T00:01:00Z|");
    assert!(remark.starts_with("line 3: "), "{remark}");
}

#[test]
fn one_column_settles_the_spelling_of_another() {
    let (graph, _) =
        load(&["from;to;a;b\nx;y;1.234;2,5"], &[], ReadOptions::new().only_properties(["a"]))
            .unwrap();
    assert_eq!(of_edges(&graph), "a integer: 1234");
    let (graph, remarks) =
        load(&["from,to,opened,closed\na,b,1/3/2024,13/3/2024"], &[], ReadOptions::new()).unwrap();
    assert_eq!(
        of_edges(&graph),
        "opened time: 2024-03-01T00:00:00Z; closed time: 2024-03-13T00:00:00Z"
    );
    assert_eq!(remarks, "");
}

#[test]
fn amounts_and_times_are_no_labels() {
    for text in
        ["from;to;sum\na;b;12,5", "from,to,paid\na,b,2024-01-02 10:00", "from,to,fee\na,b,$3"]
    {
        let (graph, remarks) = load(&[text], &[], ReadOptions::new()).unwrap();
        assert_eq!(
            (graph.label_name(0), graph.edge_properties().iter().len(), &*remarks),
            ("edge", 1, "")
        );
    }
}

#[test]
fn names_and_types_of_columns() {
    let read = |text: &str, options| of_edges(&load(&[text], &[], options).unwrap().0);
    let columns = |text: &str| {
        ReadOptions::new().columns(text.parse::<pathlace_graph_io::Columns>().unwrap())
    };
    let neo4j = ":START_ID,zip:string,:END_ID,:TYPE,w:double,x:IGNORE,dc:n\na,12,b,p,3,x,4";
    assert_eq!(read(neo4j, ReadOptions::new()), "zip text: 12; w real: 3; dc:n integer: 4");
    assert_eq!(read(neo4j, ReadOptions::new().only_properties(["w"])), "w real: 3");
    assert_eq!(read(",from,to,w,w\n0,a,b,1,2", ReadOptions::new()), "w integer: 1; w_5 integer: 2");
    assert_eq!(read("a b 7 8", columns("source,target,_,+w")), "w integer: 8");
    assert_eq!(
        read("% sym\n1 2 0.5 99\n2 2 1 98", ReadOptions::new()),
        "weight real: 0.5|0.5|1; time integer: 99|99|98"
    );
    assert_eq!(
        read("from,to,memo\na,b,x", ReadOptions::new().property_type("memo", ValueType::Text)),
        "memo text: x"
    );
    assert!(load(&["a,p,b"], &[], ReadOptions::new()).unwrap().0.records().is_none());
}

#[test]
fn files_and_changes_agree_on_a_type() {
    let (numbers, words) = (table("1|2", ","), table("3|many", ","));
    let (graph, remarks) =
        load(&[&numbers, &table("NA", ","), &table("2.5", ",")], &[], ReadOptions::new()).unwrap();
    assert_eq!((&*of_edges(&graph), &*remarks), ("w real: 1|2||2.5", ""));
    let (mixed, remarks) = load(&[&numbers, &words], &[], ReadOptions::new()).unwrap();
    assert_eq!(of_edges(&mixed), "w text: 1|2|3|many");
    assert!(remarks.starts_with("line 3: `many`"), "{remarks}");

    let changes_to = |graph| ReadOptions::new().for_changes_to(graph, &[]);
    assert_eq!(column("7", ",", changes_to(&mixed)).0, "text: 7");
    assert!(load(&[&words], &[], changes_to(&graph)).unwrap_err().starts_with("e, line 3: `many`"));
    assert_eq!(
        column("3|many", ",", changes_to(&graph).property_type("w", ValueType::Number)).0,
        "integer: 3|"
    );
}

#[test]
fn tables_of_vertices() {
    let read = |edges: &str, vertices: &[&str]| {
        load(&[edges], vertices, ReadOptions::new())
            .map_or_else(|error| error, |(graph, remarks)| of_vertices(&graph) + &remarks)
    };
    assert_eq!(read("a,p,b", &["age\tID\n3\tb\n4\tc"]), "age integer: |3|4");
    assert_eq!(read("a,p,b", &["code;full name\na;Ada L"]), "full name text: Ada L|");
    assert_eq!(read("a,p,b", &["id,name\n1,a"]), "id integer: 1|");
    assert_eq!(read("a,p,b", &["People\n# id,age\na,3"]), "age integer: 3|");
    assert_eq!(
        read("a,p,b", &["# id,age\na,3", "id,age,n\na,3,x\na,3,"]),
        "age integer: 3|; n text: x|"
    );
    assert_eq!(
        read(":START_ID(P),:END_ID(P)\n1,2", &["n:ID(P),:LABEL\n2,Person"]),
        "label text: |Person"
    );
    assert!(
        read("a,p,b", &["id,age\na,3\na,4"])
            .starts_with("v, line 3: the vertex already has another `age`")
    );
    assert!(read("a,p,b", &["a,3\nb,4"]).contains("needs a header"));
    assert!(read("a,p,b", &["id,age\n,3"]).starts_with("v, line 2: the id is empty"));
    assert!(read("a,p,b", &["id,age\nA,3"]).contains("no edge has `A`"));
}

#[test]
fn vertices_named_by_a_property() {
    let named = |vertices: &str| {
        let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
        loader.read("e", &b"x,p,y"[..]).unwrap();
        loader.read_vertices("v", vertices.as_bytes()).unwrap();
        loader
            .name_vertices_by("n", &mut [])
            .map(|unnamed| (unnamed, loader.finish()))
            .map_err(|error| error.to_string())
    };
    let (unnamed, graph) = named("id,n\nx,ada").unwrap();
    assert_eq!((unnamed, graph.vertex_name(0), graph.vertex_name(1)), (1, "ada", "y"));
    assert_eq!(of_vertices(&graph), "n text: ada|; id text: x|y");
    assert!(named("id,n\nx,ada\ny,ada").unwrap_err().ends_with("`x` and `y` would both be `ada`"));
    assert!(named("id,m\nx,ada").unwrap_err().contains("no such property"));
}

#[cfg(feature = "graphml")]
#[test]
fn graphml_attributes() {
    let text = r#"<graphml><key id="w1" for="edge" attr.name="w" attr.type="long"><default>9</default></key>
        <key id="w2" for="edge" attr.name="w" attr.type="double"/>
        <key id="k" for="edge" attr.name="label" attr.type="string"/>
        <key id="z" for="node" attr.name="zip" attr.type="string"/><key id="g" for="node" yfiles.type="nodegraphics"/>
        <graph><node id="a"><graph><data key="z">0</data><node id="b"><data key="z">13&own;</data></node></graph></node>
        <edge source="a" target="b"><data key="w2">1.5</data><data key="k">p</data></edge>
        <edge source="a" target="b"><data key="k">p</data></edge></graph></graphml>"#;
    let (graph, remarks) = load(&[text], &[], ReadOptions::new()).unwrap();
    assert_eq!(
        [of_edges(&graph), of_vertices(&graph), remarks],
        [
            "w real: 1.5|9",
            "zip text: |13&own;",
            "line 5: the file's own entities stay as they are written"
        ]
    );
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_types() {
    use parquet::data_type::{ByteArrayType, FixedLenByteArrayType, Int64Type};

    let schema = "message m { required int64 src; required int64 dst; required int64 at (TIMESTAMP(NANOS,true));
        required int64 until (TIMESTAMP(MICROS,true)); required fixed_len_byte_array(12) lasts (INTERVAL); required binary zip (STRING); }";
    let schema = parquet::schema::parser::parse_message_type(schema).unwrap();
    let mut writer = parquet::file::writer::SerializedFileWriter::new(
        Vec::new(),
        schema.into(),
        Default::default(),
    )
    .unwrap();
    let mut group = writer.next_row_group().unwrap();
    for number in [Some(1), Some(2), Some(60_000_000_000), Some(i64::MAX), None, Some(-1)] {
        let mut column = group.next_column().unwrap().unwrap();
        match number {
            None => column.typed::<FixedLenByteArrayType>().write_batch(
                &[vec![0; 12].into()],
                None,
                None,
            ),
            Some(-1) => column.typed::<ByteArrayType>().write_batch(&["12".into()], None, None),
            Some(number) => column.typed::<Int64Type>().write_batch(&[number], None, None),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
    let report = loader.read("e", &writer.into_inner().unwrap()[..]).unwrap();
    assert_eq!(
        of_edges(&loader.finish()),
        "at time: 1970-01-01T00:01:00Z; until text: ; zip text: 12"
    );
    assert!(report.remarks()[0].to_string().starts_with("`lasts` is passed over"));
}

#[cfg(feature = "xlsx")]
#[test]
fn the_cells_of_a_workbook() {
    use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(0, 0, ["from", "to", "paid", "sum", "done", "code"])
        .unwrap()
        .write_row(1, 0, ["a", "b"])
        .unwrap();
    let (paid, local) = (
        ExcelDateTime::parse_from_str("2024-03-01 08:30").unwrap(),
        Format::new().set_num_format("d/m/yy h:mm"),
    );
    sheet.write_with_format(1, 2, &paid, &local).unwrap();
    sheet.write(1, 3, 1234.5).unwrap().write(1, 4, true).unwrap().write(1, 5, "007").unwrap();
    let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
    let report = loader.read("e", &workbook.save_to_buffer().unwrap()[..]).unwrap();
    assert_eq!(
        of_edges(&loader.finish()),
        "paid time: 2024-03-01T08:30:00Z; sum real: 1234.5; done truth: true; code text: 007"
    );
    assert!(
        report.remarks().iter().all(|remark| !remark.to_string().contains("date")),
        "{report:?}"
    );
}

fn columns() -> impl Strategy<Value = Vec<(String, Vec<Value<'static>>)>> {
    let column = |values: BoxedStrategy<Value<'static>>| {
        prop::collection::vec(prop_oneof![1 => Just(Value::Missing), 4 => values], 4)
    };
    let values = prop_oneof![
        column(any::<i32>().prop_map(|number| Value::Integer(number.into())).boxed()),
        column(prop_oneof![Just(2.0), Just(1.234), any::<f64>()].prop_map(Value::Real).boxed()),
        column(any::<bool>().prop_map(Value::Truth).boxed()),
        column((0..1i64 << 52).prop_map(|micros| Time::from_micros(micros).into()).boxed()),
        column(
            "[0-9]|[0-9]|NA|true|1/2/2024|[ ,\"é]{1,3}x"
                .prop_map(|text| Value::Text(text.into()))
                .boxed()
        ),
    ];
    let name = "w|id|name|type|subject|object|predicate|a:int|~b|c d";
    prop::collection::btree_map(name, values, 1..4).prop_map(Vec::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn an_export_reads_back(columns in columns()) {
        let mut builder = GraphBuilder::new();
        for (row, edge) in [["a", "p", "b"], ["a", "p", "b"], ["b", "q", "c"], ["c", "q", "d"]].into_iter().enumerate() {
            let values = Vec::from_iter(columns.iter().map(|(name, values)| (&name[..], values[row].clone())));
            builder.add_record(edge, &values).unwrap();
            values.iter().for_each(|(name, value)| builder.set_vertex_value(row as u32, name, value).unwrap());
        }
        let (graph, mut edges, mut vertices) = (builder.build(), Vec::new(), Vec::new());
        write_records(&graph, &mut edges).unwrap();
        write_vertices(&graph, &mut vertices).unwrap();
        let [edges, vertices] = [edges, vertices].map(|bytes| String::from_utf8(bytes).unwrap());
        let (back, remarks) = load(&[&edges], &[&vertices], ReadOptions::new()).unwrap();
        prop_assert_eq!([of_edges(&back), of_vertices(&back), remarks], [of_edges(&graph), of_vertices(&graph), String::new()]);
        prop_assert!(back.edges().eq(graph.edges()));
    }
}

//! A table in Arrow's form gives the graph that the same table gives as a file.

mod common;

use std::sync::Arc;

use arrow_array::types::Int8Type;
use arrow_array::*;
use arrow_schema::ArrowError;
use common::Read;
use pathlace_graph_core::Budget;
use pathlace_graph_core::spill::Spill;
use pathlace_graph_io::{Columns, Loader, ReadOptions};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn array(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

fn texts(cells: &[&str]) -> ArrayRef {
    array(StringArray::from(cells.to_vec()))
}

fn integers(cells: &[i64]) -> ArrayRef {
    array(Int64Array::from(cells.to_vec()))
}

/// What the `columns` give in batches of so many `rows`, and whether their ids are integers.
fn read_in(
    rows: usize,
    columns: Vec<(&str, ArrayRef)>,
    options: ReadOptions,
) -> Result<(Read, bool), String> {
    let whole = RecordBatch::try_from_iter(columns).unwrap();
    let starts = (0..whole.num_rows()).step_by(rows);
    let batches = starts.map(|at| Ok(whole.slice(at, rows.min(whole.num_rows() - at))));
    let mut loader = Loader::new(options, &Budget::unlimited());
    let report = loader.read_arrow("edges", RecordBatchIterator::new(batches, whole.schema()));
    let report = report.map_err(|error| error.to_string())?;
    let said = Vec::from_iter(report.remarks().iter().map(ToString::to_string)).join("\n");
    Ok((Read { graph: loader.finish(), said }, report.has_integer_ids()))
}

fn read(columns: Vec<(&str, ArrayRef)>) -> (Read, bool) {
    read_in(usize::MAX, columns, ReadOptions::new()).unwrap()
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(21), failure_persistence: None, ..Config::default() })]

    #[test]
    fn it_equals_the_file(
        rows in prop::collection::vec((any::<[u8; 5]>(), prop::option::of(-400..400i32)), 1..40),
        batch in 1..50usize,
        has_gaps: bool,
        undirected: bool,
    ) {
        const IDS: [i64; 7] = [0, 1, 2, -3, 5_000_000, i64::MAX, i64::MIN];
        let id = |pick: u8| (!has_gaps || pick > 20).then_some(IDS[usize::from(pick) % IDS.len()]);
        let word = |pick: u8| (pick > 40).then_some(["p", "q", "r"][usize::from(pick) % 3]);
        let picks = |at: usize| rows.iter().map(move |row| row.0[at]);
        let amounts = rows.iter().map(|row| row.1.map(|quarters| f64::from(quarters) / 4.0));
        let columns = vec![
            ("source", array(Int64Array::from_iter(picks(0).map(id)))),
            ("target", array(Int64Array::from_iter(picks(1).map(id)))),
            ("label", array(DictionaryArray::<Int8Type>::from_iter(picks(2).map(word)))),
            ("note", array(StringViewArray::from_iter(picks(3).map(word)))),
            ("amount", array(Float64Array::from_iter(amounts.clone()))),
        ];
        fn cell(cell: Option<impl ToString>) -> String {
            cell.map(|cell| cell.to_string()).unwrap_or_default()
        }
        let line = |((row, _), amount): (&([u8; 5], _), Option<f64>)| {
            let cells = [cell(id(row[0])), cell(id(row[1])), cell(word(row[2])), cell(word(row[3])), cell(amount)];
            cells.join(",") + "\n"
        };
        let text = "source,target,label,note,amount\n".to_owned() + &String::from_iter(rows.iter().zip(amounts).map(line));
        let named = Columns::named("source", Some("label"), "target");
        let options = ReadOptions::new().columns(named).skip_bad_lines(true).undirected(undirected);
        let file = common::read_all(&[("edges.csv", &text)], options.clone()).unwrap();
        let (frame, has_integer_ids) = read_in(batch, columns, options).unwrap();
        prop_assert_eq!((frame.records(), frame.vertices()), (file.records(), file.vertices()));
        prop_assert!(has_integer_ids);
        for edge in file.graph.edges() {
            let own = frame.graph.find_edge(file.graph.edge_names(edge)).unwrap();
            prop_assert_eq!(frame.graph.is_undirected(own), file.graph.is_undirected(edge));
        }
    }
}

#[test]
fn values_keep_their_types() {
    let decimals = Decimal128Array::from(vec![1250]).with_precision_and_scale(10, 2).unwrap();
    let (read, has_integer_ids) = read(vec![
        ("from", texts(&["007"])),
        ("to", array(LargeBinaryArray::from_vec(vec![b"\xff\x01"]))),
        ("type", texts(&["pays"])),
        ("small", array(Float32Array::from(vec![0.1]))),
        ("price", array(decimals)),
        ("day", array(Date32Array::from(vec![366]))),
        ("never", array(Date32Array::from(vec![i32::MAX]))),
        ("time", array(TimestampNanosecondArray::from(vec![1_500_000_000]))),
        ("takes", array(DurationMillisecondArray::from(vec![90_500]))),
        ("open", array(BooleanArray::from(vec![true]))),
        ("code", texts(&["012"])),
        ("hash", array(UInt64Array::from(vec![u64::MAX]))),
        ("tags", array(ListArray::from_iter_primitive::<Int8Type, _, _>([Some([Some(1)])]))),
    ]);
    let values = "small=0.1 price=12.5 day=1971-01-02T00:00:00Z time=1970-01-01T00:00:01.500Z takes=90.5 open=true";
    assert_eq!(read.records(), format!("007 pays \\xff01 {values} code=012 hash={}", u64::MAX));
    assert!(read.said.contains("`tags` is passed over") && !has_integer_ids, "{}", read.said);
}

#[test]
fn only_whole_numbers_are_integer_ids() {
    let with_target = |target| read(vec![("source", integers(&[1, 2])), ("target", target)]);
    let (floats, has_integer_ids) = with_target(array(Float64Array::from(vec![2.0, -0.0])));
    assert_eq!((&*floats.edges(), has_integer_ids), ("1 edge 2; 2 edge 0", true));
    assert!(!with_target(array(Float64Array::from(vec![2.0, 2.5]))).1);
    assert!(!with_target(texts(&["2", "3"])).1);
    let apart = read(vec![(":START_ID(a)", integers(&[1])), (":END_ID(b)", integers(&[1]))]);
    assert_eq!((apart.0.graph.vertex_count(), apart.1), (2, false));
}

#[test]
fn numbered_columns_are_no_header() {
    let columns =
        vec![("0", texts(&["a", "c"])), ("1", texts(&["p", "p"])), ("2", texts(&["b", "d"]))];
    let (read, _) = read(columns);
    assert_eq!((&*read.edges(), &*read.said), ("a p b; c p d", ""));

    let numbers =
        || vec![("0", integers(&[0, 1])), ("1", integers(&[1, 2])), ("2", integers(&[1, 1]))];
    let refusal = read_in(2, numbers(), ReadOptions::new()).err().unwrap();
    let readings = common::suggestions(&refusal)
        .into_iter()
        .map(|options| read_in(2, numbers(), options).unwrap().0.records());
    assert_eq!(Vec::from_iter(readings), ["0 edge 1 weight=1; 1 edge 2 weight=1", "0 1 1; 1 2 1"]);
    let named = ReadOptions::new().columns(Columns::named("0", None, "1"));
    assert_eq!(read_in(2, numbers(), named).unwrap().0.edges(), "0 edge 1; 1 edge 2");
}

#[test]
fn a_fault_names_its_row() {
    let sources = Int64Array::from_iter((0..20_000).map(|row| (row != 17_000).then_some(row)));
    let columns = vec![("source", array(sources)), ("target", integers(&[1; 20_000]))];
    let refusal = read_in(9000, columns, ReadOptions::new()).err().unwrap();
    assert!(refusal.starts_with("edges, line 17001: the source is empty"), "{refusal}");

    let batch =
        RecordBatch::try_from_iter([("source", integers(&[1])), ("target", integers(&[2]))])
            .unwrap();
    let (schema, lost) = (batch.schema(), ArrowError::ComputeError("lost".into()));
    let broken = RecordBatchIterator::new([Ok(batch), Err(lost)], schema);
    let refusal = Loader::new(ReadOptions::new(), &Budget::unlimited()).read_arrow("edges", broken);
    assert!(refusal.unwrap_err().to_string().starts_with("edges, line 2: the table broke off"));
}

#[test]
fn neither_lists_nor_a_property_of_the_graph_are_guessed_to_be_labels() {
    let with =
        |name, cells| vec![("source", integers(&[1])), ("target", integers(&[2])), (name, cells)];
    let lists = ListArray::from_iter_primitive::<Int8Type, _, _>([Some([Some(1)])]);
    assert_eq!(read(with("tags", array(lists))).0.records(), "1 edge 2");

    let stated = ReadOptions::new().columns(Columns::named("source", None, "target"));
    let (first, _) = read_in(1, with("note", texts(&["old"])), stated).unwrap();
    let options = ReadOptions::new().for_changes_to(&first.graph, &[]);
    let (change, _) = read_in(1, with("note", texts(&["new"])), options).unwrap();
    assert_eq!(change.records(), "1 edge 2 note=new");
}

#[test]
fn integer_ids_meet_names_from_later_tables_and_survive_a_spill() {
    let ids = Vec::from_iter(0..400_000);
    let columns = [("source", integers(&ids[1..])), ("target", integers(&ids[..ids.len() - 1]))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let small = Budget::unlimited().with_memory_limit(12 << 20);
    for spill in [Spill::nowhere(&Budget::unlimited()), Spill::new(folder.path(), &small)] {
        let batches = || RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
        let mut loader = Loader::spilling(ReadOptions::new(), &spill);
        loader.read_arrow("first", batches()).unwrap();
        loader.read("second", &b"source,target\n7,x\n"[..]).unwrap();
        loader.read_arrow("third", batches()).unwrap();
        let graph = loader.try_finish(&mut []).unwrap();
        assert_eq!((graph.vertex_count(), graph.edge_count()), (ids.len() + 1, ids.len()));
        assert!(graph.find_edge(["7", "edge", "x"]).is_some());
        assert!(graph.find_edge(["399999", "edge", "399998"]).is_some());
    }
}

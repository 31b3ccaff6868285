//! Records keep their values through building, editing and saving.

use std::cmp::Ordering;

use pathlace_graph_core::properties::{Kind, Time, Value};
use pathlace_graph_core::storage::Verify;
use pathlace_graph_core::{Direction, Edits, Error, Graph, GraphBuilder, LabelSet};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

/// A record: its edge, and its `w`.
type Row = ([&'static str; 3], Option<i64>);

fn rows(most: usize) -> impl Strategy<Value = Vec<Row>> {
    let vertex = || select(&["a", "b", "c"][..]);
    let edge = (vertex(), select(&["p", "q"][..]), vertex()).prop_map(<[&str; 3]>::from);
    vec((edge, proptest::option::of(0..3i64)), 0..most)
}

fn values(w: Option<i64>) -> [(&'static str, Value<'static>); 1] {
    [("w", w.map_or(Value::Missing, Value::Integer))]
}

fn graph_of(rows: &[Row]) -> Graph {
    let mut builder = GraphBuilder::new();
    rows.iter().for_each(|&(edge, w)| builder.add_record(edge, &values(w)).unwrap());
    builder.build()
}

/// Each record as text, as it is found from the vertices in `direction`.
fn contents(graph: &Graph, direction: Direction) -> Vec<String> {
    let mut found = Vec::new();
    for (records, near) in graph
        .records()
        .into_iter()
        .flat_map(|records| graph.vertices().map(move |near| (records, near)))
    {
        records.each_run(near, &LabelSet::any(), direction, |run| {
            for (place, &far) in run.far_ends().iter().enumerate() {
                let (source, target) =
                    direction.orient(graph.vertex_name(near), graph.vertex_name(far));
                let w = graph.edge_properties().at(0).value(run.record(place));
                found.push(format!("{source} {} {target} {w}", graph.label_name(run.label())));
            }
        });
    }
    found.sort();
    found
}

fn column(values: &[Value<'_>]) -> Graph {
    let mut builder = GraphBuilder::new();
    values
        .iter()
        .for_each(|value| builder.add_record(["a", "p", "b"], &[("w", value.clone())]).unwrap());
    builder.build()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn an_edit_gives_what_a_fresh_build_does(old in rows(12), gone in rows(3), deleted in rows(6), inserted in rows(4)) {
        let (mut edits, mut expected) = (Edits::new(), old.clone());
        for &(edge, w) in &deleted {
            edits.delete_record(edge, values(w));
            expected.iter().position(|row| *row == (edge, w)).map(|place| expected.remove(place));
        }
        for &(edge @ [source, label, target], _) in &gone {
            edits.delete_edge(source, label, target);
            expected.retain(|row| row.0 != edge);
        }
        inserted.iter().for_each(|&(edge, w)| _ = edits.insert_record(edge, values(w)));
        expected.extend(inserted);
        let (changes, fresh) = (graph_of(&old).edit(&edits).unwrap(), graph_of(&expected));
        let after = changes.after();
        for direction in Direction::BOTH {
            prop_assert_eq!(contents(after, direction), contents(&fresh, Direction::Forward));
        }
        prop_assert_eq!(contents(after, Direction::Forward).len(), expected.len());
        prop_assert_eq!((after.edge_count(), after.vertex_count()), (fresh.edge_count(), fresh.vertex_count()));
        prop_assert_eq!(old.len() + changes.records_added() - changes.records_removed(), expected.len());
    }

    #[test]
    fn keys_give_their_values_back_and_order_as_they_do(values in prop_oneof![
        vec(any::<i64>().prop_map(Value::Integer), 1..8),
        vec((-99_999..99_999i32, 0..6i32).prop_map(|(digits, point)| Value::Real(f64::from(digits) / 10f64.powi(point))), 1..8),
        vec(any::<f64>().prop_map(Value::Real), 1..8),
        vec("[a-cé]{0,3}".prop_map(|text| Value::Text(text.into())), 1..8),
    ]) {
        let graph = column(&values);
        let w = graph.edge_properties().at(0);
        for (row, value) in (0..).zip(&values) {
            prop_assert_eq!(&w.value(row), value);
            let ranges = w.partition(|own| own.compare(value).unwrap());
            for (other_row, other) in (0..).zip(&values) {
                let order = other.compare(value).unwrap();
                prop_assert_eq!(w.key(other_row).cmp(&w.key(row)), order);
                prop_assert_eq!(ranges.map(|range| range.contains(w.key(other_row))), [order.is_lt(), order.is_eq(), order.is_gt()]);
            }
        }
    }
}

#[test]
fn mixed_columns_widen_when_built_and_are_refused_when_edited() {
    let kind = |values: &[Value<'_>]| column(values).edge_properties().at(0).kind();
    assert_eq!(kind(&[1.into(), Value::Missing, 2.5.into()]), Kind::Real);
    assert_eq!(column(&[1.into(), "x".into()]).edge_properties().at(0).value(0), "1".into());
    let mut edits = Edits::new();
    edits.insert_record(["a", "p", "b"], [("w", "x".into())]);
    assert_eq!(column(&[1.into()]).edit(&edits).unwrap_err(), Error::UnlikeValue);
}

#[test]
fn large_integers_compare_exactly_with_reals() {
    assert_eq!(
        Value::Integer((1 << 53) + 1).compare(&Value::Real((1u64 << 53) as f64)),
        Some(Ordering::Greater)
    );
    assert_eq!(
        Value::Real(i64::MAX as f64).compare(&Value::Integer(i64::MAX)),
        Some(Ordering::Greater)
    );
}

#[test]
fn a_vertex_with_values_outlives_its_edges_and_a_relabelled_edge_keeps_its_records() {
    let mut edits = Edits::new();
    edits.set_vertex_values("b", [("age", 7.into())]).relabel_edge("a", "p", "b", "q");
    let graph = column(&[1.into(), 2.into()]).edit(&edits).unwrap().after().clone();
    assert_eq!(contents(&graph, Direction::Forward), ["a q b 1", "a q b 2"]);
    let graph = graph.edit(Edits::new().delete_edge("a", "q", "b")).unwrap().after().clone();
    assert_eq!((graph.vertex("a"), graph.vertex("b")), (None, Some(1)));
    let graph =
        graph.edit(Edits::new().delete_vertex("b").insert_vertex("b")).unwrap().after().clone();
    assert!(!graph.vertex_properties().has_values(1));
}

#[test]
fn properties_are_saved_with_their_graph() {
    let folder = tempfile::tempdir().unwrap();
    let (file, graph) =
        (folder.path().join("graph"), column(&["y".into(), Value::Missing, "x".into()]));
    graph.save(&file).unwrap();
    let loaded = Graph::load(&file, Verify::OnUse).unwrap();
    assert_eq!(contents(&loaded, Direction::Backward), ["a p b ", "a p b x", "a p b y"]);
    let plain = Graph::from_triples([("a", "p", "b")]).unwrap();
    plain.save(&file).unwrap();
    assert!(Graph::load(&file, Verify::Now).unwrap().records().is_none());
}

#[test]
fn times_are_read_with_their_offsets() {
    for (text, shown) in [
        ("2024-03-01", "2024-03-01T00:00:00Z"),
        ("2024-03-01 8:05", "2024-03-01T08:05:00Z"),
        ("2024-03-01T00:30:00.25+01:00", "2024-02-29T23:30:00.250Z"),
        ("1969-12-31 12:00:01.123456789 -0130", "1969-12-31T13:30:01.123456Z"),
        ("2024-03-01 12:10 AM", "2024-03-01T00:10:00Z"),
    ] {
        assert_eq!(Time::parse(text).unwrap().to_string(), shown);
    }
    for text in
        ["2023-02-29", "2024-03-01T25:00", "2024-03-01T08:00:00.", "2024-3-1", "2024-03-01é"]
    {
        assert_eq!(Time::parse(text), None, "{text}");
    }
}

#[test]
fn many_records_of_one_edge_are_deleted_in_one_pass() {
    const RECORDS: i64 = 100_000;
    let graph = column(&Vec::from_iter((0..RECORDS).map(Value::Integer)));
    let (name, mut edits) = (graph.edge_properties().at(0).name(), Edits::new());
    for number in (1..=RECORDS).rev() {
        edits.delete_record(["a", "p", "b"], [(name, Value::Real(number as f64))]);
    }
    let changes = graph.edit(&edits).unwrap();
    assert_eq!(
        (contents(changes.after(), Direction::Forward), changes.not_found()),
        (vec!["a p b 0".into()], 1)
    );
}

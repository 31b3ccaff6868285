//! Edited graphs against a plain model, through every tier of patches and every way of keeping them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use pathlace_graph_core::properties::{Properties, Value};
use pathlace_graph_core::relation::Edges;
use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::storage::Verify;
use pathlace_graph_core::{
    Budget, Direction, Edge, Edits, Graph, GraphBuilder, LabelSet, Naming, Relation, Scratch,
    patches,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

type Triple = [String; 3];
/// Those of `t`, a text, and of `n`, a number.
type Values = [Value<'static>; 2];

#[derive(Clone, Debug)]
enum Edit {
    Insert(Triple, Values),
    DeleteEdge(Index),
    DeleteRecord(Index),
    DeleteVertex(String),
    Describe(String, Values),
}

/// How the graph is kept after a round of edits.
#[derive(Clone, Copy, Debug)]
enum Keeping {
    Memory,
    Log,
    Patches,
    Folded,
    Compacted,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Model {
    records: BTreeMap<Triple, Vec<[String; 2]>>,
    vertices: BTreeMap<String, [String; 2]>,
}

const NAMES: [&str; 2] = ["t", "n"];

fn named(values: &Values) -> [(&'static str, Value<'static>); 2] {
    [0, 1].map(|at| (NAMES[at], values[at].clone()))
}

/// An integer may become real, and is then still the same number.
fn spelled(value: &Value<'_>) -> String {
    value.as_real().map_or_else(|| value.to_string(), |number| format!("{number:?}"))
}

fn values_of(table: &Properties, row: u32) -> [String; 2] {
    NAMES.map(|name| {
        table.find(name).map(|property| spelled(&property.value(row))).unwrap_or_default()
    })
}

fn values() -> impl Strategy<Value = Values> {
    let text = prop::option::of("[a-d]{1,2}")
        .prop_map(|text| text.map_or(Value::Missing, |text| Value::Text(text.into())));
    let number = prop_oneof![
        4 => Just(Value::Missing),
        20 => (-3..9i64).prop_map(Value::Integer),
        1 => (0..9).prop_map(|eighths| Value::Real(f64::from(eighths) / 8.0)),
    ];
    (text, number).prop_map(Into::into)
}

/// One label is common, and the others are too small for that.
fn triples() -> impl Strategy<Value = Triple> {
    ("[a-z]", "x|x|x|[A-Z]", "[a-d]|[a-z]").prop_map(Into::into)
}

fn rounds() -> impl Strategy<Value = Vec<(Vec<Edit>, Keeping)>> {
    let edit = prop_oneof![
        6 => (triples(), values()).prop_map(|(triple, values)| Edit::Insert(triple, values)),
        3 => any::<Index>().prop_map(Edit::DeleteEdge),
        2 => any::<Index>().prop_map(Edit::DeleteRecord),
        1 => "[a-z]".prop_map(Edit::DeleteVertex),
        2 => ("[a-z]", values()).prop_map(|(name, values)| Edit::Describe(name, values)),
    ];
    use Keeping::{Compacted, Folded, Log, Memory, Patches};
    let keeping =
        prop::sample::select(vec![Memory, Memory, Log, Log, Patches, Patches, Folded, Compacted]);
    vec((vec(edit, 1..5), keeping), 1..8)
}

impl Model {
    fn of(graph: &Graph) -> Self {
        let names = |Edge { source, label, target }| {
            [graph.vertex_name(source), graph.label_name(label), graph.vertex_name(target)]
                .map(str::to_owned)
        };
        let records = |edge| match graph.records() {
            Some(records) => {
                records.of(edge).map(|record| values_of(graph.edge_properties(), record)).collect()
            }
            None => vec![Default::default()],
        };
        let described = |vertex| {
            (graph.vertex_name(vertex).to_owned(), values_of(graph.vertex_properties(), vertex))
        };
        Self {
            records: graph.edges().map(|edge| (names(edge), records(edge))).collect(),
            vertices: graph.vertices().map(described).collect(),
        }
    }

    /// Makes one `edit` here, and gives the same for a graph.
    fn apply<'e>(&mut self, edit: &'e Edit, before: &'e Self, has_values: bool) -> Edits<'e> {
        let (mut edits, mut loose) = (Edits::new(), Vec::new());
        let chosen =
            |index: &Index| before.records.iter().nth(index.index(before.records.len().max(1)));
        match edit {
            Edit::Insert(triple @ [source, label, target], values) => {
                let records = self.records.entry(triple.clone()).or_default();
                if has_values {
                    records.push(values.each_ref().map(spelled));
                    edits.insert_record([source, label, target], named(values));
                } else {
                    *records = vec![Default::default()];
                    edits.insert_edge(source, label, target);
                }
                [source, target]
                    .into_iter()
                    .for_each(|end| _ = self.vertices.entry(end.clone()).or_default());
            }
            Edit::DeleteEdge(index) | Edit::DeleteRecord(index) => {
                let Some((triple @ [source, label, target], _)) = chosen(index) else {
                    return edits;
                };
                let records = self.records.get_mut(triple).unwrap();
                if let Edit::DeleteRecord(_) = edit {
                    records.remove(0);
                    edits.delete_record([source, label, target], []);
                } else {
                    records.clear();
                    edits.delete_edge(source, label, target);
                }
            }
            Edit::DeleteVertex(name) => {
                let touching = self
                    .records
                    .iter_mut()
                    .filter(|([source, _, target], _)| [source, target].contains(&name));
                touching.for_each(|(_, records)| records.clear());
                self.vertices.remove(name);
                edits.delete_vertex(name);
            }
            Edit::Describe(name, values) if has_values => {
                self.vertices.insert(name.clone(), values.each_ref().map(spelled));
                edits.set_vertex_values(name, named(values));
            }
            Edit::Describe(..) => {}
        }
        loose.extend(
            self.records
                .extract_if(.., |_, records| records.is_empty())
                .flat_map(|([source, _, target], _)| [source, target]),
        );
        let is_used = |name: &String| {
            self.records.keys().any(|[source, _, target]| [source, target].contains(&name))
        };
        self.vertices
            .retain(|name, values| !loose.contains(name) || is_used(name) || *values != ["", ""]);
        edits
    }
}

/// Every way to read the edges tells the same as [`Graph::edges`].
fn assert_edges_agree(graph: &Graph) {
    let (edges, budget) = (Vec::from_iter(graph.edges()), Budget::unlimited());
    let labels = BTreeSet::from_iter(edges.iter().map(|edge| edge.label));
    assert!(graph.edge_count() == edges.len() && graph.labels().eq(labels.iter().copied()));
    assert_eq!(
        (graph.vertex_list(), graph.vertex_count()),
        (graph.vertices().collect(), graph.vertices().count())
    );
    assert!(graph.vertices().all(|vertex| graph.vertex(graph.vertex_name(vertex)) == Some(vertex)));
    let (scratch, sets) = (
        &mut Scratch::new(graph.vertex_bound(), &budget),
        labels.iter().copied().map(LabelSet::one),
    );
    for (set, way) in
        sets.chain([LabelSet::any()]).flat_map(|set| Direction::BOTH.map(|way| (set.clone(), way)))
    {
        let mut rows = BTreeMap::<_, BTreeSet<_>>::new();
        for edge in edges.iter().filter(|edge| set.contains(edge.label)) {
            let (near, far) = way.orient(edge.source, edge.target);
            rows.entry(near).or_default().insert(far);
        }
        let relation = Edges::new(graph, set.clone(), Direction::Forward);
        assert!(relation.starts(way, scratch).unwrap().iter().eq(rows.keys()));
        for near in graph.vertices() {
            let (row, mut image) =
                (Vec::from_iter(rows.get(&near).into_iter().flatten().copied()), scratch.set());
            relation.image(way, &[near], &mut image, scratch).unwrap();
            assert_eq!(scratch.into_sorted(image), row);
            set.single()
                .into_iter()
                .for_each(|label| assert_eq!(graph.neighbours(near, label, way), row));
        }
        let Some(size) = set.single().map(|label| graph.label_statistics(label)) else { continue };
        assert_eq!(
            (size.edges, size.starts(way)),
            (rows.values().map(BTreeSet::len).sum(), rows.len())
        );
        if let Some(stored) = relation.stored(way) {
            assert!(stored.sizes().eq(rows.values().map(|row| row.len() as u32)));
            assert!(rows.keys().all(|&near| stored.key_span().contains(&near)
                && stored.entries()[stored.range(near)] == *stored.row(near)));
        }
    }
}

fn assert_values_agree(graph: &Graph) {
    let records = Vec::from_iter(graph.records().into_iter().flat_map(|records| records.iter()));
    for (all, way) in
        graph.records().into_iter().flat_map(|all| Direction::BOTH.map(|way| (all, way)))
    {
        let mut found = BTreeSet::new();
        for near in graph.vertices() {
            all.each_run(near, &LabelSet::any(), way, |run| {
                found.extend(run.far_ends().iter().enumerate().map(|(place, &far)| {
                    let (source, target) = way.orient(near, far);
                    (run.record(place), Edge { source, label: run.label(), target })
                }));
            });
        }
        assert_eq!((all.len(), found), (records.len(), records.iter().copied().collect()));
    }
    let of_edges = (graph.edge_properties(), records.iter().map(|&(record, _)| record).collect());
    for (table, rows) in [of_edges, (graph.vertex_properties(), graph.vertex_list())] {
        for property in table.iter() {
            let filled = Vec::from_iter(
                rows.iter().copied().filter(|&row| property.value(row) != Value::Missing),
            );
            assert_eq!(property.count(), filled.len());
            for &row in &filled {
                let parts =
                    property.partition(|other| other.compare(&property.value(row)).unwrap());
                for &other in &filled {
                    let order = property.value(other).compare(&property.value(row)).unwrap();
                    assert_eq!(property.key(other).cmp(&property.key(row)), order);
                    assert!(parts[(order as isize + 1) as usize].contains(property.key(other)));
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 300, failure_persistence: None, ..Default::default() })]

    #[test]
    fn edits_read_as_the_model_does(first in vec((triples(), values()), 0..40), rounds in rounds(), has_values in any::<bool>()) {
        let mut builder = GraphBuilder::new();
        for ([source, label, target], values) in &first {
            builder.add_record([source, label, target], &named(values)[..if has_values { 2 } else { 0 }]).unwrap();
        }
        let (mut graph, folder) = (builder.build(), tempfile::tempdir().unwrap());
        let (mut model, file) = (Model::of(&graph), folder.path().join("patch"));
        let spill = Spill::new(folder.path(), &Budget::unlimited());
        for (edits, keeping) in &rounds {
            let (start, mut log) = (graph.clone(), Some(Vec::new()));
            for edit in edits {
                let before = model.clone();
                let changes = patches::apply(&graph, &model.apply(edit, &before, has_values), &spill).unwrap();
                log = log.zip(changes.log_entry()).map(|(log, entry)| [&log, entry].concat());
                assert_eq!(Model::of(&graph), before, "an earlier state never changes");
                graph = changes.after().clone();
            }
            graph = match (keeping, log) {
                (Keeping::Log, Some(log)) => patches::replay(&start, &log, Path::new("log")).unwrap(),
                (Keeping::Memory | Keeping::Log, _) => graph,
                (Keeping::Patches, _) => {
                    patches::save(&graph, &file).unwrap();
                    patches::load(patches::base(&graph), &file, Verify::OnUse).unwrap()
                }
                (Keeping::Folded, _) => patches::fold(&graph, &spill).unwrap(),
                (Keeping::Compacted, _) => patches::compact(&graph, &spill).unwrap(),
            };
            assert_eq!(Model::of(&graph), model);
            assert_edges_agree(&graph);
            assert_values_agree(&graph);
        }
        assert_eq!(graph.fingerprint(), patches::fold(&graph, &spill).unwrap().fingerprint());
    }
}

#[test]
fn a_stream_of_edits_is_settled_and_folded_and_keeps_its_ids() {
    const LEAVES: usize = 150_000;
    let leaves = Vec::from_iter((0..2 * LEAVES).map(|leaf| leaf.to_string()));
    let mut graph =
        Graph::from_triples(leaves[..LEAVES].iter().map(|leaf| (&**leaf, "in", "hub"))).unwrap();
    let (hub, mut tiers) = (graph.vertex("hub").unwrap(), BTreeSet::new());
    for round in (0..2000).step_by(100) {
        let mut edits = Edits::new();
        for leaf in round..round + 100 {
            edits.delete_edge(&leaves[leaf], "in", "hub").insert_edge(
                &leaves[LEAVES + leaf],
                "in",
                "hub",
            );
        }
        let changes = graph.edit(&edits).unwrap();
        tiers.insert((changes.log_entry().is_some(), changes.has_new_base()));
        graph = changes.after().clone();
        assert_eq!(graph.vertex_name(changes.removed()[0].source), leaves[round]);
        let names = graph
            .neighbours(hub, 0, Direction::Backward)
            .iter()
            .map(|&leaf| graph.vertex_name(leaf));
        assert!(names.eq(&leaves[round + 100..LEAVES + round + 100]));
    }
    assert_eq!(Vec::from_iter(tiers), [(false, false), (false, true), (true, false)]);
}

#[test]
fn the_blank_nodes_of_each_inserted_graph_are_its_own() {
    let rdf = |prefix: &str, triples: &[[&str; 3]]| {
        let mut builder = GraphBuilder::new();
        builder.set_naming(Naming::Rdf(vec![(prefix.into(), triples[0][1].into())]));
        triples.iter().for_each(|[source, label, target]| {
            builder.add_named_edge(source, label, target).unwrap();
        });
        builder.build()
    };
    let store = rdf("", &[["_:b", "<p>", "<x>"]]);
    let [one, other] =
        [rdf("", &[["_:b", "<q>", "_:b-2"]]), rdf("new", &[["_:b-2", "<r>", "<x>"]])];
    let changes = store.edit(Edits::new().insert_graph(&one).insert_graph(&other)).unwrap();
    let triples = Vec::from_iter(
        Model::of(changes.after()).records.into_keys().map(|triple| triple.join(" ")),
    );
    assert_eq!(triples, ["_:b <p> <x>", "_:b-2-2 <r> <x>", "_:b-3 <q> _:b-2"]);
    assert_eq!(changes.renamed_blank_nodes().len(), 2);
    let prefixes =
        [("", "<p>"), ("new", "<r>")].map(|(prefix, iri)| (prefix.to_owned(), iri.to_owned()));
    assert_eq!(*changes.after().naming(), Naming::Rdf(prefixes.into()));
}

//! After every batch, a standing answer is the reference evaluator's. So is an answer that is found once.

use std::collections::BTreeSet;

use pathlace_dataflow::graph::properties::Value;
use pathlace_dataflow::graph::{Edits, Graph};
use pathlace_dataflow::lang::testing::{self, config, sketches};
use pathlace_dataflow::lang::{Column, Pattern, QueryBuilder, reference};
use pathlace_dataflow::{Change, Cluster, Effect, Error, Job, Query};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};

#[derive(Clone, Debug)]
enum Step {
    /// `z` is a constant that no graph starts with.
    Insert([&'static str; 3], Option<i64>),
    /// One of the edges that there are; with a flag, only its first record.
    Delete(Index, bool),
    /// One that may not be there.
    DeleteNamed([&'static str; 3]),
}

fn batches() -> impl Strategy<Value = Vec<Vec<Step>>> {
    let vertex = || select(&["v0", "v1", "v2", "v3", "v4", "z"][..]);
    let edge =
        || (vertex(), select(&["a", "a", "b", "c", "new"][..]), vertex()).prop_map(Into::into);
    let step = prop_oneof![
        4 => (edge(), option::of(0..6_i64)).prop_map(|(edge, value)| Step::Insert(edge, value)),
        4 => any::<(Index, bool)>().prop_map(|(which, one)| Step::Delete(which, one)),
        1 => edge().prop_map(Step::DeleteNamed),
    ];
    vec(vec(step, 0..4), 1..7)
}

/// Takes `step` in `graph`, and gives the same as a change.
fn take(step: &Step, graph: &mut Graph, properties: &[&str]) -> Option<Change> {
    let (before, mut edits) = (graph.clone(), Edits::new());
    let value_for = |property: &str, number: i64| match property {
        "k" => Value::from(["x", "y", "z"][number as usize % 3]),
        "r" => Value::Real(number as f64 / 2.0),
        _ => Value::Integer(number),
    };
    let (is_insertion, edge, values) = match *step {
        Step::Insert(edge, number) => {
            let values =
                number.iter().flat_map(|&n| properties.iter().map(move |&p| (p, value_for(p, n))));
            (true, edge, Vec::from_iter(values))
        }
        Step::DeleteNamed(edge) => (false, edge, Vec::new()),
        Step::Delete(which, is_of_one_record) => {
            let edges = Vec::from_iter(before.edges());
            let edge = *edges.get(which.index(edges.len().max(1)))?;
            let record =
                before.records().filter(|_| is_of_one_record).and_then(|all| all.of(edge).next());
            let value =
                |name, record| Some((name, before.edge_properties().find(name)?.value(record)));
            let values = properties.iter().filter_map(|&name| value(name, record?));
            (false, before.edge_names(edge), Vec::from_iter(values))
        }
    };
    let [source, label, target] = edge;
    match (is_insertion, values.is_empty()) {
        (true, true) => edits.insert_edge(source, label, target),
        (true, false) => edits.insert_record(edge, values.clone()),
        (false, true) => edits.delete_edge(source, label, target),
        (false, false) => edits.delete_record(edge, values.clone()),
    };
    *graph = before.edit(&edits).unwrap().after().clone();
    let change = if is_insertion { Change::insert } else { Change::delete }(source, label, target);
    Some(values.into_iter().fold(change, |change, (name, value)| change.with(name, value)))
}

fn follow(answer: &mut BTreeSet<Vec<String>>, effect: &Effect) {
    let owned = |row: Vec<&str>| Vec::from_iter(row.into_iter().map(String::from));
    assert!(effect.removed().all(|row| answer.remove(&owned(row))), "{effect:?}");
    assert!(effect.added().all(|row| answer.insert(owned(row))), "{effect:?}");
    assert_eq!(effect.count(), answer.len() as u64);
}

fn assert_agrees(mut graph: Graph, query: &Query, batches: &[Vec<Step>], workers: usize) {
    let job =
        |graph: &Graph| Job::new(graph.clone(), query).unwrap().on(Cluster::new().workers(workers));
    let (mut watch, first) = match job(&graph).watch() {
        Err(Error::Unsupported("PREVIOUS")) if query.to_string().contains("PREVIOUS") => return,
        started => started.unwrap(),
    };
    let mut answer = BTreeSet::new();
    follow(&mut answer, &first);
    assert_eq!(answer, reference::rows(&graph, query), "{query}, at first");
    assert_eq!(job(&graph).count().unwrap().count(), answer.len() as u64, "{query}, once");
    for batch in batches {
        let changes =
            batch.iter().filter_map(|step| take(step, &mut graph, &query.edge_properties()));
        follow(&mut answer, &watch.apply(&Vec::from_iter(changes)).unwrap());
        assert_eq!(answer, reference::rows(&graph, query), "{query}, after {batch:?}");
    }
    watch.close().unwrap();
}

/// Patterns with filters, `NOT`, `~` and conditions, whose columns are variables.
fn filtered_queries() -> impl Strategy<Value = Query> {
    testing::table_queries().prop_map(|query| {
        let atoms = Pattern::from(query.atoms().to_vec());
        let pattern = query.filters().iter().cloned().fold(atoms, Pattern::filter);
        let columns = query.selected();
        let variables = BTreeSet::from_iter(columns.iter().filter_map(Column::subject));
        QueryBuilder::select(variables.into_iter().map(Column::variable), pattern).build().unwrap()
    })
}

fn workers() -> impl Strategy<Value = usize> {
    select(&[1, 1, 2, 3][..])
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn paths(sketch in sketches(6, 12), atom in testing::atoms(testing::paths()), batches in batches(), workers in workers()) {
        assert_agrees(sketch.graph(), &atom.into(), &batches, workers);
    }

    #[test]
    fn patterns(sketch in sketches(5, 10), query in testing::queries(testing::paths(), 3), batches in batches(), workers in workers()) {
        assert_agrees(sketch.graph(), &query, &batches, workers);
    }

    #[test]
    fn filters_and_conditions(ledger in testing::ledgers(5, 12), query in filtered_queries(), batches in batches(), workers in workers()) {
        assert_agrees(ledger.graph(), &query, &batches, workers);
    }
}

proptest! {
    #![proptest_config(config(12))]

    /// Random expressions are too small for these ways of compiling.
    #[test]
    fn long_expressions(sketch in sketches(7, 12), batches in batches(), workers in workers()) {
        let chain = ["a/^b?"; 40].join("/");
        for text in ["v0 a{70} ?x", "(a/b){1,3000}", "v0 (b/(a/a){0,2100})+ ?x", "a{2,12}", "?x (a/_){3,20} v1", &chain] {
            assert_agrees(sketch.graph(), &text.parse().unwrap(), &batches, workers);
        }
    }
}

#[test]
fn a_bounded_repeat_stops_at_its_bound_as_shortcuts_come_and_go() {
    let chain = (0..30).map(|at| [format!("v{at}"), "a".to_owned(), format!("v{}", at + 1)]);
    let graph = Graph::from_triples(chain.map(Into::into)).unwrap();
    let job =
        Job::new(graph, &"v0 a{1,12} ?x".parse().unwrap()).unwrap().on(Cluster::new().workers(2));
    assert_eq!(job.count().unwrap().count(), 12);
    let (mut watch, first) = job.watch().unwrap();
    assert_eq!(first.count(), 12);
    assert_eq!(watch.apply(&[Change::insert("v1", "a", "v10")]).unwrap().count(), 20);
    assert_eq!(watch.apply(&[Change::delete("v1", "a", "v10")]).unwrap().count(), 12);
}

/// The random graphs are too small to fill one bundle of origins.
#[test]
fn many_origins_share_an_iteration() {
    let ring =
        (0..700).map(|at| (format!("v{at}"), "a".to_owned(), format!("v{}", (at + 1) % 700)));
    let graph = Graph::from_triples(ring).unwrap();
    for (query, count) in [("a+", 700 * 700), ("a{1,20}", 700 * 20), ("?x (a/a)+ ?x", 700)] {
        let job = Job::new(graph.clone(), &query.parse().unwrap()).unwrap();
        assert_eq!(job.on(Cluster::new().workers(3)).count().unwrap().count(), count, "{query}");
    }
}

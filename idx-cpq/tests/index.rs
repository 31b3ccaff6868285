//! Classes, queries and maintenance against the reference evaluator.

use std::collections::BTreeMap;

use pathlace_graph_core::storage::Verify;
use pathlace_graph_core::{Budget, Direction, Graph, Scratch};
use pathlace_idx_cpq::{Error, Index, Options};
use pathlace_query_lang::testing::{assert_denotes, config, edits, sketches, steps};
use pathlace_query_lang::{Binder, Expr, Path, reference};
use proptest::collection::vec;
use proptest::prelude::*;

fn sequences(most: usize) -> impl Strategy<Value = Path> {
    vec(steps(), 1..=most).prop_map(Path::Sequence)
}

fn conjunctive_queries() -> impl Strategy<Value = Path> {
    prop_oneof![6 => sequences(4), 1 => Just(Path::Identity)].prop_recursive(2, 8, 3, |inner| {
        prop_oneof![
            2 => vec(inner.clone(), 2..4).prop_map(Path::Intersection),
            1 => inner.clone().prop_map(|path| path & Path::Identity),
            1 => vec(inner, 2).prop_map(Path::Sequence),
        ]
    })
}

fn assert_answers(index: &Index, graph: &Graph, paths: &[Path]) {
    let budget = Budget::unlimited();
    for (at, path) in paths.iter().enumerate() {
        let expr =
            if at % 2 == 0 { Expr::bind(path, graph) } else { Binder::new(graph).path(path) }
                .unwrap();
        let forms = [
            index.relation(graph, &expr),
            index.all_pairs(graph, &expr, &budget).unwrap(),
            index.rows(graph, &expr, &budget).unwrap(),
        ];
        assert_eq!(forms.iter().flatten().count(), if Index::covers(&expr) { 3 } else { 0 });
        forms.iter().flatten().for_each(|relation| assert_denotes(&**relation, graph, path));
    }
}

/// `paths` as interests, as far as the graph has their labels.
fn interests(paths: &[Path], graph: &Graph) -> Vec<Expr> {
    paths.iter().map(|path| Expr::bind(path, graph).unwrap()).filter(Index::covers).collect()
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn all_pairs_of_a_class_agree_on_every_look_up(sketch in sketches(7, 12), k in 1..=4usize, lookups in vec(sequences(4), 12)) {
        let graph = sketch.graph();
        let index = Index::build(&graph, &Options::new().k(k), &Budget::unlimited()).unwrap();
        for path in lookups.iter().filter(|path| matches!(path, Path::Sequence(steps) if steps.len() <= k)) {
            let (pairs, mut verdicts) = (reference::pairs(&graph, path), BTreeMap::from([(None, (false, false))]));
            for (s, t) in graph.vertices().flat_map(|s| graph.vertices().map(move |t| (s, t))) {
                let class = index.class_of(s, t);
                let verdict = (pairs.contains(&(graph.vertex_name(s).into(), graph.vertex_name(t).into())), s == t && class.is_some());
                assert_eq!(*verdicts.entry(class).or_insert(verdict), verdict, "{path} at {s}, {t}");
            }
        }
    }

    #[test]
    fn any_query_before_and_after_any_maintenance(
        sketch in sketches(7, 14), k in 1..=4usize, named in vec(sequences(4), 0..3), queries in vec(conjunctive_queries(), 3),
        rounds in vec((edits(8), 0..5u8), 0..5),
    ) {
        let (mut graph, budget, folder) = (sketch.graph(), Budget::unlimited(), tempfile::tempdir().unwrap());
        let (interests, queries) = (interests(&named, &graph), [queries, named].concat());
        let options = if interests.is_empty() { Options::new().k(k) } else { interests.iter().cloned().fold(Options::new(), Options::interest) };
        let mut index = Index::build(&graph, &options, &budget).unwrap();
        assert_answers(&index, &graph, &queries);
        for (edit, action) in rounds {
            let changes = edit.apply(&graph);
            index.update(&changes, &budget).unwrap();
            graph = changes.after().clone();
            match (action, interests.first()) {
                (0, _) => index.compact(&budget).unwrap(),
                (1, _) => {
                    index.save(folder.path().join("index")).unwrap();
                    index = Index::load(folder.path().join("index"), &graph, Verify::OnUse).unwrap();
                }
                (2, Some(interest)) => index.delete_interest(interest).unwrap(),
                (3, Some(interest)) => index.insert_interest(&graph, interest, &budget).unwrap(),
                _ => {}
            }
        }
        assert_answers(&index, &graph, &queries);
        if interests.is_empty() {
            assert_eq!(index.statistics().pairs, Index::build(&graph, &options, &budget).unwrap().statistics().pairs);
        }
    }
}

fn parse(edges: &str) -> Graph {
    Graph::from_triples(edges.split(' ').map(|edge| (&edge[..1], &edge[1..2], &edge[2..]))).unwrap()
}

#[test]
fn bisimulation_is_finer_than_sequences_until_compaction() {
    // Both pairs have a/c and b/c, but only the first has (a&b)/c.
    let (graph, budget) = (parse("1a2 1b2 2c3 4a5 4b6 5c7 6c7"), Budget::unlimited());
    let mut index = Index::build(&graph, &Options::new(), &budget).unwrap();
    let are_alike = |index: &Index| {
        let [a, b] =
            [["1", "3"], ["4", "7"]].map(|ends| ends.map(|name| graph.vertex(name).unwrap()));
        index.class_of(a[0], a[1]) == index.class_of(b[0], b[1])
    };
    assert!(!are_alike(&index));
    index.compact(&budget).unwrap();
    assert!(are_alike(&index));
}

#[test]
fn a_hub_is_refused_without_interests_and_a_constant_reads_one_row() {
    let graph = Graph::from_triples((0..20_000).flat_map(|v| {
        [
            (v.to_string(), "p".into(), "hub".into()),
            (v.to_string(), "q".into(), (v + 1).to_string()),
        ]
    }))
    .unwrap();
    let budget = Budget::unlimited().with_memory_limit(100 << 20);
    let refusal = Index::build(&graph, &Options::new(), &budget).unwrap_err();
    assert!(
        matches!(refusal, Error::TooLarge { estimated_bytes: 3_000_000_000.. })
            && refusal.to_string().contains("interest")
    );

    let interest = Expr::parse("q/q", &graph).unwrap();
    let index = Index::build(&graph, &Options::new().interest(interest.clone()), &budget).unwrap();
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    let row =
        index.relation(&graph, &interest).unwrap().neighbours(500, Direction::Backward, scratch);
    assert_eq!((row, index.interests()), (Ok(vec![498]), Some(vec![interest])));
    assert!(scratch.work() < 50);
}

#[test]
fn bad_options_are_refused() {
    let (graph, budget) = (parse("1a2"), Budget::unlimited());
    let refusal = |options| Index::build(&graph, &options, &budget).unwrap_err();
    assert_eq!(refusal(Options::new().k(5)), Error::BadK);
    assert_eq!(
        refusal(Options::new().interest(Expr::parse("a+", &graph).unwrap())),
        Error::BadInterest(4)
    );
    assert_eq!(
        refusal(Options::new().k(2).interest(Expr::parse("a/a/a", &graph).unwrap())),
        Error::BadInterest(2)
    );
}

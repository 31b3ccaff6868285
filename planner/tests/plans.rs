//! The plans that are chosen, and the indexes that are advised.

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::{Engine, Error, Index, IndexOptions, Planner, advise};
use pathlace_query_lang::Query;

fn network() -> Graph {
    Generator::rmat(9, 5000).labels(3, Labels::Uniform).build().unwrap()
}

#[test]
fn plans() {
    let (graph, budget) = (network(), Budget::unlimited());
    let options = [
        IndexOptions::Cpq(Default::default()),
        IndexOptions::Rlc(Default::default()),
        IndexOptions::BitPath(Default::default()),
    ];
    let indexes = options.map(|options| Index::build(&graph, &options, &budget).unwrap());
    let planner = indexes.iter().try_fold(Planner::new(&graph), Planner::with_index).unwrap();
    let texts = [
        "?x ((l0/l1)&(l1/l0))+ ?y . ?y l2 ?z . ?z l2 ?x",
        "?x l0/l1* v3",
        "v1 (l0/l1)+ v2",
        "v1 (l0/l1/l2)+ v2",
        "v1 l0+/l1+ v2",
        "v1 _*/_*/l0/_* v2",
        "COUNT l0/(l1/l2)+/l0",
        "l0+ LIMIT 3",
        "((l0/l1)&l2)/l0/((l0/l1)&l2)",
        "SELECT ?x ?z { ?x l0 ?y . ?y l1 ?z . ?z l2 ?x }",
        "?x l0 ?y . ?y l1+ ?z . ?z l2 ?x",
        "COUNT PATHS ACYCLIC ?x l0{4,5} ?y",
        "PATHS ANY SHORTEST v1 l0+ ?y",
    ];
    let plans =
        texts.map(|text| planner.explain(&text.parse().unwrap(), &budget).unwrap().to_string());
    insta::assert_snapshot!(plans.join("\n"));
    assert_eq!(
        planner.plan(&texts[0].parse().unwrap(), &budget).unwrap().engines(),
        [Engine::Traverse, Engine::Rtc, Engine::Cpq, Engine::Wcoj]
    );
    assert_eq!(
        Planner::new(&Generator::rmat(4, 9).build().unwrap()).with_index(&indexes[0]).err(),
        Some(Error::WrongGraph)
    );
}

#[test]
fn analysis_counts_rows_and_dot_keeps_names_as_text() {
    let graph =
        Graph::from_triples([("a", "p\"];x[\\N&", "b"), ("b", "q", "c"), ("c", "q", "b")]).unwrap();
    let query = r#"?x "p\"];x[\\N&"/q+ ?y"#.parse().unwrap();
    let explanation = Planner::new(&graph).analyze(&query, &Budget::unlimited()).unwrap();
    assert!(explanation.nodes.iter().all(|node| node.rows == Some(2) && node.seconds > Some(0.0)));
    assert!(
        explanation.to_dot().contains(r#"\"p\\\"];x[\\\\N&amp;\"/q+"#),
        "{}",
        explanation.to_dot()
    );
}

#[test]
fn a_common_part_is_held_once_and_freed_with_its_last_reader() {
    let (graph, budget) = (network(), Budget::unlimited().with_memory_limit(1 << 30));
    let planner = Planner::new(&graph);
    let [first, second] = ["COUNT ((l0/l1)&l2)/l0", "COUNT l1/((l0/l1)&l2)"]
        .map(|text| planner.plan(&text.parse().unwrap(), &budget).unwrap());
    first.collect(&budget).unwrap();
    assert!(budget.available_memory() < 1 << 30, "the second plan still needs the intersection");
    second.collect(&budget).unwrap();
    assert_eq!(budget.available_memory(), 1 << 30);
}

#[test]
fn advice_fits_the_memory_and_is_taken_by_the_planner() {
    let (graph, budget) = (network(), Budget::unlimited());
    let texts = [
        "COUNT (l0/l1)&(l1/^l2)",
        "COUNT (l0/l1/l2/l0)&id",
        "v1 (l0/^l1)+ v2",
        "v1 _*/l0/_* v2",
        "v1 l0+ ?x",
    ];
    let queries: [Query; 5] = texts.map(|text| text.parse().unwrap());
    let advice = advise(&graph, &queries, u64::MAX, &budget).unwrap();
    assert!(advice.len() == 3 && advice.iter().all(|one| one.estimated_gain > 1.0));
    let indexes = Vec::from_iter(
        advice.iter().map(|one| Index::build(&graph, &one.options, &budget).unwrap()),
    );
    assert!(
        indexes.iter().zip(&advice).all(|(index, one)| index.bytes() as u64 <= one.estimated_bytes)
    );
    let planner = indexes.iter().try_fold(Planner::new(&graph), Planner::with_index).unwrap();
    let engines = queries.each_ref().map(|query| planner.plan(query, &budget).unwrap().engines());
    assert_eq!(
        engines.concat(),
        [Engine::Cpq, Engine::Cpq, Engine::Rlc, Engine::BitPath, Engine::Traverse]
    );

    let memory = advice.iter().map(|one| one.estimated_bytes).sum::<u64>() / 2;
    let tight = advise(&graph, &queries, memory, &budget).unwrap();
    assert!((1..=memory).contains(&tight.iter().map(|one| one.estimated_bytes).sum()));
}

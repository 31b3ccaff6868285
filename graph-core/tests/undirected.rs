//! Which edges are undirected, against a model, however the graph was made.

use std::collections::BTreeSet;

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::storage::Verify;
use pathlace_graph_core::{Budget, BulkBuilder, Edits, Graph, GraphBuilder, Naming, patches};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Named = [String; 3];

fn undirected(graph: &Graph) -> BTreeSet<Named> {
    let halves = graph.edges().filter(|&edge| graph.is_undirected(edge));
    halves.map(|edge| graph.edge_names(edge).map(String::from)).collect()
}

fn edges() -> impl Strategy<Value = Named> {
    ("[a-d]", "[pq]", "[a-d]").prop_map(Named::from)
}

fn halves([a, label, b]: &Named) -> impl Iterator<Item = Named> {
    let both = [[a, label, b], [b, label, a]].map(|half| half.map(String::clone));
    both.into_iter().filter(|half| half[0] != half[2])
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 300, failure_persistence: None, ..Default::default() })]

    #[test]
    fn marks_survive_edits_logs_patches_and_folds(first in vec((edges(), any::<bool>()), 0..8), later in vec((edges(), 0..3), 0..12)) {
        let (mut builder, mut model) = (GraphBuilder::new(), BTreeSet::new());
        for (edge @ [a, label, b], is_undirected) in &first {
            match is_undirected {
                true => builder.add_undirected_edge([a, label, b], None).map(|()| model.extend(halves(edge))),
                false => builder.add_named_edge(a, label, b),
            }.unwrap();
        }
        let (base, mut log) = (builder.build(), Vec::new());
        let (mut graph, spill) = (base.clone(), Spill::nowhere(&Budget::unlimited()));
        for (edge @ [a, label, b], kind) in &later {
            prop_assert_eq!(&undirected(&graph), &model);
            let mut edits = Edits::new();
            match kind {
                0 => _ = edits.insert_edge(a, label, b),
                1 => _ = (edits.insert_undirected_edge(a, label, b), model.extend(halves(edge))),
                _ => _ = (edits.delete_edge(a, label, b), halves(edge).for_each(|half| _ = model.remove(&half))),
            }
            let changes = patches::apply(&graph, &edits, &spill).unwrap();
            log.extend_from_slice(changes.log_entry().unwrap());
            graph = changes.after().clone();
        }
        let folder = tempfile::tempdir().unwrap();
        let [patch, whole] = ["patch", "whole"].map(|name| folder.path().join(name));
        patches::save(&graph, &patch).unwrap();
        graph.save(&whole).unwrap();
        for same in [
            patches::replay(&base, &log, &patch).unwrap(),
            patches::load(&base, &patch, Verify::Now).unwrap(),
            patches::compact(&graph, &spill).unwrap(),
            Graph::load(&whole, Verify::Now).unwrap(),
            GraphBuilder::new().build().edit(Edits::new().insert_graph(&graph)).unwrap().after().clone(),
            graph,
        ] {
            prop_assert_eq!(&undirected(&same), &model);
        }
    }
}

#[test]
fn a_graph_that_is_built_on_disk_has_the_same_marks() {
    let (folder, budget) =
        (tempfile::tempdir().unwrap(), Budget::unlimited().with_memory_limit(4 << 20));
    let (mut builder, mut model) =
        (BulkBuilder::new(&Spill::new(folder.path(), &budget)), BTreeSet::new());
    for number in 0..60_000 {
        let label = if number % 5 == 0 { "whole" } else { "mixed" };
        let edge @ [a, label, b] =
            &[format!("v{number}"), label.to_owned(), format!("v{}", number / 2)];
        if number % 5 < 3 {
            builder.add_undirected_edge([a, label, b], None).unwrap();
            model.extend(halves(edge));
        } else {
            builder.add_named_edge(a, label, b).and(builder.add_named_edge(b, label, a)).unwrap();
        }
        if number % 1000 == 0 {
            builder.make_room().unwrap();
        }
    }
    assert!(builder.in_memory().is_none());
    assert_eq!(undirected(&builder.build(Naming::Plain, |_, _| {}).unwrap()), model);
}

//! Whole queries against the reference evaluator.

use std::collections::BTreeSet;

use pathlace_graph_core::Budget;
use pathlace_planner::{Answer, Planner};
use pathlace_query_lang::testing::{
    assert_lists, atoms, config, listings, paths, queries, regular_paths, sketches, steps,
};
use pathlace_query_lang::{Mode, Query, reference};
use proptest::prelude::*;

fn answer(planner: &Planner<'_>, query: &Query) -> Answer {
    let budget = Budget::unlimited();
    planner.plan(query, &budget).unwrap().collect(&budget).unwrap()
}

/// Listed and counted, with and without a limit.
fn assert_agrees(planner: &Planner<'_>, query: &Query, limit: u64) {
    let expected = reference::rows(planner.graph(), query);
    let limited = (query.clone().limited(limit), expected.len().min(limit as usize));
    for (query, size) in [(query.clone(), expected.len()), limited] {
        match answer(planner, &query) {
            Answer::Truth(truth) => assert_eq!(truth, size > 0, "{query}"),
            Answer::Rows { columns, rows } => {
                assert_eq!(
                    (columns, rows.len()),
                    (query.columns().iter().map(|c| c.to_string()).collect(), size),
                    "{query}"
                );
                let distinct = BTreeSet::from_iter(rows);
                assert!(distinct.len() == size && distinct.is_subset(&expected), "{query}");
            }
            other => panic!("{query} gave {other:?}"),
        }
        assert_eq!(
            answer(planner, &query.clone().counted()),
            Answer::Count(size as u64),
            "{query}"
        );
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn single_atoms(sketch in sketches(7, 14), query in queries(paths(), 1), limit in 0..5u64) {
        assert_agrees(&Planner::new(&sketch.graph()), &query, limit);
    }
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn patterns(sketch in sketches(6, 24), query in queries(prop_oneof![steps(), paths()], 4), limit in 0..5u64) {
        assert_agrees(&Planner::new(&sketch.graph()), &query, limit);
    }

    #[test]
    fn path_listings(sketch in sketches(4, 5), atom in atoms(regular_paths()), listing in listings()) {
        let graph = sketch.graph();
        let Ok(query) = Query::paths(listing.0, listing.1, atom.clone()) else { return Ok(()) };
        let planner = Planner::new(&graph);
        let Answer::Paths(paths) = answer(&planner, &query.clone().limited(2000)) else { panic!("{query} lists no paths") };
        if paths.len() < 2000 {
            assert_lists(&paths, &graph, &atom, listing, if listing.1 == Mode::Walk { 3 } else { 5 });
            assert_eq!(answer(&planner, &query.counted()), Answer::Count(paths.len() as u64));
        }
    }
}

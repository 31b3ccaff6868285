//! The multiway join against the reference evaluator.

use std::ops::ControlFlow;
use std::sync::Arc;

use pathlace_graph_core::generate::Generator;
use pathlace_graph_core::relation::{Compose, Edges, Pairs, Shared};
use pathlace_graph_core::{Budget, Direction, Error, Graph, LabelSet};
use pathlace_query_lang::testing::{config, paths, queries, sketches, steps};
use pathlace_query_lang::{Query, reference};
use pathlace_wcoj::{Join, Size, Term};
use proptest::prelude::*;

/// None if the graph lacks a constant. Bit i of `lazy` hides the rows of atom i.
fn join<'g>(graph: &'g Graph, query: &Query, lazy: u8) -> Option<Join<'g>> {
    let variable = |name: &str| Term::Variable(usize::from(name.as_bytes()[0]));
    let term = |term: &pathlace_query_lang::Term| match term.as_variable() {
        Some(name) => Some(variable(name)),
        None => graph.vertex(&term.as_constant()?.to_string()).map(Term::Constant),
    };
    let atoms = query.atoms().iter().enumerate().map(|(at, atom)| {
        let pairs = reference::pairs(graph, atom.path());
        let pairs = Vec::from_iter(
            pairs.iter().map(|(s, t)| [s, t].map(|name| graph.vertex(name).unwrap())),
        );
        let stored: Shared = Arc::new(Pairs::new(graph.vertex_bound(), &pairs));
        let relation =
            if lazy >> at & 1 == 1 { Arc::new(Compose::new(vec![stored])) } else { stored };
        Some((term(atom.ends()[0])?, relation, term(atom.ends()[1])?))
    });
    let columns = Vec::from_iter(query.columns().into_iter().map(variable));
    Some(Join::new(atoms.collect::<Option<_>>()?, &columns, &Budget::unlimited()).unwrap())
}

proptest! {
    #![proptest_config(config(1200))]

    #[test]
    fn any_pattern(sketch in sketches(7, 40), query in queries(prop_oneof![4 => steps(), 1 => paths()], 5), lazy in any::<u8>()) {
        let (graph, budget) = (sketch.graph(), Budget::unlimited());
        let Some(join) = join(&graph, &query, lazy) else { return Ok(()) };
        let (expected, mut rows) = (reference::rows(&graph, &query), Vec::<Vec<String>>::new());
        assert_eq!(join.count(&budget), Ok(expected.len() as u64), "{query}");
        let _ = join.scan(None, &budget, &mut |batch| {
            rows.extend(batch.rows().map(|row| row.map(|v| graph.vertex_name(v).to_owned()).collect()));
            ControlFlow::Continue(())
        }).unwrap();
        rows.sort();
        assert_eq!(rows, Vec::from_iter(expected.into_iter().filter(|row| !row.is_empty())), "{query}");
    }
}

#[test]
fn trees_and_disconnected_parts_are_counted_without_being_listed() {
    let (graph, budget) = (Generator::erdos_renyi(10, 5000).build().unwrap(), Budget::unlimited());
    let edges: Shared = Arc::new(Edges::new(&graph, LabelSet::any(), Direction::Forward));
    let count = |atoms: usize, stride: usize| {
        let atom =
            |at| (Term::Variable(at * stride), edges.clone(), Term::Variable(at * stride + 1));
        let columns = Vec::from_iter((0..(atoms - 1) * stride + 2).map(Term::Variable));
        Join::new((0..atoms).map(atom).collect(), &columns, &budget).unwrap().count(&budget)
    };
    assert_eq!(count(17, 1), Ok(10u64.pow(18)));
    assert_eq!(count(9, 2), Ok(10u64.pow(18)));
    assert_eq!(
        (count(19, 1), count(10, 2)),
        (Err(Error::CountOverflow), Err(Error::CountOverflow))
    );
}

#[test]
fn the_row_of_a_hub_is_measured_whole() {
    let edges =
        (0..3000).map(|at| (at.to_string(), ["p", "q"][at % 2].to_owned(), "hub".to_owned()));
    let graph = Graph::from_triples(edges).unwrap();
    let ends = [Term::Variable(0), Term::Constant(graph.vertex("hub").unwrap())];
    for (labels, length) in [(LabelSet::one(0), 1500.0), (LabelSet::any(), 3000.0)] {
        let edges = Edges::new(&graph, labels, Direction::Forward);
        assert_eq!(Size::of(&edges, ends, &Budget::unlimited()).unwrap().pairs(), length);
    }
}

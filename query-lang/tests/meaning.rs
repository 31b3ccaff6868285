//! Binding, rewrites and automata keep what the reference evaluator says.

use std::collections::BTreeSet;

use pathlace_graph_core::Graph;
use pathlace_query_lang::rewrite::{RULES, Rule, simplify};
use pathlace_query_lang::testing::{config, ledgers, paths, record_paths, regular_paths, sketches};
use pathlace_query_lang::{Automaton, Binder, Expr, Mode, Path, reference};
use proptest::prelude::*;

fn apply_everywhere(rule: &Rule, expr: &mut Expr) {
    expr.children_mut().iter_mut().for_each(|child| apply_everywhere(rule, child));
    rule.apply(expr);
}

/// Paths that repeat their parts, so that the rules have something to find.
fn repetitive(paths: BoxedStrategy<Path>) -> impl Strategy<Value = Path> {
    (paths.clone(), paths, 0..4).prop_map(|(p, q, shape)| match shape {
        0 => (p.clone() / q) | p,
        1 => (q / p.clone()) | (Path::Any / p),
        2 => p.clone() / p.optional() / q,
        _ => p,
    })
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn each_rule_keeps_the_pairs(sketch in sketches(5, 9), path in repetitive(paths())) {
        let graph = sketch.graph();
        let expected = reference::pairs(&graph, &path);
        let bound = Binder::new(&graph).path(&path).unwrap();
        for rule in RULES {
            let mut expr = bound.clone();
            apply_everywhere(rule, &mut expr);
            if expr != bound {
                let found = reference::pairs(&graph, &expr.to_path(&graph));
                prop_assert_eq!(&found, &expected, "{}", rule.name());
            }
        }
        prop_assert_eq!(reference::pairs(&graph, &simplify(bound).to_path(&graph)), expected);
    }

    #[test]
    fn binding_and_simplifying_keep_the_pairs_under_conditions(ledger in ledgers(4, 7), path in repetitive(record_paths())) {
        let graph = ledger.graph();
        let simple = Expr::bind(&path, &graph).unwrap().to_path(&graph);
        prop_assert_eq!(reference::pairs(&graph, &simple), reference::pairs(&graph, &path));
    }

    #[test]
    fn simplifying_keeps_the_paths(sketch in sketches(3, 3), path in repetitive(regular_paths())) {
        let graph = sketch.graph();
        let simple = Expr::bind(&path, &graph).unwrap().to_path(&graph);
        let [before, after] = [path, simple].map(|p| reference::paths(&graph, &p.into(), Mode::Walk, 2));
        prop_assert_eq!(before, after);
    }

    #[test]
    fn the_automaton_accepts_the_pairs(sketch in sketches(5, 9), path in paths()) {
        let graph = sketch.graph();
        let expr = Binder::new(&graph).path(&path).unwrap();
        let automaton = Automaton::new(&expr).unwrap();
        let pairs = |path: &Path| reference::pairs(&graph, path);
        let symbols = Vec::from_iter(automaton.symbols().iter().map(|s| pairs(&s.to_path(&graph))));
        let identity = pairs(&Path::Identity);
        let mut open = Vec::from_iter(identity.iter().map(|(s, t)| (s, Automaton::START, t)));
        let mut seen = BTreeSet::from_iter(open.clone());
        while let Some((source, state, at)) = open.pop() {
            for step in automaton.transitions().iter().filter(|step| step.from == state) {
                let moves = step.symbol.map_or(&identity, |symbol| &symbols[symbol]);
                let next = moves.iter().filter(|m| m.0 == *at).map(|m| (source, step.to, &m.1));
                open.extend(next.filter(|&node| seen.insert(node)));
            }
        }
        let accepted = seen.into_iter().filter(|node| node.1 == automaton.accept());
        let found = BTreeSet::from_iter(accepted.map(|(s, _, t)| (s.clone(), t.clone())));
        prop_assert_eq!(found, pairs(&path));
    }
}

fn abc() -> Graph {
    Graph::from_triples([("x", "a", "y"), ("y", "b", "z"), ("z", "c", "x")]).unwrap()
}

#[test]
fn rules_reach_the_simple_forms() {
    let graph = abc();
    for (text, simple) in [
        ("^(a/b*)", "(^b)*/^a"),
        ("((a+)?)*", "a*"),
        ("(a{2,3}){2}", "a{4,6}"),
        ("(a{2})*", "a{2}*"),
        ("(a{2,})?", "a{2,}?"),
        ("_*/_*/a/a*", "_*/a+"),
        ("a/b/c|a/b/a", "a/b/(a|c)"),
        ("a/c*|b/c*", "(a|b)/c*"),
        ("a/nothing|b/nothing*|id", "b?"),
        ("!a|a", "_"),
    ] {
        assert_eq!(Expr::parse(text, &graph).unwrap().to_path(&graph).to_string(), simple);
    }
}

#[test]
fn common_shapes_have_the_fewest_states() {
    let graph = abc();
    for (text, states) in [("a*", 1), ("a+", 2), ("a/b*", 2), ("(a/b)*", 2), ("_*/a/_*/b/_*", 3)] {
        let expr = Expr::parse(text, &graph).unwrap();
        assert_eq!(Automaton::new(&expr).unwrap().state_count(), states, "{text}");
    }
}

//! Every relation of the algebra against the same operation on sets of pairs.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::relation::{Compose, Edges, Identity, Intersect, Pairs, Shared, Union};
use pathlace_graph_core::{
    Budget, Direction, Error, Graph, LabelSet, Relation, Scratch, Tagged, VertexSet,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

type Model = BTreeSet<(u32, u32)>;

fn draw<'g>(graph: &'g Graph, rng: &mut Pcg64Mcg, depth: u32) -> (Shared<'g>, Model) {
    if depth == 0 || rng.random_ratio(1, 5) {
        if rng.random_ratio(1, 8) {
            return (Arc::new(Identity::new(graph)), graph.vertices().map(|v| (v, v)).collect());
        }
        let count = graph.label_count() as u32;
        let listed: Vec<_> =
            (0..rng.random_range(0..5)).map(|_| rng.random_range(0..count)).collect();
        let labels = if rng.random() { LabelSet::of(listed) } else { LabelSet::except(listed) };
        let direction = Direction::BOTH[rng.random_range(0..2)];
        let edges = graph.edges().filter(|edge| labels.contains(edge.label));
        let model = edges.map(|edge| direction.orient(edge.source, edge.target)).collect();
        return (Arc::new(Edges::new(graph, labels, direction)), model);
    }
    let (parts, models): (Vec<_>, Vec<_>) =
        (0..rng.random_range(1..4)).map(|_| draw(graph, rng, depth - 1)).unzip();
    let fold = |join: fn(&Model, &Model) -> Model| {
        models.iter().cloned().reduce(|a, b| join(&a, &b)).unwrap()
    };
    let compose = |a: &Model, b: &Model| {
        let onward = |&(s, m): &(u32, u32)| b.range((m, 0)..(m + 1, 0)).map(move |&(_, t)| (s, t));
        a.iter().flat_map(onward).collect()
    };
    match rng.random_range(0..4) {
        0 => (Arc::new(Compose::new(parts)), fold(compose)),
        1 => (Arc::new(Union::new(parts)), fold(|a, b| a | b)),
        2 => (Arc::new(Intersect::new(parts)), fold(|a, b| a & b)),
        _ => {
            let direction = Direction::BOTH[rng.random_range(0..2)];
            let pairs = Pairs::collect(&*parts[0], direction, &Budget::unlimited()).unwrap();
            (Arc::new(pairs), models[0].clone())
        }
    }
}

fn scanned(relation: &dyn Relation) -> Vec<(u32, u32)> {
    let mut pairs = Vec::new();
    let flow = relation.scan(&Budget::unlimited(), &mut |batch| {
        pairs.extend(batch.pairs());
        ControlFlow::Continue(())
    });
    assert!(flow.unwrap().is_continue());
    pairs
}

#[test]
fn random_expressions_agree_with_sets_of_pairs() {
    let budget = Budget::unlimited();
    for seed in 0..400 {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let graph = Generator::erdos_renyi(rng.random_range(1..30), rng.random_range(0..50));
        let graph = graph.labels(rng.random_range(1..12), Labels::Zipf(1.0)).seed(seed);
        let graph = graph.build().unwrap();
        let (relation, model) = draw(&graph, rng, 3);
        let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);

        let mut pairs = scanned(&*relation);
        pairs.sort_unstable();
        assert!(pairs.iter().eq(&model), "seed {seed}");
        assert_eq!(relation.count(&budget), Ok(model.len() as u64), "seed {seed}");
        for target in graph.vertices() {
            let sources = model.iter().filter(|pair| pair.1 == target).map(|pair| pair.0);
            let found = relation.neighbours(target, Direction::Backward, scratch).unwrap();
            assert!(sources.eq(found), "seed {seed}");
            let source = rng.random_range(0..graph.vertex_count() as u32);
            let expected = model.contains(&(source, target));
            assert_eq!(relation.contains(source, target, scratch), Ok(expected), "seed {seed}");
        }
    }
}

fn three_steps(graph: &Graph) -> Compose<'_> {
    let step: Shared = Arc::new(Edges::new(graph, LabelSet::any(), Direction::Forward));
    Compose::new(vec![step; 3])
}

#[test]
fn a_scan_has_one_order_at_any_thread_count() {
    let graph = Generator::rmat(9, 3000).build().unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| scanned(&three_steps(&graph)))
    });
    assert!(one.len() > 10_000 && one == three);
}

#[test]
fn a_budget_stops_the_work() {
    let graph = Generator::rmat(10, 10_000).build().unwrap();
    let relation = three_steps(&graph);
    let late = Budget::unlimited().with_timeout(Duration::ZERO);
    assert_eq!(relation.count(&late), Err(Error::TimedOut));
    let cancelled = Budget::unlimited();
    cancelled.clone().cancel();
    assert_eq!(relation.count(&cancelled), Err(Error::Cancelled));
    let small = Budget::unlimited().with_memory_limit(100_000);
    let collected = Pairs::collect(&relation, Direction::Forward, &small);
    assert_eq!(collected.unwrap_err(), Error::OutOfMemory);
    assert_eq!(small.available_memory(), 100_000);
}

#[test]
fn bundles_agree_with_sets_of_pairs_even_with_no_memory_for_more() {
    for seed in 0..300 {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let graph = Generator::erdos_renyi(rng.random_range(1..90), rng.random_range(0..200));
        let graph =
            graph.labels(rng.random_range(1..30), Labels::Zipf(1.0)).seed(seed).build().unwrap();
        let ((relation, model), bound) = (draw(&graph, rng, 3), graph.vertex_bound());
        let mut some = |share| -> Vec<Tagged> {
            let tag = |vertex| {
                rng.random_ratio(1, share).then(|| Tagged { vertex, rows: rng.random_range(1..8) })
            };
            graph.vertices().filter_map(tag).collect()
        };
        let (from, mut candidates) = (some(1 + seed as u32 % 5), some(1 + seed as u32 % 40));
        let rows_at = |target| {
            let leading = from.iter().filter(|tagged| model.contains(&(tagged.vertex, target)));
            leading.fold(0, |rows, tagged| rows | tagged.rows)
        };
        let mut into = pathlace_graph_core::Bundle::new(bound);
        let budget =
            Budget::unlimited().with_memory_limit([0, 60 * bound, usize::MAX][seed as usize % 3]);
        let scratch = &mut Scratch::new(bound, &budget);
        relation.carry(Direction::Forward, &from, &mut into, scratch).unwrap();
        assert!(
            graph.vertices().all(|vertex| into.rows_of(vertex) == rows_at(vertex)),
            "seed {seed}"
        );

        let mut expected = candidates.clone();
        Tagged::narrow(&mut expected, |tagged| rows_at(tagged.vertex));
        relation.restrict(Direction::Forward, &from, &mut candidates, scratch).unwrap();
        candidates.sort_unstable();
        assert_eq!(candidates, expected, "seed {seed}");
    }
}

#[test]
fn a_watch_ends_a_loop_that_cannot_fail() {
    let budget = Budget::unlimited();
    assert_eq!(budget.watch(|watch| watch.over(0..100_000).count()), Ok(100_000));
    let cancel_at_ten = |&step: &u64| {
        if step == 10 {
            budget.cancel();
        }
    };
    assert_eq!(
        budget.watch(|watch| watch.over(0..).inspect(cancel_at_ten).count()),
        Err(Error::Cancelled)
    );
}

#[test]
fn a_set_lists_each_member_once_in_order_of_insertion() {
    let mut rng = Pcg64Mcg::seed_from_u64(5);
    for bound in [10, 100, 1000] {
        let (mut set, mut model) = (VertexSet::new(bound as usize), Vec::new());
        for _ in 0..60 {
            let row =
                Vec::from_iter((0..rng.random_range(0..40)).map(|_| rng.random_range(0..bound)));
            set.insert_all(&row);
            for vertex in row {
                model.extend((!model.contains(&vertex)).then_some(vertex));
            }
            assert_eq!(set.as_slice(), model);
            assert!((0..bound).all(|vertex| set.contains(vertex) == model.contains(&vertex)));
        }
    }
}

#[test]
fn work_that_is_given_up_leaves_its_bundles_to_the_next() {
    let graph = Generator::erdos_renyi(1000, 20_000).build().unwrap();
    let (relation, budget) = (three_steps(&graph), Budget::unlimited().with_memory_limit(1 << 30));
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    let seeds = Vec::from_iter(Tagged::seeds(graph.vertices()));
    let count =
        |scratch: &mut Scratch<'_>| relation.count_carried(Direction::Forward, &seeds, scratch);
    assert_eq!(scratch.within(100, count), Ok(None));
    let before = budget.available_memory();
    let _bundle = scratch.bundle().unwrap();
    assert_eq!(budget.available_memory(), before);
}

//! Questions on which a plain method is quadratic or worse, held to a bound on their work.

use std::ops::ControlFlow;
use std::time::Duration;

use pathlace_graph_core::{Budget, Graph};
use pathlace_planner::{Outcome, Planner};
use pathlace_query_lang::Query;

type Triples = Vec<[String; 3]>;

macro_rules! edge {
    ($source:literal $label:ident $target:literal) => {
        [format!($source), stringify!($label).to_owned(), format!($target)]
    };
}

/// A number below `bound` that depends on nothing but `seed`.
fn scattered(seed: u64, bound: u64) -> u64 {
    let mixed = (seed + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) / (1 << 20) % bound
}

/// The count of `query`, and its work on one thread.
fn measure(triples: Triples, query: &str) -> (u64, u64) {
    let graph = Graph::from_triples(triples.into_iter().map(<(_, _, _)>::from)).unwrap();
    // Only a lost remedy comes near the time limit.
    let budget = Budget::unlimited().counting_work().with_timeout(Duration::from_secs(120));
    let outcome = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let planner = Planner::new(&graph);
        let plan = planner.plan(&query.parse::<Query>().unwrap().counted(), &budget).unwrap();
        plan.run(&budget, |_| ControlFlow::Continue(())).unwrap()
    });
    let Outcome::Count(count) = outcome else { panic!("`{query}` gives {outcome:?}") };
    (count, budget.work().unwrap())
}

const SIZE: u64 = 80_000;

/// On four times the graph, a linear method takes four times the work and a quadratic one sixteen.
/// Gives the count at [`SIZE`].
#[track_caller]
fn assert_near_linear(shape: fn(u64) -> Triples, query: &str) -> u64 {
    let [(_, small), (count, large)] = [SIZE / 4, SIZE].map(|size| measure(shape(size), query));
    assert!(0 < large && large < 8 * small, "`{query}` takes {small}, and then {large}");
    count
}

/// Gives the count.
#[track_caller]
fn assert_within(work: u64, triples: Triples, query: &str) -> u64 {
    let (count, taken) = measure(triples, query);
    assert!(taken < work, "`{query}` takes {taken}");
    count
}

fn chain(size: u64) -> Triples {
    (0..size).zip(1..).map(|(from, to)| edge!("n{from}" e "n{to}")).collect()
}

/// Deep, and with no cycle.
fn packages(size: u64) -> Triples {
    let needs = |number: u64| {
        let package = 1 + number / 4;
        let needed = package - 1 - scattered(number, package.min(50));
        edge!("p{package}" dep "p{needed}")
    };
    (0..size).map(needs).collect()
}

/// A binary tree of classes under `c0`, in which one in five has a second superclass.
fn ontology(size: u64) -> Triples {
    let second = (5..size).step_by(5).map(|class| (class, scattered(class, class / 2)));
    let all = (1..size).map(|class| (class, class / 2)).chain(second);
    all.map(|(class, above)| edge!("c{class}" sub "c{above}")).collect()
}

/// A hundred records for each of a few taxa of a tree.
fn taxonomy(size: u64) -> Triples {
    let tree = (1..size / 4).map(|taxon| (taxon, taxon / 2));
    let records = (0..size).map(|record| (record, size / 4 - 1 - record / 100));
    let ranks = (0..size / 4).map(|taxon| (taxon, if taxon == 3 { "rare" } else { "common" }));
    (tree.map(|(taxon, above)| edge!("t{taxon}" parent "t{above}")))
        .chain(records.map(|(record, taxon)| edge!("r{record}" organism "t{taxon}")))
        .chain(ranks.map(|(taxon, rank)| edge!("t{taxon}" rank "{rank}")))
        .collect()
}

#[test]
fn closures_of_a_chain_are_runs() {
    assert_eq!(assert_near_linear(chain, "e{2,}"), SIZE * (SIZE - 1) / 2);
    assert_eq!(assert_near_linear(chain, "e+/e/e+"), (SIZE - 1) * (SIZE - 2) / 2);
}

#[test]
fn classes_with_a_common_ancestor_share_their_rows() {
    assert_eq!(assert_near_linear(ontology, "sub+/^sub+"), (SIZE - 1).pow(2));
}

#[test]
fn records_with_a_common_key_share_their_rows() {
    let keys = |size: u64| {
        let own = (0..size).map(|record| edge!("r{record}" key "k{record}"));
        own.chain((0..size).step_by(2).map(|record| edge!("r{record}" key "junk"))).collect()
    };
    assert_eq!(assert_near_linear(keys, "key/^key"), (SIZE / 2).pow(2) + SIZE / 2);
}

#[test]
fn a_many_to_one_step_costs_its_targets_and_not_its_edges() {
    assert_eq!(assert_within(SIZE / 2, taxonomy(SIZE), "organism/^organism"), 100 * SIZE);
    // The 800 taxa lie 15 steps below the root.
    assert_eq!(assert_within(SIZE / 2, taxonomy(SIZE), "organism/parent*"), 16 * SIZE);
}

#[test]
fn a_selective_test_drives_wherever_it_stands() {
    for query in
        ["?x [parent]/[rank rare] ?x", "?x ![organism]/[rank rare] ?x", "[rank rare]/parent"]
    {
        assert_eq!(assert_within(1000, taxonomy(SIZE), query), 1);
    }
}

#[test]
fn a_closure_under_a_mask_is_only_tested() {
    assert!(assert_near_linear(packages, "dep & (dep/dep+)") > 0);
}

#[test]
fn of_two_closures_the_one_that_leads_to_less_drives() {
    let permissions = |size: u64| {
        let tree = (1..size).map(|folder| (folder, folder / 2));
        let users = (0..size / 8).map(|user| (user, size / 2 - 1 - user));
        let rights = users.flat_map(|(user, folder)| {
            [edge!("u{user}" member "all"), edge!("u{user}" banned "f{folder}")]
        });
        let tree = tree.map(|(folder, outer)| edge!("f{folder}" parent "f{outer}"));
        tree.chain(rights).chain([edge!("all" viewer "f0")]).collect()
    };
    let query = "(member*/viewer/^parent*) & (banned/^parent*)";
    assert_eq!(assert_near_linear(permissions, query), 3 * SIZE / 8);
}

#[test]
fn a_cycle_is_followed_from_its_narrowest_point() {
    let disjoint = |size: u64| {
        let [one, other] = [size / 2 - 1, size / 4 - 1].map(|class| format!("n{class}"));
        [chain(size), vec![[one, "disjoint".to_owned(), other]]].concat()
    };
    assert_eq!(assert_near_linear(disjoint, "?x e*/disjoint/^e* ?x"), SIZE / 4);
}

#[test]
fn closed_paths_are_sought_only_within_a_component() {
    let with_a_cycle = |size: u64| {
        let last = size / 4;
        [packages(size), vec![edge!("p{last}" dep "twin"), edge!("twin" dep "p{last}")]].concat()
    };
    assert_eq!(assert_near_linear(with_a_cycle, "PATHS SIMPLE ?x dep+ ?x"), 2);
}

#[test]
fn paths_are_found_from_their_smaller_end() {
    let funnel = |size: u64| {
        let users = (0..size).map(|user| edge!("n{user}" is "user"));
        chain(size).into_iter().chain(users).chain([edge!("n{size}" is "top")]).collect()
    };
    assert_eq!(assert_near_linear(funnel, "PATHS ALL SHORTEST ?u [is user]/e+/[is top] ?g"), SIZE);
}

#[test]
fn paths_that_cannot_repeat_anything_are_counted_as_walks() {
    let diamonds = || {
        let diamond = |(from, to): (u32, u32)| {
            ["a", "b"]
                .map(|side| [edge!("d{from}" e "{side}{from}"), edge!("{side}{from}" e "d{to}")])
        };
        (0..50).zip(1..).flat_map(diamond).flatten().collect()
    };
    for query in ["PATHS ACYCLIC d0 e+ d50", "PATHS ALL SHORTEST TRAIL d0 (e|^e)+ d50"] {
        assert_eq!(assert_within(100_000, diamonds(), query), 1 << 50);
    }
}

#[test]
fn shortest_walks_from_one_vertex_are_counted_in_one_search() {
    for (query, count) in
        [("PATHS ALL SHORTEST n0 e+ ?y", SIZE), ("PATHS ALL SHORTEST n0 (e/e)+ ?y", SIZE / 2)]
    {
        assert_eq!(assert_within(12 * SIZE, chain(SIZE), query), count);
    }
}

#[test]
fn a_few_paths_are_the_short_ones() {
    let follows = |number: u64| (number / 5, scattered(number, SIZE / 5));
    let followers = (0..SIZE).map(follows).map(|(from, to)| edge!("v{from}" e "v{to}")).collect();
    assert_eq!(assert_within(100 * SIZE, followers, "PATHS ACYCLIC v1 e+ v2 LIMIT 10"), 10);
}

#[test]
fn a_long_exact_repeat_finds_its_period() {
    let pairs =
        || (0..5000).flat_map(|at| [edge!("a{at}" e "b{at}"), edge!("b{at}" e "a{at}")]).collect();
    let [(_, short), (count, long)] = ["e{33}", "e{3333}"].map(|query| measure(pairs(), query));
    assert!(count == 10_000 && long < 2 * short, "{count}, after {short} and {long}");
}

#[test]
fn rows_with_different_periods_find_each_its_own() {
    let ring = |length: u64| (0..length).map(move |at| (length, at, (at + 1) % length));
    let mut rings = Vec::from_iter([2, 3, 5, 7, 11, 13, 17, 19, 23].into_iter().flat_map(ring));
    rings.sort_by_key(|&(_, at, _)| at);
    let rings = rings.into_iter().map(|(ring, from, to)| edge!("r{ring}_{from}" e "r{ring}_{to}"));
    assert_eq!(assert_within(1_000_000, rings.collect(), "e{900000}"), 100);
}

#[test]
fn a_first_walk_is_not_held_up_by_all_shorter_prefixes() {
    let links =
        (0..19 * 25).map(|number| (number / 25, number / 25 + 1, number % 5, number / 5 % 5));
    let layers = links.map(|(layer, next, from, to)| edge!("n{layer}_{from}" a "n{next}_{to}"));
    let layers = layers.chain([edge!("n19_0" b "end")]).collect();
    assert_eq!(assert_within(10_000_000, layers, "PATHS n0_0 a{1,20}/b ?y LIMIT 1"), 1);
}

#[test]
fn a_first_cycle_takes_no_search_around_it_from_every_vertex() {
    let ring = |size: u64| {
        let last = size / 16;
        [chain(last), vec![edge!("n{last}" e "n0")]].concat()
    };
    assert_eq!(assert_near_linear(ring, "PATHS TRAIL ?x e+ ?x LIMIT 1"), 1);
}

#[test]
fn a_cycle_through_a_giant_component_is_searched_from_its_start() {
    let giant = |size: u64| {
        let ends = move |number: u64| (number % (size / 8), scattered(number, size / 8));
        let common = (0..size).map(ends).map(|(from, to)| edge!("v{from}" a "v{to}"));
        common
            .chain((size..size + size / 100).map(ends).map(|(from, to)| edge!("v{from}" r "v{to}")))
            .collect()
    };
    assert_eq!(assert_within(5 * SIZE, giant(SIZE), "?x a+/r/a+ ?x LIMIT 1"), 1);
}

/// A chain from `v0` to a hub of `size` members, the last of which `v0` also has an edge to.
fn chain_to_a_hub(size: u64) -> Triples {
    let chain = (0..20).map(|at| (at, at + 1)).map(|(at, next)| edge!("v{at}" next "v{next}"));
    let members = (0..size).map(|member| edge!("m{member}" kind "hub"));
    let last = size - 1;
    chain.chain(members).chain([edge!("v20" kind "hub"), edge!("v0" has "m{last}")]).collect()
}

#[test]
fn a_search_from_both_ends_does_not_read_a_hub_that_it_can_do_without() {
    assert_eq!(assert_within(5_000, chain_to_a_hub(SIZE), "v0 next*/kind/_* hub"), 1);
    assert_eq!(assert_within(5_000, chain_to_a_hub(SIZE), "v1 _*/has/_* hub"), 0);
}

#[test]
fn a_hub_that_was_cut_short_is_read_to_its_end() {
    // Each side has to pass a hub, and the way leads through the last edge of both.
    let size = 5_000;
    let spokes = (0..size).flat_map(|at| [edge!("s" to "a{at}"), edge!("b{at}" to "t")]);
    let last = size - 1;
    let triples = Vec::from_iter(spokes.chain([edge!("a{last}" over "b{last}")]));
    assert_eq!(measure(triples.clone(), "s to*/over/to* t").0, 1);
    assert_eq!(measure(triples, "s to*/over/over/to* t").0, 0);
}

#[test]
fn a_star_is_counted_from_its_centre() {
    let edges = |centre| (0..100).map(move |leaf| edge!("c{centre}" has "l{leaf}"));
    let (triples, query) =
        ((0..300).flat_map(edges).collect(), "?x has ?y . ?x has ?z . ?x has ?w");
    assert_eq!(assert_within(3_000, triples, query), 300 * 100 * 100 * 100);
}

#[test]
fn a_triangle_is_closed_from_the_far_side_of_a_hub() {
    // Vertex n has the parent n / 3, and one of two kinds.
    let kind = |vertex: u64| scattered(vertex, 2);
    let edges = |vertex: u64| {
        let (parent, kind) = (vertex / 3, kind(vertex));
        [edge!("v{vertex}" parent "v{parent}"), edge!("v{vertex}" kind "k{kind}")]
    };
    let alike = (0..SIZE).filter(|&vertex| kind(vertex) == kind(vertex / 3)).count() as u64;
    let query = "?k ^kind ?y . ?y ^parent ?z . ?k ^kind ?z";
    assert_eq!(measure((0..SIZE).flat_map(edges).collect(), query).0, alike);
}

#[test]
fn rows_that_begin_with_a_closure_start_only_where_they_lead_on() {
    // From the targets, most rows would be those of a topic that no region leads to.
    let regions = (0..3_000).map(|at| (at, at % 100)).map(|(at, to)| edge!("v{at}" region "r{to}"));
    let topics = (0..SIZE).map(|at| (at, at % 300)).map(|(at, to)| edge!("w{at}" topic "t{to}"));
    assert_eq!(assert_within(40_000, regions.chain(topics).collect(), "region/topic*"), 3_000);
}

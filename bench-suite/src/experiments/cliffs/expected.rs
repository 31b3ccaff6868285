//! The questions' answers, by formulas and by plain searches that use no engine.

use hashbrown::{HashMap, HashSet};
use pathlace_graph_core::Direction::{self, Backward, Forward};
use pathlace_graph_core::{Graph, Vertex};

use crate::data::everyday::REACH;

pub(super) fn choose(n: u32, k: u32) -> u64 {
    (1..=u128::from(k)).fold(1, |ways, taken| ways * (u128::from(n) + 1 - taken) / taken) as u64
}

fn next<'g>(graph: &'g Graph, vertex: Vertex, label: &str, way: Direction) -> &'g [Vertex] {
    graph.neighbours(vertex, graph.label(label).expect("it was generated"), way)
}

fn named(graph: &Graph, name: &str) -> Vertex {
    graph.vertex(name).expect("it was generated")
}

/// `from`, and all that repeats of `step` lead to.
fn closure<I: IntoIterator<Item = Vertex>>(
    from: &[Vertex],
    step: impl Fn(Vertex) -> I,
) -> HashSet<Vertex> {
    let (mut reached, mut open) = (HashSet::from_iter(from.iter().copied()), from.to_vec());
    while let Some(vertex) = open.pop() {
        open.extend(step(vertex).into_iter().filter(|&further| reached.insert(further)));
    }
    reached
}

fn along(graph: &Graph, from: &[Vertex], label: &str, way: Direction) -> HashSet<Vertex> {
    closure(from, |vertex| next(graph, vertex, label, way).iter().copied())
}

/// Counts shortest paths level by level, backward from each top group.
pub(super) fn users_to_admins(graph: &Graph) -> u64 {
    let mut total = 0;
    for &top in next(graph, named(graph, "top"), "is", Backward) {
        let (mut seen, mut level) =
            (HashSet::<Vertex>::from([top]), HashMap::<_, u64>::from([(top, 1)]));
        while !level.is_empty() {
            let mut further = HashMap::new();
            for (vertex, paths) in level {
                let sources =
                    ["member", "admin", "login"].map(|label| next(graph, vertex, label, Backward));
                for source in sources.concat().into_iter().filter(|source| !seen.contains(source)) {
                    *further.entry(source).or_default() += paths;
                    total += paths * u64::from(graph.vertex_name(source).starts_with('u'));
                }
            }
            seen.extend(further.keys());
            level = further;
        }
    }
    total
}

/// Dependencies only lead to lower numbers, so a search may stop below the package's own.
pub(super) fn redundant_edges(graph: &Graph) -> u64 {
    let number =
        |package| graph.vertex_name(package)[1..].parse::<u32>().expect("it was generated");
    let numbers = &Vec::from_iter(graph.vertices().map(number));
    let redundant = |package: Vertex| {
        let needs = |from| {
            let is_near = move |&needed: &Vertex| {
                numbers[needed as usize] + REACH >= numbers[package as usize]
            };
            next(graph, from, "dep", Forward).iter().copied().filter(is_near)
        };
        let indirect = closure(&Vec::from_iter(needs(package).flat_map(needs)), needs);
        needs(package).filter(|needed| indirect.contains(needed)).count() as u64
    };
    graph.vertices().map(redundant).sum()
}

/// Every user may view everything, so the bans alone decide.
pub(super) fn viewer_and_banned(graph: &Graph) -> u64 {
    let barred = |user| along(graph, next(graph, user, "banned", Forward), "parent", Backward);
    graph.vertices().map(|user| barred(user).len() as u64).sum()
}

pub(super) fn below_disjoint_classes(graph: &Graph) -> u64 {
    let is_below = |&class: &Vertex| {
        let above = along(graph, &[class], "sub", Forward);
        above
            .iter()
            .flat_map(|&one| next(graph, one, "disjoint", Forward))
            .any(|other| above.contains(other))
    };
    graph.vertices().filter(is_below).count() as u64
}

pub(super) fn shared_key(graph: &Graph) -> u64 {
    let (junk, holders) = (named(graph, "junk"), |key| next(graph, key, "key", Backward));
    let has_junk = |record| next(graph, record, "key", Forward).contains(&junk);
    let sharing = |record| {
        let of_key = |&key: &Vertex| match key != junk && has_junk(record) {
            true => holders(key).iter().filter(|&&other| !has_junk(other)).count(),
            false => holders(key).len(),
        };
        next(graph, record, "key", Forward).iter().map(of_key).sum::<usize>() as u64
    };
    graph.vertices().map(sharing).sum()
}

//! Two seeded graphs with workloads of every class: a very cyclic network, and a hierarchy.
//!
//! Their expected answers come from traversal alone, so they check the other engines, the planner
//! and the peers against it.

use anyhow::{Result, bail};
use pathlace_graph_core::Graph;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_planner::{Answer, Engine, Planner};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Case, DataSet, Workload};

pub(super) const NAMES: [&str; 2] = ["network", "hierarchy"];
/// The real graphs that the hierarchy stands in for.
const HIERARCHIES: &[&str] = &["hierarchy", "go", "human-genes", "wn18rr", "social"];
/// How often a template with constants is filled in.
const INSTANCES: usize = 12;

/// In a template, `S` and `T` stand for random vertices.
const TEMPLATES: &[(&str, &[&str])] = &[
    ("anchored", &["?x l1/l0* T", "?x l0* T", "S l0+ ?x", "S l0/l1 ?x"]),
    ("closure", &["l0+", "(l0/l1)+", "l1/l0*/l2", "l1{2,4}"]),
    ("shared", &["l0/(l2/l1)+/l0", "l1/(l2/l1)+/l0", "l2/(l2/l1)+/l1", "l0/(l2/l1)+/l2"]),
    (
        "conjunctive",
        &["l2/l1", "(l0/l1)&l2", "(l0/l1)&(l1/l0)", "(l0/l1/^l0)&id", "((l0/l1)&l0)/l2"],
    ),
    ("point", &["S l0+ T", "S (l0/l1)+ T", "S (l2/l0)+ T"]),
    ("ordered", &["S _*/l1/_* T", "S _*/l2/_*/l1/_*/l2/_* T"]),
    ("paths", &["PATHS ACYCLIC ?x l0{3} ?y", "PATHS ACYCLIC ?x l2{2,4} ?y"]),
    (
        "joins",
        &[
            "?x l0 ?y . ?y l1 ?z . ?x l0 ?z",
            "?x l2 ?y . ?y l1+ ?z . ?x l0 ?z",
            "SELECT ?x { ?x l0 ?y . ?y (l1/l2)+ ?z }",
        ],
    ),
];

pub(super) fn data_set(like: &str, large: bool) -> Result<DataSet> {
    let growth = if large { 2 } else { 0 };
    let (name, graph) = if HIERARCHIES.contains(&like) {
        ("hierarchy", hierarchy(40_000 << growth)?)
    } else {
        let generator = Generator::rmat(12 + growth, 30_000 << growth);
        ("network", generator.labels(3, Labels::Zipf(0.5)).build()?)
    };
    let (planner, mut rng) =
        (Planner::new(&graph).with_engine(Engine::Traverse), Pcg64Mcg::seed_from_u64(1));
    let edges = Vec::from_iter(graph.edges());
    let mut workloads = Vec::new();
    for &(class, templates) in TEMPLATES {
        let mut cases = Vec::new();
        for template in templates {
            let has_constant = template.starts_with("S ") || template.ends_with(" T");
            for _ in 0..if has_constant { INSTANCES } else { 1 } {
                let [first, second] = [(); 2].map(|()| edges[rng.random_range(0..edges.len())]);
                let fill = |word| match word {
                    "S" => graph.vertex_name(first.source),
                    "T" => graph.vertex_name(second.target),
                    word => word,
                };
                let text = Vec::from_iter(template.split(' ').map(fill)).join(" ");
                let Answer::Count(count) = planner.answer(&format!("COUNT {text}"))? else {
                    bail!("`{text}` has no count");
                };
                cases.push(Case { text, count });
            }
        }
        workloads.push(Workload::new(class, cases));
    }
    drop(planner);
    Ok(DataSet { name: name.to_owned(), graph, workloads })
}

/// Every vertex points to one or two that are much older, as in an ontology.
pub(super) fn hierarchy(vertices: u32) -> Result<Graph> {
    let (mut rng, mut edges) = (Pcg64Mcg::seed_from_u64(2), Vec::new());
    for child in 1..vertices {
        for parents in 0..rng.random_range(1..=2) {
            let label = if parents == 0 { 0 } else { rng.random_range(0..3) };
            let parent = rng.random_range(child / 4..=child / 2);
            edges.push((format!("v{child}"), format!("l{label}"), format!("v{parent}")));
        }
    }
    Ok(Graph::from_triples(edges)?)
}

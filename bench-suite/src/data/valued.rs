//! Graphs with properties and their questions, from a folder or generated.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use pathlace_graph_core::{Budget, Graph, GraphBuilder};
use pathlace_graph_io::{Loader, ReadOptions};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde::Deserialize;

use crate::Suite;

/// How often a template with constants is filled in.
const INSTANCES: usize = 3;

const YEAR_SECONDS: i64 = 365 * 86_400;

pub(crate) struct Questions {
    pub(crate) graph: Graph,
    pub(crate) queries: Vec<String>,
}

/// A name, and what makes that graph when its turn comes.
pub(crate) type Source<'s> = (String, Box<dyn FnOnce() -> Result<Questions> + 's>);

#[derive(Deserialize)]
struct Cases {
    case: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    file: String,
    vertex_file: Option<String>,
    query: String,
}

pub(crate) fn sources(suite: &Suite) -> Result<Vec<Source<'_>>> {
    let mut sources = suite.data.as_deref().map_or(Ok(Vec::new()), real)?;
    let generators: [(_, fn(u32) -> _); 3] =
        [("roads", roads), ("payments", payments), ("catalogue", catalogue)];
    for scale in [1].into_iter().chain(suite.large.then_some(10)) {
        for (name, generate) in generators {
            sources.push((format!("{name}-{scale}M"), Box::new(move || generate(scale))));
        }
    }
    Ok(sources)
}

fn real(data: &Path) -> Result<Vec<Source<'_>>> {
    let list = data.join("properties/cases.toml");
    let text = std::fs::read_to_string(&list).with_context(|| list.display().to_string())?;
    let mut by_file = BTreeMap::<_, Vec<Case>>::new();
    for case in toml::from_str::<Cases>(&text)?.case {
        by_file.entry(case.file.clone()).or_default().push(case);
    }
    let source = |(file, cases): (String, Vec<Case>)| -> Source<'_> {
        let name = file.split('.').next().unwrap_or_default().to_owned();
        let read = move || {
            let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
            loader.read_path(data.join("properties").join(file))?;
            if let Some(vertices) = cases.iter().find_map(|case| case.vertex_file.as_ref()) {
                loader.read_vertices_path(data.join("properties").join(vertices))?;
            }
            Ok(Questions {
                graph: loader.finish(),
                queries: cases.into_iter().map(|case| case.query).collect(),
            })
        };
        (name, Box::new(read))
    };
    let genes = || {
        let (graph, _) = pathlace_graph_io::read(data.join("graphs/human-genes.tsv.gz"))?;
        let roll_up = |member| {
            format!(
                "SELECT ?c COUNT(?x) {{ ?x {member}/isa* ?c }} ORDER BY COUNT(?x) DESC LIMIT 10"
            )
        };
        Ok(Questions {
            graph,
            queries: ["involved_in", "enables", "located_in"].map(roll_up).into(),
        })
    };
    let mut sources = Vec::from_iter(by_file.into_iter().map(source));
    sources.push(("human-genes".to_owned(), Box::new(genes)));
    Ok(sources)
}

/// Fills in `templates`, in which `S` and `T` stand for the ends of random edges.
fn questions(builder: GraphBuilder, templates: &[&str]) -> Questions {
    let (graph, mut rng) = (builder.build(), Pcg64Mcg::seed_from_u64(1));
    let (edges, mut queries) = (Vec::from_iter(graph.edges()), Vec::new());
    for template in templates {
        for _ in 0..if template.contains(" S ") { INSTANCES } else { 1 } {
            let [first, second] = [(); 2].map(|()| edges[rng.random_range(0..edges.len())]);
            let [source, target] =
                [first.source, second.target].map(|end| format!(" <{}> ", graph.vertex_name(end)));
            queries.push(template.replace(" S ", &source).replace(" T ", &target));
        }
    }
    Questions { graph, queries }
}

/// A square grid of two-way roads, about so many `millions`. One town in a thousand has a depot.
fn roads(millions: u32) -> Result<Questions> {
    let side = (millions * 260_000).isqrt();
    let (mut builder, mut rng) = (GraphBuilder::new(), Pcg64Mcg::seed_from_u64(2));
    for (x, y) in (0..side).flat_map(|x| (0..side).map(move |y| (x, y))) {
        let here = format!("t{x}-{y}");
        let kind = if rng.random_ratio(1, 1000) { "depot" } else { "town" };
        let vertex = builder.vertex(&here)?;
        builder.set_vertex_value(vertex, "kind", &kind.into())?;
        for (x, y) in [(x + 1, y), (x, y + 1)].into_iter().filter(|&(x, y)| x.max(y) < side) {
            let (there, length) =
                (format!("t{x}-{y}"), [("metres", rng.random_range(50..5000).into())]);
            builder.add_record([&here, "road", &there], &length)?;
            builder.add_record([&there, "road", &here], &length)?;
        }
    }
    let templates = [
        "SELECT ?y DISTANCE { S road* ?y } BY metres",
        "SELECT DISTANCE { S road* T } BY metres",
        r#"SELECT ?y DISTANCE { S road*/[WHERE kind = "depot"] ?y } BY metres ORDER BY DISTANCE LIMIT 3"#,
        "PATHS SHORTEST 5 ACYCLIC S road+ T BY metres",
        "COUNT S (road+ WHERE metres < 4000) ?y",
        "COUNT CYCLES (road{1,6} WHERE metres < 1500)",
    ];
    Ok(questions(builder, &templates))
}

/// A year of transfers, six for each account. A few accounts have many, and a few amounts are large.
fn payments(millions: u32) -> Result<Questions> {
    let (mut builder, mut rng) = (GraphBuilder::new(), Pcg64Mcg::seed_from_u64(3));
    let accounts = millions * 200_000;
    for _ in 0..6 * accounts {
        let [payer, payee] = [(); 2]
            .map(|()| format!("a{}", (f64::from(accounts) * rng.random::<f64>().powi(2)) as u32));
        let amount = 10f64.powf(rng.random_range(0.0..5.0)) as i64;
        let values =
            [("amount", amount.into()), ("time", rng.random_range(0..YEAR_SECONDS).into())];
        builder.add_record([&payer, "pays", &payee], &values)?;
    }
    let templates = [
        "SELECT ?y DISTANCE { S pays* ?y } BY amount",
        "SELECT DISTANCE { S pays* T } BY amount",
        "PATHS SHORTEST 5 ACYCLIC S pays+ T BY amount",
        "COUNT S (pays+ WHERE amount > 100) ?y",
        "COUNT (pays+ WHERE amount > 50000)",
        "COUNT S (pays+ WHERE time > PREVIOUS time) ?y",
        "COUNT S (pays+ WHERE time > PREVIOUS time AND time <= PREVIOUS time + 7776000) ?y",
        "COUNT S (pays{1,3} WHERE time > PREVIOUS time) ?y",
        "COUNT CYCLES (pays{1,5} WHERE amount > 10000)",
    ];
    Ok(questions(builder, &templates))
}

/// Items that have a size and two classes each, under a hierarchy in which some classes have two parents.
fn catalogue(millions: u32) -> Result<Questions> {
    let (mut builder, mut rng) = (GraphBuilder::new(), Pcg64Mcg::seed_from_u64(4));
    let classes = millions * 50_000;
    for class in 1..classes {
        for _ in 0..1 + u32::from(rng.random_ratio(1, 4)) {
            let parent = rng.random_range(class / 8..=class / 3);
            builder.add_named_edge(&format!("c{class}"), "isa", &format!("c{parent}"))?;
        }
    }
    for item in (0..10 * classes).map(|item| format!("i{item}")) {
        for _ in 0..2 {
            builder.add_named_edge(&item, "type", &format!("c{}", rng.random_range(0..classes)))?;
        }
        let vertex = builder.vertex(&item)?;
        builder.set_vertex_value(vertex, "size", &rng.random_range(1..1000).into())?;
    }
    let templates = [
        "SELECT ?c COUNT(?x) { ?x type/isa* ?c }",
        "SELECT ?c SUM(?x.size) { ?x type/isa* ?c } ORDER BY SUM(?x.size) DESC LIMIT 10",
    ];
    Ok(questions(builder, &templates))
}

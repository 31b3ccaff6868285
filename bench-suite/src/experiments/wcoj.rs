//! The jumping join against the other ways to count acyclic paths.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Graph, LabelSet};
use pathlace_wcoj::{AcyclicPaths, Method};

use super::verified;
use crate::Suite;
use crate::report::Cell::{Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::on_threads;

const COLUMNS: [&str; 11] = [
    "graph",
    "lengths",
    "paths",
    "jumping",
    "on one thread",
    "Equation 6",
    "generic join",
    "each length apart",
    "depth first",
    "auto",
    "generic over jumping",
];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let caption = "Counts. Jumping is planned by work, and Equation 6 by the paper's selectivity factors. Auto is what queries get.";
    let mut real = Table::new("By length", caption, &COLUMNS).charting(&[
        "jumping",
        "generic join",
        "depth first",
    ]);
    for (name, label, longest) in [("go", "isa", 7), ("social", "replyOf", 7), ("advogato", "2", 6)]
    {
        let set = suite.data_set(name)?;
        let (label, is_acyclic) = (set.label_or_commonest(label), name != "advogato");
        let longest = if is_acyclic || suite.data.is_some() { longest } else { 4 };
        let labels = LabelSet::one(set.graph.label(&label).context("the label is there")?);
        let ranges = (3..=longest)
            .map(|length| length..=length)
            .chain([3..=longest])
            .chain(is_acyclic.then_some(3..=u64::MAX));
        for lengths in ranges.filter(|_| suite.data.is_some() || name != "social") {
            compare(&mut real, &format!("{} `{label}`", set.name), &set.graph, &labels, lengths)?;
        }
    }
    let caption = "Erdős–Rényi graphs with 16 edges a vertex. The paths follow one label, of as many as are named.";
    let mut generated = Table::new("By size and label count", caption, &COLUMNS);
    let sizes = [(10_000, 4), (20_000, 4), (40_000, 4), (40_000, 8), (40_000, 16)];
    for (vertices, labels) in
        sizes.map(|(vertices, labels)| (if suite.large { vertices } else { vertices / 4 }, labels))
    {
        let graph = Generator::erdos_renyi(vertices, 16 * vertices)
            .labels(labels, Labels::Uniform)
            .build()?;
        compare(
            &mut generated,
            &format!("{vertices} vertices, {labels} labels"),
            &graph,
            &LabelSet::one(0),
            3..=5,
        )?;
    }
    Ok([real, generated].into())
}

fn compare(
    table: &mut Table,
    name: &str,
    graph: &Graph,
    labels: &LabelSet,
    lengths: RangeInclusive<u64>,
) -> Result<()> {
    let budget = Budget::unlimited();
    let count = |lengths, method| {
        AcyclicPaths::new(graph, labels.clone(), lengths).method(method).count(&budget)
    };
    let paths = count(lengths.clone(), Method::DepthFirst)?;
    let time = |method| verified(&paths, || count(lengths.clone(), method));
    let (jumping, generic) = (time(Method::Jumping)?, time(Method::GenericJoin)?);
    let (spelled, apart) = match lengths.clone().into_inner() {
        (first, u64::MAX) => (format!("{first} and more"), None),
        (first, last) if first == last => (first.to_string(), None),
        (first, last) => {
            let each =
                || (first..=last).map(|length| count(length..=length, Method::Jumping)).sum();
            (
                format!("{first} to {last}"),
                Some(Seconds(verified::<u64, pathlace_graph_core::Error>(&paths, each)?)),
            )
        }
    };
    row!(table; name, spelled, paths, Seconds(jumping), Seconds(on_threads(1, || time(Method::Jumping))?), Seconds(time(Method::Selectivity)?),
        Seconds(generic), apart, Seconds(time(Method::DepthFirst)?), Seconds(time(Method::Auto)?), Ratio(generic / jumping));
    Ok(())
}

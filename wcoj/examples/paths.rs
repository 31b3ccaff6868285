//! Plans and counts the acyclic paths of three to five edges in a random graph.

use pathlace_graph_core::generate::Generator;
use pathlace_graph_core::{Budget, LabelSet, Result};
use pathlace_wcoj::AcyclicPaths;

fn main() -> Result<()> {
    let (graph, budget) = (Generator::rmat(12, 20_000).build()?, Budget::unlimited());
    let paths = AcyclicPaths::new(&graph, LabelSet::any(), 3..=5);
    paths.plan(&budget)?.operations().iter().for_each(|operation| println!("{operation}"));
    println!("{} paths", paths.count(&budget)?);
    Ok(())
}

//! Finds a path of a random graph on which three labels occur in order.

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Result, Scratch};
use pathlace_idx_bitpath::{Index, LabelOrder, Options};

fn main() -> Result<()> {
    let graph = Generator::rmat(12, 20_000).labels(20, Labels::Zipf(2.0)).build()?;
    let budget = Budget::unlimited();
    let index = Index::build(&graph, &Options::new(), &budget)?;
    println!("{:?}", index.statistics());
    let scratch = &mut Scratch::new(graph.vertex_bound(), &budget);
    for edge in
        index.witness(&graph, 1, &LabelOrder::new([9, 3, 9]), 2, scratch)?.unwrap_or_default()
    {
        println!("v{} -l{}-> v{}", edge.source, edge.label, edge.target);
    }
    Ok(())
}

//! Builds an interest-aware index of a random graph, and counts triads with it.

use pathlace_graph_core::Budget;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_idx_cpq::{Index, Options};
use pathlace_query_lang::Expr;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = Generator::rmat(12, 30_000).labels(4, Labels::Exponential(0.5)).build()?;
    let (options, budget) =
        (Options::new().interest(Expr::parse("l0/l1", &graph)?), Budget::unlimited());
    let index = Index::build(&graph, &options, &budget)?;
    let triads = index
        .all_pairs(&graph, &Expr::parse("(l0/l1) & ^l2", &graph)?, &budget)?
        .ok_or("declined")?;
    println!("{:?}: {} pairs are in a triad", index.statistics(), triads.count(&budget)?);
    Ok(())
}

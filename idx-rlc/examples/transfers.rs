//! Builds the index of a random graph, and asks it a million pairs.

use pathlace_graph_core::Budget;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_idx_rlc::{Index, Options};
use pathlace_query_lang::Expr;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = Generator::barabasi_albert(10_000, 5).labels(4, Labels::Zipf(1.0)).build()?;
    let index = Index::build(&graph, &Options::new(), &Budget::unlimited())?;
    let reach = index.resolve(&Expr::parse("(l0/l1)+", &graph)?).ok_or("declined")?;
    let pairs =
        Vec::from_iter((0..1000).flat_map(|source| (0..1000).map(move |target| (source, target))));
    let reachable = reach.holds_each(&pairs).into_iter().filter(|&holds| holds).count();
    println!("{:?}: {reachable} of {} pairs are reachable", index.statistics(), pairs.len());
    Ok(())
}

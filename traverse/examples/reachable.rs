//! Everything that a vertex of a random graph reaches by a path.

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::{Budget, Direction, Scratch};
use pathlace_query_lang::Expr;
use pathlace_traverse::Traversal;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = Generator::rmat(14, 100_000).labels(4, Labels::Zipf(1.0)).build()?;
    let relation = Traversal::new(&graph).all_pairs(&Expr::parse("l0/l1*", &graph)?, None)?;
    let budget = Budget::unlimited();
    let mut scratch = Scratch::new(graph.vertex_bound(), &budget);
    let reached = relation.neighbours(0, Direction::Forward, &mut scratch)?;
    println!(
        "v0 reaches {} vertices, in {} pairs overall",
        reached.len(),
        relation.count(&budget)?
    );
    Ok(())
}

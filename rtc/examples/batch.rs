//! Three queries that share one closure.

use pathlace_graph_core::Budget;
use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_query_lang::Expr;
use pathlace_rtc::Sharing;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = Generator::rmat(13, 65_536).labels(4, Labels::Uniform).build()?;
    let (sharing, budget) = (Sharing::new(&graph), Budget::unlimited());
    for text in ["(l0/l1)+", "l2/(l0/l1)+/l3", "l3/^(l0/l1)*"] {
        let relation = sharing.relation(&Expr::parse(text, &graph)?, &budget)?.ok_or("declined")?;
        println!("{text} has {} pairs", relation.count(&budget)?);
    }
    println!("{:?}", sharing.statistics());
    Ok(())
}

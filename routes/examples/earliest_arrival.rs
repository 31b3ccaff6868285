//! When can one be at each stop, leaving the harbour at minute 480?

use std::ops::ControlFlow;

use pathlace_graph_core::{Budget, Direction, GraphBuilder, Scratch};
use pathlace_query_lang::{Cost, Expr};
use pathlace_routes::Routes;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut timetable = GraphBuilder::new();
    for (from, to, departs, arrives) in [
        ("harbour", "market", 485, 495),
        ("market", "hill", 490, 505),
        ("market", "hill", 520, 535),
    ] {
        timetable.add_record(
            [from, "bus", to],
            &[("departs", departs.into()), ("arrives", arrives.into())],
        )?;
    }
    let (graph, budget) = (timetable.build(), Budget::unlimited());
    let rides = Expr::parse("(bus+ WHERE departs >= 480 AND departs >= PREVIOUS arrives)", &graph)?;
    let arrivals = Routes::new(&graph).distances(&rides, Some(&Cost::Last("arrives".into())))?;
    let (harbour, scratch) =
        (Vec::from_iter(graph.vertex("harbour")), &mut Scratch::new(graph.vertex_bound(), &budget));
    let _ = arrivals.each_from(Direction::Forward, &harbour, scratch, |stop, minute| {
        println!("{} at {minute}", graph.vertex_name(stop));
        ControlFlow::Continue(())
    })?;
    Ok(())
}

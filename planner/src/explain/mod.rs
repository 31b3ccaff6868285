//! A plan as people and programs can read it.

mod meter;
mod render;

use std::ops::ControlFlow;
use std::time::Instant;

pub(crate) use meter::Meter;
use pathlace_graph_core::{Budget, Direction, Graph, Vertex};
use pathlace_query_lang::{Expr, Query};
pub use render::dot_text;
use serde::Serialize;

use crate::dag::{Node, Nodes, unfold};
use crate::engines::passed_over;
use crate::estimate::Estimate;
use crate::goal::Goal;
use crate::{Engine, Outcome, Plan, Planner, Result};

/// A plan's DAG. It displays as a tree, and [`to_dot`](Self::to_dot) draws it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The id of the node that gives the answer.
    pub root: usize,
    /// The nodes by id. Inputs come before their readers.
    pub nodes: Vec<ExplainedNode>,
    /// The rewrite rules that changed the query.
    pub rewrites: Vec<&'static str>,
}

/// One call on an engine.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ExplainedNode {
    /// Its place among the nodes.
    pub id: usize,
    /// The engine.
    pub engine: Engine,
    /// What the engine does. The wording may change.
    pub operator: String,
    /// What it does that for.
    pub expression: String,
    /// The ids of the nodes that it reads.
    pub inputs: Vec<usize>,
    /// The rows or pairs that it is expected to give.
    pub estimated_rows: u64,
    /// Those that it gave, if the plan was run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<u64>,
    /// The time in it, on all threads and with what its inputs compute on demand. For the root,
    /// the time of the whole run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    /// The engines that might have served, and why they did not.
    pub passed_over: Vec<PassedOver>,
}

/// An engine that was not chosen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PassedOver {
    /// The engine.
    pub engine: Engine,
    /// Why not. The wording may change.
    pub reason: &'static str,
}

pub(crate) fn explain(
    planner: &Planner<'_>,
    query: &Query,
    run: bool,
    budget: &Budget,
) -> Result<Explanation> {
    let plan = Plan::new(planner, &Nodes::metered(), query, budget)?;
    let (dag, roots) = unfold(plan.goal.inputs());
    let mut nodes = Vec::from_iter(dag.node_indices().map(|index| {
        let mut inputs = Vec::from_iter(
            dag.neighbors_directed(index, petgraph::Incoming).map(|input| input.index()),
        );
        inputs.reverse();
        describe(planner, &dag[index], index.index(), inputs)
    }));
    let (operator, estimate) = summarise(&plan.goal, planner.graph(), query, budget)?;
    let root = nodes.len();
    nodes.push(ExplainedNode {
        id: root,
        engine: plan
            .goal
            .engine()
            .or(plan.goal.inputs().first().map(|input| input.engine))
            .unwrap_or(Engine::Traverse),
        operator,
        expression: query.to_string(),
        inputs: roots.iter().map(|input| input.index()).collect(),
        estimated_rows: (estimate.round() as u64).min(plan.limit.unwrap_or(u64::MAX)),
        rows: None,
        seconds: None,
        passed_over: Vec::new(),
    });
    let rewrites = plan.rewrites.clone();
    if run {
        let began = Instant::now();
        let rows = match plan.run(budget, |_| ControlFlow::Continue(()))? {
            Outcome::Truth(truth) => truth.into(),
            Outcome::Count(rows) | Outcome::Listed(rows) => rows,
        };
        let readings = dag
            .node_weights()
            .map(|node| node.meter.as_ref().map_or((0, 0.0), |meter| meter.reading()));
        for (node, (rows, seconds)) in
            nodes.iter_mut().zip(readings.chain([(rows, began.elapsed().as_secs_f64())]))
        {
            (node.rows, node.seconds) = (Some(rows), Some(seconds));
        }
    }
    Ok(Explanation { root, nodes, rewrites })
}

fn describe(
    planner: &Planner<'_>,
    node: &Node<'_>,
    id: usize,
    inputs: Vec<usize>,
) -> ExplainedNode {
    let (graph, task) = (planner.graph(), &node.task);
    let reasons = passed_over(planner, task, node.engine)
        .into_iter()
        .filter(|_| !task.expr.children().is_empty());
    ExplainedNode {
        id,
        engine: node.engine,
        operator: node.operator.to_owned(),
        expression: task.expr.to_path(graph).to_string(),
        inputs,
        estimated_rows: Estimate::of(&task.expr, graph).rows_for(task).round() as u64,
        rows: None,
        seconds: None,
        passed_over: reasons.map(|(engine, reason)| PassedOver { engine, reason }).collect(),
    }
}

/// What the goal does, and about how many answers it has.
fn summarise(
    goal: &Goal<'_>,
    graph: &Graph,
    query: &Query,
    budget: &Budget,
) -> Result<(String, f64)> {
    let size = |expr: &Expr| Estimate::of(expr, graph);
    let row = |expr, direction| size(expr).pairs / size(expr).starts(direction).max(1.0);
    let from = |vertex: Vertex, direction: Direction| {
        format!(
            "{} {}",
            direction.orient("forward from", "backward from").0,
            graph.vertex_name(vertex)
        )
    };
    Ok(match goal {
        Goal::Settled(row) => ("known without a search".into(), f64::from(row.is_some())),
        Goal::EmptyPath(vertex) => ("known without a search".into(), f64::from(vertex.is_some())),
        Goal::Test(..) => ("one pair".into(), 1.0),
        Goal::Row(node, vertex, direction) => {
            (from(*vertex, *direction), row(&node.task.expr, *direction))
        }
        Goal::Pairs(node, ..) => {
            (if query.is_count() { "count" } else { "stream" }.into(), size(&node.task.expr).pairs)
        }
        Goal::Join { plan, order, .. } => {
            (format!("multiway join in the order {order}"), plan.estimated_rows())
        }
        Goal::Paths(_, expr) => {
            let is_anchored = query.atoms()[0].ends().iter().any(|end| end.as_constant().is_some());
            (
                "path search".into(),
                if is_anchored { row(expr, Direction::Forward) } else { size(expr).pairs },
            )
        }
        Goal::AcyclicPaths(paths, expr) => {
            let plan =
                query.is_count().then(|| paths.plan(budget)).transpose()?.unwrap_or_default();
            let joins = Vec::from_iter(plan.operations().iter().map(ToString::to_string));
            (
                if joins.is_empty() { "depth-first search".into() } else { joins.join("; ") },
                size(expr).pairs,
            )
        }
    })
}

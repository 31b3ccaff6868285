//! A plan as people and programs can read it.

mod render;

use std::ops::ControlFlow;
use std::time::Instant;

use pathlace_graph_core::{Budget, Direction, Graph, Vertex};
use pathlace_query_lang::{Expr, Query, Selector};
pub use render::dot_text;
use serde::Serialize;

use crate::dag::{Node, Nodes, unfold};
use crate::engines::{Call, all_costs};
use crate::estimate::Estimate;
use crate::goal::Goal;
use crate::route_listing::RouteSource;
use crate::setting::Setting;
use crate::{Engine, Outcome, Plan, Result};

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
    /// What it is expected to cost with its inputs, in units of about a nanosecond. None for the
    /// root, for which no engines compete.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<u64>,
}

/// An engine that was not chosen.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PassedOver {
    /// The engine.
    pub engine: Engine,
    /// Why not. The wording may change.
    pub reason: &'static str,
    /// What it would have cost, unless it cannot serve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<u64>,
}

pub(crate) fn explain(
    setting: &Setting<'_>,
    query: &Query,
    run: bool,
    budget: &Budget,
) -> Result<Explanation> {
    let plan = Plan::new(setting, &Nodes::metered(), (query, &[]), budget)?;
    let (dag, roots) = unfold(plan.goal.inputs());
    let described = dag.node_indices().map(|index| {
        let mut inputs = Vec::from_iter(
            dag.neighbors_directed(index, petgraph::Incoming).map(|input| input.index()),
        );
        inputs.reverse();
        describe(setting, &dag[index], index.index(), inputs, budget)
    });
    let mut nodes = described.collect::<Result<Vec<_>>>()?;
    let (operator, estimate) = summarise(&plan.goal, setting.graph, query, budget)?;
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
        cost: None,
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
    setting: &Setting<'_>,
    node: &Node<'_>,
    id: usize,
    inputs: Vec<usize>,
    budget: &Budget,
) -> Result<ExplainedNode> {
    budget.check()?;
    let (task, mut cost, mut passed_over) = (&node.task, None, Vec::new());
    let call = Call::new(setting, task, budget);
    for (engine, offer) in all_costs(&call)? {
        let price = offer.ok().map(|cost| cost.round() as u64);
        let reason = match offer {
            Err(reason) => reason,
            Ok(_) if setting.forced.is_some() => "another engine is forced",
            Ok(_) => "it costs more",
        };
        if engine == node.engine {
            cost = price;
        } else if !task.expr.children().is_empty() {
            passed_over.push(PassedOver { engine, reason, cost: price });
        }
    }
    Ok(ExplainedNode {
        id,
        engine: node.engine,
        operator: node.operator.to_owned(),
        expression: task.expr.to_path(setting.graph).to_string(),
        inputs,
        estimated_rows: task.pairs_given(call.size()).round() as u64,
        rows: None,
        seconds: None,
        passed_over,
        cost,
    })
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
    let pairs_of_ends = |expr| match query.atoms()[0].ends().map(|end| end.as_constant().is_some())
    {
        [true, true] => 1.0,
        [false, false] => size(expr).pairs,
        [is_forward, _] => {
            row(expr, if is_forward { Direction::Forward } else { Direction::Backward })
        }
    };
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
        Goal::Row { node, vertex, direction, .. } => {
            (from(*vertex, *direction), row(&node.task.expr, *direction))
        }
        Goal::RowSizes { node, vertex, direction, rows } => {
            let fan_out = rows.entry_count() as f64 / rows.row_count().max(1) as f64;
            let operator = format!("{}, adding up the last step's rows", from(*vertex, *direction));
            (operator, row(&node.task.expr, *direction) * fan_out)
        }
        Goal::Pairs(node, ..) => {
            (if query.is_count() { "count" } else { "stream" }.into(), size(&node.task.expr).pairs)
        }
        Goal::Join { plan, order, .. } => {
            (format!("multiway join in the order {order}"), plan.estimated_rows())
        }
        Goal::Paths(_, expr) => ("path search".into(), pairs_of_ends(expr)),
        Goal::Routes(listing, expr) => {
            let method = match (&listing.source, query.path_listing()) {
                (RouteSource::Cycles(_), _) => "cycle search",
                (_, Some((Selector::All, _))) => "path search over records",
                _ if query.paths_for_each_pair() > 1 => "ranked paths",
                _ => "cheapest paths",
            };
            (method.into(), pairs_of_ends(expr) * query.paths_for_each_pair() as f64)
        }
        Goal::OpenPaths(goal) => summarise(goal, graph, query, budget)
            .map(|(operator, rows)| (operator + ", without the closed ones", rows))?,
        Goal::Remainder(goals, _) => summarise(&goals[0], graph, query, budget)
            .map(|(operator, rows)| (operator + ", less the count of what is excluded", rows))?,
        Goal::Table(table) => {
            table.summarise(graph, |goal| summarise(goal, graph, query, budget))?
        }
        Goal::AcyclicPaths(paths, expr) => {
            let plan =
                if query.is_count() { paths.plan(budget) } else { paths.listing_plan(budget) }?;
            let joins = Vec::from_iter(plan.operations().iter().map(ToString::to_string));
            (
                if joins.is_empty() { "depth-first search".into() } else { joins.join("; ") },
                size(expr).pairs,
            )
        }
    })
}

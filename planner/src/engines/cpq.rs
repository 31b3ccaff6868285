//! The CPQx index takes conjunctive path queries: by its classes alone where one conjunction of
//! covered sequences is the whole query, and else by joining such look-ups.

use pathlace_idx_cpq::Index;
use pathlace_query_lang::Expr;

use super::offer::{Call, Declined, Method, OUTDATED, Offer, require_index};
use super::traverse;
use crate::Engine;
use crate::cost::{LOOKING_UP_A_PAIR, STARTING_A_SEARCH};
use crate::estimate::Estimate;
use crate::task::Access;

/// Counting or streaming one pair of some classes, which lie in one piece.
const READING_A_PAIR: f64 = 2.0;

/// Putting one into rows. Classes are in no order of vertices, so it is unpacked, bucketed and sorted.
const COLLECTING_A_PAIR: f64 = 48.0;

/// One entry of a vertex's row in the index: it is unpacked, and its class is sought in a list.
const FILTERING_AN_ENTRY: f64 = 12.0;

/// The index writes counted repeats out, which must stay a small part of planning.
const MAX_LETTERS: u64 = 4096;

/// Splitting a query into look-ups. It also gives traversal a tie, where there are none.
const PLANNING_A_JOIN: f64 = STARTING_A_SEARCH;

pub(super) fn offer<'g>(call: &Call<'_, 'g>) -> Result<Offer<'g>, Declined> {
    let expr = &*call.task.expr;
    // The graph has the rows of a single step.
    let is_worth_asking = !expr.children().is_empty() || call.setting.forced == Some(Engine::Cpq);
    let lent = require_index(call.setting.cpq.as_ref(), is_worth_asking && Index::covers(expr))?;
    let index = lent.is_current_for(expr).then_some(lent.index).ok_or(OUTDATED)?;
    if expr.unrolled_size() > MAX_LETTERS {
        return Err(Declined::Because("it is too long to be written out as look-ups"));
    }
    let needs_no_join = index.needs_no_join(expr);
    let cost_of = |access| match needs_no_join {
        true => lookup_cost(call, index, access),
        false => join_cost(call, index, access),
    };
    let (mut access, mut cost) = (call.task.access, cost_of(call.task.access));
    if access == Access::Rows && call.task.is_heavy() && cost_of(Access::Stored) < cost {
        (access, cost) = (Access::Stored, cost_of(Access::Stored));
    }
    let name = match expr {
        _ if !needs_no_join => "join",
        Expr::Intersection(_) => "conjunction",
        _ => "lookup",
    };
    let method = Method::new(Engine::Cpq, name, move |job| {
        let relation = match access {
            Access::All => index.all_pairs(job.graph, job.expr, job.budget),
            Access::Stored => index.rows(job.graph, job.expr, job.budget),
            _ => Ok(index.relation(job.graph, job.expr)),
        };
        match relation {
            Err(error) if error.is_too_large() => traverse::search(job),
            relation => Ok(relation?.expect("it is covered")),
        }
    });
    Ok(method.at(cost))
}

fn lookup_cost(call: &Call<'_, '_>, index: &Index, access: Access) -> f64 {
    match access {
        Access::Tests => call.uses() * LOOKING_UP_A_PAIR,
        Access::Rows | Access::First => call.uses() * row_cost(call, index, call.size()),
        Access::All => READING_A_PAIR * call.size().pairs,
        Access::Stored => COLLECTING_A_PAIR * call.size().pairs,
    }
}

/// A row of the index holds all that its vertex reaches by *any* covered sequence.
fn row_cost(call: &Call<'_, '_>, index: &Index, size: &Estimate) -> f64 {
    let average = index.statistics().pairs as f64 / call.setting.graph.vertex_count().max(1) as f64;
    STARTING_A_SEARCH + FILTERING_AN_ENTRY * average.max(size.row_edges())
}

/// The look-ups are joined as traversal joins steps. For all pairs they are collected first, and
/// else each is read a row at a time.
fn join_cost(call: &Call<'_, '_>, index: &Index, access: Access) -> f64 {
    let (plan, graph) = (index.join_plan(&call.task.expr), call.setting.graph);
    let is_lookup = |part: &Expr| !part.children().is_empty() && index.needs_no_join(part);
    let joined = Estimate::given(&plan, graph, &mut |part, _| is_lookup(part));
    let mut open = vec![&plan];
    let (mut collecting, mut reading_rows) = (0.0, 0.0);
    while let Some(part) = open.pop() {
        if is_lookup(part) {
            let size = Estimate::of(part, graph);
            collecting += COLLECTING_A_PAIR * size.pairs;
            reading_rows += row_cost(call, index, &size);
        } else {
            open.extend(part.children());
        }
    }
    match access {
        Access::All => PLANNING_A_JOIN + collecting + traverse::all_rows_cost(&joined),
        // What it gives is not stored, so its rows are joined at each use.
        Access::Stored => collecting + traverse::plain_cost(call),
        _ => traverse::searching_cost(call.task, call.size()) + call.uses() * reading_rows,
    }
}

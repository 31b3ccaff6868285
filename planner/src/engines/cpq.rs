//! The CPQx index takes what its classes answer with no join. Traversal joins those better.

use pathlace_graph_core::Error;
use pathlace_idx_cpq::Index;
use pathlace_query_lang::Expr;

use super::{Declined, Engine, Offer, needed, traverse};
use crate::Planner;
use crate::estimate::Estimate;
use crate::task::{Access, Task};

pub(super) fn offer<'g>(
    planner: &Planner<'g>,
    task: &Task,
    forced: bool,
) -> Result<Offer<'g>, Declined> {
    let index = needed(
        planner.cpq,
        (forced || !task.expr.children().is_empty()) && Index::covers(&task.expr),
    )?;
    let (needs_no_join, is_conjunction) =
        (index.needs_no_join(&task.expr), matches!(*task.expr, Expr::Intersection(_)));
    let access = match task.access {
        Access::Rows
            if task.is_heavy()
                && Estimate::of(&task.expr, planner.graph()).is_worth_storing(task) =>
        {
            Access::Stored
        }
        access => access,
    };
    match access {
        _ if forced => {}
        _ if !needs_no_join => {
            return Err(Declined::Because(
                "it does not cover the whole as one conjunction of sequences",
            ));
        }
        Access::Rows | Access::First => {
            return Err(Declined::Because("a search from one vertex reads less"));
        }
        Access::Stored if !is_conjunction => {
            return Err(Declined::Because("composing the labels gives the rows in order"));
        }
        _ => {}
    }
    let name = match (needs_no_join, is_conjunction) {
        (true, true) => "conjunction",
        (true, false) => "lookup",
        (false, _) => "join",
    };
    Ok(Offer::new(Engine::Cpq, name, move |job| {
        let relation = match access {
            Access::All => index.all_pairs(job.graph, job.expr, job.budget),
            Access::Stored => index.rows(job.graph, job.expr, job.budget),
            _ => Ok(index.relation(job.graph, job.expr)),
        };
        match relation {
            Ok(None) | Err(Error::OutOfMemory) => traverse::search(job),
            relation => Ok(relation?.expect("it is covered")),
        }
    }))
}

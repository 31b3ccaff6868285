//! The engines, as the planner sees them, and the choice between them.
//!
//! Each has a file here with one function that looks at a task, and makes an offer with a
//! [cost](crate::cost), or says why it cannot. The least cost wins. Traversal always offers, but
//! for what only [`routes`] can do. The others are *accelerators*. To add one, write its file and list it in [`ACCELERATORS`], with a
//! name in [`Engine`].

mod bitpath;
mod cpq;
mod inputs;
mod offer;
mod rlc;
mod routes;
mod rtc;
mod tested;
mod traverse;

pub(crate) use offer::{Call, Job, Operator};
use offer::{Declined, Method, Offer};
pub(crate) use routes::{routes_for, traversal_for};
pub(crate) use traverse::{plain_cost as cost_of_traversal, prepare_rows};

use pathlace_query_lang::Expr;

use crate::task::{Access, Sampled};
use crate::{Engine, Result};

struct Accelerator {
    engine: Engine,
    offer: for<'g> fn(&Call<'_, 'g>) -> Result<Offer<'g>, Declined>,
    /// Whether its cost for one row or one test is that of traversal and more. Such a query takes
    /// microseconds, so it is spared the pricing of an offer that cannot win.
    loses_light_tasks: bool,
}

const ACCELERATORS: [Accelerator; 4] = [
    Accelerator { engine: Engine::Rlc, offer: rlc::offer, loses_light_tasks: false },
    Accelerator { engine: Engine::BitPath, offer: bitpath::offer, loses_light_tasks: false },
    Accelerator { engine: Engine::Cpq, offer: cpq::offer, loses_light_tasks: false },
    Accelerator { engine: Engine::Rtc, offer: rtc::offer, loses_light_tasks: true },
];

/// Below this cost, samples would be much of the whole work.
const WORTH_SAMPLING: f64 = 20_000.0;

/// The method of the forced engine, or else the one that costs least. Traversal's is priced only if
/// it has a rival.
pub(crate) fn choose<'g>(call: &Call<'_, 'g>) -> Result<Method<'g>> {
    if let Some(method) = only_method(call) {
        return Ok(method);
    }
    let Some(rival) = best_accelerator(call) else {
        return Ok(traverse::method(call).with_inputs(inputs::of_traversal(call, rival_cost)?));
    };
    if call.setting.forced.is_some() || traverse::surely_costs_more_than(rival.cost, call) {
        return Ok(rival.method);
    }
    let own = traversal(call)?;
    Ok(if rival.cost < own.cost { rival.method } else { own.method })
}

/// The method for a task that leaves no choice.
#[inline]
fn only_method<'g>(call: &Call<'_, 'g>) -> Option<Method<'g>> {
    match &*call.task.expr {
        Expr::Ordered { .. } => Some(routes::method()),
        Expr::Complement(excluded) => Some(traverse::complement(excluded, call)),
        _ => None,
    }
}

/// What each engine that is concerned would cost, or why it cannot serve.
pub(crate) fn all_costs(call: &Call<'_, '_>) -> Result<Vec<(Engine, Result<f64, &'static str>)>> {
    if let Some(method) = only_method(call) {
        return Ok(vec![(method.engine, Ok(traverse::plain_cost(call)))]);
    }
    let cost = |accelerator: &Accelerator| match (accelerator.offer)(call) {
        Ok(_) if call.task.is_sized => {
            Some((accelerator.engine, Err("it would list the pairs to count each row")))
        }
        Ok(offer) => Some((accelerator.engine, Ok(offer.cost))),
        Err(Declined::Because(reason)) => Some((accelerator.engine, Err(reason))),
        Err(Declined::Unconcerned) => None,
    };
    let traversal = (Engine::Traverse, Ok(traversal(call)?.cost));
    Ok(ACCELERATORS.iter().filter_map(cost).chain([traversal]).collect())
}

/// Tries a few rows of all pairs of a closure, if the choice of an engine hangs on what they cost.
/// Statistics cannot tell a shallow hierarchy from a giant component.
pub(crate) fn sample(call: &Call<'_, '_>) -> Result<Option<Sampled>> {
    let is_free = call.setting.forced.is_none() && call.setting.direction.is_none();
    if !is_free
        || call.task.access != Access::All
        || call.task.is_sized
        || !call.task.expr.any(&Expr::is_closure)
        || traverse::counts_by_weights(call)
    {
        return Ok(None);
    }
    match rtc::cost(call) {
        Ok(rival) if WORTH_SAMPLING < rival && rival < traverse::sweeping_cost(call) => {
            traverse::sample(call, rival).map(Some)
        }
        _ => Ok(None),
    }
}

fn best_accelerator<'g>(call: &Call<'_, 'g>) -> Option<Offer<'g>> {
    let competes = |accelerator: &&Accelerator| match call.setting.forced {
        _ if call.task.is_sized => false,
        Some(forced) => accelerator.engine == forced,
        None => call.task.is_heavy() || !accelerator.loses_light_tasks,
    };
    let offers = ACCELERATORS.iter().filter(competes).filter_map(|one| (one.offer)(call).ok());
    offers.min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The cost of the accelerator that takes a task from traversal on its own, if any does.
fn rival_cost(call: &Call<'_, '_>) -> Option<f64> {
    let cost = best_accelerator(call)?.cost;
    (call.setting.forced.is_some() || cost < traverse::plain_cost(call)).then_some(cost)
}

/// Traversal's offer, priced with the help that its inputs give.
fn traversal<'g>(call: &Call<'_, 'g>) -> Result<Offer<'g>> {
    let inputs = inputs::of_traversal(call, rival_cost)?;
    let cost = traverse::cost_with_inputs(call, &inputs, rival_cost);
    Ok(traverse::method(call).with_inputs(inputs).at(cost))
}

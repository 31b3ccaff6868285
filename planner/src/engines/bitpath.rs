//! The BitPath index tests `_*/a/_*/b/_*` and `_*`.

use pathlace_graph_core::Scratch;
use pathlace_idx_bitpath::LabelOrder;

use super::tested::Tested;
use super::{Declined, Engine, Offer, needed, only_for_tests};
use crate::Planner;
use crate::task::Task;

pub(super) fn offer<'g>(
    planner: &Planner<'g>,
    task: &Task,
    forced: bool,
) -> Result<Offer<'g>, Declined> {
    let order = LabelOrder::of(&task.expr).ok_or(Declined::Unconcerned)?;
    let index = needed(planner.bitpath, true)?;
    only_for_tests(task)?;
    Ok(Offer::new(Engine::BitPath, "label-order test", move |job| {
        let order = order.clone();
        Ok(Tested::shared(&job, move |source, target, scratch: &mut Scratch<'_>| {
            match forced {
                true => index.holds(source, &order, target, scratch).map(Some),
                // Where the vectors cannot settle it, a search from both ends does better.
                false => index.settles(source, &order, target, scratch),
            }
        }))
    }))
}

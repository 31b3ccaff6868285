//! The BitPath index tests `_*/a/_*/b/_*` and `_*`.

use pathlace_graph_core::Scratch;
use pathlace_idx_bitpath::LabelOrder;

use super::tested::Tested;
use super::{Declined, Engine, Offer, ensure};
use crate::Planner;
use crate::task::{Access, Task};

pub(super) fn offer<'g>(
    planner: &Planner<'g>,
    task: &Task,
    _forced: bool,
) -> Result<Offer<'g>, Declined> {
    let order = (task.access == Access::Tests).then(|| LabelOrder::of(&task.expr)).flatten();
    let index = ensure(
        planner.bitpath,
        || order.is_some(),
        "it only tests given pairs, for paths like _*/a/_*/b/_*",
    )?;
    let order = order.ok_or(Declined::Unconcerned)?;
    Ok(Offer::new(Engine::BitPath, "label-order test", move |job| {
        let order = order.clone();
        Ok(Tested::shared(&job, move |source, target, scratch: &mut Scratch<'_>| {
            index.holds(source, &order, target, scratch).map(Some)
        }))
    }))
}

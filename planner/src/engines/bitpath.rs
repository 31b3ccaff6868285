//! The BitPath index tests `_*/a/_*/b/_*` and `_*`.

use pathlace_graph_core::Scratch;
use pathlace_idx_bitpath::LabelOrder;

use super::offer::{Call, Declined, Method, OUTDATED, Offer, require_index};
use super::tested::Tested;
use crate::Engine;
use crate::cost::LOOKING_UP_A_PAIR;

/// A test reads both ends' sketches, and often their vectors too.
const TESTING_A_PAIR: f64 = 4.0 * LOOKING_UP_A_PAIR;

pub(super) fn offer<'g>(call: &Call<'_, 'g>) -> Result<Offer<'g>, Declined> {
    let order = LabelOrder::of(&call.task.expr).ok_or(Declined::Unconcerned)?;
    let index = require_index(call.setting.bitpath.as_ref(), true)?.index;
    // Its paths may take any edge, and it has a place for each vertex.
    index.is_for(call.setting.graph).then_some(()).ok_or(OUTDATED)?;
    call.must_be_tests()?;
    let (forced, cost) = (call.setting.forced.is_some(), call.uses() * TESTING_A_PAIR);
    let method = Method::new(Engine::BitPath, "label-order test", move |job| {
        let order = order.clone();
        Ok(Tested::shared(&job, move |source, target, scratch: &mut Scratch<'_>| {
            match forced {
                true => index.holds(source, &order, target, scratch).map(Some),
                // Where the vectors cannot settle it, a search from both ends does better.
                false => index.settles(source, &order, target, scratch),
            }
        }))
    });
    Ok(method.at(cost))
}

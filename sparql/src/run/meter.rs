//! The rows and the time of each node, for a plan that is analysed.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use hashbrown::HashMap;

use super::{Flow, Sink};
use crate::node::Node;

#[derive(Clone, Copy, Default)]
pub(crate) struct Reading {
    pub(crate) rows: usize,
    /// With the nodes below it, and without those that take its rows.
    pub(crate) time: Duration,
}

/// Nodes are known by their addresses, since a plan's tree never changes.
#[derive(Default)]
pub(crate) struct Meter(RefCell<HashMap<usize, Reading>>);

impl Meter {
    /// None for a node that has not run.
    pub(crate) fn reading(&self, node: &Node) -> Option<Reading> {
        self.0.borrow().get(&address(node)).copied()
    }

    pub(super) fn measure(
        &self,
        node: &Node,
        sink: Sink<'_>,
        run: impl FnOnce(Sink<'_>) -> Flow,
    ) -> Flow {
        let (began, mut rows, mut above) = (Instant::now(), 0, Duration::ZERO);
        let flow = run(&mut |batch| {
            let handed_over = Instant::now();
            let flow = sink(batch);
            rows += batch.len();
            above += handed_over.elapsed();
            flow
        });
        let mut readings = self.0.borrow_mut();
        let reading = readings.entry(address(node)).or_default();
        reading.rows += rows;
        reading.time += began.elapsed().saturating_sub(above);
        flow
    }
}

fn address(node: &Node) -> usize {
    std::ptr::from_ref(node).addr()
}

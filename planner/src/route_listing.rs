//! Paths and cycles that the routes engine lists, on their way to the caller.

use std::ops::ControlFlow;

use pathlace_graph_core::properties::{Coding, Property};
use pathlace_graph_core::{Budget, Vertex, Walk};
use pathlace_routes::{Cycles, Paths, Route};

use crate::emit::Emitter;
use crate::{FoundRoute, Result};

pub(crate) struct RouteListing<'g> {
    pub(crate) source: RouteSource<'g>,
    /// None if the query has no `BY`.
    pub(crate) coding: Option<Coding>,
    /// Those of edges that the query names.
    pub(crate) properties: Vec<Property<'g>>,
}

pub(crate) enum RouteSource<'g> {
    Paths(Paths<'g>),
    Cycles(Cycles<'g>),
    /// The path that stays at a vertex which the graph lacks.
    Staying(Vertex),
}

impl RouteListing<'_> {
    pub(crate) fn run(
        &self,
        budget: &Budget,
        out: &mut Emitter<'_, '_>,
    ) -> Result<ControlFlow<()>> {
        let (wants_total, properties) = (out.wants_total(), &self.properties[..]);
        let priced = |cost| self.coding.map(|coding| (coding, cost));
        let emit = &mut |route: Route<'_>| {
            out.route(FoundRoute {
                walk: route.walk(),
                cost: priced(route.cost()),
                records: route.records(),
                properties,
            })
        };
        Ok(match &self.source {
            RouteSource::Paths(paths) if wants_total => out.tally(paths.count(budget)?),
            RouteSource::Cycles(cycles) if wants_total => out.tally(cycles.count(budget)?),
            RouteSource::Paths(paths) => paths.scan(budget, emit)?,
            RouteSource::Cycles(cycles) => cycles.scan(budget, emit)?,
            &RouteSource::Staying(start) => out.route(FoundRoute {
                walk: Walk { start, hops: &[] },
                cost: priced(0),
                records: &[],
                properties,
            }),
        })
    }
}

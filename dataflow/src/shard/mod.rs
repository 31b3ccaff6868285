//! One worker's share of the graph and of the names, with the dataflow that they feed.
//!
//! A method that takes the [`Team`] must be called by all workers.

mod census;
mod edges;
mod load;
mod names;
mod vertices;

use std::sync::Arc;

use timely::dataflow::ProbeHandle;

pub(crate) use census::Census;
use edges::Edges;
pub(crate) use edges::{Action, Entry};
pub(crate) use names::Names;
use vertices::{Event, Vertices};

use crate::cluster::Team;
use crate::plan::Plan;
use crate::render::{Diff, Epoch, Inputs, Lifetime, render};
use crate::{Id, Result, Row};

pub(crate) struct Shard {
    pub(crate) plan: Arc<Plan>,
    pub(crate) names: Names,
    /// None if the graph will not change, so that only the dataflow need keep its edges.
    edges: Option<Edges>,
    vertices: Vertices,
    inputs: Inputs,
    epoch: Epoch,
    probe: ProbeHandle<Epoch>,
}

impl Shard {
    /// `sink` gets this worker's part of the answer's changes, which may cancel out.
    pub(crate) fn new(
        team: &mut Team,
        plan: &Arc<Plan>,
        lifetime: Lifetime,
        sink: impl FnMut(&Row, Diff) + 'static,
    ) -> Result<Self> {
        let mut names = Names::default();
        let constants = names.ids(team, plan.vocabulary.constants().map(String::from).collect())?;
        let (inputs, probe) = render(team.worker(), plan, &constants, lifetime, Box::new(sink));
        let edges = (lifetime == Lifetime::Standing).then(Edges::default);
        let vertices = Vertices::new(team.size());
        Ok(Self { plan: plan.clone(), names, edges, vertices, inputs, epoch: 0, probe })
    }

    /// Applies `entries`, each on the worker that owns its edge, and adds the vertices that are `listed`
    /// with whether they have values. The ids in both are places in `names`. Returns the ids of those.
    pub(crate) fn apply(
        &mut self,
        team: &mut Team,
        names: Vec<String>,
        mut entries: Vec<Entry>,
        listed: &[(Id, bool)],
    ) -> Result<Vec<Id>> {
        let ids = self.names.ids(team, names)?;
        let id = |place: Id| ids[place as usize];
        entries.iter_mut().for_each(|entry| entry.edge = entry.edge.map(id));
        let event = |&(place, has_values)| Event::Listed { vertex: id(place), has_values };
        let mut events = Vec::from_iter(listed.iter().map(event));

        let (plan, inputs, workers) = (&self.plan, &mut self.inputs, team.size());
        if let Some(edges) = &mut self.edges {
            for entry in team.deal(entries, |entry| entry.owner(workers))? {
                let ([source, _, target], label) = (entry.edge, entry.label);
                let record =
                    |cells: &[_], diff| inputs.record(plan, (source, label, target), cells, diff);
                let gained = edges.apply(entry, plan.vocabulary.edge_properties.len(), record);
                if gained != 0 && plan.needs_vertices {
                    events.extend([source, target].map(|end| Event::Edges(end, gained)));
                }
            }
        } else {
            for Entry { edge: [source, _, target], label, cells, .. } in entries {
                inputs.record(plan, (source, label, target), &cells, 1);
            }
        }
        if plan.needs_vertices {
            let events = team.deal(events, |event| names::owner(event.vertex(), workers))?;
            self.vertices.apply(&events, |vertex, diff| inputs.vertex(vertex, diff));
        }
        Ok(ids)
    }

    /// Ends an epoch, and works until the sink has had all that follows from it.
    pub(crate) fn settle(&mut self, team: &mut Team) -> Result<()> {
        self.epoch += 1;
        self.inputs.advance_to(self.epoch);
        team.work_until(|| !self.probe.less_than(&self.epoch))
    }

    /// Ends the last epoch. With the inputs closed, a join keeps no side that nothing more can match.
    pub(crate) fn close(self, team: &mut Team) -> Result<Names> {
        drop(self.inputs);
        team.work_until(|| self.probe.done())?;
        Ok(self.names)
    }
}

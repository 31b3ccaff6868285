//! What a writer does to a store's graph and indexes.
//!
//! An update goes to the log, or with all earlier ones into a new file of patches. Neither touches the
//! graph's file or the indexes, which are all built for that. When the patches have grown large, a
//! second write folds them into a new graph, and rebuilds the indexes.

use std::path::Path;

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::storage::{Verify, guard};
use pathlace_graph_core::{Budget, Changes, Edits, Graph, patches};
use pathlace_planner::{Engine, Index, IndexOptions};

use super::log::Log;
use super::manifest::Manifest;
use super::writer::save_graph;
use super::{Error, IndexRecord, Result, StoreWriter};

type Fold = fn(&Graph, &Spill) -> pathlace_graph_core::Result<Graph>;

impl StoreWriter {
    /// Applies `edits`, at the cost of what they change. An index declines for the labels that they
    /// touch until it is rebuilt: by [`compact`](Self::compact), or when an update folds the changes in.
    ///
    /// The graphs of the result are verified as they are read, so use them inside a [`guard`].
    pub fn update(&mut self, edits: &Edits<'_>, budget: &Budget) -> Result<Changes> {
        let (graph, spill) = (self.graph()?, Spill::new(&self.directory, budget));
        let changes = guard(|| patches::apply(&graph, edits, &spill).map_err(Error::of(&spill)))?;
        if changes.is_empty() {
            return Ok(changes);
        }
        let after = changes.after();
        self.commit(self.next_manifest()?, |manifest, directory| {
            let log = manifest.log.unwrap_or(Log::empty(manifest.generation));
            match changes.log_entry().filter(|entry| log.has_room_for(entry)) {
                Some(entry) => manifest.log = Some(log.append(entry, directory)?),
                None => {
                    if changes.has_new_base() {
                        let base = patches::base(after).clone();
                        replace_base(base, manifest, directory, &spill)?;
                    }
                    (manifest.patch_generation, manifest.log) = (Some(manifest.generation), None);
                    patches::save(
                        after,
                        manifest.patch_file(directory).expect("it has just been named"),
                    )?;
                }
            }
            Ok(budget.check()?)
        })?;
        // The update stands whatever comes of this. A fold that lacks time or room is tried again
        // each time that the patches have doubled.
        let has_doubled =
            patches::weight(after).checked_ilog2() > patches::weight(&graph).checked_ilog2();
        if patches::is_overgrown(after)
            && (has_doubled || changes.has_new_base() || !patches::is_overgrown(&graph))
        {
            let _ = self.rewrite(patches::fold, budget);
        }
        Ok(changes)
    }

    /// Writes the graph anew, with all updates folded in, and rebuilds the indexes. Nothing is left of
    /// the names and values that were deleted. Vertices may get other ids.
    pub fn compact(&mut self, budget: &Budget) -> Result<()> {
        self.rewrite(patches::compact, budget)
    }

    /// Builds an index, in place of any other of its kind. If edges have changed since the graph was
    /// written, it folds those in first, and rebuilds the other indexes.
    pub fn add_index(&mut self, options: &IndexOptions, budget: &Budget) -> Result<IndexRecord> {
        self.add_index_by(options.engine(), |graph| Index::build(graph, options, budget), budget)
    }

    pub(crate) fn add_index_by(
        &mut self,
        kind: Engine,
        build: impl FnOnce(&Graph) -> pathlace_planner::Result<Index>,
        budget: &Budget,
    ) -> Result<IndexRecord> {
        let (graph, mut manifest, mut added) = (self.graph()?, self.next_manifest()?, None);
        manifest.indexes.retain(|other| other.kind != kind);
        self.commit(manifest, |manifest, directory| {
            if graph.fingerprint() != manifest.fingerprint {
                write_anew(&graph, patches::fold, manifest, directory, budget)?;
            }
            let graph = manifest.load_base(directory, Verify::Now)?;
            let (index, mut record) = IndexRecord::build(&graph, build)?;
            record.generation = manifest.generation;
            index.save(record.file(directory))?;
            manifest.indexes.push(added.insert(record).clone());
            Ok(budget.check()?)
        })?;
        Ok(added.expect("it has been written"))
    }

    fn rewrite(&mut self, fold: Fold, budget: &Budget) -> Result<()> {
        let graph = self.graph()?;
        self.commit(self.next_manifest()?, |manifest, directory| {
            write_anew(&graph, fold, manifest, directory, budget)?;
            Ok(budget.check()?)
        })
    }
}

/// Makes `graph`, after a `fold`, all that `manifest` has.
fn write_anew(
    graph: &Graph,
    fold: Fold,
    manifest: &mut Manifest,
    directory: &Path,
    budget: &Budget,
) -> Result<()> {
    let spill = Spill::new(directory, budget);
    let folded = spill.ensure_room(graph.edge_bytes() as u64).and_then(|()| fold(graph, &spill));
    replace_base(folded.map_err(Error::of(&spill))?, manifest, directory, &spill)
}

/// Makes `base` all that `manifest` has, and brings its indexes up to date.
fn replace_base(
    base: Graph,
    manifest: &mut Manifest,
    directory: &Path,
    spill: &Spill,
) -> Result<()> {
    let old = manifest.load_base(directory, Verify::OnUse)?;
    (manifest.graph_generation, manifest.fingerprint) = (manifest.generation, base.fingerprint());
    (manifest.patch_generation, manifest.log) = (None, None);
    save_graph(&base, &manifest.graph_file(directory), spill)?;
    // Its temporary files make room for the indexes.
    drop(base);

    let new = manifest.load_base(directory, Verify::OnUse)?;
    for record in &mut manifest.indexes {
        let index = record.load(directory, &old, Verify::OnUse)?;
        if let Some(index) = record.catch_up(&index, &new, spill.budget())? {
            record.generation = manifest.generation;
            index.save(record.file(directory))?;
        }
    }
    Ok(())
}

use std::path::Path;

use pathlace_graph_core::storage::{self, Format, Part, Verify};
use pathlace_graph_core::{Budget, Direction, Graph, Vertex, stored_as};
use pathlace_query_lang::Expr;

use crate::bisimulation::partition;
use crate::overlay::Classes;
use crate::sequence::{Scope, Sequence};
use crate::tables::Tables;
use crate::{Error, Options, Result, estimate};

const FORMAT: Format<'_> = Format::new("cpq index");

/// The pairs that a short path joins, in classes that no covered look-up tells apart.
#[derive(Clone, Debug)]
pub struct Index {
    pub(crate) fingerprint: u64,
    pub(crate) vertex_bound: usize,
    pub(crate) scope: Scope,
    pub(crate) classes: Classes,
}

struct Saved {
    fingerprint: u64,
    scope: Scope,
    tables: Tables,
}

stored_as!(Saved { fingerprint, scope, tables });

/// The size of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The memory that it occupies.
    pub bytes: usize,
    /// The pairs that a covered sequence joins.
    pub pairs: usize,
    /// Their classes.
    pub classes: usize,
}

impl Index {
    /// Indexes `graph`, unless the estimate of its size says that the budget will not do.
    pub fn build(graph: &Graph, options: &Options, budget: &Budget) -> Result<Self> {
        Self::covering(options.scope()?, graph, budget)
    }

    /// An index that covers the same sequences in another `graph`, whose labels have the same ids.
    pub fn rebuilt(&self, graph: &Graph, budget: &Budget) -> Result<Self> {
        Self::covering(self.scope.clone(), graph, budget)
    }

    fn covering(scope: Scope, graph: &Graph, budget: &Budget) -> Result<Self> {
        let (pairs, fingerprint) = budget.watch(|watch| {
            rayon::join(|| estimate::pairs(graph, &scope, watch), || graph.fingerprint())
        })?;
        if pairs * estimate::PEAK_BYTES_PER_PAIR > budget.available_memory() as f64 {
            return Err(Error::TooLarge {
                estimated_bytes: (pairs * estimate::BYTES_PER_PAIR) as u64,
            });
        }
        let memory = budget.empty_reservation();
        let partition = partition(graph, &scope, budget, &memory)?;
        let tables = budget.watch(|watch| Tables::new(&partition, graph.vertex_bound(), watch))?;
        budget.report_progress(1.0);
        Ok(Self { fingerprint, vertex_bound: graph.vertex_bound(), scope, classes: tables.into() })
    }

    /// The class of (`source`, `target`), if a covered sequence joins them.
    pub fn class_of(&self, source: Vertex, target: Vertex) -> Option<u32> {
        self.classes.class_of(source, target)
    }

    /// The length of the longest sequence that it may cover.
    pub fn k(&self) -> usize {
        self.scope.k
    }

    /// The interests, each in one of its two directions; none if the index is a full one.
    pub fn interests(&self) -> Option<Vec<Expr>> {
        let all = self.scope.interests.0.as_ref()?.iter();
        let rank = |sequence: Sequence| {
            (
                sequence
                    .letters()
                    .filter(|letter| letter.direction() == Direction::Backward)
                    .count(),
                sequence,
            )
        };
        Some(
            all.filter(|interest| rank(**interest) <= rank(interest.inverse()))
                .map(|interest| interest.letters().collect())
                .collect(),
        )
    }

    /// Whether it was built for `graph`.
    pub fn is_for(&self, graph: &Graph) -> bool {
        self.fingerprint == graph.fingerprint()
    }

    /// Its size.
    pub fn statistics(&self) -> Statistics {
        Statistics {
            bytes: self.classes.bytes(),
            pairs: self.classes.pair_count(),
            classes: self.classes.class_count(),
        }
    }

    /// Writes it to one file, with what maintenance has changed packed in but no class merged.
    pub fn save(&self, path: impl AsRef<Path>) -> storage::Result<()> {
        storage::guard(|| {
            let tables = if self.classes.is_packed() {
                self.classes.tables.clone()
            } else {
                self.classes
                    .pack(self.vertex_bound, false, &Budget::unlimited())
                    .expect("nothing stops it")
            };
            FORMAT.save(
                path.as_ref(),
                1,
                &Saved { fingerprint: self.fingerprint, scope: self.scope.clone(), tables },
            )
        })
    }

    /// Maps a [saved](Self::save) index of `graph` into memory.
    pub fn load(path: impl AsRef<Path>, graph: &Graph, verify: Verify) -> storage::Result<Self> {
        let Saved { fingerprint, scope, tables } =
            Saved::read(&mut FORMAT.open_index(path.as_ref(), graph, verify)?)?;
        Ok(Self { fingerprint, vertex_bound: graph.vertex_bound(), scope, classes: tables.into() })
    }
}

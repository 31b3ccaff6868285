//! A graph in a file, and the fingerprint by which its indexes know it.

use std::io;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::undirected::Marks;
use super::{CommonLabel, Edge, Graph, Naming, patches};
use crate::spill::Spill;
use crate::storage::{self, Format, Part, Reader, Verify, Writer};
use crate::{Budget, stored_as};

/// The version that has properties, after all that the first has.
const WITH_PROPERTIES: u32 = 2;
/// The version whose names and rows take the least room, and which knows undirected edges.
/// It is the only one that is written.
pub(crate) const COMPACT: u32 = 3;
const FORMAT: Format<'_> = Format::new("graph").up_to(COMPACT);

stored_as!(CommonLabel { label, rows });

impl Edge {
    pub(super) fn hash_value(self) -> u64 {
        xxh3_64([self.source, self.label, self.target].map(u32::to_le_bytes).as_flattened())
    }
}

impl Graph {
    /// A hash of the edges and the vertex bound, by id. The first call reads all edges, unless
    /// the graph was loaded.
    pub fn fingerprint(&self) -> u64 {
        self.edge_sum().wrapping_add(xxh3_64(&(self.vertex_bound() as u64).to_le_bytes()))
    }

    fn edge_sum(&self) -> u64 {
        *self.edge_sum.get_or_init(|| match &self.history {
            // The base keeps its own, so later edits need not read the edges again.
            Some(history) => patches::base(self).edge_sum().wrapping_add(history.hash_sum()),
            None => self.edges_by_layout().map(Edge::hash_value).fold(0, u64::wrapping_add),
        })
    }

    /// All edges, in the order that is quickest to read.
    pub(super) fn edges_by_layout(&self) -> impl Iterator<Item = Edge> + '_ {
        self.common.iter().flat_map(CommonLabel::edges).chain(self.rare.edges())
    }

    /// Writes the graph to one file.
    pub fn save(&self, path: impl AsRef<Path>) -> storage::Result<()> {
        self.save_within(path, &Budget::unlimited())
    }

    /// As [`save`](Self::save), but it reports its progress to `budget`, and fails if that ends.
    pub fn save_within(&self, path: impl AsRef<Path>, budget: &Budget) -> storage::Result<()> {
        let (path, stopped) = (path.as_ref(), storage::Error::io(path.as_ref()));
        let whole = match self.history {
            None => self.clone(),
            Some(_) => storage::guard(|| {
                patches::fold(self, &Spill::nowhere(budget))
                    .map_err(|cause| stopped(io::Error::other(cause)))
            })?,
        };
        FORMAT.save_within(path, COMPACT, &Saved(whole), (budget.clone(), self.bytes()))
    }

    /// Maps a [saved](Self::save) graph into memory. It parses no edge and hashes no name.
    pub fn load(path: impl AsRef<Path>, verify: Verify) -> storage::Result<Self> {
        Ok(Saved::read(&mut FORMAT.open(path.as_ref(), verify)?)?.0)
    }
}

impl CommonLabel {
    fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        let label = self.label;
        self.rows[0].iter().flat_map(move |(source, row)| {
            row.iter().map(move |&target| Edge { source, label, target })
        })
    }
}

struct Saved(Graph);

impl Part for Saved {
    fn write(&self, out: &mut Writer) -> io::Result<()> {
        let graph = &self.0;
        let prefixes = match &graph.naming {
            Naming::Plain => None,
            Naming::Rdf(prefixes) => {
                Some(Vec::from_iter(prefixes.iter().cloned().map(<[String; 2]>::from)))
            }
        };
        graph.edge_sum().write(out)?;
        Vec::from_iter(prefixes).write(out)?;
        graph.vertex_names.write(out)?;
        graph.label_names.write(out)?;
        graph.common.write(out)?;
        graph.rare.write(out)?;
        Vec::from_iter(graph.records.clone()).write(out)?;
        graph.edge_properties.write(out)?;
        graph.vertex_properties.write(out)?;
        graph.undirected.base().write(out)
    }

    fn read(from: &mut Reader) -> storage::Result<Self> {
        let mut graph = Graph {
            edge_sum: u64::read(from)?.into(),
            naming: match Vec::<Vec<[String; 2]>>::read(from)?.pop() {
                None => Naming::Plain,
                Some(prefixes) => Naming::Rdf(prefixes.into_iter().map(Into::into).collect()),
            },
            vertex_names: Part::read(from)?,
            label_names: Part::read(from)?,
            common: Part::read(from)?,
            rare: Part::read(from)?,
            undirected: Marks::default(),
            records: None,
            history: None,
            edge_properties: Default::default(),
            vertex_properties: Default::default(),
        };
        if from.version() >= WITH_PROPERTIES {
            graph.records = Vec::read(from)?.pop();
            graph.edge_properties = Part::read(from)?;
            graph.vertex_properties = Part::read(from)?;
        }
        if from.version() >= COMPACT {
            graph.undirected = Marks::new(Part::read(from)?);
        }
        if from.version() == WITH_PROPERTIES {
            storage::guard(|| {
                graph.edge_properties.shift_ranks();
                graph.vertex_properties.shift_ranks();
                Ok::<_, storage::Damage>(())
            })?;
        }
        Ok(Self(graph))
    }
}

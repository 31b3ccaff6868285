//! Several readers, each of which takes its share of the same files and keeps none of it.
//!
//! A file that is small beside the whole goes to one reader, and the others look only at its start,
//! since its header may hold for the files after it. A large one is dealt out in blocks of rows. Every
//! reader then skims all of it, because only from its start can one tell whether a line break is
//! inside quotes, or which line one is on. A reader hands over each of its blocks as a small graph.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::SyncSender;

use pathlace_graph_core::{Budget, Graph, Naming};

use crate::error::Fault;
use crate::{Loader, ReadOptions, Report, Result, ValueType, parts};

/// Enough rows to tell a column's type by, and to make a block worth its fixed costs. Their graph
/// takes a few megabytes.
const BLOCK_ROWS: u64 = 1 << 16;

/// A file goes to one reader if it is at most this many times an even share. Parts that were meant to
/// be equal differ by less.
const LARGEST_WHOLE_FILE: f64 = 1.5;

/// How many names from the starts of tables are kept, to find the ids in a table of vertices.
const SAMPLED_NAMES: usize = 1 << 16;

/// The files of one graph, which several readers can share. They must be files, and not pipes.
#[derive(Clone, Debug)]
pub struct SharedFiles {
    edges: Vec<PathBuf>,
    vertices: Vec<PathBuf>,
    options: ReadOptions,
    sizes: Vec<u64>,
}

/// Some rows of a file, as a graph.
#[derive(Debug)]
pub struct Piece {
    graph: Graph,
    file: String,
    properties: Vec<String>,
    spellings: BTreeMap<String, String>,
}

impl Piece {
    /// Its edges and vertices. The types of their properties go by these rows alone.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The name of its file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The properties of its file, also those that the options leave out.
    pub fn property_names(&self) -> &[String] {
        &self.properties
    }

    /// How `property` was read, if its numbers or dates could have been read in another way too.
    pub fn spelling(&self, property: &str) -> Option<ValueType> {
        self.spellings.get(property)?.parse().ok()
    }
}

impl SharedFiles {
    /// Files or folders of `edges`, and tables of `vertices`. It fails if one is missing.
    pub fn new(edges: &[PathBuf], vertices: &[PathBuf], options: ReadOptions) -> Result<Self> {
        let mut sizes = Vec::new();
        for path in edges.iter().chain(vertices) {
            let files = if path.is_dir() { parts::list(path) } else { Ok(vec![path.clone()]) };
            let measure = |file: &PathBuf| Ok(file.metadata()?.len());
            let measured = files.and_then(|files| files.iter().map(measure).collect());
            let measured: Vec<u64> =
                measured.map_err(|fault| fault.in_file(&path.display().to_string()))?;
            sizes.extend(measured);
        }
        Ok(Self { edges: edges.to_vec(), vertices: vertices.to_vec(), options, sizes })
    }

    /// The bytes in each file. Readers that see other sizes do not have the same files.
    pub fn sizes(&self) -> &[u64] {
        &self.sizes
    }

    /// How the files spell names. It reads their starts, but all of one that may declare prefixes.
    pub fn naming(&self) -> Result<Naming> {
        Ok(self.read_as(None)?.0.finish().naming().clone())
    }

    /// Sends the share of the reader `index` among `count` to `pieces`, and reports on each file. It
    /// stops with an error when nobody receives them.
    pub fn read(
        &self,
        (index, count): (usize, usize),
        pieces: SyncSender<Piece>,
    ) -> Result<Vec<Report>> {
        Ok(self.read_as(Some(Reader { index: index as u64, count: count as u64, pieces }))?.1)
    }

    fn read_as(&self, reader: Option<Reader>) -> Result<(Loader, Vec<Report>)> {
        let mut loader = Loader::new(self.options.clone(), &Budget::unlimited());
        loader.share = Some(Share {
            reader,
            sizes: self.sizes.clone(),
            file: 0,
            is_split: false,
            block: 0,
            sampled: HashSet::new(),
        });
        let mut reports = Vec::new();
        for path in &self.edges {
            reports.push(loader.read_path(path)?);
        }
        for path in &self.vertices {
            reports.push(loader.read_vertices_path(path)?);
        }
        Ok((loader, reports))
    }
}

#[derive(Debug)]
struct Reader {
    index: u64,
    count: u64,
    pieces: SyncSender<Piece>,
}

/// Which rows a loader takes, and where they go.
#[derive(Debug)]
pub(crate) struct Share {
    /// None if it takes no row at all.
    reader: Option<Reader>,
    sizes: Vec<u64>,
    /// The number of the file at hand.
    file: u64,
    is_split: bool,
    /// That of the last row.
    block: u64,
    /// Names of vertices that every reader has seen.
    sampled: HashSet<String>,
}

impl Share {
    pub(crate) fn start_file(&mut self, number: usize) {
        let count = self.reader.as_ref().map_or(1, |reader| reader.count);
        let even_share = self.sizes.iter().sum::<u64>() as f64 / count as f64;
        let size = self.sizes.get(number).copied().unwrap_or(0);
        self.is_split = size as f64 > LARGEST_WHOLE_FILE * even_share;
        (self.file, self.block) = (number as u64, 0);
    }

    pub(crate) fn keep_file_whole(&mut self) {
        self.is_split = false;
    }

    /// Whether the file's row with this number is for this reader.
    pub(crate) fn has_row(&self, row: u64) -> bool {
        let turn = self.file + if self.is_split { row / BLOCK_ROWS } else { 0 };
        self.reader.as_ref().is_some_and(|reader| turn % reader.count == reader.index)
    }

    /// Whether any row of the file may be.
    pub(crate) fn has_rows(&self) -> bool {
        self.is_split || self.has_row(0)
    }

    /// Whether it is for the first of several files of RDF, which bears on the blank nodes of the rest.
    pub(crate) fn must_skim(&self) -> bool {
        self.reader.is_some() && self.file == 0
    }

    /// Goes on to `row`, and tells whether that ends a block of this reader's.
    pub(crate) fn ends_block_at(&mut self, row: u64) -> bool {
        let former = std::mem::replace(&mut self.block, row / BLOCK_ROWS);
        former != self.block && self.has_row(former * BLOCK_ROWS)
    }

    pub(crate) fn send(
        &self,
        graph: Graph,
        report: &Report,
        properties: &[String],
    ) -> Result<(), Fault> {
        let Some(reader) = &self.reader else { return Ok(()) };
        let piece = Piece {
            graph,
            file: report.file.clone(),
            properties: properties.to_vec(),
            spellings: report.spellings.clone(),
        };
        reader.pieces.send(piece).map_err(|_| pathlace_graph_core::Error::Cancelled.into())
    }

    pub(crate) fn sample<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        let room = SAMPLED_NAMES.saturating_sub(self.sampled.len());
        self.sampled.extend(names.take(room).map(String::from));
    }

    pub(crate) fn has_sampled(&self, name: &str) -> bool {
        self.sampled.contains(name)
    }

    /// Whether a part in `folder` can stay closed: it is another's, and an earlier part has shown all.
    pub(crate) fn passes_over(
        &self,
        folder: Option<&Path>,
        precedent: Option<&parts::Precedent>,
    ) -> bool {
        let is_settled = |earlier: &parts::Precedent| {
            folder.is_some() && earlier.folder.as_deref() == folder && earlier.edges.is_some()
        };
        !self.has_rows() && precedent.is_some_and(is_settled)
    }
}

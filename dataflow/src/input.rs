//! The graph of a job, and this process's portions of it.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use pathlace_graph_core::{Budget, Graph, Naming, Vertex};
use pathlace_graph_io::{Loader, Piece, ReadOptions, Report, SharedFiles};

use crate::cluster::Terms;
use crate::plan::Plan;
use crate::render::Lifetime;
use crate::{Cluster, Error, Result};

/// The edges of so many vertices are about as many as a reader has in one piece.
const VERTICES_IN_A_PORTION: usize = 1 << 14;

/// The graph that a job starts with.
#[derive(Clone, Debug)]
pub struct Input {
    kind: Kind,
    vertices: Vec<PathBuf>,
    options: ReadOptions,
}

#[derive(Clone, Debug)]
enum Kind {
    Files(Vec<PathBuf>),
    Graph(Box<Graph>),
}

impl Input {
    /// Files of edges, or folders of their parts. Every process must be given the same, and reads its share.
    /// In a single process, one may be a pipe; all are then read whole.
    pub fn files(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let paths = Vec::from_iter(paths.into_iter().map(Into::into));
        let options = ReadOptions::new().label_by_file(pathlace_graph_io::table_count(&paths) > 1);
        Self { kind: Kind::Files(paths), vertices: Vec::new(), options }
    }

    /// Adds a table of vertices to the files.
    #[must_use]
    pub fn vertices(mut self, path: impl Into<PathBuf>) -> Self {
        self.vertices.push(path.into());
        self
    }

    /// Says how the files are read, and whether changes are [undirected](ReadOptions::undirected).
    #[must_use]
    pub fn options(mut self, options: ReadOptions) -> Self {
        self.options = options;
        self
    }

    pub(crate) fn stated(&self) -> &ReadOptions {
        &self.options
    }

    /// Checks the files, and makes the plan for their way of naming.
    pub(crate) fn open(
        &self,
        cluster: &Cluster,
        lifetime: Lifetime,
        plan_for: impl FnOnce(Naming) -> Result<Plan>,
    ) -> Result<(Plan, Source)> {
        let paths = match &self.kind {
            Kind::Files(paths) => paths,
            Kind::Graph(graph) => {
                return Ok((
                    plan_for(graph.naming().clone())?,
                    Source::Graph(graph.clone(), Vec::new()),
                ));
            }
        };
        let is_pipe = |path: &&PathBuf| path.exists() && !path.is_file() && !path.is_dir();
        if let Some(pipe) = paths.iter().chain(&self.vertices).find(is_pipe) {
            if cluster.processes() > 1 {
                return Err(Error::Input(format!(
                    "{}: processes cannot share a pipe",
                    pipe.display()
                )));
            }
            let (graph, reports) = self.read_whole(paths)?;
            return Ok((
                plan_for(graph.naming().clone())?,
                Source::Graph(Box::new(graph), reports),
            ));
        }
        let files = |options| SharedFiles::new(paths, &self.vertices, options);
        let plan = plan_for(files(self.options.clone())?.naming()?)?;
        let named = [plan.query.edge_properties(), plan.query.vertex_properties()].concat();
        // A vertex with any value at all outlives its edges.
        let options = match lifetime == Lifetime::Standing && plan.needs_vertices {
            true => self.options.clone(),
            false => self.options.clone().only_properties(named),
        };
        Ok((plan, Source::Files(Box::new(files(options)?))))
    }

    fn read_whole(&self, paths: &[PathBuf]) -> Result<(Graph, Vec<Report>)> {
        let mut loader = Loader::new(self.options.clone(), &Budget::unlimited());
        let mut reports = Vec::new();
        for path in paths {
            reports.push(loader.read_path(path)?);
        }
        for path in &self.vertices {
            reports.push(loader.read_vertices_path(path)?);
        }
        Ok((loader.try_finish(&mut reports)?, reports))
    }
}

/// Every process must have the same graph, with the same ids, and takes its share.
impl From<Graph> for Input {
    fn from(graph: Graph) -> Self {
        Self {
            kind: Kind::Graph(Box::new(graph)),
            vertices: Vec::new(),
            options: ReadOptions::new(),
        }
    }
}

pub(crate) enum Source {
    Files(Box<SharedFiles>),
    Graph(Box<Graph>, Vec<Report>),
}

/// What a worker takes in at one time.
pub(crate) enum Portion {
    Piece(Piece),
    /// Some vertices of a graph, with the edges that leave them.
    Rows(Graph, Vec<Vertex>),
    /// It comes last.
    Reports(Vec<Report>),
}

impl Source {
    pub(crate) fn terms(&self, terms: Terms) -> Terms {
        match self {
            Self::Files(files) => terms.with("files of other sizes", files.sizes()),
            Self::Graph(graph, _) => {
                terms.with("another graph", (graph.vertex_bound(), graph.edge_count()))
            }
        }
    }

    /// Starts to read this process's share.
    pub(crate) fn portions(self, cluster: &Cluster) -> Portions {
        let (index, count) = (cluster.process(), cluster.processes());
        Portions(Mutex::new(match self {
            Self::Files(files) => {
                let (sender, pieces) = sync_channel(1);
                let reader = std::thread::spawn(move || files.read((index, count), sender));
                Feed::Pieces(pieces, Some(reader))
            }
            Self::Graph(graph, reports) => {
                let vertices = graph.vertex_list();
                // The first is there even if it is empty, to tell of the properties.
                let count_of_rows = vertices.len().div_ceil(VERTICES_IN_A_PORTION).max(1);
                let rows = (index..count_of_rows).step_by(count).map(move |number| {
                    let own = vertices.iter().skip(number * VERTICES_IN_A_PORTION);
                    Portion::Rows(
                        Graph::clone(&graph),
                        own.take(VERTICES_IN_A_PORTION).copied().collect(),
                    )
                });
                Feed::Ready(Box::new(rows.chain([Portion::Reports(reports)])))
            }
        }))
    }
}

/// The portions of one process, which its workers take in turn.
pub(crate) struct Portions(Mutex<Feed>);

enum Feed {
    Pieces(Receiver<Piece>, Option<JoinHandle<pathlace_graph_io::Result<Vec<Report>>>>),
    Ready(Box<dyn Iterator<Item = Portion> + Send>),
}

impl Portions {
    /// The next, if any is left. While it waits for the reader, it gives up if `check` fails.
    pub(crate) fn next(&self, check: impl Fn() -> Result<()>) -> Result<Option<Portion>> {
        match &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Feed::Ready(portions) => Ok(portions.next()),
            Feed::Pieces(pieces, reader) => loop {
                match pieces.recv_timeout(Duration::from_millis(100)) {
                    Ok(piece) => return Ok(Some(Portion::Piece(piece))),
                    Err(RecvTimeoutError::Timeout) => check()?,
                    Err(RecvTimeoutError::Disconnected) => {
                        let Some(reader) = reader.take() else { return Ok(None) };
                        let reports = reader.join().map_err(|_| Error::Internal)??;
                        return Ok(Some(Portion::Reports(reports)));
                    }
                }
            },
        }
    }
}

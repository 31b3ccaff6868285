use std::fs::File;
use std::io::Read;
use std::path::Path;

#[cfg(feature = "arrow")]
use arrow_array::RecordBatchReader;
use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::{Budget, BulkBuilder, Graph, Naming};

use crate::collector::Collector;
use crate::compression::{Input, decompress, peek};
use crate::conflicts::Conflicts;
use crate::decode::Text;
use crate::dispatch::{HEAD_BYTES, read_any};
use crate::error::Fault;
use crate::parts::{self, Precedent};
use crate::renaming::{FORMER_NAME, rename, rename_built};
use crate::share::Share;
#[cfg(feature = "arrow")]
use crate::table::arrow;
use crate::values::Owner;
use crate::watched::Watched;
use crate::{Error, ReadOptions, Report, Result};

/// Stands for a file in an error that is about all of them.
const WHOLE: &str = "the graph";

/// Reads the graph in one file, detecting everything, with no limits.
pub fn read(path: impl AsRef<Path>) -> Result<(Graph, Report)> {
    let mut loader = Loader::new(ReadOptions::new(), &Budget::unlimited());
    let report = loader.read_path(path)?;
    Ok((loader.finish(), report))
}

/// Reads a text that is not a graph, such as a list of queries, detecting its compression and
/// encoding in the same way. `name` goes into messages.
pub fn read_text(name: &str, input: impl Read + Send) -> Result<String> {
    let read = || {
        let mut input = decompress(Box::new(input), usize::MAX, drop)?;
        let head = peek(&mut input, HEAD_BYTES)?;
        let mut text = Text::new(input, &head, None);
        text.refuse_nul()?;
        Ok(std::io::read_to_string(text)?)
    };
    read().map_err(|fault: Fault| fault.in_file(name))
}

/// Reads one input, given the greatest number so far of a file in the names of blank nodes.
trait Reader: FnOnce(&mut usize, &mut Collector<'_>) -> Result<Naming, Fault> {}
impl<T: FnOnce(&mut usize, &mut Collector<'_>) -> Result<Naming, Fault>> Reader for T {}

fn bytes<'i>(name: &'i str, input: Input<'i>) -> impl Reader + 'i {
    |last_rdf_file: &mut usize, out: &mut Collector<'_>| read_any(name, input, last_rdf_file, out)
}

/// Reads any number of files into one graph.
///
/// After an error the graph holds a part of that file, so start again with a new loader.
#[derive(Debug)]
pub struct Loader {
    options: ReadOptions,
    spill: Spill,
    builder: BulkBuilder,
    /// The graph, if it had to be built for its vertices to be renamed.
    built: Option<Graph>,
    /// None until a file is read.
    naming: Option<Naming>,
    /// Those that have been read, and what each is a table of.
    files: Vec<(String, Owner)>,
    /// The greatest number of a file in the names of blank nodes.
    last_rdf_file: usize,
    properties: Vec<String>,
    /// That of the last file of edges.
    last_report: Report,
    /// What the last file of any kind left for a further part of its table.
    precedent: Option<Precedent>,
    /// If it is one of several readers, and hands over what it reads.
    pub(crate) share: Option<Share>,
}

impl Loader {
    /// A loader whose time and memory count against `budget`.
    pub fn new(options: ReadOptions, budget: &Budget) -> Self {
        Self::spilling(options, &Spill::nowhere(budget))
    }

    /// A loader for a graph that is to be saved, and need not fit in memory. It ends with
    /// [`try_finish`](Self::try_finish).
    pub fn spilling(options: ReadOptions, spill: &Spill) -> Self {
        Self {
            precedent: options.precedent.clone(),
            options,
            spill: spill.clone(),
            builder: BulkBuilder::new(spill),
            built: None,
            naming: None,
            files: Vec::new(),
            last_rdf_file: 0,
            properties: Vec::new(),
            last_report: Report::default(),
            share: None,
        }
    }

    /// Adds the file at `path`, or the table whose parts are in that folder, and reports its progress to the budget.
    pub fn read_path(&mut self, path: impl AsRef<Path>) -> Result<Report> {
        self.add_path(path.as_ref(), Owner::Edges)
    }

    /// Adds what `input` holds. `name` goes into messages, and its extension hints at the format.
    pub fn read(&mut self, name: &str, input: impl Read + Send) -> Result<Report> {
        self.add(name, parts::folder_of(name), Owner::Edges, bytes(name, Box::new(input)))
    }

    /// Adds the table of vertices at `path`. Read the edges first: their names help to find its ids.
    pub fn read_vertices_path(&mut self, path: impl AsRef<Path>) -> Result<Report> {
        self.add_path(path.as_ref(), Owner::Vertices)
    }

    /// Adds the table of vertices that `input` holds: a column of ids, and their properties.
    pub fn read_vertices(&mut self, name: &str, input: impl Read + Send) -> Result<Report> {
        self.add(name, parts::folder_of(name), Owner::Vertices, bytes(name, Box::new(input)))
    }

    /// Adds a table of edges in Arrow's form. Its columns are found as a file's are, and keep their
    /// types. If they are only numbered, it has no header. In messages its rows are lines, from 1.
    #[cfg(feature = "arrow")]
    pub fn read_arrow(&mut self, name: &str, batches: impl RecordBatchReader) -> Result<Report> {
        self.add(name, None, Owner::Edges, |_, out| arrow::read(batches, out))
    }

    /// The same for a table of vertices.
    #[cfg(feature = "arrow")]
    pub fn read_arrow_vertices(
        &mut self,
        name: &str,
        batches: impl RecordBatchReader,
    ) -> Result<Report> {
        self.add(name, None, Owner::Vertices, |_, out| arrow::read(batches, out))
    }

    /// The properties of the files so far, also those that the options leave out.
    pub fn property_names(&self) -> &[String] {
        &self.properties
    }

    /// Names each vertex by its value of `property`, after all files are read. Its former name
    /// becomes the property `id`, unless there is one. Returns how many have no value, and so keep
    /// their names. It is an error if two would share a name.
    ///
    /// The files' `reports` are told, so that later [changes](ReadOptions::for_changes_to) may use either name.
    pub fn name_vertices_by(&mut self, property: &str, reports: &mut [Report]) -> Result<usize> {
        let refuse = |cause: String| {
            Error::Option(format!("vertices cannot be named by `{property}`: {cause}"))
        };
        if matches!(self.naming, Some(Naming::Rdf(_))) {
            return Err(refuse("in RDF their names are terms".into()));
        }
        let renamed = match self.builder.in_memory() {
            Some(builder) => rename(builder, property, &self.options),
            None => {
                let mut graph = self.build(reports)?;
                let renamed = rename_built(&mut graph, property, &self.options, &self.spill);
                self.built = Some(graph);
                renamed.map_err(|cause| self.blame(cause.into(), WHOLE))?
            }
        };
        let (renaming, unnamed) = renamed.map_err(refuse)?;
        self.properties.push(FORMER_NAME.to_owned());
        reports.iter_mut().for_each(|report| report.renaming = Some(renaming.clone()));
        Ok(unnamed)
    }

    /// The graph of all that was read. Panics where [`try_finish`](Self::try_finish) would fail,
    /// which only a [spilling](Self::spilling) loader can.
    pub fn finish(self) -> Graph {
        self.try_finish(&mut []).expect("a graph in memory can always be built")
    }

    /// The graph of all that was read. What is found only now is added to the files' `reports`.
    pub fn try_finish(mut self, reports: &mut [Report]) -> Result<Graph> {
        self.built.take().map_or_else(|| self.build(reports), Ok)
    }

    fn build(&mut self, reports: &mut [Report]) -> Result<Graph> {
        let builder = std::mem::replace(&mut self.builder, BulkBuilder::new(&self.spill));
        let (naming, mut conflicts) =
            (self.naming.clone().unwrap_or_default(), Conflicts::default());
        let graph = builder.build(naming, |property, origin| conflicts.add(property, origin));
        conflicts.report(&self.files, &self.options, reports)?;
        graph.map_err(|cause| self.blame(cause.into(), WHOLE))
    }

    /// A fault of the disk for temporary files is not that of the `file` that was being read.
    fn blame(&self, fault: Fault, file: &str) -> Error {
        match self.spill.failure().zip(self.spill.directory()) {
            Some((cause, directory)) => {
                Fault::Io(std::io::Error::other(cause)).in_file(&directory.display().to_string())
            }
            None => fault.in_file(file),
        }
    }

    fn add_path(&mut self, path: &Path, owner: Owner) -> Result<Report> {
        let name = path.display().to_string();
        if !path.is_dir() {
            return self.add_file(path, parts::folder_of(&name), owner);
        }
        let files = parts::list(path).map_err(|fault| fault.in_file(&name))?;
        let reports = files.iter().map(|file| self.add_file(file, Some(path), owner));
        Ok(Report::of_parts(&name, reports.collect::<Result<_>>()?))
    }

    fn add_file(&mut self, path: &Path, folder: Option<&Path>, owner: Owner) -> Result<Report> {
        let name = path.display().to_string();
        if let Some(share) = &mut self.share {
            share.start_file(self.files.len());
            if share.passes_over(folder, self.precedent.as_ref()) {
                self.files.push((name.clone(), owner));
                return Ok(Report { file: name, remarks: Vec::new(), ..self.last_report.clone() });
            }
        }
        let file = File::open(path).map_err(|error| Fault::Io(error).in_file(&name))?;
        self.add(&name, folder, owner, bytes(&name, Box::new(Watched::new(file, &self.spill))))
    }

    fn add(
        &mut self,
        name: &str,
        folder: Option<&Path>,
        owner: Owner,
        read: impl Reader,
    ) -> Result<Report> {
        if self.built.is_some() {
            return Err(Error::Option(format!(
                "{name} comes too late: the vertices have been named"
            )));
        }
        let (report, properties) =
            self.collect(name, folder, owner, read).map_err(|fault| self.blame(fault, name))?;
        self.properties.extend(properties);
        self.precedent.clone_from(&report.sequel.0);
        if owner == Owner::Edges {
            self.last_report.clone_from(&report);
        }
        // Changes are read as all files agree, and a table of vertices has no say about edges.
        Ok(Report {
            undirected: self.last_report.undirected,
            places: self.last_report.places,
            ..report
        })
    }

    /// The report on a file, and the names of its properties.
    fn collect(
        &mut self,
        name: &str,
        folder: Option<&Path>,
        owner: Owner,
        read: impl Reader,
    ) -> Result<(Report, Vec<String>), Fault> {
        let for_vertices = (owner == Owner::Vertices).then(|| self.options.for_vertices());
        let options = for_vertices.as_ref().unwrap_or(&self.options);
        let earlier = options.earlier.as_ref().map(|earlier| earlier.graph.naming());
        let file = (self.files.len(), name, folder);
        let mut out = Collector::new(file, owner, options, &self.spill, &mut self.builder);
        self.files.push((name.to_owned(), owner));
        out.share = self.share.as_mut();
        out.has_terms = matches!(self.naming.as_ref().or(earlier), Some(Naming::Rdf(_)));
        out.precedent = self.precedent.take().filter(|earlier| {
            earlier.owner == owner
                && earlier.folder.as_deref().is_none_or(|own| Some(own) == folder)
        });
        let read = read(&mut self.last_rdf_file, &mut out);
        // What is wrong further up comes first.
        let naming = read.map_err(|fault| match (fault, out.verdict()) {
            (Fault::Content(later, _), Err(first @ Fault::Content(line, _))) if line < later => {
                first
            }
            (fault, _) => fault,
        })?;
        match (&mut self.naming, naming) {
            _ if owner == Owner::Vertices => {}
            (None, first) => self.naming = Some(first),
            (Some(Naming::Rdf(known)), Naming::Rdf(more)) => known.extend(more),
            (Some(Naming::Plain), Naming::Plain) => {}
            _ => {
                return Err(Fault::whole(
                    "RDF and other files name things differently, and cannot be mixed",
                ));
            }
        }
        out.finish()
    }
}

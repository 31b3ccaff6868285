use std::fs::File;
use std::io::Read;
use std::path::Path;

use pathlace_graph_core::{Budget, Graph, GraphBuilder, Naming, Reservation};

use crate::collector::Collector;
use crate::compression::{Input, decompress, peek};
use crate::decode::Text;
use crate::error::Fault;
use crate::renaming::{FORMER_NAME, rename};
use crate::values::Owner;
use crate::{Error, Format, ReadOptions, Report, Result, text};

/// Enough of a file's start to tell its kind.
const HEAD_BYTES: u64 = 1024;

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
        let mut input = decompress(Box::new(input), drop)?;
        let head = peek(&mut input, HEAD_BYTES)?;
        Ok(std::io::read_to_string(Text::new(input, &head, None))?)
    };
    read().map_err(|fault: Fault| fault.in_file(name))
}

/// Reads any number of files into one graph.
///
/// After an error the graph holds a part of that file, so start again with a new loader.
#[derive(Debug)]
pub struct Loader {
    options: ReadOptions,
    budget: Budget,
    builder: GraphBuilder,
    memory: Reservation,
    /// None until a file is read.
    naming: Option<Naming>,
    files: usize,
    properties: Vec<String>,
    /// That of the last file of edges.
    last_report: Report,
}

impl Loader {
    /// A loader whose time and memory count against `budget`.
    pub fn new(options: ReadOptions, budget: &Budget) -> Self {
        let memory = budget.empty_reservation();
        Self {
            options,
            budget: budget.clone(),
            builder: GraphBuilder::new(),
            memory,
            naming: None,
            files: 0,
            properties: Vec::new(),
            last_report: Report::default(),
        }
    }

    /// Adds the file at `path`, and reports its progress to the budget.
    pub fn read_path(&mut self, path: impl AsRef<Path>) -> Result<Report> {
        let (name, input) = self.open(path.as_ref())?;
        self.read(&name, input)
    }

    /// Adds what `input` holds. `name` goes into messages, and its extension hints at the format.
    pub fn read(&mut self, name: &str, input: impl Read + Send) -> Result<Report> {
        self.add(name, Box::new(input)).map_err(|fault| fault.in_file(name))
    }

    /// Adds the table of vertices at `path`. Read the edges first: their names help to find its ids.
    pub fn read_vertices_path(&mut self, path: impl AsRef<Path>) -> Result<Report> {
        let (name, input) = self.open(path.as_ref())?;
        self.read_vertices(&name, input)
    }

    /// Adds the table of vertices that `input` holds: a column of ids, and their properties.
    pub fn read_vertices(&mut self, name: &str, input: impl Read + Send) -> Result<Report> {
        self.add_vertices(name, Box::new(input)).map_err(|fault| fault.in_file(name))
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
        let (renaming, unnamed) =
            rename(&mut self.builder, property, &self.options).map_err(refuse)?;
        self.properties.push(FORMER_NAME.to_owned());
        reports.iter_mut().for_each(|report| report.renaming = Some(renaming.clone()));
        Ok(unnamed)
    }

    /// The graph of all that was read.
    pub fn finish(mut self) -> Graph {
        self.builder.set_naming(self.naming.unwrap_or_default());
        self.builder.build()
    }

    fn open(&self, path: &Path) -> Result<(String, Watched)> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Fault::Io(error).in_file(&name))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        Ok((name, Watched { file, size, read: 0, budget: self.budget.clone() }))
    }

    fn add_vertices(&mut self, name: &str, input: Input<'_>) -> Result<Report, Fault> {
        let options = self.options.for_vertices();
        let earlier = options.earlier.as_ref().map(|earlier| earlier.graph.naming());
        let has_terms = matches!(self.naming.as_ref().or(earlier), Some(Naming::Rdf(_)));
        let mut out = Collector::new(
            name,
            Owner::Vertices,
            &options,
            &self.budget,
            &mut self.builder,
            &mut self.memory,
        );
        out.has_terms = has_terms;
        read_any(name, input, self.files, &mut out)?;
        let (report, properties) = out.finish()?;
        self.properties.extend(properties);
        // Changes are read as all files agree, and this one has no say about edges.
        Ok(Report {
            undirected: self.last_report.undirected,
            places: self.last_report.places,
            ..report
        })
    }

    fn add(&mut self, name: &str, input: Input<'_>) -> Result<Report, Fault> {
        let mut out = Collector::new(
            name,
            Owner::Edges,
            &self.options,
            &self.budget,
            &mut self.builder,
            &mut self.memory,
        );
        let naming = read_any(name, input, self.files, &mut out)?;
        self.files += 1;
        match (&mut self.naming, naming) {
            (None, first) => self.naming = Some(first),
            (Some(Naming::Rdf(known)), Naming::Rdf(more)) => known.extend(more),
            (Some(Naming::Plain), Naming::Plain) => {}
            _ => {
                return Err(Fault::whole(
                    "RDF and other files name things differently, and cannot be mixed",
                ));
            }
        }
        let (report, properties) = out.finish()?;
        self.properties.extend(properties);
        self.last_report.clone_from(&report);
        Ok(report)
    }
}

/// Reads the `ordinal`th file of a graph.
fn read_any(
    name: &str,
    input: Input<'_>,
    ordinal: usize,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    let mut input = decompress(input, |compression| out.describe(compression))?;
    let head = peek(&mut input, HEAD_BYTES)?;
    match out.options.format.map_or_else(|| Format::of_binary(&head), |stated| Ok(Some(stated)))? {
        #[cfg(feature = "xlsx")]
        Some(Format::Xlsx) => crate::xlsx::read(input, out).map(|()| Naming::Plain),
        #[cfg(feature = "parquet")]
        Some(Format::Parquet) => crate::parquet::read(input, out).map(|()| Naming::Plain),
        format => {
            let mut text = Text::new(input, &head, out.options.encoding.map(|encoding| encoding.0));
            let format = match format {
                Some(format) => format,
                None if out.owner == Owner::Vertices => {
                    match Format::of_text(name, text.head()?)? {
                        table @ (Format::Csv | Format::Tsv) => table,
                        other => {
                            return Err(Fault::whole(format!(
                                "vertices are read from a table, and this is {other}"
                            )));
                        }
                    }
                }
                None => match Format::of_text(name, text.head()?) {
                    Ok(Format::GraphMl) => Format::GraphMl,
                    _ if out.options.delimiter.is_some() || out.options.columns.is_some() => {
                        Format::Csv
                    }
                    found => found?,
                },
            };
            let naming = read_text_as(format, name, &mut text, ordinal, out)?;
            text.report(out);
            Ok(naming)
        }
    }
}

fn read_text_as(
    format: Format,
    name: &str,
    text: &mut Text<'_>,
    _ordinal: usize,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    match format {
        Format::Csv | Format::Tsv => text::read(name, format, text, out)?,
        Format::Sif => crate::sif::read(text, out)?,
        #[cfg(feature = "graphml")]
        Format::GraphMl => crate::graphml::read(text, out)?,
        #[cfg(feature = "rdf")]
        Format::NTriples | Format::Turtle | Format::NQuads | Format::TriG | Format::RdfXml => {
            return crate::rdf::read(format, text, _ordinal, out);
        }
        _ => return Err(Fault::whole(format!("this build was made without support for {format}"))),
    }
    Ok(Naming::Plain)
}

/// Reports how much of a file has been read.
struct Watched {
    file: File,
    size: u64,
    read: u64,
    budget: Budget,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = self.file.read(buffer)?;
        self.read += length as u64;
        self.budget.report_progress(self.read as f64 / self.size.max(self.read).max(1) as f64);
        Ok(length)
    }
}

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pathlace_graph_core::{Budget, Graph, GraphBuilder, Naming, Reservation};

use crate::collector::Collector;
use crate::compression::{Input, decompress, peek};
use crate::decode::Text;
use crate::error::Fault;
use crate::{Format, ReadOptions, Report, Result, text};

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
        }
    }

    /// Adds the file at `path`, and reports its progress to the budget.
    pub fn read_path(&mut self, path: impl AsRef<Path>) -> Result<Report> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| Fault::Io(error).in_file(&name))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        self.read(&name, Watched { file, size, read: 0, budget: self.budget.clone() })
    }

    /// Adds what `input` holds. `name` goes into messages, and its extension hints at the format.
    pub fn read(&mut self, name: &str, input: impl Read + Send) -> Result<Report> {
        self.add(name, Box::new(input)).map_err(|fault| fault.in_file(name))
    }

    /// The graph of all that was read.
    pub fn finish(mut self) -> Graph {
        self.builder.set_naming(self.naming.unwrap_or_default());
        self.builder.build()
    }

    fn add(&mut self, name: &str, input: Input<'_>) -> Result<Report, Fault> {
        let mut out =
            Collector::new(name, &self.options, &self.budget, &mut self.builder, &mut self.memory);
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
        out.finish()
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

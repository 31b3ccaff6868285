use std::path::{Path, PathBuf};

use pathlace_graph_core::spill::Spill;
use pathlace_graph_core::{BulkBuilder, Naming, Vertex};

use crate::error::Fault;
use crate::flaws::Flaws;
use crate::parts::{self, Precedent};
use crate::readable::Readable;
use crate::report::{NO_EDGE, Sequel};
use crate::share::Share;
use crate::table::Doubts;
use crate::values::{Heading, Owner, SheetSpool, ValueType};
use crate::{ReadOptions, Remark, Report};

/// The label of an edge that has none.
pub(crate) const NO_LABEL: &str = "edge";

/// Bytes of names between two looks at the budget.
const CHECK_EVERY: usize = 1 << 18;

/// Where every format's reader puts what it finds in one file.
pub(crate) struct Collector<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) spill: &'a Spill,
    pub(crate) builder: &'a mut BulkBuilder,
    /// How many files of any kind came before.
    number: usize,
    /// The label of edges that the file gives none.
    pub(crate) default_label: String,
    pub(crate) report: Report,
    /// What the file is a table of, if it is a table.
    pub(crate) owner: Owner,
    pub(crate) has_semicolons: bool,
    /// The spellings of numbers and dates that the table's first rows are known to use.
    pub(crate) habits: Vec<ValueType>,
    /// Whether the graph's names are RDF terms.
    pub(crate) has_terms: bool,
    /// The folder whose table the file is a part of.
    pub(crate) folder: Option<PathBuf>,
    /// That of the file before, if this may be a part of its table; and later this file's own.
    pub(crate) precedent: Option<Precedent>,
    /// If other readers take some of the rows.
    pub(crate) share: Option<&'a mut Share>,
    pub(crate) doubts: Doubts,
    pub(crate) readable: Readable,
    /// The names of the file's properties, read or not.
    properties: Vec<String>,
    edge_values: SheetSpool,
    vertex_values: SheetSpool,
    flaws: Flaws,
    unchecked: usize,
    is_empty: bool,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(
        (number, file, folder): (usize, &str, Option<&Path>),
        owner: Owner,
        options: &'a ReadOptions,
        spill: &'a Spill,
        builder: &'a mut BulkBuilder,
    ) -> Self {
        let earlier = options.earlier.as_ref();
        let is_known =
            |name: &str| earlier.is_some_and(|earlier| earlier.graph.label(name).is_some());
        let name =
            parts::table_name(file, folder).filter(|name| options.label_by_file || is_known(name));
        let default_label = name.unwrap_or_else(|| NO_LABEL.to_owned());
        let undirected = options.undirected || earlier.is_some_and(|earlier| earlier.undirected);
        let report = Report { file: file.to_owned(), undirected, ..Report::default() };
        let mut out = Self {
            options,
            spill,
            builder,
            number,
            default_label,
            report,
            owner,
            has_semicolons: false,
            habits: Vec::new(),
            has_terms: false,
            properties: Vec::new(),
            edge_values: SheetSpool::new(spill),
            vertex_values: SheetSpool::new(spill),
            flaws: Flaws::default(),
            folder: folder.map(Path::to_owned),
            precedent: None,
            share: None,
            doubts: Doubts::default(),
            readable: Readable::default(),
            unchecked: 0,
            is_empty: true,
        };
        if undirected && !options.undirected {
            out.note("every edge is read in both directions, as when the graph was made");
        }
        out
    }

    /// Adds an edge, and its reverse if it or the whole file is undirected. Both get the `record`.
    #[inline]
    pub(crate) fn edge(
        &mut self,
        source: &str,
        label: Option<&str>,
        target: &str,
        undirected: bool,
        record: Option<u32>,
    ) -> Result<(), Fault> {
        let label = label.unwrap_or(&self.default_label);
        if undirected || self.report.undirected {
            self.builder.add_undirected_edge([source, label, target], record)?;
        } else {
            self.builder.add_named_edge(source, label, target)?;
            record.into_iter().for_each(|row| self.builder.attach_row(row));
        }
        self.added(1, source.len() + label.len() + target.len())
    }

    /// Notes that the builder has been given some `edges`, whose names have so many `bytes`.
    #[inline]
    pub(crate) fn added(&mut self, edges: usize, bytes: usize) -> Result<(), Fault> {
        self.is_empty = false;
        self.flaws.fitting += edges as u64;
        self.progress(bytes)
    }

    /// Whether the row with this number is to be read here, and not by another reader. Call it before each.
    #[inline]
    pub(crate) fn takes_row(&mut self, row: u64) -> Result<bool, Fault> {
        let Some(share) = &mut self.share else { return Ok(true) };
        let is_own = share.has_row(row);
        if share.ends_block_at(row) {
            self.hand_over_piece()?;
        }
        if !is_own {
            // It would be wrong to call the file empty.
            self.is_empty = false;
        }
        Ok(is_own)
    }

    /// Whether all of the file is left to other readers.
    pub(crate) fn leaves_file(&mut self) -> bool {
        let leaves = self.share.as_ref().is_some_and(|share| !share.has_rows());
        self.is_empty &= !leaves;
        leaves
    }

    /// Whether this is the one reader of a file that cannot be dealt out in rows.
    pub(crate) fn takes_whole_file(&mut self) -> bool {
        self.share.iter_mut().for_each(|share| share.keep_file_whole());
        !self.leaves_file()
    }

    /// Empties the builder into a piece, if the file is shared. Its table may go on.
    #[cold]
    fn hand_over_piece(&mut self) -> Result<(), Fault> {
        if self.share.is_none() {
            return Ok(());
        }
        let next = [&self.edge_values, &self.vertex_values].map(SheetSpool::with_same_columns);
        self.settle_values()?;
        [self.edge_values, self.vertex_values] = next;
        let builder = std::mem::replace(self.builder, BulkBuilder::new(self.spill));
        let graph = builder.build(Naming::Plain, |_, _| {})?;
        self.share
            .as_ref()
            .map_or(Ok(()), |share| share.send(graph, &self.report, &self.properties))
    }

    /// Has the cells at `place` read as a property, if that is wanted.
    pub(crate) fn property(&mut self, owner: Owner, place: usize, heading: Heading) {
        self.properties.push(heading.name.clone());
        if owner == Owner::Vertices && self.options.names_in.as_ref() == Some(&heading.name) {
            self.vertex_values
                .add_column(place, Heading { declared: Some(ValueType::Text), ..heading });
        } else if self.options.wants(&heading.name) {
            self.sheet(owner).add_column(place, heading);
        }
    }

    /// Whether any property of the table at hand is to be read.
    pub(crate) fn reads_values(&self) -> bool {
        self.edge_values.has_columns() || self.vertex_values.has_columns()
    }

    /// Keeps the cells of a row, if any is wanted, as a record for [`edge`](Self::edge).
    #[inline]
    pub(crate) fn record<'c>(
        &mut self,
        line: u64,
        cell_at: impl Fn(usize) -> &'c str,
    ) -> Result<Option<u32>, Fault> {
        let row = self.edge_values.has_columns().then(|| self.builder.new_row());
        row.into_iter().try_for_each(|row| self.edge_values.push(row, line, &cell_at))?;
        Ok(row)
    }

    /// Tells a `line` of this file from those of all others.
    #[inline]
    pub(crate) fn origin(&self, line: u64) -> u64 {
        crate::conflicts::origin(self.number, line)
    }

    /// Keeps the cells of a row as the values of `vertex`.
    pub(crate) fn vertex_values<'c>(
        &mut self,
        vertex: Vertex,
        line: u64,
        cell_at: impl Fn(usize) -> &'c str,
    ) -> Result<(), Fault> {
        if self.vertex_values.has_columns() {
            self.vertex_values.push(vertex, line, cell_at)?;
        }
        self.flaws.fitting += 1;
        self.progress(0)
    }

    /// Ends a table: gives each of its properties a type, and the builder their values.
    pub(crate) fn settle_values(&mut self) -> Result<(), Fault> {
        self.verdict()?;
        for owner in [Owner::Edges, Owner::Vertices] {
            self.sheet(owner).take()?.settle(owner, self)?;
        }
        Ok(())
    }

    pub(crate) fn sheet(&mut self, owner: Owner) -> &mut SheetSpool {
        match owner {
            Owner::Edges => &mut self.edge_values,
            Owner::Vertices => &mut self.vertex_values,
        }
    }

    /// Notes that `bytes` of input were dealt with, and now and then checks the budget.
    #[inline]
    pub(crate) fn progress(&mut self, bytes: usize) -> Result<(), Fault> {
        self.unchecked += bytes + 16;
        if self.unchecked >= CHECK_EVERY {
            self.unchecked = 0;
            if !self.options.skip_bad_lines {
                self.verdict()?;
            }
            self.spill.budget().check()?;
            self.builder.make_room()?;
        }
        Ok(())
    }

    /// Stops at a bad line, unless such lines are to be skipped.
    #[cold]
    pub(crate) fn bad_line(
        &mut self,
        line: u64,
        cause: impl std::fmt::Display,
    ) -> Result<(), Fault> {
        self.flaws.fitting += 1;
        match self.options.skip_bad_lines {
            true => self.skip(line, 1, cause),
            // The verdict on an earlier misfit will come.
            false if self.verdict().is_err() => self.progress(0),
            false => Err(Fault::bad_line(line, cause)),
        }
    }

    /// As [`bad_line`](Self::bad_line), for one that speaks against the format. It may stop a little later.
    #[cold]
    pub(crate) fn misfit(&mut self, line: u64, cause: impl std::fmt::Display) -> Result<(), Fault> {
        self.misfits(line, 1, cause)
    }

    /// The same for a fault that takes so many `lines` with it.
    pub(crate) fn misfits(
        &mut self,
        line: u64,
        lines: u64,
        cause: impl std::fmt::Display,
    ) -> Result<(), Fault> {
        if self.flaws.add_misfit(line, &cause) {
            self.unchecked = 0;
        }
        if self.options.skip_bad_lines { self.skip(line, lines, cause) } else { self.progress(0) }
    }

    fn skip(&mut self, line: u64, lines: u64, cause: impl std::fmt::Display) -> Result<(), Fault> {
        if self.flaws.skip(lines) {
            self.warn(Some(line), format!("skipped: {cause}"));
        }
        self.progress(0)
    }

    /// Fails if there was a [`misfit`](Self::misfit) that cannot be passed over.
    pub(crate) fn verdict(&self) -> Result<(), Fault> {
        self.flaws.verdict(self.options.skip_bad_lines)
    }

    /// Adds to the one-line account of how the file is read.
    pub(crate) fn describe(&mut self, how: impl ToString) {
        self.report.reading.push(how.to_string());
    }

    pub(crate) fn note(&mut self, message: impl ToString) {
        self.report.remarks.push(Remark {
            warning: false,
            line: None,
            message: message.to_string(),
        });
    }

    /// Warns, unless the same was said before: a file may hold millions of like lines.
    #[cold]
    pub(crate) fn warn(&mut self, line: Option<u64>, message: impl ToString) {
        let message = message.to_string();
        let is_new = self.report.remarks.iter().all(|remark| remark.message != message);
        if is_new || message.starts_with("skipped:") {
            self.report.remarks.push(Remark {
                warning: true,
                line: line.filter(|&line| line > 0),
                message,
            });
        }
    }

    /// The report, and the names of the file's properties.
    pub(crate) fn finish(mut self) -> Result<(Report, Vec<String>), Fault> {
        self.settle_values()?;
        self.progress(CHECK_EVERY)?;
        let is_header = self
            .precedent
            .as_ref()
            .is_some_and(|own| own.file == self.report.file && own.folder.is_none());
        if self.is_empty && self.owner == Owner::Edges {
            self.note(if is_header {
                "it holds no edge, and is the header of any parts that follow it"
            } else {
                NO_EDGE
            });
        }
        std::mem::take(&mut self.doubts).report(&mut self);
        if self.options.names_in.is_none() && self.options.earlier.is_none() {
            self.readable.note().into_iter().for_each(|note| self.note(note));
        }
        self.hand_over_piece()?;
        self.flaws.summary().into_iter().for_each(|summary| self.warn(None, summary));
        self.report.sequel = Sequel(self.precedent);
        Ok((self.report, self.properties))
    }
}

use pathlace_graph_core::{Budget, GraphBuilder, Reservation};

use crate::error::Fault;
use crate::{ReadOptions, Remark, Report};

/// Bad lines that are reported one by one.
const SHOWN_BAD_LINES: u64 = 5;

/// Bytes of names between two looks at the budget.
const CHECK_EVERY: usize = 1 << 18;

/// Where every format's reader puts what it finds in one file.
pub(crate) struct Collector<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) budget: &'a Budget,
    pub(crate) builder: &'a mut GraphBuilder,
    memory: &'a mut Reservation,
    /// The label of edges that the file gives none.
    pub(crate) default_label: String,
    pub(crate) report: Report,
    bad_lines: u64,
    unchecked: usize,
    is_empty: bool,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(
        file: &str,
        options: &'a ReadOptions,
        budget: &'a Budget,
        builder: &'a mut GraphBuilder,
        memory: &'a mut Reservation,
    ) -> Self {
        let (stem, earlier) = (crate::format::stem_and_extension(file).0, options.earlier.as_ref());
        let is_known = earlier.is_some_and(|earlier| earlier.graph.label(stem).is_some());
        let default_label =
            if options.label_by_file || is_known { stem } else { "edge" }.to_owned();
        let undirected = options.undirected || earlier.is_some_and(|earlier| earlier.undirected);
        let report = Report { file: file.to_owned(), undirected, ..Report::default() };
        let mut out = Self {
            options,
            budget,
            builder,
            memory,
            default_label,
            report,
            bad_lines: 0,
            unchecked: 0,
            is_empty: true,
        };
        if undirected && !options.undirected {
            out.note("every edge is read in both directions, as when the graph was made");
        }
        out
    }

    /// Adds an edge, and its reverse if it or the whole file is undirected.
    #[inline]
    pub(crate) fn edge(
        &mut self,
        source: &str,
        label: Option<&str>,
        target: &str,
        undirected: bool,
    ) -> Result<(), Fault> {
        let label = label.unwrap_or(&self.default_label);
        self.builder.add_named_edge(source, label, target)?;
        self.is_empty = false;
        if undirected || self.report.undirected {
            self.builder.add_named_edge(target, label, source)?;
        }
        self.progress(source.len() + label.len() + target.len())
    }

    /// Notes that `bytes` of input were dealt with, and now and then checks the budget.
    #[inline]
    pub(crate) fn progress(&mut self, bytes: usize) -> Result<(), Fault> {
        self.unchecked += bytes + 16;
        if self.unchecked >= CHECK_EVERY {
            self.unchecked = 0;
            self.budget.check()?;
            self.memory.resize(self.builder.peak_bytes())?;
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
        if !self.options.skip_bad_lines {
            return Err(Fault::at(
                line,
                format!("{cause}; --skip-bad-lines goes on without such lines"),
            ));
        }
        self.bad_lines += 1;
        if self.bad_lines <= SHOWN_BAD_LINES {
            self.warn(Some(line), format!("skipped: {cause}"));
        }
        self.progress(0)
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
            self.report.remarks.push(Remark { warning: true, line, message });
        }
    }

    pub(crate) fn finish(mut self) -> Result<Report, Fault> {
        self.progress(CHECK_EVERY)?;
        if self.is_empty {
            self.note("it holds no edge");
        }
        if self.bad_lines > 0 {
            let plural = if self.bad_lines == 1 { "" } else { "s" };
            self.warn(None, format!("{} bad line{plural} skipped in all", self.bad_lines));
        }
        Ok(self.report)
    }
}

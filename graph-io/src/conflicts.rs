//! Second values of a vertex, which a builder that has spilled finds only when all files are read.

use std::collections::BTreeMap;

use crate::error::Fault;
use crate::values::Owner;
use crate::{ReadOptions, Remark, Report, Result};

/// An origin has the number of its file above so many bits of its line.
const LINE_BITS: u32 = 44;

pub(crate) fn origin(file: usize, line: u64) -> u64 {
    (file as u64) << LINE_BITS | line
}

pub(crate) fn second_value(property: &str) -> String {
    format!("the vertex already has another `{property}`")
}

/// For each file and property, the first line with a second value, and how many there are.
#[derive(Default)]
pub(crate) struct Conflicts(BTreeMap<(usize, String), (u64, u64)>);

impl Conflicts {
    pub(crate) fn add(&mut self, property: &str, origin: u64) {
        let (file, line) = ((origin >> LINE_BITS) as usize, origin % (1 << LINE_BITS));
        let (first, count) = self.0.entry((file, property.to_owned())).or_insert((line, 0));
        (*first, *count) = (line.min(*first), *count + 1);
    }

    /// Refuses a table of vertices that has one, or warns, as would have happened at its line.
    pub(crate) fn report(
        self,
        files: &[(String, Owner)],
        options: &ReadOptions,
        reports: &mut [Report],
    ) -> Result<()> {
        for ((file, property), (line, count)) in self.0 {
            let ((name, owner), cause) = (&files[file], second_value(&property));
            if *owner == Owner::Vertices && !options.skip_bad_lines {
                return Err(Fault::bad_line(line, cause).in_file(name));
            }
            let more =
                if count > 1 { format!(" (and so {} more)", count - 1) } else { String::new() };
            let message = format!("{cause}, which it keeps{more}");
            if let Some(report) = reports
                .iter_mut()
                .find(|report| std::path::Path::new(name).starts_with(&report.file))
            {
                report.remarks.push(Remark { warning: true, line: Some(line), message });
            }
        }
        Ok(())
    }
}

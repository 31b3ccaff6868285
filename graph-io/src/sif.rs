//! Cytoscape's simple interaction format: a source, a label and any number of targets, or a vertex
//! alone. As in Cytoscape, tabs delimit if there are any, and otherwise spaces do.

use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::table::is_header_word;
use crate::text::{first_line, trim, with_chunks};

pub(crate) fn read(text: &mut Text<'_>, out: &mut Collector<'_>) -> Result<(), Fault> {
    out.describe("SIF");
    let mut has_tabs = text.head()?.contains('\t');
    let mut has_data = false;
    with_chunks(text, |chunks| {
        loop {
            let (line, rest) = first_line(chunks.rest());
            let length = chunks.rest().len() - rest.len();
            if rest.is_empty() && (!chunks.is_all() || length == 0) {
                if chunks.extend()? {
                    continue;
                }
                return Ok(());
            }
            has_tabs |= line.contains('\t');
            let cells = Vec::from_iter(
                line.split(if has_tabs { '\t' } else { ' ' })
                    .map(trim)
                    .filter(|cell| !cell.is_empty()),
            );
            match cells[..] {
                [] => {}
                [first, ..] if first.starts_with(['#', '%']) && (!has_data || first.len() == 1) => {
                    if cells.len() > 2 && first.len() > 1 {
                        out.warn(
                            Some(chunks.line()),
                            "passed over as a comment, though it has the shape of an edge",
                        );
                    }
                }
                [alone] => {
                    if has_tabs && alone.split(' ').count() > 2 {
                        out.warn(Some(chunks.line()), "read as one vertex with spaces in its name, since other lines have tabs");
                    }
                    out.builder.vertex(alone)?;
                }
                [_, _] => out.misfit(chunks.line(), "a source and a label, but no target")?,
                [source, label, target] if !has_data && is_header(source, label, target) => {
                    has_data = true;
                    out.describe("with a header");
                }
                [source, label, ref targets @ ..] => {
                    has_data = true;
                    targets.iter().try_for_each(|target| {
                        out.edge(source, Some(label), target, false, None)
                    })?;
                }
            }
            out.progress(0)?;
            chunks.consume(length, 1);
        }
    })
}

/// Cytoscape writes none, but Hetionet and others do.
fn is_header(source: &str, label: &str, target: &str) -> bool {
    let is_plainest =
        source.eq_ignore_ascii_case("source") && target.eq_ignore_ascii_case("target");
    is_plainest || [source, label, target].into_iter().all(is_header_word)
}

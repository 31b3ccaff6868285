//! Takes a file through decompression and decoding to the reader of its format.

use pathlace_graph_core::Naming;

use crate::collector::Collector;
use crate::compression::{Input, decompress, peek};
use crate::decode::Text;
use crate::error::Fault;
use crate::values::Owner;
use crate::{Format, sniff, text};

/// Enough of a file's start to tell its kind.
pub(crate) const HEAD_BYTES: u64 = 1024;

pub(crate) fn read_any(
    name: &str,
    input: Input<'_>,
    last_rdf_file: &mut usize,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    let mut input = decompress(input, out.spill.budget().memory_limit(), |compression| {
        out.describe(compression);
    })?;
    let head = peek(&mut input, HEAD_BYTES)?;
    match out.options.format.map_or_else(|| sniff::binary(&head), |stated| Ok(Some(stated)))? {
        #[cfg(feature = "xlsx")]
        Some(Format::Xlsx) => crate::xlsx::read(input, out).map(|()| Naming::Plain),
        #[cfg(feature = "parquet")]
        Some(Format::Parquet) => crate::parquet::read(input, out).map(|()| Naming::Plain),
        format => {
            let mut text = Text::new(input, &head, out.options.encoding.map(|encoding| encoding.0));
            let format = format.map_or_else(|| detect(name, text.head()?, out), Ok)?;
            // A literal may hold one.
            if !format.is_rdf() {
                text.refuse_nul()?;
            }
            let naming = read_text_as(format, name, &mut text, last_rdf_file, out)?;
            text.report(out);
            Ok(naming)
        }
    }
}

fn detect(name: &str, head: &str, out: &Collector<'_>) -> Result<Format, Fault> {
    use Format::{Csv, Dot, Gexf, Gml, GraphMl, Json, JsonLines, Tsv};
    let options = out.options;
    match sniff::text(name, head) {
        found if out.owner == Owner::Vertices => match found? {
            table @ (Csv | Tsv | Json | JsonLines) => Ok(table),
            other => {
                Err(Fault::whole(format!("vertices are read from a table, and this is {other}")))
            }
        },
        Ok(format @ (GraphMl | Gexf)) => Ok(format),
        _ if options.delimiter.is_some() => Ok(Csv),
        Ok(format @ (Json | JsonLines | Gml | Dot)) => Ok(format),
        _ if options.columns.is_some() => Ok(Csv),
        found => found,
    }
}

fn read_text_as(
    format: Format,
    name: &str,
    text: &mut Text<'_>,
    _last_rdf_file: &mut usize,
    out: &mut Collector<'_>,
) -> Result<Naming, Fault> {
    match format {
        Format::Csv | Format::Tsv => text::read(name, format, text, out)?,
        // The formats with no rows go to one reader, whole.
        _ if !format.is_rdf() && !out.takes_whole_file() => {}
        Format::Sif => crate::sif::read(text, out)?,
        #[cfg(feature = "graphml")]
        Format::GraphMl => crate::attributed::graphml::read(text, out)?,
        #[cfg(feature = "gexf")]
        Format::Gexf => crate::attributed::gexf::read(text, out)?,
        #[cfg(feature = "gml")]
        Format::Gml => crate::attributed::gml::read(text, out)?,
        #[cfg(feature = "dot")]
        Format::Dot => crate::attributed::dot::read(text, out)?,
        #[cfg(feature = "obo")]
        Format::Obo => crate::attributed::obo::read(text, out)?,
        #[cfg(feature = "json")]
        Format::Json => crate::attributed::json::read(text, out)?,
        #[cfg(feature = "json")]
        Format::JsonLines => crate::attributed::json::read_lines(text, out)?,

        #[cfg(feature = "rdf")]
        rdf if rdf.is_rdf() => {
            return crate::rdf::read(format, text, _last_rdf_file, out);
        }
        _ => return Err(Fault::whole(format!("this build was made without support for {format}"))),
    }
    Ok(Naming::Plain)
}

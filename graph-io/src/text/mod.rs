//! Delimited text.

mod chunks;
mod dialect;
mod split;

use chunks::Chunks;
pub(crate) use chunks::with_chunks;
use split::Splitter;
pub(crate) use split::{first_line, lines_of, trim};

use crate::collector::Collector;
use crate::decode::Text;
use crate::error::Fault;
use crate::format::stem_and_extension;
use crate::table::{Hints, SAMPLE_ROWS, Table};
use crate::values::Owner;
use crate::{Delimiter, Format, Quote};

/// The most comment lines that are kept to be looked at.
const KEPT_COMMENTS: usize = 100;

/// The lines above a file's first row.
#[derive(Default)]
struct Preamble {
    /// From a spreadsheet's `sep=;` line.
    delimiter: Option<Delimiter>,
    comments: Vec<(u64, String)>,
}

pub(crate) fn read(
    name: &str,
    format: Format,
    text: &mut Text<'_>,
    out: &mut Collector<'_>,
) -> Result<(), Fault> {
    let exact = text.is_exact;
    with_chunks(text, |chunks| {
        let preamble = read_preamble(chunks, out)?;
        chunks.extend()?;
        let (head, is_all, extension) =
            (chunks.rest(), chunks.is_all(), stem_and_extension(name).1);
        let stated =
            out.options.delimiter.or(preamble.delimiter).or(exact.then_some(Delimiter::COMMA));
        let stated = stated.or_else(|| dialect::inherited(head, is_all, out));
        let is_konect = preamble.konect_kind().is_some() || extension == "konect";
        let delimiter = match stated.or((format == Format::Tsv).then_some(Delimiter::TAB)) {
            stated if out.owner == Owner::Vertices => {
                dialect::detect_for_vertices(head, is_all, stated, out)
            }
            Some(delimiter) => delimiter,
            None if is_konect => Delimiter::SPACES,
            None => dialect::detect(head, is_all, extension, out)?,
        };
        out.describe(format!("{delimiter}-separated text"));
        let is_kgtk = out.options.quote.is_none() && dialect::is_kgtk(head);
        let quote = out.options.quote.unwrap_or(if is_kgtk { Quote::NONE } else { Quote::DOUBLE });
        if quote.0 == Some(delimiter.0) {
            return Err(Fault::whole("--quote names the sign that separates the fields"));
        }
        if is_kgtk && head.contains('"') {
            out.note(
                "read as KGTK, where a string keeps its quotes; --quote double takes them off",
            );
        }
        let signs = (delimiter, quote);
        out.has_semicolons = delimiter == Delimiter::SEMICOLON;

        let mut sample = dialect::sample(head, chunks.line(), is_all, signs, SAMPLE_ROWS);
        while sample.is_empty() && chunks.extend()? {
            sample =
                dialect::sample(chunks.rest(), chunks.line(), chunks.is_all(), signs, SAMPLE_ROWS);
        }
        let comments = preamble
            .comments
            .iter()
            .flat_map(|(line, comment)| dialect::sample(comment, *line, true, signs, 1));
        let konect = is_konect.then(|| preamble.konect_kind().unwrap_or("asym"));
        let hints = Hints {
            comments: comments.collect(),
            konect,
            spaced: delimiter == Delimiter::SPACES,
            delimiter: Some(delimiter),
            may_be_sif: matches!(delimiter, Delimiter::SPACES | Delimiter::TAB),
            exact,
            ..Hints::default()
        };
        let table = Table::infer(&sample, &hints, out)?;
        if out.leaves_file() {
            return Ok(());
        }
        read_rows(
            chunks,
            Splitter { delimiter, quote, width: Some(table.width()) },
            &table,
            exact,
            out,
        )
    })
}

fn read_preamble(chunks: &mut Chunks<'_>, out: &mut Collector<'_>) -> Result<Preamble, Fault> {
    let mut preamble = Preamble::default();
    loop {
        let (line, rest) = first_line(chunks.rest());
        let length = chunks.rest().len() - rest.len();
        if rest.is_empty() && !chunks.is_all() {
            chunks.extend()?;
            continue;
        }
        let declared =
            line.trim_start_matches('"').strip_prefix("sep=").and_then(|sign| sign.get(..1));
        match (trim(line), declared) {
            _ if length == 0 => return Ok(preamble),
            (_, Some(sign)) if line.len() < 16 => preamble.delimiter = sign.parse().ok(),
            ("", _) => {}
            (comment, _) if comment.starts_with(['#', '%']) => {
                if preamble.comments.len() == KEPT_COMMENTS {
                    preamble.comments.pop();
                }
                preamble.comments.push((chunks.line(), comment.to_owned()));
            }
            _ => return Ok(preamble),
        }
        chunks.consume(length, 1);
        out.progress(length)?;
    }
}

impl Preamble {
    /// The first word of a KONECT file: `% sym unweighted`, say.
    fn konect_kind(&self) -> Option<&'static str> {
        let first = self.comments.first()?.1.strip_prefix('%')?.split_whitespace().next()?;
        ["sym", "asym", "bip"].into_iter().find(|kind| *kind == first)
    }
}

fn read_rows(
    chunks: &mut Chunks<'_>,
    splitter: Splitter,
    table: &Table,
    exact: bool,
    out: &mut Collector<'_>,
) -> Result<(), Fault> {
    loop {
        let (text, is_all, first) = (chunks.rest(), chunks.is_all(), chunks.line());
        let (mut at, mut line, mut cells) = (0, first, Vec::new());
        while let Some(split) = splitter.row(&text[at..], is_all, &mut cells) {
            if split.bytes > crate::MAX_LINE_BYTES {
                return Err(chunks::too_long(line));
            }
            match split.flaw {
                Some(flaw) if table.is_data(line) => out.misfit(line, flaw)?,
                Some(_) => {}
                None => table.add(line, &cells, out)?,
            }
            if split.doubtful && !exact {
                out.warn(
                    Some(line),
                    "a quoted name runs over lines that look like rows; is a quote astray?",
                );
            }
            (at, line) = (at + split.bytes, line + split.lines);
        }
        chunks.consume(at, line - first);
        if !chunks.extend()? {
            return Ok(());
        }
    }
}

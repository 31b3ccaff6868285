//! N-Triples and N-Quads, where a line means the same whatever came before. So all threads parse
//! pieces of whole lines, while one adds the pieces before those to the graph.

use oxrdfio::RdfParser;
use pathlace_graph_core::Budget;
use rayon::prelude::*;

use super::{Reader, Statements};
use crate::decode::Text;
use crate::error::Fault;

/// With so many pieces for each thread, they end at about the same time.
const PIECES_PER_THREAD: usize = 4;

/// Two rounds of pieces are held at once, each as text and as statements.
const COPIES: usize = 4;

/// Small enough to leave nearly all memory to the graph.
const PARTS_FOR_A_ROUND: usize = 128;

pub(super) fn parse(
    parser: &RdfParser,
    text: &mut Text<'_>,
    reader: &mut Reader<'_, '_>,
) -> Result<(), Fault> {
    let budget = reader.out.spill.budget();
    let mut pieces = Pieces { text, rest: String::new(), budget };
    let (mut parsed, mut line) = (Vec::<(Statements, u64)>::new(), 1);
    loop {
        let round = pieces.next_round();
        if parsed.is_empty() && round.as_ref().is_ok_and(Vec::is_empty) {
            return Ok(());
        }
        let texts = round.as_deref().unwrap_or_default();
        let _memory = budget.reserve(COPIES * texts.iter().map(String::len).sum::<usize>())?;
        let add = || {
            parsed.into_iter().try_for_each(|(mut statements, lines)| {
                line += lines;
                reader.add(&mut statements, line - lines)
            })
        };
        let (added, next) =
            rayon::join(add, || texts.par_iter().map(|piece| parse_piece(parser, piece)).collect());
        // What is wrong further up comes first.
        added.and(round.map(drop))?;
        parsed = next;
    }
}

/// The statements of `piece`, and its number of lines as the parser counts them.
fn parse_piece(parser: &RdfParser, piece: &str) -> (Statements, u64) {
    let (mut statements, bytes) = (Statements::default(), piece.as_bytes());
    let ends_a_line = |&at: &usize| !bytes[at..].starts_with(b"\r\n");
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(ends_a_line);
    let mut quads = parser.clone().for_slice(bytes);
    if quads.try_for_each(|quad| quad.map(|quad| statements.push(Ok(quad), 0))).is_err() {
        // A quote or a bracket that is left open would take the next lines with it.
        let mut start = 0;
        statements = Statements::default();
        for (above, end) in (0..).zip(ends.clone().map(|at| at + 1).chain([bytes.len()])) {
            let line = &bytes[std::mem::replace(&mut start, end)..end];
            parser.clone().for_slice(line).for_each(|parsed| statements.push(parsed, above));
        }
    }
    (statements, ends.count() as u64)
}

struct Pieces<'p, 't> {
    text: &'p mut Text<'t>,
    /// The start of a line that has not ended.
    rest: String,
    budget: &'p Budget,
}

impl Pieces<'_, '_> {
    /// Empty at the end of the text.
    fn next_round(&mut self) -> Result<Vec<String>, Fault> {
        let (mut round, mut bytes) = (Vec::new(), 0);
        while round.len() < PIECES_PER_THREAD * rayon::current_num_threads()
            && bytes <= self.budget.memory_limit() / PARTS_FOR_A_ROUND
            && let Some(piece) = self.next_piece()?
        {
            bytes += piece.len();
            round.push(piece);
        }
        Ok(round)
    }

    fn next_piece(&mut self) -> Result<Option<String>, Fault> {
        let mut piece = std::mem::take(&mut self.rest);
        while let Some(chunk) = self.text.next_chunk()? {
            // A return at the very end may be the first half of a line's end.
            let Some(end) = chunk.strip_suffix('\r').unwrap_or(&chunk).rfind(['\n', '\r']) else {
                self.budget.reserve(2 * piece.len())?;
                piece.push_str(&chunk);
                continue;
            };
            piece.push_str(&chunk[..=end]);
            self.rest.push_str(&chunk[end + 1..]);
            break;
        }
        Ok((!piece.is_empty()).then_some(piece))
    }
}

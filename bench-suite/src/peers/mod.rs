//! Other engines, each in a Python process of its own that times itself.

pub(crate) mod endpoints;
mod environment;
mod package;
mod request;
mod server;

use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
pub(crate) use environment::{python, python_with_pathlace};
use hashbrown::HashMap;
pub(crate) use package::Package;
use pathlace_graph_core::{Edge, Graph};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
pub(crate) use server::Server;
use tempfile::NamedTempFile;

use crate::data::Case;

const NAMES: [&str; 4] = ["oxigraph", "ladybug", "duckdb", "graphblas"];
/// In seconds. All formulations get the first, and only if none finishes the next.
const DEADLINES: [f64; 5] = [0.02, 0.15, 1.0, 6.0, 30.0];
/// A formulation is stopped once it has taken this many times the best time, plus `GRACE` seconds.
const PATIENCE: f64 = 2.5;
const GRACE: f64 = 0.003;
/// So many seconds past all that its runs may take, a peer has hung. DuckDB can, when it is
/// interrupted in a recursive query.
const HUNG: f64 = 30.0;

/// A formulation that has lost by that factor on this many queries in a row is then tried on
/// every `RETRY`th only, until it does better.
const HOPELESS: usize = 40;
const RETRY: usize = 20;

/// The fastest peer on a query or a batch.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Best {
    pub(crate) peer: String,
    pub(crate) seconds: f64,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reply {
    Timed {
        seconds: f64,
        counts: Vec<u64>,
    },
    Late,
    Declined,
    /// There is no formulation of that number.
    Exhausted,
}

struct Peer {
    name: &'static str,
    server: Server,
    /// For each formulation, the queries since it last came near the best.
    defeats: HashMap<usize, usize>,
}

/// All peers, with one graph loaded.
pub(crate) struct Peers<'g> {
    graph: &'g Graph,
    all: Vec<Peer>,
    pub(crate) versions: Vec<String>,
    /// A peer that is restarted reads it again.
    _edges: NamedTempFile,
}

/// A TSV file of the edges, with ids in place of names.
pub(crate) fn numbered_edges(graph: &Graph) -> Result<NamedTempFile> {
    let file = NamedTempFile::new()?;
    let mut out = BufWriter::new(file.reopen()?);
    for Edge { source, label, target } in graph.edges() {
        writeln!(out, "{source}\t{label}\t{target}")?;
    }
    out.flush()?;
    Ok(file)
}

impl<'g> Peers<'g> {
    pub(crate) fn start(graph: &'g Graph) -> Result<Self> {
        let file = numbered_edges(graph)?;
        let start = |name| {
            let mut command = python("serve.py")?;
            command.arg(name).arg(file.path()).arg(graph.vertex_bound().to_string());
            Ok(Peer { name, server: Server::start(command)?, defeats: HashMap::new() })
        };
        let all = NAMES.into_iter().map(start).collect::<Result<Vec<_>>>()?;
        let version = |peer: &Peer| peer.server.greeting().context(peer.name);
        let versions = all.iter().map(version).collect::<Result<_>>()?;
        Ok(Self { graph, all, versions, _edges: file })
    }

    /// Gives every formulation a fresh start, for a workload of another kind.
    pub(crate) fn forgive(&mut self) {
        self.all.iter_mut().for_each(|peer| peer.defeats.clear());
    }

    /// The fastest formulation of any peer, unless none ends in time or beats `rival`.
    pub(crate) fn best(&mut self, cases: &[Case], rival: Option<Best>) -> Result<Option<Best>> {
        let queries = cases.iter().map(|case| request::query(&case.text, self.graph));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        let mut best = rival;
        for deadline in DEADLINES {
            for peer in &mut self.all {
                let tried = peer.compete(cases, &queries, deadline, &mut best);
                tried.with_context(|| format!("{} on `{}`", peer.name, cases[0].text))?;
            }
            if best.is_some() {
                break;
            }
        }
        // The next query is likely to have the same winner, which then cuts the others short.
        self.all.sort_by_key(|peer| best.as_ref().is_none_or(|best| best.peer != peer.name));
        Ok(best)
    }
}

impl Peer {
    /// Tries each formulation against the `best` so far, or against `deadline` if there is none.
    fn compete(
        &mut self,
        cases: &[Case],
        queries: &[Value],
        deadline: f64,
        best: &mut Option<Best>,
    ) -> Result<()> {
        for formulation in 0.. {
            let defeats = self.defeats.entry(formulation).or_default();
            *defeats += 1;
            if *defeats > HOPELESS && !defeats.is_multiple_of(RETRY) && best.is_some() {
                continue;
            }
            let deadline = best.as_ref().map_or(deadline, |best| PATIENCE * best.seconds + GRACE);
            let request =
                json!({"queries": queries, "formulation": formulation, "deadline": deadline});
            // A run that ends in time is repeated, with ten times the deadline.
            let patience = Duration::from_secs_f64(11.0 * deadline + HUNG);
            match self.server.ask(&request, patience)?.unwrap_or(Reply::Late) {
                Reply::Late | Reply::Declined => {}
                Reply::Exhausted => {
                    self.defeats.remove(&formulation);
                    break;
                }
                Reply::Timed { seconds, counts } => {
                    let is_right = counts.iter().eq(cases.iter().map(|case| &case.count));
                    ensure!(is_right, "formulation {formulation} counts {counts:?}");
                    if best.as_ref().is_none_or(|best| seconds < PATIENCE * best.seconds) {
                        self.defeats.remove(&formulation);
                    }
                    if best.as_ref().is_none_or(|best| seconds < best.seconds) {
                        *best = Some(Best { peer: self.name.to_owned(), seconds });
                    }
                }
            }
        }
        Ok(())
    }
}

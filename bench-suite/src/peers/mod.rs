//! Other engines, each in a Python process of its own that times itself.

pub(crate) mod endpoints;
mod environment;
mod package;
mod request;
mod server;
mod tournament;

use std::io::{BufWriter, Write};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
pub(crate) use environment::{python, python_with_pathlace};
pub(crate) use package::Package;
use pathlace_graph_core::{Edge, Graph};
use serde::Deserialize;
use serde_json::json;
pub(crate) use server::Server;
use tempfile::NamedTempFile;
pub(crate) use tournament::{Tournament, Winner};

use crate::data::Case;

const NAMES: [&str; 4] = ["graphblas", "duckdb", "oxigraph", "ladybug"];

/// So many seconds past all that its runs may take, a peer has hung. DuckDB can, when it is
/// interrupted in a recursive query.
const HUNG: f64 = 30.0;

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

/// All peers, with one graph loaded.
pub(crate) struct Peers<'g> {
    graph: &'g Graph,
    servers: Vec<Server>,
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
            Server::start(command)
        };
        let servers = NAMES.into_iter().map(start).collect::<Result<Vec<_>>>()?;
        let version = |(server, name): (&Server, _)| server.greeting().context(name);
        let versions = servers.iter().zip(NAMES).map(version).collect::<Result<_>>()?;
        Ok(Self { graph, servers, versions, _edges: file })
    }

    /// Runs one formulation of one peer on `unit`, for at most `deadline` seconds.
    fn run(
        &mut self,
        (peer, formulation): (&str, usize),
        unit: &[Case],
        deadline: f64,
    ) -> Result<Reply> {
        let queries = unit.iter().map(|case| request::query(&case.text, self.graph));
        let queries = queries.collect::<Result<Vec<_>>>()?;
        let request = json!({"queries": queries, "formulation": formulation, "deadline": deadline});
        let place = NAMES.iter().position(|name| *name == peer).context("there is no such peer")?;
        let reply = self.servers[place].ask(&request, Duration::from_secs_f64(deadline + HUNG));
        let reply = reply.with_context(|| format!("{peer} on `{}`", unit[0].text))?;
        if let Some(Reply::Timed { counts, .. }) = &reply {
            let is_right = counts.iter().eq(unit.iter().map(|case| &case.count));
            ensure!(
                is_right,
                "formulation {formulation} of {peer} counts {counts:?} for `{}`, and not {}",
                unit[0].text,
                unit[0].count
            );
        }
        Ok(reply.unwrap_or(Reply::Late))
    }

    /// The seconds that the `winner` for `unit` takes now.
    pub(crate) fn time(&mut self, winner: &Winner, unit: &[Case]) -> Result<f64> {
        let mut total = 0.0;
        for (entry, cases) in
            winner.entries.iter().zip(unit.chunks(unit.len() / winner.entries.len()))
        {
            match self.run((&entry.peer, entry.formulation), cases, 10.0 * entry.seconds + 1.0)? {
                Reply::Timed { seconds, .. } => total += seconds,
                _ => bail!("{} is late with `{}`, which it had won", entry.peer, cases[0].text),
            }
        }
        Ok(total)
    }
}

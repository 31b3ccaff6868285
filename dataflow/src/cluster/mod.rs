//! Processes and their workers.
//!
//! Timely moves the data and schedules the work. It would wait for an absent process for ever, and
//! panic over a lost one. So the processes first `meet` to open its sockets, and keep a `pulse` beside them.

mod alarm;
mod crew;
mod meeting;
mod pulse;
mod team;
mod wire;

use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

pub(crate) use crew::Crew;
pub(crate) use meeting::Terms;
pub(crate) use team::Team;

use crate::{Error, Result};

/// Where a job runs: by default on one thread of this process.
#[derive(Clone, Debug)]
pub struct Cluster {
    hosts: Vec<String>,
    process: usize,
    workers: usize,
    timeout: Duration,
    listener: Option<Arc<TcpListener>>,
}

impl Default for Cluster {
    fn default() -> Self {
        let timeout = Self::DEFAULT_TIMEOUT;
        Self { hosts: Vec::new(), process: 0, workers: 1, timeout, listener: None }
    }
}

impl Cluster {
    /// Long enough to start the processes by hand, or for one to be swapped in again.
    pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

    /// This process alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// One process for each of `hosts`, which are written `host:port`. This one is number `process`,
    /// from 0. Anyone who can reach those ports can take part, so keep them on a private network.
    pub fn of(hosts: impl IntoIterator<Item = impl Into<String>>, process: usize) -> Result<Self> {
        let hosts = Vec::from_iter(hosts.into_iter().map(Into::into));
        if process >= hosts.len() {
            return Err(Error::Cluster(format!(
                "there is no process {process} among {} hosts; the first is process 0",
                hosts.len()
            )));
        }
        Ok(Self { hosts, process, ..Self::default() })
    }

    /// Sets the number of threads in each process, which is at least one. All must have the same.
    #[must_use]
    pub fn workers(mut self, workers: usize) -> Self {
        self.workers = workers.max(1);
        self
    }

    /// Sets how long another process may be absent at the start, or silent later. It is at least a
    /// tenth of a second, and at most a day.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout.clamp(Duration::from_millis(100), Duration::from_secs(24 * 60 * 60));
        self
    }

    /// Takes connections on `listener`, and does not bind this process's address.
    #[must_use]
    pub fn listener(mut self, listener: TcpListener) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// The number of this process. That of the one which gives the answer is 0.
    pub fn process(&self) -> usize {
        self.process
    }

    pub(crate) fn processes(&self) -> usize {
        self.hosts.len().max(1)
    }

    /// How a message names a process.
    fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.hosts[process])
    }
}

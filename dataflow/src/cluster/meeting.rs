//! Connects every two processes twice, for data and for the pulse, and checks that they have one job.
//!
//! A process calls those before it in the list, and answers those after. It meets them all before it
//! refuses any, so that each of them learns of the difference.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Cluster;
use crate::{Error, Result};

/// Between two attempts to call or to answer.
const RETRY: Duration = Duration::from_millis(5);

/// How long one call may take. A caller that says nothing holds up only its own thread.
const ONE_CALL: Duration = Duration::from_secs(2);

/// Far more than a greeting takes.
const LONGEST_GREETING: usize = 4096;

/// What all processes must agree on: what each thing is called, and a hash of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Terms(Vec<(String, u64)>);

impl Terms {
    /// `what` completes "process 1 has …".
    pub(crate) fn with(mut self, what: &str, value: impl std::fmt::Debug) -> Self {
        self.0.push((what.to_owned(), xxh3_64(format!("{value:?}").as_bytes())));
        self
    }

    fn first_difference(&self, other: &Self) -> Option<&str> {
        self.0.iter().find(|term| !other.0.contains(term)).map(|(what, _)| &what[..])
    }
}

#[derive(Serialize, Deserialize)]
struct Greeting {
    process: usize,
    /// Which of the two connections this is.
    line: usize,
    terms: Terms,
}

/// The connections to one other process.
pub(super) struct Link {
    pub(super) data: TcpStream,
    pub(super) pulse: TcpStream,
}

struct Meeting {
    cluster: Cluster,
    terms: Terms,
    deadline: Instant,
    met: Mutex<Met>,
}

struct Met {
    lines: Vec<[Option<TcpStream>; 2]>,
    refusal: Option<String>,
}

/// A link to each process but this one.
pub(super) fn meet(cluster: &Cluster, terms: Terms) -> Result<Vec<Option<Link>>> {
    let own = cluster.process;
    let bind = || TcpListener::bind(&cluster.hosts[own]).map(Arc::new);
    let listener = cluster.listener.clone().map_or_else(bind, Ok);
    let listener = listener
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
        .map_err(|cause| Error::Cluster(format!("{} cannot listen: {cause}", cluster.name(own))))?;

    let common = Terms::default()
        .with("another version of Pathlace", env!("CARGO_PKG_VERSION"))
        .with("another number of hosts", cluster.hosts.len())
        .with("another number of workers", cluster.workers);
    let lines = cluster.hosts.iter().map(|_| [None, None]).collect();
    let meeting = Arc::new(Meeting {
        cluster: cluster.clone(),
        terms: Terms([common.0, terms.0].concat()),
        deadline: Instant::now() + cluster.timeout,
        met: Mutex::new(Met { lines, refusal: None }),
    });
    for earlier in 0..own {
        let meeting = meeting.clone();
        std::thread::spawn(move || meeting.call(earlier));
    }
    while !meeting.absent().is_empty() && Instant::now() < meeting.deadline {
        match listener.accept() {
            Ok((stream, _)) => {
                let meeting = meeting.clone();
                std::thread::spawn(move || meeting.answer(stream));
            }
            Err(_) => std::thread::sleep(RETRY),
        }
    }
    meeting.links()
}

impl Meeting {
    fn met(&self) -> std::sync::MutexGuard<'_, Met> {
        self.met.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn absent(&self) -> Vec<usize> {
        let met = self.met();
        let is_absent = |&other: &usize| met.lines[other].iter().any(Option::is_none);
        (0..met.lines.len())
            .filter(|&other| other != self.cluster.process)
            .filter(is_absent)
            .collect()
    }

    fn links(&self) -> Result<Vec<Option<Link>>> {
        let absent = Vec::from_iter(self.absent().into_iter().map(|one| self.cluster.name(one)));
        let mut met = self.met();
        if let Some(refusal) = met.refusal.take() {
            return Err(Error::Cluster(refusal));
        }
        if !absent.is_empty() {
            let (absent, timeout) = (absent.join(" and "), self.cluster.timeout);
            return Err(Error::Cluster(format!("{absent} did not join within {timeout:?}")));
        }
        let link = |[data, pulse]: &mut [Option<TcpStream>; 2]| {
            Some(Link { data: data.take()?, pulse: pulse.take()? })
        };
        Ok(met.lines.iter_mut().map(link).collect())
    }

    fn call(&self, other: usize) {
        for line in 0..2 {
            while self.call_once(other, line).is_err() && Instant::now() < self.deadline {
                std::thread::sleep(RETRY * 10);
            }
        }
    }

    fn call_once(&self, other: usize, line: usize) -> io::Result<()> {
        let mut addresses = self.cluster.hosts[other].to_socket_addrs()?;
        let stream = addresses.find_map(|to| TcpStream::connect_timeout(&to, ONE_CALL).ok());
        let stream = stream.ok_or(io::ErrorKind::NotConnected)?;
        // A process that is slow to answer must not be called twice: it would keep the wrong line.
        stream.set_read_timeout(Some(self.cluster.timeout))?;
        self.greet(&stream, line)?;
        let reply = hear(&stream)?;
        if reply.process != other {
            let cause =
                format!("{} takes itself for process {}", self.cluster.name(other), reply.process);
            self.met().refusal.get_or_insert(cause);
        }
        self.keep(stream, Greeting { process: other, ..reply })
    }

    /// What does not greet as a process is dropped.
    fn answer(&self, stream: TcpStream) -> io::Result<()> {
        stream.set_nonblocking(false)?;
        stream.set_read_timeout(Some(self.cluster.timeout))?;
        let greeting = hear(&stream)?;
        self.greet(&stream, greeting.line)?;
        self.keep(stream, greeting)
    }

    fn greet(&self, mut stream: &TcpStream, line: usize) -> io::Result<()> {
        let greeting = Greeting { process: self.cluster.process, line, terms: self.terms.clone() };
        stream.write_all(format!("{}\n", serde_json::to_string(&greeting)?).as_bytes())
    }

    fn keep(
        &self,
        stream: TcpStream,
        Greeting { process, line, terms }: Greeting,
    ) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(None)?;
        let (mut met, own) = (self.met(), self.cluster.process);
        let is_listed = process < met.lines.len();
        if let Some(what) = self.terms.first_difference(&terms) {
            let name =
                if is_listed { self.cluster.name(process) } else { format!("process {process}") };
            met.refusal.get_or_insert(format!("{name} has {what} than process {own}"));
        }
        if is_listed && line < 2 && met.lines[process][line].replace(stream).is_some() {
            met.refusal
                .get_or_insert(format!("two processes take themselves for process {process}"));
        }
        Ok(())
    }
}

/// Reads a byte at a time, since what follows the greeting is not ours.
fn hear(mut stream: &TcpStream) -> io::Result<Greeting> {
    let (mut line, mut byte) = (Vec::new(), [0]);
    while byte != *b"\n" && line.len() < LONGEST_GREETING {
        stream.read_exact(&mut byte)?;
        line.extend(byte);
    }
    Ok(serde_json::from_slice(&line)?)
}

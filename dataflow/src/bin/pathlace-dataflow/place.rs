//! Makes a cluster of the flags, and starts the processes of `--local`.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use pathlace_dataflow::Cluster;

use crate::arguments::Place;
use crate::failure::Failure;

/// A process that has not ended so long after process 0 is killed.
const TIME_TO_END: Duration = Duration::from_secs(2);

/// The processes that this one has started. None outlives it.
#[derive(Default)]
pub(crate) struct Started(Vec<Child>);

impl Drop for Started {
    fn drop(&mut self) {
        let deadline = Instant::now() + TIME_TO_END;
        for child in &mut self.0 {
            while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(1));
            }
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

impl Place {
    pub(crate) fn cluster(&self) -> Result<(Cluster, Started), Failure> {
        let mut started = Started::default();
        let cluster = match (&self.hosts, self.local) {
            (Some(file), _) => {
                Cluster::of(hosts_in(file)?, self.process.unwrap_or(0)).map_err(Failure::usage)?
            }
            (None, Some(count @ 2..)) => {
                let failed =
                    |cause| Failure::new(format!("--local cannot start its processes: {cause}"));
                let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).map_err(failed)?;
                let hosts = match self.local_process {
                    None => start_others(&listener, count, &mut started),
                    Some(_) => learn_hosts(&listener),
                };
                Cluster::of(hosts.map_err(failed)?, self.local_process.unwrap_or(0))?
                    .listener(listener)
            }
            _ => Cluster::new(),
        };
        let timeout = self.peer_timeout.unwrap_or(Cluster::DEFAULT_TIMEOUT);
        Ok((cluster.workers(self.workers).timeout(timeout), started))
    }
}

fn hosts_in(file: &Path) -> Result<Vec<String>, Failure> {
    let name = file.display().to_string();
    let opened =
        std::fs::File::open(file).map_err(|cause| Failure::new(format!("{name}: {cause}")))?;
    let text = pathlace_dataflow::io::read_text(&name, opened).map_err(Failure::new)?;
    let mut hosts = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let host = line.split('#').next().unwrap_or_default().trim();
        let has_port = host.rsplit_once(':').is_some_and(|(name, port)| {
            !name.is_empty()
                && !name.contains(char::is_whitespace)
                && matches!(port.parse(), Ok(1_u16..))
        });
        let refuse = |cause| Err(Failure::new(format!("{name}, line {number}: `{host}` {cause}")));
        match host {
            "" => {}
            _ if !has_port => return refuse("is not written host:port, as 10.0.0.1:2101 is"),
            _ if hosts.iter().any(|other| other == host) => return refuse("is listed twice"),
            _ => hosts.push(host.to_owned()),
        }
    }
    Ok(hosts)
}

/// Each process takes a free port and prints it, and is then told of all. So none can lose its port to another program.
fn start_others(
    listener: &TcpListener,
    count: usize,
    started: &mut Started,
) -> io::Result<Vec<String>> {
    let mut arguments = Vec::from_iter(std::env::args_os().skip(1));
    for process in 1..count {
        // Right after the command's name, since a `--` may come later.
        arguments.insert(1, format!("--local-process={process}").into());
        let mut command = Command::new(std::env::current_exe()?);
        started
            .0
            .push(command.args(&arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?);
        arguments.remove(1);
    }
    let mut hosts = vec![listener.local_addr()?.to_string()];
    for (process, child) in (1..).zip(&mut started.0) {
        let address = child.stdout.take().and_then(|pipe| BufReader::new(pipe).lines().next());
        hosts.push(
            address.ok_or_else(|| io::Error::other(format!("process {process} has ended")))??,
        );
    }
    for mut pipe in started.0.iter_mut().filter_map(|child| child.stdin.take()) {
        writeln!(pipe, "{}", hosts.join("\n"))?;
    }
    Ok(hosts)
}

fn learn_hosts(listener: &TcpListener) -> io::Result<Vec<String>> {
    writeln!(io::stdout(), "{}", listener.local_addr()?)?;
    io::stdin().lines().collect()
}

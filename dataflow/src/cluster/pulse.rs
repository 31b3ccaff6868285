//! Tells the other processes that this one lives, and in the end how it has fared.
//!
//! A process that is killed closes its sockets, which the others see at once. One that hangs, or whose
//! cable is pulled, falls silent. One that fails says why, so that all name the same cause.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Cluster;
use super::alarm::Alarm;
use crate::{Error, Result};

/// Often enough for the shortest time-out that another process may have.
const BEAT: Duration = Duration::from_millis(25);

#[derive(Serialize, Deserialize)]
enum Signal {
    Alive,
    Done,
    Failed(String),
}

pub(super) struct Pulse {
    own_name: String,
    lines: Arc<Mutex<Vec<TcpStream>>>,
    listeners: Vec<JoinHandle<()>>,
    alarm: Arc<Alarm>,
}

impl Pulse {
    /// `lines` go to the processes with these numbers.
    pub(super) fn start(
        cluster: &Cluster,
        lines: Vec<(usize, TcpStream)>,
        alarm: &Arc<Alarm>,
    ) -> std::io::Result<Self> {
        let mut listeners = Vec::new();
        for (process, line) in &lines {
            line.set_read_timeout(Some(cluster.timeout))?;
            line.set_write_timeout(Some(BEAT))?;
            let (line, alarm, name) = (line.try_clone()?, alarm.clone(), cluster.name(*process));
            let timeout = cluster.timeout;
            listeners.push(std::thread::spawn(move || {
                listen(&line, &name, timeout)
                    .unwrap_or_else(|cause| alarm.raise(Error::Cluster(cause)));
            }));
        }
        let lines = Arc::new(Mutex::new(Vec::from_iter(lines.into_iter().map(|(_, line)| line))));
        let (beating, until) = (lines.clone(), alarm.clone());
        std::thread::spawn(move || {
            while !until.ends_within(BEAT) {
                send(&beating, &Signal::Alive);
            }
        });
        Ok(Self { own_name: cluster.name(cluster.process), lines, listeners, alarm: alarm.clone() })
    }

    /// Says that this process has done its part, and waits until all have; or says why it has not.
    pub(super) fn finish(self) -> Result<()> {
        if self.alarm.check().is_ok() {
            send(&self.lines, &Signal::Done);
            while self.alarm.check().is_ok() && !self.listeners.iter().all(JoinHandle::is_finished)
            {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        let outcome = self.alarm.check();
        if let Err(error) = &outcome {
            let cause = match error {
                Error::Cluster(cause) => cause.clone(),
                own => format!("{} has failed: {own}", self.own_name),
            };
            send(&self.lines, &Signal::Failed(cause));
        }
        for line in self.lines.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            // It may be closed already.
            let _ = line.shutdown(Shutdown::Both);
        }
        outcome
    }
}

fn send(lines: &Mutex<Vec<TcpStream>>, signal: &Signal) {
    let text = serde_json::to_string(signal).expect("it is plain data") + "\n";
    for mut line in lines.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        // Whoever listens to that line will notice.
        let _ = line.write_all(text.as_bytes());
    }
}

/// Returns when the process is done, or with what has become of it.
fn listen(line: &TcpStream, name: &str, timeout: Duration) -> Result<(), String> {
    for text in BufReader::new(line).lines() {
        match text.map_err(|error| error.kind()).map(|text| serde_json::from_str(&text)) {
            Ok(Ok(Signal::Alive)) => {}
            Ok(Ok(Signal::Done)) => return Ok(()),
            Ok(Ok(Signal::Failed(cause))) => return Err(cause),
            Err(ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                return Err(format!("{name} was lost: it has been silent for {timeout:?}"));
            }
            _ => break,
        }
    }
    Err(format!("{name} was lost: its connection has closed"))
}

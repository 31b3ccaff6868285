//! The sockets that timely reads and writes, made to fail quietly.
//!
//! Timely panics on any error of a socket, and the panic spreads to the workers. Here an error raises
//! the alarm instead, and timely's thread is held until the workers have left.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use timely::communication::allocator::zero_copy::stream::Stream;

use super::alarm::Alarm;
use crate::Error;

/// The pulse has this long to give a better reason: a process also leaves when it has lost a third.
const GRACE: Duration = Duration::from_secs(2);

pub(super) struct Wire {
    pub(super) socket: TcpStream,
    pub(super) peer: String,
    pub(super) alarm: Arc<Alarm>,
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.socket.read(buffer) {
                Ok(length @ 1..) => return Ok(length),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                _ => break,
            }
        }
        while !self.alarm.ends_within(GRACE) {
            let cause = format!("{} was lost: its connection for data has closed", self.peer);
            self.alarm.raise(Error::Cluster(cause));
        }
        // This ends the thread as a panic would, but prints nothing.
        std::panic::resume_unwind(Box::new(()))
    }
}

/// What cannot be written is dropped. Reading from the same socket fails too, and reports it.
impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.socket.write_all(bytes).is_ok() {
            self.alarm.count_sent(bytes.len());
        } else {
            self.shutdown(Shutdown::Both)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Wire {
    fn try_clone(&self) -> io::Result<Self> {
        let socket = self.socket.try_clone()?;
        Ok(Self { socket, peer: self.peer.clone(), alarm: self.alarm.clone() })
    }

    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.socket.set_nonblocking(nonblocking)
    }

    fn shutdown(&self, how: Shutdown) -> io::Result<()> {
        // It may be closed already.
        let _ = self.socket.shutdown(how);
        Ok(())
    }
}

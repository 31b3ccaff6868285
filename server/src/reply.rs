use std::io::{self, ErrorKind, Write};

use axum::body::Bytes;
use tokio::runtime::Handle;
use tokio::sync::mpsc::Sender;
use tokio::time::Instant;

/// Large enough that handing one over costs little beside writing it.
const CHUNK_BYTES: usize = 64 << 10;

/// A piece of an answer.
pub(crate) struct Chunk {
    pub(crate) media_type: &'static str,
    pub(crate) bytes: Bytes,
}

/// Where a [`Backend`](crate::Backend) writes its answer. It needs no buffer, and no flushing.
///
/// A write waits while the client is behind, and fails if that has left or the deadline passes.
#[derive(Debug)]
pub struct Reply {
    media_type: &'static str,
    unsent: Vec<u8>,
    chunks: Sender<Chunk>,
    deadline: Instant,
    runtime: Handle,
}

impl Reply {
    pub(crate) fn new(chunks: Sender<Chunk>, deadline: Instant) -> Self {
        let media_type = "application/octet-stream";
        Self { media_type, unsent: Vec::new(), chunks, deadline, runtime: Handle::current() }
    }

    /// Says what is about to be written. Text must be in UTF-8.
    pub fn begin(&mut self, media_type: &'static str) -> &mut Self {
        self.media_type = media_type;
        self
    }

    pub(crate) fn take_unsent(&mut self) -> Chunk {
        Chunk { media_type: self.media_type, bytes: std::mem::take(&mut self.unsent).into() }
    }

    #[cold]
    fn send(&mut self) -> io::Result<()> {
        let chunk = self.take_unsent();
        self.unsent.reserve(CHUNK_BYTES);
        let sending =
            async { tokio::time::timeout_at(self.deadline, self.chunks.send(chunk)).await };
        match self.runtime.block_on(sending) {
            Ok(sent) => sent.map_err(|_| ErrorKind::BrokenPipe.into()),
            Err(_) => Err(ErrorKind::TimedOut.into()),
        }
    }
}

impl Write for Reply {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.unsent.len() + bytes.len() > CHUNK_BYTES && !self.unsent.is_empty() {
            self.send()?;
        }
        self.unsent.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

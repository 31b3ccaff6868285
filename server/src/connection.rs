//! One client's connection, and the limits on how slow that may be.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use axum::Router;
use axum::http::{Request, Version};
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep, timeout};

use crate::Stopper;

/// Closing on unread bytes resets a connection, and a client that is still sending would never see its
/// refusal. So they are read and dropped, for at most this long.
const LINGER: Duration = Duration::from_secs(2);

pub(crate) async fn serve(
    mut stream: TcpStream,
    router: Router,
    patience: Duration,
    stopper: Stopper,
) {
    // Without it the last piece of an answer may wait for the client to acknowledge the one before.
    let _ = stream.set_nodelay(true);
    let (router, has_no_chunks) = (TowerToHyperService::new(router), AtomicBool::new(false));
    let service = service_fn(|request: Request<_>| {
        has_no_chunks.store(request.version() < Version::HTTP_11, Relaxed);
        router.call(request)
    });
    let ended = {
        let socket = TokioIo::new(Impatient { stream: &mut stream, patience, stalled: None });
        let mut settings = http1::Builder::new();
        settings.timer(TokioTimer::new()).header_read_timeout(patience);
        let mut connection = pin!(settings.serve_connection(socket, service));
        tokio::select! {
            biased;
            ended = connection.as_mut() => ended,
            () = stopper.stopped() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        }
    };
    if ended.is_err() && has_no_chunks.load(Relaxed) {
        // In HTTP/1.0 an orderly close says that the answer is whole.
        let _ = stream.set_zero_linger();
    } else if !stopper.is_stopped() && stream.shutdown().await.is_ok() {
        let _ = timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
    }
}

/// A socket whose writes fail when the client has stopped reading.
struct Impatient<'s> {
    stream: &'s mut TcpStream,
    patience: Duration,
    /// It runs while a write waits.
    stalled: Option<Pin<Box<Sleep>>>,
}

impl AsyncWrite for Impatient<'_> {
    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        pieces: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        if let written @ Poll::Ready(_) =
            Pin::new(&mut self.stream).poll_write_vectored(context, pieces)
        {
            self.stalled = None;
            return written;
        }
        let patience = self.patience;
        ready!(
            self.stalled.get_or_insert_with(|| Box::pin(sleep(patience))).as_mut().poll(context)
        );
        Poll::Ready(Err(ErrorKind::TimedOut.into()))
    }

    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

impl AsyncRead for Impatient<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        into: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, into)
    }
}

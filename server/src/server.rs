//! Listening, and ending cleanly.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use pathlace_graph_core::parallel::STACK_BYTES;
use tokio::net::TcpListener;
use tokio::runtime::{self, Runtime};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::guard::Guard;
use crate::lanes::Lanes;
use crate::routes::{Shared, router};
use crate::{Backend, Options, connection};

/// Half of the files that a process may usually open, so that a store can still be opened.
const MAX_CONNECTIONS: usize = 512;

/// The time that requests get to end by themselves, and then again to say that they were cancelled.
const GRACE: Duration = Duration::from_millis(1500);

/// Accepting fails when files have run out. Trying again at once would only spin.
const PAUSE_AFTER_A_FAILURE: Duration = Duration::from_millis(50);

/// HTTP is about a quarter of the work of the shortest queries.
const THREADS_FOR_EACH_OF_HTTP: usize = 4;

/// Why a server did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The address is taken, unknown or not allowed.
    #[error("cannot listen on {host}, port {port}: {cause}")]
    #[non_exhaustive]
    Listen {
        /// As it was given.
        host: String,
        /// As it was given.
        port: u16,
        /// What the system said.
        cause: io::Error,
    },
    /// Others can reach it, and could update with no token.
    #[error("updates need a token when other machines can reach the server")]
    NoToken,
    /// No header could carry the token.
    #[error("the token must be one word of ASCII letters, digits and signs")]
    BadToken,
    /// What was to be allowed as a host is none.
    #[error("`{0}` is not the name of a host, such as graph.example.org")]
    BadHost(String),
    /// What was to be allowed as an origin is none.
    #[error("`{0}` is not an origin, such as https://example.org or *")]
    BadOrigin(String),
    /// The system would not give it threads or signals.
    #[error("cannot start the server: {0}")]
    System(#[from] io::Error),
}

/// A server that has its port. Clients wait there until it [runs](Self::run).
///
/// It brings a runtime of its own, so asynchronous code must leave it to a thread that may block.
#[derive(Debug)]
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    guard: Guard,
    options: Options,
    stopper: Stopper,
    runtime: Runtime,
}

impl Server {
    /// Takes the port, unless the options are unsafe there.
    pub fn bind(options: Options) -> Result<Self, Error> {
        let runtime = runtime::Builder::new_multi_thread()
            .worker_threads(options.threads.div_ceil(THREADS_FOR_EACH_OF_HTTP))
            .thread_name("pathlace-server")
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build()?;
        let (host, port) = (options.host.trim_matches(['[', ']']), options.port);
        let listener = runtime
            .block_on(TcpListener::bind((host, port)))
            .map_err(|cause| Error::Listen { host: host.to_owned(), port, cause })?;
        let address = listener.local_addr()?;
        let guard = Guard::new(&options, address.ip())?;
        Ok(Self {
            listener,
            address,
            guard,
            options,
            stopper: Stopper(watch::Sender::new(false)),
            runtime,
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// A way to stop it from another thread.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }

    /// Has Ctrl-C and SIGTERM stop it, in place of ending the process.
    pub fn stop_on_signals(&self) -> Result<(), Error> {
        let _inside = self.runtime.enter();
        #[cfg(unix)]
        let signals = {
            use tokio::signal::unix::{SignalKind, signal};
            [signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]
        };
        #[cfg(windows)]
        let signals = [tokio::signal::windows::ctrl_c()?];
        for mut signal in signals {
            let stopper = self.stopper();
            tokio::spawn(async move { signal.recv().await.inspect(|()| stopper.stop()) });
        }
        Ok(())
    }

    /// Serves `backend` until it is stopped. Requests then get a moment to end, and the rest are
    /// cancelled. It returns when no thread is at work.
    pub fn run(self, backend: impl Backend) {
        let Self { listener, guard, options, stopper, runtime, .. } = self;
        let lanes = Lanes::new(Arc::new(backend), &options);
        let shared = Arc::new(Shared { guard, lanes, patience: options.patience });
        runtime.block_on(async {
            let mut connections = JoinSet::new();
            tokio::select! {
                () = accept(listener, &shared, &stopper, &mut connections) => {}
                () = stopper.stopped() => {}
            }
            for _ in 0..2 {
                let _ = timeout(GRACE, async { while connections.join_next().await.is_some() {} })
                    .await;
                shared.lanes.cancel();
            }
            connections.shutdown().await;
            shared.lanes.emptied().await;
        });
    }
}

async fn accept(
    listener: TcpListener,
    shared: &Arc<Shared>,
    stopper: &Stopper,
    connections: &mut JoinSet<()>,
) {
    let router = router(shared.clone());
    loop {
        while connections.try_join_next().is_some() {}
        if connections.len() == MAX_CONNECTIONS {
            connections.join_next().await;
        }
        match listener.accept().await {
            Ok((stream, _)) => {
                connections.spawn(connection::serve(
                    stream,
                    router.clone(),
                    shared.patience,
                    stopper.clone(),
                ));
            }
            Err(_) => sleep(PAUSE_AFTER_A_FAILURE).await,
        }
    }
}

/// Stops a [`Server`].
#[derive(Clone, Debug)]
pub struct Stopper(watch::Sender<bool>);

impl Stopper {
    /// Has [`Server::run`] return soon, also if that has not begun yet.
    pub fn stop(&self) {
        self.0.send_replace(true);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        *self.0.borrow()
    }

    pub(crate) async fn stopped(&self) {
        let _ = self.0.subscribe().wait_for(|&is_stopped| is_stopped).await;
    }
}

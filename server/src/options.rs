use std::num::NonZeroUsize;
use std::time::Duration;

use crate::guard::Token;

/// How a [`Server`](crate::Server) is set up. By default it only reads, and only for this machine.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) host: String,
    pub(crate) port: u16,
    pub(crate) allowed_hosts: Vec<String>,
    pub(crate) cors_origins: Vec<String>,
    pub(crate) allows_updates: bool,
    pub(crate) token: Option<Token>,
    pub(crate) timeout: Duration,
    pub(crate) patience: Duration,
    pub(crate) threads: usize,
    heavy_queries: Option<NonZeroUsize>,
}

/// Two let one query pass a runaway. With more than eight, a share of the memory would be too small.
const USUAL_HEAVY_QUERIES: (usize, usize) = (2, 8);

impl Options {
    /// The defaults that each method names.
    pub fn new() -> Self {
        Self {
            host: "127.0.0.1".to_owned(),
            port: 7878,
            allowed_hosts: Vec::new(),
            cors_origins: Vec::new(),
            allows_updates: false,
            token: None,
            timeout: Duration::from_secs(60),
            patience: Duration::from_secs(20),
            threads: std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
            heavy_queries: None,
        }
    }

    /// Sets the address or the name to listen on. The default is `127.0.0.1`.
    #[must_use]
    pub fn host(mut self, host: impl Into<String>) -> Self {
        self.host = host.into();
        self
    }

    /// Sets the port; 0 picks a free one. The default is 7878.
    #[must_use]
    pub fn port(mut self, port: u16) -> Self {
        self.port = port;
        self
    }

    /// Also answers requests whose `Host` header has this `name`, as from a proxy.
    #[must_use]
    pub fn allow_host(mut self, name: impl Into<String>) -> Self {
        self.allowed_hosts.push(name.into());
        self
    }

    /// Lets the pages of `origin`, or with `*` all pages, read answers. They can never update.
    #[must_use]
    pub fn cors(mut self, origin: impl Into<String>) -> Self {
        self.cors_origins.push(origin.into());
        self
    }

    /// Whether `/update` is served. Beyond loopback that needs a [token](Self::token).
    #[must_use]
    pub fn allow_updates(mut self, allows_updates: bool) -> Self {
        self.allows_updates = allows_updates;
        self
    }

    /// Sets the secret that each update must bring, as a bearer token or as a password.
    #[must_use]
    pub fn token(mut self, token: impl Into<String>) -> Self {
        self.token = Some(Token(token.into()));
        self
    }

    /// Sets the most time for a query, with its waiting and its client's reading. The default is 60 s.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout;
        self
    }

    /// Sets how long a client may take to send a request's head, to send its body, or to read on.
    /// The default is 20 s.
    #[must_use]
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// Sets how many cores it counts on. The default is all.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = threads.get();
        self
    }

    /// Sets how many heavy queries run at once. The default is one for each thread, from two to eight.
    #[must_use]
    pub fn heavy_queries(mut self, most: NonZeroUsize) -> Self {
        self.heavy_queries = Some(most);
        self
    }

    pub(crate) fn heavy_places(&self) -> usize {
        let (least, most) = USUAL_HEAVY_QUERIES;
        self.heavy_queries.map_or(self.threads.clamp(least, most), NonZeroUsize::get)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

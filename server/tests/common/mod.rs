//! A server on loopback whose queries do as their texts say, and a client that hides nothing.
#![allow(dead_code, reason = "each test file uses a part")]

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread::{JoinHandle, sleep, spawn};
use std::time::{Duration, Instant};

use pathlace_server::{
    Backend, Budget, Options, Problem, Question, Reply, Server, StatusCode, Stopper,
};

pub(crate) const MEMORY: usize = 3 << 30;

/// Only a test that fails waits so long.
const LONG: Duration = Duration::from_secs(60);

#[derive(Default)]
pub(crate) struct Record {
    pub(crate) started: AtomicUsize,
    pub(crate) running: AtomicUsize,
    pub(crate) lines_written: AtomicUsize,
    /// Ends the queries that `wait`.
    pub(crate) is_released: AtomicBool,
}

struct Script(Arc<Record>);

impl Script {
    fn step(
        &self,
        word: &str,
        question: &Question,
        budget: &Budget,
        reply: &mut Reply,
    ) -> Result<(), Problem> {
        match word.split_once(':').unwrap_or((word, "")) {
            ("wait", _) => {
                while !self.0.is_released.load(SeqCst) {
                    budget
                        .check()
                        .map_err(|cause| Problem::new(StatusCode::GATEWAY_TIMEOUT, cause))?;
                    sleep(Duration::from_millis(1));
                }
            }
            ("lines", count) => {
                for line in 0..count.parse::<u64>().unwrap() {
                    writeln!(reply, "{line:099}")?;
                    self.0.lines_written.fetch_add(1, SeqCst);
                }
            }
            ("fail", _) => return Err(Problem::bad_request("as you asked")),
            ("panic", _) => std::panic::resume_unwind(Box::new("as you asked")),
            ("memory", _) => write!(reply, "{}", budget.memory_limit())?,
            ("choose", _) => {
                write!(reply, "{}", question.choose(&[("text/csv", 1), ("application/json", 2)])?)?;
            }
            _ => write!(reply, "{word}")?,
        }
        Ok(())
    }
}

impl Backend for Script {
    fn answer(
        &self,
        question: &Question,
        budget: &Budget,
        reply: &mut Reply,
    ) -> Result<(), Problem> {
        self.0.started.fetch_add(1, SeqCst);
        self.0.running.fetch_add(1, SeqCst);
        let reply = reply.begin("text/plain");
        let outcome = question
            .text()
            .split(',')
            .try_for_each(|word| self.step(word, question, budget, reply));
        self.0.running.fetch_sub(1, SeqCst);
        outcome
    }

    fn budget(&self) -> Budget {
        Budget::unlimited().with_memory_limit(MEMORY)
    }
}

pub(crate) struct Served {
    pub(crate) address: SocketAddr,
    pub(crate) record: Arc<Record>,
    stopper: Stopper,
    thread: Option<JoinHandle<()>>,
}

impl Served {
    /// It counts on two threads, whatever the machine has.
    pub(crate) fn new(options: Options) -> Self {
        let server = Server::bind(options.port(0).threads(2.try_into().unwrap())).unwrap();
        let (address, stopper, record) =
            (server.address(), server.stopper(), Arc::<Record>::default());
        let script = Script(record.clone());
        Self { address, record, stopper, thread: Some(spawn(|| server.run(script))) }
    }

    pub(crate) fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(LONG)).unwrap();
        stream
    }

    /// `head` is the method and the target, and then any headers, with `|` between them.
    pub(crate) fn send(&self, head: &str, body: impl AsRef<[u8]>) -> TcpStream {
        let (line, headers) = head.split_once('|').unwrap_or((head, "X: y"));
        let (body, mut stream) = (body.as_ref(), self.connect());
        let host = if headers.contains("Host:") { "" } else { "Host: localhost:1\r\n" };
        let (headers, length) = (headers.replace('|', "\r\n"), body.len());
        let head = format!(
            "{line} HTTP/1.1\r\n{host}{headers}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n"
        );
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        stream
    }

    pub(crate) fn ask(&self, head: &str, body: impl AsRef<[u8]>) -> Received {
        Received::from(self.send(head, body))
    }

    pub(crate) fn start(&self, script: &str) -> TcpStream {
        self.send(&format!("GET /sparql?query={script}"), "")
    }

    pub(crate) fn get(&self, script: &str) -> Received {
        Received::from(self.start(script))
    }

    #[track_caller]
    pub(crate) fn until_running(&self, count: usize) {
        until(|| self.record.running.load(SeqCst) == count);
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.stopper.stop();
        self.thread.take().unwrap().join().unwrap();
    }
}

#[track_caller]
pub(crate) fn until(mut is_so: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < LONG, "it never came about");
        sleep(Duration::from_millis(2));
    }
}

#[derive(Debug)]
pub(crate) struct Received {
    pub(crate) status: u16,
    /// In lower case.
    pub(crate) head: String,
    pub(crate) body: String,
    /// Whether a body in chunks has its last one.
    pub(crate) is_whole: bool,
}

impl From<TcpStream> for Received {
    fn from(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        let (status, head) = (head[9..12].parse().unwrap(), head.to_ascii_lowercase());
        if !head.contains("transfer-encoding: chunked") {
            return Self { status, head, body: body.to_owned(), is_whole: true };
        }
        let is_whole = body.ends_with("\r\n0\r\n\r\n");
        Self { status, head, body: body.split("\r\n").skip(1).step_by(2).collect(), is_whole }
    }
}

impl Received {
    #[track_caller]
    pub(crate) fn is(&self, status: u16, part: &str) -> &Self {
        assert!(
            self.status == status && self.body.contains(part),
            "{} {:.300}",
            self.status,
            self.body
        );
        self
    }
}

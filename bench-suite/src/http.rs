//! Servers on loopback, and their clients.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::process::Binary;

/// Virtuoso makes its database when it first starts.
const TIME_TO_START: Duration = Duration::from_secs(120);

/// A server, which is killed when this is dropped.
pub(crate) struct Served {
    process: Child,
    pub(crate) address: SocketAddr,
}

impl Served {
    /// Starts `command`, and waits until it listens at `address`.
    pub(crate) fn start(command: &mut Command, address: SocketAddr) -> Result<Self> {
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let mut served = Self {
            process: process.with_context(|| format!("cannot start {command:?}"))?,
            address,
        };
        let began = Instant::now();
        while TcpStream::connect(address).is_err() {
            ensure!(
                served.process.try_wait()?.is_none() && began.elapsed() < TIME_TO_START,
                "{command:?} does not listen"
            );
            std::thread::sleep(Duration::from_millis(20));
        }
        Ok(served)
    }

    pub(crate) fn pathlace(binary: &Binary, store: &Path, flags: &[&str]) -> Result<Self> {
        let address = free_address()?;
        Self::start(
            binary
                .command()
                .arg("serve")
                .arg(store)
                .arg(format!("--port={}", address.port()))
                .args(flags),
            address,
        )
    }

    pub(crate) fn id(&self) -> u32 {
        self.process.id()
    }

    /// One that keeps its connection, and waits so long for an answer.
    pub(crate) fn client(&self, patience: Duration) -> Client {
        let settings = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        // A limit on the whole call would have it start a thread for each, to look up the address.
        let agent = settings
            .timeout_recv_response(Some(patience))
            .timeout_recv_body(Some(patience))
            .build()
            .into();
        Client { agent, address: self.address, body: Vec::new() }
    }

    /// Sends a SPARQL query, and leaves its answer to whoever holds the connection.
    pub(crate) fn send(&self, path: &str, query: &str) -> Result<TcpStream> {
        let (mut stream, length) = (TcpStream::connect(self.address)?, query.len());
        let headers = format!(
            "Host: {}\r\nContent-Type: application/sparql-query\r\nContent-Length: {length}",
            self.address
        );
        stream.write_all(format!("POST {path} HTTP/1.1\r\n{headers}\r\n\r\n{query}").as_bytes())?;
        Ok(stream)
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

pub(crate) fn free_address() -> Result<SocketAddr> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?)
}

pub(crate) struct Client {
    agent: ureq::Agent,
    address: SocketAddr,
    body: Vec<u8>,
}

impl Client {
    /// Posts a form of one field. It gives the status and the body, which is TSV if the server has a choice.
    pub(crate) fn post(&mut self, path: &str, field: (&str, &str)) -> Result<(u16, &[u8])> {
        let request = self.agent.post(format!("http://{}{path}", self.address));
        let response = request.header("Accept", "text/tab-separated-values").send_form([field])?;
        self.read(response)
    }

    /// Posts a file.
    pub(crate) fn upload(
        &mut self,
        path: &str,
        media_type: &str,
        file: &Path,
    ) -> Result<(u16, &[u8])> {
        let request = self.agent.post(format!("http://{}{path}", self.address));
        let response = request.content_type(media_type).send(std::fs::File::open(file)?)?;
        self.read(response)
    }

    fn read(&mut self, mut response: ureq::http::Response<ureq::Body>) -> Result<(u16, &[u8])> {
        self.body.clear();
        response.body_mut().as_reader().read_to_end(&mut self.body)?;
        Ok((response.status().as_u16(), &self.body))
    }
}

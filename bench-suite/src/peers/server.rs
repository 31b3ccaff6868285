//! A process that answers lines of JSON, and is replaced if it hangs or is killed.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde_json::Value;

/// A hang may be bad luck, and must not cost a peer its result.
const ATTEMPTS: usize = 2;

pub(crate) struct Server {
    command: Command,
    process: Child,
    lines: Receiver<String>,
}

impl Server {
    pub(crate) fn start(mut command: Command) -> Result<Self> {
        let (process, lines) = spawn(&mut command)?;
        Ok(Self { command, process, lines })
    }

    /// Waits for the first line, which says that it is ready.
    pub(crate) fn greeting(&self) -> Result<String> {
        Ok(serde_json::from_str(&self.lines.recv().context("it has stopped")?)?)
    }

    /// The reply to `request`, unless every attempt takes longer than `patience`.
    pub(crate) fn ask<T: DeserializeOwned>(
        &mut self,
        request: &Value,
        patience: Duration,
    ) -> Result<Option<T>> {
        for _ in 0..ATTEMPTS {
            let mut input = self.process.stdin.as_ref().expect("it was asked for");
            // If it has ended, reading finds that out.
            let _ = input.write_all(format!("{request}\n").as_bytes());
            match self.lines.recv_timeout(patience) {
                Ok(line) => return Ok(Some(serde_json::from_str(&line)?)),
                Err(RecvTimeoutError::Timeout) => self.restart()?,
                Err(RecvTimeoutError::Disconnected) => match self.process.wait()?.code() {
                    Some(status) => bail!("it has stopped, with status {status}"),
                    // When one peer uses up the memory, the system may kill any.
                    None => self.restart()?,
                },
            }
        }
        Ok(None)
    }

    fn restart(&mut self) -> Result<()> {
        eprintln!("    restarting a peer that does not answer");
        self.process.kill()?;
        self.process.wait()?;
        (self.process, self.lines) = spawn(&mut self.command)?;
        self.greeting().map(drop)
    }
}

/// A pipe cannot be read with a time limit, so a thread passes its lines on.
fn spawn(command: &mut Command) -> Result<(Child, Receiver<String>)> {
    let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let output = BufReader::new(process.stdout.take().expect("it was asked for"));
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    Ok((process, lines))
}

impl Drop for Server {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}

#[cfg(all(test, unix))]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_server_that_hangs_or_is_killed_is_replaced_and_asked_again() {
        // It echoes, but hangs on 0 always and on 1 the first time, and is killed on 3 the first time.
        let script = r#"echo '"ready"'
            while read n; do
                if [ $n = 0 ] || { [ $n = 1 ] && mkdir seen 2>/dev/null; }; then exec sleep 600; fi
                if [ $n = 3 ] && mkdir killed 2>/dev/null; then kill -9 $$; fi
                echo $n
            done"#;
        let (folder, mut command) = (tempfile::tempdir().unwrap(), Command::new("sh"));
        command.args(["-c", script]).current_dir(folder.path());
        let mut server = Server::start(command).unwrap();
        assert_eq!(server.greeting().unwrap(), "ready");
        let mut ask =
            |n: u32, millis| server.ask(&json!(n), Duration::from_millis(millis)).unwrap();
        assert_eq!(ask(0, 20), None);
        assert_eq!(ask(1, 1_000), Some(1));
        assert_eq!(ask(2, 60_000), Some(2));
        assert_eq!(ask(3, 60_000), Some(3));
    }
}

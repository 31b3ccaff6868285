//! Clients that each ask again as soon as they have an answer.

use std::io::ErrorKind;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::data::Case;
use crate::http::{Client, Served};
use crate::timing::{median, once, percentile};

/// The queries are asked in whole rounds, for at least this long.
const LEAST_TIME: Duration = Duration::from_secs(1);

const PATIENCE: Duration = Duration::from_secs(120);

/// It tests every pair of triples, and has no row to send.
const RUNAWAY: &str =
    "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?c ?q ?d FILTER(STRLEN(STR(?a)) + STRLEN(STR(?d)) = 3) }";

/// By then it is well under way.
const RUNAWAYS_START: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Load {
    pub(super) clients: usize,
    pub(super) has_runaway: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Figures {
    pub(super) per_second: f64,
    pub(super) median: f64,
    pub(super) slowest_hundredth: f64,
}

pub(super) type Runs = Vec<(Load, Figures)>;

/// Fails unless the server gives the right number of rows.
pub(super) fn ask(client: &mut Client, path: &str, case: &Case) -> Result<()> {
    let (status, body) = client.post(path, ("query", &case.text))?;
    let lines = memchr::memchr_iter(b'\n', body).count() as u64;
    ensure!(
        status == 200 && lines == case.count + 1,
        "{} gives status {status} and {lines} lines",
        case.text
    );
    Ok(())
}

/// The figures for 1 and 16 clients, and then for both beside a runaway query, which only killing the server may end.
pub(super) fn measure(served: Served, path: &str, cases: &[Case]) -> Result<Runs> {
    let (mut all, mut runaway) = (Vec::new(), None);
    let mut client = served.client(PATIENCE);
    cases.iter().try_for_each(|case| ask(&mut client, path, case))?;
    for has_runaway in [false, true] {
        if has_runaway {
            runaway = Some(served.send(path, RUNAWAY)?);
            std::thread::sleep(RUNAWAYS_START);
        }
        for clients in [1, 16] {
            all.push((Load { clients, has_runaway }, run(&served, path, cases, clients)?));
        }
    }
    let runaway = runaway.context("it was sent")?;
    runaway.set_nonblocking(true)?;
    let is_running =
        runaway.peek(&mut [0]).is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
    ensure!(is_running, "the runaway query has ended");
    Ok(all)
}

fn run(served: &Served, path: &str, cases: &[Case], clients: usize) -> Result<Figures> {
    let began = Instant::now();
    let rounds = std::iter::repeat(cases).take_while(|_| began.elapsed() < LEAST_TIME);
    let turns = Mutex::new(rounds.flatten());
    let next = || turns.lock().expect("nothing panics under this lock").next();
    let one_client = || {
        let mut client = served.client(PATIENCE);
        let timed = |case| {
            let (seconds, asked) = once(|| ask(&mut client, path, case));
            asked.map(|()| seconds)
        };
        std::iter::from_fn(next).map(timed).collect::<Result<Vec<_>>>()
    };
    let times = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..clients).map(|_| scope.spawn(one_client)));
        threads
            .into_iter()
            .map(|thread| thread.join().expect("a client does not panic"))
            .collect::<Result<Vec<_>>>()
    })?
    .concat();
    let per_second = times.len() as f64 / began.elapsed().as_secs_f64();
    Ok(Figures {
        per_second,
        median: median(times.clone()),
        slowest_hundredth: percentile(times, 99),
    })
}

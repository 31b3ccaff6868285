//! Many mixed requests to one server. Every answer is checked, and its memory must level off.

mod client;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use client::{CLIENTS, KINDS, Player};
use pathlace::{Database, Handle};
use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::Suite;
use crate::http::Served;
use crate::process::Binary;
use crate::report::Cell::{Bytes, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{median, once, percentile};

const REQUESTS: usize = 100_000;

/// The memory is reported for so many equal parts of the requests.
const PARTS: usize = 5;
const SAMPLE_EVERY: Duration = Duration::from_millis(20);

/// How far the median of the last part may be above that of the second. The first is for warming up.
const MAX_GROWTH: f64 = 1.25;

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let scratch = tempfile::tempdir()?;
    let store = scratch.path().join("store");
    Database::import(&store, &client::graph()?)?;
    let served = Served::pathlace(&Binary::find(suite)?, &store, &["--allow-updates"])?;
    let (outside, begun, began) = (Handle::open(&store)?, AtomicUsize::new(0), Instant::now());
    let play = |number| {
        let (mut player, mut played) = (Player::new(number, &served, &outside), Vec::new());
        while begun.fetch_add(1, Relaxed) < REQUESTS {
            let (seconds, kind) = once(|| player.play());
            played.push((kind.inspect_err(|_| begun.store(REQUESTS, Relaxed))?, seconds));
        }
        Ok(played)
    };
    let (played, samples) = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..CLIENTS).map(|number| scope.spawn(move || play(number))));
        let samples = sample_memory(&served, &begun);
        let played =
            threads.into_iter().map(|thread| thread.join().expect("a client does not panic"));
        (played.collect::<Result<Vec<_>>>(), samples)
    });
    let (played, seconds) = (played?.concat(), began.elapsed().as_secs_f64());
    Database::check(&store)?;
    Ok([requests(&played, seconds), memory(samples?)?].into())
}

/// The resident bytes, now and then, in each part of the requests.
fn sample_memory(served: &Served, begun: &AtomicUsize) -> Result<[Vec<f64>; PARTS]> {
    let (mut system, id, mut parts) =
        (System::new(), Pid::from_u32(served.id()), <[Vec<f64>; PARTS]>::default());
    while let Some(part) = parts.get_mut(begun.load(Relaxed) * PARTS / REQUESTS) {
        let wanted = ProcessRefreshKind::nothing().with_memory().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), true, wanted);
        part.push(system.process(id).context("the server has stopped")?.memory() as f64);
        std::thread::sleep(SAMPLE_EVERY);
    }
    Ok(parts)
}

fn requests(played: &[(usize, f64)], seconds: f64) -> Table {
    let caption = format!("They took {} in all, and no answer was wrong.", Seconds(seconds));
    let mut table = Table::new(
        "The requests of the soak",
        &caption,
        &["kind", "requests", "median", "99th percentile"],
    );
    for (place, &(.., name)) in KINDS.iter().enumerate() {
        let times = Vec::from_iter(
            played.iter().filter(|&&(kind, _)| kind == place).map(|&(_, seconds)| seconds),
        );
        row!(table; name, times.len(), Seconds(median(times.clone())), Seconds(percentile(times, 99)));
    }
    table
}

fn memory(parts: [Vec<f64>; PARTS]) -> Result<Table> {
    let caption = "Resident memory, with the store's mapped pages.";
    let mut table = Table::new(
        "The server's memory in the soak",
        caption,
        &["up to request", "median", "most"],
    );
    let medians = parts.clone().map(median);
    for (at, samples) in parts.into_iter().enumerate() {
        let most = samples.into_iter().fold(0.0, f64::max);
        row!(table; (at + 1) * REQUESTS / PARTS, Bytes(medians[at] as u64), Bytes(most as u64));
    }
    ensure!(
        medians[PARTS - 1] <= MAX_GROWTH * medians[1],
        "the server's memory keeps growing\n{table}"
    );
    Ok(table)
}

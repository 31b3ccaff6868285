//! Clocks and averages.

use std::time::{Duration, Instant};

/// Short work is repeated for about this long.
const ENOUGH: Duration = Duration::from_millis(150);
/// Work that takes this long is not repeated.
const LONG: Duration = Duration::from_secs(1);
const RUNS: std::ops::Range<usize> = 3..41;

/// How often each of two contenders is measured, by turns.
pub(crate) const TURNS: usize = 5;

/// The seconds that one run of `work` takes, and its result.
pub(crate) fn once<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let began = Instant::now();
    let result = std::hint::black_box(work());
    (began.elapsed().as_secs_f64(), result)
}

/// Calls `round` as often as a steady median needs.
pub(crate) fn rounds<E>(mut round: impl FnMut() -> Result<(), E>) -> Result<(), E> {
    let began = Instant::now();
    for done in 1..=RUNS.end {
        round()?;
        if began.elapsed() > if done < RUNS.start { LONG } else { ENOUGH } {
            break;
        }
    }
    Ok(())
}

/// The median seconds of several runs of `work`, and its last result.
pub(crate) fn timed<T, E>(mut work: impl FnMut() -> Result<T, E>) -> Result<(f64, T), E> {
    let (mut times, mut last) = (Vec::new(), None);
    rounds(|| {
        last = None;
        let (seconds, result) = once(&mut work);
        times.push(seconds);
        result.map(|result| last = Some(result))
    })?;
    Ok((median(times), last.expect("there is at least one round")))
}

/// Runs `work` on a pool of `threads`.
pub(crate) fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.expect("a few threads can be started").install(work)
}

pub(crate) fn median(values: Vec<f64>) -> f64 {
    percentile(values, 50)
}

pub(crate) fn percentile(mut values: Vec<f64>, per_cent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() * per_cent / 100]
}

/// None if there are no values.
pub(crate) fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let logs = Vec::from_iter(values.into_iter().map(f64::ln));
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

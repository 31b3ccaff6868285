//! A progress bar on standard error, if that is a terminal and the work takes a while.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use pathlace::Budget;

use crate::terminal::printable;

const STEPS: u64 = 1000;
const DELAY: Duration = Duration::from_millis(200);

/// Runs `work` under `budget`, and shows the progress that it reports.
pub(crate) fn showing<T>(activity: &str, budget: Budget, work: impl FnOnce(&Budget) -> T) -> T {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}% {elapsed}")
        .expect("the template is valid");
    let bar = ProgressBar::new(STEPS)
        .with_style(style.progress_chars("=> "))
        .with_message(printable(activity).into_owned());
    let (shown, began) = (bar.clone(), Instant::now());
    let result = work(&budget.with_progress(move |share| {
        if began.elapsed() > DELAY {
            shown.set_position((share * STEPS as f64) as u64);
        }
    }));
    bar.finish_and_clear();
    result
}

//! A progress bar on standard error, if that is a terminal and the work takes a while.

use std::time::{Duration, Instant};

use crate::Budget;
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::terminal::printable;

const STEPS: u64 = 1000;
const DELAY: Duration = Duration::from_millis(200);

/// Runs `work` under `budget`, and shows the progress that it reports.
pub(crate) fn showing<T>(activity: &str, budget: Budget, work: impl FnOnce(&Budget) -> T) -> T {
    in_stages(activity, budget, |budget, _| work(budget))
}

/// As [`showing`], for work that starts the bar anew for each further activity.
pub(crate) fn in_stages<T>(
    first: &str,
    budget: Budget,
    work: impl FnOnce(&Budget, &dyn Fn(&str)) -> T,
) -> T {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}% {elapsed}")
        .expect("the template is valid");
    let bar = ProgressBar::new(STEPS)
        .with_style(style.progress_chars("=> "))
        .with_message(printable(first).into_owned());
    let (shown, began) = (bar.clone(), Instant::now());
    let budget = budget.with_progress(move |share| {
        if began.elapsed() > DELAY {
            shown.set_position((share * STEPS as f64) as u64);
        }
    });
    let result = work(&budget, &|next| {
        // It returns a handle on the same bar, and draws nothing, as setting a message would.
        let _ = bar.clone().with_message(printable(next).into_owned());
        budget.report_progress(0.0);
    });
    bar.finish_and_clear();
    result
}

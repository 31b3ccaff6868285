//! One thread against two, on work that is large enough to share.

use anyhow::{Result, ensure};
use pathlace_graph_core::Budget;
use pathlace_planner::{Index, IndexOptions, Planner};

use super::count_of;
use crate::Suite;
use crate::report::Cell::{self, Ratio, Seconds};
use crate::report::{Results, Table, row};
use crate::timing::{TURNS, median, on_threads, timed};

/// By data set: the kind of work, and a query.
const QUERIES: [(&str, &[(&str, &str)]); 2] = [
    (
        "advogato",
        &[
            ("all pairs", "_/_/^_/_"),
            ("all pairs", "((_/_)&(_/^_))/_"),
            ("path count", "PATHS ACYCLIC ?x @0{5} ?y"),
            ("path count", "PATHS TRAIL ?x @1/@2/@1/@2 ?y"),
            ("join", "?a _ ?b . ?a _ ?c . ?a _ ?d . ?b _ ?c . ?b _ ?d . ?c _ ?d"),
            ("join", "?a _ ?b . ?b _ ?c . ?c _ ?d . ?d _ ?a"),
        ],
    ),
    ("fb15k-237", &[("all pairs", "_/_/_"), ("all pairs", "(_/^_)&(_/_)")]),
];

pub(super) fn run(suite: &Suite) -> Result<Results> {
    let mut table = Table::new(
        "Two threads",
        "Queries are counted. One thread and two take five turns each; the gain is that of the median turn.",
        &["work", "graph", "what", "one thread", "two threads", "gain", "spread"],
    )
    .charting(&["gain"]);
    let mut compare = |work: &str,
                       graph: &str,
                       what: &str,
                       task: &(dyn Fn() -> Result<u64> + Sync)| {
        let (mut ones, mut twos) = (Vec::new(), Vec::new());
        for _ in 0..TURNS {
            let [one, two] = [1, 2].map(|threads| on_threads(threads, || timed(task)));
            let ((one, first), (two, second)) = (one?, two?);
            ensure!(first == second, "{what} gives {first} on one thread and {second} on two");
            ones.push(one);
            twos.push(two);
        }
        let gains = Vec::from_iter(ones.iter().zip(&twos).map(|(one, two)| one / two));
        let spread = Cell::spread(gains.iter().copied());
        row!(table; work, graph, what, Seconds(median(ones)), Seconds(median(twos)), Ratio(median(gains)), spread);
        Ok(())
    };
    for (name, queries) in QUERIES {
        let set = suite.data_set(name)?;
        for (work, template) in queries {
            let query = set.fill(template);
            compare(work, &set.name, &format!("`{query}`"), &|| {
                count_of(&Planner::new(&set.graph), &query)
            })?;
        }
        let options = if name == "advogato" {
            IndexOptions::Cpq(Default::default())
        } else {
            IndexOptions::Rlc(Default::default())
        };
        let build = || Ok(Index::build(&set.graph, &options, &Budget::unlimited())?.bytes() as u64);
        compare("build", &set.name, options.engine().name(), &build)?;
    }
    Ok([table].into())
}

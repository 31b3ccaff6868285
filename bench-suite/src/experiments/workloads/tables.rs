//! The means of the measurements. Every query weighs alike in its class, and every class in the whole.

use super::Measurement;
use crate::report::Cell::{self, Ratio, Seconds};
use crate::report::{Table, row};
use crate::timing::{TURNS, geometric_mean, median};

/// So many of the lowest ratios are listed.
const WORST: usize = 6;

impl Measurement {
    /// The best peer's median time, and ours.
    fn times(&self) -> Option<[f64; 2]> {
        self.contest
            .as_ref()
            .map(|contest| [&contest.theirs, &contest.ours].map(|all| median(all.clone())))
    }

    fn ratio(&self) -> Option<f64> {
        self.times().map(|[theirs, ours]| theirs / ours)
    }

    fn ratio_in(&self, turn: usize) -> Option<f64> {
        self.contest.as_ref().map(|contest| contest.theirs[turn] / contest.ours[turn])
    }
}

type Class<'m> = Vec<&'m Measurement>;

fn mean(classes: &[Class<'_>], ratio: impl Fn(&Measurement) -> Option<f64>) -> Option<f64> {
    let of_class = |class: &Class<'_>| geometric_mean(class.iter().filter_map(|one| ratio(one)));
    geometric_mean(classes.iter().filter_map(of_class))
}

pub(super) fn of(all: &[Measurement]) -> Vec<Table> {
    let mut sorted = Vec::from_iter(all);
    sorted.sort_by_key(|one| &one.class);
    let classes = Vec::from_iter(sorted.chunk_by(|a, b| a.class == b.class).map(<[_]>::to_vec));
    let groups = classes.chunks(1).map(|class| (&class[0][0].class[..], class));
    let groups = Vec::from_iter(groups.chain([("all, weighed alike", &classes[..])]));

    let caption = "A ratio is the geometric mean of the best peer's median time over ours, both from Python and with no index. Its spread is from the lowest to the highest that one turn alone gives. Times are totals.";
    let columns = [
        "class",
        "queries",
        "ratio",
        "spread",
        "lowest query",
        "slower",
        "best peer",
        "Pathlace",
        "from Rust",
    ];
    let mut by_class =
        Table::new("By class", caption, &columns).charting(&["ratio", "lowest query"]);
    for &(name, classes) in &groups {
        let members = || classes.iter().flatten();
        let total = |time: fn(&Measurement) -> Option<f64>| {
            members().map(|one| time(one)).sum::<Option<f64>>().map(Seconds)
        };
        let ratios = || members().filter_map(|one| one.ratio());
        let turns = (0..TURNS).filter_map(|turn| mean(classes, |one| one.ratio_in(turn)));
        let slower = ratios().next().map(|_| ratios().filter(|&ratio| ratio < 1.0).count().into());
        row!(by_class; name, members().count(), mean(classes, Measurement::ratio).map(Ratio), Cell::spread(turns),
            ratios().reduce(f64::min).map(Ratio), slower, total(|one| Some(one.times()?[0])), total(|one| Some(one.times()?[1])), total(|one| Some(one.from_rust)));
    }
    sorted.retain(|one| one.ratio().is_some());
    if sorted.is_empty() {
        return vec![by_class];
    }

    let mut graphs = Vec::from_iter(all.iter().map(|one| &one.graph[..]));
    graphs.dedup();
    let columns = [&["class"], &graphs[..]].concat();
    let mut by_graph = Table::new("By graph", "The same ratios, for each graph alone.", &columns)
        .charting(&graphs);
    for &(name, classes) in &groups {
        let on = |graph: &&str| {
            mean(classes, |one| one.ratio().filter(|_| one.graph == *graph)).map(Ratio).into()
        };
        by_graph.rows.push([name.into()].into_iter().chain(graphs.iter().map(on)).collect());
    }
    sorted.sort_by(|a, b| a.ratio().partial_cmp(&b.ratio()).expect("times are numbers"));
    vec![by_class, by_graph, each_query("Where we do worst", sorted.into_iter().take(WORST))]
}

pub(super) fn each_query<'m>(
    title: &str,
    measurements: impl Iterator<Item = &'m Measurement>,
) -> Table {
    let columns = ["graph", "query", "best peer", "its time", "Pathlace", "ratio"];
    let mut table = Table::new(title, "Long queries are cut.", &columns);
    for one in measurements {
        let (peer, times) =
            (one.contest.as_ref().map(|contest| contest.peer.clone().into()), one.times());
        row!(table; &*one.graph, format!("`{:.70}`", one.query), peer, times.map(|[theirs, _]| Seconds(theirs)),
            Seconds(times.map_or(one.from_rust, |[_, ours]| ours)), one.ratio().map(Ratio));
    }
    table
}

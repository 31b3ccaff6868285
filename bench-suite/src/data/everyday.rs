//! Graphs of everyday shapes, on which a plain method for some simple question is quadratic or worse.
//!
//! Each takes its size in tenths, and has about a million edges at ten.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Named edges, as the lines of a TSV file.
#[derive(Default)]
pub(crate) struct Lines(pub(crate) String);

macro_rules! edge {
    ($lines:expr; $source:literal $label:ident $target:literal) => {
        $lines.0 += &format!(
            "{}\t{}\t{}\n",
            format_args!($source),
            stringify!($label),
            format_args!($target)
        )
    };
}

fn start(seed: u64) -> (Lines, Pcg64Mcg) {
    (Lines::default(), Pcg64Mcg::seed_from_u64(seed))
}

pub(crate) fn chain(tenths: u32) -> Lines {
    let mut lines = Lines::default();
    (0..100_000 * tenths).zip(1..).for_each(|(from, to)| edge!(lines; "n{from}" e "n{to}"));
    lines
}

/// Each of its six diamonds a tenth doubles the paths from `top` to `bottom`.
pub(crate) fn diamonds(tenths: u32) -> Lines {
    let (mut lines, last) = (Lines::default(), 6 * tenths);
    for (from, to) in (0..last).zip(1..) {
        for side in ["a", "b"] {
            edge!(lines; "d{from}" e "{side}{from}");
            edge!(lines; "{side}{from}" e "d{to}");
        }
    }
    edge!(lines; "top" e "d0");
    edge!(lines; "d{last}" e "bottom");
    lines
}

/// The steps along one side of a [`grid`].
pub(crate) fn grid_steps(tenths: u32) -> u32 {
    (90 * tenths).isqrt() - 1
}

/// A square, with `top` and `bottom` joined to opposite corners.
pub(crate) fn grid(tenths: u32) -> Lines {
    let (mut lines, last) = (Lines::default(), grid_steps(tenths));
    for (from, to) in (0..last).zip(1..) {
        for line in 0..=last {
            edge!(lines; "g{line}_{from}" e "g{line}_{to}");
            edge!(lines; "g{from}_{line}" e "g{to}_{line}");
        }
    }
    edge!(lines; "top" e "g0_0");
    edge!(lines; "g{last}_{last}" e "bottom");
    lines
}

/// Each follows five, and the early are followed most.
pub(crate) fn followers(tenths: u32) -> Lines {
    let ((mut lines, mut rng), people) = (start(1), 20_000 * tenths);
    for from in (0..people).flat_map(|person| [person; 5]) {
        let to = (f64::from(people) * rng.random::<f64>().powi(2)) as u32;
        edge!(lines; "v{from}" e "v{to}");
    }
    lines
}

/// Classes with one or two superclasses under the root `c0`, instances, and some disjoint pairs.
pub(crate) fn ontology(tenths: u32) -> Lines {
    let ((mut lines, mut rng), classes) = (start(2), 50_000 * tenths);
    for class in 1..classes {
        for share in [4, 8].into_iter().take(if rng.random_bool(0.2) { 2 } else { 1 }) {
            let above = rng.random_range(class / share..=class / 2);
            edge!(lines; "c{class}" sub "c{above}");
        }
        let kind = rng.random_range(0..classes);
        edge!(lines; "i{class}" type "c{kind}");
    }
    for _ in 0..classes / 100 {
        let [one, other] = [(); 2].map(|()| rng.random_range(1..classes / 10));
        edge!(lines; "c{one}" disjoint "c{other}");
    }
    lines
}

/// How far back a package of [`packages`] may depend.
pub(crate) const REACH: u32 = 200;

/// Each package depends on five recent ones, so the graph is deep and has no cycle.
pub(crate) fn packages(tenths: u32) -> Lines {
    let (mut lines, mut rng) = start(3);
    for package in (1..20_000 * tenths).flat_map(|package| [package; 5]) {
        let needed = rng.random_range(package.saturating_sub(REACH)..package);
        edge!(lines; "p{package}" dep "p{needed}");
    }
    lines
}

/// The same, but the last two depend on each other.
pub(crate) fn packages_with_a_cycle(tenths: u32) -> Lines {
    let (mut lines, [one, other]) = (packages(tenths), [1, 2].map(|back| 20_000 * tenths - back));
    edge!(lines; "p{one}" dep "p{other}");
    edge!(lines; "p{other}" dep "p{one}");
    lines
}

/// Users in nested groups, which administer hosts that other users are logged in to.
pub(crate) fn directory(tenths: u32) -> Lines {
    let ((mut lines, mut rng), users) = (start(4), 2_000 * tenths);
    let (groups, hosts) = (users / 5, users / 2);
    for user in 0..users {
        edge!(lines; "u{user}" is "user");
        for group in [(); 3].map(|()| rng.random_range(0..groups)) {
            edge!(lines; "u{user}" member "g{group}");
        }
    }
    for group in 1..groups {
        if let Some(outer) = rng.random_bool(0.7).then(|| rng.random_range(0..group)) {
            edge!(lines; "g{group}" member "g{outer}");
        }
        for host in [(); 3].map(|()| rng.random_range(0..hosts)) {
            edge!(lines; "g{group}" admin "h{host}");
        }
    }
    (5..groups).step_by(1_000).for_each(|group| edge!(lines; "g{group}" is "top"));
    for host in 0..hosts {
        if let Some(user) = rng.random_bool(0.6).then(|| rng.random_range(0..users)) {
            edge!(lines; "h{host}" login "u{user}");
        }
    }
    lines
}

/// Documents in nested folders, which groups may view and some users are banned from. Everybody may
/// view the root.
pub(crate) fn permissions(tenths: u32) -> Lines {
    let ((mut lines, mut rng), documents) = (start(5), 100_000 * tenths);
    let (folders, users, groups) = (documents / 10, documents / 10, documents / 100);
    for document in 0..documents {
        let folder = rng.random_range(0..folders);
        edge!(lines; "doc{document}" parent "f{folder}");
    }
    for folder in 1..folders {
        let outer = rng.random_range(0..folder);
        edge!(lines; "f{folder}" parent "f{outer}");
    }
    for user in 0..users {
        let group = rng.random_range(0..groups);
        edge!(lines; "u{user}" member "g{group}");
    }
    for group in 1..groups {
        let [outer, viewed, user, barred] =
            [group, folders, users, folders].map(|end| rng.random_range(0..end));
        edge!(lines; "g{group}" member "g{outer}");
        edge!(lines; "g{group}" viewer "f{viewed}");
        edge!(lines; "u{user}" banned "f{barred}");
    }
    edge!(lines; "g0" viewer "f0");
    edge!(lines; "u1" banned "f3");
    lines
}

/// Records with a key each. One in ten also has the key `junk`.
pub(crate) fn keys(tenths: u32) -> Lines {
    let ((mut lines, mut rng), records) = (start(6), 100_000 * tenths);
    for record in 0..records {
        let key = rng.random_range(0..records);
        edge!(lines; "r{record}" key "k{key}");
    }
    (0..records).step_by(10).for_each(|record| edge!(lines; "r{record}" key "junk"));
    lines
}

/// A tree of taxa with ranks, and ten accessions a taxon, of which a few taxa have most.
pub(crate) fn taxonomy(tenths: u32) -> Lines {
    let ((mut lines, mut rng), taxa) = (start(7), 10_000 * tenths);
    for taxon in 2..=taxa {
        let above = rng.random_range((taxon / 8).max(1)..=taxon / 2);
        let rank = match taxa / taxon {
            0..8 => "species",
            8..32 => "genus",
            32..128 => "family",
            _ => "clade",
        };
        edge!(lines; "taxon:{taxon}" parent "taxon:{above}");
        edge!(lines; "taxon:{taxon}" rank "{rank}");
    }
    for accession in 0..10 * taxa {
        let taxon = taxa - (f64::from(taxa) * rng.random::<f64>().powi(4)) as u32;
        edge!(lines; "a{accession}" organism "taxon:{taxon}");
    }
    lines
}

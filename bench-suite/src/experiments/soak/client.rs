//! The requests of a soak, on a graph whose answers follow from arithmetic.
//!
//! The graph is a binary tree, where vertex `n` has the `parent` `n / 2`, and a ring of the same vertices. Each
//! client also has a ball, which every update moves to a new place. So a state in which some ball is in two
//! places or in none is a torn one.

use std::io::Read;
use std::time::Duration;

use anyhow::{Result, ensure};
use pathlace::{Budget, Edits, Error, Graph, Handle};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::http::{Client, Served};

pub(super) const CLIENTS: usize = 8;
const LEVELS: u32 = 17;
const VERTICES: u64 = (1 << LEVELS) - 1;

const RUNAWAY: &str = "SELECT (SUM(STRLEN(STR(?a)) + STRLEN(STR(?b))) AS ?n) { ?a :next+ ?b }";
const ENDLESS: &str = "SELECT * { ?a :next+ ?b }";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Short,
    Long,
    Closure,
    Balls,
    Mistake,
    Update,
    UpdateFromOutside,
    Timeout,
    Dropped,
}

/// Each with its share of a thousand requests.
pub(super) const KINDS: [(Kind, u32, &str); 9] = [
    (Kind::Short, 760, "short queries, in both languages"),
    (Kind::Long, 20, "answers of up to 131,071 rows"),
    (Kind::Closure, 5, "counts of a closure"),
    (Kind::Balls, 140, "queries on what updates change"),
    (Kind::Mistake, 30, "syntax errors"),
    (Kind::Update, 30, "updates"),
    (Kind::UpdateFromOutside, 5, "updates by another process"),
    (Kind::Timeout, 5, "time-outs"),
    (Kind::Dropped, 5, "dropped connections"),
];

pub(super) fn graph() -> Result<Graph> {
    let tree = (2..=VERTICES).map(|n| [format!("v{n}"), "parent".into(), format!("v{}", n / 2)]);
    let ring =
        (1..=VERTICES).map(|n| [format!("v{n}"), "next".into(), format!("v{}", n % VERTICES + 1)]);
    let balls = (0..CLIENTS)
        .map(|client| [format!("ball{client}"), "at".into(), format!("place{client}_0")]);
    let edges = Vec::from_iter(tree.chain(ring).chain(balls));
    Ok(Graph::from_triples(
        edges.iter().map(|[source, label, target]| (&**source, &**label, &**target)),
    )?)
}

pub(super) struct Player<'s> {
    number: usize,
    served: &'s Served,
    client: Client,
    /// On the server's store.
    outside: &'s Handle,
    random: Pcg64,
    moves: u64,
}

impl<'s> Player<'s> {
    pub(super) fn new(number: usize, served: &'s Served, outside: &'s Handle) -> Self {
        let (client, random) =
            (served.client(Duration::from_secs(120)), Pcg64::seed_from_u64(number as u64));
        Self { number, served, client, outside, random, moves: 0 }
    }

    /// Makes a random request, checks its answer, and gives its place among the [`KINDS`].
    pub(super) fn play(&mut self) -> Result<usize> {
        let mut lot: u32 = self.random.random_range(0..1000);
        let place = KINDS
            .iter()
            .position(|&(_, share, _)| lot.checked_sub(share).map(|left| lot = left).is_none());
        let place = place.expect("the shares add up");
        match KINDS[place].0 {
            Kind::Short => self.ancestors()?,
            Kind::Long => self.descendants()?,
            Kind::Closure => {
                let pairs: u64 = (1..=VERTICES).map(|n| u64::from(n.ilog2())).sum();
                self.expect("/query?output=tsv", "COUNT parent+", [pairs.to_string()])?;
            }
            Kind::Balls => {
                self.expect(
                    "/query?output=tsv",
                    "SELECT ?ball COUNT(?place) { ?ball at ?place }",
                    (0..CLIENTS).map(|one| format!("ball{one}\t1")),
                )?;
            }
            Kind::Mistake => self.refused("/sparql", "SELECT * { ?x }", &[400])?,
            Kind::Update => self.move_ball(false)?,
            Kind::UpdateFromOutside => self.move_ball(true)?,
            Kind::Timeout => {
                let path = format!("/sparql?timeout={}", self.random.random_range(0.001..0.3));
                self.refused(&path, RUNAWAY, &[503, 504])?;
            }
            Kind::Dropped => self.leave()?,
        }
        Ok(place)
    }

    fn ancestors(&mut self) -> Result<()> {
        let vertex = self.random.random_range(1..=VERTICES);
        let above = (1..=vertex.ilog2()).map(|levels| vertex >> levels);
        match self.random.random() {
            true => self.expect(
                "/query?output=tsv",
                &format!("v{vertex} parent+ ?x"),
                above.map(|n| format!("v{n}")),
            ),
            false => self.expect(
                "/sparql",
                &format!("SELECT ?x {{ :v{vertex} :parent+ ?x }}"),
                above.map(|n| format!("<pathlace:v{n}>")),
            ),
        }
    }

    fn descendants(&mut self) -> Result<()> {
        let vertex: u64 = self.random.random_range(1..128);
        let below = (0..LEVELS - vertex.ilog2())
            .flat_map(|levels| vertex << levels..(vertex + 1) << levels);
        self.expect(
            "/sparql",
            &format!("SELECT ?x {{ ?x :parent* :v{vertex} }}"),
            below.map(|n| format!("<pathlace:v{n}>")),
        )
    }

    /// The query that follows must see it.
    fn move_ball(&mut self, is_from_outside: bool) -> Result<()> {
        let ball = format!("ball{}", self.number);
        let [old, new] =
            [self.moves, self.moves + 1].map(|moves| format!("place{}_{moves}", self.number));
        self.moves += 1;
        if is_from_outside {
            let mut edits = Edits::new();
            edits.delete_edge(&ball, "at", &old).insert_edge(&ball, "at", &new);
            while let Err(error) = self.outside.update(&edits, &Budget::unlimited()) {
                ensure!(matches!(error, Error::Busy(_)), error);
                std::thread::sleep(Duration::from_millis(1));
            }
        } else {
            let update =
                format!("DELETE WHERE {{ :{ball} :at ?x }}; INSERT DATA {{ :{ball} :at :{new} }}");
            let (status, body) = self.client.post("/update", ("update", &update))?;
            ensure!(status == 200, "{update} gives {status}: {}", String::from_utf8_lossy(body));
        }
        self.expect("/query?output=tsv", &format!("{ball} at ?x"), [new])
    }

    /// Before any row, or in the middle of an answer.
    fn leave(&mut self) -> Result<()> {
        let is_reading = self.random.random();
        let stream = self.served.send("/sparql", if is_reading { ENDLESS } else { RUNAWAY })?;
        stream.set_read_timeout(Some(Duration::from_millis(self.random.random_range(1..300))))?;
        let _ = stream.take(self.random.random_range(1..1 << 20)).read_to_end(&mut Vec::new());
        Ok(())
    }

    fn expect(
        &mut self,
        path: &str,
        query: &str,
        rows: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        let (status, body) = self.client.post(path, ("query", query))?;
        let (mut found, mut rows) =
            (Vec::from_iter(std::str::from_utf8(body)?.lines().skip(1)), Vec::from_iter(rows));
        found.sort_unstable();
        rows.sort_unstable();
        ensure!(
            status == 200 && found == rows,
            "{query} gives {status}: {:.300}",
            String::from_utf8_lossy(body)
        );
        Ok(())
    }

    fn refused(&mut self, path: &str, query: &str, statuses: &[u16]) -> Result<()> {
        let (status, _) = self.client.post(path, ("query", query))?;
        ensure!(statuses.contains(&status), "{query} gives {status}");
        Ok(())
    }
}

//! Edited and saved graphs.

use std::collections::BTreeSet;
use std::fs;

use pathlace_graph_core::generate::{Generator, Labels};
use pathlace_graph_core::storage::{self, Error, Format, Part, Reader, Verify, guard};
use pathlace_graph_core::{Direction, Edits, Flat, Graph};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Triple = (String, String, String);

fn triples(graph: &Graph) -> BTreeSet<Triple> {
    let name = |vertex| graph.vertex_name(vertex).to_owned();
    let all = BTreeSet::from_iter(
        graph
            .edges()
            .map(|e| (name(e.source), graph.label_name(e.label).to_owned(), name(e.target))),
    );
    assert!(
        graph
            .edges()
            .all(|e| graph.neighbours(e.target, e.label, Direction::Backward).contains(&e.source))
    );
    all
}

fn some_triples(most: usize) -> impl Strategy<Value = Vec<Triple>> {
    prop::collection::vec(("[a-p]", "[xxxxxy]|[A-C]", "[a-d]"), 0..most)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 200, failure_persistence: None, ..Default::default() })]

    #[test]
    fn edits_give_what_a_fresh_build_gives(first in some_triples(30), rounds in prop::collection::vec((any::<u32>(), some_triples(6)), 1..4)) {
        let mut graph = Graph::from_triples(first).unwrap();
        graph.fingerprint();
        for (doomed, inserted) in &rounds {
            let (old, mut edits) = (triples(&graph), Edits::new());
            let deleted = Vec::from_iter(old.iter().enumerate().filter(|(at, _)| doomed >> (at % 32) & 1 == 1).map(|edge| edge.1));
            deleted.iter().for_each(|(s, l, t)| { edits.delete_edge(s, l, t); });
            inserted.iter().for_each(|(s, l, t)| { edits.insert_edge(s, l, t); });
            let changes = graph.edit(edits.delete_edge("a", "none", "a")).unwrap();
            let fresh = Graph::from_triples(old.iter().filter(|edge| !deleted.contains(edge)).chain(inserted).cloned()).unwrap();
            let (after, new) = (changes.after(), triples(&fresh));
            assert_eq!(triples(after), new);
            assert_eq!((after.vertex_count(), after.vertices().count(), after.label_count()), (fresh.vertex_count(), fresh.vertex_count(), fresh.label_count()));
            assert_eq!((changes.added().len(), changes.removed().len(), changes.not_found()), (new.difference(&old).count(), old.difference(&new).count(), 1));
            for vertex in graph.vertices() {
                let name = graph.vertex_name(vertex);
                assert_eq!(after.vertex(name), fresh.vertex(name).map(|_| vertex));
            }
            assert_eq!(after.fingerprint() == graph.fingerprint(), old == new);
            graph = after.clone();
        }
    }
}

#[test]
fn vertices_are_inserted_and_deleted_and_edges_relabelled() {
    let graph = Graph::from_triples([("a", "p", "b"), ("b", "p", "c"), ("c", "p", "d")]).unwrap();
    let mut edits = Edits::new();
    edits
        .delete_vertex("b")
        .insert_vertex("z")
        .relabel_edge("c", "p", "d", "q")
        .relabel_edge("d", "p", "c", "r");
    let after = graph.edit(&edits).unwrap().after().clone();
    assert!(after.vertices().map(|vertex| after.vertex_name(vertex)).eq(["c", "d", "z"]));
    assert!(after.labels().map(|label| after.label_name(label)).eq(["q"]));
}

#[test]
fn damage_is_found_on_loading_or_on_use_and_no_sooner() {
    let graph = Generator::rmat(12, 30_000).labels(40, Labels::Zipf(1.5)).build().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (file, copy) = (folder.path().join("graph"), folder.path().join("copy"));
    graph.save(&file).unwrap();
    let loaded = Graph::load(&file, Verify::OnUse).unwrap();
    assert_eq!((triples(&loaded), loaded.fingerprint()), (triples(&graph), graph.fingerprint()));

    let (bytes, mut unnoticed) = (fs::read(&file).unwrap(), 0);
    for at in (0..bytes.len()).step_by(9973).chain([9, bytes.len() - 1, bytes.len() - 30]) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 4;
        fs::write(&copy, damaged).unwrap();
        assert!(matches!(Graph::load(&copy, Verify::Now), Err(Error::Damaged(_))), "byte {at}");
        let row = |graph: &Graph| {
            graph.neighbours(graph.vertex("v9").unwrap(), 0, Direction::Forward).to_vec()
        };
        if let Ok(found) = guard(|| Graph::load(&copy, Verify::OnUse).map(|graph| row(&graph))) {
            assert_eq!(found, row(&graph));
            unnoticed += 1;
        }
        fs::write(&copy, &bytes[..at]).unwrap();
        assert!(Graph::load(&copy, Verify::OnUse).is_err(), "cut at {at}");
    }
    assert!(unnoticed > bytes.len() / 9973 / 2, "a small query reads little");
}

#[test]
fn verifying_ahead_neither_reports_nor_passes_damage() {
    let folder = tempfile::tempdir().unwrap();
    let (file, format) = (folder.path().join("file"), Format::new("numbers"));
    format.save(&file, 1, &Flat::from_iter(0..100_000u32)).unwrap();
    let mut bytes = fs::read(&file).unwrap();
    bytes[4 * 90_000] ^= 1;
    fs::write(&file, bytes).unwrap();
    let numbers = Flat::<u32>::read(&mut format.open(&file, Verify::OnUse).unwrap()).unwrap();
    let are_right = |mut places: std::ops::Range<usize>| {
        guard(|| Ok::<_, Error>(places.all(|place| numbers[place] == place as u32)))
    };
    assert!(are_right(0..80_000).unwrap());
    assert!(matches!(are_right(80_000..100_000), Err(Error::Damaged(_))));
}

#[test]
fn each_kind_of_file_has_versions_of_its_own() {
    let folder = tempfile::tempdir().unwrap();
    let (file, earlier) = (folder.path().join("file"), Format::new("table"));
    let later = earlier.up_to(3);
    for version in 1..=3 {
        later.save(&file, version, &7u32).unwrap();
        let mut reader = later.open(&file, Verify::Now).unwrap();
        assert_eq!((reader.version(), u32::read(&mut reader).unwrap()), (version, 7));
        assert_eq!(storage::version_of(&file).unwrap(), version);
        for opened in [earlier.open(&file, Verify::Now), Reader::open(&file, "table", Verify::Now)]
        {
            match opened {
                Ok(_) => assert_eq!(version, 1),
                Err(error) => assert!(matches!(error, Error::Newer { found: 2.., .. }), "{error}"),
            }
        }
    }
}

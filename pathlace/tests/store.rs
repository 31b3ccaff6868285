//! Stores: their commands, and that nothing is lost or misread whatever happens to them.

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Instant;

use common::{PEOPLE, Sandbox, files, ring, sorted_lines};
use pathlace::graph::storage::{self, Part, Reader, Verify};
use pathlace::{Answer, Budget, Database, Edits, Engine, Error, StoreWriter};

/// One query for each index, and two that read the graph.
const QUERIES: [&str; 5] = [
    "COUNT (knows/knows)&^knows",
    "ada knows+ sue",
    "ada _*/likes/_*/knows/_* ada",
    "COUNT ?x id ?y",
    "joe likes ?x",
];

fn indexed(sandbox: &Sandbox, file: &str) {
    sandbox.run(&format!("import {file} --into store")).ok();
    for kind in ["cpq", "rlc", "bitpath"] {
        sandbox.run(&format!("index add store {kind}")).ok();
    }
}

fn answers(database: &Database) -> Result<Vec<Answer>, Error> {
    QUERIES.iter().map(|query| database.answer(query)).collect()
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stores").join(name)
}

#[test]
fn a_store_of_version_1_opens_with_every_index() {
    let database = Database::check(fixture("version-1")).unwrap();
    let row = Answer::Rows { columns: vec!["x".into()], rows: vec![vec!["tim".into()]] };
    assert_eq!(
        answers(&database).unwrap(),
        [Answer::Count(3), Answer::Truth(true), Answer::Truth(true), Answer::Count(24), row]
    );
    let engines = QUERIES.map(|query| {
        database.planner().plan(&query.parse().unwrap(), &Budget::unlimited()).unwrap().engines()
    });
    assert_eq!(engines[..3].concat(), [Engine::Cpq, Engine::Rlc, Engine::BitPath]);
    assert_eq!(database.answer("COUNT _").unwrap(), Answer::Count(24));
}

#[test]
fn a_store_of_version_2_opens_with_its_set_of_labels() {
    let database = Database::check(fixture("version-2")).unwrap();
    let query = "ada (knows|likes)+ tim";
    let plan =
        database.planner().plan(&query.parse().unwrap(), &Budget::unlimited()).unwrap().engines();
    assert_eq!((plan, database.answer(query).unwrap()), (vec![Engine::Rlc], Answer::Truth(true)));
}

#[test]
fn a_store_of_version_2_opens_with_its_properties() {
    let store = fixture("version-2-properties");
    let query = r#"COUNT ?x (_+ WHERE km < 50 AND departs >= PREVIOUS arrives)/[WHERE county = "South"] ?y"#;
    assert_eq!(Database::check(store).unwrap().answer(query).unwrap(), Answer::Count(4));
}

#[test]
fn a_store_of_version_3_opens_with_its_patches_log_properties_and_indexes() {
    let database = Database::check(fixture("version-3")).unwrap();
    let count = |query: &str| database.answer(&format!("COUNT {query}")).unwrap();
    let queries =
        ["_", "(paid WHERE amount > 5)", r#"(paid WHERE note < "m")"#, r#"[WHERE city = "Oslo"]"#];
    assert_eq!(queries.map(count), [6, 2, 2, 2].map(Answer::Count));
    let lags = database.indexes().iter().map(|index| index.changed_labels().join(" "));
    assert!(lags.eq(["paid owes"; 3]));
    let plan = database
        .planner()
        .plan(&"ada knows+ sue".parse().unwrap(), &Budget::unlimited())
        .unwrap()
        .engines();
    assert_eq!((plan, count("knows+")), (vec![Engine::Rlc], Answer::Count(9)));
}

#[test]
fn stores_of_every_version_are_updated_and_compacted() {
    for version in ["version-1", "version-2", "version-2-properties", "version-3"] {
        let sandbox = Sandbox::new();
        sandbox.copy_store(&fixture(version), "store");
        let contents = || {
            let text = ["--properties", "--vertex-table"]
                .map(|flag| sandbox.run(&format!("export store {flag}")).ok());
            Vec::from_iter(text.iter().flat_map(|text| text.lines().map(str::to_owned)))
        };
        let (before, indexes) = (contents(), sandbox.run("index list store").ok().lines().count());
        sandbox.write("new.tsv", "source\tlabel\ttarget\nnew\tknows\tnewer\n");
        sandbox.run("update store --insert new.tsv").ok();
        let updated = contents();
        assert!(
            updated.len() == before.len() + 3 && before.iter().all(|line| updated.contains(line))
        );
        sandbox.run("compact store").ok();
        assert_eq!(sorted_lines(&contents().join("\n")), sorted_lines(&updated.join("\n")));
        assert_eq!(Database::check(sandbox.path("store")).unwrap().indexes().len(), indexes);
    }
}

#[test]
fn an_undirected_edge_stays_one_edge_through_updates() {
    let sandbox = Sandbox::new();
    let header = "Source,Target,Type\n";
    sandbox.write("g.csv", format!("{header}a,b,Undirected\nb,c,Undirected\nx,y,Directed\n"));
    sandbox.write("more.csv", format!("{header}c,a,Undirected\ny,x,Directed\n"));
    let cycles = || sandbox.run("query store 'COUNT CYCLES edge+'").ok();
    sandbox.run("import g.csv --into store").ok();
    assert_eq!(cycles(), "count\n0\n");
    sandbox.run("update store --insert more.csv").ok();
    assert_eq!(cycles(), "count\n2\n");
    sandbox.run("compact store").ok();
    assert_eq!(cycles(), "count\n2\n");
}

#[test]
fn a_store_has_the_least_version_that_holds_its_files() {
    let sandbox = Sandbox::new();
    sandbox.copy_store(&fixture("version-1"), "store");
    let version = || storage::version_of(&sandbox.path("store").join("manifest")).unwrap();
    assert!(sandbox.run("index add store rlc --kernel knows|likes").ok().contains("knows|likes"));
    assert_eq!(version(), 2);
    sandbox.run("index add store rlc --kernel knows").ok();
    assert_eq!(version(), 1);
    sandbox.write("new.tsv", "tim\tlikes\tzoe\n");
    sandbox.run("update store --insert new.tsv").ok();
    assert_eq!(version(), 3);
}

#[test]
fn an_update_answers_as_a_fresh_import_does() {
    let sandbox = Sandbox::new();
    indexed(&sandbox, "people.tsv");
    sandbox.write("gone.tsv", "sue\tlikes\tjoe\njoe\tlikes\ttim\nada\tlikes\tnobody\n");
    sandbox.write("new.tsv", "tim\tlikes\tzoe\nzoe\tknows\tada\n");
    sandbox.write(
        "fresh.tsv",
        PEOPLE.replace("sue\tlikes\tjoe\njoe\tlikes\ttim\n", "tim\tlikes\tzoe\nzoe\tknows\tada\n"),
    );
    sandbox.write("queries", QUERIES.join("\n"));
    assert!(
        sandbox
            .run("update store --delete gone.tsv --insert new.tsv")
            .ok()
            .starts_with("2 added, 2 removed, 1 not found")
    );
    assert_eq!(
        sandbox.run("query store -f queries").ok(),
        sandbox.run("query fresh.tsv -f queries").ok()
    );
    assert_eq!(
        sorted_lines(&sandbox.run("export store").ok()),
        sorted_lines(&sandbox.run("export fresh.tsv").ok())
    );
    sandbox.run("index drop store rlc").ok();
    assert_eq!(sandbox.run("index list store").ok().lines().count(), 2);
    assert_eq!(
        files(&sandbox.path("store")),
        [
            "bitpath-4.pathlace",
            "cpq-2.pathlace",
            "graph-1.pathlace",
            "lock",
            "log-5.pathlace",
            "manifest"
        ]
    );
}

#[test]
fn an_update_is_read_as_the_import_was() {
    let sandbox = Sandbox::new();
    let after = |import: &str, update: &str| {
        sandbox.run(&format!("import {import} --into store --replace")).ok();
        sandbox.run(&format!("update store {update}")).ok();
        sandbox.run("export store").ok().replace('"', "")
    };
    sandbox.write("label-last.csv", "a,b,p\nb,c,p\nc,a,p\n");
    sandbox.write("one.csv", "a,z,q\n");
    assert!(after("label-last.csv", "--insert one.csv").contains("a,q,z"));
    sandbox.write("usual.csv", "a,p,z\n");
    assert!(after("label-last.csv", "--insert usual.csv").contains("a,p,z"));

    sandbox.write("knows.csv", "source,target\na,b\n");
    sandbox.write("likes.csv", "source,target\nb,c\n");
    assert_eq!(
        after("knows.csv likes.csv", "--delete knows.csv"),
        "source,label,target\nb,likes,c\n"
    );
    assert_eq!(after("usual.csv --undirected", "--delete usual.csv"), "source,label,target\n");
}

#[test]
fn refusals() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.tsv", "a\tp\tb\nc\tp\t\n");
    sandbox.write("rdf.nt", "<e:a> <e:p> <e:b> .\n");
    sandbox.run("import bad.tsv --into store").fails(1, "line 2");
    assert!(!sandbox.path("store").exists());
    sandbox.run("import people.tsv --into .").fails(1, "--replace");
    sandbox.run("query . p").fails(1, "not a store");
    sandbox.run("import people.tsv --into store").ok();
    sandbox.run("import rdf.nt --into store").fails(1, "not empty");
    sandbox.run("import bad.tsv --into store --replace").fails(1, "line 2");
    sandbox.run("update store --insert rdf.nt").fails(1, "RDF");
    sandbox.run("index add store cpq --interest knos/likes").fails(1, "`knows`");
    sandbox.run("index add store cpq --k 9").fails(2, "k must be");
    sandbox.run("index drop store cpq").fails(1, "no cpq index");
    let writer = StoreWriter::open(sandbox.path("store")).unwrap();
    sandbox.run("index add store rlc").fails(1, "another writer");
    assert_eq!(sandbox.run("query store 'COUNT _'").ok(), "count\n5\n");
    drop(writer);
    sandbox.run("import rdf.nt --into store --replace").ok();
    assert_eq!(sandbox.run("export store").ok(), "<e:a> <e:p> <e:b> .\n");
}

#[test]
fn files_without_labels_lone_vertices_and_advice() {
    let sandbox = Sandbox::new();
    sandbox.write("follows.txt", "1 2\n2 3\n");
    sandbox.write("alone.sif", "9\n");
    sandbox.write("queries", "1 follows+ 3\n");
    sandbox.run("import follows.txt alone.sif --into store").ok();
    assert!(sandbox.run("export store").err.contains("1 vertex"));
    assert!(
        sandbox
            .run("index advise store --file queries --apply")
            .ok()
            .contains("pathlace index add store rlc --kernel=follows")
    );
    assert!(sandbox.run("query store -f queries --stats").err.contains("engines: rlc"));
}

#[test]
fn damage_to_any_file_is_an_error_and_never_a_wrong_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("graph.tsv", PEOPLE.to_owned() + &ring(700));
    indexed(&sandbox, "graph.tsv");
    let store = sandbox.path("store");
    let expected = answers(&Database::open(&store).unwrap()).unwrap();
    for file in files(&store).iter().filter(|name| *name != "lock").map(|name| store.join(name)) {
        let sound = fs::read(&file).unwrap();
        for at in (0..24)
            .chain((24..sound.len()).step_by(sound.len() / 23))
            .chain(sound.len() - 24..sound.len())
        {
            let mut flipped = sound.clone();
            flipped[at] ^= 1 << (at % 8);
            for damaged in [&flipped[..], &sound[..at]] {
                fs::write(&file, damaged).unwrap();
                assert!(
                    Database::check(&store).unwrap_err().to_string().contains("damaged"),
                    "{file:?} at {at}"
                );
                match Database::open(&store).and_then(|database| answers(&database)) {
                    Ok(found) => assert_eq!(found, expected),
                    Err(error) => assert!(error.to_string().contains("damaged"), "{error}"),
                }
            }
        }
        fs::write(&file, sound).unwrap();
    }
    fs::write(store.join("rlc-3.pathlace"), "rubbish").unwrap();
    sandbox.run("check store").fails(1, "rlc-3.pathlace is damaged");
    sandbox.run("index drop store rlc").ok();
    sandbox.run("check store").ok();
}

#[test]
fn an_answer_that_meets_a_damaged_name_is_still_json() {
    let sandbox = Sandbox::new();
    sandbox
        .write("star.tsv", String::from_iter((0..30_000).map(|n| format!("hub\tp\tname-{n}\n"))));
    sandbox.run("import star.tsv --into store").ok();
    let file = sandbox.path("store/graph-1.pathlace");
    let mut bytes = fs::read(&file).unwrap();
    let at = bytes.windows(10).position(|name| name == b"name-20000").unwrap();
    bytes[at] ^= 1;
    fs::write(file, bytes).unwrap();
    for query in ["p", "PATHS ?x p ?y"] {
        let ran = sandbox.run(&format!("query store '{query}' -o json"));
        let answer: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
        assert!(
            answer["error"].as_str().unwrap().contains("damaged") && ran.out.contains("name-9999")
        );
    }
}

#[test]
fn a_newer_store_is_told_from_a_damaged_one() {
    let sandbox = Sandbox::new();
    sandbox.run("import people.tsv --into store").ok();
    let mut manifest = fs::read(sandbox.path("store/manifest")).unwrap();
    manifest[8..12].copy_from_slice(&99u32.to_le_bytes());
    let checksum = crc32fast::hash(&manifest[..12]);
    manifest[12..16].copy_from_slice(&checksum.to_le_bytes());
    sandbox.write("store/manifest", manifest);
    sandbox.run("query store knows").fails(1, "upgrade");
}

fn manifest_of(store: &Path) -> serde_json::Value {
    let mut reader = Reader::open(&store.join("manifest"), "manifest", Verify::Now).unwrap();
    serde_json::from_str(&String::read(&mut reader).unwrap()).unwrap()
}

#[test]
fn a_manifest_with_an_unknown_member_is_refused_and_not_rewritten() {
    let sandbox = Sandbox::new();
    sandbox.copy_store(&fixture("version-1"), "store");
    let (store, mut manifest) = (sandbox.path("store"), manifest_of(&sandbox.path("store")));
    manifest["indexes"][1]["sketch"] = 7.into();
    storage::save(&store.join("manifest"), "manifest", &manifest.to_string()).unwrap();
    sandbox
        .run("query store knows")
        .fails(1, "`indexes.1.sketch`, which this release does not know");
    sandbox.run("index drop store cpq").fails(1, "upgrade");
    assert_eq!(manifest_of(&store), manifest);
}

/// The first release would drop any other member at its next write.
#[test]
fn a_store_that_uses_nothing_new_is_written_as_version_1() {
    fn members(value: &serde_json::Value) -> Vec<String> {
        let inside = |(name, value): (&String, _)| {
            members(value)
                .into_iter()
                .map(|inner| format!("{name}.{inner}"))
                .chain([name.clone()])
                .collect::<Vec<_>>()
        };
        match value {
            serde_json::Value::Object(object) => object.iter().flat_map(inside).collect(),
            list => list.get(0).map_or(Vec::new(), members),
        }
    }
    let sandbox = Sandbox::new();
    sandbox.copy_store(&fixture("version-1"), "store");
    sandbox.run("index add store cpq").ok();
    let store = sandbox.path("store");
    for file in files(&store).iter().filter(|name| *name != "lock") {
        assert_eq!(storage::version_of(&store.join(file)).unwrap(), 1, "{file}");
    }
    let released = "generation graph_generation fingerprint indexes.kind indexes.generation indexes.bytes \
        indexes.build_seconds indexes.coverage indexes reports.file reports.reading \
        reports.remarks reports.undirected reports.places reports";
    assert_eq!(members(&manifest_of(&store)).join(" "), released);
}

#[test]
fn a_writer_that_is_killed_leaves_the_old_state_or_the_new() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(600));
    indexed(&sandbox, "ring.tsv");
    for (write, undo) in [
        ("update store --insert people.tsv", "update store --delete people.tsv"),
        ("index add store cpq", "index add store cpq --k 1"),
        ("import ring.tsv --into new", "import people.tsv --into new --replace"),
    ] {
        let began = Instant::now();
        sandbox.run(write).ok();
        let whole = began.elapsed();
        for moment in 0..25 {
            sandbox.run(undo).ok();
            fs::remove_dir_all(sandbox.path("new")).ok();
            let mut writer = sandbox.command(write).stdout(Stdio::null()).spawn().unwrap();
            std::thread::sleep(whole * (moment * 37 % 100) / 90);
            writer.kill().unwrap();
            writer.wait().unwrap();
            let store = Database::check(sandbox.path("store")).unwrap();
            let state = [
                store.answer("COUNT _").unwrap(),
                store.answer("COUNT (knows/knows)&^knows").unwrap(),
            ];
            assert!(
                matches!(
                    state,
                    [Answer::Count(1200), Answer::Count(0)]
                        | [Answer::Count(1205), Answer::Count(3)]
                ),
                "{state:?}"
            );
            if write.starts_with("import") && Database::check(sandbox.path("new")).is_err() {
                sandbox.run(write).ok();
                assert_eq!(files(&sandbox.path("new")).len(), 3);
            }
        }
        sandbox.run(undo).ok();
        sandbox.run("compact store").ok();
        assert_eq!(files(&sandbox.path("store")).len(), 6, "leftovers are cleared");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_an_import_and_leaves_nothing() {
    use std::io::Write;

    let sandbox = Sandbox::new();
    let mut import = sandbox
        .command("import - --into store")
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // A pipe holds less than this, so the import is reading once it has gone in.
    let (mut input, edges) = (import.stdin.take().unwrap(), ring(100_000));
    input.write_all(edges.as_bytes()).unwrap();
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", import.id())])
        .status()
        .unwrap();
    while input.write_all(edges.as_bytes()).is_ok() {}
    assert_eq!(import.wait().unwrap().code(), Some(130));
    assert!(!sandbox.path("store").exists());
}

#[test]
fn readers_keep_their_snapshot_during_writes() {
    let sandbox = Sandbox::new();
    indexed(&sandbox, "people.tsv");
    let store = sandbox.path("store");
    let first = Database::open(&store).unwrap();
    std::thread::scope(|scope| {
        let writing = scope.spawn(|| {
            let mut writer = StoreWriter::open(&store).unwrap();
            for name in (0..30).map(|number| number.to_string()) {
                writer
                    .update(
                        Edits::new().insert_edge("x", "p", &name).insert_edge(&name, "q", "y"),
                        &Budget::unlimited(),
                    )
                    .unwrap();
            }
        });
        while !writing.is_finished() {
            let reader = Database::open(&store).unwrap();
            assert_eq!(reader.answer("COUNT p").unwrap(), reader.answer("COUNT q").unwrap());
        }
    });
    assert_eq!(
        (
            first.answer("COUNT _").unwrap(),
            Database::open(&store).unwrap().answer("COUNT _").unwrap()
        ),
        (Answer::Count(5), Answer::Count(65))
    );
}

//! What updates cost and leave behind, and what they do to indexes and blank nodes.

mod common;

use std::fs;

use common::{PEOPLE, Sandbox, files, ring, sorted_lines};
use pathlace::{Answer, Budget, Edits, Engine, Handle, IndexOptions};

fn engines(sandbox: &Sandbox, query: &str) -> String {
    let said = sandbox.run(&format!("query store '{query}' --stats")).err;
    said.split("engines: ").nth(1).unwrap().split([';', ',', '\n']).next().unwrap().to_owned()
}

#[test]
fn an_index_declines_for_the_changed_labels_until_it_is_rebuilt() {
    let sandbox = Sandbox::new();
    sandbox.write("new.tsv", "tim\tlikes\tzoe\n");
    sandbox.run("import people.tsv --into store").ok();
    ["rlc", "bitpath"]
        .into_iter()
        .for_each(|kind| _ = sandbox.run(&format!("index add store {kind}")).ok());
    let used = || {
        ["ada knows+ sue", "sue likes+ tim", "ada _*/likes/_* tim"]
            .map(|query| engines(&sandbox, query))
    };
    assert!(sandbox.run("update store --insert new.tsv").err.contains("`pathlace compact store`"));
    let listed = sandbox.run("index list store").ok();
    assert!(
        listed.contains("k = 2; declines for likes until")
            && listed.contains("declines all queries")
    );
    assert!(
        sandbox
            .run("index list store -o json")
            .ok()
            .contains(r#""is_current":false,"changed_labels":["likes"]"#)
    );
    assert_eq!(used(), ["rlc", "traverse", "traverse"]);
    for rebuilding in ["compact store", "index add store cpq"] {
        sandbox.run(rebuilding).ok();
        assert!(!sandbox.run("index list store").ok().contains("declines"));
        assert_eq!(used(), ["rlc", "rlc", "bitpath"]);
        sandbox.run("update store --delete new.tsv").ok();
    }
}

#[test]
fn an_index_in_memory_declines_too() {
    let (sandbox, budget) = (Sandbox::new(), &Budget::unlimited());
    let handle = Handle::open(sandbox.path("people.tsv")).unwrap();
    handle.add_index(&IndexOptions::Rlc(Default::default()), budget).unwrap();
    handle
        .update(Edits::new().delete_vertex("ada").insert_edge("sue", "knows", "zoe"), budget)
        .unwrap();
    for engine in [Engine::Traverse, Engine::Rlc] {
        let asked = "tim knows+ zoe".parse().unwrap();
        let used =
            handle.with_plan(&asked, budget, |plan, _| Ok::<_, pathlace::Error>(plan.engines()));
        assert_eq!(
            (used.unwrap(), handle.query(&asked, budget).unwrap()),
            (vec![engine], Answer::Truth(true))
        );
        handle.compact(budget).unwrap();
    }
}

#[test]
fn updates_go_to_the_log_then_to_patches_and_at_last_into_the_graph() {
    let (sandbox, budget) = (Sandbox::new(), &Budget::unlimited());
    sandbox.write("ring.tsv", ring(70_000));
    sandbox.run("import ring.tsv --into store").ok();
    sandbox.run("index add store rlc --kernel p").ok();
    let (handle, mut seen) = (Handle::open(sandbox.path("store")).unwrap(), Vec::new());
    for round in 0..9 {
        let names = Vec::from_iter((0..300).map(|at| format!("new-{round}-{at}")));
        let mut edits = Edits::new();
        names.iter().for_each(|name| _ = edits.insert_edge("0", "p", name));
        handle.update(&edits, budget).unwrap();
        assert_eq!(
            sandbox.run("query store 'COUNT 1 p+ ?x'").ok(),
            format!("count\n{}\n", 70_300 + 300 * round)
        );
        let kinds = files(&sandbox.path("store"))
            .into_iter()
            .filter_map(|file| Some(file.split_once('-')?.0.to_owned()));
        seen.push((Vec::from_iter(kinds).join(" "), handle.snapshot().indexes()[0].is_current()));
    }
    seen.dedup();
    let expected =
        ["graph log rlc", "graph patch rlc", "graph log patch rlc", "graph rlc", "graph log rlc"];
    assert_eq!(seen, expected.map(|kinds| (kinds.to_owned(), kinds == "graph rlc")));
}

#[test]
fn compaction_erases_what_was_deleted() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "first.csv",
        "source,label,target,note\nada,knows,tim,plain\nsecret-1,secret-2,tim,secret-3\n",
    );
    sandbox.write("later.csv", "source,label,target,note\nsecret-4,secret-5,ada,secret-6\n");
    sandbox
        .write("gone.csv", "source,label,target\nsecret-1,secret-2,tim\nsecret-4,secret-5,ada\n");
    sandbox.run("import first.csv --into store").ok();
    sandbox.run("update store --insert later.csv").ok();
    sandbox.run("update store --delete gone.csv").ok();
    let secrets = || {
        let bytes = files(&sandbox.path("store"))
            .into_iter()
            .flat_map(|file| fs::read(sandbox.path("store").join(file)).unwrap());
        String::from_utf8_lossy(&Vec::from_iter(bytes)).matches("secret").count()
    };
    assert!(secrets() == 6 && sandbox.run("info store").ok().contains("plain to plain"));
    assert!(sandbox.run("compact store").ok().starts_with("store: 2 vertices, 1 edge, 1 label"));
    assert_eq!(
        (secrets(), sandbox.run("query store 'COUNT (knows WHERE note IS NOT NULL)'").ok()),
        (0, "count\n1\n".into())
    );
}

#[test]
fn an_index_keeps_a_deleted_label_through_a_fold_and_forgets_it_at_compaction() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(2000));
    sandbox.write("likes.tsv", "sue\tlikes\tjoe\njoe\tlikes\ttim\n");
    sandbox.run("import people.tsv --into store").ok();
    sandbox.run("index add store rlc --kernel likes --kernel knows").ok();
    sandbox.run("update store --delete likes.tsv --insert ring.tsv").ok();
    sandbox.run("update store --insert likes.tsv --delete ring.tsv").ok();
    assert_eq!(engines(&sandbox, "sue likes+ tim"), "rlc");
    sandbox.run("update store --delete likes.tsv").ok();
    sandbox.run("compact store").ok();
    assert!(sandbox.run("index list store").ok().ends_with("kernels: knows\n"));
}

#[test]
fn each_files_blank_nodes_are_its_own_and_its_prefixes_stay() {
    let sandbox = Sandbox::new();
    sandbox.write("first.ttl", "@prefix : <e:> . _:b0 :name 'Ada' .");
    sandbox
        .write("second.ttl", "@prefix : <other:> . @prefix e: <e:> . _:b0 e:age 36 . [] e:age 7 .");
    sandbox.run("import first.ttl --into store").ok();
    let said = sandbox.run("update store --insert second.ttl --insert second.ttl").err;
    assert!(
        said.contains("3 blank nodes, such as _:b0 to _:b0-2") && said.contains("`:` keeps"),
        "{said}"
    );
    let count = |query: &str| sandbox.run(&format!("query store 'COUNT {query}'")).ok();
    assert_eq!([count("^:name/e:age"), count("e:age")], ["count\n0\n", "count\n4\n"]);

    sandbox.write("unknown.ttl", "[] <e:name> 'Ada' .");
    let ran = sandbox.run("update store --delete unknown.ttl");
    assert!(
        ran.err.contains("unknown.ttl: not found: 1 edge with blank nodes")
            && ran.out.contains("1 not found")
    );
    sandbox.write("printed.nt", sandbox.run("export store").ok());
    let ran = sandbox.run("update store --delete printed.nt");
    assert!(
        ran.err.contains("matched by the store's names")
            && ran.ok().starts_with("0 added, 5 removed, 0 not found")
    );
}

#[test]
fn an_import_and_a_compaction_keep_within_little_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(150_000) + PEOPLE);
    sandbox.run("query ring.tsv p --max-memory 6M").fails(3, "memory");
    sandbox.run("import ring.tsv --into store --max-memory 6M").ok();
    sandbox.run("update store --delete people.tsv --max-memory 6M").ok();
    sandbox.run("compact store --max-memory 6M").ok();
    assert_eq!(files(&sandbox.path("store")).len(), 3);
    let exported = sandbox.run("export store").ok().replace('"', "").replace(',', "\t");
    assert_eq!(sorted_lines(exported.split_once('\n').unwrap().1), sorted_lines(&ring(150_000)));
}

/// The first release let these cross `catch_unwind`. It is the compiler that checks it.
const _: () = {
    const fn is_unwind_safe<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_unwind_safe::<Edits<'_>>();
    is_unwind_safe::<pathlace::StoreWriter>();
    is_unwind_safe::<pathlace::graph::storage::Writer>();
};

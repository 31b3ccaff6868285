//! The handle, as a program that keeps running uses it.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Barrier;
use std::time::Duration;

use pathlace::graph::Error as Stop;
use pathlace::graph::generate::{Generator, Labels};
use pathlace::output::{self, AnswerWriter, Format};
use pathlace::planner::{self, Found, Outcome, Shape};
use pathlace::{
    Answer, Budget, Database, Edits, Engine, Error, Graph, Handle, HandleOptions, IndexOptions,
    Item, Request, StoreWriter,
};

/// On `network`, it neither ends nor runs out of answers.
const ENDLESS: &str = "PATHS TRAIL ?x _{12} ?y";

fn people() -> Graph {
    let odd = "New \"York\" . ?x";
    Graph::from_triples([("ada", "knows", "tim"), ("tim", "knows", "sue"), (odd, "knows", "ada")])
        .unwrap()
}

fn network() -> Graph {
    Generator::rmat(9, 6000).labels(3, Labels::Uniform).build().unwrap()
}

fn request(text: &str) -> Request {
    text.parse().unwrap()
}

fn rows(handle: &Handle, request: &Request) -> BTreeSet<Vec<String>> {
    match handle.query(request, &Budget::unlimited()).unwrap() {
        Answer::Rows { rows, .. } => rows.into_iter().collect(),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_stopped<T: std::fmt::Debug>(result: Result<T, Error>, cause: Stop) {
    assert!(
        matches!(result, Err(Error::Planner(planner::Error::Stopped(found))) if found == cause),
        "{result:?}"
    );
}

#[test]
fn handles_and_cursors_go_anywhere() {
    fn is_shared<T: Clone + Send + Sync + 'static>() {}
    is_shared::<Handle>();
    is_shared::<Request>();
    let cursor = Handle::new(people())
        .unwrap()
        .cursor(&request("tim knows ?x"), &Budget::unlimited())
        .unwrap();
    let items = std::thread::spawn(|| cursor.collect::<Result<Vec<_>, _>>()).join().unwrap();
    assert_eq!(items.unwrap(), [Item::Row(vec!["sue".into()])]);
}

#[test]
fn gathered_pushed_and_pulled_answers_are_the_same() {
    let (handle, budget) = (Handle::new(network()).unwrap(), Budget::unlimited());
    for text in
        ["l0/l1", "nobody l0* ?y", "PATHS ACYCLIC v1 l0{2} ?y", "COUNT l0+", "v0 l0+ v1", "typo"]
    {
        let request = request(text);
        let gathered = match handle.query(&request, &budget).unwrap() {
            Answer::Rows { rows, .. } => Vec::from_iter(rows.into_iter().map(Item::Row)),
            Answer::Paths(paths) => paths.into_iter().map(Item::Path).collect(),
            Answer::Count(count) => vec![Item::Count(count)],
            Answer::Truth(truth) => vec![Item::Truth(truth)],
            other => panic!("{other:?}"),
        };
        let mut pushed = Vec::new();
        let outcome = handle.stream(&request, &budget, |found, names| {
            match found {
                Found::Rows(batch) => {
                    pushed.extend(batch.rows().map(|row| Item::Row(names.row(row))));
                }
                Found::Path(walk) => pushed.push(Item::Path(names.path(walk))),
                other => panic!("{other:?}"),
            }
            ControlFlow::Continue(())
        });
        match outcome.unwrap() {
            Outcome::Count(count) => pushed.push(Item::Count(count)),
            Outcome::Truth(truth) => pushed.push(Item::Truth(truth)),
            listed => assert_eq!(listed, Outcome::Listed(pushed.len() as u64)),
        }
        let pulled =
            handle.cursor(&request, &budget).unwrap().collect::<Result<Vec<_>, _>>().unwrap();
        assert!(
            gathered == pushed && pushed == pulled && pulled.is_empty() == (text == "typo"),
            "{text}"
        );
    }
}

#[test]
fn bound_values_are_names_and_never_text_of_the_query() {
    let (handle, friends) = (Handle::new(people()).unwrap(), request("?who knows ?friend"));
    let row = |who: &str, friend: &str| vec![who.to_owned(), friend.to_owned()];
    let odd = "New \"York\" . ?x";
    assert_eq!(rows(&handle, &friends.clone().bind("who", odd)), [row(odd, "ada")].into());
    let several = friends.clone().bind_any("?friend", ["sue", "tim", "nobody"]);
    assert_eq!(rows(&handle, &several), [row("ada", "tim"), row("tim", "sue")].into());
    let cursor = handle.cursor(&several, &Budget::unlimited()).unwrap();
    assert_eq!(cursor.shape(), &Shape::Rows(vec!["who".into(), "friend".into()]));
    assert_eq!(cursor.unknown_names()[0].name(), "nobody");
    let misspelt = handle.cursor(&friends.bind("whom", "ada"), &Budget::unlimited());
    assert!(misspelt.unwrap_err().to_string().contains("?whom is given values"));

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("people.ttl");
    std::fs::write(&file, "@prefix : <http://e/> . :ada :knows :tim . :tim :knows :sue .").unwrap();
    let rdf = Handle::open(file).unwrap();
    assert_eq!(
        rows(&rdf, &request("?x :knows ?y").bind_any("x", [":ada", "<http://e/tim>"])).len(),
        2
    );
}

#[test]
fn a_limit_cuts_rows_and_leaves_counts() {
    let (handle, budget) = (Handle::new(people()).unwrap(), Budget::unlimited());
    assert_eq!(rows(&handle, &request("knows+").limit(4)).len(), 4);
    assert_eq!(rows(&handle, &request("knows+ LIMIT 2").limit(4)).len(), 2);
    assert_eq!(handle.query(&request("COUNT knows+").limit(4), &budget).unwrap(), Answer::Count(6));
    assert_eq!(
        handle.query(&request("ada knows tim").limit(0), &budget).unwrap(),
        Answer::Truth(true)
    );
}

#[test]
fn closures_are_kept_until_the_graph_changes() {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::import(folder.path().join("store"), &people()).unwrap();
    for _ in 0..2 {
        database.answer("knows+").unwrap();
    }
    assert_eq!((database.cache_statistics().built, database.cache_statistics().reused), (1, 1));

    let handle = Handle::new(people()).unwrap();
    for handle in [handle.clone(), handle.clone()] {
        assert_eq!(rows(&handle, &request("knows+")).len(), 6);
    }
    assert_eq!(handle.snapshot().cache_statistics().reused, 1);
    for _ in 0..2 {
        assert_eq!(handle.answer("COUNT (knows/[knows])+").unwrap(), Answer::Count(3));
    }
    assert_eq!(handle.snapshot().cache_statistics().reused, 2);
    handle.update(Edits::new().insert_edge("sue", "knows", "joe"), &Budget::unlimited()).unwrap();
    assert_eq!(rows(&handle, &request("knows+")).len(), 10);
}

#[test]
fn cached_closures_give_way_to_a_query_that_needs_nearly_all_the_memory() {
    let graph = Generator::erdos_renyi(3000, 30_000).labels(10, Labels::Uniform).build().unwrap();
    let open = |limit| {
        let budget = Budget::unlimited().with_memory_limit(graph.bytes() + limit);
        HandleOptions::new().budget(budget).in_memory(graph.clone(), Vec::new()).unwrap()
    };
    let fits = |limit: &usize| open(*limit).answer("l0|l1|l2|l3").is_ok();
    let least = (1..100).map(|step| step * 100_000).find(fits).unwrap();
    let handle = open(least);
    for label in 0..10 {
        handle
            .query(&request(&format!("COUNT l{label}+")).engine(Engine::Rtc), &Budget::unlimited())
            .unwrap();
    }
    assert!(handle.snapshot().cache_statistics().bytes > 200_000);
    handle.answer("l0|l1|l2|l3").unwrap();
}

#[test]
fn a_change_is_seen_by_later_queries_and_not_by_earlier_ones() {
    let (folder, budget) = (tempfile::tempdir().unwrap(), Budget::unlimited());
    Database::import(folder.path(), &people()).unwrap();
    for handle in [Handle::new(people()).unwrap(), Handle::open(folder.path()).unwrap()] {
        for options in
            [IndexOptions::Rlc(Default::default()), IndexOptions::Cpq(Default::default())]
        {
            handle.add_index(&options, &budget).unwrap();
        }
        let (before, apart) = (handle.snapshot(), handle.detached());
        let cycle = request("sue knows+ ada");
        let cancelled = Budget::unlimited();
        cancelled.cancel();
        assert_stopped(
            handle.update(Edits::new().insert_edge("sue", "knows", "ada"), &cancelled),
            Stop::Cancelled,
        );
        assert_eq!(handle.query(&cycle, &budget).unwrap(), Answer::Truth(false));

        handle.clone().update(Edits::new().insert_edge("sue", "knows", "ada"), &budget).unwrap();
        assert_eq!(handle.query(&cycle, &budget).unwrap(), Answer::Truth(true));
        assert_eq!(handle.answer("COUNT (knows/knows)&^knows").unwrap(), Answer::Count(3));
        handle.compact(&budget).unwrap();
        assert_eq!(handle.analyze(&cycle, &budget).unwrap().nodes[0].engine, Engine::Rlc);
        assert_eq!(before.answer("sue knows+ ada").unwrap(), Answer::Truth(false));

        apart.update(Edits::new().delete_vertex("tim"), &budget).unwrap();
        handle.drop_index(Engine::Rlc).unwrap();
        assert!(matches!(handle.drop_index(Engine::Rlc), Err(Error::NoSuchIndex(Engine::Rlc))));
        assert_eq!(handle.explain(&cycle, &budget).unwrap().nodes[0].engine, Engine::Traverse);
        assert_eq!(apart.answer("COUNT _").unwrap(), Answer::Count(1));
    }
    assert_eq!(
        Database::check(folder.path()).unwrap().answer("COUNT _").unwrap(),
        Answer::Count(4)
    );
}

#[test]
fn a_change_that_waits_for_another_keeps_to_its_deadline() {
    let handle = Handle::new(network()).unwrap();
    let (began, has_begun) = std::sync::mpsc::channel();
    let gate = std::sync::Arc::new(std::sync::RwLock::new(()));
    let (shut, held_up) = (gate.write().unwrap(), gate.clone());
    let slow = Budget::unlimited().with_progress(move |_| {
        let _ = began.send(());
        drop(held_up.read());
    });
    std::thread::scope(|scope| {
        scope
            .spawn(|| handle.add_index(&IndexOptions::BitPath(Default::default()), &slow).unwrap());
        has_begun.recv().unwrap();
        let waited = handle
            .update(&Edits::new(), &Budget::unlimited().with_timeout(Duration::from_millis(10)));
        drop(shut);
        assert_stopped(waited, Stop::TimedOut);
    });
}

#[test]
fn refresh_takes_up_what_other_writers_did() {
    let (folder, budget) = (tempfile::tempdir().unwrap(), Budget::unlimited());
    let store = folder.path().join("store");
    Database::import(&store, &people()).unwrap();
    let (handle, other) = (Handle::open(&store).unwrap(), Handle::open(&store).unwrap());
    assert!(!handle.refresh().unwrap());
    other.update(Edits::new().insert_edge("a", "p", "b"), &budget).unwrap();
    assert_eq!(handle.answer("COUNT p").unwrap(), Answer::Count(0));
    assert!(handle.refresh().unwrap() && !handle.refresh().unwrap());
    assert_eq!(handle.answer("COUNT p").unwrap(), Answer::Count(1));

    // An update through a handle that is behind loses nothing.
    other.update(Edits::new().insert_edge("b", "p", "c"), &budget).unwrap();
    handle.update(Edits::new().insert_edge("c", "p", "d"), &budget).unwrap();
    assert_eq!(handle.answer("COUNT p").unwrap(), Answer::Count(3));

    let writer = StoreWriter::open(&store).unwrap();
    assert!(matches!(handle.update(&Edits::new(), &budget), Err(Error::Busy(_))));
    drop(writer);
    std::fs::remove_dir_all(&store).unwrap();
    assert!(handle.refresh().is_err());
    assert_eq!(handle.answer("COUNT p").unwrap(), Answer::Count(3));
}

#[test]
fn a_cursor_ends_with_what_stopped_it_and_frees_all_when_dropped() {
    let limit = Budget::unlimited().with_memory_limit(1 << 30);
    let handle = HandleOptions::new().budget(limit).in_memory(network(), Vec::new()).unwrap();
    let (free, budget) = (handle.budget().available_memory(), Budget::unlimited());
    let mut cursor = handle.cursor(&request(ENDLESS), &budget).unwrap();
    assert!(cursor.by_ref().take(5000).all(|item| item.is_ok()));
    assert!(handle.budget().available_memory() < free);
    drop(cursor);
    assert_eq!((handle.budget().available_memory(), budget.check()), (free, Ok(())));

    let cursor = handle.cursor(&request(ENDLESS), &budget).unwrap();
    budget.cancel();
    assert_stopped(cursor.last().unwrap(), Stop::Cancelled);
    let brief = Budget::unlimited().with_timeout(Duration::from_millis(50));
    assert_stopped(
        handle.cursor(&request(ENDLESS), &brief).and_then(|cursor| cursor.last().unwrap()),
        Stop::TimedOut,
    );
}

/// The endless queries keep every thread of the pool until they are cancelled, which happens only
/// after all the others have ended. So if one of those waited for the pool, this would never end.
#[test]
fn many_threads_share_a_handle_while_endless_queries_fill_the_pool() {
    let handle = Handle::new(network()).unwrap();
    let texts = [
        "COUNT l0/l1/l2",
        "COUNT l0/l1+/l2",
        "COUNT (l0/l1)+",
        "COUNT ?x l0 ?y . ?y l1 ?z . ?x l2 ?z",
        "COUNT PATHS ACYCLIC ?x l0{2,3} ?y",
    ];
    let expected = texts.map(|text| pathlace::Planner::new(&network()).answer(text).unwrap());
    let (budgets, started) = ([(); 3].map(|()| Budget::unlimited()), Barrier::new(4));
    std::thread::scope(|scope| {
        let endless = budgets.each_ref().map(|budget| {
            scope.spawn(|| {
                started.wait();
                handle.query(&request(&format!("COUNT {ENDLESS}")), budget)
            })
        });
        started.wait();
        let workers = [0, 1, 2, 3, 4, 5].map(|number| {
            let (handle, expected) = (handle.clone(), &expected);
            scope.spawn(move || {
                for (round, at) in
                    (0..texts.len()).map(|round| (round, (number + round) % texts.len()))
                {
                    assert_eq!(handle.answer(texts[at]).unwrap(), expected[at]);
                    // Both edges come at once, so no query may see just one.
                    let name = format!("{number}.{round}");
                    let budget = Budget::unlimited();
                    handle
                        .update(
                            Edits::new().insert_edge("x", "p", &name).insert_edge(&name, "q", "y"),
                            &budget,
                        )
                        .unwrap();
                    assert_eq!(handle.answer("COUNT x p/![q] ?n").unwrap(), Answer::Count(0));
                    let mut cursor = handle.cursor(&request(ENDLESS), &budget).unwrap();
                    cursor.next().unwrap().unwrap();
                    budget.cancel();
                    assert_stopped(cursor.last().unwrap(), Stop::Cancelled);
                }
            })
        });
        let outcomes = workers.map(|worker| worker.join());
        for (budget, query) in budgets.iter().zip(endless) {
            assert!(
                !query.is_finished() || outcomes.iter().any(Result::is_err),
                "another's cancellation stopped it"
            );
            budget.cancel();
            assert_stopped(query.join().unwrap(), Stop::Cancelled);
        }
        assert!(outcomes.iter().all(Result::is_ok));
    });
    assert_eq!(handle.answer("COUNT p").unwrap(), Answer::Count(30));
}

#[test]
fn writers_take_any_destination_and_report_its_failure() {
    let (handle, budget) = (Handle::new(network()).unwrap(), Budget::unlimited());
    let mut writer = AnswerWriter::new(Vec::new(), Format::Csv);
    for text in ["v0 () ?x", "COUNT v0 () ?x"] {
        handle.write(&request(text), &budget, &mut writer).unwrap();
    }
    assert_eq!(writer.into_inner(), b"x\nv0\n\ncount\n1\n");

    let mut small = [0; 100];
    let full = handle.write(
        &request(ENDLESS),
        &budget,
        &mut AnswerWriter::new(&mut small[..], Format::Tsv),
    );
    assert!(matches!(full, Err(output::Error::Io(_))));
    let drawn =
        handle.write(&request("l0"), &budget, &mut AnswerWriter::new(Vec::new(), Format::Dot));
    assert!(matches!(drawn, Err(output::Error::NotPaths)));

    let mut writer = AnswerWriter::new(Vec::new(), Format::Json);
    let cut = handle.with_plan(&request(ENDLESS), &budget, |plan, budget| {
        writer.answer(plan, &budget.clone().with_timeout(Duration::from_millis(50)))
    });
    let json: serde_json::Value = serde_json::from_slice(&writer.into_inner()).unwrap();
    assert_eq!(json["error"], cut.unwrap_err().to_string());
}

/// A server's threads have the default stack, and an overflow would end the whole process.
#[test]
fn the_deepest_queries_run_on_an_ordinary_thread() {
    let handle = Handle::new(network()).unwrap();
    for (open, close) in
        [("l0|l1&^[", "]/l2"), ("l0|l1&l2/^(", ")"), ("l0|(", "/l1)"), ("(l0/", "|l1)&l2")]
    {
        let request = request(&format!("COUNT {}l0{}", open.repeat(249), close.repeat(249)));
        let budget = Budget::unlimited();
        assert!(matches!(handle.query(&request, &budget), Ok(Answer::Count(1..))));
        assert!(!handle.explain(&request, &budget).unwrap().to_string().is_empty());
    }
}

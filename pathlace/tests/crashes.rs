//! No acknowledged update is lost, and no answer is wrong, whatever happens to a writer or its files.
#![cfg(unix)]

mod common;

use std::fs;
use std::process::Command;

use common::{PEOPLE, Ran, Sandbox, files, ring};
use pathlace::{Answer, Budget, Database, Edits, Error, StoreWriter};

/// One for each index, and some that read the graph.
const QUERIES: [&str; 5] =
    ["COUNT (knows/knows)&^knows", "ada knows+ zoe", "ada _*/likes/_* zoe", "COUNT _", "COUNT id"];

/// One of each kind: to the log, to a file of patches, with a fold, with a new property, and the others.
const WRITES: [&str; 6] = [
    "update store --insert small.tsv",
    "update store --insert long.tsv",
    "update store --insert large.tsv",
    "update store --insert valued.csv",
    "compact store",
    "index add store rlc --k 1",
];

fn answers(database: &Database) -> Result<Vec<Answer>, Error> {
    QUERIES.iter().map(|query| database.answer(query)).collect()
}

fn state(sandbox: &Sandbox, store: &str) -> Vec<Answer> {
    answers(&Database::check(sandbox.path(store)).unwrap()).unwrap()
}

/// It has the store `start`, with all indexes and a log of two updates.
fn prepared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("small.tsv", "sue\tknows\tzoe\n");
    sandbox.write("long.tsv", format!("joe\tlikes\t{}\n", "z".repeat(70_000)));
    sandbox.write("large.tsv", ring(900));
    sandbox.write("valued.csv", "source,label,target,since\njoe,likes,zoe,2020\n");
    sandbox.write("graph.tsv", PEOPLE.to_owned() + "joe\tknows\tann\n");
    sandbox.run("import graph.tsv --into start").ok();
    ["cpq", "rlc", "bitpath"]
        .into_iter()
        .for_each(|kind| _ = sandbox.run(&format!("index add start {kind}")).ok());
    let mut writer = StoreWriter::open(sandbox.path("start")).unwrap();
    writer.update(Edits::new().delete_vertex("ann"), &Budget::unlimited()).unwrap();
    writer.update(Edits::new().insert_edge("eve", "likes", "ada"), &Budget::unlimited()).unwrap();
    sandbox
}

/// Runs `write`, and calls `look` while it is stopped before and after each of its system calls.
#[cfg(target_os = "linux")]
fn step_through(sandbox: &Sandbox, write: &str, mut look: impl FnMut()) {
    use nix::sys::ptrace::{self, Options};
    use nix::sys::signal::{Signal, kill};
    use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
    use nix::unistd::Pid;
    use std::os::unix::process::CommandExt;

    let script = format!("kill -STOP $$; exec \"$0\" {write} >/dev/null 2>&1");
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_pathlace")]).current_dir(sandbox.path(""));
    let writer =
        command.process_group(0).spawn().map(|child| Pid::from_raw(child.id() as i32)).unwrap();
    waitpid(writer, Some(WaitPidFlag::WUNTRACED)).unwrap();
    let options =
        Options::PTRACE_O_TRACECLONE | Options::PTRACE_O_TRACESYSGOOD | Options::PTRACE_O_EXITKILL;
    ptrace::seize(writer, options).unwrap();
    kill(writer, Signal::SIGCONT).unwrap();
    loop {
        match waitpid(Pid::from_raw(-writer.as_raw()), Some(WaitPidFlag::__WALL)).unwrap() {
            WaitStatus::Exited(thread, status) if thread == writer => return assert_eq!(status, 0),
            WaitStatus::Exited(..) => {}
            stop => {
                look();
                // A thread may have gone with its process.
                ptrace::syscall(stop.pid().unwrap(), None).ok();
            }
        }
    }
}

/// A killed process leaves its files as they are at that moment. So each state that they pass through
/// is copied, and treated as what a kill has left.
#[cfg(target_os = "linux")]
#[test]
fn a_kill_at_any_step_leaves_the_old_state_or_the_new() {
    let sandbox = prepared();
    let (store, old) = (sandbox.path("store"), state(&sandbox, "start"));
    for write in WRITES {
        sandbox.copy_store(&sandbox.path("start"), "store");
        let (reader, mut steps) = (Database::open(&store).unwrap(), Vec::new());
        step_through(&sandbox, write, || {
            let read = |file: String| Some((fs::read(store.join(&file)).ok()?, file));
            let step = Vec::from_iter(files(&store).into_iter().filter_map(read));
            steps.extend((steps.last() != Some(&step)).then_some(step));
        });
        assert!(steps.len() >= 4, "{write} has {} steps", steps.len());
        assert_eq!(answers(&reader).unwrap(), old, "a reader in another process keeps its state");
        let (new, mut is_done) = (state(&sandbox, "store"), false);
        for step in steps {
            fs::remove_dir_all(&store).and_then(|()| fs::create_dir(&store)).unwrap();
            step.iter().for_each(|(bytes, file)| fs::write(store.join(file), bytes).unwrap());
            let left = state(&sandbox, "store");
            assert!(left == new || left == old && !is_done, "{write} leaves {left:?}");
            is_done = left == new;
            // The next writer goes on from there, and clears the rest away.
            let mut writer = StoreWriter::open(&store).unwrap();
            writer
                .update(Edits::new().insert_edge("ada", "meets", "tim"), &Budget::unlimited())
                .unwrap();
            writer
                .update(Edits::new().delete_edge("ada", "meets", "tim"), &Budget::unlimited())
                .unwrap();
            assert!(state(&sandbox, "store") == left && files(&store).len() <= 8);
        }
    }
}

#[test]
fn a_log_is_whole_or_an_error_and_only_an_unacknowledged_end_is_passed_over() {
    let sandbox = prepared();
    let (start, old) = (sandbox.path("start"), state(&sandbox, "start"));
    let log = start.join(files(&start).into_iter().find(|file| file.starts_with("log")).unwrap());
    let (acknowledged, old_manifest) =
        (fs::read(&log).unwrap().len(), fs::read(start.join("manifest")).unwrap());
    sandbox.run("update start --insert small.tsv").ok();
    let (sound, new_manifest) =
        (fs::read(&log).unwrap(), fs::read(start.join("manifest")).unwrap());
    for at in 0..sound.len() {
        let mut flipped = sound.clone();
        flipped[at] ^= 1 << (at % 8);
        for (damaged, manifest) in [&flipped[..], &sound[..at]]
            .into_iter()
            .flat_map(|log| [(log, &old_manifest), (log, &new_manifest)])
        {
            fs::write(&log, damaged)
                .and_then(|()| fs::write(start.join("manifest"), manifest))
                .unwrap();
            if at >= acknowledged && *manifest == old_manifest {
                assert_eq!(state(&sandbox, "start"), old);
                continue;
            }
            let updated = StoreWriter::open(&start)
                .unwrap()
                .update(Edits::new().insert_vertex("x"), &Budget::unlimited());
            for error in [Database::open(&start).unwrap_err(), updated.unwrap_err()] {
                assert!(
                    error.to_string().starts_with(&format!("{} is damaged", log.display())),
                    "{error}"
                );
            }
        }
    }
}

/// A limit on the size of files fails writes as a full disk does.
fn with_small_disk(sandbox: &Sandbox, blocks: usize, write: &str) -> Ran {
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {write}");
    let mut command = Command::new("sh");
    Ran::of(
        command.args(["-c", &script, env!("CARGO_BIN_EXE_pathlace")]).current_dir(sandbox.path("")),
    )
}

#[test]
fn a_full_disk_leaves_the_old_state_or_an_acknowledged_update() {
    let sandbox = prepared();
    sandbox.write("huge.tsv", ring(100_000));
    let imports = [
        "import large.tsv --into store --replace",
        "import huge.tsv --into store --replace --max-memory 6M",
    ];
    let (store, old) = (sandbox.path("store"), state(&sandbox, "start"));
    for write in WRITES.into_iter().chain(imports) {
        sandbox.copy_store(&sandbox.path("start"), "store");
        sandbox.run(write).ok();
        let new = state(&sandbox, "store");
        for blocks in [0, 1, 2, 4, 16, 64, 200] {
            sandbox.copy_store(&sandbox.path("start"), "store");
            let ran = with_small_disk(&sandbox, blocks, write);
            if ran.status == Some(0) {
                assert!(blocks > 0 && state(&sandbox, "store") == new, "{write}");
            } else {
                ran.fails(1, "store");
                assert_eq!(
                    (state(&sandbox, "store"), files(&store)),
                    (old.clone(), files(&sandbox.path("start")))
                );
            }
        }
    }
}

#[test]
fn an_update_stands_although_the_disk_has_no_room_for_its_fold() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.tsv", ring(40_000));
    sandbox.write("more.tsv", ring(1500).replace(['p', 'q'], "r"));
    sandbox.run("import ring.tsv --into store").ok();
    let ran = with_small_disk(&sandbox, 500, "update store --insert more.tsv");
    assert!(ran.err.contains("could not be folded in") && ran.ok().starts_with("3,000 added"));
    with_small_disk(&sandbox, 500, "compact store").fails(1, "store/graph-3");
    assert_eq!(sandbox.run("query store 'COUNT r'").ok(), "count\n3000\n");
}

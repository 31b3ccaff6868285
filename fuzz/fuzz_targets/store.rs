//! A store with any bytes changed, cut or moved gives an error, or else its right answers.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use pathlace::{Answer, Database};

const SOUND: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../pathlace/tests/stores/version-1");

static EXPECTED: LazyLock<Vec<Answer>> = LazyLock::new(|| answers(SOUND.as_ref()).unwrap());

fn answers(store: &std::path::Path) -> pathlace::Result<Vec<Answer>> {
    let database = Database::open(store)?;
    let queries = ["(knows/knows)&^knows", "ada knows+ sue", "ada _*/likes/_* ada", "_"];
    queries.iter().map(|query| database.answer(query)).collect()
}

libfuzzer_sys::fuzz_target!(|edits: Vec<(u8, u8, u16, u16)>| {
    let mut paths = Vec::from_iter(fs::read_dir(SOUND).unwrap().map(|file| file.unwrap().path()));
    paths.sort();
    let mut files = Vec::from_iter(paths.iter().map(|path| fs::read(path).unwrap()));
    for (kind, file, at, other) in edits {
        let (file, other) = (usize::from(file) % paths.len(), usize::from(other));
        let (donor, bytes) = (files[other % paths.len()].clone(), &mut files[file]);
        let at = usize::from(at) % (bytes.len() + 1);
        match kind % 4 {
            0 => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= other as u8),
            1 => bytes.truncate(at),
            2 => drop(bytes.splice(at..at, vec![0; other % 128])),
            _ => drop(bytes.splice(at.., donor.into_iter().skip(at))),
        }
    }
    let store = tempfile::tempdir().unwrap();
    for (path, bytes) in paths.iter().zip(files) {
        fs::write(store.path().join(path.file_name().unwrap()), bytes).unwrap();
    }
    if let Ok(found) = answers(store.path()) {
        assert_eq!(found, *EXPECTED);
    }
});

//! An answer as a folder of parts, one from each worker.
//!
//! A part has another name until all are on their disks, and the mark comes only after all processes
//! have ended well. So neither a glob nor a look for the mark takes a part of an answer for the whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::cluster::Team;
use crate::effect::spell;
use crate::shard::Names;
use crate::{Error, Id, Result, tsv};

/// As Hadoop and Spark call it.
const MARK: &str = "_SUCCESS";

/// So many rows get their names in one round.
const ROWS_IN_A_ROUND: usize = 1 << 16;

fn at(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Output(format!("{}: {cause}", path.display()))
}

/// Makes `folder`, or checks that it is empty.
pub(crate) fn prepare(folder: &Path) -> Result<()> {
    let mut entries =
        fs::create_dir_all(folder).and_then(|()| folder.read_dir()).map_err(at(folder))?;
    match entries.next() {
        Some(_) => Err(Error::Output(format!("{}: the folder is not empty", folder.display()))),
        None => Ok(()),
    }
}

/// Writes this worker's rows, which lie one after the other in `cells`. All workers must call it.
pub(crate) fn write_part(
    team: &mut Team,
    dictionary: &Names,
    folder: &Path,
    columns: &[&str],
    mut cells: Vec<Id>,
) -> Result<()> {
    let name = format!("part-{:05}.tsv", team.index());
    let draft = Draft(folder.join(format!("_{name}.unfinished")));
    let failed = at(&draft.0);
    let mut out = BufWriter::new(File::create_new(&draft.0).map_err(&failed)?);
    tsv::write_row(&mut out, columns.iter().copied()).map_err(&failed)?;

    let mut rounds = cells.chunks_mut(ROWS_IN_A_ROUND * columns.len());
    while team.poll(rounds.len() > 0)?.contains(&true) {
        let cells = rounds.next().unwrap_or_default();
        let names = spell(team, dictionary, cells.iter_mut())?;
        for row in cells.chunks(columns.len()) {
            tsv::write_row(&mut out, row.iter().map(|&at| &names[at as usize][..]))
                .map_err(&failed)?;
        }
    }
    out.flush().and_then(|()| out.get_ref().sync_all()).map_err(&failed)?;
    team.poll(())?;
    fs::rename(&draft.0, folder.join(name)).and_then(|()| sync(folder)).map_err(&failed)
}

pub(crate) fn mark_complete(folder: &Path, rows: u64, parts: usize) -> Result<()> {
    let draft = Draft(folder.join(format!("_{MARK}.unfinished")));
    let write = || {
        let mut file = File::create(&draft.0)?;
        writeln!(file, r#"{{"rows":{rows},"parts":{parts}}}"#)?;
        file.sync_all()?;
        fs::rename(&draft.0, folder.join(MARK))?;
        sync(folder)
    };
    write().map_err(at(folder))
}

/// Has new names in `folder` reach the disk, where a folder can be opened for that.
fn sync(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}

/// A file that is removed unless it has been renamed.
struct Draft(PathBuf);

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

//! Tables that come in several files: a header with its parts, or a folder of parts.

use std::path::{Path, PathBuf};

use crate::Delimiter;
use crate::error::Fault;
use crate::format::stem_and_extension;
use crate::table::{EdgeTable, Row};
use crate::values::{Owner, ValueType};

/// How a file was read, for the parts of the same table that may follow it.
#[derive(Clone, Debug)]
pub(crate) struct Precedent {
    pub(crate) owner: Owner,
    pub(crate) header: Option<Row>,
    /// None until a part has had rows to decide by.
    pub(crate) edges: Option<EdgeTable>,
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) habits: Vec<ValueType>,
    pub(crate) label: String,
    /// The file that has the header.
    pub(crate) file: String,
    /// The folder whose parts it is for. None if it is a tool's own header, which any file may follow.
    pub(crate) folder: Option<PathBuf>,
}

/// Whether a file is called as Spark, Hadoop, Dask and Arrow call a part: `part-00000…`, `part.0.parquet`.
fn is_numbered_part(name: &str) -> bool {
    let rest = stem_and_extension(name).0.strip_prefix("part").unwrap_or_default();
    let rest = rest.strip_prefix("-r").or(rest.strip_prefix("-m")).unwrap_or(rest);
    rest.strip_prefix(['-', '.']).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// The folder of the table that the file `name` is a numbered part of.
pub(crate) fn folder_of(name: &str) -> Option<&Path> {
    Path::new(name).parent().filter(|_| is_numbered_part(name))
}

/// How many tables `paths` are, where the numbered parts in one folder count as one.
pub fn table_count(paths: &[impl AsRef<Path>]) -> usize {
    let names = Vec::from_iter(paths.iter().map(|path| path.as_ref().to_string_lossy()));
    let folders = names.iter().filter_map(|name| folder_of(name));
    let others = names.len() - folders.clone().count();
    others + std::collections::HashSet::<&Path>::from_iter(folders).len()
}

/// What a table is called after its file, or its `folder` of parts.
pub(crate) fn table_name(file: &str, folder: Option<&Path>) -> Option<String> {
    let Some(folder) = folder else { return Some(stem_and_extension(file).0.to_owned()) };
    let folder = std::path::absolute(folder.join(".")).ok()?;
    Some(stem_and_extension(&folder.file_name()?.to_string_lossy()).0.to_owned())
}

/// `knows`, for a header in `knows_header`.
pub(crate) fn without_header(name: &str) -> Option<&str> {
    let rest = ["header", "headers"]
        .iter()
        .find_map(|word| name.strip_suffix(word).or(name.strip_prefix(word)));
    Some(rest.unwrap_or(name).trim_matches(['-', '_', '.'])).filter(|rest| !rest.is_empty())
}

/// Whether [`Loader::read_path`](crate::Loader::read_path) would take `path` as a folder with the parts of one table.
pub fn is_folder_of_parts(path: impl AsRef<Path>) -> bool {
    list(path.as_ref()).is_ok()
}

/// The parts in `folder`, in order. Their names must differ only in their numbers.
pub(crate) fn list(folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        // Such as `_SUCCESS`, and checksums.
        if !name.starts_with(['_', '.']) {
            files.push(name);
        }
    }
    let is_header = |name: &str| stem_and_extension(name).0.contains("header");
    files.sort_by_cached_key(|name| (!is_header(name), name.len(), name.clone()));
    if let Some(name) = files.iter().find(|name| name.contains('=') && folder.join(name).is_dir()) {
        return Err(Fault::whole(format!(
            "its parts lie in folders such as `{name}`, whose names hold a column that would be lost; write the table without partitions"
        )));
    }
    let pattern = |name: &str| match is_numbered_part(name) {
        true => Some(String::new()),
        false => Some(name.replace(|c: char| c.is_ascii_digit(), "")).filter(|rest| rest != name),
    };
    let parts = &files[usize::from(files.len() > 1 && is_header(&files[0]))..];
    let first = parts.first().and_then(|name| pattern(name));
    let is_part = |name: &String| pattern(name) == first && folder.join(name).is_file();
    if first.is_none() || !parts.iter().all(is_part) {
        return Err(Fault::whole(
            "this folder does not hold the numbered parts of one table, such as part-00000.csv; name its files",
        ));
    }
    Ok(files.iter().map(|name| folder.join(name)).collect())
}

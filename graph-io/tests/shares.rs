//! Several readers together must read what one does.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::sync_channel;

use pathlace_graph_core::Graph;
use pathlace_graph_io::{Piece, ReadOptions, Result, SharedFiles};

/// More than two blocks.
const ROWS: usize = 150_000;

fn write(folder: &Path, name: &str, text: &str) -> PathBuf {
    std::fs::write(folder.join(name), text).unwrap();
    folder.join(name)
}

fn share(files: &SharedFiles, index: usize, count: usize) -> Result<Vec<Piece>> {
    let (sender, pieces) = sync_channel(100);
    files.read((index, count), sender)?;
    Ok(pieces.into_iter().collect())
}

/// Each record, with its values.
fn records(graph: &Graph) -> Vec<String> {
    let name = |edge| graph.edge_names(edge).join(" ");
    let Some(records) = graph.records() else { return graph.edges().map(name).collect() };
    let values = |record| {
        String::from_iter(graph.edge_properties().iter().map(|p| format!(" {}", p.value(record))))
    };
    records.iter().map(|(record, edge)| name(edge) + &values(record)).collect()
}

/// How many records each of three readers gets.
fn assert_shared(path: &Path) -> Vec<usize> {
    let files = SharedFiles::new(&[path.to_owned()], &[], ReadOptions::new()).unwrap();
    let read = |index| {
        Vec::from_iter(share(&files, index, 3).unwrap().iter().flat_map(|p| records(p.graph())))
    };
    let shares = Vec::from_iter((0..3).map(read));
    let whole = records(&pathlace_graph_io::read(path).unwrap().0);
    assert_eq!(shares.iter().map(Vec::len).sum::<usize>(), whole.len());
    assert!(BTreeSet::from_iter(shares.concat()) == BTreeSet::from_iter(whole));
    shares.iter().map(Vec::len).collect()
}

#[test]
fn a_large_table_is_dealt_out_with_its_values_and_quoted_line_breaks() {
    let (folder, mut text) = (tempfile::tempdir().unwrap(), "from,to,amount\n".to_owned());
    (0..ROWS / 2).for_each(|row| writeln!(text, "\"v\n{row}\",w{},{row}", row % 97).unwrap());
    let sizes = assert_shared(&write(folder.path(), "pays.csv", &text));
    assert!(sizes.iter().all(|&size| size > 0), "{sizes:?}");
}

#[test]
fn parts_go_to_one_reader_each_and_keep_the_header_of_the_first() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "part-0.csv", "target,source\na,b\n");
    for part in 1..6 {
        write(folder.path(), &format!("part-{part}.csv"), &format!("left{part},right{part}\n"));
    }
    assert_eq!(assert_shared(folder.path()), [2, 2, 2]);
}

#[test]
fn a_format_with_no_rows_goes_to_one_reader() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(assert_shared(&write(folder.path(), "g.sif", "a pp b c\nb pd c\n")), [3, 0, 0]);
}

#[cfg(feature = "rdf")]
#[test]
fn all_readers_name_blank_nodes_alike_and_know_the_prefixes() {
    let (folder, mut text) = (tempfile::tempdir().unwrap(), "@prefix : <x:> .\n".to_owned());
    (0..ROWS / 2).for_each(|row| writeln!(text, "[] :p :a{row} ; :q :b .").unwrap());
    let path = write(folder.path(), "g.ttl", &text);
    assert!(assert_shared(&path).iter().all(|&size| size > 0));
    let files = SharedFiles::new(std::slice::from_ref(&path), &[], ReadOptions::new()).unwrap();
    assert_eq!(files.naming().unwrap(), *pathlace_graph_io::read(&path).unwrap().0.naming());
}

#[test]
fn a_bad_line_is_named_by_the_reader_that_has_it() {
    let (folder, mut text) = (tempfile::tempdir().unwrap(), String::new());
    (0..ROWS).for_each(|row| writeln!(text, "v{row}\tto\tv{}", row + 1).unwrap());
    let path = write(folder.path(), "g.tsv", &(text + "\tto\tv0\n"));
    let files = SharedFiles::new(&[path], &[], ReadOptions::new()).unwrap();
    let error = share(&files, 2, 3).unwrap_err().to_string();
    assert!(error.contains("line 150001: the source is empty"), "{error}");
}

#[test]
fn the_ids_of_vertices_are_found_by_the_first_edges() {
    let folder = tempfile::tempdir().unwrap();
    let edges = write(folder.path(), "edges.csv", "source,target\nada,tim\n");
    let vertices = write(folder.path(), "people.csv", "id,name,age\n1,ada,36\n2,tim,70\n");
    let files = SharedFiles::new(&[edges], &[vertices], ReadOptions::new()).unwrap();
    let pieces = Vec::from_iter((0..2).flat_map(|index| share(&files, index, 2).unwrap()));
    let has_ada = |piece: &Piece| {
        let graph = piece.graph();
        graph.vertex("ada").is_some() && graph.vertex_properties().find("age").is_some()
    };
    assert!(pieces.iter().any(has_ada));
}

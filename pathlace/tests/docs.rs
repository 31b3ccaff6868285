//! Runs the examples in the README and under `docs/`.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Sandbox, matches};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn sandbox_with_examples() -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("examples")).unwrap();
    for file in fs::read_dir(root().join("examples")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), sandbox.path("examples").join(file.file_name())).unwrap();
    }
    sandbox
}

#[test]
fn console_blocks_show_what_is_printed() {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|file| file.unwrap().path());
    let mut commands = 0;
    for page in docs
        .filter(|page| page.extension() == Some("md".as_ref()))
        .chain([root().join("README.md")])
    {
        let (text, sandbox) = (fs::read_to_string(&page).unwrap(), sandbox_with_examples());
        let blocks = text.split("```console").skip(1).filter_map(|rest| rest.split("```").next());
        for example in blocks.flat_map(|block| block.split("\n$ pathlace ").skip(1)) {
            let mut shown = example.lines();
            let command = shown.next().unwrap();
            // The pages show a terminal, where the default is a table.
            let is_table = ["query", "sparql"].iter().any(|name| command.starts_with(name))
                && !["--output", "--explain"].iter().any(|flag| command.contains(flag));
            let ran = sandbox.run(&format!("{command}{}", if is_table { " -o table" } else { "" }));
            let printed = ran.err + &ran.out;
            let agrees = shown.clone().count() == printed.lines().count()
                && shown.zip(printed.lines()).all(|(shown, line)| matches(shown, line.trim_end()));
            assert!(agrees, "{}: `{command}` prints\n{printed}", page.display());
            commands += 1;
        }
    }
    assert!(commands >= 15, "only {commands} examples were found");
}

#[test]
fn translations_from_sparql_and_cypher_have_answers() {
    let text = fs::read_to_string(root().join("docs/language.md")).unwrap();
    let section = text.split("\n## ").find(|section| section.starts_with("From SPARQL")).unwrap();
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let (queries, sandbox) = (Vec::from_iter(rows), sandbox_with_examples());
    assert!(queries.len() >= 10);
    for query in queries {
        let query = query.replace("\\|", "|");
        let ran = sandbox.run(&format!("query examples/people.tsv 'COUNT {query}'"));
        assert_eq!(ran.err, "");
        assert_ne!(ran.ok(), "count\n0\n", "{query}");
    }
}

//! The peers' SPARQL servers, each on loopback and with one file of N-Triples.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::python;
use crate::http::{Served, free_address};
use crate::process::output_of;

const TIME_TO_LOAD: Duration = Duration::from_secs(1800);

const VIRTUOSO_SETTINGS: &str = include_str!("../../peers/virtuoso.ini");

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Endpoint {
    Oxigraph,
    Virtuoso,
}

impl Endpoint {
    /// Those that can run here, each with its version.
    pub(crate) fn installed() -> Result<Vec<(Self, String)>> {
        let oxigraph = output_of(Command::new(oxigraph()?).arg("--version"))?;
        let mut all = vec![(
            Self::Oxigraph,
            format!("the server of {}", oxigraph.trim().replacen('o', "O", 1)),
        )];
        if let Ok(help) = Command::new("virtuoso-t").arg("-?").output() {
            let help = String::from_utf8_lossy(&help.stderr).into_owned();
            let version = help.split_whitespace().skip_while(|&word| word != "Version").nth(1);
            all.push((
                Self::Virtuoso,
                format!("Virtuoso {}", version.unwrap_or("of unknown version")),
            ));
        }
        Ok(all)
    }

    /// Where it takes queries.
    pub(crate) fn path(self) -> &'static str {
        match self {
            Self::Oxigraph => "/query",
            Self::Virtuoso => "/sparql",
        }
    }

    /// It may keep files in `folder`, for its next start on the same `triples`. It stops a query after so many
    /// `seconds`, or with 0 never.
    pub(crate) fn start(self, triples: &Path, folder: &Path, seconds: u64) -> Result<Served> {
        match self {
            Self::Oxigraph => start_oxigraph(triples, seconds),
            Self::Virtuoso => start_virtuoso(triples, folder, seconds),
        }
    }
}

fn oxigraph() -> Result<PathBuf> {
    Ok(Path::new(python("")?.get_program()).with_file_name("oxigraph"))
}

/// In memory, where it is quicker than on its store.
fn start_oxigraph(triples: &Path, seconds: u64) -> Result<Served> {
    let (address, mut command) = (free_address()?, Command::new(oxigraph()?));
    command.args(["serve", &format!("--bind={address}")]);
    // It starts a thread for each query that has a time limit.
    command.args((seconds > 0).then(|| format!("--timeout-s={seconds}")));
    let served = Served::start(&mut command, address)?;
    let (status, _) = served.client(TIME_TO_LOAD).upload(
        "/store?default&no_transaction",
        "application/n-triples",
        triples,
    )?;
    ensure!(status < 300, "Oxigraph answers {status} to its data");
    Ok(served)
}

fn start_virtuoso(triples: &Path, folder: &Path, seconds: u64) -> Result<Served> {
    let (http, sql, is_new) =
        (free_address()?, free_address()?, !folder.join("virtuoso.db").exists());
    let data = triples.parent().unwrap_or(folder).display().to_string();
    let values = [
        ("@HTTP", http.to_string()),
        ("@SQL", sql.to_string()),
        ("@DATA", data),
        ("@SECONDS", seconds.to_string()),
    ];
    let settings = values
        .iter()
        .fold(VIRTUOSO_SETTINGS.to_owned(), |text, (name, value)| text.replace(name, value));
    std::fs::write(folder.join("virtuoso.ini"), settings)?;
    // Its last run was killed.
    let _ = std::fs::remove_file(folder.join("virtuoso.lck"));
    let served =
        Served::start(Command::new("virtuoso-t").arg("+foreground").current_dir(folder), http)?;
    if is_new {
        let load = format!(
            "exec=ld_add('{}', 'urn:graph'); rdf_loader_run(); checkpoint;",
            triples.display()
        );
        output_of(Command::new("isql-vt").args([&sql.to_string(), "dba", "dba", &load]))?;
    }
    Ok(served)
}

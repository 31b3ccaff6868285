//! The peers' Python environment.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result};

use crate::process::{output_of, workspace};

/// A command that runs `script`, whose path is from the peers' folder, after installing their pinned versions.
pub(crate) fn python(script: &str) -> Result<Command> {
    let scripts = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("peers");
    let (home, requirements) = (workspace().join("target/peers"), scripts.join("requirements.txt"));
    let (python, installed) = (home.join("bin/python"), home.join("requirements.txt"));
    if fs::read(&installed).ok() != Some(fs::read(&requirements)?) {
        eprintln!("installing the peers in {}", home.display());
        output_of(Command::new("python3").args(["-m", "venv"]).arg(&home))
            .context("the peers need Python 3.11 or later")?;
        output_of(Command::new(&python).args(["-m", "pip", "install", "-qr"]).arg(&requirements))?;
        fs::copy(&requirements, installed)?;
    }
    let mut command = Command::new(python);
    command.arg(scripts.join(script));
    Ok(command)
}

/// As [`python`], after building our own package and installing it there, as a user would.
pub(crate) fn python_with_pathlace(script: &str) -> Result<Command> {
    static IS_INSTALLED: AtomicBool = AtomicBool::new(false);
    let command = python(script)?;
    if !IS_INSTALLED.swap(true, Relaxed) {
        eprintln!("building the Python package");
        let install = ["-m", "pip", "install", "-q", "--force-reinstall", "--no-deps"];
        output_of(Command::new(command.get_program()).args(install).arg(workspace()))?;
    }
    Ok(command)
}

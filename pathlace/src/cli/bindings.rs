//! `--bind`.

use std::collections::BTreeMap;
use std::path::Path;

use crate::lang::Bindings;
use clap::Args;

use crate::cli::reading::text_of;
use crate::front::Outcome;

#[derive(Args)]
pub(crate) struct BindArguments {
    /// Let a variable be only this vertex (x=ada), or those in a file, one a line (x=@names.txt); may be repeated
    #[arg(long, value_name = "VARIABLE=NAME", value_parser = binding, help_heading = None)]
    bind: Vec<(String, String)>,
}

fn binding(text: &str) -> Result<(String, String), &'static str> {
    let (variable, value) =
        text.split_once('=').ok_or("write, for example, x=ada or x=@names.txt")?;
    Ok((variable.trim_start_matches(['?', '$']).to_owned(), value.to_owned()))
}

impl BindArguments {
    /// A variable that is bound several times may be any of those vertices.
    pub(crate) fn read(&self) -> Outcome<Bindings> {
        let mut all = BTreeMap::<&str, Vec<String>>::new();
        for (variable, value) in &self.bind {
            let names = all.entry(variable).or_default();
            match value.strip_prefix('@') {
                // `@@ada` is the vertex `@ada`.
                Some(name) if name.starts_with('@') => names.push(name.to_owned()),
                Some(file) => {
                    let text = text_of(Path::new(file))?;
                    let lines = text.split(['\n', '\r']).map(str::trim);
                    names.extend(lines.filter(|line| !line.is_empty()).map(str::to_owned));
                }
                None => names.push(value.clone()),
            }
        }
        Ok(all
            .into_iter()
            .fold(Bindings::new(), |all, (variable, names)| all.bind(variable, names)))
    }
}

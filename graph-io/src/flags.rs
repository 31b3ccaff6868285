//! The flags with which our commands are told how to read a file. It is no promised interface.

use crate::{Columns, Delimiter, Encoding, Format, Quote, ReadOptions, ValueType};

// A doc comment here would become the help of each command that has these flags.
#[allow(missing_docs)]
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
pub struct ReadFlags {
    /// The kind of file: csv, tsv, xlsx, parquet, json, json-lines, sif, graphml, gexf, gml, dot, obo, n-triples, turtle, n-quads, trig, rdf-xml or json-ld
    #[arg(long)]
    format: Option<Format>,
    /// tab, comma, semicolon, pipe, space, or any one character
    #[arg(long)]
    delimiter: Option<Delimiter>,
    /// What stands around a field: double, single, none, or any one sign [default: double]
    #[arg(long)]
    quote: Option<Quote>,
    /// Such as utf-8, utf-16le or windows-1252
    #[arg(long)]
    encoding: Option<Encoding>,
    /// By place (source,target,_,label,+weight) or by header (source=From,target=To,label=Kind)
    #[arg(long)]
    columns: Option<Columns>,
    /// Add every edge in both directions
    #[arg(long)]
    undirected: bool,
    /// Report bad lines and go on without them
    #[arg(long)]
    skip_bad_lines: bool,
    /// How a property is written: number, decimal-comma, integer, real, time, day-first, month-first, truth or text; may be repeated
    #[arg(long = "type", value_name = "PROPERTY=TYPE", value_parser = typed_property)]
    types: Vec<(String, ValueType)>,
}

fn typed_property(text: &str) -> Result<(String, ValueType), String> {
    let (name, value_type) = text.rsplit_once('=').ok_or("write, for example, amount=number")?;
    Ok((name.to_owned(), value_type.parse().map_err(|error| format!("{error}"))?))
}

impl ReadFlags {
    /// The options for reading the files or folders `edges`.
    pub fn options(&self, edges: &[std::path::PathBuf]) -> ReadOptions {
        let options = ReadOptions::new()
            .format(self.format)
            .delimiter(self.delimiter)
            .quote(self.quote)
            .encoding(self.encoding)
            .columns(self.columns.clone())
            .undirected(self.undirected)
            .skip_bad_lines(self.skip_bad_lines)
            .label_by_file(crate::table_count(edges) > 1);
        self.types
            .iter()
            .fold(options, |options, (name, value_type)| options.property_type(name, *value_type))
    }

    /// The properties that are given a type.
    pub fn typed_properties(&self) -> impl Iterator<Item = &String> {
        self.types.iter().map(|(name, _)| name)
    }
}

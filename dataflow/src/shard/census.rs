//! What the workers have seen of the graph: enough to check the query as a whole graph would.
//!
//! A reader tells the type of a column from one piece's rows. Where two pieces differ, one whole file
//! might have been read in a third way. So that is an error, and the user has to say which type it is.

use std::collections::{BTreeMap, BTreeSet};

use pathlace_graph_core::Graph;
use pathlace_graph_core::properties::{Kind, Properties};
use pathlace_graph_io::{Piece, ValueType};
use pathlace_query_lang::Error as QueryError;
use serde::{Deserialize, Serialize};

use crate::input::Portion;
use crate::plan::Plan;
use crate::plan::vocabulary::stand_in;
use crate::value::Cell;
use crate::{Error, Result};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Census {
    /// The places of those names in the vocabulary that the graph has.
    found: BTreeSet<usize>,
    has_id_label: bool,
    /// The properties of edges, and of vertices, that the query names and the graph has.
    samples: [BTreeMap<String, Sample>; 2],
    /// All that the graph has, of either.
    properties: BTreeSet<String>,
    /// How each file writes a property, where there are two ways.
    spellings: BTreeMap<(String, String), String>,
    /// Each starts with `note:` or `warning:`.
    pub(crate) remarks: Vec<String>,
}

/// One value of a property, if it has any.
#[derive(Clone, Serialize, Deserialize)]
struct Sample {
    value: Cell,
    file: String,
}

impl Census {
    pub(super) fn note(&mut self, portion: &Portion, plan: &Plan) -> Result<()> {
        match portion {
            Portion::Piece(piece) => {
                self.note_spellings(piece, plan)?;
                self.properties.extend(piece.property_names().iter().cloned());
                self.note_graph(piece.graph(), piece.file(), plan)
            }
            Portion::Rows(graph, _) => self.note_graph(graph, "the graph", plan),
            Portion::Reports(reports) => {
                for report in reports {
                    self.remarks.extend(report.remarks().iter().map(|remark| {
                        let kind = if remark.is_warning() { "warning" } else { "note" };
                        format!("{kind}: {}: {remark}", report.file())
                    }));
                }
                Ok(())
            }
        }
    }

    fn note_graph(&mut self, graph: &Graph, file: &str, plan: &Plan) -> Result<()> {
        let vocabulary = &plan.vocabulary;
        for (place, name) in vocabulary.names.iter().enumerate() {
            let id =
                if name.is_label() { graph.label(name.name()) } else { graph.vertex(name.name()) };
            self.found.extend(id.map(|_| place));
        }
        self.has_id_label |= graph.label("id").is_some();

        let tables: [(&Properties, _); 2] = [
            (graph.edge_properties(), &vocabulary.edge_properties),
            (graph.vertex_properties(), &vocabulary.vertex_properties),
        ];
        for (owner, (table, named)) in tables.into_iter().enumerate() {
            self.properties.extend(table.iter().map(|property| property.name().to_owned()));
            for property in named.iter().filter_map(|name| table.find(name)) {
                let value = match property.count() {
                    0 => Cell::Missing,
                    _ => property.decode(property.span().low()).into(),
                };
                self.add_sample(owner, property.name(), Sample { value, file: file.to_owned() })?;
            }
        }
        Ok(())
    }

    fn note_spellings(&mut self, piece: &Piece, plan: &Plan) -> Result<()> {
        for name in plan.vocabulary.edge_properties.iter().chain(&plan.vocabulary.vertex_properties)
        {
            if let Some(spelling) = piece.spelling(name) {
                self.add_spelling((piece.file().to_owned(), name.clone()), spelling.to_string())?;
            }
        }
        Ok(())
    }

    fn add_sample(&mut self, owner: usize, name: &str, new: Sample) -> Result<()> {
        let known = self.samples[owner].entry(name.to_owned()).or_insert_with(|| new.clone());
        match (known.value.value().kind(), new.value.value().kind()) {
            (None, _) => *known = new,
            (Some(one), Some(other)) if !one.is_like(other) => {
                return Err(Error::Input(format!(
                    "`{name}` is of the type {one} in rows of {}, and {other} in rows of {}; say which with --type, as in --type {name}={one}",
                    known.file, new.file
                )));
            }
            _ => {}
        }
        Ok(())
    }

    fn add_spelling(&mut self, (file, name): (String, String), new: String) -> Result<()> {
        let known =
            self.spellings.entry((file.clone(), name.clone())).or_insert_with(|| new.clone());
        if *known == new {
            return Ok(());
        }
        Err(Error::Input(format!(
            "{file}: `{name}` could be read in two ways; say which with --type {name}={known} or --type {name}={new}"
        )))
    }

    /// The sum of all workers' `parts`. It fails if the query does not fit.
    pub(super) fn of_all(parts: Vec<Self>, plan: &Plan) -> Result<Self> {
        let (mut all, mut said) = (Self::default(), BTreeSet::new());
        for part in parts {
            all.found.extend(part.found);
            all.has_id_label |= part.has_id_label;
            all.properties.extend(part.properties);
            all.remarks
                .extend(part.remarks.into_iter().filter(|remark| said.insert(remark.clone())));
            part.spellings.into_iter().try_for_each(|(key, new)| all.add_spelling(key, new))?;
            for (owner, samples) in part.samples.into_iter().enumerate() {
                samples
                    .into_iter()
                    .try_for_each(|(name, new)| all.add_sample(owner, &name, new))?;
            }
        }
        all.check(plan)?;
        let names = plan.vocabulary.names.iter().enumerate();
        let unknown = names.filter(|(place, _)| !all.found.contains(place));
        all.remarks.extend(unknown.map(|(_, name)| format!("warning: {name}")));
        Ok(all)
    }

    fn check(&self, plan: &Plan) -> Result<()> {
        let named = [&plan.vocabulary.edge_properties, &plan.vocabulary.vertex_properties];
        for ((names, samples), owners) in
            named.into_iter().zip(&self.samples).zip(["edges", "vertices"])
        {
            if let Some(name) = names.iter().find(|&name| !samples.contains_key(name)) {
                let all = Vec::from_iter(self.properties.iter().map(|name| format!("`{name}`")));
                let all = if all.is_empty() { "none".to_owned() } else { all.join(", ") };
                let cause = format!(
                    "{owners} have no property `{name}`; of properties, the graph has {all}"
                );
                return Err(QueryError::UnknownProperty(cause).into());
            }
        }
        let [of_edges, of_vertices] = self.samples.each_ref().map(|samples| {
            Vec::from_iter(samples.iter().map(|(name, sample)| (&name[..], sample.value.value())))
        });
        let labels: &[&str] = if self.has_id_label { &["id"] } else { &[] };
        let naming = plan.vocabulary.graph().naming().clone();
        Ok(plan.query.check(&stand_in(naming, labels, &[], [&of_edges, &of_vertices])?)?)
    }

    /// The type of a property of edges, if it has a value.
    pub(crate) fn kind(&self, property: &str) -> Option<Kind> {
        self.samples[0].get(property)?.value.value().kind()
    }

    /// How a file writes `property`, where there are two ways.
    pub(crate) fn spelling(&self, property: &str) -> Option<ValueType> {
        self.spellings.iter().find(|((_, name), _)| name == property)?.1.parse().ok()
    }
}

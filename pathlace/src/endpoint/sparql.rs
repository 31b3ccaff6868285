//! `/sparql` and `/update`.

use std::time::{Duration, Instant};

use pathlace_server::{Problem, Reply, StatusCode};
use pathlace_sparql::{Dataset, Form, Format, Query};
use serde_json::{Value, json};

use super::{Answered, Call};
use crate::Error;
use crate::front::{self, Failure, Outcome};

/// Each with its name for `output`, and another media type that clients ask for it by. The first is the default.
type Formats = [(Format, &'static str, Option<&'static str>)];

const OF_SOLUTIONS: &Formats = &[
    (Format::Json, "json", Some("application/json")),
    (Format::Xml, "xml", Some("application/xml")),
    (Format::Tsv, "tsv", Some("text/plain")),
    (Format::Csv, "csv", None),
];

const OF_TRIPLES: &Formats = &[
    (Format::Turtle, "turtle", Some("application/x-turtle")),
    (Format::NTriples, "n-triples", Some("text/plain")),
    (Format::RdfXml, "rdf-xml", Some("application/xml")),
];

/// Another process's update mostly takes milliseconds. An import or a compaction is not waited for.
const WAIT_FOR_A_WRITER: Duration = Duration::from_secs(3);
const LOOK_FOR_A_WRITER_EVERY: Duration = Duration::from_millis(10);

impl Call<'_> {
    pub(super) fn sparql(&self, reply: &mut Reply) -> Answered {
        let query = self.sparql_query()?;
        let format = self.format(query.form())?;
        let reply = reply.begin(format.media_type());
        self.handle().with_sparql_plan(&query, self.budget, |plan| plan.write(format, reply))?;
        Ok(())
    }

    pub(super) fn explain_sparql(&self) -> Answered<Value> {
        let (query, analyzes) = (self.sparql_query()?, self.flag("analyze")?);
        let text = self.handle().with_sparql_plan(&query, self.budget, |plan| {
            if analyzes { plan.analyze() } else { plan.explain() }
        })?;
        Ok(json!({"text": text}))
    }

    pub(super) fn update(&self) -> Answered<Value> {
        let snapshot = self.handle().snapshot();
        let update =
            snapshot.with_graph(|graph| front::sparql::update(self.question.text(), graph))??;
        let update = match self.dataset(["using-graph-uri", "using-named-graph-uri"]) {
            Some(_) if update.names_its_dataset() => {
                return Err(Failure::usage(
                    "an update with USING or WITH cannot be given graphs as parameters too",
                )
                .into());
            }
            dataset => dataset.into_iter().fold(update, pathlace_sparql::Update::dataset),
        };
        let (update, began) = (update.default_graph(self.endpoint.default_graph), Instant::now());
        loop {
            match self.handle().sparql_update(&update, self.budget) {
                Ok(done) => {
                    return Ok(json!({"inserted": done.inserted(), "deleted": done.deleted()}));
                }
                Err(busy @ Error::Busy(_)) if began.elapsed() > WAIT_FOR_A_WRITER => {
                    return Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, busy).into());
                }
                Err(Error::Busy(_)) => std::thread::sleep(LOOK_FOR_A_WRITER_EVERY),
                Err(error) => return Err(error.into()),
            }
            self.budget.check()?;
        }
    }

    pub(super) fn sparql_query(&self) -> Outcome<Query> {
        let parse =
            |graph: &_| front::sparql::query(self.question.text(), graph, "updates go to /update");
        let query =
            self.handle().snapshot().with_graph(parse)??.default_graph(self.endpoint.default_graph);
        Ok(self
            .dataset(["default-graph-uri", "named-graph-uri"])
            .into_iter()
            .fold(query, Query::dataset))
    }

    /// Forms send a field that was left empty, which names no graph.
    fn dataset(&self, parameters: [&str; 2]) -> Option<Dataset> {
        let [default, named] = parameters
            .map(|name| Vec::from_iter(self.question.all(name).filter(|iri| !iri.is_empty())));
        (!default.is_empty() || !named.is_empty()).then(|| Dataset::new(default, named))
    }

    /// Clients send `output` for other servers' sake, so one that does not suit is no error.
    fn format(&self, form: Form) -> Answered<Format> {
        let (own, also) = if form == Form::Triples {
            (OF_TRIPLES, OF_SOLUTIONS)
        } else {
            (OF_SOLUTIONS, &[][..])
        };
        let is_named = |name: &str| self.question.all("output").any(|given| given == name);
        if let Some((format, ..)) = own.iter().find(|(_, name, _)| is_named(name)) {
            return Ok(*format);
        }
        let offers = |formats: &Formats| {
            let usual = formats.iter().map(|&(format, ..)| (format.media_type(), format));
            Vec::from_iter(
                usual
                    .chain(formats.iter().filter_map(|&(format, _, other)| Some((other?, format)))),
            )
        };
        // Triples come as rows only to a client that takes no graph.
        let chosen = self.question.choose(&offers(own));
        Ok(chosen.or_else(|refusal| self.question.choose(&offers(also)).map_err(|_| refusal))?)
    }
}

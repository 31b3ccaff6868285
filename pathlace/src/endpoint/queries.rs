//! `/query` and `/explain`: our own language.

use std::collections::BTreeMap;
use std::time::Instant;

use pathlace_server::Reply;
use serde_json::{Value, json};

use super::{Answered, Call, problem};
use crate::Request;
use crate::front::sparql::own_query;
use crate::front::{Failure, Outcome};
use crate::output::{self, AnswerWriter, Format};

const JSON: (Format, &str) = (Format::Json, "application/json");

const FORMATS: [(&str, (Format, &str)); 6] = [
    ("json", JSON),
    ("tsv", (Format::Tsv, "text/tab-separated-values")),
    ("csv", (Format::Csv, "text/csv")),
    ("table", (Format::Table, "text/plain")),
    ("svg", (Format::Svg, "image/svg+xml")),
    ("dot", (Format::Dot, "text/vnd.graphviz")),
];

impl Call<'_> {
    pub(super) fn query(&self, reply: &mut Reply) -> Answered {
        let (began, is_timed) = (Instant::now(), self.flag("stats")?);
        let (format, media_type) = self.choice("output", &FORMATS)?.unwrap_or(JSON);
        let request = self.request()?;
        let mut writer = AnswerWriter::new(reply.begin(media_type), format)
            .describing_errors(|error| problem(error.clone().into()).to_string());
        let written =
            self.handle().with_plan(&request, self.budget, |plan, budget| match is_timed {
                true => writer.timed_answer(plan, budget, began.elapsed()),
                false => writer.answer(plan, budget),
            });
        match written {
            Ok(_) => Ok(()),
            Err(output::Error::Query(error)) => Err(error.into()),
            Err(output::Error::Io(error)) => Err(error.into()),
            Err(misuse) => Err(Failure::usage(misuse).into()),
        }
    }

    pub(super) fn explain(&self) -> Answered<Value> {
        let (handle, request) = (self.handle(), self.request()?);
        Ok(json!(match self.flag("analyze")? {
            true => handle.analyze(&request, self.budget)?,
            false => handle.explain(&request, self.budget)?,
        }))
    }

    pub(super) fn own_query(&self) -> Outcome<Request> {
        own_query(self.question.text(), "this looks like SPARQL, which /sparql answers")
            .map(Request::new)
    }

    /// The query, with `bind` and `limit`. Unlike the command line's, a binding never names a file.
    fn request(&self) -> Answered<Request> {
        let mut bindings = BTreeMap::<&str, Vec<&str>>::new();
        for binding in self.question.all("bind") {
            let misuse = || Failure::usage("`bind` must be a variable and a name, as in x=ada");
            let (variable, name) = binding.split_once('=').ok_or_else(misuse)?;
            bindings.entry(variable.trim_start_matches(['?', '$'])).or_default().push(name);
        }
        let limit = self.question.one("limit")?.map(str::parse).transpose();
        let limit =
            limit.map_err(|_| Failure::usage("`limit` must be a whole number, as in 100"))?;
        let bind = |request: Request, (variable, names)| request.bind_any(variable, names);
        Ok(limit
            .into_iter()
            .fold(bindings.into_iter().fold(self.own_query()?, bind), Request::limit))
    }
}

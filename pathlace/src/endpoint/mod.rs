//! A handle, as what a server serves.

mod page;
mod queries;
mod sparql;

use std::io::Write;

use pathlace_graph_core::storage::guard;
use pathlace_server::{Backend, Problem, Question, Reply, Route, StatusCode};
use pathlace_sparql::DefaultGraph;

use crate::front::{Failure, Fault, info};
use crate::{Budget, Handle};

/// What `pathlace serve` serves: the queries and updates of a [`Handle`]. Each request sees what other
/// processes have written to its store.
///
/// ```no_run
/// use pathlace::server::{Options, Server};
/// use pathlace::{Endpoint, Handle};
///
/// Server::bind(Options::new())?.run(Endpoint::new(Handle::open("people.store")?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Endpoint {
    handle: Handle,
    default_graph: DefaultGraph,
}

impl Endpoint {
    /// One on `handle`.
    pub fn new(handle: Handle) -> Self {
        Self { handle, default_graph: DefaultGraph::default() }
    }

    /// Sets what SPARQL sees outside `GRAPH`.
    #[must_use]
    pub fn default_graph(mut self, default_graph: DefaultGraph) -> Self {
        self.default_graph = default_graph;
        self
    }
}

impl Backend for Endpoint {
    fn answer(
        &self,
        question: &Question,
        budget: &Budget,
        reply: &mut Reply,
    ) -> Result<(), Problem> {
        let call = Call { endpoint: self, question, budget };
        guard(|| call.answer(reply)).map_err(|refusal| match (refusal, budget.check()) {
            // A write that waited for its client until the end of the budget knows no better cause.
            (Refusal::Failed(Failure { fault: Fault::Input, .. }), Err(cause)) => {
                problem(cause.into())
            }
            (Refusal::Failed(failure), _) => problem(failure),
            (Refusal::OfRequest(problem), _) => problem,
        })
    }

    fn budget(&self) -> Budget {
        self.handle.budget().clone()
    }
}

/// One request to an endpoint.
struct Call<'c> {
    endpoint: &'c Endpoint,
    question: &'c Question,
    budget: &'c Budget,
}

impl Call<'_> {
    fn answer(&self, reply: &mut Reply) -> Answered {
        self.budget.check()?;
        self.handle().refresh()?;
        let json = match self.question.route() {
            Route::Sparql => return self.sparql(reply),
            Route::Query => return self.query(reply),
            Route::Update => self.update()?,
            Route::Explain if self.is_sparql()? => self.explain_sparql()?,
            Route::Explain => self.explain()?,
            Route::Info => info::as_json(&self.handle().snapshot())?,
            Route::Check => self.check()?,
            Route::Complete => self.complete()?,
            Route::Examples => self.examples()?,
            Route::Preview => self.preview()?,
            other => {
                return Err(Problem::new(
                    StatusCode::NOT_IMPLEMENTED,
                    format!("{other:?} is not served"),
                )
                .into());
            }
        };
        Ok(writeln!(reply.begin("application/json"), "{json}")?)
    }

    fn handle(&self) -> &Handle {
        &self.endpoint.handle
    }

    /// What the parameter `name` says, if it is given. It must be one of the `choices`.
    fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Answered<Option<T>> {
        let Some(given) = self.question.one(name)? else { return Ok(None) };
        let chosen = choices.iter().find(|(own, _)| *own == given).ok_or_else(|| {
            let listed = Vec::from_iter(choices.iter().map(|(own, _)| *own)).join(", ");
            Failure::usage(format!("`{name}` must be one of: {listed}"))
        })?;
        Ok(Some(chosen.1))
    }

    fn flag(&self, name: &str) -> Answered<bool> {
        Ok(self
            .choice(
                name,
                &[("true", true), ("false", false), ("1", true), ("0", false), ("", true)],
            )?
            .unwrap_or(false))
    }

    fn is_sparql(&self) -> Answered<bool> {
        Ok(self.choice("language", &[("pathlace", false), ("sparql", true)])?.unwrap_or(false))
    }
}

type Answered<T = ()> = Result<T, Refusal>;

enum Refusal {
    /// In the command line's words.
    Failed(Failure),
    OfRequest(Problem),
}

impl<E: Into<Failure>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        Self::OfRequest(problem)
    }
}

fn problem(failure: Failure) -> Problem {
    let status = match failure.fault {
        Fault::Query | Fault::Input | Fault::Usage => StatusCode::BAD_REQUEST,
        Fault::Store | Fault::MissingFile | Fault::ClosedPipe => StatusCode::INTERNAL_SERVER_ERROR,
        Fault::TimeLimit => StatusCode::GATEWAY_TIMEOUT,
        Fault::MemoryLimit => StatusCode::INSUFFICIENT_STORAGE,
        // After any other cancellation, nobody reads this.
        Fault::Interrupted => {
            return Problem::new(StatusCode::SERVICE_UNAVAILABLE, "the server is shutting down");
        }
    };
    Problem::new(status, failure.message).with_excerpt(failure.excerpt)
}

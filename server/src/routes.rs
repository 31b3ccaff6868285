//! From a path to its answer.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, VARY, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, MethodRouter, get, on};

use crate::guard::Guard;
use crate::lanes::Lanes;
use crate::{Problem, Question, Route, page};

/// Only the page's own files run, whatever a name in an answer holds.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
                      img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(crate) struct Shared {
    pub(crate) guard: Guard,
    pub(crate) lanes: Lanes,
    pub(crate) patience: Duration,
}

pub(crate) fn router(shared: Arc<Shared>) -> Router {
    let get_or_post = MethodFilter::GET.or(MethodFilter::POST);
    let reading = Router::new()
        .route("/sparql", asking(get_or_post, Route::Sparql))
        .route("/query", asking(get_or_post, Route::Query))
        .route("/explain", asking(get_or_post, Route::Explain))
        .route("/info", asking(MethodFilter::GET, Route::Info))
        .route("/health", get(async || "ok\n"))
        .method_not_allowed_fallback(wrong_method);
    let reading = shared.guard.cors().into_iter().fold(reading, Router::layer);
    page::files()
        .route("/page/check", asking(MethodFilter::POST, Route::Check))
        .route("/page/complete", asking(MethodFilter::POST, Route::Complete))
        .route("/page/examples", asking(MethodFilter::GET, Route::Examples))
        .route("/page/preview", asking(MethodFilter::POST, Route::Preview))
        .route("/update", asking(MethodFilter::POST, Route::Update))
        .method_not_allowed_fallback(wrong_method)
        .merge(reading)
        .fallback(no_route)
        .layer(middleware::from_fn_with_state(shared.clone(), guarded))
        .with_state(shared)
}

fn asking(methods: MethodFilter, route: Route) -> MethodRouter<Arc<Shared>> {
    on(methods, async move |State(shared): State<Arc<Shared>>, request: Request| {
        answer(&shared, route, request).await.unwrap_or_else(|problem| problem.response_on(route))
    })
}

async fn answer(shared: &Shared, route: Route, request: Request) -> Result<Response, Problem> {
    if route == Route::Update {
        shared.guard.check_update(request.headers())?;
    }
    let reading = Question::read(route, request, shared.lanes.buffers());
    let question = tokio::time::timeout(shared.patience, reading).await.map_err(|_| {
        let message = format!("the request's body did not arrive within {:?}", shared.patience);
        Problem::new(StatusCode::REQUEST_TIMEOUT, message)
    })??;
    let mut response = shared.lanes.answer(question).await?;
    response.headers_mut().insert(VARY, HeaderValue::from_static("accept"));
    Ok(response)
}

async fn guarded(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.check_host(&request) {
        Ok(()) => next.run(request).await,
        Err(problem) => problem.into_response(),
    };
    let always = [
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(always.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

async fn wrong_method(method: Method, uri: Uri) -> Problem {
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, format!("{} does not take {method}", uri.path()))
}

async fn no_route(uri: Uri) -> Problem {
    let known = "/, /sparql, /update, /query, /explain, /info and /health";
    Problem::new(
        StatusCode::NOT_FOUND,
        format!("there is no {}; the routes are {known}", uri.path()),
    )
}

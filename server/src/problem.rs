use std::io;

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::Route;

/// The seconds that a client is asked to wait after a 503. A heavy query takes at least some.
const PAUSE: HeaderValue = HeaderValue::from_static("2");

/// Why a request was not answered.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    status: StatusCode,
    message: String,
    excerpt: String,
}

impl Problem {
    /// One with a `message` of one line. A 503 is sent with `Retry-After`.
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self { status, message: message.to_string(), excerpt: String::new() }
    }

    /// One that lies with the request.
    pub fn bad_request(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// Adds lines that show the place.
    #[must_use]
    pub fn with_excerpt(self, excerpt: String) -> Self {
        Self { excerpt, ..self }
    }

    pub(crate) fn forbidden(message: impl ToString) -> Self {
        Self::new(StatusCode::FORBIDDEN, message)
    }

    pub(crate) fn busy(cause: &str) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, format!("{cause}; try again later"))
    }

    /// SPARQL's clients show an error's text as it is. The other routes speak JSON throughout.
    pub(crate) fn response_on(self, route: Route) -> Response {
        if matches!(route, Route::Sparql | Route::Update) {
            return self.into_response();
        }
        self.response("application/json", format!("{}\n", json!({"error": self.message})))
    }

    fn response(&self, media_type: &'static str, body: String) -> Response {
        let mut response = (self.status, [(CONTENT_TYPE, media_type)], body).into_response();
        response.headers_mut().extend(match self.status {
            StatusCode::SERVICE_UNAVAILABLE => Some((RETRY_AFTER, PAUSE)),
            StatusCode::UNAUTHORIZED => {
                Some((WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")))
            }
            _ => None,
        });
        response
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let text = format!("{}\n{}", self.message, self.excerpt);
        self.response("text/plain; charset=utf-8", format!("{}\n", text.trim_end()))
    }
}

/// For a failure to write a [`Reply`](crate::Reply).
impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, format!("cannot write the answer: {error}"))
    }
}

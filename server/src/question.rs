//! A request, as the SPARQL 1.1 Protocol has it: a text and parameters, in the URL or in the body.

use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::header::{ACCEPT, CONTENT_TYPE};
use axum::http::{HeaderMap, Method, StatusCode};
use http_body_util::BodyExt;
use hyper::body::Body as _;
use mediatype::{MediaType, ReadParams, names};
use pathlace_graph_core::{Budget, Reservation};

use crate::{Problem, accept};

/// A syntax tree is some tens of times its text, and no budget counts it. Only one update runs at a time.
const MAX_QUERY_BYTES: usize = 2 << 20;
const MAX_UPDATE_BYTES: usize = 16 << 20;

/// Each takes far more memory than its `&`.
const MAX_PARAMETERS: usize = 10_000;

const FORM: &str = "application/x-www-form-urlencoded";

/// What is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// `/sparql`: the answer to a SPARQL query.
    Sparql,
    /// `/update`: a SPARQL Update, which has been allowed.
    Update,
    /// `/query`: the answer to a query in Pathlace's own language.
    Query,
    /// `/explain`: a query's plan.
    Explain,
    /// `/info`: what is in the graph.
    Info,
    /// For the page: what is wrong with a query.
    Check,
    /// For the page: how the start of a query may go on.
    Complete,
    /// For the page: first queries.
    Examples,
    /// For the page: the first rows of a SPARQL query.
    Preview,
}

impl Route {
    /// The parameter that holds the text, and the media type of a body that is the text alone.
    fn text(self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Sparql => Some(("query", "application/sparql-query")),
            Self::Update => Some(("update", "application/sparql-update")),
            Self::Query | Self::Explain | Self::Check | Self::Complete | Self::Preview => {
                Some(("query", "text/plain"))
            }
            Self::Info | Self::Examples => None,
        }
    }
}

/// A request that has been read in full, and has passed the server's checks.
#[derive(Debug)]
pub struct Question {
    route: Route,
    parameters: Vec<(String, String)>,
    headers: HeaderMap,
    _memory: Reservation,
}

impl Question {
    /// What is asked for.
    pub fn route(&self) -> Route {
        self.route
    }

    /// The query or the update, however it was sent. It is empty on a route that takes none.
    pub fn text(&self) -> &str {
        self.route.text().and_then(|(name, _)| self.all(name).next()).unwrap_or_default()
    }

    /// The value of a parameter that may be given once.
    pub fn one(&self, name: &str) -> Result<Option<&str>, Problem> {
        let mut values = self.all(name);
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(Problem::bad_request(format!("`{name}` is given more than once"))),
        }
    }

    /// The values of a parameter that may be repeated.
    pub fn all<'q>(&'q self, name: &str) -> impl Iterator<Item = &'q str> {
        self.parameters.iter().filter(move |(own, _)| own == name).map(|(_, value)| &value[..])
    }

    /// The one of the `offers` whose media type `Accept` prefers; the first, among equals.
    pub fn choose<T: Copy>(&self, offers: &[(&str, T)]) -> Result<T, Problem> {
        let media_types = || offers.iter().map(|(media_type, _)| *media_type);
        let place = accept::preferred(self.headers.get_all(ACCEPT), media_types());
        place.and_then(|place| offers.get(place)).map(|(_, offer)| *offer).ok_or_else(|| {
            let listed = Vec::from_iter(media_types()).join(", ");
            let message = format!("`Accept` allows none of this answer's formats: {listed}");
            Problem::new(StatusCode::NOT_ACCEPTABLE, message)
        })
    }

    /// The time that the client allows, if it says.
    pub(crate) fn timeout(&self) -> Result<Option<Duration>, Problem> {
        let Some(text) = self.one("timeout")? else { return Ok(None) };
        let seconds =
            text.parse().ok().filter(|&seconds: &f64| seconds > 0.0).ok_or_else(|| {
                Problem::bad_request(
                    "`timeout` must be a positive number of seconds, as in 30 or 0.5",
                )
            })?;
        Ok(Duration::try_from_secs_f64(seconds).ok())
    }

    /// Reads `request`, whose body counts against `buffers`.
    pub(crate) async fn read(
        route: Route,
        request: Request,
        buffers: &Budget,
    ) -> Result<Self, Problem> {
        let (head, body) = request.into_parts();
        let memory = buffers.empty_reservation();
        let mut parameters = Vec::new();
        decode(head.uri.query().unwrap_or_default().as_bytes(), &mut parameters)?;
        if let (Some((name, direct)), &Method::POST) = (route.text(), &head.method) {
            let is_form = is_form(&head.headers, direct)?;
            let limit = if route == Route::Update { MAX_UPDATE_BYTES } else { MAX_QUERY_BYTES };
            let body = gather(body, limit, &memory).await?;
            match is_form {
                true => decode(&body, &mut parameters)?,
                false => parameters.push((name.to_owned(), utf8(body)?)),
            }
        }
        let question = Self { route, parameters, headers: head.headers, _memory: memory };
        match route.text() {
            Some((name, _)) if question.one(name)?.is_none() => Err(question.lack_of(name)),
            _ => Ok(question),
        }
    }

    fn lack_of(&self, name: &str) -> Problem {
        let has = |name| self.all(name).next().is_some();
        let advice = match self.route {
            _ if has("update") => "updates go to /update",
            _ if has("query") => "queries go to /sparql",
            _ => "the page at / is for trying queries",
        };
        Problem::bad_request(format!("the parameter `{name}` is missing; {advice}"))
    }
}

/// Whether the body is a form. Otherwise it must be of the `direct` media type.
fn is_form(headers: &HeaderMap, direct: &str) -> Result<bool, Problem> {
    let refusal = |message| Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message);
    let declared =
        headers.get(CONTENT_TYPE).and_then(|value| MediaType::parse(value.to_str().ok()?).ok());
    let charset = declared.as_ref().and_then(|declared| declared.get_param(names::CHARSET));
    if let Some(charset) = charset.filter(|own| !own.unquoted_str().eq_ignore_ascii_case("utf-8")) {
        return Err(refusal(format!("the body must be in UTF-8, not {charset}")));
    }
    match declared.map(|declared| declared.essence().to_string().to_ascii_lowercase()) {
        Some(essence) if essence == FORM || essence == direct => Ok(essence == FORM),
        _ => Err(refusal(format!("the `Content-Type` must be {FORM} or {direct}"))),
    }
}

async fn gather(mut body: Body, limit: usize, memory: &Reservation) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    loop {
        if body.size_hint().lower().saturating_add(bytes.len() as u64) > limit as u64 {
            let message = format!("the request is larger than the limit of {} MiB", limit >> 20);
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, message));
        }
        let Some(frame) = body.frame().await else { return Ok(bytes) };
        let frame = frame
            .map_err(|error| Problem::bad_request(format!("the body cannot be read: {error}")))?;
        let piece = frame.into_data().unwrap_or_default();
        memory
            .grow(piece.len())
            .map_err(|_| Problem::busy("there is no memory free for this request"))?;
        bytes.extend_from_slice(&piece);
    }
}

/// The crates for forms replace bytes that are not UTF-8, and a query would then ask for another name.
fn decode(form: &[u8], parameters: &mut Vec<(String, String)>) -> Result<(), Problem> {
    let decoded = |part: &[u8]| {
        let spaced =
            Vec::from_iter(part.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }));
        utf8(percent_encoding::percent_decode(&spaced).collect())
    };
    for pair in form.split(|&byte| byte == b'&').filter(|pair| !pair.is_empty()) {
        if parameters.len() == MAX_PARAMETERS {
            return Err(Problem::bad_request(format!(
                "there are over {MAX_PARAMETERS} parameters"
            )));
        }
        let mut parts = pair.splitn(2, |&byte| byte == b'=');
        let mut next = || decoded(parts.next().unwrap_or_default());
        parameters.push((next()?, next()?));
    }
    Ok(())
}

fn utf8(bytes: Vec<u8>) -> Result<String, Problem> {
    String::from_utf8(bytes).map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let before = String::from_utf8_lossy(&valid[valid.len().saturating_sub(30)..]);
        Problem::bad_request(format!("the request is not UTF-8, after {before:?}"))
    })
}

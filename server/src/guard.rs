//! Who may ask, and who may change.
//!
//! A server on loopback is still open to every page in its user's browser. Such a page can post a form to it,
//! which the `Origin` header betrays. Or it can have its own name resolve to this machine, and then read
//! answers as its own, which the `Host` header betrays.

use std::fmt;
use std::net::IpAddr;

use axum::extract::Request;
use axum::http::header::{HOST, ORIGIN, RETRY_AFTER};
use axum::http::uri::{Authority, Uri};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};
use headers::authorization::{Basic, Bearer};
use headers::{Authorization, HeaderMapExt};
use subtle::ConstantTimeEq;
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use crate::{Error, Options, Problem};

/// A secret, which is never printed.
#[derive(Clone)]
pub(crate) struct Token(pub(crate) String);

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token")
    }
}

impl Token {
    /// Some clients can send only a password.
    fn is_in(&self, headers: &HeaderMap) -> bool {
        let is_it = |given: &str| given.as_bytes().ct_eq(self.0.as_bytes()).into();
        headers.typed_get().is_some_and(|given: Authorization<Bearer>| is_it(given.token()))
            || headers
                .typed_get()
                .is_some_and(|given: Authorization<Basic>| is_it(given.password()))
    }
}

#[derive(Debug)]
pub(crate) struct Guard {
    /// Beside addresses.
    names: Vec<String>,
    listens_on_loopback: bool,
    allows_updates: bool,
    token: Option<Token>,
    cors: Option<CorsLayer>,
}

impl Guard {
    pub(crate) fn new(options: &Options, address: IpAddr) -> Result<Self, Error> {
        let listens_on_loopback = address.to_canonical().is_loopback();
        // Another name means a proxy, through which anyone may come.
        let is_private = listens_on_loopback && options.allowed_hosts.is_empty();
        match &options.token {
            None if options.allows_updates && !is_private => return Err(Error::NoToken),
            Some(Token(token))
                if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) =>
            {
                return Err(Error::BadToken);
            }
            _ => {}
        }
        let mut names = vec!["localhost".to_owned(), options.host.clone()];
        for name in &options.allowed_hosts {
            let parsed = name.parse::<Authority>().map_err(|_| Error::BadHost(name.clone()))?;
            names.push(parsed.host().to_owned());
        }
        let (allows_updates, token) = (options.allows_updates, options.token.clone());
        Ok(Self {
            names,
            listens_on_loopback,
            allows_updates,
            token,
            cors: cors(&options.cors_origins)?,
        })
    }

    /// For the routes that only read.
    pub(crate) fn cors(&self) -> Option<CorsLayer> {
        self.cors.clone()
    }

    /// The port is not checked, since a tunnel changes it.
    pub(crate) fn check_host(&self, request: &Request) -> Result<(), Problem> {
        let mut given = request.headers().get_all(HOST).iter();
        let header = given.next().filter(|_| given.next().is_none());
        let header = header.and_then(|value| Authority::try_from(value.as_bytes()).ok());
        let header = header
            .ok_or_else(|| Problem::bad_request("the request needs one valid `Host` header"))?;
        let mut hosts = request.uri().host().into_iter().chain([header.host()]);
        hosts.find(|host| !self.is_ours(host)).map_or(Ok(()), |host| {
            Err(Problem::forbidden(format!(
                "this server does not go by the name `{host}`; start it with --allow-host to change that"
            )))
        })
    }

    fn is_ours(&self, host: &str) -> bool {
        let address = host.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>();
        address
            .is_ok_and(|address| address.to_canonical().is_loopback() || !self.listens_on_loopback)
            || self.names.iter().any(|name| name.eq_ignore_ascii_case(host))
    }

    pub(crate) fn check_update(&self, headers: &HeaderMap) -> Result<(), Problem> {
        if !self.allows_updates {
            return Err(Problem::forbidden(
                "this server only reads; start it with --allow-updates to change a store",
            ));
        }
        if is_from_another_origin(headers) {
            return Err(Problem::forbidden(
                "updates are not taken from the pages of other origins",
            ));
        }
        if self.token.as_ref().is_some_and(|token| !token.is_in(headers)) {
            let message = "an update needs the server's token, as in `Authorization: Bearer TOKEN`";
            return Err(Problem::new(StatusCode::UNAUTHORIZED, message));
        }
        Ok(())
    }
}

/// A program that is no browser sends neither header.
fn is_from_another_origin(headers: &HeaderMap) -> bool {
    let host = headers.get(HOST).map_or(&[][..], HeaderValue::as_bytes);
    let is_own = |origin: &HeaderValue| {
        let rest = [&b"http://"[..], b"https://"]
            .iter()
            .find_map(|scheme| origin.as_bytes().strip_prefix(*scheme));
        rest.is_some_and(|rest| rest.eq_ignore_ascii_case(host))
    };
    !headers.get_all(ORIGIN).iter().all(is_own)
        || headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none")
}

fn cors(origins: &[String]) -> Result<Option<CorsLayer>, Error> {
    let as_header = |origin: &String| {
        let bare = origin.trim_end_matches('/').to_ascii_lowercase();
        let is_origin = bare.parse().is_ok_and(|uri: Uri| {
            uri.scheme().is_some() && uri.path() == "/" && uri.query().is_none()
        });
        bare.parse().ok().filter(|_| is_origin).ok_or_else(|| Error::BadOrigin(origin.clone()))
    };
    let allowed = match origins {
        [] => return Ok(None),
        _ if origins.iter().any(|origin| origin == "*") => AllowOrigin::any(),
        _ => AllowOrigin::list(
            origins.iter().map(as_header).collect::<Result<Vec<HeaderValue>, _>>()?,
        ),
    };
    let layer = CorsLayer::new().allow_origin(allowed).allow_methods([Method::GET, Method::POST]);
    Ok(Some(layer.allow_headers(AllowHeaders::mirror_request()).expose_headers([RETRY_AFTER])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_public_address_needs_a_token_and_answers_to_addresses_but_not_names() {
        let (options, everywhere) = (Options::new().host("0.0.0.0"), [0; 4].into());
        assert!(matches!(
            Guard::new(&options.clone().allow_updates(true), everywhere),
            Err(Error::NoToken)
        ));
        let guard = Guard::new(&options, everywhere).unwrap();
        assert_eq!(
            ["192.0.2.7", "[2001:db8::1]", "other.test"].map(|host| guard.is_ours(host)),
            [true, true, false]
        );
    }

    #[test]
    fn an_origin_has_a_scheme_and_no_path() {
        for origin in ["app.test", "https://app.test/page", "null", ""] {
            assert!(matches!(cors(&[origin.to_owned()]), Err(Error::BadOrigin(_))), "{origin}");
        }
    }
}

//! What keeps other sites' pages away from the data, and the data from running as a page.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use super::refusal::Refusal;
use super::{Settings, Site};

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
                      base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

/// Surrounds every route.
pub(super) async fn protect(State(site): State<&'static Site>, request: Request, next: Next) -> Response {
    let mut response = match check_host(&site.settings, &request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        // The next server on this port may have other data.
        (header::CACHE_CONTROL, "no-cache"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

/// A page can point a name of its own at loopback, and then read our replies as its own. Its name gives it away.
fn check_host(settings: &Settings, request: &Request) -> Result<(), Refusal> {
    if !settings.address.ip().to_canonical().is_loopback() && settings.hosts.is_empty() {
        return Ok(());
    }
    let is_ours = |authority: Authority| {
        let name = authority.host().trim_end_matches('.');
        let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
        let mut names = settings.hosts.iter().map(String::as_str).chain(["localhost"]);
        address.is_ok_and(|address| address.to_canonical().is_loopback())
            || names.any(|ours| ours.eq_ignore_ascii_case(name))
    };
    let mut hosts = request.headers().get_all(header::HOST).iter().map(HeaderValue::as_bytes);
    match hosts.find(|&host| !Authority::try_from(host).is_ok_and(is_ours)) {
        None => Ok(()),
        Some(host) => Err(Refusal::new(
            StatusCode::FORBIDDEN,
            format!("this server does not answer to the host {:?}", String::from_utf8_lossy(host)),
            "call it localhost, or allow the name with --allow-host",
        )),
    }
}

/// Whether this request may write. No page of another site may, since a browser would send it with the user's access.
pub(super) fn check_write(settings: &Settings, headers: &HeaderMap) -> Result<(), Refusal> {
    let Some(writing) = &settings.writing else {
        return Err(Refusal::new(
            StatusCode::FORBIDDEN,
            "this endpoint is read-only",
            "start the server with --writable",
        ));
    };
    let host = headers.get(header::HOST).map(HeaderValue::as_bytes);
    let is_ours = |origin: &[u8]| {
        let authority = origin.strip_prefix(b"http://").or(origin.strip_prefix(b"https://"));
        authority.zip(host).is_some_and(|(authority, host)| authority.eq_ignore_ascii_case(host))
    };
    if let Some(origin) = headers.get_all(header::ORIGIN).iter().find(|origin| !is_ours(origin.as_bytes())) {
        return Err(Refusal::new(
            StatusCode::FORBIDDEN,
            format!("a page of the Origin {:?} may not write", String::from_utf8_lossy(origin.as_bytes())),
            "--cors lets other sites read, and never write",
        ));
    }
    match &writing.token {
        Some(token) if !bearer_token(headers).is_some_and(|sent| is_same_secret(sent, token.as_bytes())) => {
            Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "a write needs this server's token",
                "send the header `Authorization: Bearer` with the value of its GRAMPATH_TOKEN",
            ))
        }
        _ => Ok(()),
    }
}

fn bearer_token(headers: &HeaderMap) -> Option<&[u8]> {
    let (scheme, token) = headers.get(header::AUTHORIZATION)?.as_bytes().split_at_checked("Bearer ".len())?;
    scheme.eq_ignore_ascii_case(b"Bearer ").then_some(token.trim_ascii())
}

/// Compares digests, so that the time taken tells nothing of how much was right.
fn is_same_secret(sent: &[u8], secret: &[u8]) -> bool {
    Sha256::digest(sent) == Sha256::digest(secret)
}

/// Surrounds the endpoint and the graph store: lets the origins of `--cors` read their replies.
pub(super) async fn share(State(site): State<&'static Site>, request: Request, next: Next) -> Response {
    let origins = &site.settings.origins;
    let origin = request.headers().get(header::ORIGIN);
    let allowed = match origins.iter().any(|allowed| allowed == "*") {
        true => Some(HeaderValue::from_static("*")),
        false => origin.filter(|&origin| origins.iter().any(|allowed| origin == allowed)).cloned(),
    };
    let is_preflight = request.method() == Method::OPTIONS;
    let mut response = next.run(request).await;
    let headers = response.headers_mut();
    let mut add = |name, value| headers.append(name, HeaderValue::from_static(value));
    if !origins.is_empty() {
        add(header::VARY, "Origin");
    }
    if let Some(allowed) = allowed {
        if is_preflight {
            add(header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST");
            add(header::ACCESS_CONTROL_ALLOW_HEADERS, "Accept, Content-Type");
            add(header::ACCESS_CONTROL_MAX_AGE, "600");
        } else {
            add(header::ACCESS_CONTROL_EXPOSE_HEADERS, "Grampath-Answers, Retry-After");
        }
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, allowed);
    }
    response
}

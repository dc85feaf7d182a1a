//! A request's parameters, from its address and its body.

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequest, Request};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode, header};
use oxiri::Iri;
use percent_encoding::percent_decode;
use tokio::time::timeout;
use tokio_stream::StreamExt;

use super::Site;
use super::connection::PATIENCE;
use super::refusal::Refusal;
use crate::base::{Error, Result};

const MOST_PARAMETERS: usize = 100_000;

/// Names and values. A query or update that is sent as the whole body is among them.
pub(super) struct Parameters {
    pairs: Vec<(String, String)>,
    /// The server's address as the client knows it, such as `http://localhost:7878/`.
    root: Iri<String>,
}

impl Parameters {
    /// Only those in the request's address.
    pub fn of_address(head: &Parts, site: &Site) -> Result<Self> {
        let mut parameters = Self { pairs: Vec::new(), root: root(&head.headers, site) };
        parameters.add_form(head.uri.query().unwrap_or_default().as_bytes())?;
        Ok(parameters)
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.pairs.iter().filter(move |pair| pair.0 == name).map(|pair| pair.1.as_str())
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// The first value, unless that is empty.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next().filter(|value| !value.is_empty())
    }

    /// Zero, unless it is given as a number.
    pub fn number(&self, name: &str) -> usize {
        self.get(name).and_then(|digits| digits.parse().ok()).unwrap_or(0)
    }

    /// The full address of one of the server's routes.
    pub fn address_of(&self, route: &str) -> Iri<String> {
        self.root.resolve_unchecked(route)
    }

    /// Bytes that are not UTF-8 are an error: to replace them would be to answer another query.
    fn add_form(&mut self, form: &[u8]) -> Result<()> {
        for pair in form.split(|&byte| byte == b'&').filter(|pair| !pair.is_empty()) {
            if self.pairs.len() == MOST_PARAMETERS {
                return Err(Error::usage(format!("the request has more than {MOST_PARAMETERS} parameters")));
            }
            let spaced: Vec<u8> = pair.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
            let mut sides = spaced.splitn(2, |&byte| byte == b'=');
            let mut side = || text(percent_decode(sides.next().unwrap_or_default()).collect());
            self.pairs.push((side()?, side()?));
        }
        Ok(())
    }
}

impl FromRequest<&'static Site> for Parameters {
    type Rejection = Refusal;

    async fn from_request(request: Request, site: &&'static Site) -> Result<Self, Refusal> {
        let (head, body) = request.into_parts();
        let mut parameters = Self::of_address(&head, site)?;
        if head.method != Method::POST {
            return Ok(parameters);
        }
        let body = read_body(body, site).await?;
        let content_type = head.headers.get(header::CONTENT_TYPE).map(|value| value.as_bytes()).unwrap_or_default();
        let content_type = String::from_utf8_lossy(content_type).to_ascii_lowercase().replace([' ', '\t', '"'], "");
        let mut pieces = content_type.split(';');
        let media_type = pieces.next().unwrap_or_default();
        let charset = pieces.find_map(|piece| piece.strip_prefix("charset="));
        // Some clients call any form Latin-1, which does no harm while its bytes are ASCII.
        let is_utf8 = matches!(charset, None | Some("utf-8" | "utf8")) || (body.is_ascii() && !body.contains(&0));
        match media_type {
            "application/x-www-form-urlencoded" if is_utf8 => parameters.add_form(&body)?,
            "application/sparql-query" if is_utf8 => parameters.pairs.push(("query".into(), text(body)?)),
            "application/sparql-update" if is_utf8 && site.settings.writing.is_some() => {
                parameters.pairs.push(("update".into(), text(body)?));
            }
            // It will be refused, whatever it says.
            "application/sparql-update" if site.settings.writing.is_none() => {
                parameters.pairs.push(("update".into(), String::new()))
            }
            _ if body.is_empty() => {}
            _ => {
                return Err(Refusal::new(
                    StatusCode::UNSUPPORTED_MEDIA_TYPE,
                    format!("a body with the Content-Type {content_type:?} cannot be read"),
                    "send application/sparql-query, application/sparql-update or application/x-www-form-urlencoded, in UTF-8",
                ));
            }
        }
        Ok(parameters)
    }
}

fn root(headers: &HeaderMap, site: &Site) -> Iri<String> {
    let host = headers.get(header::HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let named = host.and_then(|host| Iri::parse(format!("http://{host}/")).ok());
    named.unwrap_or_else(|| Iri::parse_unchecked(format!("http://{}/", site.settings.address)))
}

pub(super) async fn read_body(body: Body, site: &Site) -> Result<Vec<u8>, Refusal> {
    let too_slow = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request's body did not arrive", "try again");
    timeout(PATIENCE, read(body, site.settings.max_body)).await.map_err(too_slow)?
}

async fn read(body: Body, limit: usize) -> Result<Vec<u8>, Refusal> {
    let too_large = || {
        let message = format!("the request's body is over the limit of {} MiB", limit >> 20);
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message, "raise --max-body-size")
    };
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(|error| Error::usage(format!("the request's body is broken: {error}")))?;
        if bytes.len() + chunk.len() > limit {
            return Err(too_large());
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}

fn text(bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).map_err(|_| Error::usage("the request is not in UTF-8"))
}

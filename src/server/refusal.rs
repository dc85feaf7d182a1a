//! A request that gets no result: its status, and the reason.

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::base::{Error, ErrorKind};
use crate::output::report::plain_report;

#[derive(Debug)]
pub(super) struct Refusal {
    pub status: StatusCode,
    pub error: Error,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { status, error: Error::usage(message).with_help(help.into()) }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Query | ErrorKind::Usage => StatusCode::BAD_REQUEST,
            ErrorKind::Limit | ErrorKind::Cancelled => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Timeout => StatusCode::GATEWAY_TIMEOUT,
            ErrorKind::Data | ErrorKind::Other => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self { status, error }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let retry = (self.status == StatusCode::SERVICE_UNAVAILABLE).then_some([(header::RETRY_AFTER, "1")]);
        let challenge = (self.status == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (self.status, retry, challenge, plain_report(&self.error)).into_response()
    }
}

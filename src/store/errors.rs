//! Errors on their way through Oxigraph's evaluator.

use oxigraph::sparql::QueryEvaluationError;

use crate::base::rdf::store_failure;
use crate::base::{Error, ErrorKind};

/// An [`Error`] that travelled through Oxigraph's results comes out unchanged.
impl From<QueryEvaluationError> for Error {
    fn from(error: QueryEvaluationError) -> Self {
        match error {
            QueryEvaluationError::Dataset(error) => error.downcast().map_or_else(store_failure, |error| *error),
            QueryEvaluationError::Cancelled => Self::new(ErrorKind::Cancelled, "the query was cancelled"),
            QueryEvaluationError::UnsupportedCustomFunction(name) => {
                Self::query(format!("there is no function {name}"))
            }
            QueryEvaluationError::UnsupportedCustomFunctionArity { .. } => Self::query(error.to_string()),
            _ => Self::other(error.to_string()),
        }
    }
}

impl From<Error> for QueryEvaluationError {
    fn from(error: Error) -> Self {
        Self::Dataset(Box::new(error))
    }
}

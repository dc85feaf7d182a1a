//! Results in the standard formats.

use std::io::Write;

use oxigraph::io::{RdfFormat, RdfSerializer};
use oxigraph::sparql::QueryResults;
use oxigraph::sparql::results::{QueryResultsFormat, QueryResultsSerializer};

use super::plan::{NAMESPACE, RULE_NAMESPACE};
use crate::base::{Error, Prefixes, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResultFormat {
    /// For SELECT and ASK.
    Solutions(QueryResultsFormat),
    /// For CONSTRUCT and DESCRIBE.
    Graph(RdfFormat),
}

/// Gives the number of rows or triples. After an error, the closing of the format is not written.
pub(crate) fn write_results(
    results: QueryResults<'_>,
    format: ResultFormat,
    prefixes: &Prefixes,
    out: impl Write,
) -> Result<u64> {
    let mut count = 0;
    match (results, format) {
        (QueryResults::Boolean(answer), ResultFormat::Solutions(format)) => {
            QueryResultsSerializer::from_format(format).serialize_boolean_to_writer(out, answer)?;
            count = answer.into();
        }
        (QueryResults::Solutions(rows), ResultFormat::Solutions(format)) => {
            let mut writer = QueryResultsSerializer::from_format(format)
                .serialize_solutions_to_writer(out, rows.variables().to_vec())?;
            for row in rows {
                writer.serialize(&row?)?;
                count += 1;
            }
            writer.finish()?;
        }
        (QueryResults::Graph(triples), ResultFormat::Graph(format)) => {
            let mut writer = serializer(format, prefixes).for_writer(out);
            for triple in triples {
                writer.serialize_triple(&triple?)?;
                count += 1;
            }
            writer.finish()?;
        }
        _ => return Err(Error::usage("this format does not fit this form of query")),
    }
    Ok(count)
}

pub(crate) fn serializer(format: RdfFormat, prefixes: &Prefixes) -> RdfSerializer {
    let declare =
        |serializer: RdfSerializer, (name, iri)| serializer.clone().with_prefix(name, iri).unwrap_or(serializer);
    let is_ours = |iri| [NAMESPACE, RULE_NAMESPACE].contains(&iri);
    prefixes.iter().filter(|&(_, iri)| !is_ours(iri)).fold(RdfSerializer::from_format(format), declare)
}

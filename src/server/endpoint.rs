//! `/sparql`: the query operation of the SPARQL 1.1 Protocol, <https://www.w3.org/TR/sparql11-protocol/>.

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use oxigraph::model::NamedNode;

use super::Site;
use super::description::describe;
use super::negotiation::{Accept, GRAPH_FORMATS, RESULT_FORMATS};
use super::parameters::Parameters;
use super::refusal::Refusal;
use super::scheduler::Reply;
use crate::base::{Budget, Error, Result};
use crate::sparql::{BoundSparqlQuery, Dialect, ResultFormat, SparqlQuery, write_results};

/// What messages call the text of a request's query.
pub(super) const QUERY_NAME: &str = "query";

pub(super) fn methods() -> MethodRouter<&'static Site> {
    let allow = [(header::ALLOW, "GET, HEAD, POST, OPTIONS")];
    let allow_too = allow.clone();
    get(query).post(query).options(async || (StatusCode::NO_CONTENT, allow)).fallback(async || {
        let help = "send a query with GET or POST";
        (allow_too, Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "this endpoint is read-only", help)).into_response()
    })
}

async fn query(
    State(site): State<&'static Site>,
    method: Method,
    headers: HeaderMap,
    asked: Parameters,
) -> Result<Response, Refusal> {
    if asked.all("update").next().is_some() {
        let help = "change the files or the store, and start the server again";
        return Err(Refusal::new(StatusCode::FORBIDDEN, "this endpoint is read-only", help));
    }
    let accept = Accept::new(&headers);
    match asked.all("query").count() {
        0 if method != Method::POST && asked.is_empty() => return describe(site, &asked, &accept),
        0 => {
            let help = "send it as the parameter `query`, or open the workbench at /";
            return Err(Refusal::new(StatusCode::BAD_REQUEST, "the request has no query", help));
        }
        1 => {}
        _ => return Err(Error::usage("the request has more than one query").into()),
    }
    let job = move |budget: &Budget, reply: &mut Reply| {
        // A text that is over a limit will be so again, however long the client waits.
        let query = site.parse_sparql(&asked).map_err(|error| Refusal { status: StatusCode::BAD_REQUEST, error })?;
        let format = match query.gives_graph() {
            true => ResultFormat::Graph(accept.choose(GRAPH_FORMATS)?),
            false => ResultFormat::Solutions(accept.choose(RESULT_FORMATS)?),
        };
        reply.headers.insert(header::VARY, HeaderValue::from_static("Accept"));
        Ok(site.answer_sparql(&query, &asked, format, budget, reply)?)
    };
    site.scheduler.run(job).await
}

impl Site {
    pub(super) fn parse_sparql(&self, asked: &Parameters) -> Result<SparqlQuery> {
        self.dialect(asked).parse_query(QUERY_NAME, asked.get("query").unwrap_or_default())
    }

    /// Relative IRIs resolve against the endpoint's own address, as the protocol suggests.
    fn dialect(&self, asked: &Parameters) -> Dialect {
        Dialect { default_base: Some(asked.address_of("/sparql")), ..self.content.dialect.clone() }
    }

    /// A dataset in the request replaces the query's FROM and FROM NAMED as a whole.
    pub(super) fn bind_sparql(
        &self,
        query: &SparqlQuery,
        asked: &Parameters,
        budget: &Budget,
    ) -> Result<BoundSparqlQuery> {
        let mut prepared = self.content.evaluator.prepare_sparql(query);
        let (default, named) = (graphs(asked, "default-graph-uri")?, graphs(asked, "named-graph-uri")?);
        if !default.is_empty() || !named.is_empty() {
            prepared.dataset_mut().set_default_graph(default);
            prepared.dataset_mut().set_available_named_graphs(named);
        } else if self.content.union_default_graph && prepared.dataset_mut().is_default_dataset() {
            prepared.dataset_mut().set_default_graph_as_union();
        }
        self.workbench.make_room(budget);
        prepared.on_snapshot_within(&self.content.snapshot, budget.clone())
    }

    pub(super) fn answer_sparql(
        &self,
        query: &SparqlQuery,
        asked: &Parameters,
        format: ResultFormat,
        budget: &Budget,
        reply: &mut Reply,
    ) -> Result<()> {
        let bound = self.bind_sparql(query, asked, budget)?;
        reply.set_type(match format {
            ResultFormat::Solutions(format) => format.media_type(),
            ResultFormat::Graph(format) => format.media_type(),
        });
        if !bound.is_exact() {
            reply.headers.insert("grampath-answers", HeaderValue::from_static("candidates"));
        }
        write_results(bound.execute()?, format, query.prefixes(), reply).map(drop)
    }
}

/// Forms send an empty value for a field that was left blank.
fn graphs<Name: From<NamedNode>>(asked: &Parameters, parameter: &str) -> Result<Vec<Name>> {
    let parse =
        |iri| NamedNode::new(iri).map_err(|error| Error::usage(format!("{parameter} {iri:?} is no IRI: {error}")));
    asked.all(parameter).filter(|iri| !iri.is_empty()).map(|iri| parse(iri).map(Name::from)).collect()
}

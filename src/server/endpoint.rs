//! `/sparql`: the SPARQL 1.1 Protocol, <https://www.w3.org/TR/sparql11-protocol/>.

use axum::extract::State;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use oxigraph::model::NamedNode;
use oxigraph::sparql::QueryDatasetSpecification;

use super::Site;
use super::description::describe;
use super::guard::check_write;
use super::negotiation::{Accept, GRAPH_FORMATS, RESULT_FORMATS};
use super::parameters::Parameters;
use super::refusal::Refusal;
use super::scheduler::Reply;
use crate::base::{Budget, Error, Result};
use crate::sparql::{
    BoundSparqlQuery, Dialect, PreparedSparqlUpdate, ResultFormat, Snapshot, SparqlQuery, write_results,
};

/// What messages call the text of a request's query.
pub(super) const QUERY_NAME: &str = "query";

/// The header that marks a result or an update that rests on candidates.
const ANSWERS: &str = "grampath-answers";

pub(super) fn methods() -> MethodRouter<&'static Site> {
    let allow = [(header::ALLOW, "GET, HEAD, POST, OPTIONS")];
    let allow_too = allow.clone();
    get(query).post(query).options(async || (StatusCode::NO_CONTENT, allow)).fallback(async || {
        let help = "send a query with GET or POST, and an update with POST";
        (allow_too, Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "this endpoint has no such method", help))
            .into_response()
    })
}

async fn query(
    State(site): State<&'static Site>,
    method: Method,
    headers: HeaderMap,
    asked: Parameters,
) -> Result<Response, Refusal> {
    if asked.all("update").next().is_some() {
        check_write(&site.settings, &headers)?;
        return update(site, &method, asked).await;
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

async fn update(site: &'static Site, method: &Method, asked: Parameters) -> Result<Response, Refusal> {
    if method != Method::POST {
        return Err(Error::usage("an update must be sent with POST").into());
    }
    if asked.all("update").chain(asked.all("query")).count() > 1 {
        return Err(Error::usage("the request has more than its one update").into());
    }
    let change = move |before: &Snapshot, budget: &Budget| {
        let update = site.prepare_update(&asked).map_err(|error| Refusal { status: StatusCode::BAD_REQUEST, error })?;
        let (after, _) = update.execute_on_snapshot_within(before, budget.clone())?;
        Ok((after, (!update.is_exact()).then_some([(ANSWERS, "candidates")])))
    };
    Ok((StatusCode::NO_CONTENT, site.write(change).await?, ()).into_response())
}

impl Site {
    fn prepare_update(&self, asked: &Parameters) -> Result<PreparedSparqlUpdate> {
        let update = self.dialect(asked).parse_update("update", asked.get("update").unwrap_or_default())?;
        let mut prepared = self.content.evaluator.prepare_sparql_update(&update);
        let is_given =
            self.choose_dataset(&mut prepared.dataset, asked, ["using-graph-uri", "using-named-graph-uri"])?;
        if is_given && prepared.names_its_dataset() {
            return Err(Error::usage("the update has USING or WITH, so the request cannot name its graphs too"));
        }
        Ok(prepared)
    }

    /// A dataset in the request replaces the whole of that of the text. Tells whether there is one.
    fn choose_dataset(
        &self,
        dataset: &mut QueryDatasetSpecification,
        asked: &Parameters,
        parameters: [&str; 2],
    ) -> Result<bool> {
        let default = graphs(asked, parameters[0])?;
        let named = graphs(asked, parameters[1])?;
        let is_given = !default.is_empty() || !named.is_empty();
        if is_given {
            dataset.set_default_graph(default);
            dataset.set_available_named_graphs(named);
        } else if self.content.union_default_graph && dataset.is_default_dataset() {
            dataset.set_default_graph_as_union();
        }
        Ok(is_given)
    }

    pub(super) fn parse_sparql(&self, asked: &Parameters) -> Result<SparqlQuery> {
        self.dialect(asked).parse_query(QUERY_NAME, asked.get("query").unwrap_or_default())
    }

    /// Relative IRIs resolve against the endpoint's own address, as the protocol suggests.
    fn dialect(&self, asked: &Parameters) -> Dialect {
        Dialect { default_base: Some(asked.address_of("/sparql")), ..self.content.dialect.clone() }
    }

    pub(super) fn bind_sparql(
        &self,
        query: &SparqlQuery,
        asked: &Parameters,
        budget: &Budget,
    ) -> Result<BoundSparqlQuery> {
        let mut prepared = self.content.evaluator.prepare_sparql(query);
        self.choose_dataset(prepared.dataset_mut(), asked, ["default-graph-uri", "named-graph-uri"])?;
        self.workbench.make_room(budget);
        prepared.on_snapshot_within(&self.snapshot(), budget.clone())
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
            reply.headers.insert(ANSWERS, HeaderValue::from_static("candidates"));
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

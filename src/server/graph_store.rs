//! `/store`: the SPARQL 1.1 Graph Store HTTP Protocol, <https://www.w3.org/TR/sparql11-http-rdf-update/>.

use axum::body::Body;
use axum::extract::{FromRequestParts, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use oxigraph::model::{BlankNode, GraphName, GraphNameRef, NamedNode, Quad, QuadRef};

use super::Site;
use super::guard::check_write;
use super::negotiation::{Accept, GRAPH_FORMATS};
use super::parameters::{Parameters, read_body};
use super::refusal::Refusal;
use super::scheduler::Reply;
use crate::base::{Budget, Error, ErrorKind, Result};
use crate::graph::Sink;
use crate::input::{DataFormat, FreshBlankNodes, Input, Loader};
use crate::sparql::{Snapshot, write_quads};
use crate::store::{Draft, Pattern, Quads};

pub(super) fn methods() -> MethodRouter<&'static Site> {
    let allow = [(header::ALLOW, "GET, HEAD, PUT, POST, DELETE, OPTIONS")];
    get(read).put(write).post(write).delete(write).options(async || (StatusCode::NO_CONTENT, allow))
}

/// What a request is about.
struct Target {
    /// `None` is the store as a whole.
    graph: Option<GraphName>,
    /// The full address of the request, without its parameters.
    address: NamedNode,
}

impl FromRequestParts<&'static Site> for Target {
    type Rejection = Refusal;

    async fn from_request_parts(head: &mut Parts, site: &&'static Site) -> Result<Self, Refusal> {
        let asked = Parameters::of_address(head, site)?;
        let iri =
            |text: &str| NamedNode::new(text).map_err(|error| Error::usage(format!("{text:?} is no IRI: {error}")));
        let address = iri(asked.address_of(head.uri.path()).as_str())?;
        let mut graphs: Vec<_> = asked.all("default").map(|_| GraphName::DefaultGraph).collect();
        for name in asked.all("graph") {
            graphs.push(iri(name)?.into());
        }
        graphs.extend((head.uri.path() != "/store").then(|| address.clone().into()));
        // A misspelt parameter must not turn a request about one graph into one about all.
        if graphs.len() > 1 || (graphs.is_empty() && !asked.is_empty()) {
            let help = "send `?default` or `?graph=IRI`, or no parameter for the whole store";
            return Err(Refusal::new(StatusCode::BAD_REQUEST, "the request does not name one graph", help));
        }
        Ok(Self { graph: graphs.pop(), address })
    }
}

async fn read(State(site): State<&'static Site>, target: Target, headers: HeaderMap) -> Result<Response, Refusal> {
    let mut offers = GRAPH_FORMATS.to_vec();
    offers.retain(|(format, ..)| target.graph.is_some() || format.supports_datasets());
    let format = Accept::new(&headers).choose(&offers)?;
    let job = move |budget: &Budget, reply: &mut Reply| {
        let quads = site.snapshot().quads();
        target.ensure_exists(&*quads)?;
        reply.set_type(format.media_type());
        reply.headers.insert(header::VARY, HeaderValue::from_static("Accept"));
        let graph = target.graph.as_ref().map(GraphName::as_ref);
        let mut ticker = budget.ticker();
        let listed = quads.matching(Pattern::default().in_graph(graph)).map(|quad| {
            ticker.tick(64)?;
            if graph.is_some() { Ok(Quad { graph_name: GraphName::DefaultGraph, ..quad? }) } else { quad }
        });
        write_quads(listed, format, &site.content.dialect.prefixes, reply)?;
        Ok(())
    };
    site.scheduler.run(job).await
}

async fn write(
    State(site): State<&'static Site>,
    method: Method,
    headers: HeaderMap,
    target: Target,
    body: Body,
) -> Result<Response, Refusal> {
    check_write(&site.settings, &headers)?;
    let body = read_body(body, site).await?;
    let format = if method == Method::DELETE { None } else { format_of(&headers)? };
    let change = move |before: &Snapshot, budget: &Budget| {
        let mut draft = Draft::new(before.quads(), budget)?;
        let response = match method {
            Method::DELETE => target.delete(&mut draft)?,
            _ => target.fill(&mut draft, Document { body, format, replaces: method == Method::PUT }, budget)?,
        };
        Ok((before.commit(draft.change(), budget)?, response))
    };
    site.write(change).await
}

/// `None` leaves the format to be told from the content.
fn format_of(headers: &HeaderMap) -> Result<Option<DataFormat>, Refusal> {
    let Some(content_type) = headers.get(header::CONTENT_TYPE) else { return Ok(None) };
    let content_type = String::from_utf8_lossy(content_type.as_bytes()).to_ascii_lowercase();
    let media_type = content_type.split(';').next().unwrap_or_default().trim();
    let offer = GRAPH_FORMATS.iter().find(|(_, own, others)| *own == media_type || others.contains(&media_type));
    let format = offer.map_or(media_type, |&(_, own, _)| own).parse().map_err(|_: Error| {
        let message = format!("a body with the Content-Type {media_type:?} cannot be read");
        Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message, "send text/turtle or another syntax of RDF")
    });
    format.map(Some)
}

/// The body of a PUT or a POST.
struct Document {
    body: Vec<u8>,
    format: Option<DataFormat>,
    replaces: bool,
}

impl Target {
    fn ensure_exists(&self, quads: &dyn Quads) -> Result<(), Refusal> {
        match &self.graph {
            Some(GraphName::NamedNode(name)) if !quads.has_graph(name.into())? => {
                Err(Refusal::new(StatusCode::NOT_FOUND, format!("there is no graph {name}"), "PUT or POST makes one"))
            }
            _ => Ok(()),
        }
    }

    fn delete(&self, draft: &mut Draft) -> Result<Response, Refusal> {
        self.ensure_exists(&*draft.quads()?)?;
        self.remove(draft)?;
        Ok(StatusCode::NO_CONTENT.into_response())
    }

    fn remove(&self, draft: &mut Draft) -> Result<()> {
        match &self.graph {
            Some(GraphName::NamedNode(name)) => draft.drop_graph(name.clone().into()),
            Some(other) => draft.clear_graph(other.as_ref()),
            None => {
                draft.quads()?.graph_names()?.into_iter().try_for_each(|name| draft.drop_graph(name))?;
                draft.clear_graph(GraphNameRef::DefaultGraph)
            }
        }
    }

    fn fill(mut self, draft: &mut Draft, document: Document, budget: &Budget) -> Result<Response, Refusal> {
        // Triples that are posted to the store itself make a graph of their own.
        let has_graphs = matches!(document.format, Some(DataFormat::NQuads | DataFormat::TriG | DataFormat::JsonLd));
        let mut location = None;
        if self.graph.is_none() && !document.replaces && !has_graphs {
            let name = format!("{}/{}", self.address.as_str(), BlankNode::default().as_str());
            self.graph = Some(NamedNode::new_unchecked(&name).into());
            location = Some([(header::LOCATION, name)]);
        }
        let name = if let Some(GraphName::NamedNode(name)) = &self.graph { Some(name) } else { None };
        let is_new = name.map_or(Ok(false), |name| draft.has_graph(name.into()).map(|has| !has))?;
        if document.replaces {
            self.remove(draft)?;
        }
        if let Some(name) = name {
            draft.create_graph(name.clone().into());
        }

        let mut loader = Loader::new().strict().with_base_iri(name.unwrap_or(&self.address).as_str())?;
        if let Some(format) = document.format {
            loader = loader.with_format(format);
        }
        let mut sink = Inserter { draft, graph: self.graph.as_ref(), blank_nodes: FreshBlankNodes::new() };
        loader.read([Input::reader("the body", &document.body[..])], &mut sink, budget).map_err(|error| match error
            .kind()
        {
            ErrorKind::Data => Refusal { status: StatusCode::BAD_REQUEST, error },
            _ => error.into(),
        })?;
        Ok((if is_new { StatusCode::CREATED } else { StatusCode::NO_CONTENT }, location, ()).into_response())
    }
}

struct Inserter<'a> {
    draft: &'a mut Draft,
    /// `None` leaves each quad in its own graph.
    graph: Option<&'a GraphName>,
    blank_nodes: FreshBlankNodes,
}

impl Sink for Inserter<'_> {
    fn quad(&mut self, quad: QuadRef<'_>) -> Result<()> {
        let mut quad = self.blank_nodes.rename(quad);
        if let Some(graph) = self.graph {
            if !quad.graph_name.is_default_graph() && quad.graph_name != *graph {
                return Err(Error::data(format!(
                    "the body has the graph {}, but the request is about another",
                    quad.graph_name
                )));
            }
            quad.graph_name = graph.clone();
        }
        self.draft.insert(quad)
    }
}

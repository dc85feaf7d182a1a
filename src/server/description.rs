//! What the endpoint says of itself, <https://www.w3.org/TR/sparql11-service-description/>.

use axum::http::header;
use axum::response::{IntoResponse, Response};
use oxigraph::model::vocab::rdf;
use oxigraph::model::{BlankNode, GraphName, NamedNode, Quad};

use super::Site;
use super::negotiation::{Accept, GRAPH_FORMATS, RESULT_FORMATS};
use super::parameters::Parameters;
use super::refusal::Refusal;
use crate::base::Prefixes;
use crate::sparql::{NAMESPACE, rule_iri, write_quads};
use crate::syntax::PathQuery;

const SD: &str = "http://www.w3.org/ns/sparql-service-description#";

pub(super) fn describe(site: &Site, asked: &Parameters, accept: &Accept) -> Result<Response, Refusal> {
    let format = accept.choose(GRAPH_FORMATS)?;
    let service = BlankNode::new_unchecked("service");
    let quads = properties(site, asked)
        .into_iter()
        .map(|(property, value)| Ok(Quad::new(service.clone(), property, value, GraphName::DefaultGraph)));
    let mut prefixes = Prefixes::default();
    prefixes.insert("sd", SD);
    let mut body = Vec::new();
    write_quads(quads, format, &prefixes, &mut body)?;
    Ok(([(header::CONTENT_TYPE, format.media_type()), (header::VARY, "Accept")], body).into_response())
}

fn properties(site: &Site, asked: &Parameters) -> Vec<(NamedNode, NamedNode)> {
    let sd = |name: &str| NamedNode::new_unchecked([SD, name].concat());
    let mut properties = vec![
        (rdf::TYPE.into(), sd("Service")),
        (sd("endpoint"), asked.address_of("/sparql").into()),
        (sd("supportedLanguage"), sd("SPARQL11Query")),
        (sd("feature"), sd("EmptyGraphs")),
        (sd("extensionFunction"), NamedNode::new_unchecked([NAMESPACE, "distance"].concat())),
    ];
    if site.settings.writing.is_some() {
        properties.push((sd("supportedLanguage"), sd("SPARQL11Update")));
    }
    if site.content.union_default_graph {
        properties.push((sd("feature"), sd("UnionDefaultGraph")));
    }
    let formats =
        RESULT_FORMATS.iter().map(|offer| offer.0.iri()).chain(GRAPH_FORMATS.iter().map(|offer| offer.0.iri()));
    properties.extend(formats.map(|format| (sd("resultFormat"), NamedNode::new_unchecked(format))));
    let rules = site.content.dialect.rules.iter().flat_map(PathQuery::rule_names);
    properties.extend(rules.map(|name| (sd("propertyFeature"), rule_iri(name))));
    properties
}

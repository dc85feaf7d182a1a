//! Choosing a format by the `Accept` header, as in RFC 9110, section 12.5.1.

use axum::http::{HeaderMap, StatusCode, header};
use oxigraph::io::{JsonLdProfileSet, RdfFormat};
use oxigraph::sparql::results::QueryResultsFormat;

use super::refusal::Refusal;

/// A format, its own media type, and others that it is taken to be meant by. Of equals, the first wins.
type Offer<Format> = (Format, &'static str, &'static [&'static str]);

pub(super) const RESULT_FORMATS: &[Offer<QueryResultsFormat>] = &[
    (QueryResultsFormat::Json, "application/sparql-results+json", &["application/json"]),
    (QueryResultsFormat::Xml, "application/sparql-results+xml", &["application/xml", "text/xml"]),
    (QueryResultsFormat::Csv, "text/csv", &["text/plain"]),
    (QueryResultsFormat::Tsv, "text/tab-separated-values", &[]),
];

pub(super) const GRAPH_FORMATS: &[Offer<RdfFormat>] = &[
    (RdfFormat::Turtle, "text/turtle", &["application/turtle", "application/x-turtle"]),
    (RdfFormat::NTriples, "application/n-triples", &["text/plain"]),
    (RdfFormat::RdfXml, "application/rdf+xml", &["application/xml", "text/xml"]),
    (RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }, "application/ld+json", &["application/json"]),
    (RdfFormat::NQuads, "application/n-quads", &[]),
    (RdfFormat::TriG, "application/trig", &[]),
    (RdfFormat::N3, "text/n3", &["text/rdf+n3"]),
];

/// Media ranges, each with its quality in thousandths.
pub(super) struct Accept(Vec<(String, u16)>);

impl Accept {
    pub fn new(headers: &HeaderMap) -> Self {
        let lines = headers.get_all(header::ACCEPT).iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
        let text = lines.collect::<Vec<_>>().join(",").to_ascii_lowercase().replace([' ', '\t'], "");
        let ranges = text.split(',').filter(|range| !range.is_empty()).map(|range| {
            let mut pieces = range.split(';');
            let media_range = pieces.next().unwrap_or_default().to_owned();
            let quality = pieces.find_map(|piece| piece.strip_prefix("q=")?.parse::<f32>().ok()).unwrap_or(1.0);
            (media_range, (quality.clamp(0.0, 1.0) * 1000.0) as u16)
        });
        let ranges: Vec<_> = ranges.collect();
        Self(if ranges.is_empty() { vec![("*/*".into(), 1000)] } else { ranges })
    }

    pub fn choose<Format: Copy>(&self, offers: &[Offer<Format>]) -> Result<Format, Refusal> {
        let rated = offers.iter().rev().filter_map(|offer| Some((self.rate(offer)?, offer.0)));
        rated.max_by_key(|&(rating, _)| rating).map(|(_, format)| format).ok_or_else(|| {
            let types: Vec<_> = offers.iter().map(|offer| offer.1).collect();
            Refusal::new(
                StatusCode::NOT_ACCEPTABLE,
                "the Accept header allows no format for this kind of query",
                format!("accept one of {}", types.join(", ")),
            )
        })
    }

    /// The quality of the most specific range that covers the offer, and how specific that is.
    fn rate<Format>(&self, &(_, own, others): &Offer<Format>) -> Option<(u16, usize)> {
        let covering = self.0.iter().filter_map(|(range, quality)| {
            let is_family = range.strip_suffix("/*").is_some_and(|family| own.split('/').next() == Some(family));
            let fits = [range == "*/*", is_family, others.contains(&range.as_str()), range == own];
            Some((fits.iter().rposition(|&fits| fits)?, *quality))
        });
        covering.max().map(|(specificity, quality)| (quality, specificity)).filter(|&(quality, _)| quality > 0)
    }
}

//! The syntaxes that can be read, and their names.

use std::fmt;
use std::str::FromStr;

use crate::base::{Error, Result};

/// A syntax for data. It is parsed from its name, a usual file extension or its media type.
///
/// ```
/// use grampath::DataFormat;
///
/// assert_eq!("ttl".parse::<DataFormat>()?, DataFormat::Turtle);
/// assert_eq!("application/rdf+xml".parse::<DataFormat>()?.to_string(), "rdf-xml");
/// # Ok::<_, grampath::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataFormat {
    /// Turtle.
    Turtle,
    /// N-Triples.
    NTriples,
    /// N-Quads.
    NQuads,
    /// TriG.
    TriG,
    /// Notation3, without variables.
    N3,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD, with its context in the file.
    JsonLd,
    /// The flat file format of the Open Biological and Biomedical Ontologies.
    Obo,
    /// OWL/XML, which needs the feature `owl`.
    OwlXml,
    /// OWL's functional syntax, which needs the feature `owl`.
    OwlFunctional,
    /// One labelled edge a line.
    EdgeList,
    /// The edges of one label as a MatrixMarket file, whose name is the label.
    MatrixMarket,
    /// Gene annotations in the Gene Ontology's format, as edges from gene products to terms.
    Gaf,
    /// OWL's Manchester syntax, which needs the feature `owl`.
    Manchester,
    /// OBO Graphs JSON.
    OboGraphs,
}

impl DataFormat {
    pub(crate) const ALL: [Self; 15] = [
        Self::Turtle,
        Self::NTriples,
        Self::NQuads,
        Self::TriG,
        Self::N3,
        Self::RdfXml,
        Self::JsonLd,
        Self::Obo,
        Self::OwlXml,
        Self::OwlFunctional,
        Self::EdgeList,
        Self::MatrixMarket,
        Self::Gaf,
        Self::Manchester,
        Self::OboGraphs,
    ];

    /// The name, then extensions and media types.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Turtle => &["turtle", "ttl", "text/turtle", "application/x-turtle"],
            Self::NTriples => &["n-triples", "nt", "application/n-triples"],
            Self::NQuads => &["n-quads", "nq", "application/n-quads"],
            Self::TriG => &["trig", "application/trig"],
            Self::N3 => &["n3", "text/n3"],
            Self::RdfXml => &["rdf-xml", "rdf", "rdfs", "xml", "application/rdf+xml"],
            Self::JsonLd => &["json-ld", "json", "application/ld+json"],
            Self::Obo => &["obo", "text/obo"],
            Self::OwlXml => &["owl-xml", "owx", "application/owl+xml"],
            Self::OwlFunctional => &["owl-functional", "functional", "ofn", "text/owl-functional"],
            Self::EdgeList => {
                &["edge-list", "edges", "g", "csv", "tsv", "facts", "text/csv", "text/tab-separated-values"]
            }
            Self::Manchester => &["manchester", "owl-manchester", "omn", "text/owl-manchester"],
            Self::OboGraphs => &["obo-graphs", "obograph", "obojson", "obo-graphs-json"],
            Self::Gaf => &["gaf"],
            Self::MatrixMarket => &["matrix-market", "mtx"],
        }
    }
}

impl FromStr for DataFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let letters = |name: &str| name.to_ascii_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let wanted = letters(text.split(';').next().unwrap_or(text));
        Self::ALL.into_iter().find(|format| format.names().iter().any(|name| letters(name) == wanted)).ok_or_else(
            || {
                let names = Self::ALL.map(|format| format.names()[0]).join(", ");
                Error::usage(format!("{text:?} is not a data format")).with_help(format!("the formats are {names}"))
            },
        )
    }
}

impl fmt::Display for DataFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.names()[0])
    }
}

//! Graphs of the sophia toolkit.

use oxigraph::model::{BlankNode, GraphNameRef, Literal, NamedNode, Term};
use sophia_api::graph::Graph as SophiaGraph;
use sophia_api::term::{SimpleTerm, Term as SophiaTerm};
use sophia_api::triple::Triple;

use super::{Graph, GraphBuilder, Needs};
use crate::base::{Budget, Error, Result};

impl Graph {
    /// Copies any [sophia](https://docs.rs/sophia_api) graph. Variables are errors. So are triple terms and literals
    /// with a base direction, without the feature `rdf-12`.
    ///
    /// ```
    /// use grampath::Graph;
    /// use sophia_api::term::IriRef;
    ///
    /// let triples = vec![["urn:cat", "urn:kindOf", "urn:pet"].map(IriRef::new_unchecked)];
    /// assert_eq!(Graph::from_sophia(&triples)?.node_count(), 2);
    /// # Ok::<_, grampath::Error>(())
    /// ```
    pub fn from_sophia(graph: &impl SophiaGraph) -> Result<Self> {
        read(graph, &Needs::default(), &Budget::default())
    }
}

pub(crate) fn read(graph: &impl SophiaGraph, needs: &Needs, budget: &Budget) -> Result<Graph> {
    let mut builder = GraphBuilder::new(needs, budget);
    if builder.sees(GraphNameRef::DefaultGraph) {
        for triple in graph.triples() {
            let triple = triple.map_err(|error| Error::data(format!("the graph cannot be read: {error}")))?;
            let Term::NamedNode(predicate) = convert(triple.p())? else {
                return Err(Error::data(format!("the predicate {:?} is not an IRI", triple.p())));
            };
            builder.triple(convert(triple.s())?.as_ref(), predicate.as_str(), convert(triple.o())?.as_ref())?;
        }
    }
    builder.finish(Vec::new())
}

fn convert(term: impl SophiaTerm) -> Result<Term> {
    Ok(match term.as_simple() {
        SimpleTerm::Iri(iri) => NamedNode::new_unchecked(iri.as_str()).into(),
        SimpleTerm::BlankNode(id) => BlankNode::new_unchecked(id.as_str()).into(),
        SimpleTerm::LiteralDatatype(value, datatype) => {
            Literal::new_typed_literal(&*value, NamedNode::new_unchecked(datatype.as_str())).into()
        }
        SimpleTerm::LiteralLanguage(value, tag, None) => {
            Literal::new_language_tagged_literal_unchecked(&*value, tag.as_str().to_ascii_lowercase()).into()
        }
        SimpleTerm::Variable(name) => return Err(Error::data(format!("the variable {name:?} is not a term of RDF"))),
        other => convert_rdf_12(other)?,
    })
}

#[cfg(not(feature = "rdf-12"))]
fn convert_rdf_12(term: SimpleTerm<'_>) -> Result<Term> {
    Err(Error::data(format!("{term:?} is not a term of RDF 1.1")).with_help(crate::base::rdf::RDF_12_HELP))
}

#[cfg(feature = "rdf-12")]
fn convert_rdf_12(term: SimpleTerm<'_>) -> Result<Term> {
    use oxigraph::model::{BaseDirection, Triple};

    let invalid = || Error::data(format!("{term:?} is not a term of RDF 1.2"));
    match &term {
        SimpleTerm::LiteralLanguage(value, tag, Some(direction)) => {
            let direction = match direction {
                sophia_api::term::BaseDirection::Ltr => BaseDirection::Ltr,
                sophia_api::term::BaseDirection::Rtl => BaseDirection::Rtl,
            };
            let tag = tag.as_str().to_ascii_lowercase();
            Ok(Literal::new_directional_language_tagged_literal_unchecked(&**value, tag, direction).into())
        }
        SimpleTerm::Triple(parts) => {
            let [subject, predicate, object] = &**parts;
            let triple = Triple::from_terms(convert(subject)?, convert(predicate)?, convert(object)?);
            Ok(triple.map_err(|_| invalid())?.into())
        }
        _ => Err(invalid()),
    }
}

//! From a reader to the sink.

use std::fmt::Write;

use oxigraph::model::{BlankNodeRef, GraphNameRef, LiteralRef, NamedOrBlankNodeRef, QuadRef, Term, TermRef};

use super::Document;
use super::imports::Imports;
use super::join::Join;
use crate::base::{Budget, Reservation, Result, Ticker};
use crate::graph::{Edge, NodeRef, Sink, Terms};

/// Numbers blank nodes on their way to a sink, since parsers name the anonymous ones at random.
pub(super) struct Output<'a> {
    sink: &'a mut dyn Sink,
    /// Those of the present document.
    blank_nodes: Terms,
    earlier_blank_nodes: usize,
    /// Room for the new names of a subject, an object and a graph.
    names: [String; 3],
    is_empty: bool,
    pub imports: Imports,
    /// Only where a table may meet an ontology.
    join: Option<Join>,
    memory: Reservation,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn Sink, join: Option<Join>, budget: &Budget) -> Result<Self> {
        Ok(Self {
            sink,
            blank_nodes: Terms::default(),
            earlier_blank_nodes: 0,
            names: Default::default(),
            is_empty: true,
            imports: Imports::default(),
            join,
            memory: budget.reserve(0)?,
        })
    }

    pub fn begin_document(&mut self) {
        self.earlier_blank_nodes += std::mem::take(&mut self.blank_nodes).len();
        self.is_empty = true;
    }

    pub fn finish_document(&mut self, document: &Document<'_>) {
        if let Some(join) = &mut self.join {
            join.finish_table(document);
        }
    }

    /// Whether the present document has given neither a quad nor an edge.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }
}

impl Sink for Output<'_> {
    fn quad(&mut self, quad: QuadRef<'_>) -> Result<()> {
        self.is_empty = false;
        self.imports.add_triple(quad);
        if let Some(join) = &mut self.join {
            join.add_triple(quad)?;
        }
        #[cfg(feature = "rdf-12")]
        if let TermRef::Triple(triple) = quad.object {
            return self.quad_about_triple(quad, triple);
        }
        self.renamed_quad(quad)
    }

    fn edge(&mut self, edge: Edge<'_>) -> Result<()> {
        self.is_empty = false;
        match &mut self.join {
            Some(join) => join.pass_edge(edge, self.sink),
            None => self.sink.edge(edge),
        }
    }

    fn prefix(&mut self, name: &str, iri: &str) {
        if let Some(join) = &mut self.join {
            join.add_prefix(name, iri);
        }
        self.sink.prefix(name, iri);
    }
}

impl Output<'_> {
    #[cfg(feature = "rdf-12")]
    fn quad_about_triple(&mut self, quad: QuadRef<'_>, triple: &oxigraph::model::Triple) -> Result<()> {
        let mut object = Term::from(triple.clone());
        for node in crate::base::rdf::blank_nodes_in(&mut object) {
            let number = self.blank_nodes.insert(NodeRef::Rdf(node.as_ref().into()))?.index();
            *node = blank_node(self.earlier_blank_nodes + number, &mut String::new()).into_owned();
        }
        self.renamed_quad(QuadRef { object: object.as_ref(), ..quad })
    }

    fn renamed_quad(&mut self, quad: QuadRef<'_>) -> Result<()> {
        let mut rename = |node: BlankNodeRef<'_>, name| -> Result<BlankNodeRef<'_>> {
            let number = self.earlier_blank_nodes + self.blank_nodes.insert(NodeRef::Rdf(node.into()))?.index();
            self.memory.cover(self.blank_nodes.bytes())?;
            Ok(blank_node(number, name))
        };
        let (mut quad, [subject, object, graph]) = (quad, &mut self.names);
        if let NamedOrBlankNodeRef::BlankNode(node) = quad.subject {
            quad.subject = rename(node, subject)?.into();
        }
        match quad.object {
            TermRef::BlankNode(node) => quad.object = rename(node, object)?.into(),
            // What Oxigraph makes of `xml:lang=""`, which means no language.
            TermRef::Literal(text) if text.language() == Some("") => {
                quad.object = LiteralRef::new_simple_literal(text.value()).into();
            }
            _ => {}
        }
        if let GraphNameRef::BlankNode(node) = quad.graph_name {
            quad.graph_name = rename(node, graph)?.into();
        }
        self.sink.quad(quad)
    }
}

fn blank_node(number: usize, name: &mut String) -> BlankNodeRef<'_> {
    name.clear();
    write!(name, "b{number}").expect("a string takes any text");
    BlankNodeRef::new_unchecked(name)
}

/// Quads that wait for their turn, all in one string, so that passing them to another thread costs nothing.
pub(super) struct Batch {
    keys: String,
    /// Four for each quad. The default graph's key is empty.
    ends: Vec<usize>,
    /// The objects that are [kept whole](NodeRef::is_kept_whole), in their order.
    whole: Vec<Term>,
    memory: Reservation,
    ticker: Ticker,
}

impl Batch {
    pub fn new(budget: &Budget) -> Result<Self> {
        Ok(Self {
            keys: String::new(),
            ends: Vec::new(),
            whole: Vec::new(),
            memory: budget.reserve(0)?,
            ticker: budget.ticker(),
        })
    }

    pub fn push(&mut self, quad: QuadRef<'_>) -> Result<()> {
        let graph = match quad.graph_name {
            GraphNameRef::NamedNode(node) => Some(node.into()),
            GraphNameRef::BlankNode(node) => Some(node.into()),
            GraphNameRef::DefaultGraph => None,
        };
        let start = self.keys.len();
        for term in [Some(quad.subject.into()), Some(quad.predicate.into()), Some(quad.object), graph] {
            term.into_iter().for_each(|term| NodeRef::Rdf(term).write_key(&mut self.keys));
            self.ends.push(self.keys.len());
        }
        let object_start = self.ends[self.ends.len() - 3];
        if NodeRef::is_kept_whole(&self.keys[object_start..]) {
            self.whole.push(quad.object.into_owned());
        }
        self.memory.cover(self.keys.len() + size_of_val(&self.ends[..]))?;
        self.ticker.tick((self.keys.len() - start) / 8)
    }

    pub fn deliver(self, output: &mut Output<'_>) -> Result<()> {
        let mut start = 0;
        let mut whole = self.whole.iter();
        for &ends in self.ends.as_chunks::<4>().0 {
            let terms = ends.map(|end| {
                let key = &self.keys[std::mem::replace(&mut start, end)..end];
                if NodeRef::is_kept_whole(key) {
                    return whole.next().map(|term| NodeRef::Rdf(term.as_ref()));
                }
                (!key.is_empty()).then(|| NodeRef::from_key(key))
            });
            let [Some(subject), Some(NodeRef::Rdf(TermRef::NamedNode(predicate))), Some(NodeRef::Rdf(object)), graph] =
                terms
            else {
                unreachable!("the keys are those of a quad")
            };
            let graph = graph.map_or(GraphNameRef::DefaultGraph, |graph| resource(graph).into());
            output.quad(QuadRef::new(resource(subject), predicate, object, graph))?;
        }
        Ok(())
    }
}

fn resource(term: NodeRef<'_>) -> NamedOrBlankNodeRef<'_> {
    match term {
        NodeRef::Rdf(TermRef::NamedNode(node)) => node.into(),
        NodeRef::Rdf(TermRef::BlankNode(node)) => node.into(),
        _ => unreachable!("the key is that of a subject or a graph"),
    }
}

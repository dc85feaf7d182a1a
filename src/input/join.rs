//! The cells of a table that are nodes of the ontology with which it is loaded.

use foldhash::HashMap;
use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{LiteralRef, NamedNode, NamedNodeRef, NamedOrBlankNode, QuadRef, TermRef};
use oxigraph::store::Store;

use super::Document;
use crate::base::{Budget, Prefixes, Reservation, Result};
use crate::graph::{Edge, NODE_NAMESPACE, NodeRef, Sink, Terms, obo};

const ID: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.geneontology.org/formats/oboInOwl#id");
const ALTERNATIVE_ID: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.geneontology.org/formats/oboInOwl#hasAlternativeId");
const DEPRECATED: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#deprecated");

/// About what a hash table of strings takes for an entry, apart from the text.
const ENTRY_BYTES: usize = 96;

pub(super) struct Join {
    ontology: Ontology,
    /// For each cell with a colon that has been met, the node that it is.
    cells: HashMap<Box<str>, Option<Match>>,
    cell_bytes: usize,
    table: Table,
    memory: Reservation,
}

/// The triples that were read before the tables, and those of a store that was there before.
struct Ontology {
    nodes: Terms,
    obsolete: Terms,
    /// The term of each id that does not follow from its IRI.
    ids: HashMap<Box<str>, NamedNode>,
    alternative_ids: HashMap<Box<str>, NamedNode>,
    id_bytes: usize,
    prefixes: Prefixes,
    store: Option<Store>,
    /// Whether there is any node that did not come from a table.
    exists: bool,
}

#[derive(Clone)]
struct Match {
    node: NamedNode,
    is_alternative_id: bool,
}

/// What has been seen of the present table.
#[derive(Default)]
struct Table {
    first_edge: Option<String>,
    shares_node: bool,
    first_alternative_id: Option<String>,
    alternative_ids: u64,
}

impl Join {
    pub fn new(store: Option<&Store>, budget: &Budget) -> Result<Self> {
        let is_ontology = |store: &&Store| {
            let mut predicates = [rdfs::SUB_CLASS_OF, rdf::TYPE, rdfs::LABEL].into_iter();
            predicates.any(|predicate| store.quads_for_pattern(None, Some(predicate), None, None).next().is_some())
        };
        let ontology = Ontology {
            nodes: Terms::default(),
            obsolete: Terms::default(),
            ids: HashMap::default(),
            alternative_ids: HashMap::default(),
            id_bytes: 0,
            prefixes: Prefixes::predeclared(),
            store: store.cloned(),
            exists: store.filter(is_ontology).is_some(),
        };
        Ok(Self {
            ontology,
            cells: HashMap::default(),
            cell_bytes: 0,
            table: Table::default(),
            memory: budget.reserve(0)?,
        })
    }

    pub fn add_prefix(&mut self, name: &str, iri: &str) {
        self.ontology.prefixes.insert(name, iri);
    }

    pub fn add_triple(&mut self, quad: QuadRef<'_>) -> Result<()> {
        self.ontology.add(quad)?;
        self.memory.cover(self.ontology.bytes() + self.cell_bytes)
    }

    /// Gives the edge to `sink`, with the ontology's nodes in place of the cells that name them.
    pub fn pass_edge(&mut self, edge: Edge<'_>, sink: &mut dyn Sink) -> Result<()> {
        if self.table.first_edge.is_none() {
            self.table.first_edge = Some(format!("from `{}` to `{}`", edge.from, edge.to));
        }
        let from = self.node(edge.from)?;
        let to = self.node(edge.to)?;
        if from.is_none() && to.is_none() {
            return sink.edge(edge);
        }
        let mut quad = edge.to_quad();
        quad.subject = from.map_or(quad.subject, Into::into);
        quad.object = to.map_or(quad.object, Into::into);
        sink.quad(quad.as_ref())
    }

    /// Says what the user should know of the table that has been read.
    pub fn finish_table(&mut self, document: &Document<'_>) {
        let table = std::mem::take(&mut self.table);
        if let Some(edge) = table.first_edge.filter(|_| self.ontology.exists && !table.shares_node) {
            let cause = format!("the table shares no node with the ontology; its first edge is {edge}");
            document.warn(document.describe(None, cause));
        }
        match (table.first_alternative_id, table.alternative_ids) {
            (None, _) => {}
            (Some(first), 1) => document.note(first),
            (Some(first), count) => document.note(format!("{first} (the first of {count} cases)")),
        }
    }

    fn node(&mut self, cell: &str) -> Result<Option<NamedNode>> {
        if !cell.contains(':') {
            return Ok(None);
        }
        let found = match self.cells.get(cell) {
            Some(found) => found.clone(),
            None => {
                let found = self.ontology.find(cell)?;
                self.cells.insert(cell.into(), found.clone());
                self.cell_bytes += ENTRY_BYTES + 2 * cell.len();
                self.memory.cover(self.ontology.bytes() + self.cell_bytes)?;
                found
            }
        };
        let Some(Match { node, is_alternative_id }) = found else { return Ok(None) };
        self.table.shares_node = true;
        if is_alternative_id {
            let current = || obo::shorten(node.as_str(), &self.ontology.prefixes);
            let note = || format!("`{cell}` is an alternative id, and is taken for {}", current());
            self.table.first_alternative_id.get_or_insert_with(note);
            self.table.alternative_ids += 1;
        }
        Ok(Some(node))
    }
}

impl Ontology {
    fn add(&mut self, quad: QuadRef<'_>) -> Result<()> {
        let subject = NodeRef::Rdf(quad.subject.into());
        for term in [subject, NodeRef::Rdf(quad.object)] {
            if let Some(iri) = term.iri() {
                self.exists |= !iri.starts_with(NODE_NAMESPACE);
                self.nodes.insert(term)?;
            }
        }
        let (Some(iri), TermRef::Literal(value)) = (subject.iri(), quad.object) else { return Ok(()) };
        let value = value.value();
        let ids = match quad.predicate {
            ALTERNATIVE_ID => &mut self.alternative_ids,
            ID if obo::id(iri) != value.split_once(':') => &mut self.ids,
            DEPRECATED if value == "true" => return self.obsolete.insert(subject).map(drop),
            _ => return Ok(()),
        };
        ids.insert(value.into(), NamedNode::new_unchecked(iri));
        self.id_bytes += ENTRY_BYTES + value.len() + iri.len();
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.nodes.bytes() + self.obsolete.bytes() + self.id_bytes
    }

    fn find(&self, cell: &str) -> Result<Option<Match>> {
        let bare = cell.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(cell);
        let mut own = None;
        for iri in obo::expand(cell, &self.prefixes).into_iter().chain([bare.to_owned()]) {
            let node = NamedNode::new_unchecked(iri);
            if own.is_none() && self.has_node(node.as_ref())? {
                own = Some(node);
            }
        }
        if own.is_none() {
            own = self.owner(&self.ids, ID, cell)?;
        }
        // The OWL form of an ontology keeps an obsolete class for each alternative id, and the OBO form does not.
        if own.as_ref().map_or(Ok(true), |node| self.is_obsolete(node.as_ref()))?
            && let Some(node) = self.owner(&self.alternative_ids, ALTERNATIVE_ID, cell)?
        {
            return Ok(Some(Match { node, is_alternative_id: true }));
        }
        Ok(own.map(|node| Match { node, is_alternative_id: false }))
    }

    fn has_node(&self, node: NamedNodeRef<'_>) -> Result<bool> {
        Ok(self.nodes.find(NodeRef::Rdf(node.into())).is_some()
            || self.stored_subject(Some(node), None, None)?.is_some()
            || self.stored_subject(None, None, Some(node.into()))?.is_some())
    }

    fn is_obsolete(&self, node: NamedNodeRef<'_>) -> Result<bool> {
        let yes = oxigraph::model::Literal::from(true);
        Ok(self.obsolete.find(NodeRef::Rdf(node.into())).is_some()
            || self.stored_subject(Some(node), Some(DEPRECATED), Some(yes.as_ref().into()))?.is_some())
    }

    /// The term that has this id, among those that were read or by the store's triples with this predicate.
    fn owner(
        &self,
        read: &HashMap<Box<str>, NamedNode>,
        predicate: NamedNodeRef<'_>,
        id: &str,
    ) -> Result<Option<NamedNode>> {
        if let Some(node) = read.get(id) {
            return Ok(Some(node.clone()));
        }
        let id = LiteralRef::new_simple_literal(id);
        Ok(match self.stored_subject(None, Some(predicate), Some(id.into()))? {
            Some(NamedOrBlankNode::NamedNode(node)) => Some(node),
            _ => None,
        })
    }

    fn stored_subject(
        &self,
        subject: Option<NamedNodeRef<'_>>,
        predicate: Option<NamedNodeRef<'_>>,
        object: Option<TermRef<'_>>,
    ) -> Result<Option<NamedOrBlankNode>> {
        let Some(store) = &self.store else { return Ok(None) };
        let first = store.quads_for_pattern(subject.map(Into::into), predicate, object, None).next();
        Ok(first.transpose()?.map(|quad| quad.subject))
    }
}

//! Terms numbered, and edges by label.

mod builder;
mod expressions;
mod extension;
mod families;
mod finder;
mod held;
mod lexicon;
pub(crate) mod obo;
mod ontology;
mod order;
pub(crate) mod owl;
mod plain;
mod rare;
mod relations;
pub(crate) mod sophia;
mod terms;
mod vocabulary;

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
use index_vec::IndexVec;
use oxigraph::model::{GraphName, NamedNodeRef, TermRef};
use oxigraph::store::Store;

pub(crate) use builder::{GraphBuilder, Sink};
pub(crate) use extension::{AddedEdges, CONJUNCTION, Entailed};
pub(crate) use families::{Families, Family, IndexId, NO_INDEX, with_index, with_same_index};
pub(crate) use finder::{TermFinder, direct_readings};
pub(crate) use lexicon::Entry;
pub(crate) use ontology::Mentions;
pub(crate) use plain::{Edge, LABEL_NAMESPACE, NODE_NAMESPACE, label_iri};
pub(crate) use terms::{NodeRef, TermNumber, Terms};
pub(crate) use vocabulary::{BROADER, Gloss, IS_A, NARROWER, Note, Part, SUB_CLASS_OF};

use crate::base::{Budget, Prefixes, Reservation, Result, Warning, composed, mend_iri};
use crate::relation::{Adjacency, Node};
use expressions::Expressions;
use extension::Extension;
use lexicon::Lexicon;
use ontology::{Ontology, Properties};
use order::Order;
use rare::RareEdges;

/// A labelled graph in memory, ready for path queries. It never changes, and is cheap to clone.
///
/// Make one with a [`Loader`](crate::Loader), [`Graph::from_store`] or [`Graph::from_sophia`].
#[derive(Clone)]
pub struct Graph {
    contents: Arc<Contents>,
    /// The tag of the language whose labels come first, if one was asked for.
    language: Option<Arc<str>>,
    extension: Option<Arc<Extension>>,
}

struct Contents {
    terms: Terms,
    order: Order,
    labels: IndexVec<LabelId, Label>,
    /// For each label, its edges forwards and backwards.
    edges: IndexVec<LabelId, [Arc<Adjacency>; 2]>,
    rare: RareEdges,
    families: Families,
    /// Of the needed edges of all shares, in any order.
    edge_checksum: u64,
    /// Whether it has only the edges of a [`Share`].
    is_share: bool,
    has_named_graphs: bool,
    /// Sorted by their values, when that is first needed.
    literals: OnceLock<Vec<Node>>,
    /// A graph that has all edges makes it from those, when it is first needed.
    lexicon: OnceLock<Lexicon>,
    expressions: Expressions,
    properties: Properties,
    table_relations: OnceLock<Vec<(LabelId, String)>>,
    /// By property.
    entailed: Mutex<HashMap<String, Entailed>>,
    prefixes: Prefixes,
    warnings: Vec<Warning>,
    _memory: Reservation,
}

/// A predicate, an edge-list label, or one index of an indexed label.
#[derive(Clone, Debug, Hash)]
pub(crate) struct Label {
    /// The predicate's IRI, or the edge-list label as written (`call_i` for each of its indices).
    pub name: String,
    pub is_iri: bool,
    /// Whether its edges stand for axioms rather than triples: see [`Graph::derived_label`].
    pub is_derived: bool,
    pub index: Option<String>,
    /// How many edges the data has with this label, whether or not they were kept.
    /// An edge that is written twice counts twice unless all were kept.
    pub count: u64,
}

index_vec::define_index_type! {
    /// A position in the graph's list of labels. Each index of an indexed label is a label of its own.
    pub(crate) struct LabelId = u32;
}

/// One edge with this label, walked forwards or backwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Step {
    pub label: LabelId,
    pub inverse: bool,
}

impl Step {
    pub fn reversed(self) -> Self {
        Self { inverse: !self.inverse, ..self }
    }
}

/// The edges and nodes that some question can use.
pub(crate) trait Selection: Send + Sync {
    /// False only if no edge with this predicate IRI or edge-list label can matter, whatever prefixes the data declares.
    fn may_use(&self, label: &str) -> bool;

    /// The same for a predicate of a store, where an edge-list label is an IRI too.
    fn may_use_predicate(&self, iri: &str) -> bool {
        self.may_use(iri) || self.may_use(&Label::from_iri(iri).name)
    }

    /// Whether a node without any usable edge can be in the answer, as it is when the start matches the empty path.
    fn needs_every_node(&self) -> bool;

    /// The IRIs of the only edges that can matter, if they are all known, and no other nodes are needed.
    fn predicates(&self, data: &Prefixes) -> Option<Vec<String>>;

    /// The ids, labels and relations that the question names.
    fn mentions(&self) -> Mentions {
        Mentions::default()
    }
}

/// Which part of the data to keep.
#[derive(Clone, Default)]
pub(crate) struct Needs {
    /// `None` keeps everything.
    pub selection: Option<Arc<dyn Selection>>,
    /// Only these graphs; `None` is the union of all.
    pub graphs: Option<Vec<GraphName>>,
    /// Also keep what it takes to put nodes into words: labels, and the parts of anonymous classes.
    pub captions: bool,
    /// TERMs of the command line, kept as nodes if the data has them, even without a usable edge.
    pub ends: Vec<String>,
}

/// One of `count` equal parts of the nodes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub index: usize,
    pub count: usize,
    /// A graph with no more edges than this is kept whole all the same.
    pub most_whole_edges: Option<usize>,
}

impl Share {
    #[cfg_attr(not(feature = "cluster"), expect(dead_code))]
    pub fn new(index: usize, count: usize) -> Self {
        Self { index, count, most_whole_edges: None }
    }

    #[cfg_attr(not(all(feature = "cluster", feature = "cli")), expect(dead_code))]
    pub fn unless_all_fit(self, memory_limit: usize) -> Self {
        Self { most_whole_edges: Some(Self::edges_that_fit(memory_limit)), ..self }
    }

    /// The edges may take a quarter of the memory. The rest is for names and rows.
    pub fn edges_that_fit(memory_limit: usize) -> usize {
        memory_limit / 4 / builder::SORTED_EDGE_BYTES
    }

    /// Whether it has the node, or the block of nodes, with this number.
    pub fn owns(self, number: usize) -> bool {
        number % self.count == self.index
    }
}

impl Graph {
    /// Copies the union of all the store's graphs, as they are now.
    ///
    /// ```
    /// use grampath::Graph;
    /// use grampath::oxigraph::{io::RdfFormat, store::Store};
    ///
    /// let store = Store::new()?;
    /// store.load_from_slice(RdfFormat::Turtle, "<urn:cat> <urn:kindOf> <urn:pet>, <urn:hunter> .")?;
    /// let graph = Graph::from_store(&store)?;
    /// assert_eq!((graph.node_count(), graph.edge_count()), (3, 2));
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_store(store: &Store) -> Result<Self> {
        Self::read_store(store, &Needs::default(), &Budget::default())
    }

    pub(crate) fn read_store(store: &Store, needs: &Needs, budget: &Budget) -> Result<Self> {
        let mut builder = GraphBuilder::new(needs, budget);
        builder.store(store)?;
        builder.finish(Vec::new())
    }

    /// Whether both are the same reading of some data.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.contents, &other.contents)
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.extension.as_ref().map_or(self.contents.terms.len(), |extension| extension.node_count())
    }

    /// The number of distinct edges.
    pub fn edge_count(&self) -> usize {
        self.stated_labels().map(|(label, _)| self.edges(Step { label, inverse: false }).len()).sum()
    }

    /// Whether some triples came from named graphs, which a `Graph` does not keep apart.
    pub fn has_named_graphs(&self) -> bool {
        self.contents.has_named_graphs
    }

    /// What was noticed while the data was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.contents.warnings
    }

    /// Every label in the data, by `LabelId`. Those that were not needed have no edges.
    pub(crate) fn labels(&self) -> &IndexVec<LabelId, Label> {
        self.extension.as_ref().map_or(&self.contents.labels, |extension| extension.labels())
    }

    /// The labels that are not derived.
    pub(crate) fn stated_labels(&self) -> impl Iterator<Item = (LabelId, &Label)> + Clone {
        self.labels().iter_enumerated().filter(|(_, label)| !label.is_derived)
    }

    pub(crate) fn families(&self) -> &Families {
        &self.contents.families
    }

    /// Both directions are built while loading.
    pub(crate) fn edges(&self, step: Step) -> &Arc<Adjacency> {
        match &self.extension {
            Some(extension) => extension.edges(step),
            None => &self.contents.edges[step.label][usize::from(step.inverse)],
        }
    }

    pub(crate) fn term(&self, node: Node) -> NodeRef<'_> {
        match &self.extension {
            Some(extension) => extension.term(node),
            None => self.contents.terms.get(self.contents.order.term(node)),
        }
    }

    /// Like [`Self::exact_node`], but a literal that is not there as written is looked for by its value,
    /// since a store rewrites `"01"^^xsd:byte` as `1`.
    pub(crate) fn node(&self, term: NodeRef<'_>) -> Option<Node> {
        self.exact_node(term).or_else(|| match term {
            NodeRef::Rdf(TermRef::Literal(literal)) => {
                Some(self.contents.order.node(self.contents.terms.find_by_value(literal)?))
            }
            _ => None,
        })
    }

    /// An IRI `urn:grampath:node:NAME` also finds the edge-list node NAME.
    /// A name or IRI that was mended while loading is also found as it was written.
    pub(crate) fn exact_node(&self, term: NodeRef<'_>) -> Option<Node> {
        let find = |term: NodeRef<'_>| self.contents.terms.find(term);
        let find_plain = |name: &str| find(NodeRef::Plain(name)).or_else(|| find(NodeRef::Plain(&composed(name))));
        let number = match term {
            NodeRef::Plain(name) => find_plain(name),
            NodeRef::Rdf(TermRef::NamedNode(iri)) => find(term)
                .or_else(|| find_plain(&plain::node_name(term)?))
                .or_else(|| find(NodeRef::Rdf(NamedNodeRef::new_unchecked(&mend_iri(iri.as_str())?).into()))),
            NodeRef::Rdf(_) => find(term),
        };
        Some(self.contents.order.node(number?))
    }

    /// `None` unless the node is a literal.
    pub(crate) fn literal_value(&self, node: Node) -> Option<&str> {
        if let NodeRef::Rdf(TermRef::Literal(literal)) = self.term(node) { Some(literal.value()) } else { None }
    }

    /// The literals with this text, whatever their language or datatype.
    pub(crate) fn literals_with_value(&self, text: &str) -> &[Node] {
        let value = |node| self.literal_value(node);
        let literals = self.contents.literals.get_or_init(|| {
            let mut literals: Vec<_> = Node::all(self.node_count()).filter(|&node| value(node).is_some()).collect();
            literals.sort_by_cached_key(|&node| value(node));
            literals
        });
        let from_first = &literals[literals.partition_point(|&node| value(node) < Some(text))..];
        &from_first[..from_first.partition_point(|&node| value(node) == Some(text))]
    }

    /// The same graph, in which labels in this language come before English and untagged ones.
    pub(crate) fn in_language(self, language: Option<&str>) -> Self {
        Self { language: language.map(Arc::from), ..self }
    }

    pub(crate) fn language(&self) -> Option<&str> {
        self.language.as_deref()
    }

    /// The node's rdfs:label or skos:prefLabel.
    pub(crate) fn caption(&self, node: Node) -> Option<&str> {
        self.term_caption(self.term(node))
    }

    /// Like [`Self::caption`], for a term that need not be a node.
    pub(crate) fn term_caption(&self, term: NodeRef<'_>) -> Option<&str> {
        self.lexicon().caption(term, self.language())
    }

    /// As much of what terms are called as was needed.
    pub(crate) fn lexicon(&self) -> &Lexicon {
        self.contents.lexicon.get_or_init(|| Lexicon::of_edges(self))
    }

    /// As much of the anonymous classes as was needed.
    pub(crate) fn expressions(&self) -> &Expressions {
        &self.contents.expressions
    }

    /// The prefixes that the data files declared.
    pub(crate) fn prefixes(&self) -> &Prefixes {
        &self.contents.prefixes
    }

    /// The predeclared prefixes, and over them the data's.
    pub(crate) fn all_prefixes(&self) -> Prefixes {
        Prefixes::layered(self.prefixes(), [])
    }

    #[cfg_attr(not(all(feature = "cluster", feature = "cli")), expect(dead_code))]
    pub(crate) fn is_share(&self) -> bool {
        self.contents.is_share
    }

    /// Equal for all shares of the same data, read for the same query by the same build of this program.
    #[cfg_attr(not(all(feature = "cluster", feature = "cli")), expect(dead_code))]
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        Node::all(self.node_count()).for_each(|node| self.term(node).hash(&mut hasher));
        (&self.contents.labels, self.contents.edge_checksum).hash(&mut hasher);
        hasher.finish()
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("node_count", &self.node_count())
            .field("edge_count", &self.edge_count())
            .finish_non_exhaustive()
    }
}

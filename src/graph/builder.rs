//! From a stream of triples or edges to a [`Graph`], keeping only what is needed.

use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use index_vec::IndexVec;
use oxigraph::model::{GraphNameRef, QuadRef, TermRef};
use oxigraph::store::Store;

use super::expressions::{Expressions, Restriction};
use super::held::Held;
use super::rare::RareEdges;
use super::vocabulary::{Role, SUB_CLASS_OF};
use super::{
    Contents, Edge, Families, Graph, Label, LabelId, Needs, NodeRef, Ontology, Order, Share, TermNumber, Terms, plain,
};
use crate::base::{Budget, Prefixes, Reservation, Result, Ticker, Warning};
use crate::relation::{Adjacency, Node};

/// What an edge takes at most once it is sorted both ways, apart from tables by node.
pub(super) const SORTED_EDGE_BYTES: usize = 2 * (2 * size_of::<Node>() + size_of::<usize>());

type Pairs = Vec<(TermNumber, TermNumber)>;

/// Where data goes as it is read.
pub(crate) trait Sink {
    fn quad(&mut self, quad: QuadRef<'_>) -> Result<()>;

    fn edge(&mut self, edge: Edge<'_>) -> Result<()> {
        self.quad(edge.to_quad().as_ref())
    }

    fn prefix(&mut self, _name: &str, _iri: &str) {}
}

pub(crate) struct GraphBuilder {
    needs: Needs,
    share: Option<Share>,
    /// The needed edges of all shares.
    edge_count: usize,
    idle_nodes: IdleNodes,
    terms: Terms,
    labels: IndexVec<LabelId, Collected>,
    /// The derived label for rdfs:subClassOf, if it is needed.
    is_a: Option<LabelId>,
    has_triples: bool,
    has_named_graphs: bool,
    held: Held,
    /// By the IRI of a predicate, or by what [`Self::plain_label`] makes of an edge-list label.
    label_ids: HashMap<Box<str>, LabelId>,
    label_key: String,
    edge_checksum: u64,
    ontology: Ontology,
    prefixes: Prefixes,
    /// For each of `needs.graphs`, whether it had a triple.
    graphs_seen: Vec<bool>,
    label_and_edge_bytes: usize,
    memory: Reservation,
    ticker: Ticker,
}

/// A label and what has been read of it.
struct Collected {
    label: Label,
    role: Option<Role>,
    /// Only if they are needed.
    pairs: Option<Pairs>,
    /// Whether they may turn out to be needed.
    is_held: bool,
}

/// Which ends of an edge that is not needed become nodes all the same.
#[derive(Clone, Copy)]
enum IdleNodes {
    None,
    /// IRIs and edge-list nodes: any may be an end, since prefixes can be declared last, or be a spelling hint.
    Named,
    All,
}

impl IdleNodes {
    fn of(needs: &Needs) -> Self {
        let unnamed = |end: &String| end.starts_with(['"', '\'']) || end.starts_with("_:");
        if needs.selection.as_ref().is_none_or(|wanted| wanted.needs_every_node()) || needs.ends.iter().any(unnamed) {
            Self::All
        } else if needs.ends.is_empty() {
            Self::None
        } else {
            Self::Named
        }
    }

    fn include(self, term: NodeRef<'_>) -> bool {
        match self {
            Self::None => false,
            Self::Named => term.is_named(),
            Self::All => true,
        }
    }
}

impl GraphBuilder {
    pub fn new(needs: &Needs, budget: &Budget) -> Self {
        Self {
            needs: needs.clone(),
            share: None,
            edge_count: 0,
            idle_nodes: IdleNodes::of(needs),
            terms: Terms::default(),
            labels: IndexVec::new(),
            is_a: None,
            has_triples: false,
            has_named_graphs: false,
            held: Held::default(),
            label_ids: HashMap::default(),
            label_key: String::new(),
            edge_checksum: 0,
            ontology: Ontology::new(needs),
            prefixes: Prefixes::default(),
            graphs_seen: vec![false; needs.graphs.as_ref().map_or(0, Vec::len)],
            label_and_edge_bytes: 0,
            memory: budget.reserve(0).expect("there is always room for nothing"),
            ticker: budget.ticker(),
        }
    }

    /// Keeps only the edges with an end in this share. Nodes and labels are numbered alike in all shares.
    pub fn with_share(self, share: Option<Share>) -> Self {
        Self { share, ..self }
    }

    /// Adds the store's quads, in one scan so that all come from one snapshot.
    pub fn store(&mut self, store: &Store) -> Result<()> {
        let only_graph = match self.needs.graphs.as_deref() {
            Some([graph]) => Some(graph.as_ref()),
            _ => None,
        };
        for quad in store.quads_for_pattern(None, None, None, only_graph) {
            self.quad(quad?.as_ref())?;
        }
        Ok(())
    }

    /// Whether a triple of this graph is wanted.
    pub(super) fn sees(&mut self, graph: GraphNameRef<'_>) -> bool {
        let Some(graphs) = &self.needs.graphs else { return true };
        let position = graphs.iter().position(|wanted| wanted.as_ref() == graph);
        position.inspect(|&position| self.graphs_seen[position] = true).is_some()
    }

    /// Makes the term a node, with or without edges.
    fn node(&mut self, term: NodeRef<'_>) -> Result<TermNumber> {
        match plain::exact_node_name(term) {
            Some(name) => self.terms.insert(NodeRef::Plain(&name)),
            None => self.terms.insert(term),
        }
    }

    /// Adds a triple, whatever graphs are asked for.
    pub fn triple(&mut self, subject: TermRef<'_>, predicate: &str, object: TermRef<'_>) -> Result<()> {
        let (from, to) = (NodeRef::Rdf(subject), NodeRef::Rdf(object));
        let label = self.label(predicate);
        let Collected { role, is_held, .. } = self.labels[label];
        if is_held && self.ontology.has_open_names() {
            self.held.push(from, label, to)?;
        }
        if let Some(role) = role {
            self.ontology.add(subject, role, object)?;
        }
        match self.is_a.filter(|_| role == Some(Role::SubClassOf) && from.is_named() && to.is_named()) {
            Some(is_a) => self.add_to_all(from, &[label, is_a], to),
            None => self.add(from, label, to),
        }
    }

    fn label(&mut self, iri: &str) -> LabelId {
        if let Some(&id) = self.label_ids.get(iri) {
            return id;
        }
        let label = Label::from_iri(iri);
        let is_named =
            self.needs.selection.as_ref().is_none_or(|wanted| wanted.may_use(&label.name) || wanted.may_use(iri));
        let may_be_relation = if label.is_iri {
            self.has_triples = true;
            self.ontology.meet_predicate(iri);
            self.ontology.names_predicate(iri)
        } else {
            // Only the whole of an ontology can tell which of its properties a table's label stands for.
            self.has_triples || self.ontology.may_mean(&label.name)
        };
        let is_needed = is_named || may_be_relation;
        let is_held = !is_needed && label.is_iri && self.ontology.may_name_predicate(iri);
        let id = self.new_label(Collected { label, role: Role::of(iri), pairs: is_needed.then(Vec::new), is_held });
        self.label_ids.insert(iri.into(), id);
        if iri == SUB_CLASS_OF && self.ontology.wants_is_a() {
            self.is_a = Some(self.derived_label(iri));
        }
        id
    }

    fn derived_label(&mut self, property: &str) -> LabelId {
        let label = Label { name: property.to_owned(), is_iri: true, is_derived: true, index: None, count: 0 };
        self.new_label(Collected { label, role: None, pairs: Some(Vec::new()), is_held: false })
    }

    fn new_label(&mut self, collected: Collected) -> LabelId {
        self.label_and_edge_bytes += 3 * collected.label.name.len() + 2 * size_of::<(Label, Adjacency)>();
        self.labels.push(collected)
    }

    /// Spares each edge the making of its label's IRI, with a key that no IRI can be.
    fn plain_label(&mut self, name: &str, index: Option<&str>) -> LabelId {
        self.label_key.clear();
        self.label_key.extend(["\0", name, "\0", index.unwrap_or_default()]);
        if let Some(&id) = self.label_ids.get(self.label_key.as_str()) {
            return id;
        }
        let id = self.label(plain::label_iri(name, index).as_str());
        self.label_ids.insert(self.label_key.as_str().into(), id);
        id
    }

    fn add(&mut self, from: NodeRef<'_>, label: LabelId, to: NodeRef<'_>) -> Result<()> {
        self.add_to_all(from, &[label], to)
    }

    /// Adds an edge with each of the labels, and looks its ends up once.
    #[inline]
    fn add_to_all(&mut self, from: NodeRef<'_>, labels: &[LabelId], to: NodeRef<'_>) -> Result<()> {
        labels.iter().for_each(|&label| self.labels[label].label.count += 1);
        if labels.iter().any(|&label| self.labels[label].pairs.is_some()) {
            let ends = (self.node(from)?, self.node(to)?);
            labels.iter().for_each(|&label| self.keep(label, ends));
        } else {
            for end in [from, to] {
                if self.idle_nodes.include(end) {
                    self.node(end)?;
                }
            }
        }
        self.memory
            .cover(self.terms.bytes() + self.ontology.bytes() + self.held.bytes() + self.label_and_edge_bytes)?;
        self.ticker.tick(16)
    }

    fn keep(&mut self, label: LabelId, ends: (TermNumber, TermNumber)) {
        let share = self.share_in_force();
        let Some(pairs) = &mut self.labels[label].pairs else { return };
        let hash = foldhash::quality::FixedState::default().hash_one((label, ends));
        self.edge_checksum = self.edge_checksum.wrapping_add(hash);
        self.edge_count += 1;
        if share.is_none_or(|share| share.owns(ends.0.index()) || share.owns(ends.1.index())) {
            pairs.push(ends);
            self.label_and_edge_bytes += SORTED_EDGE_BYTES;
        }
        if share.is_none()
            && let Some(share) = self.share_in_force()
        {
            self.drop_edges_outside(share);
        }
    }

    fn share_in_force(&self) -> Option<Share> {
        self.share.filter(|share| share.most_whole_edges.is_none_or(|most| self.edge_count > most))
    }

    #[cold]
    fn drop_edges_outside(&mut self, share: Share) {
        for pairs in self.labels.iter_mut().filter_map(|collected| collected.pairs.as_mut()) {
            let before = pairs.len();
            pairs.retain(|&(from, to)| share.owns(from.index()) || share.owns(to.index()));
            pairs.shrink_to_fit();
            self.label_and_edge_bytes -= (before - pairs.len()) * SORTED_EDGE_BYTES;
        }
    }

    /// Adds the triples of the predicates that have turned out to be relations of the question.
    fn add_held(&mut self) -> Result<()> {
        for collected in &mut self.labels {
            collected.is_held &= self.ontology.names_predicate(&collected.label.name);
            if collected.is_held {
                collected.label.count = 0;
                collected.pairs = Some(Vec::new());
            }
        }
        for (from, label, to) in std::mem::take(&mut self.held).iter() {
            if self.labels[label].is_held {
                self.add(from, label, to)?;
            }
        }
        Ok(())
    }

    /// Gives each `C subClassOf (R some D)` an edge from C to D, with a derived label for each R.
    fn add_restrictions(&mut self, expressions: &Expressions) -> Result<()> {
        let mut labels = HashMap::default();
        for Restriction { class, property, filler } in expressions.restrictions() {
            let label = *labels.entry(property).or_insert_with(|| self.derived_label(property));
            self.add(class, label, filler)?;
        }
        Ok(())
    }

    /// Sorts the edges. `warnings` are those of reading the data.
    pub fn finish(mut self, mut warnings: Vec<Warning>) -> Result<Graph> {
        self.add_held()?;
        let mut expressions = std::mem::take(&mut self.ontology.expressions);
        expressions.finish();
        self.label_and_edge_bytes += expressions.bytes();
        if self.ontology.wants_restrictions() {
            self.add_restrictions(&expressions)?;
        }
        drop(std::mem::take(&mut self.label_ids));
        let node_count = self.terms.len();
        let is_share = self.share_in_force().is_some();
        // A share cannot know the components, and must keep the numbers by which it was chosen.
        let kept = self.labels.iter().flat_map(|collected| collected.pairs.iter().flatten().copied());
        let order = if is_share { Order::default() } else { Order::by_component(node_count, kept) };
        let none = Arc::new(Adjacency::new(node_count, &[]));
        let mut labels = IndexVec::new();
        let mut edges = IndexVec::new();
        for Collected { mut label, pairs, .. } in self.labels {
            edges.push(match pairs {
                Some(pairs) => {
                    let pairs: Vec<_> =
                        pairs.into_iter().map(|(from, to)| (order.node(from), order.node(to))).collect();
                    self.ticker.tick(pairs.len())?;
                    let forwards = Adjacency::new(node_count, &pairs);
                    drop(pairs);
                    if !is_share {
                        label.count = forwards.len() as u64;
                    }
                    let backwards = forwards.transposed();
                    [forwards, backwards].map(Arc::new)
                }
                None => [none.clone(), none.clone()],
            });
            labels.push(label);
        }

        let graphs = self.needs.graphs.unwrap_or_default();
        for (position, graph) in graphs.iter().enumerate() {
            if !self.graphs_seen[position] && !graphs[..position].contains(graph) {
                warnings.push(Warning::new(format!("the data has no triples in the graph {graph}")));
            }
        }
        let rare = RareEdges::new(&edges);
        self.memory.grow(rare.bytes())?;
        let contents = Contents {
            families: Families::new(&labels),
            rare,
            terms: self.terms,
            order,
            labels,
            edges,
            edge_checksum: self.edge_checksum,
            is_share,
            has_named_graphs: self.has_named_graphs,
            literals: OnceLock::new(),
            lexicon: if self.ontology.has_lexicon() { self.ontology.lexicon.into() } else { OnceLock::new() },
            expressions,
            properties: self.ontology.properties,
            table_relations: OnceLock::new(),
            entailed: Default::default(),
            prefixes: self.prefixes,
            warnings,
            _memory: self.memory,
        };
        Ok(Graph { contents: Arc::new(contents), language: None, extension: None })
    }
}

impl Sink for GraphBuilder {
    fn quad(&mut self, quad: QuadRef<'_>) -> Result<()> {
        if self.sees(quad.graph_name) {
            self.has_named_graphs |= !quad.graph_name.is_default_graph();
            self.triple(quad.subject.into(), quad.predicate.as_str(), quad.object)
        } else {
            self.ticker.tick(16)
        }
    }

    fn edge(&mut self, edge: Edge<'_>) -> Result<()> {
        if !self.sees(GraphNameRef::DefaultGraph) {
            return self.ticker.tick(16);
        }
        let label = self.plain_label(edge.label, edge.index);
        self.add(NodeRef::Plain(edge.from), label, NodeRef::Plain(edge.to))
    }

    fn prefix(&mut self, name: &str, iri: &str) {
        self.prefixes.insert(name, iri);
    }
}

//! The edges that an ontology's axioms entail.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use oxigraph::model::{NamedNode, Term, Triple};
use oxigraph::store::Store;

use super::PathEvaluator;
use super::answer::Statistics;
use super::ends::{End, find_all};
use crate::base::names::local_name;
use crate::base::{Budget, Error, Prefixes, Result, Warning, nearest};
use crate::engine::Task;
use crate::graph::owl::Predicate;
use crate::graph::{AddedEdges, Entailed, Graph, Mentions, Needs, NodeRef, SUB_CLASS_OF, Selection, TermFinder};
use crate::ontology::{Ontology, Purpose, Relation};
use crate::relation::{self, Node};
use crate::syntax::PathQuery;

impl PathEvaluator {
    /// Asks for the edges that follow from an ontology's axioms: `C R D` wherever they entail `C subClassOf (R some D)`,
    /// and `C rdfs:subClassOf D` for different named classes.
    ///
    /// ```
    /// use grampath::{Input, Loader, PathEvaluator};
    ///
    /// let terms = "[Term]\nid: X:1\nname: finger\nrelationship: part_of X:2\n\
    ///              [Term]\nid: X:2\nrelationship: part_of X:3\n\
    ///              [Typedef]\nid: part_of\nis_transitive: true\n";
    /// let graph = Loader::new().load_graph([Input::text("body.obo", terms)])?;
    /// let wholes = PathEvaluator::new().entail().property("part_of").from_name("finger").on_graph(&graph)?;
    /// assert_eq!(wholes.len(), 2);
    /// # Ok::<_, grampath::Error>(())
    /// ```
    pub fn entail(&self) -> PreparedEntailment {
        PreparedEntailment {
            options: self.clone(),
            properties: Vec::new(),
            from: Vec::new(),
            to: Vec::new(),
            is_reflexive: false,
        }
    }

    /// The graph with the labels that the query's `Entailed(R)` and axiom edges stand for.
    pub(super) fn with_entailed(
        &self,
        query: &PathQuery,
        graph: &Graph,
        budget: &Budget,
    ) -> Result<(Graph, Vec<Warning>)> {
        let mut graph = graph.clone();
        let mut warnings = Vec::new();
        let mut labels = Vec::new();
        let properties = query.entailed_properties(&graph)?;
        let unknown: Vec<_> = properties.iter().filter(|property| graph.kept_entailed(property).is_none()).collect();
        if !unknown.is_empty() {
            let ontology = Ontology::read(&graph, None, budget)?;
            let relations: Vec<_> = unknown.iter().map(|iri| relation_with_iri(&graph, iri, false)).collect();
            for (property, pairs) in unknown.into_iter().zip(self.solve(&ontology, &relations, None, None, budget)?) {
                let edges = AddedEdges::of_relation(graph.node_count(), &pairs, budget)?;
                graph.keep_entailed(property, Entailed { edges, warnings: ontology.axioms.warnings.clone() });
            }
        }
        for property in properties {
            let entailed = graph.kept_entailed(&property).expect("it has just been computed");
            warnings = entailed.warnings;
            labels.push((property, true, entailed.edges));
        }
        if query.names_axiom_edges() {
            if !labels.is_empty() {
                return Err(Error::query("a query cannot use both `Entailed` and the edges of axioms"));
            }
            let ontology = Ontology::read(&graph, None, budget)?;
            return Ok((ontology.graph, ontology.axioms.warnings));
        }
        if !labels.is_empty() {
            graph = graph.extended(0, labels);
        }
        Ok((graph, warnings))
    }

    /// The pairs of each relation. One that the data does not know has none.
    fn solve(
        &self,
        ontology: &Ontology,
        relations: &[Option<Relation>],
        from: Option<Vec<Node>>,
        to: Option<Vec<Node>>,
        budget: &Budget,
    ) -> Result<Vec<relation::Relation>> {
        let known: Vec<_> = relations.iter().copied().flatten().collect();
        let mut solved = Vec::new().into_iter();
        if !known.is_empty() {
            let (grammar, _) = ontology.rules(&known, Purpose::Solving)?.query.bind_within(&ontology.graph, budget)?;
            // Only named classes have edges, and most nodes are parts of axioms.
            let from = from.or_else(|| to.is_none().then(|| ontology.named_classes()));
            let task = Task { from, to, ..self.task(grammar, &ontology.graph, budget.clone()) };
            solved = self.engine.solve_each(&task)?.into_iter();
        }
        let none = || relation::Relation::from_pairs(ontology.graph.node_count(), Vec::new(), budget);
        relations.iter().map(|relation| relation.and_then(|_| solved.next()).map_or_else(none, Ok)).collect()
    }
}

/// `None` for a property that no axiom mentions.
pub(super) fn relation_with_iri(graph: &Graph, iri: &str, is_reflexive: bool) -> Option<Relation> {
    if iri == SUB_CLASS_OF {
        return Some(Relation::IsA { is_reflexive });
    }
    graph.node(NodeRef::named(iri)).map(Relation::Property)
}

/// A question about entailed edges, which can be put to any number of ontologies. See [`PathEvaluator::entail`].
#[derive(Clone)]
#[must_use]
pub struct PreparedEntailment {
    options: PathEvaluator,
    properties: Vec<String>,
    pub(crate) from: Vec<End>,
    pub(crate) to: Vec<End>,
    is_reflexive: bool,
}

impl PreparedEntailment {
    /// Adds a property, by its IRI, id, local name or label, or `is_a`. Without any, all are listed.
    pub fn property(mut self, name: impl Into<String>) -> Self {
        self.properties.push(name.into());
        self
    }

    /// Adds a subject. Once there is one, only the axioms that the subjects need are used.
    pub fn from(mut self, term: impl Into<Term>) -> Self {
        self.from.push(End::Term(term.into()));
        self
    }

    /// Adds an object.
    pub fn to(mut self, term: impl Into<Term>) -> Self {
        self.to.push(End::Term(term.into()));
        self
    }

    /// Adds a subject as people write it: see [`PreparedPathQuery::from_name`](crate::PreparedPathQuery::from_name).
    pub fn from_name(mut self, name: impl Into<String>) -> Self {
        self.from.push(End::Text(name.into()));
        self
    }

    /// Adds an object as people write it.
    pub fn to_name(mut self, name: impl Into<String>) -> Self {
        self.to.push(End::Text(name.into()));
        self
    }

    /// Adds a list of subjects: see [`PreparedPathQuery::from_names`](crate::PreparedPathQuery::from_names).
    pub fn from_names(mut self, names: Vec<String>) -> Self {
        self.from.push(End::sources(names));
        self
    }

    /// Adds a list of objects.
    pub fn to_names(mut self, names: Vec<String>) -> Self {
        self.to.push(End::targets(names));
        self
    }

    /// Makes each class a subclass of itself too.
    pub fn reflexive(self) -> Self {
        Self { is_reflexive: true, ..self }
    }

    /// Computes the edges of a graph that is already in memory.
    pub fn on_graph(&self, graph: &Graph) -> Result<Entailment> {
        self.compute(&graph.clone().in_language(self.options.language.as_deref()), &self.options.budget())
    }

    /// Computes the edges of the union of the store's graphs, as they are now.
    pub fn on_store(&self, store: &Store) -> Result<Entailment> {
        let budget = self.options.budget();
        let graph = Graph::read_store(store, &self.needs(), &budget)?;
        self.compute(&graph.in_language(self.options.language.as_deref()), &budget)
    }

    pub(crate) fn needs(&self) -> Needs {
        Needs {
            selection: Some(Arc::new(AxiomSelection { relations: self.properties.clone() })),
            ends: self.from.iter().chain(&self.to).flat_map(End::texts).collect(),
            captions: self.options.keeps_labels,
            graphs: None,
        }
    }

    pub(crate) fn compute(&self, graph: &Graph, budget: &Budget) -> Result<Entailment> {
        let mut warnings = Vec::new();
        let finder = TermFinder { graph, prefixes: &graph.all_prefixes() };
        let from = find_all(&self.from, finder, &mut warnings)?;
        let to = find_all(&self.to, finder, &mut warnings)?;
        let properties = self.find_properties(graph)?;

        let began = Instant::now();
        let ontology = Ontology::read(graph, from.as_deref(), budget)?;
        let relations = self.relations(&ontology, &properties);
        let solved = self.options.solve(&ontology, &relations, from, to, budget)?;
        let stats = Statistics {
            engine: self.options.engine.choose().0,
            bind_time: Duration::ZERO,
            solve_time: began.elapsed(),
            rounds: 0,
            details: Default::default(),
        };

        let predicates = relations.iter().map(|relation| relation.map(|relation| ontology.predicate(relation)));
        let found = predicates
            .zip(solved)
            .filter(|(_, pairs)| pairs.len() > 0)
            .filter_map(|(predicate, pairs)| Some((NamedNode::new_unchecked(predicate?), Arc::new(pairs))));
        let relations = found.collect();
        if ontology.axioms.named.is_empty() && self.from.is_empty() {
            warnings.push(Warning::new("the data has no OWL classes, so it entails no edges"));
        }
        warnings.extend(ontology.axioms.warnings);
        Ok(Entailment { graph: graph.clone(), relations, warnings, stats })
    }

    /// The rules as a query, whose start has the pairs of all the properties.
    pub(crate) fn grammar(&self, graph: &Graph, budget: &Budget) -> Result<String> {
        let ontology = Ontology::read(graph, None, budget)?;
        let relations: Vec<_> =
            self.relations(&ontology, &self.find_properties(graph)?).into_iter().flatten().collect();
        if relations.is_empty() {
            return Err(Error::query("no axiom mentions that property, so it has no rules"));
        }
        Ok(ontology.rules(&relations, Purpose::Solving)?.query.text().source.text.clone())
    }

    fn relations(&self, ontology: &Ontology, properties: &[&str]) -> Vec<Option<Relation>> {
        if self.properties.is_empty() {
            return ontology.relations(self.is_reflexive).into_iter().map(Some).collect();
        }
        properties.iter().map(|iri| relation_with_iri(&ontology.graph, iri, self.is_reflexive)).collect()
    }

    /// Each once.
    fn find_properties<'g>(&self, graph: &'g Graph) -> Result<Vec<&'g str>> {
        let prefixes = graph.all_prefixes();
        let mut properties = Vec::new();
        for name in &self.properties {
            let property = graph.find_entailed(name, &prefixes)?.ok_or_else(|| unknown_property(graph, name))?;
            if !properties.contains(&property) {
                properties.push(property);
            }
        }
        Ok(properties)
    }
}

/// The triples of the axioms, and the names of these properties.
struct AxiomSelection {
    relations: Vec<String>,
}

impl Selection for AxiomSelection {
    fn may_use(&self, label: &str) -> bool {
        Predicate::with_iri(label).is_some()
    }

    fn needs_every_node(&self) -> bool {
        false
    }

    fn predicates(&self, _: &Prefixes) -> Option<Vec<String>> {
        None
    }

    fn mentions(&self) -> Mentions {
        Mentions { relations: self.relations.clone(), ..Mentions::default() }
    }
}

fn unknown_property(graph: &Graph, name: &str) -> Error {
    let captions = graph.properties().filter_map(|iri| graph.property_caption(iri));
    let local_names = graph.properties().map(local_name).filter(|name| !name.contains(|c: char| c.is_ascii_digit()));
    let help = match nearest(name, captions.chain(local_names)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => "name one by its IRI, id or label, or write is_a".to_owned(),
    };
    Error::query(format!("the data has no property `{name}`")).with_help(help)
}

/// Edges that follow from an ontology's axioms. See [`PathEvaluator::entail`].
pub struct Entailment {
    pub(crate) graph: Graph,
    pub(crate) relations: Vec<(NamedNode, Arc<relation::Relation>)>,
    warnings: Vec<Warning>,
    pub(crate) stats: Statistics,
}

impl Entailment {
    /// The number of edges.
    pub fn len(&self) -> u64 {
        self.relations.iter().map(|(_, pairs)| pairs.len()).sum()
    }

    /// Whether there is no edge.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The edges, grouped by predicate and then by subject.
    pub fn triples(&self) -> impl Iterator<Item = Triple> {
        let class = |node| NamedNode::new_unchecked(self.graph.term(node).iri().unwrap_or_default());
        self.relations.iter().flat_map(move |(predicate, pairs)| {
            pairs.pairs().map(move |(subject, object)| Triple::new(class(subject), predicate.clone(), class(object)))
        })
    }

    /// How the edges were computed.
    pub fn statistics(&self) -> &Statistics {
        &self.stats
    }

    /// Ends that are not in the data, broken axioms, and a note on the axioms that are not used.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Debug for Entailment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entailment").field("len", &self.len()).finish_non_exhaustive()
    }
}

//! OBO Graphs JSON as the triples of the OWL ontology that it was made from, as far as it keeps them.

mod annotations;
mod model;

use foldhash::{HashMap, HashSet};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::names::{Names, is_url};
use super::writer::{Value, Writer};
use crate::base::{Error, Result};
use crate::graph::Sink;
use crate::input::document::{Flaw, MAX_RECURSION, quoted};
use crate::input::json_ld::string_end;
use crate::input::text::count_lines;
use crate::input::{Document, Output, Text};
use model::{Definition, Edge, Graph, Graphs, Node};

/// About what the parsed document takes for each of its bytes.
const MEMORY_PER_BYTE: usize = 4;

const PARTIAL_DEFINITION: Flaw = Flaw("only what follows from its other parts was kept");

/// Whether a whole JSON text is a document of OBO Graphs, and not one of JSON-LD that happens to have the key `graphs`.
pub(in crate::input) fn is_graphs(json: &str) -> bool {
    #[derive(Deserialize)]
    struct Outline {
        #[serde(rename = "graphs")]
        _graphs: Vec<IgnoredAny>,
        #[serde(rename = "@context", default)]
        context: serde_json::Value,
    }
    let defines_graphs =
        |context: &serde_json::Value| ["graphs", "@vocab"].iter().any(|key| context.get(key).is_some());
    json.contains("\"graphs\"")
        && serde_json::from_str::<Outline>(json).is_ok_and(|outline| match outline.context.as_array() {
            Some(contexts) => !contexts.iter().any(defines_graphs),
            None => !defines_graphs(&outline.context),
        })
}

pub(in crate::input) fn read_graphs(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    text.fill_all()?;
    let document = text.document();
    let json = text.rest();
    check_nesting(json, document)?;
    let mut memory = document.budget.reserve(0)?;
    memory.cover(json.len() * MEMORY_PER_BYTE)?;
    let Graphs { graphs } = serde_json::from_str(json).map_err(|error| json_error(&error, document))?;

    let names = Names::new(document.stem.to_lowercase());
    names.prefixes.iter().for_each(|(name, iri)| output.prefix(name, iri));
    let nodes = graphs.iter().flat_map(|graph| graph.nodes.iter());
    let mut mapper = Mapper {
        names: &names,
        document,
        writer: Writer::new(output),
        kinds: HashMap::default(),
        annotation_properties: nodes
            .clone()
            .filter_map(|node| node.meta.as_deref())
            .flat_map(annotations::properties)
            .collect(),
        declared: HashSet::default(),
    };
    mapper.kinds = nodes.filter_map(|node| Some((&*node.id, mapper.kind(node)?))).collect();
    graphs.iter().try_for_each(|graph| mapper.graph(graph))
}

fn check_nesting(json: &str, document: &Document<'_>) -> Result<()> {
    let bytes = json.as_bytes();
    let mut at = 0;
    let mut depth = 0_usize;
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'"' => at = string_end(bytes, at),
            b'}' | b']' => depth = depth.saturating_sub(1),
            b'{' | b'[' => {
                depth += 1;
                document.check_nesting(depth, MAX_RECURSION, || Some(count_lines(&bytes[..at]) + 1))?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn json_error(error: &serde_json::Error, document: &Document<'_>) -> Error {
    let line = error.line() as u64;
    if error.is_eof() {
        return document.cut_short(line, "inside an object or an array");
    }
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    document.error(line, format!("it is not OBO Graphs JSON at column {}: {cause}", error.column()))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Class,
    Individual,
    ObjectProperty,
    DataProperty,
    AnnotationProperty,
}

impl Kind {
    fn class(self) -> Value<'static> {
        match self {
            Self::Class => owl!("Class"),
            Self::Individual => owl!("NamedIndividual"),
            Self::ObjectProperty => owl!("ObjectProperty"),
            Self::DataProperty => owl!("DatatypeProperty"),
            Self::AnnotationProperty => owl!("AnnotationProperty"),
        }
    }
}

struct Mapper<'a, 'o, 't> {
    names: &'a Names,
    document: &'a Document<'a>,
    writer: Writer<'a, 'o>,
    /// Of the nodes that have a type.
    kinds: HashMap<&'t str, Kind>,
    /// Those that annotate a node.
    annotation_properties: HashSet<&'t str>,
    /// What has no node with a type, and has been declared as its use implies.
    declared: HashSet<&'t str>,
}

impl<'t> Mapper<'_, '_, 't> {
    /// Older files do not say of which kind a property is.
    fn kind(&self, node: &Node<'_>) -> Option<Kind> {
        Some(match (node.kind.as_deref()?, node.property_type.as_deref()) {
            ("CLASS", _) => Kind::Class,
            ("INDIVIDUAL", _) => Kind::Individual,
            ("PROPERTY", Some("DATA")) => Kind::DataProperty,
            ("PROPERTY", Some("ANNOTATION")) => Kind::AnnotationProperty,
            ("PROPERTY", None) if self.annotation_properties.contains(&*node.id) => Kind::AnnotationProperty,
            ("PROPERTY", _) => Kind::ObjectProperty,
            _ => return None,
        })
    }

    fn graph(&mut self, graph: &'t Graph<'_>) -> Result<()> {
        if let Some(id) = &graph.id {
            let ontology = if id.contains(':') { self.iri(id)? } else { Names::new(id.to_string()).ontology_iri() };
            self.writer.declare(&ontology, &owl!("Ontology"))?;
            self.describe(&ontology, graph.lbl.as_deref(), graph.meta.as_ref())?;
        }
        for node in graph.nodes.iter() {
            let subject = self.iri(&node.id)?;
            if let Some(kind) = self.kind(node) {
                self.writer.declare(&subject, &kind.class())?;
            }
            self.describe(&subject, node.lbl.as_deref(), node.meta.as_deref())?;
        }
        graph.edges.iter().try_for_each(|edge| self.edge(edge))?;
        graph.logical_definition_axioms.iter().try_for_each(|definition| self.definition(definition))?;
        self.equivalences(graph)?;
        self.property_axioms(graph)
    }

    /// Between classes, an edge with a relation stands for a restriction.
    fn edge(&mut self, edge: &'t Edge<'_>) -> Result<()> {
        let kind_of = |id: &str| self.kinds.get(id).copied();
        let (predicate, ends) = match &*edge.pred {
            "is_a" | "rdfs:subClassOf" if kind_of(&edge.sub) == Some(Kind::ObjectProperty) => {
                (rdfs!("subPropertyOf"), Kind::ObjectProperty)
            }
            "is_a" | "subClassOf" | "rdfs:subClassOf" | "http://www.w3.org/2000/01/rdf-schema#subClassOf" => {
                (rdfs!("subClassOf"), Kind::Class)
            }
            "subPropertyOf" | "rdfs:subPropertyOf" => (rdfs!("subPropertyOf"), Kind::ObjectProperty),
            "inverseOf" | "owl:inverseOf" => (owl!("inverseOf"), Kind::ObjectProperty),
            "equivalentClass" | "owl:equivalentClass" => (owl!("equivalentClass"), Kind::Class),
            "type" | "rdf:type" => {
                let individual = self.entity(Kind::Individual, &edge.sub)?;
                let class = self.entity(Kind::Class, &edge.obj)?;
                return self.axiom([&individual, &rdf!("type"), &class], edge.meta.as_deref());
            }
            relation => {
                let is_of_classes =
                    [&edge.sub, &edge.obj].iter().all(|id| kind_of(id).is_none_or(|kind| kind == Kind::Class));
                if is_of_classes && kind_of(relation) != Some(Kind::AnnotationProperty) {
                    return self.restriction_edge(edge, &owl!("someValuesFrom"));
                }
                let triple = [self.iri(&edge.sub)?, self.iri(relation)?, self.iri(&edge.obj)?];
                return self.axiom(triple.each_ref(), edge.meta.as_deref());
            }
        };
        let triple = [self.entity(ends, &edge.sub)?, predicate, self.entity(ends, &edge.obj)?];
        self.axiom(triple.each_ref(), edge.meta.as_deref())
    }

    fn restriction_edge(&mut self, edge: &'t Edge<'_>, quantifier: &Value<'_>) -> Result<()> {
        let subject = self.entity(Kind::Class, &edge.sub)?;
        let relation = self.entity(Kind::ObjectProperty, &edge.pred)?;
        let filler = self.entity(Kind::Class, &edge.obj)?;
        let restriction = self.writer.restriction(&relation, quantifier, &filler)?;
        self.axiom([&subject, &rdfs!("subClassOf"), &restriction], edge.meta.as_deref())
    }

    fn definition(&mut self, definition: &'t Definition<'_>) -> Result<()> {
        let mut parts = Vec::new();
        for genus in definition.genus_ids.iter() {
            parts.push(self.entity(Kind::Class, genus)?);
        }
        for restriction in definition.restrictions.iter().flatten() {
            let relation = self.entity(Kind::ObjectProperty, &restriction.property_id)?;
            let filler = self.entity(Kind::Class, &restriction.filler_id)?;
            parts.push(self.writer.some(&relation, &filler)?);
        }
        // Older writers have `null` for a part that they cannot express. Without it, the class is only a subclass.
        let is_whole = definition.restrictions.iter().all(Option::is_some);
        if !is_whole {
            let cause = || (None, format!("the definition of {} has a `null`", quoted(&definition.defined_class_id)));
            self.document.flaw(PARTIAL_DEFINITION, cause)?;
        }
        if parts.is_empty() {
            return Ok(());
        }
        let predicate = if is_whole { owl!("equivalentClass") } else { rdfs!("subClassOf") };
        let triple =
            [self.entity(Kind::Class, &definition.defined_class_id)?, predicate, self.writer.intersection(&parts)?];
        self.axiom(triple.each_ref(), definition.meta.as_deref())
    }

    fn equivalences(&mut self, graph: &'t Graph<'_>) -> Result<()> {
        for set in graph.equivalent_nodes_sets.iter() {
            for [first, second] in set.node_ids.array_windows() {
                let triple =
                    [self.entity(Kind::Class, first)?, owl!("equivalentClass"), self.entity(Kind::Class, second)?];
                self.axiom(triple.each_ref(), set.meta.as_deref())?;
            }
        }
        Ok(())
    }

    fn property_axioms(&mut self, graph: &'t Graph<'_>) -> Result<()> {
        for axiom in graph.domain_range_axioms.iter() {
            let relation = self.entity(Kind::ObjectProperty, &axiom.predicate_id)?;
            for (predicate, ids) in
                [(rdfs!("domain"), &axiom.domain_class_ids), (rdfs!("range"), &axiom.range_class_ids)]
            {
                for id in ids.iter() {
                    let class = self.entity(Kind::Class, id)?;
                    self.writer.triple(&relation, &predicate, &class)?;
                }
            }
            // With `inverseOf`, the edge has lost its filler.
            for edge in axiom.all_values_from_edges.iter().filter(|edge| &*edge.pred != "inverseOf") {
                self.restriction_edge(edge, &owl!("allValuesFrom"))?;
            }
        }
        for axiom in graph.property_chain_axioms.iter() {
            let links = axiom.chain_predicate_ids.iter().map(|id| self.entity(Kind::ObjectProperty, id));
            let links = links.collect::<Result<Vec<_>>>()?;
            let relation = self.entity(Kind::ObjectProperty, &axiom.predicate_id)?;
            let chain = self.writer.list(&links)?;
            self.axiom([&relation, &owl!("propertyChainAxiom"), &chain], axiom.meta.as_deref())?;
        }
        Ok(())
    }

    /// The IRI, which is declared here if no node gives it a type.
    fn entity(&mut self, kind: Kind, id: &'t str) -> Result<Value<'t>> {
        let iri = self.iri(id)?;
        if !self.kinds.contains_key(id) && !iri.is_built_in() && self.declared.insert(id) {
            self.writer.declare(&iri, &kind.class())?;
        }
        Ok(iri)
    }

    /// Most files have IRIs, and some have OBO's ids.
    fn iri(&self, id: &'t str) -> Result<Value<'t>> {
        if !is_url(id) {
            return Ok(self.names.iri(id));
        }
        Ok(Value::Iri(self.document.mended_iri(id, || None)?.map_or(id.into(), Into::into)))
    }
}

//! OBO ontologies as the triples of their OWL form, after section 5 of "OBO Flat File Format 1.4 Syntax and Semantics".

mod classes;
mod names;
mod syntax;

use oxigraph::model::vocab::{rdf, rdfs};
use oxigraph::model::{BlankNode, GraphNameRef, Literal, NamedNode, NamedNodeRef, NamedOrBlankNode, QuadRef, Term};

use super::document::{Flaw, quoted};
use super::{Document, Output, Text};
use crate::base::{Error, ErrorKind, Result};
use crate::graph::Sink;
use names::{Names, OBO, OBO_IN_OWL};
use syntax::{Clause, Stanza};

const UNKNOWN_STANZA: Flaw = Flaw("the stanza was left out");
const UNREAD_AXIOMS: Flaw = Flaw("those axioms were left out");

/// The qualifiers that change what a clause states. Any other annotates it.
const LOGICAL_QUALIFIERS: [&str; 7] =
    ["cardinality", "minCardinality", "maxCardinality", "all_only", "all_some", "gci_relation", "gci_filler"];

type Annotation = (NamedNode, Term);

pub(super) fn read(mut text: Text<'_>, output: &mut Output<'_>) -> Result<()> {
    text.fill_all()?;
    let document = text.document();
    let names = Names::read(text.rest(), document)?;
    names.prefixes.iter().for_each(|(name, iri)| output.prefix(name, iri));
    let mut mapper = Mapper { names: &names, document, output, blank_nodes: 0, namespace: None };
    syntax::stanzas(text.rest()).try_for_each(|stanza| mapper.stanza(&stanza))
}

struct Mapper<'a, 'o> {
    names: &'a Names,
    document: &'a Document<'a>,
    output: &'a mut Output<'o>,
    blank_nodes: u128,
    /// The header's `default-namespace`.
    namespace: Option<String>,
}

fn owl(name: &str) -> NamedNode {
    NamedNode::new_unchecked(["http://www.w3.org/2002/07/owl#", name].concat())
}

fn obo_in_owl(name: &str) -> NamedNode {
    names::valid([OBO_IN_OWL, name].concat())
}

fn text(value: &str) -> Term {
    Literal::new_simple_literal(value).into()
}

impl Mapper<'_, '_> {
    fn stanza(&mut self, stanza: &Stanza<'_>) -> Result<()> {
        let (clauses, kind) = (stanza.clauses(self.document)?, stanza.kind);
        let id = clauses.iter().find(|clause| clause.tag == "id" && !clause.value.is_empty());
        let (subject, class) = match (kind, id) {
            ("", _) => (self.names.ontology_iri(), "Ontology"),
            (_, _) if !kind.ends_with(']') => {
                return Err(self.document.error(stanza.line, format!("{} has no closing `]`", quoted(kind))));
            }
            ("[Term]" | "[Typedef]" | "[Instance]", None) => {
                return Err(self.document.error(stanza.line, format!("the {kind} has no id")));
            }
            ("[Term]", Some(id)) => (self.only_id(id)?, "Class"),
            ("[Typedef]", Some(id)) if self.names.is_metadata(id.value) => (self.only_id(id)?, "AnnotationProperty"),
            ("[Typedef]", Some(id)) => (self.only_id(id)?, "ObjectProperty"),
            ("[Instance]", Some(id)) => (self.only_id(id)?, "NamedIndividual"),
            _ => {
                let cause = || (Some(stanza.line), format!("{} is no known kind of stanza", quoted(kind)));
                return self.document.flaw(UNKNOWN_STANZA, cause);
            }
        };
        if let Some(second) =
            clauses.iter().filter(|clause| clause.tag == "id").nth(1).or(id.filter(|_| kind.is_empty()))
        {
            let error =
                self.document.error(second.line, format!("the id {} has no stanza of its own", quoted(second.value)));
            return Err(error.with_help("a line such as [Term] is missing above it"));
        }
        let subject = NamedOrBlankNode::from(subject);
        self.triple(&subject, rdf::TYPE, owl(class))?;
        for clause in &clauses {
            match (kind, clause.tag) {
                ("[Term]", "intersection_of" | "union_of") => {}
                ("", _) => self.header_clause(&subject, clause)?,
                _ => self.clause(&subject, kind, clause)?,
            }
        }
        if kind == "[Term]" {
            self.definition(&subject, &clauses, "intersection_of", "intersectionOf")?;
            self.definition(&subject, &clauses, "union_of", "unionOf")?;
        }
        match self.namespace.as_deref().map(text) {
            Some(namespace) if !kind.is_empty() && clauses.iter().all(|clause| clause.tag != "namespace") => {
                self.triple(&subject, &obo_in_owl("hasOBONamespace"), namespace)
            }
            _ => Ok(()),
        }
    }

    fn header_clause(&mut self, ontology: &NamedOrBlankNode, clause: &Clause<'_>) -> Result<()> {
        match clause.tag {
            "ontology" | "idspace" => Ok(()),
            "import" => self.triple(ontology, &owl("imports"), self.names.iri(clause.value)),
            "data-version" => match self.names.version_iri(clause.value) {
                Some(version) => self.triple(ontology, &owl("versionIRI"), version),
                None => self.triple(ontology, &owl("versionInfo"), text(clause.value)),
            },
            "subsetdef" | "synonymtypedef" => {
                let (id, description) = syntax::cross_reference(clause.value);
                let (parent, described_by) = match clause.tag {
                    "subsetdef" => ("SubsetProperty", rdfs::COMMENT),
                    _ => ("SynonymTypeProperty", rdfs::LABEL),
                };
                let property = self.names.iri(&id).into();
                self.triple(&property, rdf::TYPE, owl("AnnotationProperty"))?;
                self.triple(&property, rdfs::SUB_PROPERTY_OF, obo_in_owl(parent))?;
                description.map_or(Ok(()), |description| self.triple(&property, described_by, text(&description)))
            }
            "owl-axioms" => {
                let axioms = syntax::unescape(clause.value);
                match super::owl::read_functional(
                    Text::of_utf8(Box::new(axioms.as_bytes()), self.document)?,
                    self.output,
                ) {
                    Err(error) if error.kind() == ErrorKind::Data => self
                        .document
                        .flaw(UNREAD_AXIOMS, || (Some(clause.line), "`owl-axioms` cannot be read".to_owned())),
                    result => result,
                }
            }
            tag => {
                if tag == "default-namespace" {
                    self.namespace = Some(clause.value.to_owned());
                }
                self.clause(ontology, "", clause)
            }
        }
    }

    fn clause(&mut self, subject: &NamedOrBlankNode, kind: &str, clause: &Clause<'_>) -> Result<()> {
        let mut annotations = Vec::new();
        let Some((predicate, object)) = self.statement(subject, kind, clause, &mut annotations)? else { return Ok(()) };
        if clause.tag == "id" && self.names.is_shorthand(clause.value) {
            self.triple(subject, &obo_in_owl("shorthand"), object.clone())?;
        }
        // The clause holds only for those members of the class that have this relation.
        let subject = match clause.qualifier("gci_relation").zip(clause.qualifier("gci_filler")) {
            Some((relation, filler)) => {
                let context = self.restriction(relation, "someValuesFrom", self.names.iri(filler))?;
                self.class_of("intersectionOf", vec![subject.clone().into(), context.into()])?
            }
            None => subject.clone(),
        };
        self.triple(&subject, &predicate, object.clone())?;

        for (name, value) in clause.qualifiers.iter().filter(|(name, _)| !LOGICAL_QUALIFIERS.contains(name)) {
            annotations.push((self.annotation_property(name), text(value)));
        }
        if !annotations.is_empty() {
            let axiom = self.blank_node();
            self.triple(&axiom, rdf::TYPE, owl("Axiom"))?;
            self.triple(&axiom, &owl("annotatedSource"), subject)?;
            self.triple(&axiom, &owl("annotatedProperty"), predicate)?;
            self.triple(&axiom, &owl("annotatedTarget"), object)?;
            for (property, value) in annotations {
                self.triple(&axiom, &property, value)?;
            }
        }
        Ok(())
    }

    /// The predicate and object of what a clause states, if it states anything.
    fn statement(
        &mut self,
        subject: &NamedOrBlankNode,
        kind: &str,
        clause: &Clause<'_>,
        notes: &mut Vec<Annotation>,
    ) -> Result<Option<Annotation>> {
        let (is_term, is_relation) = (kind == "[Term]", kind == "[Typedef]");
        let link = |predicate: NamedNode| Ok(Some((predicate, self.only_id(clause)?.into())));
        let characteristic = |class| Ok(self.flag(clause)?.then(|| (rdf::TYPE.into(), owl(class).into())));
        match clause.tag {
            "is_a" => link(if is_relation { rdfs::SUB_PROPERTY_OF } else { rdfs::SUB_CLASS_OF }.into()),
            "instance_of" => link(rdf::TYPE.into()),
            "equivalent_to" => link(owl(if is_relation { "equivalentProperty" } else { "equivalentClass" })),
            "disjoint_from" => link(owl(if is_relation { "propertyDisjointWith" } else { "disjointWith" })),
            "domain" => link(rdfs::DOMAIN.into()),
            "range" => link(rdfs::RANGE.into()),
            "inverse_of" => link(owl("inverseOf")),
            "subset" | "replaced_by" => link(self.annotation_property(clause.tag)),
            "is_transitive" => characteristic("TransitiveProperty"),
            "is_symmetric" => characteristic("SymmetricProperty"),
            "is_asymmetric" => characteristic("AsymmetricProperty"),
            "is_reflexive" => characteristic("ReflexiveProperty"),
            "is_functional" => characteristic("FunctionalProperty"),
            "is_inverse_functional" => characteristic("InverseFunctionalProperty"),
            "is_obsolete" => Ok(self.flag(clause)?.then(|| (owl("deprecated"), Literal::from(true).into()))),
            "relationship" => {
                let [relation, target] = self.ids(clause)?;
                Ok(Some(if is_term && !self.names.is_metadata(relation) {
                    (rdfs::SUB_CLASS_OF.into(), self.related(relation, target, clause)?.into())
                } else {
                    (self.names.iri(relation), self.names.iri(target).into())
                }))
            }
            "holds_over_chain" | "equivalent_to_chain" | "transitive_over" => {
                let links = match clause.tag {
                    "transitive_over" => [subject.clone().into(), self.only_id(clause)?.into()],
                    _ => self.ids(clause)?.map(|id| self.names.iri(id).into()),
                };
                Ok(Some((owl("propertyChainAxiom"), self.list(links.into())?)))
            }
            "property_value" => self.property_value(clause).map(Some),
            "def"
            | "synonym"
            | "exact_synonym"
            | "narrow_synonym"
            | "broad_synonym"
            | "related_synonym"
            | "expand_expression_to"
            | "expand_assertion_to" => self.sourced_text(clause, notes).map(Some),
            "xref" | "xref_analog" | "xref_unknown" => {
                let (reference, description) = syntax::cross_reference(clause.value);
                notes.extend(description.map(|description| (rdfs::LABEL.into(), text(&description))));
                Ok(Some((obo_in_owl("hasDbXref"), text(&reference))))
            }
            tag => Ok(Some((self.annotation_property(tag), text(&syntax::unescape(clause.value))))),
        }
    }

    fn annotation_property(&self, tag: &str) -> NamedNode {
        let iao = |number| NamedNode::new_unchecked(format!("{OBO}IAO_{number}"));
        match tag {
            "name" => rdfs::LABEL.into(),
            "comment" | "remark" => rdfs::COMMENT.into(),
            "def" => iao("0000115"),
            "replaced_by" => iao("0100001"),
            "expand_expression_to" => iao("0000424"),
            "expand_assertion_to" => iao("0000425"),
            "namespace" => obo_in_owl("hasOBONamespace"),
            "alt_id" => obo_in_owl("hasAlternativeId"),
            "subset" => obo_in_owl("inSubset"),
            "xref" => obo_in_owl("hasDbXref"),
            "format-version" => obo_in_owl("hasOBOFormatVersion"),
            _ if tag.contains(':') => self.names.iri(tag),
            _ => obo_in_owl(tag),
        }
    }

    /// `"text" SCOPE TYPE [references]`, where only the text is required.
    fn sourced_text(&self, clause: &Clause<'_>, notes: &mut Vec<Annotation>) -> Result<Annotation> {
        let (value, rest) = syntax::quoted_string(clause.value).ok_or_else(|| self.invalid(clause, "a quoted text"))?;
        let (words, references) = rest.split_once('[').unwrap_or((rest, "]"));
        let end = references.rfind(']').ok_or_else(|| self.invalid(clause, "a `]` after its references"))?;
        for reference in syntax::items(&references[..end]) {
            notes.push((obo_in_owl("hasDbXref"), text(&syntax::cross_reference(reference).0)));
        }
        let Some(old_scope) = clause.tag.strip_suffix("synonym") else {
            return Ok((self.annotation_property(clause.tag), text(&value)));
        };
        let mut scope = "Related";
        for word in old_scope.strip_suffix('_').into_iter().chain(words.split_whitespace()) {
            match ["Exact", "Narrow", "Broad", "Related"].into_iter().find(|scope| scope.eq_ignore_ascii_case(word)) {
                Some(named) => scope = named,
                None => notes.push((obo_in_owl("hasSynonymType"), self.names.iri(word).into())),
            }
        }
        Ok((obo_in_owl(&format!("has{scope}Synonym")), text(&value)))
    }

    /// `property id`, `property "text" datatype` or `property word datatype`.
    fn property_value(&self, clause: &Clause<'_>) -> Result<Annotation> {
        let invalid = || self.invalid(clause, "a property and a value");
        let (property, rest) = clause.value.split_once(char::is_whitespace).ok_or_else(invalid)?;
        let rest = rest.trim_start();
        let typed = match rest.rsplit_once(char::is_whitespace) {
            _ if rest.starts_with('"') => Some(syntax::quoted_string(rest).ok_or_else(invalid)?),
            Some((value, datatype)) if datatype.starts_with("xsd:") => {
                Some((syntax::unescape(value.trim_end()), datatype))
            }
            Some(_) => Some((syntax::unescape(rest), "")),
            None => None,
        };
        let value = match typed {
            Some((value, "")) => text(&value),
            Some((value, datatype)) => Literal::new_typed_literal(value, self.names.iri(datatype)).into(),
            None => self.names.iri(rest).into(),
        };
        Ok((self.names.iri(property.trim_end_matches(':')), value))
    }

    fn blank_node(&mut self) -> NamedOrBlankNode {
        self.blank_nodes += 1;
        BlankNode::new_from_unique_id(self.blank_nodes).into()
    }

    fn triple<'p>(
        &mut self,
        subject: &NamedOrBlankNode,
        predicate: impl Into<NamedNodeRef<'p>>,
        object: impl Into<Term>,
    ) -> Result<()> {
        self.output.quad(QuadRef::new(subject, predicate.into(), &object.into(), GraphNameRef::DefaultGraph))
    }

    fn ids<'t, const N: usize>(&self, clause: &Clause<'t>) -> Result<[&'t str; N]> {
        let words: Vec<_> = clause.value.split_whitespace().collect();
        let ids = <[&str; N]>::try_from(words).ok().filter(|ids| !ids.iter().any(|id| id.ends_with(':')));
        ids.ok_or_else(|| self.invalid(clause, if N == 1 { "one identifier" } else { "two identifiers" }))
    }

    fn only_id(&self, clause: &Clause<'_>) -> Result<NamedNode> {
        self.ids(clause).map(|[id]| self.names.iri(id))
    }

    fn flag(&self, clause: &Clause<'_>) -> Result<bool> {
        clause.value.to_ascii_lowercase().parse().map_err(|_| self.invalid(clause, "true or false"))
    }

    fn invalid(&self, clause: &Clause<'_>, wanted: &str) -> Error {
        self.document.error(clause.line, format!("`{}` needs {wanted}, but has {}", clause.tag, quoted(clause.value)))
    }
}

//! What the triples say of terms, properties and classes, as far as a question has a use for it.

use oxigraph::model::TermRef;

use super::vocabulary::{IS_A, Note, Part, Role, SUB_CLASS_OF, is_kind_of_property, is_standard};
use super::{Expressions, Lexicon, Needs, NodeRef, Terms, obo};
use crate::base::Result;
use crate::base::names::local_name;

/// The words of a question that only an ontology can explain.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mentions {
    /// Texts that may name a node by its id or its label.
    pub terms: Vec<String>,
    /// Names that stand for a relation, unless they are the local name of a predicate.
    pub names: Vec<String>,
    /// The texts of relations whose restrictions are wanted in any case.
    pub relations: Vec<String>,
}

/// Which of the things that are noted of terms are kept. Each keeps more than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Naming {
    /// Only the names of properties.
    Properties,
    /// What it takes to find the current term of an id.
    Ids,
    Labels,
}

impl Naming {
    fn needed_for(term: &str) -> Self {
        if term.starts_with('<') || term.contains("://") || term.starts_with("urn:") || term.starts_with("_:") {
            Self::Properties
        } else if obo::has_id_shape(term) {
            Self::Ids
        } else {
            Self::Labels
        }
    }
}

pub(super) struct Ontology {
    pub lexicon: Lexicon,
    pub expressions: Expressions,
    pub properties: Properties,
    /// `None` keeps nothing, because the graph's own edges will have it all.
    naming: Option<Naming>,
    captions: bool,
    /// Its names are those that no predicate has taken yet.
    mentions: Mentions,
    keeps_all: bool,
    wants_is_a: bool,
}

/// The terms that are declared to be properties, or that a restriction is on.
#[derive(Default)]
pub(super) struct Properties {
    terms: Terms,
    restricted: Vec<bool>,
    last_declared: String,
}

impl Properties {
    pub fn iris(&self) -> impl Iterator<Item = &str> {
        self.terms.numbers().filter_map(|number| self.terms.get(number).iri())
    }

    pub fn is_restricted(&self, iri: &str) -> bool {
        let number = self.terms.find(NodeRef::named(iri));
        number.is_some_and(|number| self.restricted[number.index()])
    }

    fn add(&mut self, property: NodeRef<'_>, restricted: bool) -> Result<()> {
        let number = self.terms.insert(property)?.index();
        self.restricted.resize(self.terms.len(), false);
        self.restricted[number] |= restricted;
        Ok(())
    }
}

impl Ontology {
    pub fn new(needs: &Needs) -> Self {
        let mentions = needs.selection.as_ref().map(|wanted| wanted.mentions()).unwrap_or_default();
        let keeps_all = needs.selection.is_none();
        let terms = needs.ends.iter().chain(&mentions.terms);
        let naming = terms.map(|term| Naming::needed_for(term)).max().unwrap_or(Naming::Properties);
        let mut relations = mentions.names.iter().chain(&mentions.relations);
        Self {
            lexicon: Lexicon::default(),
            expressions: Expressions::default(),
            properties: Properties::default(),
            naming: (!keeps_all).then_some(naming),
            captions: needs.captions,
            wants_is_a: keeps_all
                || relations.any(|name| obo::is_same_name(name, IS_A))
                || mentions.relations.iter().any(|text| text.contains("subClassOf")),
            mentions,
            keeps_all,
        }
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.lexicon.bytes() + self.expressions.bytes() + self.properties.terms.bytes()
    }

    /// Whether the lexicon has all that will be asked of it.
    pub fn has_lexicon(&self) -> bool {
        self.naming.is_some()
    }

    pub fn wants_is_a(&self) -> bool {
        self.wants_is_a
    }

    pub fn wants_restrictions(&self) -> bool {
        self.keeps_all || !self.mentions.relations.is_empty() || self.has_open_names()
    }

    /// Whether some name of the question may still turn out to be a relation's.
    pub fn has_open_names(&self) -> bool {
        !self.mentions.names.is_empty()
    }

    /// Whether the question calls this predicate by a name that is known so far.
    pub fn names_predicate(&self, iri: &str) -> bool {
        let is_usual = |name| obo::usual_name(iri).is_some_and(|usual| obo::is_same_name(usual, name));
        self.mentions.names.iter().any(|name| is_usual(name) || self.lexicon.calls(iri, name))
    }

    /// Whether the rest of the data may yet give this predicate one of the question's names.
    pub fn may_name_predicate(&self, iri: &str) -> bool {
        self.has_open_names() && !is_standard(iri)
    }

    /// Whether the label of a table could be another name for a relation that the question mentions.
    pub fn may_mean(&self, label: &str) -> bool {
        self.mentions.names.iter().any(|name| obo::is_same_name(name, label) || label.contains(':'))
    }

    /// From now on, the local name of this predicate means only that predicate.
    pub fn meet_predicate(&mut self, iri: &str) {
        let is_taken = |name: &str| name == local_name(iri) || (iri == SUB_CLASS_OF && obo::is_same_name(name, IS_A));
        self.mentions.names.retain(|name| !is_taken(name));
    }

    pub fn add(&mut self, subject: TermRef<'_>, role: Role, object: TermRef<'_>) -> Result<()> {
        let (from, to) = (NodeRef::Rdf(subject), NodeRef::Rdf(object));
        match role {
            Role::Type => {
                if let Some(property) = from.iri().filter(|_| to.iri().is_some_and(is_kind_of_property)) {
                    property.clone_into(&mut self.properties.last_declared);
                    self.properties.add(from, false)?;
                }
            }
            Role::SubClassOf => {
                if from.is_named() && object.is_blank_node() && self.wants_restrictions() {
                    self.expressions.add_parent(from, to)?;
                }
            }
            Role::Note(note) => {
                if self.wants_note(from, note, object) {
                    self.lexicon.add(from, note, object)?;
                }
            }
            Role::Part(part) => {
                if part == Part::Property && to.is_named() {
                    self.properties.add(to, true)?;
                }
                let makes_edges = matches!(part, Part::Property | Part::Some) && self.wants_restrictions();
                if subject.is_blank_node() && (self.captions || makes_edges) {
                    self.expressions.add_part(from, part, to)?;
                }
            }
        }
        Ok(())
    }

    fn wants_note(&self, subject: NodeRef<'_>, note: Note, value: TermRef<'_>) -> bool {
        let Some(naming) = self.naming else { return false };
        let text = if let TermRef::Literal(literal) = value { literal.value() } else { "" };
        let is_property = subject.iri() == Some(&self.properties.last_declared);
        let names_relation = || {
            let mut relations = self.mentions.names.iter().chain(&self.mentions.relations);
            is_property || relations.any(|name| obo::is_same_name(name, text))
        };
        let may_be_asked = || naming == Naming::Labels || (naming == Naming::Ids && obo::has_id_shape(text));
        match note {
            Note::Label | Note::PreferredLabel => self.captions || may_be_asked() || names_relation(),
            Note::ExactSynonym => may_be_asked(),
            // Most ids follow from their term's IRI.
            Note::Id => {
                let follows = || subject.iri().and_then(obo::id).is_some_and(|id| Some(id) == text.split_once(':'));
                names_relation() || (naming >= Naming::Ids && !follows())
            }
            Note::AlternativeId | Note::Obsolete | Note::Replacement => naming >= Naming::Ids || is_property,
        }
    }
}

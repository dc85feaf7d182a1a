//! The nodes that a user names, by their IRIs, ids or labels.

use std::collections::BTreeSet;

use oxigraph::model::{NamedNode, Term, TermRef};

use super::{Entry, Graph, NodeRef, Note, obo};
use crate::base::names::local_name;
use crate::base::spelling::{self, MOST_REPORTED};
use crate::base::{Error, Prefixes, Result, Warning};
use crate::relation::Node;

const IS_ALTERNATIVE: &str = "is an alternative id";

/// The RDF terms that a TERM may mean, the likeliest first. It may also be the edge-list node of that name.
fn term_readings(text: &str, prefixes: &Prefixes) -> Vec<Term> {
    let iri = |iri: &str| Term::from(NamedNode::new_unchecked(iri));
    let expand = |name: &str| {
        let (prefix, local) = name.split_once(':')?;
        Some(format!("{}{}", prefixes.get(prefix)?, local.replace('\\', "")))
    };
    if let Some(inner) = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')) {
        return vec![iri(inner)];
    }
    let typed = text.rsplit_once("^^").and_then(|(value, datatype)| Some(format!("{value}^^<{}>", expand(datatype)?)));
    if let Ok(term) = typed.as_deref().unwrap_or(text).parse() {
        return vec![term];
    }
    expand(text).as_deref().into_iter().chain(text.contains(':').then_some(text)).map(iri).collect()
}

/// The terms that a TERM may be without any help from labels or alternative ids. The first that the data has is meant.
pub(crate) fn direct_readings(text: &str, prefixes: &Prefixes) -> Vec<Term> {
    let as_id = obo::expand(text, prefixes).map(|iri| NamedNode::new_unchecked(iri).into());
    [NodeRef::Plain(text).to_term()].into_iter().chain(term_readings(text, prefixes)).chain(as_id).collect()
}

/// The node that some text names.
pub(crate) struct Found {
    pub node: Node,
    /// What the user should know, such as that the term has been replaced.
    pub note: Option<String>,
}

/// Finds nodes by what people call them.
#[derive(Clone, Copy)]
pub(crate) struct TermFinder<'a> {
    pub graph: &'a Graph,
    pub prefixes: &'a Prefixes,
}

impl<'a> TermFinder<'a> {
    /// Reads `text` as an edge-list node or an RDF term, else as an OBO id, else as a label or an exact synonym.
    /// It is an error if several terms have that label.
    pub fn find(self, text: &str) -> Result<Option<Found>> {
        let terms = term_readings(text, self.prefixes);
        let rdf_readings = terms.iter().map(|term| NodeRef::Rdf(term.as_ref()));
        let mut readings = [NodeRef::Plain(text)].into_iter().chain(rdf_readings);
        if let Some(node) = readings.find_map(|reading| self.graph.node(reading)) {
            return Ok(match self.graph.term(node).iri().filter(|iri| self.is_id_of(text, iri)) {
                Some(iri) => self.current(text, iri, None),
                None => Some(Found { node, note: None }),
            });
        }
        if let Some(found) = self.by_id(text, self.expand_id(text).as_deref())? {
            return Ok(Some(found));
        }
        self.by_label(unquoted(text))
    }

    /// The current term for an id or an alternative id. `iri` is what the id's prefix makes of it.
    pub fn by_id(self, id: &str, iri: Option<&str>) -> Result<Option<Found>> {
        if let Some(iri) = iri.filter(|iri| self.is_known(iri)) {
            let is_bare = !self.is_id_of(id, iri);
            let itself = || self.graph.node(NodeRef::named(iri)).map(|node| Found { node, note: None });
            return Ok(if is_bare { itself() } else { self.current(id, iri, None) });
        }
        let entries = self.graph.lexicon().with_text(id);
        for note in [Note::Id, Note::AlternativeId] {
            let owners = entries.iter().filter(|entry| entry.note == note && entry.text == id);
            if let Some(iri) = self.only_term(id, owners.map(|entry| (entry, 0)))? {
                let reason = (note == Note::AlternativeId).then_some(IS_ALTERNATIVE);
                return Ok(self.current(id, iri, reason));
            }
        }
        Ok(None)
    }

    /// The current term with this label, or else with this exact synonym.
    pub fn by_label(self, label: &str) -> Result<Option<Found>> {
        let entries = self.graph.lexicon().with_text(label);
        let names = entries.iter().filter(|entry| entry.is_label() || entry.note == Note::ExactSynonym);
        let ranked = names.map(|entry| (entry, (!entry.is_label(), entry.foreignness(self.graph.language()))));
        Ok(self.only_term(label, ranked)?.and_then(|iri| self.current(label, iri, None)))
    }

    /// The warning for a text that [`Self::find`] does not find.
    pub fn unknown(self, text: &str) -> Warning {
        let terms = term_readings(text, self.prefixes);
        let id = self.expand_id(text);
        let meant = match (terms.first(), &id) {
            (_, Some(iri)) => NodeRef::named(iri),
            (Some(term), _) if term.is_named_node() || text.starts_with('"') => NodeRef::Rdf(term.as_ref()),
            _ => NodeRef::Plain(text),
        };
        Warning::new(format!("`{text}` is not in the data{}", self.hint(meant)))
    }

    /// The end of a warning about a missing node, which names the one that is spelt most like it, if any is close.
    pub fn hint(self, missing: NodeRef<'_>) -> String {
        let written = telling_part(missing);
        let nodes = Node::all(self.graph.node_count()).map(|node| self.graph.term(node));
        let nodes = nodes.map(|node| (telling_part(node), node));
        let labels = self.graph.lexicon().entries().filter(|entry| entry.is_label() && missing.iri().is_none());
        let labels = labels.filter(|label| label.subject.is_named() && label.text != written);
        let labels = labels.map(|label| (label.text, NodeRef::Plain(label.text)));
        // A word is more likely to be a label than a part of an IRI, but a quoted text may well be a literal.
        let nearest = match missing {
            NodeRef::Plain(_) => spelling::nearest_name(written, labels.chain(nodes)),
            NodeRef::Rdf(_) => spelling::nearest_name(written, nodes.chain(labels)),
        };
        let spelling = match nearest {
            None => return String::new(),
            Some(NodeRef::Plain(name)) => name.to_owned(),
            Some(NodeRef::Rdf(TermRef::NamedNode(iri))) => obo::shorten(iri.as_str(), self.prefixes),
            Some(NodeRef::Rdf(term)) => term.to_string(),
        };
        format!("; did you mean `{spelling}`?")
    }

    /// The one subject of the entries of least rank, among which a current term wins over obsolete ones.
    fn only_term<'e, 'g: 'e, Rank: Ord + Copy>(
        self,
        text: &str,
        entries: impl Iterator<Item = (&'e Entry<'g>, Rank)>,
    ) -> Result<Option<&'g str>> {
        let is_obsolete = |entry: &Entry<'_>| self.graph.lexicon().is_obsolete(entry.subject);
        let ranked: BTreeSet<_> =
            entries.filter_map(|(entry, rank)| Some(((is_obsolete(entry), rank), entry.subject.iri()?))).collect();
        let Some(&(best, iri)) = ranked.first() else { return Ok(None) };
        let rivals: Vec<_> = ranked.iter().take_while(|(rank, _)| *rank == best).collect();
        if rivals.len() == 1 {
            return Ok(Some(iri));
        }
        let mut listed: Vec<_> = rivals.iter().take(MOST_REPORTED).map(|(_, iri)| self.describe(iri)).collect();
        if rivals.len() > MOST_REPORTED {
            listed.push(format!("{} more", rivals.len() - MOST_REPORTED));
        }
        Err(Error::query(format!("`{text}` is ambiguous: it could be {}", listed.join(" or ")))
            .with_help("write the id or the IRI of the one that you mean"))
    }

    /// The term, or what has replaced it. `reason` tells why `text` is not the term's own name, if it is not.
    fn current(self, text: &str, iri: &str, mut reason: Option<&str>) -> Option<Found> {
        let is_obsolete = |iri: &str| self.graph.lexicon().is_obsolete(NodeRef::named(iri));
        let mut current = iri.to_owned();
        let mut passed = BTreeSet::new();
        while is_obsolete(&current) && passed.insert(current.clone()) {
            let Ok([next]) = <[String; 1]>::try_from(self.replacements(&current)) else { break };
            if !self.is_known(&next) {
                break;
            }
            let mut entries = self.graph.lexicon().about(NodeRef::named(&next));
            let was_merged = entries.any(|entry| entry.note == Note::AlternativeId && entry.text == text);
            reason = reason.or(Some(if was_merged { IS_ALTERNATIVE } else { "is obsolete" }));
            current = next;
        }
        let note = match reason {
            Some(reason) => Some(format!("`{text}` {reason}, and is taken for {}", self.describe(&current))),
            None if is_obsolete(&current) => Some(self.obsolete(text, &current)),
            None => None,
        };
        Some(Found { node: self.graph.node(NodeRef::named(&current))?, note })
    }

    /// The note on an obsolete term that stays itself.
    fn obsolete(self, text: &str, iri: &str) -> String {
        let others: Vec<_> = self.replacements(iri).iter().map(|other| self.describe(other)).collect();
        match others.len() {
            0 => format!("`{text}` is obsolete, and has no replacement"),
            _ => format!("`{text}` is obsolete: see {}", others.join(" and ")),
        }
    }

    /// OWL files give a replacement as an IRI or as the text of an id. A term that was merged may have neither.
    fn replacements(self, iri: &str) -> Vec<String> {
        let lexicon = self.graph.lexicon();
        let stated = lexicon.about(NodeRef::named(iri)).filter(|entry| entry.note == Note::Replacement);
        let mut iris: BTreeSet<_> =
            stated.map(|entry| self.expand_id(entry.text).unwrap_or_else(|| entry.text.to_owned())).collect();
        if let Some((space, local)) = obo::id(iri).filter(|_| iris.is_empty()) {
            let heirs = lexicon.with_text(&format!("{space}:{local}")).into_iter();
            let heirs = heirs.filter(|entry| entry.note == Note::AlternativeId);
            iris.extend(heirs.filter_map(|entry| entry.subject.iri()).map(str::to_owned));
        }
        iris.into_iter().collect()
    }

    fn expand_id(self, id: &str) -> Option<String> {
        obo::expand(id, self.prefixes)
    }

    /// Whether `text` is the term's OBO id, rather than a mere prefixed name.
    fn is_id_of(self, text: &str, iri: &str) -> bool {
        let mut entries = self.graph.lexicon().about(NodeRef::named(iri));
        obo::iri(text).as_deref() == Some(iri) || entries.any(|entry| entry.note == Note::Id && entry.text == text)
    }

    fn is_known(self, iri: &str) -> bool {
        let term = NodeRef::named(iri);
        self.graph.node(term).is_some() || self.graph.lexicon().is_obsolete(term)
    }

    fn describe(self, iri: &str) -> String {
        let name = obo::shorten(iri, self.prefixes);
        match self.graph.term_caption(NodeRef::named(iri)) {
            Some(caption) => format!("{name} ({caption})"),
            None => name,
        }
    }
}

/// A label may come in the quotes that a shell would have taken away, or in those of a rule.
fn unquoted(text: &str) -> &str {
    ['"', '`'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

/// Comparing only this much also finds a right name in a wrong namespace, or a right text with a wrong tag.
fn telling_part(node: NodeRef<'_>) -> &str {
    match node {
        NodeRef::Plain(name) => name,
        NodeRef::Rdf(TermRef::NamedNode(iri)) => local_name(iri.as_str().trim_end_matches('/')),
        NodeRef::Rdf(TermRef::Literal(literal)) => literal.value(),
        NodeRef::Rdf(TermRef::BlankNode(node)) => node.as_str(),
        #[allow(unreachable_patterns, reason = "triple terms")]
        NodeRef::Rdf(_) => "",
    }
}

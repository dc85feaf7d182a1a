//! Finding terms by a part of their id, label or synonym.

use std::sync::Arc;

use foldhash::HashSet;
use memchr::memmem::Finder;
use oxigraph::model::TermRef;
use serde_json::Value;

use super::pairs::parse;
use super::view::Namer;
use crate::base::names::local_name;
use crate::base::{Budget, Prefixes, Reservation, Result, composed};
use crate::graph::{Gloss, Graph, NodeRef, Step};
use crate::relation::{Node, NodeSet};
use crate::server::Site;
use crate::server::parameters::Parameters;

const SUGGESTIONS: usize = 12;

/// Ends each text of an [`Index`]. No text has it once it is folded.
const END: char = '\n';

/// The texts of all named nodes, folded and end to end, so that one pass searches them all.
pub(super) struct Index {
    graph: Graph,
    texts: String,
    entries: Vec<Entry>,
    _memory: Reservation,
}

struct Entry {
    /// Where the next text begins.
    end: usize,
    node: Node,
    kind: Kind,
}

/// Of equally good matches, those of an earlier kind come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Label,
    /// The local name of an IRI, or an edge-list node.
    Name,
    /// With the literal that has it.
    Synonym(Node),
}

struct Match {
    node: Node,
    kind: Kind,
    /// Where in its text it begins, and how much longer that text is.
    offset: usize,
    surplus: usize,
    begins_word: bool,
}

/// Letter case does not count, and an OBO id is found with either of its separators.
pub(super) fn fold(text: &str, folded: &mut String) {
    let plain = |character| match character {
        '_' => ':',
        END => ' ',
        other => other,
    };
    if text.is_ascii() {
        folded.extend(text.chars().map(|character| plain(character.to_ascii_lowercase())));
    } else {
        folded.extend(composed(text).chars().flat_map(char::to_lowercase).map(plain));
    }
}

impl Index {
    pub fn of(site: &Site, graph: &Graph, budget: &Budget) -> Result<Arc<Self>> {
        site.workbench.index.get(graph, || Self::new(graph, budget))
    }

    fn new(graph: &Graph, budget: &Budget) -> Result<Self> {
        let mut texts = String::new();
        let mut entries = Vec::new();
        let mut memory = budget.reserve(0)?;
        let mut ticker = budget.ticker();
        let mut add = |node, kind, text: &str| {
            fold(text, &mut texts);
            texts.push(END);
            entries.push(Entry { end: texts.len(), node, kind });
            memory.cover(texts.len() + size_of_val(&entries[..]))?;
            ticker.tick(text.len())
        };
        for node in Node::all(graph.node_count()) {
            match graph.term(node) {
                NodeRef::Plain(name) => add(node, Kind::Name, name)?,
                NodeRef::Rdf(TermRef::NamedNode(iri)) => add(node, Kind::Name, last_name(iri.as_str()))?,
                NodeRef::Rdf(_) => {}
            }
        }
        for (label, predicate) in graph.stated_labels().filter(|(_, label)| label.is_iri) {
            let Some(gloss @ (Gloss::Label | Gloss::Synonym)) = Gloss::of(&predicate.name) else { continue };
            for (node, literal) in graph.edges(Step { label, inverse: false }).pairs() {
                if let Some(text) = graph.literal_value(literal).filter(|_| graph.term(node).is_named()) {
                    add(node, if gloss == Gloss::Label { Kind::Label } else { Kind::Synonym(literal) }, text)?;
                }
            }
        }
        Ok(Self { graph: graph.clone(), texts, entries, _memory: memory })
    }

    /// The texts that have what was typed, and the names whose IRIs begin with it.
    fn matches(&self, typed: &str, prefixes: &Prefixes) -> Vec<Match> {
        let written = typed.trim_matches(['<', '>', '`', '"']);
        let declared =
            written.split_once(':').and_then(|(prefix, local)| Some([prefixes.get(prefix)?, local].concat()));
        let iri =
            declared.or_else(|| (written.contains("://") || written.starts_with("urn:")).then(|| written.to_owned()));
        let mut found = self.containing(written);
        if let Some(iri) = iri {
            let is_below = |found: &Match| self.graph.term(found.node).iri().is_some_and(|own| starts_alike(own, &iri));
            found.extend(
                self.containing(local_name(&iri)).into_iter().filter(|found| found.kind == Kind::Name).filter(is_below),
            );
        }
        found
    }

    /// The first place in each text that has this one.
    fn containing(&self, text: &str) -> Vec<Match> {
        let mut wanted = String::new();
        fold(text, &mut wanted);
        let finder = Finder::new(&wanted);
        let texts = self.texts.as_bytes();
        let mut found = Vec::new();
        let mut entries = self.entries.iter();
        let mut start = 0;
        while let Some(at) = finder.find(&texts[start..]).map(|offset| start + offset) {
            let passed = entries.as_slice().iter().take_while(|entry| entry.end <= at).count();
            start = passed.checked_sub(1).and_then(|last| entries.nth(last)).map_or(start, |before| before.end);
            let Some(entry) = entries.next() else { break };
            found.push(Match {
                node: entry.node,
                kind: entry.kind,
                offset: at - start,
                surplus: entry.end - 1 - start - wanted.len(),
                begins_word: at == start || !texts[at - 1].is_ascii_alphanumeric(),
            });
            start = entry.end;
        }
        found
    }

    /// The nodes that have just this local name, label or synonym, ascending.
    pub fn called(&self, text: &str) -> Vec<Node> {
        let whole = self.containing(text).into_iter().filter(|found| found.surplus == 0);
        let mut nodes: Vec<_> = whole.map(|found| found.node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The named nodes whose name or label has the text in it.
    pub fn showing(&self, text: &str, prefixes: &Prefixes) -> NodeSet {
        let mut nodes = NodeSet::new(self.graph.node_count());
        let shown = self.matches(text, prefixes).into_iter().filter(|found| found.kind <= Kind::Name);
        shown.for_each(|found| _ = nodes.insert(found.node));
        nodes
    }
}

/// The local name, also of an IRI that ends in a slash.
fn last_name(iri: &str) -> &str {
    local_name(iri.trim_end_matches(['/', '#']))
}

fn starts_alike(iri: &str, start: &str) -> bool {
    iri.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
}

/// Terms for what has been typed: whole matches first, then those at the start, and then the shortest.
pub(super) fn suggestions(site: &Site, asked: &Parameters, budget: &Budget) -> Result<Value> {
    let graph = site.graph(budget)?;
    let query = parse(site, asked.get("query").unwrap_or_default());
    let prefixes = query.map_or_else(|_| graph.all_prefixes(), |query| query.prefixes(&graph));
    let mut found = Index::of(site, &graph, budget)?.matches(asked.get("text").unwrap_or_default().trim(), &prefixes);

    // A node can match in several ways, so more are ranked than are shown.
    let rank = |found: &Match| {
        let is_synonym = found.kind > Kind::Name;
        (found.surplus > 0, found.offset > 0, !found.begins_word, is_synonym, found.surplus, found.kind, found.node)
    };
    if found.len() > 8 * SUGGESTIONS {
        found.select_nth_unstable_by_key(8 * SUGGESTIONS, rank);
        found.truncate(8 * SUGGESTIONS);
    }
    found.sort_by_cached_key(|found| (graph.lexicon().is_obsolete(graph.term(found.node)), rank(found)));
    let mut seen = HashSet::default();
    found.retain(|found| seen.insert(found.node));

    let namer = Namer { graph: &graph, prefixes };
    let suggestion = |found: &Match| {
        let mut term = namer.node(found.node);
        term["synonym"] =
            if let Kind::Synonym(literal) = found.kind { graph.literal_value(literal) } else { None }.into();
        term
    };
    Ok(found.iter().take(SUGGESTIONS).map(suggestion).collect())
}

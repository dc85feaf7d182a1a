//! Terms numbered in order of first appearance, their text end to end in one string.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use oxigraph::model::vocab::xsd;
use oxigraph::model::{BlankNodeRef, LiteralRef, NamedNodeRef, Term, TermRef};

use super::plain;
use crate::base::rdf::{RDF_12_HELP, READS_RDF_12, base_direction, rewritten_by_store};
use crate::base::{Error, Result};

/// Marks the key of a triple term or of a literal with a base direction. A `TermRef` to those cannot point into a key.
const KEPT_WHOLE: char = '(';

/// What a node stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NodeRef<'a> {
    Rdf(TermRef<'a>),
    /// An edge-list node, as it was written.
    Plain(&'a str),
}

impl<'a> NodeRef<'a> {
    pub fn named(iri: &'a str) -> Self {
        Self::Rdf(NamedNodeRef::new_unchecked(iri).into())
    }

    /// Whether it is an IRI or an edge-list node.
    pub fn is_named(self) -> bool {
        matches!(self, Self::Plain(_) | Self::Rdf(TermRef::NamedNode(_)))
    }

    pub fn iri(self) -> Option<&'a str> {
        if let Self::Rdf(TermRef::NamedNode(iri)) = self { Some(iri.as_str()) } else { None }
    }

    /// An edge-list node is the IRI `urn:grampath:node:NAME`, percent-encoded.
    pub fn to_term(self) -> Term {
        match self {
            Self::Rdf(term) => term.into_owned(),
            Self::Plain(name) => plain::node_iri(name).into(),
        }
    }

    /// Appends a mark for the kind of term, then its text. Equal terms, and only those, give equal keys.
    pub fn write_key(self, keys: &mut String) {
        let (mark, qualifier, text) = match self {
            Self::Plain(name) => ('=', None, name),
            Self::Rdf(TermRef::NamedNode(iri)) => ('<', None, iri.as_str()),
            Self::Rdf(TermRef::BlankNode(node)) => ('_', None, node.as_str()),
            Self::Rdf(TermRef::Literal(literal)) if base_direction(literal).is_none() => match literal.language() {
                Some(language) => ('@', Some(language), literal.value()),
                None if literal.datatype() == xsd::STRING => ('"', None, literal.value()),
                None => ('^', Some(literal.datatype().as_str()), literal.value()),
            },
            Self::Rdf(of_rdf_12) => {
                keys.push(KEPT_WHOLE);
                return keys.push_str(&of_rdf_12.to_string());
            }
        };
        keys.push(mark);
        if let Some(qualifier) = qualifier {
            keys.push_str(qualifier);
            keys.push('\0');
        }
        keys.push_str(text);
    }

    /// Whether [`Self::from_key`] cannot give this key's term, so that whoever has the key must keep the term too.
    pub fn is_kept_whole(key: &str) -> bool {
        key.starts_with(KEPT_WHOLE)
    }

    /// The term of a key that [`Self::write_key`] wrote, unless it [is kept whole](Self::is_kept_whole).
    pub fn from_key(key: &'a str) -> Self {
        let text = &key[1..];
        Self::Rdf(match key.as_bytes()[0] {
            b'=' => return Self::Plain(text),
            b'<' => NamedNodeRef::new_unchecked(text).into(),
            b'_' => BlankNodeRef::new_unchecked(text).into(),
            b'"' => LiteralRef::new_simple_literal(text).into(),
            mark => {
                let (qualifier, value) = text.split_once('\0').expect("the key has a qualifier");
                match mark {
                    b'@' => LiteralRef::new_language_tagged_literal_unchecked(value, qualifier).into(),
                    _ => LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(qualifier)).into(),
                }
            }
        })
    }
}

/// As in N-Triples, or an edge-list node as it was written.
impl fmt::Display for NodeRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rdf(term) => term.fmt(f),
            Self::Plain(name) => f.write_str(name),
        }
    }
}

index_vec::define_index_type! {
    /// A term's place among the [`Terms`] that it was inserted into.
    pub(crate) struct TermNumber = u32;
}

/// A set of terms, each with a number. The numbers depend only on the order of insertion.
#[derive(Default)]
pub(crate) struct Terms {
    keys: String,
    /// Where each term's key ends.
    ends: Vec<usize>,
    table: HashTable<Slot>,
    hasher: RandomState,
    /// The terms that are [kept whole](NodeRef::is_kept_whole).
    whole: HashMap<TermNumber, Term>,
    /// The literals that a store would rewrite, under what it would keep. Made when it is first needed.
    by_stored_form: OnceLock<HashMap<Term, Vec<TermNumber>>>,
}

/// Holds the hash, so that the table grows without reading any key.
#[derive(Clone, Copy)]
struct Slot {
    number: TermNumber,
    hash: u32,
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

fn key_of<'a>(keys: &'a str, ends: &[usize], number: TermNumber) -> &'a str {
    let number = number.index();
    &keys[number.checked_sub(1).map_or(0, |previous| ends[previous])..ends[number]]
}

impl Terms {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn numbers(&self) -> impl Iterator<Item = TermNumber> + use<> {
        (0..self.len()).map(TermNumber::new)
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        self.keys.len() + size_of_val(&self.ends[..]) + self.table.allocation_size()
    }

    pub fn get(&self, number: TermNumber) -> NodeRef<'_> {
        let key = key_of(&self.keys, &self.ends, number);
        if NodeRef::is_kept_whole(key) { NodeRef::Rdf(self.whole[&number].as_ref()) } else { NodeRef::from_key(key) }
    }

    /// The literal that a store would keep in place of this one, or else the only one that it would keep alike.
    pub fn find_by_value(&self, literal: LiteralRef<'_>) -> Option<TermNumber> {
        let stored = rewritten_by_store(literal).unwrap_or_else(|| literal.into());
        self.find(NodeRef::Rdf(stored.as_ref())).or_else(|| match self.by_stored_form().get(&stored)?[..] {
            [only] => Some(only),
            _ => None,
        })
    }

    fn by_stored_form(&self) -> &HashMap<Term, Vec<TermNumber>> {
        self.by_stored_form.get_or_init(|| {
            let mut by_stored_form = HashMap::<_, Vec<_>>::default();
            for number in self.numbers() {
                if let NodeRef::Rdf(TermRef::Literal(literal)) = self.get(number)
                    && let Some(stored) = rewritten_by_store(literal)
                {
                    by_stored_form.entry(stored).or_default().push(number);
                }
            }
            by_stored_form
        })
    }

    pub fn find(&self, term: NodeRef<'_>) -> Option<TermNumber> {
        let mut key = String::new();
        term.write_key(&mut key);
        let hash = self.hasher.hash_one(&key) as u32;
        self.table.find(spread(hash), |slot| key_of(&self.keys, &self.ends, slot.number) == key).map(|slot| slot.number)
    }

    /// The term's number, which is [`Self::len`] if the term is new.
    pub fn insert(&mut self, term: NodeRef<'_>) -> Result<TermNumber> {
        let start = self.keys.len();
        term.write_key(&mut self.keys);
        let key = &self.keys[start..];
        let hash = self.hasher.hash_one(key) as u32;
        let same = |slot: &Slot| slot.hash == hash && key_of(&self.keys, &self.ends, slot.number) == key;
        match self.table.entry(spread(hash), same, |slot| spread(slot.hash)) {
            Entry::Occupied(slot) => {
                self.keys.truncate(start);
                Ok(slot.get().number)
            }
            Entry::Vacant(slot) => {
                if self.ends.len() == u32::MAX as usize {
                    return Err(Error::limit(format!("the data has more than {} nodes", u32::MAX)));
                }
                let number = TermNumber::new(self.ends.len());
                if NodeRef::is_kept_whole(key) {
                    if !READS_RDF_12 {
                        let message = format!("the term {term} is RDF 1.2, which this build cannot read");
                        return Err(Error::data(message).with_help(RDF_12_HELP));
                    }
                    self.whole.insert(number, term.to_term());
                }
                slot.insert(Slot { number, hash });
                self.ends.push(self.keys.len());
                Ok(number)
            }
        }
    }
}

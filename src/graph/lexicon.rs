//! What terms are called: their labels, synonyms and ids, and what has replaced them.

use std::hash::BuildHasher;
use std::iter::successors;
use std::sync::OnceLock;

use foldhash::fast::FixedState;
use index_vec::IndexVec;
use oxigraph::model::TermRef;

use super::vocabulary::{Note, Role};
use super::{Graph, NodeRef, Step, TermNumber, Terms, obo};
use crate::base::{Error, Result, composed};

/// Numbers its subjects apart from the graph's nodes: a label may come before the first edge
/// that makes its subject a node, and asking for labels must not change the order of an answer.
#[derive(Default)]
pub(crate) struct Lexicon {
    subjects: Terms,
    /// For each subject, its last record.
    last_records: IndexVec<TermNumber, u32>,
    records: Vec<Record>,
    /// The language and the text of each record, end to end.
    texts: String,
    /// The records, sorted by the hash of their text in lower case.
    by_text: OnceLock<Vec<(u32, u32)>>,
}

struct Record {
    subject: TermNumber,
    note: Note,
    /// The subject's record before this one.
    previous: Option<u32>,
    text_start: usize,
    text_end: usize,
}

/// One thing that is noted of a term.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub subject: NodeRef<'a>,
    pub note: Note,
    /// A literal's value or an IRI.
    pub text: &'a str,
    /// Empty if there is no tag.
    pub language: &'a str,
}

impl Entry<'_> {
    pub fn is_label(&self) -> bool {
        matches!(self.note, Note::Label | Note::PreferredLabel)
    }

    /// How far the text is from the language that is asked for. After that one come English and untagged text.
    pub fn foreignness(&self, asked: Option<&str>) -> u8 {
        let is_in = |language: &str| {
            let (start, rest) = self.language.split_at_checked(language.len()).unwrap_or_default();
            start.eq_ignore_ascii_case(language) && (rest.is_empty() || rest.starts_with('-'))
        };
        let main_language = asked.and_then(|asked| asked.split('-').next());
        match () {
            () if asked.is_some_and(is_in) => 0,
            () if main_language.is_some_and(is_in) => 1,
            () if self.language.is_empty() || is_in("en") => 2,
            () => 3,
        }
    }
}

impl Lexicon {
    /// All that the graph's edges note of its nodes.
    pub(super) fn of_edges(graph: &Graph) -> Self {
        let mut lexicon = Self::default();
        for (label, predicate) in graph.stated_labels().filter(|(_, label)| label.is_iri) {
            let Some(Role::Note(note)) = Role::of(&predicate.name) else { continue };
            for (subject, object) in graph.edges(Step { label, inverse: false }).pairs() {
                let NodeRef::Rdf(value) = graph.term(object) else { continue };
                let subject = graph.term(subject).to_term();
                if lexicon.add(NodeRef::Rdf(subject.as_ref()), note, value).is_err() {
                    return lexicon;
                }
            }
        }
        lexicon
    }

    pub(super) fn add(&mut self, subject: NodeRef<'_>, note: Note, value: TermRef<'_>) -> Result<()> {
        let (text, language) = match value {
            TermRef::Literal(literal) => (literal.value(), literal.language()),
            TermRef::NamedNode(iri) if note == Note::Replacement => (iri.as_str(), None),
            _ => return Ok(()),
        };
        let number = u32::try_from(self.records.len()).map_err(|_| Error::limit("the data has too many labels"))?;
        let subject = match self.records.last() {
            Some(last) if self.subjects.get(last.subject) == subject => last.subject,
            _ => self.subjects.insert(subject)?,
        };
        let previous = self.last_records.get(subject).copied();
        match previous {
            Some(_) => self.last_records[subject] = number,
            None => _ = self.last_records.push(number),
        }
        self.texts.push_str(language.unwrap_or_default());
        let text_start = self.texts.len();
        self.texts.push_str(text);
        self.records.push(Record { subject, note, previous, text_start, text_end: self.texts.len() });
        Ok(())
    }

    /// The memory in use, with room for the index.
    pub(super) fn bytes(&self) -> usize {
        let record_bytes = size_of::<Record>() + size_of::<(u32, u32)>();
        self.subjects.bytes()
            + size_of_val(&self.last_records.raw[..])
            + self.records.len() * record_bytes
            + self.texts.len()
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        (0..self.records.len() as u32).map(|number| self.entry(number))
    }

    /// All that is noted of this term.
    pub fn about(&self, subject: NodeRef<'_>) -> impl Iterator<Item = Entry<'_>> + use<'_> {
        let number = match subject {
            NodeRef::Plain(_) => self.subjects.find(NodeRef::Rdf(subject.to_term().as_ref())),
            NodeRef::Rdf(_) => self.subjects.find(subject),
        };
        let last = number.map(|subject| self.last_records[subject]);
        successors(last, |&number| self.records[number as usize].previous).map(|number| self.entry(number))
    }

    /// The entries of named terms that have this text, in any letter case.
    pub fn with_text(&self, text: &str) -> Vec<Entry<'_>> {
        let by_text = self.by_text.get_or_init(|| self.sorted_by_text());
        let mut wanted = String::new();
        let wanted_hash = fold(text, &mut wanted);
        let first = by_text.partition_point(|&(hash, _)| hash < wanted_hash);
        let candidates = by_text[first..].iter().take_while(|&&(hash, _)| hash == wanted_hash);
        let mut folded = String::new();
        let matches = |entry: &Entry<'_>| {
            fold(entry.text, &mut folded);
            folded == wanted && entry.subject.is_named()
        };
        candidates.map(|&(_, number)| self.entry(number)).filter(matches).collect()
    }

    /// The one label by which people know the term.
    pub fn caption(&self, subject: NodeRef<'_>, language: Option<&str>) -> Option<&str> {
        let labels = self.about(subject).filter(Entry::is_label);
        labels.min_by_key(|label| (label.foreignness(language), label.note, label.text)).map(|label| label.text)
    }

    /// Whether `name` is the property's OBO id or one of its labels.
    pub(super) fn calls(&self, property: &str, name: &str) -> bool {
        let mut names = self.about(NodeRef::named(property)).filter(|entry| entry.is_label() || entry.note == Note::Id);
        obo::unprefixed_id(property) == Some(name) || names.any(|entry| obo::is_same_name(entry.text, name))
    }

    pub fn is_obsolete(&self, subject: NodeRef<'_>) -> bool {
        self.about(subject).any(|entry| entry.note == Note::Obsolete && matches!(entry.text, "true" | "1"))
    }

    fn entry(&self, number: u32) -> Entry<'_> {
        let record = &self.records[number as usize];
        let start = number.checked_sub(1).map_or(0, |before| self.records[before as usize].text_end);
        Entry {
            subject: self.subjects.get(record.subject),
            note: record.note,
            text: &self.texts[record.text_start..record.text_end],
            language: &self.texts[start..record.text_start],
        }
    }

    fn sorted_by_text(&self) -> Vec<(u32, u32)> {
        let mut folded = String::new();
        let hashes =
            self.records.iter().map(|record| fold(&self.texts[record.text_start..record.text_end], &mut folded));
        let mut sorted: Vec<_> = hashes.zip(0..).collect();
        sorted.sort_unstable_by_key(|&(hash, number)| u64::from(hash) << 32 | u64::from(number));
        sorted
    }
}

/// Puts the text into `folded` in lower case, with its accents composed, and gives the hash of that.
fn fold(text: &str, folded: &mut String) -> u32 {
    folded.clear();
    if text.is_ascii() {
        folded.push_str(text.trim());
        folded.make_ascii_lowercase();
    } else {
        // By way of capitals, `ß` equals `ss`, and the two forms of sigma each other.
        folded.extend(composed(text.trim()).chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase));
    }
    FixedState::default().hash_one(&*folded) as u32
}

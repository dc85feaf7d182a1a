//! What all the stages that read one input share: its name, its options, its limits and its flaws.

use std::fmt::Display;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use oxilangtag::LanguageTag;
use oxiri::Iri;

use super::{Input, Loader};
use crate::base::rdf::{RDF_12_HELP, READS_RDF_12};
use crate::base::{Budget, Error, Result, Setting, Warning, lock, mend_iri, message};

/// A parser's message may quote a token of any length.
const MAX_MESSAGE_CHARS: usize = 400;

/// The default limit on nesting where the parser keeps its state on the heap.
pub(super) const MAX_NESTING: usize = 10_000;

/// The default limit on nesting where the parser recurses.
pub(super) const MAX_RECURSION: usize = 500;

/// A kind of fault that is passed over with a warning, unless the loader is strict. It says what was done about it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Flaw(pub &'static str);

const BAD_IRI: Flaw = Flaw("it was kept, with the characters that do not belong percent-encoded");
const BAD_LANGUAGE_TAG: Flaw = Flaw("the text was kept");

struct Noted {
    flaw: Flaw,
    first: String,
    count: u64,
}

pub(super) struct Document<'a> {
    pub options: &'a Loader,
    pub budget: &'a Budget,
    /// The file's name up to its extension.
    pub stem: String,
    /// In lower case, and not that of the compression.
    pub extension: String,
    pub base: Iri<String>,
    name: String,
    raw_bytes: AtomicU64,
    flaws: Mutex<Vec<Noted>>,
    warnings: Mutex<Vec<Warning>>,
}

impl<'a> Document<'a> {
    pub fn new(input: &Input<'_>, options: &'a Loader, budget: &'a Budget) -> Self {
        let content_name = input.content_name();
        let (stem, extension) = super::source::stem_and_extension(&content_name);
        Self {
            options,
            budget,
            stem: stem.to_owned(),
            extension,
            base: options.base.clone().unwrap_or_else(|| input.own_iri()),
            name: input.name.clone(),
            raw_bytes: AtomicU64::new(0),
            flaws: Mutex::default(),
            warnings: Mutex::default(),
        }
    }

    /// The bytes read so far, before any unpacking.
    pub fn raw_bytes(&self) -> u64 {
        self.raw_bytes.load(Relaxed)
    }

    pub fn count_raw_bytes(&self, bytes: usize) {
        self.raw_bytes.fetch_add(bytes as u64, Relaxed);
        self.options.byte_count.fetch_add(bytes as u64, Relaxed);
    }

    /// The message, after the input's name and the line.
    pub fn describe(&self, line: impl Into<Option<u64>>, message: impl Display) -> String {
        let message = shortened(&message.to_string(), MAX_MESSAGE_CHARS);
        match line.into() {
            Some(line) => format!("{}, line {line}: {message}", self.name),
            None => format!("{}: {message}", self.name),
        }
    }

    pub fn error(&self, line: impl Into<Option<u64>>, message: impl Display) -> Error {
        Error::data(self.describe(line, message))
    }

    /// The error for an input that ends `within` something.
    pub fn cut_short(&self, line: impl Into<Option<u64>>, within: impl Display) -> Error {
        self.error(line, format!("the data ends {within}"))
            .with_help("it may have been cut short: fetch or save it again")
    }

    /// Fails if `depth` is over the loader's limit on nesting, or over `default` where it has none.
    pub fn check_nesting(&self, depth: usize, default: usize, line: impl FnOnce() -> Option<u64>) -> Result<()> {
        let limit = self.options.nesting_limit.unwrap_or(default);
        if depth <= limit {
            return Ok(());
        }
        Err(Error::limit(self.describe(line(), format!("the data is over the nesting limit of {limit} levels")))
            .with_help(message!["raise ", Setting::DataNesting, " if you trust it"]))
    }

    /// Counts a flaw. Only for the first of its kind is `find` asked for the line and the cause.
    pub fn flaw(&self, flaw: Flaw, find: impl FnOnce() -> (Option<u64>, String)) -> Result<()> {
        let mut flaws = lock(&self.flaws);
        if let Some(noted) = flaws.iter_mut().find(|noted| noted.flaw == flaw) {
            noted.count += 1;
            return Ok(());
        }
        let (line, cause) = find();
        if self.options.strict {
            return Err(self.error(line, cause).with_help(message![
                "without ",
                Setting::Strict,
                " this is only a warning"
            ]));
        }
        flaws.push(Noted { flaw, first: self.describe(line, cause), count: 1 });
        Ok(())
    }

    pub fn warn(&self, message: String) {
        lock(&self.warnings).push(Warning::new(message));
    }

    /// Tells what was done with something that is no mistake.
    pub fn note(&self, message: impl Display) {
        lock(&self.warnings).push(Warning::note(self.describe(None, message)));
    }

    /// What to put in place of an IRI reference, if it is flawed.
    pub fn mended_iri(&self, iri: &str, line: impl FnOnce() -> Option<u64>) -> Result<Option<String>> {
        let Some(mended) = mend_iri(iri) else { return Ok(None) };
        self.flaw(BAD_IRI, || (line(), format!("{} is not a valid IRI", quoted(iri))))?;
        Ok(Some(mended))
    }

    /// What to put in place of a language tag, if it is flawed: a valid tag.
    pub fn mended_language(&self, tag: &str, line: impl FnOnce() -> Option<u64>) -> Result<Option<String>> {
        if LanguageTag::parse(tag).is_ok() {
            return Ok(None);
        }
        self.flaw(BAD_LANGUAGE_TAG, || (line(), format!("{} is not a valid language tag", quoted(tag))))?;
        Ok(Some(valid_language_tag(tag)))
    }

    /// Fails if this build cannot read RDF 1.2, of which `what` is a part.
    pub fn check_rdf_12(&self, what: &str, line: impl FnOnce() -> Option<u64>) -> Result<()> {
        if READS_RDF_12 {
            return Ok(());
        }
        Err(self.error(line(), format!("{what} is RDF 1.2, which this build cannot read")).with_help(RDF_12_HELP))
    }

    pub fn take_warnings(&self) -> Vec<Warning> {
        let flaws = lock(&self.flaws);
        let counted = |Noted { flaw, first, count }: &Noted| match count {
            1 => Warning::new(format!("{first}; {} (1 case)", flaw.0)),
            _ => Warning::new(format!("{first}; {} (the first of {count} cases)", flaw.0)),
        };
        flaws.iter().map(counted).chain(lock(&self.warnings).drain(..)).collect()
    }
}

/// As much of the tag as is valid, and the rest as private use: `en-oldfashioned` becomes `en-x-oldfashi-oned`.
fn valid_language_tag(flawed: &str) -> String {
    const LONGEST_SUBTAG: usize = 8;
    /// Bounds the work on a tag of any length.
    const MOST_STANDARD_SUBTAGS: usize = 16;

    let subtags: Vec<_> = flawed.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty()).collect();
    let is_valid = |count: &usize| LanguageTag::parse(subtags[..*count].join("-")).is_ok();
    let valid = (1..=subtags.len().min(MOST_STANDARD_SUBTAGS)).rfind(is_valid).unwrap_or(0);
    let mut mended = if valid == 0 { vec!["und"] } else { subtags[..valid].to_vec() };
    if valid < subtags.len() && !mended.iter().any(|subtag| subtag.eq_ignore_ascii_case("x")) {
        mended.push("x");
    }
    for subtag in &subtags[valid..] {
        let starts = (0..subtag.len()).step_by(LONGEST_SUBTAG);
        mended.extend(starts.map(|start| &subtag[start..subtag.len().min(start + LONGEST_SUBTAG)]));
    }
    mended.join("-")
}

/// A part of the data, fit for a message.
pub(super) fn quoted(text: &str) -> String {
    format!("{:?}", shortened(text, 120))
}

fn shortened(text: &str, chars: usize) -> String {
    text.char_indices().nth(chars).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

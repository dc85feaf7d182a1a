//! How query text is read.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use oxiri::Iri;

use super::PathQuery;
use super::tree::{Edges, Text};
use crate::base::{Error, Result, Setting, Source, message};

/// Reads queries with other than the default name, prefixes or limits.
///
/// ```
/// use grampath::QueryParser;
///
/// let parser = QueryParser::new().with_name("family.gp").with_prefix("ex", "http://example.org/");
/// assert!(parser.parse("Cousin -> ex:parent Cousin? ^ex:parent").is_ok());
///
/// let error = parser.with_max_repeat(10).parse("ex:parent{11}").unwrap_err();
/// assert!(error.to_string().starts_with("family.gp:1:11: "));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct QueryParser {
    pub(crate) name: String,
    pub(crate) prefixes: HashMap<String, String>,
    pub(crate) base: Option<Iri<String>>,
    pub(super) max_size: usize,
    pub(crate) max_nesting: usize,
    pub(super) max_repeat: u32,
    /// The keywords that are labels of the data instead.
    pub(super) labels: Vec<Edges>,
}

impl Default for QueryParser {
    fn default() -> Self {
        Self {
            name: "query".to_owned(),
            prefixes: HashMap::default(),
            base: None,
            max_size: Self::MAX_SIZE,
            max_nesting: Self::MAX_NESTING,
            max_repeat: Self::MAX_REPEAT,
            labels: Vec::new(),
        }
    }
}

impl QueryParser {
    pub(crate) const MAX_SIZE: usize = 1 << 20;
    pub(crate) const MAX_NESTING: usize = 200;
    pub(crate) const MAX_REPEAT: u32 = 100_000;

    /// A parser that reads as [`str::parse`] does.
    pub fn new() -> Self {
        Self::default()
    }

    /// What messages call the text, such as its file's name. A name that ends in `.cnf` also announces that format.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Declares a prefix, as a `PREFIX` line at the top of the text would.
    pub fn with_prefix(mut self, name: impl Into<String>, iri: impl Into<String>) -> Self {
        self.prefixes.insert(name.into(), iri.into());
        self
    }

    /// Resolves relative IRIs against this one, as a `BASE` line at the top of the text would.
    pub fn with_base_iri(self, iri: impl Into<String>) -> Result<Self> {
        let base = Iri::parse(iri.into()).map_err(|error| Error::usage(format!("bad base IRI: {error}")))?;
        Ok(Self { base: Some(base), ..self })
    }

    /// Refuses longer texts. The default is 1 MiB.
    pub fn with_max_size(self, bytes: usize) -> Self {
        Self { max_size: bytes, ..self }
    }

    /// Refuses brackets that are nested more deeply. The default is 200.
    pub fn with_max_nesting(self, levels: usize) -> Self {
        Self { max_nesting: levels, ..self }
    }

    /// Refuses higher counts in `{n,m}`. The default is 100,000.
    pub fn with_max_repeat(self, count: u32) -> Self {
        Self { max_repeat: count, ..self }
    }

    /// Reads and checks a query. Mistakes after the first are in [`Error::others`].
    pub fn parse(&self, text: &str) -> Result<PathQuery> {
        self.check_size(text.len())?;
        let source = Arc::new(Source { name: self.name.clone(), text: text.to_owned() });
        PathQuery::read([Text::new(source, None, self)])
    }

    /// Reads the rules between the braces of a `GRAMMAR` block. Errors point into the whole source.
    pub(crate) fn parse_block(&self, source: Arc<Source>, block: Range<usize>) -> Result<PathQuery> {
        self.check_size(block.len())?;
        PathQuery::read([Text::new(source, Some(block), self)])
    }

    pub(crate) fn check_size(&self, bytes: usize) -> Result<()> {
        let limit = match self.max_size {
            limit if bytes <= limit => return Ok(()),
            limit if limit > 0 && limit % (1 << 20) == 0 => format!("{} MiB", limit >> 20),
            limit => format!("{limit} bytes"),
        };
        Err(Error::limit(format!("the query text is longer than the size limit of {limit}"))
            .with_help(message!["raise ", Setting::QuerySize]))
    }
}

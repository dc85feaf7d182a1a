//! Query text to a checked grammar. It knows no graph.
//!
//! Text becomes a [`tree`] (`lexer`, `parser` and `body`, or `cnf`), and so do rules that code makes (`builder`).
//! Its calls are replaced (`expand`), and it is checked without any data (`check`).

mod body;
mod builder;
mod built_in;
mod check;
mod cnf;
mod expand;
mod lexer;
mod needs;
mod options;
mod parser;
pub(crate) mod tree;

use std::fmt;
use std::sync::{Arc, OnceLock};

pub(crate) use builder::Expression;
pub(crate) use built_in::BUILT_IN;
pub(crate) use lexer::block_end;
use needs::Demand;
pub use options::QueryParser;
use tree::{Edges, Form, PartId, Syntax, Text, TextId, WrittenRuleId};

use crate::base::{Error, Prefixes, Result, Source};

/// What `&` and `~` answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answers {
    /// No true pair is missing, but each conjunct may have used a path of its own.
    Candidates,
    /// Only pairs with one path whose labels are in the language.
    Exact,
}

/// A parsed and checked query, independent of any data. Cheap to clone.
///
/// ```
/// use grampath::PathQuery;
///
/// let query: PathQuery = "Cousin -> Up Cousin? ^Up  Up -> rdfs:subClassOf".parse()?;
/// assert!(query.rule_names().eq(["Cousin", "Up"]));
/// let parents = query.with_start("Up")?;
/// # Ok::<_, grampath::Error>(())
/// ```
#[derive(Clone)]
pub struct PathQuery {
    pub(crate) syntax: Arc<Syntax>,
    /// Never empty. All but the first are only for code that asks for several rules at once.
    pub(crate) starts: Vec<WrittenRuleId>,
    demand: Arc<OnceLock<Demand>>,
}

impl std::str::FromStr for PathQuery {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse(text)
    }
}

impl PathQuery {
    /// One of the queries that come with grampath, such as `same-generation` or `part-of`.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == name)?;
        QueryParser::new().with_name(name).parse(text).ok()
    }

    /// The same rules, starting from the one of this name.
    pub fn with_start(self, name: &str) -> Result<Self> {
        let start = self.syntax.start_named(name, None)?;
        Ok(Self::new(self.syntax, vec![start]))
    }

    /// The rules' names, in the order written.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        self.syntax.rule_names()
    }

    /// The rules of all of these, with the start of the first. Where several have a rule of one name, each keeps to its
    /// own. For the others that name is a `GRAMMAR` block's rule if there is one, and an error otherwise.
    pub(crate) fn merge(queries: &[Self]) -> Result<Self> {
        let Some(first) = queries.first() else { return Err(Error::usage("there is no grammar")) };
        let texts = queries.iter().flat_map(|query| &query.syntax.texts);
        let merged = Self::read(texts.map(|text| Text::new(text.source.clone(), text.block.clone(), &text.options)))?;
        Ok(if first.syntax.rules[first.start()].parameters > 0 {
            merged
        } else {
            Self { starts: first.starts.clone(), ..merged }
        })
    }

    /// The same texts, in which these keywords are names like any other.
    pub(crate) fn with_labels(&self, labels: Vec<Edges>) -> Result<Self> {
        let texts = self.syntax.texts.iter().map(|text| {
            Text::new(
                text.source.clone(),
                text.block.clone(),
                &QueryParser { labels: labels.clone(), ..text.options.clone() },
            )
        });
        Ok(Self { starts: self.starts.clone(), ..Self::read(texts)? })
    }

    fn read(texts: impl IntoIterator<Item = Text>) -> Result<Self> {
        let texts = Vec::from_iter(texts);
        let all_names =
            if texts.len() > 1 { texts.iter().flat_map(parser::rule_names).collect() } else { Default::default() };
        let mut syntax = Syntax::default();
        for mut text in texts {
            if text.block.is_none() && cnf::is_cnf(&text.source) {
                cnf::parse(&mut syntax, &mut text)?;
            } else {
                parser::parse(&mut syntax, &mut text, &all_names)?;
            }
            syntax.finish_text(text);
        }
        let first_text = TextId::new(0);
        let start = match &syntax.texts[first_text].start {
            Some((name, span)) => {
                let place = syntax.texts[first_text].locate(span.clone());
                syntax.start_named(name, Some(first_text)).map_err(|error| error.at(place))?
            }
            // A text in which every rule has parameters can still serve others.
            None => syntax.rules.position(|rule| rule.parameters == 0).unwrap_or(WrittenRuleId::new(0)),
        };
        syntax.expand_calls()?;
        syntax.link(PartId::new(0))?;
        syntax.check_circularity()?;
        syntax.check_differences()?;
        Ok(Self::new(Arc::new(syntax), vec![start]))
    }

    fn new(syntax: Arc<Syntax>, starts: Vec<WrittenRuleId>) -> Self {
        Self { syntax, starts, demand: Arc::default() }
    }

    pub(crate) fn start(&self) -> WrittenRuleId {
        self.starts[0]
    }

    /// The text that holds the start.
    pub(crate) fn text(&self) -> &Text {
        &self.syntax.texts[self.syntax.rules[self.start()].text]
    }

    pub(crate) fn demand(&self) -> &Demand {
        self.demand.get_or_init(|| Demand::new(&self.syntax, &self.starts))
    }

    /// What the query's `ANSWERS` line asks for.
    pub(crate) fn answers(&self) -> Option<Answers> {
        self.text().answers
    }

    /// The same rules, with the starts of all these queries on them. `None` if there is no query.
    pub(crate) fn needing_all(queries: &[Self]) -> Option<Self> {
        let starts = queries.iter().flat_map(|query| query.starts.clone()).collect();
        Some(Self::new(queries.first()?.syntax.clone(), starts))
    }

    /// Whether the start reaches a `&`.
    pub(crate) fn uses_conjunction(&self) -> bool {
        self.forms().any(|form| matches!(form, Form::And { .. }))
    }

    /// Whether the start reaches a `~`.
    pub(crate) fn uses_negation(&self) -> bool {
        self.forms().any(|form| !form.negated().is_empty())
    }

    /// The expressions that the start reaches.
    pub(crate) fn forms(&self) -> impl Iterator<Item = &Form> {
        self.demand().parts.iter().map(|&part| &self.syntax.parts[part].form)
    }

    /// The file or query that holds the start.
    pub(crate) fn source(&self) -> &Source {
        &self.text().source
    }

    /// Like [`Self::prefixes`], while the data is still being read.
    pub(crate) fn prefixes_with(&self, data: &Prefixes) -> Prefixes {
        Prefixes::layered(data, self.text().prefixes.iter().map(|(name, iri)| (name.as_str(), iri.as_str())))
    }
}

impl fmt::Debug for PathQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, text) = (&self.syntax.rules[self.start()].name, &self.text().source.text[self.text().span()]);
        f.debug_struct("PathQuery").field("start", start).field("text", &text).finish_non_exhaustive()
    }
}

//! Query text to a checked grammar, and its normal forms.
//!
//! Text becomes `Syntax` (`lexer`, `parser` and `body`, or `cnf`), which is checked without any data (`check`).
//! With a graph it becomes a [`Grammar`] (`names`, `bind`), and for the engines that want one, a [`BinaryForm`].

mod binary;
mod bind;
mod body;
mod bound;
mod built_in;
mod check;
mod cnf;
mod lexer;
mod names;
mod needs;
mod options;
mod parser;
mod spelling;
mod syntax;
mod terms;

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, OnceLock};

pub(crate) use binary::{BinaryForm, Definition, Symbol};
pub(crate) use bound::{Expr, Grammar, LabelId, Rule, RuleId, Step};
pub(crate) use built_in::BUILT_IN;
pub(crate) use lexer::block_end;
use needs::Demand;
pub use options::QueryParser;
pub(crate) use spelling::nearest;
use syntax::{Form, Label, Syntax, Text};

use crate::budget::Budget;
use crate::error::{Error, Result, Source, Warning};
use crate::graph::{Graph, Prefixes};
use crate::relation::Node;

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
    syntax: Arc<Syntax>,
    start: usize,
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
        Ok(Self { start: self.syntax.start_named(name, None)?, demand: Arc::default(), ..self })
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
        Ok(Self { start: first.start, ..merged })
    }

    fn read(texts: impl IntoIterator<Item = Text>) -> Result<Self> {
        let mut syntax = Syntax::default();
        for mut text in texts {
            let parse = if text.block.is_none() && cnf::is_cnf(&text.source) { cnf::parse } else { parser::parse };
            parse(&mut syntax, &mut text)?;
            syntax.finish_text(text);
        }
        syntax.link()?;
        let start = match &syntax.texts[0].start {
            Some((name, span)) => {
                syntax.start_named(name, Some(0)).map_err(|error| error.at(syntax.texts[0].locate(span.clone())))?
            }
            None => 0,
        };
        syntax.check_circularity()?;
        Ok(Self { syntax: Arc::new(syntax), start, demand: Arc::default() })
    }

    /// The text that holds the start.
    fn text(&self) -> &Text {
        &self.syntax.texts[self.syntax.rules[self.start].text]
    }

    fn demand(&self) -> &Demand {
        self.demand.get_or_init(|| Demand::new(&self.syntax, &[self.start]))
    }

    /// What the query's `ANSWERS` line asks for.
    pub(crate) fn answers(&self) -> Option<Answers> {
        self.text().answers
    }

    /// False only if no edge with this predicate IRI or edge-list label can matter, whatever prefixes the data declares.
    pub(crate) fn may_use(&self, label: &str) -> bool {
        self.demand().includes(label)
    }

    /// Whether a node without any usable edge can be in the answer, as it is when the start matches the empty path.
    pub(crate) fn needs_every_node(&self) -> bool {
        self.demand().every_node
    }

    /// The first of these starts of one set of rules, but needing all that any of them needs. It is for loading, not for binding.
    pub(crate) fn needing_all(queries: &[Self]) -> Option<Self> {
        let (first, starts) = (queries.first()?, Vec::from_iter(queries.iter().map(|query| query.start)));
        Some(Self { demand: Arc::new(Demand::new(&first.syntax, &starts).into()), ..first.clone() })
    }

    /// The IRIs of the only edges that can matter, if the query names them all, and needs no other nodes.
    pub(crate) fn predicates(&self, data: &Prefixes) -> Option<Vec<String>> {
        let mut iris = BTreeSet::new();
        for &part in &self.demand().parts {
            match &self.syntax.parts[part].form {
                Form::Label(Label::Iri(iri)) => {
                    iris.extend([names::expand(iri, self.syntax.text_of(part), data).ok()?])
                }
                Form::Label(_) | Form::Mirror(..) | Form::Except(_) => return None,
                _ => {}
            }
        }
        (!self.needs_every_node()).then(|| iris.into_iter().collect())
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
    fn forms(&self) -> impl Iterator<Item = &Form> {
        self.demand().parts.iter().map(|&part| &self.syntax.parts[part].form)
    }

    /// The file or query that holds the start.
    pub(crate) fn source(&self) -> &Source {
        &self.text().source
    }

    /// Looks the query's names up in `graph`.
    pub(crate) fn bind_within(&self, graph: &Graph, budget: &Budget) -> Result<(Grammar, Vec<Warning>)> {
        let (grammar, warnings) = bind::bind(self, graph, budget)?;
        Ok((grammar, [self.text().warnings.clone(), warnings].concat()))
    }

    /// Reads a TERM of the command line, with the query's prefixes and the data's. One that is not in the data is `Ok(Err(warning))`.
    pub(crate) fn find_node(&self, text: &str, graph: &Graph) -> Result<Result<Node, Warning>> {
        Ok(terms::find_node(text, graph, &self.prefixes(graph)))
    }

    /// The prefixes in force on `graph`: predeclared, then the data's, then the query's.
    pub(crate) fn prefixes(&self, graph: &Graph) -> Prefixes {
        self.prefixes_with(graph.prefixes())
    }

    /// Like [`Self::prefixes`], while the data is still being read.
    pub(crate) fn prefixes_with(&self, data: &Prefixes) -> Prefixes {
        let mut own: Vec<_> = self.text().prefixes.iter().map(|(name, iri)| (name.as_str(), iri.as_str())).collect();
        own.sort_unstable();
        let mut prefixes = Prefixes::predeclared();
        data.iter().chain(own).for_each(|(name, iri)| prefixes.insert(name, iri));
        prefixes
    }
}

impl fmt::Debug for PathQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (start, text) = (&self.syntax.rules[self.start].name, &self.text().source.text[self.text().span()]);
        f.debug_struct("PathQuery").field("start", start).field("text", &text).finish_non_exhaustive()
    }
}

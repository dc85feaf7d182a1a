//! A SPARQL query, read and planned.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use spargebra::{Query, SparqlParser};

use super::Snapshot;
use super::plan::Plan;
use super::stack::Deep;
use super::text::{Dialect, Text};
use crate::base::{Error, Prefixes, Result};
use crate::syntax::{PathQuery, QueryParser};

/// A SPARQL query in which the rule `Name` is the predicate `rule:Name`. Independent of any data, and cheap to clone.
///
/// Its rules come from a `GRAMMAR { }` block, or from [`QueryParser::parse_sparql`].
///
/// ```
/// use grampath::SparqlQuery;
///
/// let rules = "GRAMMAR { Cousin -> rdfs:subClassOf Cousin? ^rdfs:subClassOf }";
/// assert!(format!("{rules} SELECT * {{ ?x rule:Cousin ?y }}").parse::<SparqlQuery>().is_ok());
///
/// let error = format!("{rules}\nASK {{ ?x rule:Cusin ?y }}").parse::<SparqlQuery>().unwrap_err();
/// assert_eq!(error.to_string(), "query:2:10: there is no rule `Cusin` (did you mean `Cousin`?)");
/// ```
#[derive(Clone)]
pub struct SparqlQuery {
    pub(super) algebra: Arc<Deep<Query>>,
    pub(super) plan: Arc<Plan>,
    text: Arc<Text>,
}

impl FromStr for SparqlQuery {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        QueryParser::new().parse_sparql(text, &[])
    }
}

impl QueryParser {
    /// Reads a SPARQL query that can also use the rules of these grammars.
    ///
    /// ```
    /// use grampath::{PathQuery, QueryParser};
    ///
    /// let rules: PathQuery = "Ancestor -> rdfs:subClassOf+".parse()?;
    /// let query = QueryParser::new().parse_sparql("SELECT * { ?x rule:Ancestor owl:Thing }", &[rules])?;
    /// # Ok::<_, grampath::Error>(())
    /// ```
    pub fn parse_sparql(&self, text: &str, grammars: &[PathQuery]) -> Result<SparqlQuery> {
        self.dialect(grammars).parse_query(&self.name, text)
    }

    /// Like [`Self::parse_sparql`], where the query can also use the prefixes of the snapshot's data.
    pub fn parse_sparql_for(&self, text: &str, grammars: &[PathQuery], data: &Snapshot) -> Result<SparqlQuery> {
        Dialect { prefixes: data.cache.prefixes.clone(), ..self.dialect(grammars) }.parse_query(&self.name, text)
    }

    pub(super) fn dialect(&self, grammars: &[PathQuery]) -> Dialect {
        Dialect { rules: grammars.to_vec(), limits: self.clone(), ..Dialect::default() }
    }
}

/// What a SPARQL text gives.
pub(crate) enum Form {
    /// SELECT or ASK.
    Rows,
    Triples,
    Update,
}

impl Dialect {
    /// Finds the mistakes that no data can mend, before any is read: it may still declare any prefix.
    pub fn check(&self, name: &str, text: &str) -> Result<Form> {
        let (read, mut lenient) = (Text::read(name, text, self)?, self.clone());
        for prefix in read.used_prefixes().into_iter().filter(|prefix| read.prefixes.get(prefix).is_none()) {
            lenient.prefixes.insert(prefix, "urn:undeclared:");
        }
        if read.is_update() || read.is_empty() {
            return lenient.parse_update(name, text).map(|_| Form::Update);
        }
        Ok(if lenient.parse_query(name, text)?.gives_graph() { Form::Triples } else { Form::Rows })
    }

    /// `name` is what messages call the text.
    pub fn parse_query(&self, name: &str, text: &str) -> Result<SparqlQuery> {
        let text = Text::read(name, text, self)?;
        if text.is_update() {
            return Err(text.at_start(Error::query("this is an update, and only a query is accepted here")));
        }
        let grammar = text.grammar(self)?;
        let (algebra, plan) = text.stack.run(|| {
            let mut query = text.parse(self, SparqlParser::parse_query)?;
            let (Query::Select { pattern, .. }
            | Query::Construct { pattern, .. }
            | Query::Describe { pattern, .. }
            | Query::Ask { pattern, .. }) = &mut query;
            let plan = Plan::new(pattern, &text, grammar.as_ref())?;
            Result::<_>::Ok((text.stack.hold(query), plan))
        })?;
        Ok(SparqlQuery { algebra: Arc::new(algebra), plan: Arc::new(plan), text: Arc::new(text) })
    }
}

impl SparqlQuery {
    /// Whether it is a CONSTRUCT or a DESCRIBE.
    pub(crate) fn gives_graph(&self) -> bool {
        matches!(**self.algebra, Query::Construct { .. } | Query::Describe { .. })
    }

    /// For printing: the predeclared ones, the data's and the query's.
    pub(crate) fn prefixes(&self) -> &Prefixes {
        &self.text.prefixes
    }
}

impl fmt::Debug for SparqlQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SparqlQuery").field(&self.text.source.text).finish()
    }
}

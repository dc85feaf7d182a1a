//! Query text to a checked grammar, and its normal forms.

mod binary;
mod bound;

pub(crate) use binary::{BinaryForm, Definition, Symbol};
pub(crate) use bound::{Expr, Grammar, LabelId, Rule, RuleId, Step};

use crate::error::{Error, Result, Warning};
use crate::graph::Graph;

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
#[derive(Clone, Debug)]
pub struct PathQuery {}

impl std::str::FromStr for PathQuery {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        todo!()
    }
}

impl PathQuery {
    /// The same rules, starting from the one of this name.
    pub fn with_start(self, name: &str) -> Result<Self> {
        todo!()
    }

    /// The rules' names, in the order written.
    pub fn rule_names(&self) -> impl Iterator<Item = &str> {
        std::iter::empty()
    }

    /// What the query's `ANSWERS` line asks for.
    pub(crate) fn answers(&self) -> Option<Answers> {
        todo!()
    }

    /// False only if no edge with this predicate IRI or edge-list label can matter, whatever prefixes the data declares.
    pub(crate) fn may_use(&self, label: &str) -> bool {
        todo!()
    }

    /// Whether a node without any usable edge can be in the answer, as it is when the start matches the empty path.
    pub(crate) fn needs_every_node(&self) -> bool {
        todo!()
    }

    /// Looks the query's names up in `graph`.
    pub(crate) fn bind(&self, graph: &Graph) -> Result<(Grammar, Vec<Warning>)> {
        todo!()
    }

    /// Reads a TERM of the command line, with the query's prefixes and the data's. One that is not in the data is `Ok(Err(warning))`.
    pub(crate) fn find_node(&self, text: &str, graph: &Graph) -> Result<Result<crate::relation::Node, Warning>> {
        todo!()
    }

    /// The prefixes in force on `graph`, for printing: predeclared, then the data's, then the query's.
    pub(crate) fn prefixes(&self, graph: &Graph) -> crate::graph::Prefixes {
        todo!()
    }
}

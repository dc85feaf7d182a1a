//! From a query's algebra to one that Oxigraph can run with rules.
//!
//! Rules, `gp:distance` and path steps become triple patterns with predicates that no query can spell (`calls`), and
//! the joins are put in an order that hands them their ends (`lower`, `part`).

mod calls;
mod expression;
mod lower;
mod part;
mod property_path;
mod tally;
mod variables;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;
use oxigraph::model::NamedNode;
use spargebra::algebra::GraphPattern;
use spargebra::term::NamedNodePattern;

use super::text::Text;
use crate::base::{Result, mend_iri};
use crate::syntax::{Expression, PathQuery};
use part::Variables;
pub(super) use tally::{Count, OnlyTally, Side, Tally};

pub(super) const RULE_NAMESPACE: &str = "urn:grampath:rule:";
pub(crate) const NAMESPACE: &str = "urn:grampath:";

/// The predicate that stands for the rule of this name.
pub(crate) fn rule_iri(name: &str) -> NamedNode {
    let iri = [RULE_NAMESPACE, name].concat();
    NamedNode::new_unchecked(mend_iri(&iri).unwrap_or(iri))
}

/// Starts the names of our own predicates and functions. No IRI in a query or in data has it.
const PRIVATE: char = '\0';

/// A function of no arguments, true until the query has failed.
pub(super) const ALIVE: &str = "\0alive";

/// A function of a rule's number and two ends, in the graph of that rule's last [`Call::Select`].
pub(super) const DISTANCE: &str = "\0distance";

/// Oxigraph's optimiser cannot be stopped, and takes minutes on queries that are a few times heavier or longer.
const HEAVIEST_OPTIMISED: usize = 100;
const LONGEST_OPTIMISED: usize = 3000;

/// A query that can make more rows than this without reading data needs checkpoints.
const MOST_UNCHECKED_ROWS: f64 = 1e6;

/// What a private predicate stands for. The numbers are positions in [`Plan::rules`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Call {
    /// `from P to`
    Pairs(usize),
    /// `node P node`
    Loops(usize),
    /// Always matches, and makes the active graph the one in which [`DISTANCE`] measures.
    Select(usize),
    /// `paths P from`, where `step paths to` then lists the steps of a shortest path.
    Paths(usize),
    /// `record P value`, for a step's [`Field`] or a column of a tally's row.
    Column(usize),
    /// `row P first column`, for each row of the tally at this position in [`Plan::tallies`].
    Tally(usize),
    /// `node P node`, for each node that may be on this side of the tally's pairs.
    Ends(usize, Side),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Field {
    Number,
    From,
    Label,
    Inverse,
    To,
}

impl Field {
    pub const ALL: [Self; 5] = [Self::Number, Self::From, Self::Label, Self::Inverse, Self::To];
}

pub(super) struct UsedRule {
    name: String,
    /// The grammar, starting from this rule.
    pub query: PathQuery,
    /// Whether it is used outside any GRAPH.
    pub in_default_graph: bool,
    /// Set while the pattern is arranged.
    free_ends: Arc<AtomicBool>,
}

impl UsedRule {
    fn new(name: String, query: PathQuery) -> Self {
        Self { name, query, in_default_graph: false, free_ends: Arc::default() }
    }

    /// Whether it is asked for with neither end bound, which takes all its edges.
    pub fn has_free_ends(&self) -> bool {
        self.free_ends.load(Relaxed)
    }
}

/// What a planned pattern needs when it runs.
#[derive(Default)]
pub(super) struct Plan {
    pub rules: Vec<UsedRule>,
    pub tallies: Vec<Tally>,
    pub only_tally: Option<OnlyTally>,
    calls: Vec<Call>,
    /// Whether the pattern is too large for Oxigraph's optimiser.
    pub is_huge: bool,
    /// Whether it sorts rows that are not grouped, of which there can be very many.
    pub sorts: bool,
}

impl Plan {
    /// Rewrites the pattern if it uses rules or would escape the limits, and otherwise leaves it exactly as it is.
    pub fn new(pattern: &mut GraphPattern, text: &Text, grammar: Option<&PathQuery>) -> Result<Self> {
        let mut planner = Planner {
            text,
            grammar,
            plan: Self::default(),
            numbers: HashMap::default(),
            heaviest: 0,
            most_rows: 0.0,
            groups: 0,
            subqueries: 0,
            end_predicates: Vec::new(),
            nodes: 0,
            added_rules: Vec::new(),
        };
        let part = planner.lower(pattern.clone(), &Context::default())?;
        planner.link_added_rules()?;
        let mut plan = planner.plan;
        plan.only_tally = OnlyTally::of(pattern, &plan.tallies);
        plan.is_huge = planner.heaviest > HEAVIEST_OPTIMISED || text.length > LONGEST_OPTIMISED;
        if plan.is_huge || !plan.rules.is_empty() || planner.most_rows > MOST_UNCHECKED_ROWS {
            *pattern = part.arrange(&Variables::new());
        }
        Ok(plan)
    }

    /// What the rules need of a graph, together.
    pub fn needs(&self) -> Option<PathQuery> {
        PathQuery::needing_all(&self.rules.iter().map(|rule| rule.query.clone()).collect::<Vec<_>>())
    }

    /// What this IRI stands for, if it is a private predicate.
    pub fn call(&self, iri: &str) -> Option<Call> {
        self.calls.get(iri.strip_prefix(PRIVATE)?.parse::<usize>().ok()?).copied()
    }

    fn predicate(&mut self, call: Call) -> NamedNode {
        self.calls.push(call);
        NamedNode::new_unchecked(format!("{PRIVATE}{}", self.calls.len() - 1))
    }
}

struct Planner<'a> {
    text: &'a Text,
    grammar: Option<&'a PathQuery>,
    plan: Plan,
    /// For each variable and blank node, as it is written.
    numbers: HashMap<String, u32>,
    heaviest: usize,
    most_rows: f64,
    groups: usize,
    subqueries: usize,
    /// The predicates for [`Call::Ends`], while the sides of a tally are lowered.
    end_predicates: Vec<NamedNode>,
    /// Of the algebra, once each IN is written out.
    nodes: usize,
    /// The rules that stand for property paths, with their names.
    added_rules: Vec<(String, Expression)>,
}

/// Where a pattern stands.
#[derive(Clone, Default)]
struct Context {
    graph: Option<NamedNodePattern>,
    /// Bound by the solution for which an EXISTS or a LATERAL is evaluated.
    given: Variables,
    /// Whether it is a side of a tally.
    in_tally: bool,
}

impl Planner<'_> {
    fn number(&mut self, variable: &impl ToString) -> u32 {
        let next = self.numbers.len() as u32;
        *self.numbers.entry(variable.to_string()).or_insert(next)
    }

    fn numbers<'v, V: ToString + 'v>(&mut self, variables: impl IntoIterator<Item = &'v V>) -> Variables {
        variables.into_iter().map(|variable| self.number(variable)).collect()
    }
}

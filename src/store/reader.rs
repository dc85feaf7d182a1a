//! Any number of lookups in one state of a store.
//!
//! The only thing that keeps a state in Oxigraph, without holding up writers, is a running query. So one query is kept
//! running. It takes lookups from services of ours, one at a time, and hands their matches to a function of ours.

use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock, Mutex};

use oxigraph::model::{Literal, NamedNode, Term, Variable};
use oxigraph::sparql::{QueryResults, QuerySolutionIter, ServiceHandler, SparqlEvaluator};
use oxigraph::store::Store;
use oxiri::Iri;
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use crate::base::rdf::store_failure;
use crate::base::{Error, Result, lock};

/// Each term that goes in or comes out costs a read. So what many lookups in a row have in common goes in once, as a
/// setting. And what was given does not come out: a flag such as `?hasS` stands in for it.
const SETTINGS: &str = "urn:grampath:settings";
const SETTING: [&str; 8] = ["p", "g", "hasS", "hasP", "hasO", "hasG", "inDefault", "inNamed"];
const ENDS: &str = "urn:grampath:ends";

/// A function that is false for the matches that are to be skipped.
const IS_WANTED: &str = "urn:grampath:isWanted";

/// A function that takes a match, and is true if no more are wanted.
const TAKE: &str = "urn:grampath:take";

/// It gives one row for each lookup. EXISTS stops at the first match for which [`TAKE`] is true or cannot be called.
static QUERY: LazyLock<Query> = LazyLock::new(|| {
    let each = |pattern: &str, places: &str| {
        format!("EXISTS {{ {pattern} FILTER(IF(<{IS_WANTED}>(), COALESCE(<{TAKE}>({places}), true), false)) }}")
    };
    let triple = "COALESCE(?hasS, ?s), COALESCE(?hasP, ?p), COALESCE(?hasO, ?o)";
    let in_default = each("?s ?p ?o", triple);
    let in_named = each("GRAPH ?g { ?s ?p ?o }", &format!("{triple}, COALESCE(?hasG, ?g)"));
    let names = each("GRAPH ?g {}", "?hasS, ?hasP, ?hasO, COALESCE(?hasG, ?g)");
    let text = format!(
        "SELECT ?stopped {{
            SERVICE <{SETTINGS}> {{ VALUES (?{setting}) {{}} }}
            LATERAL {{ SERVICE <{ENDS}> {{ VALUES (?s ?o) {{}} }} }}
            BIND(IF(BOUND(?inDefault), {in_default}, IF(BOUND(?inNamed), {in_named}, {names})) AS ?stopped)
        }}",
        setting = SETTING.join(" ?"),
    );
    SparqlParser::new().parse_query(&text).expect("the query is valid")
});

scoped_tls_hkt::scoped_thread_local! {
    /// What [`TAKE`] does during a lookup. A function of the query cannot borrow it in any other way.
    static mut TAKER: for<'a> &'a mut (dyn FnMut(&[Term]) -> bool + 'a)
}

/// The subject, predicate, object and graph.
pub(super) type Places = [Option<Term>; 4];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    DefaultGraph,
    NamedGraphs,
    GraphNames,
}

pub(super) struct Lookup {
    pub source: Source,
    pub given: Places,
}

impl Lookup {
    /// Which places come from the store.
    fn open_places(&self) -> [bool; 4] {
        let has_triple = self.source != Source::GraphNames;
        let exists = [has_triple, has_triple, has_triple, self.source != Source::DefaultGraph];
        std::array::from_fn(|place| exists[place] && self.given[place].is_none())
    }

    /// The values of [`SETTING`].
    fn setting(&self) -> Values {
        let [_, predicate, _, graph] = &self.given;
        let sources = [Source::DefaultGraph, Source::NamedGraphs].map(|kind| kind == self.source);
        let flags = self.open_places().map(|is_open| !is_open).into_iter().chain(sources);
        let flags = flags.map(|is_set| is_set.then(|| Literal::new_simple_literal("").into()));
        [predicate.clone(), graph.clone()].into_iter().chain(flags).collect()
    }
}

type Values = Vec<Option<Term>>;

pub(super) struct Reader {
    rows: QuerySolutionIter<'static>,
    inbox: Arc<Mutex<Inbox>>,
    store: Store,
}

// SAFETY: the rows are not `Send` only because Oxigraph's evaluator shares its parts by `Rc`. All of those are inside
// `rows`, which gives out owned terms, and the storage below it is `Send`. So they move between threads together.
unsafe impl Send for Reader {}

/// Where the query finds the next lookup.
#[derive(Default)]
struct Inbox {
    setting: Values,
    is_setting_new: bool,
    /// The subject and the object, until the query takes them.
    ends: Option<Values>,
    to_skip: usize,
}

impl Inbox {
    fn leave(&mut self, lookup: &Lookup, skipped: usize) {
        let setting = lookup.setting();
        let [subject, _, object, _] = &lookup.given;
        self.is_setting_new = setting != self.setting;
        self.setting = setting;
        self.ends = Some(vec![subject.clone(), object.clone()]);
        self.to_skip = skipped;
    }

    fn next_setting(&mut self) -> Option<Values> {
        std::mem::take(&mut self.is_setting_new).then(|| self.setting.clone())
    }

    /// The ends of one setting end with it.
    fn next_ends(&mut self) -> Option<Values> {
        self.ends.take_if(|_| !self.is_setting_new)
    }

    fn is_match_wanted(&mut self) -> bool {
        let is_wanted = self.to_skip == 0;
        self.to_skip = self.to_skip.saturating_sub(1);
        is_wanted
    }
}

struct Service {
    variables: Arc<[Variable]>,
    inbox: Arc<Mutex<Inbox>>,
    next: fn(&mut Inbox) -> Option<Values>,
}

impl ServiceHandler for Service {
    type Error = Error;

    fn handle(&self, _: &GraphPattern, _: Option<&Iri<String>>) -> Result<QuerySolutionIter<'static>> {
        let inbox = self.inbox.clone();
        let next = self.next;
        let rows = std::iter::from_fn(move || next(&mut lock(&inbox)).map(Ok));
        Ok(QuerySolutionIter::from_tuples(self.variables.clone(), rows))
    }
}

impl Reader {
    pub fn new(store: &Store) -> Result<Self> {
        let inbox = Arc::<Mutex<Inbox>>::default();
        let service = |names: &[&str], next| Service {
            variables: names.iter().copied().map(Variable::new_unchecked).collect(),
            inbox: inbox.clone(),
            next,
        };
        let shared = inbox.clone();
        let is_wanted = move |_: &[Term]| Some(Literal::from(lock(&shared).is_match_wanted()).into());
        let take = |places: &[Term]| Some(Literal::from(TAKER.with(|take| take(places))).into());
        let evaluator = SparqlEvaluator::new()
            .without_optimizations()
            .with_service_handler(NamedNode::new_unchecked(SETTINGS), service(&SETTING, Inbox::next_setting))
            .with_service_handler(NamedNode::new_unchecked(ENDS), service(&["s", "o"], Inbox::next_ends))
            .with_custom_function(NamedNode::new_unchecked(IS_WANTED), is_wanted)
            .with_custom_function(NamedNode::new_unchecked(TAKE), take);
        let QueryResults::Solutions(rows) = evaluator.for_query(QUERY.clone()).on_store(store).execute()? else {
            unreachable!("the query is a SELECT")
        };
        Ok(Self { rows, inbox, store: store.clone() })
    }

    /// Visits the matches after the first `skipped`, with the places that were given filled in.
    pub fn read(
        &mut self,
        lookup: &Lookup,
        skipped: usize,
        visit: &mut dyn FnMut(Places) -> ControlFlow<()>,
    ) -> Result<()> {
        lock(&self.inbox).leave(lookup, skipped);
        let is_open = lookup.open_places();
        let mut has_had_enough = false;
        let mut take = |found: &[Term]| {
            let place = |at: usize| if is_open[at] { Some(found[at].clone()) } else { lookup.given[at].clone() };
            has_had_enough = visit(std::array::from_fn(place)).is_break();
            has_had_enough
        };
        let row = TAKER.set(&mut take, || self.rows.next()).expect("each lookup gives a row")?;
        if row[0] == Literal::from(has_had_enough).into() { Ok(()) } else { Err(self.cause_of_failure()) }
    }

    /// An expression hides the error that stopped it, so that is looked for in the store itself.
    fn cause_of_failure(&self) -> Error {
        self.store.iter().find_map(Result::err).map_or_else(|| store_failure("a quad cannot be read"), Error::from)
    }
}

//! One state of a store that others may write to.
//!
//! The only thing that keeps a state in Oxigraph, without holding up writers, is a running query. So one query is kept
//! running. It takes lookups from services of ours, one at a time, and hands their matches to a function of ours.

use std::sync::{Arc, LazyLock, Mutex};

use oxigraph::model::{GraphName, Literal, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term, Variable};
use oxigraph::sparql::{QueryResults, QuerySolutionIter, ServiceHandler, SparqlEvaluator};
use oxigraph::store::Store;
use oxiri::Iri;
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use super::{Pattern, QuadIter, Quads, graph_name};
use crate::base::rdf::store_failure;
use crate::base::{Error, Result, lock};

/// Each term that goes in or comes out costs a read. So what many lookups in a row have in common goes in once, and
/// what was given does not come out: a flag such as `?hasS` stands in for it.
const SETTINGS: &str = "urn:grampath:settings";
const SETTING: [&str; 10] = ["p", "g", "hasS", "hasP", "hasO", "hasG", "inDefault", "inNamed", "names", "isPage"];
const ENDS: &str = "urn:grampath:ends";

/// A function that takes a match, and is true once it holds as many as it should.
const TAKE: &str = "urn:grampath:take";

/// A function that is false for the matches that earlier pages have had.
const IS_NEW: &str = "urn:grampath:isNew";

/// A lookup cannot be left half read. One that may not be wanted whole is read in pages, which grow up to a size.
const FIRST_PAGE: usize = 32;
const PAGE_GROWTH: usize = 64;
const LARGEST_PAGE: usize = 1 << 17;

/// A whole lookup is handed over in batches of this size.
const BATCH: usize = 256;

/// The subject, predicate, object and graph.
type Places = [Option<Term>; 4];

/// It gives a row whenever [`TAKE`] is full or cannot be called, and one with `?end` after each lookup.
/// EXISTS ends a page at its first row.
static QUERY: LazyLock<Query> = LazyLock::new(|| {
    let when = |condition: &str, then: &str| format!("{{ {{ FILTER({condition}) }} LATERAL {{ {then} }} }}");
    let matches = [
        when("BOUND(?inDefault)", "?s ?p ?o"),
        when("BOUND(?inNamed)", "GRAPH ?g { ?s ?p ?o }"),
        when("BOUND(?names)", "GRAPH ?g {}"),
    ]
    .join(" UNION ");
    let places = "COALESCE(?hasS, ?s), COALESCE(?hasP, ?p), COALESCE(?hasO, ?o), COALESCE(?hasG, ?g)";
    let take = format!("COALESCE(<{TAKE}>({places}), true)");
    let whole = when("!BOUND(?isPage)", &format!("{matches} FILTER({take})"));
    let page =
        when("BOUND(?isPage)", &format!("FILTER EXISTS {{ {matches} FILTER(IF(<{IS_NEW}>(), {take}, false)) }}"));
    let text = format!(
        "SELECT ?end {{
            SERVICE <{SETTINGS}> {{ VALUES (?{setting}) {{}} }}
            LATERAL {{ SERVICE <{ENDS}> {{ VALUES (?s ?o) {{}} }} }}
            LATERAL {{ {whole} UNION {page} UNION {{ BIND(true AS ?end) }} }}
        }}",
        setting = SETTING.join(" ?")
    );
    SparqlParser::new().parse_query(&text).expect("the query is valid")
});

#[derive(Clone, Copy, PartialEq)]
enum Source {
    DefaultGraph,
    NamedGraphs,
    GraphNames,
}

/// Which of a lookup's matches are read.
#[derive(Clone, Copy)]
enum Extent {
    Whole,
    Page { skipped: usize, size: usize },
}

const FIRST: Extent = Extent::Page { skipped: 0, size: 1 };

pub(crate) struct Frozen {
    store: Store,
    reader: Arc<Mutex<Reader>>,
    has_named_graphs: bool,
}

struct Reader {
    /// An error once a lookup has been left half read.
    rows: Result<QuerySolutionIter<'static>>,
    desk: Arc<Mutex<Desk>>,
}

// SAFETY: the rows are not `Send` only because Oxigraph's evaluator shares its parts by `Rc`. All of those are inside
// `rows`, which gives out owned terms, and the storage below it is `Send`. So they move between threads together.
unsafe impl Send for Reader {}

/// Where the reader and the query leave things for each other.
#[derive(Default)]
struct Desk {
    /// The values of [`SETTING`] for the current lookup, and whether the query has yet to take them.
    setting: Vec<Option<Term>>,
    is_setting_new: bool,
    /// Its subject and object, until the query takes them.
    ends: Option<Vec<Option<Term>>>,
    to_skip: usize,
    taken: Vec<[Term; 4]>,
    capacity: usize,
}

impl Desk {
    fn next_setting(&mut self) -> Option<Vec<Option<Term>>> {
        std::mem::take(&mut self.is_setting_new).then(|| self.setting.clone())
    }

    /// Those of one setting end with it.
    fn next_ends(&mut self) -> Option<Vec<Option<Term>>> {
        self.ends.take_if(|_| !self.is_setting_new)
    }

    fn is_new(&mut self) -> bool {
        let is_new = self.to_skip == 0;
        self.to_skip = self.to_skip.saturating_sub(1);
        is_new
    }

    fn take(&mut self, places: &[Term]) -> bool {
        self.taken.push(std::array::from_fn(|place| places[place].clone()));
        self.taken.len() == self.capacity
    }
}

struct Service {
    variables: Arc<[Variable]>,
    desk: Arc<Mutex<Desk>>,
    next: fn(&mut Desk) -> Option<Vec<Option<Term>>>,
}

impl ServiceHandler for Service {
    type Error = Error;

    fn handle(&self, _: &GraphPattern, _: Option<&Iri<String>>) -> Result<QuerySolutionIter<'static>> {
        let desk = self.desk.clone();
        let next = self.next;
        let rows = std::iter::from_fn(move || next(&mut lock(&desk)).map(Ok));
        Ok(QuerySolutionIter::from_tuples(self.variables.clone(), rows))
    }
}

impl Frozen {
    /// The store as it is now.
    pub fn new(store: &Store) -> Result<Self> {
        let mut reader = Reader::new(store)?;
        let has_named_graphs = !reader.graph_names(None, FIRST)?.is_empty();
        Ok(Self { store: store.clone(), reader: Arc::new(Mutex::new(reader)), has_named_graphs })
    }

    /// The lookups that together make the pattern.
    fn lookups(&self, pattern: Pattern<'_>) -> impl Iterator<Item = (Source, Places)> + use<> {
        let name = pattern.graph.and_then(|graph| graph_name(graph.into_owned()));
        let in_default = name.is_none().then_some(Source::DefaultGraph);
        let in_named =
            (self.has_named_graphs && (name.is_some() || pattern.graph.is_none())).then_some(Source::NamedGraphs);
        let given = [
            pattern.subject.map(Term::from),
            pattern.predicate.map(Term::from),
            pattern.object.map(Term::from),
            name.map(Term::from),
        ];
        in_default.into_iter().chain(in_named).map(move |source| (source, given.clone()))
    }
}

impl Reader {
    fn new(store: &Store) -> Result<Self> {
        let desk = Arc::<Mutex<Desk>>::default();
        let service = |names: &[&str], next| Service {
            variables: names.iter().copied().map(Variable::new_unchecked).collect(),
            desk: desk.clone(),
            next,
        };
        let function = |call: fn(&mut Desk, &[Term]) -> bool| {
            let desk = desk.clone();
            move |arguments: &[Term]| Some(Literal::from(call(&mut lock(&desk), arguments)).into())
        };
        // Unoptimised, a union keeps its order, which the end of a lookup relies on.
        let evaluator = SparqlEvaluator::new()
            .without_optimizations()
            .with_service_handler(NamedNode::new_unchecked(SETTINGS), service(&SETTING, Desk::next_setting))
            .with_service_handler(NamedNode::new_unchecked(ENDS), service(&["s", "o"], Desk::next_ends))
            .with_custom_function(NamedNode::new_unchecked(IS_NEW), function(|desk, _| desk.is_new()))
            .with_custom_function(NamedNode::new_unchecked(TAKE), function(Desk::take));
        let QueryResults::Solutions(rows) = evaluator.for_query(QUERY.clone()).on_store(store).execute()? else {
            unreachable!("the query is a SELECT")
        };
        Ok(Self { rows: Ok(rows), desk })
    }

    /// Visits the matches, with the places that were given filled in.
    fn read(
        &mut self,
        source: Source,
        given: &Places,
        extent: Extent,
        visit: &mut dyn FnMut(Places) -> Result<()>,
    ) -> Result<()> {
        let rows = self.rows.as_mut().map_err(|error| error.clone())?;
        let is_open = std::array::from_fn(|place| given[place].is_none() && source.has_place(place));
        let capacity = leave_lookup(&mut lock(&self.desk), source, given, is_open, extent);
        let mut read_batches = || loop {
            let is_last = rows.next().expect("each lookup ends with a row")?.get(0).is_some();
            let batch = std::mem::take(&mut lock(&self.desk).taken);
            if !is_last && batch.len() < capacity {
                return Ok(false);
            }
            for found in batch {
                let mut places = found.map(Some);
                (0..places.len())
                    .filter(|&place| !is_open[place])
                    .for_each(|place| places[place] = given[place].clone());
                visit(places)?;
            }
            if is_last {
                return Ok(true);
            }
        };
        let outcome = match read_batches() {
            Ok(true) => Ok(()),
            Ok(false) => Err(self.cause_of_failure(source, given, extent)),
            Err(error) => Err(error),
        };
        outcome.inspect_err(|error| self.rows = Err(error.clone()))
    }

    /// Expressions keep no errors. But one that ended a page comes again if the lookup is read whole.
    fn cause_of_failure(&mut self, source: Source, given: &Places, extent: Extent) -> Error {
        let is_page_over =
            matches!(extent, Extent::Page { .. }) && self.rows.as_mut().is_ok_and(|rows| rows.next().is_some());
        let again = is_page_over.then(|| self.read(source, given, Extent::Whole, &mut |_| Ok(())));
        again.and_then(Result::err).unwrap_or_else(|| store_failure("a term cannot be read"))
    }

    fn quads(&mut self, source: Source, given: &Places, extent: Extent) -> Result<Vec<Quad>> {
        let mut quads = Vec::new();
        self.read(source, given, extent, &mut |row| {
            quads.push(quad(row));
            Ok(())
        })?;
        Ok(quads)
    }

    fn graph_names(&mut self, only: Option<Term>, extent: Extent) -> Result<Vec<NamedOrBlankNode>> {
        let mut names = Vec::new();
        self.read(Source::GraphNames, &[None, None, None, only], extent, &mut |[.., name]| {
            names.extend(name.map(resource));
            Ok(())
        })?;
        Ok(names)
    }
}

impl Source {
    fn has_place(self, place: usize) -> bool {
        let is_graph = place == 3;
        match self {
            Self::DefaultGraph => !is_graph,
            Self::NamedGraphs => true,
            Self::GraphNames => is_graph,
        }
    }
}

/// Gives the number of matches in a full batch.
fn leave_lookup(desk: &mut Desk, source: Source, given: &Places, is_open: [bool; 4], extent: Extent) -> usize {
    let [subject, predicate, object, graph] = given.clone();
    let sources = [Source::DefaultGraph, Source::NamedGraphs, Source::GraphNames].map(|other| other == source);
    let is_page = matches!(extent, Extent::Page { .. });
    let flags = is_open.map(|is_open| !is_open).into_iter().chain(sources).chain([is_page]);
    let flags = flags.map(|is_set| is_set.then(|| Literal::new_simple_literal("").into()));
    let setting: Vec<_> = [predicate, graph].into_iter().chain(flags).collect();
    desk.is_setting_new = setting != desk.setting;
    desk.setting = setting;
    desk.ends = Some(vec![subject, object]);
    (desk.to_skip, desk.capacity) = match extent {
        Extent::Whole => (0, BATCH),
        Extent::Page { skipped, size } => (skipped, size),
    };
    desk.capacity
}

fn resource(term: Term) -> NamedOrBlankNode {
    term.try_into().expect("the term is the subject or the graph of a quad")
}

fn quad(row: Places) -> Quad {
    let [Some(subject), Some(Term::NamedNode(predicate)), Some(object), graph] = row else {
        unreachable!("the row is that of a quad")
    };
    Quad::new(resource(subject), predicate, object, graph.map_or(GraphName::DefaultGraph, |name| resource(name).into()))
}

/// A lookup's pages, each larger than the last. It ends after an error.
fn pages(reader: Arc<Mutex<Reader>>, source: Source, given: Places) -> impl Iterator<Item = Result<Vec<Quad>>> {
    let mut next_size = Some(FIRST_PAGE);
    let mut skipped = 0;
    std::iter::from_fn(move || {
        let size = next_size.take()?;
        let quads = lock(&reader).quads(source, &given, Extent::Page { skipped, size });
        if quads.as_ref().is_ok_and(|quads| quads.len() == size) {
            skipped += size;
            next_size = Some((size * PAGE_GROWTH).min(LARGEST_PAGE));
        }
        Some(quads)
    })
}

impl Quads for Frozen {
    fn matching(&self, pattern: Pattern<'_>) -> QuadIter {
        let reader = self.reader.clone();
        let pages = self.lookups(pattern).flat_map(move |(source, given)| pages(reader.clone(), source, given));
        Box::new(pages.flat_map(|page| {
            let error = page.as_ref().err().cloned();
            page.into_iter().flatten().map(Ok).chain(error.map(Err))
        }))
    }

    fn first(&self, pattern: Pattern<'_>) -> Result<Option<Quad>> {
        let first = |(source, given)| lock(&self.reader).quads(source, &given, FIRST).map(|mut quads| quads.pop());
        self.lookups(pattern).map(first).find_map(Result::transpose).transpose()
    }

    fn for_each(&self, pattern: Pattern<'_>, visit: &mut dyn FnMut(Quad) -> Result<()>) -> Result<()> {
        let mut reader = lock(&self.reader);
        self.lookups(pattern)
            .try_for_each(|(source, given)| reader.read(source, &given, Extent::Whole, &mut |row| visit(quad(row))))
    }

    fn graph_names(&self) -> Result<Vec<NamedOrBlankNode>> {
        lock(&self.reader).graph_names(None, Extent::Whole)
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool> {
        Ok(!lock(&self.reader).graph_names(Some(name.into()), FIRST)?.is_empty())
    }

    fn has_named_graphs(&self) -> Result<bool> {
        Ok(self.has_named_graphs)
    }

    fn store(&self) -> &Store {
        &self.store
    }
}

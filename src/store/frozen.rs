//! One state of a store that others may write to.
//!
//! The only thing that keeps a state in Oxigraph, without holding up writers, is a running query. So one query is kept
//! running. It takes lookups from a SERVICE of ours, one at a time, and ends the rows of each with a mark.

use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex};

use oxigraph::model::{GraphName, Literal, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term, Variable};
use oxigraph::sparql::{QueryResults, QuerySolution, QuerySolutionIter, ServiceHandler, SparqlEvaluator};
use oxigraph::store::Store;
use oxiri::Iri;
use spargebra::algebra::GraphPattern;
use spargebra::{Query, SparqlParser};

use super::{Pattern, QuadIter, Quads, graph_name};
use crate::base::{Error, Result, lock};

const SERVICE: &str = "urn:grampath:lookups";

/// A function that is false for the rows that earlier pages have had.
const IS_NEW: &str = "urn:grampath:isNew";

/// A lookup cannot be left half read, so it is read in pages, each with a fixed LIMIT. These are their sizes.
const PAGES: [usize; 5] = [1, 32, 2048, 1 << 17, usize::MAX];
const ONE: usize = 0;
const ALL: usize = PAGES.len() - 1;

/// The subject, predicate, object and graph: as a lookup gives them, and as it says that it has given them.
const PLACES: [(&str, &str); 4] = [("s", "hasS"), ("p", "hasP"), ("o", "hasO"), ("g", "hasG")];

type Places = [Option<Term>; 4];

#[derive(Clone, Copy, PartialEq)]
enum Source {
    DefaultGraph,
    NamedGraphs,
    GraphNames,
}

static QUERY: LazyLock<Query> = LazyLock::new(|| {
    let mut text = format!(
        "SELECT ?s_ ?p_ ?o_ ?g_ ?end {{
            SERVICE <{SERVICE}> {{ ?s ?p ?o . ?g ?page ?named . ?hasS ?hasP ?hasO . ?hasG ?names ?names }}
            LATERAL {{"
    );
    let when = |condition: &str, then: &str| format!("{{ {{ FILTER({condition}) }} LATERAL {{ {then} }} }}");
    let either = |flag: &str, set: &str, unset: &str| {
        format!("{} UNION {}", when(&format!("BOUND(?{flag})"), set), when(&format!("!BOUND(?{flag})"), unset))
    };
    let quads = either("named", "GRAPH ?g { ?s ?p ?o }", "?s ?p ?o");
    let quads_or_names = either("names", "GRAPH ?g {}", &quads);
    let pages = PAGES.into_iter().enumerate().take(ALL).map(|(page, size)| {
        let rows = if page == ONE { quads_or_names.clone() } else { format!("{quads} FILTER <{IS_NEW}>()") };
        when(
            &format!("sameTerm(?page, {page})"),
            &format!("SELECT ?s ?p ?o ?g ?named ?names {{ {rows} }} LIMIT {size}"),
        )
    });
    text += &either("page", &pages.collect::<Vec<_>>().join(" UNION "), &quads_or_names);
    text += " UNION { BIND(true AS ?end) } }";
    // Each term that comes out costs a read, so those that were given stay in.
    for (place, is_given) in PLACES {
        let _ = write!(text, " BIND(IF(BOUND(?{is_given}), ?nothing, ?{place}) AS ?{place}_)");
    }
    SparqlParser::new().parse_query(&(text + " }")).expect("the query is valid")
});

/// What a lookup hands to the query, in this order.
static INPUTS: LazyLock<Arc<[Variable]>> = LazyLock::new(|| {
    let names = PLACES.into_iter().flat_map(<[_; 2]>::from).chain(["page", "named", "names"]);
    names.map(Variable::new_unchecked).collect()
});

pub(crate) struct Frozen {
    store: Store,
    reader: Arc<Mutex<Reader>>,
    has_named_graphs: bool,
}

struct Reader {
    /// An error once a lookup has been left half read.
    rows: Result<QuerySolutionIter<'static>>,
    next_lookup: Lookups,
    rows_to_skip: Arc<AtomicUsize>,
}

// SAFETY: the rows are not `Send` only because Oxigraph's evaluator shares its parts by `Rc`. All of those are inside
// `rows`, which gives out owned terms, and the storage below it is `Send`. So they move between threads together.
unsafe impl Send for Reader {}

#[derive(Clone, Default)]
struct Lookups(Arc<Mutex<Option<QuerySolution>>>);

impl ServiceHandler for Lookups {
    type Error = Error;

    fn handle(&self, _: &GraphPattern, _: Option<&Iri<String>>) -> Result<QuerySolutionIter<'static>> {
        let next = self.0.clone();
        Ok(QuerySolutionIter::new(INPUTS.clone(), std::iter::from_fn(move || lock(&next).take().map(Ok))))
    }
}

impl Frozen {
    /// The store as it is now.
    pub fn new(store: &Store) -> Result<Self> {
        let next_lookup = Lookups::default();
        let rows_to_skip = Arc::<AtomicUsize>::default();
        let skipped = rows_to_skip.clone();
        let is_new = move |_: &[Term]| {
            let left = skipped.load(Relaxed);
            skipped.store(left.saturating_sub(1), Relaxed);
            Some(Literal::from(left == 0).into())
        };
        let evaluator = SparqlEvaluator::new()
            .without_optimizations()
            .with_service_handler(NamedNode::new_unchecked(SERVICE), next_lookup.clone())
            .with_custom_function(NamedNode::new_unchecked(IS_NEW), is_new);
        let QueryResults::Solutions(rows) = evaluator.for_query(QUERY.clone()).on_store(store).execute()? else {
            unreachable!("the query is a SELECT")
        };
        let mut reader = Reader { rows: Ok(rows), next_lookup, rows_to_skip };
        let has_named_graphs = !reader.graph_names(None, ONE)?.is_empty();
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
    /// Visits the rows of one page, with the places that were given filled in.
    fn read(
        &mut self,
        source: Source,
        given: &Places,
        page: usize,
        visit: &mut dyn FnMut(Places) -> Result<()>,
    ) -> Result<()> {
        let rows = self.rows.as_mut().map_err(|error| error.clone())?;
        let number = |number: usize| Some(Term::from(Literal::from(number as u64)));
        let places = given.iter().flat_map(|term| [term.clone(), term.as_ref().and_then(|_| number(1))]);
        // Each choice costs the query time, so the commonest lookup is the one that leaves these unbound.
        let page = number(page).filter(|_| page != ALL);
        let flag = |set_for: Source| number(1).filter(|_| source == set_for);
        let inputs: Vec<_> = places.chain([page, flag(Source::NamedGraphs), flag(Source::GraphNames)]).collect();
        *lock(&self.next_lookup.0) = Some((INPUTS.clone(), inputs).into());

        let mut read_page = || loop {
            let row = rows.next().expect("each lookup ends with a mark")?;
            if row.get(PLACES.len()).is_some() {
                return Ok(());
            }
            visit(std::array::from_fn(|place| given[place].as_ref().or(row.get(place)).cloned()))?;
        };
        read_page().inspect_err(|error: &Error| self.rows = Err(error.clone()))
    }

    fn quads(&mut self, source: Source, given: &Places, page: usize, skipped: usize) -> Result<Vec<Quad>> {
        let mut quads = Vec::new();
        self.rows_to_skip.store(skipped, Relaxed);
        self.read(source, given, page, &mut |row| {
            quads.push(quad(row));
            Ok(())
        })?;
        Ok(quads)
    }

    fn graph_names(&mut self, only: Option<Term>, page: usize) -> Result<Vec<NamedOrBlankNode>> {
        let mut names = Vec::new();
        self.read(Source::GraphNames, &[None, None, None, only], page, &mut |[.., name]| {
            names.extend(name.map(resource));
            Ok(())
        })?;
        Ok(names)
    }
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
    let mut next_page = Some(ONE + 1);
    let mut read = 0;
    std::iter::from_fn(move || {
        let page = next_page.take()?;
        let quads = lock(&reader).quads(source, &given, page, read);
        if quads.as_ref().is_ok_and(|quads| quads.len() == PAGES[page]) {
            read += PAGES[page];
            next_page = Some((page + 1).min(ALL - 1));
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
        let first = |(source, given)| lock(&self.reader).quads(source, &given, ONE, 0).map(|mut quads| quads.pop());
        self.lookups(pattern).map(first).find_map(Result::transpose).transpose()
    }

    fn for_each(&self, pattern: Pattern<'_>, visit: &mut dyn FnMut(Quad) -> Result<()>) -> Result<()> {
        let mut reader = lock(&self.reader);
        self.lookups(pattern)
            .try_for_each(|(source, given)| reader.read(source, &given, ALL, &mut |row| visit(quad(row))))
    }

    fn graph_names(&self) -> Result<Vec<NamedOrBlankNode>> {
        lock(&self.reader).graph_names(None, ALL)
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool> {
        Ok(!lock(&self.reader).graph_names(Some(name.into()), ONE)?.is_empty())
    }

    fn has_named_graphs(&self) -> Result<bool> {
        Ok(self.has_named_graphs)
    }

    fn store(&self) -> &Store {
        &self.store
    }
}

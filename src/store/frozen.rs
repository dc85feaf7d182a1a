//! One state of a store that others may write to.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use oxigraph::model::{GraphName, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term};
use oxigraph::store::Store;

use super::reader::{Lookup, Places, Reader, Source};
use super::{Pattern, QuadIter, Quads, graph_name};
use crate::base::{Result, lock};

/// A lookup cannot be left half read. One that is read bit by bit comes in pages, which grow up to a size.
const FIRST_PAGE: usize = 32;
const PAGE_GROWTH: usize = 64;
const LARGEST_PAGE: usize = 1 << 17;

pub(crate) struct Frozen {
    store: Store,
    reader: Arc<Mutex<Reader>>,
    has_named_graphs: bool,
}

impl Frozen {
    /// The store as it is now.
    pub fn new(store: &Store) -> Result<Self> {
        let mut reader = Reader::new(store)?;
        let has_named_graphs = !page(&mut reader, &graph_lookup(None), 0, 1)?.is_empty();
        Ok(Self { store: store.clone(), reader: Arc::new(Mutex::new(reader)), has_named_graphs })
    }

    /// The lookups that together make the pattern.
    fn lookups(&self, pattern: Pattern<'_>) -> impl Iterator<Item = Lookup> + use<> {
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
        in_default.into_iter().chain(in_named).map(move |source| Lookup { source, given: given.clone() })
    }
}

fn graph_lookup(only: Option<Term>) -> Lookup {
    Lookup { source: Source::GraphNames, given: [None, None, None, only] }
}

/// At most `size` matches, after the first `skipped`.
fn page(reader: &mut Reader, lookup: &Lookup, skipped: usize, size: usize) -> Result<Vec<Places>> {
    let mut matches = Vec::new();
    reader.read(lookup, skipped, &mut |places| {
        matches.push(places);
        if matches.len() < size { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(matches)
}

/// A lookup's pages, each larger than the last. It ends after an error.
fn pages(reader: Arc<Mutex<Reader>>, lookup: Lookup) -> impl Iterator<Item = Result<Vec<Places>>> {
    let mut next_size = Some(FIRST_PAGE);
    let mut skipped = 0;
    std::iter::from_fn(move || {
        let size = next_size.take()?;
        let matches = page(&mut lock(&reader), &lookup, skipped, size);
        if matches.as_ref().is_ok_and(|matches| matches.len() == size) {
            skipped += size;
            next_size = Some((size * PAGE_GROWTH).min(LARGEST_PAGE));
        }
        Some(matches)
    })
}

fn resource(term: Term) -> NamedOrBlankNode {
    term.try_into().expect("the term is the subject or the graph of a quad")
}

fn quad(places: Places) -> Quad {
    let [Some(subject), Some(Term::NamedNode(predicate)), Some(object), graph] = places else {
        unreachable!("the match is a quad")
    };
    Quad::new(resource(subject), predicate, object, graph.map_or(GraphName::DefaultGraph, |name| resource(name).into()))
}

impl Quads for Frozen {
    fn matching(&self, pattern: Pattern<'_>) -> QuadIter {
        let reader = self.reader.clone();
        let pages = self.lookups(pattern).flat_map(move |lookup| pages(reader.clone(), lookup));
        Box::new(pages.flat_map(|page| {
            let error = page.as_ref().err().cloned();
            page.into_iter().flatten().map(|places| Ok(quad(places))).chain(error.map(Err))
        }))
    }

    fn first(&self, pattern: Pattern<'_>) -> Result<Option<Quad>> {
        for lookup in self.lookups(pattern) {
            if let Some(places) = page(&mut lock(&self.reader), &lookup, 0, 1)?.pop() {
                return Ok(Some(quad(places)));
            }
        }
        Ok(None)
    }

    fn for_each(&self, pattern: Pattern<'_>, visit: &mut dyn FnMut(Quad) -> Result<()>) -> Result<()> {
        let mut reader = lock(&self.reader);
        self.lookups(pattern).try_for_each(|lookup| {
            let mut outcome = Ok(());
            reader.read(&lookup, 0, &mut |places| {
                outcome = visit(quad(places));
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            outcome
        })
    }

    fn graph_names(&self) -> Result<Vec<NamedOrBlankNode>> {
        let matches = page(&mut lock(&self.reader), &graph_lookup(None), 0, usize::MAX)?;
        Ok(matches.into_iter().filter_map(|[.., name]| name).map(resource).collect())
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool> {
        Ok(!page(&mut lock(&self.reader), &graph_lookup(Some(name.into())), 0, 1)?.is_empty())
    }

    fn has_named_graphs(&self) -> Result<bool> {
        Ok(self.has_named_graphs)
    }

    fn store(&self) -> &Store {
        &self.store
    }
}

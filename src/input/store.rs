//! Data on its way into an Oxigraph store.

use oxigraph::model::{BlankNode, GraphName, NamedOrBlankNode, Quad, QuadRef};
use oxigraph::store::{StorageError, Store, Transaction};

use super::{Input, Loader};
use crate::base::rdf::blank_nodes_in;
use crate::base::{Budget, Error, Prefixes, Reservation, Result, Ticker, Warning};
use crate::graph::Sink;

/// About what a store in memory takes for a quad and its share of the terms.
const STORED_QUAD_BYTES: usize = 400;

impl Loader {
    /// Adds the inputs to a store: all of them, or nothing if one is refused. Their blank nodes are new to the store.
    ///
    /// An edge list's nodes become `urn:grampath:node:NAME`, and its labels `urn:grampath:label:NAME` or
    /// `urn:grampath:label:NAME:INDEX`. A query on the store sees them as it would see the edge list.
    ///
    /// ```
    /// use grampath::oxigraph::store::Store;
    /// use grampath::{Input, Loader};
    ///
    /// let store = Store::new()?;
    /// let warnings = Loader::new().load_store(&store, [Input::text("calls.g", "0 1 call\n1 2 return\n")])?;
    /// assert_eq!((store.len()?, warnings.len()), (2, 0));
    /// # Ok::<_, Box<dyn std::error::Error>>(())
    /// ```
    pub fn load_store<'a>(&self, store: &Store, inputs: impl IntoIterator<Item = Input<'a>>) -> Result<Vec<Warning>> {
        Ok(self.insert(inputs, store, Some(FreshBlankNodes::new()), &self.budget())?.1)
    }

    /// Like [`Self::load_store`], for a store that nobody else writes to.
    /// If it is empty, blank nodes get the same names on every run.
    pub(crate) fn read_store<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        store: &Store,
        budget: &Budget,
    ) -> Result<(Prefixes, Vec<Warning>)> {
        let empty = store.is_empty().map_err(unwritable)? && store.named_graphs().next().is_none();
        self.insert(inputs, store, (!empty).then(FreshBlankNodes::new), budget)
    }

    fn insert<'a>(
        &self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        store: &Store,
        fresh: Option<FreshBlankNodes>,
        budget: &Budget,
    ) -> Result<(Prefixes, Vec<Warning>)> {
        let mut sink = StoreSink::new(store, fresh, budget)?;
        let warnings = self.read_beside(Some(store), inputs, &mut sink, budget)?;
        Ok((sink.commit()?, warnings))
    }
}

fn unwritable(error: StorageError) -> Error {
    Error::other(format!("the store cannot be written: {error}"))
}

pub(crate) struct StoreSink<'a> {
    transaction: Transaction<'a>,
    fresh: Option<FreshBlankNodes>,
    prefixes: Prefixes,
    bytes: usize,
    memory: Reservation,
    ticker: Ticker,
}

impl<'a> StoreSink<'a> {
    pub fn new(store: &'a Store, fresh: Option<FreshBlankNodes>, budget: &Budget) -> Result<Self> {
        Ok(Self {
            transaction: store.start_transaction().map_err(unwritable)?,
            fresh,
            prefixes: Prefixes::default(),
            bytes: 0,
            memory: budget.reserve(0)?,
            ticker: budget.ticker(),
        })
    }

    /// Gives the prefixes, which a store does not keep.
    pub fn commit(self) -> Result<Prefixes> {
        self.transaction.commit().map_err(unwritable)?;
        Ok(self.prefixes)
    }
}

impl Sink for StoreSink<'_> {
    fn quad(&mut self, quad: QuadRef<'_>) -> Result<()> {
        self.bytes += STORED_QUAD_BYTES;
        self.memory.cover(self.bytes)?;
        match &self.fresh {
            Some(fresh) => self.transaction.insert(&fresh.rename(quad)),
            None => self.transaction.insert(quad),
        }
        self.ticker.tick(64)
    }

    fn prefix(&mut self, name: &str, iri: &str) {
        self.prefixes.insert(name, iri);
    }
}

/// Gives the blank nodes of one [`Loader::read`] names that no other load has.
pub(crate) struct FreshBlankNodes(BlankNode);

impl FreshBlankNodes {
    pub fn new() -> Self {
        Self(BlankNode::default())
    }

    pub fn rename(&self, quad: QuadRef<'_>) -> Quad {
        let mut quad = quad.into_owned();
        let rename = |node: &mut BlankNode| {
            *node = BlankNode::new_unchecked(format!("{:.20}{}", self.0.as_str(), node.as_str()));
        };
        if let NamedOrBlankNode::BlankNode(node) = &mut quad.subject {
            rename(node);
        }
        blank_nodes_in(&mut quad.object).into_iter().for_each(rename);
        if let GraphName::BlankNode(node) = &mut quad.graph_name {
            rename(node);
        }
        quad
    }
}

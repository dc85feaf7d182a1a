//! An update that is being worked out, and has not touched the store yet.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use oxigraph::model::{GraphName, GraphNameRef, NamedNode, NamedOrBlankNode, NamedOrBlankNodeRef, Quad, Term};
use oxigraph::store::{Store, Transaction};
use spareval::ExpressionTerm;

use super::overlay::Overlay;
use super::{Pattern, QuadIter, Quads, graph_name};
use crate::base::{Budget, Reservation, Result, Ticker};

/// About what a quad takes here, and again in the transaction.
const QUAD_BYTES: usize = 600;

/// Quads and named graphs, each with whether it is there.
#[derive(Default)]
pub(crate) struct Change {
    /// A later entry overrules an earlier one.
    pub(super) quads: Vec<(Quad, bool)>,
    pub(super) graphs: HashMap<NamedOrBlankNode, bool>,
}

impl Change {
    pub fn is_empty(&self) -> bool {
        self.quads.is_empty() && self.graphs.is_empty()
    }

    /// The predicates of its quads, with their graphs.
    pub fn predicates(&self) -> HashSet<(&GraphName, &NamedNode)> {
        self.quads.iter().map(|(quad, _)| (&quad.graph_name, &quad.predicate)).collect()
    }

    pub fn write(&self, transaction: &mut Transaction<'_>, budget: &Budget) -> Result<()> {
        let mut ticker = budget.ticker();
        for (quad, is_there) in &self.quads {
            ticker.tick(64)?;
            if *is_there { transaction.insert(quad) } else { transaction.remove(quad) }
        }
        for (name, &is_there) in &self.graphs {
            if is_there { transaction.insert_named_graph(name) } else { transaction.remove_named_graph(name)? }
        }
        budget.check()
    }

    /// The change that takes this one back. It leaves out whatever is the same in `before`.
    pub(super) fn undoing(&self, before: &dyn Quads, budget: &Budget) -> Result<Self> {
        let mut undoing = Self::default();
        let mut ticker = budget.ticker();
        let mut seen = HashSet::default();
        for (quad, is_there) in self.quads.iter().rev().filter(|(quad, _)| seen.insert(quad)) {
            ticker.tick(64)?;
            if before.first(Pattern::exactly(quad.as_ref()))?.is_some() != *is_there {
                undoing.quads.push((quad.clone(), !is_there));
            }
        }
        for (name, is_there) in &self.graphs {
            if before.has_graph(name.as_ref())? != *is_there {
                undoing.graphs.insert(name.clone(), !is_there);
            }
        }
        Ok(undoing)
    }
}

pub(crate) struct Draft {
    before: Arc<dyn Quads>,
    change: Change,
    /// Has the first `overlaid` quads of the change. Most updates never read what they have written.
    overlay: Overlay,
    overlaid: usize,
    memory: Reservation,
    ticker: Ticker,
}

impl Draft {
    pub fn new(before: Arc<dyn Quads>, budget: &Budget) -> Result<Self> {
        let change = Change::default();
        Ok(Self {
            before,
            change,
            overlay: Overlay::new()?,
            overlaid: 0,
            memory: budget.reserve(0)?,
            ticker: budget.ticker(),
        })
    }

    pub fn change(&self) -> &Change {
        &self.change
    }

    /// The data as it would be now. It is valid until the draft is next changed.
    pub fn quads(&mut self) -> Result<Arc<dyn Quads>> {
        if self.change.is_empty() {
            return Ok(self.before.clone());
        }
        for (quad, is_there) in &self.change.quads[self.overlaid..] {
            self.ticker.tick(64)?;
            self.overlay.set_quad(quad, *is_there)?;
        }
        self.overlaid = self.change.quads.len();
        Ok(Arc::new(Drafted { before: self.before.clone(), overlay: self.overlay.clone() }))
    }

    pub fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool> {
        self.overlay.graph(name).map_or_else(|| self.before.has_graph(name), Ok)
    }

    pub fn insert(&mut self, quad: Quad) -> Result<()> {
        if let Some(name) = graph_name(quad.graph_name.clone()) {
            self.create_graph(name);
        }
        self.set_quad(quad, true)
    }

    pub fn remove(&mut self, quad: Quad) -> Result<()> {
        self.set_quad(quad, false)
    }

    pub fn create_graph(&mut self, name: NamedOrBlankNode) {
        self.set_graph(name, true);
    }

    pub fn clear_graph(&mut self, graph: GraphNameRef<'_>) -> Result<()> {
        self.quads()?.for_each(Pattern::default().in_graph(Some(graph)), &mut |quad| self.remove(quad))
    }

    pub fn drop_graph(&mut self, name: NamedOrBlankNode) -> Result<()> {
        self.clear_graph(name.as_ref().into())?;
        self.set_graph(name, false);
        Ok(())
    }

    fn set_quad(&mut self, mut quad: Quad, is_there: bool) -> Result<()> {
        // Quads are compared with the store's, which keeps numbers and dates by value.
        quad.object = Term::from(ExpressionTerm::from(quad.object));
        self.change.quads.push((quad, is_there));
        self.memory.cover(self.change.quads.len() * QUAD_BYTES)?;
        self.ticker.tick(64)
    }

    fn set_graph(&mut self, name: NamedOrBlankNode, is_there: bool) {
        if self.change.graphs.get(&name) != Some(&is_there) {
            self.overlay.set_graph(&name, is_there);
            self.change.graphs.insert(name, is_there);
        }
    }
}

struct Drafted {
    before: Arc<dyn Quads>,
    overlay: Overlay,
}

impl Quads for Drafted {
    fn matching(&self, pattern: Pattern<'_>) -> QuadIter {
        self.overlay.correct(pattern, self.before.matching(pattern))
    }

    fn graph_names(&self) -> Result<Vec<NamedOrBlankNode>> {
        Ok(self.overlay.correct_graph_names(self.before.graph_names()?))
    }

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> Result<bool> {
        self.overlay.graph(name).map_or_else(|| self.before.has_graph(name), Ok)
    }

    fn store(&self) -> &Store {
        self.before.store()
    }
}

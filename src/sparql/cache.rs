//! The graphs and matchers of data that does not change meanwhile.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, TryLockError};
use std::thread;
use std::time::Duration;

use oxigraph::model::GraphName;

use super::matcher::Matcher;
use super::store::Quads;
use crate::base::{Budget, Prefixes, Result, Setting, lock};
use crate::graph::{Graph, Needs};
use crate::syntax::PathQuery;

/// Of graphs, and of matchers.
const MOST_KEPT: usize = 64;

/// How long a query that waits for another to read its graph may overlook its own limits.
const PATIENCE: Duration = Duration::from_millis(2);

/// The graphs whose union a rule sees. `None` is all.
pub(super) type Scope = Option<Vec<GraphName>>;

/// Empty until the graph has been read.
type Slot = Mutex<Option<Arc<Graph>>>;

/// Both lists have what was used longest ago first.
pub(super) struct Cache {
    /// Graphs hold only what this query needs, or else everything.
    query: Option<PathQuery>,
    pub prefixes: Prefixes,
    graphs: Mutex<VecDeque<(Scope, Arc<Slot>)>>,
    /// A running query takes its matchers out, so that no other ever waits for it.
    idle: Mutex<VecDeque<Matcher>>,
}

impl Cache {
    pub fn new(query: Option<PathQuery>, prefixes: Prefixes) -> Self {
        Self { query, prefixes, graphs: Mutex::default(), idle: Mutex::default() }
    }

    pub fn graph<'a>(&self, quads: &dyn Quads<'a>, mut scope: Scope, budget: &Budget) -> Result<Arc<Graph>> {
        if let Some(graphs) = &mut scope {
            graphs.sort_by_cached_key(GraphName::to_string);
            graphs.dedup();
        }
        if scope.is_none() && quads.graph_names().next().is_none() {
            scope = Some(vec![GraphName::DefaultGraph]);
        }
        let slot = self.slot(&scope);
        let mut slot = loop {
            match slot.try_lock() {
                Ok(slot) => break slot,
                Err(TryLockError::Poisoned(slot)) => break slot.into_inner(),
                Err(TryLockError::WouldBlock) => thread::sleep(PATIENCE),
            }
            budget.check()?;
        };
        if let Some(graph) = &*slot {
            return Ok(graph.clone());
        }
        let needs = Needs {
            selection: self.query.as_ref().map(PathQuery::selection),
            graphs: scope,
            captions: self.query.is_none(),
            ends: Vec::new(),
        };
        let graph = self.with_room(|| quads.read_graph(&needs, &self.prefixes, budget))?;
        Ok(slot.insert(Arc::new(graph)).clone())
    }

    fn slot(&self, scope: &Scope) -> Arc<Slot> {
        let mut graphs = lock(&self.graphs);
        let known = graphs.iter().rposition(|(known, _)| known == scope).and_then(|position| graphs.remove(position));
        let (scope, slot) = known.unwrap_or_else(|| (scope.clone(), Arc::default()));
        if graphs.len() == MOST_KEPT {
            let oldest = graphs.iter().position(|(scope, _)| is_named(scope)).unwrap_or(0);
            graphs.remove(oldest);
        }
        graphs.push_back((scope, slot.clone()));
        slot
    }

    /// A matcher like `new` that already knows something, if there is one.
    pub fn take(&self, new: Matcher) -> Matcher {
        let mut idle = lock(&self.idle);
        idle.iter().rposition(|kept| kept.serves(&new)).and_then(|position| idle.remove(position)).unwrap_or(new)
    }

    /// Keeps the matcher, and drops old ones until running queries have half of the memory limit.
    pub fn put_back(&self, matcher: Matcher, budget: &Budget) {
        if self.query.is_some() {
            return;
        }
        lock(&self.idle).push_back(matcher);
        loop {
            let mut idle = lock(&self.idle);
            let is_full = idle.len() > MOST_KEPT || budget.memory_used() > budget.memory_limit() / 2;
            let Some(oldest) = idle.pop_front_if(|_| is_full) else { return };
            drop(idle);
            drop(oldest);
        }
    }

    /// Drops all that no query is using, and tells whether there was any.
    pub fn forget(&self) -> bool {
        let mut forgot = !std::mem::take(&mut *lock(&self.idle)).is_empty();
        lock(&self.graphs).retain(|(scope, slot)| {
            let unused = is_named(scope)
                && slot.try_lock().is_ok_and(|slot| slot.as_ref().is_some_and(|graph| Arc::strong_count(graph) == 1));
            forgot |= unused;
            !unused
        });
        forgot
    }

    /// Tries again without what is kept, if `work` runs out of memory.
    pub fn with_room<T>(&self, mut work: impl FnMut() -> Result<T>) -> Result<T> {
        work().or_else(|error| if error.exceeds(Setting::MemoryLimit) && self.forget() { work() } else { Err(error) })
    }
}

/// The others, the union and the default graph, cost most to read again and are always kept.
fn is_named(scope: &Scope) -> bool {
    scope.as_ref().is_some_and(|graphs| graphs != &[GraphName::DefaultGraph])
}

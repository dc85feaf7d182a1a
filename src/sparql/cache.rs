//! The graphs and matchers of one state of the data, and those of earlier states that still hold.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, TryLockError};
use std::thread;
use std::time::Duration;

use foldhash::HashSet;
use oxigraph::model::{GraphName, NamedNode};

use super::matcher::Matcher;
use crate::base::{Budget, Prefixes, Result, Setting, lock};
use crate::graph::{Graph, Needs};
use crate::store::{Change, Effort, Quads, read_graph, scanned_predicates};
use crate::syntax::PathQuery;

/// Of graphs, and of matchers.
const MOST_KEPT: usize = 64;

/// Of the graphs that earlier states have left for one scope.
const MOST_EARLIER: usize = 2;

/// How long a query that waits for another to read its graph may overlook its own limits.
const PATIENCE: Duration = Duration::from_millis(2);

/// The graphs whose union a rule sees. `None` is all.
pub(super) type Scope = Option<Vec<GraphName>>;

/// The graph of one scope.
pub(super) struct Slot {
    pub scope: Scope,
    /// The lookups that all queries have made to spare themselves reading the graph.
    pub effort: Effort,
    /// Empty until it has been read.
    graph: Mutex<Option<Arc<Graph>>>,
}

/// A graph that was read before some updates. It still serves the rules that those cannot affect.
#[derive(Clone)]
struct Earlier {
    scope: Scope,
    graph: Arc<Graph>,
    /// The predicates that have gained or lost a triple since.
    changed: HashSet<NamedNode>,
}

/// Each list has what was used longest ago first.
pub(super) struct Cache {
    /// Graphs hold only what this query needs, or else everything.
    query: Option<PathQuery>,
    /// The data's.
    pub prefixes: Prefixes,
    /// Whether even a rule with a bound end has its graph read, for the sake of the many queries to come.
    pub is_eager: bool,
    slots: Mutex<VecDeque<Arc<Slot>>>,
    earlier: Mutex<Vec<Earlier>>,
    /// A running query takes its matchers out, so that no other ever waits for it. All states share the list.
    idle: Arc<Mutex<VecDeque<Matcher>>>,
}

impl Cache {
    pub fn new(query: Option<PathQuery>, prefixes: Prefixes) -> Self {
        Self {
            query,
            prefixes,
            is_eager: false,
            slots: Mutex::default(),
            earlier: Mutex::default(),
            idle: Arc::default(),
        }
    }

    /// The cache for the state after a change.
    pub fn after(&self, change: &Change) -> Self {
        let mut earlier = lock(&self.earlier).clone();
        for slot in lock(&self.slots).iter() {
            let as_earlier = |graph| Earlier { scope: slot.scope.clone(), graph, changed: HashSet::default() };
            earlier.extend(slot.graph_if_read().map(as_earlier));
        }
        let predicates = change.predicates();
        for Earlier { scope, changed, .. } in &mut earlier {
            let in_scope = predicates.iter().filter(|(graph, _)| scope.as_ref().is_none_or(|all| all.contains(graph)));
            changed.extend(in_scope.map(|&(_, predicate)| predicate.clone()));
        }
        let earlier = newest_of_each_scope(earlier);

        let still_holds = |matcher: &Matcher| {
            earlier.iter().any(|kept| Arc::ptr_eq(&kept.graph, &matcher.graph) && kept.serves(matcher.query()))
        };
        lock(&self.idle).retain(still_holds);
        Self {
            earlier: earlier.into(),
            idle: self.idle.clone(),
            ..Self::new(self.query.clone(), self.prefixes.clone())
        }
    }

    pub fn slot(&self, quads: &dyn Quads, mut scope: Scope) -> Result<Arc<Slot>> {
        if let Some(graphs) = &mut scope {
            graphs.sort_by_cached_key(GraphName::to_string);
            graphs.dedup();
        }
        if scope.is_none() && !quads.has_named_graphs()? {
            scope = Some(vec![GraphName::DefaultGraph]);
        }
        let mut slots = lock(&self.slots);
        let known = slots.iter().rposition(|slot| slot.scope == scope).and_then(|position| slots.remove(position));
        let slot = known.unwrap_or_else(|| {
            let effort = Effort::new(scanned_predicates(&self.needs(&scope), &self.prefixes), scope.clone());
            Arc::new(Slot { scope, effort, graph: Mutex::default() })
        });
        if slots.len() == MOST_KEPT {
            let oldest = slots.iter().position(|slot| is_named(&slot.scope)).unwrap_or(0);
            slots.remove(oldest);
        }
        slots.push_back(slot.clone());
        Ok(slot)
    }

    /// A graph for the rule that takes no reading. The oldest comes first, since it has the rule's rows.
    pub fn known_graph(&self, slot: &Slot, rule: &PathQuery) -> Option<Arc<Graph>> {
        let earlier = lock(&self.earlier);
        let kept = earlier.iter().find(|kept| kept.scope == slot.scope && kept.serves(rule));
        kept.map(|kept| kept.graph.clone()).or_else(|| slot.graph_if_read())
    }

    /// Reads the graph, or waits for the query that does.
    pub fn graph(&self, slot: &Slot, quads: &dyn Quads, budget: &Budget) -> Result<Arc<Graph>> {
        let mut graph = loop {
            match slot.graph.try_lock() {
                Ok(graph) => break graph,
                Err(TryLockError::Poisoned(graph)) => break graph.into_inner(),
                Err(TryLockError::WouldBlock) => thread::sleep(PATIENCE),
            }
            budget.check()?;
        };
        if let Some(graph) = &*graph {
            return Ok(graph.clone());
        }
        let read = self.with_room(|| read_graph(quads, &self.needs(&slot.scope), &self.prefixes, budget))?;
        Ok(graph.insert(Arc::new(read)).clone())
    }

    fn needs(&self, scope: &Scope) -> Needs {
        Needs {
            selection: self.query.as_ref().map(PathQuery::selection),
            graphs: scope.clone(),
            captions: self.query.is_none(),
            ..Needs::default()
        }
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
        let matchers = std::mem::take(&mut *lock(&self.idle));
        let earlier = std::mem::take(&mut *lock(&self.earlier));
        let mut forgot = !matchers.is_empty() || !earlier.is_empty();
        drop(matchers);
        lock(&self.slots).retain(|slot| {
            // One reference is the slot's, and one is this.
            let unused =
                is_named(&slot.scope) && slot.graph_if_read().is_some_and(|graph| Arc::strong_count(&graph) == 2);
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

impl Slot {
    /// Does not wait for a query that is reading it.
    fn graph_if_read(&self) -> Option<Arc<Graph>> {
        self.graph.try_lock().ok()?.clone()
    }
}

impl Earlier {
    fn serves(&self, rule: &PathQuery) -> bool {
        !rule.is_affected_by(self.changed.iter().map(NamedNode::as_str), &self.graph)
    }
}

/// Leaves few for each scope, and not too many in all. The order stays.
fn newest_of_each_scope(all: Vec<Earlier>) -> Vec<Earlier> {
    let mut kept = Vec::<Earlier>::new();
    for earlier in all.into_iter().rev().take(MOST_KEPT) {
        if kept.iter().filter(|newer| newer.scope == earlier.scope).count() < MOST_EARLIER {
            kept.insert(0, earlier);
        }
    }
    kept
}

/// The others, the union and the default graph, cost most to read again and are always kept.
fn is_named(scope: &Scope) -> bool {
    scope.as_ref().is_some_and(|graphs| graphs != &[GraphName::DefaultGraph])
}

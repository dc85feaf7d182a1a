//! Generalised LL on a graph (Grigorev and Ragozina, 2017), with descriptors handled in order of length
//! (Knuth's generalisation of Dijkstra's algorithm, 1977).
//!
//! A *call* (routine, node) is a node of the graph-structured stack, and its callers are that stack's edges.
//! A *descriptor* (call, state, node) says that some path from the call's node to this node brings the routine to
//! this state. It is also a node of the binarised parse forest, and its [`Derivation`]s are the packed nodes.
//! A descriptor in the routine's exit is a *result*.
//!
//! Think of a clock that ticks once for each edge. A descriptor is due at the time its call was made plus its length.
//! Whatever it derives is due no earlier, so its length is the least when it is handled.
//! A source can be added at any time: its call is made then, and it shares all that is known.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use foldhash::HashMap;
use index_vec::IndexVec;
use smallvec::SmallVec;

use super::funnel::Funnel;
use super::machine::{Machine, Move, Role, Routine, StateId};
use crate::base::{Budget, Error, Reservation, Result, Setting, Ticker, message, with_stack};
use crate::graph::Step;
use crate::program::RuleId;
use crate::relation::Node;

index_vec::define_index_type! {
    pub(crate) struct CallId = u32;
}

index_vec::define_index_type! {
    pub(crate) struct DescriptorId = u32;
}

/// Lengths stop at `u64::MAX`, and a time is a sum of fewer than 2³² of them.
type Time = u128;

/// The work before the first [`Funnel`] is built: a smaller parse is over before one would pay.
const WORK_BEFORE_FUNNEL: usize = 256;

/// The most that a parser keeps for later sources, unless the memory limit calls for less.
const MOST_BYTES_KEPT: usize = 1 << 30;

struct Call {
    made: Time,
    node: Node,
    /// Each descriptor that waits for the results, and the move that it takes with one.
    callers: SmallVec<[(DescriptorId, StateId); 2]>,
    /// By rising length.
    results: SmallVec<[DescriptorId; 4]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Descriptor {
    call: CallId,
    state: StateId,
    pub node: Node,
    handled: bool,
    /// Of the shortest path. `u64::MAX` stands for that or more.
    pub length: u64,
    pub shortest: Derivation,
}

/// One way to a descriptor. Its first field is the descriptor before, of the same call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Derivation {
    /// The call itself: the empty path.
    Entry,
    /// A move that adds nothing to the path.
    Stay(DescriptorId),
    /// The edge move at this position in the earlier state: see [`Parser::step`].
    Edge(DescriptorId, u32),
    /// This result of another call, or the other half of an `&&`.
    Return(DescriptorId, DescriptorId),
}

#[derive(Clone, Copy)]
enum Job {
    Handle(DescriptorId),
    /// Edges are followed only when their tick has come, since a search often ends before a hub's turn.
    FollowEdges(DescriptorId),
}

/// How much a parser has done.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    /// Ticks of the clock at which anything was due.
    pub rounds: u64,
    /// Jobs done and derivations tried.
    pub work: usize,
    calls: u64,
    descriptors: u64,
}

impl Effort {
    pub fn details(self) -> serde_json::Map<String, serde_json::Value> {
        let figures = [("stack_nodes", self.calls), ("descriptors", self.descriptors)];
        figures.into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect()
    }
}

/// A parse that can be paused, and given more sources. After an error it must be [cleared](Self::clear).
pub(crate) struct Parser {
    machine: Arc<Machine>,
    chart: Chart,
    /// Sorted. Paths that end elsewhere may be missed.
    targets: Option<Arc<[Node]>>,
    max_length: Option<u64>,
    funnel: Option<Funnel>,
    /// Parses what stands after `\`, always to the end.
    removals: Option<Box<Parser>>,
    work_at_next_funnel: usize,
    effort: Effort,
    budget: Budget,
    ticker: Ticker,
    memory: Reservation,
}

#[derive(Default)]
struct Chart {
    calls: IndexVec<CallId, Call>,
    call_ids: HashMap<(Routine, Node), CallId>,
    descriptors: IndexVec<DescriptorId, Descriptor>,
    descriptor_ids: HashMap<(CallId, StateId, Node), DescriptorId>,
    /// Every derivation, where the forest is wanted.
    derivations: Option<Vec<(DescriptorId, Derivation)>>,
    clock: Time,
    due: Vec<Job>,
    later: BTreeMap<Time, Vec<Job>>,
    /// The jobs in `later`, and the callers and results of all calls.
    listed: usize,
}

impl Parser {
    pub fn new(machine: Arc<Machine>, targets: Option<Arc<[Node]>>, budget: &Budget) -> Result<Self> {
        Ok(Self {
            work_at_next_funnel: WORK_BEFORE_FUNNEL.max(machine.states.len()),
            machine,
            chart: Chart::default(),
            targets,
            max_length: None,
            funnel: None,
            removals: None,
            effort: Effort::default(),
            budget: budget.clone(),
            ticker: budget.ticker(),
            memory: budget.reserve(0)?,
        })
    }

    /// Keeps every derivation, not only the shortest, for [`Self::packed`].
    pub fn with_forest(mut self) -> Self {
        self.chart.derivations = Some(Vec::new());
        self
    }

    /// Leaves out longer paths.
    pub fn with_max_length(self, max_length: Option<u64>) -> Self {
        Self { max_length, ..self }
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        (self.budget, self.ticker) = (budget.clone(), budget.ticker());
        self.removals = None;
    }

    /// Forgets every source and all that was derived.
    pub fn clear(&mut self) -> Result<()> {
        self.chart = Chart::default();
        self.removals = None;
        self.memory.resize(0)
    }

    /// Clears a parser that has grown too large to be worth keeping for the next source.
    pub fn clear_if_large(&mut self) -> Result<()> {
        let bytes = self.memory.bytes();
        // The first test spares small queries from asking the system for its memory.
        if bytes > 1 << 18 && bytes > MOST_BYTES_KEPT.min(self.budget.memory_limit() / 4) {
            self.clear()?;
        }
        Ok(())
    }

    /// Calls the start rule at this node.
    pub fn add_source(&mut self, source: Node) -> CallId {
        self.call(self.machine.start, source)
    }

    /// Does the next job, unless there is none left that a result of `call` could need.
    pub fn advance(&mut self, call: CallId) -> Result<bool> {
        let chart = &mut self.chart;
        let horizon = self.max_length.map_or(Time::MAX, |max| chart.calls[call].made + Time::from(max));
        if chart.due.is_empty() {
            let Some(next) = chart.later.first_entry().filter(|next| *next.key() <= horizon) else { return Ok(false) };
            (chart.clock, chart.due) = next.remove_entry();
            chart.listed -= chart.due.len();
            self.effort.rounds += 1;
        }
        Ok(chart.clock <= horizon && self.do_due_job()?)
    }

    /// Does all that is due now, so that results of equal length are either all known or all unknown.
    pub fn finish_tick(&mut self) -> Result<()> {
        while self.do_due_job()? {}
        Ok(())
    }

    fn do_due_job(&mut self) -> Result<bool> {
        let Some(job) = self.chart.due.pop() else { return Ok(false) };
        let (work_before, machine) = (self.effort.work, Arc::clone(&self.machine));
        match job {
            Job::Handle(id) => self.handle(&machine, id)?,
            Job::FollowEdges(id) => self.follow_edges(&machine, id),
        }
        self.effort.work += 1;
        self.ticker.tick(8 * (self.effort.work - work_before))?;
        if work_before >> 10 != self.effort.work >> 10 {
            self.account_for_memory()?;
        }
        if self.effort.work >= self.work_at_next_funnel {
            self.narrow_funnel()?;
        }
        Ok(true)
    }

    fn handle(&mut self, machine: &Machine, id: DescriptorId) -> Result<()> {
        let here = self.descriptor(id);
        if here.handled || self.is_pointless(here.call, here.state, here.node) {
            return Ok(());
        }
        self.chart.descriptors[id].handled = true;
        let state = machine.state(here.state);
        if state.is_exit {
            self.chart.calls[here.call].results.push(id);
            self.chart.listed += 1;
            for at in 0..self.chart.calls[here.call].callers.len() {
                let (caller, next) = self.chart.calls[here.call].callers[at];
                self.resume(caller, next, id);
            }
        }
        if !state.edges.is_empty() && (state.context.within_test || self.max_length != Some(here.length)) {
            self.chart.schedule(self.chart.clock + Time::from(!state.context.within_test), Job::FollowEdges(id));
        }
        for &(ref action, next) in &state.moves {
            match *action {
                Move::At(ref nodes) if !nodes.contains(here.node) => {}
                Move::Unless(removed) if self.joins(removed, self.origin(id), here.node)? => {}
                Move::Skip | Move::At(_) | Move::Unless(_) => {
                    self.derive(here.call, next, here.node, here.length, Derivation::Stay(id));
                }
                Move::Meet { partner, is_first } => {
                    let Some(other) = self.handled(here.call, partner, here.node) else { continue };
                    let length = here.length.saturating_add(self.descriptor(other).length);
                    let both = if is_first { Derivation::Return(id, other) } else { Derivation::Return(other, id) };
                    self.derive(here.call, next, here.node, length, both);
                }
                Move::Call(routine) | Move::Test(routine) => {
                    let callee = self.call(routine, here.node);
                    self.chart.calls[callee].callers.push((id, next));
                    self.chart.listed += 1;
                    for at in 0..self.chart.calls[callee].results.len() {
                        self.resume(id, next, self.chart.calls[callee].results[at]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a routine whose edges have no length leads from one node to the other.
    fn joins(&mut self, routine: Routine, from: Node, to: Node) -> Result<bool> {
        let parser = match &mut self.removals {
            Some(parser) => parser,
            none => none.insert(Box::new(Self::new(self.machine.clone(), None, &self.budget)?)),
        };
        let call = parser.call(routine, from);
        with_stack(|| parser.finish_tick())?;
        Ok(parser.handled(call, routine.exit(), to).is_some())
    }

    /// This descriptor, once its length is final.
    fn handled(&self, call: CallId, state: StateId, node: Node) -> Option<DescriptorId> {
        let id = *self.chart.descriptor_ids.get(&(call, state, node))?;
        self.descriptor(id).handled.then_some(id)
    }

    fn follow_edges(&mut self, machine: &Machine, id: DescriptorId) {
        let here = self.descriptor(id);
        let state = machine.state(here.state);
        let length = here.length.saturating_add(u64::from(!state.context.within_test));
        for (at, nodes) in state.edges_from(&machine.graph, here.node) {
            for &node in nodes {
                self.derive(here.call, state.edges[at as usize].1, node, length, Derivation::Edge(id, at));
            }
        }
    }

    fn call(&mut self, routine: Routine, node: Node) -> CallId {
        let fresh = self.chart.calls.next_idx();
        let id = *self.chart.call_ids.entry((routine, node)).or_insert(fresh);
        if id == fresh {
            let (callers, results) = Default::default();
            self.chart.calls.push(Call { made: self.chart.clock, node, callers, results });
            self.effort.calls += 1;
            self.derive(id, routine.entry, node, 0, Derivation::Entry);
        }
        id
    }

    /// Moves a caller on to the state `next` with a result of its call.
    fn resume(&mut self, caller: DescriptorId, next: StateId, result: DescriptorId) {
        let (before, found) = (self.descriptor(caller), self.descriptor(result));
        if self.machine.state(found.state).context.role == Role::Test {
            self.derive(before.call, next, before.node, before.length, Derivation::Stay(caller));
        } else {
            let length = before.length.saturating_add(found.length);
            self.derive(before.call, next, found.node, length, Derivation::Return(caller, result));
        }
    }

    fn derive(&mut self, call: CallId, state: StateId, node: Node, length: u64, derivation: Derivation) {
        self.effort.work += 1;
        if self.max_length.is_some_and(|max| length > max) || self.is_pointless(call, state, node) {
            return;
        }
        let chart = &mut self.chart;
        let descriptor = Descriptor { call, state, node, handled: false, length, shortest: derivation };
        let (id, is_shortest) = match chart.descriptor_ids.entry((call, state, node)) {
            Entry::Vacant(entry) => {
                self.effort.descriptors += 1;
                (*entry.insert(chart.descriptors.push(descriptor)), true)
            }
            Entry::Occupied(entry) => {
                let known = &mut chart.descriptors[*entry.get()];
                let is_shorter = length < known.length;
                if is_shorter {
                    *known = descriptor;
                }
                (*entry.get(), is_shorter)
            }
        };
        if is_shortest {
            chart.schedule(chart.calls[call].made + Time::from(length), Job::Handle(id));
        }
        if let Some(derivations) = &mut chart.derivations {
            derivations.push((id, derivation));
        }
    }

    /// Whether such a descriptor can reach no target, or belongs to a test that already holds.
    fn is_pointless(&self, call: CallId, state: StateId, node: Node) -> bool {
        (self.machine.state(state).context.role == Role::Test && !self.results(call).is_empty())
            || self.funnel.as_ref().is_some_and(|funnel| !funnel.allows(state, node))
    }

    /// A funnel may cost about as much as the parse so far. So it never dominates, and it is built again,
    /// larger, for as long as the parse goes on growing.
    #[cold]
    fn narrow_funnel(&mut self) -> Result<()> {
        self.work_at_next_funnel = usize::MAX;
        if let Some(targets) = &self.targets {
            let funnel = Funnel::new(&self.machine, targets, 2 * self.effort.work, &mut self.ticker)?;
            if !funnel.is_tight() {
                self.work_at_next_funnel = self.effort.work.saturating_mul(4);
            }
            self.funnel = Some(funnel);
        }
        Ok(())
    }

    fn account_for_memory(&mut self) -> Result<()> {
        if self.chart.descriptors.len().max(self.chart.calls.len()) > DescriptorId::MAX_INDEX / 2 {
            return Err(Error::limit("the parse has outgrown 2³¹ descriptors").with_help(message![
                "narrow the query with ",
                Setting::From,
                " or ",
                Setting::To
            ]));
        }
        self.memory.resize(self.chart.bytes() + self.funnel.as_ref().map_or(0, Funnel::bytes))
    }
}

/// Reading the parse.
impl Parser {
    pub fn is_backward(&self) -> bool {
        self.machine.is_backward()
    }

    pub fn max_length(&self) -> Option<u64> {
        self.max_length
    }

    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// For the sources that were added before the first job, all paths shorter than this have been parsed.
    pub fn length_reached(&self) -> u64 {
        u64::try_from(self.chart.clock).unwrap_or(u64::MAX)
    }

    pub fn descriptor(&self, id: DescriptorId) -> Descriptor {
        self.chart.descriptors[id]
    }

    /// By rising length.
    pub fn results(&self, call: CallId) -> &[DescriptorId] {
        &self.chart.calls[call].results
    }

    /// The result of a source's call at this node, once its length is final.
    pub fn result_at(&self, source: CallId, node: Node) -> Option<DescriptorId> {
        self.handled(source, self.machine.start.exit(), node)
    }

    pub fn ends_at_target(&self, result: DescriptorId) -> bool {
        self.targets.as_ref().is_none_or(|targets| targets.binary_search(&self.descriptor(result).node).is_ok())
    }

    /// Where the descriptor's paths begin.
    pub fn origin(&self, id: DescriptorId) -> Node {
        self.chart.calls[self.descriptor(id).call].node
    }

    /// The user's rule in which the descriptor lies.
    pub fn rule(&self, id: DescriptorId) -> RuleId {
        self.machine.state(self.descriptor(id).state).context.rule
    }

    /// Whether the descriptor's paths match the whole of [its rule](Self::rule).
    pub fn is_whole_rule(&self, id: DescriptorId) -> bool {
        let state = self.machine.state(self.descriptor(id).state);
        state.is_exit && state.context.role == Role::Rule
    }

    /// The step of a [`Derivation::Edge`], in the direction of the parse.
    pub fn step(&self, before: DescriptorId, position: u32) -> Step {
        self.machine.state(self.descriptor(before).state).edges[position as usize].0
    }

    /// The derivations found so far by a parser [with a forest](Self::with_forest).
    pub fn packed(&self) -> Result<Packed> {
        let found = self.chart.derivations.as_deref().unwrap_or_default();
        let descriptors = self.chart.descriptors.len();
        let memory = self.budget.reserve(found.len() * size_of::<Derivation>() + descriptors * size_of::<usize>())?;
        let mut starts = vec![0; descriptors + 1];
        found.iter().for_each(|&(id, _)| starts[id.index()] += 1);
        let mut end = 0;
        for start in &mut starts {
            end += *start;
            *start = end;
        }
        let mut derivations = vec![Derivation::Entry; found.len()];
        for &(id, derivation) in found.iter().rev() {
            starts[id.index()] -= 1;
            derivations[starts[id.index()]] = derivation;
        }
        Ok(Packed { starts, derivations, _memory: memory })
    }
}

impl Chart {
    fn schedule(&mut self, time: Time, job: Job) {
        if time <= self.clock {
            self.due.push(job);
        } else {
            self.later.entry(time).or_default().push(job);
            self.listed += 1;
        }
    }

    fn bytes(&self) -> usize {
        fn of_list<T>(list: &Vec<T>) -> usize {
            list.capacity() * size_of::<T>()
        }
        fn of_map<K, V>(map: &HashMap<K, V>) -> usize {
            map.capacity() * (size_of::<(K, V)>() + 1) * 8 / 7
        }
        let lists = of_list(&self.calls.raw) + of_list(&self.descriptors.raw) + of_list(&self.due);
        let maps = of_map(&self.call_ids) + of_map(&self.descriptor_ids);
        lists + maps + self.derivations.as_ref().map_or(0, of_list) + self.listed * size_of::<Job>()
    }
}

/// The packed nodes of the forest, by descriptor.
pub(crate) struct Packed {
    starts: Vec<usize>,
    derivations: Vec<Derivation>,
    _memory: Reservation,
}

impl Packed {
    /// The number of descriptors.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, id: DescriptorId) -> &[Derivation] {
        &self.derivations[self.starts[id.index()]..self.starts[id.index() + 1]]
    }
}

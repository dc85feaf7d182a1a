//! One worker's part in the fixpoint.
//!
//! A fact `(state, node, block) ↦ mask` says that paths from those origins have reached `node` in `state`. The facts are
//! the least set that holds the sources in the root state and is closed under the machine's moves, which is the
//! tabulation of Reps, Horwitz and Sagiv, "Precise interprocedural dataflow analysis via graph reachability" (1995):
//!
//! ```text
//! facts   = distinct(sources ∪ advance(facts) ∪ (waiting(facts) ⋈ offers(facts)))
//! ```
//!
//! A fact lives on the worker that owns its node, which also has that node's edges. Calls, brackets and conjunctions
//! are all the one join, whatever the grammar's size.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use differential_dataflow::difference::{IsZero, Semigroup};
use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::operators::arrange::arrangement::arrange_core;
use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::trace::implementations::{KeyBatcher, KeySpine, ValBatcher, ValSpine};
use differential_dataflow::{AsCollection, ExchangeData, VecCollection};
use foldhash::HashMap;
use index_vec::IndexVec;
use timely::container::CapacityContainerBuilder;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::vec::ToStream;
use timely::worker::Worker;

use super::blocks::{BlockId, Collector, Mask};
use super::machine::{Move, ROOT, State, Stratum, Table};
use super::meter::Meter;
use super::{Job, Part};
use crate::base::Result;
use crate::relation::Node;

const REMOVED_BYTES: usize = size_of::<((Stratum, Node, BlockId), Mask)>() + 1;

type Round = u32;
type Facts<'scope, D> = VecCollection<'scope, Round, D, Mask>;

type Fact = (State, Node, BlockId);

/// Where a waiting path and an offer meet: an automaton, the node it was called on, and the brackets' index; or, for a
/// conjunction, the state after it, the paths' end and their block.
type Meeting = (State, Node, u32);

/// A waiting path brings the state to go on in, and its block.
type Waiting = (Meeting, (State, BlockId));

/// An offer brings the node to go on from.
type Offer = (Meeting, Node);

/// Runs this worker until all workers are done, or one of this process has failed.
pub(super) fn solve(worker: &mut Worker, job: &Arc<Job>) -> Result<Part> {
    let local = Rc::new(Local::new(worker, job)?);
    let answer = Rc::new(RefCell::new(Collector::default()));
    for &root in job.machine.strata.iter().chain([&ROOT]) {
        build(worker, &local, root, &answer);
        while job.step(worker)? {
            local.meter.settle(worker, answer.borrow().bytes + local.removed.borrow().capacity() * REMOVED_BYTES)?;
        }
        // A meter that ran out in the last step has held facts back.
        local.meter.settle(worker, 0)?;
    }
    let Collector { bytes, .. } = *answer.borrow();
    Ok(Part {
        _memory: job.budget.reserve(bytes)?,
        blocks: answer.take().finish(),
        rounds: local.rounds.get(),
        facts: local.facts.get(),
        exchanged: local.exchanged.get(),
    })
}

/// The dataflow of the paths that begin in the state `root`.
fn build(worker: &mut Worker, local: &Rc<Local>, root: State, answer: &Rc<RefCell<Collector>>) {
    worker.dataflow::<Round, _, _>(|scope| {
        let sources = local.sources(root).map(move |node| {
            let (fact, mask) = called(root, node);
            (fact, 0, mask)
        });
        let (feedback, derived) = Variable::new(scope, 1);
        let proposed = derived.concat(sources.to_stream(scope).as_collection());
        let facts = distinct(proposed, local);

        let advanced = derive(facts.clone(), local, Local::advance);
        let waiting = arrange(derive(facts.clone(), local, Local::wait), local);
        let offers = arrange(derive(facts.clone(), local, Local::offer), local);
        let joiner = local.clone();
        let joined = waiting
            .join_core(offers, move |_, &(state, block), &node| joiner.meter.admit().then_some((state, node, block)));
        feedback.set(advanced.concat(joined));

        let (router, answer) = (local.clone(), answer.clone());
        let to_owner =
            Exchange::new(move |&((block, _), _, _): &((BlockId, Node), Round, Mask)| router.route(block.index()));
        derive(facts, local, Local::answer).inner.sink(to_owner, "Answer", move |(input, _)| {
            let mut answer = answer.borrow_mut();
            input.for_each(|_, pairs| pairs.drain(..).for_each(|((block, to), _, mask)| answer.add(block, mask, to)));
        });
    });
}

/// Passes on only the origins that a fact did not have before.
fn distinct<'scope>(facts: Facts<'scope, Fact>, local: &Rc<Local>) -> Facts<'scope, Fact> {
    let (router, counter) = (local.clone(), local.clone());
    let to_owner =
        Exchange::new(move |&(((_, node, _), ()), _, _): &((Fact, ()), Round, Mask)| router.route(node.index()));
    let keyed = facts.map(|fact| (fact, ())).inner;
    let known = arrange_core::<_, _, _, KeySpine<Fact, Round, Mask>>(keyed, to_owner, "Facts", KeyBatcher::new);
    known.threshold_semigroup(move |_, &now: &Mask, before: Option<&Mask>| {
        counter.facts.update(|facts| facts + u64::from(before.is_none()));
        Some(before.map_or(now, |&before| now.without(before)))
    })
}

fn arrange<'scope, Brought: ExchangeData>(
    parties: Facts<'scope, (Meeting, Brought)>,
    local: &Rc<Local>,
) -> Arranged<'scope, TraceAgent<ValSpine<Meeting, Brought, Round, Mask>>> {
    let router = local.clone();
    let to_owner =
        Exchange::new(move |&(((_, node, _), _), _, _): &((Meeting, Brought), Round, Mask)| router.route(node.index()));
    arrange_core(parties.inner, to_owner, "Meetings", ValBatcher::new)
}

type Emit<'a, D> = &'a mut dyn FnMut(D, Mask);

/// Applies `rule` to each new fact and each move of its state.
fn derive<'scope, D: Clone + 'static>(
    facts: Facts<'scope, Fact>,
    local: &Rc<Local>,
    rule: fn(&Local, Move, Fact, Mask, Emit<'_, D>),
) -> Facts<'scope, D> {
    let local = local.clone();
    let derived = facts.inner.unary::<CapacityContainerBuilder<Vec<_>>, _, _, _>(Pipeline, "Derive", |_, _| {
        move |input, output| {
            input.for_each(|time, facts| {
                let mut session = output.session(&time);
                for (fact, round, mask) in facts.drain(..).take_while(|_| local.meter.is_running()) {
                    local.rounds.update(|rounds| rounds.max(u64::from(round) + 1));
                    let mut emit = |derived, mask| {
                        if local.meter.admit() {
                            session.give((derived, round, mask));
                        }
                    };
                    for &next in &local.job.machine.moves[fact.0] {
                        rule(&local, next, fact, mask, &mut emit);
                    }
                }
            });
        }
    });
    derived.as_collection()
}

/// The empty path from `node`, at the entry of an automaton.
fn called(entry: State, node: Node) -> (Fact, Mask) {
    let (block, mask) = Mask::of(node);
    ((entry, node, block), mask)
}

/// What one worker's operators share.
struct Local {
    job: Arc<Job>,
    worker: usize,
    /// For each of the machine's tables, the edges `(from, index, to)` from this worker's nodes, sorted.
    tables: IndexVec<Table, Vec<(Node, u32, Node)>>,
    meter: Meter,
    rounds: Cell<u64>,
    facts: Cell<u64>,
    exchanged: Cell<u64>,
    /// The origins from which each stratum reaches this worker's nodes.
    removed: RefCell<HashMap<(Stratum, Node, BlockId), Mask>>,
}

impl Local {
    fn new(worker: &mut Worker, job: &Arc<Job>) -> Result<Self> {
        let (index, mut ticker, mut memory) = (worker.index(), job.budget.ticker(), job.budget.reserve(0)?);
        let mut tables = IndexVec::new();
        for steps in &job.machine.tables {
            let mut edges = Vec::new();
            for (position, &step) in (0..).zip(steps) {
                let all = job.graph.edges(step);
                ticker.tick(all.len() + 1)?;
                edges.extend(
                    all.pairs()
                        .filter(|edge| job.owner(edge.0.index()) == index)
                        .map(|(from, to)| (from, position, to)),
                );
            }
            edges.shrink_to_fit();
            edges.sort_unstable();
            memory.grow(size_of_val(&edges[..]))?;
            tables.push(edges);
        }
        let (meter, zero) = (Meter::new(worker, &job.budget, memory), Cell::default);
        Ok(Self {
            job: job.clone(),
            worker: index,
            tables,
            meter,
            rounds: zero(),
            facts: zero(),
            exchanged: zero(),
            removed: RefCell::default(),
        })
    }

    /// Those of this worker. A stratum may be asked about any node.
    fn sources(&self, root: State) -> std::vec::IntoIter<Node> {
        let is_own = |&node: &Node| self.job.owner(node.index()) == self.worker;
        let own: Vec<_> = match &self.job.sources {
            Some(sources) if root == ROOT => sources.iter().copied().filter(is_own).collect(),
            _ => Node::all(self.job.graph.node_count()).filter(is_own).collect(),
        };
        own.into_iter()
    }

    /// The worker for a record about this node or block.
    fn route(&self, key: usize) -> u64 {
        self.exchanged.update(|count| count + u64::from(!self.job.share.owns(key)));
        self.job.owner(key) as u64
    }

    /// Each with its index.
    fn edges(&self, table: Table, from: Node) -> impl Iterator<Item = (u32, Node)> {
        let edges = &self.tables[table];
        let row = edges[edges.partition_point(|edge| edge.0 < from)..].iter().take_while(move |edge| edge.0 == from);
        row.map(|&(_, index, to)| (index, to))
    }

    fn advance(&self, next: Move, (_, node, block): Fact, mask: Mask, emit: Emit<'_, Fact>) {
        let mut start = |entry, node| {
            let (fact, mask) = called(entry, node);
            emit(fact, mask);
        };
        match next {
            Move::Call { entry, .. } => start(entry, node),
            Move::Open { table, entry, .. } => self.edges(table, node).for_each(|(_, to)| start(entry, to)),
            Move::Rewind(state) => mask.nodes(block).for_each(|origin| start(state, origin)),
            Move::Walk(table, state) => self.edges(table, node).for_each(|(_, to)| emit((state, to, block), mask)),
            Move::Stay(state) => emit((state, node, block), mask),
            Move::Remove(stratum) => {
                self.removed.borrow_mut().entry((stratum, node, block)).or_insert(mask).plus_equals(&mask);
            }
            Move::Unless(stratum, state) => {
                let kept =
                    self.removed.borrow().get(&(stratum, node, block)).map_or(mask, |&removed| mask.without(removed));
                if !kept.is_zero() {
                    emit((state, node, block), kept);
                }
            }
            Move::At(set, state) if self.job.machine.node_sets[set].contains(node) => emit((state, node, block), mask),
            _ => {}
        }
    }

    fn wait(&self, next: Move, (_, node, block): Fact, mask: Mask, emit: Emit<'_, Waiting>) {
        match next {
            Move::Call { entry, then } => emit(((entry, node, 0), (then, block)), mask),
            Move::Open { table, entry, then } => {
                self.edges(table, node).for_each(|(index, to)| emit(((entry, to, index), (then, block)), mask));
            }
            Move::Await { then } => emit(((then, node, block.raw()), (then, block)), mask),
            _ => {}
        }
    }

    fn offer(&self, next: Move, (_, node, block): Fact, mask: Mask, emit: Emit<'_, Offer>) {
        let mut to_callers = |entry, index, end| {
            mask.nodes(block).for_each(|origin| emit(((entry, origin, index), end), Mask::ALL));
        };
        match next {
            Move::Return { entry } => to_callers(entry, 0, node),
            Move::Close { table, entry } => {
                self.edges(table, node).for_each(|(index, to)| to_callers(entry, index, to))
            }
            Move::Confirm { then } => emit(((then, node, block.raw()), node), mask),
            _ => {}
        }
    }

    /// The answer's pairs, as a block of sources and a target.
    fn answer(&self, next: Move, (_, node, block): Fact, mask: Mask, emit: Emit<'_, (BlockId, Node)>) {
        let is_wanted = || self.job.targets.as_ref().is_none_or(|targets| targets.binary_search(&node).is_ok());
        match next {
            Move::Answer if self.job.backwards && is_wanted() => {
                let (own_block, own_mask) = Mask::of(node);
                mask.nodes(block).for_each(|origin| emit((own_block, origin), own_mask));
            }
            Move::Answer if is_wanted() => emit((block, node), mask),
            _ => {}
        }
    }
}

//! A grammar as a recursive state machine: an automaton for each rule, whose moves may call other rules.
//!
//! Unlike a normal form, it keeps the user's rules, so that every edge is read inside the rule that names it.

use std::collections::VecDeque;
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use crate::base::{Budget, Error, Reservation, Result, Ticker};
use crate::engine::Task;
use crate::graph::{CONJUNCTION, Graph, Step};
use crate::program::{Grammar, NodeSet, RuleId, Term, TermId, steps_by_node};
use crate::relation::{Adjacency, Node};

index_vec::define_index_type! {
    pub(super) struct StateId = u32;
}

pub(super) type States = IndexVec<StateId, State>;

/// A larger term is written out once in a rule, and called from then on.
const LARGEST_COPIED: usize = 128;

/// A state with more edge moves than this looks up those that a node has, rather than try each.
const MOVES_WITHOUT_INDEX: usize = 8;

/// What to do with a rule that begins or ends with itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Recursion {
    /// The derivations are those of the user's grammar.
    AsWritten,
    /// The same paths, and the same rule for each edge, with less work.
    AsLoops,
}

/// The automaton of a rule, or of a part of one. No move leads to its entry, and none leaves its exit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Routine {
    pub entry: StateId,
}

impl Routine {
    pub fn exit(self) -> StateId {
        self.entry + 1
    }
}

/// A move that reads no edge itself.
#[derive(Clone)]
pub(super) enum Move {
    Skip,
    At(NodeSet),
    Call(Routine),
    /// Stays on the node, if the routine leads anywhere from it.
    Test(Routine),
    /// Goes on once the same call has reached this node in the state `partner` too. The first one's edges come first.
    Meet {
        partner: StateId,
        is_first: bool,
    },
    /// Goes on unless the routine leads from the call's node to this one.
    Unless(Routine),
}

/// What a routine stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Rule,
    /// A repeated or bracketed part of a rule.
    Part,
    /// The inside of `[…]`, of which one result is enough.
    Test,
}

/// Where a state lies in the grammar.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// As the user walks it, also in a backward machine.
    pub rule: RuleId,
    pub role: Role,
    /// Edges that a test looks at are no part of the path: they have no length, and are never mirrored.
    pub within_test: bool,
}

pub(super) struct State {
    pub context: Context,
    is_entry: bool,
    pub is_exit: bool,
    pub edges: Vec<(Step, StateId)>,
    pub moves: Vec<(Move, StateId)>,
    /// For each node, the positions in `edges` of the steps that it has.
    index: OnceLock<Adjacency<u32>>,
}

impl State {
    fn new(context: Context) -> Self {
        Self { context, is_entry: false, is_exit: false, edges: Vec::new(), moves: Vec::new(), index: OnceLock::new() }
    }

    /// Each edge move that `node` may take: its position in `edges`, and the nodes that it leads to.
    pub fn edges_from<'a>(&'a self, graph: &'a Graph, node: Node) -> impl Iterator<Item = (u32, &'a [Node])> {
        let (all, indexed) = if self.edges.len() > MOVES_WITHOUT_INDEX {
            (0..0, self.index.get_or_init(|| steps_by_node(graph, self.edges.iter().map(|edge| edge.0))).row(node))
        } else {
            (0..self.edges.len() as u32, &[][..])
        };
        all.chain(indexed.iter().copied()).map(move |at| (at, graph.edges(self.edges[at as usize].0).row(node)))
    }
}

/// A grammar without `&`, ready to run on its graph in one direction.
pub(crate) struct Machine {
    pub(super) graph: Graph,
    pub(super) states: States,
    pub(super) start: Routine,
    backward: bool,
    /// See [`Self::flattened_and_reversed`].
    reversed: OnceLock<States>,
    _memory: Reservation,
}

impl Machine {
    /// A `backward` machine reads each path from its last edge to its first.
    pub fn new(task: &Task, recursion: Recursion, backward: bool) -> Result<Self> {
        if task.graph.added_labels().any(|(_, label)| label.name == CONJUNCTION) {
            return Err(Error::usage("a query that has `&` as well as `&&` or `\\` has pairs, but no paths")
                .with_help("ask for the paths of its parts, or use `&&` and `\\` throughout"));
        }
        let mut grammar = if backward { task.grammar.reversed() } else { task.grammar.clone() };
        if recursion == Recursion::AsLoops {
            grammar = grammar.with_loops();
        }
        let mut builder = Builder::new(grammar, backward, &task.budget)?;
        let start = builder.build()?;
        let Builder { states, memory, .. } = builder;
        Ok(Self { graph: task.graph.clone(), states, start, backward, reversed: OnceLock::new(), _memory: memory })
    }

    pub fn is_backward(&self) -> bool {
        self.backward
    }

    pub(super) fn state(&self, id: StateId) -> &State {
        &self.states[id]
    }

    /// The same states with every move turned round, as a finite automaton that accepts more:
    /// a routine may return to any of its callers, and every test holds.
    pub(super) fn flattened_and_reversed(&self) -> &States {
        self.reversed.get_or_init(|| {
            let mut reversed: States = self.states.iter().map(|state| State::new(state.context)).collect();
            for (from, state) in self.states.iter_enumerated().filter(|(_, state)| !state.context.within_test) {
                for &(step, to) in &state.edges {
                    reversed[to].edges.push((step.reversed(), from));
                }
                for &(ref action, to) in &state.moves {
                    if let Move::Call(routine) = action {
                        reversed[to].moves.push((Move::Skip, routine.exit()));
                        reversed[routine.entry].moves.push((Move::Skip, from));
                    } else {
                        reversed[to].moves.push((Move::Skip, from));
                    }
                }
            }
            reversed
        })
    }
}

struct Builder {
    grammar: Grammar,
    backward: bool,
    states: States,
    routines: HashMap<(TermId, Context), Routine>,
    /// Terms whose paths must still lead from one state to another.
    pending: VecDeque<(StateId, TermId, StateId)>,
    /// The large terms that have been written out.
    copied: HashSet<(TermId, Context)>,
    ticker: Ticker,
    memory: Reservation,
}

impl Builder {
    fn new(grammar: Grammar, backward: bool, budget: &Budget) -> Result<Self> {
        Ok(Self {
            grammar,
            backward,
            states: IndexVec::new(),
            routines: HashMap::default(),
            pending: VecDeque::new(),
            copied: HashSet::default(),
            ticker: budget.ticker(),
            memory: budget.reserve(0)?,
        })
    }

    /// Gives the routine of the start.
    fn build(&mut self) -> Result<Routine> {
        let start = self.rule(self.grammar.start(), false)?;
        while let Some((from, term, to)) = self.pending.pop_front() {
            self.ticker.tick(16)?;
            self.connect(from, term, to)?;
        }
        Ok(start)
    }

    fn new_state(&mut self, context: Context) -> Result<StateId> {
        // Once for the state and once for its reversed copy, each with a few moves.
        self.memory.grow(2 * (size_of::<State>() + 4 * size_of::<(Step, StateId)>()))?;
        Ok(self.states.push(State::new(context)))
    }

    fn routine(&mut self, term: TermId, context: Context) -> Result<Routine> {
        if let Some(&routine) = self.routines.get(&(term, context)) {
            return Ok(routine);
        }
        let routine = Routine { entry: self.new_state(context)? };
        let exit = self.new_state(context)?;
        self.states[routine.entry].is_entry = true;
        self.states[exit].is_exit = true;
        self.routines.insert((term, context), routine);
        self.pending.push_back((routine.entry, term, exit));
        Ok(routine)
    }

    fn rule(&mut self, rule: RuleId, within_test: bool) -> Result<Routine> {
        let mirror = self.grammar.rules[rule].mirror;
        let users_rule = mirror.filter(|_| self.backward && !within_test).unwrap_or(rule);
        self.routine(self.grammar.body(rule), Context { rule: users_rule, role: Role::Rule, within_test })
    }

    fn add_move(&mut self, from: StateId, action: Move, to: StateId) {
        self.states[from].moves.push((action, to));
    }

    /// Like [`Self::connect`], but with a call unless the term is one move.
    fn call(&mut self, from: StateId, term: TermId, to: StateId) -> Result<()> {
        if self.grammar.terms[term].parts().is_empty() {
            return self.connect(from, term, to);
        }
        let part = self.routine(term, Context { role: Role::Part, ..self.states[from].context })?;
        self.add_move(from, Move::Call(part), to);
        Ok(())
    }

    /// Terms share their parts, so copying all of them could take exponentially many states.
    fn copy_or_call(&mut self, from: StateId, term: TermId, to: StateId) -> Result<()> {
        let is_small = self.grammar.terms.size(term) <= LARGEST_COPIED;
        if is_small || self.copied.insert((term, self.states[from].context)) {
            self.pending.push_back((from, term, to));
            return Ok(());
        }
        self.call(from, term, to)
    }

    /// Adds a way from one state to the other for the paths of `term`. Unless the two are the same,
    /// no new move leads to `from` or leaves `to`, so alternatives can share them.
    fn connect(&mut self, from: StateId, term: TermId, to: StateId) -> Result<()> {
        let context = self.states[from].context;
        match self.grammar.terms[term].clone() {
            Term::Edge(step) => self.states[from].edges.push((step, to)),
            Term::At(nodes) => self.add_move(from, Move::At(nodes), to),
            Term::Rule(rule) => {
                let routine = self.rule(rule, context.within_test)?;
                self.add_move(from, Move::Call(routine), to);
            }
            Term::Union(parts) => parts.iter().try_for_each(|&part| self.copy_or_call(from, part, to))?,
            Term::Sequence(parts) => self.connect_in_turn(from, &parts, to)?,
            Term::Twice(half) => self.connect_in_turn(from, &[half, half], to)?,
            Term::Star(body) => {
                let between = self.new_state(context)?;
                self.add_move(from, Move::Skip, between);
                self.add_move(between, Move::Skip, to);
                self.copy_or_call(between, body, between)?;
            }
            Term::Repeat { body, min: 1, max: None } => {
                let before = self.new_state(context)?;
                let after = self.new_state(context)?;
                self.add_move(from, Move::Skip, before);
                self.add_move(after, Move::Skip, to);
                self.add_move(after, Move::Skip, before);
                self.copy_or_call(before, body, after)?;
            }
            Term::Repeat { body, min, max } => {
                let written_out = self.grammar.terms.without_count(body, min, max);
                self.pending.push_back((from, written_out, to));
            }
            Term::Test(body) => {
                let test = self.routine(body, Context { role: Role::Test, within_test: true, ..context })?;
                self.add_move(from, Move::Test(test), to);
            }
            Term::Matched(brackets, inner) => {
                for &(open, close) in brackets.iter() {
                    let opened = self.new_state(context)?;
                    let closing = self.new_state(context)?;
                    self.states[from].edges.push((open, opened));
                    self.call(opened, inner, closing)?;
                    self.states[closing].edges.push((close, to));
                }
            }
            // These compare ends, so their paths must begin where a call does.
            Term::Both(_) | Term::Minus(_) if !self.states[from].is_entry => self.call(from, term, to)?,
            Term::Both(parts) => self.connect_all(from, parts, to)?,
            Term::Minus([kept, removed]) => {
                let unchecked = self.new_state(context)?;
                self.copy_or_call(from, kept, unchecked)?;
                let removed = self.routine(removed, Context { role: Role::Part, within_test: true, ..context })?;
                self.add_move(unchecked, Move::Unless(removed), to);
            }
            Term::And { .. } | Term::Anywhere => {
                return Err(Error::usage("a query with `&` or `~` is not context-free"));
            }
        }
        Ok(())
    }

    /// The paths of `X && Y` are one of X and one of Y, and as long as both together.
    fn connect_all(&mut self, entry: StateId, mut parts: Vec<TermId>, to: StateId) -> Result<()> {
        let context = self.states[entry].context;
        if self.backward {
            parts.reverse();
        }
        let mut so_far = self.new_state(context)?;
        self.copy_or_call(entry, parts[0], so_far)?;
        for &part in &parts[1..] {
            let next = self.new_state(context)?;
            let met = self.new_state(context)?;
            self.copy_or_call(entry, part, next)?;
            self.add_move(so_far, Move::Meet { partner: next, is_first: true }, met);
            self.add_move(next, Move::Meet { partner: so_far, is_first: false }, met);
            so_far = met;
        }
        self.add_move(so_far, Move::Skip, to);
        Ok(())
    }

    fn connect_in_turn(&mut self, from: StateId, parts: &[TermId], to: StateId) -> Result<()> {
        let Some((&last, others)) = parts.split_last() else {
            self.add_move(from, Move::Skip, to);
            return Ok(());
        };
        let mut here = from;
        for &part in others {
            let next = self.new_state(self.states[from].context)?;
            self.copy_or_call(here, part, next)?;
            here = next;
        }
        self.copy_or_call(here, last, to)
    }
}

//! A grammar as a recursive state machine: an automaton for each rule, whose moves may call other rules.
//!
//! Unlike a normal form, it keeps the user's rules, so that every edge is read inside the rule that names it.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::loops::with_loops;
use crate::base::{Budget, Error, Reservation, Result};
use crate::engine::Task;
use crate::graph::{Graph, Step};
use crate::program::{Expr, Grammar, RuleId};
use crate::relation::{Adjacency, Node};

pub(super) type StateId = u32;

/// A counted repetition is written out up to this many times. More is a repetition of such blocks.
const BLOCK: u32 = 32;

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
#[derive(Clone, Copy)]
pub(super) enum Move {
    Skip,
    At(Node),
    Call(Routine),
    /// Stays on the node, if the routine leads anywhere from it.
    Test(Routine),
}

/// What a routine stands for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Rule,
    /// A repeated or bracketed part of a rule.
    Part,
    /// The inside of `[…]`, of which one result is enough.
    Test,
}

/// Where a state lies in the grammar.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub rule: RuleId,
    pub role: Role,
    /// Edges that a test looks at are no part of the path: they have no length, and are never mirrored.
    pub within_test: bool,
}

#[derive(Default)]
pub(super) struct State {
    pub place: Place,
    pub is_exit: bool,
    pub edges: Vec<(Step, StateId)>,
    pub moves: Vec<(Move, StateId)>,
    /// For each node, the positions in `edges` of the steps that it has.
    index: OnceLock<Adjacency>,
}

impl State {
    /// Each edge move that `node` may take: its position in `edges`, and the nodes that it leads to.
    pub fn edges_from<'a>(&'a self, graph: &'a Graph, node: Node) -> impl Iterator<Item = (u32, &'a [Node])> {
        let (all, indexed) = if self.edges.len() > MOVES_WITHOUT_INDEX {
            (0..0, self.index.get_or_init(|| self.build_index(graph)).row(node))
        } else {
            (0..self.edges.len() as u32, &[][..])
        };
        all.chain(indexed.iter().copied()).map(move |at| (at, graph.edges(self.edges[at as usize].0).row(node)))
    }

    fn build_index(&self, graph: &Graph) -> Adjacency {
        let sources = |(at, &(step, _))| graph.edges(step).sources().iter().map(move |&node| (node, at));
        Adjacency::new(graph.node_count(), &(0..).zip(&self.edges).flat_map(sources).collect::<Vec<_>>())
    }
}

/// A context-free grammar, ready to run on its graph in one direction.
pub(crate) struct Machine {
    pub(super) graph: Graph,
    pub(super) states: Vec<State>,
    pub(super) start: Routine,
    backward: bool,
    /// See [`Self::flattened_and_reversed`].
    reversed: OnceLock<Vec<State>>,
    _memory: Reservation,
}

impl Machine {
    /// A `backward` machine reads each path from its last edge to its first.
    pub fn new(task: &Task, recursion: Recursion, backward: bool) -> Result<Self> {
        let mut builder = Builder::new(&task.grammar, backward, &task.budget)?;
        let start = builder.routine_of(task.grammar.start, false)?;
        while let Some(routine) = builder.unwritten.pop() {
            let rule = builder.states[routine.entry as usize].place.rule;
            let body = &builder.grammar.rules[rule].body;
            match recursion {
                Recursion::AsWritten => builder.join(routine.entry, body, routine.exit())?,
                Recursion::AsLoops => builder.join(routine.entry, &with_loops(rule, body), routine.exit())?,
            }
        }
        let Builder { states, memory, .. } = builder;
        Ok(Self { graph: task.graph.clone(), states, start, backward, reversed: OnceLock::new(), _memory: memory })
    }

    pub fn is_backward(&self) -> bool {
        self.backward
    }

    pub(super) fn state(&self, id: StateId) -> &State {
        &self.states[id as usize]
    }

    /// The same states with every move turned round, as a finite automaton that accepts more:
    /// a routine may return to any of its callers, and every test holds.
    pub(super) fn flattened_and_reversed(&self) -> &[State] {
        self.reversed.get_or_init(|| {
            let mut reversed: Vec<_> = self.states.iter().map(|_| State::default()).collect();
            for (from, state) in (0..).zip(&self.states).filter(|(_, state)| !state.place.within_test) {
                for &(step, to) in &state.edges {
                    reversed[to as usize].edges.push((step.reversed(), from));
                }
                for &(action, to) in &state.moves {
                    if let Move::Call(routine) = action {
                        reversed[to as usize].moves.push((Move::Skip, routine.exit()));
                        reversed[routine.entry as usize].moves.push((Move::Skip, from));
                    } else {
                        reversed[to as usize].moves.push((Move::Skip, from));
                    }
                }
            }
            reversed
        })
    }
}

/// An expression that one move reads, so that it can be used many times without being copied.
#[derive(Clone, Copy)]
enum Atom {
    Edge(Step),
    Call(Routine),
}

struct Builder<'a> {
    grammar: &'a Grammar,
    backward: bool,
    states: Vec<State>,
    /// By rule, and by whether it is called within a test.
    routines: HashMap<(RuleId, bool), Routine>,
    unwritten: Vec<Routine>,
    memory: Reservation,
}

impl<'a> Builder<'a> {
    fn new(grammar: &'a Grammar, backward: bool, budget: &Budget) -> Result<Self> {
        let memory = budget.reserve(0)?;
        Ok(Self { grammar, backward, states: Vec::new(), routines: HashMap::default(), unwritten: Vec::new(), memory })
    }

    fn place(&self, state: StateId) -> Place {
        self.states[state as usize].place
    }

    fn new_state(&mut self, place: Place) -> Result<StateId> {
        // Once for the state and once for its reversed copy, each with a few moves.
        self.memory.grow(2 * (size_of::<State>() + 4 * size_of::<(Step, StateId)>()))?;
        self.states.push(State { place, ..State::default() });
        Ok(self.states.len() as StateId - 1)
    }

    fn new_routine(&mut self, place: Place) -> Result<Routine> {
        let routine = Routine { entry: self.new_state(place)? };
        let exit = self.new_state(place)?;
        self.states[exit as usize].is_exit = true;
        Ok(routine)
    }

    fn routine_of(&mut self, rule: RuleId, within_test: bool) -> Result<Routine> {
        if let Some(&routine) = self.routines.get(&(rule, within_test)) {
            return Ok(routine);
        }
        let routine = self.new_routine(Place { rule, role: Role::Rule, within_test })?;
        self.routines.insert((rule, within_test), routine);
        self.unwritten.push(routine);
        Ok(routine)
    }

    fn add_move(&mut self, from: StateId, action: Move, to: StateId) {
        self.states[from as usize].moves.push((action, to));
    }

    fn add_atom(&mut self, from: StateId, atom: Atom, to: StateId) {
        match atom {
            Atom::Edge(step) => {
                let step = if self.is_mirrored(from) { step.reversed() } else { step };
                self.states[from as usize].edges.push((step, to));
            }
            Atom::Call(routine) => self.add_move(from, Move::Call(routine), to),
        }
    }

    fn is_mirrored(&self, state: StateId) -> bool {
        self.backward && !self.place(state).within_test
    }

    fn atom(&mut self, expr: &Expr, place: Place) -> Result<Atom> {
        Ok(match *expr {
            Expr::Edge(step) => Atom::Edge(step),
            Expr::Rule(rule) => Atom::Call(self.routine_of(rule, place.within_test)?),
            _ => {
                let part = self.new_routine(Place { role: Role::Part, ..place })?;
                self.join(part.entry, expr, part.exit())?;
                Atom::Call(part)
            }
        })
    }

    /// Adds a way from one state to the other for the paths of `expr`. Unless the two are the same,
    /// no new move leads to `from` or leaves `to`, so alternatives can share them.
    fn join(&mut self, from: StateId, expr: &Expr, to: StateId) -> Result<()> {
        let place = self.place(from);
        match expr {
            Expr::Edge(_) | Expr::Rule(_) => {
                let atom = self.atom(expr, place)?;
                self.add_atom(from, atom, to);
            }
            Expr::At(node) => self.add_move(from, Move::At(*node), to),
            Expr::Union(parts) => parts.iter().try_for_each(|part| self.join(from, part, to))?,
            Expr::Sequence(parts) if parts.is_empty() => self.add_move(from, Move::Skip, to),
            Expr::Sequence(parts) => {
                let mut here = from;
                for (at, left) in (0..parts.len()).rev().enumerate() {
                    let next = if left == 0 { to } else { self.new_state(place)? };
                    self.join(here, &parts[if self.is_mirrored(from) { left } else { at }], next)?;
                    here = next;
                }
            }
            Expr::Repeat { body, min, max } => self.join_repeat(from, body, *min, *max, to)?,
            Expr::Test(body) => {
                let test = self.new_routine(Place { role: Role::Test, within_test: true, ..place })?;
                self.join(test.entry, body, test.exit())?;
                self.add_move(from, Move::Test(test), to);
            }
            Expr::Matched { brackets, inner } => {
                let inner = self.atom(inner, place)?;
                for &(open, close) in brackets.iter() {
                    let (first, last) = if self.is_mirrored(from) { (close, open) } else { (open, close) };
                    let (opened, closing) = (self.new_state(place)?, self.new_state(place)?);
                    self.add_atom(from, Atom::Edge(first), opened);
                    self.add_atom(opened, inner, closing);
                    self.add_atom(closing, Atom::Edge(last), to);
                }
            }
            Expr::And { .. } => return Err(Error::usage("a query with `&` or `~` is not context-free")),
        }
        Ok(())
    }

    fn join_repeat(&mut self, from: StateId, body: &Expr, min: u32, max: Option<u32>, to: StateId) -> Result<()> {
        let place = self.place(from);
        match (min, max) {
            (0, Some(1)) => {
                self.add_move(from, Move::Skip, to);
                self.join(from, body, to)
            }
            (0 | 1, None) => {
                let before = self.new_state(place)?;
                let after = if min == 0 { before } else { self.new_state(place)? };
                self.add_move(from, Move::Skip, before);
                self.add_move(after, Move::Skip, to);
                if after != before {
                    self.add_move(after, Move::Skip, before);
                }
                self.join(before, body, after)
            }
            _ => {
                let (atom, enough) = (self.atom(body, place)?, self.new_state(place)?);
                self.join_power(from, atom, min, false, enough)?;
                if max.is_none() {
                    self.add_atom(enough, atom, enough);
                }
                self.join_power(enough, atom, max.map_or(0, |max| max - min), true, to)
            }
        }
    }

    /// Exactly `count` atoms, or any number up to that if `or_fewer`.
    fn join_power(&mut self, from: StateId, atom: Atom, count: u32, or_fewer: bool, to: StateId) -> Result<()> {
        let place = self.place(from);
        if count > BLOCK {
            let (block, middle) = (self.new_routine(Place { role: Role::Part, ..place })?, self.new_state(place)?);
            self.join_power(block.entry, atom, BLOCK, or_fewer, block.exit())?;
            self.join_power(from, Atom::Call(block), count / BLOCK, or_fewer, middle)?;
            return self.join_power(middle, atom, count % BLOCK, or_fewer, to);
        }
        if count == 0 {
            self.add_move(from, Move::Skip, to);
        }
        let mut here = from;
        for left in (0..count).rev() {
            let next = if left == 0 { to } else { self.new_state(place)? };
            if or_fewer {
                self.add_move(here, Move::Skip, to);
            }
            self.add_atom(here, atom, next);
            here = next;
        }
        Ok(())
    }
}

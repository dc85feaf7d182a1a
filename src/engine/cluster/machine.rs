//! A grammar as a recursive state machine: finite automata that can call each other
//! (Alur and others, "Analysis of recursive state machines", 2005).

use foldhash::HashMap;
use index_vec::{IndexVec, define_index_type, index_vec};
use serde::{Deserialize, Serialize};

use crate::graph::Step;
use crate::program::{Grammar, NodeSet, Term, TermId, Terms};

define_index_type! {
    /// An automaton is known by its entry state.
    #[derive(Serialize, Deserialize)]
    pub(super) struct State = u32;
}

define_index_type! {
    pub(super) struct Table = u32;
}

define_index_type! {
    pub(super) struct Stratum = u32;
}

/// The entry of the automaton whose paths are the answer. Nothing calls it, so its paths are never listed one by one.
pub(super) const ROOT: State = State::from_raw_unchecked(0);

/// A larger term is written out twice at most, and called from then on.
const LARGEST_COPIED: usize = 32;

/// What a path that has reached a state can do next.
#[derive(Clone, Copy, Debug, Hash)]
pub(super) enum Move {
    Stay(State),
    /// Stay, if on a node of the set at this position in [`Machine::node_sets`].
    At(usize, State),
    Walk(Table, State),
    /// Go back to the path's origin.
    Rewind(State),
    /// Run the automaton `entry` from here, and go on in `then` wherever it returns.
    Call {
        entry: State,
        then: State,
    },
    Return {
        entry: State,
    },
    /// Like a call and a return, each after an edge. They match only if the two edges have the same index.
    Open {
        table: Table,
        entry: State,
        then: State,
    },
    Close {
        table: Table,
        entry: State,
    },
    /// Go on in `then` if a path with the same ends does [`Self::Confirm`].
    Await {
        then: State,
    },
    Confirm {
        then: State,
    },
    /// Note the path's ends, for the [`Self::Unless`] of this stratum.
    Remove(Stratum),
    /// Stay, unless the stratum has a path with the same ends.
    Unless(Stratum, State),
    Answer,
}

#[derive(Default, Hash)]
pub(super) struct Machine {
    pub moves: IndexVec<State, Vec<Move>>,
    /// Sets of steps that are looked up together. Among brackets, a step's position is its index.
    pub tables: IndexVec<Table, Vec<Step>>,
    pub node_sets: Vec<NodeSet>,
    /// An entry like [`ROOT`] for each term after a `\`. Each must be run to its end before the next, and all before the root.
    pub strata: IndexVec<Stratum, State>,
}

/// What an automaton does at the end of its term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Exit {
    Return,
    Rewind,
    Close(Table),
    Unless(Stratum),
    /// The term is a conjunction, and the automaton returns where all its parts end.
    Meet,
}

impl Machine {
    /// Takes a simplified grammar, which is the same on every process, whichever share of the graph it holds.
    pub fn new(grammar: &Grammar) -> Self {
        let mut builder = Builder {
            terms: &grammar.terms,
            grammar,
            machine: Self::default(),
            pending: Vec::new(),
            entries: HashMap::default(),
            tables: HashMap::default(),
            copies: HashMap::default(),
            strata: HashMap::default(),
        };
        let (root, end) = (builder.state(), builder.state_with(Move::Answer));
        builder.pending.push((grammar.body(grammar.start()), root, end));
        for removed in grammar.removed_terms() {
            let entry = builder.state();
            let stratum = builder.machine.strata.push(entry);
            let end = builder.state_with(Move::Remove(stratum));
            builder.strata.insert(removed, stratum);
            builder.pending.push((removed, entry, end));
        }
        while let Some((term, from, to)) = builder.pending.pop() {
            builder.connect(term, from, to);
        }
        builder.machine.skip_needless_states();
        builder.machine
    }

    /// Each state costs a fact for each path in it. One that is only entered by one `Stay` can give its moves away.
    fn skip_needless_states(&mut self) {
        let mut cost: IndexVec<State, usize> = index_vec![0; self.moves.len()];
        for &next in self.moves.iter().flatten() {
            match next {
                Move::Stay(to) => cost[to] += 1,
                Move::At(_, to) | Move::Walk(_, to) | Move::Rewind(to) | Move::Unless(_, to) => cost[to] += 2,
                Move::Call { then, .. } | Move::Open { then, .. } | Move::Await { then } => cost[then] += 2,
                Move::Return { .. } | Move::Close { .. } | Move::Confirm { .. } | Move::Remove(_) | Move::Answer => {}
            }
        }
        for state in cost.indices().filter(|&state| cost[state] != 1) {
            let mut pending = std::mem::take(&mut self.moves[state]);
            while let Some(next) = pending.pop() {
                match next {
                    Move::Stay(to) if cost[to] == 1 => pending.append(&mut self.moves[to]),
                    _ => self.moves[state].push(next),
                }
            }
        }
    }
}

struct Builder<'a> {
    terms: &'a Terms,
    grammar: &'a Grammar,
    machine: Machine,
    /// Terms whose paths must still lead from one state to another.
    pending: Vec<(TermId, State, State)>,
    entries: HashMap<(TermId, Exit), State>,
    tables: HashMap<Vec<Step>, Table>,
    /// How often each large term has been written out.
    copies: HashMap<TermId, usize>,
    strata: HashMap<TermId, Stratum>,
}

impl Builder<'_> {
    fn state(&mut self) -> State {
        self.machine.moves.push(Vec::new())
    }

    fn state_with(&mut self, only: Move) -> State {
        let state = self.state();
        self.add(state, only);
        state
    }

    fn add(&mut self, from: State, next: Move) {
        self.machine.moves[from].push(next);
    }

    fn table(&mut self, steps: Vec<Step>) -> Table {
        *self.tables.entry(steps).or_insert_with_key(|steps| self.machine.tables.push(steps.clone()))
    }

    /// Adds no move into `from` and none out of `to`, so alternatives can share both.
    fn connect(&mut self, term: TermId, from: State, to: State) {
        let terms = self.terms;
        let next = match &terms[term] {
            &Term::Edge(step) => Move::Walk(self.table(vec![step]), to),
            Term::At(nodes) => {
                self.machine.node_sets.push(nodes.clone());
                Move::At(self.machine.node_sets.len() - 1, to)
            }
            Term::Anywhere | Term::Repeat { .. } | Term::And { .. } => unreachable!("the grammar is simplified"),
            Term::Rule(_) => self.call(term, Exit::Return, to),
            Term::Both(_) => self.call(term, Exit::Meet, to),
            &Term::Minus([kept, removed]) => self.call(kept, Exit::Unless(self.strata[&removed]), to),
            &Term::Test(body) => self.call(body, Exit::Rewind, to),
            Term::Matched(brackets, inner) => {
                let (openers, closers) = brackets.iter().copied().unzip();
                let (table, exit) = (self.table(openers), Exit::Close(self.table(closers)));
                Move::Open { table, entry: self.automaton(*inner, exit), then: to }
            }
            &Term::Twice(half) => {
                let middle = self.state();
                for (from, to) in [(from, middle), (middle, to)] {
                    let next = match terms[half] {
                        Term::Edge(step) => Move::Walk(self.table(vec![step]), to),
                        _ => self.call(half, Exit::Return, to),
                    };
                    self.add(from, next);
                }
                return;
            }
            &Term::Star(body) => {
                let between = self.state_with(Move::Stay(to));
                self.copy_or_call(body, between, between);
                Move::Stay(between)
            }
            Term::Sequence(parts) => match parts.split_last() {
                None => Move::Stay(to),
                Some((&last, others)) => {
                    let before_last = others.iter().fold(from, |before, &part| {
                        let after = self.state();
                        self.copy_or_call(part, before, after);
                        after
                    });
                    return self.copy_or_call(last, before_last, to);
                }
            },
            Term::Union(parts) => {
                let mut steps = Vec::new();
                for &part in parts {
                    match terms[part] {
                        Term::Edge(step) => steps.push(step),
                        _ => self.copy_or_call(part, from, to),
                    }
                }
                if steps.is_empty() {
                    return;
                }
                Move::Walk(self.table(steps), to)
            }
        };
        self.add(from, next);
    }

    /// Terms share their parts, so copying all of them could take exponentially many states.
    fn copy_or_call(&mut self, term: TermId, from: State, to: State) {
        let copies = self.copies.entry(term).or_default();
        *copies += 1;
        if *copies <= 2 || self.terms.size(term) <= LARGEST_COPIED {
            self.pending.push((term, from, to));
        } else {
            let call = self.call(term, Exit::Return, to);
            self.add(from, call);
        }
    }

    fn call(&mut self, term: TermId, exit: Exit, then: State) -> Move {
        Move::Call { entry: self.automaton(term, exit), then }
    }

    fn automaton(&mut self, term: TermId, exit: Exit) -> State {
        let terms = self.terms;
        let term = if let Term::Rule(rule) = terms[term] { self.grammar.body(rule) } else { term };
        if let Some(&entry) = self.entries.get(&(term, exit)) {
            return entry;
        }
        let entry = self.state();
        self.entries.insert((term, exit), entry);
        let mut end = self.state_with(match exit {
            Exit::Close(table) => Move::Close { table, entry },
            _ => Move::Return { entry },
        });
        match exit {
            Exit::Rewind => end = self.state_with(Move::Rewind(end)),
            Exit::Unless(stratum) => end = self.state_with(Move::Unless(stratum, end)),
            _ => {}
        }
        let conjuncts = if exit == Exit::Meet { terms[term].parts() } else { std::slice::from_ref(&term) };
        for &conjunct in &conjuncts[1..] {
            let confirms = self.state_with(Move::Confirm { then: end });
            self.pending.push((conjunct, entry, confirms));
            end = self.state_with(Move::Await { then: end });
        }
        self.pending.push((conjuncts[0], entry, end));
        entry
    }
}

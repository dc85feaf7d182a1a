//! A finite automaton that accepts every path that a grammar can look at, and some more.
//!
//! It forgets how deep a recursion is, and takes each conjunct and each side of a difference for an alternative.

use foldhash::HashMap;
use index_vec::IndexVec;

use crate::base::{Groups, with_stack};
use crate::graph::Step;
use crate::program::{Grammar, NOTHING, RuleId, Term, TermId};

/// Until it has this many states, each call of a rule and each repetition of a count gets its own.
const MOST_PRECISE_STATES: usize = 2048;

/// A grammar that takes more is not worth following edge by edge.
const MOST_STATES: usize = 1 << 16;

index_vec::define_index_type! {
    pub(super) struct StateId = u32;
}

pub(super) struct Automaton {
    pub states: IndexVec<StateId, State>,
    pub start: StateId,
    pub accept: StateId,
    /// Whether it accepts the grammar's paths and no others.
    pub is_exact: bool,
    groups: Groups<StateId>,
}

#[derive(Default)]
pub(super) struct State {
    /// With `None` for a move that takes no edge.
    pub forwards: Vec<(Option<Step>, StateId)>,
    /// The moves that arrive, turned round.
    pub backwards: Vec<(Option<Step>, StateId)>,
    /// Where the path of a node test starts, which leads to no accepting state.
    pub test: Option<StateId>,
}

impl Automaton {
    /// `None` if it would be too large.
    pub fn new(grammar: &Grammar) -> Option<Self> {
        let mut builder = Builder { grammar, states: IndexVec::new(), calls: HashMap::default(), is_exact: true };
        let (start, accept) = builder.call(grammar.start())?;
        let states = builder.states;
        let groups = Groups::new(states.iter().map(|state| state.forwards.iter().map(|&(_, next)| next)));
        Some(Self { states, start, accept, is_exact: builder.is_exact, groups })
    }

    /// Whether one stage has steps in both directions, so that finishing it would spread over all that is connected.
    pub fn can_turn(&self) -> bool {
        let mut directions = HashMap::default();
        self.states.iter_enumerated().any(|(id, state)| {
            let within = state.forwards.iter().filter(|&&(_, next)| self.groups.are_together(id, next));
            let mut steps = within.filter_map(|&(step, _)| step);
            steps.any(|step| *directions.entry(self.stage(id)).or_insert(step.inverse) != step.inverse)
        })
    }

    /// Never grows along a move.
    pub fn stage(&self, state: StateId) -> usize {
        self.groups.of(state)
    }
}

struct Builder<'a> {
    grammar: &'a Grammar,
    states: IndexVec<StateId, State>,
    /// The first and last states of the rules that further calls share.
    calls: HashMap<RuleId, (StateId, StateId)>,
    is_exact: bool,
}

impl Builder<'_> {
    fn state(&mut self) -> StateId {
        self.states.push(State::default())
    }

    fn link(&mut self, from: StateId, step: Option<Step>, to: StateId) {
        self.states[from].forwards.push((step, to));
        self.states[to].backwards.push((step.map(Step::reversed), from));
    }

    fn is_precise(&self) -> bool {
        self.states.len() < MOST_PRECISE_STATES
    }

    fn call(&mut self, rule: RuleId) -> Option<(StateId, StateId)> {
        if let Some(&shared) = self.calls.get(&rule) {
            self.is_exact = false;
            return Some(shared);
        }
        let (first, last) = (self.state(), self.state());
        self.calls.insert(rule, (first, last));
        self.add(self.grammar.body(rule), first, last)?;
        if self.is_precise() {
            self.calls.remove(&rule);
        }
        Some((first, last))
    }

    /// Adds the term's paths between the two states. No new move enters `from` or leaves `to`.
    fn add(&mut self, term: TermId, from: StateId, to: StateId) -> Option<()> {
        if self.states.len() > MOST_STATES {
            return None;
        }
        with_stack(|| self.add_parts(term, from, to))
    }

    fn add_parts(&mut self, term: TermId, from: StateId, to: StateId) -> Option<()> {
        let form = &self.grammar.terms[term];
        let has_condition =
            matches!(form, Term::At(_) | Term::Test(_) | Term::And { .. } | Term::Both(_) | Term::Minus(_));
        self.is_exact &= !has_condition && term != NOTHING;
        match form {
            Term::Edge(step) => self.link(from, Some(*step), to),
            // What holds nowhere in the sample may hold somewhere in the store.
            _ if term == NOTHING => self.link(from, None, to),
            Term::At(_) => self.link(from, None, to),
            Term::Rule(rule) => {
                let (first, last) = self.call(*rule)?;
                self.link(from, None, first);
                self.link(last, None, to);
            }
            Term::Sequence(parts) => {
                let last = parts.iter().try_fold(from, |state, &part| self.after(state, part))?;
                self.link(last, None, to);
            }
            any @ (Term::Union(_) | Term::And { .. } | Term::Both(_) | Term::Minus(_)) => {
                any.parts().iter().try_for_each(|&part| self.add(part, from, to))?;
            }
            Term::Star(body) => self.repeat(*body, 0, None, from, to)?,
            Term::Twice(body) => self.repeat(*body, 2, Some(2), from, to)?,
            Term::Repeat { body, min, max } => self.repeat(*body, *min, *max, from, to)?,
            Term::Test(body) => {
                let (tested, first) = (self.state(), self.state());
                self.states[tested].test = Some(first);
                self.link(from, None, tested);
                self.link(tested, None, to);
                self.after(first, *body)?;
            }
            _ => return None,
        }
        Some(())
    }

    fn after(&mut self, state: StateId, term: TermId) -> Option<StateId> {
        let next = self.state();
        self.add(term, state, next).map(|()| next)
    }

    fn repeat(&mut self, body: TermId, min: u32, max: Option<u32>, from: StateId, to: StateId) -> Option<()> {
        let mut state = from;
        for count in 0.. {
            if count >= min {
                self.link(state, None, to);
            }
            if Some(count) == max {
                break;
            }
            if max.is_none() || (count > 0 && !self.is_precise()) {
                // One or more further times.
                self.is_exact &= max.is_none() && min <= count + 1;
                let first = self.state();
                self.link(state, None, first);
                let last = self.after(first, body)?;
                self.link(last, None, first);
                self.link(last, None, to);
                break;
            }
            state = self.after(state, body)?;
        }
        Some(())
    }
}

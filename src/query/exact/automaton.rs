//! A deterministic automaton for a Boolean grammar, built as far as it is used.
//!
//! Its states are derivatives (Brzozowski, 1964): `after(L, a) = { w : a w ∈ L }`, which passes through `|`, `&`
//! and `~` unchanged, and `after(X Y, a) = after(X, a) Y | after(Y, a)` with the second part only if X can end here.
//! Strings that leave the same term are one state, so a grammar without nested recursion has finitely many.
//!
//! Precondition: no rule depends on itself through `~` without getting shorter.

use foldhash::HashMap;

use super::language::Language;
use super::meter::Meter;
use super::terms::{EPSILON, Id, MAYBE, NOTHING, Term};
use crate::base::{Error, Result};
use crate::graph::Step;

/// Terms can nest as deep as a path is long. Below this depth the work restarts from the part that it needs.
const DEEPEST_CALL: usize = 96;

/// What deriving a term costs, in steps of the search.
const DERIVATION_COST: usize = 32;

/// Kleene's three values: `min` is and, `max` is or.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Truth {
    No,
    Unknown,
    Yes,
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Unknown => Self::Unknown,
            Self::Yes => Self::No,
        }
    }
}

/// The nodes on which the tests come out alike. The automaton sees no more of a node than this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Class(u32);

pub(super) struct Automaton {
    pub language: Language,
    pub meter: Meter,
    classes: Vec<Vec<Truth>>,
    class_ids: HashMap<Vec<Truth>, Class>,
    endings: HashMap<Focus, Truth>,
    derivatives: HashMap<(Focus, Step), Id>,
}

/// A term on a class of nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Focus {
    term: Id,
    class: Class,
    /// The system that the term is a part of, or `NOTHING` if it stands by itself.
    system: Id,
}

enum Stop {
    /// This has to be worked out first: whether it ends or, with a step, its derivative.
    TooDeep(Focus, Option<Step>),
    Failed(Error),
}

/// One stage in finding out which members of a system can end.
struct Guess {
    plain: Vec<Truth>,
    under_negation: Vec<Truth>,
}

impl Automaton {
    pub fn new(language: Language, meter: Meter) -> Self {
        let (classes, class_ids, endings, derivatives) = Default::default();
        Self { language, meter, classes, class_ids, endings, derivatives }
    }

    /// `tests` has a value for each test of the language.
    pub fn class(&mut self, tests: Vec<Truth>) -> Class {
        *self.class_ids.entry(tests).or_insert_with_key(|tests| {
            self.classes.push(tests.clone());
            Class(self.classes.len() as u32 - 1)
        })
    }

    /// Whether a path that has reached this state, on a node of this class, is in the language.
    pub fn accepts(&mut self, state: Id, class: Class) -> Result<Truth> {
        self.with_restarts(|this| this.ends(Focus { term: state, class, system: NOTHING }, 0))
    }

    /// The state after a step away from a node of this class.
    pub fn next(&mut self, state: Id, class: Class, step: Step) -> Result<Id> {
        self.with_restarts(|this| this.after(Focus { term: state, class, system: NOTHING }, step, 0))
    }

    fn with_restarts<T>(&mut self, work: impl Fn(&mut Self) -> Result<T, Stop>) -> Result<T> {
        let mut needed = Vec::new();
        loop {
            let outcome = match needed.last() {
                Some(&(focus, Some(step))) => self.after(focus, step, 0).map(|_| None),
                Some(&(focus, None)) => self.ends(focus, 0).map(|_| None),
                None => work(self).map(Some),
            };
            match outcome {
                Ok(Some(value)) => return Ok(value),
                Ok(None) => _ = needed.pop(),
                Err(Stop::TooDeep(focus, step)) => needed.push((focus, step)),
                Err(Stop::Failed(error)) => return Err(error),
            }
        }
    }

    /// Pays for a result that is not known yet.
    fn begin(&mut self, focus: Focus, step: Option<Step>, depth: usize) -> Result<(), Stop> {
        if depth > DEEPEST_CALL {
            return Err(Stop::TooDeep(focus, step));
        }
        if self.language.terms.is_full() {
            return Err(Stop::Failed(Error::limit("the search for exact answers has too many states")));
        }
        let bytes = self.language.terms.bytes()
            + self.endings.capacity() * size_of::<(Focus, Truth)>()
            + self.derivatives.capacity() * size_of::<((Focus, Step), Id)>();
        // A table that grows holds its old and its new room at once.
        self.meter.hold(2 * bytes).and_then(|()| self.meter.spend(DERIVATION_COST)).map_err(Stop::Failed)
    }

    /// The member of `focus.system` that the term stands for, if it is one.
    fn member(&self, focus: Focus) -> Option<usize> {
        let terms = &self.language.terms;
        match *terms.get(focus.term) {
            Term::Hole(member) => Some(member),
            Term::Rule(rule) => match *terms.get(self.language.rules[rule]) {
                Term::Knot { system, member } if system == focus.system => Some(member),
                _ => None,
            },
            _ => None,
        }
    }

    /// A part of the term at `whole`. One that cannot name a member stands by itself, and so shares its results.
    fn part(&self, whole: Focus, term: Id) -> Focus {
        let (terms, focus) = (&self.language.terms, Focus { term, ..whole });
        let inside = match terms.get(term) {
            Term::Rule(_) => self.member(focus).is_some(),
            _ => terms.has_hole(term) || !terms.has_hole(whole.system),
        };
        if inside { focus } else { Focus { system: NOTHING, ..focus } }
    }

    /// Whether the term matches the empty path.
    fn ends(&mut self, focus: Focus, depth: usize) -> Result<Truth, Stop> {
        if !self.language.terms.may_be_empty(focus.term) {
            return Ok(Truth::No);
        }
        if let Some(&truth) = self.endings.get(&focus) {
            return Ok(truth);
        }
        self.begin(focus, None, depth)?;
        let alone = |term| Focus { term, system: NOTHING, ..focus };
        let truth = match *self.language.terms.get(focus.term) {
            Term::Rule(rule) => self.ends(alone(self.language.rules[rule]), depth + 1)?,
            Term::Hole(member) => {
                let knot = self.language.terms.add(Term::Knot { system: focus.system, member });
                self.ends(alone(knot), depth + 1)?
            }
            Term::Knot { system, member } => self.solve_endings(Focus { system, ..focus }, depth)?[member],
            _ => self.combine(focus, |this, part, _| this.ends(part, depth + 1))?,
        };
        self.endings.insert(focus, truth);
        Ok(truth)
    }

    /// Whether an operator matches the empty path, given whether its parts do. `ends` is told which are negated.
    fn combine(
        &mut self,
        focus: Focus,
        mut ends: impl FnMut(&mut Self, Focus, bool) -> Result<Truth, Stop>,
    ) -> Result<Truth, Stop> {
        let mut ends = |this: &mut Self, part, negated| ends(this, this.part(focus, part), negated);
        match self.language.terms.get(focus.term).clone() {
            Term::Epsilon | Term::Repeat { min: 0, .. } => Ok(Truth::Yes),
            Term::Maybe => Ok(Truth::Unknown),
            Term::Test(test) => Ok(self.classes[focus.class.0 as usize][test.index()]),
            Term::Repeat { body, .. } => ends(self, body, false),
            Term::Then(..) => {
                let parts = self.language.terms.sequence(focus.term);
                parts.iter().try_fold(Truth::Yes, |all, &part| Ok(all.min(ends(self, part, false)?)))
            }
            Term::Union(parts) => parts.iter().try_fold(Truth::No, |any, &part| Ok(any.max(ends(self, part, false)?))),
            Term::And { all, none } => {
                let allowed = !ends(self, none, true)?;
                all.iter().try_fold(allowed, |all, &part| Ok(all.min(ends(self, part, false)?)))
            }
            other => unreachable!("{other:?} is no operator that can match the empty path"),
        }
    }

    /// Which members of `focus.system` match the empty path: the least solution for fixed values under `~`,
    /// again with those values under `~`, and so on. That is the well-founded model (Przymusinski, 1990).
    fn solve_endings(&mut self, focus: Focus, depth: usize) -> Result<Vec<Truth>, Stop> {
        let equations = self.language.terms.equations(focus.system);
        let all = |truth| vec![truth; equations.len()];
        let mut guess = Guess { plain: all(Truth::No), under_negation: all(Truth::Unknown) };
        loop {
            self.meter.spend(equations.len()).map_err(Stop::Failed)?;
            let mut changed = false;
            for (member, &equation) in equations.iter().enumerate() {
                let truth = self.ends_if(&guess, self.part(focus, equation), false, depth + 1)?;
                changed |= std::mem::replace(&mut guess.plain[member], truth) != truth;
            }
            if !changed && guess.plain == guess.under_negation {
                break;
            } else if !changed {
                guess.under_negation = std::mem::replace(&mut guess.plain, all(Truth::No));
            }
        }
        for (member, &truth) in guess.plain.iter().enumerate() {
            let term = self.language.terms.add(Term::Knot { system: focus.system, member });
            self.endings.insert(Focus { term, system: NOTHING, ..focus }, truth);
        }
        Ok(guess.plain)
    }

    fn ends_if(&mut self, guess: &Guess, focus: Focus, negated: bool, depth: usize) -> Result<Truth, Stop> {
        if focus.system == NOTHING || !self.language.terms.may_be_empty(focus.term) {
            return self.ends(focus, depth);
        }
        match self.member(focus) {
            Some(member) if negated => Ok(guess.under_negation[member]),
            Some(member) => Ok(guess.plain[member]),
            None => self.combine(focus, |this, part, not| this.ends_if(guess, part, negated || not, depth + 1)),
        }
    }

    /// The derivative. Inside a system, that of a member is the same member of the next system.
    fn after(&mut self, focus: Focus, step: Step, depth: usize) -> Result<Id, Stop> {
        match *self.language.terms.get(focus.term) {
            Term::Edge(edge) if edge == step => return Ok(EPSILON),
            Term::Edge(_) | Term::Epsilon | Term::Maybe | Term::Test(_) => return Ok(NOTHING),
            _ => {}
        }
        if let Some(&known) = self.derivatives.get(&(focus, step)) {
            return Ok(known);
        }
        self.begin(focus, Some(step), depth)?;
        let derivative = match self.member(focus) {
            Some(member) => self.language.terms.add(Term::Hole(member)),
            None => self.derive(focus, step, depth + 1)?,
        };
        self.derivatives.insert((focus, step), derivative);
        Ok(derivative)
    }

    fn derive(&mut self, focus: Focus, step: Step, depth: usize) -> Result<Id, Stop> {
        let after = |this: &mut Self, part| this.after(this.part(focus, part), step, depth);
        let each = |this: &mut Self, whole, parts: &[Id]| {
            this.meter.spend(parts.len()).map_err(Stop::Failed)?;
            parts.iter().map(|&part| this.after(this.part(whole, part), step, depth)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match self.language.terms.get(focus.term).clone() {
            Term::Rule(rule) => after(self, self.language.rules[rule])?,
            Term::Knot { system, member } => {
                let equations = each(self, Focus { system, ..focus }, &self.language.terms.equations(system))?;
                self.language.terms.knot(&equations, member)
            }
            Term::Union(parts) => {
                let parts = each(self, focus, &parts)?;
                self.language.terms.union(&parts)
            }
            Term::And { all, none } => {
                let all = each(self, focus, &all)?;
                let none = if all.contains(&NOTHING) { NOTHING } else { after(self, none)? };
                self.language.terms.and(&all, none)
            }
            Term::Then(head, tail) => {
                let (in_head, head_ends) = (after(self, head)?, self.ends(self.part(focus, head), depth)?);
                let in_tail = if head_ends == Truth::No { NOTHING } else { after(self, tail)? };
                let terms = &mut self.language.terms;
                let ways = [terms.then(in_head, tail), terms.then(in_tail, only_if(head_ends))];
                terms.union(&ways)
            }
            Term::Repeat { body, min, max } => {
                let (in_body, body_ends) = (after(self, body)?, self.ends(self.part(focus, body), depth)?);
                let (terms, max) = (&mut self.language.terms, max.map(|max| max - 1));
                // A body that can be empty on this node may use up the least count here.
                let (counted, free) = (terms.repeat(body, min.saturating_sub(1), max), terms.repeat(body, 0, max));
                let ways = [counted, terms.then(free, only_if(body_ends))];
                let rest = if body_ends == Truth::Yes || counted == free { free } else { terms.union(&ways) };
                terms.then(in_body, rest)
            }
            Term::Matched { brackets, inner } => {
                let terms = &mut self.language.terms;
                let opened = brackets.iter().filter(|(open, _)| *open == step);
                let closes: Vec<_> = opened.map(|&(_, close)| terms.add(Term::Edge(close))).collect();
                let close = terms.union(&closes);
                terms.then(inner, close)
            }
            other => unreachable!("{other:?} has no parts to derive"),
        })
    }
}

/// The empty path, as surely as `truth` holds.
fn only_if(truth: Truth) -> Id {
    match truth {
        Truth::No => NOTHING,
        Truth::Unknown => MAYBE,
        Truth::Yes => EPSILON,
    }
}

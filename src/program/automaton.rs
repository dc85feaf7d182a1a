//! The least deterministic automaton of a small term. All spellings of one regular expression have the same.
//!
//! It reads atoms: edges, and whatever else is not made by sequence, union and repetition, such as brackets and tests.
//! The steps are Glushkov's construction, the subset construction, and Moore's minimisation.

use foldhash::HashMap;

use super::{Grammar, Term, TermId};
use crate::relation::ones;

/// Bounds on the work. A term that needs more has no automaton here.
const MOST_STATES: usize = 32;
const MOST_OPERATORS: usize = 256;

/// A set of the places in a term where an atom is read. The atoms of one union share a place.
type Places = u64;

/// The place before the first atom.
const BEGINNING: Places = 1;

/// State 0 is the start.
#[derive(Debug, PartialEq)]
pub(crate) struct Automaton {
    /// Atoms that no state tells apart, ascending.
    pub letters: Vec<Vec<TermId>>,
    pub states: Vec<State>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub is_accepting: bool,
    /// The state after each letter.
    pub next: Vec<Option<usize>>,
}

impl Automaton {
    /// `None` if the term is too large, or if a rule recurs in it outside all atoms. The grammar is simplified.
    pub fn new(grammar: &Grammar, term: TermId) -> Option<Self> {
        let mut glushkov = Glushkov { grammar, follow: vec![0], atoms: Vec::new(), operators: 0 };
        let whole = glushkov.part(term)?;
        glushkov.link(BEGINNING, whole.first);
        let accepting = whole.last | if whole.is_nullable { BEGINNING } else { 0 };
        Some(glushkov.determinised(accepting)?.minimised().with_fewest_letters())
    }

    /// The atoms `X`, if this is `X*`.
    pub fn as_star(&self) -> Option<&[TermId]> {
        let [only] = &self.states[..] else { return None };
        (only.is_accepting && only.next == [Some(0)]).then(|| &self.letters[0][..])
    }

    /// The atoms `X`, if this is `X+`.
    pub fn as_plus(&self) -> Option<&[TermId]> {
        let [first, second] = &self.states[..] else { return None };
        let repeats = first.next == [Some(1)] && second.next == [Some(1)];
        (repeats && !first.is_accepting && second.is_accepting).then(|| &self.letters[0][..])
    }

    pub fn has_cycle(&self) -> bool {
        (0..self.states.len()).any(|state| self.is_on_cycle(state))
    }

    pub fn is_on_cycle(&self, state: usize) -> bool {
        let mut seen = vec![false; self.states.len()];
        let mut pending = vec![state];
        while let Some(current) = pending.pop() {
            for &next in self.states[current].next.iter().flatten() {
                if !std::mem::replace(&mut seen[next], true) {
                    pending.push(next);
                }
            }
        }
        seen[state]
    }

    /// Whether `wide` accepts all that `narrow` does.
    pub fn includes(&self, wide: usize, narrow: usize) -> bool {
        let mut seen = vec![(wide, narrow)];
        let mut checked = 0;
        while let Some(&(wide, narrow)) = seen.get(checked) {
            checked += 1;
            if self.states[narrow].is_accepting && !self.states[wide].is_accepting {
                return false;
            }
            for pair in self.states[wide].next.iter().zip(&self.states[narrow].next) {
                match pair {
                    (None, Some(_)) => return false,
                    (&Some(wide), &Some(narrow)) if !seen.contains(&(wide, narrow)) => seen.push((wide, narrow)),
                    _ => {}
                }
            }
        }
        true
    }

    /// Splits classes of states until the members of each behave alike.
    fn minimised(self) -> Self {
        let mut class_of = vec![0; self.states.len()];
        loop {
            let mut classes: Vec<State> = Vec::new();
            let mut refined = Vec::new();
            for state in &self.states {
                let next = state.next.iter().map(|next| next.map(|next| class_of[next])).collect();
                refined.push(position_or_push(&mut classes, State { is_accepting: state.is_accepting, next }));
            }
            if refined == class_of {
                return Self { letters: self.letters, states: classes };
            }
            class_of = refined;
        }
    }

    fn with_fewest_letters(mut self) -> Self {
        let mut columns: Vec<Vec<Option<usize>>> = Vec::new();
        let mut letters: Vec<Vec<TermId>> = Vec::new();
        for (letter, atoms) in self.letters.iter().enumerate() {
            let merged = position_or_push(&mut columns, self.states.iter().map(|state| state.next[letter]).collect());
            letters.resize(columns.len(), Vec::new());
            letters[merged].extend(atoms);
        }
        letters.iter_mut().for_each(|atoms| atoms.sort_unstable());
        for (number, state) in self.states.iter_mut().enumerate() {
            state.next = columns.iter().map(|column| column[number]).collect();
        }
        Self { letters, states: self.states }
    }
}

fn position_or_push<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// Where the paths of a part of the term begin and end.
#[derive(Clone, Copy)]
struct Part {
    first: Places,
    last: Places,
    is_nullable: bool,
}

struct Glushkov<'a> {
    grammar: &'a Grammar,
    /// For each place, those that may come next.
    follow: Vec<Places>,
    /// Each atom with a place where it is read.
    atoms: Vec<(TermId, Places)>,
    operators: usize,
}

impl Glushkov<'_> {
    fn is_atom(&self, id: TermId) -> bool {
        !matches!(
            self.grammar.terms[id],
            Term::Rule(_) | Term::Sequence(_) | Term::Union(_) | Term::Star(_) | Term::Twice(_)
        )
    }

    fn part(&mut self, id: TermId) -> Option<Part> {
        // This also ends a recursion.
        self.operators += 1;
        if self.operators > MOST_OPERATORS {
            return None;
        }
        let grammar = self.grammar;
        match &grammar.terms[id] {
            &Term::Rule(rule) => self.part(grammar.body(rule)),
            Term::Sequence(parts) => self.sequence(parts),
            &Term::Twice(half) => self.sequence(&[half, half]),
            Term::Union(parts) => self.union(parts),
            &Term::Star(step) => {
                let step = self.part(step)?;
                self.link(step.last, step.first);
                Some(Part { is_nullable: true, ..step })
            }
            _ => self.union(&[id]),
        }
    }

    fn sequence(&mut self, parts: &[TermId]) -> Option<Part> {
        let mut whole = Part { first: 0, last: 0, is_nullable: true };
        for &part in parts {
            let part = self.part(part)?;
            self.link(whole.last, part.first);
            whole.first |= if whole.is_nullable { part.first } else { 0 };
            whole.last = part.last | if part.is_nullable { whole.last } else { 0 };
            whole.is_nullable &= part.is_nullable;
        }
        Some(whole)
    }

    fn union(&mut self, parts: &[TermId]) -> Option<Part> {
        let (atoms, others): (Vec<TermId>, Vec<TermId>) = parts.iter().partition(|&&part| self.is_atom(part));
        let mut whole = Part { first: 0, last: 0, is_nullable: false };
        if !atoms.is_empty() {
            let place = BEGINNING.checked_shl(self.follow.len() as u32)?;
            self.follow.push(0);
            self.atoms.extend(atoms.into_iter().map(|atom| (atom, place)));
            whole = Part { first: place, last: place, is_nullable: false };
        }
        for part in others {
            let part = self.part(part)?;
            whole.first |= part.first;
            whole.last |= part.last;
            whole.is_nullable |= part.is_nullable;
        }
        Some(whole)
    }

    fn link(&mut self, before: Places, after: Places) {
        ones(0, before).for_each(|place| self.follow[place as usize] |= after);
    }

    fn determinised(mut self, accepting: Places) -> Option<Automaton> {
        self.atoms.sort_unstable();
        let mut letters: Vec<Vec<TermId>> = Vec::new();
        let mut places_of_letter = Vec::new();
        let mut letter_of = HashMap::default();
        for readings in self.atoms.chunk_by(|one, other| one.0 == other.0) {
            let places = readings.iter().fold(0, |places, reading| places | reading.1);
            let letter = *letter_of.entry(places).or_insert_with(|| {
                letters.push(Vec::new());
                places_of_letter.push(places);
                letters.len() - 1
            });
            letters[letter].push(readings[0].0);
        }

        // A state is what may come next, and whether the path may end.
        let state_at = |places: Places| {
            let follow = ones(0, places).fold(0, |follow, place| follow | self.follow[place as usize]);
            (follow, places & accepting != 0)
        };
        let mut found = vec![state_at(BEGINNING)];
        let mut states = Vec::new();
        while let Some(&(follow, is_accepting)) = found.get(states.len()) {
            let read = places_of_letter.iter().map(|places| places & follow);
            let next = read.map(|places| (places != 0).then(|| position_or_push(&mut found, state_at(places))));
            states.push(State { is_accepting, next: next.collect() });
            if found.len() > MOST_STATES {
                return None;
            }
        }
        Some(Automaton { letters, states })
    }
}
